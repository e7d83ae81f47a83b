//! Constructive interval disjunction on eight slices at once.
//!
//! A *pass* cuts one side into eight *slices*, propagates all of them together in the lanes of the processor's vectors,
//! and keeps the hull of those that survive. As in [`acid`](quimper_contractor_algebra::acid), a variable whose passes
//! gained little *rests* for some calls.
//!
//! | module | job |
//! |---|---|
//! | [`network`] | cuts the system into parts, which share their common subexpressions |
//! | [`prober`] | makes one pass |
//!
//! Every constant here is tuning only. Soundness needs only that the slices of a pass cover the side.

mod network;
mod prober;

use prober::Prober;
use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators, Rest, shrinkage};
use quimper_expression::{Constraint, Deferred};
use quimper_interval_core::batch::{Batch, LANES};
use quimper_interval_core::{Empty, Interval, Number, Unary};

use crate::Conjunction;
use crate::hc4::PASSES_PER_REVISION;

/// Slicing a variable pays if the sides' shrinkages add up to this.
const WORTHWHILE: f64 = 0.2;
/// The work that one pass may take at first. It grows by a factor after each call that did not pay, up to a limit.
const FIRST_HORIZON: u64 = 10_000;
const HORIZON_GROWTH: u64 = 4;
const FARTHEST_HORIZON: u64 = 10_000_000;
/// A pass is repeated only if its own side lost at least this share of its width.
const REPEAT_SHRINKAGE: f64 = 0.7;
/// The most passes over one variable in one call.
const MOST_PASSES: usize = 32;
/// A pass is not repeated on a side narrower than this, relative to 1 plus its least magnitude.
const REPEAT_WIDTH: f64 = 1e-6;
/// A side this narrow, relative to its least magnitude, is not sliced at all.
const NEGLIGIBLE_WIDTH: f64 = 1e-12;
/// A side whose ends differ by more than this factor is cut by orders of magnitude.
const WIDE_RATIO: f64 = 1e3;
/// The cuts of an unbounded side reach this many times as far as its nearer end.
const REACH: f64 = 1e8;

/// Slices that cover `side`. They are equal, unless the side spans many orders of magnitude.
fn slices_of(side: Interval) -> Batch {
    let small = side.mig().max(1.0);
    let is_wide = side.mag() > WIDE_RATIO * small;
    let reach = (REACH * small).min(f64::MAX);
    let finite = |end: f64| if end.is_finite() { end } else { reach.copysign(end) };
    let [first, last] = [side.lo(), side.hi()].map(|end| if is_wide { finite(end).unary(Unary::Asinh) } else { end });
    let mut lo = side.lo();
    Batch::from_fn(|lane| {
        let share = (lane + 1) as f64 / LANES as f64;
        let cut = (1.0 - share) * first + share * last;
        let cut = if is_wide { cut.unary(Unary::Sinh) } else { cut };
        // A cut that rounding has put out of place gives a slice that reaches to the end, which still covers the side.
        let is_inside = lane + 1 < LANES && lo <= cut && cut <= side.hi() && cut.is_finite();
        let slice = Interval::new(lo, if is_inside { cut } else { side.hi() });
        if is_inside {
            lo = cut;
        }
        slice
    })
}

#[derive(Clone)]
struct Slicing {
    system: Conjunction,
    /// The prober takes much memory, and a search that ends at its first box never needs it.
    prober: Deferred<Prober>,
    /// One rest for each variable of the tape.
    rests: Vec<Rest>,
    /// The slot of the variable that was sliced last. The next call starts there, since a variable that emptied one box
    /// is likely to empty the next.
    last_sliced: usize,
    /// The work that one pass may take. Along a chain of constraints, each slice would be propagated to the far end,
    /// which is allowed only once nothing less pays.
    horizon: u64,
}

/// Cuts each side in turn into eight slices, propagates the constraints on each, and keeps the hull of what is left.
///
/// This does the job of [`acid`](quimper_contractor_algebra::acid) over [`hc4`](crate::hc4), mostly in less time, and
/// the constraints share what they learn of their common subexpressions. Complements and integrality are left out.
///
/// ```
/// use quimper_contractor_algebra::{Contractor, Indicators};
/// use quimper_expression::Expr;
/// use quimper_interval_core::Interval;
/// use quimper_numeric_contractors::slicing;
///
/// // Neither line alone narrows this box.
/// let [x, y] = [0, 1].map(Expr::variable);
/// let mut sides = [Interval::new(-9.0, 9.0); 2];
/// slicing(&[(&x + &y).equals(0.0), (&x - &y).equals(0.0)]).contract(&mut sides, &Indicators::new())?;
/// assert!(sides[0].contains(0.0) && sides[0].width() < 1e-3);
/// # Ok::<(), quimper_interval_core::Empty>(())
/// ```
pub fn slicing(constraints: &[Constraint]) -> AnyContractor {
    Conjunction::new(constraints).slicing()
}

impl Conjunction {
    /// [`slicing`] on these constraints.
    pub fn slicing(&self) -> AnyContractor {
        let tape = self.tape().clone();
        Slicing {
            system: self.clone(),
            rests: vec![Rest::default(); tape.variables().len()],
            prober: Deferred::new(move || Prober::new(tape.clone())),
            last_sliced: 0,
            horizon: FIRST_HORIZON,
        }
        .boxed()
    }
}

/// Makes passes over a variable for as long as its side shrinks fast, and returns their total gain.
fn slice_variable(prober: &mut Prober, slot: usize, horizon: u64, indicators: &Indicators) -> Result<f64, Empty> {
    let mut gain = 0.0;
    for _ in 0..MOST_PASSES {
        let before = prober.base[slot];
        gain += prober.pass(slot, &slices_of(before), horizon, indicators)?;
        let after = prober.base[slot];
        if shrinkage(before, after) < REPEAT_SHRINKAGE || after.width() < REPEAT_WIDTH * (1.0 + after.mig()) {
            break;
        }
    }
    Ok(gain)
}

impl Contractor for Slicing {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        let Self { system, rests, .. } = self;
        indicators.spend(PASSES_PER_REVISION * system.tape().cost());
        system.revise(x)?;
        let prober = self.prober.get();
        prober.begin(system.slots(), indicators);

        let work_limit = indicators.work_limit();
        let mut total_gain = 0.0;
        for slot in (self.last_sliced..rests.len()).chain(0..self.last_sliced) {
            let side = prober.base[slot];
            let rest = rests[slot];
            if rest.left > 0 || side.width() <= NEGLIGIBLE_WIDTH * side.mig() {
                rests[slot].left = rest.left.saturating_sub(1);
                continue;
            }
            // The slot and its rest are recorded before slicing, which returns early if it empties the box.
            self.last_sliced = slot;
            if indicators.should_stop() || indicators.work() > work_limit {
                break;
            }
            rests[slot] = Rest::default();
            let gain = slice_variable(prober, slot, self.horizon, indicators)?;
            total_gain += gain;
            if gain < WORTHWHILE {
                rests[slot] = rest.longer();
            }
        }
        if total_gain < WORTHWHILE {
            self.horizon = (self.horizon * HORIZON_GROWTH).min(FARTHEST_HORIZON);
        }
        for (&j, &side) in system.tape().variables().iter().zip(&prober.base) {
            x[j] = side;
        }
        Ok(())
    }

    fn variables(&self) -> Option<&[usize]> {
        Some(self.system.tape().variables())
    }
}
