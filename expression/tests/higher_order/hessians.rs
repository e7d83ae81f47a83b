//! Hessians, against central differences with a step of 2⁻⁸⁰, whose error is of the order of its square.

use fastrand::Rng;
use quimper_expression::{Expr, Form, Hessian, NotSmooth, Tape};
use quimper_interval_core::Interval;

use crate::formulas::{formula, point, sides};
use crate::oracle::{Real, real, value};

/// The derivative of `expr` by each of these variables in turn.
fn derivative(expr: &Expr, by: &[usize], point: &[Real]) -> Real {
    let Some((&j, others)) = by.split_first() else {
        return value(expr, point).unwrap();
    };
    let step = 2_f64.powi(-80);
    let [ahead, behind] = [step, -step].map(|shift| {
        let mut moved = point.to_vec();
        moved[j] = moved[j].clone() + real(shift);
        derivative(expr, others, &moved)
    });
    (ahead - behind) / real(2.0 * step)
}

#[test]
fn the_gradient_and_the_hessian_of_a_weighted_sum_hold_the_true_ones() {
    let mut rng = Rng::with_seed(5);
    let mut checked = 0;
    for trial in 0..900 {
        let parts = [formula(&mut rng, 2, 1 + trial % 3), formula(&mut rng, 2, 1)];
        let sum = 2.0 * &parts[0] - 0.5 * &parts[1];
        let sides = sides(&mut rng, 2);
        let tape = Tape::new(&parts, [Form::Literal, Form::Fused, Form::Reduced][rng.usize(..3)]);
        let variables = tape.variables().to_vec();
        let mut hessian = Hessian::new(tape);
        let own_sides: Vec<_> = variables.iter().map(|&j| sides[j]).collect();
        if hessian.update(&own_sides, &[2.0, -0.5].map(Interval::point)).is_err() || hessian.value().mag() > 1e6 {
            continue;
        }
        let point: Vec<_> = point(&mut rng, &sides).into_iter().map(real).collect();
        assert!(
            derivative(&sum, &[], &point).is_in(hessian.value()),
            "{sum} on {sides:?}"
        );
        for (row, &i) in variables.iter().enumerate() {
            assert!(
                derivative(&sum, &[i], &point).is_in(hessian.gradient()[row]),
                "{sum} on {sides:?}"
            );
            for (&j, &entry) in variables[..=row].iter().zip(hessian.row(row)) {
                assert!(derivative(&sum, &[i, j], &point).is_in(entry), "{sum} on {sides:?}");
            }
        }
        checked += 1;
    }
    assert!(checked > 200, "only {checked} boxes were smooth");
}

#[test]
fn there_is_no_hessian_at_a_kink_a_jump_or_an_edge() {
    let [x, y] = [0, 1].map(Expr::variable);
    let rough = [
        x.abs() + &y,
        x.max(&y),
        x.floor() + &y,
        x.sqrt() + &y,
        &y / &x,
        x.atan2(&y - 2),
        x.chi(&y, 1),
        x.pow(&y),
    ];
    for expr in rough {
        let mut hessian = Hessian::new(Tape::new(std::slice::from_ref(&expr), Form::Literal));
        assert_eq!(
            hessian.update(&[Interval::new(0.0, 0.5); 2], &[Interval::ONE]),
            Err(NotSmooth),
            "{expr}"
        );
    }
}
