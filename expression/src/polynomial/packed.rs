//! A polynomial on eight intervals at once.
//!
//! The range is that of the parent module. The walk of its reverse has too many branches for vectors. So a quadratic
//! is solved by completing the square, and on any other polynomial each bound takes steps of Newton's method.

use quimper_interval_core::Interval;
use quimper_interval_core::batch::simd::f64x8;
use quimper_interval_core::batch::simd::prelude::*;
use quimper_interval_core::batch::{Packed, rounded_up};

use super::Polynomial;

/// The steps of Newton's method in one reverse. Tuning only.
const NEWTON_STEPS: usize = 2;

/// `a x² + b x + c` as `a (x - vertex)² + extreme`.
#[derive(Clone, Copy, Debug)]
pub(super) struct CompletedSquare {
    inverse_of_leading: Interval,
    vertex: Interval,
    extreme: Interval,
}

impl CompletedSquare {
    /// `None` unless there are three coefficients, lowest power first.
    pub(super) fn of(coefficients: &[Interval]) -> Option<Self> {
        let &[c, b, a] = coefficients else { return None };
        let vertex = -b / (2.0 * a);
        Some(Self {
            inverse_of_leading: a.recip(),
            vertex,
            extreme: c - a * vertex.sqr(),
        })
    }

    #[inline(always)]
    fn reverse<S: Simd>(&self, y: Packed<S>, x: Packed<S>) -> Packed<S> {
        let vertex = Packed::splat(x.simd(), self.vertex);
        let rise = y - Packed::splat(x.simd(), self.extreme);
        let square = if self.inverse_of_leading.lo() > 0.0 {
            rise.times_positive(self.inverse_of_leading)
        } else {
            -rise.times_positive(-self.inverse_of_leading)
        };
        let offset = (x - vertex).abs_reverse(square.sqrt());
        x.intersection(vertex + offset).where_else(!offset.is_empty(), offset)
    }
}

/// A lower bound on the distance that it takes to make up a `shortfall`, at a slope of at most `steepest`.
#[inline(always)]
fn least_distance<S: Simd>(shortfall: f64x8<S>, steepest: f64x8<S>) -> f64x8<S> {
    // Raising the slope or lowering the shortfall only shortens the distance, and these limits keep NaN away.
    (-rounded_up(-shortfall.max(0.0) / steepest.max(f64::MIN_POSITIVE))).max(0.0)
}

impl Polynomial {
    /// [`range`](Self::range) in each lane. The range of an unbounded interval is the whole line.
    #[inline(always)]
    pub(crate) fn range_packed<S: Simd>(&self, x: Packed<S>) -> Packed<S> {
        let mut range = self
            .horner
            .enclose_packed(x.lo())
            .hull(self.horner.enclose_packed(x.hi));
        for knot in &self.knots {
            let misses = x.intersection(Packed::splat(x.simd(), knot.at)).is_empty();
            range = range.where_else(misses, range.hull(Packed::splat(x.simd(), knot.value)));
        }
        range
    }

    /// Encloses the points of `x` where the value is in `y`.
    #[inline(always)]
    pub(crate) fn reverse_packed<S: Simd>(&self, y: Packed<S>, mut x: Packed<S>) -> Packed<S> {
        if let Some(square) = &self.completed_square {
            return square.reverse(y, x);
        }
        let Some(derivative) = self.derivative() else { return x };
        for _ in 0..NEWTON_STEPS {
            let slopes = derivative.range_packed(x);
            // A value that is too low by `-excess.hi` must rise to the target, and one that is too high must fall.
            let excess_at_lo = self.horner.enclose_packed(x.lo()) - y;
            let excess_at_hi = self.horner.enclose_packed(x.hi) - y;
            let from_lo =
                least_distance(-excess_at_lo.hi, slopes.hi).max(least_distance(excess_at_lo.lo(), slopes.neg_lo));
            let from_hi =
                least_distance(-excess_at_hi.hi, slopes.neg_lo).max(least_distance(excess_at_hi.lo(), slopes.hi));
            let moved = Packed {
                neg_lo: rounded_up(x.neg_lo - from_lo),
                hi: rounded_up(x.hi - from_hi),
            };
            x = x.where_else(x.is_empty(), x.intersection(moved));
        }
        x
    }
}
