//! The prover claims what is so, and nothing else.

use quimper_contractor_algebra::Indicators;
use quimper_expression::Expr;
use quimper_interval_core::Interval;
use quimper_numeric_contractors::Prover;

use crate::support::{sides, variables};

fn root_near(residual: Expr, lo: f64, hi: f64) -> Option<Interval> {
    Some(Prover::new(&[residual]).root_near(&[Interval::new(lo, hi)], &Indicators::new())?[0])
}

fn at_most_one(residual: Expr, lo: f64, hi: f64) -> bool {
    Prover::new(&[residual]).at_most_one(&[Interval::new(lo, hi)], true, &Indicators::new())
}

fn x() -> Expr {
    Expr::variable(0)
}

fn circle() -> Prover {
    let [x, y] = variables();
    Prover::new(&[x.sqr() + y.sqr() - 1.0])
}

#[test]
fn an_irrational_root_is_enclosed_to_a_few_doubles() {
    let root = root_near(x().sqr() - 2.0, 1.0, 5.0).unwrap();
    assert!(root.sqr().contains(2.0), "{root:?}");
    assert!(root.width() < 2e-15, "{root:?}");
}

#[test]
fn a_root_that_is_a_double_is_given_as_a_point() {
    assert_eq!(root_near(x().sqr() - 2.25, 1.0, 5.0), Some(Interval::point(1.5)));
}

#[test]
fn a_near_miss_is_no_root() {
    assert_eq!(root_near(x().sqr() + 1e-30, -0.5, 1.5), None);
}

#[test]
fn a_jump_across_zero_is_no_root() {
    assert_eq!(root_near(x() + x().sign() - 0.5, -1.0, 1.0), None);
}

#[test]
fn a_curve_has_no_isolated_root() {
    assert_eq!(
        circle().root_near(&sides(&[(0.5, 0.7), (0.7, 0.9)]), &Indicators::new()),
        None
    );
}

#[test]
fn a_monotonic_function_has_at_most_one_root() {
    assert!(at_most_one(x().sqr() - 2.0, 0.1, 9.0));
}

#[test]
fn a_box_without_roots_has_at_most_one() {
    assert!(at_most_one(x().sqr() - 2.0, -1.0, 1.0));
}

#[test]
fn two_roots_are_not_at_most_one() {
    assert!(!at_most_one(x().sqr() - 2.0, -2.0, 3.0));
}

#[test]
fn two_roots_around_a_pole_are_not_at_most_one() {
    assert!(!at_most_one(x().tan(), -0.1, 3.2));
}

#[test]
fn two_roots_of_a_system_are_not_at_most_one() {
    let [x, y] = variables();
    let mut prover = Prover::new(&[&x * &y - 2.0, &x + &y - 3.0]);
    assert!(!prover.at_most_one(&sides(&[(0.9, 2.1), (0.9, 2.2)]), true, &Indicators::new()));
}

#[test]
fn a_curve_is_not_at_most_one_root() {
    assert!(!circle().at_most_one(&sides(&[(0.5, 0.7), (0.7, 0.9)]), true, &Indicators::new()));
}

fn top_of_the_circle() -> Vec<Interval> {
    circle()
        .manifold(&sides(&[(-0.1, 0.2), (0.95, 1.0)]), &Indicators::new())
        .unwrap()
}

#[test]
fn a_manifold_leaves_its_free_unknown_as_it_is() {
    assert_eq!(top_of_the_circle()[0], Interval::new(-0.1, 0.2));
}

#[test]
fn a_manifold_holds_its_whole_arc() {
    let arc = top_of_the_circle();
    assert!(Interval::new(0.96_f64.sqrt(), 1.0).is_subset(arc[1]), "{arc:?}");
}

#[test]
fn a_crossing_is_no_manifold() {
    let [x, y] = variables();
    assert_eq!(
        Prover::new(&[&x * &y]).manifold(&sides(&[(-0.1, 0.2); 2]), &Indicators::new()),
        None
    );
}

#[test]
fn a_root_beside_a_point_moves_only_an_unknown() {
    let mut prover = circle();
    prover.set_unknowns(|j| j == 0);
    let root = prover
        .root_beside(&[0.5, 0.875].map(Interval::point), &Indicators::new())
        .unwrap();
    assert_eq!(root[1], Interval::point(0.875));
    assert!(root[0].contains(15_f64.sqrt() / 8.0), "{root:?}");
}

#[test]
fn a_proof_leaves_the_unknowns_as_they_were() {
    let mut prover = circle();
    prover
        .root_beside(&[0.5, 0.9].map(Interval::point), &Indicators::new())
        .unwrap();
    // The first proof moved y. Here only x can move, since y is already 0.
    let root = prover.root_beside(&[0.9, 0.0].map(Interval::point), &Indicators::new());
    assert_eq!(root, Some(vec![Interval::ONE, Interval::ZERO]));
}
