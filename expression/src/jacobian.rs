//! Sparse Jacobians by reverse-mode differentiation of a tape.
//!
//! A *partial* is the derivative of one slot by one of its operands. The *adjoint* of a slot, for a given row, is the
//! derivative of that row's expression by the slot. The adjoint of the output is 1, and by the chain rule, that of any
//! other slot is the sum over its users of `adjoint · partial`. A *sweep* applies this rule from the output down to
//! the variables, whose adjoints are the row's entries (A. Griewank and A. Walther, *Evaluating Derivatives*, 2008).
//!
//! The partials are computed once for all rows. Each row then runs a sweep that was laid out in advance.

mod pattern;

use std::sync::Arc;

use quimper_interval_core::{Binary, Interval, Number};

use self::pattern::{Edges, Pattern, Step, Term};
use crate::{Evaluator, Operation, Polynomial, Tape};

/// The partial derivatives of a tape's expressions, one row each, with an entry for each variable that a row holds.
///
/// Over intervals they enclose every slope between two points of the box, kinks included, provided that the
/// expressions are [continuous](quimper_interval_core::Regularity::Continuous) on it.
///
/// ```
/// # use quimper_expression::{Evaluator, Expr, Form, Jacobian, Tape};
/// # use quimper_interval_core::{Interval, Regularity};
/// let tape = Tape::new(&[Expr::variable(0) * Expr::variable(1)], Form::Reduced);
/// let mut evaluator = Evaluator::new(tape.clone());
/// let mut jacobian = Jacobian::new(tape);
///
/// let x = Interval::new(1.0, 2.0);
/// let y = Interval::new(3.0, 4.0);
/// assert_eq!(evaluator.forward(&[x, y]), Ok(Regularity::Continuous));
/// jacobian.update(&evaluator);
/// let (_, derivatives) = jacobian.row(0);
/// assert_eq!(derivatives, [y, x]);
/// ```
#[derive(Clone, Debug)]
pub struct Jacobian<T = Interval> {
    tape: Tape,
    pattern: Arc<Pattern>,
    /// One partial for each operand of each slot. Those of sums are constant, and are set once.
    partials: Vec<T>,
    /// The adjoint of each slot, for the row that is being swept.
    adjoints: Vec<T>,
    /// The entries, row after row.
    entries: Vec<T>,
}

/// Runs the steps of one row, given the adjoint of its output.
#[inline(always)]
fn run_sweep<T: Number + Copy>(sweep: &[Step], partials: &[T], adjoints: &mut [T]) {
    for step in sweep {
        let adjoint = adjoints[step.slot as usize];
        let partial = partials[step.edge as usize];
        let term = match step.term {
            Term::Product => adjoint.times(partial),
            Term::Partial => partial,
            Term::Adjoint => adjoint,
            Term::Opposite => -adjoint,
        };
        let sum = &mut adjoints[step.operand as usize];
        *sum = if step.first { term } else { *sum + term };
    }
}

impl<T: Number + Copy> Jacobian<T> {
    /// Finds which entries can be nonzero. They are all zero until the first update.
    pub fn new(tape: Tape) -> Self {
        let edges = Edges::of(&tape);
        let partials = edges.list.iter().map(|edge| T::constant(edge.weight)).collect();
        let pattern = Pattern::new(&tape, edges);
        let zero = T::constant(Interval::ZERO);
        let adjoints = vec![zero; tape.operations().len()];
        let entries = vec![zero; pattern.slots.len()];
        Self {
            tape,
            pattern: Arc::new(pattern),
            partials,
            adjoints,
            entries,
        }
    }

    /// The tape that is differentiated.
    pub fn tape(&self) -> &Tape {
        &self.tape
    }

    /// The variables of row `k` in increasing order, and the derivatives by them.
    ///
    /// ```
    /// # use quimper_expression::{Expr, Form, Jacobian, Tape};
    /// let [x, y, z] = [0, 1, 2].map(Expr::variable);
    /// let jacobian: Jacobian = Jacobian::new(Tape::new(&[y.sin(), z * x], Form::Reduced));
    /// let (variables, _) = jacobian.row(1);
    /// assert_eq!(variables, [0, 2]);
    /// ```
    #[inline]
    pub fn row(&self, k: usize) -> (&[usize], &[T]) {
        let range = self.pattern.entries_of(k);
        (&self.pattern.columns[range.clone()], &self.entries[range])
    }

    /// How many entries the rows have in all.
    ///
    /// ```
    /// # use quimper_expression::{Expr, Form, Jacobian, Tape};
    /// let [x, y, z] = [0, 1, 2].map(Expr::variable);
    /// let jacobian: Jacobian = Jacobian::new(Tape::new(&[y.sin(), z * x], Form::Reduced));
    /// assert_eq!(jacobian.entries(), 3);
    /// ```
    pub fn entries(&self) -> usize {
        self.entries.len()
    }

