//! Tidying the sets of a search for roots: each isolated root once, and touching undecided boxes as one cluster.
//!
//! No step here drops a box. Each replaces a group of boxes by their hull, so the sets cover afterwards all that they
//! covered before, whatever the boxes are.

use quimper_contractor_algebra::Indicators;
use quimper_interval_core::{Interval, IntervalBox};
use quimper_numeric_contractors::Problem;
use quimper_paver::Boxes;
use quimper_report::names::{BOUNDARY, SOLUTION, UNKNOWN};

use super::certifier::{Certifier, Chance, Standing, Verdict};
use super::shape::Shape;
use crate::{Report, Set};

pub(crate) fn consolidate(problem: &Problem, report: &mut Report) {
    if Shape::of(problem.system()).is_isolated() {
        join_roots(problem, report);
        let clusters = clusters(report[UNKNOWN].boxes().clone(), report.eps());
        *report.set_mut(UNKNOWN) = Set::new(UNKNOWN, clusters);
    }
    for set in report.found_mut() {
        set.sort();
    }
}

/// A root on a cut is proven from both sides, in boxes that touch.
fn join_roots(problem: &Problem, report: &mut Report) {
    let [solutions, boundary] =
        [SOLUTION, BOUNDARY].map(|name| std::mem::replace(report.set_mut(name), Set::new(name, Boxes::new())));
    let all: Boxes = solutions.boxes().iter().chain(boundary.boxes().iter()).collect();
    let solutions: std::collections::HashSet<_> = solutions.boxes().iter().map(bits).collect();
    let mut certifier = None;
    for group in all.components(0.0) {
        let hull = group.hull().unwrap_or_default();
        let set_name = if group.iter().any(|x| x == hull) {
            // One box holds all the others, and is proven to hold one root only.
            if solutions.contains(&bits(&hull)) {
                SOLUTION
            } else {
                BOUNDARY
            }
        } else {
            let certifier = certifier.get_or_insert_with(|| Certifier::new(problem));
            standing_of_hull(certifier, &group, &hull).map_or(UNKNOWN, Standing::set_name)
        };
        report.set_mut(set_name).push(&hull);
    }
}

fn bits(x: &[Interval]) -> Vec<[u64; 2]> {
    // Adding 0 makes the two zeros the same.
    x.iter()
        .map(|side| [side.lo(), side.hi()].map(|bound| (bound + 0.0).to_bits()))
        .collect()
}

/// The standing of the root in `hull`, if the boxes of `group` are proven to hold the same one.
fn standing_of_hull(certifier: &mut Certifier, group: &Boxes, hull: &[Interval]) -> Option<Standing> {
    // Each box has a root for every value of its other variables, so the hull has one only if those sides agree.
    let is_over_same_values = |x: &[Interval]| (0..x.len()).all(|j| certifier.shape.is_unknown(j) || x[j] == hull[j]);
    debug_assert!(group.iter().all(|x| x.is_subset(hull)));
    if !group.iter().all(is_over_same_values) || !certifier.holds_at_most_one(hull) {
        return None;
    }
    match certifier.classify(hull.to_vec(), Chance::Last, &Indicators::new()) {
        Verdict::Proven(standing, _) => Some(standing),
        Verdict::Nothing | Verdict::Undecided => None,
    }
}

/// The hulls of the groups of boxes that are at most `gap` apart. Hulls may touch where their boxes did not.
fn clusters(mut boxes: Boxes, gap: f64) -> Boxes {
    loop {
        let hulls: Boxes = boxes.components(gap).iter().filter_map(Boxes::hull).collect();
        if hulls.len() == boxes.len() {
            return hulls;
        }
        boxes = hulls;
    }
}
