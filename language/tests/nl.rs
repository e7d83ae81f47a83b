//! Reading AMPL's `.nl` files.

use fastrand::Rng;
use quimper_expression::{Constraint, Objective};
use quimper_interval_core::Interval;
use quimper_language::{Model, Reader};
use quimper_solver::Solver;

/// Two variables in [-4, 4], one objective and no constraint.
const HEADER: &str = "g3 1 1 0\n2 0 1 0 0\n0 1\n0 0\n0 2 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\n";
const BOUNDS: &str = "b\n0 -4 4\n0 -4 4\n";

/// `v2 = 3 v0 + v1^2`; `1 <= v2 - 2 v1 <= 9`; maximise `sin(v2) + 5 v0`.
const FULL: &str = "g3 1 1 0 # a comment\n2 1 1 1 0\n1 1\n0 0\n2 2 2\n0 0 0 1\n0 0 1 0 0\n1 1\n0 0\n1 0 0 0 0\n\
    S4 1 scale\n0 2.5\nV2 1 0\n0 3\no5\nv1\nn2\nC0 #c\nv2\nO0 1\no41\nv2\nx1\n1 2\nr\n0 1 9\nb\n2 0.5\n0 -4 4\n\
    k1\n1\nJ0 1\n1 -2\nG0 1\n0 5\n";

fn read(text: &str) -> Result<Model, String> {
    Reader::new()
        .read_nl(text.as_bytes())
        .map_err(|error| error.message().to_owned())
}

/// The file that minimises an expression, whose items are parted by spaces.
fn minimising(expression: &str) -> String {
    format!("{HEADER}O0 0\n{}\n{BOUNDS}", expression.replace(' ', "\n"))
}

fn objective_at(model: &Model, point: [f64; 2]) -> Interval {
    let (Objective::Minimize(expr) | Objective::Maximize(expr)) = model.problem().system().objective().unwrap();
    expr.evaluate(&point.map(Interval::point))
}

#[track_caller]
fn assert_refused(text: &str, saying: &str) {
    let message = read(text).map(|_| ()).unwrap_err();
    assert!(message.contains(saying), "{message}");
}

#[test]
fn each_operator_has_its_value() {
    let cases = [
        ("o1 v0 v1", 5.0),
        ("o3 v0 v1", -1.5),
        ("o4 v0 v1", 1.0),
        ("o55 v0 v1", -1.0),
        ("o5 v1 n3", -8.0),
        ("o6 v1 v0", 0.0),
        ("o11 3 v0 v1 n0", -2.0),
        ("o12 2 v0 v1", 3.0),
        ("o54 3 v0 v1 s7", 8.0),
        ("o42 n100", 2.0),
        ("o35 o22 v0 n3 n10 n20", 20.0),
        ("o35 o21 o23 v0 n3 o34 o24 v0 v1 n10 n20", 10.0),
        ("o59 3 o28 v0 n3 o29 v0 n3 o30 v0 v1", 2.0),
        ("o60 3 n3 v0 v1", 1.0),
        ("o62 n2 v0", 1.0),
        ("o63 n2 v0", 0.0),
        ("o64 3 n-1 n-1 n2 n1 n5 v0", 12.0),
        ("o64 3 n-1 n-1 n2 n1 n5 v1", -1.0),
    ];
    for (expression, value) in cases {
        let found = objective_at(&read(&minimising(expression)).unwrap(), [3.0, -2.0]);
        assert!(found.contains(value) && found.width() < 1e-12, "{expression}: {found}");
    }
}

#[test]
fn the_segments_of_a_row_are_put_together() {
    let model = read(FULL).unwrap();
    let constraint = &model.problem().system().constraints()[0];
    assert_eq!(
        constraint.expr().evaluate(&[1.0, 3.0].map(Interval::point)),
        Interval::point(6.0)
    );
    assert_eq!(constraint.bounds().outer(), Interval::new(1.0, 9.0));
    assert!(objective_at(&model, [-3.0, 3.0]).contains(-15.0));
}

#[test]
fn the_whole_variables_end_their_groups() {
    let header = "g3 1 1 0\n9 0 0 0 0\n0 0\n0 0\n4 6 2\n0 0 0 1\n1 1 1 1 1\n0 0\n0 0\n0 0 0 0 0\n";
    let model = read(&format!("{header}b\n{}", "3\n".repeat(9))).unwrap();
    let system = model.problem().system();
    let whole: Vec<_> = system
        .constraints()
        .iter()
        .map(Constraint::expr)
        .flat_map(|x| x.variables())
        .collect();
    assert_eq!(whole, [1, 3, 5, 7, 8]);
    assert_eq!(system.domain()[7..], [Interval::new(0.0, 1.0), Interval::ENTIRE]);
}

#[test]
fn a_decimal_is_the_exact_real() {
    let value = objective_at(&read(&minimising("n0.1")).unwrap(), [0.0; 2]);
    assert_eq!(value, "0.1".parse().unwrap());
}

#[test]
fn a_decimal_cancels_exactly_against_the_same_bound() {
    let text = minimising("v0").replacen("2 0 1", "2 1 1", 1) + "C0\nn0\nr\n2 -3.3\nJ0 2\n0 0.7\n1 -3.3\n";
    let model = read(&text).unwrap();
    let slack = model.problem().system().constraints()[0].expr();
    assert_eq!(slack.evaluate(&[Interval::ZERO, Interval::ONE]), Interval::ZERO);
}

