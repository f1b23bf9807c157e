//! The figure of each job.

use super::canvas::{Canvas, ImageFormat};
use super::{certificates, rates, samples, search, trajectory};
use crate::Result;
use crate::error::bad_input;
use crate::jobs::simulation::report::Runs;
use crate::jobs::worst_case::report::Witness;
use crate::jobs::{Answer, CheckReport, Optimum, Rate, Simulation, Worst, verdict};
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

/// The worst case of each iterate that the report has, for a method of either kind.
pub fn answer(answer: &Answer) -> Figure {
    Figure(rates::worst_iterates(answer))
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

/// The method's iterates on its worst operator, or a text's worst samples.
pub fn worst(worst: &Worst) -> Result<Figure> {
    match &worst.witness {
        Witness::Operator(worst) => trajectory::trajectory(&worst.method, &worst.found.operator).map(Figure),
        Witness::Samples(replay) => Ok(Figure(samples::samples(replay))),
    }
}

/// The residuals or the measures of some runs, beside their bounds.
pub fn simulation(Simulation { operator, runs, .. }: &Simulation) -> Figure {
    Figure(match runs {
        Runs::OnOperator(runs) => {
            let quantity =
                if runs.displacement.is_some() { "‖yₖ − T yₖ − v‖²" } else { "‖yₖ − T yₖ‖²" };
            let named: Vec<_> = runs.residuals().map(|run| (run.method, run.shown())).collect();
            rates::decay(&format!("Residuals on {operator}"), quantity, &named, runs.bounding_radius())
        }
        Runs::OfTexts(runs) => rates::measures(operator, runs),
    })
}

/// The steps that a search found, above the descent of each restart, for methods of either kind.
pub fn optimum(optimum: &Optimum) -> Figure {
    Figure(search::search(optimum))
}
