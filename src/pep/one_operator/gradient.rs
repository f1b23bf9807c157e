//! The gradient of the worst case with respect to H.
//!
//! At a solution it is that of the Lagrangian, metric + Σ μ·slack, with G and μ held fixed. Only the points
//! depend on H, so each pulls with the Lagrangian's derivative P_k, and ∂/∂S_{k,j} = −⟨P_k, r_j + e_j⟩.

use faer::Mat;

use super::solve::{attempt_of, outcome_of};
use crate::exact::ratio;
use crate::linalg::{add_multiple, product};
use crate::pep::control::Options;
use crate::pep::known_run::Vector;
use crate::pep::model::Source;
use crate::pep::route::Attempt;
use crate::problem::Problem;
use crate::statement::{Instance, Output};
use crate::{HMatrix, Result, to_f64};

/// The gradient of the worst case: entry j of row k belongs to `h.rows()[k][j]`.
///
/// The worst case is not smooth where several operators attain it, and the result is then a mean of their
/// gradients. Where two iterates coincide, it is the gradient just beside, with the later one's step 1e-4 longer.
pub fn gradient(problem: &Problem, options: &Options) -> Result<Vec<Vec<f64>>> {
    let outcome = outcome_of(&separated(problem), options)?;
    let attempt = attempt_of(&outcome)?;
    match &outcome.solution.reason {
        None => gradient_at(attempt).ok_or_else(|| numerical!("the gradient overflows")),
        Some(reason) => Err(numerical!("the SDP was not solved: {reason}")),
    }
}

/// A merged iterate has no multipliers of its own, and the worst case has a kink there.
pub(crate) fn separated(problem: &Problem) -> Problem {
    let stated = problem.stated(true);
    let is_repeat = |k: usize| stated.first(k + 1) != k + 1;
    problem.with_h(HMatrix::from_fn(problem.h().n(), |k, j| {
        &problem.h().rows()[k - 1][j - 1] + ratio(usize::from(j == k && is_repeat(k)), 10_000)
    }))
}

/// `None` without both bounds, or if iterates were merged.
pub(crate) fn gradient_at(attempt: &Attempt) -> Option<Vec<Vec<f64>>> {
    let (basis, lower) = attempt.basis().zip(attempt.bounds.lower.as_ref())?;
    let n = basis.layout.n();
    (basis.layout.points() == n + 1).then_some(())?;
    let (mut pulls, mut of_lengths) = (Mat::<f64>::zeros(basis.size(), n + 1), vec![0.0; n + 1]);
    let mut pull = |k: usize, j: usize, weight: f64, vector: Vec<f64>| {
        for (point, weight) in [(k, weight), (j, -weight)] {
            add_multiple(pulls.col_as_slice_mut(point), weight, &vector);
        }
    };
    if let [(_, Output::Gap(k, j))] = basis.layout.outputs[..] {
        pull(k, j, 2.0, basis.metric_vector());
    }
    let forms: Vec<[f64; 2]> =
        basis.layout.inequalities.iter().map(|inequality| [&inequality.dd, &inequality.ad].map(to_f64)).collect();
    let drift = basis.drift_at(|scalar| lower.scalars[scalar] + lower.padding, 0.0);
    let w = |k: usize| drift.get(k).copied().unwrap_or_default();
    for (source, weight) in attempt.weights(0.0)? {
        let Source::Law(Instance { law, i: k, j, .. }) = source else { continue };
        let [dd, ad] = forms[law];
        if dd != 0.0 {
            pull(k, j, 2.0 * dd * weight, basis.difference(Vector::Point(k), Vector::Point(j)));
        }
        pull(k, j, ad * weight, basis.difference(Vector::Residual(k), Vector::Residual(j)));
        let of_length = weight * ad * (w(k) - w(j));
        of_lengths[k] -= of_length;
        of_lengths[j] += of_length;
    }
    let mut seen = basis.columns((1..n).map(Vector::Residual));
    for (j, error) in basis.errors().enumerate() {
        seen.col_as_slice_mut(j).iter_mut().zip(basis.vector(error)).for_each(|(entry, error)| *entry += error);
    }
    let inner = product(pulls.transpose(), product(lower.gram().as_ref(), seen.as_ref()).as_ref());
    // Row k of H moves the points from k + 1 on.
    let mut sums = vec![0.0; n - 1];
    let row = |k: usize| {
        (0..k).for_each(|j| sums[j] += of_lengths[k + 1] - inner[(k + 1, j)]);
        sums[..k].to_vec()
    };
    let mut rows: Vec<Vec<f64>> = (1..n).rev().map(row).collect();
    rows.reverse();
    rows.iter().flatten().all(|entry| entry.is_finite()).then_some(rows)
}
