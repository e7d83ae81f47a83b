//! Signals as `timeout` and `nohup` deliver them.
#![cfg(unix)]

mod common;

use std::process::{Child, Command, Stdio};
use std::time::Duration;

use common::Scratch;
use quimper::{Report, Status};

const ENDLESS: &str = "variables x in [-1e9,1e9]; y in [-1e9,1e9]; constraints sin(x*y) = 0.3; cos(x + y^2) = 0.1; end";
const SEARCH: &str = "solve endless.qpr --threads 1 --checkpoint saved.json --checkpoint-every 0.02 --timeout 100";

/// Starts the search under `wrapper`, and waits until it is under way.
fn start(scratch: &Scratch, wrapper: &str) -> Child {
    scratch.write("endless.qpr", ENDLESS);
    let mut child = Command::new(wrapper)
        .arg(env!("CARGO_BIN_EXE_quimper"))
        .args(SEARCH.split(' '))
        .current_dir(scratch.path(""))
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    await_checkpoint(scratch, &mut child);
    child
}

fn await_checkpoint(scratch: &Scratch, child: &mut Child) {
    _ = std::fs::remove_file(scratch.path("saved.json"));
    while !scratch.path("saved.json").exists() {
        assert_eq!(child.try_wait().unwrap(), None, "the search has ended");
        std::thread::sleep(Duration::from_millis(5));
    }
}

fn send(child: &Child, signals: &str) {
    let script = format!("for signal in {signals}; do kill -$signal {}; done", child.id());
    Command::new("sh").args(["-c", &script]).status().unwrap();
}

fn assert_interrupted(scratch: &Scratch, mut child: Child) {
    assert_eq!(child.wait().unwrap().code(), Some(3));
    let saved = Report::from_json(&scratch.read("saved.json")).unwrap();
    assert_eq!(saved.status(), Status::Interrupted);
}

#[test]
fn two_signals_at_once_leave_a_result() {
    let scratch = Scratch::new();
    let child = start(&scratch, "env");
    // Two signals of one kind may arrive as one, which would hide the fault.
    send(&child, "TERM INT");
    assert_interrupted(&scratch, child);
}

#[test]
fn a_hang_up_leaves_a_result() {
    let scratch = Scratch::new();
    let child = start(&scratch, "env");
    // The tests themselves may run under `nohup`, so the search is told to end in both ways.
    send(&child, "HUP TERM");
    assert_interrupted(&scratch, child);
}

#[test]
fn under_nohup_a_search_outlives_a_hang_up() {
    let scratch = Scratch::new();
    let mut child = start(&scratch, "nohup");
    send(&child, "HUP");
    // A search that was ending would save twice more at most.
    for _ in 0..4 {
        await_checkpoint(&scratch, &mut child);
    }
    send(&child, "TERM");
    assert_interrupted(&scratch, child);
}

#[test]
fn the_timeout_ends_a_reading_that_never_would() {
    let scratch = Scratch::new();
    // Nobody ever writes to this pipe.
    let made = Command::new("mkfifo").arg(scratch.path("pipe.qpr")).status().unwrap();
    assert!(made.success());
    let mut command = Command::new(env!("CARGO_BIN_EXE_quimper"));
    command.args(["solve", "pipe.qpr", "--timeout", "0.1"]);
    common::Run::of(command.current_dir(scratch.path(""))).fails(3, "the time ran out while the model was read");
}
