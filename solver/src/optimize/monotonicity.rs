//! The first-order test. If moving a variable one way lowers the cost throughout a box and breaks no constraint, the
//! least cost is on that face; and if the move can go on beyond the face, the box holds no minimum.
//!
//! Slopes are taken on a slightly larger box, on which everything must be continuous. They enclose both sides of a kink.

use quimper_contractor_algebra::Indicators;
use quimper_expression::{Constraint, Evaluator, Form, Jacobian, Tape};
use quimper_interval_core::{Bounds, Empty, Interval, Regularity};

use super::Task;

/// By how much the box is enlarged. Soundness needs only that this is positive, so that a move beyond a face is covered.
const ENLARGEMENT: f64 = 1e-100;
/// The work of an evaluation with slopes, in evaluations.
const PASSES: u64 = 4;

#[derive(Clone)]
pub(super) struct Monotonicity {
    /// Of the cost, then of the constraints' expressions.
    evaluator: Evaluator,
    jacobian: Jacobian,
    constraints: Vec<Constraint>,
    domains: Vec<Bounds>,
    larger: Vec<Interval>,
    /// For each variable: -1 or 1 if a move that way lowers the cost and is free so far, and else 0.
    downhill: Vec<f64>,
}

impl Monotonicity {
    pub(super) fn new(task: &Task) -> Self {
        let exprs: Vec<_> = [&task.cost]
            .into_iter()
            .chain(task.constraints.iter().map(Constraint::expr))
            .cloned()
            .collect();
        let tape = Tape::new(&exprs, Form::Reduced);
        Self {
            evaluator: Evaluator::new(tape.clone()),
            jacobian: Jacobian::new(tape),
            constraints: task.constraints.clone(),
            domains: task.domains.clone(),
            larger: Vec::new(),
            downhill: Vec::new(),
        }
    }

    pub(super) fn narrow(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        indicators.spend(PASSES * self.evaluator.tape().cost());
        self.larger.clear();
        self.larger.extend(
            x.iter()
                .zip(&self.domains)
                .map(|(side, domain)| side.inflate(ENLARGEMENT).intersection(domain.outer())),
        );
        if self.larger.iter().any(|side| side.is_empty())
            || self.evaluator.forward(&self.larger) != Ok(Regularity::Continuous)
        {
            return Ok(());
        }
        self.jacobian.update(&self.evaluator);
        self.find_downhill_moves(x.len());
        for (j, &way) in self.downhill.iter().enumerate().filter(|(_, way)| **way != 0.0) {
            // Multiplied by the way, every move is upward.
            let side = x[j] * way;
            let domain = self.domains[j].inner() * way;
            if side.hi() < domain.hi() {
                return Err(Empty);
            }
            // The domain's true edge lies between its inner and outer bounds.
            if side.hi().is_finite() && !domain.is_empty() {
                x[j].narrow(Interval::new(domain.hi(), side.hi()) * way)?;
            }
        }
        Ok(())
    }

    fn find_downhill_moves(&mut self, variables: usize) {
        self.downhill.clear();
        self.downhill.resize(variables, 0.0);
        let (held, slopes) = self.jacobian.row(0);
        for (&j, slope) in held.iter().zip(slopes).filter(|(_, slope)| slope.mig() > 0.0) {
            self.downhill[j] = -slope.hi().signum();
        }
        for (constraint, row) in self.constraints.iter().zip(1..) {
            let range = self.evaluator.output(row);
            if constraint.decide(range, Regularity::Continuous) == Some(true) {
                continue;
            }
            let allowed = constraint.bounds().inner();
            let is_plain = !constraint.is_negated() && !constraint.is_integer();
            let (held, slopes) = self.jacobian.row(row);
            for (&j, &slope) in held.iter().zip(slopes) {
                let change = slope * self.downhill[j];
                let keeps_upper_bound = change.hi() <= 0.0 || range.hi() <= allowed.hi();
                let keeps_lower_bound = change.lo() >= 0.0 || range.lo() >= allowed.lo();
                if !(is_plain && keeps_upper_bound && keeps_lower_bound) {
                    self.downhill[j] = 0.0;
                }
            }
        }
    }
}
