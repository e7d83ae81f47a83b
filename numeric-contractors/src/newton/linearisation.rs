//! A system's mean value form on a box: `f(x) ∈ f(m) + J (x - m)`, where `m` is the box's midpoint, `f(m)` is the
//! *residual*, and `J` encloses the Jacobian on the whole box.
//!
//! A *column* is a variable's place among those that the equations hold. Boxes here have one side for each column.

use std::sync::Arc;

use quimper_expression::{Deferred, Evaluator, Expr, Form, Jacobian, Tape};
use quimper_interval_core::{Empty, Interval, Regularity};

/// A Jacobian with an entry of this magnitude counts as unbounded.
/// **Soundness** rests on it: the preconditioner's rounding bound assumes that its products do not overflow.
pub(super) const LARGEST_ENTRY: f64 = 1e150;

/// A Jacobian is sparse if it has at most one entry for this many places of a square matrix. Tuning only.
const PLACES_PER_SPARSE_ENTRY: usize = 4;

/// On a box whose sides are all this narrow, relative to 1 plus their size, the residual's rounding errors are a large
/// part of a step's image. Tuning only.
const TINY_WIDTH: f64 = 1e-7;

/// The work of a linearisation for each unit of the tape's cost. Tuning only.
const WORK_PER_TAPE_COST: u64 = 4;
/// The work of a linearisation for each entry of the Jacobian. Tuning only.
const WORK_PER_ENTRY: u64 = 2;

/// What a box is linearised for, which decides what happens if evaluation shows that it holds no root.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// Only the roots in the box matter, so a box without any fails with [`Empty`].
    Contract,
    /// The box is a guess. If it holds no root, the step goes on, to show where a root lies.
    Locate,
}

/// The equations in three forms, and their mean value form on the last box.
#[derive(Clone)]
pub(super) struct Linearisation {
    /// The variable of each column, in increasing order.
    variables: Arc<[usize]>,
    /// The columns that may be solved for.
    pub(super) unknowns: Vec<usize>,
    /// The form with the fewest occurrences gives the narrowest Jacobian.
    reduced: Evaluator,
    pub(super) jacobian: Jacobian,
    /// The form as written gives the most accurate residual.
    pub(super) literal: Tape,
    literal_slots: Vec<Interval>,
    /// The fused form gives the residual most quickly.
    fused: Deferred<Evaluator>,
    /// The midpoint `m`, with one point for each column.
    pub(super) middle: Vec<Interval>,
    /// An enclosure of each equation's value at `middle`.
    pub(super) residual: Vec<Interval>,
}

impl Linearisation {
    pub(super) fn new(equations: &[Expr]) -> Self {
        let mut literal = Tape::new(equations, Form::Literal);
        let variables: Arc<[usize]> = literal.variables().into();
        let mut equations = equations.to_vec();
        if !variables.iter().copied().eq(0..variables.len()) {
            for equation in &mut equations {
                *equation = over_columns(equation, &variables);
            }
            literal = Tape::new(&equations, Form::Literal);
        }
        let reduced = Tape::new(&equations, Form::Reduced);
        Self {
            unknowns: (0..variables.len()).collect(),
            reduced: Evaluator::new(reduced.clone()),
            jacobian: Jacobian::new(reduced),
            literal,
            literal_slots: Vec::new(),
            middle: vec![Interval::ZERO; variables.len()],
            residual: vec![Interval::ZERO; equations.len()],
            fused: Deferred::new(move || Evaluator::new(Tape::new(&equations, Form::Fused))),
            variables,
        }
    }

    pub(super) fn variables(&self) -> &[usize] {
        &self.variables
    }

    /// The tape with the fewest occurrences, if its columns are the variables themselves.
    pub(super) fn reduced_tape(&self) -> Option<&Tape> {
        self.variables
            .iter()
            .copied()
            .eq(0..self.variables.len())
            .then(|| self.reduced.tape())
    }

