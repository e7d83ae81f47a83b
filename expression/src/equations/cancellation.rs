//! Sums that cancel, as unknowns of their own.
//!
//! In `ln(a + b)` with `a + b` far smaller than `a`, the slopes along `a` and `b` are huge and equal. Intervals forget
//! that they are equal, and Newton's test fails on any box. With a new unknown `u` and the equation `u = a + b`, the huge
//! slope stands once. The roots of the two systems correspond one to one, and a root in a box has its `u` in the sum's
//! enclosure on that box.

use quimper_interval_core::{Binary, Interval};
use rustc_hash::FxHashMap;

use crate::{Expr, Kind};

/// A sum cancels if it is below this share of its largest term. Tuning only.
const CANCELLED: f64 = 1e-2;

/// A system in which each cancelling sum has become a further unknown.
#[derive(Clone, Debug)]
pub struct Named {
    /// The residuals of the given equations, and then one for each sum.
    pub equations: Vec<Expr>,
    /// The sums, each over the coordinates before its own.
    sums: Vec<Expr>,
}

impl Named {
    /// `x` with a side for each sum, which holds its values on `x`.
    pub fn extend(&self, x: &[Interval]) -> Vec<Interval> {
        let mut extended = x.to_vec();
        for sum in &self.sums {
            extended.push(sum.evaluate(&extended));
        }
        extended
    }
}

/// A subexpression after the rewriting.
#[derive(Clone)]
struct Rewritten {
    expr: Expr,
    value: Interval,
    /// The size of its largest term if it is a sum, and else its own.
    largest_term: f64,
}

/// Names the sums that cancel in the middle of `x` and are operands of something other than a sum; `None` if there is none.
pub fn name_cancelling_sums(residuals: &[Expr], x: &[Interval]) -> Option<Named> {
    let mut sums: Vec<Expr> = Vec::new();
    let mut names = FxHashMap::default();
    let mut known = FxHashMap::default();
    let mut rewrite = |node: &Expr, operands: &[Rewritten]| {
        let values: Vec<_> = operands.iter().map(|operand| operand.value).collect();
        let value = match (node.kind(), node.value()) {
            (_, Some(value)) => value,
            (Kind::Variable(j), _) => Interval::point(x[j].mid()),
            (kind, _) => kind.enclose(&values).0,
        };
        let is_sum = matches!(node.kind(), Kind::Neg | Kind::Binary(Binary::Add | Binary::Sub));
        let mut operand_here = |operand: &Rewritten| {
            if is_sum || operand.expr.value().is_some() || !(operand.value.mag() < CANCELLED * operand.largest_term) {
                return operand.expr.clone();
            }
            // `sums` keeps the node alive, so that no other takes its identity.
            let coordinate = *names.entry(operand.expr.id()).or_insert_with(|| {
                sums.push(operand.expr.clone());
                x.len() + sums.len() - 1
            });
            Expr::variable(coordinate)
        };
        let exprs: Vec<_> = operands.iter().map(&mut operand_here).collect();
        let largest_term = if is_sum {
            operands.iter().map(|operand| operand.largest_term).fold(0.0, f64::max)
        } else {
            value.mag()
        };
        Rewritten {
            expr: node.with_operands(&exprs),
            value,
            largest_term,
        }
    };
    let mut equations: Vec<_> = residuals
        .iter()
        .map(|residual| residual.fold_with(&mut known, &mut rewrite).expr)
        .collect();
    equations.extend(
        sums.iter()
            .enumerate()
            .map(|(k, sum)| Expr::variable(x.len() + k) - sum),
    );
    (!sums.is_empty()).then_some(Named { equations, sums })
}
