//! The lower bound, the known rates, and the main theorem.

use crate::operator::Instance;
use crate::pep::{self, Options, Problem, Solution, Solver};
use crate::theory::{self, Verdict};
use crate::{Error, HMatrix, Result, simulate, to_f64};
use nalgebra::{DMatrix, DVector};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::algebra;
use super::claim::{Case, Checked, Claim, worse};

/// The solver's default relative gap.
pub(super) const SDP_TOLERANCE: f64 = 1e-7;
/// Rounding in a simulation of a few dozen steps.
pub(super) const SIMULATION_TOLERANCE: f64 = 1e-9;

pub(super) const CLAIMS: &[Claim] = &[
    Claim {
        name: "lower-bound",
        statement: "On the cyclic operator in R^N, no H-matrix method ends below 4/N².",
        route: "simulation of methods of every verdict",
        tolerance: SIMULATION_TOLERANCE,
        cases: |setup| setup.any(80, usize::MAX),
        check: lower_bound,
    },
    Claim {
        name: "ohm-rate",
        statement: "The worst case of OHM is 4/N².",
        route: "the SDP",
        tolerance: SDP_TOLERANCE,
        cases: |setup| setup.each_length("ohm", 1),
        check: has_optimal_rate,
    },
    Claim {
        name: "dual-ohm-rate",
        statement: "The worst case of Dual-OHM is 4/N².",
        route: "the SDP",
        tolerance: SDP_TOLERANCE,
        cases: |setup| setup.each_length("dual-ohm", 1),
        check: has_optimal_rate,
    },
    Claim {
        name: "monotone-form",
        statement: "As a proximal-point method for a monotone operator, an optimal method has worst ‖g_N‖² = 1/N².",
        route: "the SDP's Gram matrix, and resolvent steps on random monotone matrices",
        tolerance: SDP_TOLERANCE,
        cases: |setup| setup.optimal(40, usize::MAX),
        check: monotone_form,
    },
    Claim {
        name: "main-theorem-sufficiency",
        statement: "An invariant method with no negative certificate has worst case 4/N².",
        route: "the exact verdict against the SDP, on interior points and vertices",
        tolerance: SDP_TOLERANCE,
        cases: |setup| setup.optimal(200, usize::MAX),
        check: sufficiency,
    },
    Claim {
        name: "main-theorem-necessity",
        statement: "Any other method has a worst case above 4/N².",
        route: "the exact verdict against the SDP, or a verified exact proof where the SDP cannot tell",
        tolerance: 0.0,
        cases: |setup| {
            let negative = setup.with_negative_certificate(100, usize::MAX)?;
            Ok([negative, setup.barely_negative(20)?, setup.not_invariant(100, usize::MAX)?].concat())
        },
        check: necessity,
    },
    Claim {
        name: "multipliers",
        statement: "For an optimal method, the only proof has the multipliers (8/N) λ⋆, and 8/N on the pair (N,0).",
        route: "the SDP's dual solution against the paper's sums, relative to the largest multiplier",
        // Multipliers converge only as the square root of the gap.
        tolerance: 3e-4,
        cases: |setup| setup.optimal(40, usize::MAX),
        check: multipliers,
    },
];

pub(super) fn rate(h: &HMatrix) -> f64 {
    to_f64(&theory::optimal_rate(h))
}

pub(super) fn solved(h: &HMatrix) -> Result<Solution> {
    solved_with(h, &Options::default())
}

fn solved_with(h: &HMatrix, options: &Options) -> Result<Solution> {
    let solution = pep::solve(&Problem::new(h.clone()), options)?;
    solution.reason.clone().map_or(Ok(solution), |reason| Err(Error::Numerical(reason)))
}

/// The relative distance from 4/N² of the further of the SDP's bounds.
pub(super) fn distance_from_rate(h: &HMatrix) -> Result<f64> {
    let Solution { primal, dual, .. } = solved(h)?;
    Ok(worse((primal / rate(h) - 1.0).abs(), (dual / rate(h) - 1.0).abs()))
}

