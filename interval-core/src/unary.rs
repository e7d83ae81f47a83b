//! The functions of one argument, and every rule of each. A new function is one line in the table
//! `functions!`, and one arm in each `match` below it.

use crate::elementary::ExactPoint;
use crate::special::preimage::Rules;
use crate::special::{gamma, sinc};
use crate::{Binary, Interval, Number, Regularity, fast};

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
    Log10 log10 pxfm::f_log10,
    Log2 log2 pxfm::f_log2,
    Cbrt cbrt pxfm::f_cbrt,
    Cot cot pxfm::f_cot,
    Sinc sinc pxfm::f_sinc,
    Erf erf pxfm::f_erf,
    Erfc erfc pxfm::f_erfc,
    Gamma gamma |x| Interval::point(x).gamma().mid(),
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
            Self::Log10 => x.intersection(y.at_bounds(pxfm::f_exp10, ExactPoint::ONE_AT_ZERO).abs()),
            Self::Log2 => x.intersection(y.at_bounds(pxfm::f_exp2, ExactPoint::ONE_AT_ZERO).abs()),
            Self::Cbrt => x.intersection(y.powi(3)),
            Self::Cot => x.cot_reverse(y),
            // These limits are never reached, though the enclosures far out hold them.
            Self::Erf if y.lo() >= 1.0 || y.hi() <= -1.0 => Interval::EMPTY,
            Self::Erfc if y.lo() >= 2.0 || y.hi() <= 0.0 => Interval::EMPTY,
            Self::Gamma if y == Interval::ZERO => Interval::EMPTY,
            Self::Sinc | Self::Erf | Self::Erfc | Self::Gamma => self.reverse_by_search(y, x),
        }
    }

    /// The reverse of a function with no inverse in closed form, from its other rules.
    #[inline(never)]
    fn reverse_by_search(self, y: Interval, x: Interval) -> Interval {
        let rules = Rules {
            range: &|x| self.apply(x),
            slope: &|x, values| self.derivative(x, values),
            regularity: &|x| self.regularity(x),
        };
        rules.reverse(y, x)
    }

    /// How regular the function is on `x`.
    #[inline]
    pub fn regularity(self, x: Interval) -> Regularity {
        match self {
            Self::Sqrt => Regularity::continuous_if(x.lo() >= 0.0),
            Self::Ln | Self::Log10 | Self::Log2 => Regularity::continuous_if(x.lo() > 0.0),
            Self::Tan => Regularity::continuous_if(!x.may_hold_a_pole()),
            Self::Cot => Regularity::continuous_if(!x.may_hold_a_pole_of_cot()),
            Self::Gamma => Regularity::continuous_if(!gamma::holds_a_pole(x)),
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
            Self::Cbrt | Self::Sinc | Self::Erf | Self::Erfc => Regularity::Continuous,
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
            Self::Log10 => number(1.0) / (x * number(10.0).unary(Self::Ln)),
            Self::Log2 => number(1.0) / (x * number(2.0).unary(Self::Ln)),
            Self::Cbrt => number(1.0) / (number(3.0) * sqr(y)),
            Self::Cot => -(number(1.0) + sqr(y)),
            Self::Sinc => number(1.0).binary(Binary::SincDerivative, x),
            // The divisor is √π / 2. It is computed, since in an expression an interval would be an unknown real.
            Self::Erf => (-sqr(x)).unary(Self::Exp) / number(1.0).unary(Self::Atan).unary(Self::Sqrt),
            Self::Erfc => -(-sqr(x)).unary(Self::Exp) / number(1.0).unary(Self::Atan).unary(Self::Sqrt),
            Self::Gamma => y * number(0.0).binary(Binary::Polygamma, x),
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
            Self::Log10 | Self::Log2 => -Interval::ONE,
            Self::Cbrt | Self::Erf => -x,
            Self::Erfc => x,
            Self::Cot => x.cot(),
            Self::Sinc => sinc::derivative(Interval::point(2.0), x),
            // Γ″ = Γ (ψ₀² + ψ₁), and ψ₁ is positive.
            Self::Gamma if x.lo() > 0.0 => Interval::ONE,
            Self::Gamma => x.gamma(),
        }
    }
}
