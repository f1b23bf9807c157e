//! Minimises ‖Σ θ_i w_i‖² + Σ θ_i c_i over the simplex, by an active-set method.
//!
//! The support stays affinely independent, with equal gradients on it. An entering point's weight
//! grows along the direction that keeps those gradients equal, and a point leaves when its weight
//! reaches zero. That ends at a vertex of the optimal face, exact to rounding.

use ndarray::{Array1, Array2};

/// A reduced gradient within this share of its terms is rounding noise.
const OPTIMALITY: f64 = 1e-14;
/// Rounding could make degenerate pivots cycle.
const MAX_PIVOTS_PER_POINT: usize = 20;

/// Σ θ_i w_i at the minimum, for the rows w_i of `vectors`, starting from θ = e_`first`.
pub(super) fn minimise(vectors: &Array2<f64>, costs: &Array1<f64>, first: usize) -> Array1<f64> {
    let lengths: Vec<f64> = vectors.rows().into_iter().map(|row| row.dot(&row).sqrt()).collect();
    let mut support = Support::new(vectors, vec![first]);
    let mut weights = Array1::<f64>::zeros(costs.len());
    weights[first] = 1.0;
    for _ in 0..MAX_PIVOTS_PER_POINT * costs.len() {
        let gradient = vectors.dot(&weights.dot(vectors)) * 2.0 + costs;
        let level = gradient.dot(&weights);
        let reach: f64 = support.members.iter().map(|&i| weights[i] * lengths[i]).sum();
        let noise = |i: usize| OPTIMALITY * (costs[i].abs() + level.abs() + reach * (lengths[i] + reach));
        let descending = (0..costs.len()).filter(|&i| gradient[i] < level - noise(i) && !support.members.contains(&i));
        let Some(entering) = descending.min_by(|&a, &b| gradient[a].total_cmp(&gradient[b])) else { break };
        support.enter(entering, level - gradient[entering], &mut weights);
    }
    weights.dot(vectors)
}

/// Points with a QR factorisation of their differences from the first.
struct Support<'a> {
    vectors: &'a Array2<f64>,
    members: Vec<usize>,
    axes: Vec<Array1<f64>>,
    /// The columns of R.
    columns: Vec<Vec<f64>>,
}

impl<'a> Support<'a> {
    fn new(vectors: &'a Array2<f64>, members: Vec<usize>) -> Self {
        let mut support = Self { vectors, members: Vec::new(), axes: Vec::new(), columns: Vec::new() };
        members.into_iter().for_each(|member| support.add(member));
        support
    }

    /// A point's coordinates along the axes, and its part outside the affine hull.
    fn split(&self, point: usize) -> (Vec<f64>, Array1<f64>) {
        let mut outside = &self.vectors.row(point) - &self.vectors.row(self.members[0]);
        let mut along = vec![0.0; self.axes.len()];
        // The second pass restores the orthogonality that the first loses.
        for _ in 0..2 {
            for (axis, coordinate) in self.axes.iter().zip(&mut along) {
                let share = axis.dot(&outside);
                outside.scaled_add(-share, axis);
                *coordinate += share;
            }
        }
        (along, outside)
    }

    fn add(&mut self, point: usize) {
        if !self.members.is_empty() {
            let (mut column, outside) = self.split(point);
            let length = outside.dot(&outside).sqrt().max(f64::MIN_POSITIVE);
            column.push(length);
            self.axes.push(outside / length);
            self.columns.push(column);
        }
        self.members.push(point);
    }

    /// Moves weight to `entering`, whose gradient is `descent` below the support's.
    fn enter(&mut self, entering: usize, mut descent: f64, weights: &mut Array1<f64>) {
        while !self.members.is_empty() {
            // Back substitution gives the affine coordinates of the entering point's projection.
            let (mut shares, outside) = self.split(entering);
            for (j, column) in self.columns.iter().enumerate().rev() {
                shares[j] /= column[j];
                (0..j).for_each(|i| shares[i] -= column[i] * shares[j]);
            }
            shares.insert(0, 1.0 - shares.iter().sum::<f64>());
            let curvature = 2.0 * outside.dot(&outside);
            let limits = shares.iter().enumerate().filter(|&(_, &share)| share > 0.0);
            let limits = limits.map(|(place, share)| (place, weights[self.members[place]] / share));
            let Some((blocking, limit)) = limits.min_by(|a, b| a.1.total_cmp(&b.1)) else { return };
            let length = (descent / curvature).min(limit).max(0.0);
            weights[entering] += length;
            for (&member, share) in self.members.iter().zip(&shares) {
                weights[member] = (weights[member] - length * share).max(0.0);
            }
            if length < limit {
                break;
            }
            descent -= length * curvature;
            weights[self.members.remove(blocking)] = 0.0;
            *self = Self::new(self.vectors, std::mem::take(&mut self.members));
        }
        self.add(entering);
    }
}
