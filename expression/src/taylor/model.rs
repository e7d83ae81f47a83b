//! The arithmetic of Taylor models.
//!
//! Coefficients are plain doubles, rounded to nearest. No monomial exceeds 1 in size, so an error in the coefficients
//! moves the polynomial by at most the sum of the errors' sizes. Each operation bounds that sum beforehand, from the
//! *norms* of its operands, the sums of the sizes of their coefficients, and adds it to the remainder.

use quimper_interval_core::{Interval, fast};
use smallvec::SmallVec;

use super::TaylorSpace;
use super::walk::Arithmetic;
use crate::jet::{Curve, Derivatives};

/// Covers what underflow can lose in one operation on models: under 2⁻¹⁰⁷⁴ for each of far fewer than 10³⁰ products.
/// **Soundness** rests on it.
pub(super) const UNDERFLOW: f64 = 1e-290;
/// A polynomial of a greater norm is given up, so that no sum of its coefficients overflows. **Soundness** rests on it.
const GREATEST_NORM: f64 = 1e300;

/// A polynomial and a remainder that together enclose a function. See [`TaylorSpace`].
#[derive(Clone, Debug)]
pub struct TaylorModel {
    /// Those of all the monomials up to some degree.
    coefficients: Vec<f64>,
    remainder: Interval,
    /// For each degree, an upper bound on the norm of the terms of that degree.
    norms: SmallVec<[f64; 6]>,
    /// Encloses the polynomial's values.
    polynomial: Interval,
    /// Encloses the function's values, and may know more than the polynomial and the remainder do.
    range: Interval,
}

impl TaylorModel {
    /// The coefficients of the first [monomials](TaylorSpace::monomials). The others are zero.
    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    /// Encloses the function less the polynomial.
    pub fn remainder(&self) -> Interval {
        self.remainder
    }

    /// Encloses the function's values.
    pub fn range(&self) -> Interval {
        self.range
    }

    fn degree(&self) -> usize {
        self.norms.len() - 1
    }

    fn norm(&self) -> f64 {
        self.norms.iter().sum()
    }
}

/// The sum of the sizes, rounded to nearest. Four running sums let the processor add side by side.
pub(super) fn norm(coefficients: &[f64]) -> f64 {
    let (chunks, rest) = coefficients.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for chunk in chunks {
        for (sum, coefficient) in sums.iter_mut().zip(chunk) {
            *sum += coefficient.abs();
        }
    }
    sums.iter().sum::<f64>() + rest.iter().map(|coefficient| coefficient.abs()).sum::<f64>()
}

/// The numbers of at most this size; all numbers if the size is NaN.
fn within(size: f64) -> Interval {
    if size < f64::INFINITY {
        Interval::new(-size, size)
    } else {
        Interval::ENTIRE
    }
}

impl TaylorSpace {
    /// The model of these coefficients, which fill whole degrees, and this remainder.
    pub(super) fn assemble(&self, coefficients: Vec<f64>, remainder: Interval) -> TaylorModel {
        let basis = &self.0;
        let upward = 1.0 + basis.rounding();
        let degrees = 0..=basis.degrees[coefficients.len() - 1];
        let norms: SmallVec<[f64; 6]> = degrees
            .map(|d| upward * norm(&coefficients[basis.of_degree(d)]))
            .collect();
        let spread: f64 = norms[1..].iter().sum();
        if !(norms[0] + spread < GREATEST_NORM) {
            return self.flat(Interval::ENTIRE);
        }
        // A square is never negative, so its term moves the polynomial one way only.
        let mut below = spread;
        let mut above = spread;
        for &coefficient in basis.squares.iter().filter_map(|&square| coefficients.get(square)) {
            below -= coefficient.max(0.0);
            above += coefficient.min(0.0);
        }
        let error = basis.rounding() * spread + UNDERFLOW;
        let polynomial = Interval::new(-(below + error), above + error) + coefficients[0];
        TaylorModel {
            coefficients,
            remainder,
            norms,
            polynomial,
            range: polynomial + remainder,
        }
    }

    /// Encloses f(c + d) less its Taylor polynomial T(d) of the space's order k, for c + d in `range`. `series` has the
    /// Taylor coefficients at c up to the order k + 1, and `over_range` the derivatives up to k + 2.
    ///
    /// Lagrange's form is taken one order further than it need be, which is sharper. And if the derivative of order
    /// k + 1 keeps its sign, the difference is monotonic on each side of c, where it is zero. It is then extreme at
    /// the ends of the range.
    fn tail(
        &self,
        curve: Curve,
        centre: f64,
        range: Interval,
        series: &[Interval],
        over_range: &[Interval],
    ) -> Interval {
        let order = self.0.order;
        let offset = range - centre;
        let factorial: Interval = (1..=order + 2).map(|m| Interval::point(m as f64)).product();
        let next_coefficient = series[order + 1] + over_range[order + 2] / factorial * offset;
        let lagrange = next_coefficient * fast::powi(offset, order as i32 + 1);
        if over_range[order + 1].lo() < 0.0 && over_range[order + 1].hi() > 0.0 {
            return lagrange;
        }
        let at_end = |end: f64| {
            let end = Interval::point(end);
            let horner = |sum: Interval, &coefficient: &Interval| fast::mul(sum, end - centre) + coefficient;
            curve.value(end) - series[..=order].iter().rev().fold(Interval::ZERO, horner)
        };
        lagrange.intersection(at_end(range.lo()).hull(at_end(range.hi())).hull(Interval::ZERO))
    }
}

