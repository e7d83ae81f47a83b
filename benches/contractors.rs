//! One call of each main contractor, on Caprasse's system.

use criterion::{Criterion, criterion_group, criterion_main};
use quimper_contractor_algebra::{Contractor, Indicators, acid, propag};
use quimper_interval_core::Interval;
use quimper_language::Reader;
use quimper_numeric_contractors::{hc4, newton, polybox, polytope, slicing};

/// A point near a root of the system. Each case contracts a box of its own radius around this point.
const NEAR_A_ROOT: [f64; 4] = [3.8637, 1.0, 3.8637, 1.0];

fn contractors(criterion: &mut Criterion) {
    let model = Reader::new()
        .read_text(include_str!("../examples/caprasse.qpr"))
        .unwrap();
    let constraints = model.problem().system().constraints();
    let propagation = propag(constraints.iter().map(hc4));
    let cases = [
        ("hc4", 0.3, hc4(&constraints[2])),
        ("polybox", 0.3, polybox(&constraints[2])),
        ("propag", 0.3, propagation.clone()),
        ("acid", 0.3, acid(propagation)),
        ("slicing", 0.3, slicing(constraints)),
        ("polytope", 0.05, polytope(constraints)),
        ("newton", 0.001, newton(constraints)),
    ];
    for (name, radius, mut contractor) in cases {
        let around_a_root = NEAR_A_ROOT.map(|x| Interval::point(x).inflate(radius));
        criterion.bench_function(name, |bencher| {
            bencher.iter(|| contractor.contract(&mut { around_a_root }, &Indicators::new()).unwrap())
        });
    }
}

criterion_group!(benches, contractors);
criterion_main!(benches);
