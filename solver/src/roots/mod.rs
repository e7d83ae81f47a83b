//! `solve`: contract, certify where that can be done, and bisect the rest.
//!
//! Every solution of a cell ends in one of three sets. A box that is proven to hold a root goes to `solution` or
//! `boundary`. A box of which nothing is proven, and which is not cut further, goes to `unknown`.
//!
//! | module | job |
//! |---|---|
//! | [`finder`] | what is done with one cell; the place to start reading |
//! | [`turns`], [`outskirts`], [`chart`] | in which order cells are taken, and how the search ends on an unbounded domain |
//! | [`structure`] | the default contractor and bisector |
//! | [`scout`] | finding roots early, in floating point |
//! | [`shape`], [`certifier`], [`case`], [`enclosure`], [`exact`] | what is to be proven of a box, and the proofs |
//! | [`precision`], [`blur`], [`budgets`] | where to cut, and when to stop trying |
//! | [`findings`], [`consolidation`], [`diagnosis`] | from the boxes of the threads to those of the report |

mod blur;
mod budgets;
mod case;
mod certifier;
mod chart;
mod consolidation;
mod diagnosis;
mod enclosure;
mod exact;
mod finder;
mod findings;
mod outskirts;
mod precision;
mod scout;
mod shape;
mod structure;
mod turns;

use std::time::Duration;

use blur::Blur;
use budgets::{EarlyProofBudget, ProbeBudget};
use case::Case;
use certifier::Certifier;
pub(crate) use consolidation::{clusters, consolidate};
use finder::{Covering, RootFinder};
use findings::Findings;
use outskirts::Outskirts;
use precision::Cutter;
use quimper_contractor_algebra::{Contractor, Indicators};
use quimper_expression::equations::are_contradictory;
use quimper_expression::{Constraint, Deferred, Expr};
use quimper_interval_core::Interval;
use quimper_numeric_contractors::{Newton, Problem, Prover};
use quimper_paver::{Cell, Error, Order, Search, Status};
use quimper_report::names::{BOUNDARY, SOLUTION, UNKNOWN};
use scout::Scout;
use structure::Defaults;
use turns::Turns;

use crate::conditions::values_of_variables;
use crate::{Report, Smear, Solver, sets, strategy};

/// A set that the default eps does not resolve is searched again, up to so many times, each time so much finer, if it
/// lies in so few boxes. Tuning only.
const MOST_ZOOMS: usize = 6;
const ZOOM: f64 = 16.0;
const MOST_ZOOMED_BOXES: u64 = 256;
const CELLS_PER_ZOOM: u64 = 50_000;

/// Whether the problem has at least as many equations as unknowns.
pub(crate) fn are_isolated(problem: &Problem) -> bool {
    shape::cases(problem).iter().all(|(_, shape)| shape.is_isolated())
}

/// A box that holds all the solutions: the domain, after propagation if it is unbounded.
fn extent(problem: &Problem) -> Vec<Interval> {
    let domain = problem.system().domain();
    let mut narrowed = domain.clone();
    if domain.iter().all(|side| side.is_bounded()) {
        return domain;
    }
    let mut contractor = strategy::propagation(
        strategy::SEARCH_RATIO,
        problem.system().constraints(),
        problem.formulas(),
    );
    if contractor.contract(&mut narrowed, &Indicators::new()).is_ok() {
        narrowed
    } else {
        domain
    }
}

/// Newton's contractor. The prover has compiled the same equations, unless some were rewritten or left out.
fn newton_of(certifier: &mut Certifier, constraints: &[Constraint]) -> Newton {
    let residuals: Vec<_> = constraints.iter().filter_map(Constraint::residual).collect();
    let has_the_same = |case: &&mut Case| {
        case.shape
            .equations
            .iter()
            .map(Expr::id)
            .eq(residuals.iter().map(Expr::id))
    };
    let prover = certifier
        .only_case()
        .filter(has_the_same)
        .and_then(|case| case.prover());
    prover.map_or_else(|| Newton::new(constraints), Prover::contractor)
}

