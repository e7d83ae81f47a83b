//! The contractor for linear conservation laws. If Σ cₖ fₖ is zero, then Σ cₖ xₖ has one value at all times.

use quimper_contractor_algebra::{Contractor, Indicators};
use quimper_expression::equations::vanishing_combinations;
use quimper_expression::{Constraint, Expr};
use quimper_interval_core::{Empty, Interval};

use super::TubeSpace;
use super::field::Field;
use super::rows::{Row, dot};

/// The trajectories that a law holds, and their weights.
#[derive(Clone)]
struct Law {
    trajectories: Vec<usize>,
    weights: Vec<Interval>,
    /// The coefficients of their derivatives, over the dynamics' coordinates. The law holds if none is 0.
    coefficients: Vec<Expr>,
}

impl Law {
    fn gather(&self, x: &[Interval], side: impl Fn(usize) -> usize) -> Vec<Interval> {
        self.trajectories.iter().map(|&k| x[side(k)]).collect()
    }
}

#[derive(Clone)]
pub(super) struct Invariants {
    space: TubeSpace,
    laws: Vec<Law>,
}

impl Invariants {
    pub(super) fn new(space: TubeSpace, constraints: &[Constraint]) -> Option<Self> {
        let field = Field::new(&space, constraints)?;
        let layout = &field.layout;
        // A coefficient that varies in time may be 0 anywhere.
        let parameter = |place: usize| layout.parameters.get(place.checked_sub(layout.states.len())?);
        let over_coordinates =
            |place: usize| Some(parameter(place).map_or(Interval::ENTIRE.into(), |&j| Expr::variable(j)));
        let law = |weights: Vec<Interval>| {
            let places = || (0..weights.len()).filter(|&place| weights[place] != Interval::ZERO);
            Law {
                trajectories: places().map(|place| layout.states[place]).collect(),
                weights: places().map(|place| weights[place]).collect(),
                coefficients: places()
                    .map(|place| field.coefficients[place].substitute(over_coordinates))
                    .collect(),
            }
        };
        let laws: Vec<_> = vanishing_combinations(&field.as_written).into_iter().map(law).collect();
        (!laws.is_empty()).then_some(Self { space, laws })
    }
}

impl Contractor for Invariants {
    fn contract(&mut self, x: &mut [Interval], _: &Indicators) -> Result<(), Empty> {
        let space = &self.space;
        for law in &self.laws {
            if law.coefficients.iter().any(|own| own.evaluate(x).contains(0.0)) {
                continue;
            }
            let mut row = Row {
                weights: law.weights.clone(),
                target: Interval::ENTIRE,
            };
            for i in 0..=space.slices() {
                row.target
                    .narrow(dot(&law.weights, &law.gather(x, |k| space.gate(k, i))))?;
            }
            let mut narrow = |side: &dyn Fn(usize) -> usize| {
                let mut values = law.gather(x, side);
                row.narrow(&mut values)?;
                for (&k, value) in law.trajectories.iter().zip(values) {
                    x[side(k)] = value;
                }
                Ok(())
            };
            for i in 0..space.slices() {
                narrow(&|k| space.gate(k, i))?;
                narrow(&|k| space.slice(k, i))?;
            }
            narrow(&|k| space.gate(k, space.slices()))?;
        }
        Ok(())
    }

    fn dimension(&self) -> usize {
        self.space.dimension()
    }
}
