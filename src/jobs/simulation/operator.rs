//! Several methods on one operator, beside the bound of the optimal ones.

use ndarray::ArrayView1;

use crate::jobs::setting::Setting;
use crate::operator::{Instance, Noise, distance};
use crate::simulate::{self, Run};
use crate::{Method, Result, text};

/// A run whose squared residual ends this many times above its first is called divergent.
const DIVERGENCE: f64 = 100.0;
/// A squared residual this far below the points' squared size has at most four true digits, unless the points shrink with it.
const FEW_DIGITS: f64 = 1e-24;

#[derive(Debug, Clone)]
pub(crate) struct OperatorRuns {
    pub lipschitz: f64,
    is_expansive: bool,
    is_monotone: bool,
    /// In words.
    pub noise: Option<String>,
    has_replaced_errors: bool,
    /// ‖v‖², if there is no fixed point, and each run's ‖y − T y − v‖².
    pub displacement: Option<f64>,
    excesses: Vec<Vec<f64>>,
    pub radius: Option<f64>,
    /// Squared residuals below this may owe much to rounding.
    pub doubtful_below: f64,
    pub fixed_point: &'static str,
    /// Each run's name and N.
    methods: Vec<(String, usize)>,
    pub runs: Vec<Run>,
}

#[derive(Clone, Copy, serde::Serialize)]
pub(crate) struct Residuals<'a> {
    pub method: &'a str,
    pub n: usize,
    diverged: bool,
    overflowed: bool,
    residuals: &'a [f64],
    #[serde(skip_serializing_if = "Option::is_none")]
    residuals_minus_v: Option<&'a [f64]>,
}

impl<'a> Residuals<'a> {
    /// What the table, the CSV and the plot show.
    pub fn shown(self) -> &'a [f64] {
        self.residuals_minus_v.unwrap_or(self.residuals)
    }
}

fn has_diverged(run: &Run) -> bool {
    let ends = run.residuals.first().zip(run.residuals.last());
    run.overflowed || ends.is_some_and(|(first, last)| *last > DIVERGENCE * first && *first > 0.0)
}

impl OperatorRuns {
    pub(super) fn new(methods: &[Method], instance: &Instance) -> Result<Self> {
        let setting = instance.class.iter().cloned().fold(Setting::default(), Setting::with_class);
        let methods: Vec<Method> =
            methods.iter().map(|method| Ok(setting.fitted(method)?.into_owned())).collect::<Result<_>>()?;
        let Instance { operator, start, noise, .. } = instance;
        let least = instance.displacement.as_ref().map(|least| &least.vector);
        let run = |method: &Method| {
            let mut excesses = Vec::new();
            let mut observe = |point: ArrayView1<f64>, image: ArrayView1<f64>| {
                excesses.extend(least.map(|least| distance((&point - &image).view(), least.view()).powi(2)));
            };
            let run = simulate::run_noisy(method, &**operator, start.view(), noise.as_ref(), &mut observe);
            let run = run.map_err(|error| error.at(method.name()))?;
            excesses.truncate(run.residuals.len());
            Ok((run, excesses))
        };
        let (runs, excesses) = methods.iter().map(run).collect::<Result<_>>()?;
        Ok(Self {
            lipschitz: instance.lipschitz,
            is_expansive: instance.is_expansive(),
            is_monotone: instance.is_monotone,
            noise: noise.as_ref().map(Noise::to_string),
            has_replaced_errors: matches!(noise, Some(Noise::Seeded { replaces_stored: true, .. })),
            displacement: least.map(|least| least.dot(least)),
            excesses,
            radius: instance.radius(),
            doubtful_below: FEW_DIGITS * start.dot(start).max(instance.radius().unwrap_or(0.0).powi(2)),
            fixed_point: match (&instance.fixed_point, instance.fixed_point_is_computed) {
                (None, _) if least.is_some() => "none",
                (None, _) => "unknown",
                (Some(_), true) => "computed",
                (Some(_), false) => "known",
            },
            methods: methods.iter().map(|method| (method.name().to_owned(), method.n())).collect(),
            runs,
        })
    }

    pub fn residuals(&self) -> impl Iterator<Item = Residuals<'_>> {
        self.methods.iter().zip(&self.runs).zip(&self.excesses).map(|(((method, n), run), excesses)| Residuals {
            method,
            n: *n,
            diverged: has_diverged(run),
            overflowed: run.overflowed,
            residuals: &run.residuals,
            residuals_minus_v: self.displacement.map(|_| &excesses[..]),
        })
    }

    /// An expansive operator, and each run that diverges.
    pub fn warnings(&self) -> Vec<String> {
        let constant = text::digits(self.lipschitz, 10);
        let expansive = format!(
            "the operator is expansive, with Lipschitz constant {constant}, so the bound 4R²/(k+1)² does not apply"
        );
        let diverges = |run: Residuals| match run.overflowed {
            true => format!("{} diverges: it overflows at k = {}", run.method, run.residuals.len()),
            false => format!("{} diverges: its residual has grown more than tenfold", run.method),
        };
        let divergent = self.residuals().filter(|run| run.diverged).map(diverges);
        let replaced = "random errors replace those that came with the operator; give no noise level to replay its own";
        let of_operator = [
            (self.is_expansive && !self.is_monotone).then_some(expansive),
            self.has_replaced_errors.then(|| replaced.into()),
        ];
        of_operator.into_iter().flatten().chain(divergent).collect()
    }

    /// R, if the bound 4R²/(k+1)² applies.
    pub fn bounding_radius(&self) -> Option<f64> {
        self.radius.filter(|radius| {
            !self.is_expansive
                && self.noise.is_none()
                && self.displacement.is_none()
                && (4.0 * radius * radius).is_finite()
        })
    }
}

/// The squared residual of the optimal methods at y_k, from this far off.
pub(crate) fn optimal_residual(radius: f64, k: usize) -> f64 {
    (2.0 * radius / (k + 1) as f64).powi(2)
}
