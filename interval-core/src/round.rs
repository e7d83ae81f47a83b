//! Directed rounding of doubles while the processor rounds to nearest.
//!
//! A result rounded to nearest is one of the two doubles around the exact value. To round up, it is enough to know
//! whether the result is too low, and then to take one *step*: to move to the neighbouring double.
//!
//! A fused multiply-add tells this, because it computes a *residual* such as `a·b - product` with a single rounding,
//! which keeps the sign unless the residual underflows to zero. A double x is a whole multiple of its last place,
//! `ulp(x) > 2⁻⁵³|x|`, so a product x·y is a whole multiple of `ulp(x)·ulp(y) > 2⁻¹⁰⁶|xy|`. A nonzero residual thus
//! cannot underflow to zero if the product in it is above 2⁻⁹⁶⁸. Smaller operands are scaled first, which is exact.

/// A product, dividend or radicand below this is scaled before its residual is taken.
/// **Soundness** needs at least 2⁻⁹⁶⁷.
const SMALL: f64 = power_of_two(-900);
/// The factor for small operands. **Soundness** needs a power of two that lifts 2⁻¹⁰⁷⁵ above 2⁻⁹⁶⁷.
const SCALE: f64 = ROOT_OF_SCALE * ROOT_OF_SCALE;
/// The factor for the square root of a small operand. **Soundness** needs its square to be [`SCALE`].
const ROOT_OF_SCALE: f64 = power_of_two(100);

/// 2 to the power `exponent`, from -1022 to 1023: the double with that exponent field and a zero fraction.
pub(crate) const fn power_of_two(exponent: i64) -> f64 {
    /// What IEEE 754 adds to an exponent to store it. **Soundness** rests on it.
    const BIAS: i64 = 1023;
    /// How many bits of a double lie below its exponent field. **Soundness** rests on it.
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;

    debug_assert!(
        -BIAS < exponent && exponent <= BIAS,
        "the power must be a normal double"
    );
    f64::from_bits(((BIAS + exponent) as u64) << FRACTION_BITS)
}

/// Rounds up a value that was rounded to `nearest`, given a `residual` with the sign of `exact - nearest`.
/// A NaN residual comes from an infinite operand, whose result needs no step.
#[inline]
fn round_up(nearest: f64, residual: f64) -> f64 {
    if residual > 0.0 { nearest.next_up() } else { nearest }
}

/// `a * b` rounded up, with 0 · ∞ = 0.
///
/// | case                      | result                                                      |
/// |---------------------------|-------------------------------------------------------------|
/// | an infinite operand       | the residual is NaN, and the infinite product stays         |
/// | overflow to -∞            | the residual is +∞, and a step gives the least double       |
/// | any other large product   | a step if the residual `a·b - product` is positive          |
/// | a zero operand            | 0                                                           |
/// | underflow to zero         | the least positive double if the signs agree, and 0 if not  |
/// | any other small product   | as for a large one, with the residual times [`SCALE`]       |
#[inline]
pub(crate) fn mul_up(a: f64, b: f64) -> f64 {
    let product = a * b;
    if product.abs() >= SMALL {
        return round_up(product, a.mul_add(b, -product));
    }
    if a == 0.0 || b == 0.0 {
        return 0.0;
    }
    if product == 0.0 {
        let positive = (a > 0.0) == (b > 0.0);
        return if positive { 0.0_f64.next_up() } else { 0.0 };
    }
    // The lesser factor is below √SMALL, so scaling that one cannot overflow.
    let (small, large) = if a.abs() < b.abs() { (a, b) } else { (b, a) };
    round_up(product, (small * SCALE).mul_add(large, -product * SCALE))
}

/// `a * b` rounded down, with 0 · ∞ = 0.
#[inline]
pub(crate) fn mul_down(a: f64, b: f64) -> f64 {
    -mul_up(-a, b)
}

