//! The shorthands around `+ - * /`: doubles and whole numbers as operands, assigning operators, sums and products.

use std::borrow::Borrow;
use std::iter::{Product, Sum};
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Sub, SubAssign};

use crate::Interval;

/// Lets a `$scalar` stand on either side of each operator, as a point.
///
/// There is one floating type and one integer type, so that a literal such as `2.0` or `2` has only one reading.
/// With a second of either kind, `(2.0 * x).hi()` or `(2 * x).hi()` could no longer be inferred.
macro_rules! with_scalar {
    ($scalar:ty: $($trait:ident $method:ident),*) => {$(
        impl $trait<$scalar> for Interval {
            type Output = Self;
            #[inline]
            fn $method(self, other: $scalar) -> Self {
                self.$method(Self::point(f64::from(other)))
            }
        }
        impl $trait<Interval> for $scalar {
            type Output = Interval;
            #[inline]
            fn $method(self, other: Interval) -> Interval {
                Interval::point(f64::from(self)).$method(other)
            }
        }
    )*};
}
with_scalar!(f64: Add add, Sub sub, Mul mul, Div div);
with_scalar!(i32: Add add, Sub sub, Mul mul, Div div);

/// Defines `x += y` and its kin, for a `y` that converts to an interval or is a whole number.
macro_rules! assigning {
    ($($trait:ident $method:ident $operator:ident),*) => {$(
        impl<T: Into<Interval>> $trait<T> for Interval {
            #[inline(always)]
            fn $method(&mut self, other: T) {
                *self = self.$operator(other.into());
            }
        }
        impl $trait<i32> for Interval {
            #[inline]
            fn $method(&mut self, other: i32) {
                *self = self.$operator(other);
            }
        }
    )*};
}
assigning!(AddAssign add_assign add, SubAssign sub_assign sub, MulAssign mul_assign mul, DivAssign div_assign div);

/// Adds the terms in order, starting from 0.
///
/// ```
/// # use quimper_interval_core::Interval;
/// let total: Interval = [Interval::ONE, Interval::UNIT].iter().sum();
/// assert_eq!(total, Interval::new(0.0, 2.0));
/// ```
impl<T: Borrow<Interval>> Sum<T> for Interval {
    #[inline]
    fn sum<I: Iterator<Item = T>>(terms: I) -> Self {
        terms.fold(Self::ZERO, |sum, term| sum + *term.borrow())
    }
}

/// Multiplies the factors in order, starting from 1.
impl<T: Borrow<Interval>> Product<T> for Interval {
    #[inline]
    fn product<I: Iterator<Item = T>>(factors: I) -> Self {
        factors.fold(Self::ONE, |product, factor| product * *factor.borrow())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_whole_number_may_stand_on_the_left() {
        assert_eq!(1 / Interval::new(2.0, 4.0), Interval::new(0.25, 0.5));
    }

    #[test]
    fn a_whole_number_on_the_right_is_taken_exactly() {
        assert_eq!(Interval::ZERO - i32::MAX, Interval::point(-2147483647.0));
    }

    #[test]
    fn a_whole_number_may_follow_an_assigning_operator() {
        let mut x = Interval::UNIT;
        x += 1;
        assert_eq!(x, Interval::new(0.0, 2.0));
    }

    #[test]
    fn the_type_of_a_result_is_inferred_from_any_literal() {
        let x = Interval::ONE;
        assert_eq!([(2.0 * x).hi(), (x * 2.0).hi(), (2 * x).hi(), (x * 2).hi()], [2.0; 4]);
    }
}
