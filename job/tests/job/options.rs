//! What a job refuses, and what it does for a model that a bare solver does not.

use quimper_job::ErrorKind;
use quimper_language::Model;
use quimper_report::Command;
use quimper_solver::Solver;

use crate::job;

const CIRCLE: &str = "variables x in [-2,2]; y in [-2,2]; minimize x + y; constraints x^2 + y^2 = 1; end";
const PROGRAM: &str = "variables x in [0,4]; contractor far x <= 1; end contractor near precision(0.1); end";

#[test]
fn a_job_runs_the_models_program() {
    assert_eq!(job(Command::Pave, PROGRAM).run().unwrap()["far"].volume(), 3.0);
}

#[test]
fn a_bare_solver_refuses_a_model_that_is_only_a_program() {
    let error = Solver::new()
        .pave(Model::parse(PROGRAM).unwrap().problem())
        .unwrap_err();
    assert!(error.to_string().contains("contractor program"), "{error}");
}

#[test]
fn a_bare_solver_says_that_it_leaves_a_program_out() {
    let model = Model::parse(&format!("{PROGRAM} constraints x >= 2; end")).unwrap();
    let report = Solver::new().pave(model.problem()).unwrap();
    assert!(report.to_string().contains("program was not run"), "{report}");
}

#[test]
fn a_relaxed_result_is_not_resumed_as_an_exact_one() {
    let relaxed = job(Command::Optimize, CIRCLE).max_boxes(1).run().unwrap();
    let error = job(Command::Optimize, CIRCLE)
        .relax(0.0)
        .resume(relaxed)
        .run()
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Invalid);
}

#[test]
fn the_result_of_another_command_is_not_resumed() {
    let paving = job(Command::Pave, CIRCLE).max_boxes(1).run().unwrap();
    let error = job(Command::Solve, CIRCLE).resume(paving).run().unwrap_err();
    assert_eq!(error.to_string(), "the result comes from `pave`, not from `solve`");
}

#[test]
fn no_message_of_the_library_names_a_flag() {
    let stopped = job(Command::Solve, CIRCLE).max_boxes(500).run().unwrap();
    let refusals = [
        job(Command::Optimize, CIRCLE).abs_gap(-1.0),
        job(Command::Solve, CIRCLE).bisector("best"),
    ];
    let messages = refusals.map(|job| job.run().unwrap_err().to_string());
    for message in messages.into_iter().chain([stopped.to_string()]) {
        assert!(!message.contains("--") && !message.contains("-o "), "{message}");
    }
}
