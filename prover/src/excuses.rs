//! The boxes in which a branch may end: those of the result, and the regions of its roots. Every constant is tuning only.

use quimper_proof::{Interval, Place, Sides, is_within, meets};

use crate::desk::width;

/// A box that may grow does so at once by this share of its size, since the two searches round differently.
const ROUNDING_MARGIN: f64 = 1e-9;
/// An `unknown` box takes in a box that is too small to cut, if that is within so many of its widths.
const REACH: f64 = 4.0;
/// A box is cut along a listed one that covers this share of each of its sides.
const LEAST_OVERLAP: f64 = 0.1;
/// A leaf of the tree has this many boxes at most.
const LEAF_SIZE: usize = 4;

/// Why a branch may end in a box.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Excuse {
    /// The region of the root of this number.
    Root(usize),
    Listed(Place, Growth),
}

/// Whether the result stays true if a box grows.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Growth {
    Never,
    /// It does, but the box should grow by no more than rounding asks.
    Slight,
    /// The box claims nothing, and is as large as the first search's methods and this precision left it.
    AsNeeded(f64),
}

pub(crate) enum Advice {
    /// The branch may end, once a listed box has grown to hold it.
    End(Excuse),
    Cut(usize, f64),
    None,
}

struct Entry {
    excuse: Excuse,
    sides: Sides,
    /// The box that it may grow to at once, and the one that it may grow to at most.
    margin: Sides,
    reach: Sides,
}

/// A tree of hulls over the entries. A node's entries are halved between its two children.
#[derive(Default)]
pub(crate) struct Excuses {
    entries: Vec<Entry>,
    hulls: Vec<Sides>,
    has_roots: bool,
}

fn inflated(sides: &[Interval], by: impl Fn(Interval) -> f64) -> Sides {
    let finite = |x: f64| if x.is_finite() { x } else { 0.0 };
    sides
        .iter()
        .map(|&side| Interval::new(side.lo - finite(by(side)), side.hi + finite(by(side))))
        .collect()
}

/// A size for a side that is finite, even if the side is not.
fn size(side: Interval) -> f64 {
    [side.lo, side.hi]
        .into_iter()
        .filter(|end| end.is_finite())
        .fold(0.0, |size, end| end.abs().max(size))
}

pub(crate) fn hull(first: &[Interval], second: &[Interval]) -> Sides {
    first.iter().zip(second).map(|(a, &b)| a.hull(b)).collect()
}

impl Excuses {
    pub(crate) fn new(boxes: impl Iterator<Item = (Excuse, Sides)>) -> Self {
        let entry = |(excuse, sides): (Excuse, Sides)| {
            let slight =
                |side| ROUNDING_MARGIN * width(side).min(size(side).max(1.0)) + 1e-13 * size(side) + f64::MIN_POSITIVE;
            let (margin, reach) = match excuse {
                Excuse::Root(_) | Excuse::Listed(_, Growth::Never) => (sides.clone(), sides.clone()),
                Excuse::Listed(_, Growth::Slight) => (inflated(&sides, slight), inflated(&sides, slight)),
                Excuse::Listed(_, Growth::AsNeeded(eps)) => (
                    inflated(&sides, slight),
                    inflated(&sides, |side| {
                        REACH * (width(side).min(size(side).max(1.0)) + eps) + slight(side)
                    }),
                ),
            };
            Entry {
                excuse,
                sides,
                margin,
                reach,
            }
        };
        let mut excuses = Self {
            entries: boxes.map(entry).collect(),
            ..Self::default()
        };
        excuses.has_roots = excuses
            .entries
            .iter()
            .any(|entry| matches!(entry.excuse, Excuse::Root(_)));
        if !excuses.entries.is_empty() {
            excuses.build(0, 0..excuses.entries.len());
        }
        excuses
    }

