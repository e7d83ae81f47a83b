//! What a paving proves of its set as a whole: its volume, its hull, and the outliers of each `atleast`.
//!
//! The set holds what of the inner boxes is in the domains, and lies within the *cover*: the inner, boundary and pending
//! boxes.

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators, compose};
use quimper_interval_core::{Bounds, Interval, IntervalBox};
use quimper_numeric_contractors::{Formula, Problem, TubeSpace};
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
fn most_volume(set: &Set, domains: &[Bounds]) -> Interval {
    if !has_all_boxes(set) {
        return counted_volume(set, domains);
    }
    let volumes = set.boxes().iter().map(|x| volume(x.iter().copied()));
    volumes.fold(Interval::ZERO, |sum, term| sum + term)
}

/// A volume that the set's boxes surely have within the domains, out of which they may stick by a rounding error.
fn least_volume(set: &Set, domains: &[Bounds]) -> f64 {
    if has_all_boxes(set) {
        let within = |x: &[Interval]| volume(x.iter().zip(domains).map(|(side, own)| side.intersection(own.inner())));
        return set.boxes().iter().fold(Interval::ZERO, |sum, x| sum + within(x)).lo();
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
    let most = report
        .cover()
        .fold(Interval::ZERO, |sum, set| sum + most_volume(set, domains));
    let mut outline = Outline {
        volume: Interval::new(least_volume(&report[INNER], domains), most.hi()),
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
    if !problem
        .formulas()
        .iter()
        .any(|formula| matches!(formula, Formula::AtLeast(..)))
    {
        return outline;
    }
    let mut cover: Vec<_> = report.cover().map(Set::boxes).collect();
    let mut hull = outline.hull.clone();
    // The members of an `atleast` over observations are tested on boxes that have sides for those.
    // No limit stops those shots, so they are few beside the search's own, and a stopped search has none.
    let most_shots = report.cells().min(MOST_SHOTS) as usize;
    if problem.dynamics().is_some() && report.pending().count() > 0 {
        return outline;
    }
    let all = || cover.iter().flat_map(|boxes| boxes.iter()).collect();
    let observed = problem
        .dynamics()
        .map(|_| shooting::observed_over(problem, all(), most_shots).unwrap_or_default());
    if let Some(observed) = &observed {
        cover = vec![observed];
        hull = observed.hull();
    }
    let varies = |formula: &Formula| {
        problem
            .dynamics()
            .is_some_and(|own| TubeSpace::new(own).varies(&formula.variables()))
    };
    for formula in problem.formulas() {
        if let (Formula::AtLeast(_, members), Some(hull)) = (formula, &hull) {
            let (set, _) = formula.separator().into_parts();
            let judged = if varies(formula) { &[] } else { &members[..] };
            outline.outliers.push(outliers(judged, &set, hull, &cover));
        }
    }
    outline
}
