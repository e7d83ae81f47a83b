//! Polynomials of one variable, with exact range and reverse: the critical points are enclosed once, and between
//! them the polynomial is monotone.
//!
//! A *knot* is an interval that may hold critical points. The range over an interval is the hull of the values at its
//! two bounds and at the knots that it meets. The reverse walks inward from each bound, past the knots, to the first
//! monotone piece that reaches the wanted values.
//!
//! The knots are the zeros of the derivative, which the derivative's own reverse finds from its own knots. So a
//! polynomial is built after the chain of its derivatives, which ends in a constant with no knots.
//!
//! "Exact" means up to rounding: there is none of the overestimation that repeated occurrences of x would bring.

mod guess;
mod horner;
mod packed;
mod reverse;

use quimper_interval_core::fast::LinearForm;
use quimper_interval_core::{Interval, Number};

use self::horner::Horner;
use self::packed::CompletedSquare;

/// An interval that may hold critical points.
#[derive(Clone, Copy, Debug)]
struct Knot {
    at: Interval,
    /// Encloses the polynomial's values on all of `at`.
    value: Interval,
}

/// A polynomial whose coefficients are known to nearly full precision.
///
/// ```
/// # use quimper_expression::Polynomial;
/// # use quimper_interval_core::Interval;
/// // x³ - 3x has its extrema, ±2, at ∓1.
/// let cubic = Polynomial::new([0.0, -3.0, 0.0, 1.0].map(Interval::point).into()).unwrap();
/// assert_eq!(format!("{:.3}", cubic.range(Interval::new(-1.5, 1.5))), "[-2.01, 2.01]");
///
/// let x = cubic.reverse(Interval::new(18.0, 52.0), Interval::ENTIRE);
/// assert_eq!(format!("{x:.3}"), "[2.99, 4.01]");
/// ```
#[derive(Debug)]
pub struct Polynomial {
    /// The coefficients, lowest power first. The last is not zero.
    coefficients: Vec<Interval>,
    horner: Horner,
    /// Disjoint knots, in increasing order, that hold every critical point.
    knots: Vec<Knot>,
    derivative: Option<Box<Polynomial>>,
    completed_square: Option<CompletedSquare>,
}

/// Whether `coefficient` is nonzero, narrow and of moderate size.
fn is_fit(coefficient: Interval) -> bool {
    !coefficient.is_empty() && LinearForm::accepts(coefficient)
}

impl Polynomial {
    /// The polynomial of these coefficients, lowest power first. `None` if the last is zero, or if another is neither
    /// zero nor narrow and of moderate size.
    pub fn new(coefficients: Vec<Interval>) -> Option<Self> {
        let leading = *coefficients.last()?;
        if !is_fit(leading) || !coefficients.iter().all(|&c| is_fit(c) || c == Interval::ZERO) {
            return None;
        }
        let horner = Horner::new(&coefficients);
        let mut polynomial = Self {
            completed_square: CompletedSquare::of(&coefficients),
            coefficients,
            horner,
            knots: Vec::new(),
            derivative: None,
        };
        if polynomial.coefficients.len() > 1 {
            let derivative = polynomial.differentiate()?;
            polynomial.knots = derivative
                .zeros()
                .into_iter()
                .map(|at| polynomial.knot(at, &derivative))
                .collect();
            polynomial.derivative = Some(Box::new(derivative));
        }
        debug_assert!(
            polynomial
                .knots
                .is_sorted_by(|left, right| left.at.hi() < right.at.lo())
        );
        Some(polynomial)
    }

    /// Builds the derivative; `None` if its coefficients are not fit.
    fn differentiate(&self) -> Option<Self> {
        let coefficients = self
            .coefficients
            .iter()
            .enumerate()
            .skip(1)
            .map(|(power, &c)| c * power as f64);
        Self::new(coefficients.collect())
    }

    /// The knot on the interval `at`. Its values come from the mean value form, `p(mid) + p'(at) · (at - mid)`,
    /// which is very narrow because the derivative is nearly zero there.
    fn knot(&self, at: Interval, derivative: &Self) -> Knot {
        let mid = Interval::point(at.mid());
        Knot {
            at,
            value: self.evaluate(mid) + derivative.range(at) * (at - mid),
        }
    }

    /// Disjoint intervals, in order, that hold all the real zeros.
    ///
    /// The line is cut in the middle of each knot, and the reverse encloses the zeros of each piece. Any cuts would be
    /// sound; with these, each piece is nearly monotone, so its zeros come out as one narrow interval.
    fn zeros(&self) -> Vec<Interval> {
        let mut cuts = vec![f64::NEG_INFINITY];
        cuts.extend(self.knots.iter().map(|knot| knot.at.mid()));
        cuts.push(f64::INFINITY);
        let mut zeros: Vec<Interval> = Vec::new();
        for ends in cuts.windows(2) {
            let found = self.reverse(Interval::ZERO, Interval::new(ends[0], ends[1]));
            if found.is_empty() {
                continue;
            }
            match zeros.last_mut() {
                Some(last) if last.meets(found) => *last = last.hull(found),
                _ => zeros.push(found),
            }
        }
        zeros
    }

    /// The coefficients, lowest power first.
    pub fn coefficients(&self) -> &[Interval] {
        &self.coefficients
    }

    /// The derivative; `None` if the polynomial is constant.
    pub fn derivative(&self) -> Option<&Self> {
        self.derivative.as_deref()
    }

    /// The value at `x` by Horner's rule, in any arithmetic.
    pub fn evaluate<T: Number>(&self, x: T) -> T {
        let highest_first = self.coefficients.iter().rev().map(|&c| T::constant(c));
        highest_first
            .reduce(|value, c| value * x.clone() + c)
            .expect("there is a coefficient")
    }

    /// Encloses the value at the bound `x`, or all the values beyond the last double if `x` is infinite.
    #[inline]
    fn at(&self, x: f64) -> Interval {
        if let Some(value) = self.horner.enclose(x) {
            return value;
        }
        let beyond = if x > 0.0 {
            Interval::ENTIRE.upper_end()
        } else {
            Interval::ENTIRE.lower_end()
        };
        self.evaluate(if x.is_finite() { Interval::point(x) } else { beyond })
    }

    /// Encloses the values on `x`, which is not empty.
    #[inline]
    pub fn range(&self, x: Interval) -> Interval {
        let mut range = self.at(x.lo()).hull(self.at(x.hi()));
        for knot in &self.knots {
            if knot.at.meets(x) {
                range = range.hull(knot.value);
            }
        }
        range
    }
}
