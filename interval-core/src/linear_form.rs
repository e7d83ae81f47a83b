//! A sum of many terms, with one error bound in place of a rounding at each operation.
//!
//! A term is `coefficient · values[slot]`. Its coefficient is a narrow interval of one sign, so one double, the
//! term's *scale*, can stand for its absolute value. A bound of the sum is then a dot product of doubles. Both bounds
//! are computed at once, rounded to nearest, and moved outward by a *margin*: a share of the sum of the absolute
//! values of the products, known in advance (N. J. Higham, *Accuracy and Stability of Numerical Algorithms*,
//! section 3.1).
//!
//! The reverse asks how far each term can move while the others stay at their extremes. It takes each term back out
//! of the sum, so it needs one pass and no partial sums.

mod packed;

use crate::lanes::Lanes;
use crate::round::power_of_two;
use crate::{Empty, Interval, fast};

/// Covers what up to 2⁴⁰ products can lose to underflow, at most 2⁻¹⁰⁷⁵ each. **Soundness** rests on it.
const UNDERFLOW: f64 = power_of_two(-1000);
/// Every coefficient is above this in size. **Soundness** needs some such limit, here and for polynomials, so that
/// error bounds do not underflow; the exact value is free.
const LEAST_COEFFICIENT: f64 = 1e-100;
/// Every coefficient is below this in size. **Soundness** needs only that coefficients be finite.
const GREATEST_COEFFICIENT: f64 = 1e100;
/// A coefficient's width is at most this share of its size. **Soundness** needs only that the share be small, so that
/// [`SPREAD_FACTOR`] covers the roundings; a greater one would give wider sums.
const GREATEST_SPREAD: f64 = 1e-13;
/// The roundings that reach a term besides the additions of its own group: its product, the addition of the two
/// groups, and the addition of the margin. **Soundness** rests on it.
const OTHER_ROUNDINGS: usize = 3;
/// Enlarges the spread to cover the roundings made in computing and applying it. **Soundness** rests on it.
const SPREAD_FACTOR: f64 = 1.01;
/// A sum this large is reversed by partial sums. **Soundness** needs only that an infinite sum be; the value is tuning.
const HUGE_SUM: f64 = 1e8;

/// `coefficient · values[slot]`.
#[derive(Clone, Debug)]
struct Term {
    slot: usize,
    /// The midpoint of the coefficient's absolute value.
    scale: f64,
    coefficient: Interval,
    /// Encloses `1 / coefficient`.
    inverse: Interval,
}

impl Term {
    /// The term, or `None` if the coefficient is not fit for one.
    fn new(coefficient: Interval, slot: usize) -> Option<Self> {
        if !LinearForm::accepts(coefficient) || coefficient.is_empty() {
            return None;
        }
        debug_assert!(!coefficient.contains(0.0), "an accepted coefficient has one sign");
        Some(Self {
            slot,
            scale: coefficient.mid().abs(),
            coefficient,
            inverse: coefficient.recip(),
        })
    }

    /// The share of the scale by which the true coefficient may differ from it.
    fn spread(&self) -> f64 {
        self.coefficient.width() / self.scale
    }

    /// Narrows the term's value v, given how far `|coefficient| · v` can move: by the second lane of `slack` upward
    /// from its least value, and by the first lane downward from its greatest. `inverse` encloses `1 / |coefficient|`.
    ///
    /// The least value is taken to be the rounded product `scale · v.lo`, as the forward pass computed it. Taking
    /// that double out of the sum's lower bound leaves the other products and the whole margin, which together bound
    /// the other terms from below. So only the subtraction here needs a step, and likewise for the other lane. If v has
    /// narrowed since the forward pass, its product has moved inward, which only allows more.
    #[inline(always)]
    fn narrow(&self, slack: Lanes, inverse: Interval, values: &mut [Interval]) -> Result<(), Empty> {
        let value = &mut values[self.slot];
        let product = value.0 * Lanes::splat(self.scale);
        let allowed = slack - product.swap();
        if allowed.less(product).any() {
            value.narrow(fast::mul(Interval(allowed.step_up()), inverse))?;
        }
        Ok(())
    }
}

/// The share of the sum of absolute values by which the computed sum of `terms` may be off, underflow apart.
///
/// With k terms, at most k + 3 roundings reach any one of them. Each is a share of at most u = 2⁻⁵³, so together they
/// are about (k + 3)u (Higham, lemma 3.1). `f64::EPSILON` is 2u, and that doubling covers the terms in u² and the
/// roundings of the bound itself. Using scales for coefficients adds at most the greatest spread.
fn relative_error(terms: &[Term]) -> f64 {
    let spread = terms.iter().map(Term::spread).fold(0.0, f64::max);
    (terms.len() + OTHER_ROUNDINGS) as f64 * f64::EPSILON + SPREAD_FACTOR * spread
}

