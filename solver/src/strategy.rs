//! The default contractors, written in the algebra. Every constant here is tuning only.

use std::sync::Arc;

use quimper_contractor_algebra::{AnyContractor, Contractor, acid, compose, from_fn, propag_to, schedule};
use quimper_expression::{Constraint, Form, Kind};
use quimper_interval_core::{Interval, Unary};
use quimper_numeric_contractors::{Conjunction, Formula, Polytope, Problem, Relaxation, asymptotic, hc4_in};

/// Within a search, propagation goes on while a side loses more than this share.
pub(crate) const SEARCH_RATIO: f64 = 0.1;
/// Beyond this size, a power of a variable may overflow.
const FAR_OUT: f64 = 1e15;
/// Beyond this exponent, a product of two exponentials may overflow.
const LARGEST_EXPONENT: f64 = 350.0;
const FEW_VARIABLES: usize = 20;
/// A side within this distance of 0 is lost in the margins of the vector arithmetic.
const FAINT: f64 = 1e-150;
/// Eight slices of a longer tape would take too much memory.
const MOST_SLICED_SLOTS: usize = 200_000;
/// Sides are cut at this share of their width: off the middle, where roots like to lie.
const CUT_SHARE: f64 = 0.47;
/// A side whose ends differ by more than this factor is cut at their geometric mean.
const WIDE_RATIO: f64 = 1e3;

/// The values that a variable takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Values {
    Real,
    Integer,
}

/// Forward-backward contraction of everything, propagated while a side loses more than `ratio`.
pub(crate) fn propagation(ratio: f64, constraints: &[Constraint], formulas: &[Formula]) -> AnyContractor {
    let plain = constraints.iter().map(|constraint| hc4_in(Form::Reduced, constraint));
    let logical = formulas.iter().map(|formula| {
        let (outer, _inner) = formula.separator().into_parts();
        outer
    });
    propag_to(ratio, plain.chain(logical))
}

/// Shaving: on eight slices at once if the `system` has all the constraints, and else with the `base` propagation.
pub(crate) fn shaving(
    constraints: &[Constraint],
    formulas: &[Formula],
    system: &Conjunction,
    base: &AnyContractor,
) -> AnyContractor {
    let is_whole = formulas.is_empty() && constraints.iter().all(Conjunction::takes);
    if is_whole && system.tape().operations().len() <= MOST_SLICED_SLOTS {
        compose([system.slicing(), shaving_if_delicate(constraints)])
    } else {
        acid(base.clone())
    }
}

/// Shaving in the scalar arithmetic, on the boxes where vectors are too coarse: those with a side at the edge of
/// underflow, where only signs decide, and those that are about to be given up.
fn shaving_if_delicate(constraints: &[Constraint]) -> AnyContractor {
    let constraints: Arc<[Constraint]> = constraints.into();
    let mut shaving = None;
    from_fn(move |x, indicators| {
        let is_faint = |side: &Interval| side.mag() < FAINT && !side.is_point();
        if !x.iter().any(is_faint) && indicators.get("thorough").is_none() {
            return Ok(());
        }
        let compile = || acid(propagation(SEARCH_RATIO, &constraints, &[]));
        shaving.get_or_insert_with(compile).contract(x, indicators)
    })
}

/// Propagation always; Newton, shaving and two linear relaxations as far as each pays. `system` is of the `constraints`.
pub(crate) fn scheduled(
    constraints: &[Constraint],
    formulas: &[Formula],
    newton: AnyContractor,
    system: &Conjunction,
) -> AnyContractor {
    let base = propagation(SEARCH_RATIO, constraints, formulas);
    let mut optional = vec![newton, shaving(constraints, formulas, system, &base)];
    if Polytope::fits(constraints.len(), system.tape().variables().len()) {
        for relaxation in [Relaxation::Affine, Relaxation::Envelope] {
            optional.push(Polytope::affine(system.clone(), relaxation).boxed());
        }
    }
    schedule(base, optional)
}

/// The test for boxes on which doubles overflow, if `solve` may meet any.
pub(crate) fn overflow_test(problem: &Problem) -> Option<AnyContractor> {
    let constraints = problem.system().constraints();
    let domain = problem.system().domain();
    let overflows = |constraint: &Constraint| {
        constraint.expr().fold(|node, operands: &[bool]| {
            let is_exponential = matches!(node.kind(), Kind::Unary(Unary::Exp | Unary::Sinh | Unary::Cosh));
            operands.contains(&true)
                || (is_exponential && node.operands()[0].evaluate(&domain).mag() > LARGEST_EXPONENT)
        })
    };
    // On a large system, the test would cost more than a few boxes in which an exponential overflows.
    let of_exponentials =
        || (domain.len() <= FEW_VARIABLES && constraints.iter().any(overflows)).then(|| asymptotic(constraints));
    far_out(problem, constraints).or_else(of_exponentials)
}

/// The test for boxes on which doubles overflow, if the domain reaches that far.
pub(crate) fn far_out(problem: &Problem, constraints: &[Constraint]) -> Option<AnyContractor> {
    problem
        .system()
        .domain()
        .iter()
        .any(|side| side.mag() > FAR_OUT)
        .then(|| asymptotic(constraints))
}

/// Where to cut a side: off the middle; nearer to 0 if it spans many orders of magnitude; and between two whole numbers
/// for an integer.
pub(crate) fn cut_point(side: Interval, values: Values) -> Option<f64> {
    let is_inside = |point: f64| side.lo() < point && point < side.hi();
    let small = side.mig().max(1.0);
    let geometric = (small * side.mag()).sqrt().copysign(side.mid());
    let is_wide = side.is_bounded() && side.mag() > WIDE_RATIO * small;
    let point = if is_wide && is_inside(geometric) {
        geometric
    } else {
        side.cut_point(CUT_SHARE)?
    };
    let between_integers = point.floor() + 0.5;
    Some(if values == Values::Integer && is_inside(between_integers) {
        between_integers
    } else {
        point
    })
}
