//! What the command says of its claims: `verify`, `check`, and claims that it declines to make.

mod common;

use common::{Run, Scratch};
use serde_json::Value;

/// Runs a command on an example, lets `forge` edit the result, and verifies that.
fn verify_edited(command: &str, example: &str, forge: impl FnOnce(&mut Value)) -> Run {
    let scratch = Scratch::new();
    let mut saved: Value =
        serde_json::from_str(&scratch.run(&format!("{command} examples/{example}.qpr --json")).out).unwrap();
    forge(&mut saved);
    scratch
        .write("result.json", saved.to_string())
        .run(&format!("verify examples/{example}.qpr result.json"))
}

/// Moves the first side of the first box of a set.
fn shift(saved: &mut Value, set: usize, by: f64) {
    for bound in saved["sets"][set]["boxes"][0][0].as_array_mut().unwrap() {
        *bound = (bound.as_f64().unwrap() + by).into();
    }
}

#[test]
fn verify_refutes_a_moved_root() {
    let moved = |saved: &mut Value| {
        shift(saved, 0, 1e-9);
        saved["sets"][0]["volume"] = volume(&saved["sets"][0]).into();
    };
    verify_edited("solve", "kinematics", moved).fails(1, "box 1 of `solution`: it holds no root\nThe claim is refuted");
}

fn volume(set: &Value) -> f64 {
    let width = |side: &Value| side[1].as_f64().unwrap() - side[0].as_f64().unwrap();
    set["boxes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|x| x.as_array().unwrap().iter().map(width).product::<f64>())
        .sum()
}

#[test]
fn verify_refuses_a_repeated_root() {
    let repeated = |saved: &mut Value| {
        saved["sets"][0]["boxes"][1] = saved["sets"][0]["boxes"][0].clone();
        saved["sets"][0]["volume"] = volume(&saved["sets"][0]).into();
    };
    verify_edited("solve", "kinematics", repeated).fails(1, "same root");
}

#[test]
fn verify_refutes_a_moved_inner_box() {
    verify_edited("pave", "marks", |saved| shift(saved, 1, 2.0)).fails(1, "box 1 of `inner`");
}

#[test]
fn verify_refutes_a_moved_minimizer() {
    verify_edited("optimize", "can", |saved| shift(saved, 0, 1e-9)).fails(1, "box 1 of `minimizer`");
}

#[test]
fn verify_refuses_the_result_of_another_model() {
    let scratch = Scratch::new();
    scratch.run("solve examples/kinematics.qpr -o result.json").fails(0, "");
    scratch
        .run("verify examples/caprasse.qpr result.json")
        .fails(1, "another model");
}

#[test]
fn require_proof_fails_where_nothing_can_be_proven() {
    let scratch = Scratch::new();
    scratch.run("contract examples/zener.qpr -o result.json").fails(0, "");
    scratch.run("verify examples/zener.qpr result.json").fails(0, "");
    scratch
        .run("verify examples/zener.qpr result.json --require-proof")
        .fails(1, "nothing was proven");
}

#[test]
fn require_proof_passes_where_something_is_proven() {
    let scratch = Scratch::new();
    scratch.run("optimize examples/can.qpr -o result.json").fails(0, "");
    scratch
        .run("verify examples/can.qpr result.json --require-proof")
        .fails(0, "");
}

#[test]
fn check_gives_the_length_of_each_column() {
    let described = Scratch::new().run("check examples/estimation.qpr").out;
    assert!(
        described.contains("column `low` of `estimation.csv`: 10 rows"),
        "{described}"
    );
}

#[test]
fn an_expanded_model_gives_the_same_result() {
    let scratch = Scratch::new();
    scratch.write(
        "expanded.qpr",
        scratch.run("check examples/estimation.qpr --expanded").out,
    );
    let [written, expanded] = ["examples/estimation.qpr", "expanded.qpr"]
        .map(|file| scratch.run(&format!("pave {file} --threads 1 --json")).report());
    assert_eq!(written.sets(), expanded.sets());
}

fn run(line: &str, model: &str) -> Run {
    Scratch::new()
        .write("model.qpr", model)
        .run(&format!("{line} model.qpr"))
}

#[test]
fn a_span_ends_at_its_decimal_and_not_at_the_double_above() {
    let model = "trajectories(t in [0,10.3], 4) x in [0,20]; constraints dot(x) = -1; x(10) = 0.3; x(10.3) <= 0; end";
    assert_eq!(run("traj --json", model).report().tubes().len(), 1);
}

const FLOW: &str = "trajectories(t in [0,1], 4) x; constraints dot(x) = 1; x(0) = 0;";

#[test]
fn an_observation_at_a_parameter_is_refused() {
    run(
        "traj",
        &format!("parameters s in [0,1]; {FLOW} exists(s, x(s) = 0.5); end"),
    )
    .fails(2, "cannot be a parameter");
}

#[test]
fn an_optional_observation_that_may_be_outside_the_span_is_refused() {
    run(
        "traj",
        &format!("variables a in [0,3]; {FLOW} x(a) = 0.5 or a >= 2; end"),
    )
    .fails(2, "within the time span");
}

#[test]
fn a_domain_narrower_than_a_double_is_not_taken_for_one_real() {
    let report = run(
        "solve --json",
        "variables x in [1, 1.0000000000000001]; y in [0, 2]; constraints y = x; end",
    )
    .report();
    assert_eq!(report.solutions().count(), 0);
    assert!(report["boundary"].count() + report["unknown"].count() > 0);
}

#[test]
fn an_exponent_that_rounding_blurs_is_refused() {
    run("solve", "variables x in [-5, 5]; constraints x^ceil(0.1*20) = 4; end").fails(2, "whole number");
}

#[test]
fn a_result_of_a_looser_gap_is_not_called_optimal_under_a_tighter_one() {
    let scratch = Scratch::new();
    scratch.write("bumpy.qpr", "variables x in [-9,9]; minimize 10 + sin(3*x) + 0.01*x^2;");
    assert!(
        scratch
            .run("optimize bumpy.qpr --rel-gap 0.02 -o loose.json")
            .out
            .contains("optimal within")
    );
    assert!(
        scratch
            .run("optimize bumpy.qpr --rel-gap 1e-9 --resume loose.json")
            .out
            .contains("not reached")
    );
}
