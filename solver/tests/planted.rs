//! Random systems with a planted root, over every function, with poles, kinks, edges of definition and all magnitudes.
//! No contractor and no strategy may lose the root, and whatever is certified must pass `verify`.
//!
//! `QUIMPER_PLANTED=first..last` runs those seeds.

use fastrand::Rng;
use quimper_contractor_algebra::*;
use quimper_expression::{Constraint, Expr, Form, System, Tape};
use quimper_interval_core::{Binary, Interval, IntervalBox, Number, Regularity, Unary};
use quimper_numeric_contractors::*;
use quimper_solver::{Command, Report, Search, Solver, verify};

struct Planted {
    rng: Rng,
    root: Vec<f64>,
}

impl Planted {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let coordinate = |rng: &mut Rng| match rng.u8(..12) {
            0..3 => f64::from(rng.i8(-2..3)),
            3 => (rng.f64() - 0.5) * 10_f64.powi(rng.i32(-200..200)),
            4 => (rng.f64() - 0.5) * 10_f64.powi(rng.i32(-12..12)),
            _ => 6.0 * rng.f64() - 3.0,
        };
        Self {
            root: (0..rng.usize(1..4)).map(|_| coordinate(&mut rng)).collect(),
            rng,
        }
    }

    fn point(&self) -> Vec<Interval> {
        self.root.iter().map(|&x| x.into()).collect()
    }

    fn expr(&mut self, depth: usize) -> Expr {
        let j = self.rng.usize(..self.root.len());
        if depth == 0 {
            return match self.rng.u8(..10) {
                0 => f64::from(self.rng.i8(-3..4)).into(),
                1 => (Interval::point(self.rng.i8(..).into()) / 10.0 * 10_f64.powi(self.rng.i32(-3..4).pow(3))).into(),
                // Exactly 0 at the root, where many functions have their kink or edge.
                2 => Expr::variable(j) - self.root[j],
                _ => Expr::variable(j),
            };
        }
        let below = self.rng.usize(..depth);
        let (a, b) = (self.expr(depth - 1), self.expr(below));
        match self.rng.u8(..14) {
            0..3 => a.unary(Unary::ALL[self.rng.usize(..Unary::ALL.len())]),
            3 | 4 => a.binary(Binary::ALL[self.rng.usize(..Binary::ALL.len())], b),
            5 => a.powi(self.rng.i32(-3..6)),
            6 => a.chi(&b, self.expr(0)),
            7 => a.powi(3) - 2.0 * a.sqr() + b * &a,
            8 => a.sin() - 2.0 * a.cos() + b,
            9 | 10 => a * b,
            11 => a - b,
            _ => a + b,
        }
    }

    /// An expression that is exactly 0 at the root: f(x) - f(root).
    fn vanishing(&mut self) -> Expr {
        loop {
            let (depth, mut slots) = (self.rng.usize(1..4), Vec::new());
            let f = self.expr(depth);
            let tape = Tape::new(std::slice::from_ref(&f), Form::Literal);
            tape.evaluate(|j| Interval::point(self.root[j]), &mut slots);
            let value = slots[tape.outputs()[0]];
            if tape.regularity(&slots) >= Regularity::Defined && value.is_bounded() && !f.variables().is_empty() {
                return f - value;
            }
        }
    }

    fn system(&mut self, equations: usize) -> System {
        let mut system = System::new();
        for (j, &x) in self.root.iter().enumerate() {
            let mut reach = || [0.0, 1e-3, 0.7, 5.0, 5.0, 5.0, 3.0 * x.abs(), 1e9, f64::INFINITY][self.rng.usize(..9)];
            system.variable(format!("x{j}"), Interval::new(x - reach(), x + reach()));
        }
        for k in 0..equations + usize::from(equations == 0 || self.rng.bool()) {
            let (f, room) = (self.vanishing(), f64::from(self.rng.u8(..2)));
            system.require(if k < equations {
                f.equals(0.0)
            } else if self.rng.bool() {
                f.at_most(room)
            } else {
                !f.below(-room)
            });
        }
        system
    }
}

fn seeds(default: u64) -> std::ops::Range<u64> {
    let chosen = std::env::var("QUIMPER_PLANTED")
        .ok()
        .map(|text| text.split("..").map(|end| end.parse().unwrap()).collect::<Vec<u64>>());
    chosen.map_or(0..default, |ends| ends[0]..ends[1])
}

fn contractors(constraints: &[Constraint]) -> Vec<AnyContractor> {
    let singles: [fn(&Constraint) -> AnyContractor; 12] = [
        hc4,
        centered,
        univariate_newton,
        box_narrow,
        bc4,
        mohc,
        polybox,
        polybox_without_closed_forms,
        |c| hc4_in(Form::Reduced, c),
        |c| evaluate(c, Extension::Centered),
        |c| evaluate(c, Extension::Monotonic),
        |c| Formula::from(c.clone()).separator().into_parts().0,
    ];
    let solvers = [
        LinearSolver::HansenSengupta,
        LinearSolver::Krawczyk,
        LinearSolver::Elimination,
        LinearSolver::HansenBliekRohn,
    ];
    let relaxations = [Relaxation::Affine, Relaxation::Envelope, Relaxation::CornerTaylor];
    let whole = solvers
        .map(|solver| Newton::new(constraints).solver(solver).boxed())
        .into_iter()
        .chain(relaxations.map(|way| Polytope::new(constraints, &[way]).boxed()));
    singles
        .map(|single| propag_to(0.3, constraints.iter().map(single)))
        .into_iter()
        .chain(whole)
        .chain([asymptotic(constraints)])
        .collect()
}

