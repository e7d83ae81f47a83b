//! The strategy of `traj`: enclose all the trajectories that fit a model in one tube each.
//!
//! The tubes and the ordinary variables form one box of a [`TubeSpace`]. It is first contracted with sets that are carried
//! linearly, which is quick. Only if that leaves room for doing better is it cut into pieces.
//!
//! | module | job |
//! |---|---|
//! | [`contractors`] | narrows a tube's box |
//! | [`pieces`] | cuts the initial values and parameters, and carries each piece as a polynomial |
//! | [`conflict`] | names the observations that fit no trajectory |

mod conflict;
mod contractors;
mod pieces;

use std::time::Duration;

use quimper_contractor_algebra::AnyContractor;
use quimper_interval_core::{Empty, Interval};
use quimper_numeric_contractors::{Dynamics, Formula, Problem, TubeSpace};
use quimper_paver::{Boxes, Cell, Error, Order, Outcome, Search, Status, Worker};
use quimper_report::names::CONTRACTED;

use self::contractors::{Contractors, Log};
use self::pieces::Pieces;
use crate::sets::Contraction;
use crate::{Report, Solver, Tube};

/// The searches that go into one result, under one set of limits.
struct Runs {
    search: Search,
    status: Status,
    cells: u64,
    seconds: f64,
    work: u64,
}

impl Runs {
    fn run<W: Worker>(
        &mut self,
        threads: Option<usize>,
        cells: Vec<Cell>,
        worker: impl FnMut(usize) -> W,
    ) -> Result<Outcome<W>, Error> {
        let time = Duration::try_from_secs_f64(self.seconds).unwrap_or(Duration::MAX);
        // A result does not hold the pieces, so a pause would lose them.
        let mut search = self
            .search
            .rest_after(self.cells, time, u64::MAX)
            .pause_after(Duration::MAX);
        if let Some(count) = threads {
            search = search.threads(count);
        }
        let outcome = search.run(cells, Order::DepthFirst, worker)?;
        self.status = outcome.status;
        self.cells += outcome.cells;
        self.seconds += outcome.seconds;
        Ok(outcome)
    }
}

/// A box that holds all the trajectories, with where the integrator gave up on them.
struct Enclosure {
    x: Vec<Interval>,
    fallback: Option<String>,
}

/// A model with trajectories.
struct Task<'a> {
    solver: &'a Solver,
    problem: &'a Problem,
    space: TubeSpace,
}

impl Task<'_> {
    /// Narrows the tube `x` by `formulas`, spending at most `most_work` on its pieces; `None` if no trajectory fits.
    /// If a run is stopped, the tube is wider, and still sound.
    fn tighten(
        &self,
        formulas: &[Formula],
        x: Vec<Interval>,
        most_work: u64,
        runs: &mut Runs,
    ) -> Result<Option<Enclosure>, Error> {
        let contractors = Contractors::new(self.problem, formulas, self.solver.contractor.as_ref(), &self.space);
        let log = Log::default();
        let (mut found, mut is_loose) = contract_once(&contractors.linear(&log), &log, x, runs)?;
        let variables = self.problem.system().domain();
        let pieces_of = |enclosure: &Enclosure| Pieces::new(&contractors, &self.space, &variables, &enclosure.x);
        if !contractors.has_one_instant
            && runs.status == Status::Complete
            && let Some(shaving) = contractors.shaving(&log)
            && let Some(enclosure) = found.take_if(|own| pieces_of(own).is_none_or(|pieces| pieces.has_many_sides()))
        {
            (found, is_loose) = contract_once(&shaving, &log, enclosure.x, runs)?;
        }
        let Some(enclosure) = found else { return Ok(None) };
        let may_gain = is_loose || enclosure.fallback.is_some() || !contractors.has_one_instant;
        match (may_gain && runs.status == Status::Complete).then(|| pieces_of(&enclosure)) {
            Some(Some(pieces)) => pieces.refine(enclosure, most_work, runs),
            _ => Ok(Some(enclosure)),
        }
    }
}

