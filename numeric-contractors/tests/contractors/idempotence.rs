//! A contractor that says `is_idempotent` gains nothing worth having from a second call.
//!
//! Three contractors say so too readily, which can cost time but no solution. The ignored tests show each of them.

use fastrand::Rng;
use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators, shrinkage};
use quimper_expression::{Constraint, Form};
use quimper_interval_core::Interval;
use quimper_numeric_contractors::{
    Extension, Formula, LinearSolver, Newton, asymptotic, bc4, box_narrow, centered, evaluate, evaluate_forms, hc4,
    hc4_in, mohc, polybox, polybox_without_closed_forms, polytope, univariate_newton,
};

use crate::support::variables;

/// A second call may take this share of a side's width, which is far more than rounding does.
const NEGLIGIBLE_GAIN: f64 = 1e-6;
/// A side that is narrower than this has converged, and what a second call takes off it is rounding noise.
const CONVERGED_WIDTH: f64 = 1e-9;

/// How far the random boxes reach from the point (1, 1, 1), which satisfies everything below.
const SMALL: f64 = 0.01;
const WIDE: f64 = 4.0;

/// Constraints with and without repeated variables, none of which has a pole.
fn constraints() -> Vec<Constraint> {
    let [x, y, z] = variables();
    vec![
        (&x + 2.0 * &y - &z).equals(2.0),
        (x.sqr() + y.sqr() + z.sqr()).equals(3.0),
        (&x * &y + z.exp()).at_most(1.0 + 1_f64.exp().next_up()),
        (x.sqrt() + y.ln()).equals(&z),
        (x.sin() + &y * &z).at_least(1.84),
        (x.powi(3) - 2.0 * &x + &y).equals(0.0),
        (x.ln() + &x * &y).equals(1.0),
        !(x.sqr() + &y).within(Interval::new(1.0, 1.999)),
    ]
}

fn linear_system() -> Vec<Constraint> {
    let [x, y, z] = variables();
    vec![
        (&x + &y).equals(2.0),
        (&y - 3.0 * &z).equals(-2.0),
        (&x + &z).equals(2.0),
    ]
}

fn nonlinear_system() -> Vec<Constraint> {
    let [x, y, z] = variables();
    vec![
        (&x * &y * &z).equals(1.0),
        x.exp().equals(y.exp()),
        (x.sqr() + 2.0 * &z).equals(3.0),
    ]
}

fn random_box(rng: &mut Rng, reach: f64) -> Vec<Interval> {
    let side = |_| Interval::new(-rng.f64(), rng.f64()) + 0.3 * (rng.f64() - 0.5);
    (0..3).map(side).map(|side| 1.0 + reach * side).collect()
}

/// Calls the contractor twice on each of many random boxes, if it says that it is idempotent.
#[track_caller]
fn check_claim(name: &str, mut contractor: impl Contractor, reach: f64) {
    if !contractor.is_idempotent() {
        return;
    }
    let mut rng = Rng::with_seed(1);
    let mut survivors = 0;
    for _ in 0..500 {
        let start = random_box(&mut rng, reach);
        let mut once = start.clone();
        if contractor.contract(&mut once, &Indicators::new()).is_err() {
            continue;
        }
        survivors += 1;
        let mut twice = once.clone();
        let outcome = contractor.contract(&mut twice, &Indicators::new());
        assert!(outcome.is_ok(), "{name}: only the second call refutes {start:?}");
        for (&before, &after) in once.iter().zip(&twice) {
            let is_settled = before.width() < CONVERGED_WIDTH || shrinkage(before, after) < NEGLIGIBLE_GAIN;
            assert!(is_settled, "{name}: {start:?} becomes {once:?}, and then {twice:?}");
        }
    }
    assert!(survivors > 100, "{name}: only {survivors} boxes got a second call");
}

