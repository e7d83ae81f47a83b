//! One expression and its gradient, with a count of the work spent on them.

use quimper_expression::{Evaluator, Expr, Form, Jacobian, Tape};
use quimper_interval_core::{Empty, Interval, Regularity};

/// A gradient counts as the work of this many forward passes. Tuning only.
const PASSES_PER_GRADIENT: u64 = 2;
/// A backward pass counts as the work of this many forward passes. Tuning only.
const PASSES_PER_BACKWARD: u64 = 2;

/// An expression as a function of compact boxes, which have just the sides of its own variables, in order.
/// The last forward pass is remembered, so asking twice about the same box costs only a comparison.
#[derive(Clone)]
pub(crate) struct Function {
    evaluator: Evaluator,
    jacobian: Jacobian,
    /// The box of the last forward pass.
    evaluated: Vec<Interval>,
    /// The outcome of that pass, for as long as the evaluator still holds its values.
    outcome: Option<Result<Regularity, Empty>>,
    /// The work that has not yet been [taken](Self::take_work), in forward passes.
    passes: u64,
}

impl Function {
    pub(crate) fn new(expr: &Expr, form: Form) -> Self {
        let tape = Tape::new(std::slice::from_ref(expr), form);
        let evaluator = Evaluator::new(tape.clone());
        let jacobian = Jacobian::new(tape);
        Self {
            evaluator,
            jacobian,
            evaluated: Vec::new(),
            outcome: None,
            passes: 0,
        }
    }

    pub(crate) fn tape(&self) -> &Tape {
        self.evaluator.tape()
    }

    /// Makes the evaluator hold a forward pass over `x`, and tells how regular the function is there.
    /// Fails if the function is defined nowhere in `x`.
    #[inline]
    pub(super) fn forward(&mut self, x: &[Interval]) -> Result<Regularity, Empty> {
        debug_assert_eq!(x.len(), self.tape().variables().len(), "the box is compact");
        if let Some(known) = self.outcome
            && self.evaluated == x
        {
            return known;
        }
        self.passes += 1;
        x.clone_into(&mut self.evaluated);
        let outcome = self.evaluator.forward_compact(x);
        self.outcome = Some(outcome);
        outcome
    }

    /// Encloses the function's values on `x`; empty if it is defined nowhere there.
    #[inline]
    pub(crate) fn range(&mut self, x: &[Interval]) -> Interval {
        match self.forward(x) {
            Ok(_) => self.evaluator.output(0),
            Err(Empty) => Interval::EMPTY,
        }
    }

    /// Computes [`gradient`](Self::gradient) if the mean value theorem holds on `x`, and tells whether it does.
    #[inline]
    pub(crate) fn differentiate(&mut self, x: &[Interval]) -> bool {
        let continuous = self.forward(x) == Ok(Regularity::Continuous);
        if continuous {
            self.passes += PASSES_PER_GRADIENT;
            self.jacobian.update(&self.evaluator);
        }
        continuous
    }

    /// Encloses the gradient on the box of the last successful [`differentiate`](Self::differentiate). Evaluating or
    /// revising another box in between does not change it.
    #[inline]
    pub(crate) fn gradient(&self) -> &[Interval] {
        let (_, slopes) = self.jacobian.row(0);
        slopes
    }

    /// Narrows `x` by HC4Revise on `f(x) ∈ target`.
    pub(crate) fn revise(&mut self, x: &mut [Interval], target: Interval) -> Result<(), Empty> {
        self.forward(x)?;
        // The backward pass overwrites the forward pass's values.
        self.outcome = None;
        self.passes += PASSES_PER_BACKWARD;
        self.evaluator.restrict(0, target)?;
        self.evaluator.backward()?;
        x.copy_from_slice(&self.evaluator.slots()[..x.len()]);
        Ok(())
    }

    /// Counts work that a method did on the tape by other means, in forward passes.
    pub(crate) fn count_passes(&mut self, passes: u64) {
        self.passes += passes;
    }

    /// The work done since the last call.
    pub(crate) fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.passes) * self.tape().cost()
    }
}
