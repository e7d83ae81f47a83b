//! The paver: contract and classify (Chabert and Jaulin, *Contractor programming*, 2009, section 3.1).
//!
//! The paver has a list of contractors, and one *set* of boxes for each. On each cell it runs the contractors in turn,
//! and gives each contractor's set the part that this contractor removed. What none of them removes is bisected. Two
//! things hold of the result:
//!
//! 1. The sets and the pending cells tile the domain, since a cell is only ever cut into parts.
//! 2. A box in a contractor's set holds no point that the contractor must keep, except maybe on the box's faces.
//!
//! This module holds the settings and assembles the result. [`crate::classifier`] does the work on each cell, and
//! [`crate::recorder`] keeps the boxes.

use std::fmt;
use std::sync::Arc;

use quimper_contractor_algebra::Contractor;
use quimper_interval_core::{Interval, IntervalBox};

use crate::classifier::{Classifier, Rules};
use crate::recorder::{Recorder, Slot, graft};
use crate::tally::Tally;
use crate::tree::{Link, Root, Tree};
use crate::{Bisector, Cell, Error, Largest, Order, Outcome, Paving, Search, Status, Subpaving};

/// The name of the last set, which holds the cells that were not classified. No contractor may take this name.
const PENDING: &str = "pending";
/// The default of [`Paver::ratio`]. Tuning only.
const DEFAULT_RATIO: f64 = 0.2;

/// Runs contractors in turn on a box, gives each what it removes, and bisects what they leave.
///
/// The search ends if no point is kept by all of them, which a last
/// [`precision`](quimper_contractor_algebra::precision) ensures. A contractor takes a whole box only once the earlier
/// ones have seen it at a size that it takes. Cells are taken [coarse first](Order::CoarseFirst), so a paving that is
/// stopped shows the whole set roughly.
///
/// ```
/// use quimper_contractor_algebra::{from_fn, precision};
/// use quimper_interval_core::Interval;
/// use quimper_paver::Paver;
///
/// // A set is named for what its contractor removes: keeping x ≥ 0 removes the negative numbers.
/// let paving = Paver::new()
///     .contractor("negative", from_fn(|x, _| x[0].narrow(Interval::NONNEGATIVE)))
///     .contractor("small", precision(0.5))
///     .pave([Interval::new(-3.0, 2.0)])?;
/// assert_eq!(paving["negative"].volume(), 3.0);
/// assert_eq!(paving["small"].count(), 4);
/// # Ok::<(), quimper_paver::Error>(())
/// ```
#[derive(Clone)]
pub struct Paver {
    /// The name of each contractor's set.
    names: Vec<String>,
    rules: Rules,
    search: Search,
}

impl Default for Paver {
    fn default() -> Self {
        let rules = Rules {
            contractors: Vec::new(),
            bisector: Box::new(Largest),
            eps: 0.0,
            ratio: DEFAULT_RATIO,
            keep_boxes: true,
            most_cuts: None,
        };
        Self {
            names: Vec::new(),
            rules,
            search: Search::default(),
        }
    }
}

impl fmt::Debug for Paver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Paver")
            .field("sets", &self.names)
            .field("eps", &self.rules.eps)
            .field("ratio", &self.rules.ratio)
            .field("keep_boxes", &self.rules.keep_boxes)
            .field("search", &self.search)
            .finish_non_exhaustive()
    }
}

impl Paver {
    /// A paver with no contractor yet, which bisects the largest side and runs on all cores.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a contractor. What the contractor removes goes to the set `name`.
    #[must_use]
    pub fn contractor(mut self, name: impl Into<String>, contractor: impl Contractor) -> Self {
        self.names.push(name.into());
        self.rules.contractors.push(contractor.boxed());
        self
    }

    /// Chooses the variable to cut in another way.
    #[must_use]
    pub fn bisector(mut self, bisector: impl Bisector) -> Self {
        self.rules.bisector = Box::new(bisector);
        self
    }

    /// The bisector passes over sides this narrow while there are wider ones.
    #[must_use]
    pub fn eps(mut self, eps: f64) -> Self {
        self.rules.eps = eps;
        self
    }

    /// The contractors go round again before a bisection if a side lost more than this share of its width (0.2).
    #[must_use]
    pub fn ratio(mut self, ratio: f64) -> Self {
        self.rules.ratio = ratio;
        self
    }

    /// With `false`, keeps only counts and volumes, in memory that does not grow.
    #[must_use]
    pub fn keep_boxes(mut self, keep_boxes: bool) -> Self {
        self.rules.keep_boxes = keep_boxes;
        self
    }

    /// Keeps only counts and volumes if the paving turns out to have more than about this many boxes.
    #[doc(hidden)]
    #[must_use]
    pub fn most_kept_boxes(mut self, count: usize) -> Self {
        self.rules.most_cuts = Some(count);
        self
    }

