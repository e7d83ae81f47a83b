//! A set as a pair of contractors (Jaulin and Desrochers, *Introduction to the algebra of separators with application
//! to path planning*, 2014).
//!
//! The *outer* contractor keeps the set, so what it removes is proven outside. The *inner* contractor keeps the
//! complement, so what it removes is proven inside. Each operation on sets acts on the outer contractors as it is, and
//! on the inner ones as its dual by De Morgan's laws.

use std::ops::{BitAnd, BitOr, Not};

use crate::projection::guided_proj_inter;
use crate::{AnyContractor, Contractor, Parameter, proj_union, propag_to, q_inter, union};

/// The ratio of the propagation among the outer contractors of an intersection. Tuning only.
const PROPAGATION_RATIO: f64 = 0.2;

/// A contractor for a set and one for its complement. `&`, `|` and `!` are the operations on the sets.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::{Empty, Interval};
/// let at_least = |bound: f64| {
///     let outer = from_fn(move |x, _| x[0].narrow(bound + Interval::NONNEGATIVE));
///     let inner = from_fn(move |x, _| x[0].narrow(bound + Interval::NONPOSITIVE));
///     Separator::new(outer, inner)
/// };
/// let (mut outer, mut inner) = (at_least(1.0) & !at_least(4.0)).into_parts();
///
/// let mut x = [Interval::new(0.0, 9.0)];
/// outer.contract(&mut x, &Indicators::new()).unwrap();
/// assert_eq!(x, [Interval::new(1.0, 4.0)]);
/// // The inner contractor proves that all of [2, 3] is in the set.
/// assert_eq!(inner.contract(&mut [Interval::new(2.0, 3.0)], &Indicators::new()), Err(Empty));
/// ```
#[derive(Clone, Debug)]
pub struct Separator {
    outer: AnyContractor,
    inner: AnyContractor,
}

impl Separator {
    /// `outer` keeps every point of the set, and `inner` every point that is not in it.
    pub fn new(outer: impl Contractor, inner: impl Contractor) -> Self {
        Self {
            outer: outer.boxed(),
            inner: inner.boxed(),
        }
    }

    /// The outer contractor, which removes points outside the set, and the inner one, which removes points inside.
    pub fn into_parts(self) -> (AnyContractor, AnyContractor) {
        (self.outer, self.inner)
    }

    /// The points in all of the sets.
    pub fn all(list: impl IntoIterator<Item = Self>) -> Self {
        let (mut outers, inners): (Vec<_>, Vec<_>) = list.into_iter().map(Self::into_parts).unzip();
        let outer = if outers.len() == 1 {
            outers.swap_remove(0)
        } else {
            propag_to(PROPAGATION_RATIO, outers)
        };
        Self::new(outer, union(inners))
    }

    /// The points in any of the sets.
    pub fn any(list: impl IntoIterator<Item = Self>) -> Self {
        !Self::all(list.into_iter().map(Self::not))
    }

    /// The points in at least `count` of the sets.
    pub fn at_least(count: usize, list: impl IntoIterator<Item = Self>) -> Self {
        let (outers, inners): (Vec<_>, Vec<_>) = list.into_iter().map(Self::into_parts).unzip();
        // A point is in fewer than `count` of p sets exactly when it is in at least p + 1 - `count` of their
        // complements.
        let complement_count = (inners.len() + 1).saturating_sub(count);
        Self::new(q_inter(count, outers), q_inter(complement_count, inners))
    }

    /// The points that are in the set for some value of the parameter.
    #[must_use]
    pub fn exists(self, parameter: Parameter) -> Self {
        let outer = proj_union(self.outer.clone(), parameter);
        // A point is outside the projection when it is in the complement for every value.
        let inner = guided_proj_inter(self.inner, self.outer, parameter);
        Self::new(outer, inner)
    }

    /// The points that are in the set for every value of the parameter.
    #[must_use]
    pub fn forall(self, parameter: Parameter) -> Self {
        !(!self).exists(parameter)
    }
}

impl Not for Separator {
    type Output = Self;
    fn not(self) -> Self {
        Self {
            outer: self.inner,
            inner: self.outer,
        }
    }
}

impl BitAnd for Separator {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self::all([self, other])
    }
}

impl BitOr for Separator {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self::any([self, other])
    }
}
