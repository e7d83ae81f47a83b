//! `prove` on claims as people write them. Every result must also pass `verify`.

use quimper_job::verify;
use quimper_report::Verdict::{self, False, True, Undecided};
use quimper_report::{Command, Report, Status};

use crate::job;

#[track_caller]
fn prove(declarations: &str, claim: &str) -> Report {
    let heading = if declarations.starts_with("constants") {
        ""
    } else {
        "variables"
    };
    let job = job(
        Command::Prove,
        &format!("{heading} {declarations}; constraints {claim}; end"),
    );
    let report = job.run().unwrap();
    assert_eq!(report.status(), Status::Complete, "{claim}");
    verify(job.model(), &report).unwrap_or_else(|objection| panic!("{claim}: {objection}"));
    report
}

#[track_caller]
fn assert_all(verdict: Verdict, cases: &[(&str, &str)]) {
    for (declarations, claim) in cases {
        assert_eq!(prove(declarations, claim).verdict(), Some(verdict), "{claim}");
    }
}

const SQUARE: &str = "x in [-2,2]; y in [-2,2]";
const CUBE: &str = "x in [-2,2]; y in [-2,2]; z in [-2,2]";

#[test]
fn a_claim_that_is_tight_at_a_simple_point_is_true() {
    assert_all(
        True,
        &[
            ("x", "exp(x) >= 1 + x"),
            ("x", "cos(x) >= 1 - x^2/2"),
            ("x in [0,1]", "atan(x) >= x - x^3/3"),
            ("x in [0.01,100]", "ln(x) <= x - 1"),
            ("x in [0,1]", "sqrt(x - x^2) <= 0.5"),
            (SQUARE, "x^4 + y^4 - 4*x*y >= -2"),
        ],
    );
}

#[test]
fn a_polynomial_claim_that_is_tight_along_a_line_is_true() {
    assert_all(
        True,
        &[
            (CUBE, "x^2 + y^2 + z^2 >= x*y + y*z + z*x"),
            (SQUARE, "(x + y)^3 = x^3 + 3*x^2*y + 3*x*y^2 + y^3"),
            (
                "x in [0,1]; y in [0,1]; z in [0,1]",
                "x*(1 - y) + y*(1 - z) + z*(1 - x) <= 1",
            ),
        ],
    );
}

#[test]
fn a_claim_that_is_tight_at_a_kink_is_true() {
    assert_all(
        True,
        &[
            ("x", "abs(sin(x)) <= abs(x)"),
            (SQUARE, "abs(x + y) <= abs(x) + abs(y)"),
        ],
    );
}

#[test]
fn a_claim_that_is_tight_on_one_side_only_is_false() {
    assert_all(
        False,
        &[
            ("x in [-1e-3,3]", "sin(x) <= x"),
            (SQUARE, "abs(x + y) >= abs(x) + abs(y)"),
            (SQUARE, "x^2 + y^2 >= 2.000000001*x*y"),
        ],
    );
}

#[test]
fn a_strict_inequality_fails_where_it_is_tight() {
    assert_all(
        False,
        &[
            ("x in [0,3]", "sin(x) < x"),
            (SQUARE, "x != 0 implies x^2 + y^2 > 2*x*y"),
        ],
    );
}

#[test]
fn a_strict_inequality_holds_once_its_tight_point_is_left_out() {
    assert_all(
        True,
        &[
            ("x in [0,3]", "x > 0 implies sin(x) < x"),
            ("x", "x != 0 implies exp(x) > 1 + x"),
        ],
    );
}

#[test]
fn a_claim_is_false_where_it_is_undefined() {
    assert_all(
        False,
        &[
            ("x in [-1,2]", "(1/x)^2 >= 0"),
            ("x in [0,1]", "x*ln(x) >= -1"),
            ("x in [-1e-9,1]", "sqrt(x)^2 >= x - 1"),
            ("x in [-1,1]", "0*sqrt(x) = 0"),
        ],
    );
}

#[test]
fn a_premise_may_keep_a_claim_away_from_where_it_is_undefined() {
    assert_all(
        True,
        &[
            ("x in [-1,1]", "x >= 0 implies sqrt(x) >= 0"),
            ("x in [-1,1]", "sqrt(x) >= 0 implies x >= 0"),
        ],
    );
}

#[test]
fn a_strict_premise_may_leave_out_a_pole() {
    assert_all(
        True,
        &[
            ("x in [0,9]", "x > 0 implies ln(x) <= x - 1"),
            ("x", "x > 0 implies x + 1/x >= 2"),
            ("x in [-5,5]", "x > -1 implies ln(1 + x) <= x"),
            ("x in [-1,1]", "x != 0 implies 1/x^2 >= 1"),
        ],
    );
}

#[test]
fn a_closed_premise_leaves_the_pole_in() {
    assert_all(
        False,
        &[
            ("x in [-5,9]", "x >= 0 implies ln(x) <= x - 1"),
            ("x in [0,2]", "x > 0 implies (1/(x - 1))^2 > 0"),
        ],
    );
}

#[test]
fn a_pole_that_is_no_double_is_not_overlooked() {
    assert_all(
        Undecided,
        &[("x in [0,2]", "tan(x)^2 >= 0"), ("x in [0,1]", "abs(1/(x - 0.1)) >= 0")],
    );
}

#[test]
fn a_jump_is_not_taken_for_a_root_or_a_slope() {
    assert_all(True, &[("x in [0,3]", "floor(x) != 1.5")]);
    assert_all(False, &[("x in [0.25,1.75]", "x - floor(x) >= 0.125")]);
}

