//! The second search: depth first, with methods that write down each step. Every constant is tuning only.

use std::io;

use quimper_proof::format::{code, most_depth};
use quimper_proof::{Facts, Interval, Operation, Place, Sides};

use crate::branching::{normalised, shares, smear};
use crate::desk::{Desk, cut_point, width};
use crate::excuses::{Advice, Excuse, Excuses, hull};
use crate::propagation::progress;
use crate::quantifiers;
use crate::relaxation::Relaxer;
use crate::schedule::{Method, Schedule};
use crate::shaving::Shaver;
use crate::taylor::Taylor;

/// The methods go round again if a bound of some variable has moved by this share, but this often at most.
const WORTH_A_ROUND: f64 = 0.3;
const MOST_ROUNDS: usize = 60;
/// After a method has gained this much, the most efficient one has the next turn.
const LARGE_GAIN: f64 = 0.4;
/// One box in this many is probed for a point that would show the result to be wrong.
const PROBE_EVERY: u64 = 16;
/// A side that is narrower than this share of its size is not cut.
const FINEST: f64 = 8.0 * f64::EPSILON;
/// What the bound of the cost, or the second-order form, says of the variables counts this many times as much as the smear.
const BLAME_WEIGHT: f64 = 3.0;

/// Why a branch was not finished.
pub(crate) enum Halt {
    /// This box was neither refuted nor worth cutting.
    Stuck(Sides),
    /// The claim is false at this point.
    Counterexample(Sides),
    /// The boxes that this branch may take have run out.
    Spent,
    /// The caller asked to stop.
    Stopped,
    Io(io::Error),
}

/// What one branch is to show, and how.
pub(crate) struct Task<'a> {
    /// The suspects are the points at which this node has this value.
    pub(crate) truth: usize,
    pub(crate) value: Interval,
    pub(crate) excuses: &'a Excuses,
    /// The result's sets, in which an excusing box may grow.
    pub(crate) sets: &'a mut [Vec<Sides>],
    /// The set that takes boxes which are narrower than a precision, if the result has given up on some already.
    pub(crate) leftovers: Option<(usize, f64)>,
    /// The node to bound first, if there is a cost.
    pub(crate) cost: Option<usize>,
    pub(crate) most_boxes: u64,
    /// A box for which this holds is given up at once.
    pub(crate) is_hopeless: &'a dyn Fn(&[Interval]) -> bool,
    pub(crate) mode: Mode,
}

/// Whether the steps of a branch are written as it goes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mode {
    Streamed,
    /// They are held, so that they can be taken back.
    Held,
    /// They are also not marked as parts, which a witness may not have.
    OfWitness,
}

/// A cut whose branches are not both finished.
struct OpenCut {
    /// Where the branch that has the cut began.
    start: u64,
    node: usize,
    /// The facts of its second branch, until that begins.
    upper: Option<Facts>,
}

pub(crate) struct Search<'a> {
    pub(crate) desk: Desk<'a>,
    pub(crate) boxes: u64,
    pub(crate) has_quantifier: bool,
    should_stop: &'a dyn Fn() -> bool,
    schedule: Schedule,
    relaxer: Relaxer,
    shaver: Shaver,
    taylor: Taylor,
    before: Facts,
    /// The widths of the branch's first box, once it was narrowed.
    first_widths: Vec<f64>,
}

impl<'a> Search<'a> {
    pub(crate) fn new(desk: Desk<'a>, should_stop: &'a dyn Fn() -> bool) -> Self {
        let has_quantifier = desk
            .graph
            .nodes()
            .iter()
            .any(|node| matches!(node.operation, Operation::Exists(_)));
        let mut methods = vec![Method::Affine, Method::Shaving, Method::Envelope];
        methods.extend(Taylor::suits(&desk).then_some(Method::Taylor));
        methods.extend(has_quantifier.then_some(Method::Quantifiers));
        Self {
            desk,
            boxes: 0,
            has_quantifier,
            should_stop,
            schedule: Schedule::new(methods),
            relaxer: Relaxer::default(),
            shaver: Shaver::default(),
            taylor: Taylor::default(),
            before: Facts::default(),
            first_widths: Vec::new(),
        }
    }

