//! Table 1 of the PolyBox paper: `cargo bench --bench polybox -- FOLDER [SECONDS] [NAME]`, where FOLDER holds the
//! COPRIN models under the names below. Each run has one thread and at most SECONDS (60).

use std::path::Path;
use std::time::Duration;

use quimper_language::Reader;
use quimper_solver::{Command, Search, Status};

/// The seconds that each run may take, unless the caller gives another limit. Tuning only.
const DEFAULT_SECONDS: f64 = 60.0;
/// The name of each model, and its number of roots.
const MODELS: [(&str, u64); 12] = [
    ("Caprasse", 18),
    ("yamamura8a", 7),
    ("ExtendedWood-04", 3),
    ("BroydenBanded-020", 1),
    ("ExtendedFreud-0020", 1),
    ("six-body", 5),
    ("Rose", 18),
    ("DiscreteBoundary-0040", 1),
    ("Katsura-12", 7),
    ("Eco9", 16),
    ("BroydenTri-0020", 2),
    ("Geneig", 10),
];
/// The contractor of each column of the table.
const REVISIONS: [&str; 4] = [
    "hc4(constraints)",
    "bc4(constraints)",
    "polybox(constraints, \"numerical\")",
    "polybox(constraints)",
];
/// The one model that is not read from the folder.
const SIX_BODY: &str = "
    variables b[2] in [0,100]; d[2] in [0,100]; f[2] in [0,100];
    constraints
      5*(b(1) - d(1)) + 3*(b(2) - d(2))*(b(1) + d(1) - 2*f(1)) = 0;
      3*(b(2) - d(2))*(b(1) - d(1)) + b(1) + d(1) - 6*f(1) + 4 = 0;
      3*(b(2) - d(2))^2 - 6*(b(2) + d(2)) + 4*f(2) + 3 = 0;
      b(1)^2*b(2)^3 = 1; d(1)^2*d(2)^3 = 1; f(1)^2*f(2)^3 = 1;
    end";

fn text(folder: &str, name: &str) -> String {
    let read = || quimper_language::decode(&std::fs::read(Path::new(folder).join(format!("{name}.bch"))).expect(name));
    match name {
        "six-body" => SIX_BODY.into(),
        // The paper has every variable in [0, 1].
        "Katsura-12" => read().replace("[0.00001,1]", "[0,1]").replace("[0,0.00001]", "[0,1]"),
        _ => read(),
    }
}

fn main() {
    let arguments: Vec<_> = std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with("--"))
        .collect();
    let Some(folder) = arguments.first() else {
        return println!("polybox: give the folder of the models to run it");
    };
    let limit = Duration::from_secs_f64(
        arguments
            .get(1)
            .map_or(DEFAULT_SECONDS, |seconds| seconds.parse().expect("SECONDS")),
    );
    println!("| model | roots | HC4 | BC4 | PolyBox, no closed forms | PolyBox |\n|---|---|---|---|---|---|");
    for (name, roots) in MODELS
        .into_iter()
        .filter(|model| arguments.get(2).is_none_or(|only| model.0.contains(only)))
    {
        let entry = |revision: &str| {
            let reader = Reader::new().contractor(format!("compose(propag({revision}), newton(constraints))"));
            let model = reader.read_named("model.bch", &text(folder, name)).unwrap();
            let solver = quimper_benches::solver(&model, Command::Solve, Search::new().timeout(limit));
            let report = solver
                .bisector(quimper_solver::bisector("round-robin", model.problem()).unwrap())
                .solve(model.problem())
                .unwrap();
            let proven = report["solution"].count() + report["boundary"].count();
            let unknown = report["unknown"].count();
            match report.status() {
                Status::Complete if proven == roots && unknown == 0 => {
                    format!("{:.3} s, {}", report.seconds(), report.cells())
                }
                Status::Complete => {
                    format!(
                        "{:.3} s, {} ({proven} proven, {unknown} unknown)",
                        report.seconds(),
                        report.cells()
                    )
                }
                _ => format!("over {} s", limit.as_secs()),
            }
        };
        println!("| {name} | {roots} | {} |", REVISIONS.map(entry).join(" | "));
    }
}
