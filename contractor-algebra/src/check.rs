//! One test for every contractor.
//!
//! A *witness* is a small box that is known to hold a point of the contractor's set. A *trial* draws a box around a
//! witness and some indicators, calls the contractor, and looks for a breach of the contract. The draws are seeded, so
//! a violation can be repeated. Passing is evidence and not proof, and every constant here only tunes what is tried.

use std::sync::atomic::AtomicBool;

use fastrand::Rng;
use quimper_interval_core::{Empty, Interval, IntervalBox};

use crate::{AnyContractor, Contractor, Indicators, Monitor, Value};

/// The number of calls in one check. Tuning only.
const TRIALS: usize = 400;
/// The most random points that are drawn in search of witnesses. Tuning only.
const MOST_DRAWS: usize = 100 * TRIALS;
/// The seed of the random points. Tuning only.
const POINT_SEED: u64 = 1;
/// The seed of the trials. Tuning only.
const TRIAL_SEED: u64 = 2;
/// A wide or unbounded side is sampled up to this distance. Tuning only.
const FARTHEST: f64 = 1e3;
/// One coordinate in this many is rounded to a whole number, where special cases tend to lie. Tuning only.
const WHOLE_ONE_IN: u8 = 4;
/// One trial in this many runs with the stop flag set. Tuning only.
const STOPPED_ONE_IN: u8 = 16;
/// The contractor is replaced by its clone once in this many trials. Tuning only.
const CLONING_PERIOD: usize = 50;
/// A trial's box has the scale `SCALE_BASE` to the power k², for a random k below [`SCALES`]. Tuning only.
const SCALE_BASE: f64 = 0.1;
/// The number of scales: 1, 10⁻¹, 10⁻⁴ and 10⁻⁹. Tuning only.
const SCALES: i32 = 4;

/// How a contractor broke its contract, with the box on which it did.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Violation {
    kind: ViolationKind,
    message: String,
}

impl Violation {
    fn new(kind: ViolationKind, message: impl Into<String>) -> Self {
        Self {
            kind,
            message: message.into(),
        }
    }

    /// Which part of the contract was broken.
    pub fn kind(&self) -> ViolationKind {
        self.kind
    }
}

/// The part of the contract that a [`Violation`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ViolationKind {
    /// No point of the set was found or given, so nothing could be checked.
    NoWitness,
    /// [`Contractor::variables`] is not in increasing order.
    UnsortedVariables,
    /// The contractor called [`Indicators::fail`].
    Failed,
    /// The contractor removed a point of its set.
    LostPoint,
    /// The contractor widened a side.
    Widened,
    /// The contractor narrowed a variable that it does not [involve](Contractor::involves).
    NarrowedUninvolved,
    /// The contractor narrowed a variable that [`Contractor::narrowed`] does not list.
    NarrowedUnlisted,
}

/// [`check_contractor_on`] with points of `domain` drawn at random, and kept where `is_member` says that they are in
/// the set. For a set without volume, give the points yourself.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::Interval;
/// let non_negative = from_fn(|x, _| x[0].narrow(Interval::NONNEGATIVE));
/// assert!(check_contractor(&non_negative, &[Interval::UNIT], |p| p[0] >= 0.0).is_ok());
///
/// let violation = check_contractor(&non_negative, &[Interval::UNIT], |p| p[0] >= -0.5).unwrap_err();
/// assert_eq!(violation.kind(), ViolationKind::LostPoint);
/// ```
pub fn check_contractor(
    contractor: &impl Contractor,
    domain: &[Interval],
    mut is_member: impl FnMut(&[f64]) -> bool,
) -> Result<(), Violation> {
    let mut rng = Rng::with_seed(POINT_SEED);
    let mut witnesses = Vec::new();
    for _ in 0..MOST_DRAWS {
        let point: Vec<_> = domain.iter().map(|&side| random_coordinate(side, &mut rng)).collect();
        if is_member(&point) {
            witnesses.push(point.into_iter().map(Interval::point).collect());
        }
        if witnesses.len() == TRIALS {
            break;
        }
    }
    check_contractor_on(contractor, domain, &witnesses)
}

/// A value of `side`, at most [`FARTHEST`] from the side's value that is nearest to 0.
fn random_coordinate(side: Interval, rng: &mut Rng) -> f64 {
    let lo = side.lo().max(side.hi().min(0.0) - FARTHEST);
    let hi = side.hi().min(side.lo().max(0.0) + FARTHEST);
    let mut value = (1.0 - rng.f64()) * (hi - lo) + lo;
    if rng.u8(..WHOLE_ONE_IN) == 0 {
        value = value.round();
    }
    value.max(lo).min(hi)
}

