//! Second derivatives of a tape, enclosed over a box.
//!
//! Each slot's operation is differentiated twice by its own operands. One pass in reverse then gives the *adjoint* of
//! every slot: the derivative by that slot of the weighted sum of the outputs. The adjoints of the variables are the
//! gradient. For each variable, a pass forward gives the *tangents*, the derivatives of the slots by that variable, and
//! a pass in reverse differentiates the adjoints likewise, which gives one row of the Hessian. This is the
//! forward-over-reverse mode of automatic differentiation.

use quimper_interval_core::{Binary, Interval, Regularity, fast};

use crate::jet::{Curve, Partials, neighbourhood};
use crate::{Operation, Polynomial, Tape};

/// The function may fail to be twice differentiable somewhere in the box, or at its edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NotSmooth;

impl std::fmt::Display for NotSmooth {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("the function may not be smooth on the box")
    }
}

impl std::error::Error for NotSmooth {}

/// The derivative of a slot by one of its operands.
#[derive(Clone, Copy, Debug)]
struct Edge {
    slot: usize,
    operand: usize,
    slope: Interval,
}

/// The second derivative of a slot by two of its operands, in this order.
#[derive(Clone, Copy, Debug)]
struct Bend {
    slot: usize,
    operands: [usize; 2],
    curvature: Interval,
}

/// Encloses the value, the gradient and the Hessian of a weighted sum of a tape's expressions, such as a Lagrangian.
/// Variables are numbered by their place among the tape's [variables](Tape::variables).
///
/// ```
/// # use quimper_expression::{Expr, Form, Hessian, Tape};
/// # use quimper_interval_core::Interval;
/// let [x, y] = [0, 1].map(Expr::variable);
/// let mut hessian = Hessian::new(Tape::new(&[x.exp() + &x * &y], Form::Fused));
/// hessian.update(&[Interval::UNIT; 2], &[Interval::ONE])?;
/// assert!(hessian.row(0)[0].lo() > 0.0); // convex in x
/// assert!(hessian.row(0)[1].contains(1.0));
///
/// let mut kinked = Hessian::new(Tape::new(&[x.abs()], Form::Fused));
/// assert!(kinked.update(&[Interval::UNIT], &[Interval::ONE]).is_err());
/// # Ok::<(), quimper_expression::NotSmooth>(())
/// ```
#[derive(Clone, Debug)]
pub struct Hessian {
    tape: Tape,
    value: Interval,
    values: Vec<Interval>,
    /// In the order of their slots.
    edges: Vec<Edge>,
    bends: Vec<Bend>,
    adjoints: Vec<Interval>,
    tangents: Vec<Interval>,
    /// The derivatives of the adjoints by the variable of the row in hand.
    adjoint_tangents: Vec<Interval>,
    /// Row after row.
    matrix: Vec<Interval>,
}

impl Hessian {
    /// An evaluator of this tape. Until its first [`update`](Self::update), it knows nothing.
    pub fn new(tape: Tape) -> Self {
        let count = tape.variables().len();
        Self {
            value: Interval::ENTIRE,
            values: Vec::new(),
            edges: Vec::new(),
            bends: Vec::new(),
            adjoints: vec![Interval::ENTIRE; count],
            tangents: Vec::new(),
            adjoint_tangents: Vec::new(),
            matrix: vec![Interval::ENTIRE; count * count],
            tape,
        }
    }

    /// Differentiates over the box `sides`, which has one side for each of the tape's variables. There is one weight
    /// for each of its expressions. The work is about that of three forward passes for each variable.
    ///
    /// # Errors
    /// Unless every expression is surely twice continuously differentiable on the box and around it.
    ///
    /// # Panics
    /// If there are too few sides.
    pub fn update(&mut self, sides: &[Interval], weights: &[Interval]) -> Result<(), NotSmooth> {
        self.update_gradient(sides, weights)?;
        let count = self.tape.variables().len();
        for row in 0..count {
            self.fill_row(row);
        }
        // The true matrix is symmetric, so each entry lies in both of its enclosures.
        for row in 0..count {
            for column in 0..row {
                let entry = self.matrix[row * count + column].intersection(self.matrix[column * count + row]);
                self.matrix[row * count + column] = entry;
                self.matrix[column * count + row] = entry;
            }
        }
        Ok(())
    }

    /// [`update`](Self::update) for the value and the gradient alone. The rows stay as they were.
    ///
    /// # Errors
    /// As for `update`.
    #[doc(hidden)]
    pub fn update_gradient(&mut self, sides: &[Interval], weights: &[Interval]) -> Result<(), NotSmooth> {
        let tape = self.tape.clone();
        let mut next_side = sides.iter().copied();
        tape.evaluate(
            |_| next_side.next().expect("each variable has a side"),
            &mut self.values,
        );
        if self.values.iter().any(|value| value.is_empty()) {
            return Err(NotSmooth);
        }
        self.edges.clear();
        self.bends.clear();
        for (slot, operation) in tape.operations().iter().enumerate() {
            self.differentiate(slot, operation).ok_or(NotSmooth)?;
        }
        self.value = Interval::ZERO;
        self.adjoints.clear();
        self.adjoints.resize(self.values.len(), Interval::ZERO);
        for (&output, &weight) in tape.outputs().iter().zip(weights) {
            self.value += weight * self.values[output];
            self.adjoints[output] += weight;
        }
        pull_back(&self.edges, &mut self.adjoints);
        Ok(())
    }

    /// Encloses the weighted sum on the box of the last successful update.
    pub fn value(&self) -> Interval {
        self.value
    }

