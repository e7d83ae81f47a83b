//! A tape: expressions as a flat list of operations on numbered slots.
//!
//! A *slot* holds the value of one operation, which reads only earlier slots. So one pass in order evaluates every
//! expression, and one pass in reverse order narrows or differentiates them. An *output* is the slot of an expression.
//!
//! A tape is compiled in four steps:
//!
//! 1. `graph` shares equal subexpressions, and draws out constant factors;
//! 2. `fusion` rewrites a node as one sum with fewer occurrences;
//! 3. `plan` chooses the nodes to rewrite so, and finds those still needed;
//! 4. `program` writes them out as operations.

mod plan;
mod program;

use std::sync::Arc;

use quimper_interval_core::fast::LinearForm;
use quimper_interval_core::{Binary, Enclosure, Interval, Number, Regularity, Unary};
use smallvec::{SmallVec, smallvec};

use self::plan::Plan;
use self::program::Program;
use crate::graph::Graph;
use crate::{Expr, Polynomial};

/// How far a tape may rewrite its expressions. All forms are the same function on the same domain.
///
/// ```
/// # use quimper_expression::{Evaluator, Expr, Form, Tape};
/// # use quimper_interval_core::Interval;
/// let x = Expr::variable(0);
/// let range = |form| {
///     let mut evaluator = Evaluator::new(Tape::new(&[x.sqr() - &x], form));
///     evaluator.forward(&[Interval::new(0.0, 1.0)]).unwrap();
///     evaluator.output(0)
/// };
/// assert!(range(Form::Literal).contains(-1.0));
/// assert!(range(Form::Reduced).is_subset(Interval::new(-0.251, 0.001)));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// Operation for operation as written, with equal subexpressions shared.
    Literal,
    /// Also with constant factors drawn out, sums fused and like terms gathered.
    Fused,
    /// Also with fewer occurrences: polynomials in one subexpression, and `a cos u + b sin u`, become one operation.
    Reduced,
}

/// What fills one slot. Its operands are earlier slots.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Operation {
    /// The coordinate of this index.
    Variable(usize),
    /// A real in this interval.
    Constant(Interval),
    /// A function of one slot.
    Unary(Unary, usize),
    /// A function of two slots.
    Binary(Binary, usize, usize),
    /// A whole power of a slot.
    Power(usize, i32),
    /// [`Interval::chi`] of three slots.
    Chi([usize; 3]),
    /// A weighted sum of slots.
    Linear(Box<LinearForm>),
    /// A polynomial of a slot.
    Polynomial(usize, Arc<Polynomial>),
}

impl Operation {
    /// The work of one evaluation, in about the time of an interval addition.
    #[doc(hidden)]
    pub fn cost(&self) -> u64 {
        program::cost_of(self)
    }

    /// Its value in any arithmetic, given those of the earlier slots. A variable may have any value.
    #[doc(hidden)]
    #[inline(always)]
    pub fn apply<T: Number>(&self, slots: &[T]) -> T {
        let at = |slot: usize| slots[slot].clone();
        match *self {
            Self::Variable(_) => T::constant(Interval::ENTIRE),
            Self::Constant(value) => T::constant(value),
            Self::Unary(f, a) => at(a).unary(f),
            Self::Binary(f, a, b) => at(a).binary(f, at(b)),
            Self::Power(a, n) => at(a).power(n),
            Self::Chi([a, b, c]) => at(a).select(at(b), at(c)),
            Self::Linear(ref form) => {
                let offset = T::constant(form.offset());
                form.terms()
                    .fold(offset, |sum, (weight, slot)| sum + T::constant(weight) * at(slot))
            }
            Self::Polynomial(a, ref polynomial) => polynomial.evaluate(at(a)),
        }
    }

    /// The slots that the operation reads, in order.
    pub fn operands(&self) -> impl Iterator<Item = usize> + use<> {
        let slots: SmallVec<[usize; 3]> = match *self {
            Self::Variable(_) | Self::Constant(_) => SmallVec::new(),
            Self::Unary(_, a) | Self::Power(a, _) | Self::Polynomial(a, _) => smallvec![a],
            Self::Binary(_, a, b) => smallvec![a, b],
            Self::Chi(slots) => slots.into(),
            Self::Linear(ref form) => form.terms().map(|(_, slot)| slot).collect(),
        };
        slots.into_iter()
    }
}

/// Expressions compiled together. The first slots are the variables, in increasing order. Cloning shares the tape.
///
/// An [`Evaluator`](crate::Evaluator) runs a tape over intervals, and a [`Jacobian`](crate::Jacobian)
/// differentiates it.
#[derive(Clone, Debug)]
pub struct Tape(Arc<Program>);

impl Tape {
    /// Compiles the expressions.
    ///
    /// ```
    /// # use quimper_expression::{Expr, Form, Tape};
    /// // The two expressions share their variable and its sine.
    /// let x = Expr::variable(0);
    /// let tape = Tape::new(&[x.sin().exp(), x.sin().sqr()], Form::Literal);
    /// assert_eq!(tape.operations().len(), 4);
    /// ```
    pub fn new(exprs: &[Expr], form: Form) -> Self {
        let graph = Graph::new(exprs, form);
        let plan = Plan::new(&graph, form);
        Self(Arc::new(Program::new(&graph, plan)))
    }

