//! `sinc x = sin(x) / x`, and its derivatives.
//!
//! Write fₖ for the k-th derivative. Since sinc x = ∫₀¹ cos(xt) dt, it is ∫₀¹ tᵏ cos(xt + kπ/2) dt, which is at most
//! 1 / (k + 1) in size. Differentiating x f₀ = sin x gives the *recurrence* x fₖ + k fₖ₋₁ = sin⁽ᵏ⁾ x. A step upward
//! multiplies an error by k / x, and a step downward by x / k, so one direction or the other is stable.

use super::wave::{self, Jet, Wave};
use super::{alternate, either_sign, of_orders, whole};
use crate::Interval;

/// Derivatives of a higher order are only bounded by 1. **Tuning** only.
const GREATEST_ORDER: u32 = 1000;
/// The downward recurrence starts high enough to shrink its first error by this factor. **Tuning** only.
const DAMPING: f64 = 1e-18;

/// The derivative of this order.
struct Derivative(u32);

/// Encloses all the values of fₖ.
fn bound(k: u32) -> Interval {
    either_sign(whole(k + 1).recip())
}

impl Wave for Derivative {
    fn at(&self, x: f64) -> Interval {
        let order = self.0;
        let point = Interval::point(x);
        let sine = point.sin();
        let cosine = point.cos();
        let sine_derivative = |k: u32| alternate(k / 2, if k.is_multiple_of(2) { sine } else { cosine });
        if x >= f64::from(order.max(1)) {
            return (1..=order).fold(sine / point, |below, k| (sine_derivative(k) - whole(k) * below) / point);
        }
        let mut start = order + 1;
        let mut damping = 1.0;
        while damping > DAMPING {
            start += 1;
            damping *= x / f64::from(start);
        }
        let step_down = |above: Interval, k: u32| (sine_derivative(k) - point * above) / whole(k);
        let value = (order + 1..=start).rev().fold(bound(start), step_down);
        value.intersection(bound(order))
    }

    fn jet(&self, x: f64) -> Jet {
        Jet {
            value: self.at(x),
            slope: Self(self.0 + 1).at(x),
            bend: Self(self.0 + 2).at(x),
        }
    }

    /// By the recurrence, |fₖ| ≤ (1 + k |fₖ₋₁|) / x, and each of these bounds falls as x grows.
    fn envelope(&self, x: f64) -> f64 {
        let mut size = 0.0;
        for k in 0..=self.0 {
            let by_recurrence = (1.0 + whole(k) * size) / x;
            size = bound(k).hi();
            if x > 0.0 {
                size = size.min(by_recurrence.hi());
            }
        }
        size
    }

    fn third_derivative(&self, piece: Interval) -> f64 {
        Self(self.0 + 3).envelope(piece.lo())
    }
}

/// Encloses the derivatives of sinc on `x`, of the whole orders in `orders` that are not negative.
pub(crate) fn derivative(orders: Interval, x: Interval) -> Interval {
    if x.is_empty() {
        return x;
    }
    let orders = orders.intersection(Interval::NONNEGATIVE);
    of_orders(orders, GREATEST_ORDER, Interval::UNIT, |order| {
        let order = order.unsigned_abs();
        wave::range_by_symmetry(order, x, |side| wave::range(&Derivative(order), side))
    })
}

impl Interval {
    /// `sin(x) / x`, and 1 at 0. Range: [-0.2173, 1].
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::ZERO.sinc(), Interval::ONE);
    /// assert_eq!(format!("{:.3}", Interval::ENTIRE.sinc()), "[-0.218, 1]");
    /// ```
    pub fn sinc(self) -> Self {
        derivative(Self::ZERO, self)
    }
}
