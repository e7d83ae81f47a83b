//! Sets up the search for a proof, and gathers what it finds.

use std::sync::OnceLock;

use quimper_interval_core::Interval;
use quimper_numeric_contractors::Problem;
use quimper_paver::{Cell, Error, Order, Search, Status};

use super::precision::Precision;
use super::witness::Ground;
use super::worker::{Attack, Prover, Shared};
use super::{cases, unknown_reals};

/// What a search has found.
pub(crate) struct Findings {
    pub(crate) counterexample: Option<Vec<Interval>>,
    pub(crate) unknown: Vec<Vec<Interval>>,
    pub(crate) pending: Vec<Cell>,
    pub(crate) status: Status,
    pub(crate) cells: u64,
    pub(crate) seconds: f64,
}

/// Explores `cells`, cutting no side narrower than `eps`. Earlier runs have `given_up` so many boxes.
pub(crate) fn run(search: &Search, problem: &Problem, cells: Vec<Cell>, eps: f64, given_up: u64) -> Result<Findings, Error> {
    let mut domain = problem.system().domain();
    let variables = domain.len();
    let mut cases = cases::of_failure(&problem.claim());
    let unknown_reals = unknown_reals::lift(&mut cases, variables);
    domain.extend(&unknown_reals);
    // A saved cell has only the sides of the variables, and so stands for every value of the unknown reals.
    let cells = cells.into_iter().map(|cell| Cell::new([&cell.sides[..], &unknown_reals].concat())).collect();

    let attacks: Vec<_> = cases.iter().map(|case| Attack::new(case, &domain)).collect();
    let shared = Shared {
        domain,
        ground: Ground { domains: problem.inhabited_domains(), unknown_reals },
        precisions: cases.iter().map(|_| Precision::new(eps, given_up)).collect(),
        counterexample: OnceLock::new(),
    };
    let outcome = search.run(cells, Order::BestFirst, |_| Prover::new(&shared, attacks.clone()))?;

    let unknown = outcome.workers.into_iter().flat_map(|prover| prover.unknown);
    Ok(Findings {
        unknown: unknown.map(|x| x[..variables].to_vec()).collect(),
        pending: outcome.pending.iter().map(|cell| Cell::new(&cell.sides[..variables])).collect(),
        counterexample: shared.counterexample.get().cloned(),
        status: outcome.status,
        cells: outcome.cells,
        seconds: outcome.seconds,
    })
}
