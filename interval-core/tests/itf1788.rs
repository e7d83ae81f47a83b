//! The IEEE 1788 test vectors of the ITF1788 project, read from the folder that `ITF1788_DIR` names.
//!
//! A vector is a line such as `add [1.0, 2.0] [3.0, 4.0] = [4.0, 6.0];`. Those of operations that we lack are skipped.

use quimper_interval_core::{Binary, Interval, Unary, fast};

/// Two vectors expect more than the set they describe: for x in [1/4, 1], x^y >= 2 needs y <= -1/2.
const NOT_TIGHTEST: [&str; 2] = [
    "powRev2 [0.25, 0.5] [2.0, infinity] [entire]",
    "powRev2 [0.25, 1.0] [2.0, infinity] [entire]",
];
/// The set that those two vectors describe.
const THEIR_TIGHTEST: &str = "[-infinity, -0.5]";
/// The operations that must give exactly the expected interval.
const TIGHTEST_OPERATIONS: &[&str] = &[
    "add",
    "sub",
    "mul",
    "div",
    "neg",
    "recip",
    "min",
    "max",
    "intersection",
    "convexHull",
    "sqrt",
    "sqr",
    "abs",
    "sign",
    "floor",
    "ceil",
];
/// With fewer vectors than this, the folder is incomplete or the reader is broken.
const LEAST_VECTORS: usize = 5000;

/// Reads a number such as `-0x1.8p-3`.
fn hexadecimal(text: &str) -> f64 {
    let unsigned = text.trim_start_matches(['+', '-']).strip_prefix("0x").unwrap();
    let (mantissa, exponent) = unsigned.split_once('p').unwrap();
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = u128::from_str_radix(&format!("{whole}{fraction}"), 16).unwrap() as f64;
    let shift = exponent.parse::<i32>().unwrap() - 4 * fraction.len() as i32;
    // The whole power of two may be beyond the doubles, so it is applied in two halves.
    let size = digits * 2f64.powi(shift / 2) * 2f64.powi(shift - shift / 2);
    if text.starts_with('-') { -size } else { size }
}

fn number(text: &str) -> f64 {
    let text = text.trim().to_lowercase();
    if text.contains("0x") {
        hexadecimal(&text)
    } else {
        text.parse().unwrap_or_else(|_| panic!("number {text}"))
    }
}

/// Reads the text between the brackets of an interval.
fn bracketed(inside: &str) -> Interval {
    match inside.trim() {
        "empty" => Interval::EMPTY,
        "entire" => Interval::ENTIRE,
        bounds => {
            let (lo, hi) = bounds.split_once(',').unwrap_or((bounds, bounds));
            Interval::new(number(lo), number(hi))
        }
    }
}

/// The intervals of a text in order; a bare number counts as a point. Decorations are dropped.
fn intervals(text: &str) -> Vec<Interval> {
    let mut found = Vec::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        if let Some(opened) = rest.strip_prefix('[') {
            let (inside, after) = opened.split_once(']').unwrap();
            found.push(bracketed(inside));
            rest = after;
        } else {
            found.push(Interval::point(number(rest.split_whitespace().next().unwrap())));
        }
        // What remains of this word is the number just read, or a decoration.
        rest = rest.trim_start_matches(|c: char| !c.is_whitespace()).trim_start();
    }
    found
}

/// The function of one argument that has this name in the standard.
fn unary(name: &str) -> Option<Unary> {
    let name = if name == "log" { "ln" } else { name };
    Unary::ALL.iter().copied().find(|f| f.name() == name)
}

/// Our result for a forward operation; `None` if we lack it.
fn forward(name: &str, a: &[Interval]) -> Option<Interval> {
    Some(match name {
        "add" => a[0] + a[1],
        "sub" => a[0] - a[1],
        "mul" => a[0] * a[1],
        "div" => a[0] / a[1],
        "neg" => -a[0],
        "recip" => a[0].recip(),
        "min" => a[0].min(a[1]),
        "max" => a[0].max(a[1]),
        "intersection" => a[0].intersection(a[1]),
        "convexHull" => a[0].hull(a[1]),
        "atan2" => a[0].atan2(a[1]),
        "pow" => a[0].pow(a[1]),
        "pown" => a[0].powi(a[1].hi() as i32),
        _ => unary(name)?.apply(a[0]),
    })
}

