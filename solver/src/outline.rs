//! What a paving proves of its set as a whole: its volume, its hull, and the outliers of each `atleast`.
//!
//! The set holds what of the inner boxes is in the domains, and lies within the *cover*: the inner, boundary and pending
//! boxes.

use std::convert::Infallible;

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators, compose};
use quimper_interval_core::{Bounds, Interval, IntervalBox};
use quimper_numeric_contractors::{Formula, Problem, TubeSpace};
use quimper_paver::Threads;
use quimper_report::Outline;
use quimper_report::names::INNER;

use crate::{Boxes, Report, Set, shooting};

/// The outliers among observations are found by at most so many integrations. Tuning only.
const MOST_SHOTS: u64 = 200;

/// The width, rounded outward. That of an unbounded side reaches infinity.
fn length(side: Interval) -> Interval {
    if side.is_empty() {
        Interval::ZERO
    } else if side.is_bounded() {
        side.upper_end() - side.lower_end()
    } else {
        Interval::new(f64::MAX, f64::INFINITY)
    }
}

fn volume(sides: impl Iterator<Item = Interval>) -> Interval {
    sides.fold(Interval::ONE, |product, side| product * length(side))
}

fn sum_over(boxes: &Boxes, threads: Threads, term: impl Fn(&[Interval]) -> Interval + Sync) -> Interval {
    let mut total = Interval::ZERO;
    let Ok(()) = threads.over_chunks(
        boxes,
        |chunk| chunk.map(&term).sum::<Interval>(),
        |sum| {
            total += sum;
            Ok::<(), Infallible>(())
        },
    );
    total
}

fn has_all_boxes(set: &Set) -> bool {
    set.boxes().len() as u64 == set.count()
}

/// Encloses the volume of a set whose boxes were only counted, from their sum in floating point.
///
/// Each term is a product of n differences, and the terms are not negative. So with c terms the relative error is at most
/// γ = ku / (1 - ku), for k = 2n + c and u = 2⁻⁵³, in any order (Higham, *Accuracy and Stability of Numerical
/// Algorithms*, 2002, sections 3.1 and 4.2). **Soundness** takes 4ku for ku ≤ 1/4, which covers γ in both directions. A
/// product that underflows is off by less than the least normal double, times the widths that are still to come.
fn counted_volume(set: &Set, domains: &[Bounds]) -> Interval {
    let terms = Interval::point(set.count() as f64);
    let dimension = Interval::point(domains.len() as f64);
    let error = ((terms + dimension * 2.0) * (2.0 * f64::EPSILON)).hi();
    // The first two widths are multiplied before anything can underflow.
    let later = domains
        .iter()
        .skip(2)
        .map(|domain| length(domain.outer()).max(Interval::ONE));
    let underflow = later.fold(terms * dimension * f64::MIN_POSITIVE, |product, width| product * width);
    if !(error <= 1.0 && set.volume().is_finite()) {
        return Interval::NONNEGATIVE;
    }
    let sum = Interval::point(set.volume()) * Interval::ONE.inflate(error) + underflow * Interval::new(-2.0, 2.0);
    sum.intersection(Interval::NONNEGATIVE)
}

/// The greatest volume that the set's boxes may have.
fn most_volume(set: &Set, domains: &[Bounds], threads: Threads) -> Interval {
    if !has_all_boxes(set) {
        return counted_volume(set, domains);
    }
    sum_over(set.boxes(), threads, |x| volume(x.iter().copied()))
}

/// A volume that the set's boxes surely have within the domains, out of which they may stick by a rounding error.
fn least_volume(set: &Set, domains: &[Bounds], threads: Threads) -> f64 {
    if has_all_boxes(set) {
        let within = |x: &[Interval]| volume(x.iter().zip(domains).map(|(side, own)| side.intersection(own.inner())));
        return sum_over(set.boxes(), threads, within).lo();
    }
    // What is not surely in the domains lies in the slabs in which one variable is in the enclosure of an end.
    let mut rim = Interval::ZERO;
    for (j, domain) in domains.iter().enumerate() {
        for end in domain.ends().into_iter().filter(|end| end.width() > 0.0) {
            rim += volume((0..domains.len()).map(|k| if k == j { end } else { domains[k].outer() }));
        }
    }
    (counted_volume(set, domains) - rim).lo().max(0.0)
}

