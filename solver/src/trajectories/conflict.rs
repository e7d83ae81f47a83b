//! Names the observations that fit no trajectory: those that contradict each other, and the outliers of an `atleast`.

use quimper_contractor_algebra::{Contractor, Indicators};
use quimper_interval_core::Interval;
use quimper_numeric_contractors::Formula;
use quimper_paver::{Error, Status};

use super::{Runs, Task, pieces};
use crate::claims::account::compare;

/// The search for a small conflict ends after this much work, or this many trials. Tuning only.
const MOST_WORK: u64 = pieces::MOST_WORK / 4;
const MOST_TRIALS: usize = 200;
/// How many formulas a note names.
const MOST_NAMED: usize = 8;

fn describe(formula: &Formula, x: &[Interval], names: &[String]) -> String {
    match formula {
        Formula::Constraint(constraint) if !constraint.is_negated() => {
            format!("`{}`", compare(constraint, x, names).text)
        }
        _ => {
            let held = formula.variables().into_iter().take(MOST_NAMED);
            let held: Vec<_> = held.map(|j| names[j].as_str()).collect();
            format!("the condition on {}", held.join(", "))
        }
    }
}

fn list(formulas: &[Formula], x: &[Interval], names: &[String]) -> String {
    let described = formulas.iter().take(MOST_NAMED);
    let mut parts: Vec<_> = described.map(|formula| describe(formula, x, names)).collect();
    if formulas.len() > MOST_NAMED {
        parts.push(format!("and {} more", formulas.len() - MOST_NAMED));
    }
    parts.join(", ")
}

/// A note that names observations which no trajectory fits together, given that none fits all the `formulas`.
///
/// Ever smaller groups of observations are left out, and stay out if the rest is still refuted. So those that are named
/// are proven to be in conflict, though fewer may be.
pub(super) fn explain(
    task: &Task,
    formulas: Vec<Formula>,
    names: &[String],
    runs: &mut Runs,
) -> Result<Option<String>, Error> {
    let is_observation = |formula: &Formula| {
        let coordinates = formula.variables();
        !task.space.varies(&coordinates) && coordinates.iter().any(|&j| j >= task.problem.system().names().len())
    };
    let (mut suspects, others): (Vec<_>, Vec<_>) = formulas.into_iter().partition(is_observation);
    let domain = task.space.domain(&task.problem.system().domain());
    // A trial may take twice the work that refuted the whole model.
    let work_per_trial = if runs.cells > 1 { 2 * runs.work } else { 0 };
    let last_work = runs.work + MOST_WORK;
    let mut trials = 0;
    let mut group = suspects.len();
    while group > 0 {
        // Later observations are left out first, so that the conflict that is named is the earliest.
        let mut end = suspects.len();
        while end > 0 && trials < MOST_TRIALS && runs.work < last_work && runs.status == Status::Complete {
            let start = end.saturating_sub(group);
            let kept = [&others[..], &suspects[..start], &suspects[end..]].concat();
            trials += 1;
            if task.tighten(&kept, domain.clone(), work_per_trial, runs)?.is_none() {
                suspects.drain(start..end);
            }
            end = start;
        }
        group = if group == 1 { 0 } else { group.div_ceil(2) };
    }
    Ok(match suspects.len() {
        0 => None,
        1 => Some(format!("no trajectory fits {}", list(&suspects, &domain, names))),
        _ => Some(format!(
            "these observations contradict each other: {}",
            list(&suspects, &domain, names)
        )),
    })
}

/// For each `atleast` over observations, a note that names its members which no trajectory of the tube `x` fits.
pub(super) fn outliers(task: &Task, x: &[Interval], names: &[String]) -> Vec<String> {
    let coordinates = &x[..task.space.gate(0, 0)];
    let is_refuted = |member: &&Formula| {
        let (mut outer, _) = member.separator().into_parts();
        outer.contract(&mut coordinates.to_vec(), &Indicators::new()).is_err()
    };
    let mut notes = Vec::new();
    for formula in task.problem.formulas() {
        if let Formula::AtLeast(_, members) = formula
            && !task.space.varies(&formula.variables())
        {
            let refuted: Vec<_> = members.iter().filter(is_refuted).cloned().collect();
            if !refuted.is_empty() {
                notes.push(format!("proven outliers: {}", list(&refuted, x, names)));
            }
        }
    }
    notes
}
