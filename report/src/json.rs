//! The saved form of a report. Within a version, fields are only added, and a reader skips those that it does not know.

use std::borrow::Cow;
use std::fmt;
use std::io::{self, Write};

use quimper_interval_core::Interval;
use quimper_paver::{Boxes, BoxesIter, Status, Threads};
use serde::de::{Error as _, SeqAccess, Visitor};
use serde::ser::{Error as _, SerializeSeq};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::claim::{Account, Parts};
use crate::names::{MINIMIZER, PENDING};
use crate::report::Inherited;
use crate::{Command, Costs, Ending, Optimum, Outline, Report, RootNotes, Sense, Set, Tube, Verdict};

const FORMAT: &str = "quimper-result";
const VERSION: u64 = 1;

/// Why a saved result cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct FormatError {
    kind: FormatErrorKind,
    message: String,
}

/// What a [`FormatError`] found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FormatErrorKind {
    /// The text is not the JSON of a result.
    NotAResult,
    /// A later release wrote it, in a format that this one does not know.
    NewerVersion,
    /// Its fields contradict one another.
    Damaged,
}

impl FormatError {
    /// What was found.
    pub fn kind(&self) -> FormatErrorKind {
        self.kind
    }
}

impl FormatErrorKind {
    fn error(self, message: String) -> FormatError {
        FormatError { kind: self, message }
    }
}

/// A double, with `"inf"` and `"-inf"` for the infinities.
#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "a number, \"inf\" or \"-inf\"")]
enum Real {
    Finite(f64),
    Infinite(Infinity),
}

#[derive(Serialize, Deserialize)]
enum Infinity {
    #[serde(rename = "inf")]
    Positive,
    #[serde(rename = "-inf")]
    Negative,
}

impl From<f64> for Real {
    fn from(x: f64) -> Self {
        if x.is_finite() {
            Self::Finite(x)
        } else {
            Self::Infinite(if x < 0.0 {
                Infinity::Negative
            } else {
                Infinity::Positive
            })
        }
    }
}

impl From<Real> for f64 {
    fn from(x: Real) -> Self {
        match x {
            Real::Finite(x) => x,
            Real::Infinite(Infinity::Positive) => Self::INFINITY,
            Real::Infinite(Infinity::Negative) => Self::NEG_INFINITY,
        }
    }
}

/// Boxes as a list of lists of bounds. Reading fills them directly, with no list in between.
struct SavedBoxes<'a> {
    boxes: Cow<'a, Boxes>,
    threads: Threads,
}

/// The JSON of some consecutive elements of a list, with the commas between them.
struct Elements(Vec<u8>);

impl Serialize for Elements {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

/// Writes compact JSON, in which bytes are text that is JSON already. Only [`Elements`] are given as bytes.
struct Verbatim;

impl serde_json::ser::Formatter for Verbatim {
    fn write_byte_array<W: ?Sized + Write>(&mut self, writer: &mut W, text: &[u8]) -> io::Result<()> {
        writer.write_all(text)
    }
}

impl Elements {
    fn of(boxes: BoxesIter<'_>) -> serde_json::Result<Self> {
        let mut text = Vec::new();
        for x in boxes {
            serde_json::to_writer(&mut text, x)?;
            text.push(b',');
        }
        text.pop();
        Ok(Self(text))
    }
}

impl Serialize for SavedBoxes<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut list = serializer.serialize_seq(None)?;
        self.threads.over_chunks(&self.boxes, Elements::of, |elements| {
            list.serialize_element(&elements.map_err(S::Error::custom)?)
        })?;
        list.end()
    }
}

impl<'de> Visitor<'de> for SavedBoxes<'_> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of boxes")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut boxes: A) -> Result<Self, A::Error> {
        while let Some(x) = boxes.next_element::<Vec<Interval>>()? {
            let is_misshapen = self.boxes.iter().next().is_some_and(|first| first.len() != x.len());
            if is_misshapen || x.iter().any(|side| side.is_empty()) {
                return Err(A::Error::custom(
                    "a box is empty, or has another dimension than the first",
                ));
            }
            self.boxes.to_mut().push(&x);
        }
        Ok(self)
    }
}

impl<'de> Deserialize<'de> for SavedBoxes<'_> {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        source.deserialize_seq(Self {
            boxes: Cow::Owned(Boxes::new()),
            threads: Threads::ONE,
        })
    }
}

#[derive(Serialize, Deserialize)]
struct SavedSet<'a> {
    name: String,
    count: u64,
    volume: Real,
    boxes: SavedBoxes<'a>,
}

#[derive(Serialize, Deserialize)]
struct Stats {
    cells: u64,
    seconds: f64,
}

