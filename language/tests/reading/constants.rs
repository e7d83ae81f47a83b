//! Exact reals, unknown reals and ranges are told apart.

use quimper_interval_core::Interval;
use quimper_solver::Command;

use crate::support::{QUIMPER, cost, is_refused, keeps, paves, read, run, warns};

/// `pave` puts `x` into `set`, under this constraint.
fn places(constraint: &str, x: f64, set: &str) {
    let head = "constants c in [2,4]; r = [2,4]; variables x in [-10,10];
        parameters p in [1,c]; maybe in [c,3]; one in c + 1; q in 2*r;";
    paves(&format!("{head} constraints {constraint}; end"), x, set);
}

cases! { places:
    bare_constant_is_its_range("x in c", 3.1, "inner");
    constant_in_a_product_is_one_real("x in 2*c", 6.1, "boundary");
    negated_constant_is_one_real("x in -c", -3.1, "boundary");
    named_range_in_a_product_is_a_range("x in 2*r", 6.1, "inner");
    range_shifted_by_an_unknown_has_a_sure_part("x in c + [0,3]", 4.6, "inner");
    range_shifted_by_an_unknown_has_an_unsure_part("x in c + [0,3]", 3.1, "boundary");
    even_power_of_a_range_reaches_zero("x in [-1,2]^2", 0.3, "inner");
    wave_of_a_range_reaches_its_crest("x in sin([0,3])", 0.9, "inner");
    range_without_end_is_scaled("x in -2*[1,oo]", -9.9, "inner");
    image_with_gaps_vouches_for_nothing("x in floor([0,3])", 1.4, "boundary");
    range_that_occurs_twice_vouches_for_nothing("x in r - r", 1.1, "boundary");
    below_every_unknown_end("x in [0,c]", 1.1, "inner");
    among_the_unknown_ends("x in [0,c]", 3.1, "boundary");
    above_every_unknown_end("x in [0,c]", 5.1, "outer");
    complement_among_the_unknown_ends("x notin [0,c]", 3.1, "boundary");
    unknown_radius("x in <0,c>", 3.1, "boundary");
    declared_ends_are_exact("x in [0,sup(c)]", 3.1, "inner");
    forall_up_to_an_unknown("forall(p, x >= p)", 3.1, "boundary");
    exists_up_to_an_unknown("exists(p, x <= p)", 3.1, "boundary");
    forall_over_a_range_that_may_be_empty("forall(maybe, x >= maybe)", 0.1, "boundary");
    exists_in_a_range_that_may_be_empty("exists(maybe, x >= maybe)", 9.1, "boundary");
    parameter_pinned_to_an_unknown("exists(one, x <= one)", 4.1, "boundary");
    parameter_in_a_scaled_range("exists(q, x <= q)", 7.1, "inner");
}

cases! { keeps:
    scaled_domain("variables u in 3*[0,1]; w in [-9,9]; constraints w^2 = u; end", &[2.25, -1.5]);
    domain_in_degrees("variables a in [-30,60]*pi/180; w in [-9,9]; constraints w^2 = a; end", &[0.25, 0.5]);
    items_of_a_narrow_array_differ(
        "constants k[2] in 1e14 + [0,2]; variables x in [-5,5]; constraints x = k(2) - k(1); end",
        &[2.0],
    );
    items_filled_with_one_range_differ(
        "constants k[2] = [0,2]; variables x in [-5,5]; constraints x = k(2) - k(1); end",
        &[-2.0],
    );
    odd_exponent_among_others("constants n in [4.5,5.5]; variables x in [-9,9]; constraints x^n = -32; end", &[-2.0]);
    several_whole_exponents("constants n in [1,4]; variables x in [-9,9]; constraints x^n = -27; end", &[-3.0]);
    exponent_that_may_be_zero("constants n in [-1,1]; variables x in [0,0]; constraints x^n = 1; end", &[0.0]);
    derivative_under_an_exponent_that_may_be_whole(
        "constants n in [1.5,2.5]; variables x in [-9,9]; constraints diff(x^n, x) = -6; end",
        &[-3.0],
    );
    definition_with_in_is_an_unknown_real(
        "variables x in [0,9]; definitions d in [1,2]; constraints x notin 2*d; end",
        &[3.0],
    );
}

#[test]
fn a_domain_up_to_an_unknown_is_not_all_inner() {
    paves(
        "constants c in [2,4]; variables x in [0,c]; constraints x >= 1; end",
        3.1,
        "boundary",
    );
}

#[test]
fn an_optimum_at_an_unknown_end_is_enclosed_for_each_value() {
    let report = run(
        Command::Optimize,
        "constants c in [2,4]; variables x in [0,c]; maximize x;",
    );
    assert!(Interval::new(2.0, 4.0).is_subset(report.optimum().unwrap().value().unwrap()));
}

#[test]
fn a_variable_is_pinned_to_the_real_and_not_to_its_enclosure() {
    let text = "variables x in 2.00000000000000000001; y in [-3,3]; constraints y^2 = 4; x <= 2; end";
    assert_eq!(run(Command::Solve, text)["solution"].count(), 0);
}

#[test]
fn a_domain_with_decimal_ends_adds_no_constraint() {
    let model = read(
        QUIMPER,
        "variables x in [0.1,0.3]; a in [0,90]*pi/180; b in <1,0.1>; z in 0.1;",
    );
    assert!(model.problem().system().constraints().is_empty());
}

#[test]
fn a_negative_base_is_undefined_under_exponents_that_cannot_be_whole() {
    assert!(
        cost(
            QUIMPER,
            "constants n in [2.1,2.9]; variables x in [-2,-1]; minimize x^n;"
        )
        .is_empty()
    );
}

#[test]
fn a_span_up_to_an_unknown_constrains_only_its_sure_part() {
    let text = "constants T in [2,5]; trajectories(t in [0,T], 4) h; constraints h = t; h <= 3; end";
    assert_eq!(run(Command::Traj, text)["contracted"].count(), 1);
}

cases! { warns:
    span_up_to_an_unknown(QUIMPER, "constants T in [2,5]; trajectories(t in [0,T], 4) h;", "cover only");
    range_that_occurs_twice(QUIMPER, "constants r = [1,2]; variables x in r*r;", "occurs twice");
    exponent_that_varies(QUIMPER, "variables x in [-1,1]; n in [1,3]; minimize x^n;", "negative base");
}

cases! { is_refused:
    span_with_no_sure_part("constants T in [0,5]; trajectories(t in [0,T], 4) h;", "no part of it is sure");
    instant_past_the_sure_span(
        "constants T in [2,5]; trajectories(t in [0,T], 4) h; variables s in [1,3]; constraints h(s) = 0; end",
        "may lie outside",
    );
    exponent_that_rounding_hides("variables x; minimize x^[0.3*10,0.3*10];", "whole number");
    ends_that_meet_in_one_point("constants c in [2,4]; variables x in [c,2];", "at most in one point");
    negative_radius("variables x in <1,-1>;", "radius is negative");
    undefined_domain("variables x in 1/[-1,1];", "may be undefined");
}

#[test]
fn no_box_is_inner_beside_a_pinned_real() {
    let text = "variables x in 1.00000000000000000001; y in [-3.5,1];
        constraints (y - chi(x - 1.5, x, -2))*(y - 1.5) = 0; x in [1,2]; end";
    assert_eq!(run(Command::Pave, text)["inner"].count(), 0);
}
