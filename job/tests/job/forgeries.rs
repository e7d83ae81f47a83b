//! `verify` on results that were edited after the search.

use quimper_job::verify;
use quimper_report::{Command, FormatErrorKind, Report};
use quimper_solver::UnverifiedKind::{self, Mismatch, Refuted, Undecided};
use serde_json::{Value, json};

use crate::job;

const DISC: &str = "variables x in [-2,2]; y in [-2,2]; constraints x^2 + y^2 <= 1; end";
/// Its roots are 2, in the domain; 50, outside it; and 4, against the inequality.
const CUBIC: &str = "variables x in [0,9]; constraints (x - 2)*(x - 4)*(x - 50) = 0; x <= 3; end";
const BOWL: &str = "variables x in [-2,2]; minimize (x - 1)^2 + 3;";

fn forged(
    command: Command,
    model: &str,
    forge: impl FnOnce(&mut Value),
) -> Result<Report, quimper_report::FormatError> {
    let mut json = Vec::new();
    let job = if command == Command::Pave {
        job(command, model).eps(0.2)
    } else {
        job(command, model)
    };
    job.run().unwrap().write_json(&mut json).unwrap();
    let mut saved = serde_json::from_slice(&json).unwrap();
    forge(&mut saved);
    Report::from_json(&saved.to_string())
}

/// Why the forgery is not verified; `None` if it is.
fn verdict(command: Command, model: &str, forge: impl FnOnce(&mut Value)) -> Option<UnverifiedKind> {
    verify(job(command, model).model(), &forged(command, model, forge).unwrap())
        .err()
        .map(|objection| objection.kind())
}

fn sets(saved: &mut Value) -> &mut Vec<Value> {
    saved["sets"].as_array_mut().unwrap()
}

/// Makes the set at `place` this one box in one variable.
fn put_box(saved: &mut Value, place: usize, [lo, hi]: [f64; 2]) {
    let set = &mut saved["sets"][place];
    *set = json!({"name": set["name"], "count": 1, "volume": hi - lo, "boxes": [[[lo, hi]]]});
}

#[test]
fn honest_results_verify() {
    for (command, model) in [
        (Command::Pave, DISC),
        (Command::Solve, CUBIC),
        (Command::Optimize, BOWL),
        (Command::Contract, DISC),
    ] {
        assert_eq!(verdict(command, model, |_| ()), None, "{model}");
    }
}

#[test]
fn sets_in_another_order_are_a_mismatch() {
    assert_eq!(
        verdict(Command::Pave, DISC, |saved| sets(saved).swap(0, 1)),
        Some(Mismatch)
    );
}

#[test]
fn swapped_names_are_refuted() {
    let swap = |saved: &mut Value| {
        sets(saved).swap(0, 1);
        saved["sets"][0]["name"] = "outer".into();
        saved["sets"][1]["name"] = "inner".into();
    };
    assert_eq!(verdict(Command::Pave, DISC, swap), Some(Refuted));
}

#[test]
fn a_renamed_set_is_a_mismatch() {
    assert_eq!(
        verdict(Command::Pave, DISC, |saved| saved["sets"][2]["name"] = "edge".into()),
        Some(Mismatch)
    );
}

#[test]
fn a_set_given_twice_is_a_mismatch() {
    let twice = |saved: &mut Value| {
        sets(saved).insert(
            1,
            json!({"name": "solution", "count": 1, "volume": 0, "boxes": [[[1, 1]]]}),
        )
    };
    assert_eq!(verdict(Command::Solve, CUBIC, twice), Some(Mismatch));
}

#[test]
fn another_command_is_a_mismatch() {
    for other in ["contract", "pave", "traj"] {
        assert_eq!(
            verdict(Command::Solve, CUBIC, |saved| saved["command"] = other.into()),
            Some(Mismatch),
            "{other}"
        );
    }
}

#[test]
fn sets_that_are_not_the_programs_are_a_mismatch() {
    let program = "variables x in [0,4]; contractor far x <= 1; end contractor near precision(0.1); end";
    assert_eq!(
        verdict(Command::Pave, program, |saved| sets(saved).swap(0, 1)),
        Some(Mismatch)
    );
}

#[test]
fn a_false_volume_is_refuted() {
    for (set, volume) in [(0, 1.0), (1, 3.2), (2, 0.0)] {
        assert_eq!(
            verdict(Command::Pave, DISC, |saved| saved["sets"][set]["volume"] =
                volume.into()),
            Some(Refuted),
            "set {set}"
        );
    }
}

