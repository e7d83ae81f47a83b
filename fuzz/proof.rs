//! No bytes prove a result that is false, and none make the checker panic. The first byte picks the result.
#![no_main]

use std::sync::LazyLock;

use quimper_checker::Claims;
use quimper_language::Model;
use quimper_proof::format::MAGIC;
use quimper_proof::{Answer, Statement};
use quimper_solver::{Command, Search, Solver};

/// A true statement with one thing changed: a box is lost, or the lower bound is too high.
fn false_statement(command: Command, text: &str) -> Statement {
    let model = Model::parse(text).unwrap();
    let solver = Solver::new().search(Search::new().threads(1)).eps(0.9);
    let report = solver.run(command, model.problem()).unwrap();
    let mut claims = Claims::of(model.problem(), &report).unwrap();
    match &mut claims.answer {
        Answer::Optimum { lower, upper } => (*lower, *upper) = (*upper + 0.5, *upper + 1.0),
        Answer::Paving { .. } => drop(claims.sets[2].pop().unwrap()),
        _ => drop(claims.sets[0].pop().unwrap()),
    }
    Statement::new(&claims.problem, claims.answer, claims.sets)
}

static STATEMENTS: LazyLock<[Statement; 4]> = LazyLock::new(|| {
    [
        (
            Command::Solve,
            "variables x in [-3,3]; y in [-3,3]; constraints x^2 + y^2 = 4; y = exp(x) - 1.5; end",
        ),
        (
            Command::Prove,
            "variables x in [-2,2]; y in [-1,9]; constraints sqrt(y)/x + atan2(x, y) < tan(x*y) or x^y > abs(x); end",
        ),
        (
            Command::Optimize,
            "variables n in [0,3]; x in [-2,2]; minimize max(n*x, sin(x)); constraints integer(n); end",
        ),
        (
            Command::Pave,
            "variables x in [-3,3]; parameters p in [0,1]; constraints exists(p, (x - p)^2 <= 2); end",
        ),
    ]
    .map(|(command, text)| false_statement(command, text))
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let [choice, steps @ ..] = bytes {
        let statement = &STATEMENTS[usize::from(*choice) % STATEMENTS.len()];
        let proof = [MAGIC, &[1], &statement.heading, steps].concat();
        assert!(quimper_proof::check(statement, &proof[..], 1).is_err());
    }
});
