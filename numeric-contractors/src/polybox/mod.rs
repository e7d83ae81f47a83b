//! PolyBox: box consistency through extremal functions.
//!
//! HC4Revise treats each occurrence of a variable as if it were another variable, so it narrows a repeated one poorly.
//! BoxNarrow does better, by a slow search for the outermost values that evaluation cannot refute. If the expression is
//! a polynomial in the variable, PolyBox finds those values directly:
//!
//! 1. Once, [`rewriting`] writes the expression as `Σ cₖ xᵏ`, with coefficients `cₖ` that hold the other variables.
//! 2. On each box, the coefficients are evaluated to intervals. These allow a least and a greatest polynomial, the
//!    [`extremal`] functions, and the variable's new bounds are among their [`roots`].
//!
//! See G. Trombettoni, Y. Papegay, G. Chabert and O. Pourtallier, *A box-consistency contractor based on extremal
//! functions*, 2010.

mod expansion;
mod extremal;
mod rewriting;
mod ring;
mod roots;

use extremal::RootFinding;
use quimper_contractor_algebra::AnyContractor;
use quimper_expression::{Constraint, Evaluator, Expr, Form, Tape};
use quimper_interval_core::{Empty, Interval};
pub(crate) use rewriting::collect;

use crate::revise::{Function, Method, narrow_side, revise};

/// Planning goes through the whole expression for each variable, and is skipped if the variables times the operations
/// exceed this number, so that it cannot take quadratic time on a huge expression. Tuning only.
const MOST_PLANNING_WORK: usize = 1 << 20;

/// What is done for one variable after HC4Revise.
#[derive(Clone)]
enum Plan {
    /// Nothing is done: the variable occurs once, or rewriting would repeat the others more than it saves.
    Nothing,
    /// BoxNarrow runs, because the expression is not a polynomial in the variable.
    BoxNarrow,
    /// HC4Revise runs on this rewritten form, in which the variable occurs once.
    Revise(Evaluator),
    /// The extremal functions are solved. The evaluator's outputs are the coefficients, lowest power first.
    Extremal(Evaluator),
}

#[derive(Clone)]
struct PolyBox {
    /// The plan for each of the expression's variables, in their order.
    plans: Vec<Plan>,
    root_finding: RootFinding,
    /// Room for the values of one polynomial's coefficients.
    coefficients: Vec<Interval>,
}

/// [`hc4`](crate::hc4), and then for each repeated variable in `scope`, the expression is taken as a polynomial in it
/// with interval coefficients. The variable's bounds move to roots of the least and greatest such polynomials, which
/// are found in closed form below degree 4.
///
/// ```
/// use quimper_contractor_algebra::{Contractor, Indicators};
/// use quimper_expression::Expr;
/// use quimper_interval_core::Interval;
/// use quimper_numeric_contractors::polybox;
///
/// // The roots are 2 and 3.
/// let x = Expr::variable(0);
/// let mut sides = [Interval::new(-100.0, 100.0)];
/// polybox(&(x.sqr() - 5.0 * &x).equals(-6.0)).contract(&mut sides, &Indicators::new())?;
/// assert!((sides[0].lo() - 2.0).abs() < 1e-12 && (sides[0].hi() - 3.0).abs() < 1e-12);
/// # Ok::<(), quimper_interval_core::Empty>(())
/// ```
pub fn polybox(constraint: &Constraint) -> AnyContractor {
    build(constraint, RootFinding::ClosedFormsFirst)
}

/// [`polybox`] that searches for the roots at every degree.
pub fn polybox_without_closed_forms(constraint: &Constraint) -> AnyContractor {
    build(constraint, RootFinding::SearchOnly)
}

fn build(constraint: &Constraint, root_finding: RootFinding) -> AnyContractor {
    revise(constraint, Form::Fused, |tape| PolyBox {
        plans: plan_all(constraint.expr(), tape),
        root_finding,
        coefficients: Vec::new(),
    })
}

/// Makes a plan for each variable of `tape`, which must be the tape of `expr`.
fn plan_all(expr: &Expr, tape: &Tape) -> Vec<Plan> {
    // A method is given only the sides of the tape's variables, so the plans number the variables by those places.
    let compact = expr
        .simplify()
        .substitute(|j| tape.variables().binary_search(&j).ok().map(Expr::variable));
    let is_affordable = tape.variables().len() * tape.operations().len() <= MOST_PLANNING_WORK;
    let plan_one = |(j, is_repeated)| {
        if is_repeated && is_affordable {
            plan(&compact, j)
        } else {
            Plan::Nothing
        }
    };
    tape.repeated_variables()
        .into_iter()
        .enumerate()
        .map(plan_one)
        .collect()
}

/// Makes the plan for a variable that `expr` repeats.
fn plan(expr: &Expr, variable: usize) -> Plan {
    let Some(coefficients) = collect(expr, variable) else {
        return Plan::BoxNarrow;
    };
    let coefficients: Vec<_> = coefficients.iter().map(expansion::factor).collect();

    // The extremal functions treat all the powers of the variable as one occurrence.
    let other_occurrences = coefficients
        .iter()
        .map(expansion::occurrences)
        .fold(0, u64::saturating_add);
    if other_occurrences.saturating_add(1) > expansion::occurrences(expr) {
        return Plan::Nothing;
    }

    let powers: Vec<_> = (1..coefficients.len())
        .filter(|&k| coefficients[k].value() != Some(Interval::ZERO))
        .collect();
    if let [power] = powers[..] {
        let form = &coefficients[power] * Expr::variable(variable).powi(power as i32) + &coefficients[0];
        Plan::Revise(Evaluator::new(Tape::new(&[form], Form::Fused)))
    } else {
        Plan::Extremal(Evaluator::new(Tape::new(&coefficients, Form::Fused)))
    }
}

/// HC4Revise for `form ∈ target`.
#[inline]
fn revise_form(form: &mut Evaluator, x: &mut [Interval], target: Interval) -> Result<(), Empty> {
    form.forward(x)?;
    form.restrict(0, target)?;
    form.backward()?;
    form.store(x);
    Ok(())
}

impl Method for PolyBox {
    const SCOPED: bool = true;

    fn narrow(
        &mut self,
        f: &mut Function,
        x: &mut [Interval],
        target: Interval,
        wanted: &[usize],
    ) -> Result<(), Empty> {
        debug_assert_eq!(x.len(), self.plans.len());
        f.revise(x, target)?;
        for &j in wanted {
            match &mut self.plans[j] {
                Plan::Nothing => {}
                Plan::BoxNarrow => narrow_side(f, x, j, target)?,
                Plan::Revise(form) => revise_form(form, x, target)?,
                Plan::Extremal(evaluator) => {
                    evaluator.forward(x)?;
                    self.coefficients.clear();
                    self.coefficients
                        .extend((0..evaluator.tape().outputs().len()).map(|k| evaluator.output(k)));
                    // The polynomial is in the target just where it is zero with the target taken off its constant.
                    self.coefficients[0] -= target;
                    let kept = extremal::zeros(&self.coefficients, x[j], self.root_finding);
                    x[j].narrow(kept)?;
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_six_body_equation_is_left_as_written() {
        let [b1, d1, f1, b2, d2] = [0, 1, 2, 3, 4].map(Expr::variable);
        let f = 5.0 * (&b1 - &d1) + 3.0 * (b2 - d2) * (&b1 + &d1 - 2.0 * f1);
        assert!(matches!(plan(&f, 0), Plan::Nothing));
    }
}
