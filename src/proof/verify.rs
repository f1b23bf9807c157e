//! The verifier. To audit it, read this file, `exact/psd.rs` and `exact/product.rs`. It uses no
//! floating point, and nothing of the solvers or the theory.
//!
//! A vector is a list of coefficients over (g_1, …, g_N, y_0 − y⋆), and with noise e_1, …, e_{N−1}. Point 0
//! is y⋆, taken as the origin. Point k is y_{k−1}, and its residual is 2 g_k. If d and a are the differences of
//! a pair's points and residuals, its slack is dd‖d‖² + ad⟨a, d⟩ + aa‖a‖², for each inequality of the class.
//!
//! With no fixed point, 2 g_k is the residual minus v, and point k is y_{k−1} + σ_k v, where σ_k sums
//! the steps that lead to it. Then ⟨a, d⟩ loses Δσ·Δw, for the numbers w_k = ⟨2 g_k, v⟩ ≥ 0.
//!
//! **Lower bound.** A PSD matrix is the Gram matrix of some vectors. If no slack is negative and no error
//! too long, the method reaches their metric on those samples. A tight class has an operator through them.
//!
//! **Upper bound.** On an operator of the class no slack is negative. So if
//! upper·‖y_0 − y⋆‖² − metric − Σ μ s is a PSD form and μ ≥ 0, then metric ≤ upper·‖y_0 − y⋆‖².

use nalgebra::DMatrix;

use super::Proof;
use crate::class::Inequality;
use crate::exact::{is_negative, is_psd, product};
use crate::pep::{Metric, Multiplier, Problem};
use crate::{Error, Rational, Result};

type Matrix = DMatrix<Rational>;

/// Checks a proof in exact arithmetic. An [`Error::FalseProof`] names the first condition that fails.
pub fn verify(proof: &Proof) -> Result<()> {
    let (lower, upper) = rayon::join(|| verify_lower(proof), || verify_upper(proof));
    lower.map_err(|error| error.at("lower bound"))?;
    upper.map_err(|error| error.at("upper bound"))
}

pub(super) fn require(holds: bool, failure: impl FnOnce() -> String) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::FalseProof(failure())) }
}

fn require_list(name: &str, list: &[Rational], count: usize) -> Result<()> {
    require(list.len() == count && !list.iter().any(is_negative), || {
        format!("{name} must be {count} numbers, none negative")
    })
}

pub(super) fn verify_lower(Proof { problem, lower, gram, drift, .. }: &Proof) -> Result<()> {
    let (n, run) = (problem.h().n(), Run::new(problem)?);
    let size = run.points.ncols();
    require(gram.shape() == (size, size), || format!("the Gram matrix does not have {size} rows and columns"))?;
    require(*gram == gram.transpose(), || "the Gram matrix is not symmetric".into())?;
    let radius = &gram[(n, n)];
    require(*radius > Rational::ZERO, || "‖y0 − y⋆‖² is not positive".into())?;
    for error in n + 1..size {
        require(gram[(error, error)] <= problem.noise().sqr() * radius, || {
            format!("the error e_{} is too long", error - n)
        })?;
    }
    require_list("the drift", drift, if problem.class().has_fixed_point() { 0 } else { n })?;
    let w = |k: usize| k.checked_sub(1).and_then(|k| drift.get(k).cloned()).unwrap_or_default();

    let seen = [&run.points, &run.residuals].map(|rows| product(rows, gram));
    for inequality in problem.class().inequalities() {
        let partners = run.partners(inequality);
        let table = product(&seen[0], &partners[0].transpose()) + product(&seen[1], &partners[1].transpose());
        for (k, j) in (1..=n).flat_map(|k| (0..if inequality.is_for_all_pairs() { k } else { 1 }).map(move |j| (k, j)))
        {
            let slack = &table[(k, k)] + &table[(j, j)] - &table[(k, j)] - &table[(j, k)];
            let loss = &inequality.ad * (&run.lengths[k] - &run.lengths[j]) * (w(k) - w(j));
            require(slack >= loss, || format!("the slack of the pair ({k},{j}) is negative"))?;
        }
    }
    let metrics = product(&product(&run.outputs, gram), &run.outputs.transpose());
    require(metrics.diagonal().iter().all(|metric| *metric >= lower * radius), || {
        "the Gram matrix's metric is below the stated value".into()
    })?;
    require(is_psd(gram), || "the Gram matrix is not positive semidefinite".into())
}

