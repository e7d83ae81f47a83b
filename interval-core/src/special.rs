//! The error functions, and the functions that are enclosed by series with bounded remainders: gamma, sinc and Bessel's.
//!
//! The derivatives of the last three are not among the elementary functions, so each belongs to a *family* that is
//! closed under differentiation. A family is a [`Binary`](crate::Binary) whose first argument is the *order*, and it is
//! defined where that is a whole number.

pub(crate) mod bessel;
pub(crate) mod gamma;
pub(crate) mod preimage;
pub(crate) mod sinc;
mod wave;

use crate::Interval;
use crate::elementary::ExactPoint;

/// A count as an interval. The conversion is exact.
fn whole(n: u32) -> Interval {
    Interval::point(f64::from(n))
}

/// `(-1)ⁿ x`.
fn alternate(n: u32, x: Interval) -> Interval {
    if n.is_multiple_of(2) { x } else { -x }
}

/// The interval from `-size.mag()` to `size.mag()`.
fn either_sign(size: Interval) -> Interval {
    size.hull(-size)
}

/// Encloses a family's values for the whole numbers in `orders`. `member` encloses those of one order, if that is at
/// most `greatest` in size, and `all` holds the values of every order.
fn of_orders(orders: Interval, greatest: u32, all: Interval, member: impl Fn(i32) -> Interval) -> Interval {
    let orders = orders.integers();
    if orders.is_empty() {
        Interval::EMPTY
    } else if orders.is_point() && orders.mag() <= f64::from(greatest) {
        member(orders.hi() as i32)
    } else {
        all
    }
}

impl Interval {
    /// Whether this is one whole number.
    pub(crate) fn is_whole(self) -> bool {
        self.is_point() && self.hi().fract() == 0.0
    }

    /// The error function, `2/√π ∫₀ˣ exp(-t²) dt`. Range: [-1, 1].
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(format!("{:.3}", Interval::new(0.0, 1.0).erf()), "[0, 0.843]");
    /// ```
    pub fn erf(self) -> Self {
        self.at_bounds(pxfm::f_erf, ExactPoint::ORIGIN).intersection(Self::UNIT)
    }

    /// `1 - erf(x)`, with no loss of digits for large x. Range: [0, 2].
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert!(Interval::point(10.0).erfc().is_subset(Interval::new(2.08e-45, 2.09e-45)));
    /// ```
    pub fn erfc(self) -> Self {
        self.at_bounds(pxfm::f_erfc, ExactPoint::ONE_AT_ZERO)
            .intersection(Self::raw(0.0, 2.0))
    }
}
