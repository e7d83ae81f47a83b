//! The AMPL solver protocol.

mod common;

use common::{Run, Scratch};

/// Minimise `v0 sin v0` on [0, 20], with `v0 >= 2`.
const MODEL: &str = "g3 1 1 0\n1 1 1 0 0\n0 1\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 0\n1 0\n0 0\n0 0 0 0 0\n\
    C0\nn0\nO0 0\no2\nv0\no41\nv0\nr\n2 2\nb\n0 0 20\nJ0 1\n0 1\n";

/// The lines of the solution's file from `Options` on.
fn solution(model: &str, inherited: &str, line: &str) -> Vec<String> {
    let scratch = Scratch::new();
    let run = Run::of(
        scratch
            .write("m.nl", model)
            .command(line)
            .env("quimper_options", inherited),
    );
    assert_eq!(run.code, 0, "{}", run.err);
    scratch
        .read("m.sol")
        .lines()
        .skip_while(|line| *line != "Options")
        .map(str::to_owned)
        .collect()
}

#[test]
fn the_solution_has_the_options_the_counts_the_point_and_the_verdict() {
    let lines = solution(MODEL, "", "m -AMPL rel_gap=1e-9");
    assert_eq!(lines[..9], ["Options", "3", "1", "1", "0", "1", "0", "1", "1"]);
    assert!(lines[9].starts_with("17.336"), "{}", lines[9]);
    assert_eq!(lines[10..], ["objno 0 0"]);
}

#[test]
fn an_infeasible_model_has_no_point() {
    let lines = solution(&MODEL.replace("r\n2 2", "r\n2 21"), "", "m.nl -AMPL");
    assert_eq!(lines[8..], ["0", "objno 0 200"]);
}

#[test]
fn options_come_from_the_environment() {
    assert_eq!(solution(MODEL, "max_boxes 0", "m -AMPL").last().unwrap(), "objno 0 401");
}

#[test]
fn the_command_line_overrides_the_environment() {
    assert_eq!(
        solution(MODEL, "max_boxes=0", "m -AMPL max_boxes=9999").last().unwrap(),
        "objno 0 0"
    );
}

#[test]
fn an_unknown_option_is_named() {
    Scratch::new()
        .write("m.nl", MODEL)
        .run("m -AMPL colour=red")
        .fails(2, "there is no option `colour`");
}

#[test]
fn the_version_is_printed() {
    assert!(Scratch::new().run("-v").out.contains(env!("CARGO_PKG_VERSION")));
}
