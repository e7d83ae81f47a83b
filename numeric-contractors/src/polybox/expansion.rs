//! Rewriting an expression with fewer occurrences of its variables, so that its interval value is narrower.
//!
//! An *atom* is a variable, or any other subexpression that is not taken apart, such as `sin y`. The expression is
//! *expanded* into a sum of *monomials*, each a coefficient times some atoms, and then *nested* again by Horner's
//! scheme. The result equals the original wherever that is defined.

use std::collections::BTreeMap;

use quimper_expression::{Expr, Kind};
use quimper_interval_core::Interval;

use super::rewriting::HIGHEST_DEGREE;
use super::ring::Ring;

/// A subexpression that expands to more monomials than this becomes an atom. Tuning only.
const MOST_MONOMIALS: usize = 200;
/// A subexpression with a monomial of more atoms than this becomes an atom. Tuning only.
const HIGHEST_TOTAL_DEGREE: usize = 4 * HIGHEST_DEGREE;

/// How often variables would occur in the expression if no subexpression were shared.
pub(super) fn occurrences(expr: &Expr) -> u64 {
    expr.fold(|node, counts: &[u64]| {
        let own = u64::from(matches!(node.kind(), Kind::Variable(_)));
        counts.iter().copied().fold(own, u64::saturating_add)
    })
}

/// The expression as written, or expanded and nested again if that has fewer occurrences.
pub(super) fn factor(expr: &Expr) -> Expr {
    let mut atoms = Atoms::default();
    let Some(expansion) = expand(expr, &mut atoms) else {
        return expr.clone();
    };
    let nested = nest(expansion.into_monomials(), &atoms.expressions);
    if occurrences(&nested) < occurrences(expr) {
        nested
    } else {
        expr.clone()
    }
}

/// The atoms met so far, numbered in that order.
#[derive(Default)]
struct Atoms {
    expressions: Vec<Expr>,
    /// The atom of each variable. A variable may occur as several nodes, which must all get the same number.
    of_variable: BTreeMap<usize, usize>,
}

impl Atoms {
    /// The number of `node` as an atom, which is new unless the node is a variable that was met before.
    fn number(&mut self, node: &Expr) -> usize {
        let next = self.expressions.len();
        let number = match node.kind() {
            Kind::Variable(index) => *self.of_variable.entry(index).or_insert(next),
            _ => next,
        };
        if number == next {
            self.expressions.push(node.clone());
        }
        number
    }
}

struct Monomial {
    /// The number of each atom, as often as its power.
    atoms: Vec<usize>,
    coefficient: Interval,
}

impl Monomial {
    fn holds(&self, atom: usize) -> bool {
        self.atoms.contains(&atom)
    }

    fn power_of(&self, atom: usize) -> usize {
        self.atoms.iter().filter(|&&other| other == atom).count()
    }

    /// Divides the monomial, whose atoms must be sorted, by a power of `atom` that it holds.
    fn divide(&mut self, atom: usize, power: usize) {
        debug_assert!(self.atoms.is_sorted() && power <= self.power_of(atom));
        let first = self.atoms.partition_point(|&other| other < atom);
        self.atoms.drain(first..first + power);
    }
}

/// A sum of monomials, with like terms gathered.
#[derive(Clone)]
struct Expansion {
    /// The coefficient of each sorted list of atoms. None of them is zero.
    coefficients: BTreeMap<Vec<usize>, Interval>,
}

impl Expansion {
    /// The sum of these monomials, unless it is too large.
    fn gather(monomials: impl IntoIterator<Item = Monomial>) -> Option<Self> {
        let mut coefficients = BTreeMap::new();
        for Monomial { mut atoms, coefficient } in monomials {
            atoms.sort_unstable();
            let degree = atoms.len();
            *coefficients.entry(atoms).or_insert(Interval::ZERO) += coefficient;
            if coefficients.len() > MOST_MONOMIALS || degree > HIGHEST_TOTAL_DEGREE {
                return None;
            }
        }
        coefficients.retain(|_, coefficient| *coefficient != Interval::ZERO);
        Some(Self { coefficients })
    }

