//! Figures. Each is drawn from a report, and renders as SVG or PNG.

mod axis;
mod canvas;
mod certificates;
mod chart;
mod rates;
mod samples;
mod search;
mod solid;
mod trajectory;

pub(crate) use axis::Scale;
pub(crate) use canvas::Canvas;
use canvas::ImageFormat;
pub(crate) use chart::{Chart, Series};
pub(crate) use rates::residuals;
pub(crate) use solid::{Solid, solid};

use crate::Result;
use crate::error::bad_input;
use crate::jobs::answer::Kind;
use crate::jobs::{
    Answer, CheckReport, OptimizeReport, Optimum, Rate, Report, SimulationReport, TextSimulation, WorstCaseReport,
    WorstSamples, verdict,
};
use crate::theory::Verdict;

/// A finished figure.
pub struct Figure(pub(crate) Canvas);

impl Figure {
    /// The figure as an SVG file.
    pub fn to_svg(&self) -> std::io::Result<Vec<u8>> {
        self.0.render(ImageFormat::Svg)
    }

    /// The figure as a PNG file.
    pub fn to_png(&self) -> std::io::Result<Vec<u8>> {
        self.0.render(ImageFormat::Png)
    }
}

/// The worst case of each iterate that the report has.
pub fn worst_iterates(report: &Report) -> Figure {
    let mut values = vec![None; report.method().n()];
    report.iterates().for_each(|iterate| values[iterate.method().n() - 1] = iterate.solution().value());
    Figure(rates::worst_iterates(report.method().name(), report.problem(), &values))
}

/// As [`worst_iterates`], for a method of either kind.
pub fn answer(answer: &Answer) -> Figure {
    match &answer.0 {
        Kind::Operator(report) => worst_iterates(report),
        Kind::Stated(report) => Figure(rates::worst_measures(report)),
    }
}

/// A bound for every n, beside the worst case at a few.
pub fn rate(rate: &Rate) -> Figure {
    Figure(rates::bound_for_every_n(rate))
}

/// An invariant method's certificates: arcs up to N = 20, and a heat map above.
pub fn certificates(report: &CheckReport) -> Result<Figure> {
    if report.judgement().verdict() == Verdict::NotInvariant {
        return Err(bad_input!("the method is not invariant, so it has no certificates to plot"));
    }
    let all: Vec<_> =
        verdict::certificates(report.judgement()).iter().map(|entry| (entry.k, entry.j, entry.value.float())).collect();
    Ok(Figure(certificates::certificates(report.method().name(), report.method().n(), &all)))
}

/// The method's iterates on its worst operator.
pub fn trajectory(report: &WorstCaseReport) -> Result<Figure> {
    trajectory::trajectory(report.method(), &report.found().operator).map(Figure)
}

/// A text's worst samples. In dimension 1, a member of each class goes through them.
pub fn samples(worst: &WorstSamples) -> Figure {
    Figure(samples::samples(worst))
}

/// The measures of simulated texts, beside their bounds.
pub fn measures(simulation: &TextSimulation) -> Figure {
    Figure(rates::measures(simulation))
}

/// The residuals of a simulation.
pub fn decay(report: &SimulationReport) -> Figure {
    Figure(rates::decay(
        &format!("Residuals on {}", report.operator),
        report.quantity(),
        &report.named_residuals(),
        report.bounding_radius(),
    ))
}

/// The steps that a search found, above the descent of each restart.
pub fn search(report: &OptimizeReport) -> Figure {
    optimum(&report.optimum)
}

/// As [`search`], for methods of either kind.
pub fn optimum(optimum: &Optimum) -> Figure {
    Figure(search::search(optimum))
}