    /// Sets threads, limits and the observer.
    #[must_use]
    pub fn search(self, search: Search) -> Self {
        Self { search, ..self }
    }

    /// Paves a box.
    ///
    /// # Errors
    /// As for [`resume`](Self::resume).
    pub fn pave(&self, domain: impl Into<Vec<Interval>>) -> Result<Paving, Error> {
        self.resume(vec![Cell::new(domain)])
    }

    /// Paves the cells that an earlier paving left [pending](Paving::pending).
    ///
    /// # Errors
    /// [`Error::Invalid`] if there is no contractor, if two sets have one name, or if the boxes differ in dimension or
    /// have too few sides. [`Error::Failed`] if there are too many boxes to keep. Any error of [`Search::run`].
    pub fn resume(&self, mut cells: Vec<Cell>) -> Result<Paving, Error> {
        cells.retain(|cell| !cell.sides.iter().any(|side| side.is_empty()));
        self.check_names()?;
        self.check_dimensions(&cells)?;
        let roots = self.plant(&mut cells);
        let outcome = self.search.run(cells, Order::CoarseFirst, |thread| {
            Classifier::new(self.rules.clone(), thread)
        })?;
        self.assemble(roots, outcome)
    }

    fn check_names(&self) -> Result<(), Error> {
        if self.names.is_empty() {
            return Err(Error::Invalid("the paver has no contractor".to_owned()));
        }
        for (k, name) in self.names.iter().enumerate() {
            if name == PENDING || self.names[..k].contains(name) {
                return Err(Error::Invalid(format!("two sets are called `{name}`")));
            }
        }
        Ok(())
    }

    fn check_dimensions(&self, cells: &[Cell]) -> Result<(), Error> {
        let needed = self
            .rules
            .contractors
            .iter()
            .map(Contractor::dimension)
            .max()
            .unwrap_or(0);
        let fits = |cell: &Cell| cell.sides.len() >= needed && cell.sides.len() == cells[0].sides.len();
        if !cells.iter().all(fits) {
            return Err(Error::Invalid(format!(
                "the contractors need boxes of one dimension, at least {needed}"
            )));
        }
        Ok(())
    }

    /// Makes each cell a root of the paving's tree, and returns the roots if boxes are kept. A root is pending until
    /// the search reaches it.
    fn plant(&self, cells: &mut [Cell]) -> Vec<Root> {
        let mut roots = Vec::new();
        for (index, cell) in cells.iter_mut().enumerate() {
            cell.tag = Slot::root(index).tag();
            if self.rules.keep_boxes {
                roots.push(Root {
                    sides: cell.sides.clone(),
                    link: Link::leaf(self.rules.pending_set()),
                });
            }
        }
        roots
    }

    /// Merges what the threads found into one paving.
    fn assemble(&self, mut roots: Vec<Root>, outcome: Outcome<Classifier>) -> Result<Paving, Error> {
        let pending_set = self.rules.pending_set();
        let mut tallies = vec![Tally::default(); pending_set + 1];
        let mut pending = outcome.pending;
        let mut recorders = Vec::new();
        for mut worker in outcome.workers {
            for (total, part) in tallies.iter_mut().zip(&worker.tallies) {
                total.add(part.count(), part.volume());
            }
            pending.append(&mut worker.stuck);
            recorders.push(worker.recorder);
        }
        for cell in &pending {
            tallies[pending_set].add(1, cell.sides.volume());
        }

        // A thread that gave up its part of the tree has too many cuts on its own.
        let cuts: usize = recorders.iter().map(Recorder::cut_count).sum();
        if self.rules.most_cuts.is_some_and(|most| cuts > most) {
            roots.clear();
            recorders.clear();
        }
        let tree = Arc::new(graft(roots, recorders)?);
        let sets = self.subpavings(&tallies, &tree);
        // The search counts a stuck cell as done, but the paving is not complete while one is left.
        let only_stuck_cells = outcome.status == Status::Complete && !pending.is_empty();
        let status = if only_stuck_cells {
            Status::Limit
        } else {
            outcome.status
        };
        Ok(Paving {
            sets,
            tree,
            pending,
            status,
            cells: outcome.cells,
            seconds: outcome.seconds,
        })
    }

    /// One subpaving for each contractor, and then the pending one.
    fn subpavings(&self, tallies: &[Tally], tree: &Arc<Tree>) -> Vec<Subpaving> {
        let names = self.names.iter().map(String::as_str).chain([PENDING]);
        let mut sets = Vec::new();
        for (index, (name, tally)) in names.zip(tallies).enumerate() {
            sets.push(Subpaving {
                name: name.to_owned(),
                index,
                count: tally.count(),
                volume: tally.volume(),
                tree: tree.clone(),
            });
        }
        sets
    }
}
