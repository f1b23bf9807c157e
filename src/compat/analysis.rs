//! Whole jobs. Each takes a method, and returns a report.
//!
//! A report prints as the command line's text through `Display`, as its JSON through `Serialize`, and for a notebook through [`Html`].
//!
//! ```
//! use pep_run::{Method, analysis};
//! let method = Method::recursion("y[k+1] = y[0]/(k+2) + (k+1)/(k+2)*T(y[k])", 9)?;
//! let report = analysis::analyse(&method, &Default::default(), &Default::default())?;
//! assert!((report.solution().value().expect("solved") - 0.04).abs() < 1e-8);
//! println!("{report}");
//! # Ok::<(), pep_run::Error>(())
//! ```

#[allow(deprecated)]
pub use super::reports::{
    OptimizeReport, ProofReport, Report, SimulationReport, TextSimulation, WorstCaseReport, WorstSamples, analyse,
    analyse_with, optimize, prove, simulate, verify, worst_case,
};
pub use crate::jobs::{
    Answer, CheckReport, Extras, Listing, Mode, Optimum, Proved, Rate, RateSearch, Setting, check, classes, methods,
    operators, solve,
};
pub use crate::views::page::Html;

// Only the command line and the Python package call these. They are no part of the API.
#[doc(hidden)]
pub use crate::jobs::{Simulation, Source, Values, Worst, scan, script};
