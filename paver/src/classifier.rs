//! The paver's work on one cell.
//!
//! A *round* runs each contractor once. When a contractor narrows the cell, what it removed is *peeled* off as *slabs*,
//! one box for each bound that moved, and the slabs go to that contractor's set. When a contractor empties the cell,
//! its set *takes* the whole cell. Rounds repeat while they shrink the cell well, and then the cell is bisected. A cell
//! that no set takes and that cannot be cut is *stuck*, and ends as pending.

mod batched;

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators, shrinkage};
use quimper_interval_core::batch::LANES;
use quimper_interval_core::{Empty, Interval, IntervalBox};

use self::batched::Batches;
use crate::cell::copy;
use crate::recorder::{Half, Recorder, Slot};
use crate::tally::Tally;
use crate::tree::{Cut, Link};
use crate::{Bisector, Cell, Largest, Step, Worker};

/// A side is bisected in its middle. Tuning only: the two halves cover the side wherever it is cut.
const CUT_RATIO: f64 = 0.5;

/// The settings of a [`Paver`](crate::Paver) of which each thread needs its own copy.
#[derive(Clone)]
pub(crate) struct Rules {
    /// The `k`-th contractor fills the `k`-th set.
    pub(crate) contractors: Vec<AnyContractor>,
    pub(crate) bisector: Box<dyn Bisector>,
    pub(crate) eps: f64,
    pub(crate) ratio: f64,
    pub(crate) keep_boxes: bool,
    /// If the tree gets more cuts than this, it is given up.
    pub(crate) most_cuts: Option<usize>,
}

impl Rules {
    /// The index of the set of pending cells, which follows the contractors' sets.
    #[inline]
    pub(crate) fn pending_set(&self) -> usize {
        self.contractors.len()
    }
}

/// How a round ended.
enum Round {
    /// This set takes all that is left of the cell.
    Taken(usize),
    /// A contractor would take the cell, but only at a size that the earlier contractors have not seen.
    Premature,
    /// Every contractor left something.
    Survived,
}

/// One thread's part of a paving.
pub(crate) struct Classifier {
    rules: Rules,
    /// The count and volume of each contractor's set.
    pub(crate) tallies: Vec<Tally>,
    pub(crate) recorder: Recorder,
    /// Cells that no contractor takes and that cannot be cut.
    pub(crate) stuck: Vec<Cell>,
    /// The cell's box when the current round began.
    at_start: Vec<Interval>,
    /// What the last contractor kept of the cell's box.
    contracted: Vec<Interval>,
    batches: Batches,
}

impl Classifier {
    pub(crate) fn new(rules: Rules, thread: usize) -> Self {
        Self {
            tallies: vec![Tally::default(); rules.contractors.len()],
            rules,
            recorder: Recorder::new(thread),
            stuck: Vec::new(),
            at_start: Vec::new(),
            contracted: Vec::new(),
            batches: Batches::default(),
        }
    }

    /// Runs rounds on the cell, and returns the set that takes all that is left of it, if one does.
    #[inline]
    fn classify(&mut self, cell: &mut Cell, indicators: &Indicators) -> Option<usize> {
        // Invariant: the slabs peeled so far and `cell.sides` tile the box that the cell arrived with, and `cell.tag`
        // is the slot of the tree that stands for `cell.sides`.
        loop {
            match self.round(cell, indicators) {
                Round::Taken(set) => return Some(set),
                Round::Premature => {}
                Round::Survived => {
                    if !self.round_was_worthwhile(cell) || indicators.should_stop() {
                        return None;
                    }
                }
            }
        }
    }

    /// Runs each contractor once, until one empties the cell.
    #[inline]
    fn round(&mut self, cell: &mut Cell, indicators: &Indicators) -> Round {
        copy(&cell.sides, &mut self.at_start);
        for set in 0..self.rules.contractors.len() {
            if self.attempt(set, cell, indicators).is_err() {
                return if self.may_take(set, cell, indicators) {
                    Round::Taken(set)
                } else {
                    Round::Premature
                };
            }
            self.peel(set, cell);
        }
        Round::Survived
    }

    /// Applies the contractor of `set` to a copy of the cell's box, in `self.contracted`.
    #[inline]
    fn attempt(&mut self, set: usize, cell: &Cell, indicators: &Indicators) -> Result<(), Empty> {
        copy(&cell.sides, &mut self.contracted);
        self.rules.contractors[set].contract(&mut self.contracted, indicators)
    }

    /// Whether the contractor of `set`, which has just emptied the cell, also empties the box that the round began
    /// with. If not, it may want the cell only for being small, as a precision does, and the earlier contractors must
    /// first see the cell at that size. This test spoils `self.at_start`, so the round must end after it.
    #[inline]
    fn may_take(&mut self, set: usize, cell: &Cell, indicators: &Indicators) -> bool {
        self.at_start == cell.sides
            || self.rules.contractors[set]
                .contract(&mut self.at_start, indicators)
                .is_err()
    }

