//! The command `verify`.

use quimper::Reader;
use quimper::solver::{Unverified, UnverifiedKind, Verification};
use serde_json::json;

use crate::arguments::VerifyArguments;
use crate::terminal::{self, Failure};

fn check(arguments: &VerifyArguments) -> Result<Result<Verification, Unverified>, Failure> {
    let model = crate::command::read_model(Reader::new(), &arguments.model)?;
    let report = quimper::read_report(&arguments.result)?;
    let Some(proof) = &arguments.proof else {
        return Ok(quimper::verify(&model, &report));
    };
    let all_cores = || std::thread::available_parallelism().map_or(1, usize::from);
    match quimper::verify_proof(
        &model,
        &report,
        proof,
        arguments.threads.map_or_else(all_cores, usize::from),
    ) {
        Ok(verification) => Ok(Ok(verification)),
        Err(error) => error.downcast_ref().cloned().map(Err).ok_or_else(|| error.into()),
    }
}

fn as_json(outcome: &Result<Verification, Unverified>) -> serde_json::Value {
    match outcome {
        Ok(done) => {
            json!({"verdict": "proven", "whole": done.is_whole(), "proven": done.proven(), "unchecked": done.unchecked()})
        }
        Err(objection) => {
            let verdict = match objection.kind() {
                UnverifiedKind::Refuted => "refuted",
                UnverifiedKind::Mismatch => "mismatch",
                _ => "undecided",
            };
            json!({"verdict": verdict, "reason": objection.to_string()})
        }
    }
}

pub(crate) fn run(arguments: &VerifyArguments) -> Result<(), Failure> {
    let outcome = check(arguments)?;
    if arguments.json {
        terminal::print(|out| writeln!(out, "{}", as_json(&outcome)))?;
    }
    let verification = outcome.map_err(|objection| {
        let verdict = match objection.kind() {
            UnverifiedKind::Refuted => "\nThe claim is refuted: the result is wrong.",
            UnverifiedKind::Undecided => "\nThe claim is undecided: it was neither proven nor refuted.",
            _ => "",
        };
        Failure::failed(format!("not verified: {objection}{verdict}"))
    })?;
    if !arguments.json {
        terminal::print(|out| write!(out, "{verification}"))?;
    }
    if arguments.require_proof && verification.boxes() == 0 {
        return Err(Failure::failed(
            "nothing was proven again, and `--require-proof` asks that something is",
        ));
    }
    Ok(())
}
