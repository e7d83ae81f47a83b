//! The centred form, also called the mean value form (Moore, *Interval Analysis*, 1966).
//!
//! For a function that is continuous on a box X with midpoint m, and for each x in X,
//!
//! ```text
//! f(x) ∈ f(m) + Σ ∂ⱼf(X) · (xⱼ - mⱼ).
//! ```
//!
//! Each variable occurs once on the right, so one pass along the sum and one pass back solve it for every variable. The
//! form's excess shrinks with the square of the box's width, where that of the *natural* evaluation, which does each
//! operation on intervals, shrinks only in proportion to the width.

use quimper_contractor_algebra::{AnyContractor, Contractor};
use quimper_expression::{Constraint, Form};
use quimper_interval_core::{Empty, Interval, fast};

use super::{Function, Method, revise};
use crate::hc4_in;

/// [`sharp`] skips HC4 if the centred form's range is narrower than this share of the natural one. Tuning only.
const CLEARLY_NARROWER: f64 = 0.9;

/// Solves the centred form for each variable. The form's excess shrinks with the square of the box's width, so this
/// contractor is the sharper the smaller the box. It does nothing where the expression may be undefined or jump.
///
/// ```
/// use quimper_contractor_algebra::{Contractor, Indicators};
/// use quimper_expression::Expr;
/// use quimper_interval_core::Interval;
/// use quimper_numeric_contractors::centered;
///
/// // One root of exp(x) = 1 + 2x is 0.
/// let x = Expr::variable(0);
/// let mut sides = [Interval::new(-0.01, 0.02)];
/// centered(&x.exp().equals(1.0 + 2.0 * &x)).contract(&mut sides, &Indicators::new())?;
/// assert!(sides[0].contains(0.0) && sides[0].width() < 0.001);
/// # Ok::<(), quimper_interval_core::Empty>(())
/// ```
pub fn centered(constraint: &Constraint) -> AnyContractor {
    revise(constraint, Form::Reduced, |_| Centered::default())
}

/// HC4 where that is minimal. Elsewhere the centred form, and HC4 too unless the box is so small that it would add
/// nothing.
pub(crate) fn sharp(constraint: &Constraint) -> AnyContractor {
    let forward_backward = hc4_in(Form::Reduced, constraint);
    // The complement of an equation can lose a box only by exact evaluation.
    let is_complement_of_equation = (!constraint).residual().is_some();
    if forward_backward.is_idempotent() || constraint.is_integer() || is_complement_of_equation {
        return forward_backward;
    }
    revise(constraint, Form::Reduced, |tape| Sharp {
        repeated: tape.repeated_variables(),
        centered: Centered::default(),
    })
}

/// The centred form on the box of the last call to [`range`](Self::range).
#[derive(Clone, Default)]
pub(super) struct Centered {
    /// The midpoint m.
    middle: Vec<Interval>,
    /// For each variable, f(m) plus the terms of the variables before it.
    partial_sums: Vec<Interval>,
}

impl Centered {
    /// The form's value on `x`; `None` if the function may not be continuous there.
    pub(super) fn range(&mut self, f: &mut Function, x: &[Interval]) -> Option<Interval> {
        if !f.differentiate(x) {
            return None;
        }
        self.middle.clear();
        self.middle.extend(x.iter().map(|side| Interval::point(side.mid())));
        let mut sum = f.range(&self.middle);
        self.partial_sums.clear();
        for ((&side, &middle), &slope) in x.iter().zip(&self.middle).zip(f.gradient()) {
            self.partial_sums.push(sum);
            sum += fast::mul(slope, side - middle);
        }
        Some(sum)
    }

    /// Narrows `x`, given the [`range`](Self::range) that was just computed on it.
    fn solve(&self, f: &Function, x: &mut [Interval], range: Interval, target: Interval) -> Result<(), Empty> {
        debug_assert_eq!(self.partial_sums.len(), x.len(), "the form was computed on this box");
        // Invariant: at each solution, `sum` holds f(m) plus the terms up to and including that of variable j.
        let mut sum = range;
        sum.narrow(target)?;
        for (j, &slope) in f.gradient().iter().enumerate().rev() {
            let term = sum - self.partial_sums[j];
            let offset = fast::mul_reverse(term, slope, x[j] - self.middle[j]);
            x[j].narrow(self.middle[j] + offset)?;
            sum -= fast::mul(slope, offset);
        }
        Ok(())
    }
}

impl Method for Centered {
    fn narrow(&mut self, f: &mut Function, x: &mut [Interval], target: Interval, _: &[usize]) -> Result<(), Empty> {
        let Some(range) = self.range(f, x) else { return Ok(()) };
        self.solve(f, x, range, target)
    }
}

#[derive(Clone)]
struct Sharp {
    /// For each variable, whether it occurs more than once.
    repeated: Vec<bool>,
    centered: Centered,
}

impl Method for Sharp {
    fn narrow(&mut self, f: &mut Function, x: &mut [Interval], target: Interval, _: &[usize]) -> Result<(), Empty> {
        let natural = f.range(x);
        // If each repeated variable is a point, the repetitions cause no excess, and HC4 is enough.
        let has_excess = x
            .iter()
            .zip(&self.repeated)
            .any(|(side, &repeated)| repeated && !side.is_point());
        if has_excess && let Some(range) = self.centered.range(f, x) {
            self.centered.solve(f, x, range, target)?;
            if range.width() < CLEARLY_NARROWER * natural.width() {
                return Ok(());
            }
        }
        f.revise(x, target)
    }
}
