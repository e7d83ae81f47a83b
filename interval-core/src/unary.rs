//! The functions of one argument, and every rule of each. A new function is one line in the table
//! `functions!`, and one arm in each `match` below it.

use crate::{Interval, Number, Regularity, fast};

/// Defines [`Unary`] from a table. Each line gives a variant, the method of [`Interval`] that is both its forward rule
/// and its name in a model, and the function that guesses its value on a double.
macro_rules! functions {
    ($($variant:ident $method:ident $guess:expr),* $(,)?) => {
        /// A function of one argument.
        ///
        /// ```
        /// # use quimper_interval_core::{Interval, Unary};
        /// assert_eq!(Unary::Sqrt.name(), "sqrt");
        /// assert_eq!(Unary::Sqrt.apply(Interval::new(4.0, 9.0)), Interval::new(2.0, 3.0));
        /// ```
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Unary {
            $(#[doc = concat!("[`Interval::", stringify!($method), "`].")] $variant),*
        }

        impl Unary {
            /// Every function.
            pub const ALL: &'static [Self] = &[$(Self::$variant),*];

            /// The function's name in a model.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => stringify!($method)),* }
            }

            /// Encloses the function's values at the points of `x` where it is defined.
            #[inline]
            pub fn apply(self, x: Interval) -> Interval {
                match self { $(Self::$variant => x.$method()),* }
            }

            /// The function's value in plain doubles, with no bound on the error.
            #[inline]
            pub(crate) fn guess(self, x: f64) -> f64 {
                match self { $(Self::$variant => $guess(x)),* }
            }
        }
    };
}

functions! {
    Sqr sqr |x| x * x,
    Sqrt sqrt f64::sqrt,
    Exp exp pxfm::f_exp,
    Ln ln pxfm::f_log,
    Sin sin pxfm::f_sin,
    Cos cos pxfm::f_cos,
    Tan tan pxfm::f_tan,
    Asin asin pxfm::f_asin,
    Acos acos pxfm::f_acos,
    Atan atan pxfm::f_atan,
    Sinh sinh pxfm::f_sinh,
    Cosh cosh pxfm::f_cosh,
    Tanh tanh pxfm::f_tanh,
    Asinh asinh pxfm::f_asinh,
    Acosh acosh pxfm::f_acosh,
    Atanh atanh pxfm::f_atanh,
    Abs abs f64::abs,
    Sign sign |x: f64| if x == 0.0 { x } else { x.signum() },
    Floor floor f64::floor,
    Ceil ceil f64::ceil,
}

impl Unary {
    /// Encloses the points of `x` where the function is defined and takes a value in `y`.
    ///
    /// For a function that is one to one, these are the points of `x` in the inverse's image of `y`, once `y` is cut
    /// down to the function's range.
    ///
    /// ```
    /// # use quimper_interval_core::{Interval, Unary};
    /// let x = Unary::Abs.reverse(Interval::new(2.0, 3.0), Interval::new(-10.0, 1.0));
    /// assert_eq!(x, Interval::new(-3.0, -2.0));
    /// ```
    #[inline]
    pub fn reverse(self, y: Interval, x: Interval) -> Interval {
        let nonnegative = y.intersection(Interval::NONNEGATIVE);
        match self {
            Self::Sqr => x.abs_reverse(fast::sqrt(y)),
            Self::Sqrt => x.intersection(fast::sqr(nonnegative)),
            Self::Exp => x.intersection(y.ln()),
            Self::Ln => x.intersection(y.exp()),
            Self::Sin => x.sin_reverse(y),
            Self::Cos => x.cos_reverse(y),
            Self::Tan => x.tan_reverse(y),
            Self::Asin => x.asin_reverse(y),
            Self::Acos => x.acos_reverse(y),
            Self::Atan => x.atan_reverse(y),
            Self::Sinh => x.intersection(y.asinh()),
            Self::Cosh => x.abs_reverse(y.acosh()),
            Self::Tanh => x.intersection(y.atanh()),
            Self::Asinh => x.intersection(y.sinh()),
            Self::Acosh => x.intersection(nonnegative.cosh()),
            Self::Atanh => x.intersection(y.tanh()),
            Self::Abs => x.abs_reverse(y),
            Self::Sign => x.sign_reverse(y),
            Self::Floor => x.floor_reverse(y),
            // The ceiling of x is minus the floor of -x.
            Self::Ceil => -(-x).floor_reverse(-y),
        }
    }

