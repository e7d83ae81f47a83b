//! Projections over odd domains, and on boxes of changing dimension.

use quimper_contractor_algebra::*;
use quimper_interval_core::{Bounds, Empty, Interval};

/// What `proj_inter` leaves of [-9, 9] for "x ≥ y for every y of the domain".
fn above_all_of(domain: Bounds) -> Interval {
    let above = from_fn(|p, _| p[0].narrow(p[1] + Interval::NONNEGATIVE));
    let mut x = [Interval::new(-9.0, 9.0)];
    let outcome = proj_inter(above, Parameter::new(1, domain)).contract(&mut x, &Indicators::new());
    outcome.map_or(Interval::EMPTY, |()| x[0])
}

#[test]
fn proj_inter_over_an_open_point_keeps_everything() {
    assert_eq!(above_all_of(Bounds::from(Interval::ONE).open()).lo(), -9.0);
}

#[test]
fn proj_inter_between_ends_of_unknown_order_keeps_everything() {
    assert_eq!(above_all_of(Bounds::between(Interval::UNIT, Interval::UNIT)).lo(), -9.0);
}

#[test]
fn proj_inter_over_one_real_uses_that_real() {
    let pi = Bounds::between(Interval::PI, Interval::PI);
    assert_eq!(above_all_of(pi).lo(), Interval::PI.lo());
}

/// Narrows every side to [0, 1], and lists no variables.
fn unit_cube(x: &mut [Interval], _: &Indicators) -> Result<(), Empty> {
    x.iter_mut().try_for_each(|side| side.narrow(Interval::UNIT))
}

#[test]
fn a_projection_follows_the_dimension_of_its_box() {
    let mut projection = proj_union(from_fn(unit_cube), Parameter::new(3, 0.0..=1.0));
    for dimension in [1, 3, 2] {
        let mut x = vec![Interval::new(-9.0, 9.0); dimension];
        projection.contract(&mut x, &Indicators::new()).unwrap();
        assert_eq!(x, vec![Interval::UNIT; dimension]);
    }
}