fn describe(problem: &Problem) -> String {
    let system = problem.system();
    format!(
        "{:?} {:?} {:?}",
        system.domain(),
        Vec::from_iter(system.constraints().iter().map(Constraint::expr)),
        system.objective()
    )
}

fn limited() -> Solver {
    Solver::new().search(Search::new().threads(1).max_boxes(60))
}

fn covers(report: &Report, sets: &[&str], root: &[f64]) -> bool {
    sets.iter()
        .any(|&set| report[set].boxes().iter().any(|x| x.holds(root)))
}

#[test]
fn every_contractor_passes_the_harness() {
    for seed in seeds(800).step_by(20) {
        let mut planted = Planted::new(seed);
        let system = planted.system(planted.root.len());
        for (k, contractor) in contractors(system.constraints()).iter().enumerate() {
            check_contractor_on(contractor, &system.domain(), &[planted.point()])
                .unwrap_or_else(|fault| panic!("seed {seed}, contractor {k}: {fault}\n{system:?}"));
        }
    }
}

#[test]
fn no_strategy_loses_the_root_and_every_certificate_verifies() {
    let (mut certified, mut doubted, mut faults, seeds) = (0, 0, Vec::new(), seeds(300));
    // The seeds after the range have roots that are ill-scaled, on a kink or beside a pole, which are hard on the checker.
    for seed in seeds
        .clone()
        .chain([3265, 3475, 3712, 4574, 6360, 19999, 42048, 57306, 62535, 69649, 92366])
    {
        let mut planted = Planted::new(seed);
        let equations = planted.root.len() + 1 - [1, 1, 1, 0, 2][planted.rng.usize(..5)];
        let (system, set) = (planted.system(equations), Problem::from(planted.system(0)));
        let mut costed = system.clone();
        let (cost, problem, root) = (planted.vanishing(), Problem::from(system), &planted.root);
        costed.minimize(cost);
        let (costed, all) = (Problem::from(costed), contractors(problem.system().constraints()));
        let reports = [
            (
                &problem,
                limited().solve(&problem),
                &["solution", "boundary", "unknown", "pending"][..],
            ),
            (
                &problem,
                limited()
                    .contractor(all[seed as usize % all.len()].clone())
                    .eps(1e-3)
                    .solve(&problem),
                &["solution", "boundary", "unknown", "pending"],
            ),
            (
                &problem,
                limited().contractor(compose(all)).contract(&problem),
                &["contracted"],
            ),
            (&set, limited().pave(&set), &["inner", "boundary", "pending"]),
            (
                &costed,
                limited().relax([0.0, 1e-8][seed as usize % 2]).optimize(&costed),
                &[],
            ),
        ];
        for (k, (problem, report, sets)) in reports.into_iter().enumerate() {
            let report = report.unwrap();
            let kept = report.optimum().map_or_else(
                || covers(&report, sets, root),
                |optimum| optimum.value().is_some_and(|value| value.lo() <= 0.0),
            );
            match verify(problem, &report) {
                _ if !kept => faults.push(format!("seed {seed}, run {k}: LOST {root:?} in {}", describe(problem))),
                Ok(done) => certified += done.boxes(),
                // The checker may give up on an inner box that touches a jump or meets its bound exactly. It may never refute one.
                Err(fault)
                    if report.command() == Command::Pave && fault.to_string().contains("could not be proven") =>
                {
                    doubted += 1
                }
                Err(fault) => {
                    let number = fault
                        .to_string()
                        .split(' ')
                        .nth(1)
                        .and_then(|word| word.parse::<usize>().ok());
                    let set = report
                        .sets()
                        .iter()
                        .find(|set| fault.to_string().contains(&format!("`{}`", set.name())));
                    let x = set
                        .zip(number)
                        .and_then(|(set, number)| set.boxes().iter().nth(number - 1));
                    // Nor can it confirm a root that rounding has blurred over all its digits.
                    let gave_up = ["`boundary`", "be proven"]
                        .iter()
                        .all(|words| fault.to_string().contains(words));
                    if gave_up && x.is_some_and(|x| x.width() > 10.0) {
                        doubted += 1
                    } else {
                        faults.push(format!("seed {seed}, run {k}: {fault}: {x:?} in {}", describe(problem)))
                    }
                }
            }
        }
    }
    println!("{certified} boxes verified; the checker gave up on {doubted} results");
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
    assert!(certified > seeds.clone().count() && doubted <= seeds.count() / 50);
}
