//! The first step to a tape: each distinct subexpression once, with constant factors drawn out of products.
//!
//! Nodes are *hash-consed*: a node is looked up by what it computes before it is added, so equal subexpressions get
//! one [`Id`]. A node whose operands are all constant becomes a constant, if it is surely defined.
//!
//! Unless the form is literal, the graph is also *normalised*, so that the next step finds like terms by their ids.
//! Below, c and d are *factors*: constants that a [`LinearForm`] accepts. A product `c * x` is a *scaling*.
//!
//! | written             | normalised                           |
//! |---------------------|--------------------------------------|
//! | `-x`                | `(-1) * x`                           |
//! | `x - y`             | `x + (-1) * y`                       |
//! | `x * c`             | `c * x`, or `x` if c is 1            |
//! | `x / c`             | `(1 / c) * x`                        |
//! | `(c * x) * (d * y)` | `(c * d) * (x * y)`                  |
//! | `y * x`             | `x * y`, the lesser id first         |
//! | `xᵐ * xⁿ`           | `xᵐ⁺ⁿ`, for positive m and n         |

use quimper_interval_core::fast::LinearForm;
use quimper_interval_core::{Binary, Interval, Regularity, Unary};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::{Expr, Form, Kind};

/// Powers up to this degree are merged when they are multiplied. **Soundness** needs only that the sum of two such
/// degrees fit an `i32`.
const GREATEST_MERGED_DEGREE: i32 = 1000;
/// No kind of node has more operands than this. **Soundness** rests on it, since a [`Key`] must name them all.
const MOST_OPERANDS: usize = 3;

/// The graph starts with room for this many nodes for each expression. Tuning only.
const NODES_PER_EXPRESSION: usize = 12;

/// A node's place in the graph. Operands come before their users.
pub(crate) type Id = usize;

/// One distinct subexpression.
pub(crate) struct Node {
    pub(crate) kind: Kind,
    pub(crate) operands: SmallVec<[Id; 2]>,
    /// Encloses the node's value, if the node is a constant.
    pub(crate) value: Option<Interval>,
    /// Whether the node is defined at every point, so that dropping it changes no domain.
    pub(crate) total: bool,
}

/// What makes two nodes the same.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    /// A double, by its bits.
    Exact(u64),
    /// An inexact constant, by its address. Two of these are the same real only if they are the same object.
    Inexact(usize),
    /// An operation on these operands. The kind tells how many count, and the others are 0.
    Computed(Kind, [Id; MOST_OPERANDS]),
}

impl Key {
    fn computed(kind: Kind, operands: &[Id]) -> Self {
        debug_assert!(operands.len() <= MOST_OPERANDS);
        Self::Computed(kind, std::array::from_fn(|k| operands.get(k).copied().unwrap_or(0)))
    }
}

/// A node seen as `factor * rest`.
#[derive(Clone, Copy)]
pub(crate) struct Scaling {
    pub(crate) factor: Id,
    pub(crate) rest: Id,
}

/// A node seen as `base` to a positive `degree`.
#[derive(Clone, Copy)]
pub(crate) struct Power {
    pub(crate) base: Id,
    pub(crate) degree: i32,
}

/// Some expressions, with their equal subexpressions shared.
#[derive(Default)]
pub(crate) struct Graph {
    pub(crate) nodes: Vec<Node>,
    /// The node of each expression.
    pub(crate) outputs: Vec<Id>,
    ids: FxHashMap<Key, Id>,
}

impl Graph {
    /// The graph of `exprs`. Unless `form` is literal, the only linear nodes left are sums and scalings.
    pub(crate) fn new(exprs: &[Expr], form: Form) -> Self {
        let room = NODES_PER_EXPRESSION * (exprs.len() + 1);
        let mut graph = Self::default();
        graph.nodes.reserve(room);
        graph.ids.reserve(room);
        let mut known = FxHashMap::default();
        for expr in exprs {
            let output = expr.fold_with(&mut known, |expr, operands| graph.import(expr, operands, form));
            graph.outputs.push(output);
        }
        graph
    }

