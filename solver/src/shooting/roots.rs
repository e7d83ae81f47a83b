//! `solve`: each solution of a boundary value problem, certified by interval Newton steps on the flow.
//!
//! Let G be the equations as a function of the unknowns, A enclose its derivatives on a box, and c be the box's centre.
//! Every root in the box lies in the *image* c - A⁻¹ G(c). If that is in the box's interior, there is exactly one
//! (Neumaier, *Interval Methods for Systems of Equations*, 1990, theorem 5.1.7).

use quimper_contractor_algebra::{Indicators, shrinkage};
use quimper_interval_core::{Empty, Interval, IntervalBox, IntervalMatrix, Regularity};
use quimper_numeric_contractors::shooting::Gradients;
use quimper_numeric_contractors::{Problem, linear};
use quimper_paver::{Boxes, Cell, Error, Order, Step, Worker};
use quimper_report::names::{BOUNDARY, SOLUTION, UNKNOWN};

use super::{Shooter, Sight};
use crate::conditions::Truth;
use crate::roots::clusters;
use crate::{Report, Set, Solver};

/// A box is contracted again while a side loses this share, up to so many times. Tuning only, like all that follows.
const WORTH_A_ROUND: f64 = 0.3;
const MOST_ROUNDS: usize = 20;
/// A proof is tried on so many boxes, each wider than the last image by these shares of its width and of its domain's.
const PROOF_ATTEMPTS: usize = 4;
const INFLATION_PER_WIDTH: f64 = 0.2;
const INFLATION_PER_SIZE: f64 = 1e-13;
/// A proof is tried once the image is at most this many times as wide as the box.
const PROMISING: f64 = 2.0;
/// A box is not cut once the equations vary over it by at most this many times their uncertainty at its centre.
const BLURRED: f64 = 3.0;

const ESCAPE_NOTE: &str = "from some `unknown` boxes the equations could not be integrated: their solutions may escape. Bound the trajectories";

#[derive(Clone)]
struct RootFinder {
    shooter: Shooter,
    residuals: Gradients,
    columns: Vec<usize>,
    eps: f64,
    /// The name of each box's set.
    found: Vec<(&'static str, Vec<Interval>)>,
    has_escapes: bool,
}

impl RootFinder {
    fn new(problem: &Problem, eps: f64) -> Result<Self, Error> {
        let shooter = Shooter::new(problem)?;
        Ok(Self {
            residuals: Gradients::new(shooter.equations()),
            columns: shooter.columns(),
            shooter,
            eps,
            found: Vec::new(),
            has_escapes: false,
        })
    }

    /// The image of the sight's box, if the system is square and A is regular. The other unknowns keep their sides.
    fn image(&mut self, sight: &Sight) -> Option<Vec<Interval>> {
        let size = self.columns.len();
        let (centre, slopes) = (sight.centre.as_ref()?, sight.shot.slopes.as_ref()?);
        let mut image = self.shooter.unknowns_in(&sight.shot.x);
        let middle = self.shooter.unknowns_in(centre);
        let are_others_fixed = (0..image.len()).all(|j| self.columns.contains(&j) || image[j] == middle[j]);
        if size == 0 || self.shooter.equations().len() != size || !are_others_fixed {
            return None;
        }
        self.residuals.update(centre).ok()?;
        let values: Vec<_> = (0..size).map(|k| self.residuals.value(k)).collect();
        if self.residuals.update(&sight.shot.x) != Ok(Regularity::Continuous) {
            return None;
        }
        let rows: Vec<_> = (0..size)
            .map(|k| self.residuals.total(k, slopes, image.len()))
            .collect();
        let derivatives = IntervalMatrix::from_fn(size, size, |k, j| rows[k][self.columns[j]]);
        let (matrix, values) = linear::precondition(&derivatives, &values)?;
        for (&j, step) in self.columns.iter().zip(linear::gauss_elimination(&matrix, &values)?) {
            image[j] = middle[j] - step;
        }
        Some(image)
    }

    fn look(&mut self, u: &[Interval], indicators: &Indicators) -> Result<Sight, Empty> {
        let mut sight = self.shooter.shoot(u, true, indicators)?;
        self.shooter.add_centre(&mut sight, indicators)?;
        Ok(sight)
    }

