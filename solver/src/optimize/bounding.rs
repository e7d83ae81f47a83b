//! One cell of the branch and bound: contract under the objective cut, bound, look for a better point, branch.
//!
//! The *objective cut* removes the points that cost more than the [target](Gaps::target). They may be better than the
//! incumbent, by less than the gap, so the lower bound that is reported can be no higher than the target.
//! Every constant here is tuning only.

use std::sync::Arc;

use quimper_contractor_algebra::{
    AnyContractor, Contractor, Indicators, Value, acid, compose, embed, from_fn, schedule,
};
use quimper_expression::{Constraint, Expr};
use quimper_interval_core::{Empty, Interval, IntervalBox};
use quimper_numeric_contractors::{Polytope, Problem, Relaxation};
use quimper_paver::{Bisector, Cell, Largest, Step, Worker};

use super::feasibility::Feasibility;
use super::monotonicity::Monotonicity;
use super::{AnyFinder, Gaps, Incumbent, Query, Task, finders};
use crate::strategy::{self, SEARCH_RATIO, Values};
use crate::{Smear, Solver, smear};

/// After this many bisections in a row, the search goes back to the lowest bound.
const DEEPEST_DIVE: u32 = 6;
/// Once the lower bound is -∞ for good, only the incumbent can improve, and it gets this many more cells to do so.
const CELLS_AFTER_UNBOUNDED: u32 = 1000;
/// A side is too narrow to cut if its width is within this share of its size, or below the absolute width.
const NARROWEST_SHARE: f64 = 1e-14;
const NARROWEST_WIDTH: f64 = 1e-30;
/// In the choice of a variable to cut, its part in the relaxation's error counts this many times its smear.
const BLAME_WEIGHT: f64 = 3.0;

#[derive(Clone)]
pub(super) struct BranchAndBound {
    gaps: Gaps,
    eps: f64,
    values: Vec<Values>,
    incumbent: Arc<Incumbent>,
    contractor: AnyContractor,
    relaxation: Polytope,
    monotonicity: Option<Monotonicity>,
    finders: Vec<AnyFinder>,
    feasibility: Feasibility,
    smear: Smear,
    bisector: Option<Box<dyn Bisector>>,
    /// The cell's box, and then the cost.
    extended: Vec<Interval>,
    /// Where in `extended` the relaxation is least.
    hint: Vec<f64>,
    /// Each variable's part in the relaxation's error.
    blame: Vec<f64>,
    /// The lowest bound of what the objective cut removed, and of boxes too small to cut.
    closed: f64,
    cells_since_unbounded: u32,
    /// Bisections since the search last went back to the lowest bound.
    dive: u32,
}

/// The contractor that applies the objective cut to the side `cost`.
fn objective_cut(gaps: Gaps, cost: usize) -> AnyContractor {
    let cut = from_fn(move |cost, indicators| {
        let best = indicators.number("best").unwrap_or(f64::INFINITY);
        cost[0].narrow(Interval::new(f64::NEG_INFINITY, gaps.target(best)))
    });
    embed(cut, &[cost])
}

impl BranchAndBound {
    pub(super) fn new(solver: &Solver, problem: &Problem, task: &Task, eps: f64, incumbent: Arc<Incumbent>) -> Self {
        let cost_side = task.domains.len();
        let gaps = Gaps::new(solver, || task.cost_unit);
        let cost_equation = task.cost.equals(Expr::variable(cost_side));
        let mut constraints = task.constraints.clone();
        constraints.push(cost_equation.clone());

        let relaxation = Polytope::new(&constraints, &[Relaxation::Envelope]);
        let narrowing = match &solver.contractor {
            Some(own) => compose([strategy::propagation(SEARCH_RATIO, &[cost_equation], &[]), own.clone()]),
            None => {
                let base = strategy::propagation(SEARCH_RATIO, &constraints, problem.formulas());
                schedule(base.clone(), [relaxation.clone().boxed(), acid(base)])
            }
        };
        let far_out = strategy::far_out(problem, &task.constraints);
        Self {
            gaps,
            eps,
            values: task.values.clone(),
            incumbent,
            contractor: compose([objective_cut(gaps, cost_side), narrowing].into_iter().chain(far_out)),
            relaxation,
            monotonicity: problem.formulas().is_empty().then(|| Monotonicity::new(task)),
            finders: if solver.finders.is_empty() {
                finders::defaults(task)
            } else {
                solver.finders.clone()
            },
            feasibility: Feasibility::new(task, problem.formulas()),
            smear: Smear::new(task.constraints.iter().map(Constraint::expr).chain([&task.cost])),
            bisector: solver.bisector.clone(),
            extended: Vec::new(),
            hint: Vec::new(),
            blame: Vec::new(),
            closed: f64::INFINITY,
            cells_since_unbounded: 0,
            dive: 0,
        }
    }

    /// No feasible point of the cells that this worker has finished with costs less.
    pub(super) fn closed(&self) -> f64 {
        self.closed
    }

