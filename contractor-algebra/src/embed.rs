//! A contractor of a small space, at work in a larger one. *Fusion* is from Jaulin's lectures on contractors.

use std::sync::Arc;

use quimper_interval_core::Interval;

use crate::primitive::on_variables;
use crate::{AnyContractor, Contractor, iterated_inter};

/// `contractor` with the variable `variables[k]` as its `k`-th coordinate. A variable may stand there twice.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::Interval;
/// let non_negative = from_fn(|x, _| x[0].narrow(Interval::NONNEGATIVE));
/// let mut x = [Interval::UNIT; 2];
/// embed(non_negative, &[1]).contract(&mut x, &Indicators::new()).unwrap();
/// assert_eq!(x, [Interval::UNIT, Interval::new(0.0, 1.0)]);
/// ```
pub fn embed(contractor: impl Contractor, variables: &[usize]) -> AnyContractor {
    let mut contractor = contractor.boxed();
    let places: Arc<[usize]> = variables.into();
    let mut small = vec![Interval::ENTIRE; places.len()];
    on_variables(variables.to_vec(), move |x, indicators| {
        for (&j, side) in places.iter().zip(&mut small) {
            *side = x[j];
        }
        contractor.contract(&mut small, &indicators.without_variables())?;
        // Narrowing, unlike copying, gives a variable that stands twice the intersection of its two sides.
        for (&j, &side) in places.iter().zip(&small) {
            x[j].narrow(side)?;
        }
        Ok(())
    })
}

/// Joins two contractors, each given with its dimension, where `shared` pairs a coordinate of the first with one of
/// the second. The joint space has the first's coordinates, then those of the second that are not shared.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::Interval;
/// // Fusing b = a + 1 with c = b + 1 along b gives a contractor on (a, b, c).
/// let next = from_fn(|x, _| x[1].narrow(x[0] + 1.0));
/// let mut x = [Interval::ZERO, Interval::ENTIRE, Interval::ENTIRE];
/// fuse((next.clone(), 2), (next, 2), &[(1, 0)]).contract(&mut x, &Indicators::new()).unwrap();
/// assert_eq!(x[2], Interval::point(2.0));
/// ```
pub fn fuse(
    first: (impl Contractor, usize),
    second: (impl Contractor, usize),
    shared: &[(usize, usize)],
) -> AnyContractor {
    let (first, first_dimension) = first;
    let (second, second_dimension) = second;
    let first_places: Vec<_> = (0..first_dimension).collect();
    let mut second_places = Vec::new();
    let mut next_unused = first_dimension;
    for coordinate in 0..second_dimension {
        match shared.iter().find(|&&(_, in_second)| in_second == coordinate) {
            Some(&(in_first, _)) => second_places.push(in_first),
            None => {
                second_places.push(next_unused);
                next_unused += 1;
            }
        }
    }
    iterated_inter([embed(first, &first_places), embed(second, &second_places)])
}
