//! Preconditioned conjugate gradients that remember their directions.
//!
//! Where the preconditioner misses a few hundred eigenvalues by far, the short recurrence finds each of them again and
//! again. Kept directions find each once, for all right sides of one matrix.

use super::settings::STRUCTURED;
use crate::linalg::{add_multiple, dot};

/// Fewer entries of kept directions are not worth waking a thread.
const MIN_SHARED_ENTRIES: usize = 1 << 18;

pub(super) struct Estimate {
    pub solution: Vec<f64>,
    pub residual: Vec<f64>,
}

/// A change of the solution, and the matrix times it.
pub(super) struct Line {
    pub change: Vec<f64>,
    pub image: Vec<f64>,
}

pub(super) struct Gradients {
    /// They are orthonormal in the matrix's inner product.
    lines: Vec<Line>,
    /// The sum of their changes, which shows in one product whether a new line is conjugate to all.
    sum: Vec<f64>,
    room: usize,
    pub steps: usize,
}

impl Gradients {
    /// It keeps the first directions and the latest, `room` in all. With room for one, this is the usual recurrence.
    pub fn new(room: usize) -> Self {
        Self { lines: Vec::new(), sum: Vec::new(), room: room.max(1), steps: 0 }
    }

    /// Improves the estimate along the kept directions, as a new right side needs.
    pub fn project(&self, estimate: &mut Estimate) {
        self.lines.iter().for_each(|line| estimate.minimise_along(line));
    }

    /// One step, from the preconditioned residual. False if rounding allows none.
    pub fn step(&mut self, estimate: &mut Estimate, mut search: Vec<f64>, line_of: impl Fn(Vec<f64>) -> Line) -> bool {
        crate::cancel::checkpoint();
        self.steps += 1;
        if self.lines.len() * search.len() < MIN_SHARED_ENTRIES {
            make_conjugate(&mut search, &self.lines);
        } else {
            let (early, late) = self.lines.split_at(self.lines.len() / 2);
            let (mut first, mut other) = (search.clone(), search.clone());
            rayon::join(|| make_conjugate(&mut first, early), || make_conjugate(&mut other, late));
            search = (0..search.len()).map(|i| first[i] + (other[i] - search[i])).collect();
        }
        let mut line = self.conjugate_line(search, line_of);
        let scale = line.energy().sqrt().recip();
        if !(scale > 0.0 && scale.is_finite()) {
            return false;
        }
        line.change.iter_mut().chain(&mut line.image).for_each(|entry| *entry *= scale);
        estimate.minimise_along(&line);
        let dropped = self.lines.drain(self.lines.len().min(self.room - 1)..);
        dropped.for_each(|old| add_multiple(&mut self.sum, -1.0, &old.change));
        add_multiple(&mut self.sum, 1.0, &line.change);
        self.lines.push(line);
        if self.steps.is_multiple_of(STRUCTURED.steps_between_projections) {
            self.project(estimate);
        }
        true
    }

    /// The fewest rows that account for all that the kept directions have found the matrix to have beyond `most` times a
    /// diagonal, whose `inverse` is given. They are the pivots of a Cholesky factorisation of Σ image·imageᵀ.
    pub fn pivots(&self, inverse: &[f64], most: f64) -> Vec<usize> {
        let images = || self.lines.iter().map(|line| &line.image);
        let mut left = vec![0.0; inverse.len()];
        images().for_each(|image| left.iter_mut().zip(image).for_each(|(left, entry)| *left += entry * entry));
        let (mut pivots, mut columns) = (Vec::new(), Vec::<Vec<f64>>::new());
        while pivots.len() < self.lines.len() {
            let weight = |i: usize| left[i] * inverse[i];
            let heaviest = (0..left.len()).max_by(|&a, &b| weight(a).total_cmp(&weight(b)));
            let Some(pivot) = heaviest.filter(|&i| weight(i) > most) else { break };
            let (mut column, scale) = (vec![0.0; left.len()], left[pivot].sqrt().recip());
            images().for_each(|image| add_multiple(&mut column, scale * image[pivot], image));
            columns.iter().for_each(|earlier| add_multiple(&mut column, -scale * earlier[pivot], earlier));
            left.iter_mut().zip(&column).for_each(|(left, entry)| *left -= entry * entry);
            left[pivot] = 0.0;
            pivots.push(pivot);
            columns.push(column);
        }
        pivots
    }

