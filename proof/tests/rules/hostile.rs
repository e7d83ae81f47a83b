//! Proofs that are made up, of a statement that is false.

use std::io::Read;

use fastrand::Rng;
use quimper_proof::Operation::*;
use quimper_proof::format::{MAGIC, code, put_count, put_doubles};
use quimper_proof::{
    Answer, Bounds, Domain, Function, Graph, Interval, Problem, Refusal, RefusalKind, Shape, Statement, check,
};

use crate::{number, seeds};

/// "There is no x in [0, 2] with x² = p / y for some p in [1, 2], and y in `y`." That is false if y may be 1.
fn no_solution(y: Interval) -> Statement {
    let closed = |outer| Bounds {
        outer,
        inner: outer,
        is_open: false,
    };
    let domain = |outer| Domain {
        outer,
        inner: outer,
        is_pinned: false,
    };
    let mut graph = Graph::new(vec![domain(Interval::new(0.0, 2.0)), domain(y)]);
    let p = graph.push(Free, &[]);
    let square = graph.push(Apply(Function::Power(2)), &[0]);
    let quotient = graph.push(Divide, &[p, 1]);
    let residual = graph.push(Subtract, &[square, quotient]);
    let body = graph.push(Member(closed(Interval::ZERO)), &[residual]);
    let sought = graph.push(Exists(closed(Interval::new(1.0, 2.0))), &[p, body]);
    let problem = Problem {
        graph,
        sought,
        equations: sought,
        cost: 0,
        members: Vec::new(),
    };
    Statement::new(&problem, Answer::Roots(Shape::Points), vec![Vec::new(); 4])
}

/// The heading, and no witness.
fn beginning(statement: &Statement) -> Vec<u8> {
    [MAGIC, &[1], &statement.heading, &[0]].concat()
}

/// Appends a branch of well-formed steps.
fn branch(rng: &mut Rng, bytes: &mut Vec<u8>, nodes: usize, depth: usize) {
    let mut planes = 0;
    for _ in 0..rng.usize(..12) {
        let step = [
            code::NARROW,
            code::NARROW,
            code::CUT,
            code::INSTANCE,
            code::PLANE,
            code::SUBSTITUTE,
            code::COMBINE,
            code::EXPAND,
            code::BOUND,
            code::ROOT,
            code::LISTED,
        ][rng.usize(..11)];
        let weights = |rng: &mut Rng, bytes: &mut Vec<u8>, places: usize| {
            let count = rng.usize(..=places.min(3));
            put_count(bytes, count);
            for _ in 0..count {
                put_count(bytes, rng.usize(..places));
                put_doubles(bytes, [number(rng)]);
            }
        };
        match step {
            code::NARROW => bytes.extend([
                (step + 8 * rng.usize(..nodes) + rng.usize(..4)) as u8,
                code::FORGET as u8,
            ]),
            code::CUT if depth == 0 => continue,
            _ => put_count(bytes, step),
        }
        match step {
            code::CUT | code::INSTANCE => {
                put_count(
                    bytes,
                    if step == code::CUT {
                        rng.usize(..nodes)
                    } else {
                        nodes - 1
                    },
                );
                put_doubles(bytes, [number(rng)]);
            }
            code::PLANE | code::SUBSTITUTE => {
                put_count(bytes, rng.usize(..nodes));
                put_doubles(bytes, [number(rng), if rng.bool() { 0.0 } else { number(rng) }]);
                put_count(bytes, 1);
                put_doubles(bytes, [number(rng), number(rng)]);
                planes += 1;
            }
            code::COMBINE => {
                weights(rng, bytes, nodes);
                weights(rng, bytes, planes);
            }
            code::EXPAND => put_doubles(bytes, [number(rng), number(rng)]),
            code::BOUND => weights(rng, bytes, nodes),
            code::ROOT => bytes.push(0),
            code::LISTED => bytes.extend([rng.u8(..4), 0]),
            _ => {}
        }
        if step == code::CUT {
            branch(rng, bytes, nodes, depth - 1);
            branch(rng, bytes, nodes, depth - 1);
        }
        if matches!(step, code::CUT | code::INSTANCE | code::NARROW) {
            planes = 0;
        }
    }
    put_count(bytes, code::END);
}

fn made_up(statement: &Statement, seed: u64) -> Result<u64, Refusal> {
    let mut proof = beginning(statement);
    branch(&mut Rng::with_seed(seed), &mut proof, statement.graph.nodes().len(), 3);
    check(statement, &proof[..], 1)
}

#[test]
fn random_steps_prove_a_true_statement_and_never_a_false_one() {
    let [wrong, right] = [Interval::new(-1.0, 1.0), Interval::new(-2.0, -1.0)].map(no_solution);
    for seed in seeds(20_000) {
        assert_eq!(
            made_up(&wrong, seed).unwrap_err().kind,
            RefusalKind::Unproven,
            "seed {seed}"
        );
    }
    assert!((0..100).filter(|&seed| made_up(&right, seed).is_ok()).count() > 20);
}

/// Bytes without end.
struct Endless(&'static [u8], usize);

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        for byte in buffer.iter_mut() {
            *byte = self.0[self.1 % self.0.len()];
            self.1 += 1;
        }
        Ok(buffer.len())
    }
}

#[test]
fn an_endless_proof_is_refused_with_its_fault() {
    let statement = no_solution(Interval::new(-1.0, 1.0));
    let cases: [(&[u8], &str); 6] = [
        (&[0], "a step is of no known kind"),
        (&[0xff], "a step is out of range"),
        (&[0x80], "a step is out of range"),
        (&[2, 0, 0, 0, 0, 0, 0, 0, 0, 0], "nested too deeply"),
        (
            &[3, 0xff, 0xff, 0xff, 0xff, 0x7f],
            "the length of a part is out of range",
        ),
        (&[3, 2, 3, 0, 0], "a part is not allowed here"),
    ];
    for (bytes, fault) in cases {
        let refusal = check(&statement, beginning(&statement).chain(Endless(bytes, 0)), 2).unwrap_err();
        assert!(
            refusal.kind == RefusalKind::Damaged && refusal.reason.contains(fault),
            "{refusal:?}"
        );
    }
}

#[test]
fn another_file_version_or_problem_is_named() {
    let statement = no_solution(Interval::new(-1.0, 1.0));
    let reason = |proof: &[u8]| check(&statement, proof, 1).unwrap_err().reason;
    assert!(reason(b"{\"format\": \"quimper-result\"}").contains("not a Quimper proof"));
    assert!(reason(&[MAGIC, &[2]].concat()).contains("version 2"));
    assert!(reason(&beginning(&no_solution(Interval::ONE))).contains("another problem"));
    assert!(reason(&beginning(&statement)).contains("ends too soon"));
}
