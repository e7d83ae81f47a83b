//! Eight intervals at once, in the processor's vector registers.
//!
//! A *lane* is one of the eight places of a vector. A [`Batch`] keeps one interval in each lane, and [`Packed`] is a
//! batch in registers, on which the arithmetic is defined. `fearless_simd` chooses the instructions at run time. Lanes
//! never affect one another, so a lane that nobody wants may hold anything.
//!
//! The operations have no branch for special cases. They are a few steps wider than those of [`Interval`], and a
//! product that is exactly zero gets a tiny width.
//!
//! # The invariant
//!
//! An interval is stored as two upper bounds, on -x and on x. In a lane that is not empty, neither is NaN or -∞. Every
//! operation keeps this, and may rely on it. A lane is empty if its two bounds add up to less than 0; callers look for
//! that after each operation that can empty a lane, and ignore the lane from then on.

mod arithmetic;
mod elementary;
mod series;

use std::ops::{BitAnd, BitOr, Sub};

pub use arithmetic::rounded_up;
pub use fearless_simd as simd;
use fearless_simd::prelude::*;
use fearless_simd::{f64x8, mask64x8};

use crate::Interval;
use crate::interval::cuts::{SURE_ABSOLUTE_WIDTH, SURE_RELATIVE_WIDTH};

/// How many intervals a batch holds.
pub const LANES: usize = 8;

/// Some of the lanes of a batch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LaneSet(u8);

impl LaneSet {
    /// No lane.
    pub const NONE: Self = Self(0);
    /// Every lane.
    pub const ALL: Self = Self(u8::MAX);

    /// The first `count` lanes, for a count of up to [`LANES`].
    #[inline(always)]
    pub fn first(count: usize) -> Self {
        Self(((1_u32 << count) - 1) as u8)
    }

    /// This lane alone.
    #[inline(always)]
    pub fn only(lane: usize) -> Self {
        Self(1 << lane)
    }

    /// The lanes in which a comparison holds.
    #[inline(always)]
    pub fn of<S: Simd>(mask: mask64x8<S>) -> Self {
        Self(mask.to_bitmask() as u8)
    }

    /// The set as the result of a comparison.
    #[inline(always)]
    pub fn mask<S: Simd>(self, simd: S) -> mask64x8<S> {
        mask64x8::from_bitmask(simd, self.0.into())
    }

    /// Whether the set has no lane.
    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Whether the set has this lane.
    #[inline(always)]
    pub fn has(self, lane: usize) -> bool {
        self.0 >> lane & 1 == 1
    }

    /// How many lanes the set has.
    #[inline(always)]
    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    /// The lanes, in increasing order.
    #[inline(always)]
    pub fn iter(self) -> impl Iterator<Item = usize> {
        let mut bits = self.0;
        std::iter::from_fn(move || {
            let lane = (bits != 0).then_some(bits.trailing_zeros() as usize % LANES);
            // Subtracting 1 flips the lowest set bit and those below it.
            bits &= bits.wrapping_sub(1);
            lane
        })
    }
}

