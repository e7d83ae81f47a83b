//! The functions of two arguments, and every rule of each.

use crate::special::preimage::Rules;
use crate::special::{bessel, gamma, sinc};
use crate::{Interval, Number, Regularity, Unary, fast};

/// A function of two arguments.
///
/// ```
/// # use quimper_interval_core::{Binary, Interval};
/// assert_eq!(Binary::Add.name(), "+");
/// assert_eq!(Binary::Add.apply(Interval::UNIT, Interval::ONE), Interval::new(0.0, 2.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Binary {
    /// `x + y`.
    Add,
    /// `x - y`.
    Sub,
    /// `x * y`.
    Mul,
    /// `x / y`.
    Div,
    /// [`Interval::pow`].
    Pow,
    /// [`Interval::min`].
    Min,
    /// [`Interval::max`].
    Max,
    /// [`Interval::atan2`].
    Atan2,
    /// [`Interval::hypot`].
    Hypot,
    /// `besselj(n, x)`: see [`Interval::besselj`]. It is defined for a whole n.
    BesselJ,
    /// `polygamma(n, x)`, the derivative of order n + 1 of `ln |gamma(x)|`. It is defined for a whole n ≥ 0.
    Polygamma,
    /// `sinc_derivative(n, x)`, the derivative of order n of [`Interval::sinc`]. It is defined for a whole n ≥ 0.
    SincDerivative,
}

