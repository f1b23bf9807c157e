//! Figures. Each is drawn from a report, and renders as SVG or PNG.

pub use crate::views::plot::{
    Figure, answer, certificates, decay, measures, optimum, rate, samples, search, trajectory, worst_iterates,
};
