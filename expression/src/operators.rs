//! Writing expressions with Rust's operators and methods.

use std::ops::{Add, Div, Mul, Neg, Sub};

use quimper_interval_core::{Binary, Interval, Number, Unary};

use crate::{Expr, Kind};

impl From<Interval> for Expr {
    fn from(value: Interval) -> Self {
        Self::constant(value)
    }
}

/// The double is taken exactly. An infinity stands for a real beyond the largest double, so that
/// `x.at_most(f64::INFINITY)` rules out nothing.
impl From<f64> for Expr {
    fn from(value: f64) -> Self {
        Self::constant(match value {
            f64::INFINITY => Interval::ENTIRE.upper_end(),
            f64::NEG_INFINITY => Interval::ENTIRE.lower_end(),
            nan if nan.is_nan() => Interval::EMPTY,
            finite => Interval::point(finite),
        })
    }
}

impl From<i32> for Expr {
    fn from(value: i32) -> Self {
        f64::from(value).into()
    }
}

impl From<&Expr> for Expr {
    fn from(expr: &Expr) -> Self {
        expr.clone()
    }
}

impl Number for Expr {
    fn constant(value: Interval) -> Self {
        value.into()
    }

    fn unary(self, function: Unary) -> Self {
        Self::node(Kind::Unary(function), [self])
    }

    fn binary(self, function: Binary, other: Self) -> Self {
        let zero = Some(Interval::ZERO);
        let one = Some(Interval::ONE);
        match function {
            Binary::Add | Binary::Sub if other.value() == zero => self,
            Binary::Mul | Binary::Div if other.value() == one => self,
            Binary::Add if self.value() == zero => other,
            Binary::Mul if self.value() == one => other,
            _ => Self::node(Kind::Binary(function), [self, other]),
        }
    }

    fn power(self, n: i32) -> Self {
        match n {
            1 => self,
            2 => self.unary(Unary::Sqr),
            _ => Self::node(Kind::Power(n), [self]),
        }
    }

    fn select(self, first: Self, second: Self) -> Self {
        Self::node(Kind::Chi, [self, first, second])
    }
}

macro_rules! methods {
    (unary: $($method:ident $function:ident),*; binary: $($method2:ident $function2:ident),*) => {
        impl Expr {
            $(#[doc = concat!("See [`Interval::", stringify!($method), "`].")]
            ///
            /// ```
            /// # use quimper_expression::Expr;
            /// # use quimper_interval_core::Interval;
            /// let x = Interval::new(0.5, 1.5);
            #[doc = concat!("assert_eq!(Expr::variable(0).", stringify!($method), "().evaluate(&[x]), x.", stringify!($method), "());")]
            /// ```
            pub fn $method(&self) -> Self {
                self.clone().unary(Unary::$function)
            })*
            $(#[doc = concat!("See [`Interval::", stringify!($method2), "`].")]
            ///
            /// ```
            /// # use quimper_expression::Expr;
            #[doc = concat!("let formula = Expr::variable(0).", stringify!($method2), "(2);")]
            #[doc = concat!("assert_eq!(formula.to_string(), \"", stringify!($method2), "(x0, 2)\");")]
            /// ```
            pub fn $method2(&self, other: impl Into<Self>) -> Self {
                self.clone().binary(Binary::$function2, other.into())
            })*
        }
    };
}
methods! {
    unary: sqr Sqr, sqrt Sqrt, exp Exp, ln Ln, sin Sin, cos Cos, tan Tan, asin Asin, acos Acos, atan Atan, sinh Sinh,
        cosh Cosh, tanh Tanh, asinh Asinh, acosh Acosh, atanh Atanh, abs Abs, sign Sign, floor Floor, ceil Ceil,
        log10 Log10, log2 Log2, cbrt Cbrt, cot Cot, sinc Sinc, erf Erf, erfc Erfc, gamma Gamma;
    binary: min Min, max Max, atan2 Atan2, hypot Hypot
}

impl Expr {
    /// See [`Interval::sec`].
    ///
    /// ```
    /// # use quimper_expression::Expr;
    /// assert_eq!(Expr::variable(0).sec().to_string(), "1/cos(x0)");
    /// ```
    pub fn sec(&self) -> Self {
        1.0 / self.cos()
    }

    /// See [`Interval::csc`].
    ///
    /// ```
    /// # use quimper_expression::Expr;
    /// assert_eq!(Expr::variable(0).csc().to_string(), "1/sin(x0)");
    /// ```
    pub fn csc(&self) -> Self {
        1.0 / self.sin()
    }

    /// See [`Interval::besselj`].
    ///
    /// ```
    /// # use quimper_expression::Expr;
    /// let mode = Expr::variable(0).besselj(2);
    /// assert_eq!(mode.derivative(0).to_string(), "0.5*(besselj(1, x0) - besselj(3, x0))");
    /// ```
    pub fn besselj(&self, n: i32) -> Self {
        Self::from(n).binary(Binary::BesselJ, self.clone())
    }

    /// See [`Interval::powi`].
    pub fn powi(&self, n: i32) -> Self {
        self.clone().power(n)
    }

    /// [`powi`](Self::powi) if the exponent is a constant that is exactly a whole double. Otherwise it is
    /// [`Interval::pow`], which is undefined for a negative base.
    ///
    /// ```
    /// # use quimper_expression::Expr;
    /// # use quimper_interval_core::Interval;
    /// let x = Expr::variable(0);
    /// let at = [Interval::point(-2.0)];
    /// assert!(x.pow(3).evaluate(&at).contains(-8.0));
    /// assert!(x.pow(0.5).evaluate(&at).is_empty());
    /// ```
    pub fn pow(&self, exponent: impl Into<Self>) -> Self {
        let exponent = exponent.into();
        match exponent
            .value()
            .filter(|n| n.is_point() && n.hi().fract() == 0.0)
            .map(Interval::hi)
        {
            Some(n) if n.abs() <= f64::from(i32::MAX) => self.powi(n as i32),
            Some(n) if n % 2.0 == 0.0 => self.abs().binary(Binary::Pow, exponent),
            Some(_) => self.sign() * self.abs().binary(Binary::Pow, exponent),
            None => self.clone().binary(Binary::Pow, exponent),
        }
    }

    /// See [`Interval::chi`]. It is defined where all three operands are.
    pub fn chi(&self, first: impl Into<Self>, second: impl Into<Self>) -> Self {
        self.clone().select(first.into(), second.into())
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        operators!(@left $trait $method: Expr, &Expr);
        operators!(@right $trait $method: f64, i32, Interval);
    )*};
    (@left $trait:ident $method:ident: $($type:ty),*) => {$(
        impl<T: Into<Expr>> $trait<T> for $type {
            type Output = Expr;
            fn $method(self, other: T) -> Expr {
                Expr::from(self).binary(Binary::$trait, other.into())
            }
        }
    )*};
    (@right $trait:ident $method:ident: $($type:ty),*) => {$(
        impl $trait<Expr> for $type {
            type Output = Expr;
            fn $method(self, other: Expr) -> Expr {
                Expr::from(self).$method(other)
            }
        }
        impl $trait<&Expr> for $type {
            type Output = Expr;
            fn $method(self, other: &Expr) -> Expr {
                Expr::from(self).$method(other)
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Expr {
    type Output = Self;
    fn neg(self) -> Self {
        Self::node(Kind::Neg, [self])
    }
}

impl Neg for &Expr {
    type Output = Expr;
    fn neg(self) -> Expr {
        -self.clone()
    }
}

impl std::iter::Sum for Expr {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.reduce(Add::add).unwrap_or_else(|| 0.0.into())
    }
}
