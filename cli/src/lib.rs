//! Contractor programming: every root of a system, the inside and outside of a set, global optima and trajectories,
//! each with a proof in interval arithmetic.
//!
//! An *interval* is all the reals between two doubles, and a *box* has one for each variable. A *contractor* shrinks a
//! box without losing a point of its set. A [`Job`] contracts and cuts boxes until each is decided, and sorts them
//! into the sets of a [`Report`].
//!
//! ```
//! use quimper::prelude::*;
//!
//! let mut problem = Problem::new();
//! let x = problem.variable("x", -10.0..=10.0);
//! let y = problem.variable("y", -10.0..=10.0);
//! problem.require((x.sqr() + y.sqr()).equals(4) & (&x * &y).equals(1));
//!
//! let report = Job::new(problem, Command::Solve).run()?;
//! assert_eq!(report.solutions().count(), 4);
//! for root in report.solutions() {
//!     assert!((root[&x] * root[&y]).contains(1.0));
//! }
//! # Ok::<(), quimper::Error>(())
//! ```
//!
//! A [`Model`] is the same read from text:
//!
//! ```
//! use quimper::prelude::*;
//!
//! let model = Model::parse("variables x in [-2, 2]; y in [-2, 2]; constraints x^2 + y^2 <= 1; end")?;
//! let report = Job::new(model, Command::Pave).eps(0.01).run()?;
//! assert!((3.1..3.15).contains(&report["inner"].volume()));
//! # Ok::<(), quimper::Error>(())
//! ```
//!
//! What this reference shows keeps working in every later release. Items that are hidden from it serve the project's
//! own crates, and may change.
//!
//! This crate only gathers the others, each of which can be used alone. Its default feature `cli` builds the command, so
//! a library asks for `default-features = false`, with `features = ["plot"]` for pictures.

// The command uses the library as any other program does.
#[cfg(feature = "cli")]
extern crate self as quimper;

#[cfg(feature = "cli")]
mod ampl;
#[cfg(feature = "cli")]
mod arguments;
#[cfg(feature = "cli")]
mod command;
#[cfg(feature = "cli")]
mod describe;
#[cfg(feature = "cli")]
mod impatience;
#[cfg(feature = "cli")]
mod picture;
#[cfg(feature = "cli")]
mod progress;
#[cfg(feature = "cli")]
mod search;
#[cfg(feature = "cli")]
mod signals;
#[cfg(feature = "cli")]
mod terminal;
#[cfg(feature = "cli")]
mod verify;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use command::run_command;
pub use quimper_contractor_algebra as algebra;
pub use quimper_expression as expression;
pub use quimper_expression::{Constraint, Expr};
pub use quimper_interval_core as interval;
pub use quimper_interval_core::Interval;
pub use quimper_job::{Error, ErrorKind, Job, NoProof, NoProofKind, ProofSize, read_report, verify, verify_proof};
pub use quimper_language as language;
pub use quimper_language::{Model, Reader};
pub use quimper_numeric_contractors as contractors;
pub use quimper_numeric_contractors::{Formula, Problem};
pub use quimper_paver as paver;
#[cfg(feature = "plot")]
pub use quimper_plot as plot;
pub use quimper_plugin_loader as plugins;
pub use quimper_report as report;
pub use quimper_report::{Command, Report, Status, Verdict};
pub use quimper_solver as solver;
pub use quimper_solver::Solver;

/// The manual's programs run as doctests.
#[cfg(doctest)]
#[doc = include_str!("../../docs/rust.md")]
struct RustGuide;

/// What most programs need: `use quimper::prelude::*;`.
pub mod prelude {
    pub use quimper_contractor_algebra::{Contractor, Indicators};
    pub use quimper_interval_core::IntervalBox;
    #[cfg(feature = "plot")]
    pub use quimper_plot::Plot;

    pub use crate::{
        Command, Constraint, Expr, Formula, Interval, Job, Model, Problem, Reader, Report, Solver, Status, Verdict,
    };
}
