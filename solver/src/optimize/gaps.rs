//! When an optimum is enclosed well enough. The bounds hold whatever the gaps are, so every constant here is tuning only.
//!
//! A relative gap cannot be met if the optimum is 0, so there is an absolute one too. That one must be small beside the
//! cost's own values, or any point would pass for optimal when the cost is in joules.

use fastrand::Rng;
use quimper_expression::{Expr, Form, Tape};
use quimper_interval_core::Interval;

use crate::Solver;

/// The default absolute gap, in [units of the cost](cost_unit).
const ABSOLUTE_GAP: f64 = 1e-7;
/// A cost whose small values are at least this large has the unit 1.
const ORDINARY_COST: f64 = 1e-3;
/// At how many points the cost is sampled, and which share of those values counts as small.
const SAMPLES: usize = 64;
const SMALL_SHARE: f64 = 0.125;
/// Half of the samples stay this close to the point of the domain that is nearest to the origin.
const ORDINARY_REACH: f64 = 10.0;
/// The search aims a little inside the gap, so that rounding cannot take the result out of it.
const AIM: f64 = 0.999;

/// 1 for an ordinary cost, and less in proportion for one whose small values are tiny. It depends on the problem alone,
/// so a resumed search has the same.
pub(super) fn cost_unit(cost: &Expr, domain: &[Interval]) -> f64 {
    let tape = Tape::new(std::slice::from_ref(cost), Form::Literal);
    let mut rng = Rng::with_seed(1);
    let mut slots = Vec::new();
    let mut sizes = Vec::new();
    for sample in 0..SAMPLES {
        let mut draw = |side: Interval| {
            let near = Interval::point(0.0_f64.clamp(side.lo(), side.hi()))
                .inflate(ORDINARY_REACH)
                .intersection(side);
            let window = if sample % 2 == 0 && side.width().is_finite() {
                side
            } else {
                near
            };
            window.lo() + rng.f64() * window.width()
        };
        tape.evaluate(|j| domain.get(j).map_or(0.0, |&side| draw(side)), &mut slots);
        let size: f64 = slots[tape.outputs()[0]].abs();
        if size.is_normal() {
            sizes.push(size);
        }
    }
    sizes.sort_by(f64::total_cmp);
    let small = sizes.get((SMALL_SHARE * sizes.len() as f64) as usize);
    small.map_or(1.0, |small| (small / ORDINARY_COST).min(1.0))
}

#[derive(Clone, Copy)]
pub(super) struct Gaps {
    absolute: f64,
    relative: f64,
}

impl Gaps {
    pub(super) fn new(solver: &Solver, cost_unit: impl FnOnce() -> f64) -> Self {
        Self {
            absolute: solver.abs_gap.unwrap_or_else(|| ABSOLUTE_GAP * cost_unit()),
            relative: solver.rel_gap,
        }
    }

    /// The widest gap that counts as met at this cost.
    pub(super) fn at(self, best: f64) -> f64 {
        // With this share of |best|, the gap is also within `relative` of the smaller end of the enclosure.
        self.absolute.max(self.relative / (1.0 + self.relative) * best.abs())
    }

    /// A lower bound of this much would meet a gap. Only points that cost less are still of interest.
    pub(super) fn target(self, best: f64) -> f64 {
        if !best.is_finite() {
            return best;
        }
        (Interval::point(best) - AIM * self.at(best)).hi()
    }
}
