//! Every example gives what its comment says, and `verify` proves again as much of it as can be.

mod common;

use common::{Scratch, root};
use quimper::prelude::*;

/// Runs the command in the example's `run:` comment, with every kind of output, and verifies the result.
/// Gives the report, and what `verify` printed.
fn run(name: &str) -> (Report, String) {
    let scratch = Scratch::new();
    let text = scratch.read(&format!("examples/{name}.qpr"));
    let command = text.lines().find_map(|line| line.strip_prefix("// run: ")).unwrap();
    let run = scratch.run(&format!(
        "{command} examples/{name}.qpr --json -o result.json -o a.svg -o a.csv -o a.html"
    ));
    assert_eq!(run.err, "");
    assert_eq!(run.report().status(), Status::Complete);
    let verified = scratch.run(&format!("verify examples/{name}.qpr result.json"));
    assert_eq!(verified.code, 0, "{}", verified.err);
    (run.report(), verified.out)
}

/// The report of an example whose set `claims` has every box proven again.
#[track_caller]
fn certified(name: &str, claims: &str) -> Report {
    let (report, verified) = run(name);
    let proven = match report[claims].count() {
        0 => panic!("`{claims}` is empty"),
        1 => format!("{claims}: the box "),
        count => format!("{claims}: each of {count} boxes "),
    };
    assert!(verified.contains(&proven), "{verified}");
    report
}

/// The report of an example that claims only that nothing was lost, which `verify` cannot prove. Its test must check
/// the boxes against what is known of the answer.
#[track_caller]
fn uncertified(name: &str) -> Report {
    let (report, verified) = run(name);
    assert!(verified.starts_with("The result makes no claim"), "{verified}");
    report
}

/// The area lies between that of `inside` alone and that with `edge`, and the two are close.
#[track_caller]
fn assert_area(report: &Report, inside: &str, edge: &str, area: f64) {
    let least = report[inside].volume();
    let doubt = report[edge].volume();
    assert!((least..=least + doubt).contains(&area), "{least} + {doubt}");
    assert!(doubt < 0.15 * area, "{doubt}");
}

/// Whether `holds` accepts a point near the middle of each box of the set, which is not empty.
#[track_caller]
fn assert_each(report: &Report, set: &str, holds: impl Fn(&[f64]) -> bool) {
    assert!(report[set].count() > 0);
    for x in report.boxes(set).filter(|x| x.iter().all(|side| side.width() > 1e-9)) {
        assert!(holds(&x.mid()), "{x} is in `{set}`");
    }
}

#[test]
fn every_example_has_a_test() {
    let tests = include_str!("examples.rs");
    for file in std::fs::read_dir(root().join("examples")).unwrap() {
        if let Some(name) = file.unwrap().file_name().into_string().unwrap().strip_suffix(".qpr") {
            assert!(tests.contains(&format!("certified(\"{name}\"")), "{name} has no test");
        }
    }
}

#[test]
fn caprasse_has_18_roots() {
    assert_eq!(certified("caprasse", "solution").solutions().count(), 18);
}

#[test]
fn the_robot_has_6_postures() {
    assert_eq!(certified("kinematics", "solution").solutions().count(), 6);
}

#[test]
fn the_cheapest_can_is_enclosed() {
    assert!(
        certified("can", "minimizer")
            .optimum()
            .unwrap()
            .value()
            .unwrap()
            .contains(708.15)
    );
}

#[test]
fn three_marks_leave_a_small_area() {
    assert_area(&certified("marks", "inner"), "inner", "boundary", 0.4097);
}

#[test]
fn the_map_leaves_out_a_point_on_land() {
    let report = certified("map", "inner");
    assert!(report.boxes("inner").all(|x| !x.holds(&[8.5, 5.0])));
    assert!(report["inner"].volume() > 10.0);
}

#[test]
fn the_ring_is_sorted_by_its_radii() {
    let report = uncertified("ring");
    assert_area(&report, "inside", "edge", 27.0 * std::f64::consts::PI);
    assert_each(&report, "inside", |p| (3.0..=6.0).contains(&p[0].hypot(p[1])));
    assert_each(&report, "outside", |p| !(3.0..=6.0).contains(&p[0].hypot(p[1])));
}

#[test]
fn the_rates_that_fit_leave_a_small_area() {
    assert_area(&uncertified("estimation"), "feasible", "edge", 0.119);
}

#[test]
fn no_outside_box_meets_the_curve() {
    let report = uncertified("curve");
    assert!(report["on_curve"].volume() < 0.1);
    // The sign of the difference is the same near each corner of a box that the curve avoids.
    for x in report
        .boxes("outside")
        .filter(|x| x.iter().all(|side| side.width() > 1e-9))
    {
        let at = |k: usize, j: usize| x[j].lo() + [0.01, 0.99][k >> j & 1] * x[j].width();
        let is_above = |k: usize| (at(k, 0) * at(k, 1)).exp() > (at(k, 0) - at(k, 1)).sin();
        assert!((1..4).all(|k| is_above(k) == is_above(0)), "{x}");
    }
}

