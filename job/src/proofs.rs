//! Whole proofs in files: writing one for a job's report, and checking one against a model.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use quimper_language::Model;
use quimper_prover::{NoProofKind, ProofSearch, ProofSize};
use quimper_report::{Destination, Optimum, Report};
use quimper_solver::{Solver, UnverifiedKind, Verification};

use crate::Error;
use crate::rounds::Running;

pub(crate) fn write(
    solver: &Solver,
    running: &Running,
    model: &Model,
    report: &mut Report,
    path: &Path,
    start: Instant,
    is_interrupted: &dyn Fn() -> bool,
) -> Result<ProofSize, Error> {
    let problem = model.problem();
    let deadline = running.timeout.and_then(|limit| start.checked_add(limit));
    let stop = || {
        deadline.is_some_and(|deadline| Instant::now() >= deadline)
            || running.interrupt.as_ref().is_some_and(|flag| flag.load(Relaxed))
            || is_interrupted()
    };
    let mut prover = ProofSearch::new().stop_when(&stop);
    if let Some(value) = report.optimum().and_then(|optimum| optimum.value()) {
        // The gap is measured at the best point's end of the enclosure, if there is a best point.
        let ends = if report.optimum().is_some_and(Optimum::is_maximum) {
            [value.lo(), value.hi()]
        } else {
            [value.hi(), value.lo()]
        };
        prover = prover.gap(solver.gap_at(problem, ends.into_iter().find(|end| end.is_finite()).unwrap_or(0.0)));
    }
    let mut outcome = None;
    let saved = Destination::new(path)?.write(|out| {
        let failure = outcome.insert(prover.write(problem, report, out)).as_ref().err();
        // An error keeps the draft from replacing the file.
        failure.map_or(Ok(()), |failure| Err(io::Error::other(failure.to_string())))
    });
    match (outcome, saved) {
        (Some(Err(failure)), _) if failure.kind() != NoProofKind::Io => Err(failure.into()),
        (Some(Ok(size)), Ok(())) => Ok(size),
        (_, saved) => Err(saved
            .err()
            .map_or_else(|| Error::invalid("no proof was written"), Error::from)),
    }
}

/// Checks the whole proof in a file, on so many threads: that the report's boxes hold what it says, and that nothing is
/// missing. [`Job::write_proof`](crate::Job::write_proof) has an example.
///
/// An error of the kind [`Unverified`](crate::ErrorKind::Unverified) holds a [`quimper_solver::Unverified`], which tells a
/// claim that is refuted from one that is only unproven.
pub fn verify_proof(
    model: &Model,
    report: &Report,
    proof: impl AsRef<Path>,
    threads: usize,
) -> Result<Verification, Error> {
    crate::check_origin(model, report)?;
    let path = proof.as_ref();
    let file = match File::open(path) {
        Ok(file) => file,
        Err(error) => {
            // If there can be no proof, that says more than the missing file does.
            quimper_solver::check_provable(model.problem(), report)?;
            return Err(Error::from(error).in_context(format!("cannot read `{}`", path.display())));
        }
    };
    Ok(
        quimper_solver::verify_proof(model.problem(), report, file, threads).map_err(|objection| {
            // A box that the proof fails on may be one that the checker of certificates can refute.
            let refutation = objection
                .culprit()
                .and_then(|_| quimper_solver::verify(model.problem(), report).err());
            refutation
                .filter(|other| other.kind() == UnverifiedKind::Refuted)
                .unwrap_or(objection)
        })?,
    )
}
