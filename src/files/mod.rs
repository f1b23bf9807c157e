//! Reads and writes files. Readers take bytes in UTF-8 or UTF-16, and name the place of an error.

mod binary;
mod class;
pub(crate) mod json;
pub(crate) mod latex;
pub(crate) mod matrix;
mod operator;
pub(crate) mod proof;
pub(crate) mod samples;
pub(crate) mod sdpa;
mod text;
mod weights;

pub use binary::binary_format;
pub use matrix::{Decimals, MatrixFile, MatrixFormat, ReadOptions, matrix_text, read_matrix, read_matrix_with};
pub use operator::{read_operator, read_samples, write_operator};
pub use proof::one_operator::{read_proof, write_proof};
pub use sdpa::write_sdpa;
pub use text::decode as read_text;
#[cfg(feature = "cli")]
pub(crate) use text::require_size;
pub use weights::read_weights;

/// No reader takes a larger file. The largest H-matrix, saved by NumPy as text, has 100 MB.
pub const MAX_FILE_BYTES: usize = 256 << 20;
