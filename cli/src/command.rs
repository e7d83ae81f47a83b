//! The `quimper` command: flags in, and a summary or a file out. The work is the library's.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{CommandFactory, Parser};
use quimper::plot::Output;
use quimper::plugins::Plugins;
use quimper::{Command, Model, Reader};

use crate::arguments::{Action, Cli, GapArguments, ModelArguments};
use crate::picture::{Drawing, PictureArguments};
use crate::terminal::{Exit, Failure};
use crate::{ampl, describe, search, terminal, verify};

fn load_plugins(paths: &[PathBuf]) -> Result<Plugins, Failure> {
    let mut plugins = Plugins::new();
    for path in paths {
        // SAFETY: a plugin is trusted native code, and the user who names one on the command line vouches for it.
        unsafe { plugins.load(path) }?;
    }
    Ok(plugins)
}

/// Reads the model with `reader`, and shows its warnings.
pub(crate) fn read_model(mut reader: Reader, arguments: &ModelArguments) -> Result<Model, Failure> {
    reader = reader.factories(load_plugins(&arguments.plugin)?.factories().to_vec());
    for (name, value) in &arguments.set {
        reader = reader.set(name, value);
    }
    let model = reader.read_file(&arguments.model)?;
    for warning in model.warnings() {
        terminal::tell_warning(warning.to_string().trim_start_matches("warning: "));
    }
    Ok(model)
}

pub(crate) fn outputs(paths: &[PathBuf]) -> Result<Vec<Output>, Failure> {
    Ok(paths.iter().map(|path| Output::new(path)).collect::<Result<_, _>>()?)
}

fn plot(result: &Path, paths: &[PathBuf], picture: &PictureArguments) -> Result<(), Failure> {
    let drawing = Drawing::new(picture)?;
    let outputs = outputs(paths)?;
    let report = quimper::read_report(result)?;
    for output in outputs {
        output.write(&drawing.of(&report))?;
    }
    Ok(())
}

fn run(action: Action) -> Result<Exit, Failure> {
    let no_gaps = GapArguments::default();
    match action {
        Action::Solve(arguments) => return search::run(Command::Solve, &arguments, &no_gaps),
        Action::Pave(arguments) => return search::run(Command::Pave, &arguments, &no_gaps),
        Action::Contract(arguments) => return search::run(Command::Contract, &arguments, &no_gaps),
        Action::Prove(arguments) => return search::run(Command::Prove, &arguments, &no_gaps),
        Action::Traj(arguments) => return search::run(Command::Traj, &arguments, &no_gaps),
        Action::Optimize { search, gaps } => return search::run(Command::Optimize, &search, &gaps),
        Action::Check {
            model, expanded: true, ..
        } => describe::expanded(&read_model(Reader::new().expand(), &model)?)?,
        Action::Check { model, json: true, .. } => describe::as_json(&read_model(Reader::new(), &model)?)?,
        Action::Check { model, .. } => describe::in_words(&read_model(Reader::new(), &model)?)?,
        Action::Verify(arguments) => verify::run(&arguments)?,
        Action::Plot {
            result,
            output,
            picture,
        } => plot(&result, &output, &picture)?,
        Action::Plugins { libraries } => describe::plugins(&load_plugins(&libraries)?)?,
        Action::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "quimper", &mut script);
            terminal::print(|out| out.write_all(&script))?;
        }
    }
    Ok(Exit::Finished)
}

/// Runs the command on the arguments after its name, and gives its exit code. It takes over the process's signals, and
/// exits at once on a wrong flag, so it is for a `main` only.
pub fn run_command(arguments: &[OsString]) -> u8 {
    let line = std::iter::once("quimper".into()).chain(arguments.iter().cloned());
    let outcome = ampl::answer(arguments).unwrap_or_else(|| run(Cli::parse_from(line).action));
    let exit = outcome.unwrap_or_else(|failure| {
        terminal::tell_error(&failure.message);
        failure.exit
    });
    exit as u8
}
