//! Refuting a complement on a box where its expression may be undefined.
//!
//! A complement holds wherever its expression is undefined, so other contractors leave such a box alone. But the case's
//! other literals may rule those very points out, as in `x > 0 implies ln(x) < x` on a box that reaches 0. So the
//! complement is taken apart: either the expression is defined and beyond its bounds, or some operation of it is
//! outside its domain.

use quimper_contractor_algebra::{AnyContractor, Contractor, compose, from_fn, union};
use quimper_expression::{Constraint, Expr, Form, Kind};
use quimper_interval_core::{Binary, Interval, Regularity, Unary};
use quimper_numeric_contractors::hc4_in;

use super::literal::Literal;

/// A literal with more operations that may be undefined than this is left alone. Tuning only.
const MOST_GAPS: usize = 16;

/// A contractor for the case of these literals, if the `k`-th is a complement that may be undefined in `domain`.
pub(super) fn contractor(literals: &[Constraint], k: usize, domain: &[Interval]) -> Option<AnyContractor> {
    let mut complement = Literal::new(&literals[k]);
    if literals.len() < 2 || complement.read(domain).regularity > Regularity::Unknown {
        return None;
    }
    let beyond = beyond_bounds(&literals[k])?;
    let gaps = gaps(literals[k].expr(), domain)?;
    let with_others = |part: &Constraint| {
        let mut all = literals.to_vec();
        all[k] = part.clone();
        all.swap(0, k);
        let narrowing = all.iter().map(|literal| hc4_in(Form::Literal, literal));
        compose(narrowing.chain(all.iter().map(|literal| Literal::new(literal).boxed())))
    };
    let mut either = union([beyond].iter().chain(&gaps).map(with_others));
    Some(from_fn(move |x, indicators| match complement.read(x).regularity {
        Regularity::Unknown => either.contract(x, indicators),
        _ => Ok(()),
    }))
}

/// A constraint that follows from the complement of an inequality, at the points where its expression is defined.
pub(super) fn beyond_bounds(literal: &Constraint) -> Option<Constraint> {
    let inner = literal.bounds().inner();
    if !literal.is_negated() || literal.is_integer() || inner.is_empty() {
        return None;
    }
    let outside = match [inner.lo(), inner.hi()].map(f64::is_finite) {
        [true, false] => Interval::new(f64::NEG_INFINITY, inner.lo()),
        [false, true] => Interval::new(inner.hi(), f64::INFINITY),
        _ => return None,
    };
    Some(literal.expr().within(outside))
}

/// Constraints, one of which holds at each point of `domain` where the expression is undefined. At such a point some
/// operation is undefined though all its operands are defined.
fn gaps(expr: &Expr, domain: &[Interval]) -> Option<Vec<Constraint>> {
    let mut gaps = Vec::new();
    expr.fold(|node, x: &[Interval]| {
        let (range, regularity) = match node.kind() {
            Kind::Variable(j) => (domain[j], Regularity::Continuous),
            Kind::Constant => (node.value().unwrap_or(Interval::ENTIRE), Regularity::Continuous),
            Kind::Neg => (-x[0], Regularity::Continuous),
            Kind::Unary(f) => (f.apply(x[0]), f.regularity(x[0])),
            Kind::Binary(f) => (f.apply(x[0], x[1]), f.regularity(x[0], x[1])),
            Kind::Power(n) => (x[0].powi(n), x[0].powi_regularity(n)),
            _ => (Interval::ENTIRE, Regularity::Unknown),
        };
        if regularity == Regularity::Unknown {
            gaps.push(gap_of(node));
        }
        range
    });
    (gaps.len() <= MOST_GAPS).then_some(gaps)
}

/// A constraint that holds wherever the node's own operation is undefined.
fn gap_of(node: &Expr) -> Constraint {
    match (node.kind(), node.operands()) {
        (Kind::Unary(Unary::Sqrt), [radicand]) => radicand.below(0),
        (Kind::Unary(Unary::Ln | Unary::Log2 | Unary::Log10), [argument]) => argument.at_most(0),
        (Kind::Unary(Unary::Atanh), [argument]) => argument.abs().at_least(1),
        (Kind::Binary(Binary::Pow), [base, _]) => base.at_most(0),
        (Kind::Binary(Binary::Div), [_, divisor]) | (Kind::Power(_), [divisor]) => divisor.equals(0),
        _ => !node.within(Interval::ENTIRE),
    }
}
