//! The search for the best steps, over a named family, a recursion or a Python function.

use std::sync::atomic::Ordering::Relaxed;

use pep_run::analysis::{Setting, Source};
use pep_run::optimize::{Family, Search};
use pep_run::{Error, Result, analysis, plot};
use pyo3::prelude::*;

use crate::guest::Mailbox;
use crate::jobs::{Analysis, analysis_of, job};
use crate::method::Method;
use crate::reply::{Drawing, Words, words};
use crate::request::Request;

fn family(request: &Request, build: Option<Py<PyAny>>, mailbox: Mailbox) -> Result<(Family, Setting)> {
    let length = || request.length()?.ok_or_else(|| Error::Input("give the length, as N or as steps".into()));
    let (values, setting) = (request.values()?, request.setting()?);
    let (mut family, setting) = match (build, request.recursion.clone()) {
        (Some(build), _) => Family::from_fn(request.x0.as_deref().unwrap_or_default(), move |values| {
            let method =
                Python::attach(|py| Ok(build.call1(py, (values.to_vec(),))?.cast_bound::<Method>(py)?.get().0.clone()));
            method.map_err(|exception| mailbox.raise(exception))
        })
        .map(|family| (family, setting)),
        (_, Some(text)) => values.family(Source::Text { name: "recursion".into(), text }, length()?, &setting),
        _ => values.family(Source::Named(request.family.clone().unwrap_or_default()), length()?, &setting),
    }?;
    for (name, values) in request.start_lists.iter().flatten() {
        family = family.with_starts(name, values)?;
    }
    for (name, value) in request.start.iter().flatten() {
        family = family.with_start(name, *value)?;
    }
    for (name, low, high) in request.bounds.iter().flatten() {
        family = family.with_bounds(name, low.unwrap_or(f64::NEG_INFINITY), high.unwrap_or(f64::INFINITY))?;
    }
    Ok((family, setting))
}

/// The search's report, the analysis of what it found, and the figure.
#[pyfunction]
pub fn optimize(py: Python<'_>, request: &str, build: Option<Py<PyAny>>) -> PyResult<(Words, Analysis, Drawing)> {
    job(py, request, |request, call| {
        let search = request.restarts.into_iter().fold(Search::default(), Search::with_restarts);
        let search = request.seed.into_iter().fold(search, Search::with_seed);
        let search = request.max_seconds.into_iter().try_fold(search, Search::with_max_seconds)?;
        let wind_down = call.wind_down.clone();
        let search = search.with_watcher(move |state| {
            wind_down.is_offered.fetch_or(state.best.is_finite(), Relaxed);
            !wind_down.is_asked.load(Relaxed)
        });
        let (family, setting) = family(&request, build, call.mailbox.clone())?;
        let found = analysis::Optimum::new(
            &family,
            &setting,
            // The search has the time limit.
            &request.options(&call.mailbox)?.with_max_seconds(f64::INFINITY)?,
            &search,
        )?;
        found.method().warnings().iter().for_each(|warning| call.mailbox.warn(warning.clone()));
        if call.wind_down.is_asked.load(Relaxed) {
            call.mailbox.warn("the search was interrupted, so this is only the best so far".into());
        }
        Ok((words(&found)?, analysis_of(found.answer().clone())?, Drawing::new(move || Ok(plot::optimum(&found)))))
    })
}
