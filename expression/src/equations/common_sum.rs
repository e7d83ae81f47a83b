//! One long sum that stands in most expressions of a system, as a coordinate of its own.
//!
//! In `x₁ + … + xₙ + gᵢ(xᵢ) = 0`, every equation holds every unknown. With `u = x₁ + … + xₙ`, the equations are
//! `u + gᵢ(xᵢ) = 0`: they have two unknowns each, and what one learns of u, all know.
//!
//! Each expression is read as a sum of *terms* with interval weights. The *common sum* has the terms to which most
//! expressions give the same exact weight. Taking it from an expression is done in interval arithmetic, so which sum is
//! chosen, like every constant here, is tuning only.

use std::collections::BTreeMap;

use quimper_interval_core::{Binary, Interval};

use crate::{Expr, Form, Operation, Tape};

/// The common sum must have at least this many terms, and stand in as many expressions.
const FEWEST_TERMS: usize = 8;
/// An expression is rewritten if that leaves it at most one term in so many.
const LEAST_REDUCTION: usize = 2;
/// The most terms that are read in all. Shared sums can unfold exponentially.
const MOST_VISITS: usize = 1 << 22;

/// A system in which a long sum has become a coordinate.
#[derive(Clone, Debug)]
pub struct CommonSum {
    /// The sum, in the other coordinates.
    pub sum: Expr,
    /// The expressions, in the same order. Where the new coordinate equals the sum, each has the value that it had.
    pub exprs: Vec<Expr>,
}

/// `offset + Σ weight · slot`, with no weight that is exactly zero.
#[derive(Clone)]
struct Row {
    offset: Interval,
    weights: BTreeMap<usize, Interval>,
}

impl Row {
    fn new() -> Self {
        Self {
            offset: Interval::ZERO,
            weights: BTreeMap::new(),
        }
    }

    fn add(&mut self, weight: Interval, slot: usize) {
        let total = self.weights.entry(slot).or_insert(Interval::ZERO);
        *total += weight;
        if *total == Interval::ZERO {
            self.weights.remove(&slot);
        }
    }

    /// The `output` with all its sums opened; `None` once the `visits` are used up.
    fn of(tape: &Tape, output: usize, visits: &mut usize) -> Option<Self> {
        let mut row = Self::new();
        let mut pending = vec![(Interval::ONE, output)];
        while let Some((weight, slot)) = pending.pop() {
            *visits = visits.checked_sub(1)?;
            match tape.operations()[slot] {
                Operation::Constant(value) => row.offset += weight * value,
                Operation::Binary(Binary::Add, a, b) => pending.extend([(weight, a), (weight, b)]),
                Operation::Binary(Binary::Sub, a, b) => pending.extend([(weight, a), (-weight, b)]),
                Operation::Linear(ref form) => {
                    row.offset += weight * form.offset();
                    pending.extend(form.terms().map(|(factor, operand)| (weight * factor, operand)));
                }
                _ => row.add(weight, slot),
            }
        }
        Some(row)
    }

    fn to_expr(&self, slots: &[Expr]) -> Expr {
        let add_term = |sum: Expr, (&slot, &weight): (&usize, &Interval)| sum + Expr::from(weight) * &slots[slot];
        self.weights.iter().fold(Expr::from(self.offset), add_term)
    }
}

/// The terms to which more than half of the long rows give one exact weight.
fn common_terms(rows: &[Row]) -> Row {
    let long_rows = rows.iter().filter(|row| row.weights.len() >= FEWEST_TERMS);
    let mut votes = rustc_hash::FxHashMap::default();
    for (&slot, weight) in long_rows.clone().flat_map(|row| &row.weights) {
        if weight.is_point() {
            *votes.entry((slot, weight.hi().to_bits())).or_insert(0) += 1;
        }
    }
    let majority = long_rows.count() / 2 + 1;
    let mut common = Row::new();
    for ((slot, bits), count) in votes {
        if count >= majority {
            common.add(Interval::point(f64::from_bits(bits)), slot);
        }
    }
    common
}

/// Makes the common sum of `exprs` the coordinate `index`; `None` if they have none that is worth it.
pub fn name_common_sum(exprs: &[Expr], index: usize) -> Option<CommonSum> {
    if exprs.len() < FEWEST_TERMS {
        return None;
    }
    let tape = Tape::new(exprs, Form::Fused);
    let mut visits = MOST_VISITS;
    let rows = tape.outputs().iter().map(|&output| Row::of(&tape, output, &mut visits));
    let rows: Vec<Row> = rows.collect::<Option<_>>()?;
    let common = common_terms(&rows);
    if common.weights.len() < FEWEST_TERMS {
        return None;
    }
    let remainder = |row: &Row| {
        let mut rest = row.clone();
        for (&slot, &weight) in &common.weights {
            rest.add(-weight, slot);
        }
        (LEAST_REDUCTION * rest.weights.len() <= row.weights.len()).then_some(rest)
    };
    let remainders: Vec<_> = rows.iter().map(remainder).collect();
    if remainders.iter().flatten().count() < FEWEST_TERMS {
        return None;
    }
    let mut slots = Vec::new();
    tape.evaluate(Expr::variable, &mut slots);
    let coordinate = Expr::variable(index);
    let rewritten = |(expr, rest): (&Expr, Option<Row>)| match rest {
        Some(rest) => rest.to_expr(&slots) + &coordinate,
        None => expr.clone(),
    };
    Some(CommonSum {
        sum: common.to_expr(&slots),
        exprs: exprs.iter().zip(remainders).map(rewritten).collect(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIZE: usize = 12;

    fn system(term: impl Fn(usize, usize) -> Expr) -> Vec<Expr> {
        let equation = |i: usize| (0..SIZE).fold(Expr::variable(i).powi(3) - 0.1, |sum, j| sum + term(i, j));
        (0..SIZE).map(equation).collect()
    }

    #[test]
    fn the_rewritten_expressions_are_short_and_keep_their_values() {
        let exprs = system(|i, j| if i == j { 2.5 } else { -1.0 } * Expr::variable(j).cos());
        let named = name_common_sum(&exprs, SIZE).unwrap();
        let mut point: Vec<_> = (0..SIZE).map(|j| Interval::point(0.3 * j as f64 - 1.0)).collect();
        point.push(named.sum.evaluate(&point));
        for (i, (given, rewritten)) in exprs.iter().zip(&named.exprs).enumerate() {
            assert_eq!(rewritten.variables(), [i, SIZE]);
            let value = rewritten.evaluate(&point);
            assert!(
                value.width() < 1e-12 && value.meets(given.evaluate(&point)),
                "equation {i}"
            );
        }
    }

    #[test]
    fn sums_with_different_weights_are_left_alone() {
        let exprs = system(|i, j| ((i + 1) * (j + 2)) as f64 * Expr::variable(j));
        assert!(name_common_sum(&exprs, SIZE).is_none());
    }
}