    /// A box that holds exactly one root, and every root that `u` holds, if one is found.
    fn isolate(&mut self, u: &[Interval], indicators: &Indicators) -> Result<Option<Vec<Interval>>, Empty> {
        let mut trial = u.to_vec();
        self.shooter.unpin(&mut trial);
        for _ in 0..PROOF_ATTEMPTS {
            for &j in &self.columns {
                let size = self.shooter.roles().domain[j].width().min(1.0).max(trial[j].mag());
                trial[j] = trial[j].inflate(INFLATION_PER_WIDTH * trial[j].width() + INFLATION_PER_SIZE * size);
            }
            let sight = self.look(&trial, indicators)?;
            let Some(image) = self.image(&sight) else { break };
            if !image.meets(u) {
                return Err(Empty);
            }
            if self.columns.iter().all(|&j| image[j].is_interior(trial[j])) {
                return Ok(Some(image));
            }
            trial = image;
            trial.cover(u);
        }
        Ok(None)
    }

    /// Narrows a box that holds exactly one root, and names its set. Fails if the root breaks another condition.
    fn settle(&mut self, root: &mut [Interval], indicators: &Indicators) -> Result<&'static str, Empty> {
        let mut sight = self.look(root, indicators)?;
        for _ in 0..MOST_ROUNDS {
            let before = root.to_vec();
            let Some(image) = self.image(&sight) else { break };
            root.narrow(&image)?;
            if gain(&before, root) < WORTH_A_ROUND {
                break;
            }
            sight = self.look(root, indicators)?;
        }
        match self.shooter.decide_others(&sight, indicators) {
            Truth::Fails => Err(Empty),
            Truth::Holds if self.shooter.is_in_domains(root) => Ok(SOLUTION),
            _ => Ok(BOUNDARY),
        }
    }

    /// Whether the equations' uncertainty at a point hides whatever a narrower box could show.
    fn is_blurred(&mut self, sight: &Sight, indicators: &Indicators) -> bool {
        let count = self.shooter.equations().len();
        let centre = sight.centre.clone().or_else(|| {
            let middle = self.shooter.centre_of(&self.shooter.unknowns_in(&sight.shot.x));
            Some(self.shooter.shoot_freely(&middle, false, indicators)?.x)
        });
        let mut widths = |x: &[Interval]| {
            self.residuals.update(x).ok()?;
            Some(Vec::from_iter((0..count).map(|k| self.residuals.value(k).width())))
        };
        let (Some(at_centre), Some(over_box)) = (centre.and_then(|x| widths(&x)), widths(&sight.shot.x)) else {
            return false;
        };
        count > 0
            && over_box
                .iter()
                .zip(at_centre)
                .all(|(&wide, blur)| wide <= BLURRED * blur)
    }

    fn keep(&mut self, set: &'static str, u: &[Interval]) -> Step {
        self.found.push((set, u.to_vec()));
        Step::Done
    }

    /// Contracts until little is gained. Gives the last sight, and its image.
    fn contract(
        &mut self,
        u: &mut [Interval],
        indicators: &Indicators,
    ) -> Result<(Sight, Option<Vec<Interval>>), Empty> {
        let mut rounds = 0;
        loop {
            let before = u.to_vec();
            let sight = self.shooter.contract(u, indicators)?;
            let image = self.image(&sight);
            if let Some(image) = &image {
                u.narrow(image)?;
            }
            rounds += 1;
            if rounds == MOST_ROUNDS || gain(&before, u) < WORTH_A_ROUND || u.width() <= self.eps {
                return Ok((sight, image));
            }
        }
    }

