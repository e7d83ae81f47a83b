//! The value of each form of expression.

use crate::support::{MINIBEX, QUIMPER, cost};

pub(crate) const HEAD: &str = "constants A[2][2] = ((1,2);(3,4)); v[3] = (5;6;7); r = [0.5, 2];
    c[2][2][2] = (((1,2);(3,4)); ((5,6);(7,8)));
    variables x in [2,2]; y[2] in ([3,3]; [4,4]);
    function twice(u) w = u + u; return w; end
    function s = total(u[3]) s = 0; for i=1:3; s = s + u(i); end end\n";

fn is_worth_in(file: &str, formula: &str, expected: f64) {
    assert_eq!(cost(file, &format!("{HEAD}minimize {formula};")).mid(), expected);
}

fn is_worth(formula: &str, expected: f64) {
    is_worth_in(QUIMPER, formula, expected);
}

fn call_is_worth(function: &str, expected: f64) {
    let text = format!("{HEAD}function {function} end minimize f(x);");
    assert_eq!(cost(QUIMPER, &text).mid(), expected);
}

cases! { is_worth:
    power_binds_tighter_than_sign("-x^2", -4.0);
    signed_exponent("2^-1*4", 2.0);
    powers_go_from_the_left("2^3^2", 64.0);
    other_signs("x**3 − 1×2", 6.0);
    superscripts("x² + x⁻¹", 4.5);
    odd_power_of_a_negative("(-x)^3", -8.0);
    quotients_go_from_the_left("8/x/x", 2.0);
    quadratic_form("y'*A*y", 133.0);
    dot_product("y*y", 25.0);
    item_of_a_product("(A*y)(2)", 25.0);
    two_indices("A(2,1)", 3.0);
    item_of_a_row("A(2)(1)", 3.0);
    transpose("A'(2,1)", 2.0);
    slice("sum(v(2:3))", 13.0);
    whole_column("A(:,2)'*y", 22.0);
    three_dimensions("c(2,1,2) + c(1)(2,2)", 10.0);
    columns_side_by_side("(y, y)(2,1)", 4.0);
    columns_end_to_end("(v; y)(4)", 3.0);
    counted_sum("sum(i=1:3, i*v(i))", 38.0);
    empty_sum("sum(i=1:0, x)", 0.0);
    extremes("max(v) + min(x, 1, 7)", 8.0);
    length("length(v)", 3.0);
    nested_calls("twice(twice(x))", 8.0);
    loop_in_a_function("total(v)", 18.0);
    ends_of_ranges("inf(r) + sup(r) + mid(r) + sup(<1, 2>)", 6.75);
    double_by_its_bits("#4000000000000000", 2.0);
    functions_that_jump("chi(-1, x, 9) + SIGN(x) + floor(2.5)", 5.0);
    numbers_and_comments("1E1 + .5 + 2. /* two */ # more\n", 12.5);
    aliases("log(exp(0)) + arccos(1) + pow(x, 2)", 4.0);
}

cases! { is_worth_in:
    square_brackets_count_from_1_in_quimper(QUIMPER, "v[1]", 5.0);
    square_brackets_count_from_0_in_minibex(MINIBEX, "v[1]", 6.0);
    a_named_result_makes_a_model_quimper("model.txt", "v[1]", 5.0);
}

cases! { call_is_worth:
    result_first_set_in_a_loop("z = f(a) for i=1:3; z = i*a; end", 6.0);
    local_of_a_loop_hides_a_variable("f(a) for i=1:3; x = i*a; end return x;", 6.0);
    local_of_nested_loops_adds_up("f(a) for i=1:2; for j=1:2; x = x + a; end end return x;", 10.0);
    counter_ends_with_its_loop("f(a) for x=7:8; b = x; end return x + b;", 10.0);
}
