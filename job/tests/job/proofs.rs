//! Whole proofs: honest ones are accepted, and none is accepted of a result that is false.

use fastrand::Rng;
use quimper_job::{Job, NoProof, NoProofKind};
use quimper_language::{Model, Reader};
use quimper_report::{Command, Ending, Report};
use quimper_solver::UnverifiedKind::{self, Mismatch, Refuted, Undecided};
use quimper_solver::{Unverified, Verification};
use serde_json::{Value, json};

use crate::job;

const CROSSING: &str = "variables x in [-3,3]; y in [-3,3]; constraints x^2 + y^2 = 4; y = exp(x) - 1.5; end";
const DISC: &str = "variables x in [-2,2]; y in [-2,2]; constraints x^2 + y^2 <= 1; end";
const CAMEL: &str = "variables x in [-3,3]; y in [-2,2]; minimize (4 - 2.1*x^2 + x^4/3)*x^2 + x*y + (4*y^2 - 4)*y^2;";

struct Proven {
    job: Job,
    report: Report,
    proof: Vec<u8>,
}

fn try_prove(job: Job) -> Result<Proven, NoProof> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("proof");
    let mut report = job.run().unwrap();
    let unproven = report.clone();
    match job.write_proof(&mut report, &path) {
        Ok(size) => {
            let proof = std::fs::read(path).unwrap();
            assert_eq!(size.bytes, proof.len() as u64);
            Ok(Proven { job, report, proof })
        }
        Err(error) => {
            assert!(report == unproven && !path.exists());
            Err(error.downcast_ref::<NoProof>().unwrap().clone())
        }
    }
}

#[track_caller]
fn prove(command: Command, model: &str) -> Proven {
    let job = job(command, model);
    let is_cover = command == Command::Pave || model.contains("// cover");
    try_prove(if is_cover { job.eps(0.2) } else { job }).unwrap_or_else(|error| panic!("{error}\n{model}"))
}

impl Proven {
    fn check(&self, report: &Report, proof: &[u8], threads: usize) -> Result<Verification, Unverified> {
        quimper_solver::verify_proof(self.job.model().problem(), report, proof, threads)
    }

    /// The report as it reads back after an edit, with its counts and volumes made to fit.
    fn forged(&self, forge: impl FnOnce(&mut Value)) -> Report {
        let mut json = Vec::new();
        self.report.write_json(&mut json).unwrap();
        let mut saved: Value = serde_json::from_slice(&json).unwrap();
        forge(&mut saved);
        for set in saved["sets"].as_array_mut().unwrap() {
            let width = |side: &Value| side[1].as_f64().unwrap() - side[0].as_f64().unwrap();
            let boxes = set["boxes"].as_array().unwrap();
            let volume: f64 = boxes
                .iter()
                .map(|x| x.as_array().unwrap().iter().map(width).product::<f64>())
                .sum();
            set["count"] = boxes.len().into();
            set["volume"] = volume.into();
        }
        Report::from_json(&saved.to_string()).unwrap()
    }

    #[track_caller]
    fn refusal(&self, forge: impl FnOnce(&mut Value)) -> UnverifiedKind {
        self.check(&self.forged(forge), &self.proof, 1).unwrap_err().kind()
    }

    /// Why no new proof is found of a forgery.
    #[track_caller]
    fn failure(&self, forge: impl FnOnce(&mut Value)) -> NoProofKind {
        let folder = tempfile::tempdir().unwrap();
        let error = self
            .job
            .write_proof(&mut self.forged(forge), folder.path().join("proof"))
            .unwrap_err();
        error.downcast_ref::<NoProof>().unwrap().kind()
    }
}

fn boxes(saved: &mut Value, set: usize) -> &mut Vec<Value> {
    saved["sets"][set]["boxes"].as_array_mut().unwrap()
}

