//! Both adaptive projections on eight pieces, or eight single values, at once. The proofs and the terms are those of
//! [`exists`](super::exists) and [`forall`](super::forall); only the order of the work differs.

use quimper_interval_core::batch::{Batch, LANES, LaneSet};
use quimper_interval_core::{Empty, Interval};

use super::{Operand, Projection};
use crate::slicer::{End, end_slice};
use crate::{Contractor, Indicators};

/// The most batches of pieces for one box. Tuning only.
const MOST_BATCHES: usize = 25;
/// The most pieces in a batch, each of which is at least halved.
const MOST_TAKEN: usize = LANES / 2;
/// Where the first values lie, as shares of the domain. The ends and the middle are often the worst cases. Tuning only.
const SPREAD: [f64; LANES] = [0.0, 0.125, 0.25, 0.375, 0.5, 0.67, 0.83, 1.0];

impl Projection {
    /// Whether the projection is quicker in batches. Equal parts suit only a bounded domain.
    pub(super) fn suits_batches(&self) -> bool {
        let domain = self.parameter.domain().outer();
        let is_ordinary = self.parameter.is_adaptive() && domain.is_bounded() && domain.can_be_cut();
        is_ordinary && self.operands.list.iter().all(Contractor::takes_batches)
    }

    /// Contracts `x` × piece with an operand, for the piece in each of these `lanes`. Returns the lanes that survive.
    fn contract_pieces(
        &mut self,
        operand: Operand,
        x: &[Interval],
        pieces: &Batch,
        lanes: LaneSet,
        indicators: &Indicators,
    ) -> LaneSet {
        self.batches.resize(self.extended.len(), Batch::splat(Interval::ZERO));
        for &j in self.free.iter() {
            self.batches[j] = Batch::splat(x[j]);
        }
        self.batches[self.parameter.index()] = *pieces;
        self.operands.list[operand as usize].contract_batch(&mut self.batches, lanes, indicators)
    }

    /// Copies the free sides of one lane to `extended`.
    fn unpack(&mut self, lane: usize) {
        for &j in self.free.iter() {
            self.extended[j] = self.batches[j].get(lane);
        }
    }

    /// Values spread over the domain.
    fn spread_values(&self) -> Batch {
        let domain = self.parameter.domain();
        Batch::from_fn(|lane| {
            let share = SPREAD[lane];
            domain.near((1.0 - share) * domain.outer().lo() + share * domain.outer().hi())
        })
    }

    /// A value of the domain in the middle of the piece in each of these `lanes`.
    fn middles(&self, pieces: &Batch, lanes: LaneSet) -> Batch {
        let mut values = *pieces;
        for lane in lanes.iter() {
            values.set(lane, self.parameter.domain().near(pieces.get(lane).mid()));
        }
        values
    }

    /// Takes the oldest pieces that wait, and cuts them into parts that cover them. Returns the parts and their lanes.
    fn cut_waiting_pieces(&mut self) -> (Batch, LaneSet) {
        let taken = self.waiting.len().min(MOST_TAKEN);
        let mut parts = Batch::splat(Interval::ZERO);
        let mut count = 0;
        for mut rest in self.waiting.drain(..taken) {
            for remaining in (1..=LANES / taken).rev() {
                let [part, after] = end_slice(rest, 1.0 / remaining as f64, End::Lower);
                parts.set(count, part);
                count += 1;
                rest = after;
                if rest.is_empty() {
                    break;
                }
            }
            debug_assert!(rest.is_empty(), "the last part takes all that remains");
        }
        (parts, LaneSet::first(count))
    }

    /// Adds to the hull what the operand keeps of `x` for each value, and tells whether it kept anything.
    fn add_values_to_hull(&mut self, x: &[Interval], values: &Batch, lanes: LaneSet, indicators: &Indicators) -> bool {
        let kept = self.contract_pieces(Operand::Set, x, values, lanes, indicators);
        for lane in kept.iter() {
            self.unpack(lane);
            self.hull.cover(&self.extended, &self.free);
        }
        !kept.is_empty()
    }

    pub(super) fn contract_exists_in_batches(
        &mut self,
        x: &mut [Interval],
        indicators: &Indicators,
    ) -> Result<(), Empty> {
        self.hull.clear(&self.free);
        let mut kept_any = self.add_values_to_hull(x, &self.spread_values(), LaneSet::ALL, indicators);
        self.waiting.push_back(self.parameter.domain().outer());
        let mut batches_left = MOST_BATCHES;

        // Invariant: if x is in the box and (x, y) is in S, then x is in the hull, or y is in a piece that waits.
        while !self.waiting.is_empty() {
            if indicators.should_stop() || (kept_any && self.hull_nearly_covers(x, x)) {
                return Ok(());
            }
            batches_left = batches_left.saturating_sub(1);
            let (parts, lanes) = self.cut_waiting_pieces();
            let survivors = self.contract_pieces(Operand::Set, x, &parts, lanes, indicators);
            let pieces = self.batches[self.parameter.index()];
            let mut unsettled = LaneSet::NONE;
            for lane in survivors.iter() {
                self.unpack(lane);
                let is_settled = kept_any && self.hull_nearly_covers(&self.extended, x);
                // No more pieces may wait than the batches that are left can take.
                if is_settled || self.waiting.len() >= MOST_TAKEN * batches_left || !pieces.get(lane).can_be_cut() {
                    self.hull.cover(&self.extended, &self.free);
                    kept_any = true;
                } else {
                    self.waiting.push_back(pieces.get(lane));
                    unsettled = unsettled | LaneSet::only(lane);
                }
            }
            if !unsettled.is_empty() {
                kept_any |= self.add_values_to_hull(x, &self.middles(&pieces, unsettled), unsettled, indicators);
            }
        }

        if !kept_any {
            return Err(Empty);
        }
        self.hull.restore(x, &self.free);
        Ok(())
    }

    /// Narrows `x` to what the operand keeps for each of the `values`, which must lie in the domain.
    fn sample_values(
        &mut self,
        x: &mut [Interval],
        values: &Batch,
        lanes: LaneSet,
        indicators: &Indicators,
    ) -> Result<(), Empty> {
        if self.contract_pieces(Operand::Set, x, values, lanes, indicators) != lanes {
            return Err(Empty);
        }
        for &j in self.free.iter() {
            for lane in lanes.iter() {
                x[j].narrow(self.batches[j].get(lane))?;
            }
        }
        Ok(())
    }

    /// The guided intersection, over a domain that surely has a value.
    pub(super) fn contract_forall_in_batches(
        &mut self,
        x: &mut [Interval],
        indicators: &Indicators,
    ) -> Result<(), Empty> {
        self.sample_values(x, &self.spread_values(), LaneSet::ALL, indicators)?;
        self.waiting.push_back(self.parameter.domain().outer());
        for _ in 0..MOST_BATCHES {
            if self.waiting.is_empty() || indicators.should_stop() {
                break;
            }
            let (parts, lanes) = self.cut_waiting_pieces();
            let survivors = self.contract_pieces(Operand::Complement, x, &parts, lanes, indicators);
            let pieces = self.batches[self.parameter.index()];
            let mut suspects = LaneSet::NONE;
            for lane in survivors.iter() {
                self.unpack(lane);
                if self.extended_holds_a_slab(x) {
                    suspects = suspects | LaneSet::only(lane);
                    self.waiting
                        .extend(Some(pieces.get(lane)).filter(|piece| piece.can_be_cut()));
                }
            }
            if !suspects.is_empty() {
                self.sample_values(x, &self.middles(&pieces, suspects), suspects, indicators)?;
            }
        }
        Ok(())
    }
}
