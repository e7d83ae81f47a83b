//! `+ - * /`, the square and the square root, each with the tightest bounds.

use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::Interval;
use crate::lanes::Lanes;
use crate::round::{div_up, mul_down, mul_up, sqrt_down, sqrt_up};

impl Neg for Interval {
    type Output = Self;

    /// The opposite of `[lo, hi]` is `[-hi, -lo]`, which is stored as `(hi, -lo)`: the lanes change places.
    #[inline(always)]
    fn neg(self) -> Self {
        Self(self.0.swap())
    }
}

/// `a + b` rounded up in each lane; NaN for ∞ - ∞.
///
/// Let `sum` be the sum rounded to nearest, and say |a| ≥ |b|. Then `sum - a` is exact (T. J. Dekker, *A floating-point
/// technique for extending the available precision*, 1971), so `sum - a < b` holds just when `sum` is too low. The
/// other difference, `sum - b`, may be rounded; but rounding is monotone, so it falls below the double `a` only if it
/// is truly below. Trying both thus gives the exact answer without comparing |a| with |b|.
///
/// A zero sum is exact and +∞ is never too low, so neither is stepped. An overflow to -∞ steps to the least double.
#[inline(always)]
fn add_up(a: Lanes, b: Lanes) -> Lanes {
    let sum = a + b;
    let too_low = (sum - a).less(b) | (sum - b).less(a);
    sum.step_up_where(too_low)
}

impl Add for Interval {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        // Only empty + unbounded makes a NaN, which `max` replaces by the lane of the empty set.
        Self(add_up(self.0, other.0).max(Self::EMPTY.0))
    }
}

impl Sub for Interval {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

/// `[a, b] · [c, d]`, for b ≥ 0 and d ≥ 0.
///
/// |       | c ≥ 0      | c < 0                        |
/// |-------|------------|------------------------------|
/// | a ≥ 0 | `[ac, bd]` | `[bc, bd]`                   |
/// | a < 0 | `[ad, bd]` | `[min(ad, bc), max(ac, bd)]` |
#[inline(always)]
fn mul_by_cases(x: Interval, y: Interval) -> Interval {
    let (a, b) = (x.lo(), x.hi());
    let (c, d) = (y.lo(), y.hi());
    debug_assert!(!(b < 0.0 || d < 0.0), "neither factor may be negative throughout");
    match (a >= 0.0, c >= 0.0) {
        (true, true) => Interval::raw(mul_down(a, c), mul_up(b, d)),
        (true, false) => Interval::raw(mul_down(b, c), mul_up(b, d)),
        (false, true) => Interval::raw(mul_down(a, d), mul_up(b, d)),
        (false, false) => Interval::raw(mul_down(a, d).min(mul_down(b, c)), mul_up(a, c).max(mul_up(b, d))),
    }
}

impl Mul for Interval {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        // The signs are moved so that neither factor is negative throughout: x·y = (-x)·(-y) = -(x·(-y)).
        let (x, y) = if self.hi() <= 0.0 {
            (-self, -other)
        } else {
            (self, other)
        };
        let negated = y.hi() <= 0.0;
        let product = mul_by_cases(x, if negated { -y } else { y });
        if negated { -product } else { product }
    }
}

impl Div for Interval {
    type Output = Self;

    /// The hull of the quotients by the divisor's nonzero points.
    #[inline]
    fn div(self, divisor: Self) -> Self {
        let [by_negative, by_positive] = self.div_extended(divisor);
        by_negative.hull(by_positive)
    }
}

/// An upper bound on `dividend / y` for the positive y in `divisor = [c, d]`, where d > 0.
///
/// |              | c > 0          | c ≤ 0          |
/// |--------------|----------------|----------------|
/// | dividend > 0 | `dividend / c` | +∞             |
/// | dividend ≤ 0 | `dividend / d` | `dividend / d` |
#[inline]
fn greatest_quotient(dividend: f64, divisor: Interval) -> f64 {
    if dividend > 0.0 {
        if divisor.lo() <= 0.0 {
            f64::INFINITY
        } else {
            div_up(dividend, divisor.lo())
        }
    } else {
        div_up(dividend, divisor.hi())
    }
}

