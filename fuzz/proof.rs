//! No bytes prove a statement that is false, and none make the checker panic. The first byte picks the statement.
#![no_main]

use std::sync::LazyLock;

use quimper_proof::Function::*;
use quimper_proof::Operation::*;
use quimper_proof::format::MAGIC;
use quimper_proof::{Answer, Bounds, Domain, Graph, Interval, Problem, Shape, Sides, Statement};

/// x² = 2 and y = 1, with a cost and a quantifier that use many operations. The solutions are (±√2, 1).
fn problem() -> Problem {
    let closed = |lo, hi| {
        let outer = Interval::new(lo, hi);
        Bounds {
            outer,
            inner: outer,
            is_open: false,
        }
    };
    let side = Interval::new(-2.0, 2.0);
    let mut graph = Graph::new(vec![
        Domain {
            outer: side,
            inner: side,
            is_pinned: false
        };
        2
    ]);
    let square = graph.push(Apply(Power(2)), &[0]);
    let tests = [
        graph.push(Member(closed(2.0, 2.0)), &[square]),
        graph.push(Member(closed(1.0, 1.0)), &[1]),
    ];
    let equations = graph.push(Min, &tests);
    let angle = graph.push(Atan2, &[0, 1]);
    let power = graph.push(Pow, &[1, 0]);
    let quotient = graph.push(Divide, &[angle, power]);
    let product = graph.push(Multiply, &[quotient, square]);
    let choice = graph.push(Chi, &[0, product, 1]);
    let cost = [Abs, Sqrt, Ln, Tan, Sin]
        .into_iter()
        .fold(choice, |operand, f| graph.push(Apply(f), &[operand]));
    let parameter = graph.push(Free, &[]);
    let difference = graph.push(Subtract, &[square, parameter]);
    let body = graph.push(Member(closed(0.0, 0.0)), &[difference]);
    let exists = graph.push(Exists(closed(1.0, 3.0)), &[parameter, body]);
    let sought = graph.push(Min, &[equations, exists]);
    Problem {
        graph,
        sought,
        equations,
        cost,
        members: Vec::new(),
    }
}

static STATEMENTS: LazyLock<[Statement; 7]> = LazyLock::new(|| {
    let strip = |lo, hi| -> Vec<Sides> { vec![vec![Interval::new(lo, hi), Interval::new(-2.0, 2.0)]] };
    let none = Vec::new;
    let roots = Answer::Roots(Shape::Points);
    [
        // There is no solution; there is none on the left; a box has one root that has two; and one that has none.
        (roots.clone(), vec![none(); 4]),
        (roots.clone(), vec![none(), none(), strip(-1.4, 2.0), none()]),
        (roots.clone(), vec![strip(-2.0, 2.0), none(), none(), none()]),
        (roots, vec![none(), strip(-1.4, 1.4), strip(-2.0, 2.0), none()]),
        // The cost is 0 at (√2, 1).
        (
            Answer::Optimum {
                lower: 0.001,
                upper: f64::INFINITY,
            },
            vec![none(); 2],
        ),
        // A paving has a hole; and one has a solution in `outer`.
        (
            Answer::Paving { outliers: Vec::new() },
            vec![none(), none(), strip(-2.0, 0.0), strip(0.5, 2.0)],
        ),
        (
            Answer::Paving { outliers: Vec::new() },
            vec![strip(1.4, 2.0), none(), strip(-2.0, 1.4), none()],
        ),
    ]
    .map(|(answer, sets)| Statement::new(&problem(), answer, sets))
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let [choice, steps @ ..] = bytes {
        let statement = &STATEMENTS[usize::from(*choice) % STATEMENTS.len()];
        let proof = [MAGIC, &[1], &statement.heading, steps].concat();
        assert!(quimper_proof::check(statement, &proof[..], 1).is_err());
    }
});
