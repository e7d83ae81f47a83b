//! Horner's rule in plain doubles, with a bound on its error.
//!
//! Let d be the degree and u = 2⁻⁵³. Horner's rule makes 2d roundings, so it is off by at most about
//! `2du · Σ |cₖ| |x|ᵏ` (N. J. Higham, *Accuracy and Stability of Numerical Algorithms*, section 5.1). Using the
//! midpoints of the coefficients adds at most `Σ width(cₖ) |x|ᵏ`. The whole error is thus a polynomial in |x|, whose
//! coefficients are called *slacks* here, and one loop evaluates both.

use quimper_interval_core::Interval;
use quimper_interval_core::batch::Packed;
use quimper_interval_core::batch::simd::f64x8;
use quimper_interval_core::batch::simd::prelude::*;

/// Enlarges each slack to cover the roundings made in computing the error bound, and any underflow.
/// **Soundness** rests on it.
const SLACK_FACTOR: f64 = 1.01;
/// A smaller error bound is not trusted. **Soundness** needs a hundredth of this to exceed what underflow can lose:
/// see [`Horner::enclose`].
const LEAST_TRUSTED_ERROR: f64 = 1e-200;

/// The error that `coefficient` may add per unit of |x|ᵏ, in a polynomial of this `degree`.
///
/// `f64::EPSILON` is 2u, so the share is (2d + 4)u: 2du for Horner's rule, and the rest for the terms in u² and for
/// rounding `value ± error` at the end.
fn slack(coefficient: Interval, degree: usize) -> f64 {
    let rounding = (degree + 2) as f64 * f64::EPSILON;
    SLACK_FACTOR * (coefficient.width() + rounding * coefficient.mag())
}

/// One coefficient, as two doubles.
#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    /// The coefficient's midpoint.
    pub(super) mid: f64,
    /// See [`slack`].
    slack: f64,
}

/// A polynomial's value and slope at a point, in plain doubles.
pub(super) struct Sample {
    pub(super) value: f64,
    pub(super) slope: f64,
    /// About the most by which the value may be off.
    pub(super) error: f64,
}

/// A polynomial laid out for Horner's rule.
#[derive(Debug)]
pub(super) struct Horner {
    /// The terms, highest power first. There is at least one.
    pub(super) terms: Vec<Term>,
}

impl Horner {
    /// Lays out these coefficients, given lowest power first. The last must be fit for a linear form.
    pub(super) fn new(coefficients: &[Interval]) -> Self {
        debug_assert!(coefficients.last().is_some_and(|&leading| super::is_fit(leading)));
        let degree = coefficients.len() - 1;
        let terms = coefficients
            .iter()
            .rev()
            .map(|&c| Term {
                mid: c.mid(),
                slack: slack(c, degree),
            })
            .collect();
        Self { terms }
    }

    /// Encloses the value at `x`; `None` where an underflow or an overflow may have spoilt the error bound.
    ///
    /// A product that underflows loses at most 2⁻¹⁰⁷⁵, which the later steps multiply by a power of |x| below the
    /// degree. If |x| ≤ 1, these losses are far less than a hundredth of [`LEAST_TRUSTED_ERROR`]. If |x| > 1, they are
    /// far less than a hundredth of the leading term's error, since the leading coefficient is of moderate size. Either
    /// way [`SLACK_FACTOR`] covers them. An overflow leaves ∞ or NaN, which fails the test.
    #[inline]
    pub(super) fn enclose(&self, x: f64) -> Option<Interval> {
        let Term {
            mid: mut value,
            slack: mut error,
        } = self.terms[0];
        for term in &self.terms[1..] {
            value = value * x + term.mid;
            error = error * x.abs() + term.slack;
        }
        if error > LEAST_TRUSTED_ERROR && value.abs() + error < f64::MAX {
            Some(Interval::new(value - error, value + error))
        } else {
            None
        }
    }

    /// [`enclose`](Self::enclose) in each lane. An error bound that is too small to trust is raised, and an overflow
    /// gives the whole line.
    #[inline(always)]
    pub(super) fn enclose_packed<S: Simd>(&self, x: f64x8<S>) -> Packed<S> {
        let mut value = f64x8::splat(x.simd, self.terms[0].mid);
        let mut error = f64x8::splat(x.simd, self.terms[0].slack);
        for term in &self.terms[1..] {
            value = value.mul_add(x, term.mid);
            error = error.mul_add(x.abs(), term.slack);
        }
        let error = error + LEAST_TRUSTED_ERROR;
        let enclosure = Packed {
            neg_lo: error - value,
            hi: error + value,
        };
        let is_finite = (value.abs() + error).simd_lt(f64::MAX);
        enclosure.where_else(is_finite, Packed::splat(x.simd, Interval::ENTIRE))
    }

    /// The value and the slope at `x`, as guesses.
    #[inline]
    pub(super) fn sample(&self, x: f64) -> Sample {
        let Term {
            mid: mut value,
            slack: mut error,
        } = self.terms[0];
        let mut slope = 0.0;
        for term in &self.terms[1..] {
            slope = slope * x + value;
            value = value * x + term.mid;
            error = error * x.abs() + term.slack;
        }
        Sample { value, slope, error }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn horner(coefficients: &[f64]) -> Horner {
        Horner::new(&coefficients.iter().map(|&c| Interval::point(c)).collect::<Vec<_>>())
    }

    #[test]
    fn the_bound_covers_the_cancellation_near_a_multiple_root() {
        // This is (x - 1)⁵ expanded. Near 1, the difference x - 1 is exact, and its power is very narrow.
        let quintic = horner(&[-1.0, 5.0, -10.0, 10.0, -5.0, 1.0]);
        for k in -500..500 {
            let x = 1.0 + f64::from(k) * 1e-5;
            assert!(
                Interval::point(x - 1.0).powi(5).is_subset(quintic.enclose(x).unwrap()),
                "x = {x}"
            );
        }
    }

    #[test]
    fn the_bound_covers_the_width_of_a_coefficient() {
        let coefficient = Interval::new(1.0, 1.0 + 9e-14);
        assert!(coefficient.is_subset(Horner::new(&[Interval::ZERO, coefficient]).enclose(1.0).unwrap()));
    }

    #[test]
    fn an_underflow_is_refused() {
        assert_eq!(horner(&[0.0, 0.0, 1.0]).enclose(1e-200), None);
    }

    #[test]
    fn an_overflow_is_refused() {
        assert_eq!(horner(&[0.0, 0.0, 1.0]).enclose(1e200), None);
    }
}
