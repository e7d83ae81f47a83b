//! Ready-made strategies. One [`Solver`] finds every root of a system, the inside and outside of a set, a global
//! optimum or the trajectories that fit, and each answer is a [`Report`] that can be saved, resumed, merged and
//! [verified](verify()).
//!
//! ```
//! use quimper_expression::System;
//! use quimper_solver::Solver;
//!
//! let mut system = System::new();
//! let x = system.variable("x", -10.0..=10.0);
//! let y = system.variable("y", -10.0..=10.0);
//! system.require((x.sqr() + y.sqr()).equals(4.0)).require((&x * &y).equals(1.0));
//!
//! let report = Solver::new().solve(&system.into())?;
//! assert_eq!(report.solutions().count(), 4);
//! assert_eq!(report["unknown"].count(), 0);
//! for root in report.solutions() {
//!     assert!((root[&x] * root[&y]).contains(1.0));
//! }
//! # Ok::<(), quimper_solver::Error>(())
//! ```

mod claims;
mod conditions;
mod memory;
mod optimize;
mod outline;
mod roots;
mod sets;
mod shooting;
mod smear;
mod solver;
mod strategy;
mod trajectories;

pub use memory::default_memory_limit;
pub use optimize::{Finder, Query, diving, inner_linearisation, local_descent, newton_descent, probing};
#[doc(hidden)]
pub use quimper_checker::check_provable;
pub use quimper_checker::{Unverified, UnverifiedKind, Verification, verify, verify_proof};
pub use quimper_numeric_contractors::Problem;
pub use quimper_paver::{Boxes, Error, Search, Status};
pub use quimper_report::{
    Command, Ending, FormatError, FormatErrorKind, NamedBox, Optimum, Report, Set, Tube, Verdict,
};
pub use smear::Smear;
pub use solver::{Solver, bisector};
