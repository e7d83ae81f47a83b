//! What refutes a case, written in the algebra.

use quimper_contractor_algebra::{AnyContractor, Contractor, compose, propag_to, schedule};
use quimper_expression::{Constraint, Form};
use quimper_interval_core::{Interval, Regularity};
use quimper_numeric_contractors::{Polytope, Relaxation, asymptotic, contact, hc4_in, taylor};

use super::cases::Case;
use super::faces::{Convexity, Monotonicity};
use super::literal::Literal;
use super::undefined;

/// Propagation goes on while a side loses more than this share. Tuning only.
const RATIO: f64 = 0.1;
/// The order of Taylor models for each number of variables. Beyond the table it is 2. Tuning only.
const ORDERS: [usize; 9] = [1, 8, 6, 5, 4, 3, 3, 3, 3];
/// From this many literals on, a linear program may find a combination that `taylor` misses. Tuning only.
const FEWEST_LITERALS_FOR_A_POLYTOPE: usize = 3;
/// Doubles may overflow on a domain that reaches beyond this. Tuning only.
const FAR: f64 = 1e15;

/// The order of Taylor models that pays best for so many variables.
pub(super) fn order_for(variables: usize) -> usize {
    ORDERS.get(variables).copied().unwrap_or(2)
}

/// A reduction of boxes in `domain`: if the case holds somewhere in a box, it does in what is left.
pub(super) fn of(case: &Case, domain: &[Interval]) -> AnyContractor {
    let literals = &case.literals;
    let evaluation = compose(literals.iter().map(Literal::new));
    let opaque = case.opaque.iter().map(|formula| formula.separator().into_parts().0);
    let propagation = propag_to(
        RATIO,
        literals
            .iter()
            .map(|literal| hc4_in(Form::Reduced, literal))
            .chain(opaque),
    );
    let monotonicity = Monotonicity::new(case, domain.len()).boxed();
    let at_corner = compose([propagation.clone(), monotonicity.clone(), evaluation.clone()]);

    let mut variables: Vec<_> = literals.iter().flat_map(|literal| literal.expr().variables()).collect();
    variables.sort_unstable();
    variables.dedup();
    variables.retain(|&j| domain[j].can_be_cut());
    let closures: Vec<_> = literals.iter().filter_map(|literal| closure(literal, domain)).collect();
    let mut optional = vec![
        taylor(literals, order_for(variables.len())),
        Convexity::new(case, domain.len(), at_corner).boxed(),
    ];
    if closures.len() >= FEWEST_LITERALS_FOR_A_POLYTOPE && Polytope::fits(closures.len(), domain.len()) {
        optional.push(Polytope::new(&closures, &[Relaxation::Affine]).boxed());
    }

    let mut steps: Vec<_> = literals.iter().map(contact).collect();
    steps.push(schedule(compose([propagation, monotonicity]), optional));
    steps.extend((0..literals.len()).filter_map(|k| undefined::contractor(literals, k, domain)));
    if domain.iter().any(|side| side.mag() > FAR) {
        steps.push(asymptotic(&closures));
    }
    steps.push(evaluation);
    compose(steps)
}

/// A constraint that is no complement and follows from the literal on `domain`, for the contractors that ignore
/// complements. The complement of one inequality is the other, if the expression is defined everywhere.
fn closure(literal: &Constraint, domain: &[Interval]) -> Option<Constraint> {
    if !literal.is_negated() {
        return Some(literal.clone());
    }
    undefined::beyond_bounds(literal).filter(|_| Literal::new(literal).read(domain).regularity >= Regularity::Defined)
}
