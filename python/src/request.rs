//! The keyword arguments of a call. One that is `None` takes the library's default.

use pep_run::analysis::{Extras, Setting, Values};
use pep_run::method::Length;
use pep_run::pep::Options;
use pep_run::{Error, Result, parse_rational};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::guest::Mailbox;

/// Those of any job. A name that is not here is refused, so the two sides cannot drift apart.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Request {
    #[serde(rename = "N")]
    pub n: Option<usize>,
    steps: Option<usize>,
    pub operator_class: Option<String>,
    metric: Option<String>,
    pub noise: Option<String>,

    solver: Option<String>,
    tol: Option<f64>,
    all_pairs: Option<bool>,
    pub max_seconds: Option<f64>,
    pub threads: Option<usize>,

    all_iterates: Option<bool>,
    floats: Option<bool>,
    solution: Option<bool>,
    counterexample: Option<bool>,
    pub pair: Option<(usize, usize)>,

    pub dual_optimal: Option<bool>,
    pub self_dual: Option<bool>,

    pub dimension: Option<usize>,
    pub linear: Option<bool>,
    pub full_rank: Option<bool>,
    pub restarts: Option<usize>,
    pub seed: Option<u64>,

    pub family: Option<String>,
    pub recursion: Option<String>,
    pub x0: Option<Vec<f64>>,
    pub start: Option<Vec<(String, f64)>>,
    pub start_lists: Option<Vec<(String, Vec<f64>)>>,
    pub bounds: Option<Vec<Bounds>>,

    /// Each is `NAME=VALUE`.
    set: Option<Vec<String>>,
    pub vary: Option<Vec<String>>,
    pub lengths: Option<String>,
    pub counts_points: Option<bool>,
    pub rate: Option<bool>,
    pub points: Option<usize>,
    pub claim: Option<String>,
    /// The parameters that a scan's function takes.
    pub taken: Option<Vec<String>>,

    /// An operator's name in a report, and its entry in the catalogue.
    pub name: Option<String>,
    pub spec: Option<String>,
}

type Bounds = (String, Option<f64>, Option<f64>);

/// An error names the argument.
pub fn read<T: DeserializeOwned>(json: &str) -> Result<T> {
    serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_str(json)).map_err(|error| {
        let cause = match error.inner().to_string() {
            _ if error.inner().is_syntax() => "it is not finite, or is out of range".into(),
            cause => cause.split(" at line ").take(1).collect::<String>(),
        };
        Error::Input(format!("{}: {}", error.path(), cause.replace("usize", "a whole number that is not negative")))
    })
}

pub fn parsed<T>(key: &str, text: &Option<String>, parse: impl Fn(&str) -> Result<T>) -> Result<Option<T>> {
    text.as_deref().map(|text| parse(text).map_err(|error| Error::Input(format!("{key}: {error}")))).transpose()
}

pub fn length(n: Option<usize>, steps: Option<usize>) -> Result<Option<Length>> {
    match (n, steps) {
        (Some(_), Some(_)) => Err(Error::Input("give either N or steps, but not both".into())),
        _ => Ok(n.map(Length::N).or(steps.map(Length::Steps))),
    }
}

impl Request {
    pub fn length(&self) -> Result<Option<Length>> {
        length(self.n, self.steps)
    }

    pub fn setting(&self) -> Result<Setting> {
        let class = parsed("operator_class", &self.operator_class, str::parse)?;
        let setting = class.into_iter().fold(Setting::default(), Setting::with_class);
        let setting = parsed("metric", &self.metric, str::parse)?.into_iter().fold(setting, Setting::with_metric);
        parsed("noise", &self.noise, parse_rational)?.into_iter().try_fold(setting, Setting::with_noise)
    }

    pub fn values(&self) -> Result<Values> {
        Values::parse(self.set.as_deref().unwrap_or_default())
    }

    pub fn options(&self, mailbox: &Mailbox) -> Result<Options> {
        let mailbox = mailbox.clone();
        let options = Options::default().with_progress(move |state| mailbox.hear(state));
        let options = self.max_seconds.into_iter().try_fold(options, Options::with_max_seconds)?;
        let options = parsed("solver", &self.solver, str::parse)?.into_iter().fold(options, Options::with_solver);
        self.tol.into_iter().try_fold(options.with_all_pairs(self.all_pairs == Some(true)), Options::with_tolerance)
    }

    pub fn extras(&self) -> Extras {
        Extras::default()
            .with_all_iterates(self.all_iterates == Some(true))
            .with_floats(self.floats == Some(true))
            .with_solution(self.solution == Some(true))
            .with_counterexample(self.counterexample == Some(true))
            .with_pair(self.pair)
    }
}
