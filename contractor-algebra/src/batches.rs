//! The operators on eight boxes at once, for [`Contractor::contract_batch`]. A *batch of boxes* has one [`Batch`] for each
//! side, and one box in each lane.

use quimper_interval_core::batch::simd::prelude::*;
use quimper_interval_core::batch::simd::{Level, dispatch};
use quimper_interval_core::batch::{Batch, LaneSet};
use quimper_interval_core::{Empty, Interval};
use smallvec::SmallVec;

use crate::{AnyContractor, Contractor, Indicators, shrinkage};

/// Contracts the box of each of these `lanes` by itself, in increasing order, and returns the lanes that are not emptied.
pub fn by_lane(
    x: &mut [Batch],
    lanes: LaneSet,
    mut contract: impl FnMut(&mut [Interval]) -> Result<(), Empty>,
) -> LaneSet {
    let mut kept = LaneSet::NONE;
    for lane in lanes.iter() {
        let mut sides: SmallVec<[Interval; 8]> = x.iter().map(|side| side.get(lane)).collect();
        if contract(&mut sides).is_ok() {
            kept = kept | LaneSet::only(lane);
            for (batch, side) in x.iter_mut().zip(sides) {
                batch.set(lane, side);
            }
        }
    }
    kept
}

/// Those of the `lanes` in which some side has lost more than `ratio` of its width.
pub fn shrunk(before: &[Batch], after: &[Batch], lanes: LaneSet, ratio: f64) -> LaneSet {
    let mut found = LaneSet::NONE;
    for (old, new) in before.iter().zip(after) {
        let (narrower, doubtful) = dispatch!(Level::new(), simd => {
            let width = old.load(simd).width();
            let has_moved = new.load(simd).lacks_part_of(old.load(simd));
            let is_plain = width.simd_lt(f64::INFINITY) & (width * ratio).simd_gt(0.0);
            let has_lost_enough = (width - new.load(simd).width()).simd_gt(width * ratio);
            (LaneSet::of(is_plain & has_lost_enough), LaneSet::of(has_moved & !is_plain))
        });
        found = found | narrower;
        for lane in (doubtful & lanes).iter() {
            if shrinkage(old.get(lane), new.get(lane)) > ratio {
                found = found | LaneSet::only(lane);
            }
        }
    }
    found & lanes
}

/// Applies each contractor in turn.
pub(crate) fn compose(
    list: &mut [AnyContractor],
    x: &mut [Batch],
    mut lanes: LaneSet,
    indicators: &Indicators,
) -> LaneSet {
    for operand in list {
        if lanes.is_empty() {
            break;
        }
        lanes = operand.contract_batch(x, lanes, indicators);
    }
    lanes
}

/// Room for the operators that go back to an earlier batch of boxes.
#[derive(Clone, Default)]
pub(crate) struct Room {
    start: Vec<Batch>,
    part: Vec<Batch>,
    /// For each operand of a repetition, the lanes on which it is still to be called.
    agenda: Vec<LaneSet>,
}

impl Room {
    /// Goes round the contractors on each box, until none takes more than `ratio` of a side of that box.
    pub(crate) fn repeat(
        &mut self,
        list: &mut [AnyContractor],
        ratio: f64,
        x: &mut [Batch],
        lanes: LaneSet,
        indicators: &Indicators,
    ) -> LaneSet {
        let mut kept = lanes;
        self.agenda.clear();
        self.agenda.resize(list.len(), lanes);
        while self.agenda.iter().any(|&due| !(due & kept).is_empty()) && !indicators.should_stop() {
            for (k, operand) in list.iter_mut().enumerate() {
                let due = std::mem::take(&mut self.agenda[k]) & kept;
                if due.is_empty() {
                    continue;
                }
                x.clone_into(&mut self.start);
                let survivors = operand.contract_batch(x, due, indicators);
                kept = kept - (due - survivors);
                let moved = shrunk(&self.start, x, survivors, ratio);
                if !moved.is_empty() {
                    for other in &mut self.agenda {
                        *other = *other | moved;
                    }
                    if operand.is_idempotent() {
                        self.agenda[k] = LaneSet::NONE;
                    }
                }
            }
        }
        kept
    }

    /// The hull of what each contractor keeps of the same boxes.
    pub(crate) fn unite(
        &mut self,
        list: &mut [AnyContractor],
        x: &mut [Batch],
        lanes: LaneSet,
        indicators: &Indicators,
    ) -> LaneSet {
        x.clone_into(&mut self.start);
        let mut kept = LaneSet::NONE;
        // Once the hull is the whole box, the other operands can add nothing.
        let mut open = lanes;
        // Invariant: in the lanes of `kept`, `x` is the hull of what the operands so far kept of `start`.
        for operand in list {
            if open.is_empty() {
                break;
            }
            self.part.clone_from(&self.start);
            let survivors = operand.contract_batch(&mut self.part, open, indicators);
            let partial = dispatch!(Level::new(), simd => {
                let mut partial = LaneSet::NONE;
                for ((hull, part), start) in x.iter_mut().zip(&self.part).zip(&self.start) {
                    let so_far = hull.load(simd);
                    let joined = so_far.hull(part.load(simd)).where_else(kept.mask(simd), part.load(simd));
                    hull.store(joined.where_else(survivors.mask(simd), so_far));
                    partial = partial | LaneSet::of(joined.lacks_part_of(start.load(simd)));
                }
                partial
            });
            kept = kept | survivors;
            open = open - (survivors - partial);
        }
        kept
    }
}
