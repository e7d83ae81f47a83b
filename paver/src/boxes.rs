//! A list of boxes in one allocation.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Index, Range};

use quimper_interval_core::{Interval, IntervalBox};

/// Boxes of one dimension, one after another.
///
/// ```
/// # use quimper_interval_core::Interval;
/// use quimper_paver::Boxes;
///
/// let mut boxes = Boxes::new();
/// boxes.push(&[Interval::new(2.0, 3.0), Interval::new(0.0, 1.0)]);
/// boxes.push(&[Interval::new(0.0, 1.0), Interval::new(0.0, 1.0)]);
/// boxes.sort();
/// assert_eq!(boxes.to_string(), "[0, 1] × [0, 1]\n[2, 3] × [0, 1]");
/// assert_eq!(boxes.components(0.0).len(), 2);
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Boxes {
    /// The number of boxes, which `sides` alone cannot tell.
    count: usize,
    sides: Vec<Interval>,
}

impl Boxes {
    /// An empty list.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a box.
    ///
    /// # Panics
    /// If the box's dimension is not that of the others.
    pub fn push(&mut self, x: &[Interval]) {
        assert!(
            self.count == 0 || x.len() * self.count == self.sides.len(),
            "boxes of different dimensions"
        );
        self.sides.extend_from_slice(x);
        self.count += 1;
    }

    /// How many boxes there are.
    pub fn len(&self) -> usize {
        self.count
    }

    /// Whether there is no box.
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// The boxes, in order.
    pub fn iter(&self) -> BoxesIter<'_> {
        BoxesIter {
            boxes: self,
            left: 0..self.count,
        }
    }

    /// The boxes at these positions.
    pub(crate) fn range(&self, positions: Range<usize>) -> BoxesIter<'_> {
        BoxesIter {
            boxes: self,
            left: positions,
        }
    }

    /// Adds boxes of the same dimension.
    pub(crate) fn append(&mut self, other: Self) {
        if self.is_empty() {
            *self = other;
        } else {
            self.count += other.count;
            self.sides.extend(other.sides);
        }
    }

    /// The sides of all the boxes, box after box.
    pub fn sides(&self) -> &[Interval] {
        &self.sides
    }

    /// The smallest box that holds all the boxes.
    pub fn hull(&self) -> Option<Vec<Interval>> {
        let mut hull = self.iter().next()?.to_vec();
        for x in self {
            hull.cover(x);
        }
        Some(hull)
    }

    /// Sorts the boxes by their first side, then their second, and so on. Sides that overlap in a chain count as equal,
    /// so that roots which share a coordinate are ordered by the next, whatever their last digits.
    pub fn sort(&mut self) {
        let mut order: Vec<&[Interval]> = self.iter().collect();
        let dimension = order.first().map_or(0, |x| x.len());
        let mut ties = vec![Tie {
            places: 0..order.len(),
            axis: 0,
        }];
        // Invariant: `order` is sorted, except within the ranges that `ties` lists.
        while let Some(tie) = ties.pop() {
            debug_assert!(tie.axis <= dimension);
            let tied = &mut order[tie.places.clone()];
            if tie.axis == dimension {
                // The boxes overlap along every axis, so their exact bounds decide.
                tied.sort_by(|a, b| bounds(a).partial_cmp(bounds(b)).unwrap_or(Ordering::Equal));
            } else {
                tied.sort_by(|a, b| a[tie.axis].lo().total_cmp(&b[tie.axis].lo()));
                tie.push_chains(tied, &mut ties);
            }
        }
        *self = order.into_iter().collect();
    }
}

/// Boxes that stand next to each other during a sort, and count as equal on every axis before `axis`.
struct Tie {
    places: Range<usize>,
    axis: usize,
}

impl Tie {
    /// Adds to `ties` each chain of two or more boxes that overlap along this tie's axis. `tied` holds this tie's
    /// boxes, sorted by their lower bounds on that axis.
    fn push_chains(&self, tied: &[&[Interval]], ties: &mut Vec<Self>) {
        let offset = self.places.start;
        let mut push = |chain: Range<usize>| {
            if chain.len() > 1 {
                ties.push(Self {
                    places: offset + chain.start..offset + chain.end,
                    axis: self.axis + 1,
                });
            }
        };
        let mut chain_start = 0;
        // The greatest upper bound so far. A box that begins beyond it begins a new chain.
        let mut reach = f64::NEG_INFINITY;
        for (k, x) in tied.iter().enumerate() {
            if x[self.axis].lo() > reach {
                push(chain_start..k);
                chain_start = k;
            }
            reach = reach.max(x[self.axis].hi());
        }
        push(chain_start..tied.len());
    }
}

/// The lower and the upper bound of each side in turn.
fn bounds(x: &[Interval]) -> impl Iterator<Item = f64> {
    x.iter().flat_map(|side| [side.lo(), side.hi()])
}

/// One box a line, with its sides joined by ` × ` and no newline after the last box. A precision, as in `{:.5}`, is the
/// number of significant digits to which each side is rounded outward.
impl fmt::Display for Boxes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (k, x) in self.iter().enumerate() {
            if k > 0 {
                f.write_str("\n")?;
            }
            for (j, side) in x.iter().enumerate() {
                if j > 0 {
                    f.write_str(" × ")?;
                }
                fmt::Display::fmt(side, f)?;
            }
        }
        Ok(())
    }
}

impl Index<usize> for Boxes {
    type Output = [Interval];
    #[inline]
    fn index(&self, k: usize) -> &[Interval] {
        let dimension = self.sides.len() / self.count;
        &self.sides[k * dimension..][..dimension]
    }
}

impl<B: AsRef<[Interval]>> Extend<B> for Boxes {
    fn extend<I: IntoIterator<Item = B>>(&mut self, boxes: I) {
        for x in boxes {
            self.push(x.as_ref());
        }
    }
}

impl<B: AsRef<[Interval]>> FromIterator<B> for Boxes {
    fn from_iter<I: IntoIterator<Item = B>>(boxes: I) -> Self {
        let mut list = Self::new();
        list.extend(boxes);
        list
    }
}

impl<'a> IntoIterator for &'a Boxes {
    type Item = &'a [Interval];
    type IntoIter = BoxesIter<'a>;
    fn into_iter(self) -> BoxesIter<'a> {
        self.iter()
    }
}

/// What [`Boxes::iter`] gives.
#[derive(Clone, Debug)]
pub struct BoxesIter<'a> {
    boxes: &'a Boxes,
    left: Range<usize>,
}

impl<'a> Iterator for BoxesIter<'a> {
    type Item = &'a [Interval];
    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.nth(0)
    }
    #[inline]
    fn nth(&mut self, n: usize) -> Option<Self::Item> {
        self.left.nth(n).map(|k| &self.boxes[k])
    }
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.left.size_hint()
    }
}

impl ExactSizeIterator for BoxesIter<'_> {}
