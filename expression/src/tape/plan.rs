//! The third step to a tape: which nodes of the graph get a slot, and which of those are computed as fused sums.
//!
//! Users come after their operands, so one pass from the last node to the first settles each node before its operands.

use quimper_interval_core::Binary;
use rustc_hash::FxHashMap;

use crate::fusion::Sum;
use crate::graph::{Graph, Id};
use crate::{Form, Kind};

/// What a tape will compute.
pub(super) struct Plan {
    /// The nodes that get a slot: the variables by increasing index, then the others, each after its operands.
    pub(super) order: Vec<Id>,
    /// The sums that stand for some of those nodes.
    pub(super) sums: FxHashMap<Id, Sum>,
}

impl Plan {
    pub(super) fn new(graph: &Graph, form: Form) -> Self {
        let uses = count_uses(graph);
        let mut sums = FxHashMap::default();
        let mut needed = vec![false; graph.nodes.len()];
        for &id in &graph.outputs {
            needed[id] = true;
        }
        for (id, node) in graph.nodes.iter().enumerate().rev() {
            if !needed[id] {
                continue;
            }
            if let Some(sum) = fused_sum(graph, id, form, &uses) {
                for summand in &sum.summands {
                    debug_assert!(summand.term.operand() < id, "a sum reads only earlier nodes");
                    needed[summand.term.operand()] = true;
                }
                sums.insert(id, sum);
            } else {
                for &operand in &node.operands {
                    needed[operand] = true;
                }
            }
        }
        Self {
            order: slot_order(graph, &needed),
            sums,
        }
    }
}

/// How often each node is an output, or an operand of a node that leads to one.
fn count_uses(graph: &Graph) -> Vec<u32> {
    let mut uses = vec![0; graph.nodes.len()];
    for &id in &graph.outputs {
        uses[id] += 1;
    }
    for (id, node) in graph.nodes.iter().enumerate().rev() {
        if uses[id] > 0 {
            for &operand in &node.operands {
                uses[operand] += 1;
            }
        }
    }
    uses
}

/// The sum that stands for the node `id` in this form; `None` if the node is computed as it is.
fn fused_sum(graph: &Graph, id: Id, form: Form, uses: &[u32]) -> Option<Sum> {
    let worth_trying = match form {
        Form::Literal => false,
        Form::Fused => graph.is_linear(id),
        // A product such as x · (x + 1) may be a polynomial.
        Form::Reduced => graph.is_linear(id) || graph.nodes[id].kind == Kind::Binary(Binary::Mul),
    };
    if !worth_trying {
        return None;
    }
    let mut sum = graph.flatten(id, uses);
    if form == Form::Reduced {
        graph.gather_polynomials(&mut sum);
        graph.gather_waves(&mut sum);
    }
    // A product that was no polynomial comes back as a sum of itself alone.
    let reads_itself = sum.summands.iter().any(|summand| summand.term.operand() == id);
    if reads_itself { None } else { Some(sum) }
}

/// The needed nodes, with the variables moved to the front. The sort is stable, so the others keep their order.
fn slot_order(graph: &Graph, needed: &[bool]) -> Vec<Id> {
    let mut order: Vec<Id> = (0..graph.nodes.len()).filter(|&id| needed[id]).collect();
    order.sort_by_key(|&id| match graph.nodes[id].kind {
        Kind::Variable(index) => index,
        _ => usize::MAX,
    });
    order
}
