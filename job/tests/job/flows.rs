//! Wide sets, observations at any instant, and the searches over trajectories, against closed forms.

use quimper_interval_core::Interval;
use quimper_report::{Command, Ending, Report, Status, Verdict};

use crate::job;

const VAN_DER_POL: &str = "trajectories(t in [0, 7], 70) x; y;
    constraints dot(x) = y; dot(y) = (1 - x^2)*y - x; x(0) in [1.25, 1.55]; y(0) in [2.35, 2.45];";

fn run(command: Command, text: &str) -> Report {
    job(command, &format!("{text} end")).run().unwrap()
}

/// `dot(x) = field` on [0, 2], and then `rest`.
fn scalar(variables: &str, field: &str, rest: &str) -> String {
    let block = if variables.is_empty() { "" } else { "variables" };
    format!("{block} {variables} trajectories(t in [0, 2], 8) x; constraints dot(x) = {field}; {rest}")
}

fn exp(x: f64) -> Interval {
    Interval::point(x).exp()
}

#[track_caller]
fn assert_last_gate(text: &str, exact: Interval, excess: f64) {
    let report = run(Command::Traj, text);
    let gate = *report.tubes()[0].gates.last().unwrap();
    assert!(gate.meets(exact.lower_end().inflate(1e-15 * exact.mag())), "{report}");
    assert!(gate.meets(exact.upper_end().inflate(1e-15 * exact.mag())), "{report}");
    assert!(gate.width() <= exact.width() + excess, "{report}");
}

#[track_caller]
fn assert_solutions(text: &str, roots: &[f64]) {
    let report = run(Command::Solve, text);
    let counts: Vec<_> = report.sets().iter().map(|set| set.count() as usize).collect();
    assert_eq!(counts, [roots.len(), 0, 0, 0], "{report}");
    for (x, &root) in report.solutions().zip(roots) {
        assert!(
            x[0].inflate(1e-13 * root.abs()).contains(root) && x[0].width() < 1e-9,
            "{report}"
        );
    }
}

#[track_caller]
fn assert_verdict(text: &str, verdict: Verdict) {
    let report = run(Command::Prove, text);
    assert_eq!(report.verdict(), Some(verdict), "{report}");
}

#[track_caller]
fn assert_refused(command: Command, text: &str, words: &str) {
    let error = job(command, &format!("{text} end")).run().unwrap_err().to_string();
    assert!(error.contains(words), "{error}");
}

#[test]
fn an_observation_between_gates_starts_the_integration() {
    assert_last_gate(&scalar("", "-x", "x(0.375) = 1;"), exp(-1.625), 1e-13);
}

#[test]
fn an_observation_at_an_unknown_instant_starts_the_integration() {
    let text = scalar("s in [0.5, 1];", "-x", "x(s) = 1;");
    assert_last_gate(&text, exp(-1.5).hull(exp(-1.0)), 1e-3);
}

#[test]
fn a_tiny_solution_keeps_its_digits() {
    assert_last_gate(
        &scalar("", "-x", "x(0) = 2^(-100);"),
        exp(-2.0) * 2_f64.powi(-100),
        1e-43,
    );
}

#[test]
fn a_narrow_pulse_is_followed() {
    let text = scalar("", "exp(-2^20*(t - 0.7)^2)", "x(0) = 0;");
    assert_last_gate(&text, Interval::PI.sqrt() / 1024.0, 1e-12);
}

#[test]
fn a_wide_set_grows_logistically() {
    let logistic = |start: f64| 1.0 / (1.0 + (1.0 / start - 1.0) * exp(-2.0));
    let text = scalar("", "x*(1 - x)", "x(0) in [0.125, 0.5];");
    assert_last_gate(&text, logistic(0.125).hull(logistic(0.5)), 0.01);
}

#[test]
fn a_wide_set_goes_round_a_limit_cycle() {
    let report = run(Command::Traj, VAN_DER_POL);
    let last = report.tube("y").unwrap().gates[70];
    assert!(
        Interval::new(0.848, 1.2839).is_subset(last) && last.width() < 0.47,
        "{report}"
    );
}

#[test]
fn the_tubes_are_the_same_on_two_threads() {
    let text = scalar("k in [0, 5];", "-k*x^2", "x(0) in [1, 2]; x(1) in [0.3, 0.4]; end");
    let [one, two] = [1, 2].map(|threads| job(Command::Traj, &text).threads(threads).run().unwrap());
    assert!(one.cells() > 10);
    assert_eq!(one.tubes(), two.tubes());
}

