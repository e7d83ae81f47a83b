//! `pave` and `contract`.

mod margin;

use quimper_contractor_algebra::{
    AnyContractor, Contractor, Indicators, compose, fixpoint_to, from_fn, precision, propag_to,
};
use quimper_expression::Expr;
use quimper_interval_core::{Bounds, Interval, IntervalBox};
use quimper_numeric_contractors::{Formula, Problem, hc4};
use quimper_paver::{Cell, Error, Order, Paver, Step, Worker};
use quimper_report::names::{BOUNDARY, CONTRACTED, INNER, OUTER};

use self::margin::with_margin;
use crate::conditions::is_pinned;
use crate::{Report, Set, Solver, shooting, strategy};

/// Into how many parts the default precision cuts the widest side, for 0, 1, 2, … variables. Tuning only.
const DEFAULT_CUTS: [f64; 6] = [1000.0, 1000.0, 500.0, 50.0, 20.0, 8.0];
/// The size that is assumed of a set with no bounded side. Tuning only.
const DEFAULT_SIZE: f64 = 10.0;
/// `contract` goes on while a side loses more than this share. Tuning only.
const CONTRACTION_RATIO: f64 = 1e-6;
/// A domain's end is *loose* if its enclosure is wider than this share of the ends' size, which rounding alone would not
/// make it. An inner box may stick out of a domain by no more than that.
const ROUNDING_SHARE: f64 = 1e-14;

/// A precision at which a paving makes a good picture, from the size of what propagation leaves of the domain.
pub(crate) fn resolution(problem: &Problem) -> f64 {
    let mut x = problem.system().domain();
    if !x.width().is_finite() {
        let mut outer = strategy::propagation(
            strategy::SEARCH_RATIO,
            problem.system().constraints(),
            problem.formulas(),
        );
        if outer.contract(&mut x, &Indicators::new()).is_err() {
            x.clear();
        }
    }
    resolution_of(&x)
}

/// A precision at which a paving of this box makes a good picture.
pub(crate) fn resolution_of(x: &[Interval]) -> f64 {
    let size = x
        .iter()
        .map(|side| side.width())
        .filter(|width| width.is_finite())
        .fold(0.0, f64::max);
    (if size > 0.0 { size } else { DEFAULT_SIZE }) / DEFAULT_CUTS[x.len().min(DEFAULT_CUTS.len() - 1)]
}

/// Makes `inner` remove only what is inside the set wherever in its enclosure each [pinned](is_pinned) variable is.
fn for_pinned_reals(mut inner: AnyContractor, domains: &[Bounds]) -> AnyContractor {
    let is_inexact = |domain: Bounds| is_pinned(domain) && !domain.outer().is_point();
    let pinned: Vec<_> = (0..domains.len())
        .filter(|&j| is_inexact(domains[j]))
        .map(|j| (j, domains[j].outer()))
        .collect();
    if pinned.is_empty() {
        return inner;
    }
    from_fn(move |x, indicators| {
        let mut whole = x.to_vec();
        for &(j, enclosure) in &pinned {
            whole[j] = enclosure;
        }
        inner.contract(&mut whole, indicators)?;
        for &(j, _) in &pinned {
            whole[j] = x[j];
        }
        x.narrow(&whole)
    })
}

/// A formula, and the domains whose ends are too loosely known for the paved box to stand for them.
fn with_loose_domains(mut formula: Formula, problem: &Problem) -> Formula {
    for (j, &domain) in problem.system().domains().iter().enumerate() {
        let ends = domain.ends().into_iter().filter(|end| !end.is_empty());
        let size = ends.clone().map(Interval::mig).fold(0.0, f64::max);
        if !is_pinned(domain) && ends.map(Interval::width).any(|blur| blur > ROUNDING_SHARE * size) {
            formula = formula & Expr::variable(j).within(domain);
        }
    }
    formula
}