    /// Whether some side lost enough in the last round to make another worthwhile.
    #[inline]
    fn round_was_worthwhile(&self, cell: &Cell) -> bool {
        let ratio = self.rules.ratio;
        // No shrinkage exceeds 1, so the first test only saves work.
        ratio < 1.0
            && self
                .at_start
                .iter()
                .zip(&cell.sides)
                .any(|(&old, &new)| shrinkage(old, new) > ratio)
    }

    /// Shrinks the cell to `self.contracted`, and gives `set` the difference. Each slab is cut from what the earlier
    /// slabs left, so the slabs do not overlap.
    #[inline]
    fn peel(&mut self, set: usize, cell: &mut Cell) {
        for j in 0..cell.sides.len() {
            let kept = self.contracted[j];
            let side = cell.sides[j];
            if kept == side {
                continue;
            }
            if kept.lo() > side.lo() {
                self.peel_slab(set, cell, j, kept.lo(), Half::Upper);
            }
            if kept.hi() < side.hi() {
                self.peel_slab(set, cell, j, kept.hi(), Half::Lower);
            }
        }
    }

    /// Cuts the cell's side `j` at `point`. The cell becomes the `kept` half, and `set` gets the other.
    #[inline(always)]
    fn peel_slab(&mut self, set: usize, cell: &mut Cell, j: usize, point: f64, kept: Half) {
        let halves = cell.sides[j].split_at(point);
        // For a moment the cell is the slab, so that the slab's volume is found without a copy.
        cell.sides[j] = halves[kept.other() as usize];
        self.tallies[set].add(1, cell.sides.volume());
        cell.sides[j] = halves[kept as usize];
        self.record_cut(cell, j, point, set, kept);
    }

    /// Records that the cell is cut, with both halves in `set` until something else is recorded for them, and moves the
    /// cell's tag to the slot of the `followed` half.
    #[inline]
    fn record_cut(&mut self, cell: &mut Cell, variable: usize, point: f64, set: usize, followed: Half) {
        if self.rules.keep_boxes {
            let cut = Cut {
                point,
                variable: variable as u32,
                halves: [Link::leaf(set); 2],
            };
            cell.tag = self.recorder.add_cut(Slot::from_tag(cell.tag), cut, followed).tag();
            self.rules.keep_boxes = self
                .rules
                .most_cuts
                .is_none_or(|most| self.recorder.cut_count() <= most);
        } else {
            cell.tag = followed as u64;
        }
    }

    /// Records that the whole cell belongs to `set`.
    #[inline]
    fn record_leaf(&mut self, cell: &Cell, set: usize) {
        if self.rules.keep_boxes {
            self.recorder.fill(Slot::from_tag(cell.tag), Link::leaf(set));
        }
    }

    /// Bisects the cell, or sets it aside as stuck. If no side is wider than `eps`, the largest is cut all the same,
    /// since only a contractor may end the search of a cell.
    #[inline]
    fn bisect(&mut self, cell: &mut Cell) -> Step {
        let pending_set = self.rules.pending_set();
        let chosen = self.rules.bisector.choose(&cell.sides, cell.bisected, self.rules.eps);
        if let Some(variable) = chosen.or_else(|| Largest.choose(&cell.sides, None, 0.0))
            && let Some(side) = cell.sides.get(variable)
            && let Some(point) = side.cut_point(CUT_RATIO)
        {
            // Both halves are pending until they are processed. The search gives the upper half the next tag.
            self.record_cut(cell, variable, point, pending_set, Half::Lower);
            return Step::Split(variable, point);
        }
        self.record_leaf(cell, pending_set);
        self.stuck.push(cell.clone());
        Step::Done
    }
}

impl Worker for Classifier {
    #[inline]
    fn process(&mut self, cell: &mut Cell, indicators: &Indicators) -> Step {
        let Some(set) = self.classify(cell, indicators) else {
            return self.bisect(cell);
        };
        debug_assert!(set < self.rules.pending_set(), "only a contractor's set takes a cell");
        self.tallies[set].add(1, cell.sides.volume());
        self.record_leaf(cell, set);
        Step::Done
    }

    fn batch_size(&self) -> usize {
        if self.rules.contractors.iter().all(Contractor::takes_batches) {
            LANES
        } else {
            1
        }
    }

    fn process_batch(&mut self, cells: &mut [Cell], steps: &mut [Option<Step>], indicators: &Indicators) {
        self.round_on_batch(cells, steps, indicators);
    }

    #[inline]
    fn found(&self) -> u64 {
        self.tallies.iter().map(Tally::count).sum()
    }

    fn bytes(&self) -> usize {
        // Whoever keeps boxes will want them written out too, so each cut is charged the sides of one box.
        let per_cut = size_of::<Cut>() + self.at_start.len().max(self.batches.dimension()) * size_of::<Interval>();
        let per_stuck_cell = self.stuck.first().map_or(0, Cell::bytes);
        // A tree that would be given up is bounded already, and must not stop the search.
        let cuts = if self.rules.most_cuts.is_some() {
            0
        } else {
            self.recorder.cut_count()
        };
        cuts * per_cut + self.stuck.len() * per_stuck_cell
    }
}
