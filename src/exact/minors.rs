//! Whether a matrix of polynomials is positive semidefinite at every whole number.
//!
//! Bareiss's elimination, with pivots on the diagonal, gives nested principal minors d_1, d_2, … and the rows r_j that they
//! head. If nothing else is left, the matrix is Σ r_j r_jᵀ/(d_{j−1} d_j). So it is semidefinite wherever all the d_j are
//! positive, and is not where one is negative. Their few whole roots are tested one by one.

use dashu_int::IBig;
use nalgebra::DMatrix;

use super::{Polynomial, Rational, is_psd};

/// The rows r_j, each with the place of its minor.
pub(crate) struct Elimination {
    pub rows: Vec<(usize, Vec<Polynomial>)>,
    /// Whether an entry is left between two zeros of the diagonal.
    has_stray: bool,
}

impl Elimination {
    /// Of a symmetric matrix.
    pub fn new(matrix: &DMatrix<Polynomial>) -> Self {
        let (mut rest, size, mut rows, mut earlier) = (matrix.clone(), matrix.nrows(), Vec::new(), Polynomial::one());
        loop {
            let open = (0..size).rev().filter(|&i| !rest[(i, i)].is_zero());
            let Some(pivot) = open.min_by_key(|&i| rest[(i, i)].bits()) else {
                return Self { rows, has_stray: rest.iter().any(|entry| !entry.is_zero()) };
            };
            let row: Vec<Polynomial> = rest.column(pivot).iter().cloned().collect();
            for (i, j) in (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                let entry = (&(&row[pivot] * &rest[(i, j)]) - &(&row[i] * &row[j])).divided(&earlier).0;
                (rest[(i, j)], rest[(j, i)]) = (entry.clone(), entry);
            }
            earlier = row[pivot].clone();
            rows.push((pivot, row));
        }
    }

    pub fn minors(&self) -> impl Iterator<Item = &Polynomial> {
        self.rows.iter().map(|(pivot, row)| &row[*pivot])
    }
}

/// A whole number from `first` on at which `sign` times this symmetric matrix is not semidefinite. `sign` has no root there.
pub(crate) fn where_not_psd(matrix: &DMatrix<Polynomial>, sign: &Polynomial, first: &IBig) -> Option<IBig> {
    let is_positive = sign.first_negative(first).is_none();
    let matrix = if is_positive { matrix.clone() } else { matrix.map(|entry| &entry * sign) };
    let fails_at = |n: &IBig| !is_psd(&matrix.map(|entry| entry.at(&Rational::from(n.clone()))));
    if matrix.iter().all(|entry| entry.degree() == 0) {
        return Some(first.clone()).filter(fails_at);
    }
    let elimination = Elimination::new(&matrix);
    if elimination.has_stray {
        // It fails wherever that entry and the minors are not zero, which is at all but a few numbers.
        return std::iter::successors(Some(first.clone()), |n| Some(n + 1)).find(fails_at);
    }
    let failure =
        |minor: &Polynomial| minor.first_negative(first).or_else(|| minor.roots(first).into_iter().find(fails_at));
    elimination.minors().find_map(failure)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn it_agrees_with_testing_each_number() {
        let (mut random, mut counts) = (rand::rngs::ChaCha8Rng::seed_from_u64(2), [0, 0]);
        for trial in 0..400 {
            let mut line = || Polynomial::new([-4..5, -1..2].map(|range| random.random_range(range).into()).into());
            let (u, v, weight) = ([(); 3].map(|()| line()), [(); 3].map(|()| line()), &line() * &line());
            let mut matrix = DMatrix::from_fn(3, 3, |i, j| &(&u[i] * &u[j]) + &(&weight * &(&v[i] * &v[j])));
            if trial % 5 == 0 {
                matrix[(0, 1)] = &matrix[(0, 1)] + &line();
                matrix[(1, 0)] = matrix[(0, 1)].clone();
            }
            let fails = |n: Rational| !is_psd(&matrix.map(|entry| entry.at(&n)));
            let found = where_not_psd(&matrix, &Polynomial::one(), &IBig::ONE);
            assert!(found.clone().map_or_else(|| !(1..40).any(|n| fails(n.into())), |n| fails(n.into())), "{matrix:?}");
            counts[usize::from(found.is_some())] += 1;
        }
        assert!(counts[0] > 50 && counts[1] > 50, "{counts:?}");
    }
}