/// What a contractor that writes in `log` leaves of the tube `x`, and whether its sets were loose.
fn contract_once(
    contractor: &AnyContractor,
    log: &Log,
    x: Vec<Interval>,
    runs: &mut Runs,
) -> Result<(Option<Enclosure>, bool), Error> {
    let mut outcome = runs.run(Some(1), vec![Cell::new(x)], |_| Contraction::new(contractor))?;
    let entry = log.take();
    runs.work += entry.work;
    let stopped = outcome.pending.pop().map(|cell| cell.sides);
    let left = stopped.or_else(|| outcome.workers.pop()?.left);
    let enclosure = left.map(|x| Enclosure {
        x,
        fallback: entry.fallback,
    });
    Ok((enclosure, entry.is_loose))
}

/// Encloses the trajectories of `problem` for the variables in `cells`, within the tubes of the report `earlier`.
pub(crate) fn enclose(
    solver: &Solver,
    problem: &Problem,
    cells: Vec<Cell>,
    earlier: &Report,
    report: &mut Report,
) -> Result<(), Error> {
    let dynamics = problem
        .dynamics()
        .ok_or_else(|| Error::Invalid("the model has no `trajectories` block".into()))?;
    let Formula::All(formulas) = problem.formula() else {
        unreachable!("a problem is a conjunction")
    };
    let task = Task {
        solver,
        problem,
        space: TubeSpace::new(dynamics),
    };
    let mut runs = Runs {
        search: solver.search.clone(),
        status: Status::Complete,
        cells: 0,
        seconds: 0.0,
        work: 0,
    };
    // A tube must hold the trajectories of all the cells, and `traj` itself never leaves more than one.
    let hull = Boxes::from_iter(cells.iter().map(|cell| &cell.sides))
        .hull()
        .unwrap_or_default();
    let mut start = task.space.domain(&hull);
    let found = match narrow_to_tubes(&mut start, dynamics, &task.space, earlier) {
        Ok(()) => task.tighten(&formulas, start, pieces::MOST_WORK, &mut runs)?,
        Err(Empty) => None,
    };
    report.record_run(runs.status, runs.cells, runs.seconds, Vec::new());
    let names = dynamics.coordinate_names(problem.system().names());
    let Some(Enclosure { x, fallback }) = found else {
        if let Some(note) = conflict::explain(&task, formulas, &names, &mut runs)? {
            report.add_note(note);
        }
        return Ok(());
    };

    // The report's boxes have only the ordinary variables, which are the first sides of a tube's box.
    let variables = &x[..report.variables().len()];
    report.set_tubes(tubes(dynamics, &task.space, &x));
    if runs.status != Status::Complete {
        report.record_run(runs.status, runs.cells, runs.seconds, vec![Cell::new(variables)]);
        return Ok(());
    }
    report.set_mut(CONTRACTED).push(variables);
    for note in fallback.into_iter().chain(conflict::outliers(&task, &x, &names)) {
        report.add_note(note);
    }
    Ok(())
}

/// Narrows the box `x` to the tubes that a report has.
fn narrow_to_tubes(x: &mut [Interval], dynamics: &Dynamics, space: &TubeSpace, report: &Report) -> Result<(), Empty> {
    for (k, name) in dynamics.names().iter().enumerate() {
        let Some(tube) = report.tube(name).filter(|tube| tube.times == dynamics.times()) else {
            continue;
        };
        for (i, &gate) in tube.gates.iter().enumerate().take(tube.times.len()) {
            x[space.gate(k, i)].narrow(gate)?;
        }
        for (i, &slice) in tube.slices.iter().enumerate().take(tube.times.len() - 1) {
            x[space.slice(k, i)].narrow(slice)?;
        }
    }
    Ok(())
}

/// The tube of each trajectory in the box `x`.
fn tubes(dynamics: &Dynamics, space: &TubeSpace, x: &[Interval]) -> Vec<Tube> {
    let times = dynamics.times();
    let tube = |(k, name): (usize, &String)| {
        let gates = (0..times.len()).map(|i| x[space.gate(k, i)]).collect();
        let slices = (0..times.len() - 1).map(|i| x[space.slice(k, i)]).collect();
        Tube::new(name.clone(), times.to_vec(), gates, slices)
    };
    dynamics.names().iter().enumerate().map(tube).collect()
}
