//! A contractor that Python applies to one box at a time.

use std::sync::atomic::AtomicBool;
use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use quimper::algebra::{AnyContractor, Contractor, Indicators, Monitor};
use quimper::interval::IntervalBox;
use quimper::{Interval, Model};

use crate::arithmetic::check_mode;
use crate::callback::Raised;
use crate::{ModelError, SolverError};

#[pyclass(module = "quimper._native")]
pub(crate) struct Compiled {
    /// A contractor may move between threads but not be shared. The lock is never taken: `&mut self` stands for it.
    contractor: Mutex<AnyContractor>,
    #[pyo3(get)]
    names: Vec<String>,
    domain: Vec<Interval>,
    raised: Raised,
}

impl Compiled {
    /// The contractor expression that was read beside the model.
    pub(crate) fn new(model: &Model, raised: Raised) -> PyResult<Self> {
        let system = model.problem().system();
        let contractor = model.plan("contract", None, None).contractor;
        let contractor = contractor.ok_or_else(|| ModelError::new_err("there is no contractor"))?;
        if contractor.dimension() > system.names().len() {
            return Err(ModelError::new_err(
                "a contractor on a box can use variables only, and no free parameter or trajectory",
            ));
        }
        Ok(Self {
            contractor: Mutex::new(contractor),
            names: system.names().to_vec(),
            domain: system.domain(),
            raised,
        })
    }
}

#[pymethods]
impl Compiled {
    /// What is left of the box, or `None` if nothing is. The model was read on the premise that each variable lies in
    /// its domain, so the box is first cut to the domains.
    fn contract(&mut self, bounds: Vec<(f64, f64)>) -> PyResult<Option<Vec<(f64, f64)>>> {
        check_mode()?;
        if bounds.len() != self.domain.len() {
            let names = self.names.join(", ");
            return Err(ModelError::new_err(format!(
                "the box needs one interval for each of ({names}), and has {}",
                bounds.len()
            )));
        }
        let mut x = Vec::from_iter(bounds.into_iter().map(|(lo, hi)| Interval::new(lo, hi)));
        let stop = AtomicBool::new(false);
        let monitor = Monitor::new(&stop);
        let contractor = self.contractor.get_mut().unwrap_or_else(PoisonError::into_inner);
        let outcome = x
            .narrow(&self.domain)
            .and_then(|()| contractor.contract(&mut x, &Indicators::monitored(&monitor)));
        if let Some(failure) = monitor.failure() {
            return Err(self
                .raised
                .take()
                .unwrap_or_else(|| SolverError::new_err(failure.to_owned())));
        }
        Ok(outcome
            .ok()
            .map(|()| x.iter().map(|side| (side.lo(), side.hi())).collect()))
    }
}
