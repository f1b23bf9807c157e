//! One function for each of the library's jobs.

use std::sync::atomic::Ordering::Relaxed;

use pep_run::analysis::{self, Answer, Mode, Proved, RateSearch, Source, Worst};
use pep_run::pep::{self, OperatorSearch, Options};
use pep_run::{Error, Result, formats, plot};
use pyo3::prelude::*;

use crate::guest::{Call, Mailbox, exception};
use crate::method::Method;
use crate::reply::{Document, Drawing, Words, bytes_of, words, written};
use crate::request::{Request, read};

/// The report, the Gram matrix, the multipliers as (k, j, inequality, value), and the figure.
pub type Analysis = (Words, Vec<u8>, Vec<(usize, usize, usize, f64)>, Drawing);
/// The report, the proof's file, and its document.
pub type Proof = (Words, Vec<u8>, Document);

pub fn analysis_of(report: Answer) -> Result<Analysis> {
    let solution = report.solution();
    let multipliers =
        solution.multipliers.iter().map(|entry| (entry.k, entry.j, entry.inequality, entry.value)).collect();
    Ok((words(&report)?, bytes_of(&solution.gram), multipliers, Drawing::new(move || Ok(plot::answer(&report)))))
}

/// Runs a solve that has something to show when Ctrl-C cuts it short, and says whether that happened.
pub fn solving<T: Send>(
    py: Python<'_>,
    request: &str,
    poll: Option<Py<PyAny>>,
    work: impl FnOnce(&Request, &Options, &Mailbox) -> Result<T> + Send,
) -> PyResult<(T, bool)> {
    let request = read::<Request>(request).map_err(exception)?;
    let call = Call { threads: request.threads, poll, ..Call::default() };
    let solved = call.run(py, || {
        let wind_down = call.wind_down.clone();
        // Once a solve asks, there are bounds to keep.
        let options = request.options(&call.mailbox)?.with_interruption(move || {
            wind_down.is_offered.store(true, Relaxed);
            wind_down.is_asked.load(Relaxed)
        });
        work(&request, &options, &call.mailbox)
    })?;
    Ok((solved, call.wind_down.is_asked.load(Relaxed)))
}

#[pyfunction]
pub fn analyse(py: Python<'_>, method: &Method, request: &str, poll: Option<Py<PyAny>>) -> PyResult<(Analysis, bool)> {
    solving(py, request, poll, |request, options, _| {
        analysis_of(analysis::solve(&method.0, &request.setting()?, options, &request.extras())?)
    })
}

/// Runs a job that has a request.
pub fn job<T: Send>(
    py: Python<'_>,
    request: &str,
    work: impl FnOnce(Request, &Call) -> Result<T> + Send,
) -> PyResult<T> {
    let call = Call::default();
    call.run(py, || work(read::<Request>(request)?, &call))
}

/// The report, an optimal method's proof as a document, and the figure.
#[pyfunction]
pub fn check(py: Python<'_>, method: &Method, request: &str) -> PyResult<(Words, Option<String>, Drawing)> {
    job(py, request, |request, _| {
        let scaled =
            request.operator_class.as_ref().map(|_| request.setting()?.as_nonexpansive(&method.0)).transpose()?;
        let report = analysis::check(scaled.as_ref().unwrap_or(&method.0), &request.extras())?;
        let latex = formats::latex_convergence_proof(&report).ok();
        Ok((words(&report)?, latex, Drawing::new(move || plot::certificates(&report))))
    })
}

pub fn proved(report: Proved) -> Result<Proof> {
    Ok((words(&report)?, written(|out| report.write(out))?, Document(report)))
}

pub fn warned_proof(report: &Proved, call: &Call) -> Result<Proof> {
    report.warnings().iter().for_each(|warning| call.mailbox.warn(warning.clone()));
    proved(report.clone())
}

#[pyfunction]
pub fn prove(py: Python<'_>, method: &Method, request: &str) -> PyResult<Proof> {
    job(py, request, |request, call| {
        warned_proof(&Proved::new(&method.0, &request.setting()?, &request.options(&call.mailbox)?)?, call)
    })
}

#[pyfunction]
pub fn verify(py: Python<'_>, name: &str, data: &[u8]) -> PyResult<Proof> {
    Call::default().run(py, || proved(Proved::read(name, data)?))
}

