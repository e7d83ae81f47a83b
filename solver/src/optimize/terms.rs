//! Taking an expression apart into a weighted sum, and putting its nodes together again.

use quimper_expression::{Expr, Kind};
use quimper_interval_core::{Binary, Interval, Number};

/// No more nodes of one sum are opened, since shared nodes could make them exponentially many. Tuning only.
const MOST_NODES: usize = 100_000;

/// `expr` times a real that lies in `weight`.
pub(super) struct Term {
    pub(super) weight: Interval,
    pub(super) expr: Expr,
}

impl Term {
    pub(super) fn weighted(&self) -> Expr {
        self.weight * &self.expr
    }
}

/// Terms that add up to `expr`, in the order in which they are written.
pub(super) fn terms(expr: &Expr) -> Vec<Term> {
    let mut found = Vec::new();
    let mut open = vec![(Interval::ONE, expr)];
    let mut opened = 0;
    while let Some((weight, node)) = open.pop() {
        opened += 1;
        let constant = |k: usize| node.operands().get(k).and_then(Expr::value);
        let may_open = opened <= MOST_NODES && node.value().is_none();
        match (may_open.then(|| node.kind()), node.operands(), constant(0), constant(1)) {
            (Some(Kind::Neg), [a], ..) => open.push((-weight, a)),
            (Some(Kind::Binary(Binary::Add)), [a, b], ..) => open.extend([(weight, b), (weight, a)]),
            (Some(Kind::Binary(Binary::Sub)), [a, b], ..) => open.extend([(-weight, b), (weight, a)]),
            (Some(Kind::Binary(Binary::Mul)), [_, a], Some(c), _)
            | (Some(Kind::Binary(Binary::Mul)), [a, _], _, Some(c)) => {
                open.push((weight * c, a));
            }
            (Some(Kind::Binary(Binary::Div)), [a, _], _, Some(c)) if !c.contains(0.0) => open.push((weight / c, a)),
            _ => found.push(Term {
                weight,
                expr: node.clone(),
            }),
        }
    }
    found
}

/// The top operation of `node` on other operands; `None` for a leaf.
pub(super) fn apply<T: Number>(node: &Expr, operands: &[T]) -> Option<T> {
    let operand = |k: usize| operands[k].clone();
    Some(match node.kind() {
        Kind::Neg => -operand(0),
        Kind::Unary(f) => operand(0).unary(f),
        Kind::Binary(f) => operand(0).binary(f, operand(1)),
        Kind::Power(n) => operand(0).power(n),
        Kind::Chi => operand(0).select(operand(1), operand(2)),
        _ => return None,
    })
}

/// `node` on these operands. It stays the same node if they are its own.
pub(super) fn rebuilt(node: &Expr, operands: &[Expr]) -> Expr {
    let is_same = operands
        .iter()
        .zip(node.operands())
        .all(|(new, old)| new.id() == old.id());
    let new = if is_same { None } else { apply(node, operands) };
    new.unwrap_or_else(|| node.clone())
}
