//! Giving back a hair's breadth of what an inner contractor removes.
//!
//! An inner box is closed, so it would otherwise share a face with points outside the set, and no other arithmetic could
//! confirm it. Any margin is sound, so every constant here is tuning only.

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators};
use quimper_interval_core::batch::simd::prelude::*;
use quimper_interval_core::batch::simd::{Level, dispatch, f64x8};
use quimper_interval_core::batch::{Batch, LaneSet, Packed};
use quimper_interval_core::{Empty, Interval};

/// The margin is the sum of these shares: of the side's width, of its bounds, and of its former width up to 1.
const OF_WIDTH: f64 = 1e-6;
const OF_BOUNDS: f64 = 1e-13;
const OF_OLD_WIDTH: f64 = 1e-12;
const LEAST: f64 = 1e-100;

pub(super) fn with_margin(inner: AnyContractor) -> AnyContractor {
    WithMargin {
        inner,
        before: Vec::new(),
        batches_before: Vec::new(),
    }
    .boxed()
}

#[derive(Clone)]
struct WithMargin {
    inner: AnyContractor,
    before: Vec<Interval>,
    batches_before: Vec<Batch>,
}

/// Moves each bound of `side` back towards `old`.
fn widened(side: Interval, old: Interval) -> Interval {
    let size = |length: f64| if length.is_finite() { length.abs() } else { 0.0 };
    let margin = OF_WIDTH * size(side.width())
        + OF_BOUNDS * size(side.lo()).max(size(side.hi()))
        + OF_OLD_WIDTH * size(old.width()).min(1.0)
        + LEAST;
    side.inflate(margin).intersection(old)
}

#[inline(always)]
fn finite_size<S: Simd>(length: f64x8<S>) -> f64x8<S> {
    length.is_finite().select(length.abs(), f64x8::splat(length.simd, 0.0))
}

/// [`widened`] in each lane.
#[inline(always)]
fn widened_packed<S: Simd>(side: Packed<S>, old: Packed<S>) -> Packed<S> {
    let margin = finite_size(side.width()) * OF_WIDTH
        + finite_size(side.neg_lo).max(finite_size(side.hi)) * OF_BOUNDS
        + finite_size(old.width()).min(1.0) * OF_OLD_WIDTH
        + LEAST;
    let wider = Packed {
        neg_lo: side.neg_lo + margin,
        hi: side.hi + margin,
    };
    wider.intersection(old)
}

impl Contractor for WithMargin {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        x.clone_into(&mut self.before);
        self.inner.contract(x, indicators)?;
        for (side, &old) in x.iter_mut().zip(&self.before) {
            if *side != old {
                *side = widened(*side, old);
            }
        }
        Ok(())
    }

    fn takes_batches(&self) -> bool {
        self.inner.takes_batches()
    }

    fn contract_batch(&mut self, x: &mut [Batch], lanes: LaneSet, indicators: &Indicators) -> LaneSet {
        x.clone_into(&mut self.batches_before);
        let kept = self.inner.contract_batch(x, lanes, indicators);
        // A side that has not moved is widened back to itself.
        dispatch!(Level::new(), simd => {
            for (side, old) in x.iter_mut().zip(&self.batches_before) {
                side.store(widened_packed(side.load(simd), old.load(simd)));
            }
        });
        kept
    }
}