#[test]
fn a_binary_file_is_read_in_either_order_of_bytes() {
    for arithmetic in [1, 2] {
        let mut bytes = HEADER
            .replace("g3", "b3")
            .replace("0 0 0 1", &format!("0 0 {arithmetic} 1"))
            .into_bytes();
        let items: [(&str, &[u8]); 6] = [
            ("O", &0_i32.to_le_bytes()),
            ("", &0_i32.to_le_bytes()),
            ("o", &2_i32.to_le_bytes()),
            ("v", &1_i32.to_le_bytes()),
            ("n", &0.1_f64.to_le_bytes()),
            ("b33", &[]),
        ];
        for (letters, number) in items {
            bytes.extend(letters.bytes());
            let start = bytes.len();
            bytes.extend(number);
            if arithmetic == 2 {
                bytes[start..].reverse();
            }
        }
        assert_eq!(
            objective_at(&Reader::new().read_nl(&bytes).unwrap(), [0.0, 2.0]),
            Interval::point(0.2)
        );
    }
}

#[test]
fn a_negated_logical_constraint_keeps_no_point_where_it_is_undefined() {
    // not (sqrt(v0) <= 1 or v1 > 0)
    let text =
        minimising("v0").replacen("2 0 1 0 0", "2 0 1 0 0 1", 1) + "L0\no34\no20\no23\no39\nv0\nn1\no29\nv1\nn0\n";
    let report = Solver::new().optimize(read(&text).unwrap().problem()).unwrap();
    assert!(report.optimum().unwrap().value().unwrap().contains(1.0));
}

#[test]
fn bounds_that_cross_make_an_infeasible_problem() {
    let model = read(&minimising("v0").replacen("0 -4 4", "0 4 -4", 1)).unwrap();
    assert_eq!(
        Solver::new()
            .optimize(model.problem())
            .unwrap()
            .optimum()
            .unwrap()
            .value(),
        None
    );
}

#[test]
fn names_come_from_the_file_beside() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("m.nl"), FULL).unwrap();
    std::fs::write(folder.path().join("m.col"), "flow[a,1]\r\nn\r\n").unwrap();
    let model = Model::read(folder.path().join("m.nl")).unwrap();
    assert_eq!(model.problem().system().names(), ["flow[a,1]", "n"]);
}

#[test]
fn what_would_change_the_problem_is_refused_by_name() {
    assert_refused(&(minimising("v0") + "S0 1 sosno\n0 1\n"), "special ordered sets");
    assert_refused(&FULL.replace("r\n0 1 9", "r\n5 1 1"), "complementarity");
    assert_refused(&minimising("f0 1 v0"), "imported functions");
    assert_refused(&minimising("o74 2 v0 v1"), "alldiff");
    assert_refused(&minimising("o35 o29 v0 n0 o43 v0 n0"), "if-then-else");
}

#[test]
fn an_error_names_its_line() {
    assert_refused(&minimising("o0 v0 v7"), "line 14: there is no variable 7");
}

#[test]
fn a_file_that_is_cut_short_at_any_line_is_refused() {
    for (end, _) in FULL.trim_end().match_indices('\n') {
        assert!(read(&FULL[..end]).is_err(), "{}", &FULL[..end]);
    }
}

#[test]
fn nesting_is_limited() {
    assert!(read(&minimising(&format!("{}v0", "o41 ".repeat(499)))).is_ok());
    assert_refused(&minimising(&format!("{}v0", "o41 ".repeat(100_000))), "nested");
}

#[test]
fn a_header_cannot_ask_for_more_memory_than_its_file_could_fill() {
    assert_refused(&HEADER.replacen("2 0 1", "2 4000000000 1", 1), "too short");
}

#[test]
fn a_damaged_file_is_a_model_or_an_error() {
    let mut rng = Rng::with_seed(1);
    let alphabet = b"0123456789-.e \n#ovnslfhCOLVJGSFrbxdk\xff\0";
    let mut models = 0;
    for _ in 0..30_000 {
        let mut bytes = FULL.as_bytes().to_vec();
        for _ in 0..rng.usize(1..4) {
            let place = rng.usize(..bytes.len());
            let removed = rng.usize(..2);
            bytes.splice(place..place + removed, [alphabet[rng.usize(..alphabet.len())]]);
        }
        models += usize::from(Reader::new().read_nl(&bytes).is_ok());
    }
    assert!((100..29_000).contains(&models), "{models} were read");
}

#[test]
fn a_text_file_that_an_editor_has_marked_is_the_same_model() {
    let marked = format!("\u{feff}{FULL}");
    let utf_16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [marked.as_bytes(), &utf_16] {
        let model = Reader::new().read_nl(bytes).unwrap();
        assert_eq!(model.fingerprint(), read(FULL).unwrap().fingerprint());
    }
}

#[test]
fn a_condition_that_ampl_would_cut_short_is_refused() {
    // if v0 > 0 and ln(v0) > 1 then 5 else v0
    assert_refused(&minimising("o35 o21 o29 v0 n0 o29 o43 v0 n1 n5 v0"), "may be undefined");
}

#[test]
fn a_negative_base_under_a_whole_exponent_is_refused() {
    let text = minimising("o5 n-1 v1").replacen("0 0 0 1\n0 0 0 0 0", "0 0 0 1\n0 0 0 0 1", 1);
    assert_refused(&text, "integer variable in its exponent");
}
