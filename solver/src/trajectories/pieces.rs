//! Cuts the initial values and the parameters into pieces, and takes the hull of the pieces' tubes.
//!
//! The *anchor* is the gate at which the model says most about the states. A *piece* is a part of the box of the states
//! there, the parameters and the uncertain instants. Each *generation* contracts all the open pieces, on all threads, with
//! sets that are carried as polynomials, and cuts in two those that a narrower box would help. The hull of a generation
//! and of the pieces that were finished before holds every trajectory, so there is a sound tube at all times, and it is
//! the same on any number of threads.
//!
//! Every constant here is tuning only.

use quimper_contractor_algebra::{Contractor, Indicators, shrinkage};
use quimper_interval_core::{Empty, Interval, IntervalBox};
use quimper_numeric_contractors::shooting::is_wide;
use quimper_numeric_contractors::{Integrator, TubeSpace};
use quimper_paver::{Boxes, Cell, Error, Status, Step, Worker};

use super::contractors::Contractors;
use super::{Enclosure, Runs};
use crate::shooting::side_to_cut;

/// No generation is begun that would take the work beyond this, which is about half a minute on one thread.
pub(super) const MOST_WORK: u64 = 30_000_000_000;
/// Until this share of the work is done, generations go on though they gain nothing, as long as pieces cannot be
/// integrated, or are few and face alternatives. Those refute a piece only once it is narrow enough.
const SHARE_FOR_TRYING: u64 = 32;
const FEW_PIECES: usize = 64;
/// Otherwise they stop after so many in a row that take less than this share from every tube and variable.
const PATIENCE: usize = 2;
const WORTHWHILE_GAIN: f64 = 0.01;
/// The gain that is asked for grows with the generation's work, by this much for all of it. Otherwise the pieces would
/// double for as long as they follow the edge of a set more closely.
const GAIN_FOR_ALL_THE_WORK: f64 = 15.0;
/// A generation also gains if it refutes this share of its pieces.
const WORTHWHILE_REFUTATIONS: f64 = 0.6;
/// A piece is contracted again while one of its sides loses this share, up to so many times.
const WORTH_A_ROUND: f64 = 0.2;
const MOST_ROUNDS: usize = 12;

/// What is needed to contract a piece.
pub(super) struct Pieces {
    contractors: Contractors,
    curved: Integrator,
    /// The sides of the tube's box that a piece has: the carried places first.
    sides: Vec<usize>,
    /// The first piece.
    whole: Vec<Interval>,
    /// The sides of each tube's gates, and each variable's side alone.
    measured: Vec<Vec<usize>>,
}

fn cover(hull: &mut Option<Vec<Interval>>, x: Option<Vec<Interval>>) {
    match (hull.as_mut(), x) {
        (Some(hull), Some(x)) => hull.cover(&x),
        (None, x) => *hull = x,
        (Some(_), None) => {}
    }
}

impl Pieces {
    /// `None` if there is nothing to cut in the tube `x`. `variables` are the domains of the ordinary variables.
    pub(super) fn new(
        contractors: &Contractors,
        space: &TubeSpace,
        variables: &[Interval],
        x: &[Interval],
    ) -> Option<Self> {
        let mut integrator = contractors.integrator.clone()?;
        let mut as_stated = space.domain(variables);
        let indicators = Indicators::new();
        contractors
            .observations
            .clone()
            .contract(&mut as_stated, &indicators)
            .ok()?;
        integrator.bridge_instants(&mut as_stated, &indicators).ok()?;
        let anchor = integrator.narrowest_gate(&as_stated).or(integrator.narrowest_gate(x))?;

        let mut sides = integrator.carried_sides(anchor);
        for j in space.variables_of_instants() {
            if !sides.contains(&j) {
                sides.push(j);
            }
        }
        let whole: Vec<_> = sides.iter().map(|&j| x[j]).collect();
        if !whole.iter().any(|&side| is_wide(side)) || !whole.iter().all(|side| side.is_bounded()) {
            return None;
        }
        let gates = |k: usize| (0..=space.slices()).map(|i| space.gate(k, i)).collect();
        Some(Self {
            curved: integrator.curved_from(anchor),
            measured: (0..space.trajectories())
                .map(gates)
                .chain((0..variables.len()).map(|j| vec![j]))
                .collect(),
            contractors: contractors.clone(),
            sides,
            whole,
        })
    }

    /// Whether too many sides are wide for cutting them to narrow each.
    pub(super) fn has_many_sides(&self) -> bool {
        const FEW_SIDES: usize = 3;
        self.whole.iter().filter(|&&side| is_wide(side)).count() > FEW_SIDES
    }

    /// The greatest share that a tube, on average over its gates, or a variable has lost.
    fn gain(&self, before: &[Interval], after: &[Interval]) -> f64 {
        let mean = |sides: &Vec<usize>| {
            sides.iter().map(|&j| shrinkage(before[j], after[j])).sum::<f64>() / sides.len() as f64
        };
        self.measured.iter().map(mean).fold(0.0, f64::max)
    }

