//! Ceilings on the cells that a search takes. On one thread the counts repeat, so a change that weakens a contractor
//! or a bisector fails here, where a timed test would only be noisy. Each ceiling is about a quarter above the count.

use std::path::Path;

use quimper_job::Job;
use quimper_language::Model;
use quimper_report::{Command, Status};

use crate::job;

#[track_caller]
fn assert_within(ceiling: u64, job: Job) {
    let report = job.threads(1).max_boxes(10 * ceiling).run().unwrap();
    assert_eq!(report.status(), Status::Complete);
    assert!(
        report.cells() <= ceiling,
        "{} cells, and the ceiling is {ceiling}",
        report.cells()
    );
}

fn example(command: Command, name: &str) -> Job {
    Job::new(
        Model::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples").join(name)).unwrap(),
        command,
    )
}

#[test]
fn caprasse() {
    assert_within(1300, example(Command::Solve, "caprasse.qpr"));
}

#[test]
fn kinematics() {
    assert_within(41, example(Command::Solve, "kinematics.qpr"));
}

#[test]
fn browns_almost_linear_system() {
    let text = "variables x[8] in [-10,10]; constraints for i=1:7; x(i) + sum(x) = 9; end x(1)*x(2)*x(3)*x(4)*x(5)*x(6)*x(7)*x(8) = 1; end";
    assert_within(31, job(Command::Solve, text));
}

#[test]
fn a_boundary_value_problem() {
    let text = "variables u[32] in [-10,10]; constraints u(1) = 0; u(32) = 0; for i=2:31; u(i-1) - 2*u(i) + u(i+1) + exp(u(i))/961 = 0; end end";
    assert_within(5, job(Command::Solve, text));
}

#[test]
fn many_roots_of_two_waves() {
    assert_within(
        540,
        job(
            Command::Solve,
            "variables x in [-5,5]; y in [-5,5]; constraints sin(x*y) = 0.3; cos(x + y^2) = 0.1; end",
        ),
    );
}

#[test]
fn a_curve() {
    assert_within(
        48,
        job(
            Command::Solve,
            "variables x in [-2,2]; y in [-2,2]; constraints x^4 + y^2 = 1; end",
        ),
    );
}

#[test]
fn ring() {
    assert_within(1500, example(Command::Pave, "ring.qpr"));
}

#[test]
fn marks() {
    assert_within(800, example(Command::Pave, "marks.qpr").eps(0.02));
}

#[test]
fn estimation() {
    assert_within(610, example(Command::Pave, "estimation.qpr"));
}

#[test]
fn motorbike() {
    assert_within(3, example(Command::Pave, "motorbike.qpr"));
}

#[test]
fn can() {
    assert_within(8, example(Command::Optimize, "can.qpr"));
}

#[test]
fn the_six_hump_camel() {
    let text = "variables x in [-3,3]; y in [-2,2]; minimize (4 - 2.1*x^2 + x^4/3)*x^2 + x*y + (4*y^2 - 4)*y^2;";
    assert_within(41, job(Command::Optimize, text).rel_gap(1e-8));
}

#[test]
fn a_pressure_vessel() {
    let text = "variables a in [0.1,9]; b in [0.1,9]; r in [10,200]; l in [10,200];
        minimize 0.6224*a*r*l + 1.7781*b*r^2 + 3.1661*a^2*l + 19.84*a^2*r;
        constraints a >= 0.0193*r; b >= 0.00954*r; pi*r^2*l + 4/3*pi*r^3 >= 1296000; end";
    assert_within(17, job(Command::Optimize, text));
}
