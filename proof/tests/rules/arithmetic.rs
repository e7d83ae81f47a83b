//! The arithmetic and the functions.

use fastrand::Rng;
use quimper_proof::{Function, Interval};

use crate::{FUNCTIONS, around, number, ours, seeds, theirs};

fn interval(rng: &mut Rng) -> Interval {
    let ends = [number(rng), number(rng)].map(Interval::point);
    if rng.bool() {
        ends[0].hull(ends[1])
    } else {
        around(rng, ends[0])
    }
}

/// The oracle's bounds are the tightest, so ours must hold them, and be the same but near underflow.
#[test]
fn sums_products_quotients_and_roots_are_the_tightest() {
    for seed in seeds(100_000) {
        let rng = &mut Rng::with_seed(seed);
        let [a, b] = [interval(rng), interval(rng)];
        let [x, y] = [a, b].map(theirs);
        let is_ordinary = |x: Interval| [x.lo, x.hi].iter().all(|end| *end == 0.0 || end.abs() > 1e-280);
        let cases = [
            (a + b, x + y),
            (a - b, x - y),
            (a * b, x * y),
            (a / b, x / y),
            (a.square(), x.sqr()),
            (Function::Sqrt.range(a), x.sqrt()),
        ];
        for (k, (own, tightest)) in cases.into_iter().enumerate().filter(|(_, case)| !case.1.is_empty()) {
            let tightest = ours(tightest);
            assert!(
                tightest.is_within(own),
                "operation {k} on {a:?}, {b:?}: {own:?} misses {tightest:?}"
            );
            let may_be_wider = ![a, b, own, tightest].into_iter().all(is_ordinary) || (k == 3 && b.contains(0.0));
            assert!(
                own == tightest || may_be_wider,
                "operation {k} on {a:?}, {b:?}: {own:?} is wider than {tightest:?}"
            );
        }
    }
}

/// The oracle's enclosure at a point reaches a step beyond the truth. libm's margin must hold it all, unless the value is
/// exact or at the end of the function's range, where it must still meet it.
#[test]
fn the_margin_on_libm_is_enough() {
    for seed in seeds(20_000) {
        let x = Interval::point(number(&mut Rng::with_seed(seed)));
        for (f, same) in FUNCTIONS {
            let (own, expected) = (f.range(x), same.apply(theirs(x)));
            assert_eq!(own.is_empty(), expected.is_empty(), "{f:?} at {x:?}");
            let is_at_edge = [own.lo, own.hi].iter().any(|end| [0.0, 1.0, 2.0].contains(&end.abs()));
            let holds = if is_at_edge {
                expected.meets(theirs(own))
            } else {
                expected.is_subset(theirs(own))
            };
            assert!(holds || own.is_empty(), "{f:?} at {x:?}: {own:?} misses {expected:?}");
        }
    }
}

#[test]
fn slopes_hold_the_oracles_derivatives() {
    let mut compared = 0;
    for seed in seeds(5_000) {
        let rng = &mut Rng::with_seed(seed);
        let point = Interval::point(6.0 * rng.f64() - 3.0);
        let x = around(rng, point);
        for (f, same) in FUNCTIONS.into_iter().filter(|(f, _)| f.is_continuous_on(x)) {
            let expected = same.derivative(theirs(point), same.apply(theirs(point)));
            assert!(expected.meets(theirs(f.slope(x))), "{f:?} on {x:?}");
            compared += 1;
        }
    }
    assert!(compared > 10 * seeds(5_000).count());
}
