//! Slips in building a problem, each of which could pass for a proof that there is no solution.

use quimper_interval_core::Interval;
use quimper_numeric_contractors::Dynamics;
use quimper_solver::{Error, Problem, Report, Solver};

use crate::plane;

#[track_caller]
fn assert_refused(outcome: Result<Report, Error>, saying: &str) {
    assert!(
        matches!(&outcome, Err(Error::Invalid(reason)) if reason.contains(saying)),
        "{outcome:?}"
    );
}

#[test]
fn an_infinite_bound_rules_out_nothing() {
    let mut problem = Problem::new();
    let x = problem.variable("x", 0.0..=2.0);
    problem.require(x.sqr().equals(2) & x.at_most(f64::INFINITY) & x.above(f64::NEG_INFINITY));
    assert_eq!(Solver::new().solve(&problem).unwrap().solutions().count(), 1);
}

#[test]
fn a_reversed_domain_is_refused() {
    let mut problem = Problem::new();
    problem.variable("speed", 2.0..=1.0);
    assert_refused(Solver::new().solve(&problem), "the domain of `speed` is empty");
}

#[test]
fn a_nan_is_refused() {
    let (mut problem, x, y) = plane(1.0);
    assert_refused(Solver::new().pave(problem.require(x.at_most(y * f64::NAN))), "NaN");
}

#[test]
fn a_time_that_has_the_coordinate_of_a_variable_is_refused() {
    let (mut problem, x, _) = plane(1.0);
    let mut dynamics = Dynamics::new(0, 0.0..=1.0, 4).unwrap();
    let z = dynamics.trajectory("z", Interval::ENTIRE);
    problem
        .require(dynamics.rate(&z).unwrap().equals(x))
        .set_dynamics(dynamics);
    assert_refused(Solver::new().traj(&problem), "the coordinate of a variable");
}

#[test]
fn a_variable_that_is_declared_after_a_parameter_is_refused() {
    let mut problem = Problem::new();
    let p = problem.parameter("p", 0.0..=1.0);
    let x = problem.variable("x", 0.0..=2.0);
    let above_all = problem.forall(&p, x.at_least(&p)).unwrap();
    assert_refused(
        Solver::new().pave(problem.require(above_all)),
        "`p` must be declared after all variables",
    );
}

#[test]
fn a_parameter_that_is_declared_by_name_is_quantified() {
    let mut problem = Problem::new();
    let x = problem.variable("x", 0.0..=4.0);
    let p = problem.parameter("p", 0.0..=1.0);
    let above_all = problem.forall(&p, x.at_least(&p)).unwrap();
    let report = Solver::new().pave(problem.require(above_all)).unwrap();
    assert!((2.99..=3.0).contains(&report["inner"].volume()));
}

#[test]
fn a_variable_is_not_quantified() {
    let (problem, x, y) = plane(1.0);
    assert!(problem.exists(&x, x.equals(y)).is_err());
}
