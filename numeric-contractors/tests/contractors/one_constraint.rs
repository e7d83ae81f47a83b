//! The contractors of one constraint, each against a weaker one.

use quimper_contractor_algebra::{Contractor, Indicators, fixpoint, propag, shave};
use quimper_expression::{Constraint, Form};
use quimper_interval_core::Interval;
use quimper_numeric_contractors::{
    Extension, bc4, box_narrow, centered, evaluate, hc4, hc4_in, mohc, polybox, polybox_without_closed_forms,
    univariate_newton,
};

use crate::support::{Case, assert_about, variables};

/// The constraint (x - 1)³ = y, multiplied out so that x occurs three times.
fn cubic() -> Constraint {
    let [x, y] = variables();
    (x.powi(3) - 3.0 * x.sqr() + 3.0 * &x).equals(&y + 1.0)
}

fn cubic_on_a_wide_box() -> Case {
    Case::new(&[(-9.0, 9.0), (1.0, 8.0)], &[(2.0, 3.0), (1.0, 8.0)])
}

fn cubic_on_a_small_box() -> Case {
    Case::new(&[(1.99, 2.01), (1.0, 1.0)], &[(2.0, 2.0), (1.0, 1.0)])
}

/// A constraint that repeats x, and is monotonic in it on [`monotonic_case`].
fn monotonic() -> Constraint {
    let [x, y] = variables();
    (x.exp() - &x * 0.5 + &y).equals(3.0)
}

fn monotonic_case() -> Case {
    Case::new(&[(0.0, 1.0), (-9.0, 9.0)], &[(0.0, 1.0), (3.5 - 1_f64.exp(), 2.0)])
}

fn circle() -> Constraint {
    let [x, y] = variables();
    (x.sqr() + y.sqr()).equals(1.0)
}

fn circle_case() -> Case {
    Case::new(&[(-9.0, 9.0); 2], &[(-1.0, 1.0); 2])
}

#[test]
fn hc4_beats_evaluation() {
    circle_case().assert_tighter(hc4(&circle()), evaluate(&circle(), Extension::Natural));
}

#[test]
fn hc4_is_minimal_where_each_variable_occurs_once() {
    circle_case().assert_reaches_hull(hc4(&circle()), 1e-14);
}

#[test]
fn the_fused_form_beats_the_literal_one() {
    let [x] = variables();
    let line = (3.0 * &x - 2.0 * &x).equals(1.0);
    Case::new(&[(-9.0, 9.0)], &[(1.0, 1.0)]).assert_tighter(hc4_in(Form::Fused, &line), hc4_in(Form::Literal, &line));
}

#[test]
fn the_reduced_form_beats_the_fused_one() {
    cubic_on_a_wide_box().assert_tighter(hc4_in(Form::Reduced, &cubic()), hc4_in(Form::Fused, &cubic()));
}

#[test]
fn centered_beats_hc4_in_any_form_on_a_small_box() {
    let [x] = variables();
    let constraint = (x.exp() - 0.9 * &x).equals(1.0);
    Case::new(&[(-0.001, 0.002)], &[(0.0, 0.0)])
        .assert_tighter(centered(&constraint), hc4_in(Form::Reduced, &constraint));
}

#[test]
fn centered_has_a_quadratic_excess() {
    cubic_on_a_small_box().assert_reaches_hull(centered(&cubic()), 1e-3);
}

#[test]
fn univariate_newton_beats_hc4_on_a_small_box() {
    cubic_on_a_small_box().assert_tighter(univariate_newton(&cubic()), hc4(&cubic()));
}

#[test]
fn shaving_with_univariate_newton_reaches_the_hull() {
    cubic_on_a_wide_box().assert_reaches_hull(fixpoint(propag([shave(univariate_newton(&cubic()))])), 0.05);
}

