//! Roots, sets, optima and trajectories against what is known in closed form, and against planted solutions.

mod claims;
mod hard_optima;
mod optima;
mod planted;
mod roots;
mod slips;
mod structure;
mod tubes;

use quimper_expression::Expr;
use quimper_interval_core::Interval;
use quimper_solver::{Problem, Search, Solver};

/// A problem in `x` and `y`, each from `-size` to `size`.
fn plane(size: f64) -> (Problem, Expr, Expr) {
    let mut problem = Problem::new();
    let x = problem.variable("x", -size..=size);
    let y = problem.variable("y", -size..=size);
    (problem, x, y)
}

fn on_threads(count: usize) -> Solver {
    Solver::new().search(Search::new().threads(count))
}

/// One thread and a limit, so that a search which goes wrong fails rather than hangs.
fn at_most(boxes: u64) -> Solver {
    Solver::new().search(Search::new().threads(1).max_boxes(boxes))
}

fn decimal(text: &str) -> Interval {
    text.parse().unwrap()
}
