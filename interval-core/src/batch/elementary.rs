//! The exponential, the logarithm, the sine, the cosine and whole roots of eight intervals, from [`series`].
//!
//! The waves are computed in *half-turns*, t = x / π. Around each whole k, sin(πt) is monotonic on the *branch*
//! [k - ½, k + ½], where it equals (-1)ᵏ sin(π(t - k)).

use std::f64::consts::FRAC_1_PI;

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, mask64x8};

use super::series::{self, LARGEST_EXPONENT, RELATIVE_ERROR};
use super::{Packed, rounded_up};
use crate::Interval;

/// Encloses 1/π. **Soundness** rests on it.
const INVERSE_PI: Interval = Interval::raw(FRAC_1_PI.next_down(), FRAC_1_PI.next_up());
/// Branches are counted up to here. **Soundness** needs their numbers to be exact in doubles.
const MOST_HALF_TURNS: f64 = 1e12;

/// An upper bound on a value that a series put at `guess`.
#[inline(always)]
fn above<S: Simd>(guess: f64x8<S>) -> f64x8<S> {
    rounded_up(guess + guess.abs() * RELATIVE_ERROR)
}

#[inline(always)]
fn is_even<S: Simd>(whole: f64x8<S>) -> mask64x8<S> {
    let half = whole * 0.5;
    half.round_ties_even().simd_eq(half)
}

