//! Newton and the prover on a banded system that is too large for any dense matrix.

use quimper_contractor_algebra::{Contractor, Indicators};
use quimper_expression::{Constraint, Expr};
use quimper_interval_core::{Empty, Interval};
use quimper_numeric_contractors::{Prover, krawczyk, newton};

use crate::support::contracted;

const SIZE: usize = 1200;

/// Coordinate `j` of the only root. Each is a multiple of 1/8, so that the equations below hold there exactly.
fn root(j: usize) -> f64 {
    (j * 5 % 9) as f64 / 8.0
}

/// The tridiagonal system `4 xⱼ + xⱼ³ - xⱼ₋₁ - xⱼ₊₁ = cⱼ`.
fn residuals() -> Vec<Expr> {
    let at_root: Vec<_> = (0..SIZE).map(|j| Interval::point(root(j))).collect();
    let residual = |j: usize| {
        let x = Expr::variable(j);
        let mut left = 4.0 * &x + x.powi(3);
        if j > 0 {
            left = left - Expr::variable(j - 1);
        }
        if j + 1 < SIZE {
            left = left - Expr::variable(j + 1);
        }
        let level = left.evaluate(&at_root);
        left - level.mid()
    };
    (0..SIZE).map(residual).collect()
}

fn equations() -> Vec<Constraint> {
    residuals().iter().map(|residual| residual.equals(0.0)).collect()
}

/// The box from `lo` to `hi` away from the root in each coordinate.
fn around_root(lo: f64, hi: f64) -> Vec<Interval> {
    (0..SIZE).map(|j| Interval::new(lo, hi) + root(j)).collect()
}

#[track_caller]
fn assert_is_the_root(found: &[Interval]) {
    assert_eq!(found.len(), SIZE);
    for (j, side) in found.iter().enumerate() {
        assert!(
            side.contains(root(j)) && side.width() < 1e-12,
            "side {j} is {side:?}, and the root has {}",
            root(j)
        );
    }
}

#[test]
fn newton_converges_on_the_root() {
    assert_is_the_root(&contracted(newton(&equations()), &around_root(-0.3, 0.5)).unwrap());
}

#[test]
fn krawczyk_converges_on_the_root_with_a_sparse_preconditioner() {
    assert_is_the_root(&contracted(krawczyk(&equations()), &around_root(-1e-8, 2e-8)).unwrap());
}

#[test]
fn newton_refutes_a_box_beside_the_root() {
    let mut x = around_root(-0.3, 0.5);
    x[SIZE / 2] = Interval::new(0.01, 0.5) + root(SIZE / 2);
    assert_eq!(newton(&equations()).contract(&mut x, &Indicators::new()), Err(Empty));
}

#[test]
fn the_prover_finds_the_root() {
    assert_is_the_root(
        &Prover::new(&residuals())
            .root_near(&around_root(-1.0, 3.0), &Indicators::new())
            .unwrap(),
    );
}

#[test]
fn the_prover_shows_the_root_unique_without_the_thorough_test() {
    assert!(Prover::new(&residuals()).at_most_one(&around_root(-1.0, 3.0), false, &Indicators::new()));
}
