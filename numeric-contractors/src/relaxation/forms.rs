//! Affine forms, and their sums with the rounding errors bounded.
//!
//! The *affine form* of a slot is `centre + Σ coefficient · symbol ± error`, with every symbol in [-1, 1]. At each
//! feasible point there is one value for each symbol that makes all the forms hold at once. Symbols are shared, so they
//! cancel in a difference of forms, where errors only add up.

use std::ops::Range;

use quimper_interval_core::Interval;

use super::rounding::{LARGEST_SUM, UNDERFLOW_MARGIN, sum_upper_bound};
use super::rows::{Activation, Rows, Term};
use super::scale::Scale;

/// Beyond this many terms in all, a slot keeps only its range. Tuning only: it limits memory.
const MOST_TERMS: usize = 1 << 22;

#[derive(Clone)]
struct AffineForm {
    /// The form's part of [`Forms::terms`].
    terms: Range<usize>,
    centre: f64,
    /// The error is infinite or NaN if the slot is unbounded.
    error: f64,
    /// An upper bound on `|centre| + Σ |coefficient|`.
    size: f64,
}

/// A dense vector in which to add up sparse ones. All its coefficients are zero between two sums.
#[derive(Clone)]
struct Accumulator {
    coefficients: Vec<f64>,
    /// Every symbol whose coefficient is not zero. One that cancelled and came back is listed twice.
    touched: Vec<usize>,
}

impl Accumulator {
    #[inline]
    fn add(&mut self, factor: f64, terms: &[Term]) {
        for &Term { symbol, coefficient } in terms {
            if self.coefficients[symbol] == 0.0 {
                self.touched.push(symbol);
            }
            self.coefficients[symbol] += factor * coefficient;
        }
    }

    /// Hands each term of the sum to `emit`, once, and starts a new sum.
    #[inline]
    fn drain(&mut self, mut emit: impl FnMut(Term)) {
        for &symbol in &self.touched {
            let coefficient = std::mem::take(&mut self.coefficients[symbol]);
            if coefficient != 0.0 {
                emit(Term { symbol, coefficient });
            }
        }
        self.touched.clear();
    }
}

/// All of a weighted sum of forms but its terms, in plain floating point.
///
/// Each weight is an interval, and the sum is computed with its midpoint, the *factor*. A true weight `w` and a form
/// `v ± error` give `factor · v + (w - factor) · v ± w · error`. All but the first product goes into the error.
#[derive(Default)]
struct Remainder {
    centre: f64,
    /// The sum of `|weight| · error + width(weight) · size` over the forms.
    error: f64,
    /// The sum of `|factor| · size` over the forms.
    size: f64,
    /// The number of forms.
    count: f64,
}

impl Remainder {
    #[inline]
    fn add(&mut self, weight: Interval, factor: f64, form: &AffineForm) {
        self.centre += factor * form.centre;
        self.error += weight.mag() * form.error + weight.width() * form.size;
        self.size += factor.abs() * form.size;
        self.count += 1.0;
    }

    /// A bound on how far the exact sum is from the computed centre plus the computed terms.
    ///
    /// Let there be `k` forms, and let `u` be as in [`rounding`](super::rounding). The centre and each coefficient are
    /// sums of at most `k` products, and the absolute values of all those products add up to at most `size`. Together
    /// they are thus off by at most `k u · size`, and the bound allows `2 (k + 4) u · size`.
    ///
    /// The bound's own parts are not negative. Each goes through at most `k + 2` roundings on its way into `error` or
    /// `size` and four more below, so it loses at most `(k + 6) u` of its value. The last factor gives back more.
    #[inline]
    fn radius(&self) -> f64 {
        let rounding = (self.count + 4.0) * f64::EPSILON;
        (self.error + rounding * self.size) * (1.0 + rounding) + UNDERFLOW_MARGIN
    }

    /// Encloses the exact sum less the computed terms. The enclosure is all the reals if anything may have overflowed.
    #[inline]
    fn enclosure(&self) -> Interval {
        let radius = self.radius();
        if self.size + radius < LARGEST_SUM {
            Interval::point(self.centre).inflate(radius)
        } else {
            Interval::ENTIRE
        }
    }
}

