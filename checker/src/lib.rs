//! The checker: it proves a report's claims again, so that they need not be taken from the solver on trust.
//!
//! What is to be proven is worked out from the problem, never taken from the report: which sets a result must have,
//! which variables are unknowns, and whether a root must be unique. The proofs are by evaluation, bisection and an
//! interval Newton test, in the [reference arithmetic](quimper_interval_core::Reference). No code of the solver is used,
//! and no contractor but those of images and plugins, which are known by nothing else.
//!
//! [`verify`] does not check that nothing is missing. [`verify_proof`] does, from a whole proof, by other code than this.
//!
//! ```
//! use quimper_checker::{UnverifiedKind, verify};
//! use quimper_numeric_contractors::Problem;
//! use quimper_report::Report;
//!
//! let mut problem = Problem::new();
//! let x = problem.variable("x", 0.0..=9.0);
//! problem.require(x.sqr().equals(4));
//!
//! let claiming = |root: f64| Report::from_json(&format!(r#"{{
//!     "format": "quimper-result", "version": 1, "command": "solve", "status": "complete", "variables": ["x"],
//!     "sets": [
//!         {{"name": "solution", "count": 1, "volume": 0.0, "boxes": [[[{root}, {root}]]]}},
//!         {{"name": "boundary", "count": 0, "volume": 0.0, "boxes": []}},
//!         {{"name": "unknown", "count": 0, "volume": 0.0, "boxes": []}},
//!         {{"name": "pending", "count": 0, "volume": 0.0, "boxes": []}}
//!     ],
//!     "stats": {{"cells": 1, "seconds": 0.0}}
//! }}"#));
//! assert_eq!(verify(&problem, &claiming(2.0)?).unwrap().boxes(), 1);
//! assert_eq!(verify(&problem, &claiming(3.0)?).unwrap_err().kind(), UnverifiedKind::Refuted);
//! # Ok::<(), quimper_report::FormatError>(())
//! ```

mod claim;
mod dependence;
mod equations;
mod existence;
mod form;
mod minimizer;
mod newton;
mod question;
mod roots;
mod truth;
mod verdict;
mod whole;

#[doc(hidden)]
pub use dependence::{are_defined, independent};
use form::Meaning;
use quimper_interval_core::IntervalBox;
use quimper_numeric_contractors::Problem;
use quimper_report::names::INNER;
use quimper_report::{Command, Report};
use truth::Claim;
use verdict::Objection;
pub use verdict::{Unverified, UnverifiedKind, Verification};
pub use whole::verify_proof;
#[doc(hidden)]
pub use whole::{Claims, check_provable, paved_volume};

/// Proves again that each `solution` holds exactly one root and no two the same, that each `inner` box meets the
/// constraints, that a `minimizer` is feasible and as good as claimed, and that a `counterexample` is one. It also
/// checks that the report has the sets that the problem calls for, with true counts and volumes. It does not check that
/// nothing is missing, but it proves a true verdict again if plain bisection can.
pub fn verify(problem: &Problem, report: &Report) -> Result<Verification, Unverified> {
    quimper_paver::check_floating_point().map_err(|error| Objection::undecided(error.to_string()))?;
    let mut done = Verification::default();
    if problem.dynamics().is_some() && !matches!(report.command(), Command::Traj | Command::Contract) {
        if !report.variables().starts_with(problem.system().names()) {
            return Err(Objection::mismatch("the result comes from another model: its variables differ").into());
        }
        done.leave_unchecked("any claim of a search over trajectories, since the checker has no integrator");
        return Ok(done);
    }
    let meaning = form::check(problem, report)?;
    match (meaning, report.command()) {
        (Meaning::OfTheProgram, _) => done.leave_unchecked("the sets of a program, which mean what its contractors do"),
        (_, Command::Solve) => roots::check(problem, report, &mut done)?,
        (_, Command::Optimize) => minimizer::check(problem, report, &mut done)?,
        (_, Command::Prove) => claim::check(problem, report, &mut done)?,
        (_, Command::Pave) => check_paving(problem, report, &mut done)?,
        _ => done.leave_unchecked("that no solution was removed, which is all that this result claims"),
    }
    if problem.formulas().iter().any(truth::has_custom_part) {
        done.leave_unchecked("images and plugins, whose own contractors were trusted");
    }
    Ok(done)
}

fn check_paving(problem: &Problem, report: &Report, done: &mut Verification) -> Result<(), Unverified> {
    let mut claim = Claim::new(&problem.formula());
    let domains = problem.system().domains();
    done.check_each(&report[INNER], "meets the constraints at every point", |x| {
        // A variable that is pinned to a real may be anywhere in its enclosure.
        let widen = |(&side, &domain)| if roots::is_pinned(domain) { domain.outer() } else { side };
        let whole: Vec<_> = x.iter().zip(domains).map(widen).collect();
        debug_assert!(x.is_subset(&whole));
        claim.prove(&whole)
    })?;
    done.leave_unchecked("that `outer` holds no point of the set, and that the sets cover the domain");
    done.leave_unchecked("the set's volume, hull, parts and outliers in the summary");
    Ok(())
}
