//! The native half of the Python package. Python writes a model's text; this reads it and runs the solver.

mod callback;
mod job;
mod picture;
mod report;

use pyo3::create_exception;
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use quimper::ErrorKind;

create_exception!(
    quimper,
    ModelError,
    PyValueError,
    "The model, or what was asked of it, is wrong."
);
create_exception!(
    quimper,
    SolverError,
    PyRuntimeError,
    "A plugin failed, or a certificate does not verify."
);

/// The Python exception for an error of the library.
fn exception(error: impl Into<quimper::Error>) -> PyErr {
    let error: quimper::Error = error.into();
    // A diagnostic is raised with its own first word, as the command line shows it.
    let diagnostic = error.downcast_ref::<quimper::language::Diagnostic>();
    let message = diagnostic.map_or_else(|| error.to_string(), ToString::to_string);
    match error.kind() {
        ErrorKind::Invalid | ErrorKind::Format => ModelError::new_err(message),
        ErrorKind::Io => PyOSError::new_err(message),
        _ => SolverError::new_err(message),
    }
}

/// The text of a model file, whatever its encoding.
#[pyfunction]
fn decode(bytes: &[u8]) -> String {
    quimper::language::decode(bytes)
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{ModelError, SolverError, decode, job::Job, report::Report};
}
