//! A proof from beginning to end: a witness for each existence, a branch for each exclusion, and the tiles.
//!
//! The checker rounds differently from the solver, so a claim that is tight to the last digit may be beyond it. The result
//! then gives way: a box grows or loses a sliver. Every constant is tuning only.

use std::io::Write;

use quimper_checker::Claims;
use quimper_proof::format::{MAGIC, VERSION, code};
use quimper_proof::{
    Answer, Exclusion, Facts, Graph, Interval, Place, Planes, Shape, Sides, Statement, Witness, are_disjoint,
};

use crate::desk::{Desk, width};
use crate::excuses::{Excuse, Excuses, Growth, hull};
use crate::search::{Halt, Mode, Search, Task};
use crate::witnesses::{Wanted, candidates, dependences};
use crate::writer::Writer;
use crate::{NoProof, NoProofKind, ProofSearch, tiling};

/// The other constraints at a witness, and one box of a paving, may take this many boxes.
const BOXES_PER_WITNESS: u64 = 50;
const BOXES_PER_TILE: u64 = 2000;
/// With a quantifier each box is dear, and cutting it seldom helps.
const BOXES_PER_QUANTIFIED_TILE: u64 = 200;
/// So many boxes of a set may go to `boundary` whole, and one more for each [`TILES_PER_LOSS`] boxes.
const MOST_LOST_TILES: usize = 4;
const TILES_PER_LOSS: usize = 50;
/// A box of a paving loses a sliver of this share of its width at first, and this many times more at each further try.
const SLIVER: f64 = 1e-10;
const SLIVER_GROWTH: f64 = 8.0;
const MOST_SLIVERS: usize = 12;
/// A sliver is at least this share of the size of its bounds.
const LEAST_SLIVER: f64 = 256.0 * f64::EPSILON;
/// The lower bound moves to this share of the gap below the upper one. The solver aims a little higher.
const SHARE_OF_GAP: f64 = 0.9999;
/// A candidate minimizer is no finer than this share of the narrowest domain, or of 1.
const CANDIDATE_SHARE: f64 = 1e-3;
/// The place of `boundary` among the sets of a paving, and of `unknown` among those of `solve`.
const UNDECIDED: usize = 2;

/// What the search needs to know of the report, besides its claims.
pub(crate) struct Setting<'a> {
    pub(crate) prover: &'a ProofSearch<'a>,
    pub(crate) names: &'a [String],
    pub(crate) eps: f64,
    pub(crate) most_boxes: u64,
}

struct Plan<'a> {
    setting: &'a Setting<'a>,
    graph: &'a Graph,
    search: Search<'a>,
    sets: Vec<Vec<Sides>>,
    regions: Vec<Sides>,
}

fn gave_up(reason: impl Into<String>) -> NoProof {
    NoProof::new(NoProofKind::GaveUp, reason)
}

/// Moves the bounds of an optimum to where the checker can follow. The upper one becomes the cost of the minimizer in the
/// checker's arithmetic. The lower one drops as far as the gap allows, since a search needs room to end.
fn loosen_optimum(claims: &mut Claims, gap: f64) {
    let Answer::Optimum { lower, upper } = &mut claims.answer else {
        return;
    };
    let problem = &claims.problem;
    let is_met = *upper - *lower <= gap;
    if let Some(minimizer) = claims.sets[0].first_mut() {
        let is_feasible = |witness: &Witness| witness.doubt(&problem.graph, problem.sought).is_refuted();
        let all = || candidates(&problem.graph, minimizer, problem.sought, Wanted::Some);
        // If evaluation alone confirms none, further steps may yet confirm one that solves equations.
        let found = all()
            .find(is_feasible)
            .or_else(|| all().find(|witness| !witness.equations.is_empty()));
        if let Some(witness) = found {
            *upper = upper.max(Facts::on(&problem.graph, &witness.sides).ranges()[problem.cost].hi);
            if !quimper_proof::is_within(&witness.sides, minimizer) {
                *minimizer = witness.sides;
            }
        }
    }
    if lower.is_finite() {
        let least_room = 64.0 * f64::EPSILON * lower.abs();
        *lower = lower.min(if is_met { *upper } else { *lower } - (SHARE_OF_GAP * gap).max(least_room));
    }
}

