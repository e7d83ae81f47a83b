//! `optimize` on a model with trajectories: branch and bound over the unknowns of its flow.

mod cost;
mod descent;

use quimper_contractor_algebra::Indicators;
use quimper_interval_core::{Empty, Interval, IntervalBox, Regularity};
use quimper_numeric_contractors::Problem;
use quimper_numeric_contractors::shooting::Gradients;
use quimper_paver::{Boxes, Cell, Error, Order, Step, Worker};
use quimper_report::names::MINIMIZER;

use self::cost::Cost;
use self::descent::Descent;
use super::incumbent::{FeasiblePoint, Incumbent};
use super::{Gaps, cost_of, gaps};
use crate::conditions::Truth;
use crate::shooting::{Shooter, Sight};
use crate::{Report, Set, Solver};

/// A box is not cut once the cost varies over it by at most this many times its uncertainty at the centre. Tuning only.
const BLURRED: f64 = 2.0;

#[derive(Clone)]
struct Fitter<'a> {
    shooter: Shooter,
    cost: Cost,
    residuals: Gradients,
    descent: Descent,
    relax: f64,
    gaps: Gaps,
    eps: f64,
    incumbent: &'a Incumbent,
    /// The lowest bound of the boxes that are finished with.
    closed: f64,
    cells: u64,
}

impl Fitter<'_> {
    /// Offers a point to the incumbent if it is proven feasible. Gives the enclosure of its cost, feasible or not.
    fn offer(&mut self, point: &[f64], indicators: &Indicators) -> Option<Interval> {
        let sides = self.shooter.near(point);
        let sight = self.shooter.shoot(&sides, false, indicators).ok()?;
        let (cost, is_defined) = self.cost.range(&sight.shot.x)?;
        let regularity = self.residuals.update(&sight.shot.x).ok()?;
        let meets_equations = regularity >= Regularity::Defined
            && (0..self.shooter.equations().len()).all(|k| self.residuals.value(k).mag() <= self.relax);
        if is_defined && meets_equations && self.shooter.decide_others(&sight, indicators) == Truth::Holds {
            self.incumbent.offer(FeasiblePoint { cost: cost.hi(), sides });
        }
        Some(cost)
    }

    /// Tries the middle of a box, and descends from it if it is the best so far, and at every doubling of the cells.
    /// Gives the cost in the middle, if that was looked at.
    fn find(&mut self, u: &[Interval], sight: &Sight, indicators: &Indicators) -> Option<Interval> {
        let best = self.incumbent.cost();
        let known = sight.centre.as_ref().and_then(|x| self.cost.range(x));
        let cost = match known {
            Some((cost, _)) if cost.lo() >= best => Some(cost),
            _ => self.offer(&u.mid(), indicators),
        };
        if (self.incumbent.cost() < best || self.cells.is_power_of_two())
            && let Some(point) = self.descent.descend(&mut self.shooter, u, indicators)
        {
            self.offer(&point, indicators);
        }
        cost
    }

    fn is_cut_off(&self, cell: &Cell) -> bool {
        cell.bound >= self.gaps.target(self.incumbent.cost())
    }

    fn close(&mut self, cell: &Cell) -> Step {
        self.closed = self.closed.min(cell.bound);
        Step::Done
    }

    fn explore(&mut self, cell: &mut Cell, indicators: &Indicators) -> Result<Step, Empty> {
        let sight = self.shooter.contract(&mut cell.sides, indicators)?;
        let (range, _) = self.cost.range(&sight.shot.x).ok_or(Empty)?;
        cell.bound = cell.bound.max(range.lo());
        if let Some(centre) = &sight.centre {
            let middle = self.shooter.unknowns_in(centre);
            let offsets: Vec<_> = cell
                .sides
                .iter()
                .zip(middle)
                .map(|(&side, middle)| side - middle)
                .collect();
            cell.bound = cell
                .bound
                .max(self.cost.tangent_bound(&sight, &offsets).unwrap_or(cell.bound));
        }
        if self.is_cut_off(cell) {
            return Ok(self.close(cell));
        }
        self.cells += 1;
        let at_centre = self.find(&cell.sides, &sight, indicators);
        let is_lost = if sight.shot.is_complete {
            // A cost that does not vary at all is no sign of blur, since the box may only lack a feasible point.
            sight.centre.is_none() && at_centre.is_some_and(|cost| range.width() < BLURRED * cost.width())
        } else {
            self.shooter.is_hopeless(&cell.sides, indicators)
        };
        if indicators.should_stop() {
            return Ok(Step::Defer);
        }
        Ok(match self.shooter.cut(&cell.sides, &sight.shot.influences, self.eps) {
            Some(Step::Split(j, point)) if !is_lost && !self.is_cut_off(cell) => Step::SplitAndDefer(j, point),
            _ => self.close(cell),
        })
    }
}

impl Worker for Fitter<'_> {
    fn process(&mut self, cell: &mut Cell, indicators: &Indicators) -> Step {
        if self.is_cut_off(cell) {
            return self.close(cell);
        }
        self.explore(cell, indicators).unwrap_or(Step::Done)
    }

    fn best(&self) -> f64 {
        self.incumbent.cost()
    }
}

pub(crate) fn explore(solver: &Solver, problem: &Problem, cells: Vec<Cell>, report: &mut Report) -> Result<(), Error> {
    /// No side is cut below this share of the narrowest domain, where rounding has long taken over. Tuning only.
    const FINEST: f64 = 1e-13;
    let Some(mut optimum) = report.optimum().cloned() else {
        return Ok(());
    };
    let incumbent = Incumbent::new(optimum.costs().best, report[MINIMIZER].boxes().hull());
    let shooter = Shooter::relaxed(problem, optimum.relax())?;
    let cost = cost_of(problem);
    let widths = shooter.roles().domain.iter().map(|side| side.width());
    let narrowest = widths.filter(|&width| width > 0.0).fold(f64::INFINITY, f64::min);
    let fitter = Fitter {
        cost: Cost::new(&cost),
        residuals: Gradients::new(shooter.equations()),
        descent: Descent::new(&cost, &shooter),
        relax: optimum.relax(),
        gaps: Gaps::new(solver, || gaps::cost_unit(&cost, &problem.system().domain())),
        eps: report.eps().max(FINEST * narrowest),
        incumbent: &incumbent,
        closed: f64::INFINITY,
        cells: 0,
        shooter,
    };
    let outcome = solver.search.run(cells, Order::BestFirst, |_| fitter.clone())?;

    let costs = optimum.costs_mut();
    costs.best = incumbent.cost();
    costs.closed = outcome
        .workers
        .iter()
        .map(|fitter| fitter.closed)
        .fold(costs.closed, f64::min);
    *report.optimum_mut() = Some(optimum);
    *report.set_mut(MINIMIZER) = Set::new(MINIMIZER, Boxes::from_iter(incumbent.point()));
    report.record_run(outcome.status, outcome.cells, outcome.seconds, outcome.pending);
    Ok(())
}
