//! The algebraic operations on eight intervals, with their reverses.
//!
//! Both stored bounds are upper bounds, so all rounding is upward. The library leaves `min` and `max` of a NaN
//! unspecified, so wherever 0 · ∞ or ∞ - ∞ can arise, the code uses their `precise` forms, which ignore a NaN.

use std::ops::{Add, Mul, Neg, Sub};

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::Packed;
use crate::Interval;
use crate::round::power_of_two;

/// Covers what a product or a quotient loses to underflow. **Soundness** needs at least 2⁻¹⁰⁷⁴. A larger one keeps most
/// later products clear of the subnormals, on which some processors are slow.
const UNDERFLOW: f64 = power_of_two(-960);

/// An upper bound on the exact value of a sum or a square root that was rounded to `nearest`.
///
/// For a normal x, |x| · 2⁻⁵² is at least the gap to the next double above. So one of the two exact products is at
/// least that double, and rounding is monotonic. A sum that is zero or subnormal is exact. An overflow to -∞ gives the
/// least double.
#[inline(always)]
fn stepped_up<S: Simd>(nearest: f64x8<S>) -> f64x8<S> {
    let if_positive = nearest * (1.0 + f64::EPSILON);
    let if_negative = nearest * (1.0 - f64::EPSILON);
    if_positive.max(if_negative).max(f64::MIN)
}

/// An upper bound on the exact value of any one operation that was rounded to `nearest`, which is not NaN.
#[inline(always)]
pub fn rounded_up<S: Simd>(nearest: f64x8<S>) -> f64x8<S> {
    stepped_up(nearest) + UNDERFLOW
}

impl<S: Simd> Neg for Packed<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self {
            neg_lo: self.hi,
            hi: self.neg_lo,
        }
    }
}

impl<S: Simd> Add for Packed<S> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self {
            neg_lo: stepped_up(self.neg_lo + other.neg_lo),
            hi: stepped_up(self.hi + other.hi),
        }
    }
}

impl<S: Simd> Sub for Packed<S> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl<S: Simd> Mul for Packed<S> {
    type Output = Self;

    /// The hull of the products at the four corners.
    ///
    /// A corner of 0 · ∞ stands for 0, and is ignored. Either the corner next to it along the zero bound gives 0 too, or
    /// the other factor is the whole line. The product is then the whole line, or it is 0 and all four corners are NaN,
    /// which gives the whole line.
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let lo_by_lo = self.neg_lo * other.neg_lo;
        let hi_by_hi = self.hi * other.hi;
        // These two are the opposites of their corners.
        let lo_by_hi = self.neg_lo * other.hi;
        let hi_by_lo = self.hi * other.neg_lo;
        let greatest = lo_by_lo
            .max_precise(hi_by_hi)
            .max_precise(-lo_by_hi.min_precise(hi_by_lo));
        let neg_least = lo_by_hi
            .max_precise(hi_by_lo)
            .max_precise(-lo_by_lo.min_precise(hi_by_hi));
        Self {
            neg_lo: rounded_up(neg_least.min_precise(f64::INFINITY)),
            hi: rounded_up(greatest.min_precise(f64::INFINITY)),
        }
    }
}

impl<S: Simd> Packed<S> {
    /// The product by a bounded `factor` whose points are all positive.
    #[inline(always)]
    pub fn times_positive(self, factor: Interval) -> Self {
        debug_assert!(factor.lo() > 0.0 && factor.is_bounded());
        Self {
            neg_lo: rounded_up((self.neg_lo * factor.lo()).max(self.neg_lo * factor.hi())),
            hi: rounded_up((self.hi * factor.lo()).max(self.hi * factor.hi())),
        }
    }

