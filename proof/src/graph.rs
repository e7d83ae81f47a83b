//! A problem as a list of *nodes*, each an operation on earlier ones. The variables come first.
//!
//! At a point, a node has a real value or is undefined. A *test* is always defined, and is 1 for true and 0 for false.
//! So `min` is "and", `max` is "or", and one minus a truth is its negation.

use crate::function::{atan2, is_in_half_plane, pow};
use crate::{Function, Interval};

/// A set of reals whose bounds need not be doubles. It holds `inner`, and lies within `outer`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct Bounds {
    pub outer: Interval,
    pub inner: Interval,
    /// Whether both intervals are taken without their ends.
    pub is_open: bool,
}

impl Bounds {
    /// Whether no point of `x` is in the set.
    pub(crate) fn excludes(self, x: Interval) -> bool {
        x.meet(self.outer).is_empty() || (self.is_open && (x.lo >= self.outer.hi || x.hi <= self.outer.lo))
    }

    /// The hull of the points of `x` that may be outside the set.
    pub fn outside(self, x: Interval) -> Interval {
        let below = |x: Interval, bound: f64| {
            let reaches = x.lo < bound || (self.is_open && x.lo == bound && bound.is_finite());
            if reaches {
                x.meet(Interval::at_most(bound))
            } else {
                Interval::EMPTY
            }
        };
        below(x, self.inner.lo).hull(-below(-x, -self.inner.hi))
    }

    /// The set's one member, if that is a double.
    pub fn level(self) -> Option<f64> {
        (self.inner.is_point() && self.inner == self.outer && !self.is_open).then_some(self.inner.lo)
    }
}

/// What a node computes from its operands a, b and c. Unless it is a test, it is undefined where an operand is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Operation {
    /// A variable, or a parameter of a quantifier.
    Free,
    /// One real in this interval.
    Constant(Interval),
    Add,
    Subtract,
    Multiply,
    Divide,
    Min,
    Max,
    Pow,
    /// The angle of the point (b, a).
    Atan2,
    /// b where a ≤ 0, and c elsewhere.
    Chi,
    Apply(Function),
    /// The test that a is defined and in the set.
    Member(Bounds),
    /// The test that a is defined and whole.
    Whole,
    /// The test that the truth b is 1 for some value of the parameter a in the set.
    Exists(Bounds),
}
use Operation::*;

/// An operation, and the places of its operands. Those that it lacks are given as 0.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct Node {
    pub operation: Operation,
    pub operands: [usize; 3],
    /// Whether it has no variable, parameter or test below it.
    pub is_constant: bool,
}

impl Operation {
    /// How many operands it has.
    #[inline]
    pub fn arity(&self) -> usize {
        match self {
            Free | Constant(_) => 0,
            Apply(_) | Member(_) | Whole => 1,
            Chi => 3,
            _ => 2,
        }
    }

    /// Whether it is a test.
    #[inline]
    pub fn is_test(&self) -> bool {
        matches!(self, Member(_) | Whole | Exists(_))
    }

    /// Encloses its values on operands that are defined and in these intervals, none of which is empty.
    #[inline]
    pub(crate) fn range(&self, [a, b, c]: [Interval; 3]) -> Interval {
        let truth = |is_sure: bool, is_possible: bool| Interval::new(f64::from(is_sure), f64::from(is_possible));
        match *self {
            Free => Interval::ENTIRE,
            Constant(value) => value,
            Add => a + b,
            Subtract => a - b,
            Multiply => a * b,
            Divide if b == Interval::ZERO => Interval::EMPTY,
            Divide => a / b,
            Min => a.min(b),
            Max => a.max(b),
            Pow => pow(a, b),
            Atan2 => atan2(a, b),
            Chi if a.hi <= 0.0 => b,
            Chi if a.lo > 0.0 => c,
            Chi => b.hull(c),
            Apply(f) => f.range(a),
            Member(set) => truth(set.outside(a).is_empty(), !set.excludes(a)),
            Whole => truth(a.is_point() && a.lo.fract() == 0.0, !a.integers().is_empty()),
            Exists(_) => truth(false, true),
        }
    }

    /// Whether it is surely defined on all such operands.
    #[inline]
    pub(crate) fn is_defined_on(&self, [a, b, _]: [Interval; 3]) -> bool {
        match *self {
            Divide => !b.contains(0.0),
            Pow => Function::RealPower(b).is_defined_on(a),
            Atan2 => !a.contains(0.0) || !b.contains(0.0),
            Apply(f) => f.is_defined_on(a),
            _ => true,
        }
    }