#[track_caller]
fn check_on_each_constraint(name: &str, make: impl Fn(&Constraint) -> AnyContractor) {
    for (index, constraint) in constraints().iter().enumerate() {
        for reach in [SMALL, WIDE] {
            check_claim(&format!("{name} on constraint {index}"), make(constraint), reach);
        }
    }
}

#[track_caller]
fn check_each_solver(system: &[Constraint], reach: f64) {
    use LinearSolver::{Elimination, HansenBliekRohn, HansenSengupta, Krawczyk};
    for solver in [HansenSengupta, Krawczyk, Elimination, HansenBliekRohn] {
        check_claim(&format!("{solver:?}"), Newton::new(system).solver(solver), reach);
    }
}

fn outer_contractor(constraint: &Constraint) -> AnyContractor {
    let (outer, _) = Formula::from(constraint.clone()).separator().into_parts();
    outer
}

#[test]
fn hc4_claims_idempotence_just_where_no_variable_is_repeated() {
    let claims: Vec<_> = constraints()
        .iter()
        .map(|constraint| hc4(constraint).is_idempotent())
        .collect();
    assert_eq!(claims, [true, true, true, true, true, false, false, true]);
}

#[test]
fn hc4_is_idempotent_without_poles() {
    for form in [Form::Literal, Form::Fused, Form::Reduced] {
        check_on_each_constraint(&format!("{form:?}"), |constraint| hc4_in(form, constraint));
    }
}

#[test]
fn evaluation_is_idempotent() {
    for extension in [Extension::Natural, Extension::Centered, Extension::Monotonic] {
        check_on_each_constraint(&format!("{extension:?}"), |constraint| evaluate(constraint, extension));
    }
    check_on_each_constraint("forms", |constraint| {
        evaluate_forms(constraint, &[constraint.expr().simplify()])
    });
}

#[test]
fn newton_is_idempotent_on_a_linear_system() {
    check_each_solver(&linear_system(), WIDE);
}

#[test]
fn newton_is_idempotent_near_a_regular_root() {
    check_each_solver(&nonlinear_system(), SMALL);
}

#[test]
fn a_separator_is_idempotent_on_wide_boxes() {
    for (index, constraint) in constraints().iter().enumerate() {
        check_claim(&format!("constraint {index}"), outer_contractor(constraint), WIDE);
    }
}

/// None of these claims to be idempotent, so this test only guards against a claim that is added in haste.
#[test]
fn no_other_contractor_makes_a_false_claim() {
    check_on_each_constraint("centered", centered);
    check_on_each_constraint("univariate_newton", univariate_newton);
    check_on_each_constraint("box_narrow", box_narrow);
    check_on_each_constraint("bc4", bc4);
    check_on_each_constraint("mohc", mohc);
    check_on_each_constraint("polybox", polybox);
    check_on_each_constraint("polybox_without_closed_forms", polybox_without_closed_forms);
    check_claim("polytope", polytope(&nonlinear_system()), WIDE);
    check_claim("asymptotic", asymptotic(&nonlinear_system()), WIDE);
}

#[test]
#[ignore = "known fault: Newton stops after one slow step, though the next ones may converge"]
fn newton_is_idempotent_on_wide_boxes() {
    let [x, y] = variables();
    check_each_solver(&[(x.sqr() + y.sqr()).equals(2.0), x.equals(&y)], WIDE);
}

#[test]
#[ignore = "known fault: once the backward pass has cut a pole off, a second forward pass is sharper"]
fn hc4_is_idempotent_across_a_pole() {
    let [x, y, z] = variables();
    check_claim("hc4", hc4(&(&x / &y + z.abs()).equals(2.0)), WIDE);
}

#[test]
#[ignore = "known fault: a tile's plane is not idempotent, but it repeats the claim of the exact contractor"]
fn a_separator_is_idempotent_on_small_boxes() {
    for (index, constraint) in constraints().iter().enumerate() {
        check_claim(&format!("constraint {index}"), outer_contractor(constraint), SMALL);
    }
}
