//! What the rounding bounds of the relaxations have in common.
//!
//! The relaxations compute in plain doubles, rounded to nearest, and add one bound for all the errors of a long sum.
//! Their derivations write `u` for 2⁻⁵³, which is half of `f64::EPSILON`, and use three facts.
//!
//! 1. One operation is off by at most `u` times its exact result, unless it underflows or overflows.
//! 2. A sum of `k` products is therefore off by at most `k u` times the sum of their absolute values, to first order
//!    in `u`. Each bound has a factor of about two to spare, which covers the higher orders for any `k` that fits in
//!    memory.
//! 3. An addition that underflows is exact, and a product that underflows is off by at most 2⁻¹⁰⁷⁵.
//!
//! See N. J. Higham, *Accuracy and Stability of Numerical Algorithms*, chapters 2 to 4.

/// An absolute margin for all the products of a sum that underflow, large enough for 10³³ of them.
/// **Soundness** rests on it, since a relative bound says nothing about underflow.
pub(super) const UNDERFLOW_MARGIN: f64 = 1e-290;

/// A row or an affine form whose absolute values add up to this much is given up.
/// **Soundness** rests on it: below this size no partial sum has overflowed, so the relative bounds hold.
pub(super) const LARGEST_SUM: f64 = 1e290;

/// A range that reaches this magnitude is treated as unbounded, so that a product of two ranges stays finite.
/// **Soundness** needs planes to be fitted to bounded ranges only. The exact value is tuning.
pub(super) const LARGEST_FACTOR: f64 = 1e150;

/// An upper bound on the exact sum of `count` doubles that are not negative, given their `computed` sum.
///
/// With `n = count`, the `n - 1` additions and the product below each keep at least `1 - u` of their exact result, and
/// the factor `1 + 2 (n + 1) u` is exact. The result is thus at least `(1 - n u) (1 + 2 (n + 1) u)` times the exact
/// sum, and that is at least 1 while `n u ≤ 1/2`. A subnormal sum is exact, and the product cannot make it smaller.
#[inline]
pub(super) fn sum_upper_bound(computed: f64, count: usize) -> f64 {
    computed * (1.0 + (count + 1) as f64 * f64::EPSILON)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Adding 1 to 2⁵³ is a tie that rounds down, so every addition loses as much as it can.
    #[test]
    fn the_upper_bound_covers_a_sum_that_always_rounds_down() {
        let large = 1_u64 << 53;
        for ones in [0, 1, 2, 3, 10, 1000] {
            let computed = (0..ones).fold(large as f64, |sum, _| sum + 1.0);
            assert_eq!(computed, large as f64);
            assert!(
                sum_upper_bound(computed, ones + 1) as u64 >= large + ones as u64,
                "{ones} ones"
            );
        }
    }

    #[test]
    fn the_upper_bound_keeps_a_subnormal_sum() {
        let subnormal = f64::from_bits(3);
        assert!(sum_upper_bound(subnormal, 3) >= subnormal);
    }
}
