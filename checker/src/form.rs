//! The checks that need no proof: that a report has the variables, command and sets that its problem calls for, that
//! its boxes lie where they can, and that its volumes are those of its boxes.

use quimper_interval_core::{Interval, IntervalBox};
use quimper_numeric_contractors::Problem;
use quimper_report::names::{BOUNDARY, CANDIDATES};
use quimper_report::{Command, Report, Set};

use crate::verdict::{Objection, Unverified};

/// Volumes are summed to nearest, in any order. Two sums of up to 10⁹ terms differ by less than this share.
const VOLUME_TOLERANCE: f64 = 1e-6;

/// What gives the sets of a report their meaning.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Meaning {
    OfTheConstraints,
    OfTheProgram,
}

fn require(condition: bool, otherwise: &'static str) -> Result<(), Objection> {
    if condition {
        Ok(())
    } else {
        Err(Objection::mismatch(otherwise))
    }
}

pub(crate) fn check(problem: &Problem, report: &Report) -> Result<Meaning, Unverified> {
    check_question(problem, report)?;
    let meaning = check_set_names(problem, report)?;
    let domain = problem.system().domain();
    for set in report.sets() {
        check_places(set, report.command(), &domain)?;
        check_volume(set)?;
    }
    let total: f64 = report.sets().iter().map(Set::volume).sum();
    if report.command() == Command::Pave && total > domain.volume() * (1.0 + VOLUME_TOLERANCE) + f64::MIN_POSITIVE {
        return Err(Objection::refuted("the volumes of its sets add up to more than the domain's").into());
    }
    let is_one_box = matches!(
        report.command(),
        Command::Contract | Command::Traj | Command::Optimize | Command::Prove
    );
    require(
        !is_one_box || report.sets()[0].count() <= 1,
        "the result has several boxes where its command gives one",
    )?;
    Ok(meaning)
}

fn check_question(problem: &Problem, report: &Report) -> Result<(), Objection> {
    problem.check().map_err(Objection::mismatch)?;
    let is_timed = report.command() == Command::Traj;
    let has_all_variables = is_timed || problem.dimension() <= report.variables().len();
    require(
        is_timed == problem.dynamics().is_some(),
        "the result comes from another model: only one of the two has trajectories",
    )?;
    require(
        report.variables() == problem.system().names() && has_all_variables,
        "the result comes from another model: its variables differ",
    )?;
    let are_its_tubes = |dynamics: &quimper_numeric_contractors::Dynamics| {
        report.tubes().iter().map(|tube| &tube.name).eq(dynamics.names()) && report.tubes()[0].times == dynamics.times()
    };
    require(
        report.tubes().is_empty() || problem.dynamics().is_some_and(are_its_tubes),
        "the result comes from another model: its tubes differ",
    )
}

fn check_set_names(problem: &Problem, report: &Report) -> Result<Meaning, Objection> {
    let found: Vec<_> = report.found().iter().map(Set::name).collect();
    let program = problem.program_names();
    // A program that has no `precision` may be given one, as a last set.
    let is_of_program = found == program || found.strip_suffix(&[BOUNDARY]).is_some_and(|own| own == program);
    if report.command() == Command::Pave && !program.is_empty() && is_of_program {
        return Ok(Meaning::OfTheProgram);
    }
    let expected = report.command().set_names();
    let has_candidates = report.command() == Command::Optimize && found.strip_suffix(&[CANDIDATES]) == Some(expected);
    if found == expected || has_candidates {
        return Ok(Meaning::OfTheConstraints);
    }
    // A caller may pave a problem with a list of its own, which the problem does not show.
    let is_own_list =
        found.iter().any(|name| !expected.contains(name)) && (1..found.len()).all(|k| !found[..k].contains(&found[k]));
    if report.command() == Command::Pave && program.is_empty() && is_own_list {
        return Ok(Meaning::OfTheProgram);
    }
    let command = report.command().name();
    Err(Objection::mismatch(format!(
        "its sets are `{}`, which is not what `{command}` gives for this model",
        found.join(", ")
    )))
}

/// A root's box is proven around the root, and may stick out of the domain. Every other box is a part of the domain.
fn check_places(set: &Set, command: Command, domain: &[Interval]) -> Result<(), Unverified> {
    let is_in_place = |x: &[Interval]| {
        if command == Command::Solve {
            x.meets(domain)
        } else {
            x.is_subset(domain)
        }
    };
    match set.boxes().iter().position(|x| !is_in_place(x)) {
        Some(place) => Err(Objection::refuted("it is not within the domains").against(set, place)),
        None => Ok(()),
    }
}

fn check_volume(set: &Set) -> Result<(), Objection> {
    let kept: f64 = set.boxes().iter().map(IntervalBox::volume).sum();
    // Sums near overflow or underflow depend on their order by more than the tolerance.
    let [claimed, kept] = [set.volume(), kept].map(|volume| volume.min(0.5 * f64::MAX));
    let slack = VOLUME_TOLERANCE * kept + f64::MIN_POSITIVE;
    let has_all_boxes = set.count() == set.boxes().len() as u64;
    if claimed >= (kept - slack).max(0.0) && (claimed <= kept + slack || !has_all_boxes) {
        return Ok(());
    }
    Err(Objection::refuted(format!(
        "`{}` claims the volume {:e}, and its boxes have {kept:e}",
        set.name(),
        set.volume()
    )))
}