/// The report, the proof's file if there is one, and the figure.
#[pyfunction]
pub fn rate(py: Python<'_>, request: &str) -> PyResult<(Words, Option<Vec<u8>>, Drawing)> {
    job(py, request, |request, call| {
        let (name, mailbox) = (request.name.as_deref().unwrap_or_default(), call.mailbox.clone());
        let source = match request.recursion.clone() {
            Some(text) => Source::Text { name: name.into(), text },
            None => Source::Named(name.into()),
        };
        let (source, setting) = request.values()?.put_in_one(source, Some(&request.setting()?))?;
        let search = RateSearch::from(source)
            .with_progress(move |line, is_milestone| _ = is_milestone.then(|| mailbox.tell(line)));
        let rate = search.run(&setting, &request.options(&call.mailbox)?)?;
        rate.warnings().into_iter().for_each(|warning| call.mailbox.warn(warning));
        let file = rate.bound().map(|_| written(|out| rate.write(out))).transpose()?;
        Ok((words(&rate)?, file, Drawing::new(move || Ok(plot::rate(&rate)))))
    })
}

/// The report, the operator's file, and the figure.
#[pyfunction]
pub fn worst_case(py: Python<'_>, method: &Method, request: &str) -> PyResult<(Words, Vec<u8>, Drawing)> {
    job(py, request, |request, call| {
        let search = request.seed.into_iter().fold(OperatorSearch::default(), OperatorSearch::with_seed);
        let mode =
            match (request.linear == Some(true), request.pair, request.dimension, request.full_rank == Some(true)) {
                (true, None, None, false) => Mode::Linear,
                (false, Some((k, j)), None, false) => Mode::Pair(k, j),
                (false, None, Some(dimension), false) => {
                    Mode::Search(search.with_dimension(dimension, request.restarts.unwrap_or_default()))
                }
                (false, None, None, full_rank) => Mode::Search(search.with_rank_reduction(!full_rank)),
                _ => return Err(Error::Input("give at most one of linear, pair, dimension and full_rank".into())),
            };
        let worst = Worst::new(&method.0, &request.setting()?, &request.options(&call.mailbox)?, &mode)?;
        if !worst.is_sound() {
            let doubt = "the operator is not shown to attain the worst case, so it gives only a lower bound; printing the result says why";
            call.mailbox.warn(doubt.into());
        }
        Ok((words(&worst)?, written(|out| worst.write(out))?, Drawing::new(move || plot::worst(&worst))))
    })
}

#[pyfunction]
pub fn gradient(py: Python<'_>, method: &Method, request: &str) -> PyResult<Vec<Vec<f64>>> {
    job(py, request, |request, call| {
        let problem = request.setting()?.problem(&method.0)?;
        if *problem.h() != method.0.h_matrix()? {
            call.mailbox.warn(format!(
                "the defaults of {} follow the class {}, as in analyse, so this gradient is not at method.H; \
                 give the parameters that the name of its report shows, and the two are the same",
                method.0.name(),
                problem.class()
            ));
        }
        pep::gradient(&problem, &request.options(&call.mailbox)?)
    })
}

#[pyfunction]
pub fn sdpa(py: Python<'_>, method: &Method, request: &str) -> PyResult<Vec<u8>> {
    job(py, request, |request, _| {
        let sdp = formats::Sdpa::new(&method.0, &request.setting()?)?;
        written(|out| sdp.write(out))
    })
}

#[pyfunction]
pub fn listing(title: &str) -> PyResult<Words> {
    let listing = match title {
        "methods" => analysis::methods(),
        "classes" => analysis::classes(),
        _ => analysis::operators(),
    };
    words(&listing).map_err(exception)
}

#[pyclass(module = "pep_run._native")]
pub struct Parents(pep_run::method::Vertices);

#[pymethods]
impl Parents {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self) -> Option<Vec<usize>> {
        self.0.next()
    }
}

#[pyfunction]
pub fn vertices(request: &str) -> PyResult<Parents> {
    let list = |request: Request| {
        let all = pep_run::method::vertices(request.n.unwrap_or_default())?;
        Ok(all.with_optimal_dual(request.dual_optimal == Some(true)).with_self_dual(request.self_dual == Some(true)))
    };
    read(request).and_then(list).map(Parents).map_err(exception)
}
