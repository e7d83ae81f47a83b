//! What a paving proves of its set as a whole, and the summary's lines about that.
//!
//! The set holds the `inner` boxes, and lies within its *cover*: the boxes of `inner`, `boundary` and `pending`. Boxes of
//! the cover that touch form a *part*. No path within the set leads from one part to another, though the set may fall
//! further apart within one.

use std::fmt::{self, Formatter};

use quimper_interval_core::{Interval, IntervalBox};
use quimper_paver::{Status, Threads, component_numbers};
use serde::{Deserialize, Serialize};

use crate::claim::Parts;
use crate::names::{BOUNDARY, INNER, PENDING};
use crate::{Audience, Report, Set};

/// The parts of a cover of more boxes than this are not counted, since that would take longer than the search did.
const MOST_BOXES: u64 = 1_000_000;
/// How many parts, and sides of a box, are shown.
const MOST_PARTS: usize = 10;
const MOST_SIDES: usize = 12;
/// A side is shown with this many digits beyond those that its bounds share.
const DIGITS: f64 = 4.0;

/// What a paving proves of its set as a whole.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outline {
    /// Holds the set's volume.
    pub volume: Interval,
    /// Holds the set. `None` if the cover is empty, or its boxes were not kept.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hull: Option<Vec<Interval>>,
    /// For each `atleast` among the constraints, the places of its members, from 1, that hold at no point of the set.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub outliers: Vec<Vec<usize>>,
}

impl Outline {
    /// Before any work: it claims nothing.
    pub const UNKNOWN: Self = Self {
        volume: Interval::NONNEGATIVE,
        hull: None,
        outliers: Vec::new(),
    };
}

#[doc(hidden)]
impl Report {
    /// The outline, which only a paving of constraints has, and only if it is no mere part of one.
    pub fn outline_mut(&mut self) -> &mut Option<Outline> {
        &mut self.outline
    }

    /// How many threads may work on the boxes, to outline them or to write them.
    pub fn threads(&self) -> Threads {
        self.threads
    }

    pub fn set_threads(&mut self, threads: Threads) {
        self.threads = threads;
    }

    pub fn outline(&self) -> Option<&Outline> {
        self.outline.as_ref()
    }

    /// Whether it holds the whole search, and no part that was split off is missing.
    pub fn has_all_parts(&self) -> bool {
        self.parts == Parts::ALL
    }

    /// The sets within which the paved set lies, the inner one first.
    pub fn cover(&self) -> impl Iterator<Item = &Set> + Clone {
        [INNER, BOUNDARY, PENDING].into_iter().filter_map(|name| self.set(name))
    }
}

fn shown(side: Interval) -> String {
    let shared = (side.mag() / side.width()).log10().ceil();
    let digits = if shared.is_finite() {
        shared.max(0.0) + DIGITS
    } else {
        DIGITS + 2.0
    };
    format!("{side:.*}", digits.min(17.0) as usize)
}

fn shown_box(names: &[String], x: &[Interval]) -> String {
    let sides = names
        .iter()
        .zip(x)
        .map(|(name, &side)| format!("{name} in {}", shown(side)));
    let more = (x.len() > MOST_SIDES).then(|| "…".to_owned());
    Vec::from_iter(sides.take(MOST_SIDES).chain(more)).join(", ")
}

struct Part {
    hull: Vec<Interval>,
    /// Whether it has an inner box, and so surely a point of the set.
    is_inhabited: bool,
}

/// The parts of the cover: the inhabited ones first, and among those the larger.
fn parts(report: &Report) -> Vec<Part> {
    let cover: Vec<_> = report.cover().flat_map(|set| set.boxes().iter()).collect();
    // The inner boxes are first in the cover, so a component has an inner box exactly if its first box is one.
    let inner_count = report.boxes(INNER).count();
    let mut parts: Vec<Part> = Vec::new();
    for (k, number) in component_numbers(&cover, 0.0, report.threads).into_iter().enumerate() {
        match parts.get_mut(number) {
            Some(part) => part.hull.cover(cover[k]),
            None => parts.push(Part {
                hull: cover[k].to_vec(),
                is_inhabited: k < inner_count,
            }),
        }
    }
    parts.sort_by(|a, b| (b.is_inhabited.cmp(&a.is_inhabited)).then(b.hull.volume().total_cmp(&a.hull.volume())));
    parts
}

fn write_parts(f: &mut Formatter, report: &Report) -> fmt::Result {
    let parts = parts(report);
    let doubtful = parts.iter().filter(|part| !part.is_inhabited).count();
    match (parts.len(), doubtful) {
        (1, 0) => return writeln!(f, "  parts: 1 at this precision"),
        (1, _) => return writeln!(f, "  parts: 1 at this precision, with no point proven to be in the set"),
        (count, 0) => writeln!(f, "  parts: {count}, proven to be apart")?,
        (count, _) => writeln!(
            f,
            "  parts: {count}, proven to be apart, of which {doubtful} may be empty"
        )?,
    }
    for (part, number) in parts.iter().zip(1..).take(MOST_PARTS) {
        let doubt = if part.is_inhabited { "" } else { " (may be empty)" };
        writeln!(f, "    {number}: {}{doubt}", shown_box(&report.variables, &part.hull))?;
    }
    if parts.len() > MOST_PARTS {
        writeln!(f, "    and {} more", parts.len() - MOST_PARTS)?;
    }
    Ok(())
}

fn write_outliers(f: &mut Formatter, outliers: &[Vec<usize>]) -> fmt::Result {
    for (places, number) in outliers.iter().zip(1..) {
        let group = if outliers.len() == 1 {
            "`atleast`".to_owned()
        } else {
            format!("`atleast` number {number}")
        };
        let list = Vec::from_iter(places.iter().map(usize::to_string)).join(", ");
        match places.len() {
            0 => writeln!(f, "  outliers: none proven in {group}")?,
            1 => writeln!(f, "  outliers: member {list} of {group} holds nowhere in the set")?,
            _ => writeln!(f, "  outliers: members {list} of {group} hold nowhere in the set")?,
        }
    }
    Ok(())
}

/// Writes the summary's lines about the set, if the report has an outline.
pub(crate) fn write(f: &mut Formatter, report: &Report, audience: Audience) -> fmt::Result {
    let Some(outline) = report.outline.as_ref().filter(|_| report.has_all_parts()) else {
        return Ok(());
    };
    let count = report.cover().map(Set::count).fold(0, u64::saturating_add);
    if count == 0 {
        return writeln!(f, "the set is empty");
    }
    writeln!(f, "the set")?;
    writeln!(f, "  volume in {}", shown(outline.volume))?;
    if report.status == Status::Complete && outline.volume.is_bounded() && outline.volume.width() > outline.volume.lo()
    {
        writeln!(
            f,
            "  most of that is undecided: the set is thin, or needs an eps below {}",
            report.eps as f32
        )?;
    }
    let Some(hull) = &outline.hull else {
        let advice = match audience {
            Audience::CommandLine => "; -o FILE keeps them",
            Audience::Program => "",
        };
        return writeln!(f, "  hull and parts: unknown, since the boxes were not kept{advice}");
    };
    writeln!(f, "  hull: {}", shown_box(&report.variables, hull))?;
    if count <= MOST_BOXES {
        write_parts(f, report)?;
    } else {
        writeln!(f, "  parts: not counted among more than {MOST_BOXES} boxes")?;
    }
    write_outliers(f, &outline.outliers)
}