fn finder(solver: &Solver, problem: &Problem, extent: &[Interval], report: &Report) -> RootFinder {
    let constraints = problem.system().constraints();
    let mut certifier = Certifier::new(problem);
    let is_isolated = certifier.shape().is_isolated();
    let defaults = match &solver.contractor {
        Some(own) => Defaults {
            contractor: own.clone(),
            bisector: Box::new(Smear::new(constraints.iter().map(Constraint::expr))),
        },
        None => Defaults::of(problem, newton_of(&mut certifier, constraints)),
    };
    let mut cutter = Cutter::new(
        solver.bisector.clone().unwrap_or(defaults.bisector),
        values_of_variables(problem.system()),
        report.eps(),
    );
    if is_isolated && solver.eps.is_none() {
        cutter.scale_to(&problem.system().domain());
    }
    let has_equations = !certifier.shape().equations.is_empty();
    RootFinder {
        contractor: defaults.contractor,
        cutter,
        covering: if solver.eps.is_some() && has_equations && !solver.coarse_cover {
            Covering::Fine
        } else {
            Covering::Coarse
        },
        outskirts: Outskirts::of(constraints, extent, report.root_notes().effort),
        scout: None,
        blur: certifier.only_case().filter(|_| is_isolated).map(|case| {
            let equations = case.shape.equations.clone();
            Deferred::new(move || Blur::new(&equations))
        }),
        coarse_eps: if certifier.has_wide_constants() {
            sets::resolution(problem)
        } else {
            0.0
        },
        turns: Turns::new(0),
        // Isolated roots must be kept to be told apart.
        findings: Findings::new(solver.keep_boxes || is_isolated),
        early_proofs: EarlyProofBudget::default(),
        probes: ProbeBudget::full(),
        until_blur_test: 0,
        certifier,
    }
}

/// Searches the cells at the report's precision, and adds what is found to the report.
fn run(
    solver: &Solver,
    search: &Search,
    problem: &Problem,
    cells: Vec<Cell>,
    report: &mut Report,
) -> Result<(), Error> {
    let extent = extent(problem);
    let finder = finder(solver, problem, &extent, report);
    // A resumed search draws other starts than the one before.
    let first_seed = cells.len() as u64;
    let of_thread = |thread: usize| {
        let mut own = RootFinder {
            turns: Turns::new(thread),
            ..finder.clone()
        };
        // A contractor of the user's may know of constraints that the problem does not show.
        if solver.contractor.is_none() {
            own.scout = own
                .certifier
                .only_case()
                .and_then(|case| Scout::of(case, &extent, first_seed + ((thread as u64) << 32)));
        }
        own
    };
    let outcome = search.run(cells, Order::DepthFirst, of_thread)?;
    for worker in outcome.workers {
        worker.findings.add_to(report);
    }
    if let Some(outskirts) = &finder.outskirts {
        report.root_notes_mut().effort = outskirts.effort();
    }
    report.record_run(outcome.status, outcome.cells, outcome.seconds, outcome.pending);
    Ok(())
}

/// Whether the search is over, has proven nothing, and has left so little undecided that a closer look is cheap.
fn is_worth_a_zoom(report: &Report) -> bool {
    let unknown = &report[UNKNOWN];
    let has_all_bounded =
        unknown.boxes().len() as u64 == unknown.count() && unknown.boxes().sides().iter().all(|side| side.is_bounded());
    report.status() == Status::Complete
        && report[SOLUTION].count() + report[BOUNDARY].count() == 0
        && (1..=MOST_ZOOMED_BOXES).contains(&unknown.count())
        && has_all_bounded
}

/// Looks closer at a set that is too small for the default eps, and replaces the report if that decides something.
fn zoom(solver: &Solver, problem: &Problem, report: &mut Report) -> Result<(), Error> {
    let mut latest = report.clone();
    for _ in 0..MOST_ZOOMS {
        let time = Duration::try_from_secs_f64(latest.seconds()).unwrap_or(Duration::MAX);
        let search = solver.search.rest_after(latest.cells(), time, CELLS_PER_ZOOM);
        let mut closer = latest.blank();
        closer.set_eps(latest.eps() / ZOOM);
        run(
            solver,
            &search,
            problem,
            latest[UNKNOWN].boxes().iter().map(Cell::new).collect(),
            &mut closer,
        )?;
        if closer.status() != Status::Complete {
            break;
        }
        closer.record_run(
            Status::Complete,
            latest.cells() + closer.cells(),
            latest.seconds() + closer.seconds(),
            Vec::new(),
        );
        if closer[SOLUTION].count() > 0 || closer[UNKNOWN].count() == 0 {
            *report = closer;
            break;
        }
        if !is_worth_a_zoom(&closer) {
            break;
        }
        latest = closer;
    }
    Ok(())
}

pub(crate) fn explore(
    solver: &Solver,
    problem: &Problem,
    mut cells: Vec<Cell>,
    report: &mut Report,
) -> Result<(), Error> {
    // No box, however far out, tells two parallel lines apart. Algebra does.
    let residuals: Vec<_> = problem
        .system()
        .constraints()
        .iter()
        .filter_map(Constraint::residual)
        .collect();
    let is_unbounded = problem.system().domain().iter().any(|side| !side.is_bounded());
    if is_unbounded && are_contradictory(&residuals, problem.system().names().len()) {
        cells.clear();
    }
    run(solver, &solver.search, problem, cells, report)?;
    if solver.eps.is_none() && is_worth_a_zoom(report) && !are_isolated(problem) {
        zoom(solver, problem, report)?;
    }
    Ok(())
}