    /// Writes a branch that refutes the facts.
    pub(crate) fn refute(&mut self, facts: Facts, task: &mut Task) -> Result<(), Halt> {
        self.desk.facts = facts;
        self.first_widths.clear();
        self.desk.propagator.touch(task.truth);
        let mut cuts: Vec<OpenCut> = Vec::new();
        let mut start = self.desk.writer.position();
        for count in 1..=task.most_boxes {
            self.boxes += 1;
            if let Some((node, at)) = self.work_on_box(task, count)? {
                // The methods open a few dozen cuts of their own.
                if cuts.len() + 60 >= most_depth(self.desk.graph.nodes().len()) {
                    return Err(Halt::Stuck(self.desk.sides().to_vec()));
                }
                let mut upper = Facts::default();
                self.desk.cut(node, at, &mut upper);
                cuts.push(OpenCut {
                    start,
                    node,
                    upper: Some(upper),
                });
            } else {
                // Every branch that this box finishes ends, up to a cut whose second branch is still to come.
                loop {
                    match task.mode {
                        Mode::OfWitness => self.desk.writer.step(code::END),
                        _ => self.desk.writer.end_part(start),
                    }
                    let Some(cut) = cuts.last_mut() else { return Ok(()) };
                    if let Some(upper) = cut.upper.take() {
                        self.desk.facts = upper;
                        break;
                    }
                    start = cut.start;
                    cuts.pop();
                }
            }
            if task.mode == Mode::Streamed {
                self.desk.writer.release_if_full().map_err(Halt::Io)?;
            }
            start = self.desk.writer.position();
            self.desk.propagator.touch(cuts[cuts.len() - 1].node);
        }
        Err(Halt::Spent)
    }

    /// Narrows the box. It gives the cut to make, or nothing if the box is done with.
    fn work_on_box(&mut self, task: &mut Task, count: u64) -> Result<Option<(usize, f64)>, Halt> {
        self.schedule.begin_box(self.desk.work);
        self.relaxer.blame.clear();
        self.taylor.blame.clear();
        self.desk.propagate();
        for _ in 0..MOST_ROUNDS {
            if self.desk.facts.is_refuted() {
                return Ok(None);
            } else if (self.should_stop)() {
                return Err(Halt::Stopped);
            }
            match task.excuses.advise(self.desk.sides()) {
                Advice::End(excuse) => return Ok(self.end_in(excuse, task)),
                // A root's region soon holds what the methods leave of a box around it.
                Advice::Cut(j, at) if !task.excuses.are_roots() => return Ok(Some((j, at))),
                _ if (task.is_hopeless)(self.desk.sides()) => return Err(self.give_up(task)),
                _ => {}
            }
            if !self.narrow(task) {
                break;
            }
        }
        if self.desk.facts.is_refuted() {
            return Ok(None);
        }
        if count.is_multiple_of(PROBE_EVERY)
            && let Some(point) = self.probe(task)
        {
            return Err(Halt::Counterexample(point));
        }
        let sides = self.desk.sides();
        match (task.excuses.advise(sides), task.excuses.absorber(sides)) {
            (Advice::End(excuse), _) | (_, Some(excuse)) => return Ok(self.end_in(excuse, task)),
            (Advice::Cut(j, at), _) => return Ok(Some((j, at))),
            _ => {}
        }
        let cut = self.choose_cut();
        let is_narrow = |eps: f64| self.desk.sides().iter().all(|&side| width(side) <= eps);
        match task.leftovers {
            Some((set, eps)) if cut.is_none() || is_narrow(eps) => {
                if let Some(point) = self.probe(task) {
                    return Err(Halt::Counterexample(point));
                }
                task.sets[set].push(self.desk.sides().to_vec());
                self.desk.writer.listed(Place {
                    set,
                    index: task.sets[set].len() - 1,
                });
                Ok(None)
            }
            _ if cut.is_none() => Err(self.give_up(task)),
            _ => Ok(cut),
        }
    }

    fn give_up(&self, task: &Task) -> Halt {
        self.probe(task)
            .map_or_else(|| Halt::Stuck(self.desk.sides().to_vec()), Halt::Counterexample)
    }

    /// The middle of the box, if it is a suspect that is in the domains and has no excuse.
    fn probe(&self, task: &Task) -> Option<Sides> {
        let graph = self.desk.graph;
        let point: Sides = self
            .desk
            .sides()
            .iter()
            .map(|side| Interval::point(side.mid()))
            .collect();
        let is_in_domains = point
            .iter()
            .zip(graph.domains())
            .all(|(side, domain)| side.is_within(domain.inner));
        let is_suspect = Facts::on(graph, &point).ranges()[task.truth] == task.value;
        (task.mode != Mode::OfWitness && is_in_domains && is_suspect && !task.excuses.meet(&point)).then_some(point)
    }

    fn end_in(&mut self, excuse: Excuse, task: &mut Task) -> Option<(usize, f64)> {
        match excuse {
            Excuse::Root(number) => {
                self.desk.writer.step(code::ROOT);
                self.desk.writer.count(number);
            }
            Excuse::Listed(place, _) => {
                let listed = &mut task.sets[place.set][place.index];
                *listed = hull(listed, self.desk.sides());
                self.desk.writer.listed(place);
            }
        }
        None
    }

