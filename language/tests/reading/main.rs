//! What the language means, and what it says of what it cannot read.

use quimper_contractor_algebra::{Contractor, Indicators};
use quimper_interval_core::Interval;
use quimper_language::{Reader, decode, read_column};

const HEAD: &str = "constants A[2][2] = ((1,2);(3,4)); v[3] = (5;6;7); r = [0.5, 2];
    c[2][2][2] = (((1,2);(3,4)); ((5,6);(7,8)));
    variables x in [2,2]; y[2] in ([3,3]; [4,4]);
    function twice(u) w = u + u; return w; end
    function s = total(u[3]) s = 0; for i=1:3; s = s + u(i); end end\n";

fn value(file: &str, formula: &str) -> f64 {
    let model = Reader::new()
        .read_named(file, &format!("{HEAD}minimize {formula};"))
        .unwrap_or_else(|error| panic!("{error}"));
    let Some(quimper_expression::Objective::Minimize(cost)) = model.problem().system().objective() else {
        panic!()
    };
    cost.evaluate(&model.problem().system().domain()).mid()
}

#[test]
fn formulas_mean_what_the_reference_says() {
    let cases = [
        ("-x^2", -4.0),
        ("2^-1*4", 2.0),
        ("2^3^2", 64.0),
        ("x**3 − 1×2", 6.0),
        ("x² + x⁻¹", 4.5),
        ("(-x)^3", -8.0),
        ("8/x/x", 2.0),
        ("y'*A*y", 133.0),
        ("y*y", 25.0),
        ("(A*y)(2)", 25.0),
        ("A(2,1)", 3.0),
        ("A(2)(1)", 3.0),
        ("A'(2,1)", 2.0),
        ("sum(v(2:3))", 13.0),
        ("A(:,2)'*y", 22.0),
        ("c(2,1,2) + c(1)(2,2)", 10.0),
        ("(y, y)(2,1)", 4.0),
        ("(v; y)(4)", 3.0),
        ("sum(i=1:3, i*v(i))", 38.0),
        ("sum(i=1:0, x)", 0.0),
        ("max(v) + min(x, 1, 7)", 8.0),
        ("length(v)", 3.0),
        ("twice(twice(x))", 8.0),
        ("total(v)", 18.0),
        ("diff(x^3*y(1), x)", 36.0),
        ("diff(y'*y, y)*y", 50.0),
        ("inf(r) + sup(r) + mid(r) + sup(<1, 2>)", 6.75),
        ("#4000000000000000", 2.0),
        ("chi(-1, x, 9) + SIGN(x) + floor(2.5)", 5.0),
        ("1E1 + .5 + 2. /* two */ # more\n", 12.5),
        ("log(exp(0)) + arccos(1) + pow(x, 2)", 4.0),
    ];
    cases
        .into_iter()
        .for_each(|(formula, expected)| assert_eq!(value("a.qpr", formula), expected, "{formula}"));
    assert!(value("a.qpr", "diff(ln(-x), x)").is_nan());
    assert_eq!(
        [value("a.qpr", "v[1]"), value("a.mbx", "v[1]"), value("a.txt", "v[1]")],
        [5.0, 6.0, 5.0]
    );
}

#[test]
fn every_contractor_has_a_name() {
    let names = [
        "hc4(L)",
        "bc4(L)",
        "box-narrow(L)",
        "polybox(L)",
        "polybox(L, \"numerical\")",
        "mohc(L)",
        "centered(L)",
        "univariate_newton(L)",
        "newton(L)",
        "newton(L, y)",
        "krawczyk(L)",
        "gauss(L)",
        "gauss_seidel(L)",
        "hansen_bliek(L)",
        "polytope(L)",
        "polytope(L, \"taylor\", \"affine\")",
        "shave(L)",
        "cid(L)",
        "acid(propag(L))",
        "fixpoint(L)",
        "q_inter(2, L)",
        "schedule(L)",
        "compose(evaluate(L, \"monotonic\"); L(2))",
        "evaluate(L(1), x + y - 3) inter L",
        "union i=1:2; y = i; end",
        "proj-union(y = p, p, 4)",
        "proj_inter(y <= p + 1, p)",
        "inverse(x in [1, 3], (y; x))",
        "not y not-in [0, 2]",
    ];
    for name in names {
        let text =
            "variables x in [0.9,1.1]; y in [-9,9]; parameters p in [1,2]; constraint-list L x + y = 3; y = 2*x; end";
        let model = Reader::new()
            .contractor(name)
            .read_text(text)
            .unwrap_or_else(|error| panic!("{error}"));
        let mut x = model.problem().system().domain();
        model
            .plan("solve", None, None)
            .contractor
            .unwrap()
            .contract(&mut x, &Indicators::new())
            .unwrap();
        assert!(
            x[0].contains(1.0) && x[1].contains(2.0) && x[1].width() < 12.0,
            "{name}: {x:?}"
        );
    }
}

