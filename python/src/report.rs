//! A report, with its boxes as bytes that NumPy takes over.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use quimper::Interval;
use quimper::report::{Audience, Destination};

use crate::exception;
use crate::picture::Drawing;

#[pyclass(module = "quimper._native")]
pub(crate) struct Report(pub(crate) quimper::Report);

/// `lo, hi` of each, as doubles.
fn bounds<'py>(py: Python<'py>, sides: &[Interval]) -> Bound<'py, PyBytes> {
    PyBytes::new(
        py,
        &Vec::from_iter(
            sides
                .iter()
                .flat_map(|side| [side.lo(), side.hi()])
                .flat_map(f64::to_ne_bytes),
        ),
    )
}

type Tube<'py> = (String, Vec<f64>, Bound<'py, PyBytes>, Bound<'py, PyBytes>);

#[pymethods]
impl Report {
    #[new]
    fn new(json: &str) -> PyResult<Self> {
        quimper::Report::from_json(json).map(Self).map_err(exception)
    }

    fn json(&self) -> PyResult<String> {
        let mut bytes = Vec::new();
        self.0.write_json(&mut bytes)?;
        Ok(String::from_utf8(bytes)?)
    }

    /// Writes the file that the command line would, by the path's ending.
    #[pyo3(signature = (path, drawing=None))]
    fn save(&self, py: Python, path: PathBuf, drawing: Option<Drawing>) -> PyResult<()> {
        py.detach(|| drawing.unwrap_or_default().of(&self.0)?.save(path))
            .map_err(exception)
    }

    /// Writes JSON whatever the path's ending, as a checkpoint is written.
    fn save_json(&self, py: Python, path: PathBuf) -> PyResult<()> {
        py.detach(|| Destination::new(&path)?.write(|out| self.0.write_json(out)))
            .map_err(exception)
    }

    /// The summary in words.
    fn describe(&self) -> String {
        self.0.summary(Audience::Program).to_string()
    }

    /// Its command, status, cells and seconds.
    fn summary(&self) -> (&str, &str, u64, f64) {
        (
            self.0.command().name(),
            self.0.status().name(),
            self.0.cells(),
            self.0.seconds(),
        )
    }

    fn variables(&self) -> Vec<String> {
        self.0.variables().to_vec()
    }

    fn notes(&self) -> Vec<String> {
        self.0.notes().to_vec()
    }

    /// The name, count, volume and number of boxes kept of each set.
    fn sets(&self) -> Vec<(&str, u64, f64, usize)> {
        self.0
            .sets()
            .iter()
            .map(|set| (set.name(), set.count(), set.volume(), set.boxes().len()))
            .collect()
    }

    fn boxes<'py>(&self, py: Python<'py>, name: &str) -> Option<Bound<'py, PyBytes>> {
        self.0.set(name).map(|set| bounds(py, set.boxes().sides()))
    }

    fn tubes<'py>(&self, py: Python<'py>) -> Vec<Tube<'py>> {
        self.0
            .tubes()
            .iter()
            .map(|tube| {
                (
                    tube.name.clone(),
                    tube.times.clone(),
                    bounds(py, &tube.gates),
                    bounds(py, &tube.slices),
                )
            })
            .collect()
    }

    fn objective(&self) -> Option<(f64, f64)> {
        self.0.optimum()?.value().map(|value| (value.lo(), value.hi()))
    }

    fn is_maximum(&self) -> bool {
        self.0.optimum().is_some_and(|optimum| optimum.is_maximum())
    }

    fn ending(&self) -> Option<&str> {
        self.0.optimum().map(|optimum| optimum.ending().name())
    }

    fn verdict(&self) -> Option<&str> {
        self.0.verdict().map(|verdict| verdict.name())
    }

    fn split(&mut self, count: usize) -> Vec<Self> {
        self.0.split(count).into_iter().map(Self).collect()
    }

    fn adopt_best(&mut self, other: &Self) {
        self.0.adopt_best(&other.0);
    }

    fn set_interrupted(&mut self) {
        self.0.set_interrupted();
    }
}
