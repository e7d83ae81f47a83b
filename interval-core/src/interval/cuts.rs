//! Cutting an interval in two. The two parts cover it wherever the cut falls, so the choice of point is tuning only.

use crate::Interval;

/// The ratio that cuts an interval in the middle. **Tuning** only.
const HALFWAY: f64 = 0.5;
/// Neighbouring normal doubles differ by at most 2⁻⁵² ≈ 2.2e-16 of their size, which is less than this share.
/// **Tuning** only, as long as it stays above that: narrower intervals take the exact test.
pub(crate) const SURE_RELATIVE_WIDTH: f64 = 1e-15;
/// Neighbouring subnormal doubles differ by less than this. **Tuning** only, like [`SURE_RELATIVE_WIDTH`].
pub(crate) const SURE_ABSOLUTE_WIDTH: f64 = 1e-300;

/// Where to cut the half-line `[bound, +∞]`. Successive cuts fall at 0, 2, 8, 74, 5552 and so on: each about doubles
/// the exponent. **Tuning** only.
fn cut_of_half_line(bound: f64) -> f64 {
    if bound < -1.0 {
        0.0
    } else {
        (2.0 + bound + bound * bound).min(f64::MAX)
    }
}

impl Interval {
    /// A point strictly inside at which to cut, about `ratio` of the way up, or `None` between neighbouring doubles.
    /// An unbounded side is cut at distances that grow so fast that a dozen cuts reach any double.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::new(0.0, 8.0).cut_point(0.25), Some(2.0));
    /// assert_eq!(Interval::PI.cut_point(0.5), None);
    /// ```
    #[inline]
    pub fn cut_point(self, ratio: f64) -> Option<f64> {
        let point = (1.0 - ratio) * self.lo() + ratio * self.hi();
        if self.surrounds(point) {
            Some(point)
        } else {
            self.awkward_cut_point(ratio)
        }
    }

    /// Whether `point` lies strictly between the bounds.
    #[inline]
    fn surrounds(self, point: f64) -> bool {
        self.lo() < point && point < self.hi()
    }

    /// [`cut_point`](Self::cut_point) where interpolation fails: a side is unbounded, or rounding reached a bound.
    #[cold]
    fn awkward_cut_point(self, ratio: f64) -> Option<f64> {
        let preferred = match (self.lo().is_finite(), self.hi().is_finite()) {
            (true, true) => self.mid(),
            (true, false) => cut_of_half_line(self.lo()),
            (false, true) => -cut_of_half_line(-self.hi()),
            (false, false) => ratio - HALFWAY,
        };
        [preferred, self.mid()].into_iter().find(|&point| self.surrounds(point))
    }

    /// Whether the interval has a double strictly inside.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert!(Interval::UNIT.can_be_cut());
    /// assert!(!Interval::PI.can_be_cut());
    /// ```
    #[inline]
    pub fn can_be_cut(self) -> bool {
        let surely_wide = self.width() > SURE_RELATIVE_WIDTH * self.mag() + SURE_ABSOLUTE_WIDTH;
        surely_wide || self.cut_point(HALFWAY).is_some()
    }

    /// The parts below and above `point`, which both hold it.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// let [below, above] = Interval::ENTIRE.split_at(0.0);
    /// assert_eq!(below, Interval::NONPOSITIVE);
    /// assert_eq!(above, Interval::NONNEGATIVE);
    /// ```
    #[inline]
    pub fn split_at(self, point: f64) -> [Self; 2] {
        let below = Self::new(self.lo(), point.min(self.hi()));
        let above = Self::new(point.max(self.lo()), self.hi());
        [below, above]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dozen_cuts_of_a_half_line_reach_the_largest_double() {
        assert_eq!((0..12).fold(0.0, |bound, _| cut_of_half_line(bound)), f64::MAX);
    }

    #[test]
    fn neighbouring_doubles_cannot_be_cut() {
        for x in [0.0, 5e-324, f64::MIN_POSITIVE, 1.0, 1e300, f64::MAX] {
            assert!(!Interval::new(x, x.next_up()).can_be_cut(), "{x:e}");
        }
    }

    #[test]
    fn one_double_inside_is_enough_for_a_cut() {
        for x in [0.0, 5e-324, f64::MIN_POSITIVE, 1.0, 1e300, f64::MAX] {
            assert!(Interval::new(x.next_down(), x.next_up()).can_be_cut(), "{x:e}");
        }
    }
}
