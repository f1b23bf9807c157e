//! Reads and writes files. Readers take bytes in UTF-8 or UTF-16, and name the place of an error.

use super::reports::ProofReport;
use crate::Result;
pub use crate::files::{
    Decimals, MAX_FILE_BYTES, MatrixFile, MatrixFormat, ReadOptions, binary_format, matrix_text, read_matrix,
    read_matrix_with, read_operator, read_proof, read_samples, read_text, read_weights, write_operator, write_proof,
    write_sdpa,
};
pub use crate::jobs::Sdpa;
pub use crate::method::Form;
pub use crate::theory::Judgement;
pub use crate::views::latex::latex_convergence_proof;

/// The upper bound of a valid proof, as a LaTeX document.
pub fn latex_proof(report: &ProofReport) -> Result<String> {
    report.whole.latex()
}
