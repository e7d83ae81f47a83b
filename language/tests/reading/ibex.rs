//! A Minibex model is read as Ibex reads it, or gets a warning at the place.

use crate::support::{MINIBEX, QUIMPER, cost, is_quiet, read, warns};

fn minimizing(formula: &str) -> String {
    format!("constants c in [1,2]; A = ((1,2);(3,4)); variables x in [-1,1]; minimize {formula};")
}

fn constrained(lines: &str) -> String {
    format!("constants c in [1,2]; variables x in [-9,9]; constraints\n{lines}\nx >= -5; end")
}

cases! { warns:
    sign_after_a_division(MINIBEX, &minimizing("6/-3*x"), "in Ibex");
    sign_in_an_exponent(MINIBEX, &minimizing("10^-3*x"), "in Ibex");
    stacked_matrices(MINIBEX, &minimizing("(A;A)(1,1,1)"), "array of matrices");
    sign_of_zero(MINIBEX, &minimizing("sign(x)"), "sign(0)");
    end_of_an_unknown_set(MINIBEX, &minimizing("sup([0,c])"), "known in part");
    unknown_end(MINIBEX, &constrained("x in [0,c];"), "known in part");
    scaled_unknown(MINIBEX, &constrained("x in 2*c;"), "known in part");
    line_that_starts_with_zero(MINIBEX, &constrained("#0 <= x;"), "not as a comment");
    comment_that_starts_with_digits(MINIBEX, &constrained("#c1 = x;"), "starts a comment");
    model_without_an_ending("model", &minimizing("6/-3*x"), "in Ibex");
}

cases! { is_quiet:
    sign_in_brackets(MINIBEX, &minimizing("10^(-3)*x"));
    sign_with_no_factor_after_it(MINIBEX, &minimizing("x*10^-3 + 1"));
    sign_away_from_zero(MINIBEX, &minimizing("sign(x + 2)"));
    bare_interval_constant(MINIBEX, &constrained("x in c;"));
    whole_double_starts_a_line(MINIBEX, &constrained("#3ff0000000000000 <= x;"));
    signs_in_quimper(QUIMPER, &minimizing("6/-3*sign(x)"));
    comments_in_quimper(QUIMPER, &constrained("#a = x;"));
}

fn has_constraints(file: &str, lines: &str, count: usize) {
    assert_eq!(
        read(file, &constrained(lines)).problem().system().constraints().len(),
        count
    );
}

cases! { has_constraints:
    zero_starts_a_constraint(MINIBEX, "#0 <= x;", 2);
    whole_double_starts_a_constraint(MINIBEX, "#3ff0000000000000 <= x;", 2);
    line_that_is_commented_out_stays_out(MINIBEX, "#a = x;", 1);
    zero_starts_a_comment_in_quimper(QUIMPER, "#0 <= x;", 1);
}

/// Ibex does not reserve this word.
fn may_be_a_variable(name: &str) {
    let text = format!("variables x in [1,1]; {name} in [5,5]; minimize {name} - x; constraints {name} - x = 4; end");
    assert_eq!(cost(MINIBEX, &text).mid(), 4.0);
}

cases! { may_be_a_variable:
    named_not("not");
    named_in("In");
    named_parameter("parameter");
    named_constant("constant");
    named_contractor("contractor");
    named_or("or");
    named_union("union");
    named_maximize("maximize");
}

#[test]
fn a_variable_named_parameter_needs_no_domain() {
    let model = read(MINIBEX, "variables x; parameter; y in [0,1];");
    assert_eq!(model.problem().system().names(), ["x", "parameter", "y"]);
}

#[test]
fn stacked_matrices_fill_a_declared_matrix() {
    let text = "constants A = ((1,2);(3,4)); B[4][2] = (A;2*A); variables x; minimize B(3,2);";
    assert_eq!(cost(MINIBEX, text).mid(), 4.0);
}

#[test]
fn stacked_matrices_multiply_as_one() {
    assert_eq!(cost(MINIBEX, &minimizing("((A;2*A)*(1;1))(4)")).mid(), 14.0);
}
