//! Writes a whole proof of a result, by a second search that knows the answer and uses only the rules of `quimper-proof`.
//! Nothing here is trusted: a slip gives a proof that the checker refuses.
//! This crate is no stable interface: programs use `quimper::Job::write_proof`.
//!
//! | job | modules |
//! |---|---|
//! | the proof from beginning to end | `plan`, `witnesses`, `tiling` |
//! | one branch | `search`, `schedule`, `branching`, `excuses` |
//! | narrowing a box | `propagation`, `shaving`, `relaxation` with `planes` and `program`, `taylor`, `quantifiers` |
//! | the steps | `desk`, `writer` |

mod branching;
mod desk;
mod excuses;
mod plan;
mod planes;
mod program;
mod propagation;
mod quantifiers;
mod relaxation;
mod schedule;
mod search;
mod shaving;
mod taylor;
mod tiling;
mod witnesses;
mod writer;

use std::fmt;
use std::io::{self, Write};

use quimper_checker::{Claims, paved_volume};
use quimper_interval_core::{Interval, IntervalBox};
use quimper_numeric_contractors::Problem;
use quimper_proof::Answer;
use quimper_report::{Report, Set};

/// The second search may take this many boxes, and [`BOXES_PER_CELL`] for each cell of the first. Tuning only.
const BASE_BOXES: u64 = 200_000;
const BOXES_PER_CELL: u64 = 1000;

/// A paving gets a note if this share of its volume was moved to `boundary`, which is more than slivers come to.
const NOTED_SHARE: f64 = 1e-6;

/// Why no proof was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoProofKind {
    /// Proofs have no rule for a part of the problem, or the result is not one that they can be about.
    Unsupported,
    /// The second search was stopped, or its rules are too weak. The result may well be true.
    GaveUp,
    /// The second search has proven that the result is wrong.
    Contradicted,
    /// The proof could not be written.
    Io,
}

/// No proof was written, and the report is as it was.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NoProof {
    kind: NoProofKind,
    reason: String,
}

impl NoProof {
    fn new(kind: NoProofKind, reason: impl Into<String>) -> Self {
        Self {
            kind,
            reason: reason.into(),
        }
    }

    /// Whether the result is wrong, or only unproven.
    pub fn kind(&self) -> NoProofKind {
        self.kind
    }
}

impl From<io::Error> for NoProof {
    fn from(error: io::Error) -> Self {
        Self::new(NoProofKind::Io, error.to_string())
    }
}

impl fmt::Display for NoProof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            NoProofKind::Contradicted => write!(
                f,
                "THE RESULT IS WRONG: {}. Unless a contractor of your own removed that point, this is a fault in Quimper",
                self.reason
            ),
            _ => write!(f, "no proof was written: {}", self.reason),
        }
    }
}

impl std::error::Error for NoProof {}

/// How large a proof is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProofSize {
    /// Its length.
    pub bytes: u64,
    /// How many boxes the second search took.
    pub boxes: u64,
}

/// The limits of a second search.
#[derive(Clone, Copy, Default)]
#[must_use]
pub struct ProofSearch<'a> {
    gap: f64,
    max_boxes: Option<u64>,
    stop: Option<&'a dyn Fn() -> bool>,
}

impl<'a> ProofSearch<'a> {
    /// With no gap, and a limit on the boxes that grows with the cells of the first search.
    pub fn new() -> Self {
        Self::default()
    }

    /// The enclosure of an optimum may widen to this. The wider it is, the shorter is the proof.
    pub fn gap(self, gap: f64) -> Self {
        Self { gap, ..self }
    }

    /// Gives up after this many boxes.
    pub fn max_boxes(self, count: u64) -> Self {
        Self {
            max_boxes: Some(count),
            ..self
        }
    }

    /// Gives up once `stop` says so. It is asked for each box.
    pub fn stop_when(self, stop: &'a dyn Fn() -> bool) -> Self {
        Self {
            stop: Some(stop),
            ..self
        }
    }

    fn should_stop(&self) -> bool {
        self.stop.is_some_and(|stop| stop())
    }

    /// Writes a proof of the report to `out`. The report gives way where it is tighter than the checker can follow, so
    /// the proof is of the report as it is afterwards.
    pub fn write(&self, problem: &Problem, report: &mut Report, out: &mut dyn Write) -> Result<ProofSize, NoProof> {
        let mut claims =
            Claims::of(problem, report).map_err(|error| NoProof::new(NoProofKind::Unsupported, error.to_string()))?;
        let setting = plan::Setting {
            prover: self,
            names: report.variables(),
            eps: report.eps(),
            most_boxes: self
                .max_boxes
                .unwrap_or(report.cells().saturating_mul(BOXES_PER_CELL).saturating_add(BASE_BOXES)),
        };
        let (bytes, boxes) = plan::write(&mut claims, self.gap, &setting, out)?;
        amend(report, claims, self.gap);
        Ok(ProofSize { bytes, boxes })
    }
}

/// Makes the report say what was proven.
fn amend(report: &mut Report, claims: Claims, gap: f64) {
    let undecided = |report: &Report| report.found().last().map_or(0.0, Set::volume);
    let undecided_before = undecided(report);
    let converted = |sides: &quimper_proof::Sides| {
        sides
            .iter()
            .map(|side| Interval::new(side.lo, side.hi))
            .collect::<Vec<_>>()
    };
    for (set, boxes) in report.found_mut().iter_mut().zip(&claims.sets) {
        if !set.boxes().iter().eq(boxes
            .iter()
            .map(converted)
            .collect::<Vec<_>>()
            .iter()
            .map(Vec::as_slice))
        {
            let mut amended = Set::new(set.name(), Default::default());
            for sides in boxes {
                amended.push(&converted(sides));
            }
            *set = amended;
        }
    }
    let mut pending = report.take_pending();
    for (cell, sides) in pending.iter_mut().zip(&claims.sets[claims.sets.len() - 1]) {
        cell.sides = converted(sides);
    }
    report.set_pending(pending);
    if let (Answer::Paving { .. }, Some(outline)) = (&claims.answer, report.outline_mut()) {
        let volume = paved_volume(&claims.problem.graph, &claims.sets);
        outline.volume = outline.volume.hull(Interval::new(volume.lo, volume.hi));
        if let Some(hull) = &mut outline.hull {
            for sides in claims.sets[2..].iter().flatten() {
                hull.cover(&converted(sides));
            }
        }
    }
    if matches!(claims.answer, Answer::Paving { .. })
        && undecided(report) > undecided_before + NOTED_SHARE * report.sets().iter().map(Set::volume).sum::<f64>()
    {
        report.add_note("some boxes were moved to `boundary`, since the rules of proofs could not decide them");
    }
    if let (Answer::Optimum { lower, upper }, Some(optimum)) = (claims.answer, report.optimum_mut()) {
        let costs = optimum.costs_mut();
        costs.best = upper;
        costs.closed = costs.closed.min(lower);
        costs.gap_met &= !(upper - lower > gap);
    }
}
