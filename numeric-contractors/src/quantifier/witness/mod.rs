//! Proofs that for every x of a box, a block's equations have a solution p that meets its conditions.
//!
//! Each method finds an extended box in which the equations have a solution for every x, and whose piece lies in the
//! domain. The conditions are then proven on all of that box, and so at the solution. Floating point only chooses
//! where to try.
//!
//! | equations | method |
//! |---|---|
//! | one | a [change of sign](sign), which also works where the derivative vanishes |
//! | several | [parametric Newton](newton) |

mod chart;
mod newton;
mod sign;

use std::sync::Arc;

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators};
use quimper_expression::Expr;
use quimper_interval_core::Interval;

use super::block::Block;
use super::rows::Rows;

/// Second derivatives are used for at most this many parameters, since their cost grows with its fourth power.
/// Tuning only.
const MOST_FOR_SECOND_ORDER: usize = 8;

#[derive(Clone)]
pub(super) struct Witnesses {
    block: Arc<Block>,
    equations: Rows,
    /// For each of several equations, its derivative by each parameter.
    gradients: Option<Rows>,
    /// The inner contractor of the conditions, if there are any.
    conditions: Option<AnyContractor>,
    /// The places in the block of the parameters that can vary continuously.
    movable: Vec<usize>,
    extended: Vec<Interval>,
    centre: Vec<Interval>,
}

impl Witnesses {
    /// `None` if there is no equation, or if there are too few parameters to solve them for.
    pub(super) fn new(block: Arc<Block>, conditions: Option<AnyContractor>) -> Option<Self> {
        let can_move = |&place: &usize| {
            let parameter = block.parameters[place];
            parameter.domain().inner().can_be_cut() && !block.is_whole(parameter)
        };
        let movable: Vec<_> = (0..block.parameters.len()).filter(can_move).collect();
        let residuals = block.residuals();
        let gradients = || {
            let gradient = |f: &Expr| Vec::from_iter(block.parameters.iter().map(|own| f.derivative(own.index())));
            Rows::new(block.clone(), &Vec::from_iter(residuals.iter().flat_map(gradient)))
        };
        let is_second_order = residuals.len() > 1 && block.parameters.len() <= MOST_FOR_SECOND_ORDER;
        (1..=movable.len()).contains(&residuals.len()).then(|| Self {
            equations: Rows::new(block.clone(), &residuals),
            gradients: is_second_order.then(gradients),
            conditions,
            movable,
            extended: block.blank.clone(),
            centre: Vec::new(),
            block: block.clone(),
        })
    }

    /// Whether every point of `x` is proven to have a witness, by a search from the values `start`.
    /// **Soundness** needs each parameter's domain to have a value.
    pub(super) fn exist(&mut self, x: &[Interval], mut start: Vec<f64>, indicators: &Indicators) -> bool {
        for (value, &parameter) in start.iter_mut().zip(&self.block.parameters) {
            let wanted = if self.block.is_whole(parameter) {
                value.round()
            } else {
                *value
            };
            *value = parameter.domain().near(wanted).mid();
        }
        let found = if self.equations.count() == 1 {
            self.enclose_by_sign(x, &start, indicators)
        } else {
            self.enclose_by_newton(x, start, indicators)
        };
        let holds = |inner: &mut AnyContractor| inner.contract(&mut self.extended, indicators).is_err();
        found.is_some() && self.conditions.as_mut().is_none_or(holds)
    }

    /// Moves a parameter by `step`, but not out of its domain. `None` if the step is not a finite number.
    fn shift(&self, values: &mut [f64], place: usize, step: f64) -> Option<()> {
        let wanted = values[place] + step;
        wanted
            .is_finite()
            .then(|| values[place] = self.block.parameters[place].domain().near(wanted).mid())
    }
}
