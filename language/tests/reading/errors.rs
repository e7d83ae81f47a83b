//! An error names the place and the cause.

use crate::expressions::HEAD;
use crate::support::refusal;

fn is_refused_at(line: &str, column: usize, saying: &str) {
    let error = refusal(&format!("{HEAD}{line}"));
    assert!(error.to_string().contains(saying), "{error}");
    assert_eq!(error.place(), Some((HEAD.lines().count() + 1, column)));
}

cases! { is_refused_at:
    product_without_a_star("constraints x = 2x; end", 18, "`*`");
    decimal_comma("constraints x = 1,5; end", 18, "decimal");
    misspelt_function("constraints sinn(x) = 1; end", 13, "did you mean `sin`");
    index_out_of_range("constraints y(3) = 1; end", 15, "range 1 to 2");
    different_dimensions("constraints y + v = y; end", 13, "dimensions");
    reversed_interval("constraints x in [2, 1]; end", 18, "reversed");
    missing_end("constraints x = 1;", 19, "`end`");
    exponent_that_rounding_hides("constraints (-x)^(0.1*20) = 1; end", 13, "whole number");
    wrong_case("constraints X = 1; end", 13, "did you mean `x`");
    misspelt_block("constraints x = 1; end contraints", 24, "did you mean `constraints`");
    free_parameter("parameters p in [0,1]; contractor k (x = p) inter precision(1); end", 35, "not quantified");
    argument_declared_twice("function f(a, a) return a; end", 15, "declared twice");
    bits_that_are_no_number("minimize #7ff8000000000000;", 10, "not a number");
}
