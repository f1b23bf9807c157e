//! The statement's distinct points, and which coordinate each residual and each error brings in.

use crate::Rational;
use crate::exact::ratio;
use crate::problem::Problem;

/// Iterates that coincide for every operator would leave the SDP without an interior, so they are one
/// point here. The distinct points count from 1, with 0 for the fixed point.
///
/// Coordinate 0 is y_0 − y⋆. Each later one comes with a *source*: a distinct point's residual, or an error.
pub(crate) struct Layout {
    /// The distinct point of each of the paper's points 0 to N.
    pub merged: Vec<usize>,
    /// The paper's first point for each distinct point.
    pub original: Vec<usize>,
    /// The coordinate of each distinct point's residual.
    pub residuals: Vec<usize>,
    /// The coordinates of e_1, …, e_{N−1}, if there is noise.
    pub errors: Vec<usize>,
    /// For each distinct point, the weights in y_0 − y of the sources before its own, from coordinate 1 on.
    pub sums: Vec<Vec<Rational>>,
    /// For each distinct point, the sum of all the steps that lead to it, if the class has no fixed point.
    pub lengths: Option<Vec<Rational>>,
}

impl Layout {
    pub fn new(problem: &Problem) -> Self {
        let (stated, n, is_noisy) = (problem.stated(true), problem.h().n(), !problem.noise().is_zero());
        let (mut merged, mut original, mut residuals, mut errors) = (vec![0], vec![0], vec![0], Vec::new());
        // The statement's unknown for each source, and the share of the source that it is.
        let (mut sources, mut sums) = (Vec::<(usize, Rational)>::new(), vec![Vec::new()]);
        for (k, sample) in stated.samples().iter().enumerate().skip(1) {
            merged.push(merged.get(stated.first(k)).copied().unwrap_or(original.len()));
            if stated.first(k) == k {
                sums.push(sources.iter().map(|(place, share)| -sample.point.get(*place) * share).collect());
                sources.push((k - 1, ratio(1, 2)));
                residuals.push(sources.len());
                original.push(k);
            }
            if is_noisy && k < n {
                sources.push((n + k, Rational::ONE));
                errors.push(sources.len());
            }
        }
        let lengths = stated
            .has_drift()
            .then(|| stated.step_sums())
            .map(|all| original.iter().map(|&k| all[k].clone()).collect());
        Self { merged, original, residuals, errors, sums, lengths }
    }

    /// The number of distinct points, with the fixed one.
    pub fn points(&self) -> usize {
        self.original.len()
    }

    pub fn coordinates(&self) -> usize {
        self.residuals.len() + self.errors.len()
    }

    /// The paper's N.
    pub fn n(&self) -> usize {
        self.merged.len() - 1
    }

    /// The distinct point that the method returns.
    pub fn output(&self) -> usize {
        self.merged[self.n()]
    }
}