/// Tries copies of the contractor on seeded random boxes in `domain`, under random indicators, known and unknown.
/// Each of the `witnesses` is a small box that holds a point of its set. The contractor must only shrink, keep those
/// points, leave alone what it does not involve, and tell truly what it narrowed.
pub fn check_contractor_on(
    contractor: &impl Contractor,
    domain: &[Interval],
    witnesses: &[Vec<Interval>],
) -> Result<(), Violation> {
    if witnesses.is_empty() {
        return Err(Violation::new(
            ViolationKind::NoWitness,
            "no point of the set was found to check with",
        ));
    }
    if contractor
        .variables()
        .is_some_and(|list| !list.is_sorted_by(|a, b| a < b))
    {
        return Err(Violation::new(
            ViolationKind::UnsortedVariables,
            "its variables are not in increasing order",
        ));
    }
    let mut rng = Rng::with_seed(TRIAL_SEED);
    let mut copy = contractor.clone_boxed();
    for number in 0..TRIALS {
        let trial = Trial::random(&witnesses[number % witnesses.len()], domain, &mut rng);
        if (number + 1) % CLONING_PERIOD == 0 {
            // A clone of a contractor that has been used must work too.
            copy = copy.clone();
        }
        trial.run(&mut copy)?;
    }
    Ok(())
}

/// The arguments of one call.
struct Trial<'a> {
    witness: &'a [Interval],
    /// The box to contract, which holds the witness.
    before: Vec<Interval>,
    scope: Option<Vec<usize>>,
    impacted: Option<Vec<usize>>,
    stopped: bool,
    /// The value of an indicator that no contractor knows.
    unknown: f64,
}

impl<'a> Trial<'a> {
    fn random(witness: &'a [Interval], domain: &[Interval], rng: &mut Rng) -> Self {
        let scale = SCALE_BASE.powi(rng.i32(0..SCALES).pow(2));
        let before = witness
            .iter()
            .zip(domain)
            .map(|(&core, &side)| random_side(core, side, scale, rng))
            .collect();
        let scope = random_variables(domain.len(), rng);
        let impacted = random_variables(domain.len(), rng);
        let stopped = rng.u8(..STOPPED_ONE_IN) == 0;
        let unknown = rng.f64();
        Self {
            witness,
            before,
            scope,
            impacted,
            stopped,
            unknown,
        }
    }

    fn run(&self, contractor: &mut AnyContractor) -> Result<(), Violation> {
        let stop = AtomicBool::new(self.stopped);
        let monitor = Monitor::new(&stop);
        let known = Indicators::monitored(&monitor)
            .with_scope(self.scope.as_deref())
            .with_impacted(self.impacted.as_deref());
        let unknown = ("unheard-of", Value::Number(self.unknown));
        let mut after = self.before.clone();
        let outcome = contractor.contract(&mut after, &known.with(&unknown));
        match monitor.failure() {
            Some(failure) => Err(self.violation(ViolationKind::Failed, &format!("it failed: {failure}"))),
            None => self.judge(contractor, outcome, &after),
        }
    }

    /// Looks for a breach in a call that gave `outcome` and left the box `after`.
    fn judge(
        &self,
        contractor: &AnyContractor,
        outcome: Result<(), Empty>,
        after: &[Interval],
    ) -> Result<(), Violation> {
        if outcome.is_err() || !after.meets(self.witness) {
            return Err(self.violation(
                ViolationKind::LostPoint,
                &format!("it lost the point in {:?}", self.witness),
            ));
        }
        if !after.is_subset(&self.before) {
            return Err(self.violation(ViolationKind::Widened, "it widened a side"));
        }
        let moved = || (0..after.len()).filter(|&j| after[j] != self.before[j]);
        if moved().any(|j| !contractor.involves(j)) {
            let fault = "it narrowed a variable that it does not involve";
            return Err(self.violation(ViolationKind::NarrowedUninvolved, fault));
        }
        if contractor
            .narrowed()
            .is_some_and(|list| moved().any(|j| !list.contains(&j)))
        {
            return Err(self.violation(ViolationKind::NarrowedUnlisted, "`narrowed` lacks a variable"));
        }
        Ok(())
    }

    fn violation(&self, kind: ViolationKind, fault: &str) -> Violation {
        let Self {
            before,
            scope,
            impacted,
            ..
        } = self;
        Violation::new(
            kind,
            format!("{fault}, given {before:?} with scope {scope:?} and impacted {impacted:?}"),
        )
    }
}

/// An interval around `core` that reaches a random way toward each end of `side`.
fn random_side(core: Interval, side: Interval, scale: f64, rng: &mut Rng) -> Interval {
    let lo = core.lo() - random_reach(core.lo() - side.lo(), scale, rng);
    let hi = core.hi() + random_reach(side.hi() - core.hi(), scale, rng);
    Interval::new(lo, hi).intersection(side).hull(core)
}

/// How far a bound lies from the witness: on it, at the domain's edge `room` away, or at the trial's scale.
fn random_reach(room: f64, scale: f64, rng: &mut Rng) -> f64 {
    let scaled = room.min(FARTHEST) * scale;
    let choices = [0.0, room, scaled * rng.f64(), scaled];
    choices[rng.usize(..choices.len())]
}

/// Half of the time no list, and otherwise a random subset of the variables.
fn random_variables(dimension: usize, rng: &mut Rng) -> Option<Vec<usize>> {
    if rng.bool() {
        Some((0..dimension).filter(|_| rng.bool()).collect())
    } else {
        None
    }
}
