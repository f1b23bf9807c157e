//! Views of the jobs' reports: pages of text or HTML, JSON, LaTeX and figures.

pub(crate) mod latex;
pub(crate) mod page;
#[cfg(feature = "plot")]
pub(crate) mod plot;