    /// Encloses the values of operand number `place` at which the operation is defined and has a value in `v`.
    #[inline]
    pub(crate) fn preimage(&self, place: usize, v: Interval, operands: [Interval; 3]) -> Interval {
        let [a, b, c] = operands;
        let own = operands[place];
        let other = if place == 0 { b } else { a };
        match (*self, place) {
            (Add, _) => v - other,
            (Subtract, 0) => v + b,
            (Subtract, _) => a - v,
            (Multiply, _) => own.factors(other, v),
            (Divide, 0) => v * b,
            (Divide, _) => b.factors(v, a),
            // If the other operand cannot be the value, this one is.
            (Min | Max, _) if other.meet(v).is_empty() => v,
            (Min, _) => Interval::at_least(v.lo),
            (Max, _) => Interval::at_most(v.hi),
            (Pow, 0) => Function::RealPower(b).preimage(a, v),
            (Pow, _) if a.lo > 0.0 && v.hi > 0.0 => b.factors(Function::Ln.range(a), Function::Ln.range(v)),
            (Atan2, 0) => (a.square() + b.square()).sqrt() * Function::Sin.range(v),
            (Atan2, _) => (a.square() + b.square()).sqrt() * Function::Cos.range(v),
            (Chi, 0) if b.meet(v).is_empty() => Interval::NONNEGATIVE,
            (Chi, 0) if c.meet(v).is_empty() => -Interval::NONNEGATIVE,
            (Chi, 1) if a.hi <= 0.0 || c.meet(v).is_empty() => v,
            (Chi, 2) if a.lo > 0.0 || b.meet(v).is_empty() => v,
            (Apply(f), _) => f.preimage(a, v),
            (Member(set), _) if v.lo > 0.0 => set.outer,
            (Member(set), _) if v.hi < 1.0 => set.outside(a),
            (Whole, _) if v.lo > 0.0 => a.integers(),
            _ => own,
        }
    }

    /// *Slopes*: between any two points of the operands' box, the value changes by Σ sᵢ times the change of operand i,
    /// for some sᵢ in these intervals. `None` if the operation may be undefined or discontinuous on the box.
    pub fn slopes(&self, operands: [Interval; 3]) -> Option<[Interval; 3]> {
        let [a, b, _] = operands;
        let [zero, one] = [Interval::ZERO, Interval::ONE];
        let [by_a, by_b] = match *self {
            _ if !self.is_defined_on(operands) => return None,
            Free | Constant(_) => [zero, zero],
            Add => [one, one],
            Subtract => [one, -one],
            Multiply => [b, a],
            Divide => [one / b, -a / b.square()],
            Min | Max => {
                let lead = if *self == Max { a - b } else { b - a };
                let share = Interval::new(f64::from(lead.lo > 0.0), f64::from(lead.hi >= 0.0));
                [share, one - share]
            }
            Pow if a.lo > 0.0 => [Function::RealPower(b).slope(a), pow(a, b) * Function::Ln.range(a)],
            Pow => [Function::RealPower(b).slope(a), Interval::ENTIRE],
            Atan2 if is_in_half_plane(a, b) => [b, -a].map(|side| side / (a.square() + b.square())),
            Chi if a.hi <= 0.0 => [zero, one],
            Chi if a.lo > 0.0 => return Some([zero, zero, one]),
            Apply(f) if f.is_continuous_on(a) => [f.slope(a), zero],
            _ => return None,
        };
        Some([by_a, by_b, zero])
    }
}

/// The domain of a variable.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct Domain {
    pub outer: Interval,
    pub inner: Interval,
    /// Whether the domain is one real, which may be no double.
    pub is_pinned: bool,
}

/// Nodes, of which the first are the variables.
#[derive(Clone, Debug)]
pub struct Graph {
    domains: Vec<Domain>,
    nodes: Vec<Node>,
}

impl Graph {
    /// A node for each variable.
    pub fn new(domains: Vec<Domain>) -> Self {
        let mut graph = Self {
            domains,
            nodes: Vec::new(),
        };
        for _ in 0..graph.dimension() {
            graph.push(Free, &[]);
        }
        graph
    }

    /// Adds an operation on earlier nodes, and gives its place.
    pub fn push(&mut self, operation: Operation, operands: &[usize]) -> usize {
        assert!(operands.len() == operation.arity() && operands.iter().all(|&k| k < self.nodes.len()));
        let has_constant_operands = operands.iter().all(|&k| self.nodes[k].is_constant);
        self.nodes.push(Node {
            operation,
            operands: std::array::from_fn(|i| operands.get(i).copied().unwrap_or(0)),
            is_constant: has_constant_operands && operation != Free && !operation.is_test(),
        });
        self.nodes.len() - 1
    }

    /// How many variables it has.
    #[inline]
    pub fn dimension(&self) -> usize {
        self.domains.len()
    }

    /// The variables' domains.
    pub fn domains(&self) -> &[Domain] {
        &self.domains
    }

    /// The smallest box around the domains.
    pub fn domain(&self) -> Vec<Interval> {
        self.domains.iter().map(|domain| domain.outer).collect()
    }

    /// The nodes, by their places.
    #[inline]
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }
}

impl Node {
    /// The operands that it has.
    #[inline]
    pub fn operands(&self) -> &[usize] {
        &self.operands[..self.operation.arity()]
    }
}
