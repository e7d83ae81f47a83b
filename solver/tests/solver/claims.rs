//! Claims with a planted minimum: each is stated once true by a hair, and once false by a hair.
//!
//! `QUIMPER_PLANTED=first..last` runs those seeds.

use fastrand::Rng;
use quimper_expression::Expr;
use quimper_solver::{Command, Problem, Report, Solver, Verdict, verify};

use crate::planted::seeds;
use crate::{at_most, on_threads, plane};

const HAIR: f64 = 1e-7;
const MOST_CELLS: u64 = 20_000;

/// A problem's variables, and a function of them that is zero at one planted point and nowhere negative.
struct Valley {
    problem: Problem,
    height: Expr,
    /// Zero at the planted point, and of both signs around it.
    slant: Expr,
}

/// A function of u that is zero at 0 and positive elsewhere, written so that its terms cancel.
fn well(rng: &mut Rng, u: &Expr) -> Expr {
    match rng.usize(..8) {
        0 => u.exp() - 1 - u,
        1 => u.cosh() - 1,
        2 => u.sqr() - u * u.sin() / 2,
        3 => (1 + u.sqr()).sqrt() - 1,
        4 => u.abs() - u / 2,
        5 => u * u.atan(),
        6 => u.max(-2 * u) + (u + 1).sqr() - 2 * u - 1,
        _ => (1 + u.sqr()).ln() + u.powi(4),
    }
}

impl Valley {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut problem = Problem::new();
        let mut offsets = Vec::new();
        for j in 0..rng.usize(1..=3) {
            let planted = 4.0 * rng.f64() - 2.0;
            // The point may be inside, on a face, or pinned.
            let [below, above] = [0; 2].map(|_| if rng.usize(..4) == 0 { 0.0 } else { 0.1 + rng.f64() });
            offsets.push(problem.variable(format!("x{j}"), planted - below..=planted + above) - planted);
        }
        let mut height = Expr::from(0);
        for j in 0..offsets.len() {
            let mixed = &offsets[j] + (rng.f64() - 0.5) * &offsets[rng.usize(..=j)];
            height = height + well(&mut rng, &mixed);
        }
        let slant = offsets.iter().map(|offset| (rng.f64() + 0.5) * offset).sum();
        Self { problem, height, slant }
    }

    /// A claim that fails at the planted point if `margin` is negative, and holds everywhere if it is positive.
    fn claim(mut self, seed: u64, margin: f64) -> Problem {
        let raised = self.height + margin;
        let slant = self.slant;
        match seed % 5 {
            0 => self.problem.require(raised.at_least(0)),
            1 => self.problem.require(raised.above(0) & slant.at_most(100)),
            // Only a combination of the two parts holds throughout.
            2 => self
                .problem
                .require((&raised + &slant).at_least(0) | (&raised - 2 * &slant).at_least(0)),
            3 => self
                .problem
                .require(!slant.at_least(margin.min(0.0) / 4.0) | (&raised + &slant).at_least(0)),
            // It is false by being undefined.
            _ => self.problem.require(raised.sqrt().at_least(-1)),
        };
        self.problem
    }
}

fn prove(problem: &Problem) -> Report {
    at_most(MOST_CELLS).prove(problem).unwrap()
}

#[test]
fn a_claim_that_is_false_by_a_hair_has_a_counterexample_that_verifies() {
    let mut found = 0;
    let seeds = seeds(200);
    for seed in seeds.clone() {
        let problem = Valley::new(seed).claim(seed, -HAIR);
        let report = prove(&problem);
        assert_ne!(report.verdict(), Some(Verdict::True), "seed {seed}");
        verify(&problem, &report).unwrap_or_else(|objection| panic!("seed {seed}: {objection}"));
        found += usize::from(report.verdict() == Some(Verdict::False));
    }
    assert!(100 * found >= 95 * seeds.count(), "{found} found");
}

#[test]
fn a_claim_that_is_true_by_a_hair_is_proven() {
    let mut proven = 0;
    let seeds = seeds(200);
    for seed in seeds.clone() {
        let report = prove(&Valley::new(seed).claim(seed, HAIR));
        assert_ne!(report.verdict(), Some(Verdict::False), "seed {seed}");
        proven += usize::from(report.verdict() == Some(Verdict::True));
    }
    assert!(100 * proven >= 95 * seeds.count(), "{proven} proven");
}

#[test]
fn a_claim_that_is_false_by_less_than_rounding_is_never_called_true() {
    for seed in seeds(40) {
        let report = at_most(2000).prove(&Valley::new(seed).claim(seed, -1e-30)).unwrap();
        assert_ne!(report.verdict(), Some(Verdict::True), "seed {seed}");
    }
}

/// Its least value is -2, at two points.
fn quartic(least: f64) -> Problem {
    let (mut problem, x, y) = plane(3.0);
    problem.require((x.powi(4) + y.powi(4) - 4 * &x * &y + (5 * &x).sin().sqr() * (&x - &y).sqr()).at_least(least));
    problem
}

#[test]
fn threads_agree_on_the_verdict() {
    for (least, verdict) in [(-2.000001, Verdict::True), (-1.999999, Verdict::False)] {
        let report = on_threads(4).prove(&quartic(least)).unwrap();
        assert_eq!(report.verdict(), Some(verdict));
        assert_eq!(report["counterexample"].count(), u64::from(verdict == Verdict::False));
    }
}

#[test]
fn a_search_that_is_saved_after_every_few_cells_ends_with_its_proof() {
    let problem = quartic(-2.000001);
    let mut report = at_most(3).prove(&problem).unwrap();
    assert_eq!(report.verdict(), Some(Verdict::Undecided));
    while report.pending().count() > 0 {
        let mut json = Vec::new();
        report.write_json(&mut json).unwrap();
        report = at_most(3)
            .resume(
                &problem,
                Report::from_json(std::str::from_utf8(&json).unwrap()).unwrap(),
            )
            .unwrap();
    }
    assert_eq!(report.verdict(), Some(Verdict::True));
}

#[test]
fn only_all_the_parts_of_a_search_make_a_proof() {
    let problem = quartic(-2.000001);
    let solver = Solver::new();
    let mut first = at_most(3).run(Command::Prove, &problem).unwrap();
    let mut reports: Vec<_> = first
        .split(2)
        .into_iter()
        .map(|part| solver.resume(&problem, part).unwrap())
        .collect();
    reports.push(first);
    for missing in 0..3 {
        let mut others = reports.clone();
        others.remove(missing);
        assert_eq!(
            solver.merge(&problem, others).unwrap().verdict(),
            Some(Verdict::Undecided)
        );
    }
    assert_eq!(solver.merge(&problem, reports).unwrap().verdict(), Some(Verdict::True));
}
