//! What the checker answers.

use std::borrow::Cow;
use std::fmt;

use quimper_interval_core::{Enclosure, Interval, Reference};
use quimper_report::Set;

/// Why a report was not verified.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum UnverifiedKind {
    /// A claim is proven to be false.
    Refuted,
    /// A claim could be neither proven nor refuted. It may well be true.
    Undecided,
    /// The report is no answer to this problem: its variables, command or sets are not those that the problem calls for.
    Mismatch,
}

/// What stands against a claim, before it is known which box made it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Objection {
    kind: UnverifiedKind,
    reason: Cow<'static, str>,
}

impl Objection {
    pub(crate) fn refuted(reason: impl Into<Cow<'static, str>>) -> Self {
        Self {
            kind: UnverifiedKind::Refuted,
            reason: reason.into(),
        }
    }

    pub(crate) fn undecided(reason: impl Into<Cow<'static, str>>) -> Self {
        Self {
            kind: UnverifiedKind::Undecided,
            reason: reason.into(),
        }
    }

    pub(crate) fn mismatch(reason: impl Into<Cow<'static, str>>) -> Self {
        Self {
            kind: UnverifiedKind::Mismatch,
            reason: reason.into(),
        }
    }

    pub(crate) fn is_undecided(&self) -> bool {
        self.kind == UnverifiedKind::Undecided
    }

    pub(crate) fn kind(&self) -> UnverifiedKind {
        self.kind
    }

    /// The objection to the box at this place of `set`.
    pub(crate) fn against(self, set: &Set, place: usize) -> Unverified {
        Unverified {
            objection: self,
            culprit: Some((set.name().to_owned(), place)),
        }
    }
}

/// A claim that could not be proven again.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unverified {
    objection: Objection,
    culprit: Option<(String, usize)>,
}

impl Unverified {
    /// Whether the claim is false, or only unproven.
    pub fn kind(&self) -> UnverifiedKind {
        self.objection.kind
    }

    /// The name of a set and the place of a box in it, from 0, if one box is to blame.
    pub fn culprit(&self) -> Option<(&str, usize)> {
        self.culprit.as_ref().map(|(set, place)| (set.as_str(), *place))
    }

    /// The report is the answer to another model.
    #[doc(hidden)]
    pub fn mismatch(reason: &'static str) -> Self {
        Objection::mismatch(reason).into()
    }

    /// The report's claim is proven to be false.
    #[doc(hidden)]
    pub fn refuted(reason: String) -> Self {
        Objection::refuted(reason).into()
    }
}

impl From<Objection> for Unverified {
    fn from(objection: Objection) -> Self {
        Self {
            objection,
            culprit: None,
        }
    }
}

impl fmt::Display for Unverified {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((set, place)) = self.culprit() {
            write!(f, "box {} of `{set}`: ", place + 1)?;
        }
        f.write_str(&self.objection.reason)
    }
}

impl std::error::Error for Unverified {}

/// What [`verify`](crate::verify) proved, and what it did not look at. It displays as a few lines.
#[derive(Clone, Debug, Default)]
pub struct Verification {
    boxes: usize,
    proven: Vec<String>,
    unchecked: Vec<&'static str>,
    is_whole: bool,
}

impl Verification {
    /// How many boxes it proved a claim of. With 0, the report made no claim that can be proven again.
    pub fn boxes(&self) -> usize {
        self.boxes
    }

    /// Whether it comes from a whole proof, and so covers that nothing is missing.
    pub fn is_whole(&self) -> bool {
        self.is_whole
    }

    /// What was proven, in words.
    pub fn proven(&self) -> &[String] {
        &self.proven
    }

    /// What was not looked at, in words.
    pub fn unchecked(&self) -> &[&str] {
        &self.unchecked
    }

    pub(crate) fn of_whole_proof() -> Self {
        Self {
            is_whole: true,
            ..Self::default()
        }
    }

    pub(crate) fn record_proven(&mut self, statement: impl Into<String>) {
        self.proven.push(statement.into());
    }

    /// Records a claim that was proven of one box, the domain.
    pub(crate) fn record_whole_domain(&mut self, statement: &'static str) {
        self.boxes += 1;
        self.record_proven(statement);
    }

    pub(crate) fn leave_unchecked(&mut self, statement: &'static str) {
        self.unchecked.push(statement);
    }

    /// Proves `claim` of each box of the set. A box that is refuted is reported before one that is only undecided.
    pub(crate) fn check_each(
        &mut self,
        set: &Set,
        claim: &str,
        mut prove: impl FnMut(&[Interval]) -> Result<(), Objection>,
    ) -> Result<(), Unverified> {
        /// After this many undecided boxes, each of which took long, no more time is spent looking for a false one.
        const MOST_UNDECIDED: usize = 20;
        let kept = set.boxes().len();
        if set.count() != kept as u64 {
            let reason = format!(
                "`{}` counts {} boxes and holds {kept}: was it saved without its boxes?",
                set.name(),
                set.count()
            );
            return Err(Objection::undecided(reason).into());
        }
        let failures = set
            .boxes()
            .iter()
            .enumerate()
            .filter_map(|(place, x)| Some(prove(x).err()?.against(set, place)));
        let mut first_undecided = None;
        for failure in failures.take(MOST_UNDECIDED) {
            if failure.kind() != UnverifiedKind::Undecided {
                return Err(failure);
            }
            first_undecided.get_or_insert(failure);
        }
        if let Some(failure) = first_undecided {
            return Err(failure);
        }
        self.record_boxes(set, claim);
        Ok(())
    }

    /// Records that `claim` was proven of each box of the set.
    pub(crate) fn record_boxes(&mut self, set: &Set, claim: &str) {
        let kept = set.boxes().len();
        self.boxes += kept;
        match kept {
            0 => {}
            1 => self.record_proven(format!("{}: the box {claim}", set.name())),
            _ => self.record_proven(format!("{}: each of {kept} boxes {claim}", set.name())),
        }
    }
}

impl fmt::Display for Verification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.proven.is_empty() {
            writeln!(f, "The result makes no claim that can be proven again.")?;
        } else if self.is_whole {
            writeln!(f, "Proven in whole, with the checker's own arithmetic and libm:")?;
        } else {
            writeln!(f, "Proven with {}:", Reference::NAME)?;
        }
        for line in &self.proven {
            writeln!(f, "  {line}")?;
        }
        if !self.unchecked.is_empty() {
            writeln!(f, "Not checked:")?;
        }
        for line in &self.unchecked {
            writeln!(f, "  {line}")?;
        }
        Ok(())
    }
}