/// `a / b` rounded up, for `b > 0` and at most one infinite operand.
///
/// Since b is positive, the residual `a - quotient·b` has the sign of `a/b - quotient`. Its product is zero or
/// at least half of |a|, so the size of `a` tells whether to scale. The quotient of a small `a` is below 2¹⁷⁴, and
/// does not overflow when scaled.
#[inline]
pub(crate) fn div_up(a: f64, b: f64) -> f64 {
    debug_assert!(!(b <= 0.0), "the divisor must be positive");
    debug_assert!(!(a.is_infinite() && b.is_infinite()), "∞ / ∞ has no value");
    let quotient = a / b;
    let scale = if a.abs() < SMALL { SCALE } else { 1.0 };
    round_up(quotient, (-quotient * scale).mul_add(b, a * scale))
}

/// `x - root²`, scaled if `x` is small. It has the sign of `√x - root`.
#[inline]
fn sqrt_residual(x: f64, root: f64) -> f64 {
    debug_assert!(!(x < 0.0), "the radicand must not be negative");
    let (root, x) = if x < SMALL {
        (root * ROOT_OF_SCALE, x * SCALE)
    } else {
        (root, x)
    };
    (-root).mul_add(root, x)
}

/// The square root of `x ≥ 0`, rounded up.
#[inline]
pub(crate) fn sqrt_up(x: f64) -> f64 {
    let root = x.sqrt();
    round_up(root, sqrt_residual(x, root))
}

/// The square root of `x ≥ 0`, rounded down.
#[inline]
pub(crate) fn sqrt_down(x: f64) -> f64 {
    let root = x.sqrt();
    -round_up(-root, -sqrt_residual(x, root))
}

#[cfg(test)]
mod tests {
    use num_rational::BigRational;

    use super::*;

    /// Sizes on both sides of `SMALL`, whose products and quotients do not overflow.
    const SIZES: [f64; 9] = [5e-324, 1.5e-323, 1.1e-308, 1e-290, 1e-270, 1e-160, 0.1, 0.75, 3.0];

    fn exact(x: f64) -> BigRational {
        BigRational::from_float(x).unwrap()
    }

    fn is_rounded_up(bound: f64, value: BigRational) -> bool {
        exact(bound.next_down()) < value && value <= exact(bound)
    }

    #[test]
    fn power_of_two_reaches_the_least_normal_double() {
        assert_eq!(power_of_two(-1022), f64::MIN_POSITIVE);
    }

    #[test]
    fn mul_up_gives_the_least_double_not_below_the_product() {
        for a in SIZES.into_iter().flat_map(|size| [size, -size]) {
            for b in SIZES {
                assert!(is_rounded_up(mul_up(a, b), exact(a) * exact(b)), "{a:e} * {b:e}");
            }
        }
    }

    #[test]
    fn zero_times_infinity_is_zero() {
        assert_eq!(mul_up(0.0, f64::INFINITY), 0.0);
    }

    #[test]
    fn a_negative_overflow_rounds_up_to_the_least_double() {
        assert_eq!(mul_up(f64::MIN, 2.0), f64::MIN);
    }

    #[test]
    fn div_up_gives_the_least_double_not_below_the_quotient() {
        for a in SIZES.into_iter().flat_map(|size| [size, -size]) {
            for b in [1e-290, 0.1, 0.75, 3.0, 1e300] {
                assert!(is_rounded_up(div_up(a, b), exact(a) / exact(b)), "{a:e} / {b:e}");
            }
        }
    }

    #[test]
    fn sqrt_up_gives_the_least_double_not_below_the_root() {
        for x in SIZES {
            let root = sqrt_up(x);
            assert!(
                (exact(root.next_down()).pow(2) < exact(x)) && exact(x) <= exact(root).pow(2),
                "{x:e}"
            );
        }
    }

    #[test]
    fn sqrt_down_gives_the_greatest_double_not_above_the_root() {
        for x in SIZES {
            let root = sqrt_down(x);
            assert!(
                (exact(root).pow(2)..exact(root.next_up()).pow(2)).contains(&exact(x)),
                "{x:e}"
            );
        }
    }
}
