//! Pictures of a result: SVG, PNG, or one page of HTML in which to zoom and to choose the axes.
//!
//! A picture shows the boxes of each set in the plane of two variables, or each tube against the time.
//!
//! ```
//! use quimper_plot::Plot;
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
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod html;
mod output;
mod png;
mod scene;
mod svg;

use std::path::Path;

#[doc(hidden)]
pub use output::Output;
use quimper_report::{Report, SaveError};
use scene::Scene;
#[doc(hidden)]
pub use scene::check_axes;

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
}

impl Picture<'_> {
    /// Puts these variables along the two axes, in place of the first two. For tubes, the time is `t`.
    pub fn axes(self, across: impl Into<String>, up: impl Into<String>) -> Self {
        Self {
            axes: Some([across.into(), up.into()]),
            ..self
        }
    }

    /// The picture as the text of an SVG file.
    pub fn to_svg(&self) -> Result<String, SaveError> {
        Ok(svg::svg(&self.scene()?))
    }

    /// Saves it as `.svg`, `.png` or `.html`, by the path's ending; with `.json` or `.csv`, the report itself. If that
    /// fails, the previous file stays whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), SaveError> {
        Output::new(path.as_ref())?.write(self)
    }

    fn scene(&self) -> Result<Scene<'_>, SaveError> {
        Scene::new(self.report, self.axes.as_ref())
    }
}
