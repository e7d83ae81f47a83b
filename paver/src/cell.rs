//! A box waiting to be explored.

use quimper_interval_core::Interval;

/// A box waiting to be explored, and what it inherits from its parent.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cell {
    /// The box.
    pub sides: Vec<Interval>,
    /// The variable that was cut to make this cell.
    pub bisected: Option<usize>,
    /// No point in the box costs less. A [best-first](crate::Order::BestFirst) search takes the lowest first.
    pub bound: f64,
    /// For the worker's own use. The two halves of a cell get this and the next number.
    pub tag: u64,
    /// The cell's share of the whole search, were the tree balanced.
    pub(crate) share: f64,
}

impl Cell {
    /// A cell that inherits nothing.
    pub fn new(sides: impl Into<Vec<Interval>>) -> Self {
        Self {
            sides: sides.into(),
            bisected: None,
            bound: f64::NEG_INFINITY,
            tag: 0,
            share: 1.0,
        }
    }

    /// The memory that the cell takes, with its sides.
    pub(crate) fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.sides)
    }

    /// Keeps the lower half, and makes `upper` the other, reusing its memory.
    #[inline]
    pub(crate) fn split_into(&mut self, upper: &mut Self, variable: usize, point: f64) {
        copy(&self.sides, &mut upper.sides);
        let [lower_side, upper_side] = self.sides[variable].split_at(point);
        self.sides[variable] = lower_side;
        self.bisected = Some(variable);
        self.share *= 0.5;

        upper.sides[variable] = upper_side;
        upper.bisected = self.bisected;
        upper.share = self.share;
        upper.bound = self.bound;
        upper.tag = self.tag + 1;
    }
}

/// Makes `to` a copy of `from`. A box in the plane is copied several times a cell, and a call to `memcpy` would cost
/// more than the copy, so two sides are a case of their own.
#[inline(always)]
pub(crate) fn copy(from: &[Interval], to: &mut Vec<Interval>) {
    match (from, &mut to[..]) {
        (&[first, second], [to_first, to_second]) => {
            *to_first = first;
            *to_second = second;
        }
        _ => from.clone_into(to),
    }
}