    fn explore(&mut self, u: &mut [Interval], indicators: &Indicators) -> Result<Step, Empty> {
        let (sight, image) = self.contract(u, indicators)?;
        if self.shooter.equations().is_empty() && self.shooter.is_in_domains(u) {
            let mut whole = u.to_vec();
            self.shooter.unpin(&mut whole);
            if whole == u && self.shooter.contract_inner(&sight, &mut whole, indicators).is_err() {
                return Ok(self.keep(SOLUTION, u));
            }
        }
        let has_escaped = !sight.shot.is_complete && self.shooter.is_hopeless(u, indicators);
        let is_lost = has_escaped || (sight.shot.is_complete && self.is_blurred(&sight, indicators));
        let cut = self
            .shooter
            .cut(u, &sight.shot.influences, self.eps)
            .filter(|_| !is_lost);
        let is_promising = |image: Vec<Interval>| (0..u.len()).all(|j| image[j].width() <= PROMISING * u[j].width());
        let is_last_chance = cut.is_none() && !has_escaped && self.shooter.equations().len() == self.columns.len();
        if (is_last_chance || image.is_some_and(is_promising))
            && let Some(mut root) = self.isolate(u, indicators)?
        {
            let set = self.settle(&mut root, indicators)?;
            if indicators.should_stop() {
                return Ok(Step::Defer);
            }
            // A root outside the cell is another cell's.
            return Ok(if root.meets(u) {
                self.keep(set, &root)
            } else {
                Step::Done
            });
        }
        if indicators.should_stop() {
            return Ok(Step::Defer);
        }
        self.has_escapes |= has_escaped;
        Ok(cut.unwrap_or_else(|| self.keep(UNKNOWN, u)))
    }
}

fn gain(before: &[Interval], after: &[Interval]) -> f64 {
    let losses = before.iter().zip(after).map(|(&old, &new)| shrinkage(old, new));
    losses.fold(0.0, f64::max)
}

impl Worker for RootFinder {
    fn process(&mut self, cell: &mut Cell, indicators: &Indicators) -> Step {
        self.explore(&mut cell.sides, indicators).unwrap_or(Step::Done)
    }

    fn found(&self) -> u64 {
        self.found.len() as u64
    }

    fn bytes(&self) -> usize {
        self.found.len() * size_of::<Interval>() * (2 + self.shooter.roles().unknowns.len())
    }
}

pub(crate) fn explore(solver: &Solver, problem: &Problem, cells: Vec<Cell>, report: &mut Report) -> Result<(), Error> {
    let finder = RootFinder::new(problem, report.eps())?;
    let outcome = solver.search.run(cells, Order::CoarseFirst, |_| finder.clone())?;
    for worker in &outcome.workers {
        for (set, x) in &worker.found {
            report.set_mut(set).push(x);
        }
        if worker.has_escapes {
            report.add_note(ESCAPE_NOTE);
        }
    }
    report.record_run(outcome.status, outcome.cells, outcome.seconds, outcome.pending);
    Ok(())
}

/// Makes one box of those that hold the same root, and one of `unknown` boxes that touch. No box is dropped.
pub(crate) fn consolidate(problem: &Problem, report: &mut Report) -> Result<(), Error> {
    let mut finder = RootFinder::new(problem, report.eps())?;
    let equations = finder.shooter.equations().len();
    let dimension = finder.columns.len().saturating_sub(equations);
    if dimension == 0 && equations > 0 {
        let mut take = |name| std::mem::replace(report.set_mut(name), Set::new(name, Boxes::new()));
        let [solutions, boundary] = [take(SOLUTION), take(BOUNDARY)];
        let all: Boxes = solutions.boxes().iter().chain(boundary.boxes().iter()).collect();
        for group in all.components(0.0) {
            let hull = group.hull().unwrap_or_default();
            let is_solution = group.iter().any(|x| solutions.boxes().iter().any(|own| own == x));
            // Each box holds a root, so if their hull holds only one, it is the same.
            let set = if group.len() > 1 && !matches!(finder.isolate(&hull, &Indicators::new()), Ok(Some(_))) {
                UNKNOWN
            } else if is_solution {
                SOLUTION
            } else {
                BOUNDARY
            };
            report.set_mut(set).push(&hull);
        }
        *report.set_mut(UNKNOWN) = Set::new(UNKNOWN, clusters(report[UNKNOWN].boxes().clone(), report.eps()));
    }
    for set in report.found_mut() {
        set.sort();
    }
    let notes = report.root_notes_mut();
    notes.dimension = Some(dimension);
    notes.has_volume = equations == 0;
    Ok(())
}
