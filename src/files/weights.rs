//! Files of proof weights.

use serde::Deserialize;

use super::proof::one_operator::Weight;
use super::{json, read_matrix, text};
use crate::{HMatrix, Rational, Result};

#[derive(Deserialize)]
struct File {
    n: usize,
    #[serde(alias = "certificates")]
    weights: Vec<Weight>,
}

/// Reads the weights that [`from_weights`](crate::method::from_weights) takes.
///
/// The file is a lower-triangular table in any form that [`read_matrix`] reads, or a JSON object
/// with `n` and a list `weights` (or `certificates`) of `k`, `j` and `value`.
pub fn read_weights(bytes: &[u8]) -> Result<Vec<Vec<Rational>>> {
    let Some(text) = text::decode(bytes).ok().filter(|text| super::matrix::is_object(text)) else {
        return Ok(read_matrix(bytes)?.h().rows().to_vec());
    };
    let File { n, weights } = json::parse(&text)?;
    HMatrix::require_size(n)?;
    refuse_if!(n == 0, "n must be at least 1");
    let mut table: Vec<Vec<Option<Rational>>> = (1..n).map(|k| vec![None; k]).collect();
    for (place, Weight { k, j, value, .. }) in weights.into_iter().enumerate() {
        refuse_if!(j == 0 || j >= k || k > n, "weights[{place}] needs 1 ≤ j < k ≤ n = {n}");
        if table[k - 2][j - 1].replace(value.0).is_some() {
            refuse!("weights[{place}] gives the pair ({k},{j}) a second time");
        }
    }
    Ok(table.into_iter().map(|row| row.into_iter().map(Option::unwrap_or_default).collect()).collect())
}
