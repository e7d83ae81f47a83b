//! Propagation on the eight slices of one side at once.
//!
//! All the lanes share one agenda: a part is revised when one of its joints has shrunk enough in any lane that is
//! alive. Each revision is sound by itself, so the constants here are tuning only.

use std::collections::VecDeque;
use std::sync::Arc;

use quimper_contractor_algebra::{Indicators, shrinkage};
use quimper_expression::Tape;
use quimper_expression::batched::{BatchEvaluator, Outlook};
use quimper_interval_core::batch::simd::prelude::*;
use quimper_interval_core::batch::simd::{Level, dispatch, f64x8, mask64x8};
use quimper_interval_core::batch::{Batch, LANES, Packed};
use quimper_interval_core::{Empty, Interval};

use super::network::{Network, Part};

/// A joint wakes its watchers once it has kept less than this share of its width.
const KEPT_SHARE: f64 = 0.87;
/// A joint whose width is below this share of its size wakes no part.
const NEGLIGIBLE_WIDTH: f64 = 1e-12;
/// The work of setting or reading the lanes of a joint.
const WORK_PER_JOINT: u64 = 4;

#[derive(Clone)]
pub(super) struct Prober {
    network: Arc<Network>,
    evaluator: BatchEvaluator,
    /// For each joint, an enclosure of its value at the solutions in the box. Between passes, every lane holds this.
    pub(super) base: Vec<Interval>,
    /// For each joint, the width in each lane below which it wakes its watchers.
    thresholds: Vec<[f64; LANES]>,
    agenda: VecDeque<u32>,
    /// For each part, whether it is on the agenda.
    queued: Vec<bool>,
    /// The joints whose lanes may differ from `base`, each once.
    touched: Vec<usize>,
    is_touched: Vec<bool>,
}

impl Prober {
    pub(super) fn new(tape: Tape) -> Self {
        let network = Network::new(&tape);
        let slots = tape.operations().len();
        Self {
            evaluator: BatchEvaluator::new(tape),
            base: vec![Interval::ENTIRE; slots],
            thresholds: vec![[0.0; LANES]; slots],
            agenda: VecDeque::new(),
            queued: vec![false; network.parts.len()],
            touched: Vec::new(),
            is_touched: vec![false; slots],
            network: Arc::new(network),
        }
    }

    /// Starts on a new box, given an enclosure of every slot at its solutions.
    pub(super) fn begin(&mut self, slots: &[Interval], indicators: &Indicators) {
        for k in 0..self.network.joints.len() {
            let joint = self.network.joints[k];
            self.reset(joint, slots[joint]);
        }
        indicators.spend(WORK_PER_JOINT * self.network.joints.len() as u64);
    }

    #[inline(always)]
    fn reset(&mut self, joint: usize, value: Interval) {
        self.base[joint] = value;
        self.evaluator.values[joint] = Batch::splat(value);
        let is_negligible = value.width() < NEGLIGIBLE_WIDTH * value.mig();
        let threshold = if is_negligible { 0.0 } else { KEPT_SHARE * value.width() };
        self.thresholds[joint] = [threshold; LANES];
    }

    /// Propagates each of the `slices`, which must cover the base of `joint`, for at most this much `work`. Makes the
    /// hull of the survivors the new base, and returns the sum of the variables' shrinkages.
    ///
    /// After a failure, only [`begin`](Self::begin) may be called.
    pub(super) fn pass(
        &mut self,
        joint: usize,
        slices: &Batch,
        work: u64,
        indicators: &Indicators,
    ) -> Result<f64, Empty> {
        let network = self.network.clone();
        self.evaluator.values[joint] = *slices;
        self.touch(joint);
        dispatch!(Level::new(), simd => {
            let alive = self.propagate(simd, &network, joint, work, indicators);
            self.conclude(simd, alive, indicators)
        })
    }

    #[inline(always)]
    fn touch(&mut self, joint: usize) {
        if !std::mem::replace(&mut self.is_touched[joint], true) {
            self.touched.push(joint);
        }
    }