/// The running totals of a group of terms, for both bounds at once.
#[derive(Clone, Copy)]
struct Totals {
    /// The sum of the products `scale · value`, rounded to nearest.
    sum: Lanes,
    /// The sum of the products' absolute values.
    size: Lanes,
    /// The bits of all the values, or-ed together. A lane equals zero only if every value was zero there.
    bits: Lanes,
}

impl Totals {
    /// The totals of `start` and `terms`.
    #[inline(always)]
    fn of(start: Lanes, terms: &[Term], values: &[Interval]) -> Self {
        let mut totals = Self {
            sum: start,
            size: start.abs(),
            bits: start,
        };
        for term in terms {
            let value = values[term.slot].0;
            let product = value * Lanes::splat(term.scale);
            totals.sum = totals.sum + product;
            totals.size = totals.size + product.abs();
            totals.bits = totals.bits | value;
        }
        totals
    }

    /// The totals of this group less the `other`. Exchanging the lanes of an interval negates it.
    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        Self {
            sum: self.sum + other.sum.swap(),
            size: self.size + other.size.swap(),
            bits: self.bits | other.bits.swap(),
        }
    }

    /// The sum, moved outward by its margin. A bound made of zeros alone is exact, and stays zero.
    #[inline(always)]
    fn enclosure(self, relative_error: f64) -> Interval {
        let underflow = self.bits.differs(Lanes::splat(0.0)) & Lanes::splat(UNDERFLOW);
        let margin = self.size * Lanes::splat(relative_error) + underflow;
        // An overflow makes the margin infinite, and the lane +∞ or NaN. `min` turns a NaN into +∞.
        Interval((self.sum + margin).min(Interval::ENTIRE.0))
    }
}

/// `offset + Σ coefficient · values[slot]`, forward and in reverse.
///
/// ```
/// # use quimper_interval_core::{Interval, fast};
/// // 1 + 2·v₀ - v₁
/// let terms = [(Interval::point(2.0), 0), (-Interval::ONE, 1)];
/// let form = fast::LinearForm::new(Interval::ONE, terms).unwrap();
/// let mut values = [Interval::new(0.0, 5.0), Interval::new(0.0, 3.0)];
/// let sum = form.evaluate(&values);
/// assert_eq!(format!("{sum:.3}"), "[-2.01, 11.1]");
///
/// // The sum can be zero only if v₀ ≤ 1.
/// form.reverse(sum, Interval::ZERO, &mut values, &mut [Interval::EMPTY; 2]).unwrap();
/// assert_eq!(format!("{:.3}", values[0]), "[0, 1.01]");
/// ```
#[derive(Clone, Debug)]
pub struct LinearForm {
    offset: Interval,
    /// The terms, those with a positive coefficient first.
    terms: Vec<Term>,
    /// How many terms have a positive coefficient.
    positive: usize,
    /// The computed sum is off by at most this share of the sum of absolute values.
    error: f64,
}

impl LinearForm {
    /// Whether `coefficient` is narrow and moderate enough to be a term's. The empty set passes this test, but
    /// [`new`](Self::new) refuses it.
    pub fn accepts(coefficient: Interval) -> bool {
        let least = coefficient.mig();
        least > LEAST_COEFFICIENT
            && coefficient.mag() < GREATEST_COEFFICIENT
            && coefficient.width() <= GREATEST_SPREAD * least
    }

    /// The form of these `(coefficient, slot)` terms; `None` unless it [`accepts`](Self::accepts) them all and
    /// `offset` is not empty.
    pub fn new(offset: Interval, terms: impl IntoIterator<Item = (Interval, usize)>) -> Option<Self> {
        let terms = terms
            .into_iter()
            .map(|(coefficient, slot)| Term::new(coefficient, slot));
        let mut terms = terms.collect::<Option<Vec<_>>>()?;
        if offset.is_empty() {
            return None;
        }
        terms.sort_by_key(|term| term.coefficient.hi() < 0.0);
        let positive = terms.partition_point(|term| term.coefficient.lo() > 0.0);
        debug_assert!(terms[positive..].iter().all(|term| term.coefficient.hi() < 0.0));
        let error = relative_error(&terms);
        Some(Self {
            offset,
            terms,
            positive,
            error,
        })
    }

    /// The constant term.
    pub fn offset(&self) -> Interval {
        self.offset
    }