#[test]
fn an_inner_box_given_twice_is_refuted() {
    let doubled = |saved: &mut Value| {
        let inner = &mut saved["sets"][1];
        let boxes = [
            inner["boxes"].as_array().unwrap().clone(),
            inner["boxes"].as_array().unwrap().clone(),
        ]
        .concat();
        *inner = json!({"name": "inner", "count": boxes.len(), "volume": 2.0 * inner["volume"].as_f64().unwrap(), "boxes": boxes});
    };
    assert_eq!(verdict(Command::Pave, DISC, doubled), Some(Refuted));
}

#[test]
fn a_boundary_root_far_outside_the_domain_is_refuted() {
    assert_eq!(
        verdict(Command::Solve, CUBIC, |saved| put_box(saved, 1, [49.999, 50.001])),
        Some(Refuted)
    );
}

#[test]
fn a_boundary_box_stretched_to_meet_the_domain_is_refuted() {
    let line = "variables x in [0,9]; constraints x = 50; end";
    assert_eq!(
        verdict(Command::Solve, line, |saved| put_box(saved, 1, [8.0, 51.0])),
        Some(Refuted)
    );
}

#[test]
fn a_boundary_root_far_beyond_an_inequality_is_refuted() {
    assert_eq!(
        verdict(Command::Solve, CUBIC, |saved| put_box(saved, 1, [3.999, 4.001])),
        Some(Refuted)
    );
}

#[test]
fn a_solution_that_holds_no_root_is_refuted() {
    assert_eq!(
        verdict(Command::Solve, CUBIC, |saved| put_box(saved, 0, [1.0, 1.1])),
        Some(Refuted)
    );
}

#[test]
fn a_claim_that_is_true_and_too_hard_is_undecided() {
    // The box does hold exactly one root, which is triple.
    let flat = "variables x in [0,9]; constraints (3*x - 1)^3 = 0; end";
    assert_eq!(
        verdict(Command::Solve, flat, |saved| put_box(saved, 0, [0.3, 0.4])),
        Some(Undecided)
    );
}

#[test]
fn an_objection_names_its_box() {
    let report = forged(Command::Solve, CUBIC, |saved| put_box(saved, 0, [1.0, 1.1])).unwrap();
    assert_eq!(
        verify(job(Command::Solve, CUBIC).model(), &report)
            .unwrap_err()
            .culprit(),
        Some(("solution", 0))
    );
}

#[test]
fn a_minimizer_that_costs_more_than_claimed_is_refuted() {
    assert_eq!(
        verdict(Command::Optimize, BOWL, |saved| put_box(saved, 0, [0.0, 0.0])),
        Some(Refuted)
    );
}

#[test]
fn an_ending_that_the_bounds_do_not_give_is_damage() {
    let error = forged(Command::Optimize, BOWL, |saved| {
        saved["optimum"]["ending"] = "infeasible".into()
    })
    .unwrap_err();
    assert_eq!(error.kind(), FormatErrorKind::Damaged);
}

/// It is false between 0.6 and 0.8.
const DIP: &str = "variables x in [0,1]; constraints x^2 - 1.4*x + 0.48 >= 0; end";

fn call_true(saved: &mut Value) {
    saved["sets"][0] = json!({"name": "counterexample", "count": 0, "volume": 0.0, "boxes": []});
    saved["verdict"] = "true".into();
}

#[test]
fn a_verdict_that_does_not_follow_from_the_sets_is_not_read() {
    for said in [json!("true"), json!("undecided"), Value::Null] {
        let error = forged(Command::Prove, DIP, |saved| saved["verdict"] = said).unwrap_err();
        assert_eq!(error.kind(), FormatErrorKind::Damaged);
    }
}

#[test]
fn a_false_claim_that_is_called_true_is_refuted() {
    let by_a_hair =
        "variables x in [0,1]; y in [0,1]; constraints sin(x + y)^2 + cos(x + y)^2 + (x - 0.7)^2 >= 1 + 1e-12; end";
    for model in [DIP, by_a_hair] {
        assert_eq!(verdict(Command::Prove, model, call_true), Some(Refuted), "{model}");
    }
}

#[test]
fn a_counterexample_that_meets_the_constraints_is_refuted() {
    assert_eq!(
        verdict(Command::Prove, DIP, |saved| put_box(saved, 0, [0.5, 0.5])),
        Some(Refuted)
    );
}

#[test]
fn a_counterexample_beyond_an_end_that_is_no_double_is_not_verified() {
    let model = "variables x in [0.1,1]; constraints x >= 0.5; end";
    let outside = 0.1_f64.next_down();
    assert_eq!(
        verdict(Command::Prove, model, |saved| put_box(saved, 0, [outside; 2])),
        Some(Undecided)
    );
}

#[test]
fn a_change_of_sign_across_a_jump_is_no_counterexample() {
    let model = "variables x in [0,9]; constraints floor(x) != 1.5; x <= 8; end";
    assert!(verdict(Command::Prove, model, |saved| put_box(saved, 0, [1.9, 2.1])).is_some());
}