    /// The line of a `search` that is conjugate to the kept ones but for rounding.
    fn conjugate_line(&mut self, search: Vec<f64>, line_of: impl Fn(Vec<f64>) -> Line) -> Line {
        self.sum.resize(search.len(), 0.0);
        let mended = |line: Line| self.lines.iter().fold(line, Line::made_conjugate_to);
        let line = line_of(search);
        let energy = line.energy();
        if dot(&self.sum, &line.image).abs() <= STRUCTURED.most_skew * energy.abs().sqrt() {
            return line;
        }
        let line = mended(line);
        // Where most of it has cancelled, its image is left with the rounding errors of the whole.
        if line.energy() < 0.5 * energy { mended(line_of(line.change)) } else { line }
    }
}

impl Line {
    fn energy(&self) -> f64 {
        dot(&self.change, &self.image)
    }

    fn made_conjugate_to(mut self, other: &Self) -> Self {
        let share = dot(&other.change, &self.image);
        add_multiple(&mut self.change, -share, &other.change);
        add_multiple(&mut self.image, -share, &other.image);
        self
    }
}

impl Estimate {
    fn minimise_along(&mut self, Line { change, image }: &Line) {
        let length = dot(change, &self.residual);
        add_multiple(&mut self.solution, length, change);
        add_multiple(&mut self.residual, -length, image);
    }
}

fn make_conjugate(search: &mut [f64], lines: &[Line]) {
    lines.iter().for_each(|Line { change, image }| add_multiple(search, -dot(image, search), change));
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

    use super::*;

    /// The preconditioner is the identity but in a few directions, where it is 1e10 times too large.
    #[test]
    fn kept_directions_serve_later_right_sides_however_bad_the_preconditioner() {
        const SIZE: usize = 300;
        const MISSED: usize = 20;
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let mut random = || (0..SIZE).map(|_| rng.random_range(-1.0..1.0)).collect::<Vec<f64>>();
        let matrix: Vec<f64> = random().iter().map(|entry| 1.0 + 0.1 * entry).collect();
        let missed: Vec<Vec<f64>> = (0..MISSED).map(|_| random()).collect();
        let line_of =
            |change: Vec<f64>| Line { image: change.iter().zip(&matrix).map(|(a, b)| a * b).collect(), change };
        let mut gradients = Gradients::new(SIZE);
        for round in 0..5 {
            let (right_side, before) = (random(), gradients.steps);
            let mut estimate = Estimate { solution: vec![0.0; SIZE], residual: right_side.clone() };
            gradients.project(&mut estimate);
            while estimate.residual.iter().any(|entry| entry.abs() > 1e-9) {
                let mut search = estimate.residual.clone();
                for along in &missed {
                    add_multiple(&mut search, 1e10 * dot(along, &estimate.residual) / SIZE as f64, along);
                }
                assert!(gradients.step(&mut estimate, search, line_of));
                assert!(gradients.steps - before <= if round == 0 { 3 * MISSED } else { MISSED }, "round {round}");
            }
            assert!((0..SIZE).all(|i| (estimate.solution[i] - right_side[i] / matrix[i]).abs() < 2e-9));
        }
        for (place, line) in gradients.lines.iter().enumerate() {
            assert!(gradients.lines[..place].iter().all(|kept| dot(&kept.change, &line.image).abs() < 1e-6), "{place}");
        }
    }

    /// The matrix is the identity, with a large term of rank one on each of a few groups of rows.
    #[test]
    fn one_pivot_stands_for_each_group_of_dependent_rows() {
        const SIZE: usize = 200;
        const GROUPS: usize = 6;
        const WIDTH: usize = 10;
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let mut random = || (0..SIZE).map(|_| rng.random_range(0.5..1.0)).collect::<Vec<f64>>();
        let (entries, residual) = (random(), random());
        let line_of = |change: Vec<f64>| {
            let mut image = change.clone();
            for group in 0..GROUPS {
                let rows = group * WIDTH..(group + 1) * WIDTH;
                let share = 1e3 * 3f64.powi(group as i32) * dot(&entries[rows.clone()], &change[rows.clone()]);
                add_multiple(&mut image[rows.clone()], share, &entries[rows]);
            }
            Line { change, image }
        };
        let (mut gradients, mut estimate) = (Gradients::new(SIZE), Estimate { solution: vec![0.0; SIZE], residual });
        while estimate.residual.iter().any(|entry| entry.abs() > 1e-6) {
            let search = estimate.residual.clone();
            assert!(gradients.step(&mut estimate, search, line_of));
        }
        let groups: Vec<usize> = gradients.pivots(&[1.0; SIZE], 30.0).iter().map(|pivot| pivot / WIDTH).collect();
        assert_eq!(groups, (0..GROUPS).rev().collect::<Vec<_>>());
    }
}
