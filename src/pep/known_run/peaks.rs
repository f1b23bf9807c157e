//! The highest peak of a smooth function of an angle.

use std::f64::consts::PI;

use rayon::prelude::*;

/// The metric is a trigonometric polynomial of degree N in θ. By Bernstein's inequality, this many
/// samples for each degree come within 2% of its maximum on [0, π].
pub(crate) const SAMPLES_PER_DEGREE: usize = 8;
const SAMPLING_LOSS: f64 = 0.02;
/// Angles tried side by side.
const BATCH: usize = 64;

/// Each round of refinement divides the spacing by this, and the error in the value by its square.
const ZOOM: usize = 4;
const ROUNDS: usize = 12;

/// The angle with the largest value, found by refining up to `most_peaks` peaks among the
/// increasing `angles`. `values` gets many angles at a time.
pub(crate) fn best_angle(angles: &[f64], most_peaks: usize, values: impl Fn(&[f64]) -> Vec<f64> + Sync) -> f64 {
    let in_parallel = |angles: &[f64]| {
        angles.par_chunks(BATCH).inspect(|_| crate::cancel::checkpoint()).flat_map_iter(&values).collect::<Vec<f64>>()
    };
    let samples = in_parallel(angles);
    let highest = samples.iter().copied().fold(0.0, f64::max);
    if !highest.is_normal() {
        return PI;
    }
    let is_high = |peak: &Peak| {
        peak.values[1] >= (1.0 - SAMPLING_LOSS) * highest && peak.values.iter().all(|&value| value <= peak.values[1])
    };
    let mut peaks: Vec<Peak> = (0..angles.len()).map(|i| Peak::around(i, angles, &samples)).filter(is_high).collect();
    let ends = [0, angles.len() - 1].map(|i| (angles[i], samples[i]));
    let mut kept = most_peaks;
    for _ in 0..ROUNDS {
        peaks.sort_by(|a, b| b.estimate().total_cmp(&a.estimate()));
        peaks.truncate(kept);
        kept = (peaks.len() / ZOOM).max(most_peaks.min(3));
        let grid = |peak: &Peak| {
            let [low, high] = [peak.angles[0], peak.angles[2]];
            (0..=2 * ZOOM).map(move |i| low + (high - low) * i as f64 / (2 * ZOOM) as f64)
        };
        let angles: Vec<f64> = peaks.iter().flat_map(grid).collect();
        let samples = in_parallel(&angles);
        let best = |(angles, samples): (&[f64], &[f64])| {
            let highest = (0..angles.len()).max_by(|&a, &b| samples[a].total_cmp(&samples[b]));
            Peak::around(highest.unwrap_or(0), angles, samples)
        };
        peaks = angles.chunks(2 * ZOOM + 1).zip(samples.chunks(2 * ZOOM + 1)).map(best).collect();
    }
    // A peak at an end of the range stays exactly there, so that its operator is one-dimensional.
    let refined = peaks.iter().map(|peak| (peak.angles[1], peak.values[1] * (1.0 - 1e-13)));
    refined.chain(ends).max_by(|a, b| a.1.total_cmp(&b.1)).map_or(PI, |(angle, _)| angle)
}

/// A sample between its neighbours.
struct Peak {
    angles: [f64; 3],
    values: [f64; 3],
}

impl Peak {
    fn around(i: usize, angles: &[f64], values: &[f64]) -> Self {
        let places = [i.saturating_sub(1), i, (i + 1).min(angles.len() - 1)];
        Self { angles: places.map(|i| angles[i]), values: places.map(|i| values[i]) }
    }

    /// The top of the parabola through the three.
    fn estimate(&self) -> f64 {
        let [left, middle, right] = self.values;
        let bend = 2.0 * middle - left - right;
        if bend > 0.0 { middle + (left - right).powi(2) / (8.0 * bend) } else { middle }
    }
}

pub(crate) fn even_angles(count: usize) -> Vec<f64> {
    (0..=count).map(|i| PI * i as f64 / count as f64).collect()
}
