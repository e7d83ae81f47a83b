//! Refutation by slices, in the terms of [`crate::slicer`].
//!
//! *Shaving* probes a slice at one end of a side, and removes what the contractor refutes (3B consistency: Lhomme,
//! *Consistency techniques for numeric CSPs*, 1993). *Constructive interval disjunction* probes slices that cover a
//! side, and keeps the hull of the survivors (Trombettoni and Chabert, *Constructive interval disjunction*, 2007).

use quimper_interval_core::{Empty, Interval};

use crate::slicer::{End, Slicer, Survivor, end_slice};
use crate::support::involves_operands;
use crate::{AnyContractor, Contractor, Indicators};

/// The share of the side that the first slice takes, and that no slice exceeds. Tuning only.
const THICKEST: f64 = 0.5;
/// Shaving an end stops when the next slice would be thinner than this share of the side. Tuning only.
const THINNEST: f64 = 1.0 / 256.0;
/// After a refuted slice, the next is this many times as thick. Tuning only.
const THICKENING: f64 = 2.0;
/// After a surviving slice, the next is this many times as thick. Tuning only.
const THINNING: f64 = 0.25;
/// The most probes at one end: enough to cross every binade, and few enough to end where each removes next to nothing.
/// Tuning only.
const MOST_PROBES: usize = 2000;
/// The number of equal slices in a constructive disjunction. Tuning only.
const CID_SLICES: u32 = 4;

#[derive(Clone, Copy)]
enum Method {
    Shave,
    Disjoin,
}

#[derive(Clone)]
struct Shaving {
    slicer: Slicer,
    method: Method,
}

/// Moves each bound inward for as long as `contractor` refutes the slice at that bound. The result honours `scope`.
///
/// `shave(propag(…))` is 3B consistency, and `propag` of the shaved univariate Newtons is box consistency.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::{Empty, Interval};
/// // This test of x² ≤ 2 can refute a box, but never narrows one.
/// let test = from_fn(|x, _| if x[0].sqr().lo() > 2.0 { Err(Empty) } else { Ok(()) });
/// let mut x = [Interval::new(0.0, 100.0)];
/// shave(test).contract(&mut x, &Indicators::new()).unwrap();
/// assert!((2_f64.sqrt()..1.5).contains(&x[0].hi()));
/// ```
pub fn shave(contractor: impl Contractor) -> AnyContractor {
    Shaving {
        slicer: Slicer::new(contractor),
        method: Method::Shave,
    }
    .boxed()
}

/// For each variable, the hull of the box contracted in four slices, which narrows the other variables too.
/// The result honours `scope`.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::Interval;
/// // y = x - x. On the whole box, interval arithmetic only finds that y is in [-4, 4].
/// let difference = from_fn(|p, _| p[1].narrow(p[0] - p[0]));
/// let mut p = [Interval::new(0.0, 4.0), Interval::new(-9.0, 9.0)];
/// cid(difference).contract(&mut p, &Indicators::new()).unwrap();
/// assert!(p[1].mag() < 1.01);
/// ```
pub fn cid(contractor: impl Contractor) -> AnyContractor {
    Shaving {
        slicer: Slicer::new(contractor),
        method: Method::Disjoin,
    }
    .boxed()
}

impl Shaving {
    /// Moves one bound of side `j` inward.
    fn shave_end(&mut self, x: &mut [Interval], j: usize, end: End, indicators: &Indicators) -> Result<(), Empty> {
        let mut ratio = THICKEST;
        // Invariant: the side has lost only values that a probe removed, so the loop may end at any time.
        for _ in 0..MOST_PROBES {
            debug_assert!((THINNEST..=THICKEST).contains(&ratio));
            let [slice, rest] = end_slice(x[j], ratio, end);
            let left = self.slicer.probe(x, j, slice, Survivor::Forgotten, indicators);
            if left.is_empty() && rest.is_empty() {
                return Err(Empty);
            }
            self.slicer.set(x, j, left.hull(rest));
            ratio = if left.is_empty() {
                (THICKENING * ratio).min(THICKEST)
            } else {
                THINNING * ratio
            };
            if ratio < THINNEST || rest.is_empty() || indicators.should_stop() {
                break;
            }
        }
        Ok(())
    }

    /// Replaces the box by the hull of what survives of equal slices of side `j`.
    fn disjoin(&mut self, x: &mut [Interval], j: usize, indicators: &Indicators) -> Result<(), Empty> {
        let mut rest = x[j];
        // Invariant: the slices probed so far and `rest` cover the side. The last slice takes all of `rest`.
        for remaining in (1..=CID_SLICES).rev() {
            if rest.is_empty() {
                break;
            }
            let [slice, after] = end_slice(rest, 1.0 / f64::from(remaining), End::Lower);
            self.slicer.probe(x, j, slice, Survivor::JoinsHull, indicators);
            rest = after;
        }
        debug_assert!(rest.is_empty(), "the slices cover the side");
        self.slicer.conclude(x)?;
        Ok(())
    }
}

impl Contractor for Shaving {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        self.slicer.begin(x, indicators)?;
        for k in 0..self.slicer.operands.support.len() {
            let j = self.slicer.operands.support[k];
            let out_of_scope = indicators.scope().is_some_and(|scope| !scope.contains(&j));
            if out_of_scope || indicators.should_stop() {
                continue;
            }
            match self.method {
                Method::Disjoin => self.disjoin(x, j, indicators)?,
                Method::Shave => {
                    self.shave_end(x, j, End::Lower, indicators)?;
                    self.shave_end(x, j, End::Upper, indicators)?;
                }
            }
        }
        Ok(())
    }

    involves_operands!(slicer.operands);

    fn honours_scope(&self) -> bool {
        true
    }
}
