//! The numbers that describe an interval: its bounds, width, midpoint and absolute values.

use crate::Interval;
use crate::lanes::Lanes;

impl Interval {
    /// The lower bound; +∞ when empty.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::new(1.0, 2.0).lo(), 1.0);
    /// ```
    #[inline]
    pub fn lo(self) -> f64 {
        let [neg_lo, _] = self.0.get();
        // Unlike a negation, a subtraction from zero never gives -0.
        0.0 - neg_lo
    }

    /// The upper bound; -∞ when empty.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::new(1.0, 2.0).hi(), 2.0);
    /// ```
    #[inline]
    pub fn hi(self) -> f64 {
        let [_, hi] = self.0.get();
        hi
    }

    /// `hi - lo` to the nearest double, and -∞ when empty: a measure for decisions, not a bound.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::new(1.0, 4.0).width(), 3.0);
    /// ```
    #[inline]
    pub fn width(self) -> f64 {
        let [neg_lo, hi] = self.0.get();
        neg_lo + hi
    }

    /// A finite point near the middle: 0 for all the reals, the largest double for a half-line, NaN when empty.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::new(1.0, 4.0).mid(), 2.5);
    /// assert_eq!(Interval::NONNEGATIVE.mid(), f64::MAX);
    /// ```
    #[inline]
    pub fn mid(self) -> f64 {
        let mid = 0.5 * (self.lo() + self.hi());
        if mid.is_finite() || self.is_empty() {
            mid
        } else if self == Self::ENTIRE {
            0.0
        } else {
            // Either the sum overflowed, which halving first avoids, or one bound is infinite.
            (0.5 * self.lo() + 0.5 * self.hi()).clamp(f64::MIN, f64::MAX)
        }
    }

    /// [`mid`](Self::mid), and a radius around it that covers the interval.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::new(1.0, 4.0).mid_rad(), (2.5, 1.5));
    /// ```
    #[inline]
    pub fn mid_rad(self) -> (f64, f64) {
        let mid = self.mid();
        let deviation = self - Self::raw(mid, mid);
        (mid, deviation.mag())
    }

    /// The magnitude: the largest absolute value, or -∞ when empty.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::new(-3.0, 2.0).mag(), 3.0);
    /// ```
    #[inline]
    pub fn mag(self) -> f64 {
        // The magnitude is max(-lo, hi).
        self.0.max(self.0.swap()).get()[0]
    }

    /// The mignitude: the smallest absolute value, or +∞ when empty.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::new(-3.0, -2.0).mig(), 2.0);
    /// assert_eq!(Interval::new(-3.0, 2.0).mig(), 0.0);
    /// ```
    #[inline]
    pub fn mig(self) -> f64 {
        // This is max(lo, -hi), which is positive only if the interval lies on one side of zero.
        let gap = -self.0.min(self.0.swap());
        gap.max(Lanes::splat(0.0)).get()[0]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_zero_lower_bound_is_positive() {
        for zero in [0.0, -0.0] {
            assert!(Interval::new(zero, 1.0).lo().is_sign_positive(), "{zero:?}");
        }
    }

    #[test]
    fn the_midpoint_survives_an_overflow_of_the_sum() {
        assert_eq!(Interval::point(f64::MAX).mid(), f64::MAX);
    }
}
