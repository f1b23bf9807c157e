//! Makes a solver's point meet the SDP's equations, which it only nears: the equalities, and Bᵀμ = 0 for free scalars.
//!
//! Each is a least change, in a norm that keeps the point inside its cone.

use faer::Mat;

use super::dual_slack::ROUNDING;
use super::{Primal, Sdp};
use crate::linalg::{cholesky, cholesky_solve, dot, product};

/// Equations may depend on each other, so their normal matrix is shifted by this share of its diagonal.
const SHIFT: f64 = 1e-13;
/// Each round removes most of what the shift and rounding left.
const ROUNDS: usize = 6;
/// A term of which a round leaves this share is zero.
const VANISHED: f64 = 1e-10;
/// What is left of an equation at the end, as a share of its terms' size, is at most this.
pub(super) const LEFT: f64 = 8.0 * ROUNDING;

/// An equality whose own terms vanish cannot be met to a share of those. It may be missed by this share of the point's size,
const MISSED: f64 = 1e-14;
/// and this many times the miss, of the identity, then leaves room for the change that would meet it.
const ROOM: f64 = 100.0;

/// An equation may force a term to zero, which rounds would only near.
fn reduced(value: f64, change: f64) -> f64 {
    if (value - change).abs() <= VANISHED * value.abs() { 0.0 } else { value - change }
}

fn solver(mut normal: Mat<f64>) -> Option<impl Fn(&[f64]) -> Vec<f64>> {
    for i in 0..normal.nrows() {
        normal[(i, i)] = if normal[(i, i)] > 0.0 { normal[(i, i)] * (1.0 + SHIFT) } else { 1.0 };
    }
    let factor = cholesky(normal.as_ref())?;
    Some(move |right_side: &[f64]| {
        let mut column = Mat::from_fn(right_side.len(), 1, |i, _| right_side[i]);
        cholesky_solve(&factor, column.as_mut());
        column.col_as_slice(0).to_vec()
    })
}

fn add_outer_product(matrix: &mut Mat<f64>, weight: f64, sparse: &[(usize, f64)]) {
    sparse.iter().for_each(|&(i, a)| sparse.iter().for_each(|&(j, b)| matrix[(i, j)] += weight * a * b));
}

/// For each scalar, the size of the terms of Bᵀμ.
pub(super) fn term_sizes(sdp: &Sdp, multipliers: &[f64]) -> Vec<f64> {
    let size = |column: &Vec<(usize, f64)>| column.iter().map(|&(i, entry)| (entry * multipliers[i]).abs()).sum();
    sdp.scalars.columns.iter().map(size).collect()
}

/// Multipliers nearby in which the free scalars cancel. Each moves in proportion to its size.
pub(super) fn cancelling(sdp: &Sdp, mut multipliers: Vec<f64>) -> Option<Vec<f64>> {
    let scalars = &sdp.scalars;
    if scalars.free.is_none() {
        return Some(multipliers);
    }
    let weights: Vec<f64> = multipliers.iter().map(|multiplier| multiplier.abs()).collect();
    let mut normal = Mat::zeros(scalars.count(), scalars.count());
    for (row, &weight) in scalars.rows(weights.len()).iter().zip(&weights) {
        add_outer_product(&mut normal, weight, row);
    }
    let solve = solver(normal)?;
    for _ in 0..ROUNDS {
        let sums = scalars.combine(&multipliers);
        if sums.iter().zip(term_sizes(sdp, &multipliers)).all(|(sum, size)| sum.abs() <= LEFT * size) {
            return Some(multipliers);
        }
        let mut changes = vec![0.0; weights.len()];
        scalars.apply(&solve(&sums), &mut changes);
        for ((multiplier, change), weight) in multipliers.iter_mut().zip(changes).zip(&weights) {
            *multiplier = reduced(*multiplier, weight * change);
        }
    }
    None
}

impl Primal {
    /// A point nearby that meets the equalities. F Fᵀ becomes F (I + X) Fᵀ, for a small X. With the padding that it needs.
    pub fn on_equalities(self, sdp: &Sdp) -> Option<(Self, f64)> {
        if sdp.equalities.is_empty() {
            return Some((self, 0.0));
        }
        let Self { mut factor, mut scalars } = self;
        let (equalities, count) = (sdp.constraints.selected(&sdp.equalities), sdp.equalities.len());
        let of_scalars = sdp.scalars.selected(&sdp.equalities, sdp.constraints.count());
        let mut nearest = None;
        for _ in 0..ROUNDS {
            let seen = equalities.transformed(factor.as_ref());
            let [u, v] = [&seen.u, &seen.v].map(|side| move |i: usize| side.col_as_slice(i));
            let weights: Vec<f64> = scalars.iter().map(|scalar| scalar * scalar).collect();
            let mut errors = seen.traces();
            of_scalars.apply(&scalars, &mut errors);
            let mut normal = Mat::from_fn(count, count, |i, j| {
                0.5 * (dot(u(i), u(j)) * dot(v(i), v(j)) + dot(u(i), v(j)) * dot(v(i), u(j)))
            });
            for (column, &weight) in of_scalars.columns.iter().zip(&weights) {
                add_outer_product(&mut normal, weight, column);
            }
            let misses = (0..count).map(|i| (errors[i].abs(), LEFT * normal[(i, i)].sqrt()));
            let missed = misses.filter(|(error, most)| !(..=*most).contains(error));
            match missed.map(|(error, _)| error).max_by(f64::total_cmp) {
                None => return Some((Self { factor, scalars }, 0.0)),
                Some(miss) if miss <= MISSED * factor.squared_norm_l2() => {
                    nearest = Some((Self { factor: factor.clone(), scalars: scalars.clone() }, ROOM * miss));
                }
                Some(_) => {}
            }
            let Some(change) = solver(normal).map(|solve| solve(&errors)) else { break };
            let rest = Mat::<f64>::identity(factor.ncols(), factor.ncols()) - seen.combine(&change);
            let Some(root) = cholesky(rest.as_ref()) else { break };
            factor = product(factor.as_ref(), root.as_ref());
            let changes = of_scalars.weighted_sums(&change, &weights);
            scalars.iter_mut().zip(changes).for_each(|(scalar, change)| *scalar = reduced(*scalar, change));
        }
        nearest
    }
}
