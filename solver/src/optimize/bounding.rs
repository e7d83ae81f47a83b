//! One cell of the branch and bound: contract under the objective cut, bound, look for a better point, branch.
//!
//! The *objective cut* removes the points that cost more than the [target](Gaps::target). They may be better than the
//! incumbent, by less than the gap, so the lower bound that is reported can be no higher than the target.
//! Every constant here is tuning only.

use std::sync::Arc;

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators, Value, compose, embed, from_fn, schedule};
use quimper_expression::{Constraint, Expr};
use quimper_interval_core::{Empty, Interval, IntervalBox};
use quimper_numeric_contractors::{Conjunction, Polytope, Problem, Relaxation};
use quimper_paver::{Bisector, Boxes, Cell, Largest, Step, Worker};

use super::budget::Budget;
use super::ceiling::{by_taylor_models, too_dear_far_out};
use super::chains::Chains;
use super::feasibility::Feasibility;
use super::monotonicity::Monotonicity;
use super::pseudo_costs::{Branch, PseudoCosts, fractional};
use super::recession::{FAR, Recession};
use super::{AnyFinder, Gaps, Incumbent, Query, Task, candidates, finders};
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

/// While there is a fractional integer to cut, the costly contractors get this share of the other work.
const THOROUGH_SHARE: f64 = 0.3;
/// A side that is unbounded is cut before any integer, until it lies this far out.
const WORTH_BOUNDING: f64 = 1e6;

/// What the search must keep.
#[derive(Clone, Copy)]
pub(super) enum Wanted {
    /// The points that would improve the incumbent by more than the gap.
    Optimum,
    /// The points that cost no more than the incumbent, which meets the equations to within `relax`.
    AllMinimizers { relax: f64 },
}

impl Wanted {
    /// The objective cut removes what costs more than this. It never rises as `best` falls.
    fn ceiling(self, gaps: Gaps, best: f64) -> f64 {
        match self {
            Self::Optimum => gaps.target(best),
            Self::AllMinimizers { relax } => candidates::ceiling(best, relax),
        }
    }
}

#[derive(Clone)]
pub(super) struct BranchAndBound {
    gaps: Gaps,
    wanted: Wanted,
    eps: f64,
    domain: Vec<Interval>,
    values: Vec<Values>,
    incumbent: Arc<Incumbent>,
    contractor: AnyContractor,
    /// The cheap part of `contractor`, if there are integers to branch on.
    quick: Option<AnyContractor>,
    thorough: Budget,
    /// Whether no cell has been narrowed yet.
    is_fresh: bool,
    chains: Option<Chains>,
    relaxation: Polytope,
    monotonicity: Option<Monotonicity>,
    finders: Vec<AnyFinder>,
    feasibility: Feasibility,
    smear: Smear,
    pseudo_costs: PseudoCosts,
    bisector: Option<Box<dyn Bisector>>,
    /// The cell's box, and then the cost.
    extended: Vec<Interval>,
    /// Where in `extended` the relaxation is least.
    hint: Vec<f64>,
    /// Each variable's part in the relaxation's error.
    blame: Vec<f64>,
    /// The lowest bound of what the objective cut removed, and of the boxes that are cut no further.
    closed: f64,
    /// Those boxes and their bounds, if all minimisers are wanted.
    kept: Boxes,
    kept_bounds: Vec<f64>,
    cells_since_unbounded: u32,
    /// Bisections since the search last went back to the lowest bound.
    dive: u32,
}

/// The contractor that applies the objective cut to the side `cost`.
fn objective_cut(wanted: Wanted, gaps: Gaps, cost: usize) -> AnyContractor {
    let cut = from_fn(move |cost, indicators| {
        let best = indicators.number("best").unwrap_or(f64::INFINITY);
        cost[0].narrow(Interval::new(f64::NEG_INFINITY, wanted.ceiling(gaps, best)))
    });
    embed(cut, &[cost])
}

