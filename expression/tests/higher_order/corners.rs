//! The sign of a function that is zero at a corner.

use fastrand::Rng;
use quimper_expression::{CornerSign, Expr, Form, Tape, TaylorSpace};
use quimper_interval_core::Interval;

use crate::formulas::formula;
use crate::oracle::{real, value};

/// The sign on a box that has the origin as a corner.
fn sign(expr: &Expr, sides: &[Interval]) -> CornerSign {
    let tape = Tape::new(std::slice::from_ref(expr), Form::Literal);
    let own_sides: Vec<_> = tape.variables().iter().map(|&j| sides[j]).collect();
    let space = TaylorSpace::new(own_sides.len(), 6).unwrap();
    space.sign_from_corner(&tape, &own_sides, &vec![0.0; own_sides.len()])
}

/// A function that is exactly zero at the origin, to the first order or a higher one.
fn vanishing(rng: &mut Rng) -> Expr {
    let u = f64::from(rng.i32(-2..=2)) * Expr::variable(0) + Expr::variable(rng.usize(..2));
    match rng.usize(..9) {
        0 => u.sin() - &u,
        1 => u.exp() - 1 - &u,
        2 => (1 + &u).ln(),
        3 => 1 - u.cos(),
        4 => u.abs(),
        5 => u.max(Expr::variable(1)),
        6 => u.sqr(),
        7 => &u * vanishing(rng),
        _ => u.sqr() * formula(rng, 2, 1),
    }
}

#[test]
fn a_sign_that_is_given_holds_at_every_scale() {
    let mut rng = Rng::with_seed(6);
    let mut signed = 0;
    for _ in 0..1200 {
        let expr = vanishing(&mut rng) + (4.0 * rng.f64() - 2.0) * vanishing(&mut rng);
        let reach = [0, 1].map(|_| [2.0, 0.5, 0.05][rng.usize(..3)] * if rng.bool() { 1.0 } else { -1.0 });
        let sign = sign(&expr, &reach.map(|end| Interval::ZERO.hull(Interval::point(end))));
        if sign == CornerSign::Unknown {
            continue;
        }
        signed += 1;
        for _ in 0..12 {
            let point = reach.map(|end| real(end * [1.0, rng.f64(), 0.1 * rng.f64(), 1e-4][rng.usize(..4)]));
            let exact = value(&expr, &point).unwrap_or_else(|| panic!("{expr} is undefined within {reach:?}"));
            assert!(exact.is_in(Interval::NONNEGATIVE), "{expr} within {reach:?}");
            assert!(
                sign == CornerSign::Nonnegative || exact > real(0.0),
                "{expr} within {reach:?}"
            );
        }
    }
    assert!(signed > 200, "only {signed} signs were found");
}

#[test]
fn contact_of_the_fifth_order_is_decided() {
    let x = Expr::variable(0);
    assert_eq!(
        sign(&(x.sin() - &x + x.powi(3) / 6), &[Interval::new(0.0, 1.0)]),
        CornerSign::PositiveElsewhere
    );
}

#[test]
fn a_function_that_is_zero_along_a_line_is_not_called_positive() {
    let [x, y] = [0, 1].map(Expr::variable);
    for expr in [x.sqr() + y.sqr() - 2 * &x * &y, &x * &y, x.sqr() + y.sqr() - y.sqr()] {
        assert_eq!(
            sign(&expr, &[Interval::new(0.0, 1.0); 2]),
            CornerSign::Nonnegative,
            "{expr}"
        );
    }
}

#[test]
fn a_form_that_is_indefinite_by_a_hair_has_no_sign() {
    let [x, y] = [0, 1].map(Expr::variable);
    let form = x.sqr() + y.sqr() - 2.0_f64.next_up() * &x * &y;
    assert_eq!(sign(&form, &[Interval::new(0.0, 1.0); 2]), CornerSign::Unknown);
}
