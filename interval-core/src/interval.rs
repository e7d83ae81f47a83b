//! The interval type and its constructors. The submodules add its measures, set operations and cuts.

pub(crate) mod cuts;
mod measures;
mod sets;

use std::f64::consts::{FRAC_PI_2, PI};
use std::fmt;
use std::ops::RangeInclusive;

use crate::lanes::Lanes;

/// A closed, connected set of reals: empty, bounded or unbounded. Infinities are bounds, never members.
///
/// The operators `+ - * /` give the tightest interval around every result. Either operand may be an `f64` or an
/// `i32`, which is taken exactly.
///
/// ```
/// # use quimper_interval_core::Interval;
/// let x = Interval::new(1.0, 2.0);
/// assert_eq!(2 * x + 1, Interval::new(3.0, 5.0));
/// assert_eq!(x / 0.5, Interval::new(2.0, 4.0));
///
/// // The two operands vary independently, even when they are one variable.
/// assert_eq!(x - x, Interval::new(-1.0, 1.0));
/// ```
///
/// # Layout
///
/// In memory an interval is the two doubles `(-lo, hi)`, aligned to 16 bytes, so that rounding both up rounds outward.
/// The empty set is `(-∞, -∞)`. Plugins rely on this layout, which will not change.
#[derive(Clone, Copy)]
#[repr(C, align(16))]
pub struct Interval(pub(crate) Lanes);

/// No point is left. The box that a contractor was narrowing then holds nothing of use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("no point is left in the box")]
pub struct Empty;

impl Interval {
    /// The empty set.
    pub const EMPTY: Self = Self::raw(f64::INFINITY, f64::NEG_INFINITY);
    /// All the reals.
    pub const ENTIRE: Self = Self::raw(f64::NEG_INFINITY, f64::INFINITY);
    /// `[0, +∞]`.
    pub const NONNEGATIVE: Self = Self::raw(0.0, f64::INFINITY);
    /// `[-∞, 0]`.
    pub const NONPOSITIVE: Self = Self::raw(f64::NEG_INFINITY, 0.0);
    /// `[0, 0]`.
    pub const ZERO: Self = Self::raw(0.0, 0.0);
    /// `[1, 1]`.
    pub const ONE: Self = Self::raw(1.0, 1.0);
    /// `[-1, 1]`.
    pub const UNIT: Self = Self::raw(-1.0, 1.0);
    /// The two doubles around π.
    pub const PI: Self = Self::raw(PI, PI.next_up());
    /// The two doubles around π/2. **Soundness** rests on the nearest double being the lower one, as it is for π.
    pub(crate) const HALF_PI: Self = Self::raw(FRAC_PI_2, FRAC_PI_2.next_up());

    /// The interval with these bounds, unchecked. The caller knows that some real lies between them.
    #[inline(always)]
    pub(crate) const fn raw(lo: f64, hi: f64) -> Self {
        Self(Lanes::new(-lo, hi))
    }

    /// The reals from `lo` to `hi`; empty if there are none. A NaN tells nothing, so it leaves that side unbounded.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert!(Interval::new(1.0, 2.0).contains(1.5));
    /// assert!(Interval::new(2.0, 1.0).is_empty());
    /// assert_eq!(Interval::new(0.0, f64::NAN), Interval::NONNEGATIVE);
    /// ```
    #[inline]
    pub fn new(lo: f64, hi: f64) -> Self {
        // `min` gives its second operand on NaN, which here is the unbounded side.
        let unchecked = Self(Lanes::new(-lo, hi).min(Self::ENTIRE.0));
        // Crossed bounds have a negative width. The widths of [+∞, +∞] and [-∞, -∞] are NaN, and fail the test too.
        if unchecked.width() >= 0.0 {
            unchecked
        } else {
            Self::EMPTY
        }
    }

    /// The double `x` alone, taken exactly: parse `"0.1"` to enclose a decimal.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::point(0.5), Interval::new(0.5, 0.5));
    /// assert!(Interval::point(f64::INFINITY).is_empty());
    /// ```
    #[inline]
    pub fn point(x: f64) -> Self {
        Self::new(x, x)
    }
}

/// Two intervals are equal if they are the same set. The sign of a zero bound does not count.
impl PartialEq for Interval {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        !self.0.differs(other.0).any()
    }
}

/// See [`Interval::point`].
impl From<f64> for Interval {
    #[inline]
    fn from(x: f64) -> Self {
        Self::point(x)
    }
}

/// See [`Interval::new`].
///
/// ```
/// # use quimper_interval_core::Interval;
/// assert_eq!(Interval::from(-1.0..=1.0), Interval::UNIT);
/// ```
impl From<RangeInclusive<f64>> for Interval {
    fn from(range: RangeInclusive<f64>) -> Self {
        Self::new(*range.start(), *range.end())
    }
}

/// Shows the shortest decimals that identify the two doubles. Unlike `Display`, this does not round outward.
impl fmt::Debug for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() {
            f.write_str("[empty]")
        } else {
            write!(f, "[{:?}, {:?}]", self.lo(), self.hi())
        }
    }
}
