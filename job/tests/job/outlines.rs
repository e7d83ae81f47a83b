//! What the summary of a paving says of the set as a whole.

use quimper_interval_core::Interval;
use quimper_report::{Command, Report};

use crate::job;

/// Two discs of radius 1, around (-2, 0) and (2, 0).
const DISCS: &str = "variables x in [-9, 9]; y in [-9, 9]; constraints (abs(x) - 2)^2 + y^2 <= 1; end";

fn pave(text: &str) -> Report {
    job(Command::Pave, text).eps(0.02).run().unwrap()
}

/// What follows `start` on its line of the summary.
fn line(report: &Report, start: &str) -> String {
    let summary = report.to_string();
    let found = summary.lines().find_map(|line| line.trim().strip_prefix(start));
    found.unwrap_or_else(|| panic!("{summary}")).to_owned()
}

#[track_caller]
fn assert_volume(report: &Report, volume: f64, most_width: f64) {
    let enclosure: Interval = line(report, "volume in ").parse().unwrap();
    assert!(
        enclosure.contains(volume) && enclosure.width() < most_width,
        "{enclosure}"
    );
}

#[test]
fn the_volume_is_enclosed() {
    assert_volume(&pave(DISCS), std::f64::consts::TAU, 0.3);
}

#[test]
fn the_volume_is_enclosed_without_boxes() {
    let report = job(Command::Pave, DISCS).eps(0.02).keep_boxes(false).run().unwrap();
    assert_volume(&report, std::f64::consts::TAU, 0.3);
}

#[test]
fn the_volume_of_a_stopped_paving_counts_what_is_pending() {
    let report = job(Command::Pave, DISCS).eps(1e-6).max_boxes(50).run().unwrap();
    assert_volume(&report, std::f64::consts::TAU, 10.0);
}

#[test]
fn the_hull_is_that_of_the_set() {
    assert_eq!(
        line(&pave(DISCS), "hull: "),
        "x in [-3.001, 3.001], y in [-1.001, 1.001]"
    );
}

#[test]
fn two_discs_are_two_parts() {
    assert_eq!(line(&pave(DISCS), "parts: "), "2, proven to be apart");
}

#[test]
fn a_part_with_no_inner_box_may_be_empty() {
    let report = pave("variables x in [-9, 9]; constraints x^2 <= 1 or x^3 = 100; end");
    assert!(line(&report, "parts: ").ends_with("1 may be empty"));
}

#[test]
fn only_a_member_that_holds_nowhere_is_an_outlier() {
    // The set is [2, 3] and [4, 5]. The second and fourth members each fail on a part of it, and the third on all.
    let text = "variables x in [0, 20];
                constraints atleast(2, x in [2, 5], x in [0, 3], x in [3.4, 3.6] and x >= 9, x in [4, 8], x >= 15); end";
    assert!(line(&pave(text), "outliers: ").starts_with("members 3, 5 of"));
}

#[test]
fn a_part_of_a_search_says_nothing_of_the_whole_set() {
    let mut first = job(Command::Pave, DISCS).eps(0.02).max_boxes(20).run().unwrap();
    let part = job(Command::Pave, DISCS)
        .resume(first.split(2).remove(0))
        .run()
        .unwrap();
    assert!(!part.to_string().contains("the set"));
}

/// The summary after a search was split in two, and so many of the parts came back.
fn summary_with_parts(count: usize) -> String {
    let mut first = job(Command::Pave, DISCS).eps(0.02).max_boxes(20).run().unwrap();
    let finish = |part: Report| job(Command::Pave, DISCS).resume(part).run().unwrap();
    let parts: Vec<_> = first.split(2).into_iter().take(count).map(finish).collect();
    job(Command::Pave, DISCS)
        .merge([vec![first], parts].concat())
        .unwrap()
        .to_string()
}

#[test]
fn a_merge_that_lacks_a_part_says_nothing_of_the_whole_set() {
    assert!(!summary_with_parts(1).contains("the set"));
}

#[test]
fn a_merge_of_all_the_parts_outlines_the_set() {
    assert!(summary_with_parts(2).contains("parts: 2, proven"));
}

#[test]
fn a_saved_paving_keeps_its_summary() {
    let report = pave(DISCS);
    let mut saved = Vec::new();
    report.write_json(&mut saved).unwrap();
    let read = Report::from_json(&String::from_utf8(saved).unwrap()).unwrap();
    assert_eq!(read.to_string(), report.to_string());
}

#[test]
fn boxes_that_are_given_up_are_still_counted() {
    let report = job(Command::Pave, DISCS)
        .eps(0.02)
        .threads(2)
        .most_kept_sides(100)
        .run()
        .unwrap();
    assert_eq!(
        (report["inner"].boxes().len(), report["inner"].count()),
        (0, pave(DISCS)["inner"].count())
    );
}
