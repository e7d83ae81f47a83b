//! The distance of a point from the origin.

use crate::Interval;
use crate::elementary::around;

/// Encloses `√(x² + y²)` for sizes that may be infinite. The formula is exact where it can be, and pxfm does not overflow.
fn length(x: f64, y: f64) -> Interval {
    if x.max(y) == f64::INFINITY {
        return Interval::ENTIRE.upper_end();
    }
    if x.min(y) == 0.0 {
        return Interval::point(x.max(y));
    }
    let by_formula = (Interval::point(x).sqr() + Interval::point(y).sqr()).sqrt();
    around(pxfm::f_hypot(x, y)).intersection(by_formula)
}

impl Interval {
    /// `√(x² + y²)`, with no overflow or underflow on the way.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::new(-3.0, 3.0).hypot(Interval::point(4.0)), Interval::new(4.0, 5.0));
    /// assert!(Interval::point(1e300).hypot(Interval::point(1e300)).is_bounded());
    /// ```
    pub fn hypot(self, other: Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        length(self.mig(), other.mig()).hull(length(self.mag(), other.mag()))
    }

    /// Encloses the points x of `self` with `hypot(x, y)` in `z` for some y in `other`.
    ///
    /// Their size is √(z² - y²), which may overflow, and also √(z - |y|) √(z + |y|), which is wider for wide operands.
    pub(crate) fn hypot_reverse(self, other: Self, z: Self) -> Self {
        let z = z.intersection(Self::NONNEGATIVE);
        let by_squares = (z.sqr() - other.sqr()).sqrt();
        let by_factors = (z - other.abs()).sqrt() * (z + other.abs()).sqrt();
        self.abs_reverse(by_squares.intersection(by_factors))
    }

    /// Encloses the slopes of `hypot(x, y)` along x, which are x / hypot(x, y) and at the origin all of [-1, 1].
    pub(crate) fn slope_of_hypot(self, length: Self) -> Self {
        if length.contains(0.0) {
            Self::UNIT
        } else {
            (self / length).intersection(Self::UNIT)
        }
    }
}
