//! The result of a search.
//!
//! A *box* is one interval for each variable. A [`Report`] sorts boxes into named [`Set`]s, such as `solution` or
//! `inner`, and its last set, `pending`, holds what was not explored. It displays as a summary in words, and is saved as
//! JSON, which every later release reads, or as CSV.
//!
//! ```
//! use quimper_report::Report;
//!
//! let report = Report::from_json(r#"{
//!     "format": "quimper-result", "version": 1, "command": "solve", "status": "complete", "variables": ["x"],
//!     "sets": [
//!         {"name": "solution", "count": 1, "volume": 0.0, "boxes": [[[2.0, 2.0]]]},
//!         {"name": "boundary", "count": 0, "volume": 0.0, "boxes": []},
//!         {"name": "unknown", "count": 0, "volume": 0.0, "boxes": []},
//!         {"name": "pending", "count": 0, "volume": 0.0, "boxes": []}
//!     ],
//!     "stats": {"cells": 1, "seconds": 0.0}
//! }"#)?;
//! let root = report.solutions().next().unwrap();
//! assert_eq!(root["x"].mid(), 2.0);
//! assert!(report.to_string().contains("1 solution proven"));
//! # Ok::<(), quimper_report::FormatError>(())
//! ```
//!
//! The items that are hidden from these pages are how the solver fills a report. They may change in any release.

mod claim;
mod command;
mod json;
mod named_box;
mod optimum;
mod report;
mod save;
mod set;
mod summary;
mod table;

pub use claim::Verdict;
#[doc(hidden)]
pub use claim::{Account, Comparison, Side};
pub use command::Command;
#[doc(hidden)]
pub use command::names;
pub use json::{FormatError, FormatErrorKind};
pub use named_box::NamedBox;
#[doc(hidden)]
pub use optimum::{Costs, Sense};
pub use optimum::{Ending, Optimum};
pub use quimper_paver::{Boxes, Status};
pub use report::{Report, Tube};
#[doc(hidden)]
pub use save::Destination;
pub use save::{SaveError, SaveErrorKind};
pub use set::Set;
#[doc(hidden)]
pub use summary::{Audience, Summary};
