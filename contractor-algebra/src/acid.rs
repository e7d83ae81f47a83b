//! Adaptive constructive interval disjunction, after Neveu, Trombettoni and Araya (*Adaptive constructive interval
//! disjunction: algorithms and experiments*, 2015), in the terms of [`crate::slicer`].
//!
//! A *pass* over a variable probes slices from each end of its side until one survives, then probes what remains in the
//! middle, and keeps the hull of the survivors. Passes are costly, so a variable whose passes gained little *rests* for
//! some calls.
//!
//! Every constant here is tuning only. Soundness needs only that the slices of a pass cover the side.

use quimper_interval_core::{Empty, Interval};

use crate::slicer::{End, Slicer, Survivor, end_slice};
use crate::support::involves_operands;
use crate::{AnyContractor, Contractor, Indicators, Value, shrinkage};

/// The share of a side that is tried first at each end. Tuning only.
const FIRST_SLICE: f64 = 0.15;
/// After a refuted slice, the next takes this many times as large a share of the rest. Tuning only.
const SLICE_GROWTH: f64 = 1.8;
/// Slicing a variable pays if the sides' shrinkages add up to this. Tuning only.
const WORTHWHILE: f64 = 0.2;
/// The most calls that a variable sits out in a row. Tuning only.
const LONGEST_REST: u32 = 15;
/// The most passes over one variable in one call. Tuning only.
const MOST_PASSES: usize = 32;
/// A pass is repeated only if its own side lost at least this share of its width. Tuning only.
const REPEAT_SHRINKAGE: f64 = 0.6;
/// A pass is not repeated on a side narrower than this, relative to 1 plus its least magnitude. Tuning only.
const REPEAT_WIDTH: f64 = 1e-6;
/// A side this narrow, relative to its least magnitude, is not sliced at all. Tuning only.
const NEGLIGIBLE_WIDTH: f64 = 1e-12;
/// The revisions that the propagation of one slice may take at first. Tuning only.
const FIRST_HORIZON: f64 = 300.0;
/// The horizon grows by this factor after a call that did not pay. Tuning only.
const HORIZON_GROWTH: f64 = 4.0;

/// A variable that gained little sits out some calls, about twice as many each time.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rest {
    /// The length of the latest rest, in calls.
    length: u32,
    /// The calls that are still to be sat out.
    pub left: u32,
}

impl Rest {
    /// The rest that follows this one, when the variable has again gained little.
    #[must_use]
    pub fn longer(self) -> Self {
        let length = (2 * self.length + 1).min(LONGEST_REST);
        Self { length, left: length }
    }
}

#[derive(Clone)]
struct Acid {
    slicer: Slicer,
    /// One rest for each variable of the support.
    rests: Vec<Rest>,
    /// The position in the support of the variable that was sliced last. The next call starts there, since a variable
    /// that emptied one box is likely to empty the next.
    last_sliced: usize,
    /// The revisions that the propagation of one slice may take. Along a chain of constraints, each slice would be
    /// propagated to the far end, which is allowed only once nothing less pays.
    horizon: f64,
}

/// Shaves both ends of a variable and takes the hull of the surviving slices, as [`shave`](crate::shave) and
/// [`cid`](crate::cid) together; and learns, from call to call, on which variables that pays.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::{Empty, Interval};
/// // This test of x² ≤ 2 can refute a box, but never narrows one.
/// let test = from_fn(|x, _| if x[0].sqr().lo() > 2.0 { Err(Empty) } else { Ok(()) });
/// let mut x = [Interval::new(0.0, 100.0)];
/// acid(test).contract(&mut x, &Indicators::new()).unwrap();
/// assert!((2_f64.sqrt()..50.0).contains(&x[0].hi()));
/// ```
pub fn acid(contractor: impl Contractor) -> AnyContractor {
    Acid {
        slicer: Slicer::new(contractor),
        rests: Vec::new(),
        last_sliced: 0,
        horizon: FIRST_HORIZON,
    }
    .boxed()
}

impl Acid {
    /// Makes one pass over variable `j`, and returns the sum of the sides' shrinkages.
    fn pass(&mut self, x: &mut [Interval], j: usize, indicators: &Indicators) -> Result<f64, Empty> {
        let mut middle = x[j];
        // Invariant: the slices probed so far and `middle` cover the side.
        for end in [End::Lower, End::Upper] {
            let mut ratio = FIRST_SLICE;
            while !middle.is_empty() {
                let [slice, rest] = end_slice(middle, ratio, end);
                debug_assert!(slice.hull(rest) == middle);
                middle = rest;
                let left = self.slicer.probe(x, j, slice, Survivor::JoinsHull, indicators);
                if !left.is_empty() {
                    break;
                }
                ratio *= SLICE_GROWTH;
            }
        }
        if !middle.is_empty() {
            self.slicer.probe(x, j, middle, Survivor::JoinsHull, indicators);
        }
        self.slicer.conclude(x)
    }

    /// Makes passes over variable `j` for as long as its side shrinks fast, and returns their total gain.
    fn slice_variable(&mut self, x: &mut [Interval], j: usize, indicators: &Indicators) -> Result<f64, Empty> {
        let mut gain = 0.0;
        for _ in 0..MOST_PASSES {
            let before = x[j];
            gain += self.pass(x, j, indicators)?;
            if shrinkage(before, x[j]) < REPEAT_SHRINKAGE || x[j].width() < REPEAT_WIDTH * (1.0 + x[j].mig()) {
                break;
            }
        }
        Ok(gain)
    }
}

impl Contractor for Acid {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        self.slicer.begin(x, indicators)?;
        let horizon = ("revisions", Value::Number(self.horizon));
        let indicators = &indicators.with(&horizon);
        let count = self.slicer.operands.support.len();
        self.rests.resize(count, Rest::default());

        let start = self.last_sliced.min(count);
        let mut total_gain = 0.0;
        for k in (start..count).chain(0..start) {
            let j = self.slicer.operands.support[k];
            let rest = self.rests[k];
            if rest.left > 0 || x[j].width() <= NEGLIGIBLE_WIDTH * x[j].mig() || indicators.should_stop() {
                self.rests[k].left = rest.left.saturating_sub(1);
                continue;
            }
            // Both are recorded before slicing, which returns early if it empties the box.
            self.last_sliced = k;
            self.rests[k] = Rest::default();
            let gain = self.slice_variable(x, j, indicators)?;
            total_gain += gain;
            if gain < WORTHWHILE {
                self.rests[k] = rest.longer();
            }
        }
        if total_gain < WORTHWHILE {
            self.horizon *= HORIZON_GROWTH;
        }
        Ok(())
    }

    involves_operands!(slicer.operands);
}
