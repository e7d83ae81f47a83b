//! `traj`.

use fastrand::Rng;
use quimper_expression::Expr;
use quimper_interval_core::Interval;
use quimper_numeric_contractors::{Dynamics, Interpolation};
use quimper_solver::{Problem, Report, Solver};

/// The tubes of `dot(x) = field(x, t)` on [0, 2] from `x(0)` in `start`.
fn flow(slices: usize, start: Interval, field: impl Fn(&Expr, &mut Dynamics) -> Expr) -> Report {
    let mut dynamics = Dynamics::new(0, Interval::new(0.0, 2.0), slices).unwrap();
    let x = dynamics.trajectory("x", Interval::ENTIRE);
    let mut problem = Problem::new();
    problem.require(dynamics.rate(&x).unwrap().equals(field(&x, &mut dynamics)));
    problem.require(dynamics.at(&x, &0.into()).unwrap().within(start));
    Solver::new().traj(problem.set_dynamics(dynamics)).unwrap()
}

/// Checks the tubes of `field(x, t, a)` against `solution(x(0), t, a)`, from points and from narrow sets.
fn check_closed_form(field: fn(&Expr, &Expr, f64) -> Expr, solution: fn(Interval, Interval, f64) -> Interval) {
    let mut rng = Rng::with_seed(2);
    for spread in [0.0, 0.01].repeat(3) {
        let a = 0.2 + 2.0 * rng.f64();
        let first = 0.2 + rng.f64();
        let report = flow(rng.usize(1..40), Interval::new(first, first + spread), |x, dynamics| {
            field(x, &dynamics.time(), a)
        });
        let tube = report.tube("x").unwrap();
        for (i, times) in tube.times.windows(2).enumerate() {
            for start in [first, first + spread] {
                let at = |time: f64| solution(start.into(), time.into(), a);
                assert!(
                    tube.gates[i + 1].meets(at(times[1])),
                    "gate {} from {start} with a = {a}",
                    i + 1
                );
                assert!(
                    tube.slices[i].meets(at(times[0] + rng.f64() * (times[1] - times[0]))),
                    "slice {i} from {start} with a = {a}"
                );
            }
        }
        assert_eq!(report.notes(), [""; 0]);
        assert!(
            tube.gates[tube.slices.len()].width() < 1e-10 + 20.0 * spread,
            "{report}"
        );
    }
}

#[test]
fn decay_is_enclosed() {
    check_closed_form(|x, _, a| -a * x, |x, t, a| x * (-a * t).exp());
}

#[test]
fn logistic_growth_is_enclosed() {
    check_closed_form(
        |x, _, a| a * x * (1 - x),
        |x, t, a| 1.0 / (1.0 + (1.0 / x - 1.0) * (-a * t).exp()),
    );
}

#[test]
fn a_field_that_varies_with_time_is_enclosed() {
    check_closed_form(|x, t, a| (a * t).cos() * x, |x, t, a| x * ((a * t).sin() / a).exp());
}

#[test]
fn an_exponential_field_is_enclosed() {
    check_closed_form(|x, _, a| a * (-x).exp(), |x, t, a| (x.exp() + a * t).ln());
}

#[test]
fn a_square_root_is_enclosed() {
    check_closed_form(|x, _, a| a * x.sqrt(), |x, t, a| (x.sqrt() + a * t / 2.0).sqr());
}

#[test]
fn a_cube_is_enclosed() {
    check_closed_form(
        |x, _, a| -a * x.powi(3),
        |x, t, a| 1.0 / (1.0 / x.sqr() + 2.0 * a * t).sqrt(),
    );
}

#[test]
fn a_quotient_is_enclosed() {
    check_closed_form(|x, _, a| a / x, |x, t, a| (x.sqr() + 2.0 * a * t).sqrt());
}

#[test]
fn a_table_drives_a_trajectory() {
    let [times, values] = [[0.0, 1.0, 2.0], [0.0, 2.0, 0.0]].map(|samples| samples.map(Interval::point));
    let report = flow(200, Interval::ZERO, |x, dynamics| {
        dynamics
            .input(times.into(), values.into(), Interpolation::Linear)
            .unwrap()
            - x
    });
    let last = report.tubes()[0].gates[200];
    assert!(
        last.contains(2.0 * (1.0 - (-1_f64).exp()).powi(2)) && last.width() < 0.03,
        "{last}"
    );
}

#[test]
fn a_kink_is_crossed_at_first_order_with_a_note() {
    let report = flow(64, Interval::ONE, |x, _| -1 - x.abs());
    let last = report.tubes()[0].gates[64];
    assert!(
        last.contains(1.0 - (2.0 - 2_f64.ln()).exp()) && last.width() < 0.1,
        "{last}"
    );
    assert!(report.notes()[0].contains("smooth"));
}

#[test]
fn a_solution_that_escapes_is_followed_until_then() {
    let report = flow(64, Interval::ONE, |x, _| x.sqr());
    assert!(report.tubes()[0].gates[16].contains(2.0));
    assert!(!report.tubes()[0].gates[40].is_bounded());
    assert!(report.notes()[0].contains("escape"));
}

#[test]
fn finer_slices_give_no_wider_tube() {
    // A growing spiral in a box: each fine slice's gate cuts off very little, and all of it must be carried back.
    let [coarse, fine] = [100, 2000].map(|slices| {
        let mut problem = Problem::new();
        problem.time(0.0..=10.0, slices).unwrap();
        let [x, y] = ["x", "y"].map(|name| problem.trajectory(name, Interval::UNIT).unwrap());
        let spiral = problem.rate(&x).unwrap().equals(0.3 * &x + &y) & problem.rate(&y).unwrap().equals(0.3 * &y - &x);
        Solver::new().traj(problem.require(spiral)).unwrap().tubes()[0].gates[slices / 4].width()
    });
    assert!(fine < 1.01 * coarse && coarse < 0.3, "{coarse} and {fine}");
}
