//! A linear form on eight boxes at once. The error bounds are those of the parent module.

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, mask64x8};

use super::{HUGE_SUM, LinearForm, Term, UNDERFLOW};
use crate::Interval;
use crate::batch::{Batch, Packed, rounded_up};

impl Term {
    /// `scale · value`, rounded to nearest.
    #[inline(always)]
    fn packed_product<S: Simd>(&self, value: Packed<S>) -> Packed<S> {
        Packed {
            neg_lo: value.neg_lo * self.scale,
            hi: value.hi * self.scale,
        }
    }

    /// [`Term::narrow`] in these `lanes`, whose sums must be finite. Returns the lanes that it empties.
    #[inline(always)]
    fn narrow_packed<S: Simd>(
        &self,
        slack: Packed<S>,
        inverse: Interval,
        lanes: mask64x8<S>,
        values: &mut [Batch],
    ) -> mask64x8<S> {
        let before = values[self.slot].load(slack.simd());
        let product = self.packed_product(before);
        let allowed = Packed {
            neg_lo: rounded_up(slack.neg_lo - product.hi),
            hi: rounded_up(slack.hi - product.neg_lo),
        };
        let after = before.intersection(allowed.times_positive(inverse));
        values[self.slot].store(after.where_else(lanes, before));
        after.is_empty() & lanes
    }

    /// Encloses `factor · value`, for the coefficient or its inverse.
    #[inline(always)]
    fn signed_product<S: Simd>(factor: Interval, value: Packed<S>) -> Packed<S> {
        if factor.lo() > 0.0 {
            value.times_positive(factor)
        } else {
            -value.times_positive(-factor)
        }
    }
}

/// The running totals of a sum, rounded to nearest.
struct Totals<S: Simd> {
    sum: Packed<S>,
    /// For each bound, the sum of the absolute values.
    size: Packed<S>,
}

impl<S: Simd> Totals<S> {
    #[inline(always)]
    fn add(&mut self, product: Packed<S>) {
        self.sum.neg_lo += product.neg_lo;
        self.sum.hi += product.hi;
        self.size.neg_lo += product.neg_lo.abs();
        self.size.hi += product.hi.abs();
    }
}

/// A bound moved outward by its margin. An overflow makes the margin infinite, and the bound +∞ or NaN.
#[inline(always)]
fn with_margin<S: Simd>(sum: f64x8<S>, size: f64x8<S>, relative_error: f64) -> f64x8<S> {
    (sum + (size * relative_error + UNDERFLOW)).min_precise(f64::INFINITY)
}

impl LinearForm {
    /// [`evaluate`](Self::evaluate) in each lane.
    #[doc(hidden)]
    #[inline(always)]
    pub fn evaluate_packed<S: Simd>(&self, simd: S, values: &[Batch]) -> Packed<S> {
        let zero = Packed::splat(simd, Interval::ZERO);
        let mut totals = Totals { sum: zero, size: zero };
        totals.add(Packed::splat(simd, self.offset));
        let (added, subtracted) = self.terms.split_at(self.positive);
        for term in added {
            totals.add(term.packed_product(values[term.slot].load(simd)));
        }
        for term in subtracted {
            totals.add(-term.packed_product(values[term.slot].load(simd)));
        }
        Packed {
            neg_lo: with_margin(totals.sum.neg_lo, totals.size.neg_lo, self.error),
            hi: with_margin(totals.sum.hi, totals.size.hi, self.error),
        }
    }

    /// [`reverse`](Self::reverse) in the `wanted` lanes, which returns the lanes that it empties. Each lane takes the
    /// method that its own sum calls for.
    #[doc(hidden)]
    #[inline(always)]
    pub fn reverse_packed<S: Simd>(
        &self,
        sum: Packed<S>,
        target: Packed<S>,
        wanted: mask64x8<S>,
        values: &mut [Batch],
        scratch: &mut [Batch],
    ) -> mask64x8<S> {
        let is_moderate = sum.mag().simd_lt(HUGE_SUM);
        let mut emptied = mask64x8::splat(sum.simd(), false);
        if (wanted & is_moderate).any_true() {
            let slack = target - sum;
            let (added, subtracted) = self.terms.split_at(self.positive);
            for term in added {
                emptied |= term.narrow_packed(slack, term.inverse, is_moderate, values);
            }
            for term in subtracted {
                emptied |= term.narrow_packed(-slack, -term.inverse, is_moderate, values);
            }
        }
        if (wanted & !is_moderate).any_true() {
            // The whole line as a target narrows nothing.
            let target = Packed::splat(sum.simd(), Interval::ENTIRE).where_else(is_moderate, target);
            emptied |= self.reverse_packed_by_partial_sums(target, values, scratch);
        }
        emptied
    }

    #[inline(always)]
    fn reverse_packed_by_partial_sums<S: Simd>(
        &self,
        target: Packed<S>,
        values: &mut [Batch],
        scratch: &mut [Batch],
    ) -> mask64x8<S> {
        let simd = target.simd();
        let sums_before = &mut scratch[..self.terms.len()];
        let mut sum = Packed::splat(simd, self.offset);
        for (term, before) in self.terms.iter().zip(sums_before.iter_mut()) {
            before.store(sum);
            sum = sum + Term::signed_product(term.coefficient, values[term.slot].load(simd));
        }
        let mut rest = target;
        let mut emptied = mask64x8::splat(simd, false);
        for (term, before) in self.terms.iter().zip(sums_before.iter()).rev() {
            let value = &mut values[term.slot];
            emptied |= value.narrow(Term::signed_product(term.inverse, rest - before.load(simd)));
            rest = rest - Term::signed_product(term.coefficient, value.load(simd));
        }
        emptied
    }
}
