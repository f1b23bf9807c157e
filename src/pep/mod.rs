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

// Every statement takes one route, and each line here uses only those above it.
//
// control, settings, solution   what a caller asks and hears
// model                         the SDP in floats, and what each row stands for
// known_run, centre             the two ways to a strictly feasible point, and so to a model
// working_set, low_rank         what aids a solver: adding pairs as they are needed, and Newton's method on a factor
// chain                         the first stage of a long solve, which keeps only nearby pairs
// route                         chooses the start and the solver, and judges the bounds
// lift                          brings a solution back to the statement
// one_operator, worst_case      results in the paper's terms; operators and samples that attain the value
mod centre;
mod chain;
mod control;
mod known_run;
mod lift;
mod low_rank;
mod model;
mod one_operator;
mod route;
mod settings;
mod solution;
mod working_set;
mod worst_case;

pub use crate::problem::{Multiplier, Problem};
pub use crate::statement::Metric;
pub(crate) use chain::{
    Chained, Kind as ChainKind, NoBound, Whole, Witness, is_long, solve as solve_chain, then_all_pairs, with_no_chain,
    worst_linear,
};
pub(crate) use control::{JUDGING, Milestones, SOLVE_SHARE, SOLVING};
pub use control::{Options, Progress, Solver, require_memory};
pub(crate) use model::Source;
pub(crate) use one_operator::{
    Pairs, PaperWeights, gradient_at, outcome_of, paper_points, separated, solve_from, solve_once, solve_steps,
};
pub use one_operator::{gradient, solve};
pub(crate) use route::{OUT_OF_RANGE, Outcome, solve as solve_statement};
pub use solution::{Solution, Status};
pub use worst_case::{OperatorSearch, WorstCase, operator_from_gram, worst_operator, worst_rotation};
pub(crate) use worst_case::{Run, on_witness, tables_of, worst_noisy_rotation, worst_rotation_in, worst_samples};

/// The same type, under a name that [`optimize::Search`](crate::optimize::Search) has too.
#[deprecated(note = "use `OperatorSearch`")]
pub type Search = OperatorSearch;
