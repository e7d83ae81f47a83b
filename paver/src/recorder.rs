//! How several threads build one [`Tree`] without a lock.
//!
//! Each thread appends its cuts to a list of its own. A *slot* is a place that holds a link: a root, or one half of a
//! cut. Each cell carries, as its tag, the slot that stands for its box. A thread fills the slots of its own cuts at
//! once. A root, or the slot of a cell taken from another thread, is *foreign*: the link is noted, and [`graft`] fills
//! the slot after the search.

use crate::Error;
use crate::tree::{Cut, Link, Root, Tree};

/// One half of a cut. The discriminant is its position in [`Cut::halves`] and in what `Interval::split_at` returns.
#[derive(Clone, Copy)]
pub(crate) enum Half {
    Lower = 0,
    Upper = 1,
}

impl Half {
    #[inline]
    pub(crate) fn other(self) -> Self {
        match self {
            Self::Lower => Self::Upper,
            Self::Upper => Self::Lower,
        }
    }
}

/// A slot, packed to fit in a cell's tag: its *owner* in the high bits, and its *place* in the low ones.
///
/// | slot | owner | place |
/// |---|---|---|
/// | a root | 0 | the index of the root |
/// | a half of a cut | 1 + the index of the thread | 2 × the index of the cut in that thread's list + the half |
///
/// The upper half's tag is thus the lower half's plus 1, which is how the search numbers the halves of a cell.
#[derive(Clone, Copy)]
pub(crate) struct Slot(u64);

impl Slot {
    /// The bits that hold the place. **Soundness** rests on a place never reaching the owner's bits: a paving that is
    /// returned has fewer than [`Link::MOST`] cuts, so its places need only 32.
    const PLACE_BITS: u32 = 40;
    /// The owner of the roots.
    const ROOTS: u64 = 0;

    pub(crate) fn root(index: usize) -> Self {
        Self::new(Self::ROOTS, index)
    }

    #[inline]
    fn half_of_cut(owner: u64, cut: usize, half: Half) -> Self {
        Self::new(owner, 2 * cut + half as usize)
    }

    #[inline]
    fn new(owner: u64, place: usize) -> Self {
        debug_assert!((place as u64) < 1 << Self::PLACE_BITS);
        Self(owner << Self::PLACE_BITS | place as u64)
    }

    #[inline]
    pub(crate) fn from_tag(tag: u64) -> Self {
        Self(tag)
    }

    #[inline]
    pub(crate) fn tag(self) -> u64 {
        self.0
    }

    #[inline]
    fn owner(self) -> u64 {
        self.0 >> Self::PLACE_BITS
    }

    #[inline]
    fn place(self) -> usize {
        (self.0 % (1 << Self::PLACE_BITS)) as usize
    }

    /// The link in this slot, given its owner's cuts.
    #[inline]
    fn link_in(self, cuts: &mut [Cut]) -> &mut Link {
        &mut cuts[self.place() / 2].halves[self.place() % 2]
    }
}

/// A link that belongs in a foreign slot. The link counts cuts in the list of the thread that noted it.
struct ForeignLink {
    slot: Slot,
    link: Link,
}

/// The part of the tree that one thread has built.
pub(crate) struct Recorder {
    /// The owner of the slots in `cuts`.
    owner: u64,
    cuts: Vec<Cut>,
    foreign_links: Vec<ForeignLink>,
}

impl Recorder {
    pub(crate) fn new(thread: usize) -> Self {
        Self {
            owner: thread as u64 + 1,
            cuts: Vec::new(),
            foreign_links: Vec::new(),
        }
    }

    pub(crate) fn cut_count(&self) -> usize {
        self.cuts.len()
    }

    /// Puts `link` in `slot`, now or when the threads' parts are joined.
    #[inline]
    pub(crate) fn fill(&mut self, slot: Slot, link: Link) {
        if slot.owner() == self.owner {
            *slot.link_in(&mut self.cuts) = link;
        } else {
            self.foreign_links.push(ForeignLink { slot, link });
        }
    }

    /// Hangs `cut` in `slot`, and returns the slot of one `half` of the cut.
    #[inline]
    pub(crate) fn add_cut(&mut self, slot: Slot, cut: Cut, half: Half) -> Slot {
        let index = self.cuts.len();
        self.fill(slot, Link::cut(index));
        self.cuts.push(cut);
        Slot::half_of_cut(self.owner, index, half)
    }
}

/// Joins the threads' parts into one tree. The `recorders` must be in the order of their threads.
pub(crate) fn graft(roots: Vec<Root>, mut recorders: Vec<Recorder>) -> Result<Tree, Error> {
    let total = recorders.iter().map(Recorder::cut_count).sum();
    if total >= Link::MOST {
        return Err(Error::Failed("the paving has too many boxes to keep".into()));
    }
    let mut tree = Tree {
        roots,
        cuts: Vec::with_capacity(total),
    };

    // The lists are put end to end, so every link that a thread made shifts by the offset of that thread's list.
    let mut offsets = Vec::new();
    for recorder in &mut recorders {
        debug_assert_eq!(
            recorder.owner,
            offsets.len() as u64 + 1,
            "the recorders are in the order of their threads"
        );
        let offset = tree.cuts.len();
        // Taking the list frees it as soon as it has been copied.
        let cuts = std::mem::take(&mut recorder.cuts);
        tree.cuts.extend(cuts.into_iter().map(|cut| cut.shifted(offset)));
        offsets.push(offset);
    }

    for (recorder, &offset) in recorders.iter().zip(&offsets) {
        for &ForeignLink { slot, link } in &recorder.foreign_links {
            let target = match slot.owner() {
                Slot::ROOTS => &mut tree.roots[slot.place()].link,
                owner => slot.link_in(&mut tree.cuts[offsets[owner as usize - 1]..]),
            };
            *target = link.shifted(offset);
        }
    }
    Ok(tree)
}
