//! The facts of the box that is being worked on, with the proof that leads to them. Whatever changes the facts writes the
//! step that makes the checker do the same, by the same code.

use quimper_proof::format::code;
use quimper_proof::{Facts, Graph, Interval, Operation};

use crate::propagation::Propagator;
use crate::writer::Writer;

/// A side that is wider than this many times its least size, plus one, is cut on a logarithmic scale. Tuning only.
const VAST: f64 = 1e3;

pub(crate) struct Desk<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) facts: Facts,
    pub(crate) writer: Writer<'a>,
    pub(crate) propagator: Propagator,
    /// The work done so far, counted in about nanoseconds, so that a proof is the same on every run.
    pub(crate) work: u64,
    /// The nodes that a test is about, each with that test.
    pub(crate) tested: Vec<(usize, usize)>,
    /// Whether each node is a test, or has one below it.
    pub(crate) is_logic: Vec<bool>,
}

pub(crate) fn width(x: Interval) -> f64 {
    x.hi - x.lo
}

/// The point at this share of a side, if that is strictly inside it.
pub(crate) fn cut_point(side: Interval, share: f64) -> Option<f64> {
    let between = |lo: f64, hi: f64| (1.0 - share) * lo + share * hi;
    // An infinite end counts as lying a few orders of magnitude beyond the other.
    let beyond = |other: f64| 2.0 * other.max(0.0).asinh() + 6.0;
    let at = if width(side) <= VAST * (1.0 + side.abs().lo) {
        between(side.lo, side.hi)
    } else {
        let lo = if side.lo.is_finite() {
            side.lo.asinh()
        } else {
            -beyond(-side.hi.min(f64::MAX))
        };
        let hi = if side.hi.is_finite() {
            side.hi.asinh()
        } else {
            beyond(side.lo.max(f64::MIN))
        };
        between(lo, hi).sinh().clamp(f64::MIN, f64::MAX)
    };
    (side.lo < at && at < side.hi).then_some(at)
}

impl<'a> Desk<'a> {
    pub(crate) fn new(graph: &'a Graph, writer: Writer<'a>) -> Self {
        let mut is_logic = Vec::new();
        let mut tested = Vec::new();
        for (k, node) in graph.nodes().iter().enumerate() {
            let is_above_test = node.operands().iter().any(|&operand| is_logic[operand]);
            is_logic.push(is_above_test || node.operation.is_test());
            if matches!(node.operation, Operation::Member(_) | Operation::Whole) && !is_above_test {
                tested.push((node.operands[0], k));
            }
        }
        Self {
            graph,
            facts: Facts::default(),
            writer,
            propagator: Propagator::new(graph),
            work: 0,
            tested,
            is_logic,
        }
    }

    pub(crate) fn sides(&self) -> &[Interval] {
        &self.facts.ranges()[..self.graph.dimension()]
    }

    pub(crate) fn range(&self, node: usize) -> Interval {
        self.facts.ranges()[node]
    }

    /// Narrows the facts from the nodes that were touched.
    pub(crate) fn propagate(&mut self) {
        self.work += self.propagator.run(self.graph, &mut self.facts);
        self.writer.narrowings(&self.propagator.log);
    }

    /// Begins a cut. The facts become those of its first branch, and `upper` gets those of its second.
    pub(crate) fn cut(&mut self, node: usize, at: f64, upper: &mut Facts) {
        self.writer.step_at(code::CUT, node, at);
        self.facts.cut(self.graph, node, at, upper);
        self.work += self.graph.nodes().len() as u64;
    }

    /// The nodes whose ranges say more than their operands do, because a test of them is decided.
    pub(crate) fn constrained(&self) -> Vec<usize> {
        let binds = |&&(node, test): &&(usize, usize)| {
            let is_decided = self.range(test).is_point() && self.facts.is_defined(node);
            is_decided
                && node >= self.graph.dimension()
                && !self.graph.nodes()[node].is_constant
                && !self.range(node).is_empty()
        };
        let mut nodes: Vec<_> = self.tested.iter().filter(binds).map(|&(node, _)| node).collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// The part of a node's range that is not implied by its operands: a bound that is implied becomes infinite.
    pub(crate) fn demand(&self, node: usize) -> Interval {
        let range = self.range(node);
        let mut demand = Interval::ENTIRE;
        for &(_, test) in self
            .tested
            .iter()
            .filter(|&&(own, test)| own == node && self.range(test).is_point())
        {
            match self.graph.nodes()[test].operation {
                Operation::Member(set) if self.range(test).lo > 0.0 => demand = demand.meet(set.outer),
                Operation::Member(set) if range.lo >= set.inner.hi => {
                    demand = demand.meet(Interval::at_least(range.lo))
                }
                Operation::Member(set) if range.hi <= set.inner.lo => demand = demand.meet(Interval::at_most(range.hi)),
                _ => {}
            }
        }
        demand
    }
}
