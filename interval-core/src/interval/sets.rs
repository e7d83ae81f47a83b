//! An interval as a set: tests, intersections and hulls.
//!
//! In the layout `(-lo, hi)`, a greater lane always means a larger set. So inclusion is `≤` in both lanes, the
//! intersection is their minimum, and the hull is their maximum. The empty set, `(-∞, -∞)`, needs no special case.

use crate::{Empty, Interval};

impl Interval {
    /// Whether the interval holds no real.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert!(Interval::EMPTY.is_empty());
    /// assert!(!Interval::ZERO.is_empty());
    /// ```
    #[inline]
    pub fn is_empty(self) -> bool {
        self.hi() == f64::NEG_INFINITY
    }

    /// Whether the interval holds exactly one real.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert!(Interval::ONE.is_point());
    /// assert!(!Interval::PI.is_point());
    /// ```
    #[inline]
    pub fn is_point(self) -> bool {
        self.lo() == self.hi()
    }

    /// Whether neither side is unbounded. The empty set is bounded.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert!(Interval::UNIT.is_bounded());
    /// assert!(!Interval::NONNEGATIVE.is_bounded());
    /// ```
    #[inline]
    pub fn is_bounded(self) -> bool {
        self.0.less(Self::ENTIRE.0).all()
    }

    /// Whether the interval holds the real `x`.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert!(Interval::NONNEGATIVE.contains(0.0));
    /// assert!(!Interval::NONNEGATIVE.contains(f64::INFINITY));
    /// ```
    #[inline]
    pub fn contains(self, x: f64) -> bool {
        self.lo() <= x && x <= self.hi() && x.is_finite()
    }

    /// Whether every point of the interval is in `other`.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert!(Interval::new(0.0, 1.0).is_subset(Interval::UNIT));
    /// assert!(Interval::EMPTY.is_subset(Interval::ZERO));
    /// ```
    #[inline]
    pub fn is_subset(self, other: Self) -> bool {
        !other.0.less(self.0).any()
    }

    /// Whether the interval is bounded, is not empty, and lies in `other` without touching either of its bounds.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert!(Interval::new(0.0, 0.5).is_interior(Interval::UNIT));
    /// assert!(!Interval::new(0.0, 1.0).is_interior(Interval::UNIT));
    /// ```
    #[inline]
    pub fn is_interior(self, other: Self) -> bool {
        self.0.less(other.0).all() && !self.is_empty()
    }

    /// Whether the two intervals share a point.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert!(Interval::new(1.0, 2.0).meets(Interval::new(2.0, 3.0)));
    /// assert!(!Interval::ZERO.meets(Interval::ONE));
    /// ```
    #[inline]
    pub fn meets(self, other: Self) -> bool {
        // A rounded difference of two doubles has the sign of the exact one, so this test is exact.
        Self(self.0.min(other.0)).width() >= 0.0
    }

    /// The points in both intervals.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// let x = Interval::new(1.0, 3.0);
    /// assert_eq!(x.intersection(Interval::new(2.0, 4.0)), Interval::new(2.0, 3.0));
    /// ```
    #[inline]
    pub fn intersection(self, other: Self) -> Self {
        if self.meets(other) {
            Self(self.0.min(other.0))
        } else {
            Self::EMPTY
        }
    }

    /// The smallest interval that holds both.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::ZERO.hull(Interval::new(2.0, 3.0)), Interval::new(0.0, 3.0));
    /// ```
    #[inline]
    pub fn hull(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    /// Keeps the points that are also in `other`, or fails and stays as it was if there are none.
    ///
    /// ```
    /// # use quimper_interval_core::{Empty, Interval};
    /// let mut x = Interval::UNIT;
    /// assert_eq!(x.narrow(Interval::NONNEGATIVE), Ok(()));
    /// assert_eq!(x.narrow(Interval::point(5.0)), Err(Empty));
    /// assert_eq!(x, Interval::new(0.0, 1.0));
    /// ```
    #[inline]
    pub fn narrow(&mut self, other: Self) -> Result<(), Empty> {
        if !self.meets(other) {
            return Err(Empty);
        }
        self.0 = self.0.min(other.0);
        Ok(())
    }

    /// Moves each bound outward by at least `margin ≥ 0`.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::ONE.inflate(0.5), Interval::new(0.5, 1.5));
    /// ```
    #[inline]
    pub fn inflate(self, margin: f64) -> Self {
        self + Self::new(-margin, margin)
    }

    /// The lower bound alone; the half-line up to the most negative double if that bound is -∞.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::new(1.0, 2.0).lower_end(), Interval::ONE);
    /// assert_eq!(Interval::ENTIRE.lower_end(), Interval::new(f64::NEG_INFINITY, f64::MIN));
    /// ```
    #[inline]
    pub fn lower_end(self) -> Self {
        Self::new(self.lo(), self.lo().max(f64::MIN)).intersection(self)
    }

    /// The upper bound alone; the half-line from the largest double if that bound is +∞.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::UNIT.upper_end(), Interval::ONE);
    /// ```
    #[inline]
    pub fn upper_end(self) -> Self {
        -(-self).lower_end()
    }
}