#[test]
fn a_conservation_law_bounds_a_tube_that_the_integrator_gives_up() {
    let text = "trajectories(t in [0, 50], 10) x in [0, oo]; y in [0, oo];
        constraints dot(x) = -x*abs(y - 1); dot(y) = x*abs(y - 1); x(0) in [1, 2]; y(0) in [0, 2];";
    assert!(run(Command::Traj, text).tube("y").unwrap().gates[10].hi() < 4.001);
}

#[test]
fn a_resumed_search_starts_from_its_tubes() {
    let text = scalar("k in [0, 5];", "-k*x^2", "x(0) in [1, 2]; x(1) in [0.3, 0.4]; end");
    let stopped = job(Command::Traj, &text).max_boxes(8).run().unwrap();
    assert_eq!(stopped.status(), Status::Limit);
    // Tubes that no trajectory fits show whether they are read.
    let mut forged = stopped.clone();
    let mut tubes = stopped.tubes().to_vec();
    tubes[0].gates[8] = Interval::new(5.0, 6.0);
    forged.set_tubes(tubes);
    let resumed = |report| job(Command::Traj, &text).resume(report).run().unwrap();
    assert_eq!(resumed(forged)["contracted"].count(), 0);
    assert_eq!(resumed(stopped)["contracted"].count(), 1);
}

const SIGHTINGS: &str = "x(0.5) in [0.55, 0.65], x(1) in [0.3, 0.4], x(1.5) in [0.5, 0.6], x(2) in [0.1, 0.2]";

#[test]
fn observations_that_contradict_each_other_are_named() {
    let text = scalar(
        "k in [0, 5];",
        "-k*x",
        &format!("x(0) = 1; {};", SIGHTINGS.replace(", x", "; x")),
    );
    let note = "these observations contradict each other: `x(1) in [0.3, 0.4]`, `x(1.5) in [0.5, 0.6]`";
    assert_eq!(run(Command::Traj, &text).notes(), [note]);
}

#[test]
fn an_outlier_is_left_out_and_named() {
    let text = scalar("k in [0, 5];", "-k*x", &format!("x(0) = 1; atleast(3, {SIGHTINGS});"));
    let report = run(Command::Traj, &text);
    let rates = Interval::new(-0.4_f64.ln(), -0.1_f64.ln() / 2.0);
    let found = report["contracted"].boxes()[0][0];
    assert!(
        rates.is_subset(found.inflate(1e-12)) && found.width() < 1.05 * rates.width(),
        "{report}"
    );
    assert_eq!(report.notes(), ["proven outliers: `x(1.5) in [0.5, 0.6]`"]);
    assert!(run(Command::Pave, &text).to_string().contains("member 3 of `atleast`"));
}

#[test]
fn each_eigenvalue_of_a_string_is_certified() {
    let text = "variables l in [0, 100]; trajectories(t in [0, 1], 4) x; v;
        constraints dot(x) = v; dot(v) = -l*x; x(0) = 0; v(0) = 1; x(1) = 0;";
    assert_solutions(text, &[1.0, 2.0, 3.0].map(|n| (n * std::f64::consts::PI).powi(2)));
}

#[test]
fn an_initial_value_with_a_range_is_an_unknown() {
    let text = "trajectories(t in [0, 1], 4) x; v;
        constraints dot(x) = v; dot(v) = x; x(0) = 0; v(0) in [-9, 9]; x(1) = 1;";
    assert_solutions(text, &[1.0 / 1_f64.sinh()]);
    assert_eq!(run(Command::Solve, text).variables(), ["v(0)"]);
}

#[test]
fn an_instant_is_solved_for_on_either_side_of_the_start() {
    let text = scalar("s in [0, 2];", "2*(t - 1)", "x(1) = 0; x(s) = 0.25;");
    assert_solutions(&text, &[0.5, 1.5]);
}

#[test]
fn a_root_at_which_the_trajectory_rests_is_certified() {
    assert_solutions(&scalar("k in [-1, 1];", "(k - 0.25)*x", "x(0) = 1; x(2) = 1;"), &[0.25]);
}

#[test]
fn a_root_whose_trajectory_breaks_a_constraint_is_dropped() {
    let text = scalar("k in [-3, 3];", "k*(1 - t) + k^2", "x(0) = 0; x(2) = 2;");
    assert_solutions(&text, &[-1.0, 1.0]);
    assert_solutions(&format!("{text} x <= 1.9*t + 1e-3;"), &[-1.0]);
}

