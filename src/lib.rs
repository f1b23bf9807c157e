//! Performance estimation: worst-case analysis of fixed-point, splitting and gradient methods.
//!
//! ```
//! use pep_run::theory::Verdict;
//! use pep_run::{Method, analysis};
//!
//! let km = Method::recursion("y[k+1] = (y[k] + T(y[k]))/2", 9)?;
//! let report = analysis::analyse(&km, &Default::default(), &Default::default())?;
//! assert_eq!(report.judgement().verdict(), Verdict::NotInvariant);
//! assert!((report.solution().value().expect("solved") - 0.154968).abs() < 1e-6);
//! # Ok::<(), pep_run::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | write, trace, name or design a method | [`Method`], [`method::Tracer`], [`HMatrix`], [`method`] |
//! | do a whole job, and get its report | [`analysis`] |
//! | learn whether it is optimal | [`theory::check`] |
//! | compute its worst case | [`pep::solve`], [`pep::worst_operator`], [`class`] |
//! | search for better steps | [`optimize`], [`pep::gradient`] |
//! | prove that value | [`proof::prove`], [`proof::verify`] |
//! | prove a bound for every number of steps | [`analysis::RateSearch`] |
//! | run it | [`simulate::run`], [`operator`] |
//! | read and write files | [`formats`] |
//! | stop long work | [`Canceller`] |
//!
//! N is the number of steps plus one, as in Yoon, Ryu and Grimmer, *H-invariance theory*.
//!
//! The default feature `bundled-lapack` defines the BLAS and LAPACK symbols that Clarabel
//! refers to. If your program links a BLAS of its own, turn default features off and link LAPACK too.

#[macro_use]
mod error;

mod cancel;
#[cfg(feature = "plot")]
pub mod claims;
pub mod class;
// Only the binary and the Python package call this. It is no part of the API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod compat;
mod exact;
mod files;
mod jobs;
mod language;
mod linalg;
mod memory;
pub mod method;
pub mod operator;
pub mod optimize;
pub mod pep;
mod problem;
mod prove;
mod rate;
mod real;
mod scan;
mod script;
mod sdp;
pub mod simulate;
mod spec;
mod statement;
mod text;
pub mod theory;
mod verify;
mod views;

pub use cancel::Canceller;
#[cfg(feature = "plot")]
pub use compat::plot;
pub use compat::{analysis, formats, proof};
pub use error::{Error, Result};
pub use exact::{Rational, parse_rational, to_f64};
pub use method::{HMatrix, Method};
pub use spec::CatalogueEntry;
/// The versions of these crates whose types appear in the API.
pub use {nalgebra, ndarray};