#[test]
fn box_narrow_beats_hc4() {
    cubic_on_a_wide_box().assert_tighter(box_narrow(&cubic()), hc4(&cubic()));
}

#[test]
fn box_narrow_beats_univariate_newton() {
    cubic_on_a_wide_box().assert_tighter(box_narrow(&cubic()), univariate_newton(&cubic()));
}

#[test]
fn box_narrow_reaches_the_hull() {
    cubic_on_a_wide_box().assert_reaches_hull(fixpoint(box_narrow(&cubic())), 0.05);
}

#[test]
fn box_narrow_keeps_to_its_scope() {
    let mut x = [Interval::new(-9.0, 9.0); 2];
    box_narrow(&circle())
        .contract(&mut x, &Indicators::new().with_scope(Some(&[1])))
        .unwrap();
    assert_eq!(x[0], Interval::new(-9.0, 9.0));
    assert_about(x[1], -1.0, 1.0, 0.01);
}

#[test]
fn bc4_beats_hc4() {
    cubic_on_a_wide_box().assert_tighter(bc4(&cubic()), hc4(&cubic()));
}

#[test]
fn bc4_beats_box_narrow_where_each_variable_occurs_once() {
    circle_case().assert_tighter(bc4(&circle()), box_narrow(&circle()));
}

#[test]
fn bc4_reaches_the_hull() {
    cubic_on_a_wide_box().assert_reaches_hull(fixpoint(bc4(&cubic())), 0.05);
}

#[test]
fn mohc_beats_hc4() {
    monotonic_case().assert_tighter(mohc(&monotonic()), hc4(&monotonic()));
}

#[test]
fn mohc_beats_bc4() {
    monotonic_case().assert_tighter(mohc(&monotonic()), bc4(&monotonic()));
}

#[test]
fn mohc_beats_hc4_on_the_repeated_variable_too() {
    let case = Case::new(&[(0.0, 3.0), (2.0, 2.0)], &[(0.0, 0.0), (2.0, 2.0)]);
    case.assert_tighter(mohc(&monotonic()), hc4(&monotonic()));
}

#[test]
fn mohc_is_minimal_on_a_monotonic_constraint() {
    monotonic_case().assert_reaches_hull(mohc(&monotonic()), 1e-12);
}

#[test]
fn polybox_without_closed_forms_beats_hc4() {
    cubic_on_a_wide_box().assert_tighter(polybox_without_closed_forms(&cubic()), hc4(&cubic()));
}

#[test]
fn polybox_without_closed_forms_reaches_the_hull() {
    cubic_on_a_wide_box().assert_reaches_hull(fixpoint(polybox_without_closed_forms(&cubic())), 0.05);
}

/// Rewriting also removes the second occurrence of y, which no search on the written form can match.
#[test]
fn polybox_without_closed_forms_beats_bc4() {
    let [x, y, z] = variables();
    let constraint = (&x * &y * &z - (&x + &x) * &y).equals(1.0);
    let case = Case::new(
        &[(-9.0, 9.0), (1.0, 2.0), (3.0, 3.0)],
        &[(0.5, 1.0), (1.0, 2.0), (3.0, 3.0)],
    );
    case.assert_tighter(polybox_without_closed_forms(&constraint), bc4(&constraint));
}

#[test]
fn polybox_beats_its_search() {
    cubic_on_a_wide_box().assert_tighter(polybox(&cubic()), polybox_without_closed_forms(&cubic()));
}

#[test]
fn polybox_reaches_the_hull_of_a_cubic_in_one_call() {
    cubic_on_a_wide_box().assert_reaches_hull(polybox(&cubic()), 1e-9);
}

#[test]
fn polybox_beats_hc4_on_what_is_no_polynomial() {
    let case = Case::new(&[(0.0, 3.0), (2.0, 2.0)], &[(0.0, 0.0), (2.0, 2.0)]);
    case.assert_tighter(polybox(&monotonic()), hc4(&monotonic()));
}
