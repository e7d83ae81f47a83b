//! A contractor, sent across the boundary and received from it.
//!
//! To *send* a contractor is to box it as an opaque *state*, with four C functions that act on that state. To *receive*
//! one is to wrap those as a [`Contractor`] again. Both the host and a plugin do both, since a contractor can be an
//! argument of a plugin's factory. No panic crosses the boundary: the sender turns it into a failure.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use abi_stable::std_types::{RSlice, RString};
use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators, Monitor};
use quimper_interval_core::{Empty, Interval};

use crate::v1::{self, Address, Call, Entry};
use crate::{contained, indicators};

/// The bit of `v1::Contractor::traits` for honouring `scope`. Version 1 fixes its value.
const HONOURS_SCOPE: u32 = 1;
/// The bit of `v1::Contractor::traits` for being idempotent. Version 1 fixes its value.
const IDEMPOTENT: u32 = 2;
/// A box of up to this many sides is checked whole after each call; a larger one, on the sides that are involved.
/// Tuning only, for a contractor that keeps its contract: the check guards against one that does not.
const CHECKED_WHOLE: usize = 16;
/// The most work that one call can claim, so that a wild figure does not overflow the count. Tuning only.
const MOST_WORK: u64 = 1 << 40;
/// The work counted for crossing the boundary. Tuning only.
const CROSSING_WORK: u64 = 10;

/// Gives up `contractor` to the other side, which must free it through the `drop` function.
pub(crate) fn send(contractor: AnyContractor) -> v1::Contractor {
    let mut traits = 0;
    if contractor.honours_scope() {
        traits |= HONOURS_SCOPE;
    }
    if contractor.is_idempotent() {
        traits |= IDEMPOTENT;
    }
    v1::Contractor {
        variables: contractor.variables().unwrap_or_default().into(),
        listed: contractor.variables().is_some(),
        traits,
        state: Box::into_raw(Box::new(contractor)).cast(),
        contract,
        involves,
        clone,
        drop: free,
    }
}

/// # Safety
/// `state` comes from `send` or `clone`, is not freed, and is in no other call. `call` is as `v1` says.
unsafe extern "C" fn contract(state: Address, call: *mut Call) -> u32 {
    // SAFETY: the state is a live `AnyContractor` that nobody else is using.
    let contractor = unsafe { &mut *state.cast::<AnyContractor>() };
    // SAFETY: the caller lends `call` until this function returns.
    let call = unsafe { &mut *call };
    // SAFETY: the caller lends its box for the call, and an interval has one layout on both sides.
    let x = unsafe { std::slice::from_raw_parts_mut(call.sides.cast::<Interval>(), call.dimension) };
    // SAFETY: `stop` is null, or points to an atomic byte that outlives the call.
    let stop = unsafe { call.stop.cast::<AtomicBool>().as_ref() };

    let never = AtomicBool::new(false);
    let monitor = Monitor::new(stop.unwrap_or(&never));
    // SAFETY: each entry's data is what its tag says, and outlives the call.
    let outcome =
        contained(|| unsafe { indicators::with_entries(&monitor, &call.entries, |all| contractor.contract(x, all)) });
    call.work = Indicators::monitored(&monitor).work();
    let failure = match (outcome, monitor.failure()) {
        (Ok(Ok(())), None) => return v1::NARROWED,
        (Ok(Err(Empty)), None) => return v1::EMPTY,
        (Ok(_), Some(failure)) => format!("failed: {failure}"),
        (Err(panic), _) => panic,
    };
    call.failure = failure.into();
    v1::FAILED
}

/// # Safety
/// `state` is as for [`contract`].
unsafe extern "C" fn involves(state: Address, variable: usize) -> bool {
    // SAFETY: as for `contract`.
    contained(|| unsafe { &*state.cast::<AnyContractor>() }.involves(variable)).unwrap_or(true)
}

/// # Safety
/// `state` is as for [`contract`].
unsafe extern "C" fn clone(state: Address) -> Address {
    // SAFETY: as for `contract`.
    let copy = contained(|| unsafe { &*state.cast::<AnyContractor>() }.clone());
    copy.map_or(std::ptr::null_mut(), |copy| Box::into_raw(Box::new(copy)).cast())
}

/// # Safety
/// `state` is as for [`contract`].
unsafe extern "C" fn free(state: Address) {
    // SAFETY: as for `contract`; nobody uses the state again. If dropping it panics, there is nobody to tell.
    _ = contained(|| drop(unsafe { Box::from_raw(state.cast::<AnyContractor>()) }));
}

/// The sides of a box that are saved before a foreign call and checked after it.
#[derive(Clone, Copy)]
enum Checked<'a> {
    Whole,
    Only(&'a [usize]),
}

impl<'a> Checked<'a> {
    #[inline]
    fn of(foreign: &'a v1::Contractor, dimension: usize) -> Self {
        if foreign.listed && dimension > CHECKED_WHOLE {
            Self::Only(&foreign.variables)
        } else {
            Self::Whole
        }
    }

    /// The variable of the `k`-th checked side.
    #[inline]
    fn variable(self, k: usize) -> usize {
        match self {
            Self::Whole => k,
            Self::Only(list) => list[k],
        }
    }

    #[inline]
    fn save(self, x: &[Interval], saved: &mut Vec<Interval>) {
        saved.clear();
        match self {
            Self::Only(list) => saved.extend(list.iter().map(|&j| x[j])),
            // The box is usually tiny, and a call to `memcpy` would cost more than this loop.
            Self::Whole => {
                for &side in x {
                    saved.push(side);
                }
            }
        }
    }
}