    /// The node for the top of `expr`, given those of its operands.
    fn import(&mut self, expr: &Expr, operands: &[Id], form: Form) -> Id {
        match (expr.kind(), expr.value()) {
            (Kind::Constant, Some(value)) if value.is_point() => self.exact(value.hi()),
            (Kind::Constant, value) => self.leaf(Key::Inexact(expr.address()), Kind::Constant, value),
            (kind @ Kind::Variable(_), _) => self.leaf(Key::computed(kind, &[]), kind, None),
            (kind, None) if form != Form::Literal => self.normalised(kind, operands),
            (kind, _) => self.node(kind, operands),
        }
    }

    /// The node without operands that has this key, added if it is new.
    fn leaf(&mut self, key: Key, kind: Kind, value: Option<Interval>) -> Id {
        *self.ids.entry(key).or_insert_with(|| {
            self.nodes.push(Node {
                kind,
                operands: SmallVec::new(),
                value,
                total: true,
            });
            self.nodes.len() - 1
        })
    }

    /// The node of a double.
    fn exact(&mut self, value: f64) -> Id {
        // Adding zero turns -0 into 0, so that the two share a key.
        let key = Key::Exact((value + 0.0).to_bits());
        self.leaf(key, Kind::Constant, Some(Interval::point(value)))
    }

    /// The node of this operation as it stands, or of its value if that is constant.
    fn node(&mut self, kind: Kind, operands: &[Id]) -> Id {
        debug_assert!(
            operands.iter().all(|&id| id < self.nodes.len()),
            "operands come before their users"
        );
        let key = Key::computed(kind, operands);
        if let Some(&id) = self.ids.get(&key) {
            return id;
        }
        let value = kind.fold(operands.iter().map(|&id| self.nodes[id].value));
        let id = match value {
            Some(value) if value.is_point() => self.exact(value.hi()),
            // An inexact result is known by its computation, so equal computations are the same real.
            Some(_) => return self.leaf(key, Kind::Constant, value),
            None => {
                let total = self.is_total(kind, operands);
                self.nodes.push(Node {
                    kind,
                    operands: operands.into(),
                    value: None,
                    total,
                });
                self.nodes.len() - 1
            }
        };
        self.ids.insert(key, id);
        id
    }

    /// Whether this operation is surely defined at every point, whatever values its varying operands take.
    fn is_total(&self, kind: Kind, operands: &[Id]) -> bool {
        if !operands.iter().all(|&id| self.nodes[id].total) {
            return false;
        }
        if matches!(kind, Kind::Binary(Binary::Add | Binary::Sub | Binary::Mul)) {
            return true;
        }
        let ranges: SmallVec<[_; MOST_OPERANDS]> = operands
            .iter()
            .map(|&id| self.nodes[id].value.unwrap_or(Interval::ENTIRE))
            .collect();
        let (_, regularity) = kind.enclose(&ranges);
        regularity >= Regularity::Defined
    }

    /// The node's two parts, if it is a scaling.
    pub(crate) fn scaling(&self, id: Id) -> Option<Scaling> {
        let node = &self.nodes[id];
        if node.kind == Kind::Binary(Binary::Mul) && self.is_factor(node.operands[0]) {
            Some(Scaling {
                factor: node.operands[0],
                rest: node.operands[1],
            })
        } else {
            None
        }
    }

    /// Whether the node is a constant that is fit for a linear form. Zero is not.
    fn is_factor(&self, id: Id) -> bool {
        self.nodes[id].value.is_some_and(LinearForm::accepts)
    }

    /// The node as a power: of itself, to the degree 1, if of nothing else.
    pub(crate) fn as_power(&self, id: Id) -> Power {
        let node = &self.nodes[id];
        match node.kind {
            Kind::Unary(Unary::Sqr) => Power {
                base: node.operands[0],
                degree: 2,
            },
            Kind::Power(degree @ 1..=GREATEST_MERGED_DEGREE) => Power {
                base: node.operands[0],
                degree,
            },
            _ => Power { base: id, degree: 1 },
        }
    }

