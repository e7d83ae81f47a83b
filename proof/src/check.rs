//! Checking a whole proof: its heading, its witnesses, a branch for each exclusion, and a paving's tiles.

use std::io::{BufReader, Read};
use std::sync::{Mutex, OnceLock, mpsc};

use crate::format::{MAGIC, MOST_EQUATIONS, Reader, VERSION};
use crate::interval::{is_within, meets};
use crate::steps::{Context, Part, Replay};
use crate::{Answer, Existence, Interval, Place, Shape, Sides, Statement, Witness};

/// Parts go to a thread once they have this many bytes, each part counting as at least [`LEAST_PART`]. Tuning only.
const BATCH_BYTES: usize = 1 << 15;
const LEAST_PART: usize = 64;

/// Why a proof was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RefusalKind {
    /// It is no proof in a format that is known, or could not be read.
    Damaged,
    /// It is a proof about another problem.
    Mismatch,
    /// It does not establish a claim, which may yet be true.
    Unproven,
    /// It establishes that a claim is false.
    Refuted,
}

/// What stands against a proof.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Refusal {
    pub kind: RefusalKind,
    pub reason: String,
    /// The place of the exclusion that was not proven, if it is about one.
    pub exclusion: Option<usize>,
    /// The box whose witness failed, if it is about one.
    pub place: Option<Place>,
}

impl Refusal {
    pub(crate) fn new(kind: RefusalKind, reason: impl Into<String>) -> Self {
        Self {
            kind,
            reason: reason.into(),
            exclusion: None,
            place: None,
        }
    }
}

fn require(condition: bool, kind: RefusalKind, otherwise: &str) -> Result<(), Refusal> {
    if condition {
        Ok(())
    } else {
        Err(Refusal::new(kind, otherwise))
    }
}

/// Checks that `proof` proves every claim of the statement, on so many threads. It gives the proof's length.
pub fn check(statement: &Statement, proof: impl Read, threads: usize) -> Result<u64, Refusal> {
    let mut reader = Reader {
        source: BufReader::new(proof),
        position: 0,
    };
    let mut magic = [0; MAGIC.len()];
    reader.fill(&mut magic)?;
    require(magic == MAGIC, RefusalKind::Damaged, "the file is not a Quimper proof")?;
    let version = reader.count(usize::MAX, "the version")?;
    require(
        version == VERSION,
        RefusalKind::Damaged,
        &format!("the proof has version {version}, which this release cannot read"),
    )?;
    for &expected in &statement.heading {
        let mut byte = [0];
        reader.fill(&mut byte)?;
        require(
            byte[0] == expected,
            RefusalKind::Mismatch,
            "the proof is about another problem",
        )?;
    }
    let regions = check_witnesses(statement, &mut reader)?;
    check_exclusions(
        Context {
            statement,
            regions: &regions,
            exclusion: None,
        },
        &mut reader,
        threads,
    )?;
    if matches!(statement.answer, Answer::Paving { .. }) {
        check_tiling(statement, &mut reader)?;
    }
    reader.finish()?;
    Ok(reader.position)
}

fn read_witness(statement: &Statement, reader: &mut Reader<impl Read>) -> Result<Witness, Refusal> {
    let dimension = statement.graph.dimension();
    let equations = reader.weights(statement.graph.nodes().len())?;
    let count = equations.len();
    if count > dimension.min(MOST_EQUATIONS) {
        return Err(reader.damaged("a witness has too many equations"));
    }
    let witness = Witness {
        equations,
        unknowns: reader.list(count, |reader| reader.count(dimension, "an unknown"))?,
        sides: reader.list(dimension, Reader::interval)?,
        region: reader.list(dimension, Reader::interval)?,
        centre: reader.list(count, Reader::number)?,
        weights: reader.list(count, Reader::number)?,
        inverse: reader.list(count * count, Reader::number)?,
    };
    let is_ordered = witness.unknowns.is_sorted_by(|a, b| a < b);
    is_ordered
        .then_some(witness)
        .ok_or_else(|| reader.damaged("the unknowns are not in order"))
}

/// Proves each existence. For isolated roots it also proves that they are unique and distinct, and gives their regions.
fn check_witnesses(statement: &Statement, reader: &mut Reader<impl Read>) -> Result<Vec<Sides>, Refusal> {
    use RefusalKind::*;
    let graph = &statement.graph;
    let context = Context {
        statement,
        regions: &[],
        exclusion: None,
    };
    let mut regions = Vec::new();
    let count = reader.count(usize::MAX, "the number of witnesses")?;
    for k in 0..count {
        let witness = read_witness(statement, reader)?;
        let mut establish = |truth: usize, is_in_domains: bool| {
            require(witness.has_root(graph), Unproven, "its witness fails Krawczyk's test")?;
            require(
                !is_in_domains || witness.is_in_domains(graph),
                Unproven,
                "its witness may be outside the domains",
            )?;
            Replay::default().refute(context, Some(witness.doubt(graph, truth)), reader, None)
        };
        let claim = statement
            .existences
            .get(k)
            .filter(|claim| is_within(&witness.sides, statement.sides(claim.place)));
        let Some(&Existence {
            place,
            truth,
            is_in_domains,
        }) = claim
        else {
            // The witness is for no box of the result. If it is a solution, the result has lost it.
            if let (Answer::Roots(_), Some(all)) = (&statement.answer, statement.exclusions.last())
                && !statement
                    .sets
                    .iter()
                    .flatten()
                    .any(|sides| meets(sides, &witness.sides))
                && establish(all.truth, true).is_ok()
            {
                let middle: Vec<_> = witness.sides.iter().map(|side| side.mid()).collect();
                return Err(Refusal::new(
                    Refuted,
                    format!("the result lacks the solution near {middle:?}"),
                ));
            }
            return Err(Refusal::new(
                Unproven,
                format!("witness {} is not in the box that it must be for", k + 1),
            ));
        };
        let blame = |refusal| Refusal {
            place: Some(place),
            ..refusal
        };
        establish(truth, is_in_domains).map_err(blame)?;
        if statement.answer == Answer::Roots(Shape::Points) {
            let is_unique = is_within(statement.sides(place), &witness.region) && witness.is_alone(graph, truth);
            require(is_unique, Unproven, "its root may not be the only one").map_err(blame)?;
            regions.push(witness.region);
        }
    }
    require(
        count == statement.existences.len(),
        Unproven,
        "the proof lacks a witness for a box of the result",
    )?;
    let roots = statement
        .existences
        .iter()
        .take(regions.len())
        .map(|claim| statement.sides(claim.place));
    require(
        are_disjoint(roots),
        Unproven,
        "two boxes meet, and may hold the same root",
    )?;
    Ok(regions)
}

