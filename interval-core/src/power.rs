//! Whole and real powers, and their reverses.
//!
//! A whole power increases on x ≥ 0, and is even or odd. So each rule is written for x ≥ 0, and the negative points
//! follow by symmetry. A real power is `exp(y ln x)`, with the base 0 treated apart.

use crate::elementary::around;
use crate::round::{mul_down, mul_up};
use crate::{Interval, Regularity, fast};

/// A real power whose exponent is a whole number from 1 up to this is multiplied out, which is tighter than
/// `exp(y ln x)`. **Tuning** only.
const GREATEST_WHOLE_EXPONENT: f64 = 16.0;

/// `xⁿ` for `x ≥ 0`, by squaring, with every product rounded by `mul`.
///
/// A product of numbers that are not negative increases with each of them. So rounding every product up gives an
/// upper bound, and rounding every product down gives a lower bound.
fn directed_power(x: f64, n: u32, mul: impl Fn(f64, f64) -> f64) -> f64 {
    debug_assert!(!(x < 0.0), "the base must not be negative");
    let mut power = 1.0;
    let mut base = x;
    let mut exponent = n;
    // Invariant: but for rounding, xⁿ is `power` times `base` to the `exponent`.
    while exponent > 0 {
        if exponent % 2 == 1 {
            power = mul(power, base);
        }
        exponent /= 2;
        base = mul(base, base);
    }
    power
}

/// A bound on the `n`-th root of `x ≥ 0`. A guess is moved by a share of itself, first `first_share` and then twice
/// as much each time, until `is_proven` accepts it. Only the proof matters for soundness.
fn proven_root(x: f64, n: u32, first_share: f64, is_proven: impl Fn(f64) -> bool) -> f64 {
    debug_assert!(n > 0);
    if x == 0.0 || x == f64::INFINITY || n == 1 {
        return x;
    }
    let guess = pxfm::f_pow(x, 1.0 / f64::from(n));
    let mut bound = guess;
    let mut share = first_share;
    // The loop ends at the latest when the bound reaches 0 or +∞.
    while !is_proven(bound) {
        bound = (guess + guess * share).max(0.0);
        share *= 2.0;
    }
    bound
}

/// A lower bound on the `n`-th root of `x ≥ 0`: a number whose power, even rounded up, is at most `x`.
fn root_down(x: f64, n: u32) -> f64 {
    proven_root(x, n, -f64::EPSILON, |bound| directed_power(bound, n, mul_up) <= x)
}

/// An upper bound on the `n`-th root of `x ≥ 0`: a number whose power, even rounded down, is at least `x`.
fn root_up(x: f64, n: u32) -> f64 {
    proven_root(x, n, f64::EPSILON, |bound| directed_power(bound, n, mul_down) >= x)
}

/// Encloses the cube roots of `y ≥ 0`, which is not empty. The root of zero stays zero.
fn cube_root(y: Interval) -> Interval {
    // `mig` is the lower bound, except that it does not step below zero.
    let lo = around(pxfm::f_cbrt(y.lo())).mig();
    let hi = around(pxfm::f_cbrt(y.hi())).hi();
    let signs = if y.hi() == 0.0 {
        Interval::ZERO
    } else {
        Interval::NONNEGATIVE
    };
    Interval::raw(lo, hi).intersection(signs)
}

/// Encloses `xⁿ` for the points x ≥ 0 of `x`.
fn power_of_nonnegative(x: Interval, n: i32) -> Interval {
    let x = x.intersection(Interval::NONNEGATIVE);
    let base = if n < 0 { x.recip() } else { x };
    if base.is_empty() {
        return base;
    }
    let degree = n.unsigned_abs();
    Interval::raw(
        directed_power(base.lo(), degree, mul_down),
        directed_power(base.hi(), degree, mul_up),
    )
}

/// Encloses the x ≥ 0 with `xⁿ` in `y`, for n ≠ 0.
fn nonnegative_root(y: Interval, n: i32) -> Interval {
    let y = y.intersection(Interval::NONNEGATIVE);
    if y.is_empty() {
        return y;
    }
    let root = match n.unsigned_abs() {
        2 => fast::sqrt(y),
        3 => cube_root(y),
        4 => fast::sqrt(fast::sqrt(y)),
        degree => Interval::raw(root_down(y.lo(), degree), root_up(y.hi(), degree)),
    };
    if n < 0 { root.recip() } else { root }
}

