//! An expression's singularities, written so that interval arithmetic can bound them.
//!
//! | form | example | rule |
//! |---|---|---|
//! | 0·∞ | `x ln(x/y)` | [`tame_logarithm`], after [`distribute`] if the logarithm is in a sum |
//! | 0⁰ | `x^x` | [`tame_power`] |
//! | 0/0 | `sin(x)/x` | [`removable`](super::removable) |
//! | ∞ - ∞ | `1/d^6 - 1/d^3` | [`gather_poles`] |
//!
//! Each rule gives an expression that is defined and encloses the original's value wherever the original is defined.

use quimper_expression::{Expr, Kind};
use quimper_interval_core::{Binary, Interval, Unary};

use super::product::{Factor, Product, Roots, is_whole};
use super::removable;
use crate::optimize::terms::{apply, rebuilt, terms};

/// A logarithm's argument is raised to at least this. Tuning only: the error that this makes is enclosed.
const FLOOR: f64 = 1e-30;
/// A product is not multiplied out over a sum of more terms than this. Tuning only.
const MOST_DISTRIBUTED: usize = 16;
/// No rule is tried on a node of a greater depth, since each walks all that is below it. Tuning only.
const DEEPEST: usize = 24;

fn is_sum(expr: &Expr) -> bool {
    matches!(expr.kind(), Kind::Binary(Binary::Add | Binary::Sub))
}

/// A node after rewriting, and the range that it had before.
#[derive(Clone)]
struct Rewritten {
    expr: Expr,
    range: Interval,
    /// The most operations on a way from the node to a leaf, where a sum counts as none.
    depth: usize,
}

/// An expression that encloses `expr` on `domain`; `None` if no rule applies. Equal subexpressions must be one node.
pub(super) fn regularised(expr: &Expr, domain: &[Interval]) -> Option<Expr> {
    let whole_sum = |part: &Rewritten| {
        let may_be_indeterminate = is_sum(&part.expr) && part.range == Interval::ENTIRE && part.depth <= DEEPEST;
        let gathered = may_be_indeterminate.then(|| gather_poles(&part.expr, domain)).flatten();
        gathered.unwrap_or_else(|| part.expr.clone())
    };
    let top = expr.fold(|node, operands: &[Rewritten]| {
        let ranges: Vec<_> = operands.iter().map(|operand| operand.range).collect();
        let range = apply(node, &ranges).unwrap_or_else(|| node.evaluate(domain));
        let part = |operand: &Rewritten| {
            if is_sum(node) {
                operand.expr.clone()
            } else {
                whole_sum(operand)
            }
        };
        let expr = rebuilt(node, &operands.iter().map(part).collect::<Vec<_>>());
        let depth = operands.iter().map(|operand| operand.depth).max().unwrap_or(0) + usize::from(!is_sum(node));
        let tamed = match node.kind() {
            _ if depth > DEEPEST => None,
            Kind::Binary(Binary::Mul | Binary::Div) if !range.is_bounded() => {
                let product = Product::of(&expr, domain);
                tame_product(&product, domain)
                    .or_else(|| distribute(&product, domain))
                    .or_else(|| removable::cancel(&Product::with(Roots::Kept, &expr, domain), domain))
            }
            Kind::Binary(Binary::Pow) => tame_power(&expr, domain),
            _ => None,
        };
        Rewritten {
            expr: tamed.unwrap_or(expr),
            range,
            depth,
        }
    });
    Some(whole_sum(&top)).filter(|new| new.id() != expr.id())
}

fn tame_product(product: &Product, domain: &[Interval]) -> Option<Expr> {
    (0..product.factors.len())
        .find_map(|place| tame_logarithm(product, place, domain))
        .or_else(|| removable::cancel(product, domain))
        .or_else(|| product.has_cancelled.then(|| product.expr()))
}

/// Multiplies out over a factor that is a sum, if one of the resulting terms can then be tamed.
fn distribute(product: &Product, domain: &[Interval]) -> Option<Expr> {
    let over = |(place, factor): (usize, &Factor)| {
        let is_unbounded_sum =
            factor.exponent == Interval::ONE && is_sum(&factor.base) && !factor.base.evaluate(domain).is_bounded();
        let terms = is_unbounded_sum
            .then(|| terms(&factor.base))
            .filter(|terms| terms.len() <= MOST_DISTRIBUTED)?;
        let mut is_tamed = false;
        let mut sum = Expr::from(0);
        for term in terms {
            let part = product.without(place).times(&term.weighted(), Interval::ONE, domain);
            let tamed = tame_product(&part, domain);
            is_tamed |= tamed.is_some();
            sum = sum + tamed.unwrap_or_else(|| part.expr());
        }
        is_tamed.then_some(sum)
    };
    product.factors.iter().enumerate().find_map(over)
}

/// The argument of a factor that is a positive whole power of a logarithm.
fn logarithm_of(factor: &Factor) -> Option<&Expr> {
    let is_logarithm = factor.base.kind() == Kind::Unary(Unary::Ln);
    (is_logarithm && is_whole(factor.exponent) && factor.exponent.lo() > 0.0).then(|| &factor.base.operands()[0])
}

