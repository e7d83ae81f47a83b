//! Texts that are read, and may not mean what their author thinks.

use crate::support::{MINIBEX, QUIMPER, is_quiet, read, warnings, warns};

fn constrained(lines: &str) -> String {
    format!("constants n = 3; variables x; y; v[3]; constraints {lines}; end")
}

fn constraint_warns(lines: &str, saying: &str) {
    warns(QUIMPER, &constrained(lines), saying);
}

fn constraint_is_quiet(lines: &str) {
    is_quiet(QUIMPER, &constrained(lines));
}

cases! { constraint_warns:
    tower_of_powers("y = x^2^3", "from the left");
    arrow("x >= 1 => y >= 1", "implication");
    missing_semicolon("x = 1\n  -y = 2", "`;` may be missing");
    interval_in_round_brackets("x in (0, 1)", "written `[a, b]`");
    interval_with_a_dash("x in [0-10]", "not an interval");
    set_of_values("x in (1; 2; 3)", "`or`");
    union_of_ranges("x in ([0,1]; [2,3])", "`or`");
    decimal_comma_in_brackets("x = (1,5)", "point");
    counting_down("for i = 3:1; v(i) = 0; end", "no rounds");
    counting_down_from_a_constant("x = sum(i = n:1, v(i))", "no rounds");
    adding_up_in_a_temporary("s = x; s = s + y", "not an assignment");
    too_few_to_count("atleast(2, v >= 0)", "never holds");
}

cases! { constraint_is_quiet:
    chain_over_two_lines("0 <= x\n  <= 1");
    sum_over_two_lines("x\n  - y = 2");
    triangular_loops("for i = 1:3; for j = i+1:3; v(i) <= v(j); end end");
    loop_that_a_size_empties("for i = 4:n; v(i) = 0; end");
    number_below_a_vector("x <= (1; 2)");
}

cases! { warns:
    domain_in_round_brackets(QUIMPER, "variables x[2] in (0, 1);", "not an interval");
    domain_with_a_dash(QUIMPER, "variables x in [0-10];", "not an interval");
    one_domain_for_two_names(QUIMPER, "variables x, y in [0,1];", "has no bounds");
    domain_of_an_argument(QUIMPER, "variables x; function f(a in [0,1]) return a; end", "ignored");
    unused_temporary(MINIBEX, "variables speed; constraints sped = 1; end", "did you mean `speed`");
    idle_named_constraint(QUIMPER, "variables x; constraint low x <= 1; end constraints x >= 0; end", "never used");
}

#[test]
fn a_frequent_warning_does_not_crowd_out_another() {
    let text = constrained(&format!("{} x in (0, 1)", "y = x^2^3;".repeat(50)));
    assert!(warnings(&read(QUIMPER, &text)).last().unwrap().contains("[a, b]"));
}

#[test]
fn warnings_are_not_cut_off_in_silence() {
    let temporaries: String = (0..50).map(|k| format!("unused{k} = 1;")).collect();
    let model = read(MINIBEX, &constrained(&temporaries));
    assert!(warnings(&model).last().unwrap().contains("more warnings"));
}
