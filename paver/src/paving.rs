//! The result of the paver, and the questions that it answers.

use std::ops::Index;
use std::sync::Arc;

use quimper_contractor_algebra::{AnyContractor, embed, from_fn};
use quimper_interval_core::{Empty, Interval, IntervalBox};

use crate::tree::{Cut, Tree};
use crate::{Boxes, Cell, Status};

/// The boxes that one contractor removed. They are closed, and so share faces with other sets' boxes.
#[derive(Clone, Debug)]
pub struct Subpaving {
    pub(crate) name: String,
    /// The number by which the tree's leaves name this set.
    pub(crate) index: usize,
    pub(crate) count: u64,
    pub(crate) volume: f64,
    pub(crate) tree: Arc<Tree>,
}

impl Subpaving {
    /// The name that the set was given with its contractor.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How many boxes the set has, kept or not.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The sum of the boxes' volumes, to nearest.
    pub fn volume(&self) -> f64 {
        self.volume
    }

    /// Visits the set's boxes, in an order that does not depend on the number of threads.
    pub fn for_each(&self, mut visit: impl FnMut(&[Interval])) {
        self.tree.visit(None, |set, x| {
            if set == self.index {
                visit(x)
            }
        });
    }

    /// The set's boxes.
    pub fn boxes(&self) -> Boxes {
        let mut boxes = Boxes::new();
        self.for_each(|x| boxes.push(x));
        boxes
    }

    /// The smallest box that holds the set.
    pub fn hull(&self) -> Option<Vec<Interval>> {
        let mut hull: Option<Vec<Interval>> = None;
        self.for_each(|x| match &mut hull {
            Some(hull) => hull.cover(x),
            None => hull = Some(x.to_vec()),
        });
        hull
    }

    /// The set's connected components.
    pub fn components(&self) -> Vec<Boxes> {
        self.boxes().components(0.0)
    }
}

/// One [`Subpaving`] per contractor, and then one called `pending`. They tile the initial box. Index it by name.
///
/// If the paver was told to keep no boxes, only counts and volumes are known.
///
/// ```
/// use quimper_contractor_algebra::{from_fn, precision};
/// use quimper_interval_core::Interval;
/// use quimper_paver::{Paver, Status};
///
/// let paving = Paver::new()
///     .contractor("negative", from_fn(|x, _| x[0].narrow(Interval::NONNEGATIVE)))
///     .contractor("small", precision(0.5))
///     .pave([Interval::new(-3.0, 2.0)])?;
/// assert_eq!(paving.status(), Status::Complete);
/// assert_eq!(paving["small"].hull(), Some(vec![Interval::new(0.0, 2.0)]));
/// assert_eq!(paving.set_at(&[-1.0]).map(|set| set.name()), Some("negative"));
/// # Ok::<(), quimper_paver::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Paving {
    pub(crate) sets: Vec<Subpaving>,
    pub(crate) tree: Arc<Tree>,
    pub(crate) pending: Vec<Cell>,
    pub(crate) status: Status,
    pub(crate) cells: u64,
    pub(crate) seconds: f64,
}

impl Paving {
    /// The sets, in the order of the contractors.
    pub fn sets(&self) -> &[Subpaving] {
        &self.sets
    }

    /// The [boxes](Subpaving::boxes) of each of the [`sets`](Self::sets), from one walk of the tree.
    #[doc(hidden)]
    pub fn boxes_of_sets(&self, threads: crate::Threads) -> Vec<Boxes> {
        self.tree.boxes(self.sets.len(), threads)
    }

    /// The set of this name.
    pub fn set(&self, name: &str) -> Option<&Subpaving> {
        self.sets.iter().find(|set| set.name == name)
    }

    /// The set that holds `point`. On a face between boxes, the last of their sets: an earlier contractor may have
    /// removed only what lies beside the face.
    pub fn set_at(&self, point: &[f64]) -> Option<&Subpaving> {
        if self.dimension()? != point.len() {
            return None;
        }
        let window: Vec<_> = point.iter().map(|&x| Interval::point(x)).collect();
        let mut last = None;
        self.tree.visit(Some(&window), |set, _| last = last.max(Some(set)));
        self.sets.get(last?)
    }

    /// The contractor that keeps the boxes of the sets of these names. `None` if a name is unknown or no boxes were
    /// kept.
    pub fn contractor(&self, names: &[&str]) -> Option<AnyContractor> {
        let kept: Vec<usize> = names
            .iter()
            .map(|name| Some(self.set(name)?.index))
            .collect::<Option<_>>()?;
        let dimension = self.dimension()?;
        let tree = self.tree.clone();
        let mut hull = vec![Interval::EMPTY; dimension];
        let contractor = from_fn(move |x, _| {
            let mut met_any = false;
            hull.fill(Interval::EMPTY);
            tree.visit(Some(x), |set, leaf| {
                if kept.contains(&set) {
                    hull.cover(leaf);
                    met_any = true;
                }
            });
            if met_any { x.narrow(&hull) } else { Err(Empty) }
        });
        let variables: Vec<_> = (0..dimension).collect();
        Some(embed(contractor, &variables))
    }

    /// The number of sides of each box, if boxes were kept.
    fn dimension(&self) -> Option<usize> {
        self.tree.roots.first().map(|root| root.sides.len())
    }

    /// The cells from which [`Paver::resume`](crate::Paver::resume) goes on.
    pub fn pending(&self) -> &[Cell] {
        &self.pending
    }

    /// How the search ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// How many cells the search processed.
    pub fn cells(&self) -> u64 {
        self.cells
    }

    /// How long the search took.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// The memory that the paving's tree takes.
    pub fn bytes(&self) -> usize {
        self.tree.cuts.capacity() * size_of::<Cut>()
    }
}

impl Index<&str> for Paving {
    type Output = Subpaving;
    fn index(&self, name: &str) -> &Subpaving {
        self.set(name)
            .unwrap_or_else(|| panic!("the paving has no set `{name}`"))
    }
}
