//! Other forms for the terms that are products of powers.

use quimper_expression::{Constraint, Expr, Kind};
use quimper_interval_core::{Binary, Interval, Unary};

use super::product::{Factor, Product, is_whole};
use crate::optimize::terms::terms;

/// A product of fewer factors is relaxed well enough as it is. Tuning only.
const FEWEST_FACTORS: usize = 3;
/// An odd power is bounded by the two even ones beside it, and the bound is exact at this size. Tuning only.
const TOUCHING_SIZE: f64 = 128.0;
/// Mixed terms of a higher degree are left alone. **Soundness** needs only that it fit an `i32`.
const HIGHEST_DEGREE: f64 = 64.0;

/// The sum with `rule` applied to each term; `None` if it applies to none.
fn map_terms(expr: &Expr, domain: &[Interval], rule: impl Fn(&Product) -> Option<Expr>) -> Option<Expr> {
    let mut has_applied = false;
    let mut sum = Expr::from(0);
    for term in terms(expr) {
        let term = term.weighted();
        let rewritten = rule(&Product::of(&term, domain));
        has_applied |= rewritten.is_some();
        sum = sum + rewritten.unwrap_or(term);
    }
    has_applied.then_some(sum)
}

/// Writes Π uᵖ as exp(Σ p ln u), for positive u. With every p negative this is a convex function of convex ones; and
/// with every p positive, a lower bound on it is one on a concave sum. Tangents are exact in both cases. A product
/// of exponentials likewise becomes one.
pub(super) fn as_exponentials(expr: &Expr, domain: &[Interval]) -> Option<Expr> {
    map_terms(expr, domain, |product| {
        let factors = &product.factors;
        let is_exponential = |factor: &Factor| {
            factor.base.kind() == Kind::Unary(Unary::Exp) || power_of_constant(&factor.base).is_some()
        };
        let exponentials = factors.iter().filter(|factor| is_exponential(factor)).count();
        let has_real_powers =
            factors.len() >= FEWEST_FACTORS && factors.iter().any(|factor| !is_whole(factor.exponent));
        let is_positive = |factor: &Factor| is_exponential(factor) || factor.base.evaluate(domain).lo() > 0.0;
        let logarithm = |factor: &Factor| {
            let exponent = (factor.base.kind() == Kind::Unary(Unary::Exp)).then(|| factor.base.operands()[0].clone());
            factor.exponent
                * exponent
                    .or_else(|| power_of_constant(&factor.base))
                    .unwrap_or_else(|| factor.base.ln())
        };
        let applies = (has_real_powers || exponentials > 1) && factors.iter().all(is_positive);
        applies.then(|| &product.coefficient * factors.iter().map(logarithm).sum::<Expr>().exp())
    })
}

/// The logarithm u ln c of a power cᵘ whose base is a positive constant.
fn power_of_constant(expr: &Expr) -> Option<Expr> {
    match (expr.kind(), expr.operands()) {
        (Kind::Binary(Binary::Pow), [c, u]) if c.value()?.lo() > 0.0 => Some(c.ln() * u),
        _ => None,
    }
}

/// A function that is nowhere above `expr`, in which no unbounded mixed term is left.
///
/// With d = Σ k, the inequality of the weighted means gives |Π uᵏ| ≤ Σ (k / d) |u|ᵈ. For an odd d and any T > 0, it
/// also gives |u|ᵈ ≤ (T uᵈ⁻¹ + uᵈ⁺¹ / T) / 2. A term that is never negative is left out instead.
pub(super) fn by_pure_powers(expr: &Expr, domain: &[Interval]) -> Option<Expr> {
    let is_free = |factor: &Factor| {
        let range = factor.base.evaluate(domain);
        !range.is_bounded() && factor.base.variables().len() == 1
    };
    map_terms(expr, domain, |product| {
        let factors = &product.factors;
        let degree: f64 = factors.iter().map(|factor| factor.exponent.hi()).sum();
        let is_mixed = factors.len() > 1
            && degree <= HIGHEST_DEGREE
            && factors
                .iter()
                .all(|factor| is_whole(factor.exponent) && factor.exponent.lo() > 0.0 && is_free(factor))
            && product.expr().variables().len() > 1;
        if !is_mixed {
            return None;
        }
        if product.expr().evaluate(domain).lo() >= 0.0 {
            return Some(0.into());
        }
        let d = degree as i32;
        let size = |u: &Expr| match d % 2 {
            0 => u.powi(d),
            _ => (TOUCHING_SIZE * u.powi(d - 1) + u.powi(d + 1) / TOUCHING_SIZE) / 2,
        };
        let mean: Expr = factors
            .iter()
            .map(|factor| factor.exponent / degree * size(&factor.base))
            .sum();
        Some(-product.coefficient.abs() * mean)
    })
}

/// A product that is not zero at any feasible point, and the values that it takes there.
struct Held {
    expr: Expr,
    values: Interval,
}

impl Held {
    /// If the constraint compares one term with constants.
    fn by(constraint: &Constraint) -> Option<Self> {
        let (constants, varying): (Vec<_>, Vec<_>) = terms(constraint.expr())
            .into_iter()
            .partition(|term| term.expr.value().is_some());
        let [term] = &varying[..] else { return None };
        let offset: Interval = constants.iter().filter_map(|term| term.weighted().value()).sum();
        let values = (constraint.bounds().outer() - offset) / term.weight;
        let is_plain = !constraint.is_negated() && !constraint.is_integer() && !term.weight.contains(0.0);
        (is_plain && !values.is_empty() && !values.contains(0.0)).then(|| Self {
            expr: term.expr.clone(),
            values,
        })
    }
}

/// An expression that encloses `cost` at the feasible points, and has fewer products of the form 0·∞.
///
/// If a constraint holds a product M within a range that excludes 0, then a term T is (T / Mᵏ)·Mᵏ, and the last factor
/// is as good as a constant. The power k is chosen to cancel an unbounded factor: where r²h is 330, r·h is 330 / r.
/// A variable must be one node in the cost and in the constraints.
pub(super) fn by_held_products(cost: &Expr, constraints: &[Constraint], domain: &[Interval]) -> Option<Expr> {
    let held: Vec<_> = constraints
        .iter()
        .filter_map(Held::by)
        .map(|held| (Product::of(&held.expr, domain), held))
        .collect();
    map_terms(cost, domain, |product| {
        let is_unbounded = |factor: &&Factor| product.factors.len() > 1 && !factor.base.evaluate(domain).is_bounded();
        product.factors.iter().filter(is_unbounded).find_map(|factor| {
            held.iter().find_map(|(parts, held)| {
                let k = factor.exponent / parts.exponent_of(&factor.base);
                let is_defined = k.is_point() && (is_whole(k) || held.values.lo() > 0.0);
                (is_defined && parts.factors.len() > 1)
                    .then(|| product.clone().times(&held.expr, -k, domain).expr() * Expr::from(held.values).pow(k))
            })
        })
    })
}