    /// Calls the methods that are due, and tells whether they should go round again.
    fn narrow(&mut self, task: &Task) -> bool {
        let at_first = self.desk.sides().to_vec();
        let has_moved = |desk: &Desk| {
            at_first
                .iter()
                .zip(desk.sides())
                .any(|(&old, &new)| progress(old, new) > WORTH_A_ROUND)
        };
        for method in self.schedule.due(self.desk.work) {
            let work = self.desk.work;
            self.before.clone_from(&self.desk.facts);
            match method {
                Method::Affine => self.relaxer.affine(&mut self.desk),
                Method::Envelope => self.relaxer.envelope(&mut self.desk, task.cost),
                Method::Taylor => self.taylor.run(&mut self.desk),
                Method::Quantifiers => quantifiers::run(&mut self.desk, task.truth),
                Method::Shaving => {
                    let candidates = self.shaving_candidates();
                    self.shaver.run(&mut self.desk, &candidates);
                }
            }
            if !self.desk.facts.is_refuted() {
                self.desk.propagator.touch_changes(&self.before, &self.desk.facts);
                self.desk.propagate();
            }
            let gain = self.gain();
            self.schedule.record(method, gain, work, self.desk.work);
            if gain > LARGE_GAIN {
                return true;
            }
        }
        has_moved(&self.desk)
    }

    /// From 0 for no change to 1 for a box refuted.
    fn gain(&self) -> f64 {
        if self.desk.facts.is_refuted() {
            return 1.0;
        }
        let bits = |(&old, &new): (&Interval, &Interval)| {
            let floor = FINEST * old.abs().hi.min(f64::MAX) + 1e-30;
            let by_width = ((width(old) + floor) / (width(new) + floor)).log2();
            // Two infinite widths give NaN.
            let by_width = if by_width > 0.0 { by_width.min(4.0) } else { 0.0 };
            by_width.max(progress(old, new).min(0.25) * f64::from(width(old) > 1.0))
        };
        let total: f64 = self.before.ranges().iter().zip(self.desk.sides()).map(bits).sum();
        1.0 - (-total / (self.desk.graph.dimension().max(1) as f64).sqrt()).exp2()
    }

    /// The tests that are not decided, and then the variables by their smear.
    fn shaving_candidates(&mut self) -> Vec<usize> {
        let smear = smear(&mut self.desk);
        let mut variables: Vec<_> = (0..smear.len()).filter(|&j| smear[j] > 0.0).collect();
        variables.sort_by(|&a, &b| smear[b].total_cmp(&smear[a]));
        let tests = self
            .desk
            .tested
            .iter()
            .map(|&(_, test)| test)
            .filter(|&test| !self.desk.range(test).is_point());
        let is_defined = |&test: &usize| self.desk.facts.is_defined(self.desk.graph.nodes()[test].operands[0]);
        let tests: Vec<_> = tests.filter(is_defined).collect();
        // One undecided test alone is no alternative: it is not part of this claim.
        tests
            .iter()
            .copied()
            .filter(|_| tests.len() > 1)
            .take(2)
            .chain(variables)
            .collect()
    }

    fn choose_cut(&mut self) -> Option<(usize, f64)> {
        if self.first_widths.is_empty() {
            self.first_widths = self.desk.sides().iter().map(|&side| width(side)).collect();
        }
        let mut scores = smear(&mut self.desk);
        let mut blame = shares(&mut self.desk, &self.relaxer.blame);
        if self.relaxer.blame.is_empty() && !self.taylor.blame.is_empty() {
            blame = normalised(self.taylor.blame.clone());
        }
        // Shares are relative, so they would go on favouring a variable that is already far narrower than the others.
        let narrowness =
            |(&side, &first): (&Interval, &f64)| (width(side) / first.min(1.0 + 2.0 * side.abs().hi)).min(1.0);
        let factors = self.desk.sides().iter().zip(&self.first_widths).map(narrowness);
        for ((score, blame), factor) in scores.iter_mut().zip(blame).zip(factors) {
            *score = (*score + BLAME_WEIGHT * blame) * factor;
        }
        let desk = &self.desk;
        let is_whole = |j: usize| {
            let mut tests = desk.tested.iter().filter(|&&(node, _)| node == j);
            tests.any(|&(_, test)| desk.graph.nodes()[test].operation == Operation::Whole && desk.range(test).lo > 0.0)
        };
        let cut = |j: usize| {
            let side = desk.range(j);
            let at = cut_point(side, 0.5)
                .filter(|_| width(side) > FINEST * side.abs().lo && width(side) > f64::MIN_POSITIVE)?;
            let between_integers =
                Some(at.floor() + 0.5).filter(|&half| is_whole(j) && side.lo < half && half < side.hi);
            Some((j, between_integers.unwrap_or(at)))
        };
        // Among equals, as where only a quantifier is open, the widest side is cut.
        let mut order: Vec<_> = (0..scores.len()).collect();
        order.sort_by(|&a, &b| {
            scores[b]
                .total_cmp(&scores[a])
                .then(width(desk.range(b)).total_cmp(&width(desk.range(a))))
        });
        order.into_iter().find_map(cut)
    }
}
