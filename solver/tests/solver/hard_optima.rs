//! `optimize` on free variables, singularities, integers and structure.

use fastrand::Rng;
use quimper_expression::Expr;
use quimper_interval_core::Interval;
use quimper_solver::{Ending, Problem, Report, Solver, verify};

use crate::{at_most, plane};

fn variables(problem: &mut Problem, count: usize, domain: Interval) -> Vec<Expr> {
    (0..count).map(|j| problem.variable(format!("x{j}"), domain)).collect()
}

/// Asserts that the search ends within so many boxes, around this value, with a point that the checker accepts.
#[track_caller]
fn assert_optimum(problem: &Problem, boxes: u64, value: f64) {
    let report = at_most(boxes)
        .rel_gap(0.0)
        .abs_gap(1e-5)
        .relax(0.0)
        .optimize(problem)
        .unwrap();
    let optimum = report.optimum().unwrap();
    assert_eq!(optimum.ending(), Ending::Optimal, "{report}");
    assert!(optimum.value().unwrap().inflate(1e-12).contains(value), "{report}");
    verify(problem, &report).unwrap();
}

fn on_line(domain: Interval, cost: fn(&Expr) -> Expr) -> Problem {
    let mut problem = Problem::new();
    let x = problem.variable("x", domain);
    problem.minimize(cost(&x));
    problem
}

#[test]
fn a_linear_programme_needs_no_bounds() {
    let mut problem = Problem::new();
    let x = variables(&mut problem, 6, Interval::ENTIRE);
    for j in 0..6 {
        problem.require((3 * &x[j] + &x[(j + 1) % 6]).at_least(2));
    }
    problem.minimize(x.iter().cloned().sum::<Expr>());
    assert_optimum(&problem, 500, 3.0);
}

#[test]
fn a_convex_quadratic_needs_no_bounds() {
    let mut problem = Problem::new();
    let x = variables(&mut problem, 5, Interval::ENTIRE);
    let ring: Expr = (0..5)
        .map(|j| 2 * x[j].sqr() - &x[j] * &x[(j + 1) % 5] - 2 * &x[j])
        .sum();
    problem.minimize(ring);
    assert_optimum(&problem, 2000, -5.0);
}

#[test]
fn a_coercive_polynomial_needs_no_bounds() {
    let mut problem = Problem::new();
    let x = variables(&mut problem, 2, Interval::ENTIRE);
    problem.minimize(x[0].powi(4) + x[1].powi(4) - 4 * &x[0] * &x[1]);
    assert_optimum(&problem, 2000, -2.0);
}

#[test]
fn a_box_of_a_given_volume_needs_no_bounds() {
    let mut problem = Problem::new();
    let x = variables(&mut problem, 3, Interval::NONNEGATIVE);
    problem.require((&x[0] * &x[1] * &x[2]).equals(8));
    problem.minimize(&x[0] * &x[1] + &x[1] * &x[2] + &x[2] * &x[0]);
    assert_optimum(&problem, 5000, 12.0);
}

#[test]
fn a_cost_that_levels_off_is_bounded() {
    assert_optimum(
        &on_line(Interval::NONNEGATIVE, |x| -x.sqr() * (-x).exp()),
        2000,
        -4.0 * (-2.0_f64).exp(),
    );
}

#[test]
fn a_removable_singularity_is_bounded() {
    let domain = Interval::new(0.0, 2.0);
    let inverse_of_e = (-1.0_f64).exp();
    assert_optimum(&on_line(domain, |x| x * x.ln()), 2000, -inverse_of_e);
    assert_optimum(&on_line(domain, |x| x.pow(x)), 2000, (-inverse_of_e).exp());
    assert_optimum(&on_line(domain, |x| -x.sin() / x), 2000, -1.0);
}

#[test]
fn a_pole_of_one_sign_is_bounded() {
    assert_optimum(&on_line(Interval::new(0.0, 3.0), |x| 1 / x + x.ln()), 2000, 1.0);
}

#[test]
fn a_pole_that_is_not_bounded_stays_so() {
    let problem = on_line(Interval::new(0.0, 3.0), |x| 1 / x - 1 / x.sqr());
    let report = at_most(5000).optimize(&problem).unwrap();
    assert_eq!(report.optimum().unwrap().value().unwrap().lo(), f64::NEG_INFINITY);
}

#[test]
fn dependent_equations_are_met_exactly() {
    let (mut problem, x, y) = plane(3.0);
    let z = problem.variable("z", -9.0..=9.0);
    problem
        .require(x.exp().equals(&y))
        .require((&y + &z).equals(1))
        .require((2 * x.exp() + 2 * &z).equals(2));
    problem.minimize((&x - 0.5).sqr() + &y + &z);
    assert_optimum(&problem, 2000, 1.0);
}

#[test]
fn separate_terms_are_solved_separately() {
    let mut problem = Problem::new();
    let x = variables(&mut problem, 30, Interval::new(0.0, 9.0));
    problem.minimize(x.iter().map(|x| (7 * x).sin() * (7 * x).cos()).sum::<Expr>());
    assert_optimum(&problem, 5000, -15.0);
}

