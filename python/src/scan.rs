//! A scan over methods or over a Python function, on local cores or on an executor.

use std::sync::Arc;

use pep_run::analysis::Source;
use pep_run::analysis::scan::{self as library, Builder, Built, Executor, Outcome, Task, parse_lengths};
use pep_run::{Error, Result, plot};
use pyo3::prelude::*;
use serde::Serialize;

use crate::guest::{Call, Mailbox};
use crate::jobs::{Proof, proved, solving};
use crate::method::Method;
use crate::reply::{Drawing, Words, words};
use crate::request::{Request, parsed, read};

/// A method, or a kind of string with that string.
#[derive(FromPyObject)]
pub enum Given {
    Whole(Py<Method>),
    Text(String, String),
}

impl Given {
    fn built(self) -> Result<Built> {
        Ok(match self {
            Self::Whole(method) => Built::Method(Source::Whole(method.get().0.clone().into())),
            Self::Text(kind, text) => match kind.as_str() {
                "name" => Built::Method(Source::Named(text)),
                "script" => Built::Script(text),
                "error" => return Err(Error::Input(text)),
                name => Built::Method(Source::Text { name: name.into(), text }),
            },
        })
    }
}

fn json(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(|error| Error::Numerical(error.to_string()))
}

fn asked(
    request: &Request,
    methods: Vec<Given>,
    build: Option<Py<PyAny>>,
    mailbox: &Mailbox,
) -> Result<library::Request> {
    let source = |given: Given| match given.built()? {
        Built::Method(source) => Ok(source),
        Built::Script(_) => Err(Error::Input("give a function that builds the PEPit problem".into())),
    };
    let builder = |function: Py<PyAny>| {
        let mailbox = mailbox.clone();
        let build = move |task: &Task| {
            let task = json(task)?;
            Python::attach(|py| function.call1(py, (task,))?.extract::<Given>(py))
                .map_err(|error| mailbox.raise(error))?
                .built()
        };
        Builder {
            name: request.name.clone().unwrap_or_default(),
            parameters: request.taken.clone().unwrap_or_default(),
            build: Arc::new(build),
        }
    };
    Ok(library::Request {
        methods: methods.into_iter().map(source).collect::<Result<_>>()?,
        builder: build.map(builder),
        setting: request.setting()?,
        vary: request.vary.clone().unwrap_or_default(),
        set: request.values()?,
        lengths: parsed("steps", &request.lengths, parse_lengths)?.unwrap_or_default(),
        counts_points: request.counts_points == Some(true),
        is_rate: request.rate == Some(true),
        points: request.points,
        claim: request.claim.clone(),
        ..Default::default()
    })
}

/// `run` takes the tasks, and yields their outcomes. To drop it is to cancel the rest.
fn executor(run: Py<PyAny>, mailbox: Mailbox) -> Executor {
    Arc::new(move |tasks, hear| {
        let tasks: Vec<String> = tasks.iter().map(json).collect::<Result<_>>()?;
        let outcome = Python::attach(|py| {
            for next in run.bind(py).call1((tasks,))?.try_iter()? {
                let outcome = next?.extract::<Option<String>>()?;
                if !hear(outcome.map(|text| read(&text).unwrap_or_else(|_| Outcome::error(text)))) {
                    break;
                }
            }
            Ok(())
        });
        outcome.map_err(|exception| mailbox.raise(exception))
    })
}

/// The report, the columns of the parameters, the proof that refutes its claim, and the figure.
type Scanned = (Words, Vec<String>, Option<Proof>, Drawing);

#[pyfunction]
pub fn scan(
    py: Python<'_>,
    request: &str,
    methods: Vec<Given>,
    build: Option<Py<PyAny>>,
    run: Option<Py<PyAny>>,
) -> PyResult<(Scanned, bool)> {
    solving(py, request, None, |request, options, mailbox| {
        let (mut asked, listener) = (asked(request, methods, build, mailbox)?, mailbox.clone());
        asked.executor = run.map(|run| executor(run, mailbox.clone()));
        asked.progress = Some(Arc::new(move |line, is_milestone| _ = is_milestone.then(|| listener.tell(line))));
        let scan = asked.run(options)?;
        scan.warnings().into_iter().for_each(|warning| mailbox.warn(warning));
        Ok((
            words(&scan)?,
            scan.columns(),
            scan.refutation().cloned().map(proved).transpose()?,
            Drawing::new(move || plot::scan(&scan)),
        ))
    })
}

/// The outcome of one task, for an executor's worker.
#[pyfunction]
pub fn scan_point(
    py: Python<'_>,
    request: &str,
    methods: Vec<Given>,
    build: Option<Py<PyAny>>,
    task: &str,
) -> PyResult<String> {
    // The executor spreads the points over the cores, so each takes one.
    let call = Call { threads: Some(1), ..Call::default() };
    call.run(py, || {
        let request = read::<Request>(request)?;
        json(&asked(&request, methods, build, &call.mailbox)?.solve(&read(task)?, &request.options(&call.mailbox)?)?)
    })
}
