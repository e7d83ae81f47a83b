//! The contractors that only keep or refute a box.

use quimper_contractor_algebra::AnyContractor;
use quimper_expression::Constraint;
use quimper_interval_core::{Empty, Interval};
use quimper_numeric_contractors::{Extension, asymptotic, evaluate, evaluate_forms};

use crate::support::{assert_only_first_refutes, contracted, propagation, sides, variables};

/// This constraint holds from about 0.276 to about 0.724.
fn bump() -> Constraint {
    let [x] = variables();
    (&x - x.sqr()).at_least(0.2)
}

fn natural() -> AnyContractor {
    evaluate(&bump(), Extension::Natural)
}

/// The expression of a constraint is its left side less its right side, here x - x² - 0.2.
fn with_completed_square() -> AnyContractor {
    let [x] = variables();
    evaluate_forms(&bump(), &[0.05 - (&x - 0.5).sqr()])
}

#[test]
fn the_natural_extension_refutes_a_distant_box() {
    assert_eq!(contracted(natural(), &sides(&[(2.0, 3.0)])), Err(Empty));
}

#[test]
fn the_monotonic_extension_beats_the_natural_one() {
    assert_only_first_refutes(
        evaluate(&bump(), Extension::Monotonic),
        natural(),
        &sides(&[(0.1, 0.25)]),
    );
}

#[test]
fn the_centered_extension_beats_the_natural_one() {
    assert_only_first_refutes(
        evaluate(&bump(), Extension::Centered),
        natural(),
        &sides(&[(0.24, 0.26)]),
    );
}

#[test]
fn an_equivalent_form_beats_the_natural_extension() {
    assert_only_first_refutes(with_completed_square(), natural(), &sides(&[(0.1, 0.25)]));
}

#[test]
fn no_test_changes_a_box_with_solutions() {
    let start = sides(&[(0.27, 0.28)]);
    for extension in [Extension::Natural, Extension::Centered, Extension::Monotonic] {
        assert_eq!(
            contracted(evaluate(&bump(), extension), &start),
            Ok(start.clone()),
            "{extension:?}"
        );
    }
    assert_eq!(contracted(with_completed_square(), &start), Ok(start));
}

/// A side on which squares overflow.
fn far() -> Interval {
    Interval::new(1e200, f64::INFINITY)
}

#[test]
fn asymptotic_beats_propagation_on_leading_terms_that_cannot_balance() {
    let [x, y] = variables();
    let system = [(x.sqr() - y.sqr()).equals(1.0), (&x * &y).equals(3.0 * &x)];
    assert_only_first_refutes(asymptotic(&system), propagation(&system), &[far(), Interval::ENTIRE]);
}

#[test]
fn asymptotic_beats_propagation_on_an_exponential_against_a_power() {
    let [x] = variables();
    let system = [x.exp().equals(x.powi(3))];
    assert_only_first_refutes(asymptotic(&system), propagation(&system), &[far()]);
}

#[test]
fn asymptotic_keeps_leading_terms_that_can_balance() {
    let [x, y] = variables();
    assert!(contracted(asymptotic(&[x.sqr().equals(&y)]), &[far(), far()]).is_ok());
}

#[test]
fn asymptotic_keeps_a_root_beyond_the_doubles() {
    let [x] = variables();
    assert!(contracted(asymptotic(&[x.ln().equals(800.0)]), &[far()]).is_ok());
}

#[test]
fn asymptotic_knows_how_the_special_functions_grow() {
    let [x] = variables();
    let slower_than_x = [x.cbrt(), x.log10(), x.log2(), 0.5 * x.hypot(1), &x * x.sinc()];
    let unequal = slower_than_x.iter().map(|f| f.equals(&x));
    for equation in unequal.chain([x.gamma().equals(x.powi(5))]) {
        assert!(
            contracted(asymptotic(std::slice::from_ref(&equation)), &[far()]).is_err(),
            "{equation:?}"
        );
    }
}

#[test]
fn asymptotic_keeps_a_cube_root_that_balances() {
    let [x] = variables();
    assert!(contracted(asymptotic(&[x.cbrt().equals(1e150)]), &[far()]).is_ok());
}
