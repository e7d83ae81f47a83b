//! Expressions on an extended box, with a dense matrix of their slopes.

use std::sync::Arc;

use quimper_contractor_algebra::Indicators;
use quimper_expression::{Evaluator, Expr, Form, Jacobian, Tape};
use quimper_interval_core::{Interval, Regularity};

use super::block::Block;

/// Some expressions, one row each. The columns are the block's [coordinates](Block::coordinates), parameters first.
#[derive(Clone)]
pub(super) struct Rows {
    block: Arc<Block>,
    evaluator: Evaluator,
    jacobian: Jacobian,
    /// Row after row, as last [differentiated](Self::differentiate).
    slopes: Vec<Interval>,
}

impl Rows {
    pub(super) fn new(block: Arc<Block>, exprs: &[Expr]) -> Self {
        let tape = Tape::new(exprs, Form::Reduced);
        Self {
            evaluator: Evaluator::new(tape.clone()),
            jacobian: Jacobian::new(tape),
            slopes: vec![Interval::ZERO; exprs.len() * block.coordinates.len()],
            block,
        }
    }

    pub(super) fn count(&self) -> usize {
        self.evaluator.tape().outputs().len()
    }

    /// Encloses the expressions on `extended`. `None` if one is defined nowhere.
    pub(super) fn evaluate(&mut self, extended: &[Interval], indicators: &Indicators) -> Option<Regularity> {
        indicators.spend(self.evaluator.tape().cost());
        self.evaluator.forward(extended).ok()
    }

    /// The value of a row on the box last evaluated.
    pub(super) fn value(&self, row: usize) -> Interval {
        self.evaluator.output(row)
    }

    /// Encloses the slopes on the box last evaluated, on which the expressions must be continuous.
    pub(super) fn differentiate(&mut self) {
        self.jacobian.update(&self.evaluator);
        let coordinates = &self.block.coordinates;
        for (row, dense) in self.slopes.chunks_mut(coordinates.len()).enumerate() {
            let (variables, slopes) = self.jacobian.row(row);
            for (entry, j) in dense.iter_mut().zip(coordinates) {
                *entry = variables.binary_search(j).map_or(Interval::ZERO, |place| slopes[place]);
            }
        }
    }

    /// Evaluates and differentiates, or returns `None` if an expression may not be continuous on `extended`.
    pub(super) fn linearise(&mut self, extended: &[Interval], indicators: &Indicators) -> Option<()> {
        (self.evaluate(extended, indicators)? == Regularity::Continuous).then(|| self.differentiate())
    }

    pub(super) fn slopes(&self, row: usize) -> &[Interval] {
        let columns = self.block.coordinates.len();
        &self.slopes[row * columns..][..columns]
    }
}

/// Makes `centre` the midpoint of `extended` on these coordinates, and a copy of it on the others.
pub(super) fn centre_on(coordinates: &[usize], extended: &[Interval], centre: &mut Vec<Interval>) {
    extended.clone_into(centre);
    for &j in coordinates {
        centre[j] = Interval::point(extended[j].mid());
    }
}
