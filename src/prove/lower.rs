//! An exactly feasible Gram matrix from the solver's.

use nalgebra::DMatrix;

use crate::Rational;
use crate::exact::{from_f64, product, rounded, shortened};
use crate::pep::{Solved, drift};
use crate::verify::Proof;
use crate::verify::one_operator::reached;

/// A bound is rounded outwards to this many digits, far more than the solver's.
pub(super) const BOUND_DIGITS: isize = 12;
/// Entries on a common grid keep the denominators, and so the exact tests, small.
const GRID: f64 = (1_u64 << 60) as f64;

/// F Fᵀ + padding·I in the solver's basis is PSD whatever the rounding, and the identity is strictly
/// feasible. So only the padding has to grow. The proof has no upper bound yet.
pub(crate) fn bound(Solved { model, bounds, .. }: &Solved) -> Option<Proof> {
    let (lower, problem) = (bounds.lower.as_ref()?, &model.basis.problem);
    let (vectors, size) = (model.basis.exact_paper_vectors(), model.basis.size());
    let basis = DMatrix::from_fn(vectors.len(), size, |k, i| vectors[k].get(i).cloned().unwrap_or_default());
    let inner = crate::linalg::product(lower.factor.as_ref(), lower.factor.transpose());
    let inner = DMatrix::from_fn(size, size, |i, j| {
        from_f64((inner[(i.max(j), i.min(j))] * GRID).round() / GRID).unwrap_or_default()
    });
    let least = 1.01 * lower.padding + f64::EPSILON * lower.factor.squared_norm_l2();
    (0..10).find_map(|attempt| {
        let padding = (least * 16.0_f64.powi(attempt) * GRID).ceil() / GRID;
        let padded =
            &inner + DMatrix::from_fn(size, size, |i, j| from_f64(padding).filter(|_| i == j).unwrap_or_default());
        let gram = product(&product(&basis, &padded), &basis.transpose());
        let drift: Vec<Rational> = drift(model, lower, padding).into_iter().map(from_f64).collect::<Option<_>>()?;
        let candidate = |gram: DMatrix<Rational>| {
            let lower = rounded(&reached(problem, &gram, &drift).ok()?, BOUND_DIGITS, false);
            Some(Proof { lower, gram, drift: drift.clone(), ..Proof::blank(problem) })
        };
        // Short decimals make a far smaller file, if the padding outweighs their error.
        [24, 48].into_iter().find_map(|digits| candidate(shortened(&gram, digits))).or_else(|| candidate(gram))
    })
}
