//! The library's operators, and simulation on those or on a Python callable.

use std::sync::Arc;

use pep_run::analysis::Simulation;
use pep_run::ndarray::{Array1, ArrayView1, ArrayViewMut1};
use pep_run::operator::Instance;
use pep_run::{Error, Result, formats, parse_rational, plot, to_f64};
use pyo3::prelude::*;

use crate::guest::{Call, Mailbox, exception};
use crate::method::Method;
use crate::reply::{Drawing, Words, bytes_of, floats_of, words, written};
use crate::request::{Request, parsed, read};

#[pyclass(frozen, module = "pep_run._native")]
pub struct Operator {
    /// A simulation changes the start and the noise, so it builds an instance of its own.
    build: Arc<dyn Fn() -> Result<Instance> + Send + Sync>,
    instance: Instance,
}

#[pymethods]
impl Operator {
    /// `data` is a file, unless the recipe has a `spec`.
    #[new]
    fn new(py: Python<'_>, recipe: &str, data: Vec<u8>) -> PyResult<Self> {
        Call::default().run(py, || {
            let recipe = read::<Request>(recipe)?;
            let (spec, n) = (recipe.spec, recipe.n.unwrap_or(1));
            let build = Arc::new(move || {
                spec.as_ref().map_or_else(|| formats::read_operator(&data), |spec| Instance::named(spec, n))
            });
            Ok(Self { instance: build()?, build })
        })
    }

    #[getter]
    fn start(&self) -> Vec<u8> {
        bytes_of(&self.instance.start)
    }

    #[getter]
    fn fixed_point(&self) -> Option<Vec<u8>> {
        self.instance.fixed_point.as_ref().map(bytes_of)
    }

    fn apply(&self, py: Python<'_>, point: &[u8]) -> PyResult<Vec<u8>> {
        let (point, dimension) = (Array1::from(floats_of(point)), self.instance.start.len());
        Call::default().run_here(py, || {
            if point.len() != dimension {
                return Err(Error::Input(format!(
                    "the point has {} coordinates, but the operator's dimension is {dimension}",
                    point.len()
                )));
            }
            let mut image = point.clone();
            self.instance.operator.try_apply(point.view(), image.view_mut()).map(|()| bytes_of(&image))
        })
    }
}

/// A function from bytes to bytes, both of the start's length.
struct Callback(Py<PyAny>, Mailbox);

impl pep_run::operator::Operator for Callback {
    fn apply(&self, point: ArrayView1<f64>, mut image: ArrayViewMut1<f64>) {
        self.try_apply(point, image.view_mut()).unwrap_or_else(|_| image.fill(f64::NAN));
    }

    fn try_apply(&self, point: ArrayView1<f64>, mut image: ArrayViewMut1<f64>) -> Result<()> {
        let answer = Python::attach(|py| Ok(floats_of(self.0.call1(py, (bytes_of(point),))?.extract(py)?)));
        answer.map(|floats| image.assign(&ArrayView1::from(&floats))).map_err(|exception| self.1.raise(exception))
    }
}

/// The report, its CSV, each run's last iterate, and the figure.
type Reply = (Words, Vec<u8>, Vec<Vec<u8>>, Drawing);

fn reply(report: Simulation, call: &Call) -> Result<Reply> {
    report.warnings().into_iter().for_each(|warning| call.mailbox.warn(warning));
    let last = report.runs().iter().map(|run| bytes_of(&run.last)).collect();
    let csv = written(|out| report.write_csv(out))?;
    Ok((words(&report)?, csv, last, Drawing::new(move || Ok(plot::simulation(&report)))))
}

#[pyfunction]
pub fn simulate(
    py: Python<'_>,
    methods: Vec<PyRef<'_, Method>>,
    operator: &Bound<'_, PyAny>,
    start: &[u8],
    fixed_point: Option<&[u8]>,
    request: &str,
) -> PyResult<Reply> {
    let (call, request) = (Call::default(), read::<Request>(request).map_err(exception)?);
    let methods: Vec<pep_run::Method> = methods.iter().map(|method| method.0.clone()).collect();
    let work = |mut instance: Instance| {
        instance.start = floats_of(start).into();
        instance.fixed_point = fixed_point.map(|point| floats_of(point).into()).or(instance.fixed_point);
        if let Some(level) = parsed("noise", &request.noise, parse_rational)? {
            instance = instance.with_noise(to_f64(&level), request.seed.unwrap_or_default())?;
        }
        reply(Simulation::on_operator(&methods, request.name.as_deref().unwrap_or_default(), &instance)?, &call)
    };
    if let Ok(builtin) = operator.cast::<Operator>() {
        let build = builtin.get().build.clone();
        return call.run(py, || work(build()?));
    }
    // The caller's code stays on the caller's thread, where its context is and where Ctrl-C reaches it.
    let mut instance = Instance::new(Callback(operator.clone().unbind(), call.mailbox.clone()), Array1::zeros(0));
    instance.lipschitz = f64::NAN;
    call.run_here(py, || work(instance))
}

/// On the file of `samples`, or else on the built-in problem `name`.
#[pyfunction]
pub fn simulate_texts(
    py: Python<'_>,
    methods: Vec<PyRef<'_, Method>>,
    name: &str,
    samples: Option<&[u8]>,
    start: Option<&[u8]>,
) -> PyResult<Reply> {
    let methods: Vec<pep_run::Method> = methods.iter().map(|method| method.0.clone()).collect();
    let call = Call::default();
    call.run(py, || {
        let report = match samples {
            Some(file) => Simulation::on_samples(&methods, name, file),
            None => Simulation::on_problem(&methods, name, start.map(floats_of).as_deref()),
        }?;
        reply(report, &call)
    })
}