/// The affine forms of a tape's slots, pushed in the order of the slots.
#[derive(Clone)]
pub(super) struct Forms {
    forms: Vec<AffineForm>,
    /// The terms of all the forms, one form after another.
    terms: Vec<Term>,
    accumulator: Accumulator,
}

impl Forms {
    pub(super) fn new(symbol_count: usize) -> Self {
        let accumulator = Accumulator {
            coefficients: vec![0.0; symbol_count],
            touched: Vec::new(),
        };
        Self {
            forms: Vec::new(),
            terms: Vec::new(),
            accumulator,
        }
    }

    pub(super) fn clear(&mut self) {
        self.forms.clear();
        self.terms.clear();
    }

    /// The number of slots that have a form.
    #[inline]
    pub(super) fn count(&self) -> usize {
        self.forms.len()
    }

    #[inline]
    pub(super) fn terms(&self, slot: usize) -> &[Term] {
        &self.terms[self.forms[slot].terms.clone()]
    }

    /// Adds up `Σ weight · slot`, leaves the terms in the accumulator, and returns an enclosure of all the rest.
    #[inline]
    fn accumulate(&mut self, operands: impl IntoIterator<Item = (Interval, usize)>) -> Interval {
        debug_assert!(self.accumulator.touched.is_empty());
        let mut remainder = Remainder::default();
        for (weight, slot) in operands {
            // Skipping a weight of zero keeps an unbounded slot from spoiling the sum.
            if weight != Interval::ZERO {
                let form = &self.forms[slot];
                let factor = weight.mid();
                remainder.add(weight, factor, form);
                self.accumulator.add(factor, &self.terms[form.terms.clone()]);
            }
        }
        remainder.enclosure()
    }

    /// Appends the form `mid + rad · symbol` of a variable.
    #[inline]
    pub(super) fn push_variable(&mut self, symbol: usize, scale: Scale) {
        let start = self.terms.len();
        if scale.rad > 0.0 && scale.is_bounded() {
            self.terms.push(Term {
                symbol,
                coefficient: scale.rad,
            });
        }
        self.forms.push(AffineForm {
            terms: start..self.terms.len(),
            centre: scale.mid,
            error: if scale.is_bounded() { 0.0 } else { scale.rad },
            // One step up covers the rounding of one addition.
            size: (scale.mid.abs() + scale.rad).next_up(),
        });
    }

    /// Appends the form `Σ weight · slot + deviation`, given the `(weight, slot)` of each operand.
    ///
    /// If there is a `symbol`, which no other form may hold yet, it stands for where in `deviation` the slot is.
    /// Otherwise the deviation joins the form's error.
    pub(super) fn push(
        &mut self,
        operands: impl IntoIterator<Item = (Interval, usize)>,
        deviation: Interval,
        symbol: Option<usize>,
    ) {
        let start = self.terms.len();
        let mut rest = self.accumulate(operands);
        self.accumulator.drain(|term| self.terms.push(term));
        match symbol {
            Some(symbol) if deviation.is_bounded() && !deviation.is_point() => {
                debug_assert!(self.terms[start..].iter().all(|term| term.symbol != symbol));
                let (mid, rad) = deviation.mid_rad();
                self.terms.push(Term {
                    symbol,
                    coefficient: rad,
                });
                rest += mid;
            }
            _ => rest += deviation,
        }
        self.finish_form(start, rest);
    }

    /// Appends the form whose terms begin at `start`, and whose centre and error cover `rest`.
    #[inline]
    fn finish_form(&mut self, start: usize, rest: Interval) {
        let (centre, error) = if rest.is_empty() {
            (0.0, f64::INFINITY)
        } else {
            rest.mid_rad()
        };
        let terms = &self.terms[start..];
        let computed_size = terms
            .iter()
            .fold(centre.abs(), |size, term| size + term.coefficient.abs());
        let size = sum_upper_bound(computed_size, terms.len() + 1);
        self.forms.push(AffineForm {
            terms: start..self.terms.len(),
            centre,
            error,
            size,
        });
    }

