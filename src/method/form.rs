//! The conventions in which papers write a method's table.

use crate::error::quoted;
use crate::exact::{bits, sum_of_products};
use crate::{Error, HMatrix, Rational, Result};

/// Dense weights make the steps' fractions grow with each row. Past this the conversion takes minutes.
const MAX_MANN_WORK: usize = 1 << 34;

/// What the entries of a table mean. Write r_j = y_{j−1} − T y_{j−1}.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, strum::Display)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Form {
    /// The H-matrix: y_k = y_{k−1} − Σ_j h_{k,j} r_j.
    #[default]
    Steps,
    /// y_k = y_0 − Σ_j c_{k,j} r_j.
    Cumulative,
    /// N rows, from y_0 on, with the weights of y_0, T y_0, …, T y_{k−1} in y_k.
    Mann,
}

impl std::str::FromStr for Form {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let known = [Self::Steps, Self::Cumulative, Self::Mann].into_iter().find(|form| form.to_string() == text);
        known.ok_or_else(|| bad_input!("the form is steps, cumulative or mann, not {}", quoted(text)))
    }
}

impl Form {
    pub(crate) fn steps_of(self, triangle: &HMatrix) -> Result<HMatrix> {
        Ok(match self {
            Self::Steps => triangle.clone(),
            Self::Cumulative => HMatrix::from_column_sums(&[&[Vec::new()], triangle.rows()].concat()),
            Self::Mann => HMatrix::from_column_sums(&mann_sums(triangle.rows())?),
        })
    }
}

/// The weight of y_0 is whatever makes a row sum to 1, so its rounding does no harm.
fn mann_sums(weights: &[Vec<Rational>]) -> Result<Vec<Vec<Rational>>> {
    let (mut sums, mut work): (Vec<Vec<Rational>>, usize) = (Vec::new(), 0);
    for (k, row) in weights.iter().enumerate() {
        // y_0 − T y_i has the sums of y_i, and 1 on r_{i+1}.
        let used: Vec<usize> = (0..k).filter(|&i| !row[i + 1].is_zero()).collect();
        let entry = |j: usize| {
            &row[j + 1] + sum_of_products(used.iter().filter(|&&i| i > j).map(|&i| (&row[i + 1], &sums[i][j])))
        };
        sums.push((0..k).map(entry).collect());
        work += used.len() * sums[k].iter().map(bits).sum::<usize>();
        if work > MAX_MANN_WORK {
            let row = k + 1;
            return Err(too_large!("row {row}: these weights make the exact steps too long; use fewer rows or digits"));
        }
    }
    Ok(sums)
}
