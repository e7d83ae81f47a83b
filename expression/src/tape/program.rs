//! The last step to a tape: the planned nodes are written out as operations, and their cost is counted.

use quimper_interval_core::fast::LinearForm;
use quimper_interval_core::{Binary, Interval, Unary};

use super::plan::Plan;
use crate::fusion::{Sum, Summand, Term};
use crate::graph::{Graph, Node};
use crate::{Kind, Operation};

/// A sum of up to this many parts, its offset included, is added term by term if its weights are all ±1.
/// **Tuning** only.
const LONGEST_SHORT_SUM: usize = 3;

/// The work of each operation, in about the time of an interval addition. **Tuning** only: costs decide which
/// contractors a search calls, never what a contractor may discard.
mod cost {
    /// Reading a variable or a constant, or making a choice.
    pub(super) const COPY: u64 = 1;
    /// `+ - * /`, a square, a minimum or a maximum.
    pub(super) const ARITHMETIC: u64 = 2;
    /// A linear form, besides one unit for each of its terms.
    pub(super) const LINEAR_FORM: u64 = 2;
    /// A square root, an absolute value or a whole power.
    pub(super) const ALGEBRAIC: u64 = 4;
    /// The range of a polynomial.
    pub(super) const POLYNOMIAL: u64 = 12;
    /// Any other function of one argument.
    pub(super) const ELEMENTARY: u64 = 20;
    /// A real power or an angle, each of which takes several elementary functions.
    pub(super) const COMPOUND: u64 = 40;
    /// A function that is enclosed by a series, and reversed by a search.
    pub(super) const SPECIAL: u64 = 1000;
}

pub(super) fn cost_of(operation: &Operation) -> u64 {
    match operation {
        Operation::Variable(_) | Operation::Constant(_) | Operation::Chi(_) => cost::COPY,
        Operation::Linear(form) => cost::LINEAR_FORM + form.terms().len() as u64,
        Operation::Polynomial(..) => cost::POLYNOMIAL,
        Operation::Binary(Binary::Pow | Binary::Atan2 | Binary::Hypot, ..) => cost::COMPOUND,
        Operation::Binary(function, ..) if function.is_family() => cost::SPECIAL,
        Operation::Unary(Unary::Sinc | Unary::Gamma, _) => cost::SPECIAL,
        Operation::Unary(Unary::Sqr, _) | Operation::Binary(..) => cost::ARITHMETIC,
        Operation::Unary(Unary::Sqrt | Unary::Abs, _) | Operation::Power(..) => cost::ALGEBRAIC,
        Operation::Unary(..) => cost::ELEMENTARY,
    }
}

/// `weight` times the value of `slot`.
#[derive(Clone, Copy)]
struct WeightedSlot {
    weight: Interval,
    slot: usize,
}

impl WeightedSlot {
    fn unit(slot: usize) -> Self {
        Self {
            weight: Interval::ONE,
            slot,
        }
    }

    fn is_subtracted(&self) -> bool {
        self.weight.hi() < 0.0
    }
}

/// What the clones of a tape share. The methods of [`Tape`](super::Tape) with the same names describe the fields.
#[derive(Debug, Default)]
pub(super) struct Program {
    pub(super) operations: Vec<Operation>,
    pub(super) variables: Vec<usize>,
    pub(super) outputs: Vec<usize>,
    pub(super) cost: u64,
}

impl Program {
    pub(super) fn new(graph: &Graph, Plan { order, mut sums }: Plan) -> Self {
        let mut program = Self::default();
        // The slot of each node that has been written out.
        let mut slots = vec![0; graph.nodes.len()];
        for id in order {
            slots[id] = match sums.remove(&id) {
                Some(sum) => program.push_fused(sum, &slots),
                None => program.push_node(&graph.nodes[id], &slots),
            };
        }
        program.operations.shrink_to_fit();
        program.outputs = graph.outputs.iter().map(|&id| slots[id]).collect();
        debug_assert!(program.variables.is_sorted());
        program
    }

