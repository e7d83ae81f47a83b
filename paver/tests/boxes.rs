//! Sorting and printing a list of boxes.

use quimper_interval_core::Interval;
use quimper_paver::Boxes;

#[test]
fn sides_that_overlap_are_ordered_by_the_next_side() {
    let high = [Interval::new(0.0, 1.0), Interval::point(5.0)];
    let low = [Interval::new(0.5, 1.5), Interval::point(2.0)];
    let far = [Interval::new(3.0, 4.0), Interval::point(0.0)];
    let mut boxes = Boxes::from_iter([far, high, low]);
    boxes.sort();
    assert_eq!(boxes, Boxes::from_iter([low, high, far]));
}

#[test]
fn each_box_is_printed_on_its_own_line() {
    let boxes = Boxes::from_iter([[Interval::UNIT, Interval::ONE], [Interval::ZERO, Interval::UNIT]]);
    assert_eq!(boxes.to_string(), "[-1, 1] × [1, 1]\n[0, 0] × [-1, 1]");
}

#[test]
fn a_precision_rounds_every_side_outward() {
    let boxes = Boxes::from_iter([[Interval::PI, -Interval::PI]]);
    assert_eq!(format!("{boxes:.3}"), "[3.14, 3.15] × [-3.15, -3.14]");
}

#[test]
fn an_empty_list_prints_nothing() {
    assert_eq!(Boxes::new().to_string(), "");
}
