//! Monotone elementary functions: pxfm's value at each bound, which is within half a step, moved one step outward.
//!
//! Each of these functions is transcendental at every double but one, such as `exp(0) = 1`. That one point is given
//! exactly, so that signs and domains are not lost to the step. The cube root and the logarithms to the bases 2 and 10
//! have many such points, and check for one by raising the result to its power.

use crate::Interval;

/// The domain of `acosh` and the range of `cosh`.
const FROM_ONE: Interval = Interval::raw(1.0, f64::INFINITY);

/// The one point of a function's graph whose coordinates are both doubles. **Soundness** rests on it.
#[derive(Clone, Copy)]
pub(crate) struct ExactPoint {
    argument: f64,
    value: f64,
}

impl ExactPoint {
    /// f(0) = 0.
    pub(crate) const ORIGIN: Self = Self {
        argument: 0.0,
        value: 0.0,
    };
    /// f(0) = 1.
    pub(crate) const ONE_AT_ZERO: Self = Self {
        argument: 0.0,
        value: 1.0,
    };
    /// f(1) = 0.
    const ZERO_AT_ONE: Self = Self {
        argument: 1.0,
        value: 0.0,
    };
}

/// The doubles on either side of a value rounded to nearest. They enclose the exact value as long as it is less than
/// a whole step away. An overflow to +∞ gives `[f64::MAX, +∞]`, and an underflow to zero gives both signs.
#[inline]
pub(crate) fn around(nearest: f64) -> Interval {
    Interval::raw(nearest.next_down(), nearest.next_up())
}

/// Encloses `f(x)`, where `f` rounds to nearest.
#[inline]
fn enclose_at(f: impl Fn(f64) -> f64, exact: ExactPoint, x: f64) -> Interval {
    if x == exact.argument {
        Interval::raw(exact.value, exact.value)
    } else {
        around(f(x))
    }
}

impl Interval {
    /// The range of a monotone `f` that rounds to nearest. `inverse` encloses the argument at which it takes a value, and
    /// so can prove that value exact.
    fn at_bounds_checked(self, f: impl Fn(f64) -> f64, inverse: impl Fn(f64) -> Self) -> Self {
        if self.is_empty() {
            return self;
        }
        let at = |x: f64| {
            let nearest = f(x);
            let is_exact = x.is_finite() && nearest.is_finite() && inverse(nearest) == Self::point(x);
            if is_exact {
                Self::point(nearest)
            } else {
                around(nearest)
            }
        };
        at(self.lo()).hull(at(self.hi()))
    }

    /// The logarithm `f` to this base, which can be exact only at a whole power of the base.
    fn logarithm(self, f: impl Fn(f64) -> f64, base: f64) -> Self {
        if self.hi() <= 0.0 {
            return Self::EMPTY;
        }
        let power = |exponent: f64| match exponent.fract() {
            0.0 => Self::point(base).powi(exponent as i32),
            _ => Self::ENTIRE,
        };
        self.intersection(Self::NONNEGATIVE).at_bounds_checked(f, power)
    }

    /// The logarithm to the base 10. Domain: x > 0.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::new(1.0, 1000.0).log10(), Interval::new(0.0, 3.0));
    /// ```
    pub fn log10(self) -> Self {
        self.logarithm(pxfm::f_log10, 10.0)
    }

    /// The logarithm to the base 2. Domain: x > 0.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::new(0.25, 8.0).log2(), Interval::new(-2.0, 3.0));
    /// ```
    pub fn log2(self) -> Self {
        self.logarithm(pxfm::f_log2, 2.0)
    }

    /// The real cube root, which is negative for a negative x.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::new(-8.0, 27.0).cbrt(), Interval::new(-2.0, 3.0));
    /// ```
    pub fn cbrt(self) -> Self {
        self.at_bounds_checked(pxfm::f_cbrt, |root| Self::point(root).powi(3))
    }

    /// The hull of `f` at the two bounds: its range if it is monotone here.
    #[inline]
    pub(crate) fn at_bounds(self, f: impl Fn(f64) -> f64, exact: ExactPoint) -> Self {
        if self.is_empty() {
            return self;
        }
        let at_lo = enclose_at(&f, exact, self.lo());
        if self.is_point() {
            at_lo
        } else {
            at_lo.hull(enclose_at(&f, exact, self.hi()))
        }
    }

