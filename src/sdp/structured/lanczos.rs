//! An estimate of the least eigenvalue, for step lengths. A full decomposition would cost more than the rest of a step.

use faer::Mat;

use super::settings::STRUCTURED;
use crate::linalg::{dot, norm};

const BISECTIONS: usize = 24;

/// The least eigenvalue of S A S for the diagonal `scales`, or `ceiling` if that is less. It may be a little too high.
pub(super) fn least_eigenvalue(a: &Mat<f64>, scales: &[f64], ceiling: f64) -> Option<f64> {
    let n = scales.len();
    // Any vector will do that no structure of the problem is orthogonal to.
    let mut next: Vec<f64> = (1..=n).map(|i| (i as f64 * 0.618_033_988_75).fract() + 0.2).collect();
    let (mut current, mut scaled) = (vec![0.0; n], vec![0.0; n]);
    let (mut diagonal, mut couplings) =
        (Vec::with_capacity(STRUCTURED.lanczos_steps), Vec::with_capacity(STRUCTURED.lanczos_steps));
    let mut reach = 0.0_f64;
    for step in 0..STRUCTURED.lanczos_steps.min(n) {
        let length = norm(&next);
        if length <= 1e-10 * reach {
            break;
        }
        std::mem::swap(&mut current, &mut next);
        for i in 0..n {
            current[i] /= length;
            scaled[i] = scales[i] * current[i];
        }
        (0..n).for_each(|i| next[i] = scales[i] * dot(a.col_as_slice(i), &scaled) - length * next[i]);
        let entry = dot(&next, &current);
        (0..n).for_each(|i| next[i] -= entry * current[i]);
        let coupling = if step == 0 { 0.0 } else { length };
        reach = reach.max(entry.abs() + 2.0 * coupling);
        diagonal.push(entry);
        couplings.push(coupling * coupling);
    }
    // The tridiagonal matrix minus x·I is definite exactly if all its pivots are positive.
    let is_below = |x: f64| {
        let next =
            |pivot: f64, (entry, square): (&f64, &f64)| Some(entry - x - square / pivot).filter(|&pivot| pivot > 0.0);
        diagonal.iter().zip(&couplings).try_fold(1.0, next).is_some()
    };
    let (mut low, mut high) = (-2.0 * reach, ceiling);
    if is_below(high) {
        return Some(high);
    }
    for _ in 0..BISECTIONS {
        let middle = low.midpoint(high);
        if is_below(middle) { low = middle } else { high = middle }
    }
    diagonal.iter().all(|entry| entry.is_finite()).then_some(low)
}

#[test]
fn it_is_near_the_least_eigenvalue() {
    for n in [1, 2, 7, 30, 120] {
        let a = Mat::from_fn(n, n, |i, j| ((i * j + i + j) as f64).sin() - f64::from(i == j));
        let least = crate::linalg::eigenvalues(a.as_ref()).unwrap()[0];
        let estimate = least_eigenvalue(&a, &vec![2.0; n], 0.0).unwrap();
        assert!((estimate / (4.0 * least) - 1.0).abs() < 0.02, "{n}: {estimate} {least}");
    }
}
