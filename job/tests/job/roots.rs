//! Roots as people pose them: with no bounds, in physical units, multiple, redundant or under `or`. The expected values
//! are closed forms, and the checker must confirm each proof.

use quimper_interval_core::{Interval, IntervalBox};
use quimper_language::Model;
use quimper_report::{Command, Report, Status};

use crate::job;

/// Solves a model to the end, and has the checker confirm the result.
#[track_caller]
fn solved(text: &str) -> Report {
    let report = job(Command::Solve, text).run().unwrap();
    assert_eq!(report.status(), Status::Complete, "{report}");
    if let Err(error) = quimper_job::verify(&Model::parse(text).unwrap(), &report) {
        panic!("{error}\n{report}");
    }
    report
}

/// The solutions are these and no others, in this order. Each coordinate is given to within 1e-12 of its size.
#[track_caller]
fn assert_roots<const N: usize>(text: &str, roots: &[[f64; N]]) {
    let report = solved(text);
    let counts = ["solution", "boundary", "unknown"].map(|name| report[name].count());
    assert_eq!(counts, [roots.len() as u64, 0, 0], "{report}");
    for (found, root) in report["solution"].boxes().iter().zip(roots) {
        assert!(
            found.meets(&root.map(|x| Interval::point(x).inflate(1e-12 * x.abs()))),
            "{root:?} in\n{report}"
        );
    }
}

#[track_caller]
fn assert_says(report: &Report, words: &str) {
    assert!(report.to_string().contains(words), "no {words:?} in\n{report}");
}

#[test]
fn a_system_with_no_root_at_infinity_is_solved_without_bounds() {
    let root = 0.5_f64.sqrt();
    assert_roots(
        "variables x; y; constraints x^3 - y = -0.5*x; y^3 - x = -0.5*y; x*y > 0.1; end",
        &[[-root, -root], [root, root]],
    );
}

#[test]
fn a_root_far_from_the_origin_is_found_without_bounds() {
    assert_roots(
        "variables x; constraints x^3 - 1e30*x = 0; end",
        &[[-1e15], [0.0], [1e15]],
    );
}

#[test]
fn overflow_does_not_leave_infinity_undecided() {
    assert_roots(
        "variables x; constraints exp(x)/(1 + exp(x)) = 0.25; end",
        &[[-(3_f64.ln())]],
    );
}

#[test]
fn endless_roots_end_in_two_explained_boxes() {
    let report = solved("variables x; constraints sin(x) = 0.5; end");
    assert_eq!(report["unknown"].count(), 2);
    assert_says(&report, "Any other root has |x| >");
}

#[test]
fn no_root_is_lost_where_the_search_gives_up() {
    let report = solved("variables x; constraints sin(x) = 0; end");
    for turns in (-30..=30).map(|power: i32| f64::from(power.signum()) * 2_f64.powi(power.abs())) {
        let root = [Interval::PI * turns];
        assert!(
            report
                .sets()
                .iter()
                .any(|set| set.boxes().iter().any(|x| x.meets(&root))),
            "{turns} pi"
        );
    }
}

#[test]
fn parallel_lines_have_no_solution() {
    assert_says(
        &solved("variables x; y; constraints x + y = 1; 2*x + 2*y = 3; end"),
        "No solution: proven.",
    );
}

#[test]
fn a_steep_root_is_proven() {
    assert_roots("variables x; constraints exp(x) = 1e250; end", &[[250.0 * 10_f64.ln()]]);
}

#[test]
fn a_tiny_root_is_proven() {
    assert_roots(
        "variables h in [0, 1]; oh in [0, 1]; constraints h*oh = 1e-28; h = 4*oh; end",
        &[[2e-14, 5e-15]],
    );
}

#[test]
fn a_root_behind_a_cancelling_sum_is_proven() {
    let text = "variables a in [-1, 1]; b in [-1, 1]; constraints ln(a + b) + ln(a) = ln(5e-11); ln(a + b) + 2*ln(a) = ln(2.5e-11); end";
    assert_roots(text, &[[0.5, 1e-10 - 0.5]]);
}

