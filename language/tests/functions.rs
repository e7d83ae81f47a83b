//! The special functions, linear algebra and complex numbers, from the text of a model to its roots.

use quimper_contractor_algebra::factory::{Factory, Kind};
use quimper_contractor_algebra::integer;
use quimper_expression::Objective;
use quimper_interval_core::Interval;
use quimper_language::{Model, Reader};
use quimper_solver::{Report, Solver};

const HEAD: &str = "constants A[3][3] = ((2,0,1);(1,3,2);(1,1,4)); v[3] = (1;2;2);
    variables x in [2,2]; z in complex(3, 4); w[2] in (complex(1, 1); complex(0, -2));\n";

fn read(text: &str) -> Model {
    let model = Reader::new().expand().read_named("model.qpr", text);
    model.unwrap_or_else(|error| panic!("{error}"))
}

fn error(text: &str) -> String {
    Reader::new().read_named("model.qpr", text).expect_err(text).to_string()
}

/// The objective's values on the domain.
fn cost(model: &Model) -> Interval {
    let system = model.problem().system();
    let Some(Objective::Minimize(cost)) = system.objective() else {
        panic!()
    };
    cost.evaluate(&system.domain())
}

fn solve(text: &str) -> Report {
    Solver::new().solve(read(text).problem()).unwrap()
}

/// Formulas in the names of [`HEAD`], with their values by mpmath.
const VALUES: &[(&str, f64)] = &[
    ("log10(x) + log2(3) + cbrt(-x)", 0.6260714464902642),
    ("cot(x) + 2*sec(x) + 3*csc(x)", -1.9644029669211984),
    ("sinc(x) + erf(x) - erfc(x)", 1.4452932434507464),
    ("gamma(-x/3)", -4.018407802061621),
    ("sum(besselj(v, x))", 1.2823928649881489),
    ("sum(hypot(v, x))", 7.8929222269921695),
    ("diff(diff(gamma(x), x), x)", 0.8236806608528794),
    ("diff(diff(sinc(x - 2), x), x)", -0.3333333333333333),
    ("diff(erf(x) + besselj(0, x) + log10(x), x)", -0.33891058145115543),
    ("e^x - e + 1", 5.670774270471605),
    ("norm(x*v) + norm(w)", 8.449489742783179),
    ("dot(v, x*v')", 18.0),
    ("cross(v, A(:,1)*x)(2)", 6.0),
    ("trace(x*A) + det(x*A)", 162.0),
    ("im(dot(w, (z; 1)))", 3.0),
    ("im(det(((z, 1); (i, w(1)))))", 6.0),
    ("im(w'*w) + length(w)", 4.0),
    ("abs(z) + arg(-z) + im(conj(z))", -1.214297435588181),
    ("abs(sqrt(z - z))", 0.0),
    ("im(sqrt(complex(-2*x, 0)))", 2.0),
    ("im(diff(z^3, re(z)))", 72.0),
    ("re(((x - z)/(z*i + 1))*(1 - 3*i))", 2.0),
    ("re((z^5)*(1 - 3*i))", -9585.0),
    ("re((z^(-3))*(1 - 3*i))", -0.015936),
    ("re((z^0)*(1 - 3*i))", 1.0),
    ("re(((-z)^1.5)*(1 - 3*i))", -5.0),
    ("re((z^w(1))*(1 - 3*i))", 1.747379983350289),
    ("re((x^z + e^(i*x))*(1 - 3*i))", 3.5067270057816753),
    ("re((sqrt(-z))*(1 - 3*i))", -5.0),
    ("re((ln(-z))*(1 - 3*i))", -5.033454394330443),
    ("re((sin(z) + 2*cos(z))*(1 - 3*i))", -154.37351295111154),
    ("re((sinh(z) + 2*cosh(z))*(1 - 3*i))", -88.05645773945682),
    ("re((tan(z) + 2*tanh(z))*(1 - 3*i))", 5.028749236479232),
];

#[test]
fn formulas_have_their_values() {
    for &(formula, expected) in VALUES {
        let value = cost(&read(&format!("{HEAD}minimize {formula};")));
        assert!(
            !value.is_empty() && value.is_subset(Interval::point(expected).inflate(1e-10)),
            "{formula}: {value:?}"
        );
    }
}

#[test]
fn an_expanded_formula_reads_back_to_the_same_enclosure() {
    for &(formula, _) in VALUES {
        let model = read(&format!("{HEAD}minimize {formula};"));
        assert_eq!(cost(&read(model.expanded().unwrap())), cost(&model), "{formula}");
    }
}

