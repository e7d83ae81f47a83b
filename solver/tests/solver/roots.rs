//! `solve`.

use quimper_expression::Expr;
use quimper_interval_core::{Bounds, Interval, IntervalBox};
use quimper_solver::{Boxes, Command, Problem, Report, Set, Solver, Status, verify};

use crate::{at_most, decimal, on_threads, plane};

/// Its roots are (jπ, kπ), some of them on the first cuts.
fn lattice() -> Problem {
    let (mut problem, x, y) = plane(10.0);
    problem.require((x.sin() + y.sin()).equals(0) & (x.sin() - 2 * y.sin()).equals(0));
    problem
}

fn counts(report: &Report) -> Vec<u64> {
    report.sets().iter().map(Set::count).collect()
}

#[test]
fn roots_are_sharp_and_sorted() {
    let report = on_threads(1).solve(&lattice()).unwrap();
    assert_eq!(counts(&report), [49, 0, 0, 0]);
    for (k, root) in report.solutions().enumerate() {
        let exact = [k / 7, k % 7].map(|turns| Interval::PI * (turns as f64 - 3.0));
        assert!(root.meets(&exact), "root {k} is {root}");
        assert!(root.width() < 2e-14, "root {k} is {root}");
    }
}

#[test]
fn one_thread_gives_the_same_bits_on_every_run() {
    let [first, again] = [1, 1].map(|threads| on_threads(threads).solve(&lattice()).unwrap());
    assert_eq!(first.sets(), again.sets());
}

#[test]
fn four_threads_give_the_same_roots() {
    let [one, four] = [1, 4].map(|threads| on_threads(threads).solve(&lattice()).unwrap());
    assert_eq!(counts(&one), counts(&four));
    assert!(one.solutions().zip(four.solutions()).all(|(a, b)| a.meets(&b)));
}

#[test]
fn roots_enclosed_more_narrowly_than_one_evaluation_shows_still_verify() {
    let mut problem = Problem::new();
    let x = problem.variable("x", -29.43..=-29.42);
    let y = problem.variable("y", -30.0..=30.0);
    problem.require((&x * &y).sin().equals(decimal("0.3")) & (&x + y.sqr()).cos().equals(decimal("0.1")));
    assert_eq!(
        verify(&problem, &on_threads(1).solve(&problem).unwrap())
            .unwrap()
            .boxes(),
        35
    );
}

fn solved_in_parts() -> Vec<Report> {
    let mut first = at_most(12).solve(&lattice()).unwrap();
    let mut parts: Vec<_> = first
        .split(3)
        .into_iter()
        .map(|part| on_threads(1).resume(&lattice(), part).unwrap())
        .collect();
    parts.push(first);
    parts
}

#[test]
fn parts_solved_apart_merge_into_the_whole() {
    assert_eq!(
        counts(&Solver::new().merge(&lattice(), solved_in_parts()).unwrap()),
        [49, 0, 0, 0]
    );
}

#[test]
fn a_part_that_is_merged_twice_counts_once() {
    let mut parts = solved_in_parts();
    parts.push(parts[0].clone());
    assert_eq!(counts(&Solver::new().merge(&lattice(), parts).unwrap()), [49, 0, 0, 0]);
}

#[test]
fn a_report_reads_back_from_its_json() {
    let report = at_most(30).solve(&lattice()).unwrap();
    let mut json = Vec::new();
    report.write_json(&mut json).unwrap();
    assert_eq!(Report::from_json(str::from_utf8(&json).unwrap()).unwrap(), report);
}

#[test]
fn a_large_sparse_system_is_solved_in_a_few_cells() {
    // Broyden's tridiagonal system has one root in this box.
    const SIZE: usize = 3000;
    let mut problem = Problem::new();
    let x: Vec<_> = (0..SIZE)
        .map(|i| problem.variable(format!("x{i}"), -1.0..=0.0))
        .collect();
    let neighbour = |i: usize| x.get(i).cloned().unwrap_or_else(|| Expr::from(0));
    for (i, own) in x.iter().enumerate() {
        problem.require(((3 - 2 * own) * own + 1).equals(neighbour(i.wrapping_sub(1)) + 2 * neighbour(i + 1)));
    }
    let report = at_most(20).solve(&problem).unwrap();
    assert_eq!(counts(&report), [1, 0, 0, 0]);
    // Far from both ends, 1 - 2x² = 0.
    assert!((report.solutions().next().unwrap()[SIZE / 2].mid() + 0.5_f64.sqrt()).abs() < 1e-12);
}

/// `x` is pinned to a real just above 1, which a contractor may round down to 1.
fn pinned_above_one() -> (Problem, Expr) {
    let real = decimal("1.00000000000000000001");
    let mut problem = Problem::new();
    let x = problem.variable("x", Bounds::between(real, real));
    let y = problem.variable("y", -2.0..=2.0);
    problem.require(x.at_most(1));
    (problem, y)
}

#[test]
fn a_pinned_variable_is_not_rounded_into_a_solution() {
    let (mut problem, y) = pinned_above_one();
    assert_eq!(
        at_most(100)
            .solve(problem.require(y.sqr().equals(1)))
            .unwrap()
            .solutions()
            .count(),
        0
    );
}

#[test]
fn a_pinned_variable_is_not_rounded_into_an_inner_box() {
    let (problem, _) = pinned_above_one();
    assert_eq!(at_most(1000).eps(0.5).pave(&problem).unwrap()["inner"].count(), 0);
}

#[test]
fn a_variable_pinned_to_a_wide_enclosure_keeps_the_roots_for_all_of_it() {
    let somewhere = Interval::new(-2.0, 2.0);
    let mut problem = Problem::new();
    let x = problem.variable("x", Bounds::between(somewhere, somewhere));
    let y = problem.variable("y", -3.0..=3.0);
    problem.require((x.sqr() + y.sqr()).equals(1));
    let report = at_most(100_000).eps(0.01).solve(&problem).unwrap();
    assert_eq!(report.status(), Status::Complete);
    for point in [[0.0, 1.0], [0.0, -1.0], [0.6, 0.8], [-0.8, -0.6]] {
        let near = point.map(|x| Interval::point(x).inflate(1e-15));
        assert!(
            report
                .sets()
                .iter()
                .any(|set| set.boxes().iter().any(|x| x.meets(&near))),
            "{point:?} is lost"
        );
    }
}

#[test]
fn an_inner_box_stays_within_a_loosely_known_domain() {
    let mut problem = Problem::new();
    problem.variable("x", Bounds::between(Interval::ZERO, Interval::new(1.0, 2.0)));
    let report = at_most(1000).eps(0.1).pave(&problem).unwrap();
    assert!(
        report["inner"]
            .boxes()
            .hull()
            .unwrap()
            .is_subset(&[Interval::new(0.0, 1.0)])
    );
}

#[test]
fn merging_covers_every_box_even_if_the_boxes_are_no_true_certificates() {
    let mut problem = Problem::new();
    let x = problem.variable("x", 0.0..=9.0);
    problem.require(x.equals(2));
    let touching: Boxes = [
        [Interval::new(1.0, 2.0)],
        [Interval::new(2.0, 3.0)],
        [Interval::new(3.0, 4.0)],
    ]
    .iter()
    .collect();
    let mut report = Solver::new().start(Command::Solve, &problem).unwrap();
    *report.set_mut("solution") = Set::new("solution", touching);
    let merged = Solver::new().merge(&problem, [report]).unwrap();
    let covered: Boxes = merged.found().iter().flat_map(|set| set.boxes().iter()).collect();
    assert_eq!(covered.sides(), [Interval::new(1.0, 4.0)]);
}
