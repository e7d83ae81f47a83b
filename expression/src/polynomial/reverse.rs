//! The reverse of a polynomial: the hull of the points of an interval at which its value lies in a target.
//!
//! Each bound of the result comes from a *walk* along the interval from one end. If the first value misses the target,
//! it lies on one side, and any value wholly on that side *falls short*. A monotone piece that falls short at both
//! ends does so throughout, so the walk can pass it. On the first piece that does not, the walk stops just before the
//! *crossing*. A guess finds that point, and an enclosure of the value there proves it.

use quimper_interval_core::Interval;

use super::guess::{Guess, guess_crossing, median};
use super::{Knot, Polynomial};

/// How many points, ever further back from the guess, are tried for a proof. **Tuning** only: if none is proven, the
/// piece is bisected instead.
const MOST_RETREATS: usize = 12;
/// Each retreat is this many times longer than the last. **Tuning** only.
const RETREAT_GROWTH: f64 = 16.0;
/// How often the piece is then bisected, which is enough to find the crossing's binade. **Tuning** only.
const BISECTIONS: usize = 16;

/// The bound of the target that a walk comes to first.
#[derive(Clone, Copy)]
struct Threshold {
    level: f64,
    /// Whether the walk starts with values below the level, and not above it.
    from_below: bool,
}

impl Threshold {
    /// The bound of `target` that faces the walk's `first` value, which misses the target.
    #[inline]
    fn facing(first: Interval, target: Interval) -> Self {
        debug_assert!(!first.meets(target));
        let from_below = first.hi() < target.lo();
        Self {
            level: if from_below { target.lo() } else { target.hi() },
            from_below,
        }
    }

    /// Whether all of `value` is strictly on the side of the level where the walk started.
    #[inline]
    fn falls_short(self, value: Interval) -> bool {
        if self.from_below {
            value.hi() < self.level
        } else {
            value.lo() > self.level
        }
    }
}

/// The interval between two numbers that come in either order.
#[inline]
fn spanning(a: f64, b: f64) -> Interval {
    Interval::new(a.min(b), a.max(b))
}

impl Polynomial {
    /// Encloses the points of `x` where the value is in `y`.
    pub fn reverse(&self, y: Interval, x: Interval) -> Interval {
        let Some(lo) = self.first_reaching(y, x.lo(), x.hi(), self.knots.iter()) else {
            return Interval::EMPTY;
        };
        let Some(hi) = self.first_reaching(y, x.hi(), lo, self.knots.iter().rev()) else {
            return Interval::EMPTY;
        };
        Interval::new(lo, hi)
    }

    /// Walks from `start` to `end`, and gives a point before which no value is in `target`; `None` if none is at all.
    /// `knots` are all the knots, in the order of the walk.
    fn first_reaching<'a>(
        &self,
        target: Interval,
        start: f64,
        end: f64,
        knots: impl Iterator<Item = &'a Knot>,
    ) -> Option<f64> {
        let first = self.at(start);
        if first.meets(target) {
            return Some(start);
        }
        let threshold = Threshold::facing(first, target);
        let span = spanning(start, end);
        // Invariant: every value from `start` to `from` falls short, and the polynomial is monotone from there to the
        // next knot.
        let mut from = start;
        for knot in knots.filter(|knot| knot.at.meets(span)) {
            let at = knot.at.intersection(span);
            let (near, far) = if start <= end {
                (at.lo(), at.hi())
            } else {
                (at.hi(), at.lo())
            };
            if !threshold.falls_short(knot.value) {
                // The target may be reached in this knot, or else on the piece before it.
                let piece_falls_short = threshold.falls_short(self.at(near));
                return Some(if piece_falls_short {
                    near
                } else {
                    self.before_crossing(threshold, from, near)
                });
            }
            from = far;
        }
        if threshold.falls_short(self.at(end)) {
            None
        } else {
            Some(self.before_crossing(threshold, from, end))
        }
    }

    /// On the monotone piece from `from`, which falls short, to `to`: a point nearly at the crossing that still does.
    fn before_crossing(&self, threshold: Threshold, from: f64, to: f64) -> f64 {
        let Guess { crossing, doubt } = guess_crossing(&self.horner, threshold.level, from, to);
        let piece = spanning(from, to);
        let mut retreat = doubt;
        for _ in 0..MOST_RETREATS {
            let point = crossing + retreat.copysign(from - to);
            if piece.contains(point) && threshold.falls_short(self.at(point)) {
                return point;
            }
            retreat *= RETREAT_GROWTH;
        }
        self.bisect_before_crossing(threshold, from, to)
    }

    /// A point that falls short, found with no guess. This serves where values underflow, as around a multiple root at 0.
    #[cold]
    fn bisect_before_crossing(&self, threshold: Threshold, from: f64, to: f64) -> f64 {
        let mut short = from;
        let mut beyond = to;
        for _ in 0..BISECTIONS {
            let point = median(short, beyond);
            if threshold.falls_short(self.at(point)) {
                short = point;
            } else {
                beyond = point;
            }
        }
        short
    }
}
