//! Runs a tape in an arithmetic of polynomial enclosures.
//!
//! Such an arithmetic gives sums, products and compositions with a smooth curve. Every operation of a tape is reduced
//! to those here. A *model* of a slot encloses its value point by point, wherever it is defined, and claims nothing
//! about derivatives. So where an operation is not smooth, the *flat* model, which is just its range, is always right.

use quimper_interval_core::{Binary, Empty, Interval, Regularity, Unary};

use crate::jet::Curve;
use crate::{Operation, Tape};

/// A whole power up to this is multiplied out, which keeps polynomials exact. Tuning only.
const GREATEST_MULTIPLIED_POWER: i32 = 16;

pub(super) trait Arithmetic {
    type Model: Clone;

    /// The model of any function with values in `range`.
    fn flat(&self, range: Interval) -> Self::Model;
    /// Encloses the function's values.
    fn range(&self, model: &Self::Model) -> Interval;
    /// Takes note that the function's values lie in `range`.
    fn confine(&self, model: Self::Model, range: Interval) -> Self::Model;
    /// A guess of the function's value at the point about which it is expanded.
    fn centre(&self, model: &Self::Model) -> f64;
    /// Whether the polynomial is a constant.
    fn is_flat(&self, model: &Self::Model) -> bool;
    fn sum(&self, offset: Interval, terms: &[(Interval, &Self::Model)]) -> Self::Model;
    fn product(&self, first: &Self::Model, second: &Self::Model) -> Self::Model;
    /// `None` unless the curve is smooth on the argument's range.
    fn compose(&self, curve: Curve, argument: &Self::Model) -> Option<Self::Model>;

    /// The model divided by a constant that is not zero.
    fn divided(&self, model: &Self::Model, divisor: Interval) -> Self::Model {
        self.sum(Interval::ZERO, &[(divisor.recip(), model)])
    }

    /// [`range`](Self::range), with any effort that may show the function's sign.
    fn signed_range(&self, model: &Self::Model) -> Interval {
        self.range(model)
    }

    /// At a kink whose argument may take both signs: a half-line to suppose that it lies in, if the caller will
    /// try the other one too. The models then hold at the points where all that was supposed is true.
    fn suppose_sign(&self) -> Option<Interval> {
        None
    }
}

/// The model of every slot, given those of the tape's variables, and how regular the expressions are.
/// Fails if one of them is defined nowhere.
pub(super) fn run<A: Arithmetic>(
    arithmetic: &A,
    tape: &Tape,
    inputs: &[A::Model],
) -> Result<(Vec<A::Model>, Regularity), Empty> {
    let operations = tape.operations();
    let mut walk = Walk {
        arithmetic,
        operations,
        slots: Vec::with_capacity(operations.len()),
    };
    walk.slots.extend_from_slice(&inputs[..tape.variables().len()]);
    let mut least = Regularity::Continuous;
    for operation in &operations[tape.variables().len()..] {
        let (range, regularity) = walk.enclose(operation);
        least = least.min(regularity);
        let model = match walk.model(operation) {
            Some(model) => arithmetic.confine(model, range),
            None => arithmetic.flat(range),
        };
        if range.is_empty() || arithmetic.range(&model).is_empty() {
            return Err(Empty);
        }
        walk.slots.push(model);
    }
    Ok((walk.slots, least))
}

struct Walk<'a, A: Arithmetic> {
    arithmetic: &'a A,
    operations: &'a [Operation],
    slots: Vec<A::Model>,
}