/// A contractor from the other side. The box that it gives back is checked before anything relies on it.
pub(crate) struct Received {
    /// The state is null if the contractor could not be cloned.
    foreign: v1::Contractor,
    /// The contractor's name in a failure's message.
    owner: Arc<str>,
    /// Room for the indicators of one call.
    entries: Vec<Entry>,
    /// The checked sides, as they were before the call.
    before: Vec<Interval>,
}

// SAFETY: `v1` says that a contractor may move between threads, and `entries` is read only during the call that fills
// it.
unsafe impl Send for Received {}

impl Received {
    /// # Safety
    /// `foreign` keeps the promises of `v1`.
    pub(crate) unsafe fn new(mut foreign: v1::Contractor, owner: Arc<str>) -> Self {
        let mut variables = foreign.variables.to_vec();
        variables.sort_unstable();
        variables.dedup();
        foreign.variables = variables.into();
        Self {
            foreign,
            owner,
            entries: Vec::new(),
            before: Vec::new(),
        }
    }

    /// Restores the box and ends the search with an error. The box is then as it was, so no point is lost.
    #[cold]
    fn refuse(&self, fault: &str, x: &mut [Interval], checked: Checked, indicators: &Indicators) -> Result<(), Empty> {
        for (k, &side) in self.before.iter().enumerate() {
            x[checked.variable(k)] = side;
        }
        indicators.fail(format!("{} {fault}", self.owner));
        Ok(())
    }

    /// Checks the box `x` that a call gave back with `outcome`, and returns the outcome to rely on.
    #[inline(always)]
    fn vet(
        &self,
        mut outcome: Result<(), Empty>,
        x: &mut [Interval],
        checked: Checked,
        indicators: &Indicators,
    ) -> Result<(), Empty> {
        // Invariant: every side that the loop has passed is a valid interval within what it was before the call.
        for (k, &before) in self.before.iter().enumerate() {
            let side = &mut x[checked.variable(k)];
            if outcome.is_err() {
                // An emptied box may hold anything, even bits that are no interval.
                *side = before;
            } else if !(before.lo() <= side.lo() && side.hi() <= before.hi()) {
                let has_nan = side.lo().is_nan() || side.hi().is_nan();
                let fault = if has_nan {
                    "gave back a box with NaN"
                } else {
                    "gave back a larger box"
                };
                return self.refuse(fault, x, checked, indicators);
            } else if !(side.width() >= 0.0) {
                // Crossed bounds are another way to say that no point is left.
                *side = before;
                outcome = Err(Empty);
            }
        }
        outcome
    }
}

impl Contractor for Received {
    #[inline]
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        let checked = Checked::of(&self.foreign, x.len());
        checked.save(x, &mut self.before);
        if self.foreign.state.is_null() {
            return self.refuse("panicked while it was being cloned", x, checked, indicators);
        }
        indicators::list(indicators, &mut self.entries);
        let mut call = Call {
            sides: x.as_mut_ptr().cast(),
            dimension: x.len(),
            // SAFETY: the entries are not touched until the call returns.
            entries: unsafe { RSlice::from_raw_parts(self.entries.as_ptr(), self.entries.len()) },
            stop: indicators
                .stop_flag()
                .map_or(std::ptr::null_mut(), |stop| stop.as_ptr().cast()),
            work: 0,
            failure: const { RString::new() },
        };
        // SAFETY: the state is live and ours alone, and all that `call` points to outlives the call.
        let code = unsafe { (self.foreign.contract)(self.foreign.state, &raw mut call) };
        indicators.spend(call.work.min(MOST_WORK) + CROSSING_WORK);
        let outcome = match code {
            v1::NARROWED => Ok(()),
            v1::EMPTY => Err(Empty),
            _ => return self.refuse(&call.failure, x, checked, indicators),
        };
        // Nothing was written to `call.failure`, and dropping it would be one more call across the boundary.
        std::mem::forget(call);
        self.vet(outcome, x, checked, indicators)
    }

    fn involves(&self, variable: usize) -> bool {
        match self.variables() {
            Some(list) => list.binary_search(&variable).is_ok(),
            // SAFETY: the state is live, and not in a call, since that needs `&mut self`.
            None => self.foreign.state.is_null() || unsafe { (self.foreign.involves)(self.foreign.state, variable) },
        }
    }

    fn variables(&self) -> Option<&[usize]> {
        self.foreign.listed.then_some(self.foreign.variables.as_slice())
    }

    fn honours_scope(&self) -> bool {
        self.foreign.traits & HONOURS_SCOPE != 0
    }

    fn is_idempotent(&self) -> bool {
        self.foreign.traits & IDEMPOTENT != 0
    }
}

impl Clone for Received {
    fn clone(&self) -> Self {
        let state = if self.foreign.state.is_null() {
            self.foreign.state
        } else {
            // SAFETY: as in `involves`.
            unsafe { (self.foreign.clone)(self.foreign.state) }
        };
        let foreign = v1::Contractor {
            state,
            variables: self.foreign.variables.clone(),
            ..self.foreign
        };
        Self {
            foreign,
            owner: self.owner.clone(),
            entries: Vec::new(),
            before: Vec::new(),
        }
    }
}

impl Drop for Received {
    fn drop(&mut self) {
        if !self.foreign.state.is_null() {
            // SAFETY: the state is ours, and is not used again.
            unsafe { (self.foreign.drop)(self.foreign.state) }
        }
    }
}