    /// Narrows the enclosure by one generation after another; `None` if all the pieces are refuted.
    pub(super) fn refine(
        &self,
        mut best: Enclosure,
        most_work: u64,
        runs: &mut Runs,
    ) -> Result<Option<Enclosure>, Error> {
        let mut open = Boxes::from_iter([&self.whole]);
        let mut finished = Harvest::default();
        let mut barren = 0;
        let earlier_work = runs.work;
        while runs.work - earlier_work < most_work {
            let cells = open.iter().map(Cell::new).collect();
            let outcome = runs.run(None, cells, |_| Reaper::new(self, &best.x))?;
            if outcome.status != Status::Complete {
                break;
            }
            let mut unfinished = Harvest::default();
            let mut children = Boxes::new();
            let mut refuted = 0;
            let mut work = 0;
            for reaper in outcome.workers {
                finished.absorb(reaper.finished);
                unfinished.absorb(reaper.unfinished);
                children.extend(reaper.children.iter());
                refuted += reaper.refuted;
                work += reaper.work;
            }
            runs.work += work;
            let has_failure = unfinished.fallback.is_some();
            let is_loose = has_failure || unfinished.is_loose;
            unfinished.absorb(finished.clone());
            let Some(hull) = unfinished.hull else { return Ok(None) };
            let worthwhile = WORTHWHILE_GAIN + GAIN_FOR_ALL_THE_WORK * work as f64 / MOST_WORK as f64;
            let has_gained = self.gain(&best.x, &hull) > if is_loose { WORTHWHILE_GAIN } else { worthwhile }
                || refuted as f64 > WORTHWHILE_REFUTATIONS * open.len() as f64;
            barren = if has_gained { 0 } else { barren + 1 };
            best = Enclosure {
                x: hull,
                fallback: unfinished.fallback,
            };

            let is_still_trying = has_failure || (self.contractors.has_alternatives && children.len() <= FEW_PIECES);
            let limit = match barren {
                0..PATIENCE => most_work,
                _ if is_still_trying => most_work / SHARE_FOR_TRYING,
                _ => 0,
            };
            let next_work = work / open.len() as u64 * children.len() as u64;
            if children.is_empty() || runs.work - earlier_work + next_work > limit {
                break;
            }
            open = children;
        }
        Ok(Some(best))
    }
}

/// What some pieces came to.
#[derive(Clone, Default)]
struct Harvest {
    hull: Option<Vec<Interval>>,
    /// Where the integrator gave up on one of them. The last in the alphabet is kept, whatever their order.
    fallback: Option<String>,
    is_loose: bool,
}

impl Harvest {
    fn absorb(&mut self, other: Self) {
        cover(&mut self.hull, other.hull);
        self.fallback = self.fallback.take().max(other.fallback);
        self.is_loose |= other.is_loose;
    }
}

/// One thread's part of a generation.
struct Reaper<'a> {
    sides: &'a [usize],
    whole: &'a [Interval],
    /// The tube that holds all the pieces.
    best: &'a [Interval],
    contractors: Contractors,
    /// The integrator of the latest piece, and one that has done nothing yet.
    curved: Integrator,
    fresh: Integrator,
    finished: Harvest,
    unfinished: Harvest,
    children: Boxes,
    refuted: usize,
    work: u64,
}

impl<'a> Reaper<'a> {
    fn new(pieces: &'a Pieces, best: &'a [Interval]) -> Self {
        Self {
            sides: &pieces.sides,
            whole: &pieces.whole,
            fresh: pieces.curved.clone(),
            best,
            contractors: pieces.contractors.clone(),
            curved: pieces.curved.clone(),
            finished: Harvest::default(),
            unfinished: Harvest::default(),
            children: Boxes::new(),
            refuted: 0,
            work: 0,
        }
    }

    /// Narrows a piece, and gives its tube.
    fn contract(&mut self, piece: &mut [Interval], indicators: &Indicators) -> Result<Vec<Interval>, Empty> {
        // An integrator remembers the order of its last step, so each piece gets a fresh one.
        self.curved = self.fresh.clone();
        let mut x = self.best.to_vec();
        for (&j, &side) in self.sides.iter().zip(&*piece) {
            x[j].narrow(side)?;
        }
        self.contractors.observations.contract(&mut x, indicators)?;
        for _ in 0..MOST_ROUNDS {
            self.curved.contract(&mut x, indicators)?;
            self.contractors.sweep.contract(&mut x, indicators)?;
            self.contractors.observations.contract(&mut x, indicators)?;
            let mut gain: f64 = 0.0;
            for (&j, side) in self.sides.iter().zip(&mut *piece) {
                if is_wide(*side) {
                    gain = gain.max(shrinkage(*side, x[j]));
                }
                *side = x[j];
            }
            if gain < WORTH_A_ROUND {
                break;
            }
        }
        Ok(x)
    }

    /// The side to cut, if a narrower piece would have a tighter tube or may be refuted.
    fn choose(&self, piece: &[Interval]) -> Option<usize> {
        let assessment = self.curved.assessment();
        let may_gain = assessment.is_loose || self.curved.fallback().is_some() || !self.contractors.has_one_instant;
        side_to_cut(piece, self.whole, &assessment.influences, 0.0).filter(|&j| may_gain && is_wide(piece[j]))
    }
}

impl Worker for Reaper<'_> {
    fn process(&mut self, cell: &mut Cell, indicators: &Indicators) -> Step {
        let before = indicators.work();
        let outcome = self.contract(&mut cell.sides, indicators);
        self.work += indicators.work() - before;
        let Ok(x) = outcome else {
            self.refuted += 1;
            return Step::Done;
        };
        if indicators.should_stop() {
            return Step::Defer;
        }
        let harvest = Harvest {
            hull: Some(x),
            fallback: self.curved.fallback(),
            is_loose: self.curved.assessment().is_loose,
        };
        let Some(j) = self.choose(&cell.sides) else {
            self.finished.absorb(harvest);
            return Step::Done;
        };
        self.unfinished.absorb(harvest);
        for half in cell.sides[j].split_at(cell.sides[j].mid()) {
            cell.sides[j] = half;
            self.children.push(&cell.sides);
        }
        Step::Done
    }
}
