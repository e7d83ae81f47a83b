//! The AMPL solver protocol, by which Pyomo, JuMP and AMPL call a solver: `quimper STUB -AMPL [key=value…]` reads
//! `STUB.nl` and writes `STUB.sol`. See D. M. Gay, *Hooking Your Solver to AMPL*, 1997.

use std::ffi::OsString;
use std::fmt::Write;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Parser;
use quimper::report::{Audience, Ending};
use quimper::{Command, Model, Reader, Report, Status};

use crate::arguments::{Action, Cli};
use crate::search;
use crate::terminal::{self, Exit, Failure};

const NAME_AND_VERSION: &str = concat!("Quimper ", env!("CARGO_PKG_VERSION"));
/// The environment variable that holds options. Those on the command line override them.
const OPTIONS_VARIABLE: &str = "quimper_options";
/// Each key means what the flag of `optimize` with the same name does.
const KEYS: [&str; 9] = [
    "timeout",
    "rel_gap",
    "abs_gap",
    "relax",
    "threads",
    "max_boxes",
    "max_memory",
    "eps",
    "bisector",
];
/// Callers ask for the solution's file with this key. It is written anyway.
const WANT_SOLUTION: &str = "wantsol";

/// Answers if the arguments, without the program's name, are those of the protocol.
pub(crate) fn answer(arguments: &[OsString]) -> Option<Result<Exit, Failure>> {
    match arguments {
        [flag] if flag == "-v" => {
            Some(terminal::print(|out| writeln!(out, "{NAME_AND_VERSION}")).map(|()| Exit::Finished))
        }
        [stub, flag, options @ ..] if flag == "-AMPL" => Some(solve(Path::new(stub), options)),
        _ => None,
    }
}

/// The flags that `key=value` or `key value` pairs stand for. Of two values for one key, the later counts.
fn flags(options: &str) -> Result<Vec<String>, Failure> {
    let mut words = options
        .split(|c: char| c.is_whitespace() || matches!(c, '=' | '"' | '\''))
        .filter(|word| !word.is_empty());
    let mut values = std::collections::BTreeMap::new();
    while let Some(word) = words.next() {
        let key = word.replace('-', "_");
        if !KEYS.contains(&key.as_str()) && key != WANT_SOLUTION {
            return Err(Failure::usage(format!(
                "there is no option `{word}`: take {}",
                KEYS.join(", ")
            )));
        }
        let value = words
            .next()
            .ok_or_else(|| Failure::usage(format!("the option `{word}` has no value")))?;
        values.insert(key, value);
    }
    values.remove(WANT_SOLUTION);
    Ok(values
        .iter()
        .map(|(key, value)| format!("--{}={value}", key.replace('_', "-")))
        .collect())
}

fn solve(stub: &Path, options: &[OsString]) -> Result<Exit, Failure> {
    let start = Instant::now();
    let mut path = stub.as_os_str().to_owned();
    if stub.extension().is_none_or(|ending| ending != "nl") {
        path.push(".nl");
    }
    let path = PathBuf::from(path);
    let inherited = std::env::var_os(OPTIONS_VARIABLE);
    let options: Vec<_> = inherited
        .iter()
        .chain(options)
        .map(|option| option.to_string_lossy())
        .collect();

    let mut line = vec![OsString::from("quimper"), "optimize".into()];
    line.extend(flags(&options.join(" "))?.into_iter().map(OsString::from));
    line.extend(["--".into(), path.clone().into()]);
    let parsed = Cli::try_parse_from(line).map_err(|error| {
        let message = error.to_string();
        Failure::usage(message.lines().next().unwrap_or("").trim_start_matches("error: "))
    })?;
    let Action::Optimize { search, gaps } = parsed.action else {
        unreachable!("the command line above is one of `optimize`");
    };

    let model = with_objective(crate::command::read_model(Reader::new(), &search.model)?);
    let job = search::configure(model, Command::Optimize, &search, &gaps)?;
    let report = job.interrupt_on(crate::signals::catch_interrupts()?).run_since(start)?;

    let solution = path.with_extension("sol");
    header_lines(&path)
        .and_then(|header| std::fs::write(&solution, solution_text(&report, &header)))
        .map_err(|error| Failure::failed(format!("cannot write `{}`: {error}", solution.display())))?;
    // The file is the answer, so a closed standard output is no failure.
    _ = terminal::print(|out| writeln!(out, "{NAME_AND_VERSION}\n{}", report.summary(Audience::Program)));
    Ok(Exit::Finished)
}