impl BitAnd for LaneSet {
    type Output = Self;
    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for LaneSet {
    type Output = Self;
    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Sub for LaneSet {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

/// Eight intervals in memory.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C, align(64))]
pub struct Batch {
    neg_lo: [f64; LANES],
    hi: [f64; LANES],
}

impl Batch {
    /// The same interval in every lane.
    #[inline(always)]
    pub fn splat(value: Interval) -> Self {
        let [neg_lo, hi] = value.0.get();
        Self {
            neg_lo: [neg_lo; LANES],
            hi: [hi; LANES],
        }
    }

    /// The interval that `of_lane` gives for each lane.
    #[inline(always)]
    pub fn from_fn(mut of_lane: impl FnMut(usize) -> Interval) -> Self {
        let mut batch = Self::splat(Interval::ZERO);
        for lane in 0..LANES {
            batch.set(lane, of_lane(lane));
        }
        batch
    }

    /// The interval in a lane.
    #[inline(always)]
    pub fn get(&self, lane: usize) -> Interval {
        Interval::new(-self.neg_lo[lane], self.hi[lane])
    }

    /// Replaces the interval in a lane.
    #[inline(always)]
    pub fn set(&mut self, lane: usize, value: Interval) {
        [self.neg_lo[lane], self.hi[lane]] = value.0.get();
    }

    /// The batch in registers.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Packed<S> {
        Packed {
            neg_lo: f64x8::load_array_ref(simd, &self.neg_lo),
            hi: f64x8::load_array_ref(simd, &self.hi),
        }
    }

    /// Replaces every lane.
    #[inline(always)]
    pub fn store<S: Simd>(&mut self, value: Packed<S>) {
        value.neg_lo.store_array(&mut self.neg_lo);
        value.hi.store_array(&mut self.hi);
    }

    /// Intersects each lane with that of `other`, and returns the lanes that are now empty.
    #[inline(always)]
    pub fn narrow<S: Simd>(&mut self, other: Packed<S>) -> mask64x8<S> {
        let narrowed = self.load(other.simd()).intersection(other);
        self.store(narrowed);
        narrowed.is_empty()
    }
}

/// Eight intervals in registers. The methods work lane by lane.
#[derive(Clone, Copy, Debug)]
pub struct Packed<S: Simd> {
    /// The opposite of the lower bound.
    pub neg_lo: f64x8<S>,
    /// The upper bound.
    pub hi: f64x8<S>,
}

impl<S: Simd> Packed<S> {
    /// The same interval in every lane.
    #[inline(always)]
    pub fn splat(simd: S, value: Interval) -> Self {
        let [neg_lo, hi] = value.0.get();
        Self {
            neg_lo: f64x8::splat(simd, neg_lo),
            hi: f64x8::splat(simd, hi),
        }
    }

    /// Each finite double as an interval.
    #[inline(always)]
    pub fn point(x: f64x8<S>) -> Self {
        Self { neg_lo: -x, hi: x }
    }

    /// The proof that the processor has the instructions.
    #[inline(always)]
    pub fn simd(self) -> S {
        self.hi.simd
    }

    /// The intervals in memory.
    #[inline(always)]
    pub fn batch(self) -> Batch {
        Batch {
            neg_lo: self.neg_lo.to_array(),
            hi: self.hi.to_array(),
        }
    }

    /// The lower bound.
    #[inline(always)]
    pub fn lo(self) -> f64x8<S> {
        -self.neg_lo
    }

    /// The width, rounded to nearest.
    #[inline(always)]
    pub fn width(self) -> f64x8<S> {
        self.neg_lo + self.hi
    }

    /// The greatest absolute value.
    #[inline(always)]
    pub fn mag(self) -> f64x8<S> {
        self.neg_lo.max(self.hi)
    }

    /// Whether the interval is bounded, and so wide that its middle lies strictly inside.
    #[inline(always)]
    pub fn can_surely_be_cut(self) -> mask64x8<S> {
        self.width()
            .simd_gt(self.mag() * SURE_RELATIVE_WIDTH + SURE_ABSOLUTE_WIDTH)
    }

    /// Whether the bounds cross. A rounded sum of two doubles has the sign of the exact one.
    #[inline(always)]
    pub fn is_empty(self) -> mask64x8<S> {
        self.width().simd_lt(0.0)
    }

    /// Whether the interval lacks some point of `other`.
    #[inline(always)]
    pub fn lacks_part_of(self, other: Self) -> mask64x8<S> {
        self.neg_lo.simd_lt(other.neg_lo) | self.hi.simd_lt(other.hi)
    }

    /// The common part, whose bounds cross if there is none.
    #[inline(always)]
    pub fn intersection(self, other: Self) -> Self {
        Self {
            neg_lo: self.neg_lo.min(other.neg_lo),
            hi: self.hi.min(other.hi),
        }
    }

    /// The hull of two intervals, neither of which is empty.
    #[inline(always)]
    pub fn hull(self, other: Self) -> Self {
        Self {
            neg_lo: self.neg_lo.max(other.neg_lo),
            hi: self.hi.max(other.hi),
        }
    }

    /// This interval in the lanes of `mask`, and `other` elsewhere.
    #[inline(always)]
    pub fn where_else(self, mask: mask64x8<S>, other: Self) -> Self {
        Self {
            neg_lo: mask.select(self.neg_lo, other.neg_lo),
            hi: mask.select(self.hi, other.hi),
        }
    }

    /// The hull of the intervals in the lanes of `mask`.
    #[inline(always)]
    pub fn hull_of_lanes(self, mask: mask64x8<S>) -> Interval {
        let wanted = self.where_else(mask, Self::splat(self.simd(), Interval::EMPTY));
        Interval::new(-wanted.neg_lo.reduce_max(), wanted.hi.reduce_max())
    }
}
