//! Unknown reals as further variables.
//!
//! A claim must hold for every value of an unknown real, just as for every value of a variable. As a constant, an
//! unknown real that occurs twice is overestimated for good. As a variable, it can be cut and pushed to an end.

use quimper_expression::{Expr, Kind};
use quimper_interval_core::{Interval, Number};

use super::cases::Case;

/// A constant wider than this share of its size is worth a variable. Tuning only: the others stay constants.
const WIDE: f64 = 1e-9;
/// At most this many unknown reals become variables. Tuning only.
const MOST_LIFTED: usize = 16;

/// Replaces the unknown reals of the cases by the variables from `first` on, and gives their ranges.
pub(super) fn lift(cases: &mut [Case], first: usize) -> Vec<Interval> {
    // The parameters of a quantifier have those coordinates.
    if cases.iter().any(|case| !case.opaque.is_empty()) {
        return Vec::new();
    }
    // Each constant is kept alive here, so that no other node can take its identity.
    let mut lifted: Vec<(Expr, Interval)> = Vec::new();
    let mut variable_for = |node: &Expr| {
        let range = node
            .value()
            .filter(|range| !range.is_bounded() || range.width() > WIDE * range.mag())?;
        let place = lifted
            .iter()
            .position(|(constant, _)| constant.id() == node.id())
            .unwrap_or(lifted.len());
        if place == lifted.len() && place < MOST_LIFTED {
            lifted.push((node.clone(), range));
        }
        (place < MOST_LIFTED).then(|| Expr::variable(first + place))
    };
    for literal in cases.iter_mut().flat_map(|case| &mut case.literals) {
        let expr = literal.expr().fold(|node, operands: &[Expr]| match node.kind() {
            Kind::Constant => variable_for(node).unwrap_or_else(|| node.clone()),
            _ => with_operands(node, operands),
        });
        *literal = literal.on(expr);
    }
    lifted.into_iter().map(|(_, range)| range).collect()
}

/// The node's operation on other operands. A node that stays as it is keeps its unknown reals, which is sound too.
fn with_operands(node: &Expr, operands: &[Expr]) -> Expr {
    let operand = |k: usize| operands[k].clone();
    match node.kind() {
        _ if operands
            .iter()
            .zip(node.operands())
            .all(|(new, old)| new.id() == old.id()) =>
        {
            node.clone()
        }
        Kind::Neg => -operand(0),
        Kind::Unary(function) => operand(0).unary(function),
        Kind::Binary(function) => operand(0).binary(function, operand(1)),
        Kind::Power(n) => operand(0).power(n),
        Kind::Chi => operand(0).select(operand(1), operand(2)),
        _ => node.clone(),
    }
}
