//! The Newton system at one iterate, in scaled coordinates. 𝒜 maps a matrix to its constraint values.
//!
//! ```text
//! 𝒜(dG) + B dw − ds = primal residual        Λ∘(dG + dZ) = matrix target
//! dZ + 𝒜*(dμ)       = dual residual          μ·ds + s·dμ = product target
//! dz + Bᵀdμ         = scalar residual        z·dw + w·dz = product target
//! ```
//!
//! Here X∘Y = (XY + YX)/2. Eliminating all but dμ leaves (𝒜𝒜* + B (w/z) Bᵀ + s/μ) dμ, the Schur complement.

use faer::Mat;

use super::gradients::{Estimate, Gradients, Line};
use super::iterate::{Direction, Iterate};
use super::settings::STRUCTURED;
use super::system::System;
use crate::linalg::{product, symmetric_part};
use crate::sdp::bounds::Margins;
use crate::sdp::{Scalars, Sdp};

/// The wanted change of the complementarity products.
#[derive(Clone)]
pub(super) struct Target {
    pub matrix: Mat<f64>,
    pub products: Vec<f64>,
    /// The change of the bound on G_00.
    pub radius: f64,
}

pub(super) struct Refinement {
    pub has_changed: bool,
    pub is_accurate: bool,
}

pub(super) struct Newton<'a> {
    pub point: &'a Iterate,
    pub system: System<'a>,
    scalars: &'a Scalars,
    primal_residual: Vec<f64>,
    dual_residual: Mat<f64>,
    scalar_residual: Vec<f64>,
}

impl<'a> Newton<'a> {
    /// The slacks and Z are to fall short of their true values by the `margins`.
    pub fn new(sdp: &'a Sdp, point: &'a Iterate, system: System<'a>, margins: Option<&Margins>) -> Self {
        let (n, m, scalars, heavy) = (sdp.size(), sdp.constraints.count(), &sdp.scalars, &system.heavy);
        let mut values = heavy.constraints.apply_diagonal(&point.lambda);
        heavy.scalars.apply(&point.slacks[m..], &mut values);
        let gram = Mat::from_fn(n, n, |i, j| if i == j { point.lambda[i] } else { 0.0 });
        let values = system.completed(&values, gram.as_ref(), &point.slacks[m..]);
        let mut primal_residual: Vec<f64> =
            point.slacks[..m].iter().zip(values).map(|(slack, value)| slack - value).collect();
        primal_residual[sdp.inequalities()] -= 1.0;
        let objective = sdp.objective_in(&point.scaling);
        let combined = system.combine(&point.multipliers);
        let mut dual_residual = Mat::from_fn(n, n, |i, j| {
            -objective[i] * objective[j] - combined[(i, j)] - if i == j { point.lambda[i] } else { 0.0 }
        });
        let slack_margins = margins.iter().flat_map(|margins| &margins.slacks);
        primal_residual.iter_mut().zip(slack_margins).for_each(|(residual, margin)| *residual += margin);
        if let Some(dual_factor) = margins.and_then(|margins| margins.dual_factor.as_ref()) {
            let factor = product(point.scaling.transpose(), dual_factor.as_ref());
            dual_residual -= product(factor.as_ref(), factor.transpose());
        }
        let scalar_residual =
            scalars.combine(&point.multipliers).iter().zip(&point.multipliers[m..]).map(|(sum, z)| -sum - z).collect();
        Self { point, system, scalars, primal_residual, dual_residual, scalar_residual }
    }

    /// Leaves the multipliers as infeasible as they are.
    pub fn keep_dual_residual(&mut self) {
        self.dual_residual.fill(0.0);
        self.scalar_residual.fill(0.0);
    }

    /// A direction that meets the heavy constraints' primal equations as well as the Cholesky factor can, and misses a light
    /// one's product by at most `accuracy` of it. It is sought from a `similar` one. `None` if the solve is stopped, or
    /// its preconditioner fails.
    pub fn direction(&self, target: &Target, similar: Option<&Direction>, accuracy: f64) -> Option<Direction> {
        crate::cancel::checkpoint();
        let (Iterate { lambda, multipliers, .. }, diagonal) = (self.point, &self.system.diagonal);
        let (n, m) = (lambda.len(), self.primal_residual.len());
        let sum = Mat::from_fn(n, n, |i, j| 2.0 * target.matrix[(i, j)] / (lambda[i] + lambda[j]));
        let free = |i: usize| if self.point.is_loose(i) { 0.0 } else { target.products[i] / multipliers[i] };
        let free: Vec<f64> = (0..multipliers.len()).map(free).collect();
        let settled: Vec<f64> =
            self.scalar_residual.iter().zip(m..).map(|(residual, i)| free[i] - diagonal[i] * residual).collect();
        let known = self.system.apply(symmetric_part(&(&sum - &self.dual_residual)).as_ref(), &settled);
        let mut right_side: Vec<f64> = (0..m).map(|i| self.wanted(i, target.radius) + free[i] - known[i]).collect();
        right_side.extend(&self.scalar_residual[..self.system.width() - m]);
        let start = similar.map(|similar| &similar.multipliers[..]);
        let [mut change, missed] = self.system.solve(&right_side, start, accuracy);
        let dual = &self.dual_residual - self.system.combine(&change);
        let of_border = change.split_off(m);
        let sums = self.scalars.combine(&change);
        change.extend(self.scalar_residual.iter().zip(sums).map(|(residual, sum)| residual - sum));
        let slack = |i: usize| free[i] - diagonal[i] * change[i] - missed.get(i).unwrap_or(&0.0);
        let mut slacks: Vec<f64> = (0..free.len()).map(slack).collect();
        slacks[m..].iter_mut().zip(of_border).for_each(|(scalar, change)| *scalar += change);
        let is_sound = !(self.system.is_stopped)() && !self.system.has_failed.get();
        is_sound.then(|| Direction { gram: sum - &dual, dual, slacks, multipliers: change, radius: target.radius })
    }

