//! One round on eight cells at once, each in a lane of the processor's vectors. The terms are those of the parent module.

use quimper_contractor_algebra::batches::shrunk;
use quimper_contractor_algebra::{Contractor, Indicators};
use quimper_interval_core::batch::simd::prelude::*;
use quimper_interval_core::batch::simd::{Level, dispatch, f64x8};
use quimper_interval_core::batch::{Batch, LaneSet, Packed};
use quimper_interval_core::{Interval, IntervalBox};

use super::Classifier;
use crate::recorder::Half;
use crate::{Cell, Step};

/// The boxes of a round, with one batch for each side.
#[derive(Default)]
pub(super) struct Batches {
    /// What is left of the cells.
    sides: Vec<Batch>,
    at_start: Vec<Batch>,
    contracted: Vec<Batch>,
}

impl Batches {
    pub(super) fn dimension(&self) -> usize {
        self.sides.len()
    }

    fn load(&mut self, cells: &[Cell]) {
        self.sides.resize(cells[0].sides.len(), Batch::splat(Interval::UNIT));
        for (lane, cell) in cells.iter().enumerate() {
            for (batch, &side) in self.sides.iter_mut().zip(&cell.sides) {
                batch.set(lane, side);
            }
        }
        self.at_start.clone_from(&self.sides);
    }

    /// Makes the cell's box what is left in its lane.
    #[inline]
    fn store(&self, lane: usize, cell: &mut Cell) {
        for (side, batch) in cell.sides.iter_mut().zip(&self.sides) {
            *side = batch.get(lane);
        }
    }

    /// The lanes that have been narrowed in this round.
    fn narrowed(&self) -> LaneSet {
        dispatch!(Level::new(), simd => {
            let mut lanes = LaneSet::NONE;
            for (side, start) in self.sides.iter().zip(&self.at_start) {
                lanes = lanes | LaneSet::of(side.load(simd).lacks_part_of(start.load(simd)));
            }
            lanes
        })
    }

    /// The volume of each box with side `j` replaced by one of this `width`, as [`IntervalBox::volume`] has it.
    #[inline(always)]
    fn volumes<S: Simd>(&self, j: usize, width: f64x8<S>) -> f64x8<S> {
        let mut volume = width;
        let mut is_flat = width.simd_le(0.0);
        for (k, side) in self.sides.iter().enumerate() {
            if k != j {
                let width = side.load(width.simd).width();
                volume *= width;
                is_flat |= width.simd_le(0.0);
            }
        }
        is_flat.select(f64x8::splat(width.simd, 0.0), volume.min_precise(f64::INFINITY))
    }

    /// Shrinks these `lanes` to `contracted`. Returns the number of slabs and their volume.
    #[inline(always)]
    fn peel<S: Simd>(&mut self, simd: S, lanes: LaneSet) -> (u64, f64) {
        let zero = f64x8::splat(simd, 0.0);
        let mut count = 0;
        let mut volume = zero;
        for j in 0..self.sides.len() {
            let side = self.sides[j].load(simd);
            let kept: Packed<S> = self.contracted[j].load(simd).where_else(lanes.mask(simd), side);
            let has_lower_slab = kept.neg_lo.simd_lt(side.neg_lo);
            let has_upper_slab = kept.hi.simd_lt(side.hi);
            count += LaneSet::of(has_lower_slab).len() + LaneSet::of(has_upper_slab).len();
            let lost =
                has_lower_slab.select(side.neg_lo - kept.neg_lo, zero) + has_upper_slab.select(side.hi - kept.hi, zero);
            volume += self.volumes(j, lost);
            self.sides[j].store(side.intersection(kept));
        }
        (count as u64, volume.reduce_sum())
    }
}

impl Classifier {
    /// Runs one round on each of at most eight cells. A cell that needs another round gets no step.
    pub(super) fn round_on_batch(&mut self, cells: &mut [Cell], steps: &mut [Option<Step>], indicators: &Indicators) {
        self.batches.load(cells);
        let mut open = LaneSet::first(cells.len());
        let mut again = LaneSet::NONE;
        // Invariant: in each open lane, the slabs peeled so far and `batches.sides` tile the box that the cell arrived with,
        // and `cell.tag` is the slot of the tree that stands for those sides. Every lane ends by filling its slot.
        for set in 0..self.rules.contractors.len() {
            self.batches.contracted.clone_from(&self.batches.sides);
            let kept = self.rules.contractors[set].contract_batch(&mut self.batches.contracted, open, indicators);
            if self.rules.keep_boxes {
                self.record_slabs(set, cells, kept);
            }
            let (count, volume) = dispatch!(Level::new(), simd => self.batches.peel(simd, kept));
            self.tallies[set].add(count, volume);

            let emptied = open - kept;
            if !emptied.is_empty() {
                let premature = self.premature(set, emptied, indicators);
                again = again | premature;
                self.take(set, cells, steps, emptied - premature);
            }
            open = kept;
            if open.is_empty() {
                break;
            }
        }

        if self.rules.ratio < 1.0 {
            again = again | shrunk(&self.batches.at_start, &self.batches.sides, open, self.rules.ratio);
        }
        for lane in again.iter() {
            self.batches.store(lane, &mut cells[lane]);
            // The last slab's cut has put the cell in that slab's set, and the search may be halted before the next round.
            self.record_leaf(&cells[lane], self.rules.pending_set());
            steps[lane] = None;
        }
        for lane in (open - again).iter() {
            self.batches.store(lane, &mut cells[lane]);
            steps[lane] = Some(self.bisect(&mut cells[lane]));
        }
    }

    /// The `emptied` lanes for which [`may_take`](Self::may_take) would not hold.
    fn premature(&mut self, set: usize, emptied: LaneSet, indicators: &Indicators) -> LaneSet {
        let narrowed = emptied & self.batches.narrowed();
        if narrowed.is_empty() {
            return narrowed;
        }
        self.batches.contracted.clone_from(&self.batches.at_start);
        self.rules.contractors[set].contract_batch(&mut self.batches.contracted, narrowed, indicators)
    }

    /// Gives `set` all that is left of the cells in these `lanes`.
    fn take(&mut self, set: usize, cells: &mut [Cell], steps: &mut [Option<Step>], lanes: LaneSet) {
        for lane in lanes.iter() {
            self.batches.store(lane, &mut cells[lane]);
            self.tallies[set].add(1, cells[lane].sides.volume());
            self.record_leaf(&cells[lane], set);
            steps[lane] = Some(Step::Done);
        }
    }

    /// Records the cuts that peeling these `lanes` makes.
    fn record_slabs(&mut self, set: usize, cells: &mut [Cell], lanes: LaneSet) {
        for lane in lanes.iter() {
            for j in 0..self.batches.dimension() {
                let side = self.batches.sides[j].get(lane);
                let kept = self.batches.contracted[j].get(lane);
                if kept.lo() > side.lo() {
                    self.record_cut(&mut cells[lane], j, kept.lo(), set, Half::Upper);
                }
                if kept.hi() < side.hi() {
                    self.record_cut(&mut cells[lane], j, kept.hi(), set, Half::Lower);
                }
            }
        }
    }
}
