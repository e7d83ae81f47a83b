//! The trait, and a box for any of its implementations.

use std::fmt;
use std::ops::{BitAnd, BitOr};

use quimper_interval_core::batch::{Batch, LaneSet};
use quimper_interval_core::{Empty, Interval};

use crate::support::dimension_of;
use crate::{Indicators, inter, union};

/// Shrinks a box without losing a point of its set. Derive `Clone`: each thread works on its own copy.
///
/// Only [`contract`](Self::contract) is required; the other methods let operators save work.
/// [`check_contractor`](crate::check_contractor) tests an implementation against all that is said here.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::{Empty, Interval};
/// /// The points whose first coordinate is not negative.
/// #[derive(Clone)]
/// struct NonNegative;
///
/// impl Contractor for NonNegative {
///     fn contract(&mut self, x: &mut [Interval], _: &Indicators) -> Result<(), Empty> {
///         x[0].narrow(Interval::NONNEGATIVE)
///     }
/// }
///
/// let mut x = [Interval::new(-1.0, 2.0)];
/// NonNegative.contract(&mut x, &Indicators::new()).unwrap();
/// assert_eq!(x, [Interval::new(0.0, 2.0)]);
/// ```
pub trait Contractor: CloneContractor + Send + 'static {
    /// Narrows `x`, none of whose sides is empty, or finds that it holds no point of the set. After `Err(Empty)` the
    /// sides that the contractor involves may hold anything. A contractor may ignore any indicator, and must be sound
    /// whatever the indicators say.
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty>;

    /// Whether the contractor may read or narrow this variable.
    fn involves(&self, variable: usize) -> bool {
        self.variables()
            .is_none_or(|list| list.binary_search(&variable).is_ok())
    }

    /// Every variable that the contractor [`involves`](Self::involves), in increasing order, so that nobody need ask
    /// about each one. `None` means that there is no such list.
    fn variables(&self) -> Option<&[usize]> {
        None
    }

    /// The fewest sides that a box given to the contractor may have.
    fn dimension(&self) -> usize {
        self.variables().map_or(0, dimension_of)
    }

    /// Whether a smaller [scope](Indicators::scope) makes the contractor do less work.
    fn honours_scope(&self) -> bool {
        false
    }

    /// Whether a second call right after the first would gain nothing worth having. This is a hint that saves calls:
    /// a wrong answer can weaken a propagation, but cannot lose a point.
    fn is_idempotent(&self) -> bool {
        false
    }

    /// Every variable that the last call wrote to, whatever its outcome, if the contractor kept track.
    /// **Soundness** rests on the list being complete, since shaving restores only these variables after a trial.
    fn narrowed(&self) -> Option<&[usize]> {
        None
    }

    /// Whether [`contract_batch`](Self::contract_batch) is much quicker than a call of `contract` for each box.
    #[doc(hidden)]
    fn takes_batches(&self) -> bool {
        false
    }

    /// Contracts the box in each of these `lanes`, and returns the lanes that it did not empty. An emptied lane may be
    /// left with anything, and the lanes that were not given stay as they are.
    ///
    /// What is left of a box must not depend on the other lanes. It need not be what `contract` leaves.
    #[doc(hidden)]
    fn contract_batch(&mut self, x: &mut [Batch], lanes: LaneSet, indicators: &Indicators) -> LaneSet {
        crate::batches::by_lane(x, lanes, |sides| self.contract(sides, indicators))
    }

    /// Hides the contractor's type, so that it can stand in a list and combine by `&` and `|`.
    fn boxed(self) -> AnyContractor
    where
        Self: Sized,
    {
        AnyContractor(Box::new(self))
    }
}

/// Cloning behind a pointer. Every contractor that is `Clone` has it.
pub trait CloneContractor {
    /// A boxed copy.
    fn clone_boxed(&self) -> AnyContractor;
}

impl<C: Contractor + Clone> CloneContractor for C {
    fn clone_boxed(&self) -> AnyContractor {
        self.clone().boxed()
    }
}

/// A contractor of any type. `a & b` is [`inter`], and `a | b` is [`union`].
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::Interval;
/// let within = |lo, hi| from_fn(move |x, _| x[0].narrow(Interval::new(lo, hi)));
/// let mut either = within(1.0, 3.0) & within(2.0, 4.0) | within(5.0, 6.0);
/// let mut x = [Interval::new(0.0, 9.0)];
/// either.contract(&mut x, &Indicators::new()).unwrap();
/// assert_eq!(x, [Interval::new(2.0, 6.0)]);
/// ```
pub struct AnyContractor(Box<dyn Contractor>);

impl Clone for AnyContractor {
    fn clone(&self) -> Self {
        self.0.clone_boxed()
    }
}

impl Contractor for AnyContractor {
    #[inline]
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        self.0.contract(x, indicators)
    }
    fn involves(&self, variable: usize) -> bool {
        self.0.involves(variable)
    }
    #[inline]
    fn variables(&self) -> Option<&[usize]> {
        self.0.variables()
    }
    fn dimension(&self) -> usize {
        self.0.dimension()
    }
    fn honours_scope(&self) -> bool {
        self.0.honours_scope()
    }
    fn is_idempotent(&self) -> bool {
        self.0.is_idempotent()
    }
    #[inline]
    fn narrowed(&self) -> Option<&[usize]> {
        self.0.narrowed()
    }
    fn takes_batches(&self) -> bool {
        self.0.takes_batches()
    }
    #[inline]
    fn contract_batch(&mut self, x: &mut [Batch], lanes: LaneSet, indicators: &Indicators) -> LaneSet {
        self.0.contract_batch(x, lanes, indicators)
    }
    fn boxed(self) -> Self {
        self
    }
}

impl fmt::Debug for AnyContractor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AnyContractor")
            .field("variables", &self.variables())
            .finish_non_exhaustive()
    }
}

impl<C: Contractor> BitAnd<C> for AnyContractor {
    type Output = Self;
    fn bitand(self, other: C) -> Self {
        inter([self, other.boxed()])
    }
}

impl<C: Contractor> BitOr<C> for AnyContractor {
    type Output = Self;
    fn bitor(self, other: C) -> Self {
        union([self, other.boxed()])
    }
}
