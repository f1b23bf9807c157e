//! The errors in the residuals that a method sees.

use std::fmt;

use ndarray::Array2;
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;

use super::dense::gaussian;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Noise {
    /// Errors of this length, which is `level` times ‖y_0 − y⋆‖, in uniformly random directions.
    Seeded { level: f64, length: f64, seed: u64, replaces_stored: bool },
    /// One error a row. Evaluations past the last row have none.
    Stored(Array2<f64>),
}

/// It follows the word "with" in a report or a figure.
impl fmt::Display for Noise {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Seeded { level, seed, .. } => write!(f, "noise {} (seed {seed})", crate::text::short(*level)),
            Self::Stored(_) => f.write_str("noise (the stored errors)"),
        }
    }
}

impl Noise {
    /// Turns T y into what the method sees, T y − e, at the evaluation that has this index.
    pub fn disturb(&self, index: usize, image: &mut [f64]) {
        let error = match self {
            Self::Seeded { length, seed, .. } => {
                let mut rng = ChaCha8Rng::seed_from_u64(*seed);
                // Stream 0 is the operator's own, which may have the same seed.
                rng.set_stream(index as u64 + 1);
                let direction = gaussian(image.len(), &mut rng);
                &direction * (length / direction.dot(&direction).sqrt())
            }
            Self::Stored(errors) if index < errors.nrows() => errors.row(index).to_owned(),
            Self::Stored(_) => return,
        };
        image.iter_mut().zip(error).for_each(|(entry, error)| *entry -= error);
    }
}