    /// Wakes the watchers of a joint, if it has shrunk enough in a lane that is alive.
    #[inline(always)]
    fn review<S: Simd>(&mut self, simd: S, network: &Network, joint: usize, alive: mask64x8<S>) {
        let value: Packed<S> = self.evaluator.values[joint].load(simd);
        let has_shrunk = value
            .width()
            .simd_lt(f64x8::load_array_ref(simd, &self.thresholds[joint]));
        if (has_shrunk & alive).any_true() {
            let is_negligible = value.width().simd_lt(value.mag() * NEGLIGIBLE_WIDTH);
            let threshold = is_negligible.select(f64x8::splat(simd, 0.0), value.width() * KEPT_SHARE);
            threshold.store_array(&mut self.thresholds[joint]);
            self.wake(&network.watchers[joint]);
        }
    }

    #[inline(always)]
    fn wake(&mut self, parts: &[u32]) {
        for &part in parts {
            if !std::mem::replace(&mut self.queued[part as usize], true) {
                self.agenda.push_back(part);
            }
        }
    }

    /// Returns the lanes that survive.
    #[inline(always)]
    fn propagate<S: Simd>(
        &mut self,
        simd: S,
        network: &Network,
        sliced: usize,
        most_work: u64,
        indicators: &Indicators,
    ) -> mask64x8<S> {
        let mut alive = mask64x8::splat(simd, true);
        let mut work = 0;
        let widths = self.evaluator.values[sliced].load(simd).width();
        (widths * KEPT_SHARE).store_array(&mut self.thresholds[sliced]);
        self.wake(&network.watchers[sliced]);
        // Invariant: `touched` lists every joint that a revision has written. Soundness rests on this, since the next
        // pass takes the others to hold their base in every lane.
        while let Some(id) = self.agenda.pop_front() {
            let part = &network.parts[id as usize];
            // A part that is still marked as queued does not wake itself.
            self.queued[id as usize] = part.is_idempotent;
            alive = self.revise(simd, network, part, alive);
            for &joint in &network.slots[part.joints.clone()] {
                self.touch(joint);
                self.review(simd, network, joint, alive);
            }
            if part.is_idempotent {
                self.queued[id as usize] = false;
            }
            work += part.work;
            if work > most_work || !alive.any_true() || indicators.should_stop() {
                break;
            }
        }
        while let Some(id) = self.agenda.pop_front() {
            self.queued[id as usize] = false;
        }
        indicators.spend(work);
        alive
    }

    /// One pass up the part and one pass down. The root keeps what was known of it.
    #[inline(always)]
    fn revise<S: Simd>(&mut self, simd: S, network: &Network, part: &Part, alive: mask64x8<S>) -> mask64x8<S> {
        let body = &network.slots[part.body.clone()];
        let root = body[body.len() - 1];
        let known = self.evaluator.values[root].load(simd);
        let mut outlook = Outlook::of(alive);
        for &slot in body {
            let value = self.evaluator.enclose(simd, slot, &mut outlook);
            self.evaluator.values[slot].store(value);
        }
        let mut alive = outlook.alive & !self.evaluator.values[root].narrow(known);
        for &slot in body.iter().rev() {
            alive = self.evaluator.reverse(simd, slot, alive);
        }
        alive
    }

    #[inline(always)]
    fn conclude<S: Simd>(&mut self, simd: S, alive: mask64x8<S>, indicators: &Indicators) -> Result<f64, Empty> {
        indicators.spend(WORK_PER_JOINT * self.touched.len() as u64);
        let survives = alive.any_true();
        let mut gain = 0.0;
        while let Some(joint) = self.touched.pop() {
            self.is_touched[joint] = false;
            if survives {
                let hull = self.evaluator.values[joint].load(simd).hull_of_lanes(alive);
                debug_assert!(!hull.is_empty() && hull.is_subset(self.base[joint]));
                if joint < self.evaluator.tape().variables().len() {
                    gain += shrinkage(self.base[joint], hull);
                }
                self.reset(joint, hull);
            }
        }
        if survives { Ok(gain) } else { Err(Empty) }
    }
}