/// The places, from 1, of the members that hold at no point of the set.
fn outliers(members: &[Formula], set: &AnyContractor, hull: &[Interval], cover: &[&Boxes]) -> Vec<usize> {
    let mut sides = Vec::new();
    let mut is_outlier = |member: &Formula| {
        let (mut alone, _) = member.separator().into_parts();
        // A boundary box may meet the member's set where it does not meet the paved one.
        let mut with_set = compose([alone.clone(), set.clone(), alone.clone()]);
        let mut empties = |contractor: &mut AnyContractor, x: &[Interval]| {
            x.clone_into(&mut sides);
            contractor.contract(&mut sides, &Indicators::new()).is_err()
        };
        let mut cover = cover.iter().flat_map(|boxes| boxes.iter());
        empties(&mut alone, hull) || cover.all(|x| empties(&mut with_set, x))
    };
    (1..=members.len())
        .filter(|place| is_outlier(&members[place - 1]))
        .collect()
}

/// The outline of a paving of the problem's constraints that covers the whole domain.
pub(crate) fn outline(problem: &Problem, report: &Report) -> Outline {
    let domains = problem.system().domains();
    let most = report.cover().fold(Interval::ZERO, |sum, set| {
        sum + most_volume(set, domains, report.threads())
    });
    let mut outline = Outline {
        volume: Interval::new(least_volume(&report[INNER], domains, report.threads()), most.hi()),
        ..Outline::UNKNOWN
    };
    if !report.cover().all(has_all_boxes) {
        return outline;
    }
    outline.hull = report
        .cover()
        .filter_map(|set| set.boxes().hull())
        .reduce(|mut hull, other| {
            hull.cover(&other);
            hull
        });
    let has_atleast = problem.formulas().iter().any(|own| matches!(own, Formula::AtLeast(..)));
    if let Some(hull) = outline.hull.as_ref().filter(|_| has_atleast) {
        outline.outliers = match problem.dynamics() {
            None => outliers_of_each(problem, hull, &Vec::from_iter(report.cover().map(Set::boxes))),
            Some(_) => outliers_among_observations(problem, report).unwrap_or_default(),
        };
    }
    outline
}

/// The outliers of each `atleast`, over the boxes of a cover and their hull. One that varies in time is given none.
fn outliers_of_each(problem: &Problem, hull: &[Interval], cover: &[&Boxes]) -> Vec<Vec<usize>> {
    let space = problem.dynamics().map(TubeSpace::new);
    let mut lists = Vec::new();
    for formula in problem.formulas() {
        let Formula::AtLeast(_, members) = formula else {
            continue;
        };
        if space.as_ref().is_some_and(|space| space.varies(&formula.variables())) {
            lists.push(Vec::new());
        } else {
            let (set, _) = formula.separator().into_parts();
            lists.push(outliers(members, &set, hull, cover));
        }
    }
    lists
}

/// The same with trajectories, where the cover must first be given sides for the observations. No limit stops the shots
/// that enclose those, so they are few beside the search's own, and a stopped search has none.
fn outliers_among_observations(problem: &Problem, report: &Report) -> Option<Vec<Vec<usize>>> {
    if report.pending().count() > 0 {
        return None;
    }
    let cover = report.cover().flat_map(|set| set.boxes().iter()).collect();
    let observed = shooting::observed_over(problem, cover, report.cells().min(MOST_SHOTS) as usize)?;
    Some(outliers_of_each(problem, &observed.hull()?, &[&observed]))
}
