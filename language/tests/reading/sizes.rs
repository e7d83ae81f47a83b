//! Large models are read, and those that would exhaust the machine are refused.

use crate::support::{MINIBEX, QUIMPER, cost, is_refused, read};

fn is_over_a_limit(text: &str) {
    is_refused(&format!("variables x; {text}"), "limit");
}

fn doubling_constraints() -> String {
    let blocks: String = (0..60)
        .map(|k| format!("constraint c{} c{k} or c{k}; end ", k + 1))
        .collect();
    format!("constraint c0 x = 1; end {blocks}")
}

cases! { is_over_a_limit:
    endless_recursion("function f(u) return f(u); end minimize f(x);");
    nested_loops("constraints for i=1:9999; for j=1:9999; x <= i; end end end");
    huge_matrix("constants B[99999][99999] = 1;");
    deep_brackets(&format!("constraints {}x = 1; end", "(".repeat(100_000)));
    formulas_that_double(&doubling_constraints());
}

#[test]
fn a_sum_of_100_000_terms_in_as_many_variables_is_read() {
    let terms: Vec<_> = (1..=100_000).map(|k| format!("x({k})")).collect();
    let text = format!("variables x[100000] in [1,1]; minimize {};", terms.join(" + "));
    assert_eq!(cost(QUIMPER, &text).mid(), 1e5);
}

#[test]
fn a_long_constant_may_be_an_end_in_every_round_of_a_loop() {
    let text = "constants n = 9000; mean = sum(i=1:n, 0.1*i)/n; variables x[n];
        constraints for i=1:n; x(i) in <mean, 3>; end end";
    assert_eq!(read(QUIMPER, text).problem().system().constraints().len(), 9000);
}

#[test]
fn a_long_recurrence_may_take_a_sign_and_a_power_in_every_round() {
    let text = "variables x in [1,2];
        function f(s) for i=1:9000; s = sign(s)*x^s; end return s; end
        constraints f(x) = 1; end";
    assert_eq!(read(MINIBEX, text).problem().system().constraints().len(), 1);
}
