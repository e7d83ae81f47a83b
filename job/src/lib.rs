//! A *job* is a model, a command and its options. It is what the command line and the Python package run, so a
//! program that runs one gets what they do: the model's own contractor program, a limit on memory, checkpoints, and a
//! refusal to resume the result of another model.
//!
//! ```
//! use quimper_job::Job;
//! use quimper_language::Model;
//! use quimper_report::Command;
//!
//! let model = Model::parse("variables x in [-3, 3]; constraints x^2 = 2; end")?;
//! let job = Job::new(model, Command::Solve).threads(1);
//! let report = job.run()?;
//! assert_eq!(report.solutions().count(), 2);
//! assert_eq!(quimper_job::verify(job.model(), &report)?.boxes(), 2);
//! # Ok::<(), quimper_job::Error>(())
//! ```

mod error;
mod files;
mod job;
mod proofs;
mod rounds;
mod second_opinion;

pub use error::{Error, ErrorKind};
pub use files::read_report;
pub use job::Job;
pub use proofs::verify_proof;
use quimper_language::Model;
pub use quimper_prover::{NoProof, NoProofKind, ProofSize};
use quimper_report::{Command, Report, Set, Verdict};
use quimper_solver::{Unverified, Verification};

/// Proves a report's claims again: see [`quimper_solver::verify`]. A model says more than its problem does, so this also
/// refuses a report of other data or constants, and a paving whose sets are not the model's. A true verdict that
/// the checker cannot prove is refused if a new search finds a counterexample.
pub fn verify(model: &Model, report: &Report) -> Result<Verification, Unverified> {
    check_origin(model, report)?;
    let verification = quimper_solver::verify(model.problem(), report)?;
    if report.verdict() == Some(Verdict::True) && verification.boxes() == 0 {
        second_opinion::look_for_counterexample(model.problem())?;
    }
    Ok(verification)
}

/// Fails if the report cannot have come from the model.
fn check_origin(model: &Model, report: &Report) -> Result<(), Unverified> {
    if !model.fingerprint().is_empty() && report.fingerprint().is_some_and(|saved| saved != model.fingerprint()) {
        return Err(Unverified::mismatch(
            "the result comes from another model, or from other data or constants",
        ));
    }
    let has_default_sets = report
        .found()
        .iter()
        .map(Set::name)
        .eq(report.command().set_names().iter().copied());
    if report.command() == Command::Pave && model.program().is_empty() && !has_default_sets {
        return Err(Unverified::mismatch(
            "its sets are not those that `pave` gives for this model",
        ));
    }
    Ok(())
}