/// Writes the proof, and leaves in `claims` what it proves. It gives the proof's length and the number of boxes.
pub(crate) fn write(
    claims: &mut Claims,
    gap: f64,
    setting: &Setting,
    out: &mut dyn Write,
) -> Result<(u64, u64), NoProof> {
    loosen_optimum(claims, gap);
    let mut statement = Statement::new(&claims.problem, claims.answer.clone(), std::mem::take(&mut claims.sets));
    let sets = std::mem::take(&mut statement.sets);
    let mut writer = Writer::new(out);
    writer.bytes(MAGIC);
    writer.count(VERSION);
    writer.bytes(&statement.heading);
    let graph = &statement.graph;
    let should_stop = || setting.prover.should_stop();
    let search = Search::new(Desk::new(graph, writer), &should_stop);
    let mut plan = Plan {
        setting,
        graph,
        search,
        sets,
        regions: Vec::new(),
    };

    plan.witnesses(&statement)?;
    let is_paving = matches!(statement.answer, Answer::Paving { .. });
    if is_paving {
        plan.tiles(claims.problem.sought)?;
    }
    for exclusion in statement
        .exclusions
        .iter()
        .filter(|exclusion| !is_paving || exclusion.place.is_none())
    {
        plan.exclusion(exclusion, &statement.answer, claims.problem.cost)?;
    }
    let writer = &mut plan.search.desk.writer;
    if is_paving && !tiling::write(writer, &plan.sets, &graph.domain())? {
        return Err(gave_up("the boxes of the paving could not be shown to tile the domain"));
    }
    let length = writer.release()?;
    claims.sets = plan.sets;
    Ok((length, plan.search.boxes))
}

