//! What one thread has found.

use quimper_interval_core::Interval;
use quimper_paver::Boxes;
use quimper_report::names::{BOUNDARY, SOLUTION, UNKNOWN};

use super::certifier::Standing;
use super::consolidation::by_direction;
use crate::{Report, Set};

/// Merging and clustering copy the boxes and build a hierarchy over them, which takes about this much memory.
const COPIES_OF_A_BOX: usize = 3;
const BYTES_PER_NODE: usize = 100;
/// The boxes that reach to infinity are joined whenever there are this many. Tuning only.
const MOST_UNBOUNDED: usize = 4096;

#[derive(Clone)]
pub(super) struct Findings {
    solutions: Set,
    boundary: Set,
    unknown: Set,
    /// Unknown boxes that reach to infinity.
    unbounded: Boxes,
    keep_boxes: bool,
}

impl Findings {
    pub(super) fn new(keep_boxes: bool) -> Self {
        let [solutions, boundary, unknown] = [SOLUTION, BOUNDARY, UNKNOWN].map(|name| Set::new(name, Boxes::new()));
        Self {
            solutions,
            boundary,
            unknown,
            unbounded: Boxes::new(),
            keep_boxes,
        }
    }

    pub(super) fn add_proven(&mut self, standing: Standing, x: &[Interval]) {
        let set = if standing == Standing::Solution {
            &mut self.solutions
        } else {
            &mut self.boundary
        };
        if self.keep_boxes { set.push(x) } else { set.tally(x) }
    }

    pub(super) fn add_unknown(&mut self, x: &[Interval]) {
        if x.iter().any(|side| !side.is_bounded()) {
            self.unbounded.push(x);
            if self.unbounded.len() >= MOST_UNBOUNDED.max(4 * x.len()) {
                self.unbounded = by_direction(self.unbounded.iter());
            }
        } else if self.keep_boxes {
            self.unknown.push(x);
        } else {
            self.unknown.tally(x);
        }
    }

    /// How many boxes are proven to hold a root.
    pub(super) fn proven(&self) -> u64 {
        self.solutions.count() + self.boundary.count()
    }

    pub(super) fn bytes(&self) -> usize {
        let bytes = |set: &Set| COPIES_OF_A_BOX * size_of_val(set.boxes().sides()) + BYTES_PER_NODE * set.boxes().len();
        bytes(&self.solutions) + bytes(&self.boundary) + bytes(&self.unknown)
    }

    pub(super) fn add_to(self, report: &mut Report) {
        for set in [
            self.solutions,
            self.boundary,
            self.unknown,
            Set::new(UNKNOWN, by_direction(self.unbounded.iter())),
        ] {
            let all = report.set_mut(set.name());
            all.append(set);
        }
    }
}