#[test]
fn no_counterexample_is_taken_from_beyond_an_end_that_is_no_double() {
    assert_all(
        Undecided,
        &[("x in [0,pi]", "sin(x) >= 0"), ("x in [0.1,1]", "10*x >= 1")],
    );
}

#[test]
fn a_pinned_variable_is_its_one_real() {
    for pinned in ["x = 0.1; y in [0,1]", "x in [0.1,0.1]; y in [0,1]"] {
        assert_all(True, &[(pinned, "x*y <= 0.11")]);
        assert_all(False, &[(pinned, "x*y <= 0.09")]);
    }
}

#[test]
fn a_verdict_holds_for_every_value_of_an_unknown_real() {
    let declarations = "constants c in [1,2]; variables x in [0,1]";
    assert_all(True, &[(declarations, "c*x^2 - c*x + 0.501 > 0")]);
    assert_all(False, &[(declarations, "c*x <= 0.5")]);
    assert_all(Undecided, &[(declarations, "c*x <= 1.5")]);
}

#[test]
fn a_domain_with_an_unknown_end_is_a_premise_and_no_part_of_the_claim() {
    let declarations = "constants c in [1,2]; variables x in [0,c]";
    assert_all(True, &[(declarations, "x^2 <= 4")]);
    assert_all(False, &[(declarations, "x^2 <= 0.5")]);
    assert_all(Undecided, &[(declarations, "x^2 <= 2")]);
}

#[test]
fn a_domain_that_may_be_empty_has_no_counterexample() {
    assert_all(Undecided, &[("constants c in [-1,2]; variables x in [0,c]", "x >= 5")]);
}

#[test]
fn a_premise_may_ask_for_whole_numbers() {
    assert_all(
        True,
        &[("n in [0,50]", "integer(n) implies n^2 >= n and integer(n*(n + 1)/2)")],
    );
    assert_all(
        False,
        &[
            ("n in [0,100]", "integer(n) implies n^2 != 49"),
            ("n in [0,3]", "integer(n)"),
        ],
    );
}

#[test]
fn a_premise_may_be_an_equation() {
    assert_all(
        True,
        &[
            (SQUARE, "x^2 + y^2 = 1 implies x + y <= 1.4143"),
            (CUBE, "x^2 + y^2 + z^2 = 1 and x + y + z = 0 implies x*y*z <= 0.1361"),
        ],
    );
}

#[test]
fn a_counterexample_need_not_be_a_double() {
    assert_all(
        False,
        &[
            ("x in [0,2]", "x^2 != 2"),
            (SQUARE, "x^2 + y^2 = 1 implies x + y <= 1.4142"),
            (CUBE, "x^2 + y^2 + z^2 = 1 and x + y + z = 0 implies x*y*z <= 0.136"),
        ],
    );
}

#[test]
fn an_unbounded_domain_is_searched_to_its_end() {
    assert_all(
        True,
        &[
            ("x", "exp(x) > 0"),
            ("x in [1,oo]", "1/x > 0"),
            ("x; y", "x^4 + y^4 >= x*y - 1"),
        ],
    );
    assert_all(
        False,
        &[("x in [0,oo]", "ln(1 + x) <= 200"), ("x; y", "x^2 + y^2 >= 1e-9*x^3")],
    );
}

#[test]
fn a_claim_may_hold_a_quantifier() {
    let declarations = "x in [0,1]; parameters p in [0,2]";
    assert_all(
        True,
        &[
            (declarations, "exists(p, p^2 >= x + 1)"),
            (declarations, "forall(p, p*x <= 2.5)"),
        ],
    );
    assert_all(False, &[(declarations, "forall(p, p*x <= 1.5)")]);
}

#[test]
fn a_claim_that_is_tight_along_a_curve_ends_and_says_by_how_little() {
    let summary = prove("x in [0,3]", "sin(x)^2 + cos(x)^2 = 1").to_string();
    assert!(
        summary.starts_with("undecided") && summary.contains("e-14, if at all"),
        "{summary}"
    );
}

#[test]
fn an_undecided_constraint_does_not_hide_a_false_one() {
    assert_all(
        False,
        &[("x in [0,3]", "sin(x)^2 + cos(x)^2 = 1; (x - 2.345)^2 >= 1e-12")],
    );
}

#[test]
fn the_summary_of_a_counterexample_has_the_values_of_both_sides() {
    let summary = prove("x in [4,4.25]", "x^2 <= 2*x").to_string();
    let expected = "  x = 4\nthere `x^2 <= 2*x` fails\n  x^2 = 16\n  2*x = 8\n";
    assert!(summary.contains(expected), "{summary}");
}

#[test]
fn implication_binds_more_loosely_than_or_and_groups_to_the_right() {
    assert_all(False, &[("x in [0,1]", "x >= 0 or x >= 5 implies x >= 5")]);
    assert_all(True, &[("x in [0,1]", "x >= 5 implies x >= 6 implies x >= 7")]);
}

#[test]
fn implies_can_still_be_a_name() {
    assert_all(
        True,
        &[("implies in [0,2]", "implies >= 1 implies implies^2 >= implies")],
    );
}

#[test]
fn a_contractor_is_refused_since_it_would_remove_the_counterexamples() {
    let reader = quimper_language::Reader::new().contractor("hc4(constraints)");
    let model = reader
        .read_text("variables x in [0,1]; constraints x <= 0.5; end")
        .unwrap();
    let error = quimper_job::Job::new(model, Command::Prove).run().unwrap_err();
    assert!(error.to_string().contains("takes no contractor"), "{error}");
}
