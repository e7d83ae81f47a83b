//! The part of a Jacobian that depends on the tape alone: which entries exist, and the steps that compute each row.
//!
//! The *cone* of a row is the set of slots, constants apart, that its output depends on. A row's sweep visits only
//! its cone, so a sparse system costs as much as its rows are long, however long the tape is.

use std::ops::Range;

use quimper_interval_core::{Binary, Interval};

use crate::{Operation, Tape};

/// A link from a slot to one of its operands. Each edge carries one partial derivative.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    operand: usize,
    /// The partial derivative if the slot is a sum, and so has constant ones. Otherwise zero, until it is computed.
    pub(super) weight: Interval,
}

/// The edges of a tape, slot after slot, and for each slot in the order of its operands.
pub(super) struct Edges {
    pub(super) list: Vec<Edge>,
    /// The edges of slot `s` are those from `first[s]` to `first[s + 1]`.
    first: Vec<usize>,
}

/// The partial derivatives of a sum, one for each operand; none for any other operation.
fn constant_partials(operation: &Operation) -> Vec<Interval> {
    match operation {
        Operation::Linear(form) => form.terms().map(|(weight, _)| weight).collect(),
        Operation::Binary(Binary::Add, ..) => vec![Interval::ONE, Interval::ONE],
        Operation::Binary(Binary::Sub, ..) => vec![Interval::ONE, -Interval::ONE],
        _ => Vec::new(),
    }
}

impl Edges {
    pub(super) fn of(tape: &Tape) -> Self {
        let mut list = Vec::new();
        let mut first = Vec::new();
        for operation in tape.operations() {
            first.push(list.len());
            let weights = constant_partials(operation)
                .into_iter()
                .chain(std::iter::repeat(Interval::ZERO));
            list.extend(
                operation
                    .operands()
                    .zip(weights)
                    .map(|(operand, weight)| Edge { operand, weight }),
            );
        }
        first.push(list.len());
        Self { list, first }
    }

    /// The indices of the edges from `slot` to operands that are not constants.
    fn varying(&self, slot: usize, tape: &Tape) -> impl Iterator<Item = usize> {
        let all = self.first[slot]..self.first[slot + 1];
        all.filter(|&edge| !matches!(tape.operations()[self.list[edge].operand], Operation::Constant(_)))
    }
}

/// How a step gets `adjoint · partial`, without a product where one of the two is known to be ±1.
#[derive(Clone, Copy, Debug)]
pub(super) enum Term {
    /// Neither factor is known.
    Product,
    /// The adjoint is 1, because the slot is the row's output.
    Partial,
    /// The partial derivative is 1.
    Adjoint,
    /// The partial derivative is -1.
    Opposite,
}

/// One step of a sweep: `adjoints[operand] += adjoints[slot] · partials[edge]`. The indices are short to save memory.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub(super) slot: u32,
    pub(super) operand: u32,
    pub(super) edge: u32,
    pub(super) term: Term,
    /// Whether no earlier step of this row reaches the operand. The step then overwrites the operand's adjoint, so
    /// adjoints need no clearing between rows.
    pub(super) first: bool,
}

/// A set of slots that is emptied for each row at no cost: each slot keeps the last row that marked it.
struct Marks {
    last_row: Vec<usize>,
}

impl Marks {
    /// The mark of a slot that no row has marked. No tape has this many rows.
    const NO_ROW: usize = usize::MAX;

    fn new(tape: &Tape) -> Self {
        Self {
            last_row: vec![Self::NO_ROW; tape.operations().len()],
        }
    }

    /// Marks `slot` for `row`, and tells whether that is new.
    fn insert(&mut self, slot: usize, row: usize) -> bool {
        std::mem::replace(&mut self.last_row[slot], row) != row
    }
}

/// The slots of the cone of `row`, in increasing order.
fn cone(tape: &Tape, edges: &Edges, row: usize, seen: &mut Marks) -> Vec<usize> {
    let mut cone = Vec::new();
    let mut stack = vec![tape.outputs()[row]];
    while let Some(slot) = stack.pop() {
        if seen.insert(slot, row) {
            cone.push(slot);
            stack.extend(edges.varying(slot, tape).map(|edge| edges.list[edge].operand));
        }
    }
    cone.sort_unstable();
    cone
}

/// The steps that carry the adjoints of `row` down its `cone`. Later slots come first, so that the adjoint of a slot
/// is complete before it is passed on.
fn sweep(tape: &Tape, edges: &Edges, row: usize, cone: &[usize], reached: &mut Marks) -> Vec<Step> {
    let output = tape.outputs()[row];
    debug_assert_eq!(cone.last(), Some(&output), "an output depends only on earlier slots");
    let mut steps = Vec::new();
    for &slot in cone.iter().rev() {
        for edge in edges.varying(slot, tape) {
            let Edge { operand, weight } = edges.list[edge];
            let term = if slot == output {
                Term::Partial
            } else if weight == Interval::ONE {
                Term::Adjoint
            } else if weight == -Interval::ONE {
                Term::Opposite
            } else {
                Term::Product
            };
            let first = reached.insert(operand, row);
            steps.push(Step {
                slot: slot as u32,
                operand: operand as u32,
                edge: edge as u32,
                term,
                first,
            });
        }
    }
    steps
}

/// What the clones of a Jacobian share. The entries are stored row after row.
#[derive(Debug, Default)]
pub(super) struct Pattern {
    /// The partial derivatives of slot `s`, one per operand, start at `first_edge[s]`.
    pub(super) first_edge: Vec<usize>,
    /// The reverse sweep of each row.
    pub(super) sweeps: Vec<Vec<Step>>,
    /// The slot of each entry's variable.
    pub(super) slots: Vec<usize>,
    /// The index of each entry's variable.
    pub(super) columns: Vec<usize>,
    /// The entries of row `k` are those from `first_entry[k]` to `first_entry[k + 1]`.
    first_entry: Vec<usize>,
}

impl Pattern {
    pub(super) fn new(tape: &Tape, edges: Edges) -> Self {
        debug_assert!(
            u32::try_from(edges.list.len().max(tape.operations().len())).is_ok(),
            "a step's indices fit"
        );
        let mut pattern = Self::default();
        let mut seen = Marks::new(tape);
        let mut reached = Marks::new(tape);
        for row in 0..tape.outputs().len() {
            let cone = cone(tape, &edges, row, &mut seen);
            pattern.sweeps.push(sweep(tape, &edges, row, &cone, &mut reached));
            pattern.first_entry.push(pattern.slots.len());
            // The variables are the first slots of the tape, and so of the cone.
            pattern
                .slots
                .extend(cone.into_iter().take_while(|&slot| slot < tape.variables().len()));
        }
        pattern.first_entry.push(pattern.slots.len());
        pattern.columns = pattern.slots.iter().map(|&slot| tape.variables()[slot]).collect();
        pattern.first_edge = edges.first;
        pattern
    }

    /// The indices of the entries of `row`.
    #[inline(always)]
    pub(super) fn entries_of(&self, row: usize) -> Range<usize> {
        self.first_entry[row]..self.first_entry[row + 1]
    }
}
