//! The errors in the residuals that a method sees.

use ndarray::Array2;
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;

use super::dense::gaussian;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Noise {
    /// Errors of this length, in uniformly random directions.
    Seeded { length: f64, seed: u64, replaces_stored: bool },
    /// One error a row. Evaluations past the last row have none.
    Stored(Array2<f64>),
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
