//! One literal of a case, evaluated as it is written, with the tightest operations.

use quimper_contractor_algebra::{Contractor, Indicators};
use quimper_expression::{Constraint, Form, Operation, Tape};
use quimper_interval_core::{Binary, Empty, Interval, Regularity, Unary};

/// A pass with the tightest operations counts as the work of this many quick ones. Tuning only.
const PASSES_PER_EVALUATION: u64 = 3;

/// What an evaluation on a box shows.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub(super) range: Interval,
    pub(super) regularity: Regularity,
    /// Whether the literal holds at every point of the box, or at none.
    pub(super) truth: Option<bool>,
}

/// As a contractor, it empties the boxes on which it holds nowhere.
#[derive(Clone)]
pub(super) struct Literal {
    constraint: Constraint,
    tape: Tape,
    slots: Vec<Interval>,
}

impl Literal {
    pub(super) fn new(constraint: &Constraint) -> Self {
        Self {
            constraint: constraint.clone(),
            tape: Tape::new(std::slice::from_ref(constraint.expr()), Form::Literal),
            slots: Vec::new(),
        }
    }

    pub(super) fn constraint(&self) -> &Constraint {
        &self.constraint
    }

    pub(super) fn tape(&self) -> &Tape {
        &self.tape
    }

    pub(super) fn read(&mut self, x: &[Interval]) -> Reading {
        self.tape.evaluate(|j| x[j], &mut self.slots);
        let range = self.slots[self.tape.outputs()[0]];
        let regularity = self.tape.regularity(&self.slots);
        Reading {
            range,
            regularity,
            truth: self.constraint.decide(range, regularity),
        }
    }

    /// Whether it is the complement of a strict inequality that holds on the box just read, though the range reaches 0
    /// by underflow or at infinity.
    fn fails_strictly(&self, reading: Reading) -> bool {
        self.constraint.is_strict()
            && self.constraint.is_negated()
            && reading.regularity >= Regularity::Defined
            && reading.range.is_subset(self.constraint.bounds().outer())
            && self.is_never_zero()
    }

    /// Whether the expression, which is defined on the box just read, is zero at none of its points.
    fn is_never_zero(&self) -> bool {
        let mut never_zero: Vec<bool> = Vec::with_capacity(self.slots.len());
        for (operation, value) in self.tape.operations().iter().zip(&self.slots) {
            // Terms of one sign do not cancel.
            let add_up = |a: usize, b: usize, second: Interval| {
                let both = self.slots[a].hull(second);
                (both.lo() >= 0.0 || both.hi() <= 0.0) && (never_zero[a] || never_zero[b])
            };
            let by_its_form = match *operation {
                Operation::Unary(Unary::Exp, _) => true,
                Operation::Unary(Unary::Sqr | Unary::Sqrt | Unary::Abs, a) => never_zero[a],
                Operation::Power(a, _) | Operation::Binary(Binary::Div | Binary::Pow, a, _) => never_zero[a],
                Operation::Binary(Binary::Mul, a, b) => never_zero[a] && never_zero[b],
                Operation::Binary(Binary::Add, a, b) => add_up(a, b, self.slots[b]),
                Operation::Binary(Binary::Sub, a, b) => add_up(a, b, -self.slots[b]),
                _ => false,
            };
            never_zero.push(by_its_form || !value.contains(0.0));
        }
        never_zero[self.tape.outputs()[0]]
    }
}

impl Contractor for Literal {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        indicators.spend(PASSES_PER_EVALUATION * self.tape.cost());
        let reading = self.read(x);
        if reading.truth == Some(false) || self.fails_strictly(reading) {
            Err(Empty)
        } else {
            Ok(())
        }
    }

    fn variables(&self) -> Option<&[usize]> {
        Some(self.tape.variables())
    }
}