impl Plan<'_> {
    fn shown(&self, sides: &[Interval]) -> String {
        const MOST_SHOWN: usize = 12;
        let values = self.setting.names.iter().zip(sides).take(MOST_SHOWN);
        let values: Vec<_> = values
            .map(|(name, side)| format!("{name} = {:?}", side.mid()))
            .collect();
        values.join(", ") + if sides.len() > MOST_SHOWN { ", …" } else { "" }
    }

    fn explain(&self, halt: Halt) -> NoProof {
        match halt {
            Halt::Io(error) => error.into(),
            Halt::Stopped => gave_up("the search for it was stopped"),
            Halt::Spent => gave_up(format!("the search for it gave up after {} boxes", self.search.boxes)),
            Halt::Stuck(sides) => gave_up(format!(
                "its rules cannot decide the points near {}. A variable may need bounds, or a tight inequality a tolerance",
                self.shown(&sides)
            )),
            Halt::Counterexample(point) => NoProof::new(
                NoProofKind::Contradicted,
                format!(
                    "the second search has proven that it is false at {}",
                    self.shown(&point)
                ),
            ),
        }
    }

    /// The facts of a witness's root at which `truth` is false, after the steps that settle redundant equations.
    fn doubt(&mut self, witness: &Witness, truth: usize) -> Facts {
        let desk = &mut self.search.desk;
        desk.facts = witness.doubt(self.graph, truth);
        if !desk.facts.is_refuted() {
            for weights in dependences(self.graph, witness, truth) {
                if desk.facts.is_refuted() {
                    break;
                }
                desk.writer.step(code::COMBINE);
                desk.writer.weights(&weights);
                desk.writer.weights(&[]);
                Planes::default().combine(self.graph, &mut desk.facts, &weights, &[]);
                desk.propagator.touch(weights[0].0);
            }
        }
        std::mem::take(&mut desk.facts)
    }

    /// Writes the first witness for a box that works.
    fn witness(
        &mut self,
        sides: &[Interval],
        truth: usize,
        is_in_domains: bool,
        wanted: Wanted,
    ) -> Result<Option<Witness>, Halt> {
        let graph = self.graph;
        for witness in candidates(graph, sides, truth, wanted) {
            if (is_in_domains && !witness.is_in_domains(graph))
                || (wanted == Wanted::ExactlyOne && !witness.is_alone(graph, truth))
            {
                continue;
            }
            let start = self.search.desk.writer.position();
            self.search.desk.writer.witness(&witness);
            let mut task = Task {
                truth,
                value: Interval::ZERO,
                excuses: &Excuses::default(),
                sets: &mut [],
                leftovers: None,
                cost: None,
                most_boxes: BOXES_PER_WITNESS,
                is_hopeless: &|_| false,
                mode: Mode::OfWitness,
            };
            let facts = self.doubt(&witness, truth);
            match self.search.refute(facts, &mut task) {
                Ok(()) => return Ok(Some(witness)),
                Err(Halt::Stopped) => return Err(Halt::Stopped),
                Err(_) => self.search.desk.writer.take_back(start),
            }
        }
        Ok(None)
    }

    fn witnesses(&mut self, statement: &Statement) -> Result<(), NoProof> {
        let wanted = if statement.answer == Answer::Roots(Shape::Points) {
            Wanted::ExactlyOne
        } else {
            Wanted::Some
        };
        self.search.desk.writer.count(statement.existences.len());
        for claim in &statement.existences {
            let sides = self.sets[claim.place.set][claim.place.index].clone();
            let found = if self.setting.prover.should_stop() {
                Err(Halt::Stopped)
            } else {
                self.witness(&sides, claim.truth, claim.is_in_domains, wanted)
            };
            let Some(witness) = found.map_err(|halt| self.explain(halt))? else {
                return Err(gave_up(format!(
                    "its rules cannot confirm the point that the result has near {}",
                    self.shown(&sides)
                )));
            };
            self.sets[claim.place.set][claim.place.index] = hull(&sides, &witness.sides);
            self.regions
                .extend((wanted == Wanted::ExactlyOne).then_some(witness.region));
            self.search.desk.writer.release_if_full()?;
        }
        if wanted == Wanted::ExactlyOne && !are_disjoint(self.sets[..2].iter().flatten()) {
            return Err(gave_up("two roots are too close for its rules to tell apart"));
        }
        Ok(())
    }

    fn excuses(&self, sets: std::ops::Range<usize>, growth: impl Fn(usize) -> Option<Growth>) -> Excuses {
        let listed = sets
            .filter_map(|set| Some((set, growth(set)?)))
            .flat_map(|(set, growth)| {
                let excuse = move |(index, sides): (usize, &Sides)| {
                    (Excuse::Listed(Place { set, index }, growth), sides.clone())
                };
                self.sets[set].iter().enumerate().map(excuse)
            });
        Excuses::new(
            self.regions
                .iter()
                .cloned()
                .enumerate()
                .map(|(k, region)| (Excuse::Root(k), region))
                .chain(listed),
        )
    }

    fn exclusion(&mut self, exclusion: &Exclusion, answer: &Answer, cost: usize) -> Result<(), NoProof> {
        let mut eps = self.setting.eps;
        if let Answer::Optimum { .. } = answer {
            let widths = self.graph.domain().into_iter().map(width).filter(|&width| width > 0.0);
            eps = eps.max(CANDIDATE_SHARE * widths.fold(1.0, f64::min));
        }
        let pending = self.sets.len() - 1;
        let undecided = pending - 1;
        let excuses = self.excuses(exclusion.excused.clone(), |set| match answer {
            _ if set == undecided => Some(Growth::AsNeeded(eps)),
            Answer::Roots(Shape::Points) if set < undecided => None,
            Answer::Roots(Shape::Volume) if set < undecided => Some(Growth::Never),
            _ => Some(Growth::Slight),
        });
        let has_given_up =
            exclusion.excused.contains(&undecided) && self.sets[undecided..].iter().any(|set| !set.is_empty());
        let sides = exclusion.place.map_or_else(
            || self.graph.domain(),
            |place| self.sets[place.set][place.index].clone(),
        );
        let mut facts = Facts::on(self.graph, &sides);
        facts.assert(exclusion.truth, exclusion.value);
        let mut task = Task {
            truth: exclusion.truth,
            value: exclusion.value,
            excuses: &excuses,
            sets: &mut self.sets,
            leftovers: has_given_up.then_some((undecided, eps)),
            cost: matches!(answer, Answer::Optimum { .. }).then_some(cost),
            most_boxes: self.setting.most_boxes.saturating_sub(self.search.boxes),
            is_hopeless: &|_| false,
            mode: Mode::Streamed,
        };
        let halt = match self.search.refute(facts, &mut task) {
            Ok(()) => return Ok(self.search.desk.writer.release_if_full()?),
            // A box that cannot be refuted may hold a root that the first search has lost.
            Err(Halt::Stuck(sides)) if exclusion.value == Interval::ONE => {
                let is_lost = |witness: &Witness| {
                    witness.is_in_domains(self.graph)
                        && witness.doubt(self.graph, exclusion.truth).is_refuted()
                        && !exclusion.excused.clone().any(|set| {
                            self.sets[set]
                                .iter()
                                .any(|own| quimper_proof::meets(own, &witness.sides))
                        })
                };
                let attempts = [Wanted::ExactlyOne, Wanted::Some]
                    .map(|wanted| candidates(self.graph, &sides, exclusion.truth, wanted).find(is_lost));
                attempts
                    .into_iter()
                    .flatten()
                    .next()
                    .map_or(Halt::Stuck(sides), |witness| Halt::Counterexample(witness.sides))
            }
            Err(halt) => halt,
        };
        Err(self.explain(halt))
    }

    /// Proves the boxes of `inner`, and then those of `outer`. What cannot be proven of them goes to `boundary`.
    fn tiles(&mut self, truth: usize) -> Result<(), NoProof> {
        for (set, value) in [(1, Interval::ZERO), (0, Interval::ONE)] {
            let excuses = self.excuses(if set == 0 { 1..4 } else { 0..0 }, |_| Some(Growth::Never));
            let mut lost = 0;
            for (done, sides) in std::mem::take(&mut self.sets[set]).into_iter().enumerate() {
                let proven = self
                    .tile(sides.clone(), truth, value, &excuses)
                    .map_err(|halt| self.explain(halt))?;
                lost += usize::from(proven.is_none());
                if lost > MOST_LOST_TILES + done / TILES_PER_LOSS {
                    return Err(gave_up(format!(
                        "its rules cannot decide the paving's boxes near {}{}",
                        self.shown(&sides),
                        if self.search.has_quantifier {
                            ". They cannot solve an equation under `exists`"
                        } else {
                            ""
                        }
                    )));
                }
                self.sets[set].extend(proven);
                self.search.desk.writer.release_if_full()?;
            }
        }
        Ok(())
    }

    /// Proves a box of a paving, less the slivers that it must lose, and gives what is left of it.
    fn tile(
        &mut self,
        mut sides: Sides,
        truth: usize,
        value: Interval,
        excuses: &Excuses,
    ) -> Result<Option<Sides>, Halt> {
        let start = self.search.desk.writer.position();
        let most_boxes = if self.search.has_quantifier {
            BOXES_PER_QUANTIFIED_TILE
        } else {
            BOXES_PER_TILE
        };
        let mut share = SLIVER;
        for _ in 0..MOST_SLIVERS {
            // For each face: its axis, and the sliver along it.
            let slivers = sides.iter().enumerate().flat_map(|(j, &side)| {
                let depth = |end: f64| share * width(side).min(1.0 + end.abs()) + LEAST_SLIVER * end.abs();
                [
                    (j, Interval::new(side.lo, side.lo + depth(side.lo))),
                    (j, Interval::new(side.hi - depth(side.hi), side.hi)),
                ]
            });
            let slivers = slivers.filter(|&(j, sliver)| {
                sliver.is_bounded() && !sliver.is_point() && width(sliver) < 0.5 * width(sides[j])
            });
            let sliver_around = |part: &[Interval]| slivers.clone().find(|&(j, sliver)| part[j].is_within(sliver));
            let mut facts = Facts::on(self.graph, &sides);
            facts.assert(truth, value);
            let mut task = Task {
                truth,
                value,
                excuses,
                sets: &mut self.sets,
                leftovers: None,
                cost: None,
                most_boxes: most_boxes.min(self.setting.most_boxes.saturating_sub(self.search.boxes)),
                is_hopeless: &|part| sliver_around(part).is_some(),
                mode: Mode::Held,
            };
            let sliver = match self.search.refute(facts, &mut task) {
                Ok(()) => return Ok(Some(sides)),
                Err(Halt::Stuck(part)) => sliver_around(&part),
                Err(Halt::Spent) if self.search.boxes < self.setting.most_boxes => None,
                Err(halt) => return Err(halt),
            };
            self.search.desk.writer.take_back(start);
            let Some((j, sliver)) = sliver else { break };
            let mut lost = sides.clone();
            lost[j] = sliver;
            self.sets[UNDECIDED].push(lost);
            sides[j] = if sliver.lo == sides[j].lo {
                Interval::new(sliver.hi, sides[j].hi)
            } else {
                Interval::new(sides[j].lo, sliver.lo)
            };
            share *= SLIVER_GROWTH;
        }
        self.sets[UNDECIDED].push(sides);
        Ok(None)
    }
}