pub(super) fn has_optimal_rate(case: &Case) -> Result<Checked> {
    Checked::within(distance_from_rate(&case.h)?)
}

/// `index` is the operator's dimension.
fn lower_bound(case: &Case) -> Result<Checked> {
    let cyclic = Instance::named("cyclic", case.index)?;
    let run = simulate::run(&case.method(), &*cyclic.operator, cyclic.start.view())?;
    Checked::within(worse(1.0 - last_residual(&run)? / rate(&case.h), 0.0))
}

pub(super) fn last_residual(run: &simulate::Run) -> Result<f64> {
    super::claim::present(run.residuals.last().copied().filter(|_| !run.overflowed), "finite last residual")
}

fn monotone_form(case: &Case) -> Result<Checked> {
    const DIMENSION: usize = 4;
    let n = case.h.n();
    let scale = (n * n) as f64;
    let mut deviation = (solved(&case.h)?.gram[(n - 1, n - 1)] * scale - 1.0).abs();
    let mut rng = ChaCha8Rng::seed_from_u64(case.index as u64);
    for _ in 0..20 {
        // A skew matrix plus a small PSD one is monotone, with its zero at the origin.
        let size = rng.random_range(0.0..2.0);
        let [turn, pull] = [size, 0.1 * size]
            .map(|size| DMatrix::from_fn(DIMENSION, DIMENSION, |_, _| size * rng.random_range(-1.0..1.0)));
        let shifted = DMatrix::identity(DIMENSION, DIMENSION) + &turn - turn.transpose() + &pull * pull.transpose();
        let resolvent = super::claim::present(shifted.try_inverse(), "resolvent")?;
        let mut y = DVector::from_element(DIMENSION, (DIMENSION as f64).sqrt().recip());
        let mut g = vec![&y - &resolvent * &y];
        for row in case.h.rows() {
            row.iter().zip(&g).for_each(|(step, g)| y -= g * (2.0 * to_f64(step)));
            g.push(&y - &resolvent * &y);
        }
        deviation = worse(deviation, g[n - 1].norm_squared() * scale - 1.0);
    }
    Checked::within(deviation)
}

fn sufficiency(case: &Case) -> Result<Checked> {
    if case.verdict == Verdict::Optimal { has_optimal_rate(case) } else { Checked::exactly(false) }
}

fn necessity(case: &Case) -> Result<Checked> {
    if case.verdict == Verdict::Optimal {
        return Checked::exactly(false);
    } else if solved(&case.h).is_ok_and(|solution| solution.primal > rate(&case.h) * (1.0 + SDP_TOLERANCE)) {
        return Checked::exactly(true);
    }
    let proof = crate::prove::prove(&Problem::new(case.h.clone()), &Options::default())?;
    crate::prove::verify(&proof)?;
    Ok(Checked { by_proof: true, ..Checked::exactly(proof.lower > theory::optimal_rate(&case.h))? })
}

fn multipliers(case: &Case) -> Result<Checked> {
    let n = case.h.n();
    let options = Options::default().with_solver(Solver::Structured).with_tolerance(1e-9)?;
    let solution = solved_with(&case.h, &options)?;
    let certificates = algebra::certificates(&case.h);
    let expected = |k: usize, j: usize| {
        let certificate = certificates.iter().find(|(pair, _)| *pair == (k, j));
        8.0 / n as f64 * certificate.map_or(f64::from((k, j) == (n, 0)), |(_, value)| to_f64(value))
    };
    let found = |k: usize, j: usize| {
        solution.multipliers.iter().find(|entry| (entry.k, entry.j) == (k, j)).map_or(0.0, |entry| entry.value)
    };
    let pairs = || (1..=n).flat_map(|k| (0..k).map(move |j| (k, j)));
    let largest = pairs().map(|(k, j)| expected(k, j)).fold(0.0, worse);
    Checked::within(pairs().map(|(k, j)| (found(k, j) - expected(k, j)).abs() / largest).fold(0.0, worse))
}
