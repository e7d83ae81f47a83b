//! What the rules of the functions are written over, so that one definition serves every kind of value.

use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::{Binary, Interval, Unary};

/// What is proven of a function on the whole of a box. The lesser of two holds for their composition.
///
/// ```
/// # use quimper_interval_core::{Interval, Regularity, Unary};
/// assert_eq!(Unary::Sqrt.regularity(Interval::UNIT), Regularity::Unknown);
/// assert_eq!(Unary::Floor.regularity(Interval::UNIT), Regularity::Defined);
/// assert_eq!(Unary::Abs.regularity(Interval::UNIT), Regularity::Continuous);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Regularity {
    /// The function may be undefined somewhere.
    Unknown,
    /// The function is defined everywhere, but may jump.
    Defined,
    /// The function is defined and continuous, so the mean value theorem holds with the enclosure of its slopes.
    Continuous,
}

impl Regularity {
    /// The regularity of a function that is continuous on all of its domain.
    #[inline]
    pub(crate) fn continuous_if(within_domain: bool) -> Self {
        if within_domain { Self::Continuous } else { Self::Unknown }
    }
}

/// Values that a formula can be evaluated over: intervals, doubles (as guesses) and expressions.
///
/// ```
/// use quimper_interval_core::{Interval, Number, Unary};
///
/// fn norm<T: Number>(x: T, y: T) -> T {
///     (x.power(2) + y.power(2)).unary(Unary::Sqrt)
/// }
///
/// assert_eq!(norm(3.0, 4.0), 5.0);
/// assert_eq!(norm(Interval::new(0.0, 3.0), Interval::point(4.0)), Interval::new(4.0, 5.0));
/// ```
pub trait Number:
    Clone + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> + Neg<Output = Self>
{
    /// A constant known to lie in `value`.
    fn constant(value: Interval) -> Self;
    /// `function(self)`.
    fn unary(self, function: Unary) -> Self;
    /// `function(self, other)`.
    fn binary(self, function: Binary, other: Self) -> Self;
    /// `selfⁿ`.
    fn power(self, n: i32) -> Self;
    /// `first` where `self ≤ 0` and `second` elsewhere.
    fn select(self, first: Self, second: Self) -> Self;

    /// `self * other`, or for an enclosure something slightly wider and quicker.
    #[inline]
    fn times(self, other: Self) -> Self {
        self * other
    }

    /// The slopes of `|x|`. An enclosure gives all of [-1, 1] as soon as it touches the kink.
    fn abs_slope(self) -> Self {
        self.unary(Unary::Sign)
    }

    /// The slopes of `hypot(x, y)` along x, where its value is `length`. An enclosure stays within [-1, 1].
    #[doc(hidden)]
    fn hypot_slope(self, length: Self) -> Self {
        self / length
    }

    /// The derivative of `selfⁿ`, which is `n · selfⁿ⁻¹`.
    fn power_derivative(self, n: i32) -> Self {
        let factor = Self::constant(Interval::point(f64::from(n)));
        match n {
            // The general formula would make the derivative of a constant undefined at 0.
            0 => factor,
            // The exponent n - 1 would overflow.
            i32::MIN => factor * self.clone().power(n) / self,
            _ => factor * self.power(n - 1),
        }
    }
}

/// An interval arithmetic: a [`Number`] whose every result encloses the exact one.
pub trait Enclosure: Number + Copy {
    /// The arithmetic's name, for people.
    const NAME: &'static str;
    /// This set, as an [`Interval`].
    fn interval(self) -> Interval;
}

impl Number for Interval {
    #[inline]
    fn constant(value: Interval) -> Self {
        value
    }
    #[inline]
    fn unary(self, function: Unary) -> Self {
        function.apply(self)
    }
    #[inline]
    fn binary(self, function: Binary, other: Self) -> Self {
        function.apply(self, other)
    }
    #[inline]
    fn power(self, n: i32) -> Self {
        self.powi(n)
    }
    fn select(self, first: Self, second: Self) -> Self {
        self.chi(first, second)
    }
    #[inline]
    fn times(self, other: Self) -> Self {
        crate::fast::mul(self, other)
    }
    fn abs_slope(self) -> Self {
        if self.contains(0.0) { Self::UNIT } else { self.sign() }
    }
    fn hypot_slope(self, length: Self) -> Self {
        self.slope_of_hypot(length)
    }
}

impl Enclosure for Interval {
    const NAME: &'static str = "Quimper's own intervals (inari is not in this build)";
    fn interval(self) -> Interval {
        self
    }
}

/// Doubles are guesses: they are NaN where a function is undefined, and have no bound on their error.
impl Number for f64 {
    #[inline]
    fn constant(value: Interval) -> Self {
        value.mid()
    }
    #[inline]
    fn unary(self, function: Unary) -> Self {
        function.guess(self)
    }
    #[inline]
    fn binary(self, function: Binary, other: Self) -> Self {
        function.guess(self, other)
    }
    #[inline]
    fn power(self, n: i32) -> Self {
        self.powi(n)
    }
    fn select(self, first: Self, second: Self) -> Self {
        if self <= 0.0 { first } else { second }
    }
}
