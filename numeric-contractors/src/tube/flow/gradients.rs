//! Some expressions with their derivatives, and the chain rule through the flow.

use quimper_expression::{Evaluator, Expr, Form, Jacobian, Tape};
use quimper_interval_core::{Empty, Interval, Regularity};

/// Expressions of the dynamics' coordinates, compiled.
#[derive(Clone)]
pub struct Gradients {
    evaluator: Evaluator,
    jacobian: Jacobian,
}

impl Gradients {
    /// Compiles them as they are written.
    pub fn new(exprs: &[Expr]) -> Self {
        let tape = Tape::new(exprs, Form::Literal);
        Self {
            evaluator: Evaluator::new(tape.clone()),
            jacobian: Jacobian::new(tape),
        }
    }

    /// Evaluates on a box. The derivatives are valid if the expressions are continuous on it.
    pub fn update(&mut self, x: &[Interval]) -> Result<Regularity, Empty> {
        let regularity = self.evaluator.forward(x)?;
        self.jacobian.update(&self.evaluator);
        Ok(regularity)
    }

    /// Encloses expression `k`.
    pub fn value(&self, k: usize) -> Interval {
        self.evaluator.output(k)
    }

    /// Encloses the derivatives of expression `k` by so many unknowns, given those of each coordinate.
    pub fn total(&self, k: usize, slopes: &[Vec<Interval>], unknowns: usize) -> Vec<Interval> {
        let mut total = vec![Interval::ZERO; unknowns];
        let (coordinates, partials) = self.jacobian.row(k);
        for (&coordinate, &partial) in coordinates.iter().zip(partials) {
            for (sum, &slope) in total.iter_mut().zip(&slopes[coordinate]) {
                *sum += partial * slope;
            }
        }
        total
    }
}
