//! Expressions as formal polynomials with exact rational coefficients.
//!
//! An *atom* is whatever is not multiplied out: a variable, a constant that is no simple fraction, or a function of
//! other polynomials, such as `sin(x + y)` or `1/(x + y)`. Two expressions with the same formal polynomial have the same
//! value wherever both are defined. The converse does not hold, so the limits here are tuning only.

use std::collections::BTreeMap;
use std::rc::Rc;

use num_rational::Ratio;
use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, One, Zero};
use quimper_interval_core::{Binary, Unary};
use rustc_hash::FxHashMap;

use crate::{Expr, Kind, NodeId};

/// A polynomial that would have more terms than this becomes an atom.
const MOST_TERMS: usize = 400;
const HIGHEST_POWER: i32 = 16;
/// A double is a *simple fraction* if it is a whole multiple of 1 over this, and below its square.
const DENOMINATOR: i128 = 1 << 20;
/// Coefficients stay below this, so that negating one cannot overflow.
const LARGEST_PART: u128 = 1 << 120;

pub(super) type Coefficient = Ratio<i128>;
/// The numbers of its atoms, in increasing order and each as often as its power.
pub(super) type Monomial = Vec<usize>;

/// No coefficient is zero.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Formal(BTreeMap<Monomial, Coefficient>);

fn bounded(coefficient: Coefficient) -> Option<Coefficient> {
    (coefficient.numer().unsigned_abs() < LARGEST_PART && coefficient.denom().unsigned_abs() < LARGEST_PART)
        .then_some(coefficient)
}

impl Formal {
    pub(super) fn term(monomial: Monomial, coefficient: Coefficient) -> Self {
        Self(BTreeMap::from_iter(
            (!coefficient.is_zero()).then_some((monomial, coefficient)),
        ))
    }

    pub(super) fn coefficient(&self, monomial: &Monomial) -> Coefficient {
        self.0.get(monomial).copied().unwrap_or_default()
    }

    fn as_constant(&self) -> Option<Coefficient> {
        self.leading()
            .filter(|(monomial, _)| monomial.is_empty())
            .map(|(_, coefficient)| coefficient)
    }

    /// Its greatest monomial with its coefficient; `None` for the zero polynomial.
    pub(super) fn leading(&self) -> Option<(&Monomial, Coefficient)> {
        self.0
            .last_key_value()
            .map(|(monomial, coefficient)| (monomial, *coefficient))
    }

    /// `None` on overflow, here and in the other operations.
    fn add_term(&mut self, monomial: Monomial, coefficient: Coefficient) -> Option<()> {
        let sum = bounded(self.0.remove(&monomial).unwrap_or_default().checked_add(&coefficient)?)?;
        if !sum.is_zero() {
            self.0.insert(monomial, sum);
        }
        Some(())
    }

    /// `self + factor * other`.
    pub(super) fn plus(mut self, factor: Coefficient, other: &Self) -> Option<Self> {
        for (monomial, coefficient) in &other.0 {
            self.add_term(monomial.clone(), coefficient.checked_mul(&factor)?)?;
        }
        Some(self)
    }

    fn times(&self, other: &Self) -> Option<Self> {
        if self.0.len() * other.0.len() > MOST_TERMS {
            return None;
        }
        let mut product = Self::default();
        for (first, a) in &self.0 {
            for (second, b) in &other.0 {
                let mut monomial = [&first[..], second].concat();
                if monomial.len() > MOST_TERMS {
                    return None;
                }
                monomial.sort_unstable();
                product.add_term(monomial, a.checked_mul(b)?)?;
            }
        }
        Some(product)
    }

    fn power(&self, n: i32) -> Option<Self> {
        (1..n).try_fold(self.clone(), |power, _| power.times(self))
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Atom {
    /// A positive double, by its bits.
    Double(u64),
    /// A constant that is only enclosed is the same real as itself alone.
    Real(NodeId),
    Function(Kind, Vec<Rc<Formal>>),
}

/// Turns expressions into polynomials in the same atoms. The expressions must outlive it.
#[derive(Default)]
pub(super) struct Expander {
    atoms: FxHashMap<Atom, usize>,
    known: FxHashMap<usize, Rc<Formal>>,
}

impl Expander {
    pub(super) fn expand(&mut self, expr: &Expr) -> Rc<Formal> {
        let mut known = std::mem::take(&mut self.known);
        let formal = expr.fold_with(&mut known, |node, operands| Rc::new(self.of_node(node, operands)));
        self.known = known;
        formal
    }

    fn atom(&mut self, atom: Atom, coefficient: Coefficient) -> Formal {
        let next = self.atoms.len();
        Formal::term(vec![*self.atoms.entry(atom).or_insert(next)], coefficient)
    }

    fn of_double(&mut self, x: f64) -> Formal {
        // A product by a power of two is exact, unless it overflows.
        let numerator = x * DENOMINATOR as f64;
        if numerator.fract() == 0.0 && x.abs() < (DENOMINATOR * DENOMINATOR) as f64 {
            return Formal::term(Monomial::new(), Ratio::new(numerator as i128, DENOMINATOR));
        }
        self.atom(
            Atom::Double(x.abs().to_bits()),
            Ratio::from_integer(if x < 0.0 { -1 } else { 1 }),
        )
    }

    fn of_node(&mut self, node: &Expr, operands: &[Rc<Formal>]) -> Formal {
        let one = Coefficient::one();
        let expanded = match (node.kind(), operands) {
            (Kind::Constant, _) => {
                return match node.value().filter(|value| value.is_point()) {
                    Some(double) => self.of_double(double.hi()),
                    None => self.atom(Atom::Real(node.id()), one),
                };
            }
            (Kind::Neg, [a]) => Formal::default().plus(-one, a),
            (Kind::Binary(Binary::Add), [a, b]) => Formal::clone(a).plus(one, b),
            (Kind::Binary(Binary::Sub), [a, b]) => Formal::clone(a).plus(-one, b),
            (Kind::Binary(Binary::Mul), [a, b]) => a.times(b),
            (Kind::Binary(Binary::Div), [a, b]) => match b.as_constant() {
                Some(divisor) => one
                    .checked_div(&divisor)
                    .and_then(|inverse| Formal::default().plus(inverse, a)),
                None => a.times(&self.atom(Atom::Function(Kind::Power(-1), vec![b.clone()]), one)),
            },
            (Kind::Unary(Unary::Sqr), [a]) => a.power(2),
            (Kind::Power(n @ 1..=HIGHEST_POWER), [a]) => a.power(n),
            _ => None,
        };
        match expanded.filter(|formal| formal.0.len() <= MOST_TERMS) {
            Some(formal) => formal,
            None => self.atom(Atom::Function(node.kind(), operands.to_vec()), one),
        }
    }
}
