//! Several methods on one operator, beside the bound of the optimal ones.

use std::fmt;
use std::io::{self, Write};

use serde::{Serialize, Serializer};

use super::Setting;
use crate::operator::{Instance, Noise, distance};
use crate::simulate::{self, Run};
use crate::views::page::{LaidOut, Page};
use crate::{Method, Result, text};

/// A run whose squared residual ends this many times above its first is called divergent.
const DIVERGENCE: f64 = 100.0;
/// A squared residual this far below the points' squared size has at most four true digits, unless the points shrink with it.
const FEW_DIGITS: f64 = 1e-24;
/// A longer table shows only round values of k.
const SHOWN_ROWS: usize = 25;

/// The residuals of some methods on one operator.
#[derive(Debug, Clone)]
pub struct SimulationReport {
    pub(crate) operator: String,
    dimension: usize,
    lipschitz: f64,
    is_expansive: bool,
    is_monotone: bool,
    is_noisy: bool,
    has_replaced_errors: bool,
    /// ‖v‖², if there is no fixed point, and each run's ‖y − T y − v‖².
    displacement: Option<f64>,
    excesses: Vec<Vec<f64>>,
    radius: Option<f64>,
    /// Squared residuals below this may owe much to rounding.
    doubtful_below: f64,
    fixed_point: &'static str,
    /// Each run's name and N.
    methods: Vec<(String, usize)>,
    runs: Vec<Run>,
}

#[derive(Serialize)]
struct Document<'a> {
    operator: &'a str,
    dimension: usize,
    lipschitz: f64,
    radius: Option<f64>,
    fixed_point: &'static str,
    noisy: bool,
    displacement: Option<f64>,
    runs: Vec<RunFields<'a>>,
}

#[derive(Serialize)]
struct RunFields<'a> {
    method: &'a str,
    n: usize,
    diverged: bool,
    overflowed: bool,
    residuals: &'a [f64],
    #[serde(skip_serializing_if = "Option::is_none")]
    residuals_minus_v: Option<&'a [f64]>,
}

impl<'a> RunFields<'a> {
    fn shown(&self) -> &'a [f64] {
        self.residuals_minus_v.unwrap_or(self.residuals)
    }
}

fn has_diverged(run: &Run) -> bool {
    run.overflowed
        || run
            .residuals
            .first()
            .zip(run.residuals.last())
            .is_some_and(|(first, last)| *last > DIVERGENCE * first && *first > 0.0)
}

/// Runs each of `methods` on `instance`, which the report calls `name`.
///
/// On an operator that was found as a worst case, the defaults of a named method follow its class, as in every other job.
pub fn simulate(methods: &[Method], name: &str, instance: &Instance) -> Result<SimulationReport> {
    let setting = instance.class.iter().cloned().fold(Setting::default(), Setting::with_class);
    let methods: Vec<Method> =
        methods.iter().map(|method| Ok(setting.fitted(method)?.into_owned())).collect::<Result<_>>()?;
    let least = instance.displacement.as_ref().map(|least| &least.vector);
    let run = |method: &Method| {
        let mut excesses = Vec::new();
        let run = simulate::run_noisy(
            method,
            &*instance.operator,
            instance.start.view(),
            instance.noise.as_ref(),
            &mut |point, image| {
                excesses.extend(least.map(|least| distance((&point - &image).view(), least.view()).powi(2)));
            },
        );
        let run = run.map_err(|error| error.at(method.name()))?;
        excesses.truncate(run.residuals.len());
        Ok((run, excesses))
    };
    let (runs, excesses) = methods.iter().map(run).collect::<Result<_>>()?;
    Ok(SimulationReport {
        operator: name.into(),
        dimension: instance.start.len(),
        lipschitz: instance.lipschitz,
        is_expansive: instance.is_expansive(),
        is_monotone: instance.is_monotone,
        is_noisy: instance.noise.is_some(),
        has_replaced_errors: matches!(instance.noise, Some(Noise::Seeded { replaces_stored: true, .. })),
        displacement: least.map(|least| least.dot(least)),
        excesses,
        radius: instance.radius(),
        doubtful_below: FEW_DIGITS * instance.start.dot(&instance.start).max(instance.radius().unwrap_or(0.0).powi(2)),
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

impl SimulationReport {
    /// The runs, in the order of the methods.
    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// An expansive operator, and each run that diverges.
    pub fn warnings(&self) -> Vec<String> {
        let constant = text::digits(self.lipschitz, 10);
        let expansive = format!(
            "the operator is expansive, with Lipschitz constant {constant}, so the bound 4R²/(k+1)² does not apply"
        );
        let diverges = |run: RunFields| match run.overflowed {
            true => format!("{} diverges: it overflows at k = {}", run.method, run.residuals.len()),
            false => format!("{} diverges: its residual has grown more than tenfold", run.method),
        };
        let divergent = self.document().runs.into_iter().filter(|run| run.diverged).map(diverges);
        let replaced = "random errors replace those that came with the operator; give no noise level to replay its own";
        let of_operator = [
            (self.is_expansive && !self.is_monotone).then_some(expansive),
            self.has_replaced_errors.then(|| replaced.into()),
        ];
        of_operator.into_iter().flatten().chain(divergent).collect()
    }

    /// Writes every residual, and the bound where it applies.
    pub fn write_csv(&self, mut out: impl Write) -> io::Result<()> {
        write_csv(&mut out, &self.named_residuals(), self.longest(), self.bounding_radius())
    }

    pub(crate) fn named_residuals(&self) -> Vec<(&str, &[f64])> {
        self.document().runs.into_iter().map(|run| (run.method, run.shown())).collect()
    }

    /// What the table, the CSV and the plot show.
    pub(crate) fn quantity(&self) -> &'static str {
        if self.displacement.is_some() { "‖yₖ − T yₖ − v‖²" } else { "‖yₖ − T yₖ‖²" }
    }

    /// R, if the bound 4R²/(k+1)² applies.
    pub(crate) fn bounding_radius(&self) -> Option<f64> {
        self.radius.filter(|radius| {
            !self.is_expansive && !self.is_noisy && self.displacement.is_none() && (4.0 * radius * radius).is_finite()
        })
    }

    fn longest(&self) -> usize {
        self.methods.iter().map(|(_, n)| *n).max().unwrap_or(1)
    }

    fn document(&self) -> Document<'_> {
        let runs =
            self.methods.iter().zip(&self.runs).zip(&self.excesses).map(|(((method, n), run), excesses)| RunFields {
                method,
                n: *n,
                diverged: has_diverged(run),
                overflowed: run.overflowed,
                residuals: &run.residuals,
                residuals_minus_v: self.displacement.map(|_| &excesses[..]),
            });
        let Self { dimension, lipschitz, radius, fixed_point, is_noisy: noisy, displacement, .. } = *self;
        Document {
            operator: &self.operator,
            dimension,
            lipschitz,
            radius,
            fixed_point,
            noisy,
            displacement,
            runs: runs.collect(),
        }
    }
}

impl Serialize for SimulationReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        self.document().serialize(serializer)
    }
}

