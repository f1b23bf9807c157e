//! The jobs on a PEPit problem, which comes as JSON.

use pep_run::Error;
use pep_run::analysis::script::{self, Solved};
use pyo3::prelude::*;

use crate::guest::exception;
use crate::jobs::{Analysis, Proof, job, solving, warned_proof};
use crate::reply::{Drawing, floats_of, words};

#[pyclass(frozen, module = "pep_run._native")]
pub struct SolvedScript(Solved);

/// The solve, and whether Ctrl-C cut it short.
#[pyfunction]
pub fn solve_script(py: Python<'_>, float_problem: &str, request: &str) -> PyResult<(SolvedScript, bool)> {
    solving(py, request, None, |request, options, _| {
        Ok(SolvedScript(script::solve(float_problem, options, &request.extras())?))
    })
}

#[pyfunction]
pub fn prove_script(py: Python<'_>, float_problem: &str, request: &str) -> PyResult<Proof> {
    job(py, request, |request, call| {
        warned_proof(&script::prove(float_problem, &request.options(&call.mailbox)?)?, call)
    })
}

#[pymethods]
impl SolvedScript {
    fn analysis(&self) -> PyResult<Analysis> {
        let none = || Err(Error::Input("a PEPit problem has one value, and no steps to draw it against".into()));
        Ok((words(&self.0.answer()).map_err(exception)?, Vec::new(), Vec::new(), Drawing::new(none)))
    }

    fn values(&self) -> PyResult<Option<(f64, f64)>> {
        Ok(self.0.values().map_err(exception)?.map(Into::into))
    }

    fn doubt(&self) -> Option<String> {
        self.0.doubt()
    }

    fn run(&self, py: Python<'_>, request: &str) -> PyResult<String> {
        job(py, request, |request, call| self.0.run(&request.options(&call.mailbox)?))
    }

    fn lightest(&self, py: Python<'_>, weights: &[u8], floor: f64, request: &str) -> PyResult<String> {
        job(py, request, |request, call| self.0.lightest(&floats_of(weights), floor, &request.options(&call.mailbox)?))
    }

    fn duals(&self, py: Python<'_>) -> PyResult<String> {
        job(py, "{}", |_, _| self.0.duals())
    }
}
