//! The contractors that are made from other contractors or from formulas.

use quimper_contractor_algebra::from_fn;
use quimper_interval_core::{Interval, IntervalBox};
use quimper_numeric_contractors::{Formula, hc4, inverse_image, newton};

use crate::support::{Case, propagation, variables};

#[test]
fn the_inverse_image_of_a_square_is_exact() {
    let [x, y] = variables();
    let square = from_fn(|z, _| z.narrow(&[Interval::UNIT; 2]));
    let case = Case::new(&[(-9.0, 10.0); 2], &[(-9.0, 0.0), (-6.0, -4.0)]);
    case.assert_reaches_hull(inverse_image(square, &[x.exp(), &y + 5.0]), 0.0);
}

#[test]
fn the_inverse_image_of_newton_beats_propagation() {
    let [x, y] = variables();
    let lines = [(&x + &y).equals(2.0), x.equals(&y)];
    let substituted = [(x.powi(3) + y.powi(3)).equals(2.0), x.powi(3).equals(y.powi(3))];
    let case = Case::new(&[(-9.0, 9.0); 2], &[(1.0, 1.0); 2]);
    case.assert_tighter(
        inverse_image(newton(&lines), &[x.powi(3), y.powi(3)]),
        propagation(&substituted),
    );
}

#[test]
fn the_default_separator_beats_one_from_hc4() {
    let [x] = variables();
    let formula = Formula::from((x.exp() - 0.9 * &x).at_most(1.0));
    let (default_outer, _) = formula.separator().into_parts();
    let (hc4_outer, _) = formula.separator_with(&hc4).into_parts();
    Case::new(&[(-0.001, 0.002)], &[(-0.001, 0.0)]).assert_tighter(default_outer, hc4_outer);
}
