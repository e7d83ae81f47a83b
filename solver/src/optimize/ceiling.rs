//! Contractors that compare the cost with one number, the *ceiling*: the upper end of the cost's side.
//!
//! They keep every feasible point that costs no more than the ceiling. Every constant here is tuning only.

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators, from_fn};
use quimper_expression::Constraint;
use quimper_interval_core::Interval;
use quimper_numeric_contractors::{asymptotic, taylor};

use super::Task;

/// A box is tested by the cost's order of growth once a variable is surely this large.
const FAR_OUT: f64 = 1e8;
/// Taylor models of this order are used with up to so many variables, once a search has done this much work.
const TAYLOR_ORDER: usize = 3;
const MOST_TAYLOR_VARIABLES: usize = 6;
const WORK_BEFORE_TAYLOR: u64 = 5_000_000;

/// The contractor that `make` gives for the constraints and the ceiling, on the boxes for which `is_due` holds. It is
/// made at the first of those, since most searches have none.
fn under_ceiling(
    task: &Task,
    make: fn(&[Constraint]) -> AnyContractor,
    is_due: fn(&[Interval], &Indicators) -> bool,
) -> AnyContractor {
    let cost_side = task.domains.len();
    let constraints = task.with_cost_bound();
    let mut contractor = None;
    from_fn(move |x, indicators| {
        let costs = x[cost_side];
        if !costs.hi().is_finite() || !is_due(&x[..cost_side], indicators) {
            return Ok(());
        }
        x[cost_side] = Interval::point(costs.hi());
        let outcome = contractor
            .get_or_insert_with(|| make(&constraints))
            .contract(x, indicators);
        x[cost_side] = costs;
        outcome
    })
}

/// Empties a box far out on which the cost outgrows its ceiling.
pub(super) fn too_dear_far_out(task: &Task) -> AnyContractor {
    under_ceiling(task, asymptotic, |x, _| x.iter().any(|side| side.mig() >= FAR_OUT))
}

/// Taylor models of the cost and the constraints, if there are few variables. They suit long sums in which much cancels.
pub(super) fn by_taylor_models(task: &Task) -> Option<AnyContractor> {
    let is_hard = |_: &[Interval], indicators: &Indicators| indicators.work() >= WORK_BEFORE_TAYLOR;
    (task.domains.len() <= MOST_TAYLOR_VARIABLES)
        .then(|| under_ceiling(task, |constraints| taylor(constraints, TAYLOR_ORDER), is_hard))
}
