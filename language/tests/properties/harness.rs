//! Running a property over many seeds, and the solver over one text.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use fastrand::Rng;
use quimper_interval_core::Interval;
use quimper_language::{Model, Reader};
use quimper_prover::{NoProofKind, ProofSearch};
use quimper_solver::{Command, Report, Search, Solver, verify_proof};

const MOST_BOXES: u64 = 300;
const EPS: f64 = 0.1;
/// Floors are not held against fewer seeds than this, so that one seed can be run alone.
const FEWEST_SEEDS_FOR_FLOORS: usize = 100;
const FAILURES_SHOWN_IN_FULL: usize = 3;

/// The kinds of claim that a case has really put to the test.
pub(crate) type Verdicts = BTreeSet<&'static str>;

/// A failure says what is wrong in its first line, and then gives the texts.
pub(crate) type Outcome<T = ()> = Result<T, String>;

fn seeds(usual: Range<u64>) -> Range<u64> {
    let Ok(range) = std::env::var("QUIMPER_SEEDS") else {
        return usual;
    };
    let (first, end) = range
        .split_once("..")
        .expect("QUIMPER_SEEDS is a range such as 0..5000");
    first.parse().unwrap()..end.parse().unwrap()
}

/// The property holds for every seed, and each kind of verdict is reached for at least its floor, in percent of them.
pub(crate) fn check(
    usual: Range<u64>,
    floors: &[(&str, usize)],
    property: impl Fn(&mut Rng, &mut Verdicts) -> Outcome,
) {
    let seeds = seeds(usual);
    let total = seeds.clone().count();
    let mut reached = BTreeMap::<&str, usize>::new();
    let mut failures = Vec::new();
    for seed in seeds {
        let mut verdicts = Verdicts::new();
        if let Err(failure) = property(&mut Rng::with_seed(seed), &mut verdicts) {
            let lines = if failures.len() < FAILURES_SHOWN_IN_FULL {
                usize::MAX
            } else {
                1
            };
            failures.push(format!(
                "seed {seed}: {}",
                Vec::from_iter(failure.lines().take(lines)).join("\n")
            ));
        }
        for verdict in verdicts {
            *reached.entry(verdict).or_default() += 1;
        }
    }
    println!("of {total} cases: {reached:?}");
    assert!(
        failures.is_empty(),
        "{} of {total} cases fail:\n{}",
        failures.len(),
        failures.join("\n")
    );
    for &(verdict, percent) in floors {
        let count = reached.get(verdict).copied().unwrap_or(0);
        assert!(
            total < FEWEST_SEEDS_FOR_FLOORS || 100 * count >= percent * total,
            "only {count} of {total} cases reach the verdict `{verdict}`"
        );
    }
}

pub(crate) fn ensure(holds: bool, failure: impl FnOnce() -> String) -> Outcome {
    if holds { Ok(()) } else { Err(failure()) }
}

/// A model as a user would save it.
pub(crate) struct Text {
    pub(crate) file: &'static str,
    pub(crate) model: String,
    /// The file `table.csv` beside it.
    pub(crate) table: Option<String>,
}

impl Text {
    fn read_with(&self, mut reader: Reader) -> Outcome<Model> {
        let folder = self.table.as_ref().map(|table| {
            let folder = tempfile::tempdir().unwrap();
            std::fs::write(folder.path().join("table.csv"), table).unwrap();
            folder
        });
        if let Some(folder) = &folder {
            reader = reader.folder(folder.path());
        }
        reader
            .read_named(self.file, &self.model)
            .map_err(|error| format!("refused: {}", error.message()))
    }

    pub(crate) fn expanded(&self) -> Outcome<Self> {
        let model = self
            .read_with(Reader::new().expand())
            .map_err(|failure| self.blame(failure))?;
        Ok(Self {
            file: self.file,
            model: model.expanded().unwrap().to_owned(),
            table: None,
        })
    }

    pub(crate) fn run(&self, command: Command) -> Outcome<Report> {
        let search = Search::new().threads(1).max_boxes(MOST_BOXES);
        let solver = Solver::new().search(search).eps(EPS).relax(0.0);
        let model = self.read_with(Reader::new())?;
        solver
            .run(command, model.problem())
            .map_err(|error| format!("not run: {error}"))
    }

    /// The report as it is after a whole proof of it was written and checked; `None` if no proof is found.
    pub(crate) fn prove(&self, mut report: Report) -> Outcome<Option<Report>> {
        let model = self.read_with(Reader::new())?;
        let mut proof = Vec::new();
        match ProofSearch::new()
            .gap(1e-3)
            .max_boxes(MOST_BOXES)
            .write(model.problem(), &mut report, &mut proof)
        {
            Ok(_) => {}
            Err(failure) if failure.kind() == NoProofKind::Contradicted => return Err(failure.to_string()),
            Err(_) => return Ok(None),
        }
        match verify_proof(model.problem(), &report, &proof[..], 1) {
            Ok(_) => Ok(Some(report)),
            Err(objection) => Err(format!(
                "the whole proof of `{}` is refused: {objection}",
                report.command().name()
            )),
        }
    }

    pub(crate) fn blame(&self, failure: String) -> String {
        format!(
            "{failure}\n--- {}\n{}{}",
            self.file,
            self.model,
            self.table.as_deref().unwrap_or("")
        )
    }
}

/// The boxes of the sets that `is_wanted` picks by name.
pub(crate) fn boxes(report: &Report, is_wanted: impl Fn(&str) -> bool) -> Vec<&[Interval]> {
    let sets = report.sets().iter().filter(|set| is_wanted(set.name()));
    sets.flat_map(|set| set.boxes().iter()).collect()
}

/// The boxes that together hold every solution.
pub(crate) fn kept(report: &Report) -> Vec<&[Interval]> {
    boxes(report, |name| name != "outer")
}
