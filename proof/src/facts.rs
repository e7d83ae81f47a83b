//! What is known, at one step of a proof, of the points that it is about.
//!
//! A proof shows that a set has no point, by reasoning on a *suspect*: a point that is assumed to be in it, with a value
//! for each parameter and constant. Every rule keeps this invariant: **at each suspect, a node that is marked as defined
//! is defined, and a node that is defined has its value in its range.**

use crate::{Function, Graph, Interval, Operation};

/// A range for each node, and a mark on those that are known to be defined.
#[derive(Debug, Default)]
pub struct Facts {
    ranges: Vec<Interval>,
    defined: Vec<bool>,
    is_refuted: bool,
}

/// What a rule concludes of one node.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Conclusion {
    pub node: usize,
    pub range: Interval,
    pub is_defined: bool,
}

impl Clone for Facts {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.clone_from(self);
        copy
    }

    fn clone_from(&mut self, other: &Self) {
        self.ranges.clone_from(&other.ranges);
        self.defined.clone_from(&other.defined);
        self.is_refuted = other.is_refuted;
    }
}

impl Facts {
    /// What evaluation tells of the points of a box, which need not be within the domains.
    pub fn on(graph: &Graph, sides: &[Interval]) -> Self {
        let count = graph.nodes().len();
        let mut facts = Self {
            ranges: vec![Interval::ENTIRE; count],
            defined: vec![false; count],
            is_refuted: false,
        };
        for (variable, &side) in sides.iter().enumerate() {
            facts.assert(variable, side);
        }
        facts.evaluate(graph);
        facts
    }

    /// Whether there is no suspect.
    #[inline]
    pub fn is_refuted(&self) -> bool {
        self.is_refuted
    }

    /// The range of each node. The first ones are the sides of the box.
    #[inline]
    pub fn ranges(&self) -> &[Interval] {
        &self.ranges
    }

    /// Whether the node is known to be defined.
    #[inline]
    pub fn is_defined(&self, node: usize) -> bool {
        self.defined[node]
    }

    /// Records that there is no suspect.
    pub fn refute(&mut self) {
        self.is_refuted = true;
    }

    /// Records a conclusion.
    #[inline]
    pub fn learn(
        &mut self,
        Conclusion {
            node,
            range,
            is_defined,
        }: Conclusion,
    ) {
        self.ranges[node] = self.ranges[node].meet(range);
        self.defined[node] |= is_defined;
        self.is_refuted |= self.defined[node] && self.ranges[node].is_empty();
    }

    /// Records that the node is defined and in `range`.
    #[inline]
    pub fn assert(&mut self, node: usize, range: Interval) {
        self.learn(Conclusion {
            node,
            range,
            is_defined: true,
        });
    }

    /// The ranges of a node's operands, unless one is empty.
    #[inline]
    pub fn operands(&self, graph: &Graph, node: usize) -> Option<[Interval; 3]> {
        let mut ranges = [Interval::ZERO; 3];
        for (range, &operand) in ranges.iter_mut().zip(graph.nodes()[node].operands()) {
            *range = Some(self.ranges[operand]).filter(|range| !range.is_empty())?;
        }
        Some(ranges)
    }

    /// The node as a function of its first operand alone.
    pub fn function(&self, graph: &Graph, node: usize) -> Option<Function> {
        let [_, exponent, _] = graph.nodes()[node].operands;
        match graph.nodes()[node].operation {
            Operation::Apply(f) => Some(f),
            Operation::Pow if graph.nodes()[exponent].is_constant => Some(Function::RealPower(self.ranges[exponent])),
            _ => None,
        }
    }

    /// What its operands tell of a node. A test of an operand that may be undefined may be false.
    #[inline]
    pub fn forward(&self, graph: &Graph, node: usize) -> Conclusion {
        let own = &graph.nodes()[node];
        let are_defined = own.operands().iter().all(|&operand| self.defined[operand]);
        let (range, is_defined) = match (self.operands(graph, node), own.operation.is_test()) {
            (None, false) => (Interval::EMPTY, false),
            (None, true) => (Interval::ZERO, true),
            (Some(x), false) => (own.operation.range(x), are_defined && own.operation.is_defined_on(x)),
            (Some(x), true) if are_defined => (own.operation.range(x), true),
            (Some(x), true) => (own.operation.range(x).hull(Interval::ZERO), true),
        };
        Conclusion {
            node,
            range,
            is_defined,
        }
    }

    /// What a node that is defined tells of its operand number `place`. That is defined too, unless the node is a test
    /// that may be false.
    #[inline]
    pub fn backward(&self, graph: &Graph, node: usize, place: usize) -> Option<Conclusion> {
        let own = &graph.nodes()[node];
        let value = self.ranges[node];
        let operand = *own
            .operands()
            .get(place)
            .filter(|_| self.defined[node] && !value.is_empty())?;
        Some(Conclusion {
            node: operand,
            range: own.operation.preimage(place, value, self.operands(graph, node)?),
            is_defined: !own.operation.is_test() || value.lo > 0.0,
        })
    }

    /// Goes forward at every node.
    pub fn evaluate(&mut self, graph: &Graph) {
        for node in 0..self.ranges.len() {
            self.learn(self.forward(graph, node));
        }
    }

    /// Keeps the suspects at which the node is at most `at` or undefined, and gives the others to `upper`.
    pub fn cut(&mut self, graph: &Graph, node: usize, at: f64, upper: &mut Self) {
        upper.clone_from(self);
        for (facts, half) in [(self, Interval::at_most(at)), (upper, Interval::at_least(at))] {
            let range = if graph.nodes()[node].operation.is_test() {
                half.integers()
            } else {
                half
            };
            facts.learn(Conclusion {
                node,
                range,
                is_defined: false,
            });
        }
    }

    /// Keeps what holds of the suspects of both.
    pub fn join(&mut self, other: &Self) {
        if self.is_refuted {
            self.clone_from(other);
        } else if !other.is_refuted {
            for node in 0..self.ranges.len() {
                self.ranges[node] = self.ranges[node].hull(other.ranges[node]);
                self.defined[node] &= other.defined[node];
            }
        }
    }

    /// Gives a new value to the parameter of an `Exists` node. If the node is true, that is a value which makes its body
    /// true. If it is false, that is `value`, at which the body is false. Nothing happens in any other case.
    pub fn instantiate(&mut self, graph: &Graph, node: usize, value: f64) {
        let [parameter, body, _] = graph.nodes()[node].operands;
        let truth = self.ranges[node];
        let range = match graph.nodes()[node].operation {
            Operation::Exists(set) if truth == Interval::ONE => set.outer,
            Operation::Exists(set) if truth == Interval::ZERO && set.inner.contains(value) => Interval::point(value),
            _ => return,
        };
        // All is forgotten of the nodes in which the parameter is free.
        let mut is_stale = vec![false; self.ranges.len()];
        for (k, own) in graph.nodes().iter().enumerate() {
            let binds = matches!(own.operation, Operation::Exists(_)) && own.operands[0] == parameter;
            is_stale[k] = k == parameter || (!binds && own.operands().iter().any(|&operand| is_stale[operand]));
            if is_stale[k] {
                self.ranges[k] = if k == parameter { range } else { Interval::ENTIRE };
                self.defined[k] = false;
                self.learn(self.forward(graph, k));
            }
        }
        self.assert(body, truth);
    }
}
