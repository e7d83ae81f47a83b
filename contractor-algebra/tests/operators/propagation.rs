//! Propagation beside the plain fixpoint, on random chains of precedences.

use std::sync::{Arc, Mutex};

use fastrand::Rng;
use quimper_contractor_algebra::*;
use quimper_interval_core::{Empty, Interval, IntervalBox};

const DIMENSION: usize = 20;

/// What an operand was told in one call.
#[derive(Clone, Debug, PartialEq)]
struct Call {
    scope: Option<Vec<usize>>,
    /// The indicator `new`, which no operator knows.
    new: Option<f64>,
}

type Log = Arc<Mutex<Vec<Call>>>;

/// A contractor that logs its calls.
#[derive(Clone)]
struct Spy {
    inner: AnyContractor,
    log: Log,
    honours_scope: bool,
}

impl Contractor for Spy {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        let call = Call {
            scope: indicators.scope().map(<[usize]>::to_vec),
            new: indicators.number("new"),
        };
        self.log.lock().unwrap().push(call);
        self.inner.contract(x, indicators)
    }

    fn involves(&self, variable: usize) -> bool {
        self.inner.involves(variable)
    }

    fn honours_scope(&self) -> bool {
        self.honours_scope
    }
}

/// The constraint x[a] + 1 ≤ x[a + 1].
fn precedence(a: usize, log: &Log) -> Spy {
    let order = from_fn(|x, _| {
        let earlier = x[0];
        let later = x[1];
        x[0].narrow(later - 1.0 + Interval::NONPOSITIVE)?;
        x[1].narrow(earlier + 1.0 + Interval::NONNEGATIVE)
    });
    Spy {
        inner: embed(order, &[a, a + 1]),
        log: log.clone(),
        honours_scope: false,
    }
}

struct Run {
    x: Vec<Interval>,
    calls: Vec<Call>,
}

/// Contracts [0, 100]²⁰ with `operator` of 30 random precedences, under the indicator `new`.
fn run(seed: u64, operator: fn(Vec<Spy>) -> AnyContractor) -> Run {
    let mut rng = Rng::with_seed(seed);
    let log = Log::default();
    let operands = (0..30).map(|_| precedence(rng.usize(..DIMENSION - 1), &log)).collect();
    let mut x = vec![Interval::new(0.0, 100.0); DIMENSION];
    operator(operands)
        .contract(&mut x, &Indicators::new().with(&("new", Value::Number(7.0))))
        .unwrap();
    let calls = log.lock().unwrap().clone();
    Run { x, calls }
}

fn propagated(operands: Vec<Spy>) -> AnyContractor {
    propag_to(0.0, operands)
}

fn repeated(operands: Vec<Spy>) -> AnyContractor {
    fixpoint_to(0.0, compose(operands))
}

#[test]
fn propag_reaches_the_fixpoint_of_composition() {
    for seed in 0..50 {
        let fixpoint = run(seed, repeated).x;
        assert!(
            fixpoint.volume() < 100_f64.powi(DIMENSION as i32),
            "seed {seed} contracts nothing"
        );
        assert_eq!(run(seed, propagated).x, fixpoint, "seed {seed}");
    }
}

#[test]
fn propag_makes_fewer_calls_than_the_fixpoint() {
    let calls = |operator| (0..50).map(|seed| run(seed, operator).calls.len()).sum::<usize>();
    assert!(calls(propagated) < calls(repeated));
}

#[test]
fn propag_passes_on_an_unknown_indicator() {
    assert!(run(0, propagated).calls.iter().all(|call| call.new == Some(7.0)));
}

#[test]
fn fixpoint_and_compose_pass_on_an_unknown_indicator() {
    assert!(run(0, repeated).calls.iter().all(|call| call.new == Some(7.0)));
}

/// The scope of each call that `propag` makes of one operand, on a box that the operand cannot narrow.
fn scopes_on_a_settled_box(operand: Spy) -> Vec<Option<Vec<usize>>> {
    let log = operand.log.clone();
    propag([operand])
        .contract(&mut [Interval::ZERO, Interval::ONE], &Indicators::new())
        .unwrap();
    log.lock().unwrap().iter().map(|call| call.scope.clone()).collect()
}

#[test]
fn an_operand_that_ignores_scope_is_called_once() {
    assert_eq!(scopes_on_a_settled_box(precedence(0, &Log::default())), [None]);
}

#[test]
fn an_operand_that_honours_scope_is_called_once_for_each_variable() {
    let operand = Spy {
        honours_scope: true,
        ..precedence(0, &Log::default())
    };
    assert_eq!(scopes_on_a_settled_box(operand), [Some(vec![0]), Some(vec![1])]);
}
