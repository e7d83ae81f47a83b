//! Where the equations cannot be told from zero.
//!
//! The *noise* of an equation at a point is the width of its enclosure there. It comes from rounding, from overflow, or
//! from wide constants. Where the equations change by less than their noise, no cut will ever decide a box. Nothing here
//! concludes: a box that is judged blurred goes to `unknown`, so every constant is tuning only.

use fastrand::Rng;
use quimper_expression::{Evaluator, Expr, Form, Tape};
use quimper_interval_core::{Interval, IntervalBox};

/// An equation is level on a box if its range there is at most this many times its noise.
const LEVEL: f64 = 2.0;
/// With a wide constant, the edge of the blurred zone is followed until an equation changes by this share of its noise.
const EDGE_SHARE: f64 = 0.02;
/// A box whose sides are this narrow for their size is judged by a few of its points, since enclosures overestimate.
const NARROW: f64 = 1e-4;
const SAMPLES: usize = 6;
/// Two clusters are one if the equations between them are within this factor of what they are on the clusters.
const BETWEEN: f64 = 8.0;
/// A value of this size is about to overflow.
const HUGE: f64 = 1e300;

#[derive(Clone)]
pub(super) struct Blur {
    literal: Tape,
    slots: Vec<Interval>,
    reduced: Evaluator,
    rng: Rng,
}

impl Blur {
    pub(super) fn new(equations: &[Expr]) -> Self {
        Self {
            literal: Tape::new(equations, Form::Literal),
            slots: Vec::new(),
            reduced: Evaluator::new(Tape::new(equations, Form::Reduced)),
            rng: Rng::with_seed(1),
        }
    }

    /// Encloses each equation on `x`.
    fn values(&mut self, x: &[Interval]) -> Vec<Interval> {
        self.literal.evaluate(|j| x[j], &mut self.slots);
        self.literal.outputs().iter().map(|&slot| self.slots[slot]).collect()
    }

    /// Encloses each equation at a random point of the bounded box `x`.
    fn sample(&mut self, x: &[Interval]) -> Vec<Interval> {
        let point: Vec<_> = x
            .iter()
            .map(|side| Interval::point(side.cut_point(self.rng.f64()).unwrap_or(side.mid())))
            .collect();
        self.values(&point)
    }

    /// Whether some term overflows or underflows everywhere on `x`.
    pub(super) fn overflows(&mut self, x: &[Interval]) -> bool {
        self.values(x);
        let is_lost = |value: &Interval| {
            !value.is_empty() && (value.mig() >= HUGE || (value.mag() < 1.0 / HUGE && !value.is_point()))
        };
        self.slots[self.literal.variables().len()..].iter().any(is_lost)
    }

    /// Whether cutting `x` further would decide nothing, or only trace the edge of a blurred zone that is far wider than
    /// the box. A box counts as small beside such a zone if it is no wider than `coarse`.
    pub(super) fn is_futile(&mut self, x: &[Interval], coarse: f64) -> bool {
        let noises = self.sample(x);
        if noises.is_empty() || noises.iter().any(|noise| noise.is_empty()) {
            return false;
        }
        let may_vanish = |values: &[Interval]| values.iter().all(|value| value.contains(0.0));
        let is_small = x.width() <= coarse;
        if !(may_vanish(&noises) || is_small) || self.reduced.forward(x).is_err() {
            return false;
        }
        let ranges: Vec<_> = (0..noises.len()).map(|k| self.reduced.output(k).width()).collect();
        let pairs = || ranges.iter().copied().zip(noises.iter().map(|noise| noise.width()));
        if is_small && pairs().any(|(range, noise)| noise.is_normal() && range <= (1.0 + EDGE_SHARE) * noise) {
            return true;
        }
        if !may_vanish(&noises) {
            return false;
        }
        if pairs().all(|(range, noise)| range <= LEVEL * noise) {
            // Noise grows with the size of the variables. A wide box may be lost in it far out, and clear near the origin.
            let nearest: Vec<_> = x
                .iter()
                .map(|side| Interval::point(0.0_f64.max(side.lo()).min(side.hi())))
                .collect();
            let at_nearest = self.values(&nearest);
            let is_level_there = ranges
                .iter()
                .zip(&at_nearest)
                .all(|(&range, noise)| range <= LEVEL * LEVEL * noise.width());
            return is_level_there && (pairs().all(|(_, noise)| noise.is_finite()) || self.overflows(x));
        }
        x.iter().all(|side| side.width() <= NARROW * side.mig().max(1.0))
            && (0..SAMPLES).all(|_| may_vanish(&self.sample(x)))
    }

    /// Whether the equations are about as near to zero half way between two clusters as they are at their facing ends.
    pub(super) fn joins(&mut self, first: &[Interval], second: &[Interval], eps: f64) -> bool {
        // The middle of the gap between two sides, or of their overlap.
        let middle =
            |(a, b): (&Interval, &Interval)| Interval::point(0.5 * a.lo().max(b.lo()) + 0.5 * a.hi().min(b.hi()));
        let between: Vec<_> = first.iter().zip(second).map(middle).collect();
        let nearest_end = |x: &[Interval]| {
            Vec::from_iter(
                x.iter()
                    .zip(&between)
                    .map(|(side, to)| Interval::point(to.mid().max(side.lo()).min(side.hi()))),
            )
        };
        let [at_first, at_second] = [first, second].map(|x| self.values(&nearest_end(x)));
        // In several variables the clusters lie along a curve, which a point can only come near.
        let room = if between.len() > 1 { BETWEEN * eps } else { 0.0 };
        let values = self.values(&Vec::from_iter(between.iter().map(|side| side.inflate(room))));
        let sizes = at_first.iter().zip(&at_second).map(|(a, b)| a.mag().max(b.mag()));
        values
            .iter()
            .zip(sizes)
            .all(|(value, size)| !value.is_empty() && size.is_finite() && value.mig() <= BETWEEN * size)
    }
}
