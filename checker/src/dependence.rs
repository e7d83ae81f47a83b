//! Leaving out the equations that follow from the others, so that Newton's method can prove a root of them all.
//!
//! A relation `Σ mᵢ rᵢ = 0` between the residuals is guessed from their values at a few points. It counts only if that
//! sum, with its like terms gathered, is exactly zero. Every constant here is therefore tuning only.

use quimper_expression::{Expr, Form, Tape};
use quimper_interval_core::{Interval, Regularity};

use crate::equations::Equations;

/// Elimination takes cubic time, so among more equations than this no relation is looked for.
const MOST_EQUATIONS: usize = 300;
/// There are this many more sample points than equations.
const SPARE_SAMPLES: usize = 4;
/// A sample moves each variable by up to this share of its size, away from 0.
const SPREAD: f64 = 0.3;
/// A row that elimination has shrunk to this share of its size counts as zero.
const VANISHED: f64 = 1e-9;
/// Multipliers are taken for fractions over a common denominator up to this, if they are within the tolerance.
const LARGEST_DENOMINATOR: u32 = 1000;
const FRACTION_TOLERANCE: f64 = 1e-6;

/// A combination of residuals, and its values at the samples.
struct Combination {
    multipliers: Vec<f64>,
    values: Vec<f64>,
}

impl Combination {
    fn largest(&self) -> usize {
        let places = 0..self.values.len();
        places
            .max_by(|&a, &b| self.values[a].abs().total_cmp(&self.values[b].abs()))
            .unwrap_or(0)
    }

    /// Subtracts the multiple of `other` that makes this zero where `other` is largest.
    fn eliminate(&mut self, other: &Self) {
        let pivot = other.largest();
        let factor = self.values[pivot] / other.values[pivot];
        let own = self.multipliers.iter_mut().chain(&mut self.values);
        for (own, other) in own.zip(other.multipliers.iter().chain(&other.values)) {
            *own -= factor * other;
        }
    }

    /// Whether whole multipliers in these proportions make the sum exactly zero. A multiplier of 1 stays nonzero.
    fn is_relation(&self, residuals: &[Expr], variables: usize) -> bool {
        let clears = |&denominator: &f64| {
            let is_whole = |x: f64| (x - x.round()).abs() < FRACTION_TOLERANCE;
            self.multipliers
                .iter()
                .all(|multiplier| is_whole(multiplier * denominator))
        };
        (1..=LARGEST_DENOMINATOR)
            .map(f64::from)
            .find(clears)
            .is_some_and(|denominator| {
                let whole = self
                    .multipliers
                    .iter()
                    .map(|multiplier| (multiplier * denominator).round());
                let terms = whole.zip(residuals).filter(|(multiplier, _)| *multiplier != 0.0);
                is_zero(
                    &terms.map(|(multiplier, residual)| multiplier * residual).sum(),
                    variables,
                )
            })
    }
}

/// Whether `expr` is 0 wherever it is defined.
fn is_zero(expr: &Expr, variables: usize) -> bool {
    expr.simplify().evaluate(&vec![Interval::ENTIRE; variables]) == Interval::ZERO
}

/// The values of each residual at points near `x`.
fn sample(residuals: &[Expr], x: &[Interval]) -> Vec<Vec<f64>> {
    let tape = Tape::new(residuals, Form::Literal);
    let mut rows = vec![Vec::new(); residuals.len()];
    let mut slots = Vec::new();
    let mut count = 0.0_f64;
    for _ in 0..residuals.len() + SPARE_SAMPLES {
        let coordinate = |j: usize| {
            count += 1.0;
            // The fractional parts of these powers follow no linear pattern.
            let share = (count * count.sqrt() * std::f64::consts::PI).fract();
            x[j].mid() + (SPREAD * share * (x[j].mag() + SPREAD)).copysign(x[j].mid())
        };
        tape.evaluate(coordinate, &mut slots);
        for (row, &slot) in rows.iter_mut().zip(tape.outputs()) {
            row.push(slots[slot]);
        }
    }
    rows
}

/// Some of the residuals, with each variable for which `is_fixed` holds replaced by its side of `x`. At a point with
/// those sides where all of `residuals` are [defined](are_defined), they all vanish if these do.
#[doc(hidden)]
pub fn independent(residuals: &[Expr], x: &[Interval], is_fixed: impl Fn(usize) -> bool) -> Vec<Expr> {
    let fix = |residual: &Expr| residual.substitute(|j| is_fixed(j).then(|| x[j].into()));
    let residuals: Vec<_> = residuals
        .iter()
        .map(fix)
        .filter(|residual| !is_zero(residual, x.len()))
        .collect();
    if residuals.len() > MOST_EQUATIONS {
        return residuals;
    }
    let mut kept = Vec::new();
    // Invariant: these combine only residuals that are kept, so a relation gives one residual in terms of kept ones.
    let mut pivots: Vec<Combination> = Vec::new();
    for (k, values) in sample(&residuals, x).into_iter().enumerate() {
        let mut row = Combination {
            multipliers: (0..residuals.len()).map(|i| f64::from(i == k)).collect(),
            values,
        };
        let size = row.values[row.largest()].abs();
        for pivot in &pivots {
            row.eliminate(pivot);
        }
        let left = row.values[row.largest()].abs();
        if left <= VANISHED * size && row.multipliers[k] == 1.0 && row.is_relation(&residuals, x.len()) {
            continue;
        }
        kept.push(residuals[k].clone());
        if left > VANISHED * size {
            pivots.push(row);
        }
    }
    kept
}

/// Whether every residual is defined throughout `x`.
#[doc(hidden)]
pub fn are_defined(residuals: &[Expr], x: &[Interval]) -> bool {
    Equations::new(residuals, Form::Literal).evaluate(x) >= Regularity::Defined
}

#[cfg(test)]
mod tests {
    use super::*;

    fn count_independent(residuals: &[Expr]) -> usize {
        independent(residuals, &[Interval::ONE; 3], |j| j == 2).len()
    }

    #[test]
    fn a_combination_of_other_equations_is_left_out() {
        let [x, y] = [0, 1].map(Expr::variable);
        assert_eq!(
            count_independent(&[3 * x.exp() - 3 * &y, &x + &y - 2, x.exp() + &x - 2]),
            2
        );
    }

    #[test]
    fn an_equation_that_is_only_nearly_a_combination_is_kept() {
        let [x, y] = [0, 1].map(Expr::variable);
        assert_eq!(count_independent(&[&x - &y, &x - &y + 1e-30]), 2);
    }

    #[test]
    fn equations_may_become_dependent_once_a_variable_is_fixed() {
        let [x, y, n] = [0, 1, 2].map(Expr::variable);
        assert_eq!(count_independent(&[&x - &y, &n * &x - &y]), 1);
    }
}
