//! The methods that claims are tested on.

use crate::exact::ratio;
use crate::{HMatrix, Method, Rational, Result, method, theory};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use super::claim::{Case, Setup};

impl Case {
    pub fn new(label: impl Into<String>, h: HMatrix) -> Self {
        Self { label: label.into(), verdict: theory::check(&h).verdict, partner: h.clone(), index: h.n(), h }
    }

    pub fn named(spec: &str, n: impl Into<Option<usize>>) -> Result<Self> {
        Ok(Self::new(spec, matrix(spec, n)?))
    }

    pub fn method(&self) -> Method {
        Method::from_matrix(&self.label, self.h.clone())
    }
}

pub fn matrix(spec: &str, n: impl Into<Option<usize>>) -> Result<HMatrix> {
    Method::named(spec, n)?.h_matrix()
}

impl Setup {
    /// The named method at each N from `least`.
    pub fn each_length(&self, spec: &str, least: usize) -> Result<Vec<Case>> {
        (least..=self.max_n).map(|n| Case::named(spec, n)).collect()
    }

    /// `count` cases with N cycling from 3 to the lesser of `most` and the setup's largest.
    fn drawn(&self, count: usize, most: usize, draw: impl Fn(usize, u64) -> Result<Case> + Sync) -> Result<Vec<Case>> {
        let seed = |index: usize| self.seed.wrapping_mul(1000).wrapping_add(index as u64);
        (0..count).into_par_iter().map(|index| draw(3 + index % (most.min(self.max_n) - 2), seed(index))).collect()
    }

    /// Half interior points of the optimal set, and half vertices.
    pub fn optimal(&self, count: usize, most: usize) -> Result<Vec<Case>> {
        let with = |name: &str| self.drawn(count / 2, most, |n, seed| Case::named(&format!("{name}:seed={seed}"), n));
        Ok([with("random-optimal")?, with("random-vertex")?].concat())
    }

    pub fn with_negative_certificate(&self, count: usize, most: usize) -> Result<Vec<Case>> {
        self.drawn(count, most, |n, seed| Case::named(&format!("random-invariant:seed={seed}"), n))
    }

    /// OHM's weights, with one more that is negative and as small as 1e-13.
    pub fn barely_negative(&self, count: usize) -> Result<Vec<Case>> {
        self.drawn(count, 8, |n, seed| {
            let exponent = 4 + (seed % 10) as isize;
            let mut weights: Vec<Vec<Rational>> =
                (1..n).map(|k| (1..=k).map(|j| usize::from(j == k).into()).collect()).collect();
            weights[n - 2][0] = -Rational::from(10).pow(-exponent);
            Ok(Case::new(format!("OHM's weights with w(N,1) = -1e-{exponent}"), method::from_weights(&weights)?))
        })
    }

    /// Optimal methods with each entry moved by up to 10^−e, for e from 1 to 12.
    pub fn not_invariant(&self, count: usize, most: usize) -> Result<Vec<Case>> {
        self.drawn(count, most, |n, seed| {
            let spec = format!("random-vertex:seed={seed}");
            let mut rng = ChaCha8Rng::seed_from_u64(seed);
            let exponent = rng.random_range(1..=12_i32);
            let size = Rational::from(10).pow(-exponent as isize);
            let mut rows = matrix(&spec, n)?.rows().to_vec();
            let mut change = || (ratio(rng.random_range(0..100), 50) - ratio(99, 100)) * &size;
            rows.iter_mut().flatten().for_each(|entry| *entry += change());
            Ok(Case::new(format!("{spec} moved by up to 1e-{exponent}"), HMatrix::new(rows)?))
        })
    }

    /// Invariant methods of both verdicts.
    pub fn invariant(&self, count: usize, most: usize) -> Result<Vec<Case>> {
        Ok([self.optimal(count / 2, most)?, self.with_negative_certificate(count / 2, most)?].concat())
    }

    /// Methods of every verdict.
    pub fn any(&self, count: usize, most: usize) -> Result<Vec<Case>> {
        Ok([self.invariant(count / 2, most)?, self.not_invariant(count / 2, most)?, self.each_length("km", 1)?]
            .concat())
    }
}

pub fn strange_dual() -> Result<Case> {
    Ok(Case::new("the H-dual of strange", matrix("strange", None)?.dual()))
}

pub fn all_vertices(n: usize) -> Result<Vec<Case>> {
    method::vertices(n)?
        .map(|parents| Ok(Case::new(format!("the vertex with parents {parents:?}"), method::vertex(&parents)?)))
        .collect()
}
