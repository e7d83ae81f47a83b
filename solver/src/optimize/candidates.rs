//! The set `candidates`: clusters of boxes that together hold every global minimiser.
//!
//! No minimiser costs more than the incumbent. So a search that removes only dearer points, and keeps each box that it
//! stops cutting, loses none. Every constant here is tuning only.

use quimper_contractor_algebra::{Contractor, Indicators};
use quimper_interval_core::Interval;
use quimper_numeric_contractors::{Problem, hc4};
use quimper_paver::Boxes;
use quimper_report::names::CANDIDATES;

use super::cost_of;
use crate::{Report, Set};

/// Unless a precision is given, a side is fine enough at this share of its size, or of its domain if that is less.
const RESOLUTION: f64 = 1e-3;
/// Relaxing the equations lets the incumbent undercut the exact minimum. So that the exact problem's minimisers are not
/// lost to that, points are kept up to this many times the relaxation above the incumbent, in proportion to its size.
const MARGIN_PER_RELAX: f64 = 100.0;

/// Points that cost more than this are no candidates.
pub(super) fn ceiling(best: f64, relax: f64) -> f64 {
    if best.is_finite() {
        best + MARGIN_PER_RELAX * relax * (1.0 + best.abs())
    } else {
        best
    }
}

/// The first of the sides of `x` that are furthest from being fine enough; `None` if all are.
pub(super) fn coarsest(x: &[Interval], domain: &[Interval], eps: f64) -> Option<usize> {
    let fine = |j: usize| {
        if eps > 0.0 {
            eps
        } else {
            RESOLUTION * domain[j].width().min(1.0 + x[j].mig())
        }
    };
    let coarse = (0..x.len())
        .rev()
        .filter(|&j| x[j].width() > fine(j) && x[j].can_be_cut());
    coarse.max_by(|&a, &b| (x[a].width() / fine(a)).total_cmp(&(x[b].width() / fine(b))))
}

/// Drops the boxes that a later incumbent has ruled out, and replaces those that touch by their hull.
pub(crate) fn cluster(problem: &Problem, report: &mut Report) {
    let (Some(set), Some(optimum)) = (report.set(CANDIDATES), report.optimum()) else {
        return;
    };
    let most = ceiling(optimum.costs().best, optimum.relax());
    let mut cut = hc4(&cost_of(problem).within(Interval::new(f64::NEG_INFINITY, most)));
    let mut kept = Boxes::new();
    for x in set.boxes().iter() {
        if cut.contract(&mut x.to_vec(), &Indicators::new()).is_ok() {
            kept.push(x);
        }
    }
    // Contraction may have opened a crack between neighbours, so boxes as near as the narrowest of them count as one.
    let widest_side = |x: &[Interval]| x.iter().map(|side| side.width()).fold(0.0, f64::max);
    let gap = kept.iter().map(widest_side).fold(f64::MAX, f64::min);
    let mut clusters: Boxes = kept.components(gap).iter().filter_map(Boxes::hull).collect();
    clusters.sort();
    *report.set_mut(CANDIDATES) = Set::new(CANDIDATES, clusters);
}