#[test]
fn each_kind_of_result_is_proven() {
    use Command::*;
    let cases = [
        (Solve, CROSSING, "each of 2 boxes holds exactly one solution"),
        (
            Solve,
            "variables x; constraints x^2 + 1 = 0; end",
            "there is no solution",
        ),
        (Solve, "variables x; constraints x^3 = 2; end", "exactly one solution"),
        (
            Solve,
            "variables x in [-1,1]; constraints x^2 = 0; end",
            "every solution",
        ),
        (
            Solve,
            "variables x in [0,1]; constraints x^3 - 0.9*x^2 + 0.27*x = 0.027; end",
            "every solution",
        ),
        (
            Solve,
            "variables x in [0.1,1]; constraints 10*x = 1; end",
            "exactly one root of the equations",
        ),
        (
            Solve,
            "variables x in [-3,3]; constraints x^2 = 2 or sin(x) = 0.5; end",
            "each of 4 boxes",
        ),
        (
            Solve,
            "variables n in [0,5]; x in [0,9]; constraints integer(n); x^2 = n + 0.5; end",
            "each of 6 boxes",
        ),
        (
            Solve,
            "variables x in [0,3]; y in [0,3]; constraints x*y = 2; x - y = 0.5; 3*(x*y) + x = y + 6.5; end",
            "exactly one",
        ),
        (
            Solve,
            "constants c in [2,2.001]; variables x in [0,3]; constraints x^2 = c; end",
            "exactly one",
        ),
        (
            Solve,
            "variables x in [-2,2]; y in [-2,2]; constraints x^2 + y^2 = 1; end",
            "holds a solution",
        ),
        (
            Solve,
            "variables x in [-2,2]; y in [-2,2]; constraints x^2 + y^2 <= 1; end // cover",
            "made of solutions",
        ),
        (
            Prove,
            "variables x in [0,2]; y in [0,2]; constraints x^2 + y^2 + 0.01 > 2*x*y; end",
            "hold at every point",
        ),
        (
            Prove,
            "variables x in [-2,2]; y in [-2,2]; constraints x^2 + y^2 <= 1 implies x + y <= 1.5; end",
            "hold at every point",
        ),
        (
            Prove,
            "variables x in [0,9]; constraints sqrt(x^2 - 2*x + 1.01) > 0.05; end",
            "defined and hold",
        ),
        (
            Prove,
            "variables x in [-1,1]; constraints sqrt(x) >= 0; end",
            "breaks the constraints",
        ),
        (
            Prove,
            "variables x in [0,2]; constraints x^2 != 2; end",
            "breaks the constraints",
        ),
        (Optimize, CAMEL, "no feasible point is better"),
        (
            Optimize,
            "variables x in [0,1]; minimize x; constraints x^2 >= 2; end",
            "no point with a defined objective is feasible",
        ),
        (
            Optimize,
            "variables n in [1,20]; r in [0.1,5]; maximize n*r^2; constraints integer(n); r*(1 + 1/sin(pi/(n + 1))) <= 5; end",
            "is better",
        ),
        (Pave, DISC, "the boxes tile the domain"),
        (
            Pave,
            "variables x in [-2,2]; y in [-2,2]; constraints exp(x) + y <= 1 or x >= 1; end",
            "tile",
        ),
        (
            Pave,
            "variables x in [-2,2]; constraints atleast(2, x <= 1, x >= -1, x >= 5); end",
            "an outlier",
        ),
        (
            Pave,
            "variables x in [-3,3]; parameters p in [0,1]; constraints exists(p, (x - p)^2 <= 1); end",
            "inner",
        ),
        (
            Pave,
            "variables x in [-3,3]; parameters p in [0,1]; constraints forall(p, (x - p)^2 <= 2); end",
            "inner",
        ),
    ];
    for (command, model, claim) in cases {
        let proven = prove(command, model);
        let outcome = proven.check(&proven.forged(|_| {}), &proven.proof, 1);
        let done = outcome.unwrap_or_else(|error| panic!("{error}\n{model}"));
        assert!(done.is_whole() && done.to_string().contains(claim), "{done}{model}");
        quimper_job::verify(proven.job.model(), &proven.report).unwrap_or_else(|error| panic!("{error}\n{model}"));
    }
}

#[test]
fn stopped_searches_exact_equations_and_candidates_are_proven() {
    let on_circle = "variables x in [-2,2]; y in [-2,2]; minimize x + 2*y; constraints x^2 + y^2 = 1; end";
    let wavy = "variables x in [1,40]; y in [1,2]; constraints sin(x*y) = 0.5; cos(x) = y - 1.2; end";
    let jobs = [
        (job(Command::Solve, wavy).max_boxes(9), "every solution"),
        (job(Command::Pave, DISC).max_boxes(20), "tile"),
        (job(Command::Optimize, CAMEL).max_boxes(5), "is better"),
        (job(Command::Optimize, on_circle).relax(0.0), "holds a feasible point"),
        (
            job(Command::Optimize, CAMEL).all_minimizers(true),
            "every global minimizer",
        ),
    ];
    for (job, claim) in jobs {
        let proven = try_prove(job).unwrap_or_else(|error| panic!("{claim}: {error}"));
        let done = proven
            .check(&proven.forged(|_| {}), &proven.proof, 1)
            .unwrap_or_else(|error| panic!("{claim}: {error}"));
        assert!(done.to_string().contains(claim), "{done}");
    }
}