#[test]
fn an_expanded_model_reads_back_to_the_same_problem() {
    let models = [
        "constants c in complex([1,2], [0,1]); r = [0,1]; variables re in r; z[2] in complex(r, r);
         constraints z(1)^2 = c*re; z(2) != i; z(1) in complex([0,0.5], [0,0.1]); end",
        "constants gamma in [1,2]; variables x in [1,3]; constraints y = GAMMA(x); y*y + y = gamma; end",
        "variables x in [0,1]; parameters p in complex([0,1], [0,1]); constraints exists(p, abs(p - x) < 0.5); end",
    ];
    for text in models {
        let model = read(text);
        let again = read(model.expanded().unwrap());
        assert_eq!(again.problem().system().names(), model.problem().system().names());
        assert_eq!(again.problem().system().domain(), model.problem().system().domain());
        assert_eq!(again.expanded(), model.expanded());
    }
}

#[test]
fn a_complex_unknown_is_listed_as_its_two_parts() {
    let names = ["x", "re(z)", "im(z)", "re(w(1))", "im(w(1))", "re(w(2))", "im(w(2))"];
    assert_eq!(read(HEAD).problem().system().names(), names);
}

/// Unknowns, constraints on them, and how many roots these have.
const SYSTEMS: &[(&str, &str, u64)] = &[
    ("x in [0, 1]", "1/sqrt(x) = -2*log10(0.001 + 0.00002/sqrt(x))", 1),
    ("x in [0.1, 3]", "cot(x) = x", 1),
    ("x in [-1, 1]", "sec(x) = 1.5", 2),
    ("x", "erf(x) = 0.3", 1),
    ("x", "erfc(x) = 1e-100", 1),
    ("x", "sinc(x) = 0.1", 6),
    ("x in [-1, 1]", "sinc(x) = 1 + x", 1),
    ("x in [-1, 1]", "diff(sinc(x), x) = 0", 1),
    ("x in [-1, 1]", "diff(diff(diff(sinc(x), x), x), x) = 0", 1),
    ("x in [0, oo]", "gamma(x) = 3", 2),
    ("x in [-4.5, 6]", "gamma(x) = 5", 6),
    ("x in [0.1, 12]", "x*besselj(1, x) = 2*besselj(0, x)", 4),
    ("x in [0, 100]", "besselj(0, x) = 0", 32),
    ("x in [1, 80]", "besselj(-50, x) = 0", 5),
    ("x", "besselj(0, x) = 0.25", 6),
    ("x in [0.5, oo]", "cbrt(x) = x/4", 1),
    ("x; y", "hypot(x, y) = 5; x = 3", 2),
    (
        "x[3] in [-2, 2]",
        "c = cross(x, (1; 2; 2)); c(1) = 0; c(2) = 0; norm(x) = 1",
        2,
    ),
    ("z in complex([-5, 1], [-15, 15])", "z + exp(-z) = 0", 6),
    ("z in complex([-2, 2], [-2, 2])", "z^7 = 1", 7),
    ("z in complex([-9, 9], [-9, 9])", "sqrt(z) = 1 + 2*i", 1),
    ("z in complex([-9, 9], [-9, 9])", "ln(z) = 1 - 3*i", 1),
    ("z in complex([-2, 2], [-2, 2])", "z^2 = -1; z != i", 1),
    ("z[2] in complex([-3, 3], [-3, 3])", "z(1)*z(2) = 2; sum(z) = 2", 2),
];

#[test]
fn every_root_is_proven() {
    for &(variables, constraints, count) in SYSTEMS {
        let report = solve(&format!("variables {variables}; constraints {constraints}; end"));
        assert_eq!(report["solution"].count(), count, "{constraints}");
    }
}

#[test]
fn the_checker_proves_every_root_again() {
    for (variables, constraints, _) in SYSTEMS {
        let text = format!("variables {variables}; constraints {constraints}; end");
        if let Err(fault) = quimper_solver::verify(read(&text).problem(), &solve(&text)) {
            panic!("{constraints}: {fault}");
        }
    }
}

#[test]
fn a_trajectory_is_integrated_through_a_bessel_function() {
    // The integral of J₁ from 0 to 2 is 1 - J₀(2).
    let model = read(
        "variables y; trajectories(t in [0, 2], 10) x; constraints x(0) = 0; dot(x) = besselj(1, t); y = x(2); end",
    );
    let report = Solver::new().traj(model.problem()).unwrap();
    let y = report["contracted"].boxes().iter().next().unwrap()[0];
    assert!(y.is_subset(Interval::point(0.7761092208587643).inflate(1e-9)), "{y:?}");
}