#[derive(Serialize, Deserialize)]
struct SavedOptimum {
    maximize: bool,
    relax: f64,
    ending: String,
    /// As costs: negated if `maximize`.
    best: Real,
    closed: Real,
    gap_met: bool,
}

#[derive(Deserialize)]
struct Header {
    format: String,
    version: u64,
}

#[derive(Serialize, Deserialize)]
struct Saved<'a> {
    format: String,
    version: u64,
    command: Command,
    status: String,
    variables: Cow<'a, [String]>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    model: Option<String>,
    #[serde(default)]
    eps: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    objective: Option<Option<Interval>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    optimum: Option<SavedOptimum>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    outline: Option<Outline>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    verdict: Option<Verdict>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    account: Option<Account>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    parts: Option<Parts>,
    sets: Vec<SavedSet<'a>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    inherited: Vec<(Option<usize>, Real)>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    tubes: Option<Cow<'a, [Tube]>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    notes: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    roots: Option<Cow<'a, RootNotes>>,
    stats: Stats,
}

impl Report {
    /// Writes it as JSON. Every bound reads back as the same double. Give it a buffered writer.
    pub fn write_json(&self, mut writer: impl Write) -> io::Result<()> {
        let saved = Saved {
            format: FORMAT.into(),
            version: VERSION,
            command: self.command,
            status: self.status.name().into(),
            variables: Cow::Borrowed(&self.variables),
            model: self.fingerprint.clone(),
            eps: self.eps.min(f64::MAX),
            objective: self.optimum.as_ref().map(Optimum::value),
            optimum: self.optimum.as_ref().map(|optimum| SavedOptimum {
                maximize: optimum.is_maximum(),
                relax: optimum.relax,
                ending: optimum.ending().name().into(),
                best: optimum.costs.best.into(),
                closed: optimum.costs.closed.into(),
                gap_met: optimum.costs.gap_met,
            }),
            verdict: self.verdict(),
            account: Some(self.account.clone()).filter(|account| *account != Account::default()),
            parts: Some(self.parts).filter(|&parts| parts != Parts::ALL),
            outline: self.outline.clone(),
            sets: Vec::from_iter(self.sets.iter().map(|set| SavedSet {
                name: set.name.clone(),
                count: set.count,
                volume: set.volume.into(),
                boxes: SavedBoxes {
                    boxes: Cow::Borrowed(&set.boxes),
                    threads: self.threads,
                },
            })),
            inherited: self
                .inherited
                .iter()
                .map(|own| (own.bisected, own.bound.into()))
                .collect(),
            tubes: (self.command == Command::Traj).then_some(Cow::Borrowed(&self.tubes)),
            notes: self.notes.clone(),
            roots: (self.roots != RootNotes::default()).then_some(Cow::Borrowed(&self.roots)),
            stats: Stats {
                cells: self.cells,
                seconds: self.seconds,
            },
        };
        saved.serialize(&mut serde_json::Serializer::with_formatter(&mut writer, Verbatim))?;
        writeln!(writer)
    }

    /// Reads what [`write_json`](Self::write_json) wrote, in this release or an earlier one.
    ///
    /// ```
    /// use quimper_report::{FormatErrorKind, Report};
    ///
    /// let error = Report::from_json(r#"{"format": "quimper-result", "version": 99}"#).unwrap_err();
    /// assert_eq!(error.kind(), FormatErrorKind::NewerVersion);
    /// ```
    pub fn from_json(text: &str) -> Result<Self, FormatError> {
        let not_a_result =
            |cause: &dyn fmt::Display| FormatErrorKind::NotAResult.error(format!("not a Quimper result: {cause}"));
        let text = text.trim_start_matches('\u{feff}');
        let Header { format, version } = serde_json::from_str(text).map_err(|error| not_a_result(&error))?;
        if format != FORMAT || version == 0 {
            return Err(not_a_result(&format_args!(
                "its format is `{format}`, version {version}"
            )));
        }
        if version > VERSION {
            return Err(FormatErrorKind::NewerVersion.error(format!(
                "the result has format version {version}, and this Quimper reads up to version {VERSION}: use a newer Quimper"
            )));
        }
        let saved: Saved = serde_json::from_str(text).map_err(|error| not_a_result(&error))?;
        saved
            .into_report()
            .map_err(|fault| FormatErrorKind::Damaged.error(format!("the result is damaged: {fault}")))
    }
}

fn require(condition: bool, otherwise: &'static str) -> Result<(), &'static str> {
    if condition { Ok(()) } else { Err(otherwise) }
}

impl From<SavedSet<'_>> for Set {
    fn from(saved: SavedSet) -> Self {
        let SavedBoxes { boxes, .. } = saved.boxes;
        Self {
            name: saved.name,
            count: saved.count,
            volume: saved.volume.into(),
            boxes: boxes.into_owned(),
        }
    }
}

