//! Each contractor has a name, under which it narrows a box and keeps the solution.

use quimper_contractor_algebra::{Contractor, Indicators};
use quimper_language::Reader;

const MODEL: &str = "variables x in [0.9,1.1]; y in [-9,9]; parameters p in [1,2];
    constraint-list L x + y = 3; y = 2*x; end";

fn narrows(expression: &str) {
    let model = Reader::new()
        .contractor(expression)
        .read_text(MODEL)
        .unwrap_or_else(|error| panic!("{error}"));
    let mut contractor = model.plan("solve", None, None).contractor.unwrap();
    let mut x = model.problem().system().domain();
    contractor.contract(&mut x, &Indicators::new()).unwrap();
    assert!(x[0].contains(1.0) && x[1].contains(2.0) && x[1].width() < 12.0, "{x:?}");
}

cases! { narrows:
    hc4("hc4(L)");
    bc4("bc4(L)");
    box_narrow("box-narrow(L)");
    polybox("polybox(L)");
    numerical_polybox("polybox(L, \"numerical\")");
    mohc("mohc(L)");
    centered("centered(L)");
    univariate_newton("univariate_newton(L)");
    newton("newton(L)");
    newton_in_one_unknown("newton(L, y)");
    krawczyk("krawczyk(L)");
    gauss("gauss(L)");
    gauss_seidel("gauss_seidel(L)");
    hansen_bliek("hansen_bliek(L)");
    polytope("polytope(L)");
    polytope_of_two_relaxations("polytope(L, \"taylor\", \"affine\")");
    shave("shave(L)");
    cid("cid(L)");
    acid("acid(propag(L))");
    fixpoint("fixpoint(L)");
    q_inter("q_inter(2, L)");
    schedule("schedule(L)");
    compose("compose(evaluate(L, \"monotonic\"); L(2))");
    inter("evaluate(L(1), x + y - 3) inter L");
    counted_union("union i=1:2; y = i; end");
    proj_union("proj-union(y = p, p, 4)");
    proj_inter("proj_inter(y <= p + 1, p)");
    inverse("inverse(x in [1, 3], (y; x))");
    double_negation("not y not-in [0, 2]");
}
