//! Runs a tape over intervals: forward to enclose its values, backward to narrow its variables.
//!
//! The *forward pass* encloses each slot from its operands. The caller then restricts the outputs to the values that
//! it allows. The *backward pass* visits the slots in reverse order, and narrows the operands of each by its
//! operation's reverse rule. Together they are HC4Revise (F. Benhamou, F. Goualard, L. Granvilliers and J.-F. Puget,
//! *Revising hull and box consistency*, 1999), here on a graph with shared subexpressions.
//!
//! Two things save work. The backward pass skips a slot that has not narrowed, if its operation is defined on all of
//! its operands. And a costly function remembers its last argument, since a search changes few sides between boxes.

use quimper_interval_core::{Binary, Empty, Interval, Regularity, Unary, fast};

use crate::{Operation, Tape};

/// How many intervals the memo holds for each slot: an argument and its result. **Soundness** rests on it.
const MEMO_PER_SLOT: usize = 2;
/// How many intervals the memory holds for each slot: its value, its computed value and its memo.
/// **Soundness** rests on it.
const MEMORY_PER_SLOT: usize = 2 + MEMO_PER_SLOT;

/// A tape with the memory to run it. A clone shares the tape and has its own memory.
///
/// ```
/// # use quimper_expression::{Evaluator, Expr, Form, Tape};
/// # use quimper_interval_core::{Empty, Interval};
/// // Narrow a box to the points with x + y = 1.
/// let sum = Expr::variable(0) + Expr::variable(1);
/// let mut evaluator = Evaluator::new(Tape::new(&[sum], Form::Reduced));
/// let mut sides = [Interval::new(0.0, 5.0), Interval::new(0.5, 5.0)];
///
/// evaluator.forward(&sides)?;
/// evaluator.restrict(0, Interval::ONE)?;
/// evaluator.backward()?;
/// evaluator.store(&mut sides);
/// assert_eq!(sides, [Interval::new(0.0, 0.5), Interval::new(0.5, 1.0)]);
/// # Ok::<(), Empty>(())
/// ```
#[derive(Clone, Debug)]
pub struct Evaluator {
    tape: Tape,
    /// The [`Rows`], end to end in one allocation.
    memory: Vec<Interval>,
}

/// The parts of an evaluator's memory, in order.
struct Rows<'a> {
    /// The current value of each slot.
    values: &'a mut [Interval],
    /// The value of each slot after the forward pass, or the empty set if the backward pass must not skip the slot.
    computed: &'a mut [Interval],
    /// For each slot, the last argument of its function and the result. Both start empty, which is a true pair.
    memo: &'a mut [Interval],
    /// Room for the reverse of the longest linear form.
    scratch: &'a mut [Interval],
}

impl<'a> Rows<'a> {
    #[inline(always)]
    fn of(memory: &'a mut [Interval], slot_count: usize) -> Self {
        let (values, rest) = memory.split_at_mut(slot_count);
        let (computed, rest) = rest.split_at_mut(slot_count);
        let (memo, scratch) = rest.split_at_mut(MEMO_PER_SLOT * slot_count);
        Self {
            values,
            computed,
            memo,
            scratch,
        }
    }
}

/// How many intervals of scratch the reverse of an operation takes.
fn scratch_for(operation: &Operation) -> usize {
    match operation {
        Operation::Linear(form) => form.terms().len(),
        _ => 0,
    }
}

/// `function(argument)`, computed only if the argument differs from the last one of this slot.
#[inline(always)]
fn remembered(
    memo: &mut [Interval],
    slot: usize,
    argument: Interval,
    function: &dyn Fn(Interval) -> Interval,
) -> Interval {
    let last_argument = MEMO_PER_SLOT * slot;
    let last_result = last_argument + 1;
    if memo[last_argument] != argument {
        let result = function(argument);
        memo[last_argument] = argument;
        memo[last_result] = result;
    }
    memo[last_result]
}

/// What the forward pass finds for one slot.
enum Image {
    /// The value of an operation that is continuous everywhere, which needs no check.
    Total(Interval),
    /// The value of any other operation, which may be empty, and how regular the operation is on its operands.
    Checked(Interval, Regularity),
}

