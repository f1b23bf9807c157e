//! The flags that several commands share.

mod joins;
mod method;
mod problem;
pub mod tips;

pub use joins::{Join, Joins};
pub use method::{
    MethodArgs, READING, SetArgs, ShapeArgs, recursion_path, recursion_source, recursion_sources, warn_of, weights_path,
};
pub use problem::{JobArgs, PairArgs, ProblemArgs, SolverArgs, TimedSolverArgs, parse_pair};