    /// Replaces the last form by `symbol` over `range`, if that form is unbounded or there is no room for it.
    pub(super) fn replace_last_if_unusable(&mut self, range: Interval, symbol: usize) {
        let is_unusable = |form: &mut AffineForm| !(form.error < LARGEST_SUM) || form.terms.end > MOST_TERMS;
        if let Some(form) = self.forms.pop_if(is_unusable) {
            self.terms.truncate(form.terms.start);
            self.push([], range, Some(symbol));
        }
    }

    /// Appends to `rows` what `Σ weight · slot ∈ allowed` says of the symbols, given the `(weight, slot)` of each
    /// operand. Nothing is appended if a weight is not finite or `allowed` is empty.
    pub(super) fn write_row(
        &mut self,
        operands: &[(f64, usize)],
        allowed: Interval,
        activation: Activation,
        rows: &mut Rows,
    ) {
        if operands.iter().all(|(weight, _)| weight.is_finite()) && !allowed.is_empty() {
            let operands = operands.iter().map(|&(weight, slot)| (Interval::point(weight), slot));
            self.write_enclosed_row(operands, allowed, activation, rows);
        }
    }

    /// [`write_row`](Self::write_row) for weights that are only known to lie in bounded intervals.
    #[inline]
    pub(super) fn write_enclosed_row(
        &mut self,
        operands: impl IntoIterator<Item = (Interval, usize)>,
        allowed: Interval,
        activation: Activation,
        rows: &mut Rows,
    ) {
        let rest = self.accumulate(operands);
        self.accumulator
            .drain(|term| rows.push_term(term.symbol, term.coefficient));
        rows.finish_row_if_useful(allowed - rest, activation);
    }

    /// About the slot's value, given those of the symbols.
    pub(super) fn value(&self, slot: usize, symbol: impl Fn(usize) -> f64) -> f64 {
        let terms = self
            .terms(slot)
            .iter()
            .map(|term| term.coefficient * symbol(term.symbol));
        self.forms[slot].centre + terms.sum::<f64>()
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    /// Products of whole numbers of 50 bits are rounded as doubles, and exact as `i128`.
    #[test]
    fn the_error_of_a_sum_covers_its_rounding() {
        let mut rng = Rng::with_seed(1);
        for round in 0..2000 {
            let mut forms = Forms::new(1);
            let mut operands = Vec::new();
            let mut exact_centre = 0;
            let mut exact_coefficient = 0;
            for slot in 0..1 + round % 20 {
                let weight = rng.i128(-(1 << 50)..1 << 50);
                let mid = rng.i128(-(1 << 50)..1 << 50);
                let rad = rng.i128(1..1 << 50);
                forms.push_variable(
                    0,
                    Scale {
                        mid: mid as f64,
                        rad: rad as f64,
                    },
                );
                operands.push((Interval::point(weight as f64), slot));
                exact_centre += weight * mid;
                exact_coefficient += weight * rad;
            }
            forms.push(operands, Interval::ZERO, None);

            let sum = forms.forms.last().unwrap();
            let coefficient = forms.terms[sum.terms.start].coefficient;
            let off = (sum.centre as i128 - exact_centre).abs() + (coefficient as i128 - exact_coefficient).abs();
            assert!(
                off <= sum.error as i128,
                "round {round}: off by {off}, with an error of {}",
                sum.error
            );
        }
    }

    /// The form of `weight · x`, for x in `side`.
    fn multiple(weight: Interval, side: Interval) -> AffineForm {
        let mut forms = Forms::new(1);
        forms.push_variable(0, Scale::of(side));
        forms.push([(weight, 0)], Interval::ZERO, None);
        forms.forms[1].clone()
    }

    #[test]
    fn the_error_covers_the_width_of_a_weight() {
        assert!(multiple(Interval::new(1.0, 3.0), Interval::point(10.0)).error >= 10.0);
    }

    #[test]
    fn the_error_covers_a_product_that_underflows() {
        assert!(multiple(Interval::point(1e-200), Interval::point(1e-200)).error > 0.0);
    }

    #[test]
    fn a_product_that_overflows_is_unbounded() {
        assert_eq!(
            multiple(Interval::point(1e300), Interval::point(1e100)).error,
            f64::INFINITY
        );
    }
}
