//! Interval linear systems.

use fastrand::Rng;
use quimper_interval_core::{Empty, Interval, IntervalBox, IntervalMatrix};
use quimper_numeric_contractors::linear;

use crate::support::assert_about;

fn matrix(entries: [[Interval; 2]; 2]) -> IntervalMatrix {
    IntervalMatrix::from_fn(2, 2, |i, j| entries[i][j])
}

/// Checks that `solve` encloses a planted solution of each of many diagonally dominant systems, and not too widely.
fn check_on_planted_systems(solve: impl Fn(&IntervalMatrix, &[Interval]) -> Vec<Interval>) {
    let mut rng = Rng::with_seed(1);
    for round in 0..300 {
        let size = rng.usize(1..6);
        let diagonal = |i, j| if i == j { size as f64 } else { 0.0 };
        let member = IntervalMatrix::from_fn(size, size, |i, j| (rng.f64() - 0.5 + diagonal(i, j)).into());
        let solution: Vec<Interval> = (0..size).map(|_| (4.0 * rng.f64() - 2.0).into()).collect();
        let widen = |i, j| member[(i, j)].hull(member[(i, j)] + 0.3 * (rng.f64() - 0.5));
        let a = IntervalMatrix::from_fn(size, size, widen);

        let found = solve(&a, &(&member * &solution[..]));
        assert!(
            solution.is_subset(&found),
            "round {round}: {found:?} loses {solution:?}"
        );
        assert!(found.width() < 9.0, "round {round}: {found:?} is too wide");
    }
}

#[test]
fn gauss_seidel_keeps_planted_solutions() {
    check_on_planted_systems(|a, b| {
        let mut x = vec![Interval::new(-9.0, 9.0); b.len()];
        linear::gauss_seidel(a, b, &mut x).unwrap();
        x
    });
}

#[test]
fn elimination_encloses_planted_solutions() {
    check_on_planted_systems(|a, b| linear::gauss_elimination(a, b).unwrap());
}

#[test]
fn preconditioned_hansen_bliek_rohn_encloses_planted_solutions() {
    check_on_planted_systems(|a, b| {
        let (a, b) = linear::precondition(a, b).unwrap();
        linear::hansen_bliek_rohn(&a, &b).unwrap()
    });
}

#[test]
fn gauss_seidel_refutes_a_box_without_solutions() {
    let outcome = linear::gauss_seidel(
        &IntervalMatrix::identity(1),
        &[Interval::point(2.0)],
        &mut [Interval::UNIT],
    );
    assert_eq!(outcome, Err(Empty));
}

/// A tenth of the first column's best pivot underflows to 0, so the threshold alone would let [-1, 1] be a pivot.
#[test]
fn elimination_refuses_a_pivot_that_holds_zero_beside_a_tiny_one() {
    let a = matrix([
        [Interval::point(1e-323), Interval::ONE],
        [Interval::UNIT, Interval::ZERO],
    ]);
    assert_eq!(linear::gauss_elimination(&a, &[Interval::ONE; 2]), None);
}

#[test]
fn a_singular_midpoint_has_no_preconditioner() {
    assert_eq!(
        linear::precondition(&matrix([[Interval::ONE; 2]; 2]), &[Interval::ONE; 2]),
        None
    );
}

#[test]
fn hansen_bliek_rohn_is_the_hull_for_a_diagonal_midpoint() {
    let two = Interval::point(2.0);
    let a = matrix([[two, Interval::UNIT], [Interval::UNIT, two]]);
    for side in linear::hansen_bliek_rohn(&a, &[two; 2]).unwrap() {
        assert_about(side, 0.4, 2.0, 1e-12);
    }
}

#[test]
fn hansen_bliek_rohn_refuses_what_is_no_h_matrix() {
    assert_eq!(
        linear::hansen_bliek_rohn(&matrix([[Interval::new(1.0, 2.0); 2]; 2]), &[Interval::ONE; 2]),
        None
    );
}