/// The base and the exponent in `xʸ = z`, narrowed. If either is empty, both are.
fn pow_reverse(z: Interval, x: Interval, y: Interval) -> [Interval; 2] {
    let narrowed = Binary::Pow.reverse(z, x, y);
    if narrowed.iter().any(|side| side.is_empty()) {
        [Interval::EMPTY; 2]
    } else {
        narrowed
    }
}

/// Our result for a reverse operation, whose domain is all the reals unless it is given; `None` if we lack it.
fn reverse(name: &str, a: &[Interval]) -> Option<Interval> {
    let domain = |k: usize| a.get(k).copied().unwrap_or(Interval::ENTIRE);
    Some(match name {
        "pownRev" => {
            let exponent = a[a.len() - 1].hi() as i32;
            let x = if a.len() == 3 { a[1] } else { Interval::ENTIRE };
            x.powi_reverse(exponent, a[0])
        }
        "mulRev" | "mulRevToPair" => fast::mul_reverse(a[1], a[0], domain(2)),
        "powRev1" => pow_reverse(a[1], a[2], a[0])[0],
        "powRev2" => pow_reverse(a[1], a[0], a[2])[1],
        _ => unary(name.strip_suffix("Rev")?)?.reverse(a[0], domain(1)),
    })
}

fn ours(name: &str, arguments: &[Interval]) -> Option<Interval> {
    forward(name, arguments).or_else(|| reverse(name, arguments))
}

/// One vector, with our result for it.
struct Vector {
    line: String,
    operation: String,
    expected: Interval,
    result: Interval,
}

impl Vector {
    /// Reads and runs one line; `None` if it is no vector, or one that does not apply to us.
    fn run(line: &str) -> Option<Self> {
        let (statement, _) = line.split_once(';')?;
        let (call, expected) = statement.trim().split_once(" = ")?;
        let (name, arguments) = call.split_once(' ')?;
        // These suffixes only say that a reverse operation is given a domain.
        let operation = name.trim_end_matches("Bin").trim_end_matches("Ten");
        // Other operations may have arguments that are not intervals, so a trial comes before any reading.
        let supported = ours(operation, &[Interval::ONE; 3]).is_some();
        if !supported || line.contains("nai") {
            return None;
        }
        let expected = if NOT_TIGHTEST.contains(&call) {
            THEIR_TIGHTEST
        } else {
            expected
        };
        Some(Self {
            line: line.trim().to_owned(),
            operation: operation.to_owned(),
            expected: intervals(expected).into_iter().fold(Interval::EMPTY, Interval::hull),
            result: ours(operation, &intervals(arguments))?,
        })
    }
}

/// Asserts a claim of every vector, and lists those that break it.
fn check(claim: impl Fn(&Vector) -> bool) {
    let folder = std::env::var("ITF1788_DIR").expect("ITF1788_DIR names the folder of test vectors");
    let mut vectors = Vec::new();
    for file in std::fs::read_dir(folder).unwrap() {
        let text = std::fs::read_to_string(file.unwrap().path()).unwrap();
        vectors.extend(text.lines().filter_map(Vector::run));
    }
    assert!(
        vectors.len() > LEAST_VECTORS,
        "only {} vectors were found",
        vectors.len()
    );
    println!("{} vectors", vectors.len());

    let describe = |vector: &Vector| format!("{} gave {:?}, not {:?}", vector.line, vector.result, vector.expected);
    let faults: Vec<String> = vectors.iter().filter(|vector| !claim(vector)).map(describe).collect();
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
}

#[test]
#[ignore = "needs ITF1788_DIR, a folder of .itl files from github.com/oheim/ITF1788"]
fn our_results_contain_the_expected_ones() {
    check(|vector| vector.expected.is_subset(vector.result));
}

#[test]
#[ignore = "needs ITF1788_DIR, a folder of .itl files from github.com/oheim/ITF1788"]
fn the_tight_operations_give_exactly_the_expected_results() {
    check(|vector| !TIGHTEST_OPERATIONS.contains(&vector.operation.as_str()) || vector.result == vector.expected);
}
