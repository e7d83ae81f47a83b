//! What a search found.

use std::ops::Index;

use quimper_interval_core::{Interval, IntervalBox};
use quimper_paver::{Boxes, Cell, Status};
use serde::{Deserialize, Serialize};

use crate::claim::{Account, Parts};
use crate::names::{MINIMIZER, PENDING, SOLUTION};
use crate::{Command, NamedBox, Optimum, Outline, RootNotes, Set};

/// An enclosure of one trajectory.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tube {
    /// The trajectory's name.
    pub name: String,
    /// N + 1 instants, increasing.
    pub times: Vec<f64>,
    /// Its value at each instant.
    pub gates: Vec<Interval>,
    /// Its values between each instant and the next.
    pub slices: Vec<Interval>,
}

impl Tube {
    #[doc(hidden)]
    pub fn new(name: String, times: Vec<f64>, gates: Vec<Interval>, slices: Vec<Interval>) -> Self {
        debug_assert!(gates.len() == times.len() && slices.len() + 1 == times.len());
        Self {
            name,
            times,
            gates,
            slices,
        }
    }
}

/// What a pending box keeps of the search that left it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Inherited {
    /// The variable that was cut last.
    pub(crate) bisected: Option<usize>,
    /// No point of the box costs less.
    pub(crate) bound: f64,
}

/// The result of a command. Index it by the name of a set; the last is always `pending`.
///
/// It displays as the summary that the command line prints.
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    pub(crate) command: Command,
    pub(crate) status: Status,
    pub(crate) variables: Vec<String>,
    pub(crate) sets: Vec<Set>,
    /// One for each pending box.
    pub(crate) inherited: Vec<Inherited>,
    pub(crate) cells: u64,
    pub(crate) seconds: f64,
    pub(crate) eps: f64,
    pub(crate) fingerprint: Option<String>,
    pub(crate) optimum: Option<Optimum>,
    pub(crate) outline: Option<Outline>,
    pub(crate) tubes: Vec<Tube>,
    pub(crate) notes: Vec<String>,
    pub(crate) roots: RootNotes,
    pub(crate) account: Account,
    /// Counted for `prove` and `pave` only.
    pub(crate) parts: Parts,
    /// Those of the last search, and one for a result that was read.
    pub(crate) threads: quimper_paver::Threads,
}

impl Report {
    /// The command that made it.
    pub fn command(&self) -> Command {
        self.command
    }

    /// How the search ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The names of the boxes' coordinates.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// Its sets, even the empty ones.
    pub fn sets(&self) -> &[Set] {
        &self.sets
    }

    /// The set of this name.
    pub fn set(&self, name: &str) -> Option<&Set> {
        self.sets.iter().find(|set| set.name == name)
    }