/// A model with no objective asks for any feasible point.
fn with_objective(model: Model) -> Model {
    if model.problem().system().objective().is_some() {
        return model;
    }
    let mut problem = model.problem().clone();
    problem.minimize(0);
    problem.into()
}

/// The words of the first two lines of a `.nl` file, without the first letter. The solution must echo some of them.
fn header_lines(path: &Path) -> std::io::Result<Vec<Vec<String>>> {
    let words = |line: Vec<u8>| {
        let line = String::from_utf8_lossy(&line);
        let uncommented = line.trim_start_matches(['g', 'b']).split('#').next().unwrap_or("");
        uncommented.split_whitespace().map(str::to_owned).collect()
    };
    BufReader::new(File::open(path)?)
        .split(b'\n')
        .take(2)
        .map(|line| line.map(words))
        .collect()
}

/// AMPL's `solve_result_num`, and its meaning. The hundreds are: solved, solved with a doubt, infeasible, unbounded,
/// stopped by a limit, failed.
fn verdict(report: &Report) -> (u32, &'static str) {
    let has_point = report.minimizer().is_some();
    match report.optimum().map(|optimum| optimum.ending()) {
        Some(Ending::Optimal) => (0, "optimal within the gap"),
        Some(Ending::GapNotReached) => (100, "feasible, but the gap was not reached"),
        Some(Ending::Infeasible) => (200, "proven infeasible"),
        Some(Ending::PossiblyUnbounded) => (300, "possibly unbounded"),
        Some(Ending::StoppedEarly) if report.status() == Status::Interrupted => (402, "interrupted"),
        Some(Ending::StoppedEarly) if has_point => (400, "stopped by a limit, with a feasible point"),
        Some(Ending::StoppedEarly) => (401, "stopped by a limit, with no feasible point"),
        _ => (500, "no feasible point was found, and none could be ruled out"),
    }
}

/// The `.sol` file: a message, the header's options, four counts, the point, and the verdict. It has no multipliers.
fn solution_text(report: &Report, header: &[Vec<String>]) -> String {
    /// With this value of the second option, a tolerance follows the options, and goes after the counts.
    const WITH_TOLERANCE: &str = "3";

    let (code, meaning) = verdict(report);
    let mut text = format!("{NAME_AND_VERSION}: {meaning}");
    if let Some(value) = report.optimum().and_then(|optimum| optimum.value()) {
        _ = write!(text, "; objective in {value}");
    }
    let word = |line: usize, place: usize| header.get(line).and_then(|words| words.get(place)).map(String::as_str);
    let count = word(0, 0).and_then(|count| count.parse().ok()).unwrap_or(0);
    let options: Vec<_> = (1..=count).map_while(|place| word(0, place)).collect();
    let tolerance = word(0, options.len() + 1).filter(|_| options.get(1) == Some(&WITH_TOLERANCE));
    _ = writeln!(text, "\n\nOptions\n{}", options.len() + 2 * tolerance.iter().len());
    for option in options {
        _ = writeln!(text, "{option}");
    }
    let point: Vec<_> = report
        .minimizer()
        .map_or(Vec::new(), |x| x.iter().map(|side| side.mid()).collect());
    let constraints = word(1, 1).unwrap_or("0");
    _ = writeln!(text, "{constraints}\n0\n{}\n{}", report.variables().len(), point.len());
    if let Some(tolerance) = tolerance {
        _ = writeln!(text, "{tolerance}");
    }
    for value in point {
        _ = writeln!(text, "{value:?}");
    }
    _ = writeln!(text, "objno 0 {code}");
    text
}
