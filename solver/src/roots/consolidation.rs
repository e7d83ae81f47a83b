//! Tidying the sets of a search for roots: each isolated root once, the undecided boxes around one root as one cluster,
//! and those that reach to infinity as a few.
//!
//! No step here drops a box. Each replaces a group of boxes by their hull, or by one of them that holds the others, so the sets cover afterwards all that they
//! covered before, whatever the boxes are.

use std::collections::{BTreeMap, HashSet};

use quimper_interval_core::{Interval, IntervalBox};
use quimper_numeric_contractors::Problem;
use quimper_paver::Boxes;
use quimper_report::names::{BOUNDARY, SOLUTION, UNKNOWN};

use super::blur::Blur;
use super::certifier::{Certifier, Standing};
use super::{diagnosis, shape};
use crate::{Report, Set};

/// Clusters are joined across gaps that grow by this factor, from eps up to this share of their size. Tuning only.
const GAP_GROWTH: f64 = 4.0;
const WIDEST_GAP: f64 = 0.25;

pub(crate) fn consolidate(problem: &Problem, report: &mut Report) {
    let cases = shape::cases(problem);
    let (_, shape) = &cases[0];
    let has_all_unknown = report[UNKNOWN].count() == report[UNKNOWN].boxes().len() as u64;
    if shape.is_isolated() {
        join_roots(problem, report);
    }
    if has_all_unknown && report[UNKNOWN].count() > 0 {
        let (bounded, unbounded): (Vec<_>, Vec<_>) = report[UNKNOWN]
            .boxes()
            .iter()
            .partition(|x| x.iter().all(|side| side.is_bounded()));
        let mut unknown = Boxes::from_iter(bounded);
        if shape.is_isolated() {
            unknown = outside_proven_boxes(&unknown, report);
            unknown = clusters(unknown, report.eps());
            for (_, case) in &cases {
                unknown = across_blurred_gaps(unknown, report.eps(), &mut Blur::new(&case.equations));
            }
        }
        unknown.extend(by_direction(unbounded).iter());
        *report.set_mut(UNKNOWN) = Set::new(UNKNOWN, unknown);
    }
    for set in report.found_mut() {
        set.sort();
    }
    let causes = diagnosis::causes(problem, report[UNKNOWN].boxes());
    let notes = report.root_notes_mut();
    notes.dimension = Some(shape.dimension());
    notes.has_volume = shape.equations.is_empty() && !shape.is_isolated();
    notes.causes = causes;
}

/// A root on a cut is proven from both sides, in boxes that touch.
fn join_roots(problem: &Problem, report: &mut Report) {
    let [solutions, boundary] =
        [SOLUTION, BOUNDARY].map(|name| std::mem::replace(report.set_mut(name), Set::new(name, Boxes::new())));
    let all: Boxes = solutions.boxes().iter().chain(boundary.boxes().iter()).collect();
    let solutions: HashSet<_> = solutions.boxes().iter().map(bits).collect();
    let mut certifier = None;
    for group in all.components(0.0) {
        let hull = group.hull().unwrap_or_default();
        debug_assert!(group.iter().all(|x| x.is_subset(&hull)));
        let set_name = if group.iter().any(|x| x == hull) {
            // One box holds all the others, and is proven to hold one root only.
            if solutions.contains(&bits(&hull)) {
                SOLUTION
            } else {
                BOUNDARY
            }
        } else {
            let certifier = certifier.get_or_insert_with(|| Certifier::new(problem));
            certifier
                .standing_of_hull(&group, &hull)
                .map_or(UNKNOWN, Standing::set_name)
        };
        report.set_mut(set_name).push(&hull);
    }
}

/// A box within one that holds exactly one root has no other. Only a few are compared, since this is merely tidier.
fn outside_proven_boxes(unknown: &Boxes, report: &Report) -> Boxes {
    const MOST_COMPARISONS: usize = 10_000_000;
    let proven = || report[SOLUTION].boxes().iter().chain(report[BOUNDARY].boxes().iter());
    let is_affordable = unknown.len().saturating_mul(proven().count()) <= MOST_COMPARISONS;
    unknown
        .iter()
        .filter(|x| !(is_affordable && proven().any(|root| x.is_subset(root))))
        .collect()
}

fn bits(x: &[Interval]) -> Vec<[u64; 2]> {
    // Adding 0 makes the two zeros the same.
    x.iter()
        .map(|side| [side.lo(), side.hi()].map(|bound| (bound + 0.0).to_bits()))
        .collect()
}

/// The hulls of the groups of boxes that are at most `gap` apart. Hulls may touch where their boxes did not.
pub(crate) fn clusters(mut boxes: Boxes, gap: f64) -> Boxes {
    loop {
        let hulls: Boxes = boxes.components(gap).iter().filter_map(Boxes::hull).collect();
        if hulls.len() == boxes.len() {
            return hulls;
        }
        boxes = hulls;
    }
}

/// Around a multiple root, rounding refutes some boxes and not their neighbours. This joins the clusters that it
/// leaves, from the narrowest gaps to the widest, wherever the equations stay as near to zero in between.
fn across_blurred_gaps(mut boxes: Boxes, eps: f64, blur: &mut Blur) -> Boxes {
    let size = boxes.sides().iter().map(|side| side.mag()).fold(1.0, f64::max);
    let mut gap = eps.max(f64::EPSILON);
    while boxes.len() > 1 && gap < WIDEST_GAP * size {
        gap *= GAP_GROWTH;
        let mut joined = Boxes::new();
        for mut group in boxes.components(gap) {
            group.sort();
            let mut hull = group[0].to_vec();
            for k in 1..group.len() {
                if blur.joins(&group[k - 1], &group[k], eps) {
                    hull.cover(&group[k]);
                } else {
                    joined.push(&std::mem::replace(&mut hull, group[k].to_vec()));
                }
            }
            joined.push(&hull);
        }
        boxes = if joined.len() < boxes.len() {
            clusters(joined, eps)
        } else {
            joined
        };
    }
    boxes
}

/// One hull for each variable and sign, of the unbounded boxes that lie farthest out in that direction.
pub(super) fn by_direction<'a>(boxes: impl IntoIterator<Item = &'a [Interval]>) -> Boxes {
    let mut hulls = BTreeMap::new();
    for x in boxes {
        let unbounded = (0..x.len()).filter(|&j| !x[j].is_bounded());
        let farthest = unbounded.max_by(|&a, &b| x[a].mig().total_cmp(&x[b].mig()));
        hulls
            .entry(farthest.map(|j| (j, x[j].lo() > 0.0)))
            .or_insert_with(|| x.to_vec())
            .cover(x);
    }
    hulls.values().collect()
}