    /// The points x of this interval with `x · y = z` for some point of `y` and of `z`.
    ///
    /// Negating both y and z changes nothing, so one of these cases holds:
    ///
    /// | y       | z       | the points that remain                       |
    /// |---------|---------|----------------------------------------------|
    /// | y > 0   | any     | those in `z / y`                             |
    /// | holds 0 | z > 0   | x ≤ `z.lo / y.lo` or x ≥ `z.lo / y.hi`       |
    /// | holds 0 | holds 0 | all                                          |
    ///
    /// The first two rows share the formula of the lower bound, so two divisions serve. A NaN arises only in the last.
    #[inline(always)]
    pub fn mul_reverse(self, z: Self, y: Self) -> Self {
        let y_is_negative = y.hi.simd_lt(0.0);
        let y_has_a_sign = y_is_negative | y.neg_lo.simd_lt(0.0);
        let is_flipped = y_is_negative | (!y_has_a_sign & z.hi.simd_lt(0.0));
        let z = (-z).where_else(is_flipped, z);
        let y = (-y).where_else(is_flipped, y);
        // Taking absolute values turns -0 into +0, on which the sign of an infinite quotient depends.
        let size_of_lo = y.neg_lo.abs();
        let size_of_hi = y.hi.abs();

        let neg_lo = rounded_up(z.neg_lo / z.neg_lo.simd_gt(0.0).select(size_of_lo, size_of_hi));
        let dividend = y_has_a_sign.select(z.hi, z.neg_lo);
        let hi = rounded_up(dividend / z.hi.simd_gt(0.0).select(size_of_lo, size_of_hi));

        let has_gap = z.neg_lo.simd_lt(0.0);
        let misses_negatives = self.lo().simd_gt(hi) | y.neg_lo.simd_le(0.0);
        let misses_positives = self.hi.simd_lt(-neg_lo) | y.hi.simd_le(0.0);
        Self {
            neg_lo: (y_has_a_sign | (has_gap & misses_negatives)).select(self.neg_lo.min(neg_lo), self.neg_lo),
            hi: (y_has_a_sign | (has_gap & misses_positives)).select(self.hi.min(hi), self.hi),
        }
    }

    /// Encloses the quotients by the nonzero points of `divisor`.
    #[inline(always)]
    pub fn divided_by(self, divisor: Self) -> Self {
        Self::splat(self.simd(), Interval::ENTIRE).mul_reverse(self, divisor)
    }

    /// The points that are not negative.
    #[inline(always)]
    pub fn nonnegative(self) -> Self {
        Self {
            neg_lo: self.neg_lo.min(0.0),
            hi: self.hi,
        }
    }

    /// The absolute value.
    #[inline(always)]
    pub fn abs(self) -> Self {
        Self {
            neg_lo: self.neg_lo.min(self.hi).min(0.0),
            hi: self.mag(),
        }
    }

    /// The points whose absolute value is in `size`, which holds no negative number. An empty `size` leaves none.
    #[inline(always)]
    pub fn abs_reverse(self, size: Self) -> Self {
        // A bound that lies in the gap around 0 moves to the far side of the gap.
        let neg_lo = self.neg_lo.simd_lt(size.lo()).select(size.neg_lo, size.hi);
        let hi = self.hi.simd_lt(size.lo()).select(size.neg_lo, size.hi);
        self.intersection(Self { neg_lo, hi })
            .where_else(!size.is_empty(), size)
    }

    /// The square.
    #[inline(always)]
    pub fn sqr(self) -> Self {
        self.powi(2)
    }

    /// The power to an exponent of at least 1. Each bound keeps its sign, and its size is raised.
    #[inline(always)]
    pub fn powi(self, n: i32) -> Self {
        debug_assert!(n >= 1);
        let is_even = n % 2 == 0;
        let mut power = if is_even { self.abs() } else { self };
        let size_of_lo = power.neg_lo.abs();
        let size_of_hi = power.hi.abs();
        // A zero bound has the size 0 and an infinite one the size ∞, so no product is 0 · ∞.
        for _ in 1..n {
            power.neg_lo = rounded_up(power.neg_lo * size_of_lo);
            power.hi = rounded_up(power.hi * size_of_hi);
        }
        if is_even { power.nonnegative() } else { power }
    }

    /// The square root of the points that are not negative.
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let root = Self {
            neg_lo: stepped_up(-self.lo().max(0.0).sqrt()),
            hi: stepped_up(self.hi.max(0.0).sqrt()),
        };
        root.where_else(self.hi.simd_ge(0.0), Self::splat(self.simd(), Interval::EMPTY))
    }
}
