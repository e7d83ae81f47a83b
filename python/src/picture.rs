//! The options of a saved picture, as `quimper._picture` hands them over.

use std::path::PathBuf;

use pyo3::prelude::*;
use quimper::Report;
use quimper::plot::{Picture, Plot, Table};
use quimper::report::SaveError;

/// A CSV file, or a table's name, columns and labels.
#[derive(FromPyObject)]
enum Source {
    File(PathBuf),
    Columns(String, Vec<(String, Vec<f64>)>, Vec<String>),
}

impl Source {
    fn into_table(self) -> Result<Table, SaveError> {
        match self {
            Self::File(path) => Table::read(path),
            Self::Columns(name, columns, labels) => {
                let mut table = Table::new(name).labels(labels);
                for (variable, values) in columns {
                    table = table.column(variable, values);
                }
                Ok(table)
            }
        }
    }
}

#[derive(Default, FromPyObject)]
pub(crate) struct Drawing {
    axes: Option<(String, String)>,
    title: Option<String>,
    views: Vec<(String, f64, f64)>,
    hidden: Vec<String>,
    points: Vec<Source>,
    paths: Vec<Source>,
}

impl Drawing {
    pub(crate) fn of(self, report: &Report) -> Result<Picture<'_>, SaveError> {
        let mut picture = report.plot();
        if let Some((across, up)) = self.axes {
            picture = picture.axes(across, up);
        }
        if let Some(title) = self.title {
            picture = picture.title(title);
        }
        for (variable, lo, hi) in self.views {
            picture = picture.view(variable, lo..=hi);
        }
        for set in self.hidden {
            picture = picture.hide(set);
        }
        for source in self.points {
            picture = picture.points(source.into_table()?);
        }
        for source in self.paths {
            picture = picture.path(source.into_table()?);
        }
        Ok(picture)
    }
}