impl<A: Arithmetic> Walk<'_, A> {
    fn range(&self, slot: usize) -> Interval {
        self.arithmetic.range(&self.slots[slot])
    }

    /// The operation on the ranges of its operands, and how regular it is there.
    fn enclose(&self, operation: &Operation) -> (Interval, Regularity) {
        let total = |range| (range, Regularity::Continuous);
        match *operation {
            Operation::Variable(_) => total(Interval::ENTIRE),
            Operation::Constant(value) => total(value),
            Operation::Linear(ref form) => {
                let terms = form.terms().map(|(weight, slot)| weight * self.range(slot));
                total(form.offset() + terms.sum::<Interval>())
            }
            Operation::Polynomial(a, ref polynomial) => total(polynomial.range(self.range(a))),
            Operation::Unary(f, a) => {
                let mut x = self.range(a);
                if f.regularity(x) == Regularity::Unknown {
                    x = self.arithmetic.signed_range(&self.slots[a]);
                }
                (f.apply(x), f.regularity(x))
            }
            Operation::Binary(f, a, b) => {
                let [x, y] = [self.range(a), self.range(b)];
                (f.apply(x, y), f.regularity(x, y))
            }
            Operation::Power(a, n) => (self.range(a).powi(n), self.range(a).powi_regularity(n)),
            Operation::Chi([a, b, c]) => {
                let condition = self.range(a);
                (condition.chi(self.range(b), self.range(c)), condition.chi_regularity())
            }
        }
    }

    /// `None` where there is nothing better than the flat model.
    fn model(&self, operation: &Operation) -> Option<A::Model> {
        let arithmetic = self.arithmetic;
        let slots = &self.slots;
        match *operation {
            Operation::Variable(_) | Operation::Constant(_) => None,
            Operation::Linear(ref form) => {
                let terms: Vec<_> = form.terms().map(|(weight, slot)| (weight, &slots[slot])).collect();
                Some(arithmetic.sum(form.offset(), &terms))
            }
            Operation::Polynomial(a, ref polynomial) => {
                let mut value = arithmetic.flat(Interval::ZERO);
                for &coefficient in polynomial.coefficients().iter().rev() {
                    let raised = arithmetic.product(&value, &slots[a]);
                    value = arithmetic.sum(coefficient, &[(Interval::ONE, &raised)]);
                }
                Some(value)
            }
            Operation::Unary(Unary::Sqr, a) => Some(match self.operations[a] {
                // Wherever a square root is defined, its square is its argument.
                Operation::Unary(Unary::Sqrt, radicand) => slots[radicand].clone(),
                _ => arithmetic.product(&slots[a], &slots[a]),
            }),
            Operation::Unary(Unary::Abs, a) => self.absolute(&slots[a]),
            Operation::Unary(f, a) => self.compose(Curve::Unary(f), &slots[a]),
            Operation::Power(a, n @ 1..=GREATEST_MULTIPLIED_POWER) => Some(self.power(&slots[a], n)),
            Operation::Power(a, n) => self.compose(Curve::Power(n), &slots[a]),
            Operation::Binary(f, a, b) => self.binary(f, &slots[a], &slots[b]),
            Operation::Chi([condition, first, second]) => match self.range(condition) {
                sign if sign.hi() <= 0.0 => Some(slots[first].clone()),
                sign if sign.lo() > 0.0 => Some(slots[second].clone()),
                _ => None,
            },
        }
    }

    fn compose(&self, curve: Curve, argument: &A::Model) -> Option<A::Model> {
        if self.arithmetic.is_flat(argument) {
            return None;
        }
        self.arithmetic.compose(curve, argument)
    }

    /// [`compose`](Self::compose) for a step within an operation, which has no slot to give it a range.
    fn through(&self, curve: Curve, argument: &A::Model) -> A::Model {
        let range = curve.value(self.arithmetic.range(argument));
        match self.compose(curve, argument) {
            Some(model) => self.arithmetic.confine(model, range),
            None => self.arithmetic.flat(range),
        }
    }

    fn power(&self, base: &A::Model, n: i32) -> A::Model {
        if n == 1 {
            return base.clone();
        }
        let half = self.power(base, n / 2);
        let square = self.arithmetic.product(&half, &half);
        if n % 2 == 0 {
            square
        } else {
            self.arithmetic.product(&square, base)
        }
    }

    fn binary(&self, f: Binary, first: &A::Model, second: &A::Model) -> Option<A::Model> {
        let arithmetic = self.arithmetic;
        let [x, y] = [first, second].map(|model| arithmetic.range(model));
        let one = Interval::ONE;
        match f {
            Binary::Add => Some(arithmetic.sum(Interval::ZERO, &[(one, first), (one, second)])),
            Binary::Sub => Some(arithmetic.sum(Interval::ZERO, &[(one, first), (-one, second)])),
            Binary::Mul => Some(arithmetic.product(first, second)),
            _ if f.regularity(x, y) < Regularity::Continuous => None,
            Binary::Div if arithmetic.is_flat(second) => Some(arithmetic.divided(first, y)),
            Binary::Div => Some(arithmetic.product(first, &self.through(Curve::Power(-1), second))),
            Binary::Min | Binary::Max => self.extreme(f, first, second),
            _ if arithmetic.is_flat(second) => self.compose(Curve::OfFirst(f, y), first),
            _ if arithmetic.is_flat(first) => self.compose(Curve::OfSecond(f, x), second),
            Binary::Pow if x.lo() > 0.0 => {
                let logarithm = self.through(Curve::Unary(Unary::Ln), first);
                self.compose(Curve::Unary(Unary::Exp), &arithmetic.product(second, &logarithm))
            }
            Binary::Hypot => {
                let [a, b] = [first, second].map(|model| arithmetic.product(model, model));
                let square = arithmetic.confine(
                    arithmetic.sum(Interval::ZERO, &[(one, &a), (one, &b)]),
                    x.sqr() + y.sqr(),
                );
                self.compose(Curve::Unary(Unary::Sqrt), &square)
                    .or_else(|| self.mean_value(f, first, second))
            }
            Binary::Atan2 => self.angle(first, second),
            _ => self.mean_value(f, first, second),
        }
    }

    /// Encloses the argument of a kink, at the points where the models hold.
    fn range_at_kink(&self, argument: &A::Model) -> Interval {
        let range = self.arithmetic.signed_range(argument);
        let has_both_signs = range.lo() < 0.0 && range.hi() > 0.0;
        match has_both_signs.then(|| self.arithmetic.suppose_sign()).flatten() {
            Some(half_line) => range.intersection(half_line),
            None => range,
        }
    }

    /// Where u has one sign, |u| is ±u. Elsewhere, for any slope s in [-1, 1], |u| - s·u is convex, never negative, and
    /// so greatest at an end of u's range. The chord's slope makes that least.
    fn absolute(&self, argument: &A::Model) -> Option<A::Model> {
        let arithmetic = self.arithmetic;
        let range = self.range_at_kink(argument);
        if range.lo() >= 0.0 {
            return Some(argument.clone());
        }
        if range.hi() <= 0.0 {
            return Some(arithmetic.sum(Interval::ZERO, &[(-Interval::ONE, argument)]));
        }
        let chord = (range.hi() + range.lo()) / (range.hi() - range.lo());
        if !chord.is_finite() {
            return None;
        }
        let slope = Interval::point(chord.clamp(-1.0, 1.0));
        let gap_at = |end: f64| (Interval::point(end.abs()) - slope * end).hi();
        let gap = Interval::new(0.0, gap_at(range.lo()).max(gap_at(range.hi())));
        Some(arithmetic.sum(gap, &[(slope, argument)]))
    }

    /// max(u, v) and min(u, v) are (u + v ± |u - v|) / 2.
    fn extreme(&self, f: Binary, first: &A::Model, second: &A::Model) -> Option<A::Model> {
        let arithmetic = self.arithmetic;
        let lead = arithmetic.sum(Interval::ZERO, &[(Interval::ONE, first), (-Interval::ONE, second)]);
        let lead = arithmetic.confine(lead, arithmetic.range(first) - arithmetic.range(second));
        let range = self.range_at_kink(&lead);
        if range.lo() >= 0.0 || range.hi() <= 0.0 {
            let first_is_greater = range.lo() >= 0.0;
            return Some(
                if first_is_greater == (f == Binary::Max) {
                    first
                } else {
                    second
                }
                .clone(),
            );
        }
        let half = Interval::point(0.5);
        let side = if f == Binary::Max { half } else { -half };
        let distance = self.absolute(&lead)?;
        Some(arithmetic.sum(Interval::ZERO, &[(half, first), (half, second), (side, &distance)]))
    }

    /// A double in the model's range, at or near its centre.
    fn pivot(&self, model: &A::Model) -> Option<Interval> {
        let range = self.arithmetic.range(model);
        let pivot = self.arithmetic.centre(model).max(range.lo()).min(range.hi());
        pivot.is_finite().then(|| Interval::point(pivot))
    }

    /// The angle of p = (x, y) is that of a fixed point q, plus the angle from q to p. The box of the two ranges holds
    /// both points and misses the origin and the cut, so the angle from q to p is less than π in size. Where p·q > 0,
    /// it is therefore atan(q × p / p·q).
    fn angle(&self, y: &A::Model, x: &A::Model) -> Option<A::Model> {
        let arithmetic = self.arithmetic;
        let fixed_x = self.pivot(x)?;
        let fixed_y = self.pivot(y)?;
        let dot = arithmetic.sum(Interval::ZERO, &[(fixed_x, x), (fixed_y, y)]);
        let dot = arithmetic.confine(dot, fixed_x * arithmetic.range(x) + fixed_y * arithmetic.range(y));
        if !(arithmetic.range(&dot).lo() > 0.0) {
            return None;
        }
        let cross = arithmetic.sum(Interval::ZERO, &[(fixed_x, y), (-fixed_y, x)]);
        let tangent = arithmetic.product(&cross, &self.through(Curve::Power(-1), &dot));
        let turn = self.through(Curve::Unary(Unary::Atan), &tangent);
        Some(arithmetic.sum(fixed_y.atan2(fixed_x), &[(Interval::ONE, &turn)]))
    }

    /// The mean value form about the pivots, which serves for any function that is continuous on the two ranges.
    fn mean_value(&self, f: Binary, first: &A::Model, second: &A::Model) -> Option<A::Model> {
        let arithmetic = self.arithmetic;
        let [x, y] = [first, second].map(|model| arithmetic.range(model));
        let slopes = f.derivatives(x, y, f.apply(x, y));
        if slopes.iter().any(|slope| slope.is_empty() || !slope.is_bounded()) {
            return None;
        }
        let fixed_x = self.pivot(first)?;
        let fixed_y = self.pivot(second)?;
        let from_x = arithmetic.sum(-fixed_x, &[(Interval::ONE, first)]);
        let from_y = arithmetic.sum(-fixed_y, &[(Interval::ONE, second)]);
        Some(arithmetic.sum(f.apply(fixed_x, fixed_y), &[(slopes[0], &from_x), (slopes[1], &from_y)]))
    }
}
