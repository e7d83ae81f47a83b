//! Cancelling a root that a numerator and a denominator share: l'Hôpital's rule, on a whole box.
//!
//! See a factor as a function g of one of its nodes, t. If g and its first k - 1 derivatives by t are identically zero
//! at t = c, and g is smooth between c and t, then Taylor's theorem gives, for some θ in [0, 1],
//!
//! ```text
//! g(t) = (t - c)ᵏ · g⁽ᵏ⁾(c + θ (t - c)) / k!
//! ```
//!
//! The powers of t - c then cancel across the line. The root c may hold other variables, as in (a - b) / ln(a / b).
//! Roots are guessed, and count only once the zeros are proven, so every constant here is tuning only.

use quimper_expression::{Evaluator, Expr, Form, Kind, Tape};
use quimper_interval_core::{Binary, Interval, Regularity, Unary};

use super::product::{Factor, Product, is_whole};
use crate::optimize::terms::rebuilt;

const HIGHEST_ORDER: i32 = 4;
/// A factor of more variables or operations than this is not examined.
const MOST_VARIABLES: usize = 6;
const MOST_OPERATIONS: usize = 60;
/// The roots that are tried for each variable, beside those of the affine factors.
const COMMON_ROOTS: [f64; 2] = [0.0, 1.0];

/// A guess that factors vanish where `node` equals `root`.
struct Zero {
    node: Expr,
    root: Expr,
}

/// A factor as `(t - c)^order · cofactor`.
struct Expansion {
    order: i32,
    cofactor: Expr,
}

/// Whether `expr` is 0 wherever it is defined on `domain`.
fn vanishes(expr: &Expr, domain: &[Interval]) -> bool {
    let is_zero = |expr: &Expr| expr.simplify().evaluate(domain) == Interval::ZERO;
    is_zero(&expr.fold(|node, operands: &[Expr]| match (node.kind(), operands) {
        (Kind::Binary(Binary::Div), [a, b]) if is_zero(&(a - b)) => 1.into(),
        _ => rebuilt(node, operands),
    }))
}

/// Whether the rules of differentiation hold for `expr` throughout `domain`, provided that they do for its derivative.
fn is_smooth(expr: &Expr, domain: &[Interval]) -> bool {
    let has_kink = expr.fold(|node, operands: &[bool]| {
        let is_kink = matches!(
            node.kind(),
            Kind::Chi
                | Kind::Unary(Unary::Abs | Unary::Sign | Unary::Floor | Unary::Ceil)
                | Kind::Binary(Binary::Min | Binary::Max | Binary::Hypot)
        );
        is_kink || operands.contains(&true)
    });
    let mut evaluator = Evaluator::new(Tape::new(std::slice::from_ref(expr), Form::Literal));
    !has_kink && evaluator.forward(domain) == Ok(Regularity::Continuous)
}

impl Zero {
    /// `None` unless `base` is proven to vanish here.
    fn expand(&self, base: &Expr, domain: &[Interval]) -> Option<Expansion> {
        // The node becomes one more variable, which runs over everything between its values and the root's.
        let t = domain.len();
        let is_node = |node: &Expr| match node.kind() {
            Kind::Variable(_) => node.kind() == self.node.kind(),
            _ => node.id() == self.node.id(),
        };
        let mut g = base.fold(|node, operands| {
            if is_node(node) {
                Expr::variable(t)
            } else {
                rebuilt(node, operands)
            }
        });
        let at = |g: &Expr, value: &Expr| g.substitute(|j| (j == t).then(|| value.clone()));
        if !vanishes(&at(&g, &self.root), domain) {
            return None;
        }
        let extended = [domain, &[self.node.evaluate(domain).hull(self.root.evaluate(domain))]].concat();
        let mut factorial = 1;
        for order in 1..=HIGHEST_ORDER {
            let derivative = g.derivative(t);
            if !is_smooth(&g, &extended) || !is_smooth(&derivative, &extended) {
                return None;
            }
            g = derivative;
            factorial *= order;
            if order == HIGHEST_ORDER || !vanishes(&at(&g, &self.root), domain) {
                let between = &self.root + Interval::new(0.0, 1.0) * (&self.node - &self.root);
                let cofactor = at(&g, &between) / factorial;
                return Some(Expansion { order, cofactor });
            }
        }
        None
    }

    /// The product with this root cancelled among the factors at `places`, if it is one on both sides of the line.
    fn cancel(&self, product: &Product, places: &[usize], domain: &[Interval]) -> Option<Expr> {
        let mut cancelled = product.clone();
        let mut above = Interval::ZERO;
        let mut below = Interval::ZERO;
        for &place in places {
            let factor = &mut cancelled.factors[place];
            if let Some(Expansion { order, cofactor }) = self.expand(&factor.base, domain) {
                factor.base = cofactor;
                let side = if factor.exponent.lo() > 0.0 {
                    &mut above
                } else {
                    &mut below
                };
                *side += factor.exponent * f64::from(order);
            }
        }
        let is_shared = above != Interval::ZERO && below != Interval::ZERO;
        let left = above + below;
        let root = if left == Interval::ZERO {
            1.into()
        } else {
            (&self.node - &self.root).pow(left)
        };
        is_shared.then(|| cancelled.expr() * root)
    }
}

/// Where `base` may vanish: as a whole, where a variable in which it is affine makes it, or at a common root.
fn guesses(base: &Expr) -> Vec<Zero> {
    let mut guesses = vec![Zero {
        node: base.clone(),
        root: 0.into(),
    }];
    for j in base.variables() {
        let node = Expr::variable(j);
        let slope = base.derivative(j).simplify();
        let roots = match slope.value() {
            Some(value) if !value.contains(0.0) => vec![-base.substitute(|k| (k == j).then(|| 0.into())) / slope],
            _ => COMMON_ROOTS.map(Expr::from).to_vec(),
        };
        guesses.extend(roots.into_iter().map(|root| Zero {
            node: node.clone(),
            root,
        }));
    }
    guesses
}

/// An expression that encloses the product, with a root cancelled that its numerator and denominator share.
pub(super) fn cancel(product: &Product, domain: &[Interval]) -> Option<Expr> {
    let may_vanish = |factor: &Factor| {
        is_whole(factor.exponent)
            && factor.base.evaluate(domain).contains(0.0)
            && factor.base.variables().len() <= MOST_VARIABLES
            && Tape::new(std::slice::from_ref(&factor.base), Form::Literal)
                .operations()
                .len()
                <= MOST_OPERATIONS
    };
    let factors = &product.factors;
    if factors.iter().all(|factor| factor.exponent.lo() > 0.0) {
        return None;
    }
    let places: Vec<_> = (0..factors.len())
        .filter(|&place| may_vanish(&factors[place]))
        .collect();
    let above = places
        .iter()
        .filter(|&&place| factors[place].exponent.lo() > 0.0)
        .count();
    if above == 0 || above == places.len() {
        return None;
    }
    let mut zeros = places.iter().flat_map(|&place| guesses(&factors[place].base));
    zeros.find_map(|zero| zero.cancel(product, &places, domain))
}