    /// Computes the entries from `slots`, as [`Tape::evaluate`] left them. `mend` sees each derivative of a single
    /// operation, so that an interval arithmetic can turn an empty one, at a vertical tangent, into all the reals.
    ///
    /// ```
    /// # use quimper_expression::{Expr, Form, Jacobian, Tape};
    /// // The derivative of x³ at 2, in plain doubles.
    /// let tape = Tape::new(&[Expr::variable(0).powi(3)], Form::Literal);
    /// let mut slots: Vec<f64> = Vec::new();
    /// tape.evaluate(|_| 2.0, &mut slots);
    ///
    /// let mut jacobian = Jacobian::new(tape);
    /// jacobian.update_from(&slots, |partial| partial);
    /// let (_, derivatives) = jacobian.row(0);
    /// assert_eq!(derivatives, [12.0]);
    /// ```
    pub fn update_from(&mut self, slots: &[T], mend: impl Fn(T) -> T) {
        // No polynomial on a tape is constant, so each has a derivative.
        let slope = |polynomial: &Polynomial, x: T| polynomial.derivative().map_or(x, |slope| slope.evaluate(x));
        self.update_partials(slots, mend, slope);
        self.sweep_rows();
    }

    /// Computes the partials that depend on the values of `slots`. `slope` gives the derivative of a polynomial.
    #[inline(always)]
    fn update_partials(&mut self, slots: &[T], mend: impl Fn(T) -> T, slope: impl Fn(&Polynomial, T) -> T) {
        let first_edge = &self.pattern.first_edge;
        let zero = T::constant(Interval::ZERO);
        let one = T::constant(Interval::ONE);
        for (slot, operation) in self
            .tape
            .operations()
            .iter()
            .enumerate()
            .skip(self.tape.variables().len())
        {
            let partials = &mut self.partials[first_edge[slot]..];
            match *operation {
                Operation::Variable(_) | Operation::Constant(_) => {}
                // The partials of a sum never change.
                Operation::Linear(_) | Operation::Binary(Binary::Add | Binary::Sub, ..) => {}
                Operation::Binary(Binary::Mul, a, b) => partials[..2].copy_from_slice(&[slots[b], slots[a]]),
                Operation::Unary(f, a) => partials[0] = mend(f.derivative(slots[a], slots[slot])),
                Operation::Binary(f, a, b) => {
                    partials[..2].copy_from_slice(&f.derivatives(slots[a], slots[b], slots[slot]).map(&mend));
                }
                Operation::Power(a, n) => partials[0] = mend(slots[a].power_derivative(n)),
                Operation::Polynomial(a, ref polynomial) => partials[0] = slope(polynomial, slots[a]),
                Operation::Chi([condition, ..]) => {
                    // The partial by the condition stays zero: where the result is continuous, the choice is fixed.
                    let by_first = slots[condition].select(one, zero);
                    let by_second = slots[condition].select(zero, one);
                    partials[1..3].copy_from_slice(&[by_first, by_second]);
                }
            }
        }
    }

    /// Computes the entries of every row from the partials.
    #[inline(always)]
    fn sweep_rows(&mut self) {
        let pattern = &*self.pattern;
        let one = T::constant(Interval::ONE);
        for (row, sweep) in pattern.sweeps.iter().enumerate() {
            self.adjoints[self.tape.outputs()[row]] = one;
            run_sweep(sweep, &self.partials, &mut self.adjoints);
            let span = pattern.entries_of(row);
            for (entry, &slot) in self.entries[span.clone()].iter_mut().zip(&pattern.slots[span]) {
                *entry = self.adjoints[slot];
            }
        }
    }
}

impl Jacobian {
    /// The Jacobian of the same tape in doubles, which shares the layout of this one.
    #[doc(hidden)]
    pub fn in_doubles(&self) -> Jacobian<f64> {
        Jacobian {
            tape: self.tape.clone(),
            pattern: self.pattern.clone(),
            // Only the partials that never change matter here.
            partials: self.partials.iter().map(|partial| partial.mid()).collect(),
            adjoints: vec![0.0; self.adjoints.len()],
            entries: vec![0.0; self.entries.len()],
        }
    }

    /// Computes the entries over the box of the last forward pass of `evaluator`, which runs the same tape.
    /// The example on [`Jacobian`] shows its use.
    pub fn update(&mut self, evaluator: &Evaluator) {
        debug_assert_eq!(
            evaluator.slots().len(),
            self.adjoints.len(),
            "the evaluator must run the same tape"
        );
        // A partial is empty at a vertical tangent, such as that of √x at 0.
        let mend = |partial: Interval| if partial.is_empty() { Interval::ENTIRE } else { partial };
        let slope =
            |polynomial: &Polynomial, x| polynomial.derivative().map_or(Interval::ENTIRE, |slope| slope.range(x));
        self.update_partials(evaluator.slots(), mend, slope);
        self.sweep_rows();
    }
}
