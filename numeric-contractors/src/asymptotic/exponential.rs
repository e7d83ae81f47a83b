//! Refuting boxes on which an exponential overflows or vanishes, as in `exp(x)/(1 + exp(x))` for x > 710.
//!
//! Let u be a subexpression of one sign on the box, and take R = exp|u| for the radius of the [scaled](super::scaled)
//! arithmetic. If v = k·|u| + c for an exact number k and bounded c, then exp v = exp(c) · Rᵏ. So the quotient above
//! becomes 1 / (1/R + 1), which is plainly near 1.

use quimper_contractor_algebra::Indicators;
use quimper_expression::{Operation, Tape};
use quimper_interval_core::{Binary, Interval, Number, Unary};

use super::PASSES_PER_EVALUATION;
use super::scaled::Scaled;

/// A subexpression is tried as u if its size is at least the first everywhere on the box, and the second somewhere.
/// Tuning only.
const LEAST_EXPONENT: f64 = 8.0;
const TROUBLESOME_EXPONENT: f64 = 300.0;
/// The most subexpressions that are tried on one box. Tuning only.
const MOST_BASES: usize = 4;

/// A slot's value as `factor * base + offset`, where `base` is an earlier slot or the slot itself.
#[derive(Clone, Copy)]
struct Multiple {
    base: usize,
    factor: Interval,
    offset: Interval,
}

impl Multiple {
    /// `weight * self + shift`, if the factor stays exact.
    fn scaled(self, weight: Interval, shift: Interval) -> Option<Self> {
        let factor = weight * self.factor;
        factor.is_point().then(|| Self {
            factor,
            offset: weight * self.offset + shift,
            ..self
        })
    }
}

/// Each slot as a multiple of the earliest slot that it can be.
fn multiples(tape: &Tape) -> Vec<Multiple> {
    let constant = |slot: usize| {
        if let Operation::Constant(value) = tape.operations()[slot] {
            Some(value)
        } else {
            None
        }
    };
    let mut multiples: Vec<Multiple> = Vec::new();
    for (slot, operation) in tape.operations().iter().enumerate() {
        let derived = match *operation {
            Operation::Linear(ref form) if form.terms().len() == 1 => form
                .terms()
                .next()
                .and_then(|(weight, operand)| multiples[operand].scaled(weight, form.offset())),
            Operation::Binary(Binary::Add, a, b) => constant(a).and_then(|a| multiples[b].scaled(Interval::ONE, a)),
            Operation::Binary(Binary::Sub, a, b) => constant(a).and_then(|a| multiples[b].scaled(-Interval::ONE, a)),
            _ => None,
        };
        multiples.push(derived.unwrap_or(Multiple {
            base: slot,
            factor: Interval::ONE,
            offset: Interval::ZERO,
        }));
    }
    multiples
}

/// The operand, if the operation is an exponential function.
fn exponent_of(operation: &Operation) -> Option<usize> {
    match *operation {
        Operation::Unary(Unary::Exp | Unary::Sinh | Unary::Cosh, operand) => Some(operand),
        _ => None,
    }
}

#[derive(Clone)]
pub(super) struct Exponentials {
    multiples: Vec<Multiple>,
    /// The slots of which an exponent is a multiple.
    bases: Vec<usize>,
    plain: Vec<Interval>,
    scaled: Vec<Scaled>,
}

impl Exponentials {
    /// `None` if the tape has no exponential function.
    pub(super) fn of(tape: &Tape) -> Option<Self> {
        let multiples = multiples(tape);
        let mut bases: Vec<_> = tape
            .operations()
            .iter()
            .filter_map(exponent_of)
            .map(|slot| multiples[slot].base)
            .collect();
        bases.sort_unstable();
        bases.dedup();
        (!bases.is_empty()).then(|| Self {
            multiples,
            bases,
            plain: Vec::new(),
            scaled: Vec::new(),
        })
    }

    /// Whether some output of the tape is proven to be outside what is `allowed` of it, everywhere on `x`.
    pub(super) fn refute(
        &mut self,
        tape: &Tape,
        allowed: &[Interval],
        x: &[Interval],
        indicators: &Indicators,
    ) -> bool {
        indicators.spend(tape.cost());
        tape.evaluate(|j| x[j], &mut self.plain);
        let is_large = |u: Interval| !u.is_empty() && u.mig() >= LEAST_EXPONENT && u.mag() >= TROUBLESOME_EXPONENT;
        let large: Vec<_> = self
            .bases
            .iter()
            .copied()
            .filter(|&base| is_large(self.plain[base]))
            .take(MOST_BASES)
            .collect();
        large.into_iter().any(|base| {
            indicators.spend(PASSES_PER_EVALUATION * tape.cost());
            let radius = self.plain[base].abs().exp();
            self.evaluate(tape, base, radius);
            tape.outputs()
                .iter()
                .zip(allowed)
                .any(|(&slot, &allowed)| self.scaled[slot].misses(allowed, radius))
        })
    }

    /// Fills `scaled`, with R the exponential of the size of the slot `base`.
    fn evaluate(&mut self, tape: &Tape, base: usize, radius: Interval) {
        let sign = self.plain[base].sign();
        debug_assert!(sign.is_point());
        self.scaled.clear();
        for (slot, operation) in tape.operations().iter().enumerate() {
            let exponent = exponent_of(operation)
                .map(|operand| self.multiples[operand])
                .filter(|own| own.base == base);
            let value = match (operation, exponent) {
                (&Operation::Unary(function, _), Some(Multiple { factor, offset, .. })) => {
                    let order = (factor * sign).hi();
                    let rising = Scaled::new(offset.exp(), order, radius);
                    let falling = Scaled::new((-offset).exp(), -order, radius);
                    let half = Scaled::constant(0.5.into());
                    match function {
                        Unary::Sinh => half * (rising - falling),
                        Unary::Cosh => half * (rising + falling),
                        _ => rising,
                    }
                }
                (Operation::Variable(_), _) => Scaled::constant(self.plain[slot]),
                _ => operation.apply(&self.scaled),
            };
            self.scaled.push(value);
        }
    }
}
