//! Figures. Each is drawn from a report, and renders as SVG or PNG.

pub(crate) mod axis;
pub(crate) mod canvas;
mod certificates;
pub(crate) mod chart;
pub(crate) mod figures;
pub(crate) mod rates;
pub(crate) mod samples;
mod search;
pub(crate) mod solid;
mod trajectory;
