//! The gradient of a tape's first expression on eight boxes, in the terms of [`crate::Jacobian`].

use quimper_interval_core::batch::simd::prelude::*;
use quimper_interval_core::batch::{Batch, LaneSet, Packed};
use quimper_interval_core::{Binary, Interval, Number, Unary};

use super::{BatchEvaluator, GREATEST_EXPONENT};
use crate::Operation;

/// The partials of the operation in `slot` by each of its operands, in each of these `lanes`.
#[inline(never)]
fn partials_by_lane(operation: &Operation, slot: usize, values: &[Batch], lanes: LaneSet) -> [Batch; 3] {
    let mut batches = [Batch::splat(Interval::ENTIRE); 3];
    for lane in lanes.iter() {
        let at = |slot: usize| values[slot].get(lane);
        let zero = Interval::ZERO;
        let partials = match *operation {
            Operation::Unary(f, a) => [f.derivative(at(a), at(slot)), zero, zero],
            Operation::Binary(f, a, b) => {
                let [first, second] = f.derivatives(at(a), at(b), at(slot));
                [first, second, zero]
            }
            Operation::Power(a, n) => [at(a).power_derivative(n), zero, zero],
            // Where the result is continuous, the choice is fixed.
            Operation::Chi([a, ..]) => [zero, at(a).chi(Interval::ONE, zero), at(a).chi(zero, Interval::ONE)],
            _ => continue,
        };
        for (batch, partial) in batches.iter_mut().zip(partials) {
            // A partial is empty at a vertical tangent.
            if !partial.is_empty() {
                batch.set(lane, partial);
            }
        }
    }
    batches
}

#[inline(always)]
fn accumulate<S: Simd>(adjoint: &mut Batch, term: Packed<S>) {
    adjoint.store(adjoint.load(term.simd()) + term);
}

impl BatchEvaluator {
    /// After a forward pass that found the expression continuous on these `lanes`, fills `adjoints` with an enclosure of
    /// its derivative by each slot. Those of the variables come first.
    #[inline(always)]
    pub fn differentiate<S: Simd>(&self, simd: S, lanes: LaneSet, adjoints: &mut Vec<Batch>) {
        let values = &self.values[..];
        adjoints.clear();
        adjoints.resize(values.len(), Batch::splat(Interval::ZERO));
        adjoints[self.tape.outputs()[0]] = Batch::splat(Interval::ONE);
        for slot in (self.tape.variables().len()..values.len()).rev() {
            let operation = &self.tape.operations()[slot];
            let adjoint = adjoints[slot].load(simd);
            let value = values[slot].load(simd);
            let (a, partial) = match *operation {
                Operation::Variable(_) | Operation::Constant(_) => continue,
                Operation::Linear(ref form) => {
                    for (weight, operand) in form.terms() {
                        accumulate(&mut adjoints[operand], adjoint * Packed::splat(simd, weight));
                    }
                    continue;
                }
                Operation::Binary(f @ (Binary::Add | Binary::Sub), a, b) => {
                    accumulate(&mut adjoints[a], adjoint);
                    accumulate(&mut adjoints[b], if f == Binary::Add { adjoint } else { -adjoint });
                    continue;
                }
                Operation::Binary(Binary::Mul, a, b) => {
                    accumulate(&mut adjoints[b], adjoint * values[a].load(simd));
                    (a, values[b].load(simd))
                }
                Operation::Binary(Binary::Div, a, b) => {
                    let inverse = Packed::splat(simd, Interval::ONE).divided_by(values[b].load(simd));
                    accumulate(&mut adjoints[b], -(adjoint * (value * inverse)));
                    (a, inverse)
                }
                Operation::Polynomial(a, ref polynomial) => match polynomial.derivative() {
                    Some(derivative) => (a, derivative.range_packed(values[a].load(simd))),
                    None => continue,
                },
                Operation::Power(a, n @ 2..=GREATEST_EXPONENT) => {
                    let power = values[a].load(simd).powi(n - 1);
                    (a, power.times_positive(Interval::point(n.into())))
                }
                Operation::Unary(Unary::Sqr, a) => (a, values[a].load(simd) + values[a].load(simd)),
                Operation::Unary(Unary::Exp, a) => (a, value),
                Operation::Unary(Unary::Sin, a) => (a, values[a].load(simd).cos()),
                Operation::Unary(Unary::Cos, a) => (a, -values[a].load(simd).sin()),
                Operation::Unary(f @ (Unary::Ln | Unary::Sqrt), a) => {
                    let divisor = if f == Unary::Ln {
                        values[a].load(simd)
                    } else {
                        value + value
                    };
                    let inverse = Packed::splat(simd, Interval::ONE).divided_by(divisor);
                    // The divisor is 0 at a vertical tangent.
                    (
                        a,
                        Packed::splat(simd, Interval::ENTIRE).where_else(inverse.is_empty(), inverse),
                    )
                }
                _ => {
                    let partials = partials_by_lane(operation, slot, values, lanes);
                    for (operand, partial) in operation.operands().zip(&partials) {
                        accumulate(&mut adjoints[operand], adjoint * partial.load(simd));
                    }
                    continue;
                }
            };
            accumulate(&mut adjoints[a], adjoint * partial);
        }
    }
}