    /// The `(coefficient, slot)` terms, in some fixed order.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = (Interval, usize)> + Clone + '_ {
        self.terms.iter().map(|term| (term.coefficient, term.slot))
    }

    /// Encloses the sum over `values`, none of which is empty.
    #[inline]
    pub fn evaluate(&self, values: &[Interval]) -> Interval {
        let (added, subtracted) = self.terms.split_at(self.positive);
        let plus = Totals::of(self.offset.0, added, values);
        let minus = Totals::of(Lanes::splat(0.0), subtracted, values);
        plus.minus(minus).enclosure(self.error)
    }

    /// Narrows `values` to those whose sum can lie in `target`. `sum` is what [`evaluate`](Self::evaluate) gave for
    /// these values or wider ones. `scratch` holds at least one interval per term.
    #[inline]
    pub fn reverse(
        &self,
        sum: Interval,
        target: Interval,
        values: &mut [Interval],
        scratch: &mut [Interval],
    ) -> Result<(), Empty> {
        if !(sum.mag() < HUGE_SUM) {
            return self.reverse_by_partial_sums(target, values, scratch);
        }
        // A term can rise above its least value by no more than target.hi - sum.lo, and likewise downward.
        let slack = (target - sum).0;
        let (added, subtracted) = self.terms.split_at(self.positive);
        for term in added {
            term.narrow(slack, term.inverse, values)?;
        }
        for term in subtracted {
            term.narrow(slack.swap(), -term.inverse, values)?;
        }
        Ok(())
    }

    /// The reverse of a huge sum. Taking a huge term back out would cancel every digit, so this adds up the others:
    /// each term lies in the target, less the terms before it, less the terms after it.
    fn reverse_by_partial_sums(
        &self,
        target: Interval,
        values: &mut [Interval],
        scratch: &mut [Interval],
    ) -> Result<(), Empty> {
        let sums_before = &mut scratch[..self.terms.len()];
        let mut sum = self.offset;
        for (term, before) in self.terms.iter().zip(sums_before.iter_mut()) {
            *before = sum;
            sum += fast::mul(term.coefficient, values[term.slot]);
        }
        let mut rest = target;
        for (term, before) in self.terms.iter().zip(sums_before.iter()).rev() {
            let value = &mut values[term.slot];
            value.narrow(fast::mul(rest - *before, term.inverse))?;
            rest -= fast::mul(term.coefficient, *value);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The form `coefficient · (v₀ + v₁ + …)`.
    fn uniform(coefficient: Interval, count: usize) -> LinearForm {
        LinearForm::new(Interval::ZERO, (0..count).map(|slot| (coefficient, slot))).unwrap()
    }

    #[test]
    fn the_margin_covers_a_sum_whose_every_addition_rounds_down() {
        let mut values = vec![Interval::point(f64::EPSILON / 2.0); 1001];
        values[0] = Interval::ONE;
        assert!(
            uniform(Interval::ONE, 1001)
                .evaluate(&values)
                .contains(1.0 + 500.0 * f64::EPSILON)
        );
    }

    #[test]
    fn the_margin_covers_the_width_of_a_coefficient() {
        let coefficient = Interval::new(1.0, 1.0 + 9e-14);
        assert!(coefficient.is_subset(uniform(coefficient, 1).evaluate(&[Interval::ONE])));
    }

    #[test]
    fn the_margin_covers_a_product_that_underflows() {
        assert!(
            uniform(Interval::point(1e-90), 1)
                .evaluate(&[Interval::point(1e-300)])
                .hi()
                > 0.0
        );
    }

    #[test]
    fn a_bound_made_of_zeros_stays_zero() {
        assert_eq!(
            uniform(Interval::PI, 2).evaluate(&[Interval::new(0.0, 1.0); 2]).lo(),
            0.0
        );
    }

    #[test]
    fn an_overflow_leaves_the_sum_unbounded() {
        assert_eq!(
            uniform(Interval::ONE, 2).evaluate(&[Interval::point(f64::MAX); 2]),
            Interval::ENTIRE
        );
    }

    #[test]
    fn the_reverse_keeps_a_term_that_the_sum_absorbed() {
        let form = uniform(Interval::ONE, 2);
        let mut values = [Interval::new(1.0, 2.0), Interval::new(-1e-20, 1e-20)];
        form.reverse(
            form.evaluate(&values),
            Interval::ONE,
            &mut values,
            &mut [Interval::EMPTY; 2],
        )
        .unwrap();
        assert!(values[1].contains(-1e-20));
    }

    #[test]
    fn the_reverse_bounds_an_unbounded_term() {
        let form = uniform(Interval::ONE, 2);
        let mut values = [Interval::ENTIRE, Interval::UNIT];
        form.reverse(
            form.evaluate(&values),
            Interval::ZERO,
            &mut values,
            &mut [Interval::EMPTY; 2],
        )
        .unwrap();
        assert!(values[0].is_subset(Interval::UNIT.inflate(1e-14)));
    }
}