/// Encloses the operation of `slot` over the `values` of its operands.
#[inline(always)]
fn enclose(operation: &Operation, slot: usize, values: &[Interval], memo: &mut [Interval]) -> Image {
    use Image::{Checked, Total};
    match *operation {
        Operation::Linear(ref form) => Total(form.evaluate(values)),
        Operation::Binary(Binary::Mul, a, b) => Total(fast::mul(values[a], values[b])),
        Operation::Binary(Binary::Add, a, b) => Total(values[a] + values[b]),
        Operation::Binary(Binary::Sub, a, b) => Total(values[a] - values[b]),
        Operation::Unary(Unary::Sqr, a) => Total(fast::sqr(values[a])),
        Operation::Constant(value) => Total(value),
        Operation::Variable(_) => Total(values[slot]),
        Operation::Polynomial(a, ref polynomial) => Total(remembered(memo, slot, values[a], &|x| polynomial.range(x))),
        Operation::Unary(Unary::Sqrt, a) => Checked(fast::sqrt(values[a]), Unary::Sqrt.regularity(values[a])),
        Operation::Unary(f, a) => Checked(
            remembered(memo, slot, values[a], &|x| f.apply(x)),
            f.regularity(values[a]),
        ),
        Operation::Binary(Binary::Div, a, b) => Checked(
            fast::div(values[a], values[b]),
            Binary::Div.regularity(values[a], values[b]),
        ),
        Operation::Binary(f, a, b) => Checked(f.apply(values[a], values[b]), f.regularity(values[a], values[b])),
        Operation::Power(a, n) => Checked(fast::powi(values[a], n), values[a].powi_regularity(n)),
        Operation::Chi([a, b, c]) => Checked(values[a].chi(values[b], values[c]), values[a].chi_regularity()),
    }
}

/// Narrows the operands of an operation whose result, `computed` by the forward pass, is now known to lie in `z`.
///
/// Operands are narrowed and never assigned, because two of them may be the same slot.
#[inline(always)]
fn narrow_operands(
    operation: &Operation,
    computed: Interval,
    z: Interval,
    values: &mut [Interval],
    scratch: &mut [Interval],
) -> Result<(), Empty> {
    let (first_operand, narrowed) = match *operation {
        Operation::Variable(_) | Operation::Constant(_) => return Ok(()),
        Operation::Linear(ref form) => return form.reverse(computed, z, values, scratch),
        Operation::Binary(f, a, b) => {
            let [first, second] = f.reverse(z, values[a], values[b]);
            values[b].narrow(second)?;
            (a, first)
        }
        // The square is common enough for an arm of its own, in which the compiler knows the function.
        Operation::Unary(Unary::Sqr, a) => (a, Unary::Sqr.reverse(z, values[a])),
        Operation::Unary(f, a) => (a, f.reverse(z, values[a])),
        Operation::Power(a, n) => (a, values[a].powi_reverse(n, z)),
        Operation::Polynomial(a, ref polynomial) => (a, polynomial.reverse(z, values[a])),
        Operation::Chi([a, b, c]) => {
            let [condition, first, second] = values[a].chi_reverse(values[b], values[c], z);
            values[b].narrow(first)?;
            values[c].narrow(second)?;
            (a, condition)
        }
    };
    values[first_operand].narrow(narrowed)
}

impl Evaluator {
    /// The first forward pass takes the memory that `tape` needs, so an evaluator that is only there to be cloned is
    /// small. No later call allocates.
    pub fn new(tape: Tape) -> Self {
        Self {
            tape,
            memory: Vec::new(),
        }
    }

    #[inline(always)]
    fn take_memory(&mut self) {
        #[cold]
        fn memory_for(tape: &Tape) -> Vec<Interval> {
            let scratch = tape.operations().iter().map(scratch_for).max().unwrap_or(0);
            vec![Interval::EMPTY; MEMORY_PER_SLOT * tape.operations().len() + scratch]
        }
        if self.memory.is_empty() {
            self.memory = memory_for(&self.tape);
        }
    }

    /// The tape that this evaluator runs.
    #[inline]
    pub fn tape(&self) -> &Tape {
        &self.tape
    }

    /// The current value of each slot.
    ///
    /// ```
    /// # use quimper_expression::{Evaluator, Expr, Form, Tape};
    /// # use quimper_interval_core::Interval;
    /// let mut evaluator = Evaluator::new(Tape::new(&[Expr::variable(0).abs()], Form::Literal));
    /// evaluator.forward(&[Interval::UNIT]).unwrap();
    /// assert_eq!(evaluator.slots(), [Interval::UNIT, Interval::new(0.0, 1.0)]);
    /// ```
    #[inline]
    pub fn slots(&self) -> &[Interval] {
        self.memory.get(..self.tape.operations().len()).unwrap_or_default()
    }

    /// The current value of the `k`-th expression.
    ///
    /// ```
    /// # use quimper_expression::{Evaluator, Expr, Form, Tape};
    /// # use quimper_interval_core::Interval;
    /// let x = Expr::variable(0);
    /// let mut evaluator = Evaluator::new(Tape::new(&[x.sin(), x + 1.0], Form::Literal));
    /// evaluator.forward(&[Interval::UNIT]).unwrap();
    /// assert_eq!(evaluator.output(1), Interval::new(0.0, 2.0));
    /// ```
    #[inline]
    pub fn output(&self, k: usize) -> Interval {
        self.memory
            .get(self.tape.outputs()[k])
            .copied()
            .unwrap_or(Interval::EMPTY)
    }

