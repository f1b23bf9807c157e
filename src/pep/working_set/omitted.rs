//! Tests a relaxation's Gram matrix against the pairs that it leaves out, in O(N³).

use std::collections::HashSet;
use std::sync::OnceLock;

use faer::Mat;
use rayon::prelude::*;

use crate::linalg::{dot, norm, product, serial_product};
use crate::pep::known_run::{Basis, Pair, Vector};
use crate::pep::model::Model;
use crate::sdp::Primal;

/// A slack may be wrong by this share of its value at the identity. The lower bound then is by less.
const SLACK_ERROR: f64 = 1e-11;

pub(crate) struct Omitted<'a> {
    basis: &'a Basis,
    kept: HashSet<Pair>,
    /// The slack of each pair at the identity, by inequality, k and j.
    margins: OnceLock<Vec<Vec<Vec<f64>>>>,
}

/// A pair whose slack is negative, and how much of the identity would repair it.
#[derive(Clone, Copy)]
pub(crate) struct Violation {
    pub pair: Pair,
    pub padding: f64,
}

impl<'a> Omitted<'a> {
    pub fn new(basis: &'a Basis, model: &Model) -> Self {
        Self { basis, kept: basis.pairs_in(model).collect(), margins: OnceLock::new() }
    }

    pub fn keep(&mut self, pairs: &[Pair]) {
        self.kept.extend(pairs);
    }

    pub fn violations(&self, model: &Model, primal: &Primal) -> Vec<Violation> {
        let (basis, vectors) = (self.basis, &model.sdp.differences.vectors);
        let points = basis.layout.points();

        let margins = self.margins.get_or_init(|| {
            let ones = vec![1.0; primal.scalars.len()];
            let of_inequality = |inequality| {
                let slacks = Slacks::new(basis, model, inequality, vectors, None, &ones);
                let margin = |k, j| slacks.get(Pair { inequality, k, j }, |slack, error| error <= 1e-3 * slack);
                let is_idle = |k, j| !basis.layout.constrains(Pair { inequality, k, j });
                let of_point = |k| (0..k).map(|j| if is_idle(k, j) { 0.0 } else { margin(k, j) }).collect();
                (0..points).into_par_iter().with_min_len(64).map(of_point).collect()
            };
            (0..basis.factors.len()).map(of_inequality).collect()
        });
        let seen = product(primal.factor.transpose(), vectors.subcols(0, 2 * basis.factors.len() * points));
        let of_inequality = |inequality: usize| {
            let slacks = Slacks::new(basis, model, inequality, &seen, Some(&primal.factor), &primal.scalars);
            let violation = |pair: Pair| {
                let margin = margins[inequality][pair.k][pair.j];
                let slack = basis.layout.constrains(pair).then(|| {
                    slacks.get(pair, |slack, error| slack > error || error <= SLACK_ERROR * margin.max(-1e8 * slack))
                })?;
                // Without a margin nothing can repair it.
                let padding = if margin > 0.0 && !slack.is_nan() { -slack / margin } else { f64::INFINITY };
                (padding > 0.0 && !self.kept.contains(&pair)).then_some(Violation { pair, padding })
            };
            let of_point = |k: usize| (0..k).filter_map(move |j| violation(Pair { inequality, k, j }));
            (1..points).into_par_iter().with_min_len(64).flat_map_iter(of_point).collect::<Vec<_>>()
        };
        (0..basis.factors.len()).flat_map(of_inequality).collect()
    }
}

/// The slacks of one inequality at F Fᵀ, each by the cheapest of three routes that is accurate enough.
struct Slacks<'a> {
    basis: &'a Basis,
    /// Fᵀ times the vectors that the constraints are differences of.
    seen: &'a Mat<f64>,
    /// `None` for the identity.
    factor: Option<&'a Mat<f64>>,
    scalars: &'a [f64],
    /// The first columns of the points' u and v in `seen`.
    first: [usize; 2],
    /// ⟨u_k, v_j⟩
    inner: Mat<f64>,
    /// How far rounding may have moved each point's u and v.
    noise: [Vec<f64>; 2],
    lengths: [Vec<f64>; 2],
}

impl<'a> Slacks<'a> {
    fn new(
        basis: &'a Basis,
        model: &Model,
        inequality: usize,
        seen: &'a Mat<f64>,
        factor: Option<&'a Mat<f64>>,
        scalars: &'a [f64],
    ) -> Self {
        let points = basis.layout.points();
        let first = [0, 1].map(|side| basis.row(Vector::Factor { inequality, side, point: 0 }));
        let sizes = |vectors: &Mat<f64>, scale: f64| {
            first.map(|first| (0..points).map(|k| scale * norm(vectors.col_as_slice(first + k))).collect())
        };
        let rounding = 2.0 * f64::EPSILON * factor.map_or(1.0, |factor| factor.norm_l2());
        let inner = product(seen.subcols(first[0], points).transpose(), seen.subcols(first[1], points));
        let (noise, lengths) = (sizes(&model.sdp.differences.vectors, rounding), sizes(seen, 1.0));
        Self { basis, seen, factor, scalars, first, inner, noise, lengths }
    }

    /// `will_do` hears a slack and a bound on its error.
    fn get(&self, pair: Pair, will_do: impl Fn(f64, f64) -> bool) -> f64 {
        let (Pair { k, j, .. }, basis) = (pair, self.basis);
        let drift: f64 = basis.drift_terms(pair).map(|(scalar, weight)| weight * self.scalars[scalar]).sum();
        let [u_noise, v_noise] = self.noise.each_ref().map(|noise| noise[k] + noise[j]);

        let [u_length, v_length] = self.lengths.each_ref().map(|lengths| lengths[k] + lengths[j]);
        let slack = self.inner[(k, k)] + self.inner[(j, j)] - self.inner[(k, j)] - self.inner[(j, k)] + drift;
        if will_do(slack, 4.0 * (u_noise * v_length + v_noise * u_length)) {
            return slack;
        }

        let apart = |first: usize| {
            let [later, earlier] = [k, j].map(|point| self.seen.col_as_slice(first + point));
            later.iter().zip(earlier).map(|(a, b)| a - b).collect()
        };
        let [u, v]: [Vec<f64>; 2] = self.first.map(apart);
        let slack = dot(&u, &v) + drift;
        if will_do(slack, u_noise * (norm(&v) + v_noise) + v_noise * norm(&u)) {
            return slack;
        }

        let [u, v] = Vector::sides(pair).map(|[plus, minus]| {
            let difference = basis.difference(plus, minus);
            let column = faer::MatRef::from_column_major_slice(&difference, difference.len(), 1);
            let Some(factor) = self.factor else { return difference };
            serial_product(factor.transpose(), column).col_as_slice(0).to_vec()
        });
        dot(&u, &v) + drift
    }
}
