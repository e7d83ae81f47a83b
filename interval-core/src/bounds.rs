//! An interval of reals whose own bounds are only enclosed.
//!
//! The true set lies between two intervals of doubles:
//!
//! ```text
//!   outer.lo ≤ true lower bound ≤ inner_lo   …   inner_hi ≤ true upper bound ≤ outer.hi
//! ```

use std::ops::RangeInclusive;

use crate::Interval;

/// The reals between two bounds that need not be doubles, such as `[0.1, 2π]`. Discarding a point takes the
/// [`outer`](Self::outer) interval; vouching for one takes the [`inner`](Self::inner).
///
/// ```
/// # use quimper_interval_core::{Bounds, Interval};
/// let up_to_pi = Bounds::between(Interval::ZERO, Interval::PI);
/// assert_eq!(up_to_pi.outer().hi(), Interval::PI.hi());
/// assert_eq!(up_to_pi.inner().hi(), Interval::PI.lo());
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    outer: Interval,
    /// The least double that is surely not below the lower bound.
    inner_lo: f64,
    /// The greatest double that is surely not above the upper bound. This may be less than `inner_lo`, which is why
    /// the two are not kept as an interval.
    inner_hi: f64,
}

/// The double after an inner lower bound, which is surely above the true bound. An infinite bound stays.
fn strictly_above(inner_lo: f64) -> f64 {
    if inner_lo.is_finite() {
        inner_lo.next_up()
    } else {
        inner_lo
    }
}

impl Bounds {
    /// From a real in `lo` to a real in `hi`.
    ///
    /// ```
    /// # use quimper_interval_core::{Bounds, Interval};
    /// let bounds = Bounds::between(Interval::new(0.0, 1.0), Interval::new(4.0, 5.0));
    /// assert_eq!(bounds.outer(), Interval::new(0.0, 5.0));
    /// assert_eq!(bounds.inner(), Interval::new(1.0, 4.0));
    /// ```
    pub fn between(lo: Interval, hi: Interval) -> Self {
        Self::at_least(lo).intersection(Self::at_most(hi))
    }

    /// From a real in `lo` upward.
    ///
    /// ```
    /// # use quimper_interval_core::{Bounds, Interval};
    /// assert_eq!(Bounds::at_least(Interval::ZERO).outer(), Interval::NONNEGATIVE);
    /// ```
    pub fn at_least(lo: Interval) -> Self {
        Self {
            outer: Interval::new(lo.lo(), f64::INFINITY),
            // The maximum differs from `lo.hi()` only if `lo` is empty. It is then +∞, which vouches for nothing.
            inner_lo: lo.hi().max(lo.lo()),
            inner_hi: f64::INFINITY,
        }
    }

    /// Up to a real in `hi`.
    ///
    /// ```
    /// # use quimper_interval_core::{Bounds, Interval};
    /// assert_eq!(Bounds::at_most(Interval::ZERO).outer(), Interval::NONPOSITIVE);
    /// ```
    pub fn at_most(hi: Interval) -> Self {
        -Self::at_least(-hi)
    }

    /// The reals in both sets.
    ///
    /// ```
    /// # use quimper_interval_core::Bounds;
    /// let both = Bounds::from(0.0..=2.0).intersection(Bounds::from(1.0..=3.0));
    /// assert_eq!(both, Bounds::from(1.0..=2.0));
    /// ```
    #[must_use]
    pub fn intersection(self, other: Self) -> Self {
        Self {
            outer: self.outer.intersection(other.outer),
            inner_lo: self.inner_lo.max(other.inner_lo),
            inner_hi: self.inner_hi.min(other.inner_hi),
        }
    }

    /// This set without its ends. The outer interval is closed, so only the inner one changes.
    ///
    /// ```
    /// # use quimper_interval_core::{Bounds, Interval};
    /// let positive = Bounds::at_least(Interval::ZERO).open();
    /// assert!(positive.outer().contains(0.0));
    /// assert!(!positive.inner().contains(0.0));
    /// ```
    #[must_use]
    pub fn open(self) -> Self {
        Self {
            outer: self.outer,
            inner_lo: strictly_above(self.inner_lo),
            inner_hi: -strictly_above(-self.inner_hi),
        }
    }

    /// An interval that holds every point of the set.
    ///
    /// ```
    /// # use quimper_interval_core::{Bounds, Interval};
    /// assert_eq!(Bounds::between(Interval::PI, Interval::PI).outer(), Interval::PI);
    /// ```
    #[inline]
    pub fn outer(self) -> Interval {
        self.outer
    }

    /// An interval whose every point is in the set. It may be empty when the set is not.
    ///
    /// ```
    /// # use quimper_interval_core::{Bounds, Interval};
    /// assert!(Bounds::between(Interval::PI, Interval::PI).inner().is_empty());
    /// ```
    #[inline]
    pub fn inner(self) -> Interval {
        Interval::new(self.inner_lo, self.inner_hi)
    }

    /// Enclosures of the lower and the upper bound; an empty one for a side that has none.
    ///
    /// ```
    /// # use quimper_interval_core::{Bounds, Interval};
    /// assert_eq!(Bounds::at_least(Interval::PI).ends(), [Interval::PI, Interval::EMPTY]);
    /// ```
    pub fn ends(self) -> [Interval; 2] {
        let lo = Interval::new(self.outer.lo(), self.inner_lo);
        let hi = Interval::new(self.inner_hi, self.outer.hi());
        [lo, hi]
    }

    /// The set that has these [`ends`](Self::ends).
    ///
    /// ```
    /// # use quimper_interval_core::{Bounds, Interval};
    /// assert_eq!(Bounds::from_ends([Interval::EMPTY, Interval::PI]), Bounds::at_most(Interval::PI));
    /// ```
    pub fn from_ends([lo, hi]: [Interval; 2]) -> Self {
        let upward_from = |end: Interval| {
            if end.is_empty() {
                Interval::ENTIRE.into()
            } else {
                Self::at_least(end)
            }
        };
        upward_from(lo).intersection(-upward_from(-hi))
    }

    /// An interval that holds a point of the set and is as close as can be to `x`. It is one double, unless no double
    /// is known to be in the set.
    ///
    /// ```
    /// # use quimper_interval_core::{Bounds, Interval};
    /// assert_eq!(Bounds::from(0.0..=1.0).near(7.0), Interval::ONE);
    /// assert_eq!(Bounds::between(Interval::PI, Interval::PI).near(7.0), Interval::PI);
    /// ```
    #[inline]
    pub fn near(self, x: f64) -> Interval {
        let inner = self.inner();
        if inner.is_empty() {
            return self.outer;
        }
        let nearest = x.clamp(inner.lo(), inner.hi());
        Interval::point(nearest.clamp(f64::MIN, f64::MAX))
    }
}

impl std::ops::Neg for Bounds {
    type Output = Self;

    fn neg(self) -> Self {
        Self {
            outer: -self.outer,
            inner_lo: -self.inner_hi,
            inner_hi: -self.inner_lo,
        }
    }
}

/// The interval's bounds are taken exactly, so the inner and the outer interval are the same.
impl From<Interval> for Bounds {
    fn from(exact: Interval) -> Self {
        Self {
            outer: exact,
            inner_lo: exact.lo(),
            inner_hi: exact.hi(),
        }
    }
}

/// The two doubles are taken exactly.
impl From<RangeInclusive<f64>> for Bounds {
    fn from(range: RangeInclusive<f64>) -> Self {
        Interval::from(range).into()
    }
}
