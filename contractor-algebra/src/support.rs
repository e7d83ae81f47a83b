//! What the operators share. The *operands* of an operator are the contractors that it combines, and their *support* is
//! the set of variables that any of them involves. An operator copies and compares only the sides in its support, so
//! its cost does not grow with the rest of the box.

use std::sync::Arc;

use quimper_interval_core::{Empty, Interval};

use crate::{AnyContractor, Contractor, shrinkage};

/// An operator's operands, with their support.
#[derive(Clone)]
pub(crate) struct Operands {
    pub(crate) list: Vec<AnyContractor>,
    /// The support, in increasing order. Unless every operand lists its variables, it is valid only after
    /// [`Self::fit`].
    pub(crate) support: Arc<[usize]>,
    /// Whether every operand lists its variables, so that the support does not depend on the box.
    listed: bool,
    /// The dimension of the box for which an unlisted support was last found.
    fitted: usize,
}

impl Operands {
    pub(crate) fn new(list: impl IntoIterator<Item = impl Contractor>) -> Self {
        let list: Vec<_> = list.into_iter().map(Contractor::boxed).collect();
        let lists: Option<Vec<&[usize]>> = list.iter().map(Contractor::variables).collect();
        let listed = lists.is_some();
        let support = sorted(lists.unwrap_or_default().concat());
        Self {
            list,
            support,
            listed,
            fitted: 0,
        }
    }

    /// Finds an unlisted support by asking about each variable of a box of this dimension.
    #[inline]
    pub(crate) fn fit(&mut self, dimension: usize) {
        if !self.listed && self.fitted != dimension {
            self.support = (0..dimension).filter(|&variable| self.involves(variable)).collect();
            self.fitted = dimension;
        }
    }

    /// Whether any operand involves this variable.
    pub(crate) fn involves(&self, variable: usize) -> bool {
        match self.variables() {
            Some(list) => list.binary_search(&variable).is_ok(),
            None => self.list.iter().any(|operand| operand.involves(variable)),
        }
    }

    /// The fewest sides that satisfy every operand.
    pub(crate) fn dimension(&self) -> usize {
        self.list.iter().map(Contractor::dimension).max().unwrap_or(0)
    }

    /// The support, if it does not depend on the box.
    #[inline]
    pub(crate) fn variables(&self) -> Option<&[usize]> {
        self.listed.then_some(&self.support)
    }
}

/// The variables in increasing order, each once.
pub(crate) fn sorted(mut variables: Vec<usize>) -> Arc<[usize]> {
    variables.sort_unstable();
    variables.dedup();
    variables.into()
}

/// The fewest sides of a box that has all these variables, which are in increasing order.
pub(crate) fn dimension_of(variables: &[usize]) -> usize {
    variables.last().map_or(0, |last| last + 1)
}

/// The methods of `Contractor` that say what an operator involves, given the path to its `Operands`.
macro_rules! involves_operands {
    ($($field:ident).+) => {
        fn involves(&self, variable: usize) -> bool {
            self.$($field).+.involves(variable)
        }
        fn variables(&self) -> Option<&[usize]> {
            self.$($field).+.variables()
        }
        fn dimension(&self) -> usize {
            self.$($field).+.dimension()
        }
    };
}
pub(crate) use involves_operands;

/// Some sides of a box, set aside. The `k`-th belongs to the variable `support[k]`, so every method must be given the
/// support that the last [`save`](Self::save) or [`clear`](Self::clear) was given.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Sides(Vec<Interval>);

impl Sides {
    /// The sides, in the order of the support.
    #[inline]
    pub(crate) fn iter(&self) -> impl Iterator<Item = Interval> + '_ {
        self.0.iter().copied()
    }

    /// Becomes a copy of `x`.
    #[inline]
    pub(crate) fn save(&mut self, x: &[Interval], support: &[usize]) {
        self.0.clear();
        self.0.extend(support.iter().map(|&j| x[j]));
    }

    /// Becomes the empty box, from which [`cover`](Self::cover) builds a hull.
    #[inline]
    pub(crate) fn clear(&mut self, support: &[usize]) {
        self.0.clear();
        self.0.resize(support.len(), Interval::EMPTY);
    }

    /// Writes the sides into `x`.
    #[inline]
    pub(crate) fn restore(&self, x: &mut [Interval], support: &[usize]) {
        debug_assert_eq!(self.0.len(), support.len());
        for (&j, &side) in support.iter().zip(&self.0) {
            x[j] = side;
        }
    }

    /// Grows to the hull of itself and `x`.
    #[inline]
    pub(crate) fn cover(&mut self, x: &[Interval], support: &[usize]) {
        debug_assert_eq!(self.0.len(), support.len());
        for (&j, side) in support.iter().zip(&mut self.0) {
            *side = side.hull(x[j]);
        }
    }

    /// Shrinks to its intersection with `x`.
    #[inline]
    pub(crate) fn narrow(&mut self, x: &[Interval], support: &[usize]) -> Result<(), Empty> {
        debug_assert_eq!(self.0.len(), support.len());
        for (&j, side) in support.iter().zip(&mut self.0) {
            side.narrow(x[j])?;
        }
        Ok(())
    }

    /// The shrinkage of each side from what was saved to `x`.
    #[inline]
    pub(crate) fn shrinkages<'a>(&'a self, x: &'a [Interval], support: &'a [usize]) -> impl Iterator<Item = f64> + 'a {
        support.iter().zip(&self.0).map(|(&j, &before)| shrinkage(before, x[j]))
    }
}