    /// The right side of a primal equation.
    fn wanted(&self, i: usize, radius: f64) -> f64 {
        self.primal_residual[i] - if i + 1 == self.primal_residual.len() { radius } else { 0.0 }
    }

    /// Removes the errors that rounding left in the primal equations, until the light constraints' are within `accuracy` of
    /// their slacks, which then take them up. The dual equations hold by construction.
    pub fn refine(&self, direction: &mut Direction, accuracy: f64) -> Refinement {
        let mut refinement = self.refine_heavy(direction);
        let (m, slacks) = (self.primal_residual.len(), &self.system.slacks);
        let within = |error: f64, most: f64| error.min(most).max(-most);
        for round in 0.. {
            let Some(error) = self.light_errors(direction) else { return refinement };
            let worst = error[..m].iter().zip(slacks).map(|(error, slack)| error.abs() / slack).fold(0.0, f64::max);
            if worst <= accuracy || round == STRUCTURED.most_light_refinements {
                // A larger error would block the step, so the rest of it is left for the next one to mend.
                (0..m).for_each(|i| direction.slacks[i] -= within(error[i], accuracy * slacks[i]));
                refinement.is_accurate &= worst <= accuracy;
                break;
            }
            let [correction, missed] = self.system.solve(&error, None, accuracy);
            self.correct(direction, self.system.combine(&correction), &correction);
            (0..m).for_each(|i| direction.slacks[i] -= within(missed[i], accuracy * slacks[i]));
            refinement = self.refine_heavy(direction);
        }
        Refinement { has_changed: true, ..refinement }
    }

    /// Zero for the heavy constraints. `None` if all are.
    fn light_errors(&self, direction: &Direction) -> Option<Vec<f64>> {
        let m = self.primal_residual.len();
        let reached = self.system.apply_light(direction.gram.as_ref(), &direction.slacks[m..])?;
        let errors = (0..m).map(|i| self.primal_residual[i] + direction.slacks[i] - reached[i]);
        Some(self.system.without_heavy_part(errors.chain(vec![0.0; self.system.width() - m]).collect()))
    }

    /// Adds `change` to the multipliers, and keeps all but the primal equations true. `combined` is 𝒜* of it.
    fn correct(&self, direction: &mut Direction, combined: Mat<f64>, change: &[f64]) {
        direction.gram += &combined;
        direction.dual -= &combined;
        let (change, of_border) = change.split_at(self.primal_residual.len());
        direction.slacks[change.len()..].iter_mut().zip(of_border).for_each(|(scalar, change)| *scalar += change);
        let of_scalars = self.scalars.combine(change).into_iter().map(|sum| -sum);
        for (i, change) in change.iter().copied().chain(of_scalars).enumerate() {
            direction.multipliers[i] += change;
            direction.slacks[i] -= self.system.diagonal[i] * change;
        }
    }

    /// By conjugate gradients, with the factor as preconditioner.
    fn refine_heavy(&self, direction: &mut Direction) -> Refinement {
        let first = self.refine_once(direction);
        // A large correction brings rounding errors of its own, which a second, small one removes.
        let is_accurate = first.is_accurate && (!first.has_changed || self.refine_once(direction).is_accurate);
        Refinement { is_accurate, ..first }
    }

    fn refine_once(&self, direction: &mut Direction) -> Refinement {
        let System { heavy, places, .. } = &self.system;
        let all = self.primal_residual.len();
        let reached = heavy.apply(direction.gram.as_ref(), &direction.slacks[all..]);
        let missed = |(&i, reached): (&usize, f64)| self.wanted(i, direction.radius) + direction.slacks[i] - reached;
        let error: Vec<f64> = places.iter().zip(reached).map(missed).chain(vec![0.0; heavy.softness.len()]).collect();
        let slacks: Vec<f64> = places.iter().map(|&i| self.system.slacks[i]).collect();
        let size =
            |error: &[f64]| error.iter().zip(&slacks).map(|(error, slack)| error.abs() / slack).fold(0.0, f64::max);
        let mut least = size(&error);
        let mut best: Option<Vec<f64>> = None;
        let mut estimate = Estimate { solution: vec![0.0; error.len()], residual: error };
        let mut gradients = Gradients::new(STRUCTURED.most_refinements);
        // An error that the border alone mends has no energy, so conjugate gradients would not see it.
        if !heavy.softness.is_empty() && least > STRUCTURED.slack_error {
            let solution = self.system.solve_heavy(&estimate.residual);
            let residual: Vec<f64> =
                estimate.residual.iter().zip(heavy.multiply(&solution)).map(|(a, b)| a - b).collect();
            if size(&residual) < least {
                (least, best) = (size(&residual), Some(solution.clone()));
                estimate = Estimate { solution, residual };
            }
        }
        while gradients.steps < STRUCTURED.most_refinements
            && least > STRUCTURED.slack_error
            && !(self.system.is_stopped)()
        {
            let search = self.system.solve_heavy(&estimate.residual);
            if !gradients.step(&mut estimate, search, |change| Line { image: heavy.multiply(&change), change }) {
                break;
            }
            if size(&estimate.residual) < least {
                (least, best) = (size(&estimate.residual), Some(estimate.solution.clone()));
            }
        }
        let refinement = Refinement { has_changed: best.is_some(), is_accurate: least <= STRUCTURED.slack_error };
        let Some(correction) = best else { return refinement };
        let change = self.system.with_heavy_part(&correction, vec![0.0; self.system.width()]);
        self.correct(direction, heavy.constraints.combine(&correction), &change);
        refinement
    }
}
