//! A paving as a tree of cuts. A bisection is a cut, and so is each slab that a contractor removes, so a box costs
//! one node of 24 bytes whatever its dimension.
//!
//! Only the *roots* store their boxes. The box of any other node is found on the way down, by applying the cuts above
//! it. A *leaf* names the set that its box belongs to.

use std::convert::Infallible;

use quimper_interval_core::{Interval, IntervalBox};

use crate::{Boxes, Threads};

/// To list the boxes, a tree of at least this many cuts is shared between threads, each of which gets about this many
/// subtrees, from no deeper than this. Tuning only.
const FEWEST_SHARED_CUTS: usize = 20_000;
const SUBTREES_PER_THREAD: usize = 64;
const DEEPEST_SUBTREE: usize = 64;

/// A subtree: the index of a cut, or with the top bit set, the set that takes the whole box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Link(u32);

impl Link {
    /// The bit that marks a leaf. **Soundness** rests on no index of a cut reaching it, which [`Self::MOST`] ensures.
    const LEAF: u32 = 1 << 31;
    /// As many cuts as a link can tell apart.
    pub(crate) const MOST: usize = Self::LEAF as usize;

    pub(crate) fn leaf(set: usize) -> Self {
        Self(Self::LEAF | set as u32)
    }

    pub(crate) fn cut(index: usize) -> Self {
        Self(index as u32)
    }

    /// This link, once `offset` cuts stand before those that it counted from.
    pub(crate) fn shifted(self, offset: usize) -> Self {
        if self.0 & Self::LEAF == 0 {
            Self(self.0 + offset as u32)
        } else {
            self
        }
    }

    #[inline]
    fn target(self) -> Target {
        if self.0 & Self::LEAF == 0 {
            Target::Cut { index: self.0 as usize }
        } else {
            Target::Leaf {
                set: (self.0 ^ Self::LEAF) as usize,
            }
        }
    }
}

/// A [`Link`], unpacked.
enum Target {
    Cut { index: usize },
    Leaf { set: usize },
}

/// A node whose box is cut in two where `variable` equals `point`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cut {
    pub(crate) point: f64,
    pub(crate) variable: u32,
    /// The subtrees below and above the point.
    pub(crate) halves: [Link; 2],
}

impl Cut {
    /// This cut with both of its links [shifted](Link::shifted).
    pub(crate) fn shifted(self, offset: usize) -> Self {
        Self {
            halves: self.halves.map(|link| link.shifted(offset)),
            ..self
        }
    }
}

/// A box that the paver began with, and its subtree.
#[derive(Clone, Debug)]
pub(crate) struct Root {
    pub(crate) sides: Vec<Interval>,
    pub(crate) link: Link,
}

/// The boxes of a paving. The tree has no root if no boxes were kept.
#[derive(Debug)]
pub(crate) struct Tree {
    pub(crate) roots: Vec<Root>,
    pub(crate) cuts: Vec<Cut>,
}

/// A step of a walk that is still to be taken: set one side of the box, and then descend a link.
struct Move {
    variable: usize,
    side: Interval,
    /// `None` for a move that only restores the side, on the way back up.
    link: Option<Link>,
}

impl Tree {
    /// Visits the set and box of each leaf that meets `window`, lower halves first.
    pub(crate) fn visit(&self, window: Option<&[Interval]>, visit: impl FnMut(usize, &[Interval])) {
        self.visit_below(&self.roots, window, visit);
    }

    /// Roots that have the same leaves in the same order, and are at least `wanted` if the tree is large enough.
    fn subtrees(&self, wanted: usize) -> Vec<Root> {
        let mut roots = self.roots.clone();
        for _ in 0..DEEPEST_SUBTREE {
            let is_cut = |root: &&Root| matches!(root.link.target(), Target::Cut { .. });
            if !(1..wanted).contains(&roots.iter().filter(is_cut).count()) {
                break;
            }
            for root in std::mem::take(&mut roots) {
                let Target::Cut { index } = root.link.target() else {
                    roots.push(root);
                    continue;
                };
                let cut = self.cuts[index];
                let variable = cut.variable as usize;
                for (side, link) in root.sides[variable].split_at(cut.point).into_iter().zip(cut.halves) {
                    let mut sides = root.sides.clone();
                    sides[variable] = side;
                    roots.push(Root { sides, link });
                }
            }
        }
        roots
    }

    /// The boxes of each of so many `sets`, in the order of [`visit`](Self::visit).
    pub(crate) fn boxes(&self, sets: usize, threads: Threads) -> Vec<Boxes> {
        let subtrees = if threads.0 > 1 {
            self.subtrees(SUBTREES_PER_THREAD * threads.0)
        } else {
            self.roots.clone()
        };
        let groups: Vec<_> = subtrees
            .chunks(subtrees.len().div_ceil(SUBTREES_PER_THREAD * threads.0).max(1))
            .collect();
        let threads = if self.cuts.len() < FEWEST_SHARED_CUTS {
            Threads::ONE
        } else {
            threads
        };
        let mut all = vec![Boxes::new(); sets];
        let list = |k: usize| {
            let mut lists = vec![Boxes::new(); sets];
            self.visit_below(groups[k], None, |set, x| lists[set].push(x));
            lists
        };
        let Ok(()) = threads.in_order(groups.len(), list, |lists| {
            for (boxes, more) in all.iter_mut().zip(lists) {
                boxes.append(more);
            }
            Ok::<(), Infallible>(())
        });
        all
    }

    fn visit_below(&self, roots: &[Root], window: Option<&[Interval]>, mut visit: impl FnMut(usize, &[Interval])) {
        // The walk keeps its own stack, since a tree can be too deep for recursion.
        let mut moves = Vec::new();
        for root in roots {
            if window.is_some_and(|window| !root.sides.meets(window)) {
                continue;
            }
            let mut x = root.sides.clone();
            let mut next = Some(root.link);
            // Invariant: when `next` is a link, `x` is the box of its subtree.
            loop {
                match next.map(Link::target) {
                    Some(Target::Leaf { set }) => visit(set, &x),
                    Some(Target::Cut { index }) => plan_descent(self.cuts[index], &x, window, &mut moves),
                    None => {}
                }
                let Some(Move { variable, side, link }) = moves.pop() else {
                    break;
                };
                x[variable] = side;
                next = link;
            }
            debug_assert!(x == root.sides, "every side is restored");
        }
    }
}

/// Pushes the moves that visit the halves of `cut` which meet `window`. They are popped in the opposite order: the
/// lower half, the upper half, and the move that restores `x`.
#[inline]
fn plan_descent(cut: Cut, x: &[Interval], window: Option<&[Interval]>, moves: &mut Vec<Move>) {
    let variable = cut.variable as usize;
    moves.push(Move {
        variable,
        side: x[variable],
        link: None,
    });
    let sides = x[variable].split_at(cut.point);
    for (side, link) in sides.into_iter().zip(cut.halves).rev() {
        if window.is_none_or(|window| side.meets(window[variable])) {
            moves.push(Move {
                variable,
                side,
                link: Some(link),
            });
        }
    }
}
