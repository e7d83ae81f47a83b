//! When to give up on a box.
//!
//! A proof goes as fine as doubles allow. But a claim that is tight along a whole curve would then never end. So each
//! box that is given up makes the search a little readier to give up the next: the verdict can no longer be "true", and
//! what is left to do is to look for a counterexample, and to say where the trouble is.
//!
//! All of this is tuning only: a box that is given up is reported as `unknown`, never dropped.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use quimper_expression::{Constraint, Tape, TaylorSpace};
use quimper_interval_core::{Interval, Regularity};

use super::refutation::order_for;

/// The search becomes twice as coarse with every so many boxes that it gives up.
const BOXES_PER_DOUBLING: f64 = 50.0;
/// A cut is *minute* if its side is narrower than this share both of its own size and of its domain. Near an extremum,
/// rounding then hides most of what a function does, and cuts succeed only by luck.
const MINUTE_SHARE: f64 = 1e-7;
/// So many minute cuts make the search as much coarser as one box that is given up.
const MINUTE_CUTS_PER_BOX: f64 = 8.0;
/// At first, a side is cut down to this share of its size: a few doubles.
const FINEST_SHARE: f64 = 4e-16;
/// A side around 0 is cut down to this width.
const FINEST_WIDTH: f64 = 1e-100;
/// At first, a shortfall is hopeless if it is within this many times the rounding error at a point.
const ROUNDINGS: f64 = 4.0;

/// The precision of the search of one case, which all threads share.
pub(super) struct Precision {
    /// What the user asked for: no narrower side is cut.
    eps: f64,
    given_up: AtomicU64,
    minute_cuts: AtomicU64,
}

impl Precision {
    pub(super) fn new(eps: f64, given_up: u64) -> Self {
        Self {
            eps,
            given_up: AtomicU64::new(given_up),
            minute_cuts: AtomicU64::new(0),
        }
    }

    pub(super) fn record_giving_up(&self) {
        self.given_up.fetch_add(1, Relaxed);
    }

    pub(super) fn record_cut(&self, side: Interval, domain: Interval) {
        if side.width() < MINUTE_SHARE * side.mag().min(domain.width()) {
            self.minute_cuts.fetch_add(1, Relaxed);
        }
    }

    pub(super) fn has_given_up(&self) -> bool {
        self.given_up.load(Relaxed) > 0
    }

    fn coarseness(&self) -> f64 {
        let boxes = self.given_up.load(Relaxed) as f64 + self.minute_cuts.load(Relaxed) as f64 / MINUTE_CUTS_PER_BOX;
        (boxes / BOXES_PER_DOUBLING).exp2()
    }

    /// Whether a side is still worth cutting.
    pub(super) fn allows_cut(&self, side: Interval) -> bool {
        let share = if side.is_bounded() {
            side.width() / side.mag()
        } else {
            1.0
        };
        side.can_be_cut() && side.width() > self.eps.max(FINEST_WIDTH) && share > FINEST_SHARE * self.coarseness()
    }

    /// Whether a [`shortfall`] is too small to be worth more cuts, where evaluation at a point is off by `rounding`.
    pub(super) fn is_hopeless(&self, shortfall: f64, rounding: f64) -> bool {
        shortfall <= ROUNDINGS * rounding * self.coarseness()
    }
}

/// An upper bound on how far the expression of `tape` passes the bounds of the complement `literal` on the box `x`.
/// It is infinite if the expression may be undefined, or if the literal is of another kind.
pub(super) fn shortfall(literal: &Constraint, tape: &Tape, x: &[Interval]) -> f64 {
    let inner = literal.bounds().inner();
    let count = tape.variables().len();
    let is_measurable = literal.is_negated() && !literal.is_integer() && !inner.is_empty();
    let Some(space) = is_measurable
        .then(|| TaylorSpace::new(count, order_for(count)))
        .flatten()
    else {
        return f64::INFINITY;
    };
    let inputs: Vec<_> = tape
        .variables()
        .iter()
        .enumerate()
        .map(|(k, &j)| space.variable(k, x[j]))
        .collect();
    match space.evaluate(tape, &inputs) {
        Ok((models, regularity)) if regularity >= Regularity::Defined => {
            let range = models[0].range();
            let allowed = if literal.is_strict() {
                literal.bounds().outer()
            } else {
                inner
            };
            let past = |end: f64, excess: Interval| if end.is_finite() { excess.hi() } else { 0.0 };
            let below = past(allowed.lo(), allowed.lower_end() - range);
            let above = past(allowed.hi(), range - allowed.upper_end());
            below.max(above).max(0.0)
        }
        _ => f64::INFINITY,
    }
}