/// Divides each derivative by the factorial of its order.
fn taylor_coefficients(mut derivatives: Derivatives) -> Derivatives {
    let mut factorial = Interval::ONE;
    for (m, derivative) in derivatives.iter_mut().enumerate().skip(2) {
        factorial *= m as f64;
        *derivative = fast::div(*derivative, factorial);
    }
    derivatives
}

impl Arithmetic for TaylorSpace {
    type Model = TaylorModel;

    fn flat(&self, range: Interval) -> TaylorModel {
        let is_moderate = !range.is_empty() && range.mag() < GREATEST_NORM;
        let centre = if is_moderate { range.mid() } else { 0.0 };
        TaylorModel {
            coefficients: vec![centre],
            remainder: range - centre,
            norms: SmallVec::from_slice(&[centre.abs()]),
            polynomial: Interval::point(centre),
            range,
        }
    }

    fn range(&self, model: &TaylorModel) -> Interval {
        model.range
    }

    fn confine(&self, mut model: TaylorModel, range: Interval) -> TaylorModel {
        model.range = model.range.intersection(range);
        if model.remainder.width() < model.range.width() {
            model
        } else {
            self.flat(model.range)
        }
    }

    fn centre(&self, model: &TaylorModel) -> f64 {
        model.coefficients[0]
    }

    fn is_flat(&self, model: &TaylorModel) -> bool {
        model.degree() == 0
    }

    /// The polynomials take the midpoint m of each weight w. The remainder takes the rest: w·R + (w - m)·P.
    fn sum(&self, offset: Interval, terms: &[(Interval, &TaylorModel)]) -> TaylorModel {
        if !offset.is_bounded() || terms.iter().any(|(weight, _)| !weight.is_bounded()) {
            return self.flat(Interval::ENTIRE);
        }
        let length = terms
            .iter()
            .map(|(_, model)| model.coefficients.len())
            .max()
            .unwrap_or(1);
        let mut coefficients = vec![0.0; length];
        coefficients[0] = offset.mid();
        let mut remainder = offset - coefficients[0];
        let mut size = coefficients[0].abs();
        for &(weight, model) in terms {
            let middle = weight.mid();
            for (sum, coefficient) in coefficients.iter_mut().zip(&model.coefficients) {
                *sum += middle * coefficient;
            }
            remainder += fast::mul(weight, model.remainder) + fast::mul(weight - middle, model.polynomial);
            size += middle.abs() * model.norm();
        }
        // Each coefficient is a sum of one product for each term. The margin is twice that, as in `Basis::rounding`.
        let rounding = (terms.len() + 2) as f64 * f64::EPSILON * size + UNDERFLOW;
        self.assemble(coefficients, remainder + within(rounding))
    }

    /// (P + R)(Q + S) = P·Q + P·S + R·(Q + S). The terms of P·Q beyond the order are bounded by their norms.
    fn product(&self, first: &TaylorModel, second: &TaylorModel) -> TaylorModel {
        let basis = &self.0;
        let [short, long] = if first.degree() <= second.degree() {
            [first, second]
        } else {
            [second, first]
        };
        let degree = basis.order.min(short.degree() + long.degree());
        let mut coefficients = vec![0.0; basis.ends[degree]];
        for (&factor, products) in short.coefficients.iter().zip(&basis.products) {
            if factor != 0.0 {
                for (&monomial, coefficient) in products.iter().zip(&long.coefficients) {
                    coefficients[monomial as usize] += factor * coefficient;
                }
            }
        }
        let mut dropped = 0.0;
        for (d, norm) in short.norms.iter().enumerate() {
            dropped += norm * long.norms.iter().skip(basis.order + 1 - d).sum::<f64>();
        }
        // A coefficient sums at most one product for each monomial, and `dropped` fewer than two for each order.
        let rounding = basis.rounding() * short.norm() * long.norm() + UNDERFLOW;
        let remainder = fast::mul(short.polynomial, long.remainder) + fast::mul(short.remainder, long.range);
        let mut model = self.assemble(coefficients, remainder + within(dropped) + within(rounding));
        model.range = model.range.intersection(fast::mul(short.range, long.range));
        model
    }

    /// Taylor's polynomial of the curve about a double c in the argument's range, by Horner's rule in argument - c.
    fn compose(&self, curve: Curve, argument: &TaylorModel) -> Option<TaylorModel> {
        let order = self.0.order;
        let range = argument.range;
        if range.is_empty() || !range.is_bounded() {
            return None;
        }
        let centre = argument.coefficients[0].clamp(range.lo(), range.hi());
        let over_range = curve.derivatives(range, order + 2)?;
        let series = taylor_coefficients(curve.derivatives(Interval::point(centre), order + 1)?);
        let mut offset = self.sum(Interval::point(-centre), &[(Interval::ONE, argument)]);
        offset.range = offset.range.intersection(range - centre);

        let mut value = self.sum(series[order - 1], &[(series[order], &offset)]);
        for &coefficient in series[..order - 1].iter().rev() {
            value = self.sum(coefficient, &[(Interval::ONE, &self.product(&value, &offset))]);
        }
        let tail = self.tail(curve, centre, range, &series, &over_range);
        value.remainder += tail;
        value.range += tail;
        Some(value)
    }
}
