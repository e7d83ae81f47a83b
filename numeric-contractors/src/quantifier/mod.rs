//! Contractors for "there are parameters p with body(x, p)", where p is a box and the body may hold equations.
//!
//! Nested quantifiers of one kind form a *block*: one box of *parameters*, and a conjunction. The other variables, x,
//! are *free*. A part of the parameters' box is a *piece*, and an *extended box* is a box of x with a piece. A *witness*
//! of x is a value of p for which the body holds. "For all" is the complement of a block.
//!
//! | module | job |
//! |---|---|
//! | [`block`] | rewrites a quantified formula as blocks |
//! | [`rows`] | encloses expressions and their slopes on an extended box |
//! | [`sieve`] | contracts one extended box, and says where to cut its piece |
//! | [`inheritance`] | hands the pieces that a large box could not refute down to the boxes within it |
//! | [`outer`] | removes points that have no witness |
//! | [`inner`] | removes points that have one |
//! | [`witness`] | proves that equations have a solution p for every x of a box |
//!
//! The outer contractor covers the **outer** enclosure of each parameter's domain, and a witness lies in the **inner**
//! one. The method is that of Ishii, Goldsztejn and Jermann, *Interval-based projection method for under-constrained
//! numerical systems*, 2012.

mod block;
mod inheritance;
mod inner;
mod outer;
mod rows;
mod sieve;
mod witness;

use std::sync::Arc;

use quimper_contractor_algebra::{AnyContractor, Parameter, Separator, compose, union};
use quimper_expression::Constraint;
use quimper_interval_core::Interval;

use self::block::Factor;
use self::inheritance::Inheritance;
use self::inner::Inner;
use self::outer::Outer;
use self::sieve::Sieve;
use self::witness::Witnesses;
use crate::Formula;

/// One side for each parameter of a block.
type Piece = Vec<Interval>;

/// The separator of "`body` holds for some value of `parameter`", with `contractor` for each constraint.
pub(crate) fn exists(
    parameter: Parameter,
    body: &Formula,
    contractor: &dyn Fn(&Constraint) -> AnyContractor,
) -> Separator {
    let Some(alternatives) = block::rewrite(parameter, body) else {
        return body.separator_with(contractor).exists(parameter);
    };
    let all_of = |factors: Vec<Factor>| {
        joined(
            factors
                .into_iter()
                .map(|factor| of_factor(factor, contractor))
                .collect(),
        )
    };
    let complements = alternatives.into_iter().map(|factors| !all_of(factors));
    !joined(complements.collect())
}

/// The intersection, with no operator around a lone set.
fn joined(mut list: Vec<Separator>) -> Separator {
    if list.len() == 1 {
        list.swap_remove(0)
    } else {
        Separator::all(list)
    }
}

fn of_factor(Factor { block, conditions }: Factor, contractor: &dyn Fn(&Constraint) -> AnyContractor) -> Separator {
    let separator = |formula: &Formula| formula.separator_with(contractor);
    let conditions: Vec<_> = conditions.iter().map(separator).collect();
    let equations = block
        .equations
        .iter()
        .map(|equation| separator(&equation.clone().into()));
    let parts = equations.chain(conditions.iter().cloned());
    let (outers, inners): (Vec<_>, Vec<_>) = parts.map(Separator::into_parts).unzip();

    let block = Arc::new(block);
    // A piece gains more from a cut than from a second pass.
    let sieve = Sieve::new(block.clone(), compose(outers));
    let conditions_inner = (!conditions.is_empty()).then(|| joined(conditions).into_parts().1);
    let witnesses = Witnesses::new(block, conditions_inner);
    let inheritance = Inheritance::default();
    let outer = Outer::new(sieve.clone(), inheritance.clone());
    Separator::new(outer, Inner::new(sieve, inheritance, union(inners), witnesses))
}
