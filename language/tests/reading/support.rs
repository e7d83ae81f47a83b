//! Reading a model, and asking the solver about single points.

use quimper_expression::Objective;
use quimper_interval_core::Interval;
use quimper_language::{Diagnostic, Model, Reader};
use quimper_solver::{Command, Report, Search, Solver};

pub(crate) const QUIMPER: &str = "model.qpr";
pub(crate) const MINIBEX: &str = "model.mbx";
const MOST_BOXES: u64 = 2000;

pub(crate) fn read(file: &str, text: &str) -> Model {
    Reader::new()
        .read_named(file, text)
        .unwrap_or_else(|error| panic!("{error}"))
}

pub(crate) fn refusal(text: &str) -> Diagnostic {
    Reader::new()
        .read_named(QUIMPER, text)
        .expect_err("the model is refused")
}

pub(crate) fn is_refused(text: &str, saying: &str) {
    let error = refusal(text).to_string();
    assert!(error.contains(saying), "{error}");
}

pub(crate) fn warnings(model: &Model) -> Vec<String> {
    model.warnings().iter().map(Diagnostic::to_string).collect()
}

/// The model gets this warning and no other.
pub(crate) fn warns(file: &str, text: &str, saying: &str) {
    let warnings = warnings(&read(file, text));
    assert!(
        matches!(&warnings[..], [only] if only.contains(saying)),
        "{warnings:#?}"
    );
}

pub(crate) fn is_quiet(file: &str, text: &str) {
    assert_eq!(warnings(&read(file, text)), [""; 0]);
}

/// Encloses the objective over the domains.
pub(crate) fn cost(file: &str, text: &str) -> Interval {
    let model = read(file, text);
    let system = model.problem().system();
    let Some(Objective::Minimize(cost)) = system.objective() else {
        panic!("the model minimizes nothing");
    };
    cost.evaluate(&system.domain())
}

pub(crate) fn run(command: Command, text: &str) -> Report {
    let search = Search::new().threads(1).max_boxes(MOST_BOXES);
    let solver = Solver::new().search(search).eps(0.05).relax(0.0);
    solver.run(command, read(QUIMPER, text).problem()).unwrap()
}

fn holds(report: &Report, set: &str, point: &[f64]) -> bool {
    let mut boxes = report[set].boxes().iter();
    boxes.any(|sides| sides.iter().zip(point).all(|(side, &x)| side.contains(x)))
}

/// `solve` does not lose the point.
pub(crate) fn keeps(text: &str, point: &[f64]) {
    let report = run(Command::Solve, text);
    assert!(report.sets().iter().any(|set| holds(&report, set.name(), point)));
}

/// `pave` puts the point into this set.
pub(crate) fn paves(text: &str, x: f64, set: &str) {
    assert!(holds(&run(Command::Pave, text), set, &[x]));
}

/// The first tube holds `value` at the end of the span, and little else.
pub(crate) fn ends_at(text: &str, value: f64) {
    let report = run(Command::Traj, text);
    let gate = *report.tubes()[0].gates.last().unwrap();
    assert!(gate.contains(value) && gate.width() < 0.1, "{gate}");
}
