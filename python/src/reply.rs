//! What a job hands back.

use std::fmt::Display;

use pep_run::analysis::{Html, Proved};
use pep_run::plot::Figure;
use pep_run::{Error, Result};
use pyo3::prelude::*;
use serde::Serialize;

use crate::guest::Call;

/// A report's JSON, its text and its HTML.
pub type Words = (String, String, String);

pub fn words(report: &(impl Serialize + Display + Html)) -> Result<Words> {
    Ok((
        serde_json::to_string(report).map_err(|error| Error::Numerical(error.to_string()))?,
        report.to_string(),
        report.html(),
    ))
}

/// What a writer of files gives.
pub fn written(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    write(&mut bytes).map(|()| bytes).map_err(|error| Error::Input(error.to_string()))
}

pub fn bytes_of<'a>(floats: impl IntoIterator<Item = &'a f64>) -> Vec<u8> {
    floats.into_iter().flat_map(|float| float.to_ne_bytes()).collect()
}

pub fn floats_of(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect()
}

/// A figure that is drawn only when it is asked for.
#[pyclass(frozen, module = "pep_run._native")]
pub struct Drawing(Box<dyn Fn() -> Result<Figure> + Send + Sync>);

impl Drawing {
    pub fn new(draw: impl Fn() -> Result<Figure> + Send + Sync + 'static) -> Self {
        Self(Box::new(draw))
    }
}

#[pymethods]
impl Drawing {
    fn render(&self, py: Python<'_>, name: &str) -> PyResult<Vec<u8>> {
        Call::default().run(py, || {
            pep_run::plot::renderer(name.as_ref())?(&self.0()?).map_err(|error| Error::Numerical(error.to_string()))
        })
    }
}

/// A proof's LaTeX, which is written only when it is asked for.
#[pyclass(frozen, module = "pep_run._native")]
pub struct Document(pub Proved);

#[pymethods]
impl Document {
    /// `None` if the proof is not valid.
    fn latex(&self, py: Python<'_>) -> PyResult<Option<String>> {
        Call::default().run(py, || Ok(self.0.latex().ok()))
    }
}
