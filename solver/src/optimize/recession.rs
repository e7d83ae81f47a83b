//! Finite bounds for free variables, from all the linear parts of the constraints at once.
//!
//! After a forward and a backward pass, each sum in the constraints has a range. Moving its other terms into that range
//! leaves a row `a·x ∈ b` in some *free* variables, whose sides are unbounded. Let R be the largest absolute value of
//! those variables at a feasible point, and suppose that R ≥ r. Then the *ratios* u = x / R lie in [-1, 1], one of them
//! is ±1, and `a·u ∈ b / [r, ∞)`. That is a bounded linear program. If it keeps every ratio away from ±1, there is no
//! such point, and every free variable lies in [-r, r].
//!
//! Any r and any choice of free variables is sound, so every constant here is tuning only.

use quimper_contractor_algebra::{Contractor, Indicators};
use quimper_expression::{Constraint, Evaluator, Expr, Form, Operation, Tape};
use quimper_interval_core::{Binary, Empty, Interval};
use quimper_numeric_contractors::polytope;

/// A side that reaches this far counts as unbounded.
pub(super) const FAR: f64 = 1e15;
/// The radius r, as a multiple of the largest finite end of a row's range.
const RADIUS_PER_SIZE: f64 = 1e5;
/// How often the variables that escape are left out, and the others tried again.
const MOST_ROUNDS: usize = 4;
/// After each failure in a row, the contractor sits out this many more calls.
const PAUSE_PER_FAILURE: u32 = 2;

#[derive(Clone)]
pub(super) struct Recession {
    evaluator: Evaluator,
    allowed: Vec<Interval>,
    failures: u32,
    pause: u32,
}

/// `Σ weight · slot ∈ range`, over slots of free variables.
struct Row {
    terms: Vec<(Interval, usize)>,
    range: Interval,
}

impl Recession {
    pub(super) fn new(constraints: &[Constraint]) -> Self {
        let plain = constraints.iter().filter(|own| !own.is_negated() && !own.is_integer());
        let exprs: Vec<_> = plain.clone().map(|own| own.expr().clone()).collect();
        Self {
            evaluator: Evaluator::new(Tape::new(&exprs, Form::Fused)),
            allowed: plain.map(|own| own.bounds().outer()).collect(),
            failures: 0,
            pause: 0,
        }
    }

    /// The rows over the slots that are marked free. The variables fill the first slots.
    fn rows(&self, is_free: &[bool]) -> Vec<Row> {
        let ranges = self.evaluator.slots();
        let one = Interval::ONE;
        let mut rows = Vec::new();
        for (operation, &range) in self.evaluator.tape().operations().iter().zip(ranges) {
            let (mut terms, mut range) = match *operation {
                Operation::Linear(ref sum) => (sum.terms().collect(), range - sum.offset()),
                Operation::Binary(Binary::Add, a, b) => (vec![(one, a), (one, b)], range),
                Operation::Binary(Binary::Sub, a, b) => (vec![(one, a), (-one, b)], range),
                _ => continue,
            };
            for (weight, slot) in terms.extract_if(.., |(_, slot)| is_free.get(*slot) != Some(&true)) {
                range -= weight * ranges[slot];
            }
            if !terms.is_empty() && range != Interval::ENTIRE && !range.is_empty() {
                rows.push(Row { terms, range });
            }
        }
        rows
    }

    /// Bounds some free variables, and tells whether it did.
    fn bound(&self, x: &mut [Interval], indicators: &Indicators) -> Result<bool, Empty> {
        let variables = self.evaluator.tape().variables();
        let mut is_free: Vec<_> = variables.iter().map(|&j| x[j].mag() >= FAR).collect();
        for _ in 0..MOST_ROUNDS {
            let rows = self.rows(&is_free);
            if rows.is_empty() {
                break;
            }
            let ends = rows.iter().flat_map(|row| [row.range.lo().abs(), row.range.hi().abs()]);
            let radius = RADIUS_PER_SIZE * ends.filter(|&end| end < FAR).fold(1.0, f64::max);
            let beyond = Interval::new(radius, f64::INFINITY);
            let on_ratios = |row: &Row| {
                let sum: Expr = row
                    .terms
                    .iter()
                    .map(|&(weight, slot)| weight * Expr::variable(slot))
                    .sum();
                sum.within(row.range / beyond)
            };
            let mut ratios: Vec<_> = variables
                .iter()
                .map(|&j| (x[j] / beyond).intersection(Interval::UNIT))
                .collect();
            let constraints: Vec<_> = rows.iter().map(on_ratios).collect();
            let has_ratios = polytope(&constraints)
                .contract(&mut ratios, &indicators.without_variables())
                .is_ok();
            let free = || (0..variables.len()).filter(|&slot| is_free[slot]);
            let escaping: Vec<_> = free().filter(|&slot| has_ratios && ratios[slot].mag() >= 1.0).collect();
            if escaping.is_empty() {
                for slot in free() {
                    x[variables[slot]].narrow(Interval::new(-radius, radius))?;
                }
                return Ok(radius < FAR);
            }
            for slot in escaping {
                is_free[slot] = false;
            }
        }
        Ok(false)
    }
}

impl Contractor for Recession {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        if self.evaluator.tape().variables().iter().all(|&j| x[j].mag() < FAR) {
            return Ok(());
        }
        if self.pause > 0 {
            self.pause -= 1;
            return Ok(());
        }
        indicators.spend(2 * self.evaluator.tape().cost());
        self.evaluator.forward(x)?;
        for (output, &allowed) in self.allowed.iter().enumerate() {
            self.evaluator.restrict(output, allowed)?;
        }
        self.evaluator.backward()?;
        if self.bound(x, indicators)? {
            self.failures = 0;
        } else {
            self.pause = PAUSE_PER_FAILURE * self.failures;
            self.failures += 1;
        }
        Ok(())
    }

    fn variables(&self) -> Option<&[usize]> {
        Some(self.evaluator.tape().variables())
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    #[test]
    fn a_planted_point_is_kept_however_far_out() {
        let mut rng = Rng::with_seed(1);
        let mut bounded = 0;
        for round in 0..300 {
            // A far point lies on a ray that every row allows, so the rows' own numbers stay small.
            let size = [1.0, 1e12][round % 2];
            let point = [0; 3].map(|_| size * f64::from(rng.i32(-9..=9)));
            let mut row = |_| {
                let weights = [0; 3].map(|_| f64::from(rng.i32(-5..=5)));
                let level: f64 = (0..3).map(|j| weights[j] * point[j]).sum();
                let sum: Expr = (0..3).map(|j| weights[j] * Expr::variable(j)).sum();
                if level > 1e3 {
                    sum.at_least(1)
                } else {
                    sum.at_most(level.max(1.0))
                }
            };
            let rows: Vec<_> = (0..7).map(&mut row).collect();
            let mut x = [Interval::ENTIRE; 3];
            Recession::new(&rows).contract(&mut x, &Indicators::new()).unwrap();
            assert!((0..3).all(|j| x[j].contains(point[j])), "round {round}");
            bounded += usize::from(x[0].is_bounded());
        }
        assert!(bounded > 30, "only {bounded} were bounded");
    }
}
