//! Constraints on one tape, so that the contractors of a system compile it once between them.

use quimper_expression::{Constraint, Evaluator, Form, Tape};
use quimper_interval_core::{Empty, Interval};

/// The constraints that bound an expression. Complements and integrality are left out, which keeps more points.
#[derive(Clone, Debug)]
pub struct Conjunction {
    evaluator: Evaluator,
    /// The values that each constraint allows its output.
    allowed: Vec<Interval>,
}

impl Conjunction {
    /// Whether a conjunction takes this constraint.
    pub fn takes(constraint: &Constraint) -> bool {
        !constraint.is_negated() && !constraint.is_integer()
    }

    /// Compiles the constraints that it takes.
    pub fn new(constraints: &[Constraint]) -> Self {
        let taken = constraints.iter().filter(|constraint| Self::takes(constraint));
        let exprs: Vec<_> = taken.clone().map(|constraint| constraint.expr().clone()).collect();
        Self {
            evaluator: Evaluator::new(Tape::new(&exprs, Form::Reduced)),
            allowed: taken.map(|constraint| constraint.bounds().outer()).collect(),
        }
    }

    /// The equations which say that the outputs of `tape` are zero.
    pub(crate) fn of_residuals(tape: Tape) -> Self {
        Self {
            allowed: vec![Interval::ZERO; tape.outputs().len()],
            evaluator: Evaluator::new(tape),
        }
    }

    /// The tape, with one output for each constraint.
    #[inline]
    pub fn tape(&self) -> &Tape {
        self.evaluator.tape()
    }

    #[inline]
    pub(crate) fn allowed(&self) -> &[Interval] {
        &self.allowed
    }

    /// After [`revise`](Self::revise), an enclosure of each slot at the solutions in the box.
    #[inline]
    pub(crate) fn slots(&self) -> &[Interval] {
        self.evaluator.slots()
    }

    /// Narrows every slot, and `x`, by one pass each way over all the constraints.
    pub(crate) fn revise(&mut self, x: &mut [Interval]) -> Result<(), Empty> {
        self.evaluator.forward(x)?;
        for (output, &allowed) in self.allowed.iter().enumerate() {
            self.evaluator.restrict(output, allowed)?;
        }
        self.evaluator.backward()?;
        self.evaluator.store(x);
        Ok(())
    }
}
