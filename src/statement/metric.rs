//! What is bounded, for a method on one operator.

use crate::error::quoted;
use crate::spec::{canonical, suggestion};
use crate::{Error, Result};

/// A vector of the run. Point k ≥ 1 is y_{k−1}, and point 0 is the fixed point.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Output {
    Residual(usize),
    /// The first point minus the second.
    Gap(usize, usize),
}

/// The squared quantity whose worst case is sought, for ‖y_0 − y⋆‖ = 1.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, strum::Display)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Metric {
    /// ‖y_{N−1} − T y_{N−1}‖²
    #[default]
    Residual,
    /// ‖y_{N−1} − y⋆‖²
    Distance,
    /// The least ‖y_k − T y_k‖² over all N points.
    BestResidual,
    /// ‖y_{N−1} − y_{N−2}‖²
    Step,
}

impl Metric {
    /// Every metric.
    pub const ALL: &[Self] = &[Self::Residual, Self::Distance, Self::BestResidual, Self::Step];

    /// The vectors whose least squared norm it is, for a method of N = `n`.
    pub(crate) fn outputs(self, n: usize) -> Vec<Output> {
        match self {
            Self::Residual => vec![Output::Residual(n)],
            Self::Distance => vec![Output::Gap(n, 0)],
            Self::BestResidual => (1..=n).map(Output::Residual).collect(),
            Self::Step => vec![Output::Gap(n, n - 1)],
        }
    }

    /// Whether every iterate counts, and not just the end of the run.
    pub(crate) fn is_least(self) -> bool {
        self == Self::BestResidual
    }

    /// Its value on a run that had `so_far`, after one more iterate with this squared residual, distance and step.
    pub(crate) fn after(self, so_far: f64, [residual, distance, step]: [f64; 3]) -> f64 {
        match self {
            Self::Residual => residual,
            Self::Distance => distance,
            Self::BestResidual => so_far.min(residual),
            Self::Step => step,
        }
    }

    /// As a figure names it, at the iterate k.
    pub(crate) fn quantity(self, has_fixed_point: bool) -> &'static str {
        match self {
            Self::Residual if !has_fixed_point => "‖yₖ − T yₖ − v‖²",
            Self::Residual => "‖yₖ − T yₖ‖²",
            Self::Distance => "‖yₖ − y⋆‖²",
            Self::BestResidual => "least squared residual so far",
            Self::Step => "‖yₖ − yₖ₋₁‖²",
        }
    }

    /// The least k for which y_k has a value.
    pub(crate) fn first_iterate(self) -> usize {
        usize::from(self == Self::Step)
    }
}

impl std::str::FromStr for Metric {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let names: Vec<String> = Self::ALL.iter().map(Self::to_string).collect();
        let place = names.iter().position(|name| *name == canonical(text));
        place.map(|place| Self::ALL[place]).ok_or_else(|| {
            let guess = suggestion(text, names.iter().map(String::as_str));
            bad_input!("the metric {} is unknown;{guess} choose from {}", quoted(text), names.join(", "))
        })
    }
}
