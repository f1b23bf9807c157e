//! The keyword arguments of a call, as JSON. A null takes the library's default.

use pep_run::analysis::{Extras, Setting};
use pep_run::method::Length;
use pep_run::pep::Options;
use pep_run::{Error, Result, parse_rational};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::guest::Mailbox;

pub struct Request(Map<String, Value>);

impl Request {
    pub fn parse(json: &str) -> Result<Self> {
        serde_json::from_str(json)
            .map(Self)
            .map_err(|error| Error::Input(format!("an argument is not finite, or is out of range: {error}")))
    }

    pub fn get<T: DeserializeOwned>(&self, key: &str) -> Result<Option<T>> {
        let value = self.0.get(key).unwrap_or(&Value::Null);
        Option::<T>::deserialize(value).map_err(|error| {
            Error::Input(format!(
                "{key}: {}",
                error.to_string().replace("usize", "a whole number that is not negative")
            ))
        })
    }

    pub fn flag(&self, key: &str) -> Result<bool> {
        Ok(self.get(key)?.unwrap_or_default())
    }

    pub fn parsed<T>(&self, key: &str, parse: impl Fn(&str) -> Result<T>) -> Result<Option<T>> {
        self.get::<String>(key)?
            .map(|text| parse(&text).map_err(|error| Error::Input(format!("{key}: {error}"))))
            .transpose()
    }

    pub fn length(&self) -> Result<Option<Length>> {
        match (self.get("N")?, self.get("steps")?) {
            (Some(_), Some(_)) => Err(Error::Input("give either N or steps, but not both".into())),
            (n, steps) => Ok(n.map(Length::N).or(steps.map(Length::Steps))),
        }
    }

    pub fn setting(&self) -> Result<Setting> {
        let setting =
            self.parsed("operator_class", str::parse)?.into_iter().fold(Setting::default(), Setting::with_class);
        let setting = self.parsed("metric", str::parse)?.into_iter().fold(setting, Setting::with_metric);
        self.parsed("noise", parse_rational)?.into_iter().try_fold(setting, Setting::with_noise)
    }

    pub fn options(&self, mailbox: &Mailbox) -> Result<Options> {
        let mailbox = mailbox.clone();
        let options = Options::default().with_progress(move |state| mailbox.hear(state));
        let options = self.get("max_seconds")?.into_iter().try_fold(options, Options::with_max_seconds)?;
        let options = self.parsed("solver", str::parse)?.into_iter().fold(options, Options::with_solver);
        self.get("tol")?.into_iter().try_fold(options.with_all_pairs(self.flag("all_pairs")?), Options::with_tolerance)
    }

    pub fn extras(&self) -> Result<Extras> {
        let extras = Extras::default().with_all_iterates(self.flag("all_iterates")?).with_floats(self.flag("floats")?);
        let extras = extras.with_solution(self.flag("solution")?);
        Ok(extras.with_counterexample(self.flag("counterexample")?).with_pair(self.get("pair")?))
    }
}