    /// Encloses its first derivatives there.
    pub fn gradient(&self) -> &[Interval] {
        &self.adjoints[..self.tape.variables().len()]
    }

    /// Encloses there the derivatives of the gradient by the `k`-th variable.
    pub fn row(&self, k: usize) -> &[Interval] {
        let count = self.tape.variables().len();
        &self.matrix[k * count..][..count]
    }

    /// Records the edges and bends of one slot; `None` if its operation may not be smooth.
    fn differentiate(&mut self, slot: usize, operation: &Operation) -> Option<()> {
        let is_constant = |operand: usize| matches!(self.tape.operations()[operand], Operation::Constant(_));
        match *operation {
            Operation::Variable(_) | Operation::Constant(_) => {}
            Operation::Linear(ref form) => {
                for (weight, operand) in form.terms() {
                    self.add_edge(slot, operand, weight);
                }
            }
            Operation::Binary(f @ (Binary::Add | Binary::Sub), a, b) => {
                self.add_edge(slot, a, Interval::ONE);
                self.add_edge(
                    slot,
                    b,
                    if f == Binary::Add {
                        Interval::ONE
                    } else {
                        -Interval::ONE
                    },
                );
            }
            Operation::Binary(Binary::Mul, a, b) => {
                self.add_edge(slot, a, self.values[b]);
                self.add_edge(slot, b, self.values[a]);
                self.add_bend(slot, [a, b], Interval::ONE);
                self.add_bend(slot, [b, a], Interval::ONE);
            }
            Operation::Binary(f, a, b) if is_constant(b) => {
                self.add_curve(slot, a, Curve::OfFirst(f, self.values[b]))?
            }
            Operation::Binary(f, a, b) if is_constant(a) => {
                self.add_curve(slot, b, Curve::OfSecond(f, self.values[a]))?
            }
            Operation::Binary(f, a, b) => self.add_surface(slot, [a, b], f)?,
            Operation::Unary(f, a) => self.add_curve(slot, a, Curve::Unary(f))?,
            Operation::Power(a, n) => self.add_curve(slot, a, Curve::Power(n))?,
            Operation::Polynomial(a, ref polynomial) => {
                let x = self.values[a];
                let first = polynomial.derivative();
                let second = first.and_then(Polynomial::derivative);
                self.add_edge(slot, a, first.map_or(Interval::ZERO, |first| first.range(x)));
                self.add_bend(slot, [a, a], second.map_or(Interval::ZERO, |second| second.range(x)));
            }
            Operation::Chi([condition, first, second]) => match self.values[condition] {
                sign if sign.hi() < 0.0 => self.add_edge(slot, first, Interval::ONE),
                sign if sign.lo() > 0.0 => self.add_edge(slot, second, Interval::ONE),
                _ => return None,
            },
        }
        Some(())
    }

    fn add_edge(&mut self, slot: usize, operand: usize, slope: Interval) {
        self.edges.push(Edge { slot, operand, slope });
    }

    fn add_bend(&mut self, slot: usize, operands: [usize; 2], curvature: Interval) {
        self.bends.push(Bend {
            slot,
            operands,
            curvature,
        });
    }

    fn add_curve(&mut self, slot: usize, operand: usize, curve: Curve) -> Option<()> {
        let derivatives = curve.derivatives(self.values[operand], 2)?;
        self.add_edge(slot, operand, derivatives[1]);
        self.add_bend(slot, [operand; 2], derivatives[2]);
        Some(())
    }

    fn add_surface(&mut self, slot: usize, operands: [usize; 2], f: Binary) -> Option<()> {
        let [x, y] = operands.map(|operand| self.values[operand]);
        if f.regularity(neighbourhood(x), neighbourhood(y)) < Regularity::Continuous {
            return None;
        }
        let partials = Partials::of(f, x, y)?;
        for i in 0..2 {
            self.add_edge(slot, operands[i], partials.first[i]);
            for j in 0..2 {
                self.add_bend(slot, [operands[i], operands[j]], partials.second[i][j]);
            }
        }
        Some(())
    }

    /// The adjoint of an operand u is Σ adjoint(s) · ∂s/∂u over its users s. By the product rule, its derivative has
    /// one part from the bends, Σ adjoint(s) · ∂²s/∂u∂v · tangent(v), and one that flows along the edges.
    fn fill_row(&mut self, row: usize) {
        for list in [&mut self.tangents, &mut self.adjoint_tangents] {
            list.clear();
            list.resize(self.values.len(), Interval::ZERO);
        }
        self.tangents[row] = Interval::ONE;
        for edge in &self.edges {
            let term = fast::mul(edge.slope, self.tangents[edge.operand]);
            self.tangents[edge.slot] += term;
        }
        for bend in &self.bends {
            let [u, v] = bend.operands;
            let weight = fast::mul(self.adjoints[bend.slot], bend.curvature);
            self.adjoint_tangents[u] += fast::mul(weight, self.tangents[v]);
        }
        pull_back(&self.edges, &mut self.adjoint_tangents);
        let count = self.tape.variables().len();
        self.matrix[row * count..][..count].copy_from_slice(&self.adjoint_tangents[..count]);
    }
}

/// Passes each slot's entry on to its operands by the chain rule, the last slot first.
fn pull_back(edges: &[Edge], entries: &mut [Interval]) {
    for edge in edges.iter().rev() {
        let term = fast::mul(edge.slope, entries[edge.slot]);
        entries[edge.operand] += term;
    }
}
