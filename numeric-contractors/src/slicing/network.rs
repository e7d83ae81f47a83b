//! A system's tape, cut into the parts that are revised together.
//!
//! A *joint* is a slot whose value lasts from one revision to the next: a variable, a constant, a constraint's output,
//! or a subexpression that several parts use. Each computed joint is the *root* of one *part*, which also has the slots
//! that only it needs. So a shared subexpression acts as one more variable, and what one constraint learns of it, the
//! others know (I. Araya, B. Neveu and G. Trombettoni, *Exploiting common subexpressions in numerical CSPs*, 2008).

use std::ops::Range;

use quimper_expression::batched::has_vector_form;
use quimper_expression::{Operation, Tape};
use quimper_interval_core::batch::LANES;

/// The work of a revision beside that of its operations and joints. Tuning only.
const WORK_OF_REVISION: u64 = 8;
/// The work of revising an operation with a vector form, as a multiple of one scalar evaluation. Tuning only.
const VECTOR_PASSES: u64 = 2;

/// The slots that are revised together.
pub(super) struct Part {
    /// The place in [`Network::slots`] of the computed slots, each after its operands. The last is the root.
    pub(super) body: Range<usize>,
    /// The place in [`Network::slots`] of the joints that a revision reads and narrows.
    pub(super) joints: Range<usize>,
    /// Whether no slot is used twice, so that a second revision would gain nothing.
    pub(super) is_idempotent: bool,
    pub(super) work: u64,
}

pub(super) struct Network {
    pub(super) parts: Vec<Part>,
    /// The lists that the parts refer to, end to end.
    pub(super) slots: Vec<usize>,
    /// Every joint, in increasing order.
    pub(super) joints: Vec<usize>,
    /// For each slot, the parts that a change to it wakes.
    pub(super) watchers: Vec<Vec<u32>>,
}

/// For each slot, the root of its part; a joint gives itself.
fn roots(tape: &Tape) -> Vec<usize> {
    let operations = tape.operations();
    let mut roots: Vec<Option<usize>> = vec![None; operations.len()];
    for &output in tape.outputs() {
        roots[output] = Some(output);
    }
    // Users come after their operands, so a slot's root is settled before the slot is reached.
    for (slot, operation) in operations.iter().enumerate().rev() {
        if is_leaf(operation) {
            roots[slot] = Some(slot);
        }
        let root = *roots[slot].get_or_insert(slot);
        for operand in operation.operands() {
            let is_shared = roots[operand].is_some_and(|other| other != root);
            roots[operand] = Some(if is_shared { operand } else { root });
        }
    }
    roots.into_iter().flatten().collect()
}

fn is_leaf(operation: &Operation) -> bool {
    matches!(operation, Operation::Variable(_) | Operation::Constant(_))
}

impl Network {
    pub(super) fn new(tape: &Tape) -> Self {
        let operations = tape.operations();
        let roots = roots(tape);
        let mut network = Self {
            parts: Vec::new(),
            slots: Vec::new(),
            joints: (0..roots.len()).filter(|&slot| roots[slot] == slot).collect(),
            watchers: vec![Vec::new(); roots.len()],
        };
        let mut computed: Vec<usize> = (0..roots.len()).filter(|&slot| !is_leaf(&operations[slot])).collect();
        // The sort is stable, so each body stays in the tape's order.
        computed.sort_by_key(|&slot| roots[slot]);
        for body in computed.chunk_by(|&a, &b| roots[a] == roots[b]) {
            network.add_part(body, &roots, operations);
        }
        network
    }

    fn add_part(&mut self, body: &[usize], roots: &[usize], operations: &[Operation]) {
        let mut joints: Vec<usize> = body.iter().flat_map(|&slot| operations[slot].operands()).collect();
        joints.push(roots[body[0]]);
        joints.sort_unstable();
        let is_repeated = |pair: &[usize]| pair[0] == pair[1] && !matches!(operations[pair[0]], Operation::Constant(_));
        let is_idempotent = !joints.windows(2).any(is_repeated);
        joints.dedup();
        joints.retain(|&slot| roots[slot] == slot);
        for &joint in &joints {
            self.watchers[joint].push(self.parts.len() as u32);
        }

        let work_of = |operation: &Operation| {
            let lanes = if has_vector_form(operation) { 1 } else { LANES as u64 };
            VECTOR_PASSES * lanes * operation.cost()
        };
        let start = self.slots.len();
        self.slots.extend(body.iter().chain(&joints));
        self.parts.push(Part {
            body: start..start + body.len(),
            joints: start + body.len()..self.slots.len(),
            is_idempotent,
            work: WORK_OF_REVISION
                + joints.len() as u64
                + body.iter().map(|&slot| work_of(&operations[slot])).sum::<u64>(),
        });
    }
}