#[test]
fn an_optimum_stays_within_its_gap() {
    let proven = try_prove(job(Command::Optimize, CAMEL).rel_gap(1e-6)).unwrap();
    let value = proven.report.optimum().unwrap().value().unwrap();
    assert!(
        value.contains(-1.031_628_453_489_877) && value.width() <= 1e-6 * 1.0317,
        "{value}"
    );
}

#[test]
fn a_positive_optimum_stays_within_its_gap_as_a_minimum_and_as_a_maximum() {
    for objective in ["minimize 3 + x*y + x^4 + y^4;", "maximize 3 - x*y - x^4 - y^4;"] {
        let proven = prove(
            Command::Optimize,
            &format!("variables x in [-2,2]; y in [-2,2]; {objective}"),
        );
        let optimum = proven.report.optimum().unwrap();
        let value = optimum.value().unwrap();
        assert!(
            optimum.ending() == Ending::Optimal && value.width() <= 1e-3 * value.lo(),
            "{value}"
        );
    }
}

#[test]
fn a_long_proof_has_the_same_verdict_on_any_number_of_threads() {
    let proven = prove(
        Command::Solve,
        "variables x in [-7,7]; y in [-7,7]; constraints sin(x*y) = 0.3; cos(x + y^2) = 0.1; end",
    );
    assert!(proven.report.solutions().count() > 500);
    // Without their last tenth, the proof's parts are sound and the proof is not whole.
    let cut_short = &proven.proof[..proven.proof.len() * 9 / 10];
    for threads in [1, 3] {
        assert!(proven.check(&proven.report, &proven.proof, threads).is_ok());
        assert!(proven.check(&proven.report, cut_short, threads).is_err());
    }
    // A box that any one thread fails on fails the proof.
    let paving = try_prove(job(Command::Pave, DISC).eps(0.004)).unwrap();
    for place in [0, 700] {
        let swapped = paving.forged(|saved| {
            saved.as_object_mut().unwrap().remove("outline");
            let outer = boxes(saved, 0)[place].clone();
            boxes(saved, 0)[place] = std::mem::replace(&mut boxes(saved, 1)[place], outer);
        });
        assert_eq!(
            paving
                .check(&swapped, &paving.proof, 3)
                .unwrap_err()
                .culprit()
                .map(|culprit| culprit.1),
            Some(place)
        );
    }
}

#[test]
fn a_lost_root_is_refuted_and_found_again() {
    let proven = prove(Command::Solve, CROSSING);
    for place in 0..2 {
        let lose = |saved: &mut Value| drop(boxes(saved, 0).remove(place));
        assert_eq!(proven.refusal(lose), Refuted);
        assert_eq!(proven.failure(lose), NoProofKind::Contradicted);
    }
    let twice = |saved: &mut Value| boxes(saved, 0)[1] = boxes(saved, 0)[0].clone();
    assert_eq!(proven.refusal(twice), Refuted);
    assert_eq!(proven.failure(twice), NoProofKind::GaveUp);
    let both_in_one = |saved: &mut Value| *boxes(saved, 0) = vec![json!([[-3.0, 3.0], [-3.0, 3.0]])];
    assert_eq!(proven.refusal(both_in_one), Undecided);
}

#[test]
fn a_root_that_breaks_an_inequality_is_no_solution() {
    let proven = prove(
        Command::Solve,
        "variables x in [0,3]; constraints x^2 = 2; x <= sqrt(2) - 1e-17; end",
    );
    let promote = |saved: &mut Value| *boxes(saved, 0) = std::mem::take(boxes(saved, 1));
    assert_eq!(proven.report["boundary"].count(), 1);
    assert_eq!(proven.refusal(promote), Undecided);
}

fn set_bounds(saved: &mut Value, lower: f64, upper: f64) {
    saved["optimum"]["closed"] = lower.into();
    saved["optimum"]["best"] = upper.into();
    saved["objective"] = json!([lower, upper]);
}