    /// The kept boxes of the set of this name, with their variables; none if there is no such set.
    pub fn boxes<'a>(&'a self, name: &str) -> impl Iterator<Item = NamedBox<'a>> + use<'a> {
        let boxes = self.set(name).into_iter().flat_map(|set| set.boxes.iter());
        boxes.map(|sides| NamedBox {
            names: &self.variables,
            sides,
        })
    }

    /// The boxes that [`Command::Solve`] proved to hold a solution. There may be further solutions in the sets
    /// `boundary`, `unknown` and `pending`. The [crate's page](crate) has an example.
    pub fn solutions(&self) -> impl Iterator<Item = NamedBox<'_>> {
        self.boxes(SOLUTION)
    }

    /// The best feasible point that [`Command::Optimize`] found, in a box.
    pub fn minimizer(&self) -> Option<NamedBox<'_>> {
        self.boxes(MINIMIZER).next()
    }

    /// The boxes that were not explored. The set is empty if the search is complete.
    pub fn pending(&self) -> &Set {
        &self.sets[self.sets.len() - 1]
    }

    /// How many cells were processed, in all the runs that went into it.
    pub fn cells(&self) -> u64 {
        self.cells
    }

    /// How long those runs took.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// The width below which nothing was bisected.
    pub fn eps(&self) -> f64 {
        self.eps
    }

    /// The fingerprint of the model, if the solver was given one.
    pub fn fingerprint(&self) -> Option<&str> {
        self.fingerprint.as_deref()
    }

    /// What [`Command::Optimize`] proved.
    pub fn optimum(&self) -> Option<&Optimum> {
        self.optimum.as_ref()
    }

    /// What [`Command::Traj`] enclosed; nothing if no trajectory fits.
    pub fn tubes(&self) -> &[Tube] {
        &self.tubes
    }

    /// The tube of the trajectory that has this name.
    pub fn tube(&self, name: &str) -> Option<&Tube> {
        self.tubes.iter().find(|tube| tube.name == name)
    }

    /// What a reader should know, such as where a weaker method had to be used.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Takes out the pending boxes, dealt into at most `count` reports that hold nothing else but the best point known.
    /// Resume each with a solver, anywhere, and have it merge them all with this one.
    pub fn split(&mut self, count: usize) -> Vec<Self> {
        let cells = self.take_pending();
        let count = count.max(1).min(cells.len());
        if self.counts_parts() {
            self.parts.send_away(count);
        }
        let part = |k: usize| {
            let mut part = self.blank();
            if self.counts_parts() {
                part.parts = Parts::SPLIT_OFF;
            }
            part.set_pending(cells.iter().skip(k).step_by(count).cloned().collect());
            part
        };
        (0..count).map(part).collect()
    }

    /// Records that it was stopped by its user, if it is not complete.
    pub fn set_interrupted(&mut self) {
        if self.status != Status::Complete {
            self.status = Status::Interrupted;
        }
    }

    /// Takes over the other's best point, if it is better, so that a resumed optimisation prunes with it.
    pub fn adopt_best(&mut self, other: &Self) {
        if let (Some(own), Some(theirs)) = (&mut self.optimum, &other.optimum)
            && theirs.costs.best < own.costs.best
        {
            own.costs.best = theirs.costs.best;
            *self.set_mut(MINIMIZER) = other[MINIMIZER].clone();
            self.refresh_optimum();
        }
    }

    /// Whether it says something of the whole domain, and so must know if it holds all the parts of its search.
    fn counts_parts(&self) -> bool {
        matches!(self.command, Command::Prove | Command::Pave)
    }

    /// Brings the lower bound of the pending boxes up to date.
    pub(crate) fn refresh_optimum(&mut self) {
        if let Some(optimum) = &mut self.optimum {
            optimum.open = self.inherited.iter().map(|inherited| inherited.bound).reduce(f64::min);
        }
    }
}

/// How the solver fills a report.
#[doc(hidden)]
impl Report {
    /// No work done, with an empty set for each name and one for `pending`.
    pub fn new(
        command: Command,
        variables: Vec<String>,
        set_names: &[&str],
        eps: f64,
        fingerprint: Option<String>,
    ) -> Self {
        Self {
            command,
            status: Status::Limit,
            variables,
            sets: set_names
                .iter()
                .chain([&PENDING])
                .map(|name| Set::new(name, Boxes::new()))
                .collect(),
            inherited: Vec::new(),
            cells: 0,
            seconds: 0.0,
            eps,
            fingerprint,
            optimum: None,
            outline: None,
            tubes: Vec::new(),
            notes: Vec::new(),
            roots: RootNotes::default(),
            account: Account::default(),
            parts: Parts::ALL,
            threads: quimper_paver::Threads::ONE,
        }
    }

    /// The same question, with no work done and no box but the best point.
    pub fn blank(&self) -> Self {
        let names: Vec<_> = self.found().iter().map(Set::name).collect();
        let mut blank = Self::new(
            self.command,
            self.variables.clone(),
            &names,
            self.eps,
            self.fingerprint.clone(),
        );
        blank.status = self.status;
        blank.roots.effort = self.roots.effort;
        if self.counts_parts() {
            blank.parts = Parts::NONE;
        }
        blank.optimum.clone_from(&self.optimum);
        if self.optimum.is_some() {
            *blank.set_mut(MINIMIZER) = self[MINIMIZER].clone();
        }
        blank
    }

    /// Its sets other than `pending`.
    pub fn found(&self) -> &[Set] {
        &self.sets[..self.sets.len() - 1]
    }