impl BranchAndBound {
    pub(super) fn new(
        solver: &Solver,
        problem: &Problem,
        task: &Task,
        wanted: Wanted,
        eps: f64,
        incumbent: Arc<Incumbent>,
    ) -> Self {
        let cost_side = task.domains.len();
        let domain = task.domain();
        let gaps = Gaps::new(solver, || task.cost_unit);
        let cost_equation = task.cost.equals(Expr::variable(cost_side));
        let mut constraints = task.constraints.clone();
        constraints.push(cost_equation.clone());
        constraints.extend_from_slice(task.implied());

        let system = Conjunction::new(&constraints);
        let relaxation = Polytope::affine(system.clone(), Relaxation::Envelope);
        let mut steps = vec![objective_cut(wanted, gaps, cost_side)];
        let mut quick = None;
        let is_unbounded = domain.iter().any(|side| side.mag() >= FAR);
        if let Some(own) = &solver.contractor {
            steps.extend([strategy::propagation(SEARCH_RATIO, &[cost_equation], &[]), own.clone()]);
        } else {
            let base = strategy::propagation(SEARCH_RATIO, &constraints, problem.formulas());
            if task.values.contains(&Values::Integer) && solver.bisector.is_none() {
                quick = Some(compose([steps[0].clone(), base.clone()]));
            }
            if is_unbounded {
                steps.extend([base.clone(), Recession::new(&constraints).boxed()]);
            }
            let optional = [
                relaxation.clone().boxed(),
                strategy::shaving(&constraints, problem.formulas(), &system, &base),
            ];
            steps.push(schedule(base, optional.into_iter().chain(by_taylor_models(task))));
        }
        if is_unbounded {
            steps.extend(strategy::far_out(problem, &task.constraints));
            steps.push(too_dear_far_out(task));
        }
        Self {
            gaps,
            wanted,
            eps,
            values: task.values.clone(),
            incumbent,
            contractor: compose(steps),
            quick,
            thorough: Budget::default(),
            is_fresh: true,
            chains: Chains::new(&task.cost, &task.constraints, &domain, &task.values),
            domain,
            relaxation,
            monotonicity: problem.formulas().is_empty().then(|| Monotonicity::new(task)),
            finders: if solver.finders.is_empty() {
                finders::defaults(problem, task)
            } else {
                solver.finders.clone()
            },
            feasibility: Feasibility::new(task, problem.formulas()),
            smear: Smear::new(task.constraints.iter().map(Constraint::expr).chain([&task.cost])),
            pseudo_costs: PseudoCosts::new(cost_side),
            bisector: solver.bisector.clone(),
            extended: Vec::new(),
            hint: Vec::new(),
            blame: Vec::new(),
            closed: f64::INFINITY,
            kept: Boxes::new(),
            kept_bounds: Vec::new(),
            cells_since_unbounded: 0,
            dive: 0,
        }
    }

    /// No feasible point of the cells that this worker has finished with costs less.
    pub(super) fn closed(&self) -> f64 {
        self.closed
    }

    /// The boxes that this worker has finished with and that may hold a global minimiser, if all are wanted.
    pub(super) fn candidates(&self) -> impl Iterator<Item = &[Interval]> {
        let ceiling = self.ceiling();
        let kept = self.kept.iter().zip(&self.kept_bounds);
        kept.filter(move |(_, bound)| **bound <= ceiling)
            .map(|(sides, _)| sides)
    }

    fn ceiling(&self) -> f64 {
        self.wanted.ceiling(self.gaps, self.incumbent.cost())
    }

    /// Whether the objective cut leaves nothing of interest in a cell with this bound.
    fn is_cut_off(&self, bound: f64, ceiling: f64) -> bool {
        match self.wanted {
            Wanted::Optimum => bound >= ceiling,
            Wanted::AllMinimizers { .. } => bound > ceiling,
        }
    }

