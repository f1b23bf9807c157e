//! The scaling operator's run where there is no fixed point.
//!
//! The slack of a pair then gains ½(σ_k − σ_j)(w_j − w_k), and w_j can be as large as 1/σ_j. So two points that are
//! 1e-15 apart may have residuals that are far apart. To be as rough as that, the run's images also take a random walk,
//! with a step from each σ to the next, and w falls by just enough there to pay for it.

use crate::{Rational, to_f64};

/// Where no two σ are this close, the run is rough enough with no walk, and the solver is quicker.
const CLOSE: f64 = 1e-2;

pub(crate) struct Walk {
    /// For each distinct point, how many different positive σ are at most its own.
    pub levels: Vec<usize>,
    /// The squared length of the step to each level.
    pub steps: Vec<f64>,
    /// The w that each distinct point needs for it.
    pub prices: Vec<f64>,
}

impl Walk {
    /// `lengths` has the σ of the distinct points. No point of the run is shorter than 1/√(3N), and the pair of a
    /// point with y⋆ has a slack of 1/(8N) times its square, of which the walk takes at most a third.
    pub fn new(lengths: &[Rational]) -> Self {
        let mut sorted: Vec<&Rational> = lengths.iter().collect();
        sorted.sort();
        sorted.dedup();
        let is_needed = sorted.windows(2).any(|pair| to_f64(&(pair[1] - pair[0])) < CLOSE);
        let share = f64::from(is_needed) / (54.0 * (lengths.len().pow(2) * sorted.len()) as f64);
        let growth = sorted.windows(2).map(|pair| share * to_f64(&((pair[1] - pair[0]) / pair[1])));
        let mut prices = vec![0.0; sorted.len() + 1];
        for level in (1..sorted.len()).rev() {
            prices[level] = prices[level + 1] + share / to_f64(sorted[level]);
        }
        let levels: Vec<usize> = lengths.iter().map(|length| sorted.partition_point(|other| *other < length)).collect();
        let prices = levels.iter().map(|&level| prices[level]).collect();
        Self { steps: [0.0].into_iter().chain(growth).collect(), prices, levels }
    }
}
