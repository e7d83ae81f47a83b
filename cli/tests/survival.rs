//! Nothing is lost: checkpoints, signals, limits, failing outputs, and the results of earlier releases.

mod common;

use std::process::Stdio;
use std::time::{Duration, Instant};

use common::{Run, Scratch};
use quimper_interval_core::IntervalBox;
use quimper_solver::{Report, Status};

const ENDLESS: &str = "variables x in [-1e9,1e9]; y in [-1e9,1e9]; constraints sin(x*y) = 0.3; cos(x + y^2) = 0.1; end";

/// Kills the run at random moments, and resumes it on one or two threads, until it ends.
fn killed_again_and_again(scratch: &Scratch, line: &str) -> Report {
    let (mut rng, mut resumed) = (fastrand::Rng::with_seed(1), 0);
    _ = std::fs::remove_file(scratch.path("saved.json"));
    for round in 0.. {
        let resume = if scratch.path("saved.json").exists() {
            "--resume saved.json"
        } else {
            ""
        };
        resumed += usize::from(!resume.is_empty());
        let line = format!(
            "{line} --checkpoint saved.json --checkpoint-every 0.002 --threads {} {resume}",
            1 + round % 2
        );
        let mut child = scratch.command(&line).stdout(Stdio::null()).spawn().unwrap();
        std::thread::sleep(Duration::from_micros(rng.u64(..3000 * (3 + round))));
        child.kill().unwrap();
        if child.wait().unwrap().success() {
            break;
        }
    }
    assert!(resumed > 0, "it ended before it was ever resumed");
    Report::from_json(&scratch.read("saved.json")).unwrap()
}

#[test]
fn a_run_that_is_killed_and_resumed_gives_the_same_roots() {
    let scratch = Scratch::new();
    let (broken, whole) = (
        killed_again_and_again(&scratch, "solve examples/caprasse.qpr"),
        scratch.run("solve examples/caprasse.qpr --json").report(),
    );
    assert_eq!([18, 0, 0, 0], [0, 1, 2, 3].map(|k| broken.sets()[k].count()));
    assert!(
        broken["solution"]
            .boxes()
            .iter()
            .zip(whole["solution"].boxes().iter())
            .all(|(a, b)| a.meets(b))
    );
}

#[test]
fn a_run_that_is_killed_and_resumed_gives_the_same_paving() {
    let scratch = Scratch::new();
    scratch.write(
        "curve.qpr",
        "variables x in [-3,1]; y in [-1,3]; constraints exp(x*y) = sin(y - x); end",
    );
    let line = "pave curve.qpr --bisector round-robin --contractor 'shave(constraints)' --eps 0.002";
    let (broken, whole) = (
        killed_again_and_again(&scratch, line),
        scratch.run(&format!("{line} --json")).report(),
    );
    for (ours, theirs) in broken.sets().iter().zip(whole.sets()) {
        let [mut ours, mut theirs] = [ours, theirs].map(|set| set.boxes().clone());
        ours.sort();
        theirs.sort();
        assert!(ours == theirs);
    }
}

#[cfg(unix)]
#[test]
fn a_signal_leaves_a_result_that_resumes() {
    let scratch = Scratch::new();
    scratch.write("endless.qpr", ENDLESS);
    for signal in ["-INT", "-TERM"] {
        _ = std::fs::remove_file(scratch.path("saved.json"));
        let mut child = scratch
            .command("solve endless.qpr --checkpoint saved.json --checkpoint-every 0.05 --timeout 100")
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        while !scratch.path("saved.json").exists() {
            std::thread::sleep(Duration::from_millis(10));
        }
        std::process::Command::new("sh")
            .args(["-c", &format!("kill {signal} {}", child.id())])
            .status()
            .unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(3));
        assert_eq!(
            Report::from_json(&scratch.read("saved.json")).unwrap().status(),
            Status::Interrupted
        );
    }
    assert_eq!(
        scratch.run("solve endless.qpr --resume saved.json --max-boxes 10").code,
        3
    );
    scratch
        .write("other.qpr", ENDLESS.replace("0.3", "0.4"))
        .run("solve other.qpr --resume saved.json")
        .fails(2, "another model");
    scratch
        .run("pave endless.qpr --resume saved.json")
        .fails(2, "comes from `solve`");
}

