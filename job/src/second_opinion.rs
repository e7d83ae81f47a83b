//! A true verdict carries no certificate, so one that is forged can only be refuted by a counterexample.

use quimper_numeric_contractors::Problem;
use quimper_solver::{Search, Solver, Unverified};

/// The search looks at no more cells than this. Tuning only.
const MOST_CELLS: u64 = 20_000;

/// Fails if a short search finds a counterexample. The search only proposes it: the checker must prove it.
pub(crate) fn look_for_counterexample(problem: &Problem) -> Result<(), Unverified> {
    let search = Search::new().threads(1).max_boxes(MOST_CELLS);
    let Ok(report) = Solver::new().search(search).prove(problem) else {
        return Ok(());
    };
    match report.counterexample() {
        Some(x) if quimper_solver::verify(problem, &report).is_ok() => Err(Unverified::refuted(format!(
            "its verdict is true, and there is a counterexample with {x}"
        ))),
        _ => Ok(()),
    }
}
