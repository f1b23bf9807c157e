//! Shortens the fractions of a triangular matrix by a diagonal similarity.
//!
//! Many methods have entries like x·t_k/t_j, with a short x and long t. A sum of their products is short, but without
//! cancelling each t as it comes, its common denominator has them all.

use dashu_base::BitTest;
use rayon::prelude::*;

use super::{Rational, bits};

/// Shorter fractions are quick as they are.
const LONG_BITS: usize = 256;

/// Row k of `rows` has the k entries left of the diagonal. Entry (k, j) of the result is theirs times t_j/t_k.
pub(crate) struct Similar {
    pub rows: Vec<Vec<Rational>>,
    /// The t. The first is 1.
    pub scales: Vec<Rational>,
}

impl Similar {
    /// `scale` gets a row times the earlier scales, and gives its own. `None` if that is zero, or nothing is gained.
    pub fn new(rows: &[Vec<Rational>], scale: impl Fn(&[Rational]) -> Rational) -> Option<Self> {
        let denominators = |row: &Vec<Rational>| row.iter().map(|entry| entry.denominator().bit_len()).sum::<usize>();
        rows.last()?.iter().any(|entry| bits(entry) > LONG_BITS).then_some(())?;
        let (mut similar, mut scales) = (vec![Vec::new()], vec![Rational::ONE]);
        for row in &rows[1..] {
            crate::cancel::checkpoint();
            let products: Vec<Rational> = row.par_iter().zip(&scales).map(|(entry, scale)| entry * scale).collect();
            let common =
                Some(scale(&products)).filter(|common| !common.is_zero() && bits(common) <= super::MAX_BITS)?;
            similar.push(products.into_par_iter().map(|product| product / &common).collect());
            scales.push(common);
        }
        let [before, after] = [rows, &similar].map(|rows| rows.iter().map(denominators).sum::<usize>());
        (after < before).then_some(Self { rows: similar, scales })
    }
}
