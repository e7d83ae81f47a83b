//! The contractor for linear conservation laws. If Σ cₖ fₖ is zero, then Σ cₖ xₖ has one value at all times.

use quimper_contractor_algebra::{Contractor, Indicators};
use quimper_expression::Constraint;
use quimper_expression::equations::vanishing_combinations;
use quimper_interval_core::{Empty, Interval};

use super::TubeSpace;
use super::field::Field;
use super::rows::{Row, dot};

/// The trajectories that a law holds, and their weights.
#[derive(Clone)]
struct Law {
    trajectories: Vec<usize>,
    weights: Vec<Interval>,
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
        let law = |weights: Vec<Interval>| {
            let terms = field.layout.states.iter().copied().zip(weights);
            let (trajectories, weights) = terms.filter(|&(_, weight)| weight != Interval::ZERO).unzip();
            Law { trajectories, weights }
        };
        let laws: Vec<_> = vanishing_combinations(&field.as_written).into_iter().map(law).collect();
        (!laws.is_empty()).then_some(Self { space, laws })
    }
}

impl Contractor for Invariants {
    fn contract(&mut self, x: &mut [Interval], _: &Indicators) -> Result<(), Empty> {
        let space = &self.space;
        for law in &self.laws {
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
