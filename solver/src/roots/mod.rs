//! `solve`: contract, certify where that can be done, and bisect the rest.
//!
//! Every solution of a cell ends in one of three sets. A box that the [certifier](certifier) proves to hold a root goes
//! to `solution` or `boundary`. A box that is too small to cut, and of which nothing is proven, goes to `unknown`.

mod certifier;
mod consolidation;
mod shape;

use certifier::{Certifier, Chance, Standing, Verdict};
pub(crate) use consolidation::consolidate;
use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators, Value};
use quimper_expression::Constraint;
use quimper_interval_core::Interval;
use quimper_numeric_contractors::Problem;
use quimper_paver::{Bisector, Boxes, Cell, Error, Order, Step, Worker};
use quimper_report::names::{BOUNDARY, SOLUTION, UNKNOWN};
use shape::Shape;

use crate::{Report, Set, Smear, Solver, strategy};

/// The parts of one box that are probed. Tuning only.
const MOST_PARTS: usize = 48;
/// A box whose sides are this narrow for their size is worth a try at a proof. Tuning only.
const NARROW: f64 = 1e-6;
/// Merging and clustering copy the boxes and build a hierarchy over them, which takes about this much memory.
const COPIES_OF_A_BOX: usize = 3;
const BYTES_PER_NODE: usize = 100;

/// Whether the problem has at least as many equations as unknowns.
pub(crate) fn are_isolated(problem: &Problem) -> bool {
    Shape::of(problem.system()).is_isolated()
}

/// Limits failed probes. On a curve of singular roots every probe fails, and each costs up to [`MOST_PARTS`]
/// contractions. Tuning only: a box that is not probed is reported as `unknown`, never dropped.
#[derive(Clone)]
struct ProbeBudget {
    failures_left: f64,
}

impl ProbeBudget {
    const FULL: f64 = 16.0;
    /// One more failure is allowed for every 500 boxes that survive contraction.
    const REFILL_PER_BOX: f64 = 0.002;

    fn allows_probe(&self) -> bool {
        self.failures_left >= 1.0
    }

    fn record_failure(&mut self) {
        self.failures_left -= 1.0;
    }

    fn refill(&mut self) {
        self.failures_left = (self.failures_left + Self::REFILL_PER_BOX).min(Self::FULL);
    }
}

/// Limits the work that goes into trying to certify wide boxes, which mostly fails but can end a search at once.
/// Tuning only.
#[derive(Clone, Default)]
struct EarlyProofBudget {
    work_left: f64,
}

impl EarlyProofBudget {
    /// The share of the work of contraction that may be spent so.
    const SHARE: f64 = 0.02;

    fn allows_try(&self) -> bool {
        self.work_left >= 0.0
    }

    fn record_failure(&mut self, work: u64) {
        self.work_left -= 1.0 + work as f64;
    }

    fn earn(&mut self, work: u64) {
        self.work_left += 1.0 + Self::SHARE * work as f64;
    }
}

/// What one thread has found.
#[derive(Clone)]
struct Findings {
    solutions: Set,
    boundary: Set,
    unknown: Set,
    keep_boxes: bool,
}

impl Findings {
    fn new(keep_boxes: bool) -> Self {
        let [solutions, boundary, unknown] = [SOLUTION, BOUNDARY, UNKNOWN].map(|name| Set::new(name, Boxes::new()));
        Self {
            solutions,
            boundary,
            unknown,
            keep_boxes,
        }
    }

    /// Adds a box that is proven to hold a root, or with `None` one that is undecided.
    fn add(&mut self, standing: Option<Standing>, x: &[Interval]) {
        let set = match standing {
            Some(Standing::Solution) => &mut self.solutions,
            Some(Standing::Boundary) => &mut self.boundary,
            None => &mut self.unknown,
        };
        if self.keep_boxes { set.push(x) } else { set.tally(x) }
    }
}

/// Where a box is to be cut.
#[derive(Clone, Copy)]
struct Cut {
    variable: usize,
    point: f64,
}

#[derive(Clone)]
struct RootFinder {
    contractor: AnyContractor,
    bisector: Box<dyn Bisector>,
    certifier: Certifier,
    eps: f64,
    findings: Findings,
    early_proofs: EarlyProofBudget,
    probes: ProbeBudget,
}

impl RootFinder {
    /// Whether all the solutions of `x` are now accounted for.
    fn settle(&mut self, x: &[Interval], chance: Chance, indicators: &Indicators) -> bool {
        match self.certifier.certify(x, chance, indicators) {
            Verdict::Undecided => return false,
            Verdict::Nothing => {}
            Verdict::Proven(standing, roots) => self.findings.add(Some(standing), &roots),
        }
        true
    }

