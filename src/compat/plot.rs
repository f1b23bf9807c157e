//! Figures. Each is drawn from a report, and renders as SVG, PNG or TikZ.

use super::reports::{OptimizeReport, Report, SimulationReport, TextSimulation, WorstCaseReport, WorstSamples};
use crate::Result;
pub use crate::views::plot::{Figure, answer, certificates, optimum, rate};
// Only the command line and the Python package call these. They are no part of the API.
#[doc(hidden)]
pub use crate::views::plot::{Render, renderer, scan, simulation, worst};

/// The worst case of each iterate that the report has.
pub fn worst_iterates(report: &Report) -> Figure {
    answer(&report.whole)
}

/// The method's iterates on its worst operator.
pub fn trajectory(report: &WorstCaseReport) -> Result<Figure> {
    worst(&report.whole)
}

/// A text's worst samples. In dimension 1, a member of each class goes through them.
pub fn samples(worst: &WorstSamples) -> Figure {
    crate::views::plot::samples(&worst.replay)
}

/// The measures of simulated texts, beside their bounds.
pub fn measures(simulation: &TextSimulation) -> Figure {
    self::simulation(&simulation.whole)
}

/// The residuals of a simulation.
pub fn decay(report: &SimulationReport) -> Figure {
    simulation(&report.whole)
}

/// The steps that a search found, above the descent of each restart.
pub fn search(report: &OptimizeReport) -> Figure {
    optimum(&report.whole)
}
