//! Pictures of a result: SVG, PNG, PDF, or one page of HTML in which to zoom and to choose the axes.
//!
//! A picture shows the boxes of each set in the plane of two variables, or each tube against the time. It is framed
//! around the set, and more than two variables give a matrix of projections.
//!
//! ```
//! use quimper_plot::{Plot, Table};
//! use quimper_report::Report;
//!
//! let report = Report::from_json(r#"{
//!     "format": "quimper-result", "version": 1, "command": "contract", "status": "complete", "variables": ["x", "y"],
//!     "sets": [
//!         {"name": "contracted", "count": 1, "volume": 2.0, "boxes": [[[0.0, 1.0], [0.0, 2.0]]]},
//!         {"name": "pending", "count": 0, "volume": 0.0, "boxes": []}
//!     ],
//!     "stats": {"cells": 1, "seconds": 0.0}
//! }"#)?;
//! assert!(report.plot().axes("y", "x").to_svg()?.contains("contracted (1)"));
//!
//! let beacons = Table::new("beacons").column("x", [-1.0, 3.0]).column("y", [0.0, 1.0]);
//! let truth = Table::new("true path").column("x", [0.0, 0.5, 1.0]).column("y", [0.0, 1.5, 2.0]);
//! let picture = report.plot().title("Where it is").view("x", -2.0..=4.0).hide("pending").points(beacons).path(truth);
//! assert!(picture.to_svg()?.contains("true path"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod framing;
mod html;
mod output;
mod pdf;
mod png;
mod scene;
mod svg;
mod table;

use std::ops::RangeInclusive;
use std::path::Path;

#[doc(hidden)]
pub use output::Output;
use quimper_report::{Report, SaveError};
use scene::{Scene, Style};
pub use table::Table;

/// Gives a [`Report`] the method `plot`.
pub trait Plot {
    /// A picture with the default settings.
    fn plot(&self) -> Picture<'_>;
}

impl Plot for Report {
    fn plot(&self) -> Picture<'_> {
        Picture {
            report: self,
            axes: None,
            title: None,
            views: Vec::new(),
            hidden: Vec::new(),
            tables: Vec::new(),
        }
    }
}

/// A picture of a report, not yet drawn. The [crate's page](crate) has an example.
#[derive(Clone, Debug)]
#[must_use]
pub struct Picture<'a> {
    report: &'a Report,
    /// The variables across and up.
    axes: Option<[String; 2]>,
    title: Option<String>,
    views: Vec<(String, RangeInclusive<f64>)>,
    /// The names of the sets that are left out.
    hidden: Vec<String>,
    tables: Vec<(Table, Style)>,
}

impl Picture<'_> {
    /// Puts these variables along the two axes, in place of every pair of the first six. For tubes, the time is `t`.
    pub fn axes(self, across: impl Into<String>, up: impl Into<String>) -> Self {
        Self {
            axes: Some([across.into(), up.into()]),
            ..self
        }
    }

    /// Writes a line of text above the picture.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = Some(title.into());
        self
    }

    /// Shows this range of a variable, in place of that around the set.
    pub fn view(mut self, variable: impl Into<String>, range: RangeInclusive<f64>) -> Self {
        self.views.push((variable.into(), range));
        self
    }

    /// Leaves out the set of this name, such as `outer`.
    pub fn hide(mut self, set: impl Into<String>) -> Self {
        self.hidden.push(set.into());
        self
    }

    /// Marks the table's points. The picture grows to hold them, and if the set then is a speck it gets a close-up.
    pub fn points(mut self, table: Table) -> Self {
        self.tables.push((table, Style::Points));
        self
    }

    /// Joins the table's points by a line.
    pub fn path(mut self, table: Table) -> Self {
        self.tables.push((table, Style::Path));
        self
    }

    /// Fails now if the picture would after the search of which its report is the start. `trajectories` are the
    /// problem's, if it has any.
    #[doc(hidden)]
    pub fn check(&self, trajectories: Option<&[String]>) -> Result<(), SaveError> {
        scene::check(self, trajectories)
    }

    /// The picture as the text of an SVG file.
    pub fn to_svg(&self) -> Result<String, SaveError> {
        Ok(svg::svg(&self.scene()?))
    }

    /// Saves it as `.svg`, `.png`, `.pdf` or `.html`, by the path's ending; with `.json` or `.csv`, the report itself. If that
    /// fails, the previous file stays whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), SaveError> {
        Output::new(path.as_ref())?.write(self)
    }

    fn scene(&self) -> Result<Scene<'_>, SaveError> {
        Scene::new(self)
    }
}
