//! Figures. Each is drawn from a report, and renders as SVG, PNG or TikZ.

mod arcs;
mod axis;
mod certificates;
mod chart;
mod figure;
mod heat_map;
mod map;
mod rates;
mod samples;
mod scan;
mod search;
mod solid;
mod tikz;
mod trajectory;

pub(crate) use axis::Scale;
pub use certificates::certificates;
pub(crate) use chart::{Chart, Series};
pub use figure::{Figure, Render, renderer};
pub(crate) use rates::residuals;
pub use rates::{answer, rate, simulation};
pub(crate) use samples::samples;
pub use scan::scan;
pub use search::optimum;
pub(crate) use solid::{Solid, solid};
pub use trajectory::worst;