#[test]
fn no_root_is_proven_across_a_branch_cut() {
    // The imaginary part of each left side changes sign across the cut, without passing 0.
    for equation in ["ln(z) = 0", "sqrt(z) = 0.001*(z + 1)", "z^0.5 = -i"] {
        let report = solve(&format!(
            "variables z in complex([-2, -0.5], [-1, 1]); constraints {equation}; end"
        ));
        assert_eq!(report["solution"].count() + report["boundary"].count(), 0, "{equation}");
    }
}

#[test]
fn a_part_is_undefined_where_the_other_is() {
    for formula in ["im(z + sqrt(-x))", "re(complex(1, sqrt(-x)))", "im(ln(z - z)^0)"] {
        assert!(
            cost(&read(&format!("{HEAD}minimize {formula};"))).is_empty(),
            "{formula}"
        );
    }
}

#[test]
fn a_range_under_a_special_function_has_both_its_ends() {
    let cases = [
        ("sinc([-1, 10])", [-0.21723362821122166, 1.0]),
        ("gamma([1, 3])", [0.8856031944108887, 2.0]),
        ("besselj(1, [0, 7])", [-0.34612620185379156, 0.5818652242815964]),
        ("log10([1, 1000])", [0.0, 3.0]),
        ("hypot([-3, 3], 4)", [4.0, 5.0]),
    ];
    for (range, [lo, hi]) in cases {
        let model = read(&format!(
            "variables x in [0, 1]; minimize abs(inf({range}) - {lo}) + abs(sup({range}) - {hi});"
        ));
        assert!(cost(&model).hi() < 1e-10, "{range}: {:?}", cost(&model));
    }
}

#[test]
fn a_name_of_the_model_hides_a_built_in_one() {
    let models = [
        "constants gamma = 2; e = 3; variables norm in [1,1]; minimize gamma*e*norm;",
        "variables x in [2,2]; function y = det(e) y = 3*e; end minimize det(x);",
        "variables z in complex(1, 1); minimize sum(i=1:3, i) + re(i*z) + 1;",
        "function complex(a, b) return a*b; end variables x in complex(2, 3); minimize x;",
    ];
    for text in models {
        assert_eq!(cost(&read(text)), Interval::point(6.0), "{text}");
    }
}

#[test]
fn a_temporary_may_be_named_e() {
    let report = solve("variables x in [0, 9]; constraints e = x + 1; e*e = 4; end");
    assert!(report["solution"].boxes().iter().next().unwrap()[0].contains(1.0));
}

#[test]
fn a_plugin_hides_a_built_in_function() {
    let plugin = |name| {
        Factory::new(name, "", &[("x", Kind::Variable)], |given| {
            Ok(integer(&[given.variable("x")?]))
        })
    };
    let reader = Reader::new()
        .expand()
        .factories(["norm", "hypot", "taylor"].map(plugin));
    let text = "variables z in complex([0,1], [0,1]); constraints abs(z) = 1; end contractor c norm(re(z)); end";
    let model = reader.read_named("model.qpr", text).unwrap();
    assert!(reader.read_named("model.qpr", model.expanded().unwrap()).is_ok());
}

#[test]
fn a_slip_does_not_become_e_or_i() {
    let models = [
        "variables x; minimize x*i;",
        "variables x; minimize x*E;",
        "constants a = 2*e; e = 0.1; variables x;",
        "variables x; constraints for k = 1:2; e = x + k; e > 0; end; x < e; end",
    ];
    for text in models {
        assert!(error(text).contains("unknown name"), "{text}");
    }
}

#[test]
fn a_misuse_is_explained() {
    let cases = [
        ("constraints z < 1; end", "complex numbers have no order"),
        ("minimize z;", "expected a real number, found a complex number"),
        ("minimize floor(z);", "`floor` takes no complex argument"),
        ("minimize v(i);", "expected a real number"),
        ("minimize diff(z^2, z);", "by real variables only"),
        ("constraints z in exp(i*[0, 1]); end", "may not be a rectangle"),
        ("minimize besselj(x, 1);", "takes its order first"),
        ("minimize besselj(0.5, x);", "expected a whole number"),
        ("minimize besselj(1e9, x);", "the order of `besselj` must be from"),
        ("minimize norm(A);", "Frobenius"),
        ("minimize det(v);", "expected a square matrix"),
        ("minimize dot(v, w);", "the dimensions differ"),
        ("minimize cross(v, w);", "expected a vector of length 3"),
        ("minimize expm1(x);", "write `exp(x) - 1`"),
    ];
    for (text, expected) in cases {
        let message = error(&format!("{HEAD}{text}"));
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn no_hint_offers_another_function_for_a_real_one() {
    for name in "expm1 log1p log3 bessely besseli lgamma gammainc erfi erfinv sech coth acot sind exp2 mod".split(' ') {
        let message = error(&format!("{HEAD}minimize {name}(x);"));
        assert!(message.contains("has no function"), "{message}");
    }
}
