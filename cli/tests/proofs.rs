//! `--proof`, and `verify --proof`: what they say, and their exit codes.

mod common;

use common::Scratch;
use serde_json::Value;

const VERIFY: &str = "verify examples/kinematics.qpr roots.json --proof roots.proof";

fn solved() -> Scratch {
    let scratch = Scratch::new();
    let run = scratch.run("solve examples/kinematics.qpr -o roots.json --proof roots.proof --checkpoint last.json");
    assert!(run.code == 0 && run.out.contains("proof: "), "{}", run.err);
    scratch
}

fn verdict(scratch: &Scratch, line: &str) -> (i32, Value) {
    let run = scratch.run(&format!("{line} --json"));
    (
        run.code,
        serde_json::from_str::<Value>(&run.out).unwrap()["verdict"].take(),
    )
}

#[test]
fn a_whole_result_is_proven_and_leaves_nothing_unchecked() {
    let scratch = solved();
    let run = scratch.run(&format!("{VERIFY} --threads 2"));
    assert!(run.code == 0 && run.out.contains("every solution lies in a box") && !run.out.contains("Not checked"));
    assert_eq!(verdict(&scratch, VERIFY), (0, "proven".into()));
    assert_eq!(scratch.read("last.json"), scratch.read("roots.json"));
}

#[test]
fn a_deleted_root_is_refuted_and_a_damaged_proof_is_undecided() {
    let scratch = solved();
    let proof = std::fs::read(scratch.path("roots.proof")).unwrap();
    scratch
        .write("roots.proof", &proof[..proof.len() - 1])
        .run(VERIFY)
        .fails(1, "it ends too soon");
    assert_eq!(verdict(&scratch, VERIFY), (1, "undecided".into()));

    let mut saved: Value = serde_json::from_str(&scratch.read("roots.json")).unwrap();
    let set = &mut saved["sets"][0];
    let boxes = set["boxes"].as_array_mut().unwrap();
    boxes.pop();
    let width = |side: &Value| side[1].as_f64().unwrap() - side[0].as_f64().unwrap();
    let volume: f64 = boxes
        .iter()
        .map(|x| x.as_array().unwrap().iter().map(width).product::<f64>())
        .sum();
    set["count"] = boxes.len().into();
    set["volume"] = volume.into();
    scratch
        .write("roots.json", saved.to_string())
        .write("roots.proof", proof);
    assert_eq!(scratch.run("verify examples/kinematics.qpr roots.json").code, 0);
    scratch.run(VERIFY).fails(1, "the result lacks the solution near");
    assert_eq!(verdict(&scratch, VERIFY), (1, "refuted".into()));
}

#[test]
fn a_result_with_no_proof_is_kept_and_the_exit_code_tells() {
    let scratch = Scratch::new();
    scratch.write("gamma.qpr", "variables x in [1,4]; constraints gamma(x) = 3; end");
    scratch
        .run("solve gamma.qpr -o roots.json --proof roots.proof")
        .fails(3, "no rule for the function `gamma`");
    scratch
        .run("verify gamma.qpr roots.json --proof roots.proof")
        .fails(1, "no rule for the function `gamma`");
    assert_eq!(scratch.run("traj examples/pendulum.qpr -o tube.json").code, 0);
    scratch
        .run("verify examples/pendulum.qpr tube.json --proof gamma.qpr")
        .fails(1, "trajectories and their tubes");
    scratch
        .run("pave examples/map.qpr --eps 1 --proof map.proof")
        .fails(3, "no rule for");
}

#[test]
fn a_wrong_result_is_an_error() {
    let scratch = Scratch::new();
    scratch.write("two.qpr", "variables x in [-2,2]; constraints x^2 = 2; end");
    let run = scratch.run("solve two.qpr --contractor 'compose(propag(constraints), x >= 0)' --proof two.proof");
    run.fails(1, "THE RESULT IS WRONG");
}

#[test]
fn a_proof_that_cannot_be_is_refused_before_the_search() {
    let scratch = Scratch::new();
    scratch
        .run("pave examples/ring.qpr --no-boxes --proof p")
        .fails(2, "`--no-boxes` keeps none");
    scratch
        .run("contract examples/resistors.qpr --proof p")
        .fails(2, "`--proof` is for");
    scratch
        .run("solve examples/kinematics.qpr --proof missing/p")
        .fails(1, "cannot write `missing/p`");
}
