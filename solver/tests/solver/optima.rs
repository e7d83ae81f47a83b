//! `optimize`.

use fastrand::Rng;
use quimper_contractor_algebra::Indicators;
use quimper_expression::Expr;
use quimper_interval_core::Interval;
use quimper_solver::{Ending, Finder, Problem, Query, Solver, verify};

use crate::{at_most, decimal, plane};

/// How the search ends, and the enclosure of the optimum.
fn outcome(solver: &Solver, problem: &Problem) -> (Ending, Interval) {
    let report = solver.optimize(problem).unwrap();
    let optimum = report.optimum().unwrap();
    (optimum.ending(), optimum.value().unwrap_or(Interval::EMPTY))
}

#[test]
fn no_sampled_feasible_point_beats_the_lower_bound() {
    let mut rng = Rng::with_seed(1);
    for round in 0..60 {
        let (mut problem, x, y) = plane(3.0);
        let terms = [
            x.sqr(),
            &x * &y,
            y.powi(3),
            (3 * &x).sin(),
            (&y - 0.3).abs(),
            x.max(&y),
            (&x + 1).sqrt(),
            (0.5 * &y).exp(),
            x.floor(),
            x.clone(),
        ];
        let mut mixture = || {
            (0..3)
                .map(|_| (2.0 * rng.f64() - 1.0) * &terms[rng.usize(..terms.len())])
                .sum::<Expr>()
        };
        let cost = mixture();
        let limit = mixture();
        let is_y_whole = round % 4 == 0;
        problem.minimize(&cost).require(limit.at_most(0.5));
        if is_y_whole {
            problem.require(y.integer());
        }
        let report = at_most(3000).optimize(&problem).unwrap();
        verify(&problem, &report).unwrap();
        let lowest = report.optimum().unwrap().value().map_or(f64::INFINITY, Interval::lo);
        for _ in 0..2000 {
            let [a, b] = [(); 2].map(|()| (6.2 * rng.f64() - 3.1).clamp(-3.0, 3.0));
            let point = [a, if is_y_whole { b.round() } else { b }].map(Interval::point);
            let [value, slack] = [&cost, &limit].map(|expr| expr.evaluate(&point));
            let is_feasible = !value.is_empty() && !slack.is_empty() && slack.hi() <= 0.5;
            assert!(
                !is_feasible || value.hi() >= lowest,
                "round {round}: {point:?} beats {lowest}"
            );
        }
    }
}

#[test]
fn a_minimum_on_two_kinks_is_enclosed() {
    let (mut problem, x, y) = plane(9.0);
    let (ending, value) = outcome(&Solver::new(), problem.minimize((x - 0.3).abs() + y.max(3 - 2 * &y)));
    assert_eq!(ending, Ending::Optimal);
    assert!(value.contains(1.0) && value.width() <= 1e-3, "{value}");
}

#[test]
fn an_exact_equation_with_an_integer_is_met() {
    let (mut problem, x, y) = plane(9.0);
    problem
        .maximize(&x + &y)
        .require(x.integer() & (x.sqr() + y.sqr()).equals(12));
    let (ending, value) = outcome(&Solver::new().relax(0.0), &problem);
    assert_eq!(ending, Ending::Optimal);
    assert!(value.contains(2.0 + 8_f64.sqrt()), "{value}");
}

#[test]
fn an_empty_feasible_set_is_infeasible() {
    let (mut problem, x, y) = plane(1.0);
    problem.minimize(&x).require((x * y).at_least(2));
    assert_eq!(outcome(&Solver::new(), &problem), (Ending::Infeasible, Interval::EMPTY));
}

#[test]
fn a_cost_with_no_lower_bound_is_possibly_unbounded() {
    let (mut problem, x, y) = plane(f64::INFINITY);
    let (ending, value) = outcome(&Solver::new(), problem.minimize(x - y.sqr()));
    assert_eq!(ending, Ending::PossiblyUnbounded);
    assert_eq!(value.lo(), f64::NEG_INFINITY);
}

#[test]
fn a_lone_feasible_point_that_is_no_double_is_not_found_and_still_bounded() {
    let (mut problem, x, y) = plane(1.0);
    problem.minimize(&x).require(y.equals(0) & (3 * x - 1).sqr().at_most(0));
    let (ending, value) = outcome(&Solver::new().relax(0.0), &problem);
    assert_eq!(ending, Ending::NoFeasiblePoint);
    assert!(
        (0.333..=1.0 / 3.0).contains(&value.lo()) && value.hi() == f64::INFINITY,
        "{value}"
    );
}

#[test]
fn a_search_that_is_stopped_early_has_bounds_that_hold() {
    let (mut problem, x, y) = plane(9.0);
    problem.minimize((&x * &y).sin() + (x + y.sqr()).cos() * y);
    let (ending, early) = outcome(&at_most(1), &problem);
    assert_eq!(ending, Ending::StoppedEarly);
    let (_, whole) = outcome(&Solver::new().rel_gap(1e-9), &problem);
    assert!(early.is_bounded() && early.meets(whole), "{early} and {whole}");
}

/// A double well whose depth is `unit`.
fn double_well(unit: Interval) -> Problem {
    let mut problem = Problem::new();
    let x = problem.variable("x", -3.0..=3.0);
    problem.minimize(unit * (x.powi(4) - 2 * x.sqr()));
    problem
}

#[test]
fn the_default_gap_follows_the_unit_of_the_cost() {
    for unit in ["1", "1e-6", "1.6e-19", "1e-200"].map(decimal) {
        let (ending, value) = outcome(&at_most(1000), &double_well(unit));
        assert_eq!(ending, Ending::Optimal, "{unit}");
        assert!(
            value.meets(-unit) && value.width() < 2e-3 * unit.hi(),
            "{value} for {unit}"
        );
    }
}

#[test]
fn a_tiny_cost_whose_minimum_is_zero_still_ends() {
    let (mut problem, x, y) = plane(2.0);
    problem.minimize(1e-20 * ((&x - 0.3).sqr() + (&x * &y - 0.1).sqr()));
    let (ending, value) = outcome(&at_most(10_000), &problem);
    assert_eq!(ending, Ending::Optimal);
    assert!(value.contains(0.0) && value.width() < 1e-23, "{value}");
}

#[test]
fn a_gap_that_is_given_is_not_scaled() {
    let report = at_most(1000)
        .abs_gap(1e-7)
        .optimize(&double_well(decimal("1e-20")))
        .unwrap();
    assert!(report.cells() <= 2, "{report}");
}

#[test]
fn a_finders_point_counts_only_if_it_is_feasible() {
    #[derive(Clone)]
    struct Fixed([f64; 2]);
    impl Finder for Fixed {
        fn propose(&mut self, _: &Query, _: &Indicators) -> Option<Vec<f64>> {
            Some(self.0.into())
        }
    }
    let (mut problem, x, y) = plane(2.0);
    problem.minimize(&x + &y).require((x * y).at_least(1));
    let solver = at_most(5)
        .finder(Fixed([-2.0, 0.0]))
        .finder(Fixed([f64::NAN; 2]))
        .finder(Fixed([1.0, 1.5]));
    assert_eq!(
        solver.optimize(&problem).unwrap().minimizer().unwrap().sides(),
        [1.0, 1.5].map(Interval::point)
    );
}