#[test]
fn a_multiple_root_is_one_box() {
    let report = solved("variables x in [-9, 9]; constraints x^4 - 1.2*x^3 + 0.54*x^2 - 0.108*x + 0.0081 = 0; end");
    assert_eq!(report["unknown"].count(), 1);
    assert!(report["unknown"].boxes()[0][0].contains(0.3));
    assert_says(&report, "singular");
}

#[test]
fn exact_roots_on_the_edges_are_solutions() {
    assert_roots("variables x in [0, 3]; constraints x*(x - 3) = 0; end", &[[0.0], [3.0]]);
}

#[test]
fn a_strict_inequality_excludes_its_edge() {
    assert_roots("variables x in [-5, 5]; constraints x^2 = 2*x; x > 0; end", &[[2.0]]);
}

#[test]
fn a_redundant_equation_does_not_stand_in_the_way() {
    let text = "variables x in [0, 9]; y in [0, 9]; constraints x^2 = 2; x*y = 1; x^2 + x*y = 3; end";
    assert_roots(text, &[[2_f64.sqrt(), 0.5_f64.sqrt()]]);
}

#[test]
fn an_equation_that_nearly_follows_proves_nothing() {
    let report = solved("variables x in [0, 9]; constraints x^2 = 2; x^2 = 2.00000000000000000001; end");
    assert_eq!(report["solution"].count() + report["boundary"].count(), 0);
}

#[test]
fn roots_under_or_are_proven() {
    assert_roots(
        "variables x in [0, 9]; constraints x^2 = 3 or exp(x) = 2; end",
        &[[2_f64.ln()], [3_f64.sqrt()]],
    );
}

#[test]
fn a_root_that_moves_with_a_wide_constant_is_enclosed_tightly() {
    let report = solved("constants c in [1, 9]; variables x in [0, 99]; constraints x^2 = c; end");
    let root = report["solution"].boxes()[0][0];
    assert!(Interval::new(1.0, 3.0).is_subset(root) && root.width() < 2.2, "{root}");
}

#[test]
fn a_line_of_singular_roots_does_not_starve_a_simple_one() {
    let text = "variables x in [0, 9]; y in [0, 9]; constraints (x - y)*(x^2 - 50) = 0; sin(x - y)*(y^2 - 3) = 0; end";
    let stopped = job(Command::Solve, text).max_boxes(5000).run().unwrap();
    let root = [50_f64.sqrt(), 3_f64.sqrt()].map(|x| Interval::point(x).inflate(1e-12));
    assert!(stopped["solution"].boxes().iter().any(|x| x.meets(&root)), "{stopped}");
}

#[test]
fn noise_far_out_does_not_give_up_a_wide_box() {
    let text = "variables x in [-1e9, 1e9]; y in [-1e9, 1e9]; constraints sin(x*y) = 0.2; cos(x + y^2) = 0.4; end";
    assert_eq!(
        job(Command::Solve, text).max_boxes(500).run().unwrap().status(),
        Status::Limit
    );
}

const CIRCLE: &str = "variables x; y; constraints x^2 + y^2 = 1; end";

#[test]
fn a_curve_is_called_a_curve() {
    assert_says(&solved(CIRCLE), "A curve, covered by");
}

#[test]
fn a_curve_is_as_fine_as_the_eps_that_was_given() {
    let report = job(Command::Solve, CIRCLE).eps(0.01).run().unwrap();
    assert!(report["solution"].count() > 0);
    assert!(report["solution"].boxes().iter().all(|x| x.width() < 0.03));
}

#[test]
fn an_eps_finer_than_doubles_is_warned_of() {
    let report = job(Command::Solve, "variables x in [0, 1e9]; constraints x^2 = 2e12; end")
        .eps(1e-14)
        .run()
        .unwrap();
    assert!(report.notes().iter().any(|note| note.contains("than doubles hold")));
}
