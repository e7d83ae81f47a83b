//! `prove`: do the constraints hold at every point of the domains?
//!
//! The search looks for a point where they fail, and the claim is true once every box is shown to have none.
//!
//! | module | job |
//! |---|---|
//! | `cases` | multiplies the claim's negation out into *cases*, each a conjunction of *literals* |
//! | `unknown_reals` | makes further variables of the unknown reals |
//! | `refutation` | composes the contractors that refute a case on a box |
//! | `literal`, `faces`, `undefined` | those of `prove` alone: evaluation, monotonicity and convexity, poles |
//! | `witness` | looks for a counterexample in what is left |
//! | `precision` | says when to give a box up |
//! | `attack`, `worker` | do all that to one case, and to one cell |
//! | `account` | says for people what fails at the counterexample |

pub(crate) mod account;
mod attack;
mod cases;
mod faces;
mod literal;
mod precision;
mod refutation;
mod undefined;
mod unknown_reals;
mod witness;
mod worker;

use std::sync::OnceLock;

use quimper_interval_core::Interval;
use quimper_numeric_contractors::Problem;
use quimper_paver::{Boxes, Cell, Error, Order};
use quimper_report::names::{COUNTEREXAMPLE, UNKNOWN};

use self::attack::Attack;
use self::precision::Precision;
use self::witness::Ground;
use self::worker::{Prover, Shared};
use crate::{Report, Set, Solver};

/// Refuses a question that cannot be what its author meant.
pub(crate) fn validate(solver: &Solver, problem: &Problem) -> Result<(), Error> {
    let fault = if solver.contractor.is_some() {
        "`prove` takes no contractor: one that keeps the solutions would remove the counterexamples"
    } else if problem.system().constraints().is_empty() && problem.formulas().is_empty() {
        "there is nothing to prove: the model has no constraints"
    } else {
        return Ok(());
    };
    Err(Error::Invalid(fault.into()))
}

/// Explores `cells`, after the runs of the report `earlier`.
pub(crate) fn explore(
    solver: &Solver,
    problem: &Problem,
    cells: Vec<Cell>,
    earlier: &Report,
    report: &mut Report,
) -> Result<(), Error> {
    let claim = problem.claim();
    let mut domain = problem.system().domain();
    let variables = domain.len();
    let mut cases = cases::of_failure(&claim);
    let unknown_reals = unknown_reals::lift(&mut cases, variables);
    domain.extend(&unknown_reals);
    // A saved cell has only the sides of the variables, and so stands for every value of the unknown reals.
    let with_unknown_reals = |mut cell: Cell| {
        cell.sides.extend(&unknown_reals);
        cell
    };
    let cells = cells.into_iter().map(with_unknown_reals).collect();

    let attacks: Vec<_> = cases.iter().map(|case| Attack::new(case, &domain)).collect();
    let shared = Shared {
        domain,
        ground: Ground {
            domains: problem.inhabited_domains(),
            unknown_reals,
        },
        precisions: cases
            .iter()
            .map(|_| Precision::new(report.eps(), earlier[UNKNOWN].count()))
            .collect(),
        counterexample: OnceLock::new(),
    };
    let worker = |_| Prover::new(&shared, attacks.clone(), solver.bisector.clone());
    let mut outcome = solver.search.run(cells, Order::BestFirst, worker)?;

    if let Some(witness) = shared.counterexample.get() {
        report.set_mut(COUNTEREXAMPLE).push(witness);
        report.account_mut().comparisons = account::comparisons(&claim, witness, problem.system().names());
    }
    for doubt in outcome.workers.iter().flat_map(|prover| &prover.doubts) {
        report.set_mut(UNKNOWN).push(&doubt.sides[..variables]);
        let account = report.account_mut();
        let greatest = account.shortfall.map_or(0.0, Interval::hi).max(doubt.shortfall);
        account.shortfall = Some(Interval::new(0.0, greatest));
        account.fails_for_some_values |= doubt.fails_for_some_values;
    }
    for cell in &mut outcome.pending {
        cell.sides.truncate(variables);
        cell.bisected = cell.bisected.filter(|&j| j < variables);
    }
    report.record_run(outcome.status, outcome.cells, outcome.seconds, outcome.pending);
    Ok(())
}

/// One counterexample settles the question, and nothing else is then of any use.
pub(crate) fn conclude(report: &mut Report) {
    let Some(first) = report.counterexample().map(|x| x.to_vec()) else {
        return;
    };
    for name in [COUNTEREXAMPLE, UNKNOWN] {
        *report.set_mut(name) = Set::new(name, Boxes::new());
    }
    report.set_mut(COUNTEREXAMPLE).push(&first);
    report.set_pending(Vec::new());
    let account = report.account_mut();
    account.shortfall = None;
    account.fails_for_some_values = false;
}