#[test]
fn a_solution_that_escapes_is_no_solution() {
    // With a above 1/2 the solution does not last until t = 2.
    let report = job(
        Command::Pave,
        &scalar("a in [0, 1];", "x^2", "x(0) = a; x(0.5) >= 0; end"),
    )
    .run()
    .unwrap();
    let inner = report["inner"].boxes().hull().unwrap()[0];
    assert!(inner.hi() < 0.5 && inner.hi() > 0.45, "{report}");
}

#[test]
fn a_paving_encloses_the_area_of_the_parameters_that_fit() {
    let text = scalar("a in [0, 4]; k in [0, 2];", "-k*x", "x(0) = a; x(1) >= 1; end");
    let report = job(Command::Pave, &text).eps(0.05).run().unwrap();
    let area = 4.0 * 4_f64.ln() - 3.0;
    let [inner, boundary] = ["inner", "boundary"].map(|name| report[name].volume());
    assert!(inner <= area && area <= inner + boundary && boundary < 0.1, "{report}");
}

#[test]
fn a_paving_goes_through_a_kink() {
    // The solution from -1 reaches 0 after the time ln(1 + k) / k, and x(2) grows with k.
    let report = run(
        Command::Pave,
        &scalar("k in [0.1, 1];", "1 + k*abs(x)", "x(0) = -1; x(2) <= 2;"),
    );
    let last = |k: f64| ((2.0 * k).exp() / (1.0 + k) - 1.0) / k;
    let inner = report["inner"].boxes().hull().unwrap()[0];
    assert!((1.9..=2.0).contains(&last(inner.hi())), "{report}");
}

#[test]
fn a_concentration_that_starts_at_zero_stays_in_its_domain() {
    let text = "variables k in [1, 2]; trajectories(t in [0, 1], 4) a in [0, 1]; b in [0, oo]; c in [0, oo];
        constraints dot(a) = -k*a; dot(b) = k*a - b; dot(c) = b - c; a(0) = 1; b(0) = 0; c(0) = 0;";
    assert!(run(Command::Pave, text)["inner"].volume() > 0.999);
}

#[test]
fn an_unknown_end_of_a_domain_gives_no_false_inner_box() {
    let text = "constants c in [1, 2]; variables k in [0, 3]; trajectories(t in [0, 1], 4) x in [-1, c];
        constraints dot(x) = k; x(0) = 0; end";
    let report = job(Command::Pave, text).eps(0.05).run().unwrap();
    let inner = report["inner"].boxes().hull().unwrap()[0];
    assert!(inner.hi() <= 1.0 && inner.hi() > 0.9, "{report}");
    assert!(report["outer"].boxes().hull().unwrap()[0].lo() >= 2.0, "{report}");
}

#[test]
fn a_fit_is_enclosed() {
    // The best line through 0 for (1, 1) and (2, 3) has the slope 7/5, and leaves 1/5.
    let text = "variables k in [-5, 5]; trajectories(t in [0, 2], 4) x;
        minimize (x(1) - 1)^2 + (x(2) - 3)^2; constraints dot(x) = k; x(0) = 0;";
    let report = run(Command::Optimize, text);
    let optimum = report.optimum().unwrap();
    assert!(
        optimum.ending() == Ending::Optimal && optimum.value().unwrap().contains(0.2),
        "{report}"
    );
    assert!((report.minimizer().unwrap()[0].mid() - 1.4).abs() < 1e-6, "{report}");
}

#[test]
fn an_optimum_meets_an_equation_at_the_end() {
    // x(1) = a·exp(k) = e, so a + k is exp(1 - k) + k, which is least at k = 1.
    let text = "variables a in [0, 4]; k in [0, 3]; trajectories(t in [0, 1], 4) x;
        minimize a + k; constraints dot(x) = k*x; x(0) = a; x(1) = exp(1);";
    let report = run(Command::Optimize, text);
    let value = report.optimum().unwrap().value().unwrap();
    assert!(value.inflate(1e-7).contains(2.0) && value.width() < 0.003, "{report}");
}

#[test]
fn a_bound_at_all_times_is_proven_for_every_initial_value() {
    assert_verdict(&format!("{VAN_DER_POL} y <= 2.75;"), Verdict::True);
}