/// Adds the contractors that sort boxes into `outer`, `inner` and `boundary`.
fn with_default_list(paver: Paver, solver: &Solver, problem: &Problem, eps: f64) -> Result<Paver, Error> {
    let (outer, inner) = if problem.dynamics().is_some() {
        let domains = with_loose_domains(Formula::All(Vec::new()), problem).separator();
        (domains & shooting::separator(problem)?).into_parts()
    } else {
        let (outer, inner) = with_loose_domains(problem.formula(), problem).separator().into_parts();
        let far_out = strategy::far_out(problem, problem.system().constraints());
        (compose([outer].into_iter().chain(far_out)), inner)
    };
    // These contractors gain more from a bisection than from a second call.
    Ok(paver
        .ratio(1.0)
        .contractor(OUTER, solver.contractor.clone().unwrap_or(outer))
        .contractor(INNER, with_margin(for_pinned_reals(inner, problem.system().domains())))
        .contractor(BOUNDARY, precision(eps)))
}

pub(crate) fn pave(solver: &Solver, problem: &Problem, cells: Vec<Cell>, report: &mut Report) -> Result<(), Error> {
    let mut paver = Paver::new()
        .eps(report.eps())
        .keep_boxes(solver.keep_boxes)
        .search(solver.search.clone());
    if let Some(sides) = solver.most_kept_sides {
        paver = paver.most_kept_boxes(sides / report.variables().len().max(1));
    }
    if let Some(bisector) = &solver.bisector {
        paver = paver.bisector(bisector.clone());
    }
    if solver.program.is_empty() {
        paver = with_default_list(paver, solver, problem, report.eps())?;
    }
    for (name, contractor) in &solver.program {
        paver = paver.contractor(name.clone(), contractor.clone());
    }
    let paving = paver.resume(cells)?;
    let lists = paving.boxes_of_sets(report.threads());
    for ((set, found), boxes) in report.found_mut().iter_mut().zip(paving.sets()).zip(lists) {
        *set = Set::counted(found.name(), found.count(), found.volume(), boxes);
    }
    report.record_run(
        paving.status(),
        paving.cells(),
        paving.seconds(),
        paving.pending().to_vec(),
    );
    Ok(())
}

/// Contracts each cell once, and keeps the hull of what is left.
pub(crate) struct Contraction {
    contractor: AnyContractor,
    pub(crate) left: Option<Vec<Interval>>,
}

impl Contraction {
    pub(crate) fn new(contractor: &AnyContractor) -> Self {
        Self {
            contractor: contractor.clone(),
            left: None,
        }
    }
}

impl Worker for Contraction {
    fn process(&mut self, cell: &mut Cell, indicators: &Indicators) -> Step {
        if self.contractor.contract(&mut cell.sides, indicators).is_err() {
            return Step::Done;
        }
        if indicators.should_stop() {
            return Step::Defer;
        }
        self.left.get_or_insert_with(|| cell.sides.clone()).cover(&cell.sides);
        Step::Done
    }
}

pub(crate) fn contract(solver: &Solver, problem: &Problem, cells: Vec<Cell>, report: &mut Report) -> Result<(), Error> {
    let contractor = solver.contractor.clone().unwrap_or_else(|| {
        // The form as written and the one with fewer occurrences each narrow where the other does not.
        let constraints = problem.system().constraints();
        let as_written = propag_to(CONTRACTION_RATIO, constraints.iter().map(hc4));
        compose([
            as_written,
            strategy::propagation(CONTRACTION_RATIO, constraints, problem.formulas()),
        ])
    });
    let contractor = fixpoint_to(CONTRACTION_RATIO, contractor);
    let search = solver.search.clone().threads(1);
    let mut outcome = search.run(cells, Order::DepthFirst, |_| Contraction::new(&contractor))?;
    report.record_run(outcome.status, outcome.cells, outcome.seconds, outcome.pending);
    if let Some(left) = outcome.workers.pop().and_then(|worker| worker.left) {
        report.set_mut(CONTRACTED).push(&left);
    }
    Ok(())
}
