//! Operations for inner loops: rounded to nearest, then moved outward whether exact or not.
//!
//! These operations keep zeros and signs: a bound that comes out as zero is not moved. That is sound only if the zero
//! is exact, so operands so small that a result could underflow take the tight operation instead, as does 0 · ∞.
//! An empty operand may give any interval.

use crate::Interval;
use crate::lanes::Lanes;
pub use crate::linear_form::LinearForm;
use crate::round::power_of_two;

/// Two factors above this have a normal product. **Soundness** needs that product not to underflow to zero.
const SMALL: f64 = power_of_two(-500);
/// A dividend above [`SMALL`] and a divisor up to this have a normal quotient. **Soundness** rests on it likewise.
const LARGE: f64 = 1.0 / SMALL;

/// The greatest exponent that [`powi`] multiplies out. **Soundness** ties it to the two limits below.
const GREATEST_EXPONENT: i32 = 16;
/// The powers of a base above this stay above 2⁻⁸⁹⁶. **Soundness** needs them, and their margins, not to underflow.
const SMALL_BASE: f64 = power_of_two(-56);
/// The powers of a base up to this stay within 2⁸⁹⁶. **Soundness** needs them not to overflow.
const LARGE_BASE: f64 = power_of_two(56);

/// The hull, one step wider, of the four products or quotients of the bounds of `[a, b]` and `[c, d]`.
///
/// For products, `u` is `(-ad, ac)` and `v` is `(-bc, bd)`: two candidates for `-lo` in the first lanes, and two for
/// `hi` in the second. The other candidates are the same numbers negated, each in the other lane:
///
/// |                     | first lane      | second lane   |
/// |---------------------|-----------------|---------------|
/// | `max(u, v)`         | `max(-ad, -bc)` | `max(ac, bd)` |
/// | `-min(u, v).swap()` | `max(-ac, -bd)` | `max(ad, bc)` |
///
/// Each candidate is within half a step of its exact value, so one step up makes the greatest a bound.
#[inline(always)]
fn hull_of_corners(u: Lanes, v: Lanes) -> Interval {
    let direct = u.max(v);
    let mirrored = -u.min(v).swap();
    Interval(direct.max(mirrored).step_up())
}

/// Calls a tight operation out of line, so that the quick path stays small enough to inline.
#[cold]
#[inline(never)]
fn tight(operation: fn(Interval, Interval) -> Interval, x: Interval, y: Interval) -> Interval {
    operation(x, y)
}

/// Whether a bound shows that zero is not in `x`: either `-lo` or `hi` is negative.
#[inline(always)]
fn excludes_zero(x: Interval) -> bool {
    x.0.less(Lanes::splat(0.0)).any()
}

/// `x * y`, at most one step wider than the tightest.
///
/// ```
/// # use quimper_interval_core::{Interval, fast};
/// let product = fast::mul(Interval::new(0.0, 2.0), Interval::point(3.0));
/// assert_eq!(product, Interval::new(0.0, 6.0_f64.next_up()));
/// ```
#[inline(always)]
pub fn mul(x: Interval, y: Interval) -> Interval {
    let [neg_lo, hi] = x.0.get();
    let by_lo = Lanes::splat(neg_lo) * y.0.swap();
    let by_hi = Lanes::splat(hi) * y.0;
    let may_underflow = x.0.nonzero_below(SMALL) | y.0.nonzero_below(SMALL);
    let zero_times_infinity = by_lo.unordered(by_hi);
    if (may_underflow | zero_times_infinity).any() {
        return tight(std::ops::Mul::mul, x, y);
    }
    hull_of_corners(by_lo, by_hi)
}

/// `x / y`, at most one step wider than the tightest.
#[inline(always)]
pub fn div(x: Interval, y: Interval) -> Interval {
    let [neg_lo, hi] = x.0.get();
    // An infinite divisor counts as large, so ∞ / ∞ takes the tight operation too.
    let may_underflow = x.0.nonzero_below(SMALL) | Lanes::splat(LARGE).less(y.0.abs());
    if !excludes_zero(y) || may_underflow.any() {
        return tight(std::ops::Div::div, x, y);
    }
    hull_of_corners(Lanes::splat(neg_lo) / y.0.swap(), Lanes::splat(hi) / y.0)
}

/// The lanes of the absolute value of `x`: `(-mig, mag)`.
#[inline(always)]
fn absolute(x: Interval) -> Lanes {
    Lanes::new(-x.mig(), x.mag())
}

/// `x²`, at most one step wider than the tightest.
#[inline(always)]
pub fn sqr(x: Interval) -> Interval {
    let may_underflow = x.0.nonzero_below(SMALL);
    // Only the empty set has a lane of -∞.
    let empty = x.0.less(Lanes::splat(f64::MIN));
    if (may_underflow | empty).any() {
        return tight(|x, _| x.sqr(), x, x);
    }
    let size = absolute(x);
    // (-mig, mag) · (mig, mag) = (-mig², mag²).
    Interval((size * size.abs()).step_up())
}

