//! Spending effort where it pays.
//!
//! A schedule has a cheap *base* contractor and some costly *optional* ones. The *gain* of a call is the share of the
//! remaining search that it is reckoned to have saved, and a contractor's *efficiency* is its recent gain per work. An
//! optional contractor that is nearly as efficient as the best is always called. Any other must pay for its calls with
//! *credit*, which it earns as a share of the work that the rest do.
//!
//! Every operand keeps the set, so no choice made here bears on soundness.

use quimper_interval_core::{Empty, Interval};

use crate::support::{Operands, Sides, involves_operands};
use crate::{AnyContractor, Contractor, Indicators, Value};

/// The search that a box still needs is reckoned to grow as this power of its volume. Tuning only.
const GROWTH: f64 = 0.3;
/// The weight that a record keeps at each new call. Tuning only.
const MEMORY: f64 = 0.98;
/// A contractor whose gain per work is within this factor of the best is always called. Tuning only.
const TOLERANCE: f64 = 4.0;
/// The least share of the others' work that any contractor gets. Tuning only.
const LEAST_SHARE: f64 = 0.05;
/// A contractor can save up the credit for about this many calls. Tuning only.
const MOST_SAVED_CALLS: f64 = 4.0;
/// The work counted for the bookkeeping of a call, beside one unit for each variable. Tuning only.
const CALL_WORK: u64 = 20;
/// The base runs again after an optional contractor that took more than this share of some side. Tuning only.
const BASE_RATIO: f64 = 0.05;
/// The most rounds of the optional contractors on one box. Tuning only.
const MOST_ROUNDS: usize = 100;
/// A round that leaves more than this share of the remaining search is the last. Tuning only.
const LAST_ROUND_SHARE: f64 = 0.5;
/// A side is settled when its width is below this share of its least magnitude, plus [`SETTLED_ABSOLUTE`]. Tuning only.
const SETTLED_RELATIVE: f64 = 1e-11;
/// The width below which a side around 0 is settled. Tuning only.
const SETTLED_ABSOLUTE: f64 = 1e-13;

/// One call is asked to take no more work than this, plus [`ALLOWANCE_SHARE`] of all the work so far. On a large
/// system, one call could otherwise take longer than the whole search needs. The allowance is generous, since along a
/// chain a call that is cut short may gain nothing where a whole one ends the search. Tuning only.
const FIRST_ALLOWANCE: f64 = 1e8;
const ALLOWANCE_SHARE: f64 = 0.5;

/// The position of the base among the operands.
const BASE: usize = 0;
/// The position of the first optional contractor, which is the only one that is tried on a settled box.
const FIRST_OPTIONAL: usize = 1;

/// A contractor's recent calls, the older ones weighing less.
#[derive(Clone, Copy, Default)]
struct Record {
    gain: f64,
    work: f64,
    /// The work that the contractor may still spend. The contractor is called while this is not negative.
    credit: f64,
}

impl Record {
    fn efficiency(&self) -> f64 {
        if self.work > 0.0 { self.gain / self.work } else { 0.0 }
    }

    /// Adds a call, and pays for it.
    fn add_call(&mut self, gain: f64, work: f64) {
        self.gain = MEMORY * self.gain + gain;
        self.work = MEMORY * self.work + work;
        self.credit -= work;
    }
}

#[derive(Clone)]
struct Schedule {
    operands: Operands,
    /// One record for each operand.
    records: Vec<Record>,
    /// The box before the current call.
    before: Sides,
}

