//! Shaving: a side is cut into slices, those at its ends are refuted by propagation as far as they can be, and the facts
//! of the rest are joined. This is Trombettoni and Chabert's 3BCID. Every constant is tuning only.

use quimper_proof::Facts;
use quimper_proof::format::code;

use crate::desk::{Desk, cut_point};
use crate::propagation::progress;

const SLICES: usize = 8;
/// An attempt is taken back unless it moves a bound of some variable by this share.
const LEAST_PROGRESS: f64 = 0.02;
/// One call ends after so many attempts in a row were taken back.
const MOST_FAILURES: usize = 6;

#[derive(Default)]
pub(crate) struct Shaver {
    before: Facts,
    /// The facts of the branches that wait to be joined.
    lowest: Facts,
    middle: Facts,
    /// Where the next call starts among the variables, if there are too many to try all.
    turn: usize,
}

impl Shaver {
    /// Shaves the nodes of `candidates`, the likeliest first.
    pub(crate) fn run(&mut self, desk: &mut Desk, candidates: &[usize]) {
        let mut failures = 0;
        let (likely, others) = candidates.split_at(candidates.len().min(MOST_FAILURES / 2));
        let in_turn = others
            .iter()
            .cycle()
            .skip(self.turn % others.len().max(1))
            .take(others.len());
        for &node in likely.iter().chain(in_turn) {
            if desk.facts.is_refuted() || failures == MOST_FAILURES {
                break;
            }
            self.turn += 1;
            failures = if self.attempt(desk, node) { 0 } else { failures + 1 };
        }
    }

    fn attempt(&mut self, desk: &mut Desk, node: usize) -> bool {
        let side = desk.range(node);
        let mut points: Vec<_> = if desk.is_logic[node] {
            vec![0.5]
        } else {
            (1..SLICES)
                .filter_map(|k| cut_point(side, k as f64 / SLICES as f64))
                .collect()
        };
        points.retain(|&at| side.lo < at && at < side.hi);
        if points.is_empty() {
            return false;
        }
        // A step that changes nothing marks a place to come back to.
        desk.writer.step(code::FORGET);
        let start = desk.writer.position();
        self.before.clone_from(&desk.facts);
        self.slice(desk, node, &points);
        let mut sides = self.before.ranges().iter().zip(desk.sides());
        let is_decided = desk.is_logic[node] && desk.range(node).is_point();
        if !(desk.facts.is_refuted() || is_decided || sides.any(|(&old, &new)| progress(old, new) > LEAST_PROGRESS)) {
            desk.writer.take_back(start);
            std::mem::swap(&mut desk.facts, &mut self.before);
            return false;
        }
        true
    }

    fn slice(&mut self, desk: &mut Desk, node: usize, mut points: &[f64]) {
        let narrow = |desk: &mut Desk| {
            desk.propagator.touch(node);
            desk.propagate();
        };
        // From below, until a slice stands. Each further cut is within the second branch of the one before.
        let mut open_cuts = 0;
        let mut has_lowest = false;
        while let (false, [at, rest @ ..]) = (has_lowest, points) {
            desk.cut(node, *at, &mut self.lowest);
            narrow(desk);
            desk.writer.step(code::END);
            has_lowest = !desk.facts.is_refuted();
            std::mem::swap(&mut desk.facts, &mut self.lowest);
            open_cuts += 1;
            points = rest;
        }
        // From above. The first branch of each cut is left as it is, and is what remains if the second is refuted.
        let mut is_narrowed = false;
        while let (false, [rest @ .., at]) = (is_narrowed, points) {
            desk.facts.cut(desk.graph, node, *at, &mut self.middle);
            desk.propagator.touch(node);
            desk.work += desk.propagator.run(desk.graph, &mut self.middle);
            let log_of_highest = std::mem::take(&mut desk.propagator.log);
            desk.writer.step_at(code::CUT, node, *at);
            is_narrowed = !self.middle.is_refuted();
            if is_narrowed {
                narrow(desk);
            }
            desk.writer.step(code::END);
            desk.writer.narrowings(&log_of_highest);
            desk.writer.step(code::END);
            desk.facts.join(&self.middle);
            desk.propagator.log = log_of_highest;
            points = rest;
        }
        if !is_narrowed {
            narrow(desk);
        }
        if has_lowest {
            desk.facts.join(&self.lowest);
        }
        for _ in 0..open_cuts {
            desk.writer.step(code::END);
        }
        desk.work += 4 * desk.graph.nodes().len() as u64;
    }
}