/// Whether no two boxes meet. Those that meet have shadows that meet on any line, so only such pairs are compared.
pub fn are_disjoint<'a>(boxes: impl Iterator<Item = &'a Sides>) -> bool {
    let weighted = |(j, &side): (usize, &Interval)| side * Interval::point((j as f64 + 2.0).ln());
    let shadow = |sides: &Sides| {
        sides
            .iter()
            .enumerate()
            .map(weighted)
            .fold(Interval::ZERO, |sum, term| sum + term)
    };
    let mut sorted: Vec<_> = boxes.map(|sides| (shadow(sides), sides)).collect();
    sorted.sort_by(|a, b| a.0.lo.total_cmp(&b.0.lo));
    sorted.iter().enumerate().all(|(k, (shadow, sides))| {
        let mut near = sorted[k + 1..].iter().take_while(|(other, _)| other.lo <= shadow.hi);
        near.all(|(_, other)| !meets(sides, other))
    })
}

/// This thread reads, and checks all that is in no part. It also checks the parts that find the other threads busy, so
/// only a few are in memory at a time.
fn check_exclusions(context: Context, reader: &mut Reader<impl Read>, threads: usize) -> Result<(), Refusal> {
    let (sender, receiver) = mpsc::sync_channel::<Vec<Part>>(2 * threads.saturating_sub(1));
    let receiver = Mutex::new(receiver);
    let failure = OnceLock::new();
    let check_batch = |replay: &mut Replay, batch: Vec<Part>| {
        if let Err(refusal) = batch.into_iter().try_for_each(|part| replay.check_part(context, part)) {
            _ = failure.set(refusal);
        }
    };
    let outcome = || failure.get().cloned().map_or(Ok(()), Err);
    std::thread::scope(|scope| {
        let sender = sender;
        for _ in 1..threads {
            scope.spawn(|| {
                let mut replay = Replay::default();
                while let Some(batch) = receiver.lock().ok().and_then(|receiver| receiver.recv().ok()) {
                    check_batch(&mut replay, batch);
                }
            });
        }
        let [mut replay, mut for_parts] = [Replay::default(), Replay::default()];
        let mut batch = Vec::new();
        let mut size = 0;
        let mut delegate = |part: Part| {
            size += part.bytes.len().max(LEAST_PART) + part.facts.as_ref().map_or(0, |facts| facts.ranges().len());
            batch.push(part);
            if size >= BATCH_BYTES {
                size = 0;
                if let Err(mpsc::TrySendError::Full(batch) | mpsc::TrySendError::Disconnected(batch)) =
                    sender.try_send(std::mem::take(&mut batch))
                {
                    check_batch(&mut for_parts, batch);
                }
            }
            outcome()
        };
        for k in 0..context.statement.exclusions.len() {
            replay.refute(
                Context {
                    exclusion: Some(k),
                    ..context
                },
                None,
                reader,
                Some(&mut delegate),
            )?;
        }
        check_batch(&mut replay, batch);
        Ok(())
    })?;
    outcome()
}

/// Whether a box is a point along a side where the domain is not. It has no part in a tiling.
pub fn is_flat(sides: &[Interval], domain: &[Interval]) -> bool {
    sides
        .iter()
        .zip(domain)
        .any(|(side, whole)| side.is_point() && !whole.is_point())
}

/// The domain is cut until each cell is a box of the result. The cells differ, so if there are as many as there are boxes
/// that are not flat, then those tile the domain.
fn check_tiling(statement: &Statement, reader: &mut Reader<impl Read>) -> Result<(), Refusal> {
    let tiles = |condition| {
        require(
            condition,
            RefusalKind::Unproven,
            "the boxes are not shown to tile the domain",
        )
    };
    let domain = statement.graph.domain();
    let boxes = statement.sets.iter().flatten();
    tiles(boxes.clone().all(|sides| is_within(sides, &domain)))?;
    let mut left = boxes.filter(|sides| !is_flat(sides, &domain)).count();
    let mut cells = vec![domain.clone()];
    while let Some(mut cell) = cells.pop() {
        tiles(cells.len() < left)?;
        let choice = reader.count(statement.sets.len() + domain.len(), "a step of the tiling")?;
        if let Some(j) = choice.checked_sub(statement.sets.len()) {
            let at = reader.number()?;
            tiles(cell[j].lo < at && at < cell[j].hi)?;
            let mut upper = cell.clone();
            (cell[j].hi, upper[j].lo) = (at, at);
            cells.extend([upper, cell]);
        } else {
            tiles(statement.sets[choice].get(reader.count(usize::MAX, "a box")?) == Some(&cell))?;
            left -= 1;
        }
    }
    tiles(left == 0)
}
