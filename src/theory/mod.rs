//! The exact theory of Yoon, Ryu and Grimmer, *H-invariance theory*: which methods attain 4/N².
//!
//! A method is optimal exactly when its invariants P(N−1, m) equal C(N, m+1)/N and none of its
//! certificates λ⋆_{k,j} is negative. Point k, for 1 ≤ k ≤ N, is y_{k−1}. Gram matrices are over
//! (g_1, …, g_N, y_0 − y⋆), where 2 g_k = y_{k−1} − T y_{k−1}.
//!
//! ```
//! use pep_run::{Method, theory::{self, Verdict}};
//! let strange = Method::named("strange", None)?.h_matrix()?;
//! assert_eq!(theory::check(&strange).verdict, Verdict::Optimal);
//! assert_eq!(theory::check(&strange.dual()).verdict, Verdict::NegativeCertificate);
//! # Ok::<(), pep_run::Error>(())
//! ```

mod certificates;
mod counterexample;
mod float;
mod invariants;
mod judgement;
mod q_functions;
mod splits;

pub use certificates::{Certificate, identity_coefficients};
pub(crate) use counterexample::rescaled;
pub use counterexample::{Counterexample, Perturbation, counterexample, cyclic_gram};
use float::check_rounded;
pub use float::{check_float, invariants_float};
pub use invariants::{Invariant, d_function, invariants, p_function};
pub(crate) use invariants::{exactly as exact_invariants, polynomials, targets as invariant_targets};
pub use judgement::Judgement;
pub(crate) use judgement::{judge, judge_in_floats, judge_typed, may_be_invariant};
pub use q_functions::{h_from_q_functions, q_function};
pub(crate) use splits::{Split, Splitter, all_splits, splitter};

use crate::exact::{Scalar, ratio};
use crate::method::column_sums;
use crate::{HMatrix, Rational};

/// The exact verdict takes N³ operations on fractions that grow with N.
pub(crate) const MAX_EXACT_N: usize = 1000;

/// Whether a method attains 4/N² on nonexpansive operators, and if not, why.
///
/// The three cases are the theorem's, so no other will be added.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, strum::Display)]
#[strum(serialize_all = "kebab-case")]
pub enum Verdict {
    /// Invariant, with no negative certificate.
    Optimal,
    /// Invariant, but some certificate is negative.
    NegativeCertificate,
    /// Some invariant misses its target.
    NotInvariant,
}

/// A verdict with its reason, in exact numbers or in `f64`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Check<T = Rational> {
    /// The verdict.
    pub verdict: Verdict,
    /// An invariant that misses its target, if the method is not invariant. The exact check gives the first.
    pub missed_invariant: Option<Invariant<T>>,
    /// The non-zero certificates, ordered by k and then j. Empty if the method is not invariant.
    pub certificates: Vec<Certificate<T>>,
}

fn not_invariant<T>(missed: Invariant<T>) -> Check<T> {
    Check { verdict: Verdict::NotInvariant, missed_invariant: Some(missed), certificates: Vec::new() }
}

fn invariant_with<T: Scalar>(certificates: Vec<Certificate<T>>) -> Check<T> {
    let negative = certificates.iter().any(|certificate| certificate.value < T::zero());
    let verdict = if negative { Verdict::NegativeCertificate } else { Verdict::Optimal };
    Check { verdict, missed_invariant: None, certificates }
}

/// The exact verdict.
pub fn check(h: &HMatrix) -> Check {
    let sums = column_sums(h.rows());
    // The Lyapunov equation settles all invariants at once, and cheaply where the certificates are sparse.
    // Its fractions explode where an invariant is missed, so a quick test comes first.
    let proof = (!invariants::misses_any(h)).then(|| certificates::exact_proof_matrix(&sums));
    let proof = proof.filter(|proof| certificates::is_balanced(proof));
    match proof {
        Some(proof) => invariant_with(certificates::above(&proof, &Rational::ZERO)),
        None => Check {
            verdict: Verdict::NotInvariant,
            missed_invariant: invariants::exactly(&sums).find(|invariant| invariant.value != invariant.target),
            certificates: Vec::new(),
        },
    }
}

/// 4/N², the least worst-case squared residual of any method as long as `h`.
pub fn optimal_rate(h: &HMatrix) -> Rational {
    ratio(4, h.n() * h.n())
}