pub(super) fn verify_upper(
    Proof { problem, upper, multipliers, noise_multipliers, iterate_weights, .. }: &Proof,
) -> Result<()> {
    let (n, run, inequalities) = (problem.h().n(), Run::new(problem)?, problem.class().inequalities());
    // The least of the squared residuals is at most any weighted mean of them.
    let weights = if problem.metric() == Metric::BestResidual { &iterate_weights[..] } else { &[Rational::ONE] };
    require_list("the iterates' weights", weights, run.outputs.nrows())?;
    require(weights.iter().fold(Rational::ZERO, |sum, weight| sum + weight) >= Rational::ONE, || {
        "the iterates' weights sum to less than 1".into()
    })?;
    let mut form =
        product(&run.outputs.transpose(), &run.outputs.map_with_location(|i, _, entry| -entry * &weights[i]));
    form[(n, n)] += upper;

    require_list("the errors' multipliers", noise_multipliers, form.nrows() - n - 1)?;
    for (multiplier, error) in noise_multipliers.iter().zip(n + 1..) {
        form[(n, n)] -= multiplier * problem.noise().sqr();
        form[(error, error)] += multiplier;
    }

    // For any vectors x and z, Σ μ ⟨x_k − x_j, z_k − z_j⟩ = Σ laplacian[a][b] ⟨x_a, z_b⟩.
    let mut laplacians = vec![Matrix::from_element(n + 1, n + 1, Rational::ZERO); inequalities.len()];
    for &Multiplier { k, j, inequality, ref value } in multipliers {
        require(j < k && k <= n, || format!("the pair ({k},{j}) is not one with 0 ≤ j < k ≤ N = {n}"))?;
        let applies = inequalities.get(inequality).is_some_and(|own| j == 0 || own.is_for_all_pairs());
        require(applies, || format!("the class has no inequality {inequality} for the pair ({k},{j})"))?;
        require(!is_negative(value), || format!("the multiplier of the pair ({k},{j}) is negative"))?;
        for (own, other) in [(k, j), (j, k)] {
            laplacians[inequality][(own, own)] += value;
            laplacians[inequality][(own, other)] -= value;
        }
    }
    for (inequality, laplacian) in inequalities.iter().zip(&laplacians) {
        for (rows, partners) in [&run.points, &run.residuals].into_iter().zip(run.partners(inequality)) {
            form -= product(&rows.transpose(), &product(laplacian, &partners));
        }
        let of_w = product(laplacian, &Matrix::from_fn(n + 1, 1, |k, _| &inequality.ad * &run.lengths[k]));
        require(!of_w.iter().skip(1).any(is_negative), || "the weight of some ⟨A y − v, v⟩ is negative".into())?;
    }
    require(is_psd(&form), || "value·‖y0 − y⋆‖² − metric − Σ μ·slack is not a positive semidefinite form".into())
}

/// Vectors as rows.
struct Run {
    /// The points 0 to N, and their residuals.
    points: Matrix,
    residuals: Matrix,
    /// The metric is the least of their squared norms.
    outputs: Matrix,
    /// σ, or zero if there is a fixed point.
    lengths: Vec<Rational>,
}

impl Run {
    fn new(problem: &Problem) -> Result<Self> {
        let n = problem.h().n();
        let size = if problem.noise().is_zero() { n + 1 } else { 2 * n };
        let mut points = Matrix::from_element(n + 1, size, Rational::ZERO);
        let (mut residuals, mut lengths) = (points.clone(), vec![Rational::ZERO; n + 1]);
        // Which g each point has. An operator has one value at a point, so a repeated point shares the
        // first one's. Proofs of version 1 leave that to the Lipschitz inequality.
        let mut places = vec![0];
        points[(1, n)] = Rational::ONE;
        for (steps, k) in problem.h().rows().iter().zip(2..) {
            // y_k = y_{k−1} − Σ_j h_{k,j} (2 g_j + e_j)
            (0..size).for_each(|i| points[(k, i)] = points[(k - 1, i)].clone());
            lengths[k] = lengths[k - 1].clone();
            for (j, step) in steps.iter().enumerate().filter(|(_, step)| !step.is_zero()) {
                points[(k, places[j])] -= step + step;
                points.get_mut((k, n + 1 + j)).into_iter().for_each(|entry| *entry -= step);
                if !problem.class().has_fixed_point() {
                    lengths[k] += step;
                }
            }
            places.push(
                (1..k).find(|&j| !problem.is_plain_lipschitz() && points.row(j) == points.row(k)).unwrap_or(k) - 1,
            );
        }
        places.iter().zip(1..).for_each(|(&place, k)| residuals[(k, place)] = 2.into());
        let outputs = match problem.metric() {
            Metric::Residual => residuals.rows(n, 1).into_owned(),
            Metric::BestResidual => residuals.rows(1, n).into_owned(),
            Metric::Distance if problem.class().has_fixed_point() => points.rows(n, 1).into_owned(),
            Metric::Step if problem.class().has_fixed_point() && n > 1 => {
                Matrix::from_fn(1, size, |_, i| &points[(n, i)] - &points[(n - 1, i)])
            }
            metric => return Err(Error::FalseProof(format!("the metric {metric} has no bound here"))),
        };
        Ok(Self { points, residuals, outputs, lengths })
    }

    /// The rows u and v for which a slack is ⟨d, Δu⟩ + ⟨a, Δv⟩, split so that the form is symmetric.
    fn partners(&self, Inequality { dd, ad, aa, .. }: &Inequality) -> [Matrix; 2] {
        let half = ad / Rational::from(2);
        [(dd, &half), (&half, aa)]
            .map(|(p, q)| self.points.zip_map(&self.residuals, |point, residual| p * point + q * residual))
    }
}
