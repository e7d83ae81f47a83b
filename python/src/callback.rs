//! A Python function as a contractor.

use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;
use quimper::algebra::factory::{Factory, Kind};
use quimper::algebra::{Indicators, embed, from_fn};
use quimper::interval::{Empty, Interval, IntervalBox};

/// The first exception raised during a search, kept to be raised again when it has stopped.
#[derive(Clone, Default)]
pub(crate) struct Raised(Arc<Mutex<Option<PyErr>>>);

impl Raised {
    pub(crate) fn keep(&self, error: PyErr) {
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .get_or_insert(error);
    }

    pub(crate) fn take(&self) -> Option<PyErr> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}

/// What a call into Python is counted as, in the units of [`Indicators::spend`]. Tuning only.
const CALL_COST: u64 = 2000;

/// Calls `function` with a list of `(lo, hi)`, and takes back such a list, or `None` for no point.
fn contract(function: &Py<PyAny>, raised: &Raised, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
    if indicators.should_stop() {
        return Ok(());
    }
    indicators.spend(CALL_COST);
    let given: Vec<_> = x.iter().map(|side| (side.lo(), side.hi())).collect();
    match Python::try_attach(|py| function.call1(py, (given,))?.extract::<Option<Vec<(f64, f64)>>>(py)) {
        Some(Ok(None)) => return Err(Empty),
        Some(Ok(Some(kept))) => x.narrow(&Vec::from_iter(kept.into_iter().map(|(lo, hi)| Interval::new(lo, hi))))?,
        Some(Err(error)) => {
            raised.keep(error);
            indicators.fail("a Python contractor raised an exception");
        }
        None => indicators.fail("the Python interpreter is shutting down"),
    }
    Ok(())
}

/// Lets a model call `function` as the contractor `name(variables)`.
pub(crate) fn factory(name: &str, function: Py<PyAny>, raised: Raised) -> Factory {
    let function = Arc::new(function);
    Factory::new(
        name,
        "A Python function.",
        &[("variables", Kind::Variables)],
        move |arguments| {
            let function = function.clone();
            let raised = raised.clone();
            let contractor = from_fn(move |x, indicators| contract(&function, &raised, x, indicators));
            Ok(embed(contractor, &arguments.variables("variables")?))
        },
    )
}