    /// The operation of each slot.
    ///
    /// ```
    /// # use quimper_expression::{Expr, Form, Operation, Tape};
    /// # use quimper_interval_core::Unary;
    /// let tape = Tape::new(&[Expr::variable(5).sin()], Form::Literal);
    /// assert!(matches!(tape.operations(), [Operation::Variable(5), Operation::Unary(Unary::Sin, 0)]));
    /// ```
    #[inline]
    pub fn operations(&self) -> &[Operation] {
        &self.0.operations
    }

    /// The indices of the tape's variables, in increasing order.
    ///
    /// ```
    /// # use quimper_expression::{Expr, Form, Tape};
    /// let tape = Tape::new(&[Expr::variable(5) * Expr::variable(2)], Form::Literal);
    /// assert_eq!(tape.variables(), [2, 5]);
    /// ```
    #[inline]
    pub fn variables(&self) -> &[usize] {
        &self.0.variables
    }

    /// The slot of each expression.
    ///
    /// ```
    /// # use quimper_expression::{Expr, Form, Tape};
    /// let x = Expr::variable(0);
    /// assert_eq!(Tape::new(&[x.sin(), x], Form::Literal).outputs(), [1, 0]);
    /// ```
    #[inline]
    pub fn outputs(&self) -> &[usize] {
        &self.0.outputs
    }

    /// The work of one pass, in about the time of an interval addition.
    ///
    /// ```
    /// # use quimper_expression::{Expr, Form, Tape};
    /// let x = Expr::variable(0);
    /// assert!(Tape::new(&[x.sin()], Form::Literal).cost() > Tape::new(&[x.sqr()], Form::Literal).cost());
    /// ```
    #[inline]
    pub fn cost(&self) -> u64 {
        self.0.cost
    }

    /// For each of the tape's variables, whether more than one path leads from it to an output. If none does, a
    /// forward and a backward pass are exact up to rounding and hulls.
    ///
    /// ```
    /// # use quimper_expression::{Expr, Form, Tape};
    /// let [x, y] = [0, 1].map(Expr::variable);
    /// let tape = Tape::new(&[x.sin() + x * y], Form::Literal);
    /// assert_eq!(tape.repeated_variables(), [true, false]);
    /// ```
    pub fn repeated_variables(&self) -> Vec<bool> {
        // The number of paths from each slot to an output. Only "more than one" matters, so the count may saturate.
        let mut paths = vec![0_u8; self.operations().len()];
        for &slot in self.outputs() {
            paths[slot] = paths[slot].saturating_add(1);
        }
        for (slot, operation) in self.operations().iter().enumerate().rev() {
            for operand in operation.operands() {
                paths[operand] = paths[operand].saturating_add(paths[slot]);
            }
        }
        paths[..self.variables().len()].iter().map(|&count| count > 1).collect()
    }

    /// Fills `slots` in any arithmetic, given the value of the variable of each index.
    ///
    /// ```
    /// # use quimper_expression::{Expr, Form, Tape};
    /// let tape = Tape::new(&[Expr::variable(0).sqr() + Expr::variable(1)], Form::Fused);
    /// let point = [3.0, 0.5];
    /// let mut slots: Vec<f64> = Vec::new();
    /// tape.evaluate(|index| point[index], &mut slots);
    /// assert_eq!(slots[tape.outputs()[0]], 9.5);
    /// ```
    pub fn evaluate<T: Number>(&self, mut variable: impl FnMut(usize) -> T, slots: &mut Vec<T>) {
        slots.clear();
        for operation in self.operations() {
            let value = match *operation {
                Operation::Variable(index) => variable(index),
                _ => operation.apply(slots),
            };
            slots.push(value);
        }
    }

    /// How regular all the expressions are on the box from which `slots` was [evaluated](Self::evaluate).
    ///
    /// ```
    /// # use quimper_expression::{Expr, Form, Tape};
    /// # use quimper_interval_core::{Interval, Regularity};
    /// let tape = Tape::new(&[Expr::variable(0).ln()], Form::Literal);
    /// let mut slots = Vec::new();
    /// tape.evaluate(|_| Interval::UNIT, &mut slots);
    /// assert_eq!(tape.regularity(&slots), Regularity::Unknown);
    /// ```
    pub fn regularity<T: Enclosure>(&self, slots: &[T]) -> Regularity {
        let at = |slot: usize| slots[slot].interval();
        let regularities = self.operations().iter().map(|operation| match *operation {
            Operation::Unary(f, a) => f.regularity(at(a)),
            Operation::Binary(f, a, b) => f.regularity(at(a), at(b)),
            Operation::Power(a, n) => at(a).powi_regularity(n),
            Operation::Chi([condition, ..]) => at(condition).chi_regularity(),
            Operation::Variable(_) | Operation::Constant(_) | Operation::Linear(_) | Operation::Polynomial(..) => {
                Regularity::Continuous
            }
        });
        regularities.min().unwrap_or(Regularity::Continuous)
    }
}