/// Tames the factor lnᵏ u at `place`, if u vanishes with another factor.
///
/// Take any e > 0 and let v = uᵉ, which is positive. Below the floor δ, v ln(v / δ) lies in [-δ, 0], so
///
/// ```text
/// ln u = (ln max(v, δ) + η / v) / e,   for some η in [-δ, 0].
/// ```
///
/// The exponent e is chosen so that the other factor cancels the division by vᵏ.
fn tame_logarithm(product: &Product, place: usize, domain: &[Interval]) -> Option<Expr> {
    let u = logarithm_of(&product.factors[place])?;
    let k = product.factors[place].exponent;
    let rest = product.without(place);
    let e = Product::of(u, domain).factors.iter().find_map(|inner| {
        let outer = rest.exponent_of(&inner.base);
        let both_vanish = inner.exponent.lo() > 0.0 && outer.lo() > 0.0 && inner.base.evaluate(domain).contains(0.0);
        let exact = outer / (inner.exponent * k);
        // A ratio that is no double could not cancel exactly, and half of it leaves a positive power.
        both_vanish.then(|| {
            if exact.is_point() {
                exact
            } else {
                Interval::point(exact.lo() / 2.0)
            }
        })
    })?;
    if !e.lo().is_normal() {
        return None;
    }
    let v = u.pow(e);
    let floored = v.max(FLOOR).ln();
    let eta = Interval::new(-FLOOR, 0.0);
    let cancelled = rest.clone().times(u, -e * k, domain).expr();
    Some(if k == Interval::ONE {
        (rest.expr() * floored + eta * cancelled) / e
    } else {
        cancelled * ((v * floored + eta) / e).pow(k)
    })
}

/// aᵇ is exp(b ln a) where a is positive. If b vanishes wherever a does, the power is defined nowhere else.
fn tame_power(power: &Expr, domain: &[Interval]) -> Option<Expr> {
    let [a, b] = power.operands() else { return None };
    if b.value().is_some() {
        return None;
    }
    let base = Product::of(a, domain);
    let exponent = Product::of(b, domain);
    let vanishes_too = |factor: &Factor| exponent.exponent_of(&factor.base).lo() > 0.0;
    if base.coefficient.value()?.contains(0.0) || !base.factors.iter().all(vanishes_too) {
        return None;
    }
    Some(tame_product(&exponent.times(&a.ln(), Interval::ONE, domain), domain)?.exp())
}

/// Puts the terms that are infinite where one node a vanishes over the highest power of a among their denominators.
/// What is left above the line is finite, and has the sign of the strongest pole. Constants over whole powers become a
/// polynomial in 1/a instead, whose range a tape finds exactly.
fn gather_poles(sum: &Expr, domain: &[Interval]) -> Option<Expr> {
    let mut products: Vec<_> = terms(sum)
        .iter()
        .map(|term| Product::of(&term.weighted(), domain))
        .collect();
    let is_pole = |factor: &&Factor| {
        factor.exponent.is_point() && factor.exponent.hi() < 0.0 && factor.base.evaluate(domain).contains(0.0)
    };
    let poles: Vec<_> = products
        .iter()
        .flat_map(|product| &product.factors)
        .filter(is_pole)
        .cloned()
        .collect();
    let mut gathered = Vec::new();
    for Factor { base: a, .. } in &poles {
        let is_infinite = |product: &Product| {
            let holds_a = |u: &Expr| Product::of(u, domain).exponent_of(a).lo() > 0.0;
            let exponent = product.exponent_of(a);
            exponent.is_point() && (exponent.hi() < 0.0 || product.factors.iter().filter_map(logarithm_of).any(holds_a))
        };
        let exponents = products
            .iter()
            .filter(|product| is_infinite(product))
            .map(|product| product.exponent_of(a).lo());
        let strongest = exponents.clone().fold(0.0, f64::min);
        // With one pole among the terms, a is not 0 where the sum is defined; nor is it negative if that power is real.
        if strongest == 0.0 || exponents.count() < 2 {
            continue;
        }
        let group: Vec<_> = products.extract_if(.., |product| is_infinite(product)).collect();
        let is_plain = |product: &Product| {
            product.factors.len() == 1 && is_whole(product.exponent_of(a)) && product.exponent_of(a).hi() < 0.0
        };
        gathered.push(if group.iter().all(is_plain) {
            let inverse = a.powi(-1);
            group
                .iter()
                .map(|product| &product.coefficient * inverse.pow(-product.exponent_of(a)))
                .sum()
        } else {
            let raised = |product: Product| {
                let raised = product.times(a, Interval::point(-strongest), domain);
                tame_product(&raised, domain).unwrap_or_else(|| raised.expr())
            };
            a.pow(strongest) * group.into_iter().map(raised).sum::<Expr>()
        });
    }
    (!gathered.is_empty()).then(|| gathered.into_iter().chain(products.iter().map(Product::expr)).sum())
}