    /// Before a box is given up as unknown, every contractor is tried on a few parts of it. If that settles all the
    /// parts, it settles the box.
    fn probe(&mut self, x: &[Interval], indicators: &Indicators) -> bool {
        if !self.probes.allows_probe() {
            return false;
        }
        let Some(proven) = self.settle_parts(x, indicators) else {
            self.probes.record_failure();
            return false;
        };
        for (standing, root) in proven {
            self.findings.add(Some(standing), &root);
        }
        true
    }

    /// Boxes that are proven to hold all the solutions of `x`.
    fn settle_parts(&mut self, x: &[Interval], indicators: &Indicators) -> Option<Vec<(Standing, Vec<Interval>)>> {
        let thorough = ("thorough", Value::Number(1.0));
        let mut parts = vec![x.to_vec()];
        let mut proven = Vec::new();
        for _ in 0..MOST_PARTS {
            let Some(mut part) = parts.pop() else { break };
            if self
                .contractor
                .contract(&mut part, &indicators.with(&thorough))
                .is_err()
            {
                continue;
            }
            match self.certifier.certify(&part, Chance::Last, indicators) {
                Verdict::Nothing => {}
                Verdict::Proven(standing, root) => proven.push((standing, root)),
                Verdict::Undecided => {
                    let Cut { variable, point } = self.cut(&part, None, 0.0).filter(|_| !indicators.should_stop())?;
                    let mut upper = part.clone();
                    [part[variable], upper[variable]] = part[variable].split_at(point);
                    parts.extend([upper, part]);
                }
            }
        }
        parts.is_empty().then_some(proven)
    }

    fn cut(&mut self, x: &[Interval], last: Option<usize>, eps: f64) -> Option<Cut> {
        let variable = self.bisector.choose(x, last, eps)?;
        let point = strategy::cut_point(*x.get(variable)?, self.certifier.shape.values(variable))?;
        Some(Cut { variable, point })
    }
}

impl Worker for RootFinder {
    fn process(&mut self, cell: &mut Cell, indicators: &Indicators) -> Step {
        let x = &mut cell.sides;
        let work_before = indicators.work();
        let is_isolated = self.certifier.is_isolated();
        if is_isolated && self.early_proofs.allows_try() {
            if self.settle(x, Chance::More, indicators) {
                return Step::Done;
            }
            self.early_proofs.record_failure(indicators.work() - work_before);
        }
        let outcome = self.contractor.contract(x, indicators);
        self.early_proofs.earn(indicators.work() - work_before);
        if outcome.is_err() {
            return Step::Done;
        }
        self.probes.refill();

        let cut = self.cut(x, cell.bisected, self.eps);
        let chance = if cut.is_some() { Chance::More } else { Chance::Last };
        let is_narrow = cut.is_none() || x.iter().all(|side| side.width() <= NARROW * (1.0 + side.mig()));
        if (is_narrow || !is_isolated) && self.settle(x, chance, indicators) {
            return Step::Done;
        }
        if cut.is_none() && is_isolated && self.probe(x, indicators) {
            return Step::Done;
        }
        if indicators.should_stop() {
            return Step::Defer;
        }
        match cut {
            Some(Cut { variable, point }) => Step::Split(variable, point),
            None => {
                self.findings.add(None, x);
                Step::Done
            }
        }
    }

    fn found(&self) -> u64 {
        self.findings.solutions.count() + self.findings.boundary.count()
    }

    fn bytes(&self) -> usize {
        let bytes = |set: &Set| COPIES_OF_A_BOX * size_of_val(set.boxes().sides()) + BYTES_PER_NODE * set.boxes().len();
        bytes(&self.findings.solutions) + bytes(&self.findings.boundary) + bytes(&self.findings.unknown)
    }
}

pub(crate) fn explore(solver: &Solver, problem: &Problem, cells: Vec<Cell>, report: &mut Report) -> Result<(), Error> {
    let certifier = Certifier::new(problem);
    let smear =
        || -> Box<dyn Bisector> { Box::new(Smear::new(problem.system().constraints().iter().map(Constraint::expr))) };
    let finder = RootFinder {
        contractor: solver
            .contractor
            .clone()
            .unwrap_or_else(|| strategy::for_roots(problem)),
        bisector: solver.bisector.clone().unwrap_or_else(smear),
        eps: report.eps(),
        // Isolated roots must be kept to be told apart.
        findings: Findings::new(solver.keep_boxes || certifier.is_isolated()),
        certifier,
        early_proofs: EarlyProofBudget::default(),
        probes: ProbeBudget {
            failures_left: ProbeBudget::FULL,
        },
    };
    let outcome = solver.search.run(cells, Order::DepthFirst, |_| finder.clone())?;
    for RootFinder { findings, .. } in outcome.workers {
        for set in [findings.solutions, findings.boundary, findings.unknown] {
            let all = report.set_mut(set.name());
            all.append(set);
        }
    }
    report.record_run(outcome.status, outcome.cells, outcome.seconds, outcome.pending);
    Ok(())
}
