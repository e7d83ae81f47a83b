//! The model as it was understood.

use quimper_language::Reader;

use crate::support::QUIMPER;

fn expanded(text: &str) -> String {
    let model = Reader::new().expand().read_named(QUIMPER, text);
    model
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
        .expanded()
        .unwrap()
        .to_owned()
}

fn shows(text: &str, line: &str) {
    let expanded = expanded(text);
    assert!(expanded.contains(line), "{expanded}");
}

cases! { shows:
    call_is_inlined("variables x; function f(a) return a + 0.1; end minimize f(x);", "x + 0.1;");
    unknown_real_keeps_its_name("constants c in [1,2]; variables x in [0,c];", "x in [0, c];");
    implication_is_written_out("variables x; constraints x > 1 implies x > 0; end", "not (x > 1) or x > 0");
    subscript_counts_from_1("variables x[2]; minimize x[2];", "x(2);");
    negative_base_is_bracketed("constants b = -3; variables x; minimize b^x;", "(-3)^x");
}

/// The expanded text is read, and expands to itself.
fn is_stable(text: &str) {
    let once = expanded(text);
    assert_eq!(expanded(&once), once);
}

cases! { is_stable:
    matrix_of_domains("variables m[2][2] in (([0,1], 2); (0.1, [-oo,3])); minimize m(2,1);");
    row_of_domains("variables m[1][2] in ([0,1], [2,3]); minimize m(2);");
    shared_expression("variables x; constraints s = x + 1; s*s = s; end");
    variable_named_like_a_function("variables sin; pi; minimize SIN(sin) + pi*PI;");
    constant_named_like_a_function("constants exp in [1,2]; variables x; constraints s = EXP(x); s*s = exp; end");
    quantifiers("variables x; parameters p[2] in [0,1]; constraints forall(p, x >= sum(p) or not x = 1); end");
    trajectories(
        "trajectories(t in [0,1], 4) h[2]; constraints dot(h) = -h; h(1)(0) = 1; h(2) <= hold((0;1), (2;3), t); end",
    );
    implication_of_a_variable_named_implies("variables implies; constraints implies > 1 implies implies > 0; end");
    contractors_of_higher_order(
        "variables x; constraint c x <= 1; end contractor out compose(taylor(c, 5), contact(c), second_order(c), slicing(c)); end",
    );
    program("variables x; y; constraint_list L x = y; x <= 1; end contractor out propag(hc4(L)); end");
    deep_expression("variables x; function f(s) for i=1:900; s = sin(s); end return s; end minimize f(x);");
}
