//! Performance estimation: the worst case of a method over a class of operators, as an SDP.
//!
//! The SDP maximises the metric over the Gram matrices G ⪰ 0 of (g_1, …, g_N, y_0 − y⋆) with
//! ‖y_0 − y⋆‖² ≤ 1 and a non-negative slack for each pair of points.
//!
//! ```
//! use pep_run::Method;
//! use pep_run::pep::{self, Options, Problem};
//! let problem = Problem::new(Method::named("ohm", 10)?.h_matrix()?);
//! let worst = pep::solve(&problem, &Options::default())?.value().expect("solved");
//! assert!((worst - 0.04).abs() < 1e-8);
//! # Ok::<(), pep_run::Error>(())
//! ```

pub(crate) mod basis;
pub(crate) mod clock;
mod forecast;
pub(crate) mod gradient;
mod intake;
mod memory;
pub(crate) mod model;
mod omitted;
mod options;
mod patience;
mod peaks;
pub(crate) mod problem;
pub(crate) mod rotation;
pub(crate) mod solution;
pub(crate) mod solve;
mod sparse;
pub(crate) mod stated;
pub(crate) mod statement;
mod working_set;
mod worst_case;

pub use crate::statement::Metric;
pub use gradient::gradient;
pub use options::{Options, Progress, Solver};
pub use problem::Problem;
pub use solution::{Multiplier, Solution, Status};
pub use solve::{require_memory, solve};
pub use worst_case::{OperatorSearch, WorstCase, operator_from_gram, worst_operator, worst_rotation};
pub(crate) use worst_case::{worst_noisy_rotation, worst_rotation_in};

/// The same type, under a name that [`optimize::Search`](crate::optimize::Search) has too.
#[deprecated(note = "use `OperatorSearch`")]
pub type Search = OperatorSearch;