#[test]
fn a_bound_that_fails_between_gates_has_a_counterexample() {
    let text = scalar("", "cos(20*t)", "x(0) in [0, 0.1]; x <= 0.1499;");
    let report = run(Command::Prove, &text);
    assert!(report.counterexample().unwrap()["x(0)"].lo() > 0.0999, "{report}");
    assert_verdict(&text.replace("0.1499", "0.1501"), Verdict::True);
}

#[test]
fn a_claim_is_proven_for_every_disturbance() {
    let text = "trajectories(t in [0, 5], 50) x; d in [-0.1, 0.1]; constraints dot(x) = d - x; x(0) in [-1, 1];";
    assert_verdict(&format!("{text} x(5) <= 0.2;"), Verdict::True);
    assert_verdict(&format!("{text} x(5) <= 0.05;"), Verdict::Undecided);
}

#[test]
fn nothing_is_proven_of_a_solution_that_escapes() {
    assert_verdict(&scalar("", "x^2", "x(0) = 1; x >= 0;"), Verdict::Undecided);
}

#[test]
fn a_point_outside_a_loose_domain_is_no_counterexample() {
    let text = format!(
        "constants c in [1, 2]; {}",
        scalar("k in [0, c];", "k", "x(0) = 0; x(1) <= c + 1.5;")
    );
    assert_verdict(&text, Verdict::True);
}

#[test]
fn a_search_says_what_it_lacks() {
    assert_refused(
        Command::Solve,
        &scalar("k;", "k", "x(0) = 0; x(1) = 1;"),
        "needs bounds on `k`",
    );
    assert_refused(
        Command::Pave,
        &scalar("k in [0, 1];", "k", ""),
        "needs bounds on `x(0)`",
    );
    assert_refused(Command::Solve, &scalar("", "x", "x(0) = 1;"), "use `traj`");
    assert_refused(Command::Prove, &scalar("", "x", "x(0) in [1, 2];"), "nothing to prove");
}

#[test]
fn a_derivative_is_free_where_its_coefficient_is_zero() {
    let block = "variables k in [0, 1]; trajectories(t in [0, 1], 4) x; y; constraints";
    let text = format!("{block} k*dot(x) = y - x; k*dot(y) = x - y; x(0) = 1; y(0) = 1; x(1) = 2; y(1) = 2;");
    assert_eq!(run(Command::Traj, &text)["contracted"].count(), 1);
    let report = run(Command::Solve, &format!("{block} k*dot(x) = 0; x(0) = 0; x(1) = 1;"));
    assert!(report.boxes("unknown").any(|x| x[0].contains(0.0)), "{report}");
}

#[test]
fn nothing_is_proven_of_an_instant_outside_the_span() {
    assert_verdict(&scalar("s in [0, 3];", "1", "x(0) = 0; x(s) <= 5;"), Verdict::Undecided);
    assert_verdict(
        &scalar("s in [3, 4];", "1", "x(0) = 0; x(s) <= -5;"),
        Verdict::Undecided,
    );
    let text = "variables k in [0, 2]; trajectories(t in [0, 1], 4) x; u in [0, 1];
        constraints dot(x) = k; x(0) = 0; u(k + 5) <= 2;";
    assert_refused(Command::Pave, text, "observes an input");
}

#[test]
fn a_later_observation_is_not_taken_for_its_domain() {
    let text = "trajectories(t in [0, 2], 4) x in [0, 1]; constraints dot(x) = 1; x(0) = 0;";
    assert_verdict(&format!("{text} x(2) - x <= 1.5;"), Verdict::Undecided);
    assert_verdict(&format!("{text} x(2) + x >= 1.5;"), Verdict::Undecided);
}

#[test]
fn an_observation_can_stand_under_a_quantifier() {
    let text = scalar(
        "k in [0, 2]; parameters p in [0, 1];",
        "k",
        "x(0) = 0; exists(p, x(1) = p^2);",
    );
    let report = run(Command::Pave, &text);
    assert!((0.95..=1.0).contains(&report["inner"].volume()), "{report}");
}

#[test]
fn a_fit_can_be_over_whole_numbers_alone() {
    let text = "variables k in [0, 5]; trajectories(t in [0, 1], 4) x;
        minimize (x(1) - 2.25)^2; constraints integer(k); dot(x) = k; x(0) = 0;";
    let value = run(Command::Optimize, text).optimum().unwrap().value().unwrap();
    assert!(value.contains(0.0625) && value.width() < 1e-3, "{value}");
}