    /// `eˣ`. Range: [0, +∞].
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert!(Interval::ONE.exp().contains(std::f64::consts::E));
    /// assert_eq!(Interval::NONPOSITIVE.exp(), Interval::new(0.0, 1.0));
    /// ```
    pub fn exp(self) -> Self {
        self.at_bounds(pxfm::f_exp, ExactPoint::ONE_AT_ZERO)
            .intersection(Self::NONNEGATIVE)
    }

    /// The natural logarithm. Domain: x > 0.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::UNIT.ln(), Interval::NONPOSITIVE);
    /// assert!(Interval::ZERO.ln().is_empty());
    /// ```
    pub fn ln(self) -> Self {
        if self.hi() <= 0.0 {
            return Self::EMPTY;
        }
        self.intersection(Self::NONNEGATIVE)
            .at_bounds(pxfm::f_log, ExactPoint::ZERO_AT_ONE)
    }

    /// The inverse sine. Domain: [-1, 1]. Range: [-π/2, π/2].
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(format!("{:.3}", Interval::new(0.0, 5.0).asin()), "[0, 1.58]");
    /// ```
    pub fn asin(self) -> Self {
        self.intersection(Self::UNIT)
            .at_bounds(pxfm::f_asin, ExactPoint::ORIGIN)
    }

    /// The inverse cosine. Domain: [-1, 1]. Range: [0, π].
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(format!("{:.3}", Interval::UNIT.acos()), "[0, 3.15]");
    /// ```
    pub fn acos(self) -> Self {
        self.intersection(Self::UNIT)
            .at_bounds(pxfm::f_acos, ExactPoint::ZERO_AT_ONE)
    }

    /// The inverse tangent. Range: [-π/2, π/2].
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert!(Interval::PI.is_subset(4 * Interval::ONE.atan()));
    /// ```
    pub fn atan(self) -> Self {
        self.at_bounds(pxfm::f_atan, ExactPoint::ORIGIN)
    }

    /// The hyperbolic sine.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(format!("{:.3}", Interval::UNIT.sinh()), "[-1.18, 1.18]");
    /// ```
    pub fn sinh(self) -> Self {
        self.at_bounds(pxfm::f_sinh, ExactPoint::ORIGIN)
    }

    /// The hyperbolic cosine. Range: [1, +∞].
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(format!("{:.3}", Interval::UNIT.cosh()), "[1, 1.55]");
    /// ```
    pub fn cosh(self) -> Self {
        self.abs()
            .at_bounds(pxfm::f_cosh, ExactPoint::ONE_AT_ZERO)
            .intersection(FROM_ONE)
    }

    /// The hyperbolic tangent. Range: [-1, 1].
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::ENTIRE.tanh(), Interval::UNIT);
    /// ```
    pub fn tanh(self) -> Self {
        self.at_bounds(pxfm::f_tanh, ExactPoint::ORIGIN)
            .intersection(Self::UNIT)
    }

    /// The inverse hyperbolic sine.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(format!("{:.3}", Interval::UNIT.asinh()), "[-0.882, 0.882]");
    /// ```
    pub fn asinh(self) -> Self {
        self.at_bounds(pxfm::f_asinh, ExactPoint::ORIGIN)
    }

    /// The inverse hyperbolic cosine. Domain: [1, +∞]. Range: [0, +∞].
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(format!("{:.3}", Interval::new(0.0, 2.0).acosh()), "[0, 1.32]");
    /// ```
    pub fn acosh(self) -> Self {
        self.intersection(FROM_ONE)
            .at_bounds(pxfm::f_acosh, ExactPoint::ZERO_AT_ONE)
    }

    /// The inverse hyperbolic tangent. Domain: -1 < x < 1.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::new(0.0, 1.0).atanh(), Interval::NONNEGATIVE);
    /// assert!(Interval::ONE.atanh().is_empty());
    /// ```
    pub fn atanh(self) -> Self {
        if self.lo() >= 1.0 || self.hi() <= -1.0 {
            return Self::EMPTY;
        }
        self.intersection(Self::UNIT)
            .at_bounds(pxfm::f_atanh, ExactPoint::ORIGIN)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_overflow_is_enclosed_from_the_largest_double() {
        assert_eq!(around(f64::INFINITY), Interval::new(f64::MAX, f64::INFINITY));
    }

    #[test]
    fn an_underflow_is_enclosed_with_both_signs() {
        assert_eq!(around(0.0), Interval::new(-5e-324, 5e-324));
    }

    #[test]
    fn the_exact_point_takes_no_step() {
        assert_eq!(enclose_at(pxfm::f_exp, ExactPoint::ONE_AT_ZERO, 0.0), Interval::ONE);
    }
}