#[test]
fn errors_name_the_place_and_the_cause() {
    let deep = format!("constraints {}x = 1; end", "(".repeat(100_000));
    let doubling: String = (1..60)
        .map(|k| format!("constraint c{k} c{0} or c{0}; end ", k - 1))
        .collect();
    let doubling = format!("constraint c0 x = 1; end {doubling}");
    let cases = [
        ("constraints x = 2x; end", 18, "`*`"),
        ("constraints x = 1,5; end", 18, "decimal"),
        ("constraints sinn(x) = 1; end", 13, "did you mean `sin`"),
        ("constraints y(3) = 1; end", 15, "range 1 to 2"),
        ("constraints y + v = y; end", 13, "dimensions"),
        ("constraints x in [2, 1]; end", 18, "reversed"),
        ("constraints x = 1;", 19, "`end`"),
        ("constraints x^(0.1*20) = 1; end", 13, "whole number"),
        ("constraints X = 1; end", 13, "did you mean `x`"),
        ("constraints x = 1; end contraints", 24, "did you mean `constraints`"),
        (
            "parameters p in [0,1]; contractor k (x = p) inter precision(1); end",
            35,
            "not quantified",
        ),
        ("function f(u) return f(u); end minimize f(x);", 0, "limit"),
        (
            "constraints for i=1:9999; for j=1:9999; x <= i; end end end",
            0,
            "limit",
        ),
        ("constants B[99999][99999] = 1;", 11, "limit"),
        (&deep, 0, "limit"),
        (&doubling, 0, "limit"),
    ];
    for (text, column, saying) in cases {
        let error = Reader::new().read_named("a.qpr", &format!("{HEAD}{text}")).unwrap_err();
        assert!(
            error.to_string().contains(saying) && (column == 0 || error.place() == Some((6, column))),
            "{:?}: {error}",
            error.place()
        );
    }
}

#[test]
fn a_model_is_the_same_however_it_is_saved() {
    let text = "// é\nvariables θ in [0, 0.1];\nconstraints θ = 0.05; end\n";
    let wide =
        |bytes: fn(u16) -> [u8; 2], mark: &str| Vec::from_iter(format!("{mark}{text}").encode_utf16().flat_map(bytes));
    let forms = [
        wide(u16::to_le_bytes, "\u{feff}"),
        wide(u16::to_be_bytes, ""),
        text.replace('\n', "\r").into(),
        format!("\u{feff}{}", text.replace(' ', "\t ")).into(),
    ];
    let fingerprint = |reader: Reader, text: &str| reader.read_text(text).unwrap().fingerprint().to_owned();
    assert!(
        forms
            .iter()
            .all(|bytes| fingerprint(Reader::new(), &decode(bytes)) == fingerprint(Reader::new(), text))
    );
    assert_eq!(decode(b"caf\xe9 \x80"), "café €");
    assert_ne!(
        fingerprint(Reader::new().set("r", "1"), HEAD),
        fingerprint(Reader::new(), HEAD)
    );
}

#[test]
fn a_sum_of_100_000_terms_in_as_many_variables_is_read() {
    let terms: Vec<_> = (1..=100_000).map(|k| format!("x({k})")).collect();
    let model = Reader::new()
        .read_text(&format!(
            "variables x[100000] in [1,1]; constraints {} = 0; end",
            terms.join(" + ")
        ))
        .unwrap();
    assert_eq!(
        model.problem().system().constraints()[0]
            .expr()
            .evaluate(&model.problem().system().domain())
            .mid(),
        1e5
    );
}

#[test]
fn tables_are_read_as_people_save_them() {
    let expected: Vec<Interval> = ["0.1", "-2.5"].map(|text| text.parse().unwrap()).into();
    let tables = [
        "t,height\n1,0.1\n2,-2.5\n",
        "\u{feff}Trial 7, March\r\n\r\n T ; HEIGHT \r\n1; 0,1\r\n;\r\n2;−2,5\r\n",
        "\"t\"\t\"height\"\r1\t1e-1\r2\t\"-2.50\"",
        "height\n0,1\n-2,5\n",
        "t,height,\n1,\"0,1\",\n2,\"-2,5\",\n",
    ];
    tables
        .into_iter()
        .for_each(|table| assert_eq!(read_column(table.as_bytes(), "height"), Ok(expected.clone()), "{table}"));
    let faults = [
        ("t,height\n1,2\n\n3,\n", "row 4 has an empty cell"),
        ("t,height\n1,2,5\n", "row 2 has more cells"),
        ("t;height\n1;1,234\n", "thousands"),
        ("t,height\n1,tall\n", "not a plain number"),
        ("t,heigth\n1,2\n", "did you mean `heigth`"),
        ("height,height\n1,2\n", "several"),
    ];
    for (table, saying) in faults {
        assert!(
            read_column(table.as_bytes(), "height").is_err_and(|fault| fault.contains(saying)),
            "{table}"
        );
    }
}
