//! BFGS with a weak Wolfe line search, which copes with kinks (Lewis and Overton 2013).
//!
//! The line searches of the optimisation crates ask for the strong Wolfe condition, which no point near a kink meets.

use crate::Result;
use crate::linalg::{dot, norm};

const SUFFICIENT_DECREASE: f64 = 1e-4;
const CURVATURE: f64 = 0.9;
const MOST_TRIALS: usize = 22;
/// The length of the first step.
const FIRST_STEP: f64 = 0.1;

#[derive(Clone)]
pub(super) struct Sample {
    pub point: Vec<f64>,
    pub value: f64,
    pub gradient: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Bfgs {
    /// The rows of the estimate of the inverse Hessian. Empty before the first step.
    inverse: Vec<Vec<f64>>,
    /// The first trial goes no further than this, a few times the recent steps: far off, solves are slow and useless.
    reach: f64,
}

impl Bfgs {
    /// The next point, or `None` if the line search finds no lower one. `evaluate` gives `None` for a point
    /// to step back from. Differences below `noise` mean nothing.
    pub fn step(
        &mut self,
        from: &Sample,
        noise: f64,
        mut evaluate: impl FnMut(Vec<f64>) -> Result<Option<Sample>>,
    ) -> Result<Option<Sample>> {
        let direction: Vec<f64> = match self.inverse.is_empty() {
            true => from.gradient.iter().map(|entry| -entry * FIRST_STEP / norm(&from.gradient)).collect(),
            false => self.inverse.iter().map(|row| -dot(row, &from.gradient)).collect(),
        };
        let slope = dot(&direction, &from.gradient);
        let reach = self.reach.max(FIRST_STEP * f64::from(self.inverse.is_empty()));
        let (mut low, mut high, mut length, mut lowest) =
            (0.0, f64::INFINITY, (reach / norm(&direction)).min(1.0), None);
        for trial in (0..MOST_TRIALS).filter(|_| slope < 0.0) {
            match evaluate(from.point.iter().zip(&direction).map(|(entry, change)| entry + length * change).collect())?
            {
                Some(sample) if sample.value < from.value + SUFFICIENT_DECREASE * length * slope => {
                    if dot(&direction, &sample.gradient) >= CURVATURE * slope {
                        self.update(from, &sample);
                        return Ok(Some(sample));
                    }
                    (low, lowest) = (length, Some(sample));
                }
                _ => high = length,
            }
            if trial > 1 && (high - low) * -slope < 0.1 * noise {
                break;
            }
            length = if high.is_finite() { low.midpoint(high) } else { 2.0 * length };
        }
        Ok(lowest)
    }

    fn update(&mut self, from: &Sample, to: &Sample) {
        let [step, change] = [(&to.point, &from.point), (&to.gradient, &from.gradient)]
            .map(|(to, from)| to.iter().zip(from).map(|(to, from)| to - from).collect::<Vec<f64>>());
        let curvature = dot(&step, &change);
        self.reach = (0.8 * self.reach).max(3.0 * norm(&step));
        if self.inverse.is_empty() {
            let scale = curvature / dot(&change, &change);
            self.inverse =
                (0..step.len()).map(|i| (0..step.len()).map(|j| if i == j { scale } else { 0.0 }).collect()).collect();
        }
        let image: Vec<f64> = self.inverse.iter().map(|row| dot(row, &change) / curvature).collect();
        let weight = (1.0 + dot(&image, &change)) / curvature;
        for (i, row) in self.inverse.iter_mut().enumerate() {
            let along = weight * step[i] - image[i];
            let changes = step.iter().zip(&image).map(|(other, image)| along * other - step[i] * image);
            row.iter_mut().zip(changes).for_each(|(entry, change)| *entry += change);
        }
    }
}
