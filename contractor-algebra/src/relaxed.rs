//! The q-relaxed intersection: the points that are in at least q of p sets. An estimation uses it to tolerate p - q
//! outliers among its measurements.
//!
//! Each operand contracts its own copy of the box. A point in q of the sets is in q of the contracted boxes, so each of
//! its coordinates is in q of their sides. Each variable is therefore narrowed by itself, to the least and the greatest
//! value that q sides share, which a sweep over the sorted bounds finds.

use quimper_interval_core::batch::{Batch, LaneSet};
use quimper_interval_core::{Empty, Interval};

use crate::batches::by_lane;
use crate::support::{Operands, Sides, involves_operands};
use crate::{AnyContractor, Contractor, Indicators, compose, union};

#[derive(Clone)]
struct Relaxed {
    /// The number q of sets that a point must be in, which is at least 2.
    needed: usize,
    operands: Operands,
    /// The box that each operand starts from.
    start: Sides,
    /// The boxes that the operands kept, on the support, one after another.
    kept: Vec<Interval>,
    /// Room for the lower bounds of one variable's sides.
    opens: Vec<f64>,
    /// Room for the upper bounds of one variable's sides.
    closes: Vec<f64>,
    /// For a batch of boxes, what each operand kept.
    copies: Vec<Copies>,
}

#[derive(Clone, Default)]
struct Copies {
    sides: Vec<Batch>,
    survivors: LaneSet,
}

/// The points in at least `q` of the sets. Each side becomes the hull of the values that `q` of the contracted boxes
/// share, which takes p log p steps for p contractors; the exact hull is NP-hard.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::Interval;
/// let within = |lo, hi| from_fn(move |x, _| x[0].narrow(Interval::new(lo, hi)));
/// // The third measurement is an outlier.
/// let mut x = [Interval::new(0.0, 9.0)];
/// q_inter(2, [within(1.0, 3.0), within(2.0, 4.0), within(7.0, 8.0)]).contract(&mut x, &Indicators::new()).unwrap();
/// assert_eq!(x, [Interval::new(2.0, 3.0)]);
/// ```
pub fn q_inter(q: usize, list: impl IntoIterator<Item = impl Contractor>) -> AnyContractor {
    let operands = Operands::new(list);
    match q {
        // Every point is in at least none of the sets, and an empty composition removes nothing.
        0 => compose(Vec::<AnyContractor>::new()),
        1 => union(operands.list),
        _ => Relaxed {
            needed: q,
            operands,
            start: Sides::default(),
            kept: vec![],
            opens: vec![],
            closes: vec![],
            copies: vec![],
        }
        .boxed(),
    }
}

impl Relaxed {
    /// Fills `kept` with what each operand keeps of `x`, and returns how many kept anything. `x` ends as it began.
    fn contract_copies(&mut self, x: &mut [Interval], indicators: &Indicators) -> usize {
        let Operands { list, support, .. } = &mut self.operands;
        self.start.save(x, support);
        self.kept.clear();
        let mut survivors = 0;
        // Invariant: `x` equals `start`, and `kept` holds `survivors` boxes.
        for operand in list {
            debug_assert_eq!(self.kept.len(), survivors * support.len());
            if operand.contract(x, &indicators.with_impacted(None)).is_ok() {
                survivors += 1;
                self.kept.extend(support.iter().map(|&j| x[j]));
            }
            self.start.restore(x, support);
        }
        survivors
    }

    /// The least value that lies in `needed` of the kept boxes' `k`-th sides, after `orient` is applied to each side.
    fn least_shared(&mut self, k: usize, orient: impl Fn(Interval) -> Interval) -> Result<f64, Empty> {
        self.opens.clear();
        self.closes.clear();
        for &side in self.kept.iter().skip(k).step_by(self.operands.support.len()) {
            let side = orient(side);
            self.opens.push(side.lo());
            self.closes.push(side.hi());
        }
        self.opens.sort_unstable_by(f64::total_cmp);
        self.closes.sort_unstable_by(f64::total_cmp);
        // The least shared value is a lower bound. At `opens[i]`, i + 1 sides have opened. For `needed` of them to be
        // open still, at most i + 1 - needed may have closed, so `closes[i + 1 - needed]` must not lie before it.
        for (&open, &close) in self.opens.iter().skip(self.needed - 1).zip(&self.closes) {
            if open <= close {
                return Ok(open);
            }
        }
        Err(Empty)
    }

    /// Narrows each side to the values that enough of the `kept` boxes share, of which there are so many `survivors`.
    fn narrow_to_shared(&mut self, x: &mut [Interval], survivors: usize) -> Result<(), Empty> {
        if survivors < self.needed {
            return Err(Empty);
        }
        for k in 0..self.operands.support.len() {
            let lo = self.least_shared(k, |side| side)?;
            // The greatest shared value is the least one of the mirrored sides, mirrored back.
            let hi = -self.least_shared(k, |side| -side)?;
            x[self.operands.support[k]].narrow(Interval::new(lo, hi))?;
        }
        Ok(())
    }
}

impl Contractor for Relaxed {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        self.operands.fit(x.len());
        let survivors = self.contract_copies(x, indicators);
        self.narrow_to_shared(x, survivors)
    }

    fn takes_batches(&self) -> bool {
        self.operands.list.iter().all(Contractor::takes_batches)
    }

    fn contract_batch(&mut self, x: &mut [Batch], lanes: LaneSet, indicators: &Indicators) -> LaneSet {
        self.operands.fit(x.len());
        let mut copies = std::mem::take(&mut self.copies);
        copies.resize_with(self.operands.list.len(), Copies::default);
        for (operand, copy) in self.operands.list.iter_mut().zip(&mut copies) {
            x.clone_into(&mut copy.sides);
            copy.survivors = operand.contract_batch(&mut copy.sides, lanes, &indicators.with_impacted(None));
        }
        // `by_lane` takes the lanes in this order.
        let mut order = lanes.iter();
        let kept = by_lane(x, lanes, |sides| {
            let lane = order.next().unwrap_or_default();
            let mut survivors = 0;
            self.kept.clear();
            for copy in copies.iter().filter(|copy| copy.survivors.has(lane)) {
                survivors += 1;
                self.kept
                    .extend(self.operands.support.iter().map(|&j| copy.sides[j].get(lane)));
            }
            self.narrow_to_shared(sides, survivors)
        });
        self.copies = copies;
        kept
    }

    involves_operands!(operands);
}
