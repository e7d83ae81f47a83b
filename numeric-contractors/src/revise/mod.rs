//! Contractors of one constraint that use more than one pass over its expression.
//!
//! To *revise* a constraint is to narrow a box by that constraint alone. Each way to do so is a [`Method`], which only
//! handles `f(x) ∈ target` for one interval `target`, on a *compact* box: one that has just the sides of f's own
//! variables, in order. The function [`revise`] makes a contractor of a method, and does what all methods share. It
//! picks out those sides, translates the scope, and splits a complement into two targets.
//!
//! | module | holds |
//! |---|---|
//! | `function` | an expression with its gradient, which the methods evaluate |
//! | `centered` | the mean value form, which is sharp on small boxes |
//! | `batched` | the contractor for pavings, which takes eight boxes at once |
//! | `monotonic` | Mohc, which is sharp where the expression is monotonic |
//! | `box_consistency` | univariate Newton, BoxNarrow and BC4, which narrow one variable at a time |
//! | `evaluation` | tests that empty a box or leave it alone |

mod batched;
mod box_consistency;
mod centered;
mod evaluation;
mod function;
mod monotonic;

pub(crate) use batched::batched;
pub use box_consistency::{bc4, box_narrow, univariate_newton};
pub(crate) use box_consistency::{narrow_side, outermost};
pub use centered::centered;
pub(crate) use centered::sharp;
pub use evaluation::{Extension, evaluate, evaluate_forms};
pub(crate) use function::Function;
pub use monotonic::mohc;
use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators};
use quimper_expression::{Constraint, Form, Tape};
use quimper_interval_core::{Empty, Interval, IntervalBox};

use crate::hc4::targets;

/// A way to narrow a compact box by `f(x) ∈ target`.
pub(crate) trait Method: Clone + Send + 'static {
    /// Whether the method can work on one variable at a fraction of the cost of all.
    const SCOPED: bool = false;

    /// Narrows `x` without losing a point where `f` is defined and in `target`. Only the `wanted` sides need narrowing.
    fn narrow(&mut self, f: &mut Function, x: &mut [Interval], target: Interval, wanted: &[usize])
    -> Result<(), Empty>;
}

/// The contractor that applies a method to this form of a constraint's expression. `method` builds it from the tape.
pub(crate) fn revise<M: Method>(constraint: &Constraint, form: Form, method: impl FnOnce(&Tape) -> M) -> AnyContractor {
    let function = Function::new(constraint.expr(), form);
    Revise {
        constraint: constraint.clone(),
        method: method(function.tape()),
        function,
        sides: Vec::new(),
        part: Vec::new(),
        kept: Vec::new(),
        wanted: Vec::new(),
    }
    .boxed()
}

#[derive(Clone)]
struct Revise<M> {
    constraint: Constraint,
    function: Function,
    method: M,
    /// The compact box as it was given.
    sides: Vec<Interval>,
    /// The copy of it that is being narrowed to one target.
    part: Vec<Interval>,
    /// The hull of what the targets so far have left.
    kept: Vec<Interval>,
    /// The positions in the compact box of the variables in scope.
    wanted: Vec<usize>,
}

impl<M: Method> Revise<M> {
    /// Fills `sides` and `wanted`.
    #[inline]
    fn load(&mut self, x: &[Interval], indicators: &Indicators) {
        let variables = self.function.tape().variables();
        self.sides.clear();
        self.sides.extend(variables.iter().map(|&j| x[j]));
        self.wanted.clear();
        match indicators.scope() {
            Some(scope) if M::SCOPED => self
                .wanted
                .extend(scope.iter().filter_map(|j| variables.binary_search(j).ok())),
            _ => self.wanted.extend(0..variables.len()),
        }
    }

    /// Makes `kept` the hull of what the method leaves of `sides` for each target. Fails if it leaves nothing.
    #[inline]
    fn narrow_to_each(&mut self, targets: [Interval; 2]) -> Result<(), Empty> {
        let mut any_kept = false;
        for target in targets {
            if target.is_empty() {
                continue;
            }
            self.part.clone_from(&self.sides);
            if self
                .method
                .narrow(&mut self.function, &mut self.part, target, &self.wanted)
                .is_err()
            {
                continue;
            }
            if any_kept {
                self.kept.cover(&self.part);
            } else {
                std::mem::swap(&mut self.kept, &mut self.part);
            }
            any_kept = true;
        }
        if any_kept { Ok(()) } else { Err(Empty) }
    }
}

impl<M: Method> Contractor for Revise<M> {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        self.load(x, indicators);
        let forward = self.function.forward(&self.sides);
        let range = self.function.range(&self.sides);
        // If the forward pass settles the box, its work stays in the function's count and is spent by a later call.
        let Some(targets) = targets(&self.constraint, forward, range)? else {
            return Ok(());
        };
        let outcome = self.narrow_to_each(targets);
        indicators.spend(self.function.take_work());
        outcome?;
        debug_assert_eq!(self.kept.len(), self.sides.len());
        for (&j, &side) in self.function.tape().variables().iter().zip(&self.kept) {
            x[j] = side;
        }
        Ok(())
    }

    fn variables(&self) -> Option<&[usize]> {
        Some(self.function.tape().variables())
    }

    fn honours_scope(&self) -> bool {
        M::SCOPED
    }
}
