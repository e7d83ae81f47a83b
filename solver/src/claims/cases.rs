//! The ways in which a claim can fail.
//!
//! The negation of a claim is multiplied out into a union of *cases*. In each case, some *literals* hold together: each
//! is a constraint or the complement of one. The claim `a implies (b and c)` has the two cases `a, not b` and
//! `a, not c`. What cannot be multiplied out, such as a quantifier, stays whole as an *opaque* formula.

use quimper_contractor_algebra::Contractor;
use quimper_expression::{Constraint, Kind};
use quimper_interval_core::{Bounds, Interval, Unary};
use quimper_numeric_contractors::Formula;

/// A conjunction is multiplied out only as far as this many cases; its other parts stay opaque. Tuning only.
const MOST_CASES_OF_A_PRODUCT: usize = 64;

/// The points where all of these hold.
#[derive(Clone, Default)]
pub(super) struct Case {
    pub(super) literals: Vec<Constraint>,
    pub(super) opaque: Vec<Formula>,
}

impl Case {
    /// The variables below `dimension` on which its opaque formulas may depend. Their contractors are asked, because a
    /// custom set need not list its variables.
    pub(super) fn opaque_variables(&self, dimension: usize) -> Vec<usize> {
        let contractors: Vec<_> = self
            .opaque
            .iter()
            .map(|formula| formula.separator().into_parts())
            .collect();
        let is_involved = |&j: &usize| {
            contractors
                .iter()
                .any(|(outer, inner)| outer.involves(j) || inner.involves(j))
        };
        (0..dimension).filter(is_involved).collect()
    }
}

/// Whether a formula is wanted as it stands, or its negation.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sense {
    Holds,
    Fails,
}

/// Cases whose union is the set of points where `claim` fails.
pub(super) fn of_failure(claim: &Formula) -> Vec<Case> {
    multiply_out(claim, Sense::Fails)
}

fn multiply_out(formula: &Formula, sense: Sense) -> Vec<Case> {
    match (formula, sense) {
        (Formula::Constraint(constraint), Sense::Holds) => of_literal(constraint.clone()),
        (Formula::Constraint(constraint), Sense::Fails) => of_literal(!constraint),
        (Formula::Not(body), Sense::Holds) => multiply_out(body, Sense::Fails),
        (Formula::Not(body), Sense::Fails) => multiply_out(body, Sense::Holds),
        (Formula::All(parts), Sense::Holds) | (Formula::Any(parts), Sense::Fails) => product(parts, sense),
        (Formula::Any(parts), Sense::Holds) | (Formula::All(parts), Sense::Fails) => {
            parts.iter().flat_map(|part| multiply_out(part, sense)).collect()
        }
        _ => vec![opaque(formula, sense)],
    }
}

fn opaque(formula: &Formula, sense: Sense) -> Case {
    let formula = if sense == Sense::Holds {
        formula.clone()
    } else {
        !formula.clone()
    };
    Case {
        literals: Vec::new(),
        opaque: vec![formula],
    }
}

fn product(parts: &[Formula], sense: Sense) -> Vec<Case> {
    let mut cases = vec![Case::default()];
    for part in parts {
        let mut factors = multiply_out(part, sense);
        if factors.len() > 1 && cases.len() * factors.len() > MOST_CASES_OF_A_PRODUCT {
            factors = vec![opaque(part, sense)];
        }
        cases = cases
            .into_iter()
            .flat_map(|case| std::iter::repeat_n(case, factors.len()))
            .collect();
        for (case, factor) in cases.iter_mut().zip(factors.iter().cycle()) {
            case.literals.extend_from_slice(&factor.literals);
            case.opaque.extend_from_slice(&factor.opaque);
        }
    }
    cases
}

/// A value is outside a range if it is below it or above it, and each of those has a direction in which it gets worse.
fn of_literal(literal: Constraint) -> Vec<Case> {
    let alone = |literal| Case {
        literals: vec![literal],
        opaque: Vec::new(),
    };
    let [lower, upper] = literal.bounds().ends();
    if literal.is_negated() && !literal.is_strict() && !lower.is_empty() && !upper.is_empty() {
        let sides = [Bounds::at_least(lower), Bounds::at_most(upper)];
        return sides.map(|side| alone(!literal.expr().within(side))).into();
    }
    // `a != b` is |a - b| > 0. It fails where a = b, which a change of sign can show, or where a - b is undefined.
    let is_positive = literal.is_strict() && literal.bounds().outer() == Interval::NONNEGATIVE;
    if literal.is_negated() && is_positive && literal.expr().kind() == Kind::Unary(Unary::Abs) {
        let difference = &literal.expr().operands()[0];
        return vec![
            alone(difference.within(Interval::ZERO)),
            alone(!difference.within(Interval::ENTIRE)),
        ];
    }
    vec![alone(literal)]
}
