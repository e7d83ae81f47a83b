//! The Newton contractors and their linear solvers.

use quimper_expression::{Constraint, Expr};
use quimper_interval_core::Interval;
use quimper_numeric_contractors::{LinearSolver, Newton, krawczyk, newton};

use crate::support::{Case, contracted, propagation, sides, variables};

/// Two lines that cross at 45 degrees to the axes, where propagation gains nothing.
fn lines() -> [Constraint; 2] {
    let [x, y] = variables();
    [(&x + &y).equals(1.0), (&x - &y).equals(0.0)]
}

fn lines_case() -> Case {
    Case::new(&[(-9.0, 10.0); 2], &[(0.5, 0.5); 2])
}

#[track_caller]
fn assert_solves_the_lines(solver: LinearSolver) {
    lines_case().assert_reaches_hull(Newton::new(&lines()).solver(solver), 1e-12);
}

#[test]
fn hansen_sengupta_solves_a_linear_system() {
    assert_solves_the_lines(LinearSolver::HansenSengupta);
}

#[test]
fn krawczyk_solves_a_linear_system() {
    assert_solves_the_lines(LinearSolver::Krawczyk);
}

#[test]
fn elimination_solves_a_linear_system() {
    assert_solves_the_lines(LinearSolver::Elimination);
}

#[test]
fn hansen_bliek_rohn_solves_a_linear_system() {
    assert_solves_the_lines(LinearSolver::HansenBliekRohn);
}

#[test]
fn krawczyk_beats_propagation() {
    lines_case().assert_tighter(krawczyk(&lines()), propagation(&lines()));
}

#[test]
fn newton_beats_krawczyk_where_the_derivative_reaches_zero() {
    let [x] = variables();
    let square = [x.sqr().equals(1.0)];
    Case::new(&[(0.0, 3.0)], &[(1.0, 1.0)]).assert_tighter(newton(&square), krawczyk(&square));
}

/// The equations x = 1 + a y and y = 1 + b x, where a and b are only known to lie in `coupling`.
fn coupled(coupling: Interval) -> [Constraint; 2] {
    let [x, y] = variables();
    [
        (&x - Expr::constant(coupling) * &y).equals(1.0),
        (&y - Expr::constant(coupling) * &x).equals(1.0),
    ]
}

#[test]
fn elimination_beats_hansen_sengupta_on_an_m_matrix() {
    let system = coupled(Interval::new(0.0, 0.9375));
    let case = Case::new(&[(-1e4, 1e4); 2], &[(1.0, 16.0); 2]);
    case.assert_tighter(Newton::new(&system).solver(LinearSolver::Elimination), newton(&system));
}

#[test]
fn hansen_bliek_rohn_beats_hansen_sengupta_on_a_barely_dominant_matrix() {
    let system = coupled(0.9375 * Interval::UNIT);
    let case = Case::new(&[(-1e4, 1e4); 2], &[(16.0 / 481.0, 16.0); 2]);
    case.assert_tighter(
        Newton::new(&system).solver(LinearSolver::HansenBliekRohn),
        newton(&system),
    );
}

#[test]
fn an_unknown_is_solved_for_all_values_of_a_parameter() {
    let case = Case::new(&[(0.0, 0.25), (-9.0, 9.0)], &[(0.0, 0.25), (0.75, 1.0)]);
    case.assert_reaches_hull(Newton::new(&lines()[..1]).unknowns(&[1]), 1e-12);
}

#[test]
fn a_parameter_is_not_narrowed() {
    let start = sides(&[(-9.0, 9.0), (0.0, 0.25)]);
    assert_eq!(contracted(Newton::new(&lines()[..1]).unknowns(&[1]), &start), Ok(start));
}

#[test]
fn a_redundant_equation_does_no_harm() {
    let [x, y] = variables();
    let [first, second] = lines();
    lines_case().assert_reaches_hull(newton(&[first, second, (3.0 * &x + &y).equals(2.0)]), 1e-12);
}

#[test]
fn a_box_with_a_pole_is_left_alone() {
    let [x] = variables();
    let start = sides(&[(-0.1, 3.2)]);
    assert_eq!(contracted(newton(&[x.tan().equals(0.0)]), &start), Ok(start));
}
