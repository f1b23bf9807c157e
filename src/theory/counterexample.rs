//! Exact instances on which a method that is not optimal exceeds 4/N², with ‖y_0 − y⋆‖ = 1.

use nalgebra::DMatrix;

use super::{Certificate, Verdict, check, optimal_rate, polynomials};
use crate::exact::{Scalar, is_negative, is_psd, power_of_two, ratio, solve_lyapunov};
use crate::method::column_sums;
use crate::{HMatrix, Rational, Result};

/// Points and images that some nonexpansive operator interpolates, and on which 4/N² fails.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Counterexample {
    /// The Gram matrix of (g_1, …, g_N, y_0 − y⋆).
    pub gram: DMatrix<Rational>,
    /// The squared residual at y_{N−1}.
    pub value: Rational,
    /// `value` − 4/N², which is positive.
    pub excess: Rational,
    /// How G₀ was perturbed. `None` if the method is not invariant, so that G₀ itself suffices.
    pub perturbation: Option<Perturbation>,
}

/// The step from G₀ to G₀ + εδ, which makes the slack of one pair ε and keeps all others zero.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Perturbation {
    /// The negative certificate of that pair.
    pub certificate: Certificate,
    /// The largest power of two for which G₀ + εδ is positive semidefinite.
    pub epsilon: Rational,
    /// The direction δ.
    pub direction: DMatrix<Rational>,
}

impl Counterexample {
    /// The same instance for an operator whose residuals are this many times longer.
    pub(crate) fn scaled(self, scale: &Rational) -> Self {
        let (gram, square) = (rescaled(&self.gram, scale), scale.sqr());
        Self { gram, value: self.value * &square, excess: self.excess * square, ..self }
    }
}

/// The Gram matrix with every g this many times longer.
pub(crate) fn rescaled(gram: &DMatrix<Rational>, scale: &Rational) -> DMatrix<Rational> {
    let n = gram.nrows() - 1;
    gram.map_with_location(|i, j, entry| entry * scale.pow(isize::from(i < n) + isize::from(j < n)))
}

/// The paper's G₀: the Gram matrix of the method's run on the cyclic operator in R^N.
pub fn cyclic_gram(h: &HMatrix) -> DMatrix<Rational> {
    // The operator shifts coordinates and g_1 = −e_1/√N, so g_k lists the coefficients of p_{k−1}.
    let n = h.n();
    let p = polynomials(&column_sums(h.rows()));
    let share = ratio(1, n);
    let lower: Vec<Vec<Rational>> =
        (0..n).map(|k| (0..=k).map(|j| Rational::dot(&p[k], &p[j]) * &share).collect()).collect();
    DMatrix::from_fn(n + 1, n + 1, |k, j| match (k.max(j), k.min(j)) {
        (_, j) if j == n => Rational::ONE,
        (k, _) if k == n => share.clone(),
        (k, j) => lower[k][j].clone(),
    })
}

/// The paper's counterexample, or `None` for an optimal method.
///
/// `pair` chooses the negative certificate (k, j) to exploit; by default it is the most negative.
pub fn counterexample(h: &HMatrix, pair: Option<(usize, usize)>) -> Result<Option<Counterexample>> {
    let check = check(h);
    let negative: Vec<&Certificate> = check.certificates.iter().filter(|entry| is_negative(&entry.value)).collect();
    let chosen = match pair {
        None if check.verdict == Verdict::Optimal => return Ok(None),
        None => negative.iter().min_by_key(|entry| &entry.value),
        Some((k, j)) => {
            let found = negative.iter().find(|entry| (entry.k, entry.j) == (k, j));
            Some(found.ok_or_else(|| not_negative(k, j, check.verdict, &negative))?)
        }
    };
    let mut gram = cyclic_gram(h);
    let perturbation = chosen.map(|&certificate| {
        let direction = direction(h, certificate);
        let epsilon = largest_step(&gram, &direction);
        gram = moved(&gram, &direction, &epsilon);
        Perturbation { certificate: certificate.clone(), epsilon, direction }
    });
    let value = &gram[(h.n() - 1, h.n() - 1)] * Rational::from(4);
    Ok(Some(Counterexample { excess: &value - optimal_rate(h), value, gram, perturbation }))
}

fn not_negative(k: usize, j: usize, verdict: Verdict, negative: &[&Certificate]) -> crate::Error {
    let pairs: Vec<String> = negative.iter().take(10).map(|entry| format!("{},{}", entry.k, entry.j)).collect();
    let reason = match verdict {
        Verdict::Optimal => "the method is optimal".to_owned(),
        Verdict::NotInvariant => "the method is not invariant, so it has no certificates".to_owned(),
        Verdict::NegativeCertificate => format!("try {}", pairs.join(" or ")),
    };
    bad_input!("the pair {k},{j} has no negative certificate: {reason}")
}

/// δ: its g-block K solves W K + K Wᵀ = e_k e_jᵀ + e_j e_kᵀ, and the rest is zero.
fn direction(h: &HMatrix, &Certificate { k, j, .. }: &Certificate) -> DMatrix<Rational> {
    let n = h.n();
    let w: Vec<Vec<Rational>> =
        column_sums(h.rows()).iter().map(|row| row.iter().map(|sum| sum + sum).collect()).collect();
    let block = solve_lyapunov(&w, |row, column| usize::from((row + 1, column + 1) == (k, j)).into());
    DMatrix::from_fn(n + 1, n + 1, |k, j| if k.max(j) < n { block[k][j].clone() } else { Rational::ZERO })
}

fn moved(gram: &DMatrix<Rational>, direction: &DMatrix<Rational>, epsilon: &Rational) -> DMatrix<Rational> {
    gram.zip_map(direction, |entry, change| entry + change * epsilon)
}

/// The ε that keep the matrix PSD form an interval from 0, of positive length by the paper's
/// theorem, and bounded because the PEP is. This finds the binary exponent of its end.
fn largest_step(gram: &DMatrix<Rational>, direction: &DMatrix<Rational>) -> Rational {
    let allowed = |exponent: isize| is_psd(&moved(gram, direction, &power_of_two(exponent)));
    let (mut good, mut bad) = (-8, None);
    while !allowed(good) {
        (good, bad) = (2 * good, Some(good));
    }
    let mut bad = bad.unwrap_or_else(|| {
        while allowed(good + 1) {
            good += 1;
        }
        good + 1
    });
    while bad - good > 1 {
        let middle = (good + bad) / 2;
        if allowed(middle) { good = middle } else { bad = middle }
    }
    power_of_two(good)
}
