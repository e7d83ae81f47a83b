//! Systems whose structure the search uses, and pavings that go eight boxes at a time.

use quimper_expression::Expr;
use quimper_interval_core::Interval;
use quimper_solver::{Problem, Report, Search, Solver, Status};

use crate::{on_threads, plane};

fn solved_within(cells: u64, problem: &Problem) -> Report {
    let report = Solver::new()
        .search(Search::new().threads(1).max_boxes(cells))
        .solve(problem)
        .unwrap();
    assert_eq!(report.status(), Status::Complete);
    assert_eq!(report["unknown"].count(), 0);
    report
}

#[test]
fn a_chain_of_triangles_is_solved_block_by_block() {
    // Each point is at the distance 1 from the two before it, which leaves it two places.
    let mut problem = Problem::new();
    let mut points = vec![[Expr::from(0.0), Expr::from(0.0)], [Expr::from(1.0), Expr::from(0.0)]];
    for k in 0..6 {
        let point = ["x", "y"].map(|axis| problem.variable(format!("{axis}{k}"), -1e6..=1e6));
        for other in &points[k..] {
            problem.require(((&point[0] - &other[0]).sqr() + (&point[1] - &other[1]).sqr()).equals(1));
        }
        points.push(point);
    }
    assert_eq!(solved_within(200, &problem).solutions().count(), 64);
}

/// Adds two equations with no root, which only bisection refutes.
fn add_empty_block(problem: &mut Problem, level: Expr) {
    let [z, w] = ["z", "w"].map(|name| problem.variable(name, -9.0..=9.0));
    problem.require((z.sqr() - 2 * &z * &w + w.sqr() + 0.01).equals(0) & (&z * &w + &z - &w).equals(level));
}

#[test]
fn a_block_with_many_roots_does_not_hide_one_with_none() {
    let (mut problem, x, y) = plane(3.0);
    add_empty_block(&mut problem, Expr::from(0.1));
    problem.require((200 * x).sin().equals(0) & (200 * y).sin().equals(0.5));
    assert_eq!(solved_within(5000, &problem).solutions().count(), 0);
}

#[test]
fn a_block_with_a_curve_of_roots_does_not_hide_one_with_none() {
    let (mut problem, x, y) = plane(1.0);
    problem.require((x.sqr() + y.sqr() - 2 * &x * &y).equals(0) & (&x - &y).sin().equals(0));
    add_empty_block(&mut problem, x);
    assert_eq!(solved_within(50_000, &problem).solutions().count(), 0);
}

#[test]
fn a_long_common_sum_costs_few_cells_and_no_root() {
    // With s the sum, each xᵢ³ is the same number less s. So all the xᵢ equal one t, and t³ + n t increases.
    let size = 30;
    let mut problem = Problem::new();
    let x: Vec<_> = (0..size)
        .map(|k| problem.variable(format!("x{k}"), -1e6..=1e6))
        .collect();
    for own in &x {
        let sum = x.iter().fold(own.powi(3), |sum, term| sum + term);
        problem.require(sum.equals(8 + 2 * size));
    }
    let report = solved_within(20, &problem);
    let roots: Vec<_> = report.solutions().collect();
    assert!(roots.len() == 1 && roots[0].iter().all(|side| side.contains(2.0)));
}

#[test]
fn a_pole_of_zero_over_zero_is_refuted_by_signs() {
    let (mut problem, x, y) = plane(1.5);
    problem.require((y.sin() / &y).equals(&x - 5) & (&x * &y).equals(&y));
    assert_eq!(solved_within(200, &problem).solutions().count(), 0);
}

fn disc() -> Problem {
    let (mut problem, x, y) = plane(3.0);
    problem.require((x.sqr() + y.sqr()).at_most(1));
    problem
}

#[test]
fn a_halted_paving_lists_no_pending_cell_as_decided() {
    for cells in (40_000..41_000).step_by(100) {
        let solver = Solver::new()
            .eps(1e-5)
            .search(Search::new().threads(1).max_boxes(cells));
        let report = solver.pave(&disc()).unwrap();
        assert_eq!(report.cells(), cells);
        for set in report.sets() {
            assert_eq!(
                set.count(),
                set.boxes().len() as u64,
                "`{}` after {cells} cells",
                set.name()
            );
        }
        let is_in_disc = |x: &[Interval]| x[0].mag().hypot(x[1].mag()) <= 1.0;
        assert!(report["inner"].boxes().iter().all(is_in_disc));
    }
}

#[test]
fn a_large_paving_is_written_the_same_on_any_threads() {
    let [one, three] = [1, 3].map(|threads| {
        let report = on_threads(threads).eps(3e-4).pave(&disc()).unwrap();
        assert!(report["boundary"].count() > 20_000 && report.to_string().contains("parts: 1 at"));
        let mut csv = Vec::new();
        report.write_csv(&mut csv).unwrap();
        let mut json = Vec::new();
        report.write_json(&mut json).unwrap();
        let read_back = Report::from_json(std::str::from_utf8(&json).unwrap()).unwrap();
        assert!(read_back.sets() == report.sets());
        csv
    });
    assert!(one == three);
}
