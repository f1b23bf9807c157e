//! Views of the jobs' reports: JSON, pages of text or HTML, LaTeX and figures.

mod answer;
mod check;
mod json;
pub(crate) mod latex;
mod listing;
mod optimum;
pub(crate) mod page;
#[cfg(feature = "plot")]
pub(crate) mod plot;
mod potential;
mod proof;
mod question;
mod rate;
mod scan;
mod simulation;
mod solution;
mod structure;
mod verdict;
mod worst_case;