impl Binary {
    /// Every function.
    pub const ALL: &'static [Self] = &[
        Self::Add,
        Self::Sub,
        Self::Mul,
        Self::Div,
        Self::Pow,
        Self::Min,
        Self::Max,
        Self::Atan2,
        Self::Hypot,
        Self::BesselJ,
        Self::Polygamma,
        Self::SincDerivative,
    ];

    /// The function's name or sign in a model.
    pub fn name(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Sub => "-",
            Self::Mul => "*",
            Self::Div => "/",
            Self::Pow => "pow",
            Self::Min => "min",
            Self::Max => "max",
            Self::Atan2 => "atan2",
            Self::Hypot => "hypot",
            Self::BesselJ => "besselj",
            Self::Polygamma => "polygamma",
            Self::SincDerivative => "sinc_derivative",
        }
    }

    /// Whether this is a family of functions of the second argument, whose first argument is a whole order.
    #[doc(hidden)]
    pub fn is_family(self) -> bool {
        matches!(self, Self::BesselJ | Self::Polygamma | Self::SincDerivative)
    }

    /// Encloses the second derivative on `x` of a family's function of this order, where that is continuous.
    #[doc(hidden)]
    pub fn curvature_at_order(self, order: Interval, x: Interval) -> Interval {
        let shifted = |shift: f64| self.apply(order + shift, x);
        match self {
            Self::BesselJ => 0.25 * (shifted(-2.0) + shifted(2.0)) - 0.5 * shifted(0.0),
            Self::Polygamma | Self::SincDerivative => shifted(2.0),
            _ => Interval::ENTIRE,
        }
    }

    /// The reverse of a family. The argument is narrowed only once the order is known.
    #[inline(never)]
    fn reverse_of_family(self, z: Interval, orders: Interval, x: Interval) -> [Interval; 2] {
        let order = orders.integers();
        if !order.is_point() {
            return [order, x];
        }
        let rules = Rules {
            range: &|x| self.apply(order, x),
            slope: &|x, values| self.derivatives(order, x, values)[1],
            regularity: &|x| self.regularity(order, x),
        };
        [order, rules.reverse(z, x)]
    }

    /// Encloses the function's values at the points where it is defined.
    #[inline]
    pub fn apply(self, x: Interval, y: Interval) -> Interval {
        match self {
            Self::Add => x + y,
            Self::Sub => x - y,
            Self::Mul => x * y,
            Self::Div => x / y,
            Self::Pow => x.pow(y),
            Self::Min => x.min(y),
            Self::Max => x.max(y),
            Self::Atan2 => x.atan2(y),
            Self::Hypot => x.hypot(y),
            Self::BesselJ => bessel::first_kind(x, y),
            Self::Polygamma => gamma::polygamma(x, y),
            Self::SincDerivative => sinc::derivative(x, y),
        }
    }

    /// The function's value in plain doubles, with no bound on the error.
    #[inline]
    pub(crate) fn guess(self, x: f64, y: f64) -> f64 {
        match self {
            Self::Add => x + y,
            Self::Sub => x - y,
            Self::Mul => x * y,
            Self::Div => x / y,
            // A negative base is outside the domain even for a whole exponent, which pxfm would accept.
            Self::Pow if x < 0.0 => f64::NAN,
            Self::Pow => pxfm::f_pow(x, y),
            Self::Min => x.min(y),
            Self::Max => x.max(y),
            Self::Atan2 => pxfm::f_atan2(x, y),
            Self::Hypot => pxfm::f_hypot(x, y),
            Self::BesselJ | Self::Polygamma | Self::SincDerivative => {
                self.apply(Interval::point(x), Interval::point(y)).mid()
            }
        }
    }

    /// Encloses the arguments in `x` and `y` at which the function is defined and takes a value in `z`. If either
    /// comes back empty, there are none.
    ///
    /// ```
    /// # use quimper_interval_core::{Binary, Interval};
    /// // x + y = 1, with x in [0, 5] and y in [0, 5].
    /// let side = Interval::new(0.0, 5.0);
    /// assert_eq!(Binary::Add.reverse(Interval::ONE, side, side), [Interval::new(0.0, 1.0); 2]);
    /// ```
    #[inline(always)]
    pub fn reverse(self, z: Interval, x: Interval, y: Interval) -> [Interval; 2] {
        match self {
            Self::Add => [x.intersection(z - y), y.intersection(z - x)],
            Self::Sub => [x.intersection(z + y), y.intersection(x - z)],
            Self::Mul => {
                let x = fast::mul_reverse(z, y, x);
                [x, fast::mul_reverse(z, x, y)]
            }
            Self::Div => {
                // Where the quotient is defined, x = z · y.
                let x = x.intersection(fast::mul(z, y));
                [x, fast::mul_reverse(x, z, y)]
            }
            Self::Pow => Interval::pow_reverse(z, x, y),
            Self::Min => [x.min_reverse(y, z), y.min_reverse(x, z)],
            Self::Max => [x.max_reverse(y, z), y.max_reverse(x, z)],
            Self::Atan2 => Interval::atan2_reverse(z, x, y),
            Self::Hypot => [x.hypot_reverse(y, z), y.hypot_reverse(x, z)],
            Self::BesselJ | Self::Polygamma | Self::SincDerivative => self.reverse_of_family(z, x, y),
        }
    }

    /// How regular the function is on `x` × `y`.
    #[inline]
    pub fn regularity(self, x: Interval, y: Interval) -> Regularity {
        match self {
            Self::Add | Self::Sub | Self::Mul | Self::Min | Self::Max | Self::Hypot => Regularity::Continuous,
            Self::Div => Regularity::continuous_if(!y.contains(0.0)),
            Self::Pow => Regularity::continuous_if(x.lo() > 0.0 || (x.lo() == 0.0 && y.lo() > 0.0)),
            Self::Atan2 => x.atan2_regularity(y),
            Self::BesselJ => Regularity::continuous_if(x.is_whole()),
            Self::Polygamma => Regularity::continuous_if(x.is_whole() && x.lo() >= 0.0 && !gamma::holds_a_pole(y)),
            Self::SincDerivative => Regularity::continuous_if(x.is_whole() && x.lo() >= 0.0),
        }
    }

    /// The two partial derivatives at `(x, y)`, where the function's value is `z`; see [`Unary::derivative`].
    ///
    /// ```
    /// # use quimper_interval_core::Binary;
    /// assert_eq!(Binary::Mul.derivatives(2.0, 3.0, 6.0), [3.0, 2.0]);
    /// ```
    #[inline]
    pub fn derivatives<T: Number>(self, x: T, y: T, z: T) -> [T; 2] {
        let number = |value: f64| T::constant(Interval::point(value));
        match self {
            Self::Add => [number(1.0), number(1.0)],
            Self::Sub => [number(1.0), number(-1.0)],
            Self::Mul => [y, x],
            Self::Div => [number(1.0) / y.clone(), -z / y],
            Self::Pow => {
                let by_base = y.clone() * x.clone().binary(Self::Pow, y - number(1.0));
                let by_exponent = z * x.unary(Unary::Ln);
                [by_base, by_exponent]
            }
            Self::Min | Self::Max => {
                // max(x, y) = (x + y + |x - y|) / 2, and min(x, y) = (x + y - |y - x|) / 2.
                let lead_of_x = if self == Self::Max { x - y } else { y - x };
                let half_slope = lead_of_x.abs_slope() * number(0.5);
                [number(0.5) + half_slope.clone(), number(0.5) - half_slope]
            }
            Self::Atan2 => {
                // The first argument, `x` here, is the point's ordinate.
                let squared_norm = x.clone().unary(Unary::Sqr) + y.clone().unary(Unary::Sqr);
                [y / squared_norm.clone(), -x / squared_norm]
            }
            Self::Hypot => [x.hypot_slope(z.clone()), y.hypot_slope(z)],
            // A family is continuous only where its order is fixed, so any slope along the order would do.
            Self::BesselJ => {
                let below = (x.clone() - number(1.0)).binary(self, y.clone());
                let above = (x + number(1.0)).binary(self, y);
                [number(0.0), number(0.5) * (below - above)]
            }
            Self::Polygamma | Self::SincDerivative => [number(0.0), (x + number(1.0)).binary(self, y)],
        }
    }
}
