//! The private native module of `pep_run`. Requests come as JSON, and reports leave as plain data, so that they pickle.

mod guest;
mod jobs;
mod method;
mod operator;
mod reply;
mod request;
mod scan;
mod script;
mod search;

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::jobs::{analyse, check, gradient, listing, prove, rate, sdpa, verify, vertices, worst_case};
    #[pymodule_export]
    use crate::method::Method;
    #[pymodule_export]
    use crate::operator::{Operator, simulate, simulate_texts};
    #[pymodule_export]
    use crate::reply::{Document, Drawing};
    #[pymodule_export]
    use crate::scan::{scan, scan_point};
    #[pymodule_export]
    use crate::script::{SolvedScript, prove_script, solve_script};
    #[pymodule_export]
    use crate::search::optimize;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(_module: &Bound<'_, PyModule>) -> PyResult<()> {
        pep_run::cli::silence_caught_panics();
        Ok(())
    }

    /// Runs the command line, and returns its exit status.
    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<std::ffi::OsString>) -> u8 {
        py.detach(|| pep_run::cli::main(arguments))
    }
}