    /// Leaves the contracted cell and its cost in `extended`, and the relaxation's minimum in `hint`.
    fn narrow(&mut self, cell: &Cell, indicators: &Indicators) -> Result<(), Empty> {
        let cost_side = cell.sides.len();
        self.extended.clone_from(&cell.sides);
        self.extended.push(Interval::new(cell.bound, f64::INFINITY));
        self.contractor.contract(&mut self.extended, indicators)?;
        if let Some(monotonicity) = &mut self.monotonicity {
            monotonicity.narrow(&mut self.extended[..cost_side], indicators)?;
        }
        self.hint.clear();
        self.hint.extend(
            self.extended
                .iter()
                .map(|side| side.cut_point(0.5).unwrap_or(side.mid())),
        );
        self.relaxation
            .minimize(&mut self.extended, cost_side, &mut self.hint, indicators)
    }

    /// Asks each finder for a point, and offers those that are proven feasible to the incumbent.
    fn find(&mut self, indicators: &Indicators) {
        let variables = self.extended.len() - 1;
        for finder in &mut self.finders {
            let query = Query {
                sides: &self.extended[..variables],
                hint: &self.hint[..variables],
                best: self.incumbent.cost(),
            };
            if let Some(proposed) = finder.propose(&query, indicators)
                && let Some(proven) = self.feasibility.prove(&proposed, query.best, indicators)
            {
                self.hint[..variables].copy_from_slice(&proven.sides.mid());
                self.incumbent.offer(proven);
            }
        }
    }

    /// The variable to cut.
    fn choose(&mut self, cell: &Cell) -> Option<usize> {
        let x = &cell.sides;
        if x.iter()
            .all(|side| side.width() <= NARROWEST_SHARE * side.mig() + NARROWEST_WIDTH)
        {
            return None;
        }
        match &mut self.bisector {
            Some(bisector) => bisector.choose(x, cell.bisected, self.eps),
            None => self.choose_by_score(x).or_else(|| Largest.choose(x, None, self.eps)),
        }
    }

    fn choose_by_score(&mut self, x: &[Interval]) -> Option<usize> {
        self.blame.clear();
        self.blame.resize(x.len() + 1, 0.0);
        self.relaxation.blame(&mut self.blame);
        let total_blame: f64 = self.blame[..x.len()].iter().sum();
        let scores = self.smear.scores(x)?;
        if total_blame > 0.0 && total_blame.is_finite() {
            let total_smear: f64 = scores.iter().sum();
            for (score, blame) in scores.iter_mut().zip(&self.blame) {
                *score = *score / total_smear + BLAME_WEIGHT * blame / total_blame;
            }
        }
        smear::highest(scores, x, self.eps)
    }

    fn end_dive(&mut self, step: Step) -> Step {
        self.dive = 0;
        step
    }

    /// Cuts the cell, and dives into the half that holds `lowest`.
    fn branch(&mut self, cell: &Cell, lowest: &[f64]) -> Step {
        let cut = self
            .choose(cell)
            .and_then(|j| Some((j, strategy::cut_point(*cell.sides.get(j)?, self.values[j])?)));
        let Some((variable, point)) = cut else {
            self.closed = self.closed.min(cell.bound);
            return self.end_dive(Step::Done);
        };
        self.dive += 1;
        if self.dive == DEEPEST_DIVE {
            self.end_dive(Step::SplitAndDefer(variable, point))
        } else if lowest[variable] > point {
            Step::SplitUpperFirst(variable, point)
        } else {
            Step::Split(variable, point)
        }
    }
}

impl Worker for BranchAndBound {
    fn process(&mut self, cell: &mut Cell, indicators: &Indicators) -> Step {
        let best = self.incumbent.cost();
        let target = self.gaps.target(best);
        let entry = ("best", Value::Number(best));
        if self.closed == f64::NEG_INFINITY {
            self.cells_since_unbounded += 1;
        }
        // Whatever the cut removes costs more than the target, and no less than the cell's bound.
        self.closed = self.closed.min(target.max(cell.bound));
        let is_of_interest = cell.bound < target && self.cells_since_unbounded <= CELLS_AFTER_UNBOUNDED;
        if !is_of_interest || self.narrow(cell, &indicators.with(&entry)).is_err() {
            return self.end_dive(Step::Done);
        }
        let cost_side = cell.sides.len();
        cell.sides.copy_from_slice(&self.extended[..cost_side]);
        debug_assert!(self.extended[cost_side].lo() >= cell.bound);
        cell.bound = self.extended[cost_side].lo();
        let lowest = self.hint.clone();
        self.find(&indicators.with(&entry));
        if indicators.should_stop() || self.gaps.target(self.incumbent.cost()) <= cell.bound {
            return self.end_dive(Step::Defer);
        }
        self.branch(cell, &lowest)
    }

    fn best(&self) -> f64 {
        self.incumbent.cost()
    }
}
