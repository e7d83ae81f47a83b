//! `diff` by a variable, by a formal argument and by the time.

use crate::support::{QUIMPER, cost, ends_at, is_quiet, is_refused, warns};

const HEAD: &str = "variables x in [3,3]; y[2] in ([1,1]; [2,2]);
    function by_first(a, b) return diff(a^2*b, a); end
    function second(a) return diff(diff(a^3, a), a); end
    function outer(u) return diff(by_first(u^2, u), u); end
    function by_item(v) w = v(2); return diff(v(1)*w^2, w); end
    function by_variable(a) return diff(a*x, x); end\n";

fn is_worth(formula: &str, expected: f64) {
    assert_eq!(cost(QUIMPER, &format!("{HEAD}minimize {formula};")).mid(), expected);
}

cases! { is_worth:
    by_a_variable("diff(x^3*y(2), x)", 54.0);
    gradient("diff(y'*y, y)*y", 10.0);
    one_variable_for_two_arguments("by_first(x, x)", 18.0);
    sum_for_an_argument("by_first(x + 1, x)", 24.0);
    constant_for_an_argument("by_first(5, x)", 30.0);
    twice_by_an_argument("second(2*x)", 36.0);
    through_two_calls("outer(x)", 54.0);
    through_two_calls_of_a_constant("outer(2)", 24.0);
    by_an_item_of_an_argument("by_item((x; 4))", 24.0);
    by_a_variable_inside_a_function("by_variable(x)", 6.0);
}

#[test]
fn a_derivative_is_undefined_where_its_function_is() {
    assert!(cost(QUIMPER, &format!("{HEAD}minimize diff(ln(-x), x);")).is_empty());
}

fn timed(constraints: &str) -> String {
    format!(
        "constants T = (0;1;2); U = (0;2;7); variables k in [0,1]; trajectories(t in [0,2], 64) h;
        function by_first(a, b) return diff(a*b, a); end
        constraints {constraints}; end"
    )
}

cases! { ends_at:
    rate_of_a_trajectory(&timed("diff(h, t) = 2*t; h(0) = 1"), 5.0);
    rate_of_a_sum(&timed("diff(h - t^2, t) = 0; h(0) = 1"), 5.0);
    slope_of_a_table(&timed("dot(h) = diff(interpolate(T, U, t), t); h(0) = 0"), 7.0);
    observation_stands_still(&timed("dot(h) = diff(h(0)*t, t); h(0) = 1"), 3.0);
    time_for_two_arguments(&timed("dot(h) = by_first(t, t); h(0) = 0"), 2.0);
}

#[test]
fn a_slope_counts_only_within_the_span() {
    let text = "constants T = (0;1;2); U = (0;2;7); trajectories(t in [0,1], 64) h;
        constraints dot(h) = diff(interpolate(T, U, t), t); dot(h) <= 3; h(0) = 0; end";
    ends_at(text, 2.0);
}

cases! { is_refused:
    second_derivative(&timed("diff(dot(h), t) = 1"), "no second derivative");
    held_samples(&timed("h = diff(hold(T, U, t), t)"), "no derivative");
    trajectory_by_a_variable(&timed("diff(h, k) = 1"), "by the time only");
    observation_by_its_instant(&timed("diff(2*h(k), k) = 1"), "by the time only");
    by_an_expression(&timed("diff(h, 2*k) = 1"), "expected a variable");
    dot_of_an_expression(&timed("dot(2*h) = 1"), "`dot` takes a trajectory");
    prime_on_a_trajectory(&timed("h' = 1"), "no derivative");
    prime_on_an_expression(&timed("(2*h)' = 1"), "no derivative");
    rate_at_an_instant(&timed("dot(h)(1) = 0"), "at an instant");
    expression_at_an_instant(&timed("energy = h^2; energy(1) = 4"), "at an instant");
    constraint_by_a_constant_argument(
        "variables x; function f(a) return diff(a*x, a) = 1; end constraints f(2); end",
        "can only compute numbers",
    );
}

cases! { warns:
    variable_occurs_elsewhere(QUIMPER, &format!("{HEAD}minimize by_first(x, x);"), "argument alone");
    trajectory_moves_with_the_argument(QUIMPER, &timed("by_first(t, h) = 1"), "argument alone");
    trajectory_stands_still(QUIMPER, &timed("diff(k*h, k) = 1"), "partial derivative");
}

cases! { is_quiet:
    distinct_variables(QUIMPER, &format!("{HEAD}minimize by_first(x, y(1));"));
}