#[test]
fn false_bounds_on_an_optimum_are_refused() {
    let proven = prove(Command::Optimize, CAMEL);
    let local_minimum = |saved: &mut Value| {
        boxes(saved, 0)[0] = json!([[1.7036, 1.7036], [-0.7961, -0.7961]]);
        set_bounds(saved, -0.2156, -0.2154);
    };
    assert_eq!(proven.refusal(local_minimum), Undecided);
    assert_eq!(proven.failure(local_minimum), NoProofKind::Contradicted);
    assert_eq!(proven.refusal(|saved| set_bounds(saved, -1.04, -1.0317)), Undecided);
    // The minimizer stays, so that only the lower bound is to blame.
    assert_eq!(proven.refusal(|saved| set_bounds(saved, -1.0316, -1.0)), Undecided);
}

#[test]
fn a_false_verdict_is_refused() {
    let proven = prove(
        Command::Prove,
        "variables x in [0,4]; constraints x^2 + 0.99 >= 2*x; end",
    );
    let deny = |saved: &mut Value| {
        boxes(saved, 0).clear();
        boxes(saved, 2).clear();
        saved.as_object_mut().unwrap().remove("inherited");
        saved["verdict"] = "true".into();
        saved["status"] = "complete".into();
    };
    assert_eq!(proven.refusal(deny), Undecided);
    assert_eq!(proven.failure(deny), NoProofKind::Contradicted);
}

#[test]
fn a_paving_with_a_hole_an_overlap_or_a_wrong_box_is_refused() {
    let proven = prove(Command::Pave, DISC);
    let without_outline = |forge: fn(&mut Value)| {
        move |saved: &mut Value| {
            saved.as_object_mut().unwrap().remove("outline");
            forge(saved);
        }
    };
    assert!(
        proven
            .check(&proven.forged(without_outline(|_| {})), &proven.proof, 1)
            .is_ok()
    );
    let hole = without_outline(|saved| drop(boxes(saved, 2).pop()));
    let overlap = without_outline(|saved| boxes(saved, 2)[0] = boxes(saved, 2)[1].clone());
    assert_eq!(proven.refusal(hole), Undecided);
    assert_ne!(proven.refusal(overlap), Mismatch);
    assert_eq!(proven.failure(hole), NoProofKind::GaveUp);
    let inner_as_outer = without_outline(|saved| {
        let inner = boxes(saved, 1).pop().unwrap();
        boxes(saved, 0).push(inner);
    });
    assert_eq!(proven.refusal(inner_as_outer), Undecided);
    assert_eq!(proven.failure(inner_as_outer), NoProofKind::Contradicted);
    assert_eq!(
        proven.refusal(|saved| saved["outline"]["volume"] = json!([3.2, 3.3])),
        Undecided
    );
    assert_eq!(
        proven.refusal(|saved| saved["outline"]["hull"][0] = json!([0.0, 2.0])),
        Undecided
    );
}

/// Each pair of models has the same graph but for a constant, and the result of the first is false of the second. With the
/// heading of the second put on it, the proof of the first is as close to a proof of that falsehood as can be had.
#[test]
fn no_mutant_of_a_proof_proves_a_false_result() {
    let families = [
        (
            Command::Solve,
            "variables x in [-3,3]; y in [-3,3]; constraints x^2 + y^2 = 4; x*y = C; end",
            [2.0625, 1.9375],
        ),
        (
            Command::Solve,
            "variables x in [0,3]; constraints (x - 1)*((x - 2)^2 + x*x - x^2 - C) = 0; end",
            [-0.0625, 0.0625],
        ),
        (
            Command::Prove,
            "variables x in [0,2]; y in [0,2]; constraints x^2 + y^2 + sin(x*y) > 2*x*y - C; end",
            [1.0625, 0.9375],
        ),
        (
            Command::Optimize,
            "variables x in [-2,2]; y in [-2,2]; minimize x*y + x^4 + y^2 + C;",
            [1.0625, 0.9375],
        ),
        (
            Command::Pave,
            "variables x in [-2,2]; y in [-2,2]; constraints x^2 + x*y + y^2 <= C; end",
            [1.0625, 1.5],
        ),
    ];
    let rng = &mut Rng::with_seed(1);
    for (command, template, [honest, other]) in families {
        let model = |constant: f64| template.replace('C', &format!("({constant})"));
        let proven = prove(command, &model(honest));
        let problem = Model::parse(&model(other)).unwrap().problem().clone();
        let check = |proof: &[u8]| {
            quimper_solver::verify_proof(&problem, &proven.report, proof, 1)
                .unwrap_err()
                .kind()
        };
        assert_eq!(check(&proven.proof), Mismatch);
        let mut proof = proven.proof.clone();
        let place = proof
            .windows(16)
            .position(|bytes| bytes == [honest.to_le_bytes(); 2].concat())
            .unwrap();
        proof[place..place + 16].copy_from_slice(&[other.to_le_bytes(); 2].concat());
        assert_ne!(check(&proof), Mismatch, "{template}");
        for _ in 0..600 {
            let mut mutant = proof.clone();
            for _ in 0..rng.usize(1..4) {
                let at = rng.usize(place..mutant.len());
                let end = mutant.len().min(at + rng.usize(1..20));
                match rng.u8(..4) {
                    0 => mutant[at] ^= 1 << rng.u8(..8),
                    1 => mutant[at] = rng.u8(..16),
                    2 => drop(mutant.drain(at + 1..end)),
                    _ => drop(mutant.splice(at..at, proof[rng.usize(..proof.len())..].iter().copied().take(end - at))),
                }
            }
            check(&mutant);
        }
    }
}

