//! Proving that a proposed point is feasible, and bounding its cost.

use quimper_contractor_algebra::Indicators;
use quimper_expression::{Expr, Form, Tape};
use quimper_interval_core::{Bounds, Interval, Regularity};
use quimper_numeric_contractors::{Formula, Prover};

use super::Task;
use super::budget::Budget;
use super::incumbent::FeasiblePoint;
use crate::conditions::{Conditions, Truth};
use crate::strategy::Values;

/// The search for dependent equations may take this share of the other work, and counts as so many evaluations of the
/// equations for each of them, and as so much for compiling. Tuning only.
const DEPENDENCE_SHARE: f64 = 0.2;
const DEPENDENCE_PASSES: u64 = 4;
const DEPENDENCE_COMPILING: u64 = 300;

/// Meets equations exactly, by Newton's method on the real variables.
#[derive(Clone)]
struct ExactEquations {
    /// For the equations that hold a real variable.
    prover: Prover,
    /// The others.
    of_integers: Conditions,
    /// Those of the prover.
    residuals: Vec<Expr>,
    dependence: Budget,
}

impl ExactEquations {
    /// A box beside `x` that holds a root, got by moving only variables for which `may_move` holds.
    fn root_beside(
        &mut self,
        x: &[Interval],
        may_move: impl Fn(usize) -> bool,
        indicators: &Indicators,
    ) -> Option<Vec<Interval>> {
        self.prover.set_unknowns(&may_move);
        let has_unknowns = |prover: &Prover, equations: usize| {
            prover.variables().iter().filter(|&&j| may_move(j)).count() >= equations
        };
        if has_unknowns(&self.prover, self.residuals.len())
            && let Some(root) = self.prover.root_beside(x, indicators)
        {
            return Some(root);
        }
        if !self.dependence.allows(0, DEPENDENCE_SHARE, indicators) {
            return None;
        }
        let start = indicators.work();
        let cost = Tape::new(&self.residuals, Form::Literal).cost();
        indicators.spend(cost * (DEPENDENCE_PASSES * self.residuals.len() as u64 + DEPENDENCE_COMPILING));
        self.dependence.charge_since(start, indicators);
        let fewer = quimper_checker::independent(&self.residuals, x, |j| x[j].is_point() && !may_move(j));
        if fewer.is_empty() || fewer.len() == self.residuals.len() {
            return None;
        }
        let mut prover = Prover::new(&fewer);
        prover.set_unknowns(&may_move);
        let root = prover.root_beside(x, indicators)?;
        quimper_checker::are_defined(&self.residuals, &root).then_some(root)
    }
}

#[derive(Clone)]
pub(super) struct Feasibility {
    cost: Tape,
    slots: Vec<Interval>,
    domains: Vec<Bounds>,
    values: Vec<Values>,
    inequalities: Conditions,
    /// The equations that were not relaxed.
    equations: Conditions,
    exact: Option<ExactEquations>,
}

impl Feasibility {
    pub(super) fn new(task: &Task, formulas: &[Formula]) -> Self {
        let (equations, inequalities): (Vec<_>, Vec<_>) =
            task.constraints.iter().partition(|own| own.residual().is_some());
        let (of_reals, of_integers): (Vec<_>, Vec<_>) = equations
            .iter()
            .copied()
            .partition(|own| own.expr().variables().iter().any(|&j| task.values[j] == Values::Real));
        let residuals: Vec<_> = of_reals.iter().filter_map(|equation| equation.residual()).collect();
        let exact = || ExactEquations {
            prover: Prover::new(&residuals),
            of_integers: Conditions::new(of_integers, &[]),
            residuals: residuals.clone(),
            dependence: Budget::default(),
        };
        Self {
            cost: Tape::new(std::slice::from_ref(&task.cost), Form::Literal),
            slots: Vec::new(),
            domains: task.domains.clone(),
            values: task.values.clone(),
            inequalities: Conditions::new(inequalities, formulas),
            equations: Conditions::new(equations, &[]),
            exact: (!residuals.is_empty()).then(exact),
        }
    }

    /// The cost's upper bound on `x`, if it is defined there and below `best`.
    fn cost_below(&mut self, x: &[Interval], best: f64) -> Option<f64> {
        self.cost.evaluate(|j| x[j], &mut self.slots);
        let cost = self.slots[self.cost.outputs()[0]].hi();
        (cost < best && self.cost.regularity(&self.slots) >= Regularity::Defined).then_some(cost)
    }

    /// A box at or beside `point` that holds a feasible point of the domains, with a cost below `best`.
    pub(super) fn prove(&mut self, point: &[f64], best: f64, indicators: &Indicators) -> Option<FeasiblePoint> {
        if point.len() != self.domains.len() || point.iter().any(|x| x.is_nan()) {
            return None;
        }
        let place = |j: usize| {
            self.domains[j].near(if self.values[j] == Values::Integer {
                point[j].round()
            } else {
                point[j]
            })
        };
        let mut sides: Vec<_> = (0..point.len()).map(place).collect();
        self.cost_below(&sides, best)?;
        if self.equations.decide(&sides, indicators) != Truth::Holds {
            sides = self.root_beside(&sides, indicators)?;
        }
        if self.inequalities.decide(&sides, indicators) != Truth::Holds {
            return None;
        }
        Some(FeasiblePoint {
            cost: self.cost_below(&sides, best)?,
            sides,
        })
    }

    /// A box beside `x`, and within the domains, that holds a root of the equations.
    fn root_beside(&mut self, x: &[Interval], indicators: &Indicators) -> Option<Vec<Interval>> {
        let exact = self.exact.as_mut()?;
        if exact.of_integers.decide(x, indicators) != Truth::Holds {
            return None;
        }
        // Moving a variable that is at the edge of its domain would likely take it out.
        let may_move = |j: usize| self.values[j] == Values::Real && x[j].is_interior(self.domains[j].inner());
        let root = exact.root_beside(x, may_move, indicators)?;
        (0..x.len())
            .all(|j| root[j] == x[j] || root[j].is_subset(self.domains[j].inner()))
            .then_some(root)
    }
}