impl From<SavedOptimum> for Optimum {
    fn from(saved: SavedOptimum) -> Self {
        Self {
            sense: if saved.maximize {
                Sense::Maximize
            } else {
                Sense::Minimize
            },
            relax: saved.relax,
            costs: Costs {
                best: saved.best.into(),
                closed: saved.closed.into(),
                gap_met: saved.gap_met,
            },
            open: None,
        }
    }
}

impl Saved<'_> {
    fn into_report(self) -> Result<Report, &'static str> {
        let statuses = [Status::Complete, Status::Timeout, Status::Interrupted, Status::Limit];
        let ending = self.optimum.as_ref().map(|optimum| optimum.ending.clone());
        let inherited = |(bisected, bound): (_, Real)| Inherited {
            bisected,
            bound: bound.into(),
        };
        let mut report = Report {
            command: self.command,
            status: statuses
                .into_iter()
                .find(|status| status.name() == self.status)
                .ok_or("its status is unknown")?,
            variables: self.variables.into_owned(),
            sets: self.sets.into_iter().map(Set::from).collect(),
            inherited: self.inherited.into_iter().map(inherited).collect(),
            cells: self.stats.cells,
            seconds: self.stats.seconds,
            eps: self.eps,
            fingerprint: self.model,
            optimum: self.optimum.map(Optimum::from),
            outline: self.outline,
            tubes: self.tubes.map(Cow::into_owned).unwrap_or_default(),
            notes: self.notes,
            roots: self.roots.map(Cow::into_owned).unwrap_or_default(),
            account: self.account.unwrap_or_default(),
            parts: self.parts.unwrap_or(Parts::ALL),
            threads: Threads::ONE,
        };
        require(
            report.sets.last().is_some_and(|set| set.name == PENDING),
            "its last set is not `pending`",
        )?;
        if report.inherited.is_empty() {
            report.inherited = vec![
                Inherited {
                    bisected: None,
                    bound: f64::NEG_INFINITY
                };
                report.pending().boxes.len()
            ];
        }
        report.refresh_optimum();
        check_sets(&report)?;
        check_tubes(&report)?;
        check_optimum(&report)?;

        // Scripts read these fields, which only repeat what follows from the others.
        require(
            report.verdict() == self.verdict,
            "its `verdict` does not match its sets",
        )?;
        let optimum = report.optimum.as_ref();
        require(
            optimum.and_then(Optimum::value) == self.objective.flatten(),
            "its `objective` does not match its `optimum`",
        )?;
        let is_same_ending = optimum.zip(ending).is_none_or(|(optimum, said)| {
            // "Stopped early" claims nothing, and a report that has just been split may still say it.
            said == optimum.ending().name() || said == Ending::StoppedEarly.name()
        });
        require(is_same_ending, "its `ending` does not match its bounds")?;
        Ok(report)
    }
}

fn check_sets(report: &Report) -> Result<(), &'static str> {
    let pending = report.pending();
    let is_whole = report.inherited.len() == pending.boxes.len() && pending.count == pending.boxes.len() as u64;
    require(is_whole, "pending boxes are missing")?;
    require(
        report.status != Status::Complete || pending.count == 0,
        "it is complete, yet has pending boxes",
    )?;
    require(report.eps >= 0.0, "its `eps` is negative")?;
    for set in &report.sets {
        require(
            set.boxes.is_empty() || set.boxes[0].len() == report.variables.len(),
            "its boxes do not match its variables",
        )?;
        require(
            set.boxes.len() as u64 <= set.count,
            "a set has more boxes than its count",
        )?;
    }
    Ok(())
}

fn check_tubes(report: &Report) -> Result<(), &'static str> {
    for tube in &report.tubes {
        let is_well_shaped = tube.gates.len() == tube.times.len()
            && tube.slices.len() + 1 == tube.times.len()
            && tube.times.is_sorted()
            && tube.times == report.tubes[0].times;
        require(is_well_shaped, "a tube's times, gates and slices do not match")?;
    }
    Ok(())
}

fn check_optimum(report: &Report) -> Result<(), &'static str> {
    require(
        report.optimum.is_some() == (report.command == Command::Optimize),
        "its `optimum` does not match its command",
    )?;
    let is_well_formed = |optimum: &Optimum| optimum.relax >= 0.0 && report.sets[0].name == MINIMIZER;
    require(
        report.optimum.as_ref().is_none_or(is_well_formed),
        "its `optimum` is malformed",
    )
}
