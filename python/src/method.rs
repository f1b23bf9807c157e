//! A method, from the recipe that its Python object keeps for pickling.

use pep_run::analysis::{Source, Values};
use pep_run::formats::{self, Decimals, MatrixFormat, ReadOptions};
use pep_run::method::{self, Point, Tracer, Weight};
use pep_run::{Error, Result, parse_rational, to_f64};
use pyo3::prelude::*;
use serde::Deserialize;

use crate::guest::{Call, Mailbox, exception};
use crate::reply::bytes_of;
use crate::request::{length, parsed, read};

/// With, for a traced loop, the point that each of its calls was made on.
#[pyclass(frozen, module = "pep_run._native")]
pub struct Method(pub pep_run::Method, Vec<usize>);

#[derive(Deserialize)]
#[serde(untagged)]
enum Factor {
    Exact(String),
    Float(f64),
    Single { single: f64 },
}

/// One operation of a traced loop. Points count from the start, which is 0, and each operation makes the next.
#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Operation {
    Add(usize, usize),
    Subtract(usize, usize),
    Multiply(usize, Factor),
    Divide(usize, Factor),
    Image(usize),
    /// A point of a run on real arrays, as the weights of the start and of each call's residual, and whether they
    /// are of single precision.
    Measured(Vec<f64>, bool),
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Change {
    Dual,
    ThenOhm(usize),
}

#[derive(Deserialize)]
struct Changing {
    change: Change,
}

/// Pickles keep these, so no field may go.
#[derive(Deserialize)]
struct Recipe {
    kind: Option<String>,
    name: Option<String>,
    #[serde(rename = "N")]
    n: Option<usize>,
    steps: Option<usize>,
    operations: Option<Vec<Operation>>,
    output: Option<usize>,
    form: Option<String>,
    variable: Option<String>,
    decimals: Option<String>,
    set: Option<Vec<String>>,
}

fn traced(operations: Vec<Operation>, output: usize) -> Result<Method> {
    let mut tracer = Tracer::new();
    let mut points = vec![tracer.start()];
    let weight = |factor| match factor {
        Factor::Exact(text) => parse_rational(&text).map(Weight::from),
        Factor::Float(float) => Ok(float.into()),
        Factor::Single { single } => Ok(Weight::single(single as f32)),
    };
    for operation in operations {
        let next: Point = match operation {
            Operation::Add(a, b) => &points[a] + &points[b],
            Operation::Subtract(a, b) => &points[a] - &points[b],
            Operation::Multiply(a, factor) => &points[a] * weight(factor)?,
            Operation::Divide(a, factor) => &points[a] / weight(factor)?,
            Operation::Image(a) => tracer.image(&points[a])?,
            Operation::Measured(weights, is_single) => tracer.measured(&weights, is_single),
        };
        points.push(next);
    }
    let calls = tracer.calls().to_vec();
    Ok(Method(tracer.finish("", &points[output])?, calls))
}

fn built(recipe: Recipe, data: &[u8], mailbox: &Mailbox) -> Result<Method> {
    let mut calls = Vec::new();
    let text = || formats::read_text(data);
    let method = match recipe.kind.as_deref() {
        Some("named") => pep_run::Method::named_with(&text()?, length(recipe.n, recipe.steps)?)?,
        Some("recursion") if recipe.set.is_some() => {
            let (source, _) = Values::parse(&recipe.set.unwrap_or_default())?
                .put_in_one(Source::Text { name: "recursion".into(), text: text()? }, None)?;
            source.method(length(recipe.n, recipe.steps)?)?
        }
        Some("recursion") => pep_run::Method::recursion_with(&text()?, length(recipe.n, recipe.steps)?)?,
        Some("weights") => pep_run::Method::from_matrix("", method::from_weights(&formats::read_weights(data)?)?),
        Some("trace") => {
            let method;
            Method(method, calls) = traced(recipe.operations.unwrap_or_default(), recipe.output.unwrap_or_default())?;
            method
        }
        _ => {
            let options = ReadOptions::default()
                .with_form(parsed("form", &recipe.form, str::parse)?)
                .with_variable(recipe.variable);
            let file = formats::read_matrix_with(data, &options)?;
            file.warnings().iter().for_each(|warning| mailbox.warn(warning.clone()));
            let decimals = match recipe.decimals.as_deref() {
                None | Some("rounded") => Decimals::Rounded,
                Some("snapped") => Decimals::Snapped,
                Some("exact") => Decimals::Exact,
                Some(other) => {
                    return Err(Error::Input(format!("decimals is rounded, snapped or exact, not {other:?}")));
                }
            };
            file.method("", decimals)
        }
    };
    method.warnings().iter().for_each(|warning| mailbox.warn(warning.clone()));
    Ok(Method(recipe.name.into_iter().fold(method, pep_run::Method::with_name), calls))
}

/// A short trace is over before another thread would wake.
const QUICK_RECIPE_BYTES: usize = 20_000;

#[pymethods]
impl Method {
    #[new]
    fn new(py: Python<'_>, recipe: &str, data: &[u8]) -> PyResult<Self> {
        let call = Call::default();
        let build = || built(read(recipe)?, data, &call.mailbox);
        if data.is_empty() && recipe.len() < QUICK_RECIPE_BYTES {
            call.run_here(py, build)
        } else {
            call.run(py, build)
        }
    }

    fn changed(&self, py: Python<'_>, request: &str) -> PyResult<Self> {
        let changed = Call::default().run(py, || match read::<Changing>(request)?.change {
            Change::Dual => self.0.dual(),
            Change::ThenOhm(steps) => self.0.then_ohm(steps),
        });
        Ok(Self(changed?, Vec::new()))
    }

    fn joined(&self, py: Python<'_>, second: &Self, is_glued: bool) -> PyResult<Self> {
        let call = Call::default();
        call.run(py, || {
            let joined = if is_glued { self.0.glue(&second.0) } else { self.0.then(&second.0) }?;
            // The parts gave theirs when they were made.
            let is_new = |warning: &&String| [self, second].iter().all(|part| !part.0.warnings().contains(warning));
            joined.warnings().iter().filter(is_new).for_each(|warning| call.mailbox.warn(warning.clone()));
            Ok(Self(joined, Vec::new()))
        })
    }

    #[getter]
    fn name(&self) -> &str {
        self.0.name()
    }

    #[getter]
    fn declares_oracles(&self) -> bool {
        self.0.problem().is_some()
    }

    #[getter]
    fn n(&self) -> usize {
        self.0.n()
    }

    /// A traced loop's calls, and its H as a square of floats.
    fn schedule(&self) -> PyResult<(Vec<usize>, Vec<u8>)> {
        let h = self.0.h_matrix().map_err(exception)?;
        let entry = |row: &Vec<_>, j: usize| row.get(j).map_or(0.0, to_f64);
        let square: Vec<f64> = h.rows().iter().flat_map(|row| (0..h.n() - 1).map(|j| entry(row, j))).collect();
        Ok((self.1.clone(), bytes_of(&square)))
    }

    fn text(&self, py: Python<'_>, format: &str) -> PyResult<String> {
        Call::default().run(py, || match format {
            "json" => formats::matrix_text(&self.0, MatrixFormat::Json),
            "csv" => formats::matrix_text(&self.0, MatrixFormat::Csv),
            "latex" => formats::matrix_text(&self.0, MatrixFormat::Latex),
            _ => Err(Error::Input(format!("the format is json, csv or latex, not {format:?}"))),
        })
    }
}
