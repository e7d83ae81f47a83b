//! The contractors of higher order, each against a weaker one.

use quimper_contractor_algebra::compose;
use quimper_interval_core::{Empty, Interval};
use quimper_numeric_contractors::{centered, contact, second_order, taylor};

use crate::support::{Case, assert_only_first_refutes, contracted, sides, variables};

#[test]
fn second_order_beats_centered_near_an_extremum() {
    let [x, y] = variables();
    let below_the_minimum = (x.exp() - &x + y.cosh() + 0.01 * &x * &y).at_most(1.99);
    assert_only_first_refutes(
        second_order(&below_the_minimum),
        centered(&below_the_minimum),
        &sides(&[(-0.4, 0.5); 2]),
    );
}

#[test]
fn second_order_narrows_to_the_roots_of_a_parabola() {
    let [x] = variables();
    let near_the_minimum = (x.exp() - &x).at_most(1.0);
    Case::new(&[(-0.1, 0.1)], &[(0.0, 0.0)])
        .assert_tighter(second_order(&near_the_minimum), centered(&near_the_minimum));
}

#[test]
fn a_higher_order_sees_more_cancel() {
    let [x, y] = variables();
    let gap = [(&x + &y).sin().at_least(x.sin() * y.cos() + x.cos() * y.sin() + 1e-4)];
    assert_only_first_refutes(taylor(&gap, 6), taylor(&gap, 2), &sides(&[(0.0, 0.5); 2]));
}

#[test]
fn taylor_refutes_by_a_combination_what_no_one_constraint_does() {
    let [x, y] = variables();
    let both = [y.at_least(x.exp()), y.at_most(x.sin() + 0.99)];
    let each = compose(both.iter().map(|one| taylor(std::slice::from_ref(one), 4)));
    assert_only_first_refutes(taylor(&both, 4), each, &sides(&[(-0.3, 0.3), (0.7, 1.3)]));
}

#[test]
fn taylor_keeps_the_points_where_a_complement_is_undefined() {
    let [x] = variables();
    let start = sides(&[(-1.0, 1.0)]);
    assert_eq!(contracted(taylor(&[!x.sqrt().at_least(-1)], 3), &start), Ok(start));
}

#[test]
fn contact_refutes_a_strict_inequality_that_is_tight() {
    let [x] = variables();
    let above = x.sin().above(&x);
    assert_only_first_refutes(contact(&above), taylor(&[above], 9), &sides(&[(0.0, 1.0)]));
}

#[test]
fn contact_keeps_the_point_of_contact_of_a_closed_inequality() {
    let [x] = variables();
    assert_eq!(
        contracted(contact(&x.sin().at_least(&x)), &sides(&[(0.0, 1.0)])),
        Ok(vec![Interval::ZERO])
    );
}

#[test]
fn contact_serves_a_box_beside_the_point_of_contact() {
    let [x] = variables();
    assert_eq!(
        contracted(contact(&x.sin().at_least(&x)), &sides(&[(1e-9, 1.0)])),
        Err(Empty)
    );
}