    /// Solves the relaxation on `extended`, and leaves its minimum in `hint`.
    fn relax(&mut self, indicators: &Indicators) -> Result<(), Empty> {
        self.hint.clear();
        self.hint.extend(
            self.extended
                .iter()
                .map(|side| side.cut_point(0.5).unwrap_or(side.mid())),
        );
        // Held up by its known bound, the cost would be least all over a face, and any point of that would be the hint.
        let cost_side = self.values.len();
        let costs = self.extended[cost_side];
        self.extended[cost_side] = Interval::new(f64::NEG_INFINITY, costs.hi());
        self.relaxation
            .minimize(&mut self.extended, cost_side, &mut self.hint, indicators)?;
        self.extended[cost_side].narrow(costs)
    }

    /// Leaves the contracted cell and its cost in `extended`, and the relaxation's minimum in `hint`.
    fn narrow(&mut self, cell: &Cell, indicators: &Indicators) -> Result<(), Empty> {
        let cost_side = cell.sides.len();
        self.extended.clone_from(&cell.sides);
        self.extended.push(Interval::new(cell.bound, f64::INFINITY));
        if let Some(chains) = &mut self.chains {
            chains.contract(&mut self.extended, indicators)?;
        }
        if let Some(quick) = &mut self.quick
            && (self.is_fresh || !self.thorough.allows(0, THOROUGH_SHARE, indicators))
        {
            quick.contract(&mut self.extended, indicators)?;
            self.relax(indicators)?;
            self.round_integers()?;
            if fractional(&self.values, &self.extended, &self.hint).next().is_some() {
                return Ok(());
            }
        }
        let start = indicators.work();
        let outcome = self.contractor.contract(&mut self.extended, indicators);
        self.thorough.charge_since(start, indicators);
        outcome?;
        if let Some(monotonicity) = &mut self.monotonicity {
            monotonicity.narrow(&mut self.extended[..cost_side], indicators)?;
        }
        self.relax(indicators)?;
        self.round_integers()
    }

    /// The relaxation narrows sides by their reduced costs, which fixes an integer once its side is rounded inward.
    fn round_integers(&mut self) -> Result<(), Empty> {
        for (side, &values) in self.extended.iter_mut().zip(&self.values) {
            if values == Values::Integer {
                side.narrow(side.integers())?;
            }
        }
        Ok(())
    }

    /// Offers a point to the incumbent if it is proven feasible and cheaper, and makes it the hint.
    fn offer(&mut self, proposed: &[f64], indicators: &Indicators) {
        if let Some(proven) = self.feasibility.prove(proposed, self.incumbent.cost(), indicators) {
            self.hint[..proposed.len()].copy_from_slice(&proven.sides.mid());
            self.incumbent.offer(proven);
        }
    }

    /// Asks each finder for a point. The chains drop what costs more than `ceiling`, and propose a point too.
    fn find(&mut self, ceiling: f64, indicators: &Indicators) {
        let variables = self.values.len();
        if let Some(proposed) = self
            .chains
            .as_mut()
            .and_then(|chains| chains.advance(self.extended[variables].lo(), ceiling, indicators))
        {
            self.offer(&proposed, indicators);
        }
        for k in 0..self.finders.len() {
            let query = Query {
                sides: &self.extended[..variables],
                hint: &self.hint[..variables],
                best: self.incumbent.cost(),
            };
            if let Some(proposed) = self.finders[k].propose(&query, indicators) {
                self.offer(&proposed, indicators);
            }
        }
    }