    /// Encloses every slot over the box `x`, and tells how regular the expressions are there.
    /// Fails if one of them is defined nowhere in the box.
    ///
    /// ```
    /// # use quimper_expression::{Evaluator, Expr, Form, Tape};
    /// # use quimper_interval_core::{Empty, Interval, Regularity};
    /// let mut evaluator = Evaluator::new(Tape::new(&[Expr::variable(0).ln()], Form::Literal));
    /// assert_eq!(evaluator.forward(&[Interval::new(1.0, 2.0)]), Ok(Regularity::Continuous));
    /// assert_eq!(evaluator.forward(&[Interval::UNIT]), Ok(Regularity::Unknown));
    /// assert_eq!(evaluator.forward(&[Interval::NONPOSITIVE]), Err(Empty));
    /// ```
    #[inline]
    pub fn forward(&mut self, x: &[Interval]) -> Result<Regularity, Empty> {
        self.take_memory();
        for (value, &index) in self.memory.iter_mut().zip(self.tape.variables()) {
            *value = x[index];
        }
        self.run()
    }

    /// [`forward`](Self::forward) given only the sides of the tape's [variables](Tape::variables), in their order.
    ///
    /// ```
    /// # use quimper_expression::{Evaluator, Expr, Form, Tape};
    /// # use quimper_interval_core::Interval;
    /// let mut evaluator = Evaluator::new(Tape::new(&[Expr::variable(99) + 1.0], Form::Literal));
    /// evaluator.forward_compact(&[Interval::ZERO]).unwrap();
    /// assert_eq!(evaluator.output(0), Interval::ONE);
    /// ```
    #[inline]
    pub fn forward_compact(&mut self, sides: &[Interval]) -> Result<Regularity, Empty> {
        self.take_memory();
        self.memory[..self.tape.variables().len()].copy_from_slice(sides);
        self.run()
    }

    /// The forward pass, once the variables' slots are filled.
    fn run(&mut self) -> Result<Regularity, Empty> {
        let operations = self.tape.operations();
        let Rows {
            values, computed, memo, ..
        } = Rows::of(&mut self.memory, operations.len());
        let mut least = Regularity::Continuous;
        for slot in self.tape.variables().len()..operations.len() {
            match enclose(&operations[slot], slot, values, memo) {
                Image::Total(value) => {
                    values[slot] = value;
                    computed[slot] = value;
                }
                Image::Checked(value, regularity) => {
                    if value.is_empty() {
                        return Err(Empty);
                    }
                    least = least.min(regularity);
                    values[slot] = value;
                    // Where the operation may be undefined, its reverse narrows the operands to its domain.
                    computed[slot] = if regularity == Regularity::Unknown {
                        Interval::EMPTY
                    } else {
                        value
                    };
                }
            }
        }
        Ok(least)
    }

    /// Keeps only the values of the `k`-th expression that lie in `allowed`, ahead of [`backward`](Self::backward).
    ///
    /// ```
    /// # use quimper_expression::{Evaluator, Expr, Form, Tape};
    /// # use quimper_interval_core::{Empty, Interval};
    /// let mut evaluator = Evaluator::new(Tape::new(&[Expr::variable(0).sqr()], Form::Literal));
    /// evaluator.forward(&[Interval::ENTIRE]).unwrap();
    /// assert_eq!(evaluator.restrict(0, -Interval::ONE), Err(Empty));
    /// ```
    #[inline]
    pub fn restrict(&mut self, k: usize, allowed: Interval) -> Result<(), Empty> {
        self.memory
            .get_mut(self.tape.outputs()[k])
            .ok_or(Empty)?
            .narrow(allowed)
    }

    /// Narrows every slot to the values that the restricted outputs allow, skipping operations whose result has not
    /// narrowed. The variables' new domains are then the first [`slots`](Self::slots).
    ///
    /// ```
    /// # use quimper_expression::{Evaluator, Expr, Form, Tape};
    /// # use quimper_interval_core::Interval;
    /// // Even with no restriction, the points outside the domain go.
    /// let mut evaluator = Evaluator::new(Tape::new(&[Expr::variable(0).sqrt()], Form::Literal));
    /// evaluator.forward(&[Interval::UNIT]).unwrap();
    /// evaluator.backward().unwrap();
    /// assert_eq!(evaluator.slots()[0], Interval::new(0.0, 1.0));
    /// ```
    pub fn backward(&mut self) -> Result<(), Empty> {
        self.take_memory();
        let operations = self.tape.operations();
        let Rows {
            values,
            computed,
            scratch,
            ..
        } = Rows::of(&mut self.memory, operations.len());
        // Invariant: every user of `slot` has been visited, so its value will narrow no further.
        for slot in (self.tape.variables().len()..operations.len()).rev() {
            let z = values[slot];
            if z != computed[slot] {
                narrow_operands(&operations[slot], computed[slot], z, values, scratch)?;
            }
        }
        Ok(())
    }

    /// Writes the variables' current domains into the box that [`forward`](Self::forward) read them from.
    /// The example on [`Evaluator`] shows its use.
    #[inline]
    pub fn store(&self, x: &mut [Interval]) {
        for (&value, &index) in self.memory.iter().zip(self.tape.variables()) {
            x[index] = value;
        }
    }
}
