//! The same SDP in the paper's basis, where at L = 1 its constraints are the sparse A_{i,j} and B_i.

use faer::Mat;

use super::basis::{Basis, Vector};
use crate::pep::model::{Model, Source, normalise};
use crate::sdp::clarabel::SparseForm;
use crate::statement::Output;
use crate::to_f64;

/// Coordinate 0 is y_0 − y⋆, and coordinate d is the residual of point d at unit length. `None` unless
/// each slack has a factor that is a difference of residuals.
pub(crate) fn sparse_form(basis: &Basis, model: &Model) -> Option<SparseForm> {
    let (sdp, layout, n) = (&model.sdp, &basis.layout, basis.size());
    (layout.is_tight() && layout.inequalities[0].dd.is_zero() && n == layout.points()).then_some(())?;
    let mut change = basis.columns([Vector::Point(1)].into_iter().chain((1..n).map(Vector::Residual)));
    let lengths: Vec<f64> = (0..n).map(|d| normalise(change.col_as_slice_mut(d))).collect();
    let residuals = Mat::from_fn(n, n, |i, d| if d > 0 && i == d { lengths[d] } else { 0.0 });
    let points = Mat::from_fn(n, n, |i, d| match i {
        0 => f64::from(d > 0),
        _ => layout.sums[d].get(i - 1).map_or(0.0, |sum| -to_f64(sum) * lengths[i]),
    });
    let sides = basis.factors[0].sides.each_ref().map(|side| side.each_ref().map(to_f64));
    let mut constraints = sdp.constraints.clone();
    for (column, (source, terms)) in model.sources.iter().zip(&sdp.differences.terms).enumerate() {
        let Source::Law(law) = source else { return None };
        let pair = layout.pair(*law);
        for (side, columns) in [&mut constraints.u, &mut constraints.v].into_iter().enumerate() {
            let apart = |vectors: &Mat<f64>, i| vectors[(i, pair.k)] - vectors[(i, pair.j)];
            let [on_point, on_residual] = sides[side];
            (0..n).for_each(|i| {
                columns[(i, column)] =
                    (on_point * apart(&points, i) + on_residual * apart(&residuals, i)) / terms[side].length
            });
        }
    }
    let metric = |i| match layout.outputs[0].1 {
        Output::Gap(k, j) => points[(i, k)] - points[(i, j)],
        Output::Residual(k) => residuals[(i, k)],
    };
    let objective = (0..n).map(|i| metric(i) / (model.objective_scale / layout.measure_scale()).sqrt()).collect();
    Some(SparseForm { constraints, objective, change: change.transpose().to_owned() })
}
