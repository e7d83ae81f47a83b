//! The evaluation test: empties a box whose image misses the constraint's bounds, and leaves any other alone.
//!
//! An *extension* of a function is a way to enclose its values on a box. Every extension holds the true range, so the
//! intersection of several does too.

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators};
use quimper_expression::{Constraint, Evaluator, Expr, Form, Tape};
use quimper_interval_core::{Empty, Interval, Regularity};

use super::Function;
use super::centered::Centered;
use super::monotonic::{Extreme, extreme_face};

/// A way to enclose a function's values on a box.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Extension {
    /// Each operation is done on intervals.
    Natural,
    /// The natural extension, cut down by the mean value form.
    Centered,
    /// Each variable in which the function is monotonic is put at the bound that makes it least, and then greatest.
    Monotonic,
}

/// Empties a box if this extension shows that the constraint holds nowhere in it, and leaves any other box as it is.
///
/// ```
/// use quimper_contractor_algebra::{Contractor, Indicators};
/// use quimper_expression::Expr;
/// use quimper_interval_core::Interval;
/// use quimper_numeric_contractors::{Extension, evaluate};
///
/// // On this side, x - x² is at most 0.1875, but the natural extension does not see that.
/// let x = Expr::variable(0);
/// let constraint = (&x - x.sqr()).at_least(0.2);
/// let mut sides = [Interval::new(0.1, 0.25)];
/// assert!(evaluate(&constraint, Extension::Natural).contract(&mut sides, &Indicators::new()).is_ok());
/// assert!(evaluate(&constraint, Extension::Monotonic).contract(&mut sides, &Indicators::new()).is_err());
/// ```
pub fn evaluate(constraint: &Constraint, extension: Extension) -> AnyContractor {
    EvaluationTest::new(constraint, extension, &[]).boxed()
}

/// [`evaluate`] with the intersection of the natural extensions of the constraint's expression and of `equivalents`.
/// You vouch that each equivalent equals the expression wherever both are defined.
pub fn evaluate_forms(constraint: &Constraint, equivalents: &[Expr]) -> AnyContractor {
    EvaluationTest::new(constraint, Extension::Natural, equivalents).boxed()
}

#[derive(Clone)]
struct EvaluationTest {
    constraint: Constraint,
    extension: Extension,
    function: Function,
    centered: Centered,
    equivalents: Vec<Evaluator>,
    /// The variables of the function and of its equivalents, in increasing order.
    variables: Vec<usize>,
    /// The sides of the function's own variables.
    sides: Vec<Interval>,
    /// A face of that box, for the monotonic extension.
    face: Vec<Interval>,
}

impl EvaluationTest {
    fn new(constraint: &Constraint, extension: Extension, equivalents: &[Expr]) -> Self {
        let function = Function::new(constraint.expr(), Form::Fused);
        let evaluator = |expr: &Expr| Evaluator::new(Tape::new(std::slice::from_ref(expr), Form::Fused));
        let equivalents: Vec<_> = equivalents.iter().map(evaluator).collect();
        let tapes = equivalents.iter().map(Evaluator::tape).chain([function.tape()]);
        let mut variables: Vec<_> = tapes.flat_map(Tape::variables).copied().collect();
        variables.sort_unstable();
        variables.dedup();
        Self {
            constraint: constraint.clone(),
            extension,
            function,
            centered: Centered::default(),
            equivalents,
            variables,
            sides: Vec::new(),
            face: Vec::new(),
        }
    }

    /// Encloses the function on `sides`, by the chosen extension where that is valid and by the natural one elsewhere.
    fn range(&mut self) -> Interval {
        let natural = self.function.range(&self.sides);
        let sharper = match self.extension {
            Extension::Natural => None,
            Extension::Centered => self.centered.range(&mut self.function, &self.sides),
            Extension::Monotonic => self.monotonic_range(),
        };
        sharper.map_or(natural, |range| natural.intersection(range))
    }

    /// The monotonic extension on `sides`; `None` if the function may not be continuous there.
    fn monotonic_range(&mut self) -> Option<Interval> {
        if !self.function.differentiate(&self.sides) {
            return None;
        }
        let least = self.range_on_face(Extreme::Least);
        let greatest = self.range_on_face(Extreme::Greatest);
        Some(Interval::new(least.lo(), greatest.hi()))
    }

    fn range_on_face(&mut self, extreme: Extreme) -> Interval {
        extreme_face(&mut self.face, &self.sides, self.function.gradient(), extreme, |_| true);
        self.function.range(&self.face)
    }
}

impl Contractor for EvaluationTest {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        self.sides.clear();
        self.sides
            .extend(self.function.tape().variables().iter().map(|&j| x[j]));
        let regularity = self.function.forward(&self.sides).unwrap_or(Regularity::Unknown);
        let mut range = self.range();
        for equivalent in &mut self.equivalents {
            // An equivalent says nothing of the points where it is undefined, so it must be defined on the whole box.
            if equivalent
                .forward(x)
                .is_ok_and(|regularity| regularity >= Regularity::Defined)
            {
                range = range.intersection(equivalent.output(0));
            }
        }
        indicators.spend(self.function.take_work());
        if self.constraint.decide(range, regularity) == Some(false) {
            Err(Empty)
        } else {
            Ok(())
        }
    }

    fn variables(&self) -> Option<&[usize]> {
        Some(&self.variables)
    }

    fn is_idempotent(&self) -> bool {
        true
    }
}
