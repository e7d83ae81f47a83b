//! The Taylor coefficients in time of a solution, each as a Taylor model in the initial values.
//!
//! The recurrences are those of the module `series`. A model holds point by point, so the coefficients are right for each
//! initial value at which the field is smooth, whatever they are at the others.

use quimper_expression::{Expr, Form, Kind, Tape, TaylorModel, TaylorSpace};
use quimper_interval_core::{Binary, Interval, Number};

use super::program::{Node, Operand, Program};

/// A coefficient; `None` is exactly 0.
type Coefficient = Option<TaylorModel>;
/// A weight and a model, to be added to others.
type Term = (Interval, TaylorModel);

/// A field's program, with a tape for each function and one for the reciprocal.
pub(super) struct ModelSeries {
    program: Program,
    functions: Vec<Option<Tape>>,
    reciprocal: Tape,
}

fn tape_of_function(node: &Node) -> Option<Tape> {
    let Node::Function(kind, _) = *node else { return None };
    let [u, v, w] = [0, 1, 2].map(Expr::variable);
    let expr = match kind {
        Kind::Unary(f) => u.unary(f),
        Kind::Binary(f) => u.binary(f, v),
        Kind::Power(n) => u.powi(n),
        _ => u.chi(v, w),
    };
    Some(Tape::new(&[expr], Form::Literal))
}

impl ModelSeries {
    pub(super) fn new(field: &[Expr]) -> Self {
        let program = Program::new(field);
        Self {
            functions: program.nodes.iter().map(tape_of_function).collect(),
            reciprocal: Tape::new(&[1.0 / Expr::variable(0)], Form::Literal),
            program,
        }
    }

    /// The sums Σ y[k] · lengthᵏ over k < `order`, for the first `states` places. `start` has a model of each place.
    /// `None` if the field is defined at no initial value.
    pub(super) fn sums(
        &self,
        space: &TaylorSpace,
        start: &[TaylorModel],
        states: usize,
        order: usize,
        length: Interval,
    ) -> Option<Vec<TaylorModel>> {
        let nodes = self.program.nodes.len();
        let mut expansion = Expansion {
            series: self,
            space,
            start,
            coefficients: vec![Vec::new(); nodes],
            reciprocals: vec![None; nodes],
        };
        for k in 0..order {
            // The other nodes' coefficients of the last order would only serve the places' of the order after it.
            let needed = if k + 1 < order { nodes } else { states };
            for node in 0..needed {
                let coefficient = expansion.compute(node, k)?;
                expansion.coefficients[node].push(coefficient);
            }
        }
        let sum = |coefficients: &Vec<Coefficient>| {
            let terms = (0..).zip(coefficients);
            let terms = terms.filter_map(|(k, coefficient)| Some((length.powi(k), coefficient.as_ref()?)));
            space.combination(Interval::ZERO, &Vec::from_iter(terms))
        };
        Some(expansion.coefficients[..states].iter().map(sum).collect())
    }
}

/// The coefficients of one step, as far as they are known.
struct Expansion<'a> {
    series: &'a ModelSeries,
    space: &'a TaylorSpace,
    start: &'a [TaylorModel],
    /// By node, then by order.
    coefficients: Vec<Vec<Coefficient>>,
    /// For each quotient, 1 over its divisor's coefficient of order 0.
    reciprocals: Vec<Option<TaylorModel>>,
}

impl Expansion<'_> {
    fn at(&self, node: usize, k: usize) -> Option<&TaylorModel> {
        self.coefficients[node][k].as_ref()
    }

    fn scaled(&self, weight: Interval, node: usize, k: usize) -> Option<Term> {
        Some((weight, self.at(node, k)?.clone()))
    }

    /// `weight · a[i] · b[j]`.
    fn product(&self, weight: Interval, (a, i): (usize, usize), (b, j): (usize, usize)) -> Option<Term> {
        Some((weight, self.space.times(self.at(a, i)?, self.at(b, j)?)))
    }

    fn sum(&self, terms: impl IntoIterator<Item = Option<Term>>) -> Coefficient {
        let mut terms: Vec<_> = terms.into_iter().flatten().collect();
        match &terms[..] {
            [] => None,
            [(weight, _)] if *weight == Interval::ONE => terms.pop().map(|(_, model)| model),
            _ => {
                let borrowed: Vec<_> = terms.iter().map(|(weight, model)| (*weight, model)).collect();
                Some(self.space.combination(Interval::ZERO, &borrowed))
            }
        }
    }

    /// A tape on the coefficients of order 0 of these nodes; `None` if it is defined nowhere.
    fn apply(&self, tape: &Tape, operand: impl Fn(usize) -> usize) -> Option<TaylorModel> {
        let zero = || self.space.constant(Interval::ZERO);
        let argument = |&j: &usize| self.at(operand(j), 0).cloned().unwrap_or_else(zero);
        let arguments: Vec<_> = tape.variables().iter().map(argument).collect();
        let (mut values, _) = self.space.evaluate(tape, &arguments).ok()?;
        values.pop()
    }

    /// The coefficient of order `k` of a node; `None` if its operation is defined nowhere.
    fn compute(&mut self, node: usize, k: usize) -> Option<Coefficient> {
        const ONE: Interval = Interval::ONE;
        let series = self.series;
        let fraction = |j: usize| Interval::point(j as f64) / k as f64;
        Some(match series.program.nodes[node] {
            Node::Place if k == 0 => Some(self.start[node].clone()),
            Node::Place => self.sum([self.scaled(fraction(1), series.program.derivatives[node], k - 1)]),
            Node::Constant(value) => (k == 0 && value != Interval::ZERO).then(|| self.space.constant(value)),
            Node::Arithmetic(Binary::Mul, a, b) => self.sum((0..=k).map(|j| self.product(ONE, (a, j), (b, k - j)))),
            Node::Arithmetic(Binary::Div, a, b) => {
                if k == 0 {
                    self.reciprocals[node] = self.apply(&series.reciprocal, |_| b);
                }
                let reciprocal = self.reciprocals[node].as_ref()?;
                let earlier = (0..k).map(|j| self.product(-ONE, (node, j), (b, k - j)));
                let dividend = self.sum(earlier.chain([self.scaled(ONE, a, k)]));
                dividend.map(|dividend| self.space.times(&dividend, reciprocal))
            }
            Node::Arithmetic(operation, a, b) => {
                let sign = if operation == Binary::Add { ONE } else { -ONE };
                self.sum([self.scaled(ONE, a, k), self.scaled(sign, b, k)])
            }
            Node::Function(_, ref operands) if k == 0 => {
                Some(self.apply(series.functions[node].as_ref()?, |j| operands[j].node)?)
            }
            Node::Function(_, ref operands) => {
                let mut terms = Vec::new();
                for &Operand { node, partial } in operands {
                    terms.extend((1..=k).map(|j| self.product(fraction(j), (node, j), (partial, k - j))));
                }
                self.sum(terms)
            }
        })
    }
}