#[test]
fn one_set_lies_in_the_other() {
    let report = uncertified("inclusion");
    assert_eq!(report["doubt"].count(), 0);
    assert_each(&report, "outside_first", |p| {
        ((p[0] * p[1]).exp() - (p[1] - p[0]).sin()).abs() > 0.1
    });
    assert_each(&report, "inside_second", |p| {
        ((p[0] - p[1]).exp() * (p[0] * p[1]).sin()).abs() <= 0.1
    });
}

#[test]
fn the_motorbike_is_stable_throughout() {
    let report = uncertified("motorbike");
    assert_eq!(report["in_doubt"].count(), 0);
    assert!((report["stable"].volume() - 0.4_f64.powi(5)).abs() < 1e-12);
}

#[test]
fn the_figure_has_8_triangles() {
    assert_eq!(uncertified("triangles")["figure"].boxes().components(1e-6).len(), 8);
}

#[test]
fn the_level_surfaces_leave_a_thin_edge() {
    assert!((0.001..0.2).contains(&uncertified("levels")["edge"].volume()));
}

#[test]
fn the_first_resistance_is_enclosed_around_a_consistent_value() {
    let report = uncertified("resistors");
    let left = report.boxes("contracted").next().unwrap();
    assert!(left["resistance(1)"].is_subset(Interval::new(1.846, 2.307)));
    assert!(left.holds(&[25.0, 5.0, 125.0, 10.0, 15.0, 2.0, 3.0]));
}

#[test]
fn the_zener_voltage_is_enclosed_around_a_consistent_value() {
    let report = uncertified("zener");
    let left = report.boxes("contracted").next().unwrap();
    assert!(left["voltage"].is_subset(Interval::new(6.0, 6.521)));
    assert!(left.holds(&[18.0, 100.0, 50.0, 6.0, 7.0, 6.0, 0.0, 0.12, 0.12]));
}

#[test]
fn the_reactions_rate_is_enclosed() {
    let report = uncertified("reaction");
    let rate = report.boxes("contracted").next().unwrap()["rate"];
    assert!(rate.contains(0.8) && rate.width() < 0.08, "{rate}");
}

#[test]
fn the_pendulums_tube_stays_thin() {
    assert!(uncertified("pendulum").tubes()[0].gates[500].width() < 0.02);
}

#[test]
fn the_robots_start_is_found_from_its_odometry() {
    let report = uncertified("odometry");
    for start in ["x", "y"].map(|name| report.tube(name).unwrap().gates[0]) {
        assert!(start.contains(0.0) && start.width() < 0.5, "{start}");
    }
}

#[test]
fn lyapunov() {
    let report = uncertified("lyapunov");
    assert_eq!(report.verdict(), Some(Verdict::True));
}

#[test]
fn lyapunov_has_a_counterexample_just_beyond_its_level() {
    let run = Scratch::new().run("prove examples/lyapunov.qpr --set level=2.31 --json");
    assert_eq!((run.code, run.report().verdict()), (1, Some(Verdict::False)));
}

#[test]
fn a_proof_that_is_stopped_early_exits_as_undecided() {
    let run = Scratch::new().run("prove examples/lyapunov.qpr --max-boxes 1 --json");
    assert_eq!((run.code, run.report().verdict()), (3, Some(Verdict::Undecided)));
}

#[test]
fn the_arm_reaches_the_area_that_its_inverse_kinematics_gives() {
    assert_area(&certified("arm", "inner"), "inner", "boundary", 2.5096);
}

#[test]
fn the_linkage_reaches_a_point_only_if_both_rods_can() {
    // The least and the greatest distance from a crank's tip must lie on either side of the rod's length.
    let reaches = |p: &[f64], motor: f64, [first, last]: [f64; 2]| {
        let angles = (0..=2000).map(|k| first + (last - first) * f64::from(k) / 2000.0);
        let mut distances = angles.map(|angle| (p[0] - motor - angle.cos()).hypot(p[1] - angle.sin()));
        distances.clone().any(|distance| distance <= 1.4) && distances.any(|distance| distance >= 1.4)
    };
    assert_each(&certified("linkage", "inner"), "inner", |p| {
        reaches(p, -0.5, [0.5, std::f64::consts::PI]) && reaches(p, 0.5, [0.0, 2.6])
    });
}

#[test]
fn the_localisation_names_the_two_false_echoes() {
    let summary = certified("localisation", "inner").to_string();
    assert!(summary.contains("outliers: members 3, 6 of"), "{summary}");
}

#[test]
fn the_oscillator_ends_in_a_narrow_tube() {
    // The least and the greatest last speeds of sampled trajectories are 0.848 and 1.284.
    let last = uncertified("oscillator").tube("speed").unwrap().gates[700];
    assert!(
        last.contains(0.848) && last.contains(1.283) && last.width() < 0.47,
        "{last}"
    );
}

#[test]
fn the_cannon_has_a_flat_shot_and_a_steep_one() {
    let report = uncertified("cannon");
    let angles: Vec<_> = report.solutions().map(|shot| shot["angle"].mid()).collect();
    // With drag, both are nearer to 45 degrees than in a vacuum, where sin(2 angle) = 80 g / 40².
    let flat = (80.0 * 9.81 / 1600.0_f64).asin() / 2.0;
    let in_a_vacuum = flat..std::f64::consts::FRAC_PI_2 - flat;
    assert!(
        angles.len() == 2 && angles.iter().all(|angle| in_a_vacuum.contains(angle)),
        "{report}"
    );
}