    /// The node of this operation, rewritten by the table at the top of this module.
    fn normalised(&mut self, kind: Kind, operands: &[Id]) -> Id {
        match (kind, operands) {
            (Kind::Neg, &[a]) => self.negate(a),
            (Kind::Binary(Binary::Sub), &[a, b]) => {
                let minus_b = self.negate(b);
                self.node(Kind::Binary(Binary::Add), &[a, minus_b])
            }
            (Kind::Binary(Binary::Mul), &[a, b]) => self.multiply(a, b),
            (Kind::Binary(Binary::Div), &[a, b]) if self.is_factor(b) => {
                let one = self.exact(1.0);
                let inverse = self.node(kind, &[one, b]);
                self.scale(inverse, a)
            }
            _ => self.node(kind, operands),
        }
    }

    /// `a * b` with the lesser id first, so that `b * a` is the same node.
    fn ordered_product(&mut self, a: Id, b: Id) -> Id {
        self.node(Kind::Binary(Binary::Mul), &[a.min(b), a.max(b)])
    }

    /// `factor * id`. If the node is itself a scaling, the two factors are merged.
    fn scale(&mut self, factor: Id, id: Id) -> Id {
        debug_assert!(self.nodes[factor].value.is_some(), "a factor is a constant");
        let Scaling { factor, rest } = match self.scaling(id) {
            Some(inner) => Scaling {
                factor: self.ordered_product(factor, inner.factor),
                rest: inner.rest,
            },
            None => Scaling { factor, rest: id },
        };
        if self.nodes[factor].value == Some(Interval::ONE) {
            rest
        } else {
            self.node(Kind::Binary(Binary::Mul), &[factor, rest])
        }
    }

    /// `(-1) * id`.
    fn negate(&mut self, id: Id) -> Id {
        let minus_one = self.exact(-1.0);
        self.scale(minus_one, id)
    }

    /// `a * b`, with the factors of both drawn out in front.
    fn multiply(&mut self, a: Id, b: Id) -> Id {
        let a_scaling = self.scaling(a);
        let b_scaling = self.scaling(b);
        let a_rest = a_scaling.map_or(a, |scaling| scaling.rest);
        let b_rest = b_scaling.map_or(b, |scaling| scaling.rest);
        let mut product = self.multiply_unscaled(a_rest, b_rest);
        for scaling in [a_scaling, b_scaling].into_iter().flatten() {
            product = self.scale(scaling.factor, product);
        }
        product
    }

    /// `a * b`, once their factors are drawn out. Powers of one base are merged.
    fn multiply_unscaled(&mut self, a: Id, b: Id) -> Id {
        if self.is_factor(a) {
            return self.scale(a, b);
        }
        if self.is_factor(b) {
            return self.scale(b, a);
        }
        let first = self.as_power(a);
        let second = self.as_power(b);
        if first.base != second.base {
            return self.ordered_product(a, b);
        }
        match first.degree + second.degree {
            2 => self.node(Kind::Unary(Unary::Sqr), &[first.base]),
            degree => self.node(Kind::Power(degree), &[first.base]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn share_a_node(first: Expr, second: Expr) -> bool {
        let graph = Graph::new(&[first, second], Form::Fused);
        graph.outputs[0] == graph.outputs[1]
    }

    #[test]
    fn factors_are_drawn_out_of_a_product_in_either_order() {
        let [x, y] = [0, 1].map(Expr::variable);
        assert!(share_a_node((2.0 * &x) * (&y * 3.0), 6.0 * (&y * &x)));
    }

    #[test]
    fn a_division_by_a_constant_is_a_scaling() {
        let x = Expr::variable(0);
        assert!(share_a_node(&x / 4.0, 0.25 * &x));
    }

    #[test]
    fn powers_of_one_base_are_merged() {
        let x = Expr::variable(0);
        assert!(share_a_node(x.sqr() * &x, x.powi(3)));
    }

    #[test]
    fn a_negative_power_is_not_merged_since_that_would_widen_the_domain() {
        let x = Expr::variable(0);
        assert!(!share_a_node(x.powi(-1) * x.powi(4), x.powi(3)));
    }
}