/// Narrows `[x, y]` in `xʸ = z` to the solutions with x > 0, which are those of `y · ln x = ln z`.
fn pow_reverse_for_positive_base(z: Interval, x: Interval, y: Interval) -> [Interval; 2] {
    let ln_z = z.ln();
    let ln_x = x.ln();
    if ln_z.is_empty() || ln_x.is_empty() {
        return [Interval::EMPTY; 2];
    }
    let ln_x = fast::mul_reverse(ln_z, y, ln_x);
    if ln_x.is_empty() {
        return [Interval::EMPTY; 2];
    }
    [x.intersection(ln_x.exp()), fast::mul_reverse(ln_z, ln_x, y)]
}

impl Interval {
    /// `xⁿ`. Domain: all x, but for 0 when n < 0. `x⁰` is 1.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// let x = Interval::new(-1.0, 2.0);
    /// assert_eq!(x.powi(3), Interval::new(-1.0, 8.0));
    /// assert_eq!(x.powi(-2), Interval::new(0.25, f64::INFINITY));
    /// ```
    pub fn powi(self, n: i32) -> Self {
        if n % 2 == 0 {
            power_of_nonnegative(self.abs(), n)
        } else {
            power_of_nonnegative(self, n).hull(-power_of_nonnegative(-self, n))
        }
    }

    /// The hull of the points of `self` whose n-th power is in `y`.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// let x = Interval::ENTIRE.powi_reverse(3, Interval::new(-8.0, 27.0));
    /// assert_eq!(format!("{x:.3}"), "[-2.01, 3.01]");
    /// ```
    pub fn powi_reverse(self, n: i32, y: Self) -> Self {
        if n == 0 {
            return if y.contains(1.0) { self } else { Self::EMPTY };
        }
        let positive = nonnegative_root(y, n);
        let negative = if n % 2 == 0 {
            -positive
        } else {
            -nonnegative_root(-y, n)
        };
        self.intersection(positive).hull(self.intersection(negative))
    }

    /// How regular `xⁿ` is on this interval.
    #[inline]
    pub fn powi_regularity(self, n: i32) -> Regularity {
        Regularity::continuous_if(n >= 0 || !self.contains(0.0))
    }

    /// `xʸ = exp(y ln x)`. Domain: x > 0, or x = 0 and y > 0. Range: [0, +∞].
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// let root = Interval::new(4.0, 9.0).pow(Interval::point(0.5));
    /// assert_eq!(format!("{root:.3}"), "[1.99, 3.01]");
    ///
    /// // Unlike `powi`, this is undefined for a negative base, whatever the exponent.
    /// assert!(Interval::point(-2.0).pow(Interval::point(2.0)).is_empty());
    /// ```
    pub fn pow(self, y: Self) -> Self {
        let x = self.intersection(Self::NONNEGATIVE);
        let is_whole = y.is_point() && y.hi().fract() == 0.0;
        if is_whole && (1.0..=GREATEST_WHOLE_EXPONENT).contains(&y.hi()) {
            return x.powi(y.hi() as i32);
        }
        let at_zero = if x.contains(0.0) && y.hi() > 0.0 {
            Self::ZERO
        } else {
            Self::EMPTY
        };
        (y * x.ln()).exp().hull(at_zero)
    }

    /// Narrows `[x, y]` in `xʸ = z`.
    pub(crate) fn pow_reverse(z: Self, x: Self, y: Self) -> [Self; 2] {
        let [mut base, mut exponent] = pow_reverse_for_positive_base(z, x, y);
        // The base 0 gives 0 for every positive exponent.
        if x.contains(0.0) && z.contains(0.0) && y.hi() > 0.0 {
            base = base.hull(Self::ZERO);
            exponent = exponent.hull(y.intersection(Self::NONNEGATIVE));
        }
        [base, exponent]
    }
}

#[cfg(test)]
mod tests {
    use num_rational::BigRational;

    use super::*;

    fn exact(x: f64) -> BigRational {
        BigRational::from_float(x).unwrap()
    }

    #[test]
    fn directed_powers_surround_the_exact_one() {
        for n in 0..20 {
            let bounds = exact(directed_power(1.1, n, mul_down))..=exact(directed_power(1.1, n, mul_up));
            assert!(bounds.contains(&exact(1.1).pow(n as i32)), "n = {n}");
        }
    }

    #[test]
    fn directed_roots_surround_the_exact_one() {
        for x in [5e-324, 1e-300, 0.1, 32.0, f64::MAX] {
            for n in [1, 5, 6, 11] {
                let powers = exact(root_down(x, n)).pow(n as i32)..=exact(root_up(x, n)).pow(n as i32);
                assert!(powers.contains(&exact(x)), "root {n} of {x:e}");
            }
        }
    }

    #[test]
    fn the_cube_root_of_zero_is_zero() {
        assert_eq!(cube_root(Interval::ZERO), Interval::ZERO);
    }
}