#[test]
fn a_contractor_that_loses_solutions_is_exposed() {
    let cases = [
        (Command::Solve, CROSSING, "compose(propag(constraints), x >= 0)"),
        (
            Command::Optimize,
            "variables x in [-2,2]; minimize x^4 - 2*x^2 + x/4; constraints x <= 1.5; end",
            "x >= 0",
        ),
        (Command::Pave, DISC, "compose(propag(constraints), x >= 0)"),
    ];
    for (command, text, contractor) in cases {
        let model = Reader::new().contractor(contractor).read_text(text).unwrap();
        let job = Job::new(model, command)
            .threads(1)
            .eps(if command == Command::Pave { 0.2 } else { 1e-8 });
        let failure = try_prove(job).err().expect(text);
        assert_eq!(failure.kind(), NoProofKind::Contradicted, "{failure}");
        assert!(failure.to_string().starts_with("THE RESULT IS WRONG") && failure.to_string().contains("x = -"));
    }
}

#[test]
fn what_has_no_rule_is_named() {
    let cases = [
        (
            Command::Solve,
            "variables x in [1,4]; constraints gamma(x) = 3; end",
            "the function `gamma`",
        ),
        (
            Command::Pave,
            "variables x in [0,1]; contractor low x >= 0.5; end contractor edge precision(0.1); end",
            "a program",
        ),
        (Command::Contract, DISC, "the command `contract`"),
    ];
    for (command, text, name) in cases {
        let failure = try_prove(job(command, text)).err().unwrap();
        assert!(
            failure.kind() == NoProofKind::Unsupported && failure.to_string().contains(name),
            "{failure}"
        );
    }
}

/// These files were written in version 1 of the formats. They are never written again.
#[test]
fn saved_proofs_are_still_accepted() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/saved");
    for name in ["roots", "claim", "optimum", "paving"] {
        let file = |ending| folder.join(name).with_extension(ending);
        let model = Model::read(file("qpr")).unwrap();
        let report = quimper_job::read_report(file("json")).unwrap();
        quimper_job::verify_proof(&model, &report, file("proof"), 1).unwrap_or_else(|error| panic!("{name}: {error}"));
    }
}

#[test]
fn two_ranges_with_one_enclosure_are_not_the_same_range() {
    let with = |second: &str| {
        format!(
            "constants c in [1,2]; d in [1,2]; variables x in [1.25,1.75]; constraints x in [0,c]; x notin [0,{second}]; end"
        )
    };
    let problem = Model::parse(&with("d")).unwrap().problem().clone();
    let empty = job(Command::Solve, &with("2")).run().unwrap();
    assert_eq!(empty.sets().iter().map(|set| set.count()).sum::<u64>(), 0);
    // There are solutions for c = 2 and d = 1, so the second search must find no proof that there is none.
    let folder = tempfile::tempdir().unwrap();
    let other = Job::new(problem, Command::Solve)
        .threads(1)
        .timeout(std::time::Duration::from_secs(5));
    assert!(
        other
            .write_proof(&mut empty.clone(), folder.path().join("proof"))
            .is_err()
    );
}

#[test]
fn a_result_cannot_make_its_roots_a_curve() {
    let refusal = prove(Command::Solve, CROSSING).refusal(|saved| saved["roots"]["dimension"] = json!(1));
    assert_eq!(refusal, Mismatch);
}
