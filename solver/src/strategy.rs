//! The default contractors, written in the algebra. Every constant here is tuning only.

use quimper_contractor_algebra::{AnyContractor, Contractor, acid, compose, propag_to, schedule};
use quimper_expression::{Constraint, Form};
use quimper_interval_core::Interval;
use quimper_numeric_contractors::{Formula, Polytope, Problem, Relaxation, asymptotic, hc4_in, newton};

/// Within a search, propagation goes on while a side loses more than this share.
pub(crate) const SEARCH_RATIO: f64 = 0.1;
/// Beyond this size, a power of a variable may overflow.
const FAR_OUT: f64 = 1e15;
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

/// Propagation always; Newton, shaving and two linear relaxations as far as each pays on this problem.
pub(crate) fn for_roots(problem: &Problem) -> AnyContractor {
    let constraints = problem.system().constraints();
    let base = propagation(SEARCH_RATIO, constraints, problem.formulas());
    let mut optional = vec![newton(constraints), acid(base.clone())];
    if Polytope::fits(constraints.len(), problem.system().names().len()) {
        for relaxation in [Relaxation::Affine, Relaxation::Envelope] {
            optional.push(Polytope::new(constraints, &[relaxation]).boxed());
        }
    }
    compose(
        [schedule(base, optional)]
            .into_iter()
            .chain(far_out(problem, constraints)),
    )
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
