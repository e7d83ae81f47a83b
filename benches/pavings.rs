//! The three pavings that Chabert and Jaulin time in their section 6.4, at their precisions, on one thread.

use criterion::{Criterion, criterion_group, criterion_main};
use quimper_language::Reader;
use quimper_solver::{Command, Search};

/// The paper's problem of set inclusion.
const INCLUSION: &str = "
    variables x in [-3,1]; y in [-1,3];
    constraint first exp(x*y) - sin(y - x) in [-0.1,0.1]; end
    constraint second exp(x - y)*sin(x*y) in [-0.1,0.1]; end
    contractor outside second; end
    contractor in_first not first; end
    contractor between first or not second; end
    contractor edge precision(0.005); end";

fn pavings(criterion: &mut Criterion) {
    let estimation = include_str!("../examples/estimation.qpr")
        .replace("t[i]));", "t[i], 10));")
        .replace("precision(0.01)", "precision(0.001)");
    let cases = [
        ("levels", include_str!("../examples/levels.qpr")),
        ("inclusion", INCLUSION),
        ("estimation", &estimation),
    ];
    for (name, text) in cases {
        let model = Reader::new()
            .folder(concat!(env!("CARGO_MANIFEST_DIR"), "/../examples"))
            .read_text(text)
            .unwrap();
        let solver = quimper_benches::solver(&model, Command::Pave, Search::new());
        let pave = || {
            solver
                .pave(model.problem())
                .unwrap()
                .sets()
                .iter()
                .map(|set| set.count())
                .sum::<u64>()
        };
        println!("{name}: {} boxes", pave());
        criterion.bench_function(name, |bencher| bencher.iter(pave));
    }
}

criterion_group!(name = benches; config = Criterion::default().sample_size(10); targets = pavings);
criterion_main!(benches);
