//! Jobs on models that are read from text.

mod claims;
mod effort;
mod flows;
mod forgeries;
mod options;
mod outlines;
mod projections;
mod proofs;
mod random_flows;
mod roots;

use quimper_job::Job;
use quimper_language::Model;
use quimper_report::Command;

/// One thread and a limit, so that a search which goes wrong fails rather than hangs.
fn job(command: Command, text: &str) -> Job {
    Job::new(Model::parse(text).unwrap_or_else(|error| panic!("{error}")), command)
        .threads(1)
        .max_boxes(200_000)
}
