//! Random systems with a planted root, over every function, with poles, kinks, edges of definition and all magnitudes.
//! No contractor and no strategy may lose the root, and whatever is certified must pass `verify`. A whole proof is
//! sought of each result, and one that is found must be accepted.
//!
//! `QUIMPER_PLANTED=first..last` runs those seeds.

use fastrand::Rng;
use quimper_contractor_algebra::*;
use quimper_expression::{Constraint, Expr, Form, System, Tape};
use quimper_interval_core::{Binary, Empty, Interval, IntervalBox, Number, Regularity, Unary};
use quimper_numeric_contractors::*;
use quimper_prover::{NoProofKind, ProofSearch};
use quimper_solver::{Report, Solver, Status, Unverified, UnverifiedKind, verify, verify_proof};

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

pub(crate) fn seeds(default: u64) -> std::ops::Range<u64> {
    let chosen = std::env::var("QUIMPER_PLANTED")
        .ok()
        .map(|text| text.split("..").map(|end| end.parse().unwrap()).collect::<Vec<u64>>());
    chosen.map_or(0..default, |ends| ends[0]..ends[1])
}

fn contractors(constraints: &[Constraint]) -> Vec<AnyContractor> {
    let singles: [fn(&Constraint) -> AnyContractor; 14] = [
        hc4,
        centered,
        univariate_newton,
        box_narrow,
        bc4,
        mohc,
        second_order,
        contact,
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
        .chain([asymptotic(constraints), taylor(constraints, 2), taylor(constraints, 4)])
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
    crate::at_most(60)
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

/// Seeds whose roots are ill-scaled, on a kink or beside a pole, which is hard on the checker.
const HARD_SEEDS: [u64; 11] = [3265, 3475, 3712, 4574, 6360, 19999, 42048, 57306, 62535, 69649, 92366];
const PROOF_BOXES: u64 = 150;
const ROOT_SETS: [&str; 4] = ["solution", "boundary", "unknown", "pending"];

/// One system with its planted root: square more often than not, and else with an equation more or fewer.
fn system_of(seed: u64) -> (Planted, System) {
    let mut planted = Planted::new(seed);
    let equations = planted.root.len() + 1 - [1, 1, 1, 0, 2][planted.rng.usize(..5)];
    let system = planted.system(equations);
    (planted, system)
}

/// Whether a whole proof of the report is found. It is a fault if the second search contradicts the first, or if the
/// checker refuses what it writes.
fn whole_proof(problem: &Problem, mut report: Report) -> Result<bool, String> {
    let mut proof = Vec::new();
    match ProofSearch::new()
        .gap(1e-3)
        .max_boxes(PROOF_BOXES)
        .write(problem, &mut report, &mut proof)
    {
        Ok(_) => {}
        Err(failure) if failure.kind() == NoProofKind::Contradicted => return Err(failure.to_string()),
        Err(_) => return Ok(false),
    }
    let verdict = verify_proof(problem, &report, &proof[..], 1);
    verdict
        .map(|_| true)
        .map_err(|objection| format!("the whole proof is refused: {objection}"))
}

/// What the searches of one test added up to.
#[derive(Default)]
struct Tally {
    searches: usize,
    finished: usize,
    verified_boxes: usize,
    whole_proofs: usize,
    /// The results on which the checker gave up for a reason that the test allows.
    excused: usize,
    faults: Vec<String>,
}

impl Tally {
    /// Runs `search` for each seed. It gives a problem, its report, and whether that still has the planted root.
    /// The checker may never refute a claim, and may leave undecided only the boxes that `is_excused` accepts.
    fn of(search: impl Fn(u64) -> (Problem, Report, bool), is_excused: impl Fn(&str, &[Interval]) -> bool) -> Self {
        let mut tally = Self::default();
        for seed in seeds(300).chain(HARD_SEEDS) {
            let (problem, report, is_kept) = search(seed);
            tally.searches += 1;
            tally.finished += usize::from(report.status() == Status::Complete);
            if !is_kept {
                tally
                    .faults
                    .push(format!("seed {seed}: the root is LOST in {}", describe(&problem)));
            }
            match whole_proof(&problem, report.clone()) {
                Ok(is_found) => tally.whole_proofs += usize::from(is_found),
                Err(fault) => tally
                    .faults
                    .push(format!("seed {seed}: {fault} in {}", describe(&problem))),
            }
            let culprit = |objection: &Unverified| {
                objection
                    .culprit()
                    .map(|(set, place)| (set.to_owned(), report[set].boxes()[place].to_vec()))
            };
            match verify(&problem, &report) {
                Ok(done) => tally.verified_boxes += done.boxes(),
                Err(objection) => match culprit(&objection) {
                    Some((set, x)) if objection.kind() == UnverifiedKind::Undecided && is_excused(&set, &x) => {
                        tally.excused += 1
                    }
                    culprit => tally.faults.push(format!(
                        "seed {seed}: {objection}: {culprit:?} in {}",
                        describe(&problem)
                    )),
                },
            }
        }
        println!(
            "{} of {} finished, {} boxes verified, {} excused, {} whole proofs",
            tally.finished, tally.searches, tally.verified_boxes, tally.excused, tally.whole_proofs
        );
        assert!(
            tally.faults.is_empty(),
            "{} faults:\n{}",
            tally.faults.len(),
            tally.faults.join("\n")
        );
        tally
    }

    #[track_caller]
    fn assert_proofs(&self, percent: usize) {
        assert!(
            100 * self.whole_proofs >= percent * self.searches,
            "only {} whole proofs were found",
            self.whole_proofs
        );
    }

    /// Without these floors, a search that gave up at once would pass.
    #[track_caller]
    fn assert_floors(&self, finished_percent: usize, boxes_per_hundred: usize) {
        assert!(
            100 * self.finished >= finished_percent * self.searches,
            "only {} searches finished",
            self.finished
        );
        assert!(
            100 * self.verified_boxes >= boxes_per_hundred * self.searches,
            "only {} boxes were verified",
            self.verified_boxes
        );
    }
}

/// The checker cannot confirm a root that rounding has blurred over all its digits.
fn is_blurred_root(set: &str, x: &[Interval]) -> bool {
    set == "boundary" && x.width() > 10.0
}

fn solved(seed: u64, solver: impl Fn(&System) -> Solver) -> (Problem, Report, bool) {
    let (planted, system) = system_of(seed);
    let problem = Problem::from(system);
    let report = solver(problem.system()).solve(&problem).unwrap();
    let is_kept = covers(&report, &ROOT_SETS, &planted.root);
    (problem, report, is_kept)
}

#[test]
fn the_default_strategy_keeps_the_root() {
    let tally = Tally::of(|seed| solved(seed, |_| limited()), is_blurred_root);
    tally.assert_floors(45, 100);
    tally.assert_proofs(60);
    assert!(tally.excused <= tally.searches / 10_000);
}

#[test]
fn a_search_with_any_one_contractor_keeps_the_root() {
    let with_one = |seed: u64, system: &System| {
        let all = contractors(system.constraints());
        limited().contractor(all[seed as usize % all.len()].clone()).eps(1e-3)
    };
    let tally = Tally::of(|seed| solved(seed, |system| with_one(seed, system)), is_blurred_root);
    tally.assert_floors(25, 40);
    assert!(tally.excused <= tally.searches / 10_000);
}

#[test]
fn all_the_contractors_together_keep_the_root() {
    let contracted = |seed| {
        let (planted, system) = system_of(seed);
        let solver = limited().contractor(compose(contractors(system.constraints())));
        let problem = Problem::from(system);
        let report = solver.contract(&problem).unwrap();
        let is_kept = covers(&report, &["contracted"], &planted.root);
        (problem, report, is_kept)
    };
    Tally::of(contracted, |_, _| false).assert_floors(100, 0);
}

#[test]
fn a_paving_keeps_the_point() {
    let paved = |seed| {
        let mut planted = Planted::new(seed);
        let problem = Problem::from(planted.system(0));
        let report = limited().pave(&problem).unwrap();
        let is_kept = covers(&report, &["inner", "boundary", "pending"], &planted.root);
        (problem, report, is_kept)
    };
    // The checker may give up on an inner box that touches a jump or meets its bound exactly.
    let tally = Tally::of(paved, |set, _| set == "inner");
    tally.assert_floors(45, 100);
    tally.assert_proofs(60);
    assert!(
        tally.excused <= tally.searches / 100,
        "the checker gave up on {} pavings",
        tally.excused
    );
}

#[test]
fn a_lower_bound_is_no_higher_than_the_cost_at_the_root() {
    let optimised = |seed| {
        let (mut planted, mut system) = system_of(seed);
        system.minimize(planted.vanishing());
        let problem = Problem::from(system);
        let report = limited()
            .relax([0.0, 1e-8][seed as usize % 2])
            .optimize(&problem)
            .unwrap();
        let is_kept = report.optimum().unwrap().value().is_some_and(|value| value.lo() <= 0.0);
        (problem, report, is_kept)
    };
    let tally = Tally::of(optimised, |_, _| false);
    tally.assert_floors(45, 40);
    tally.assert_proofs(60);
}

/// The solver's contractors, each followed by one that is faulty: it removes the boxes that hold the root once they are
/// small. A proof may be found only after the result has given way so far as to hold the root again.
#[test]
fn no_whole_proof_hides_a_root_that_a_faulty_contractor_lost() {
    let [mut lost, mut exposed] = [0; 2];
    for seed in seeds(300) {
        let (planted, system) = system_of(seed);
        let root = planted.root.clone();
        let faulty = from_fn(move |x, _| {
            if x.holds(&root) && x.width() < 1.0 {
                Err(Empty)
            } else {
                Ok(())
            }
        });
        let all = contractors(system.constraints());
        let solver = limited()
            .contractor(compose([all[seed as usize % all.len()].clone(), faulty]))
            .eps(1e-3);
        let problem = Problem::from(system);
        let mut report = solver.solve(&problem).unwrap();
        if covers(&report, &ROOT_SETS, &planted.root) {
            continue;
        }
        lost += 1;
        match ProofSearch::new()
            .max_boxes(PROOF_BOXES)
            .write(&problem, &mut report, &mut Vec::new())
        {
            Ok(_) => assert!(
                covers(&report, &ROOT_SETS, &planted.root),
                "seed {seed}: {}",
                describe(&problem)
            ),
            Err(failure) => exposed += usize::from(failure.kind() == NoProofKind::Contradicted),
        }
    }
    println!("{lost} roots were lost, and {exposed} of those results were shown to be wrong");
    assert!(lost >= seeds(300).count() / 10 && exposed >= lost / 10);
}