/// Tangents at the vertex, sums of squares and branching on fractions all bear on these bounds.
#[test]
fn no_sampled_point_beats_the_bound_of_a_mixed_integer_problem() {
    let mut rng = Rng::with_seed(1);
    for round in 0..60 {
        let mut problem = Problem::new();
        let x = variables(&mut problem, 4, Interval::new(0.0, 3.0));
        problem.require(x[0].integer()).require(x[1].integer());
        let terms = [
            x[0].sqr() + &x[0] * &x[2] + x[2].sqr(),
            &x[2] * x[2].ln(),
            &x[3] * (2 - 3 * (&x[3] / (&x[2] + &x[3])).ln()),
            (&x[1] - &x[3]).exp(),
            (&x[0] + &x[3]).sqrt(),
            x[2].sin() / &x[2],
            &x[0] - &x[1],
        ];
        let mut mixture = || -> Expr {
            (0..3)
                .map(|_| (3.0 * rng.f64() - 1.0) * &terms[rng.usize(..terms.len())])
                .sum()
        };
        let cost = mixture();
        let limit = mixture();
        problem.minimize(&cost).require(limit.at_most(2));
        let report = at_most([1, 10, 300][round % 3]).optimize(&problem).unwrap();
        let lowest = report.optimum().unwrap().value().map_or(f64::INFINITY, Interval::lo);
        for _ in 0..2000 {
            let mut real = || 3.0 * rng.f64().powi(rng.i32(1..4));
            let point = [real().round(), real().round(), real(), real()].map(Interval::point);
            let [cost, limit] = [&cost, &limit].map(|expr| expr.evaluate(&point));
            let is_feasible = !cost.is_empty() && !limit.is_empty() && limit.hi() <= 2.0;
            assert!(!is_feasible || cost.hi() >= lowest, "round {round}: {point:?}");
        }
    }
}

#[test]
fn a_switch_that_is_off_pins_its_flow_exactly() {
    let mut problem = Problem::new();
    let flows = variables(&mut problem, 3, Interval::new(0.0, 9.0));
    let switches = ["a", "b", "c"].map(|name| problem.variable(name, 0.0..=1.0));
    for (flow, switch) in flows.iter().zip(&switches) {
        problem.require(switch.integer()).require(flow.at_most(9 * switch));
    }
    problem.require(switches.iter().cloned().sum::<Expr>().at_most(2));
    problem.require(flows.iter().cloned().sum::<Expr>().equals(1));
    problem.minimize(flows.iter().map(Expr::sqr).sum::<Expr>());
    assert_optimum(&problem, 500, 0.5);
}

/// The four minimisers are (±1, ±2).
fn four_wells() -> Problem {
    let (mut problem, x, y) = plane(3.0);
    problem.minimize((x.sqr() - 1).sqr() + (y.sqr() - 4).sqr() + 1);
    problem
}

#[track_caller]
fn assert_one_candidate_for_each_well(report: &Report) {
    assert_eq!(report["candidates"].count(), 4, "{report}");
    for [x, y] in [[1.0, 2.0], [1.0, -2.0], [-1.0, 2.0], [-1.0, -2.0]] {
        assert!(
            report
                .boxes("candidates")
                .any(|well| well[0].contains(x) && well[1].contains(y))
        );
    }
}

#[test]
fn the_candidates_hold_every_minimiser() {
    let report = at_most(5000).all_minimizers(true).optimize(&four_wells()).unwrap();
    assert_one_candidate_for_each_well(&report);
    verify(&four_wells(), &report).unwrap();
}

fn saved_and_read(report: &Report) -> Report {
    let mut json = Vec::new();
    report.write_json(&mut json).unwrap();
    Report::from_json(&String::from_utf8(json).unwrap()).unwrap()
}

#[test]
fn candidates_survive_saving_splitting_and_merging() {
    let problem = four_wells();
    let mut first = at_most(2).all_minimizers(true).optimize(&problem).unwrap();
    let resume = |part: Report| at_most(5000).resume(&problem, saved_and_read(&part)).unwrap();
    let parts: Vec<_> = first.split(2).into_iter().map(resume).collect();
    assert_one_candidate_for_each_well(&Solver::new().merge(&problem, [first].into_iter().chain(parts)).unwrap());
}

#[test]
fn a_result_without_candidates_cannot_gain_them() {
    let part = at_most(1).optimize(&four_wells()).unwrap();
    assert!(Solver::new().all_minimizers(true).resume(&four_wells(), part).is_err());
}

#[test]
fn a_chain_keeps_the_points_where_a_complement_is_undefined() {
    let mut problem = Problem::new();
    let x = variables(&mut problem, 10, Interval::new(0.0, 3.0));
    let y = problem.variable("y", -1.0..=-0.5);
    let term = |(x, i): (&Expr, i32)| -x.sin() * (i * x.sqr() / Interval::PI).sin().powi(20);
    problem.minimize(x.iter().zip(1..).map(term).sum::<Expr>());
    problem.require(!y.sqrt().within(0.0..=2.0));
    // Michalewicz's function of ten variables has the least value -9.66015.
    let report = at_most(50_000).optimize(&problem).unwrap();
    assert!(
        report.optimum().unwrap().value().unwrap().contains(-9.66015),
        "{report}"
    );
}

#[test]
fn a_linear_programme_beyond_the_dense_tableau_is_bounded() {
    const SIZE: usize = 2000;
    let mut problem = Problem::new();
    let x = variables(&mut problem, SIZE, Interval::new(-9.0, 9.0));
    for j in 0..SIZE {
        problem.require((3 * &x[j] + &x[(j + 1) % SIZE]).at_least(2));
    }
    problem.minimize(x.iter().cloned().sum::<Expr>());
    // The sum of all the constraints gives the bound, which equal values reach.
    let report = at_most(1).optimize(&problem).unwrap();
    let lowest = report.optimum().unwrap().value().unwrap().lo();
    assert!((999.99..=1000.0).contains(&lowest), "{lowest}");
}
