//! Functions with a kink or a jump. Their values at doubles are doubles, so their forward rules need no rounding.

use crate::{Interval, Regularity};

impl Interval {
    /// The range of a function that never decreases and is computed exactly.
    fn map_bounds(self, increasing: impl Fn(f64) -> f64) -> Self {
        if self.is_empty() {
            self
        } else {
            Self::raw(increasing(self.lo()), increasing(self.hi()))
        }
    }

    /// `|x|`. Range: [0, +∞].
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::new(-3.0, 2.0).abs(), Interval::new(0.0, 3.0));
    /// ```
    #[inline]
    pub fn abs(self) -> Self {
        if self.is_empty() {
            self
        } else {
            Self::raw(self.mig(), self.mag())
        }
    }

    /// The sign: -1, 0 or 1.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::new(0.0, 5.0).sign(), Interval::new(0.0, 1.0));
    /// ```
    pub fn sign(self) -> Self {
        self.map_bounds(|x| if x == 0.0 { 0.0 } else { x.signum() })
    }

    /// The greatest whole number not above x.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::new(-0.5, 2.5).floor(), Interval::new(-1.0, 2.0));
    /// ```
    pub fn floor(self) -> Self {
        self.map_bounds(f64::floor)
    }

    /// The least whole number not below x.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::new(-0.5, 2.5).ceil(), Interval::new(0.0, 3.0));
    /// ```
    pub fn ceil(self) -> Self {
        self.map_bounds(f64::ceil)
    }

    /// The hull of the whole numbers that the interval holds.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::new(0.5, 2.5).integers(), Interval::new(1.0, 2.0));
    /// assert!(Interval::PI.integers().is_empty());
    /// ```
    #[inline]
    pub fn integers(self) -> Self {
        Self::new(self.lo().ceil(), self.hi().floor())
    }

    /// The lesser of a point of each interval.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::UNIT.min(Interval::ZERO), Interval::new(-1.0, 0.0));
    /// ```
    #[inline]
    pub fn min(self, other: Self) -> Self {
        Self::new(self.lo().min(other.lo()), self.hi().min(other.hi()))
    }

    /// The greater of a point of each interval.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::UNIT.max(Interval::ZERO), Interval::new(0.0, 1.0));
    /// ```
    #[inline]
    pub fn max(self, other: Self) -> Self {
        -(-self).min(-other)
    }

    /// The conditional: `first` where `self ≤ 0`, and `second` elsewhere. Domain: where all three are defined.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// let first = Interval::point(10.0);
    /// let second = Interval::point(20.0);
    /// assert_eq!(Interval::ZERO.chi(first, second), first);
    /// assert_eq!(Interval::UNIT.chi(first, second), Interval::new(10.0, 20.0));
    /// ```
    pub fn chi(self, first: Self, second: Self) -> Self {
        if self.is_empty() || first.is_empty() || second.is_empty() {
            Self::EMPTY
        } else if self.hi() <= 0.0 {
            first
        } else if self.lo() > 0.0 {
            second
        } else {
            first.hull(second)
        }
    }

    /// How regular [`chi`](Self::chi) is when this interval is its condition.
    pub fn chi_regularity(self) -> Regularity {
        let one_choice = self.hi() <= 0.0 || self.lo() > 0.0;
        if one_choice {
            Regularity::Continuous
        } else {
            Regularity::Defined
        }
    }

    /// Narrows the three arguments of `chi(self, first, second) = z`. A choice narrows only if it is the only one
    /// that can give `z`.
    pub fn chi_reverse(self, first: Self, second: Self, z: Self) -> [Self; 3] {
        let first_possible = self.lo() <= 0.0 && first.meets(z);
        let second_possible = self.hi() > 0.0 && second.meets(z);
        match (first_possible, second_possible) {
            (true, true) => [self, first, second],
            (true, false) => [self.intersection(Self::NONPOSITIVE), first.intersection(z), second],
            (false, true) => [self.intersection(Self::NONNEGATIVE), first, second.intersection(z)],
            (false, false) => [Self::EMPTY; 3],
        }
    }

    /// The hull of the points whose absolute value is in `size`.
    #[inline]
    pub(crate) fn abs_reverse(self, size: Self) -> Self {
        let size = size.intersection(Self::NONNEGATIVE);
        self.intersection(size).hull(self.intersection(-size))
    }

    /// The hull of the points whose sign is in `y`.
    pub(crate) fn sign_reverse(self, y: Self) -> Self {
        let may_be_negative = y.contains(-1.0) && self.lo() < 0.0;
        let may_be_positive = y.contains(1.0) && self.hi() > 0.0;
        let negative = if may_be_negative {
            self.intersection(Self::NONPOSITIVE)
        } else {
            Self::EMPTY
        };
        let zero = if y.contains(0.0) {
            self.intersection(Self::ZERO)
        } else {
            Self::EMPTY
        };
        let positive = if may_be_positive {
            self.intersection(Self::NONNEGATIVE)
        } else {
            Self::EMPTY
        };
        negative.hull(zero).hull(positive)
    }

    /// Encloses the points whose floor is in `y`. Those whose floor is k lie in `[k, k + 1]`.
    pub(crate) fn floor_reverse(self, y: Self) -> Self {
        self.intersection(y.integers() + Self::raw(0.0, 1.0))
    }

    /// Narrows `self` in `min(self, other) = z`. If `other` can be the minimum, `self` need only be no less than `z`.
    /// Otherwise `self` must be the minimum.
    pub(crate) fn min_reverse(self, other: Self, z: Self) -> Self {
        let allowed = if other.meets(z) { z + Self::NONNEGATIVE } else { z };
        self.intersection(allowed)
    }

    /// Narrows `self` in `max(self, other) = z`, which is `min(-self, -other) = -z`.
    #[inline]
    pub(crate) fn max_reverse(self, other: Self, z: Self) -> Self {
        -(-self).min_reverse(-other, -z)
    }
}
