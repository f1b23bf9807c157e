//! What sets OHM apart: it is optimal at every iterate.

use crate::exact::ratio;
use crate::operator::Instance;
use crate::{HMatrix, Rational, Result, simulate};
use ndarray::Array1;

use super::algebra::{Matrix, binomial, kernel, p};
use super::cases::{all_vertices, matrix};
use super::claim::{Case, Checked, Claim, Setup, worse};
use super::rates::{SDP_TOLERANCE, SIMULATION_TOLERANCE, distance_from_rate, has_optimal_rate};

pub(super) const CLAIMS: &[Claim] = &[
    Claim {
        name: "anytime-unique",
        statement: "OHM is the only method that is optimal at every iterate.",
        route: "exactly, the invariants of each iterate leave one choice for its row; by SDP, other optimal methods miss some iterate",
        tolerance: 0.0,
        cases: against_ohm,
        check: anytime_only_if_partner,
    },
    Claim {
        name: "continued-by-ohm",
        statement: "An optimal method stays optimal when OHM's recursion continues it.",
        route: "the SDP, after one to three more steps",
        tolerance: SDP_TOLERANCE,
        cases: continued,
        check: has_optimal_rate,
    },
    Claim {
        name: "ohm-lyapunov",
        statement: "Under OHM, V(k) = k²‖g_k‖² + k⟨g_k, x_k − y_0⟩ falls by k(k+1)⟨Δx, Δg⟩ ≥ 0 at each step.",
        route: "simulation on linear and nonlinear operators",
        tolerance: SIMULATION_TOLERANCE,
        cases: |setup| {
            let (ohm, first) = (Case::named("ohm", 4 * setup.max_n)?, (setup.seed % 1_000_000) as usize * 8);
            Ok((first..first + 8).map(|index| Case { index, ..ohm.clone() }).collect())
        },
        check: lyapunov,
    },
];

fn against_ohm(setup: &Setup) -> Result<Vec<Case>> {
    let cases = [setup.each_length("ohm", 2)?, all_vertices(setup.max_n.min(5))?, setup.optimal(20, 8)?].concat();
    cases.into_iter().map(|case| Ok(Case { partner: matrix("ohm", case.h.n())?, ..case })).collect()
}

/// The matrix whose every leading block is invariant. `None` if some row is not determined.
fn forced_by_invariants(n: usize) -> Result<Option<HMatrix>> {
    let mut rows: Vec<Vec<Rational>> = Vec::new();
    for k in 1..n {
        // Each P(k, m) is affine in row k, so the zero row and the unit rows give its coefficients.
        let with_unit = |j: usize| {
            HMatrix::new([rows.clone(), vec![(0..k).map(|i| usize::from(i == j).into()).collect()]].concat())
        };
        let probes: Vec<HMatrix> = (0..=k).map(with_unit).collect::<Result<_>>()?;
        let system = Matrix::from_fn(k, k + 1, |i, j| {
            p(&probes[j], k, i + 1)
                - if j < k { p(&probes[k], k, i + 1) } else { binomial(k + 1, i + 2) * ratio(1, k + 1) }
        });
        match &kernel(system)[..] {
            [solution] if solution[k].is_one() => rows.push(solution[..k].to_vec()),
            _ => return Ok(None),
        }
    }
    HMatrix::new(rows).map(Some)
}

fn anytime_only_if_partner(case: &Case) -> Result<Checked> {
    let mut is_anytime = true;
    for steps in 1..case.h.n() {
        is_anytime = is_anytime && distance_from_rate(&case.h.leading(steps))? <= SDP_TOLERANCE;
    }
    Checked::exactly(
        is_anytime == (case.h == case.partner) && forced_by_invariants(case.h.n())?.as_ref() == Some(&case.partner),
    )
}

fn continued(setup: &Setup) -> Result<Vec<Case>> {
    let extend = |(index, case): (usize, &Case)| {
        let method = case.method().then_ohm(1 + index % 3)?;
        Ok(Case::new(method.name(), method.h_matrix()?))
    };
    setup.optimal(42, usize::MAX)?.iter().enumerate().map(extend).collect()
}

/// `index` seeds the operators. Deviations are relative to ‖y_0 − y⋆‖².
fn lyapunov(case: &Case) -> Result<Checked> {
    let mut deviation = 0.0_f64;
    for name in ["orthogonal", "feasibility", "lasso"] {
        let instance = Instance::named(&format!("{name}:dim=20,seed={}", case.index), case.h.n())?;
        let mut states: Vec<(Array1<f64>, Array1<f64>)> = Vec::new();
        simulate::run_observed(&case.method(), &*instance.operator, instance.start.view(), |y, image| {
            states.push(((&y + &image) / 2.0, (&y - &image) / 2.0))
        })?;
        let scale = super::claim::present(instance.radius(), "fixed point")?.powi(2);
        let value = |k: f64, (x, g): &(Array1<f64>, Array1<f64>)| k * k * g.dot(g) + k * g.dot(&(x - &instance.start));
        for (pair, k) in states.windows(2).zip((1..).map(f64::from)) {
            let fall = value(k, &pair[0]) - value(k + 1.0, &pair[1]);
            let stated = k * (k + 1.0) * (&pair[1].0 - &pair[0].0).dot(&(&pair[1].1 - &pair[0].1));
            deviation = worse(deviation, worse((fall - stated).abs(), -fall) / scale);
        }
    }
    Checked::within(deviation)
}
