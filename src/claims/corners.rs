//! Finds the vertices of the optimal set at N = 4 without assuming how many there are.
//!
//! The invariants leave three free Q-functions, and each certificate is a quadratic in them. A vertex
//! is where three certificates vanish and none is negative. Newton's method looks for the common
//! zeros of each of the 20 triples, and what it finds is then confirmed exactly.

use crate::exact::ratio;
use crate::{HMatrix, Rational, Result, theory, to_f64};
use nalgebra::{Matrix3, Vector3};

use super::algebra::{binomial, certificates};

/// Starting values for each unknown, well beyond the range that the known vertices span.
const STARTS: [f64; 4] = [-1.3, 0.21, 0.83, 2.9];
const NEWTON_STEPS: usize = 60;

/// Q(3, m, j) for j = 1, …, 4 and m = 0, …, 3, from Q(3,1,1), Q(3,1,2) and Q(3,2,1).
fn q_table<T: Clone + std::ops::Sub<Output = T>>([a, b, c]: [T; 3], number: impl Fn(Rational) -> T) -> [[T; 4]; 4] {
    let (zero, one) = (|| number(Rational::ZERO), || number(Rational::ONE));
    [
        [zero(), a.clone(), c.clone(), number(ratio(1, 4))],
        [zero(), b.clone(), one() - c, zero()],
        [zero(), number(ratio(3, 2)) - a - b, zero(), zero()],
        [one(), zero(), zero(), zero()],
    ]
}

/// The six certificates over N, by the paper's sums. `weights` holds their signed binomials.
fn float_certificates(free: Vector3<f64>, weights: &[[f64; 4]; 4]) -> [f64; 6] {
    let q = q_table(free.into(), |number| to_f64(&number));
    [(1, 0), (2, 0), (2, 1), (3, 0), (3, 1), (3, 2)]
        .map(|(k, j)| (0..16).map(|term| (term / 4, term % 4)).map(|(l, m)| weights[l][m] * q[j][l] * q[k][m]).sum())
}

pub(super) fn search() -> Result<Vec<HMatrix>> {
    let weight = |l: usize, m: usize| -(-1.0_f64).powi((l + m) as i32) * to_f64(&binomial(l + m, m));
    let weights = [0, 1, 2, 3].map(|l| [0, 1, 2, 3].map(|m| weight(l, m)));
    let triples = (0..6).flat_map(|a| (0..a).flat_map(move |b| (0..b).map(move |c| [a, b, c])));
    let mut found = Vec::new();
    for (triple, code) in triples.flat_map(|triple| (0..STARTS.len().pow(3)).map(move |code| (triple, code))) {
        let chosen = |free| Vector3::from(triple.map(|place| float_certificates(free, &weights)[place]));
        let start = Vector3::from_fn(|i, _| STARTS[code / STARTS.len().pow(i as u32) % STARTS.len()]);
        let Some(free) = common_zero(chosen, start) else { continue };
        // Where Q(3,1,3) or Q(3,2,2) is zero, a diagonal entry of H would be zero or infinite.
        let is_method = (1.5 - free[0] - free[1]).abs().min((1.0 - free[2]).abs()) > 1e-4;
        if is_method && float_certificates(free, &weights).iter().all(|&certificate| certificate > -1e-9) {
            let h = confirmed(free)?;
            found.extend((!found.contains(&h)).then_some(h));
        }
    }
    Ok(found)
}

fn common_zero(values: impl Fn(Vector3<f64>) -> Vector3<f64>, mut point: Vector3<f64>) -> Option<Vector3<f64>> {
    for _ in 0..NEWTON_STEPS {
        if values(point).norm() < 1e-13 {
            return Some(point);
        }
        // A central difference is exact for a quadratic.
        let slopes =
            [0, 1, 2].map(|i| (values(point + Vector3::ith(i, 1.0)) - values(point - Vector3::ith(i, 1.0))) / 2.0);
        point -= Matrix3::from_columns(&slopes).lu().solve(&values(point))?;
    }
    None
}

/// The method at the simplest fractions near `free`, if it is exactly a vertex.
fn confirmed(free: Vector3<f64>) -> Result<HMatrix> {
    let exact = |value: f64| Rational::try_from(value).unwrap_or_default();
    let q = q_table([0, 1, 2].map(|i| Rational::simplest_in(exact(free[i] - 1e-8), exact(free[i] + 1e-8))), |number| {
        number
    });
    let h = theory::h_from_q_functions(4, |m, j| q[j - 1][m].clone())?;
    let all = certificates(&h);
    let is_vertex = all.iter().all(|(_, value)| *value >= Rational::ZERO)
        && all.iter().filter(|(_, value)| value.is_zero()).count() >= 3;
    is_vertex.then_some(h).ok_or_else(|| numerical!("there is an unknown vertex near the Q-functions {free:?}"))
}
