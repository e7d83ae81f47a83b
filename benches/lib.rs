//! What the benchmarks share.

use quimper_language::Model;
use quimper_solver::{Command, Search, Solver};

/// A solver on one thread for what the model plans, as the command line would set it up.
pub fn solver(model: &Model, command: Command, search: Search) -> Solver {
    let plan = model.plan(command.name(), None, None);
    let mut solver = Solver::new().search(search.threads(1)).program(plan.program);
    if let Some(eps) = plan.eps {
        solver = solver.eps(eps);
    }
    if let Some(contractor) = plan.contractor {
        solver = solver.contractor(contractor);
    }
    solver
}
