//! Elementary functions of eight doubles, by truncated Taylor series, each with a proven relative error.
//!
//! Let u = 2⁻⁵³. A series in t with the coefficients cₖ is summed by Horner's rule. Whether or not its multiply-adds are
//! fused, term k passes through at most 2k + 1 roundings (N. J. Higham, *Accuracy and Stability of Numerical
//! Algorithms*, section 5.1). Its coefficient takes at most 2k more, and t itself, if it is a rounded square, k more. So
//! the sum is off by at most about `u Σ (5k + 1) |cₖ| |t|ᵏ`, which each function below calls its *Horner error*. Every
//! sum is near 1, so an underflow on the way is negligible.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2, LOG2_E, PI};

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, u64x8};

/// Every function here is within this share of its exact value, which is 90u, apart from an underflow of the result.
/// **Soundness** rests on it. The bounds that are derived below are at most 20u.
pub(super) const RELATIVE_ERROR: f64 = 1e-14;
/// The largest size of an argument of [`exp`]. **Soundness** needs its result to be a normal double.
pub(super) const LARGEST_EXPONENT: f64 = 700.0;

/// The first 32 bits of ln 2, so that its product by a whole number below 2²¹ is exact. **Soundness** rests on it.
const LN_2_HEAD: f64 = 2_977_044_471.0 / 4_294_967_296.0;
/// The rest of ln 2, rounded to nearest. **Soundness** rests on it.
const LN_2_TAIL: f64 = 1.908_214_929_270_587_7e-10;
/// The bits of a double below its exponent field.
const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
/// What IEEE 754 adds to an exponent to store it.
const BIAS: f64 = 1023.0;
/// Adding 2⁵² to a small whole number puts that number in the lowest bits.
const INTEGER_SHIFT: f64 = (1_u64 << FRACTION_BITS) as f64;

/// The coefficients of a series that starts with 1, given the ratio of coefficient `$k` to the one before.
macro_rules! series {
    ($k:ident => $ratio:expr) => {{
        let mut coefficients = [1.0; _];
        let mut index = 1;
        while index < coefficients.len() {
            let $k = index as f64;
            coefficients[index] = coefficients[index - 1] * $ratio;
            index += 1;
        }
        coefficients
    }};
}

/// eᵗ.
const EXP: [f64; 13] = series!(k => 1.0 / k);
/// atanh(s) / s, in t = s².
const ATANH: [f64; 10] = series!(k => (2.0 * k - 1.0) / (2.0 * k + 1.0));
/// sin(a) / a, in t = a².
const SINE: [f64; 10] = series!(k => -1.0 / (2.0 * k * (2.0 * k + 1.0)));
/// asin(s) / s, in t = s².
const ARCSINE: [f64; 22] = series!(k => (2.0 * k - 1.0) * (2.0 * k - 1.0) / (2.0 * k * (2.0 * k + 1.0)));

#[inline(always)]
fn horner<S: Simd, const N: usize>(coefficients: &[f64; N], t: f64x8<S>) -> f64x8<S> {
    let mut sum = f64x8::splat(t.simd, coefficients[N - 1]);
    for &coefficient in coefficients[..N - 1].iter().rev() {
        sum = sum.mul_add(t, coefficient);
    }
    sum
}

/// eˣ = 2ᵏ eʳ, for |x| ≤ [`LARGEST_EXPONENT`], with k whole and |r| < 0.347.
///
/// Taking off the head is exact, so r is off by under u. The terms left out add up to under 1.6u, and the Horner error
/// is under 4u. Since eʳ > 0.7, the total is under 10u. The product by 2ᵏ is exact.
#[inline(always)]
pub(super) fn exp<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    let k = (x * LOG2_E).round_ties_even();
    let r = (x - k * LN_2_HEAD) - k * LN_2_TAIL;
    let biased: u64x8<S> = (k + (INTEGER_SHIFT + BIAS)).to_bits();
    horner(&EXP, r) * f64x8::from_bits(biased << FRACTION_BITS)
}