    /// The variable to cut.
    fn choose(&mut self, cell: &Cell) -> Option<usize> {
        let x = &cell.sides;
        // A box that has no bound though it is tiny beside the domain lies at a pole, or where doubles overflow.
        let size = |j: usize| match cell.bound {
            f64::NEG_INFINITY => x[j].mig().max(self.domain[j].width().min(1.0)),
            _ => x[j].mig(),
        };
        if (0..x.len()).all(|j| x[j].width() <= NARROWEST_SHARE * size(j) + NARROWEST_WIDTH) {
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

    /// The variable to cut and where; `None` if the cell is to be cut no further.
    fn cut(&mut self, cell: &mut Cell, lowest: &[f64]) -> Option<(usize, f64)> {
        let needs_bound = |side: &Interval| !side.is_bounded() && side.mig() < WORTH_BOUNDING;
        let variable = if self.gaps.target(self.incumbent.cost()) <= cell.bound {
            // The gap is met here, and only the candidates' precision is left.
            candidates::coarsest(&cell.sides, &self.domain, self.eps)?
        } else if self.quick.is_some()
            && !cell.sides.iter().any(needs_bound)
            && let Some(cut) = self.pseudo_costs.cut(&self.values, cell, lowest)
        {
            return Some(cut);
        } else {
            self.choose(cell)?
        };
        Some((
            variable,
            strategy::cut_point(*cell.sides.get(variable)?, self.values[variable])?,
        ))
    }

    /// Ends a cell that may still hold points below the objective cut.
    fn close(&mut self, cell: &Cell) -> Step {
        self.closed = self.closed.min(cell.bound);
        if matches!(self.wanted, Wanted::AllMinimizers { .. }) {
            self.kept.push(&cell.sides);
            self.kept_bounds.push(cell.bound);
        }
        self.end_dive(Step::Done)
    }

    /// Cuts the cell, and dives into the half that holds `lowest`.
    fn branch(&mut self, cell: &mut Cell, lowest: &[f64]) -> Step {
        let Some((variable, point)) = self.cut(cell, lowest) else {
            return self.close(cell);
        };
        // Without an incumbent, a dive on integers goes on to its end, which is where feasible points are.
        if self.values[variable] == Values::Real || self.incumbent.cost().is_finite() {
            self.dive += 1;
        }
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
        let ceiling = self.wanted.ceiling(self.gaps, best);
        let entry = ("best", Value::Number(best));
        let branch = Branch::take(cell);
        let had_bound = cell.bound > f64::NEG_INFINITY;
        if self.closed == f64::NEG_INFINITY {
            self.cells_since_unbounded += 1;
        }
        // Whatever the cut removes costs more than the ceiling, and no less than the cell's bound.
        self.closed = self.closed.min(ceiling.max(cell.bound));
        if self.is_cut_off(cell.bound, ceiling) {
            return self.end_dive(Step::Done);
        }
        if self.cells_since_unbounded > CELLS_AFTER_UNBOUNDED {
            return self.close(cell);
        }
        let outcome = self.narrow(cell, &indicators.with(&entry));
        let cost_side = cell.sides.len();
        if let Some(branch) = branch {
            self.pseudo_costs
                .record(&branch, outcome.map_or(ceiling, |()| self.extended[cost_side].lo()));
        }
        if outcome.is_err() {
            return self.end_dive(Step::Done);
        }
        cell.sides.copy_from_slice(&self.extended[..cost_side]);
        debug_assert!(self.extended[cost_side].lo() >= cell.bound);
        cell.bound = self.extended[cost_side].lo();
        let lowest = self.hint.clone();
        self.find(ceiling, &indicators.with(&entry));
        // The first incumbent may bound what was unbounded, which is better done once than in every part.
        let may_now_be_bounded =
            best == f64::INFINITY && self.incumbent.cost() < best && !cell.sides.iter().all(|side| side.is_bounded());
        // With integers, the first cell is seen twice, so that the costly contractors have an incumbent to work with.
        let was_glanced_at = std::mem::take(&mut self.is_fresh)
            && self.quick.is_some()
            && cell.bisected.is_none()
            && !had_bound
            && cell.bound > f64::NEG_INFINITY;
        if indicators.should_stop()
            || may_now_be_bounded
            || was_glanced_at
            || self.is_cut_off(cell.bound, self.ceiling())
        {
            return self.end_dive(Step::Defer);
        }
        self.branch(cell, &lowest)
    }

    fn bytes(&self) -> usize {
        size_of_val(self.kept.sides())
    }

    fn best(&self) -> f64 {
        self.incumbent.cost()
    }
}