    /// Makes unknowns of just the columns whose variables `keep` accepts.
    pub(super) fn restrict_unknowns(&mut self, keep: impl Fn(usize) -> bool) {
        self.unknowns = (0..self.variables.len())
            .filter(|&column| keep(self.variables[column]))
            .collect();
    }

    /// The number of equations.
    pub(super) fn equations(&self) -> usize {
        self.residual.len()
    }

    pub(super) fn is_sparse(&self) -> bool {
        self.jacobian.entries() <= self.equations().pow(2) / PLACES_PER_SPARSE_ENTRY
    }

    /// The work of [`differentiate`](Self::differentiate) and [`centre`](Self::centre) together.
    pub(super) fn cost(&self) -> u64 {
        WORK_PER_TAPE_COST * self.reduced.tape().cost() + WORK_PER_ENTRY * self.jacobian.entries() as u64
    }

    /// Encloses the Jacobian on `x`, and tells whether it is bounded and the mean value form valid.
    ///
    /// Fails if an equation is defined nowhere on `x`. For [`Purpose::Contract`], it also fails if one is nowhere zero.
    pub(super) fn differentiate(&mut self, x: &[Interval], purpose: Purpose) -> Result<bool, Empty> {
        debug_assert_eq!(x.len(), self.variables.len());
        if self.reduced.forward(x)? < Regularity::Continuous {
            return Ok(false);
        }
        if purpose == Purpose::Contract && (0..self.equations()).any(|k| !self.reduced.output(k).contains(0.0)) {
            return Err(Empty);
        }
        self.jacobian.update(&self.reduced);
        Ok((0..self.equations()).all(|k| self.has_bounded_row(k)))
    }

    #[inline]
    fn has_bounded_row(&self, equation: usize) -> bool {
        let (_, entries) = self.jacobian.row(equation);
        entries.iter().all(|entry| entry.mag() < LARGEST_ENTRY)
    }

    /// Computes `middle` and `residual` for `x`, with the tightest operations if `x` is so small that they matter.
    pub(super) fn centre(&mut self, x: &[Interval]) {
        for (middle, side) in self.middle.iter_mut().zip(x) {
            *middle = Interval::point(side.mid());
        }
        let is_wide = x.iter().any(|side| side.width() > TINY_WIDTH * (1.0 + side.mig()));
        if is_wide && self.fused.get().forward(&self.middle).is_ok() {
            for (k, residual) in self.residual.iter_mut().enumerate() {
                *residual = self.fused.get().output(k);
            }
        } else {
            self.compute_tight_residual();
        }
    }

    fn compute_tight_residual(&mut self) {
        self.literal
            .evaluate(|column| self.middle[column], &mut self.literal_slots);
        for (residual, &slot) in self.residual.iter_mut().zip(self.literal.outputs()) {
            let value = self.literal_slots[slot];
            // An empty residual would empty the image, though it says nothing about the rest of the box.
            *residual = if value.is_empty() { Interval::ENTIRE } else { value };
        }
    }

    /// Whether every equation is defined and exactly zero at `point`, whose sides must be points.
    pub(super) fn vanishes(&mut self, point: &[Interval]) -> bool {
        debug_assert!(point.iter().all(|side| side.is_point()));
        self.literal
            .evaluate(|column| Interval::point(point[column].mid()), &mut self.literal_slots);
        self.literal.regularity(&self.literal_slots) >= Regularity::Defined
            && self
                .literal
                .outputs()
                .iter()
                .all(|&slot| self.literal_slots[slot] == Interval::ZERO)
    }
}

/// The equation with each variable renumbered to its place in `variables`.
fn over_columns(equation: &Expr, variables: &[usize]) -> Expr {
    equation.substitute(|j| {
        let column = variables.binary_search(&j).ok()?;
        (column != j).then(|| Expr::variable(column))
    })
}