#[test]
fn a_limit_on_memory_stops_a_search_with_a_usable_result() {
    let scratch = Scratch::new();
    let report = scratch
        .run("pave examples/marks.qpr --eps 1e-12 --max-memory 2 --json")
        .report();
    assert!(report.status() == Status::Limit && report["pending"].count() > 0 && report["inner"].count() > 1000);
}

#[test]
fn a_timeout_stops_even_a_single_contraction() {
    let scratch = Scratch::new();
    // This one contraction would take years; the bound only tells that from ending.
    let (start, nested) = (
        Instant::now(),
        format!("{}propag(constraints){}", "shave(".repeat(12), ")".repeat(12)),
    );
    let report = scratch
        .write("endless.qpr", ENDLESS)
        .run(&format!(
            "solve endless.qpr --timeout 0.2 --json --contractor '{nested}'"
        ))
        .report();
    assert!(report.status() == Status::Timeout && start.elapsed() < Duration::from_secs(60));
}

#[cfg(target_os = "linux")]
#[test]
fn an_output_that_cannot_be_written_is_refused_before_the_search() {
    let scratch = Scratch::new();
    scratch
        .write("endless.qpr", ENDLESS)
        .run("solve endless.qpr -o nowhere/result.json")
        .fails(1, "cannot write `nowhere/result.json`");
    scratch.run("solve endless.qpr -o result.txt").fails(2, "must end in");
}

#[cfg(target_os = "linux")]
#[test]
fn outputs_that_fail_say_so_and_leave_the_previous_file_whole() {
    let scratch = Scratch::new();
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    Run::of(
        scratch
            .command("pave examples/ring.qpr --json -o ring.json")
            .stdout(full),
    )
    .fails(1, "standard output");
    let (before, (reader, writer)) = (scratch.read("ring.json"), std::io::pipe().unwrap());
    drop(reader);
    Run::of(scratch.command("pave examples/ring.qpr --json").stdout(writer)).fails(1, "standard output");
    // A limit on the size of files stands in for a full disk.
    let line = format!(
        "trap '' XFSZ; ulimit -f 8; exec {} pave examples/levels.qpr -o ring.json",
        env!("CARGO_BIN_EXE_quimper")
    );
    Run::of(
        std::process::Command::new("sh")
            .args(["-c", &line])
            .current_dir(scratch.path("")),
    )
    .fails(1, "cannot write `ring.json`");
    assert!(before == scratch.read("ring.json") && before.len() > 10_000);
}

#[test]
fn results_of_version_1_open_whole_and_resume_and_a_newer_version_is_refused() {
    let scratch = Scratch::new();
    let fixtures = common::root().join("cli/tests/version-1");
    for command in ["solve", "pave", "optimize", "traj"] {
        let text = std::fs::read_to_string(fixtures.join(format!("{command}.json"))).unwrap();
        scratch.write("old.json", &text).write(
            "old.qpr",
            std::fs::read(fixtures.join(format!("{command}.qpr"))).unwrap(),
        );
        scratch.run("plot old.json -o again.json -o old.svg").fails(0, "");
        let [old, again] = [text.clone(), scratch.read("again.json")]
            .map(|text| serde_json::from_str::<serde_json::Value>(&text).unwrap());
        assert!(
            old.as_object().unwrap().iter().all(|(key, value)| again[key] == *value),
            "{command}"
        );
        scratch
            .run(&format!("{command} old.qpr --resume old.json -o new.json"))
            .fails(0, "");
        scratch.run("verify old.qpr new.json").fails(0, "");
        scratch
            .write("new.json", text.replace("\"version\":1", "\"version\":2"))
            .run("plot new.json -o a.svg")
            .fails(1, "newer Quimper");
    }
}