impl Interval {
    /// The quotients by the divisor's negative points and by its positive points. Either may be empty.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// let [by_negative, by_positive] = Interval::ONE.div_extended(Interval::new(-1.0, 2.0));
    /// assert_eq!(by_negative, Interval::new(f64::NEG_INFINITY, -1.0));
    /// assert_eq!(by_positive, Interval::new(0.5, f64::INFINITY));
    /// ```
    #[inline]
    pub fn div_extended(self, divisor: Self) -> [Self; 2] {
        [-self.div_by_positive(-divisor), self.div_by_positive(divisor)]
    }

    /// The quotients by the divisor's positive points.
    #[inline]
    fn div_by_positive(self, divisor: Self) -> Self {
        if self.is_empty() || divisor.hi() <= 0.0 {
            return Self::EMPTY;
        }
        let lo = -greatest_quotient(-self.lo(), divisor);
        let hi = greatest_quotient(self.hi(), divisor);
        Self::raw(lo, hi)
    }

    /// `1 / x`. Domain: x ≠ 0.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::new(2.0, 4.0).recip(), Interval::new(0.25, 0.5));
    /// assert!(Interval::ZERO.recip().is_empty());
    /// ```
    pub fn recip(self) -> Self {
        Self::ONE / self
    }

    /// `x²`. Range: [0, +∞]. This is tighter than `x * x`, whose two factors vary independently.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// let x = Interval::new(-1.0, 2.0);
    /// assert_eq!(x.sqr(), Interval::new(0.0, 4.0));
    /// assert_eq!(x * x, Interval::new(-2.0, 4.0));
    /// ```
    #[inline]
    pub fn sqr(self) -> Self {
        if self.is_empty() {
            return self;
        }
        Self::raw(mul_down(self.mig(), self.mig()), mul_up(self.mag(), self.mag()))
    }

    /// `√x`. Domain and range: [0, +∞].
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::new(-1.0, 4.0).sqrt(), Interval::new(0.0, 2.0));
    /// ```
    #[inline]
    pub fn sqrt(self) -> Self {
        if self.hi() < 0.0 {
            return Self::EMPTY;
        }
        Self::raw(sqrt_down(self.lo().max(0.0)), sqrt_up(self.hi()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn add_up_steps_a_low_sum_whichever_operand_is_larger() {
        assert_eq!(
            add_up(Lanes::new(1.0, 1e-30), Lanes::new(1e-30, 1.0)).get(),
            [1.0_f64.next_up(); 2]
        );
    }

    #[test]
    fn add_up_leaves_a_high_sum() {
        assert_eq!(add_up(Lanes::new(1.0, -1e-30), Lanes::new(-1e-30, 1.0)).get(), [1.0; 2]);
    }

    #[test]
    fn add_up_rounds_an_overflow_upward() {
        let extremes = Lanes::new(f64::MIN, f64::MAX);
        assert_eq!(add_up(extremes, extremes).get(), [f64::MIN, f64::INFINITY]);
    }

    #[test]
    fn empty_plus_unbounded_is_empty() {
        assert_eq!(Interval::EMPTY + Interval::ENTIRE, Interval::EMPTY);
    }

    #[test]
    fn each_case_of_a_product_gives_the_hull_of_the_corners() {
        for (a, c) in [(2.0, 5.0), (2.0, -5.0), (-2.0, 5.0), (-2.0, -5.0), (-20.0, -5.0)] {
            let corners = [a * c, a * 7.0, 3.0 * c, 3.0 * 7.0].map(Interval::point);
            let hull = corners.into_iter().fold(Interval::EMPTY, Interval::hull);
            assert_eq!(
                mul_by_cases(Interval::new(a, 3.0), Interval::new(c, 7.0)),
                hull,
                "a = {a}, c = {c}"
            );
        }
    }

    #[test]
    fn the_greatest_quotient_follows_its_table() {
        for (dividend, c, expected) in [
            (8.0, 2.0, 4.0),
            (8.0, 0.0, f64::INFINITY),
            (-8.0, 2.0, -2.0),
            (0.0, -1.0, 0.0),
        ] {
            assert_eq!(
                greatest_quotient(dividend, Interval::new(c, 4.0)),
                expected,
                "{dividend} / [{c}, 4]"
            );
        }
    }
}
