//! The field as a list of operations whose Taylor coefficients `series` can compute.
//!
//! Only `+ - · /` have recurrences of their own. Any other function is handled by the chain rule, so its partial
//! derivatives are added as further nodes of the same program. This mostly ends, as equal operations share one node: the
//! derivative of sin u is cos u, whose derivative holds the node of sin u again.
//!
//! The derivatives of a family, such as Bessel's, never come round. So partial derivatives are added in *generations*,
//! and those of the last generation are left unknown. A coefficient of order k needs only orders below k of the next
//! generation, so after [`HIGHEST_ORDER`] generations no coefficient of the field depends on what was left out.
//!
//! Since the derivatives are nodes, a program in which every node is continuous on a box has derivatives of all orders
//! there. For example, |u| brings in the sign of u, and √u brings in a division by √u.

use quimper_expression::{Expr, Kind};
use quimper_interval_core::{Binary, Interval, Number};
use rustc_hash::FxHashMap;

use super::series::HIGHEST_ORDER;

/// One operation. Its operands are earlier nodes, given by their indices.
#[derive(Clone)]
pub(super) enum Node {
    /// A place of y. The first nodes of a program are the places, in order.
    Place,
    Constant(Interval),
    /// Add, Sub, Mul or Div.
    Arithmetic(Binary, usize, usize),
    /// Any other operation.
    Function(Kind, Vec<Operand>),
}

/// An operand of a function.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub(super) node: usize,
    /// The node of the function's partial derivative by this operand. It may come after the function's own node.
    pub(super) partial: usize,
}

/// The operations of a field.
pub(super) struct Program {
    pub(super) nodes: Vec<Node>,
    /// The node of each place's derivative by time.
    pub(super) derivatives: Vec<usize>,
}

impl Program {
    /// The program for the system in which place `j` has the derivative `field[j]`.
    pub(super) fn new(field: &[Expr]) -> Self {
        let mut builder = Builder {
            nodes: vec![Node::Place; field.len()],
            ..Builder::default()
        };
        let places = Vec::from_iter(0..field.len());
        let derivatives = field
            .iter()
            .map(|derivative| builder.add(derivative, &places))
            .collect();
        for _ in 0..HIGHEST_ORDER {
            builder.add_generation(|function| partial_derivatives(function.kind));
        }
        builder.add_generation(|function| vec![Interval::ENTIRE.into(); function.operands.len()]);
        Self {
            nodes: builder.nodes,
            derivatives,
        }
    }
}

/// A function whose partial derivatives have no nodes yet.
struct Waiting {
    node: usize,
    kind: Kind,
    operands: Vec<usize>,
}

#[derive(Default)]
struct Builder {
    nodes: Vec<Node>,
    waiting: Vec<Waiting>,
    /// The node of each operation so far, by its kind and operands.
    operations: FxHashMap<(Kind, Vec<usize>), usize>,
    /// The node of each constant that is one double, by the bits of that double.
    points: FxHashMap<u64, usize>,
}

impl Builder {
    fn push(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// Adds an expression whose variable `j` is the node `variables[j]`, and gives its node.
    fn add(&mut self, expr: &Expr, variables: &[usize]) -> usize {
        expr.fold(|node, operands| match (node.value(), node.kind()) {
            (Some(value), _) => self.constant(value),
            (None, Kind::Variable(j)) => variables[j],
            (None, kind) => self.operation(kind, operands),
        })
    }

    /// Only points share a node, since two equal intervals may stand for different reals.
    fn constant(&mut self, value: Interval) -> usize {
        if !value.is_point() {
            return self.push(Node::Constant(value));
        }
        let bits = value.hi().to_bits();
        if let Some(&node) = self.points.get(&bits) {
            return node;
        }
        let node = self.push(Node::Constant(value));
        self.points.insert(bits, node);
        node
    }

    fn operation(&mut self, kind: Kind, operands: &[usize]) -> usize {
        if let Some(&node) = self.operations.get(&(kind, operands.to_vec())) {
            return node;
        }
        // The order of a family's derivative is a sum of constants, and must be a constant for equal orders to share a node.
        if let (Kind::Binary(f @ (Binary::Add | Binary::Sub)), &[a, b]) = (kind, operands)
            && let (&Node::Constant(a), &Node::Constant(b)) = (&self.nodes[a], &self.nodes[b])
        {
            return self.constant(f.apply(a, b));
        }
        if let Some(simpler) = in_simpler_operations(kind) {
            return self.add(&simpler, operands);
        }
        let node = match kind {
            Kind::Binary(f @ (Binary::Add | Binary::Sub | Binary::Mul | Binary::Div)) => {
                self.push(Node::Arithmetic(f, operands[0], operands[1]))
            }
            _ => {
                let node = self.push(Node::Function(kind, Vec::new()));
                self.waiting.push(Waiting {
                    node,
                    kind,
                    operands: operands.to_vec(),
                });
                node
            }
        };
        self.operations.insert((kind, operands.to_vec()), node);
        node
    }

    /// Gives each waiting function the nodes of its partial derivatives. New functions among those wait in their turn.
    fn add_generation(&mut self, partials: impl Fn(&Waiting) -> Vec<Expr>) {
        for function in std::mem::take(&mut self.waiting) {
            let variables = [&function.operands[..], &[function.node]].concat();
            let partials = partials(&function);
            debug_assert_eq!(
                partials.len(),
                function.operands.len(),
                "a function has one partial derivative for each operand"
            );
            let mut paired = Vec::new();
            for (&operand, partial) in function.operands.iter().zip(&partials) {
                paired.push(Operand {
                    node: operand,
                    partial: self.add(partial, &variables),
                });
            }
            self.nodes[function.node] = Node::Function(function.kind, paired);
        }
    }
}

/// An expression to use in place of this operation, if there is one. Its variables are the operands.
fn in_simpler_operations(kind: Kind) -> Option<Expr> {
    let [u, v] = [0, 1].map(Expr::variable);
    match kind {
        Kind::Neg => Some(-1.0 * u),
        // One factor is split off because -n overflows for the least `i32`.
        Kind::Power(n) if n < 0 => Some(1.0 / (u.powi(-(n + 1)) * &u)),
        // Squaring takes a number of nodes logarithmic in n, where differentiating would take one for each lower power.
        Kind::Power(n @ 3..) => {
            let even_part = u.powi(n / 2).sqr();
            Some(even_part * if n % 2 == 1 { u } else { 1.0.into() })
        }
        Kind::Binary(Binary::Pow) => Some((v * u.ln()).exp()),
        _ => None,
    }
}

/// A function's derivative by each operand. The variables are the operands, followed by the function's own value.
fn partial_derivatives(kind: Kind) -> Vec<Expr> {
    let [u, v, w] = [0, 1, 2].map(Expr::variable);
    match kind {
        Kind::Binary(f) => f.derivatives(u, v, w).into(),
        Kind::Unary(f) => vec![f.derivative(u, v)],
        Kind::Power(n) => vec![u.power_derivative(n)],
        // What is left is `chi(u, v, w)`, which is v where u ≤ 0 and w elsewhere.
        _ => vec![0.0.into(), u.chi(1.0, 0.0), u.chi(0.0, 1.0)],
    }
}
