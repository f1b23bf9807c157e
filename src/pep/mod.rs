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

mod centre;
mod control;
mod known_run;
mod lift;
mod one_operator;
mod real;
mod route;
mod solution;
mod working_set;
mod worst_case;

pub use crate::problem::{Multiplier, Problem};
pub use crate::statement::Metric;
pub(crate) use control::clock::{JUDGING, SOLVE_SHARE};
pub use control::options::{Options, Progress, Solver};
pub(crate) use known_run::basis::Basis;
pub(crate) use known_run::rows::{Model, Pair};
pub use one_operator::gradient::gradient;
pub(crate) use one_operator::gradient::{of_solved, separated};
pub(crate) use route::from_centre::{solve as solve_statement, solve_with};
pub(crate) use route::from_run::{OUT_OF_RANGE, Pairs, SOLVING, Solved, run, run_quickly};
pub use route::from_run::{require_memory, solve};
pub(crate) use route::outcome::Outcome;
pub use solution::{Solution, Status};
pub(crate) use solution::{Weights, drift};
pub use worst_case::{OperatorSearch, WorstCase, operator_from_gram, worst_operator, worst_rotation};
pub(crate) use worst_case::{Run, worst_noisy_rotation, worst_rotation_in, worst_samples};

/// The same type, under a name that [`optimize::Search`](crate::optimize::Search) has too.
#[deprecated(note = "use `OperatorSearch`")]
pub type Search = OperatorSearch;