    pub fn found_mut(&mut self) -> &mut [Set] {
        let count = self.sets.len() - 1;
        &mut self.sets[..count]
    }

    /// # Panics
    /// If there is no such set.
    pub fn set_mut(&mut self, name: &str) -> &mut Set {
        self.sets
            .iter_mut()
            .find(|set| set.name == name)
            .unwrap_or_else(|| panic!("the report has no set `{name}`"))
    }

    pub fn set_eps(&mut self, eps: f64) {
        self.eps = eps;
    }

    pub fn optimum_mut(&mut self) -> &mut Option<Optimum> {
        &mut self.optimum
    }

    pub fn root_notes(&self) -> &RootNotes {
        &self.roots
    }

    pub fn root_notes_mut(&mut self) -> &mut RootNotes {
        &mut self.roots
    }

    pub fn set_tubes(&mut self, tubes: Vec<Tube>) {
        self.tubes = tubes;
    }

    /// Adds a note, unless it has been made already.
    pub fn add_note(&mut self, note: impl Into<String>) {
        let note = note.into();
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Records how a search ended.
    pub fn record_run(&mut self, status: Status, cells: u64, seconds: f64, pending: Vec<Cell>) {
        self.status = status;
        self.cells = cells;
        self.seconds = seconds;
        self.set_pending(pending);
    }

    pub fn take_pending(&mut self) -> Vec<Cell> {
        let last = self.sets.len() - 1;
        let pending = std::mem::replace(&mut self.sets[last], Set::new(PENDING, Boxes::new()));
        debug_assert_eq!(pending.boxes.len(), self.inherited.len());
        let cell = |(sides, inherited): (&[Interval], Inherited)| {
            let mut cell = Cell::new(sides);
            cell.bisected = inherited.bisected;
            cell.bound = inherited.bound;
            cell
        };
        pending.boxes.iter().zip(self.inherited.drain(..)).map(cell).collect()
    }

    pub fn set_pending(&mut self, cells: Vec<Cell>) {
        let last = self.sets.len() - 1;
        self.sets[last] = Set::new(PENDING, cells.iter().map(|cell| &cell.sides).collect());
        self.inherited = cells
            .iter()
            .map(|cell| Inherited {
                bisected: cell.bisected,
                bound: cell.bound,
            })
            .collect();
        if cells.is_empty() {
            self.status = Status::Complete;
        } else if self.status == Status::Complete {
            self.status = Status::Limit;
        }
        self.refresh_optimum();
    }

    /// Adds what another run found on another part of the same search, and gives that run's pending cells.
    pub fn absorb(&mut self, mut other: Self) -> Vec<Cell> {
        let pending = other.take_pending();
        if other.status != Status::Complete {
            self.status = other.status;
        }
        self.cells = self.cells.saturating_add(other.cells);
        self.seconds += other.seconds;
        self.adopt_best(&other);
        self.roots.effort.absorb(other.roots.effort);
        self.parts.absorb(other.parts);
        self.account.absorb(other.account);
        self.outline = self.outline.take().or(other.outline);
        for note in other.notes {
            self.add_note(note);
        }
        if let (Some(own), Some(theirs)) = (&mut self.optimum, other.optimum) {
            own.costs.closed = own.costs.closed.min(theirs.costs.closed);
            for (own, theirs) in self.sets.iter_mut().zip(other.sets) {
                if own.name != MINIMIZER {
                    own.append(theirs);
                }
            }
        } else {
            for (own, theirs) in self.sets.iter_mut().zip(other.sets) {
                own.append(theirs);
            }
        }
        // The tubes of each run of `traj` enclose all the trajectories.
        for (new, old) in other
            .tubes
            .iter_mut()
            .zip(&self.tubes)
            .filter(|(new, old)| new.times == old.times)
        {
            _ = new.gates.narrow(&old.gates).and(new.slices.narrow(&old.slices));
        }
        self.tubes = other.tubes;
        pending
    }
}

/// # Panics
/// If there is no such set.
impl Index<&str> for Report {
    type Output = Set;
    fn index(&self, name: &str) -> &Set {
        self.set(name)
            .unwrap_or_else(|| panic!("the report has no set `{name}`"))
    }
}