/// ln x = k ln 2 + 2 atanh s, for a positive normal x = 2ᵏ m, with m in [√½, √2) and s = (m - 1) / (m + 1).
///
/// Here |s| < 0.172, and s is off by 2u since m - 1 is exact. The terms left out add up to under u, the Horner error is
/// under 2u, and the product takes u: so ln m is within 7u. The first term is within 2u. If it is not 0, it is at least
/// twice as large as the second, and the sum is then within 2 · 2u + 7u + u = 12u.
#[inline(always)]
pub(super) fn ln<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    // Adding this to the bits carries into the exponent just when the significand is at least √2.
    const CARRY: u64 = 1.0_f64.to_bits() - FRAC_1_SQRT_2.to_bits();
    let bits: u64x8<S> = x.to_bits();
    let biased = (bits + CARRY) >> FRACTION_BITS;
    let m = f64x8::from_bits(bits - (biased << FRACTION_BITS) + 1.0_f64.to_bits());
    let k = f64x8::from_bits(biased | INTEGER_SHIFT.to_bits()) - (INTEGER_SHIFT + BIAS);
    let s = (m - 1.0) / (m + 1.0);
    k * LN_2 + (s + s) * horner(&ATANH, s * s)
}

/// sin(πf), for |f| ≤ ½.
///
/// The angle is off by under 2u, and the sine by no greater a share. With t ≤ 2.47, the terms left out add up to under
/// 2u, and the Horner error is under 5u. The sum is above 0.63, so with the last product the total is under 15u.
#[inline(always)]
pub(super) fn sin_of_half_turns<S: Simd>(f: f64x8<S>) -> f64x8<S> {
    let angle = f * PI;
    angle * horner(&SINE, angle * angle)
}

/// asin(y) / π, for |y| ≤ 1. Beyond ½, asin |y| = π/2 - 2 asin s with s = √((1 - |y|) / 2), whose radicand is exact.
///
/// So s ≤ ½, and an error of u in s is one of 1.2u in its arcsine. The terms left out add up to under 2.1u, and the
/// Horner error is under 2u. With the product, asin s is within 7u. The subtraction at most doubles that, triples the u
/// of π/2 and adds u, and the division by π adds 2u: under 20u.
#[inline(always)]
pub(super) fn asin_in_half_turns<S: Simd>(y: f64x8<S>) -> f64x8<S> {
    let size = y.abs();
    let is_steep = size.simd_gt(0.5);
    let s = is_steep.select(((1.0 - size) * 0.5).sqrt(), size);
    let angle = s * horner(&ARCSINE, s * s);
    (is_steep.select(FRAC_PI_2 - (angle + angle), angle) * PI.recip()).copysign(y)
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use fearless_simd::{Level, dispatch};

    use super::*;

    /// The derived bounds are at most 20u, and pxfm with one more operation is within 3u.
    const DERIVED: f64 = 11.5 * f64::EPSILON;

    /// Compares a function with pxfm's, with the best instructions and with those that every processor has.
    macro_rules! compare {
        ($function:ident, $reference:expr, $draw:expr) => {
            let mut rng = Rng::with_seed(1);
            for level in [Level::new(), Level::baseline()] {
                for _ in 0..20_000 {
                    let x: [f64; 8] = std::array::from_fn(|_| $draw(&mut rng));
                    let ours = dispatch!(level, simd => $function(f64x8::load_array(simd, x)).to_array());
                    for (x, ours) in x.into_iter().zip(ours) {
                        let exact: f64 = $reference(x);
                        assert!((ours - exact).abs() <= DERIVED * exact.abs(), "at {x:e}: {ours:e}, not {exact:e}");
                    }
                }
            }
        };
    }

    /// A number in [-1, 1], often tiny or close to an end.
    fn unit(rng: &mut Rng) -> f64 {
        let tiny = rng.f64() * 0.5_f64.powi(rng.i32(0..60));
        [rng.f64(), tiny, 1.0 - tiny][rng.usize(..3)] * if rng.bool() { 1.0 } else { -1.0 }
    }

    #[test]
    fn the_two_parts_of_ln_2_add_up() {
        assert_eq!(LN_2_HEAD + LN_2_TAIL, LN_2);
    }

    #[test]
    fn exp_is_within_its_bound() {
        compare!(exp, pxfm::f_exp, |rng| LARGEST_EXPONENT * unit(rng));
    }

    #[test]
    fn ln_is_within_its_bound() {
        let normal = |rng: &mut Rng| f64::from_bits(rng.u64(f64::MIN_POSITIVE.to_bits()..=f64::MAX.to_bits()));
        let draw = |rng: &mut Rng| [normal(rng), 1.0 + 0.9 * unit(rng)][rng.usize(..2)];
        compare!(ln, pxfm::f_log, draw);
    }

    #[test]
    fn the_sine_is_within_its_bound() {
        compare!(sin_of_half_turns, pxfm::f_sinpi, |rng| 0.5 * unit(rng));
    }

    #[test]
    fn the_arcsine_is_within_its_bound() {
        compare!(asin_in_half_turns, |y| pxfm::f_asin(y) / PI, unit);
    }
}