    /// How regular the function is on `x`.
    #[inline]
    pub fn regularity(self, x: Interval) -> Regularity {
        match self {
            Self::Sqrt => Regularity::continuous_if(x.lo() >= 0.0),
            Self::Ln => Regularity::continuous_if(x.lo() > 0.0),
            Self::Tan => Regularity::continuous_if(!x.may_hold_a_pole()),
            Self::Asin | Self::Acos => Regularity::continuous_if(x.mag() <= 1.0),
            Self::Acosh => Regularity::continuous_if(x.lo() >= 1.0),
            Self::Atanh => Regularity::continuous_if(x.mag() < 1.0),
            // A step function is continuous only where it is constant.
            Self::Sign | Self::Floor | Self::Ceil => {
                if self.apply(x).is_point() {
                    Regularity::Continuous
                } else {
                    Regularity::Defined
                }
            }
            Self::Abs | Self::Sqr | Self::Exp | Self::Sin | Self::Cos | Self::Atan => Regularity::Continuous,
            Self::Sinh | Self::Cosh | Self::Tanh | Self::Asinh => Regularity::Continuous,
        }
    }

    /// The function's derivative at `x`, where its value is `y`. The result tells nothing unless the function is
    /// continuous there, and an enclosure is empty where the only slopes are infinite.
    ///
    /// ```
    /// # use quimper_interval_core::{Interval, Unary};
    /// let x = Interval::new(1.0, 4.0);
    /// assert_eq!(Unary::Sqrt.derivative(x, x.sqrt()), Interval::new(0.25, 0.5));
    /// ```
    #[inline]
    pub fn derivative<T: Number>(self, x: T, y: T) -> T {
        let number = |value: f64| T::constant(Interval::point(value));
        let sqr = |x: T| x.unary(Self::Sqr);
        match self {
            Self::Sqr => x.clone() + x,
            Self::Sqrt => number(0.5) / y,
            Self::Exp => y,
            Self::Ln => number(1.0) / x,
            Self::Sin => x.unary(Self::Cos),
            Self::Cos => -x.unary(Self::Sin),
            Self::Tan => number(1.0) + sqr(y),
            Self::Asin => number(1.0) / (number(1.0) - sqr(x)).unary(Self::Sqrt),
            Self::Acos => number(-1.0) / (number(1.0) - sqr(x)).unary(Self::Sqrt),
            Self::Atan => number(1.0) / (number(1.0) + sqr(x)),
            Self::Sinh => x.unary(Self::Cosh),
            Self::Cosh => x.unary(Self::Sinh),
            Self::Tanh => number(1.0) - sqr(y),
            Self::Asinh => number(1.0) / (sqr(x) + number(1.0)).unary(Self::Sqrt),
            Self::Acosh => number(1.0) / (sqr(x) - number(1.0)).unary(Self::Sqrt),
            Self::Atanh => number(1.0) / (number(1.0) - sqr(x)),
            Self::Abs => x.abs_slope(),
            Self::Sign | Self::Floor | Self::Ceil => number(0.0),
        }
    }

    /// An interval with the signs that the second derivative takes on `x`, where the function is continuous with
    /// values `y`: not negative where the function is convex, and not positive where it is concave.
    ///
    /// ```
    /// # use quimper_interval_core::{Interval, Unary};
    /// // The sine is concave on [1, 2].
    /// let x = Interval::new(1.0, 2.0);
    /// assert!(Unary::Sin.curvature(x, x.sin()).hi() <= 0.0);
    /// ```
    #[inline]
    pub fn curvature(self, x: Interval, y: Interval) -> Interval {
        match self {
            Self::Sqr | Self::Exp | Self::Cosh | Self::Abs => Interval::ONE,
            Self::Sqrt | Self::Ln | Self::Acosh => -Interval::ONE,
            Self::Sin | Self::Cos => -y,
            Self::Tan => y,
            Self::Asin | Self::Sinh | Self::Atanh => x,
            Self::Acos | Self::Atan | Self::Tanh | Self::Asinh => -x,
            Self::Sign | Self::Floor | Self::Ceil => Interval::ZERO,
        }
    }
}
