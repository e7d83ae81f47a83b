//! The answer of `prove`.
//!
//! The verdict is never stored: it follows from the sets. What is stored beside them is an account for people, and a
//! count of the parts of the search, so that a part alone never passes for a proof.

use quimper_interval_core::Interval;
use quimper_paver::Status;
use serde::{Deserialize, Serialize};

use crate::names::{COUNTEREXAMPLE, UNKNOWN};
use crate::{Command, NamedBox, Report, Set};

/// Whether the constraints hold at every point of the domains.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// They do, for every value of the unknown reals.
    True,
    /// They do not, for any value of the unknown reals: there is a [counterexample](Report::counterexample).
    False,
    /// They do, provided that they hold on the boxes of `unknown` and `pending`.
    Undecided,
}

impl Verdict {
    /// Its name in a saved result.
    pub fn name(self) -> &'static str {
        match self {
            Self::True => "true",
            Self::False => "false",
            Self::Undecided => "undecided",
        }
    }
}

/// One side of a comparison, at the counterexample.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Side {
    pub text: String,
    /// `None` if it is undefined.
    pub value: Option<Interval>,
}

/// One comparison in the constraint that the counterexample breaks.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Comparison {
    pub text: String,
    /// `None` if it holds only at some points of the counterexample's box.
    pub holds: Option<bool>,
    /// Those that are neither plain numbers nor variables.
    pub sides: Vec<Side>,
}

/// What a search has to say of its sets.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[allow(missing_docs)]
pub struct Account {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub comparisons: Vec<Comparison>,
    /// Encloses by how much the claim can fail on the `unknown` boxes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shortfall: Option<Interval>,
    /// Whether the claim is proven to fail on one of them for some value of the unknown reals.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub fails_for_some_values: bool,
}

impl Account {
    /// Adds the account of a later run. The first counterexample is the one that is kept.
    pub(crate) fn absorb(&mut self, other: Self) {
        if self.comparisons.is_empty() {
            self.comparisons = other.comparisons;
        }
        self.shortfall = self.shortfall.into_iter().chain(other.shortfall).reduce(Interval::hull);
        self.fails_for_some_values |= other.fails_for_some_values;
    }
}

/// Which parts of a search a report holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Parts {
    /// Whether it holds the report that the search began with.
    has_first: bool,
    /// How many parts were split off from what it holds, less how many such parts it holds.
    away: i64,
}

impl Parts {
    pub(crate) const ALL: Self = Self {
        has_first: true,
        away: 0,
    };
    pub(crate) const NONE: Self = Self {
        has_first: false,
        away: 0,
    };
    pub(crate) const SPLIT_OFF: Self = Self {
        has_first: false,
        away: -1,
    };

    pub(crate) fn send_away(&mut self, count: usize) {
        self.away = self.away.saturating_add_unsigned(count as u64);
    }

    pub(crate) fn absorb(&mut self, other: Self) {
        self.has_first |= other.has_first;
        self.away = self.away.saturating_add(other.away);
    }
}

impl Report {
    /// What [`Command::Prove`] concludes. A report that has been [split](Self::split) says `True` only once all its
    /// parts are merged again.
    ///
    /// ```
    /// use quimper_report::{Report, Verdict};
    ///
    /// let report = Report::from_json(r#"{
    ///     "format": "quimper-result", "version": 1, "command": "prove", "status": "complete", "variables": ["x"],
    ///     "verdict": "false",
    ///     "sets": [
    ///         {"name": "counterexample", "count": 1, "volume": 0.0, "boxes": [[[2.0, 2.0]]]},
    ///         {"name": "unknown", "count": 0, "volume": 0.0, "boxes": []},
    ///         {"name": "pending", "count": 0, "volume": 0.0, "boxes": []}
    ///     ],
    ///     "stats": {"cells": 1, "seconds": 0.0}
    /// }"#)?;
    /// assert_eq!(report.verdict(), Some(Verdict::False));
    /// assert_eq!(report.counterexample().unwrap()["x"].mid(), 2.0);
    /// # Ok::<(), quimper_report::FormatError>(())
    /// ```
    pub fn verdict(&self) -> Option<Verdict> {
        let count = |name| self.set(name).map(Set::count);
        let is_exhausted = self.status == Status::Complete && self.pending().count == 0 && self.parts == Parts::ALL;
        (self.command == Command::Prove).then(|| match (count(COUNTEREXAMPLE), count(UNKNOWN)) {
            (Some(1..), _) => Verdict::False,
            (Some(0), Some(0)) if is_exhausted => Verdict::True,
            _ => Verdict::Undecided,
        })
    }

    /// A box, mostly a single point, that [`Command::Prove`] proved to hold a point of the domains where a constraint
    /// fails or is undefined. [`verdict`](Self::verdict) has an example.
    pub fn counterexample(&self) -> Option<NamedBox<'_>> {
        self.boxes(COUNTEREXAMPLE).next()
    }

    #[doc(hidden)]
    pub fn account_mut(&mut self) -> &mut Account {
        &mut self.account
    }
}
