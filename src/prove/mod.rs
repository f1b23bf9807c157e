//! Searches for exact proofs of both bounds on a worst case. Each candidate is handed to the [verifier](crate::verify).

mod both_bounds;
mod long;
mod one_operator;
mod rounding;
mod statement;

pub use both_bounds::{verify, verify_long, verify_statement};
pub use long::{exact_run, prove as prove_long};
pub use one_operator::prove;
pub(crate) use one_operator::prove_with_early_end;
pub use statement::prove as prove_statement;
