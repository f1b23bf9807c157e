//! Exact proofs of both bounds on a worst case, and their verification.
//!
//! ```
//! use pep_run::{Method, pep::Problem, proof};
//! let problem = Problem::new(Method::named("strange", None)?.h_matrix()?.dual());
//! let proof = proof::prove(&problem, &Default::default())?;
//! proof::verify(&proof)?;
//! assert!(proof.lower > pep_run::parse_rational("1/4")?);
//! # Ok::<(), pep_run::Error>(())
//! ```

pub use crate::prove::{prove, verify};
pub use crate::verify::Proof;
