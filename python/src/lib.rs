//! The native half of the Python package. Python writes a model's text; this reads it and runs the solver.

mod arithmetic;
mod by_hand;
mod callback;
mod interval;
mod job;
mod picture;
mod report;

use std::ffi::OsString;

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

/// The names of the language's functions and contractors.
#[pyfunction]
fn builtin_names() -> Vec<&'static str> {
    quimper::language::builtin_names().collect()
}

/// Runs the `quimper` command, and gives its exit code. It takes over the process's signals, and may exit.
#[pyfunction]
fn run_command(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| quimper::run_command(&arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        ModelError, SolverError, arithmetic::map_intervals, arithmetic::measure_intervals, builtin_names,
        by_hand::Compiled, decode, interval::Scalar, job::Job, report::Report, run_command,
    };
}
