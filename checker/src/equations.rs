//! Expressions and their slopes, in the reference arithmetic.

use quimper_expression::{Expr, Form, Jacobian, Tape};
use quimper_interval_core::{Enclosure, Interval, Number, Reference, Regularity};

pub(crate) fn lift(x: impl Into<Interval>) -> Reference {
    Reference::constant(x.into())
}

/// Expressions with the values that they had on the box last [evaluated](Self::evaluate).
pub(crate) struct Equations {
    jacobian: Jacobian<Reference>,
    slots: Vec<Reference>,
}

impl Equations {
    pub(crate) fn new(exprs: &[Expr], form: Form) -> Self {
        Self {
            jacobian: Jacobian::new(Tape::new(exprs, form)),
            slots: Vec::new(),
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.jacobian.tape().outputs().len()
    }

    /// Encloses the expressions on `x`, and tells how regular they are there.
    pub(crate) fn evaluate(&mut self, x: &[Interval]) -> Regularity {
        self.jacobian.tape().evaluate(|j| lift(x[j]), &mut self.slots);
        self.jacobian.tape().regularity(&self.slots)
    }

    pub(crate) fn value(&self, k: usize) -> Reference {
        self.slots[self.jacobian.tape().outputs()[k]]
    }

    /// Encloses the slopes on the box last evaluated. Where a rule gives none, because all are infinite, any is allowed.
    pub(crate) fn differentiate(&mut self) {
        let or_any = |partial: Reference| {
            if partial.interval().is_empty() {
                lift(Interval::ENTIRE)
            } else {
                partial
            }
        };
        self.jacobian.update_from(&self.slots, or_any);
    }

    /// Each variable of expression `k`, with its slopes as last [differentiated](Self::differentiate).
    pub(crate) fn slopes(&self, k: usize) -> impl Iterator<Item = (usize, Reference)> + Clone {
        let (variables, slopes) = self.jacobian.row(k);
        variables.iter().copied().zip(slopes.iter().copied())
    }

    /// Whether every expression is defined and exactly zero on `x`.
    pub(crate) fn vanish_on(&mut self, x: &[Interval]) -> bool {
        self.evaluate(x) >= Regularity::Defined && (0..self.count()).all(|k| self.value(k).interval() == Interval::ZERO)
    }

    /// Whether some expression is zero nowhere on `x`.
    pub(crate) fn exclude(&mut self, x: &[Interval]) -> bool {
        self.evaluate(x);
        (0..self.count()).any(|k| !self.value(k).interval().contains(0.0))
    }
}
