//! Contractors that are made from no other.

use std::sync::Arc;

use quimper_interval_core::batch::simd::prelude::*;
use quimper_interval_core::batch::simd::{Level, dispatch};
use quimper_interval_core::batch::{Batch, LaneSet};
use quimper_interval_core::{Empty, Interval};

use crate::batches::by_lane;
use crate::support::sorted;
use crate::{AnyContractor, Contractor, Indicators};

/// A function as a contractor.
#[derive(Clone)]
struct Closure<F> {
    function: F,
    /// The variables that the function involves, or `None` for all.
    variables: Option<Arc<[usize]>>,
}

impl<F> Contractor for Closure<F>
where
    F: FnMut(&mut [Interval], &Indicators) -> Result<(), Empty> + Clone + Send + 'static,
{
    #[inline]
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        (self.function)(x, indicators)
    }

    fn variables(&self) -> Option<&[usize]> {
        self.variables.as_deref()
    }
}

/// The contractor whose [`contract`](Contractor::contract) is `function`. The contractor involves every variable,
/// unless you [`embed`](crate::embed) it.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::Interval;
/// let mut non_negative = from_fn(|x, _| x[0].narrow(Interval::NONNEGATIVE));
/// let mut x = [Interval::new(-1.0, 2.0)];
/// non_negative.contract(&mut x, &Indicators::new()).unwrap();
/// assert_eq!(x, [Interval::new(0.0, 2.0)]);
/// ```
pub fn from_fn(
    function: impl FnMut(&mut [Interval], &Indicators) -> Result<(), Empty> + Clone + Send + 'static,
) -> AnyContractor {
    Closure {
        function,
        variables: None,
    }
    .boxed()
}

/// [`from_fn`] for a function that reads and narrows only these variables.
pub(crate) fn on_variables(
    variables: Vec<usize>,
    function: impl FnMut(&mut [Interval], &Indicators) -> Result<(), Empty> + Clone + Send + 'static,
) -> AnyContractor {
    Closure {
        function,
        variables: Some(sorted(variables)),
    }
    .boxed()
}

/// Succeeds if some side is wider than `eps` and can still be cut.
#[inline(always)]
fn keep_if_wide(sides: impl Iterator<Item = Interval>, eps: f64) -> Result<(), Empty> {
    for side in sides {
        if side.width() > eps && side.can_be_cut() {
            return Ok(());
        }
    }
    Err(Empty)
}

#[derive(Clone)]
struct Precision {
    eps: f64,
}

impl Contractor for Precision {
    #[inline]
    fn contract(&mut self, x: &mut [Interval], _: &Indicators) -> Result<(), Empty> {
        keep_if_wide(x.iter().copied(), self.eps)
    }

    fn takes_batches(&self) -> bool {
        true
    }

    fn contract_batch(&mut self, x: &mut [Batch], lanes: LaneSet, indicators: &Indicators) -> LaneSet {
        let mut wide = LaneSet::NONE;
        let mut kept = LaneSet::NONE;
        dispatch!(Level::new(), simd => {
            for side in x.iter() {
                let is_wide = side.load(simd).width().simd_gt(self.eps);
                wide = wide | LaneSet::of(is_wide);
                kept = kept | LaneSet::of(is_wide & side.load(simd).can_surely_be_cut());
            }
        });
        (kept & lanes) | by_lane(x, (wide - kept) & lanes, |sides| self.contract(sides, indicators))
    }
}

/// Empties a box whose every side is at most `eps` wide or too narrow to cut, and leaves any other alone.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::{Empty, Interval};
/// let mut small = precision(0.1);
/// assert_eq!(small.contract(&mut [Interval::new(0.0, 0.05)], &Indicators::new()), Err(Empty));
/// assert_eq!(small.contract(&mut [Interval::new(0.0, 0.5)], &Indicators::new()), Ok(()));
/// ```
pub fn precision(eps: f64) -> AnyContractor {
    Precision { eps }.boxed()
}

/// [`precision`] that looks at these variables only.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::{Empty, Interval};
/// let mut x = [Interval::new(0.0, 0.05), Interval::ENTIRE];
/// assert_eq!(precision_on(0.1, &[0]).contract(&mut x, &Indicators::new()), Err(Empty));
/// ```
pub fn precision_on(eps: f64, variables: &[usize]) -> AnyContractor {
    let list: Arc<[usize]> = variables.into();
    on_variables(variables.to_vec(), move |x, _| {
        keep_if_wide(list.iter().map(|&j| x[j]), eps)
    })
}

/// The points whose coordinates of these indices are whole numbers.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::Interval;
/// let mut x = [Interval::new(0.5, 3.5)];
/// integer(&[0]).contract(&mut x, &Indicators::new()).unwrap();
/// assert_eq!(x, [Interval::new(1.0, 3.0)]);
/// ```
pub fn integer(variables: &[usize]) -> AnyContractor {
    let list: Arc<[usize]> = variables.into();
    on_variables(variables.to_vec(), move |x, _| {
        for &j in list.iter() {
            let whole = x[j].integers();
            x[j].narrow(whole)?;
        }
        Ok(())
    })
}