impl LaidOut for SimulationReport {
    fn lay_out(&self, f: &mut dyn Page) -> fmt::Result {
        let document = self.document();
        print_table(f, &document, self.longest(), self.bounding_radius())?;
        let is_doubtful = |value: &f64| 0.0 < *value && *value < self.doubtful_below;
        if document.runs.iter().any(|run| run.shown().iter().any(is_doubtful)) {
            writeln!(f, "below {:.0e}, rounding may spoil some or all of the digits", self.doubtful_below)?;
        }
        Ok(())
    }
}

/// The k below n that a table shows.
pub(super) fn shown_rows(n: usize) -> Vec<usize> {
    let round = (0..9).flat_map(|power| [1, 2, 5].map(|lead| lead * 10_usize.pow(power)));
    if n <= SHOWN_ROWS { (0..n).collect() } else { round.filter(|&k| k < n).chain([0]).collect() }
}

fn bound(radius: f64, k: usize) -> f64 {
    (2.0 * radius / (k + 1) as f64).powi(2)
}

fn write_csv(out: &mut dyn Write, runs: &[(&str, &[f64])], n: usize, radius: Option<f64>) -> io::Result<()> {
    let names: String = runs.iter().map(|(name, _)| format!(",{}", text::csv_text(name))).collect();
    writeln!(out, "k{names}{}", if radius.is_some() { ",bound" } else { "" })?;
    for k in 0..n {
        write!(out, "{k}")?;
        for value in runs
            .iter()
            .map(|(_, residuals)| residuals.get(k).copied())
            .chain(radius.map(|radius| Some(bound(radius, k))))
        {
            write!(out, ",")?;
            value.map_or(Ok(()), |value| write!(out, "{value:e}"))?;
        }
        writeln!(out)?;
    }
    Ok(())
}

fn print_table(out: &mut dyn Page, document: &Document, n: usize, radius: Option<f64>) -> fmt::Result {
    let Document { operator, dimension, runs, .. } = document;
    let start = match (document.displacement, document.radius) {
        (Some(square), _) => {
            format!("there is no fixed point, and the least residual v has ‖v‖² = {}", text::digits(square, 6))
        }
        (_, Some(radius)) => format!("R = ‖y0 − y⋆‖ = {}, with y⋆ {}", text::digits(radius, 6), document.fixed_point),
        _ => "no fixed point was found, so there is no bound".into(),
    };
    let (minus, noise) =
        (document.displacement.map_or("", |_| " − v"), if document.noisy { ", with noise" } else { "" });
    writeln!(out, "‖y_k − T y_k{minus}‖² on {} in dimension {dimension}{noise}; {start}", text::printable(operator))?;
    let mut shown = shown_rows(n);
    shown.extend(runs.iter().map(|run| run.n - 1));
    shown.sort_unstable();
    shown.dedup();
    let header = ["k"].into_iter().chain(runs.iter().map(|run| run.method)).chain(radius.map(|_| "4R²/(k+1)²"));
    let row = |&k: &usize| {
        let cell = |run: &RunFields| match run.shown().get(k) {
            Some(residual) => format!("{residual:.6e}"),
            None => if k < run.n { "diverged" } else { "" }.into(),
        };
        [k.to_string()]
            .into_iter()
            .chain(runs.iter().map(cell))
            .chain(radius.map(|radius| format!("{:.6e}", bound(radius, k))))
            .collect()
    };
    let rows: Vec<Vec<String>> =
        [header.map(String::from).collect()].into_iter().chain(shown.iter().map(row)).collect();
    out.table(&rows)
}