    fn build(&mut self, node: usize, range: std::ops::Range<usize>) {
        let entries = &mut self.entries[range.clone()];
        let mut whole = entries[0].reach.clone();
        let mut middles = vec![Interval::EMPTY; whole.len()];
        for entry in entries.iter() {
            for (j, side) in entry.reach.iter().enumerate() {
                whole[j] = whole[j].hull(*side);
                middles[j] = middles[j].hull(Interval::point(side.mid()));
            }
        }
        self.hulls.resize(self.hulls.len().max(node + 1), Sides::new());
        self.hulls[node] = whole;
        if entries.len() > LEAF_SIZE {
            let half = entries.len() / 2;
            if let Some(j) = (0..middles.len()).max_by(|&a, &b| width(middles[a]).total_cmp(&width(middles[b]))) {
                entries.select_nth_unstable_by(half, |a, b| a.reach[j].mid().total_cmp(&b.reach[j].mid()));
            }
            self.build(2 * node + 1, range.start..range.start + half);
            self.build(2 * node + 2, range.start + half..range.end);
        }
    }

    /// Calls `visit` on each entry whose reach meets the box.
    fn near(&self, sides: &[Interval], mut visit: impl FnMut(&Entry)) {
        let mut waiting = vec![(0, 0..self.entries.len())];
        while let Some((node, range)) = waiting.pop() {
            let middle = range.start + range.len() / 2;
            if range.is_empty() || !meets(&self.hulls[node], sides) {
                continue;
            } else if range.len() > LEAF_SIZE {
                waiting.extend([(2 * node + 1, range.start..middle), (2 * node + 2, middle..range.end)]);
                continue;
            }
            for entry in self.entries[range].iter().filter(|entry| meets(&entry.reach, sides)) {
                visit(entry);
            }
        }
    }

    /// Whether some are the regions of roots.
    pub(crate) fn are_roots(&self) -> bool {
        self.has_roots
    }

    /// Whether a box meets one of them.
    pub(crate) fn meet(&self, sides: &[Interval]) -> bool {
        let mut is_met = false;
        self.near(sides, |entry| is_met |= meets(&entry.sides, sides));
        is_met
    }

    /// Whether the box lies in one of them, or else where to cut it so that a good part of it does.
    pub(crate) fn advise(&self, sides: &[Interval]) -> Advice {
        // An ending ranks above any cut, and one with no growth above all.
        let mut best = (0.0, Advice::None);
        self.near(sides, |entry| {
            let found = if is_within(sides, &entry.sides) {
                (3.0, Advice::End(entry.excuse))
            } else if is_within(sides, &entry.margin) {
                (2.0, Advice::End(entry.excuse))
            } else {
                entry.cut(sides).unwrap_or((0.0, Advice::None))
            };
            if found.0 > best.0 {
                best = found;
            }
        });
        best.1
    }

    /// An `unknown` box nearby that is as good as it could be if it takes in this box, which is small beside it.
    pub(crate) fn absorber(&self, sides: &[Interval]) -> Option<Excuse> {
        let mut found = None;
        self.near(sides, |entry| {
            if let Excuse::Listed(_, Growth::AsNeeded(eps)) = entry.excuse
                && is_within(sides, &entry.reach)
                && sides
                    .iter()
                    .zip(&entry.sides)
                    .all(|(&side, &own)| width(side) <= eps.max(0.25 * width(own)) || side.is_within(own))
            {
                found = Some(entry.excuse);
            }
        });
        found
    }
}

impl Entry {
    /// The face that cuts the most off the box, and the least share of a side that this entry covers.
    fn cut(&self, sides: &[Interval]) -> Option<(f64, Advice)> {
        let mut overlap = 1.0_f64;
        let mut best = (f64::INFINITY, Advice::None);
        for (j, &side) in sides
            .iter()
            .enumerate()
            .filter(|&(j, side)| !side.is_within(self.margin[j]))
        {
            let common = Some(side.meet(self.margin[j])).filter(|common| !common.is_empty())?;
            let share = if width(common).is_infinite() {
                0.5
            } else {
                width(common) / width(side)
            };
            overlap = overlap.min(share);
            let at = if side.lo < self.margin[j].lo {
                self.sides[j].lo
            } else {
                self.sides[j].hi
            };
            if share < best.0 && side.lo < at && at < side.hi {
                best = (share, Advice::Cut(j, at));
            }
        }
        (overlap >= LEAST_OVERLAP && best.0.is_finite()).then_some((overlap, best.1))
    }
}