/// `√x`, at most one step wider than the tightest; empty if `x` is negative.
#[inline(always)]
pub fn sqrt(x: Interval) -> Interval {
    if x.hi() < 0.0 {
        return Interval::EMPTY;
    }
    // Multiplying by these signs turns (-lo, hi) into (lo, hi), and back. A square root never underflows.
    let signs = Lanes::new(-1.0, 1.0);
    let bounds = (x.0 * signs).max(Lanes::splat(0.0));
    Interval((bounds.sqrt() * signs).step_up())
}

/// An upper bound in each lane on an `n`-th power that was computed by n - 1 products rounded to nearest.
///
/// With u = 2⁻⁵³, and with neither underflow nor overflow, those products are off by a share of at most about
/// (n - 1)u, and the sum here loses at most u more. The margin is 2nu, since `f64::EPSILON` is 2u: twice what those
/// need, which covers the terms in u² and the rounding of the margin itself.
#[inline(always)]
fn cover_roundings(power: Lanes, n: i32) -> Lanes {
    debug_assert!((1..=GREATEST_EXPONENT).contains(&n));
    power + power.abs() * Lanes::splat(f64::from(n) * f64::EPSILON)
}

/// `xⁿ`, a few steps wider than the tightest for each unit of `n`.
#[inline]
pub fn powi(x: Interval, n: i32) -> Interval {
    if !(1..=GREATEST_EXPONENT).contains(&n) {
        return x.powi(n);
    }
    // An odd power increases with x, and an even one with |x|. So each lane keeps its sign, and its size is raised.
    let mut power = if n % 2 == 0 { absolute(x) } else { x.0 };
    let size = power.abs();
    if (size.nonzero_below(SMALL_BASE) | Lanes::splat(LARGE_BASE).less(size)).any() {
        return x.powi(n);
    }
    for _ in 1..n {
        power = power * size;
    }
    Interval(cover_roundings(power, n))
}

/// The hull of the `x` in `x` with `x · y = z` for some `y` in `y` and `z` in `z`.
///
/// | 0 in `y` | 0 in `z` | the points of `x` that remain                         |
/// |----------|----------|-------------------------------------------------------|
/// | no       | either   | those in `z / y`                                      |
/// | yes      | yes      | all, since x · 0 = 0                                  |
/// | yes      | no       | those in either part of [`Interval::div_extended`]    |
///
/// ```
/// # use quimper_interval_core::{Interval, fast};
/// // x · [-1, 1] = 1 needs |x| ≥ 1.
/// let x = fast::mul_reverse(Interval::ONE, Interval::UNIT, Interval::new(0.0, 5.0));
/// assert_eq!(x, Interval::new(1.0, 5.0));
/// ```
#[inline(always)]
pub fn mul_reverse(z: Interval, y: Interval, x: Interval) -> Interval {
    if excludes_zero(y) {
        x.intersection(div(z, y))
    } else if !excludes_zero(z) {
        x
    } else {
        let [by_negative, by_positive] = z.div_extended(y);
        x.intersection(by_negative).hull(x.intersection(by_positive))
    }
}

#[cfg(test)]
mod tests {
    use num_rational::BigRational;

    use super::*;

    #[test]
    fn any_corner_can_give_either_bound() {
        let positive = Interval::new(2.0, 3.0);
        for x in [positive, -positive] {
            for y in [positive, -positive] {
                let exact = x * y;
                assert_eq!(
                    mul(x, y),
                    Interval::new(exact.lo().next_down(), exact.hi().next_up()),
                    "{x:?} * {y:?}"
                );
            }
        }
    }

    #[test]
    fn a_product_that_underflows_keeps_a_positive_upper_bound() {
        assert!(mul(Interval::point(1e-200), Interval::point(1e-200)).hi() > 0.0);
    }

    #[test]
    fn a_quotient_that_underflows_keeps_a_positive_upper_bound() {
        assert!(div(Interval::point(1e-100), Interval::point(1e300)).hi() > 0.0);
    }

    #[test]
    fn the_margin_of_a_power_covers_its_roundings_up_to_the_limits() {
        let exact = |x: f64| BigRational::from_float(x).unwrap();
        for x in [
            SMALL_BASE.next_up(),
            -0.1,
            1.0_f64.next_up(),
            1.1,
            LARGE_BASE.next_down(),
        ] {
            for n in 1..=GREATEST_EXPONENT {
                let power = powi(Interval::point(x), n);
                assert!(
                    (exact(power.lo())..=exact(power.hi())).contains(&exact(x).pow(n)),
                    "{x:e} to the {n}"
                );
            }
        }
    }
}
