//! One point of a scan, and what was found there.

use serde::{Deserialize, Serialize};

use super::grid::Point;
use super::settings::SCAN;

#[derive(Debug, Clone)]
pub struct Probe {
    /// Its place among the scan's methods.
    pub method: usize,
    pub steps: Option<usize>,
    pub point: Point,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Status {
    Solved,
    Inaccurate,
    Failed,
    Unbounded,
    Infeasible,
    /// No linear factor was found, and no cycle.
    NoFactor,
    Cycle,
    /// These values give no method, or no class.
    #[default]
    Error,
}

/// What was found at one point.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Outcome {
    pub(crate) status: Status,
    /// The worst case, or the linear factor.
    pub(crate) value: Option<f64>,
    /// `None` is infinite.
    pub(crate) lower: Option<f64>,
    pub(crate) upper: Option<f64>,
    pub(crate) is_tight: Option<bool>,
    pub(crate) period: Option<usize>,
    pub(crate) reason: Option<String>,
    /// What is bounded, in words.
    pub(crate) measure: Option<String>,
    pub(crate) warnings: Vec<String>,
}

#[derive(Debug, Clone)]
pub struct Row {
    pub probe: Probe,
    pub outcome: Outcome,
    /// The value of the claimed bound, if there is one and it has one here.
    pub claimed: Option<f64>,
}

impl Outcome {
    /// That of a point at which nothing could be solved, for this `reason`.
    pub fn error(reason: String) -> Self {
        Self { reason: Some(reason), ..Self::default() }
    }
}

impl Probe {
    pub fn at(&self, point: Point) -> Self {
        Self { point, ..*self }
    }
}

impl Row {
    /// The one with the least value. Of those that the solver cannot tell apart, it has the simplest parameters.
    pub fn least<'a>(rows: &[&'a Self]) -> Option<&'a Self> {
        let least = rows.iter().filter_map(|row| row.outcome.value).reduce(f64::min)?;
        rows.iter().copied().filter(|row| row.has_value(least)).min_by_key(|row| row.digits())
    }

    /// As far as the solver can tell.
    pub fn has_value(&self, value: f64) -> bool {
        self.outcome.value.is_some_and(|own| (own - value).abs() <= SCAN.least_gain * value.abs())
    }

    /// Whether both have values, which differ too little to matter to a search.
    pub fn is_level_with(&self, other: &Self) -> bool {
        let values = self.outcome.value.zip(other.outcome.value);
        values.is_some_and(|(own, other)| (own - other).abs() <= SCAN.rough * own.abs())
    }

    /// The length of its parameters.
    pub fn digits(&self) -> usize {
        self.probe.point.values.iter().map(crate::exact::bits).sum()
    }
}
