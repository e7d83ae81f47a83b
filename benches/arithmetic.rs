//! The operations that tapes use, beside inari's, on 16,384 random intervals.

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use quimper_interval_core::{Enclosure, Interval, Number, Reference, Unary, fast};

/// The number of operations in one timed pass. Tuning only.
const COUNT: usize = 16_384;

/// Times `operation` on all the `pairs`, as the entry `arithmetic` of the group `name`.
fn time<T: Copy>(
    criterion: &mut Criterion,
    name: &str,
    arithmetic: &str,
    pairs: &[(T, T)],
    operation: impl Fn(T, T) -> T,
) {
    let mut results = vec![pairs[0].0; COUNT];
    criterion
        .benchmark_group(name)
        .throughput(Throughput::Elements(COUNT as u64))
        .bench_function(arithmetic, |bencher| {
            bencher.iter(|| {
                for (result, &(x, y)) in black_box(&mut results).iter_mut().zip(black_box(pairs)) {
                    *result = operation(x, y);
                }
            });
        });
}

fn arithmetic(criterion: &mut Criterion) {
    assert!(
        Reference::NAME.starts_with("inari"),
        "inari does not compile for this target"
    );
    let mut rng = fastrand::Rng::with_seed(1);
    let mut random = || {
        let lo = 20.0 * rng.f64() - 10.0;
        Interval::new(lo, lo + 2.0 * rng.f64())
    };
    let ours: Vec<_> = (0..COUNT)
        .map(|_| (random(), random().abs() + 0.1))
        .map(|(x, y)| (x, y * x.sign().upper_end()))
        .collect();
    let theirs: Vec<_> = ours
        .iter()
        .map(|&(x, y)| (Reference::constant(x), Reference::constant(y)))
        .collect();
    time(criterion, "add", "quimper", &ours, |x, y| x + y);
    time(criterion, "add", "inari", &theirs, |x, y| x + y);
    time(criterion, "mul", "quimper", &ours, fast::mul);
    time(criterion, "mul", "inari", &theirs, |x, y| x * y);
    for function in [Unary::Exp, Unary::Ln, Unary::Sin] {
        let prepared = |x: Interval| if function == Unary::Ln { x.abs() + 0.1 } else { x };
        let ours: Vec<_> = ours.iter().map(|&(x, y)| (prepared(x), y)).collect();
        time(criterion, function.name(), "quimper", &ours, |x, _| function.apply(x));
        if cfg!(feature = "mpfr") {
            let theirs: Vec<_> = ours
                .iter()
                .map(|&(x, y)| (Reference::constant(x), Reference::constant(y)))
                .collect();
            time(criterion, function.name(), "inari", &theirs, |x, _| x.unary(function));
        }
    }
}

criterion_group!(benches, arithmetic);
criterion_main!(benches);