    /// Appends an operation, and gives its slot. The other `push_` methods likewise give the slot of their result.
    fn push(&mut self, operation: Operation) -> usize {
        let slot = self.operations.len();
        debug_assert!(
            operation.operands().all(|operand| operand < slot),
            "operands are earlier slots"
        );
        self.cost += cost_of(&operation);
        self.operations.push(operation);
        slot
    }

    /// Appends a node as it stands.
    fn push_node(&mut self, node: &Node, slots: &[usize]) -> usize {
        let operand = |k: usize| slots[node.operands[k]];
        let operation = match node.kind {
            Kind::Variable(index) => {
                debug_assert_eq!(self.variables.len(), self.operations.len(), "the variables come first");
                self.variables.push(index);
                Operation::Variable(index)
            }
            Kind::Constant => Operation::Constant(node.value.unwrap_or(Interval::ENTIRE)),
            Kind::Neg => {
                let zero = self.push(Operation::Constant(Interval::ZERO));
                Operation::Binary(Binary::Sub, zero, operand(0))
            }
            Kind::Unary(f) => Operation::Unary(f, operand(0)),
            Kind::Binary(f) => Operation::Binary(f, operand(0), operand(1)),
            Kind::Power(n) => Operation::Power(operand(0), n),
            Kind::Chi => Operation::Chi([0, 1, 2].map(operand)),
        };
        self.push(operation)
    }

    /// Appends the terms of a fused sum, and then the sum.
    fn push_fused(&mut self, sum: Sum, slots: &[usize]) -> usize {
        let mut terms = Vec::with_capacity(sum.summands.len());
        for Summand { weight, term } in sum.summands {
            let slot = self.push_term(term, slots);
            terms.push(WeightedSlot { weight, slot });
        }
        self.push_sum(sum.offset, terms)
    }

    fn push_term(&mut self, term: Term, slots: &[usize]) -> usize {
        match term {
            Term::Node(id) => slots[id],
            Term::Polynomial(id, polynomial) => self.push(Operation::Polynomial(slots[id], polynomial)),
            Term::Wave { angle, phase } => {
                let shifted = self.push_sum(-phase, vec![WeightedSlot::unit(slots[angle])]);
                self.push(Operation::Unary(Unary::Cos, shifted))
            }
        }
    }

    /// Appends `offset + Σ terms`, as one linear form unless it is short.
    fn push_sum(&mut self, offset: Interval, mut terms: Vec<WeightedSlot>) -> usize {
        // A weight that a linear form refuses takes a product of its own.
        for term in &mut terms {
            if !LinearForm::accepts(term.weight) {
                let factor = self.push(Operation::Constant(term.weight));
                let product = self.push(Operation::Binary(Binary::Mul, factor, term.slot));
                *term = WeightedSlot::unit(product);
            }
        }
        let parts = terms.len() + usize::from(offset != Interval::ZERO);
        if parts <= LONGEST_SHORT_SUM && terms.iter().all(|term| term.weight.abs() == Interval::ONE) {
            return self.push_short_sum(offset, terms);
        }
        let terms = terms.into_iter().map(|term| (term.weight, term.slot));
        let form = LinearForm::new(offset, terms).expect("every weight is accepted");
        self.push(Operation::Linear(Box::new(form)))
    }

    /// Appends a sum whose weights are ±1 as additions and subtractions. A short sum is as quick that way, and then
    /// exact wherever it can be.
    fn push_short_sum(&mut self, offset: Interval, mut terms: Vec<WeightedSlot>) -> usize {
        terms.sort_by_key(WeightedSlot::is_subtracted);
        // The chain starts with something to add, which is the offset, even if zero, when no term will do.
        if offset != Interval::ZERO || terms.first().is_none_or(WeightedSlot::is_subtracted) {
            let constant = self.push(Operation::Constant(offset));
            terms.insert(0, WeightedSlot::unit(constant));
        }
        debug_assert_eq!(terms[0].weight, Interval::ONE);
        let mut sum = terms[0].slot;
        for term in &terms[1..] {
            let function = if term.is_subtracted() { Binary::Sub } else { Binary::Add };
            sum = self.push(Operation::Binary(function, sum, term.slot));
        }
        sum
    }
}
