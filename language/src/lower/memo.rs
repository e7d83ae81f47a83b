//! A fact about each node of an expression, worked out once for the whole model.
//!
//! A loop may ask about one long expression in every round. [`Expr::fold`] would walk all of it each time.

use quimper_expression::{Expr, NodeId};
use rustc_hash::FxHashMap;

pub(super) struct Memo<T> {
    /// Each node is kept so that no other can take its identity.
    facts: FxHashMap<NodeId, (Expr, T)>,
}

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self {
            facts: FxHashMap::default(),
        }
    }
}

impl<T: Copy> Memo<T> {
    pub(super) fn get(&self, node: &Expr) -> Option<T> {
        self.facts.get(&node.id()).map(|&(_, fact)| fact)
    }

    pub(super) fn insert(&mut self, node: &Expr, fact: T) {
        self.facts.insert(node.id(), (node.clone(), fact));
    }

    /// The fact about `expr`. `derive` gives that of a node which is new, from those of its operands.
    pub(super) fn fold(&mut self, expr: &Expr, mut derive: impl FnMut(&Expr, &[T]) -> T) -> T {
        let mut stack = vec![expr];
        while let Some(&node) = stack.last() {
            if self.get(node).is_some() {
                stack.pop();
                continue;
            }
            match node
                .operands()
                .iter()
                .map(|operand| self.get(operand))
                .collect::<Option<Vec<_>>>()
            {
                Some(operands) => self.insert(node, derive(node, &operands)),
                None => stack.extend(node.operands()),
            }
        }
        self.facts[&expr.id()].1
    }
}