    fn into_monomials(self) -> Vec<Monomial> {
        self.coefficients
            .into_iter()
            .map(|(atoms, coefficient)| Monomial { atoms, coefficient })
            .collect()
    }
}

impl Ring for Expansion {
    fn plus(&self, other: &Self) -> Option<Self> {
        let both = self.coefficients.iter().chain(&other.coefficients);
        Self::gather(both.map(|(atoms, &coefficient)| Monomial {
            atoms: atoms.clone(),
            coefficient,
        }))
    }

    fn times(&self, other: &Self) -> Option<Self> {
        Self::gather(self.coefficients.iter().flat_map(|(left_atoms, &left)| {
            other.coefficients.iter().map(move |(right_atoms, &right)| Monomial {
                atoms: [&left_atoms[..], right_atoms].concat(),
                coefficient: left * right,
            })
        }))
    }

    fn negated(&self) -> Self {
        Self {
            coefficients: self
                .coefficients
                .iter()
                .map(|(atoms, &c)| (atoms.clone(), -c))
                .collect(),
        }
    }
}

/// Multiplies the expression out. A node that is no ring operation, or that would grow too large, joins `atoms`.
fn expand(expr: &Expr, atoms: &mut Atoms) -> Option<Expansion> {
    expr.fold(|node, operands: &[Option<Expansion>]| {
        if let Some(value) = node.value() {
            return Expansion::gather([Monomial {
                atoms: Vec::new(),
                coefficient: value,
            }]);
        }
        if let Some(expansion) = Expansion::of(node.kind(), operands) {
            return Some(expansion);
        }
        Expansion::gather([Monomial {
            atoms: vec![atoms.number(node)],
            coefficient: Interval::ONE,
        }])
    })
}

/// Horner's scheme in several variables: draws out the atom that most monomials hold, again and again.
fn nest(mut monomials: Vec<Monomial>, atoms: &[Expr]) -> Expr {
    let mut sum = Expr::from(0.0);
    while let Some(atom) = commonest_atom(&monomials) {
        let mut multiples: Vec<_> = monomials.extract_if(.., |monomial| monomial.holds(atom)).collect();
        let power = multiples
            .iter()
            .map(|monomial| monomial.power_of(atom))
            .min()
            .unwrap_or(1);
        for monomial in &mut multiples {
            monomial.divide(atom, power);
        }
        sum = sum + atoms[atom].powi(power as i32) * nest(multiples, atoms);
    }
    sum + monomials.iter().map(|constant| constant.coefficient).sum::<Interval>()
}

/// The atom that most monomials hold, or `None` if they are all constants.
fn commonest_atom(monomials: &[Monomial]) -> Option<usize> {
    let candidates = monomials.iter().flat_map(|monomial| monomial.atoms.iter().copied());
    candidates.max_by_key(|&atom| monomials.iter().filter(|monomial| monomial.holds(atom)).count())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::polybox::collect;

    /// The factored coefficients of x in an equation of the Caprasse system.
    fn caprasse_coefficients() -> Vec<Expr> {
        let [x, y, z, t] = [0, 1, 2, 3].map(Expr::variable);
        let f = -2.0 * &x + 2.0 * &t * &x * &y - &z + y.sqr() * &z;
        collect(&f, 0).unwrap().iter().map(factor).collect()
    }

    #[test]
    fn caprasse_repeats_no_variable_within_a_coefficient() {
        assert_eq!(
            caprasse_coefficients().iter().map(occurrences).collect::<Vec<_>>(),
            [2, 2]
        );
    }

    #[test]
    fn caprasse_keeps_its_values() {
        let at = [5.0, 2.0, 3.0, 7.0].map(Interval::point);
        assert_eq!(
            caprasse_coefficients()
                .iter()
                .map(|c| c.evaluate(&at).hi())
                .collect::<Vec<_>>(),
            [9.0, 26.0]
        );
    }
}