/// Runs `base`, then those of `optional` that have lately gained enough for their [work](Indicators::spend), each
/// followed by `base` again; and goes round while the box shrinks well. The others get a small share of the work, to
/// show when they start to pay. Under the indicator `thorough`, all are called. The indicator `work` tells each how
/// much it may spend on one call. All must keep the set of `base`.
///
/// What a schedule returns for a box depends on the boxes that it saw before.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::{Empty, Interval};
/// // The base can only refute a box. Shaving turns it into a contraction.
/// let base = from_fn(|x, _| if x[0].sqr().lo() > 2.0 { Err(Empty) } else { Ok(()) });
/// let mut x = [Interval::new(0.0, 9.0)];
/// schedule(base.clone(), [shave(base)]).contract(&mut x, &Indicators::new()).unwrap();
/// assert!((2_f64.sqrt()..1.5).contains(&x[0].hi()));
/// ```
pub fn schedule(base: impl Contractor, optional: impl IntoIterator<Item = impl Contractor>) -> AnyContractor {
    let operands = Operands::new(std::iter::once(base.boxed()).chain(optional.into_iter().map(Contractor::boxed)));
    Schedule {
        records: vec![Record::default(); operands.list.len()],
        operands,
        before: Sides::default(),
    }
    .boxed()
}

impl Schedule {
    /// Calls operand `k`, updates the records, and returns the gain.
    fn call(&mut self, k: usize, x: &mut [Interval], indicators: &Indicators) -> Result<f64, Empty> {
        let start = indicators.work();
        let outcome = self.contract_and_measure(k, x, indicators);
        let work = (indicators.work() - start + CALL_WORK + self.operands.support.len() as u64) as f64;
        // Emptying the box saves all of the search that it needed.
        let gain = outcome.unwrap_or(1.0);
        self.records[k].add_call(gain, work);
        self.grant_credit(k, work);
        outcome
    }

    /// Contracts with operand `k`, then with the base if that is worthwhile, and returns the gain of the two together.
    fn contract_and_measure(&mut self, k: usize, x: &mut [Interval], indicators: &Indicators) -> Result<f64, Empty> {
        let Operands { list, support, .. } = &mut self.operands;
        self.before.save(x, support);
        let allowance = (
            "work",
            Value::Number(FIRST_ALLOWANCE + ALLOWANCE_SHARE * indicators.work() as f64),
        );
        list[k].contract(x, &indicators.with(&allowance))?;
        if k != BASE && self.before.shrinkages(x, support).any(|lost| lost > BASE_RATIO) {
            list[BASE].contract(x, indicators)?;
        }
        let volume_kept: f64 = self.before.shrinkages(x, support).map(|lost| 1.0 - lost).product();
        Ok(1.0 - volume_kept.powf(GROWTH))
    }

    /// Clears the debts of the efficient contractors, and gives the others a share of the `work` that `called` just
    /// did.
    fn grant_credit(&mut self, called: usize, work: f64) {
        let best = self.records[FIRST_OPTIONAL..]
            .iter()
            .map(Record::efficiency)
            .fold(f64::MIN_POSITIVE, f64::max);
        for (k, record) in self.records.iter_mut().enumerate() {
            let merit = record.efficiency() / best * TOLERANCE;
            if merit >= 1.0 {
                record.credit = 0.0;
            } else if k != called {
                let share = (merit * merit).max(LEAST_SHARE);
                // A record's work is a geometric sum, so 1 - MEMORY of it is about the work of one call.
                let most_credit = MOST_SAVED_CALLS * (1.0 - MEMORY) * record.work;
                record.credit = (record.credit + work * share).min(most_credit);
            }
        }
    }

    /// Whether every side is so narrow that little but rounding error is left.
    fn is_settled(&self, x: &[Interval]) -> bool {
        self.operands
            .support
            .iter()
            .all(|&j| x[j].width() < SETTLED_RELATIVE * x[j].mig() + SETTLED_ABSOLUTE)
    }
}

impl Contractor for Schedule {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        self.operands.fit(x.len());
        let thorough = indicators.get("thorough").is_some();
        let indicators = &indicators.without_variables();
        self.call(BASE, x, indicators)?;
        for _ in 0..MOST_ROUNDS {
            let mut search_left = 1.0;
            for k in FIRST_OPTIONAL..self.records.len() {
                if indicators.should_stop() || (k > FIRST_OPTIONAL && self.is_settled(x)) {
                    return Ok(());
                }
                if thorough || self.records[k].credit >= 0.0 {
                    let gain = self.call(k, x, indicators)?;
                    search_left *= 1.0 - gain;
                }
            }
            if search_left > LAST_ROUND_SHARE {
                break;
            }
        }
        Ok(())
    }

    involves_operands!(operands);
}
