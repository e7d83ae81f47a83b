//! `check` and `plugins`.

use quimper::plugins::Plugins;
use quimper::{Command, Model};

use crate::terminal::{self, Failure};

/// What `check` says of a model.
struct Outline<'a> {
    equations: usize,
    other_constraints: usize,
    contractors: Vec<&'a str>,
    trajectories: &'a [String],
    /// The command that suits the model.
    command: Command,
}

impl<'a> Outline<'a> {
    fn of(model: &'a Model) -> Self {
        let problem = model.problem();
        let system = problem.system();
        let equations = system
            .constraints()
            .iter()
            .filter(|constraint| constraint.residual().is_some())
            .count();
        let command = if problem.dynamics().is_some() && system.objective().is_none() {
            Command::Traj
        } else if system.objective().is_some() {
            Command::Optimize
        } else if model.program().is_empty() && equations >= system.names().len() {
            Command::Solve
        } else {
            Command::Pave
        };
        Self {
            equations,
            other_constraints: system.constraints().len() - equations + problem.formulas().len(),
            contractors: model.program().iter().map(|stage| stage.name.as_str()).collect(),
            trajectories: problem.dynamics().map_or(&[], |dynamics| dynamics.names()),
            command,
        }
    }
}

pub(crate) fn as_json(model: &Model) -> Result<(), Failure> {
    let outline = Outline::of(model);
    let system = model.problem().system();
    let columns = model.columns().iter();
    let columns: Vec<_> = columns
        .map(|own| serde_json::json!({"file": own.file, "header": own.header, "length": own.length}))
        .collect();
    let description = serde_json::json!({
        "variables": system.names(),
        "domains": system.domain(),
        "equations": outline.equations,
        "other_constraints": outline.other_constraints,
        "objective": system.objective().is_some(),
        "contractors": outline.contractors,
        "trajectories": outline.trajectories,
        "columns": columns,
        "model": model.fingerprint(),
        "command": outline.command.name(),
    });
    terminal::print(|out| writeln!(out, "{description}"))
}

pub(crate) fn in_words(model: &Model) -> Result<(), Failure> {
    let outline = Outline::of(model);
    let domain = model.problem().system().domain();
    let unbounded = domain.iter().filter(|side| !side.is_bounded()).count();
    terminal::print(|out| {
        writeln!(out, "variables: {} ({unbounded} unbounded)", domain.len())?;
        writeln!(out, "equations: {}", outline.equations)?;
        writeln!(out, "other constraints: {}", outline.other_constraints)?;
        if !outline.contractors.is_empty() {
            writeln!(out, "contractors: {}", outline.contractors.join(", "))?;
        }
        if !outline.trajectories.is_empty() {
            writeln!(out, "trajectories: {}", outline.trajectories.join(", "))?;
        }
        for column in model.columns() {
            let noun = if column.length == 1 { "row" } else { "rows" };
            writeln!(
                out,
                "column `{}` of `{}`: {} {noun}",
                column.header, column.file, column.length
            )?;
        }
        writeln!(out, "suits: quimper {}", outline.command.name())
    })
}

pub(crate) fn expanded(model: &Model) -> Result<(), Failure> {
    terminal::print(|out| out.write_all(model.expanded().unwrap_or_default().as_bytes()))
}

pub(crate) fn plugins(plugins: &Plugins) -> Result<(), Failure> {
    terminal::print(|out| {
        for factory in plugins.factories() {
            writeln!(out, "{factory}\n    {}", factory.description())?;
        }
        Ok(())
    })
}