/// Defines methods that are compiled once for each set of instructions, and not once for each call.
macro_rules! out_of_line {
    ($($(#[$doc:meta])* $visibility:vis fn $name:ident($self:ident $(, $argument:ident: $type:ty)*) -> Self $body:block)*) => {$(
        $(#[$doc])*
        #[inline(never)]
        $visibility fn $name($self $(, $argument: $type)*) -> Self {
            $self.simd().vectorize(#[inline(always)] || $body)
        }
    )*};
}

impl<S: Simd> Packed<S> {
    out_of_line! {
        /// The exponential.
        pub fn exp(self) -> Self {
            let lo = series::exp(self.lo().max(-LARGEST_EXPONENT).min(LARGEST_EXPONENT));
            let hi = series::exp(self.hi.max(-LARGEST_EXPONENT).min(LARGEST_EXPONENT));
            let bounds = Self { neg_lo: above(-lo), hi: above(hi) };
            let nonnegative = Self::splat(self.simd(), Interval::NONNEGATIVE);
            Self {
                neg_lo: self.neg_lo.simd_le(LARGEST_EXPONENT).select(bounds.neg_lo.min(0.0), nonnegative.neg_lo),
                hi: self.hi.simd_le(LARGEST_EXPONENT).select(bounds.hi, nonnegative.hi),
            }
        }

        /// The logarithm of the positive points.
        pub fn ln(self) -> Self {
            let lo = series::ln(self.lo().max(f64::MIN_POSITIVE));
            let hi = series::ln(self.hi.max(f64::MIN_POSITIVE).min(f64::MAX));
            let entire = Self::splat(self.simd(), Interval::ENTIRE);
            let logarithm = Self {
                neg_lo: self.lo().simd_ge(f64::MIN_POSITIVE).select(above(-lo), entire.neg_lo),
                hi: self.hi.simd_le(f64::MAX).select(above(hi), entire.hi),
            };
            logarithm.where_else(self.hi.simd_gt(0.0), Self::splat(self.simd(), Interval::EMPTY))
        }

        /// sin(πt): the hull of the values at the bounds, and of the peak between two branches if the interval crosses it.
        fn sin_of_half_turns(self) -> Self {
            let first = self.lo().round_ties_even();
            let last = self.hi.round_ties_even();
            let rises_at_first = is_even(first);
            // A double less the nearest whole number is exact.
            let at_lo = series::sin_of_half_turns(rises_at_first.select(self.lo() - first, first - self.lo()));
            let at_hi = series::sin_of_half_turns(is_even(last).select(self.hi - last, last - self.hi));

            let unit = Self::splat(self.simd(), Interval::UNIT);
            let peaks = last - first;
            let is_counted = self.mag().simd_lt(MOST_HALF_TURNS) & peaks.simd_lt(1.5);
            let is_monotonic = peaks.simd_lt(0.5);
            Self {
                neg_lo: (is_counted & (is_monotonic | rises_at_first)).select(above(-at_lo.min(at_hi)), unit.neg_lo),
                hi: (is_counted & (is_monotonic | !rises_at_first)).select(above(at_lo.max(at_hi)), unit.hi),
            }
            .intersection(unit)
        }

        /// Encloses the points t with sin(πt) in `y`. On branch k, they are k + (-1)ᵏ asin(y) / π.
        fn sin_of_half_turns_reverse(self, y: Self) -> Self {
            let y = y.intersection(Self::splat(self.simd(), Interval::UNIT));
            // The arcsine is odd, so it maps each stored bound to the like one.
            let angle = Self {
                neg_lo: above(series::asin_in_half_turns(y.neg_lo)),
                hi: above(series::asin_in_half_turns(y.hi)),
            };
            // The last solution is the first of the mirror image.
            let solutions = Self {
                neg_lo: self.neg_first_solution(angle),
                hi: (-self).neg_first_solution(-angle),
            };
            solutions.where_else(!y.is_empty(), y)
        }
    }

    /// The opposite of a lower bound on the solutions in the interval. The first is on the branch of the interval's lower
    /// bound, or else on the next. One on the branch before is the end that both share, and so is on this one too.
    #[inline(always)]
    fn neg_first_solution(self, angle: Self) -> f64x8<S> {
        let branch = self.lo().round_ties_even();
        let offset = angle.where_else(is_even(branch), -angle);
        let on_own = Self::point(branch) + offset;
        let on_next = Self::point(branch + 1.0) - offset;
        let neg_first = on_own.hi.simd_ge(self.lo()).select(on_own.neg_lo, on_next.neg_lo);
        let is_counted = self.neg_lo.abs().simd_lt(MOST_HALF_TURNS);
        is_counted.select(neg_first.min(self.neg_lo), self.neg_lo)
    }

    /// Half a half-turn, by which the cosine leads the sine.
    #[inline(always)]
    fn lead(self) -> Self {
        Self::splat(self.simd(), Interval::point(0.5))
    }

    /// The sine.
    #[inline(always)]
    pub fn sin(self) -> Self {
        self.times_positive(INVERSE_PI).sin_of_half_turns()
    }

    /// The cosine.
    #[inline(always)]
    pub fn cos(self) -> Self {
        (self.times_positive(INVERSE_PI) + self.lead()).sin_of_half_turns()
    }

    /// Encloses the points whose sine is in `y`.
    #[inline(always)]
    pub fn sin_reverse(self, y: Self) -> Self {
        let half_turns = self.times_positive(INVERSE_PI).sin_of_half_turns_reverse(y);
        self.intersection(half_turns.times_positive(Interval::PI))
    }

    /// Encloses the points whose cosine is in `y`.
    #[inline(always)]
    pub fn cos_reverse(self, y: Self) -> Self {
        let half_turns = (self.times_positive(INVERSE_PI) + self.lead()).sin_of_half_turns_reverse(y);
        self.intersection((half_turns - self.lead()).times_positive(Interval::PI))
    }

    /// Encloses the points whose power to the exponent `n`, which is at least 2, is in `z`.
    #[inline(always)]
    pub fn powi_reverse(self, n: i32, z: Self) -> Self {
        match n {
            2 => self.abs_reverse(z.sqrt()),
            _ if n % 2 == 0 => {
                let size = z.nonnegative().odd_root(n).nonnegative();
                self.abs_reverse(size).where_else(z.hi.simd_ge(0.0), z.nonnegative())
            }
            _ => self.intersection(z.odd_root(n)),
        }
    }

    out_of_line! {
        /// The `n`-th root of the size, with the sign kept. That function is odd and increasing, so it maps each stored
        /// bound to the like one.
        fn odd_root(self, n: i32) -> Self {
            Self {
                neg_lo: root_above(self.neg_lo, n),
                hi: root_above(self.hi, n),
            }
        }
    }
}

/// An upper bound on sign(x) · |x|^(1/n), for n ≥ 2, as exp(ln |x| / n).
///
/// The exponent is under 355 in size and within 14u of its share, so it is off by under 6 · 10⁻¹³. The root is off by
/// that share and 10u more.
#[inline(always)]
fn root_above<S: Simd>(x: f64x8<S>, n: i32) -> f64x8<S> {
    /// Exceeds the error of the root, as a share of it. **Soundness** rests on it.
    const MARGIN: f64 = 1e-12;
    let size = x.abs().max(f64::MIN_POSITIVE).min(f64::MAX);
    let root = series::exp(series::ln(size) * f64::from(n).recip());
    let if_positive = x.simd_le(f64::MAX).select(root * (1.0 + MARGIN), x);
    let if_negative = x
        .simd_le(-f64::MIN_POSITIVE)
        .select(root * (MARGIN - 1.0), f64x8::splat(x.simd, 0.0));
    x.simd_gt(0.0).select(if_positive, if_negative)
}
