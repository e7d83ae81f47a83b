//! `optimize`: branch and bound.
//!
//! Inside, everything is a *cost*: an objective to maximise is negated. A box has one more side, the cost. The
//! *incumbent* is the cheapest point that has been proven feasible; its cost travels to the contractors as the indicator
//! `best`.
//!
//! | job | modules |
//! |---|---|
//! | one cell of the search | [`bounding`], [`pseudo_costs`], [`candidates`] |
//! | lower bounds, beside the general contractors | [`implied`], [`recession`], [`ceiling`], [`chains`], [`monotonicity`] |
//! | guessing points | [`finders`], [`diving`](mod@diving), [`newton`], [`restoration`] |
//! | proving and keeping them | [`feasibility`], [`incumbent`] |
//! | a model with trajectories | [`fitting`] |

mod bounding;
mod budget;
mod candidates;
mod ceiling;
mod chains;
mod diving;
mod feasibility;
mod finders;
pub(crate) mod fitting;
mod gaps;
mod implied;
mod incumbent;
mod monotonicity;
mod newton;
mod pseudo_costs;
mod recession;
mod restoration;
mod terms;

use std::sync::{Arc, OnceLock};

use bounding::{BranchAndBound, Wanted};
pub(crate) use candidates::cluster;
pub use diving::diving;
pub(crate) use finders::AnyFinder;
pub use finders::{Finder, Query, inner_linearisation, local_descent, probing};
use gaps::Gaps;
use incumbent::Incumbent;
pub use newton::newton_descent;
use quimper_expression::{Constraint, Expr, Objective};
use quimper_interval_core::{Bounds, Interval};
use quimper_numeric_contractors::Problem;
use quimper_paver::{Boxes, Cell, Error, Order};
use quimper_report::Sense;
use quimper_report::names::{CANDIDATES, MINIMIZER};

use crate::conditions::values_of_variables;
use crate::strategy::Values;
use crate::{Optimum, Report, Set, Solver};

/// The problem as it is solved: a cost to minimise, with the equations relaxed.
#[derive(Clone)]
struct Task {
    cost: Expr,
    /// What stands for 1 in the tolerances on the cost: see [`gaps::cost_unit`].
    cost_unit: f64,
    constraints: Vec<Constraint>,
    domains: Vec<Bounds>,
    values: Vec<Values>,
    implied: OnceLock<Vec<Constraint>>,
}

fn cost_of(problem: &Problem) -> Expr {
    match problem.system().objective() {
        Some(Objective::Minimize(cost)) => cost.clone(),
        Some(Objective::Maximize(gain)) => -gain,
        None => 0.0.into(),
    }
}

impl Task {
    fn new(problem: &Problem, relax: f64) -> Self {
        let system = problem.system();
        let relaxed = |constraint: &Constraint| match constraint.residual() {
            Some(residual) => residual.within(Interval::new(-relax, relax)),
            None => constraint.clone(),
        };
        let cost = cost_of(problem);
        Self {
            cost_unit: gaps::cost_unit(&cost, &system.domain()),
            cost,
            constraints: system.constraints().iter().map(relaxed).collect(),
            domains: system.domains().to_vec(),
            values: values_of_variables(system),
            implied: OnceLock::new(),
        }
    }

    /// The smallest box around the domains.
    fn domain(&self) -> Vec<Interval> {
        self.domains.iter().map(|domain| domain.outer()).collect()
    }

    /// The constraints, and one more: that the cost is at most the side after the variables.
    fn with_cost_bound(&self) -> Vec<Constraint> {
        [
            &self.constraints[..],
            &[self.cost.at_most(Expr::variable(self.domains.len()))],
        ]
        .concat()
    }

    /// Further constraints on the variables and the cost's side, which every feasible point meets.
    fn implied(&self) -> &[Constraint] {
        self.implied.get_or_init(|| {
            let mut extended = self.domain();
            extended.push(Interval::ENTIRE);
            let given = self.with_cost_bound();
            let cost = implied::cost_where_feasible(&self.cost, &self.constraints, &self.domain());
            let of_cost = cost.map(|cost| cost.at_most(Expr::variable(self.domains.len())));
            given
                .iter()
                .flat_map(|constraint| implied::implied(constraint, &extended))
                .chain(of_cost)
                .collect()
        })
    }
}

pub(crate) fn is_maximum(problem: &Problem) -> bool {
    matches!(problem.system().objective(), Some(Objective::Maximize(_)))
}

pub(crate) fn unsolved(problem: &Problem, relax: f64) -> Optimum {
    let has_equation = problem
        .system()
        .constraints()
        .iter()
        .any(|constraint| constraint.residual().is_some());
    let sense = if is_maximum(problem) {
        Sense::Maximize
    } else {
        Sense::Minimize
    };
    Optimum::unsolved(sense, if has_equation { relax } else { 0.0 })
}

#[doc(hidden)]
impl Solver {
    /// The widest gap that this solver accepts at an optimum of this cost.
    pub fn gap_at(&self, problem: &Problem, cost: f64) -> f64 {
        Gaps::new(self, || gaps::cost_unit(&cost_of(problem), &problem.system().domain())).at(cost)
    }
}

/// Decides by the solver's own gaps, whatever those of the runs that went into the bounds.
pub(crate) fn judge_gap(solver: &Solver, problem: &Problem, optimum: &mut Optimum) {
    let gaps = Gaps::new(solver, || {
        gaps::cost_unit(&cost_of(problem), &problem.system().domain())
    });
    let costs = optimum.costs_mut();
    costs.gap_met = costs.closed >= gaps.target(costs.best);
}

pub(crate) fn explore(solver: &Solver, problem: &Problem, cells: Vec<Cell>, report: &mut Report) -> Result<(), Error> {
    let Some(mut optimum) = report.optimum().cloned() else {
        return Ok(());
    };
    let incumbent = Arc::new(Incumbent::new(optimum.costs().best, report[MINIMIZER].boxes().hull()));
    let task = Task::new(problem, optimum.relax());
    let wanted = match report.set(CANDIDATES) {
        Some(_) => Wanted::AllMinimizers { relax: optimum.relax() },
        None => Wanted::Optimum,
    };
    let worker = BranchAndBound::new(solver, problem, &task, wanted, report.eps(), incumbent.clone());
    let outcome = solver.search.run(cells, Order::BestFirst, |_| worker.clone())?;

    // The threads have ended, so the incumbent no longer changes.
    let costs = optimum.costs_mut();
    costs.best = incumbent.cost();
    costs.closed = outcome
        .workers
        .iter()
        .map(BranchAndBound::closed)
        .fold(costs.closed, f64::min);
    *report.optimum_mut() = Some(optimum);
    for sides in outcome.workers.iter().flat_map(BranchAndBound::candidates) {
        report.set_mut(CANDIDATES).push(sides);
    }
    *report.set_mut(MINIMIZER) = Set::new(MINIMIZER, Boxes::from_iter(incumbent.point()));
    report.record_run(outcome.status, outcome.cells, outcome.seconds, outcome.pending);
    Ok(())
}
