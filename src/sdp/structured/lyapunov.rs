//! Nearly inverts K Kᵀ on a family that has every pair of its points, in O(N³). That preconditions the Schur complement
//! where nearly all pairs are tight, and so too many to factorise.
//!
//! Multipliers of all pairs are the same as a symmetric L, their Laplacian, and Kᵀ takes that to sym(U L Vᵀ). With
//! A = U + cV and B = U − cV, this is (A L Aᵀ − B L Bᵀ)/4c. Take coordinates in which A is orthonormal, and write
//! B = A Ψ + B⊥. Without B⊥, which is small or of low rank, Kᵀ is the Lyapunov operator L − Ψ L Ψᵀ. Among the eigenvectors
//! of Ψ, that multiplies each entry by 1 − ψ_a ψ_b.

use faer::{Mat, MatRef, c64};

use crate::linalg::{congruence, general_eigen, inverse_root, norm, product};
use crate::sdp::Differences;

pub(super) struct Lyapunov {
    /// Each pair's constraint, its two points, and the length that its row of K was divided by.
    pairs: Vec<(usize, [usize; 2], f64)>,
    /// W, with a row for each point. A pair's weight is its entry of −W L Wᵀ, for an L among the eigenvectors.
    points: Mat<f64>,
    /// The inverse of the eigenvectors' Gram matrix.
    metric: Mat<f64>,
    /// A complex eigenvector is kept as its two real parts, which are partners. A real one is its own.
    partners: Vec<usize>,
    /// For each entry, the weights of itself and of those with its row, its column and both swapped for their partners.
    quotients: Vec<[f64; 4]>,
}

/// The family with an inequality for every pair of its points, if there is just one. With more, K is far from square.
pub(super) fn complete_family(differences: &Differences) -> Option<usize> {
    let mut counts = vec![0; differences.families.len()];
    for (i, [u, v]) in differences.terms.iter().enumerate() {
        // A function's inequalities take their u and v from different pairs.
        let is_pair = u.plus > u.minus && u.plus + v.minus == u.minus + v.plus;
        differences.family_of(i).filter(|_| is_pair).inspect(|&family| counts[family] += 1);
    }
    let points = |family: usize| differences.families[family].u.len();
    let is_square = |family: usize| points(family) == differences.families[family].v.len();
    let is_complete =
        |&family: &usize| is_square(family) && 2 * counts[family] == points(family) * (points(family) - 1);
    let mut complete = (0..counts.len()).filter(is_complete);
    complete.next().filter(|_| complete.next().is_none())
}

impl Lyapunov {
    /// `vectors` are those of the differences, scaled. `None` if the points or the eigenvectors are dependent.
    pub fn new(differences: &Differences, vectors: &Mat<f64>) -> Option<Self> {
        let family = complete_family(differences)?;
        let members = &differences.families[family];
        let order = members.u.len() - 1;
        let [u, v] = [&members.u, &members.v].map(|side| {
            Mat::from_fn(vectors.nrows(), order, |i, k| vectors[(i, side.start + k + 1)] - vectors[(i, side.start)])
        });
        let ratios = (0..order).map(|k| (norm(u.col_as_slice(k)) / norm(v.col_as_slice(k))).ln());
        let balance = (ratios.sum::<f64>() / order as f64).exp();
        let (a, b) = (&u + &v * faer::Scale(balance), &u - &v * faer::Scale(balance));
        let whitening = inverse_root(gram(a.as_ref()).as_ref())?;
        let [a, b] = [a, b].map(|side| product(side.as_ref(), whitening.as_ref()));
        let psi = product(a.transpose(), b.as_ref());
        let (values, eigenvectors) = general_eigen(psi.as_ref())?;
        let mut partners: Vec<usize> = Vec::with_capacity(order);
        for (i, value) in values.iter().enumerate() {
            partners.push(if partners.last() == Some(&i) { i - 1 } else { i + usize::from(value.im != 0.0) });
        }
        let rest = product((b - product(a.as_ref(), psi.as_ref())).as_ref(), eigenvectors.as_ref());
        let size = |of: &Mat<f64>, i: usize| of.col(i).squared_norm_l2() + of.col(partners[i]).squared_norm_l2();
        let rests: Vec<f64> = (0..order).map(|i| size(&rest, i) / size(&eigenvectors, i)).collect();
        // Tight pairs put the eigenvalues on the unit circle. So 1 − ψ ψ̄ vanishes, and there B⊥ is all that counts.
        let quotients = (0..order * order).map(|place| {
            let (row, column) = (place % order, place / order);
            let [same, mixed] = [values[column], values[column].conj()].map(|value| {
                let divisor = c64::ONE - values[row] * value;
                let size = (divisor.norm_sqr() + rests[row] + rests[column]).sqrt().max(f64::EPSILON);
                c64::from_polar(2.0 * balance / size, -divisor.arg())
            });
            [(same + mixed).re, (same + mixed).im, (same - mixed).im, (mixed - same).re]
        });
        let basis = product(whitening.as_ref(), eigenvectors.as_ref());
        let pair = |i: usize| {
            let [u, v] = differences.terms[i];
            (i, [u.plus, u.minus].map(|column| column - members.u.start), u.length * v.length)
        };
        let pairs = (0..differences.terms.len()).filter(|&i| differences.family_of(i) == Some(family));
        Some(Self {
            pairs: pairs.map(pair).collect(),
            points: Mat::from_fn(order + 1, order, |k, j| if k == 0 { -basis.col(j).sum() } else { basis[(k - 1, j)] }),
            metric: gram(inverse_root(gram(eigenvectors.as_ref()).as_ref())?.transpose()),
            quotients: quotients.collect(),
            partners,
        })
    }

    /// Writes the family's entries of about (K Kᵀ)⁻¹ r.
    pub fn solve(&self, right_side: &[f64], solution: &mut [f64]) {
        let mut table = Mat::zeros(self.points.nrows(), self.points.nrows());
        for &(i, [k, j], length) in &self.pairs {
            table[(k, j)] = length * right_side[i];
            table[(j, k)] = length * right_side[i];
        }
        let image = self.divided(&congruence(table.as_ref(), self.points.as_ref()), -1.0);
        let laplacian = self.divided(&congruence(image.as_ref(), self.metric.as_ref()), 1.0);
        let table = congruence(laplacian.as_ref(), self.points.transpose());
        self.pairs.iter().for_each(|&(i, [k, j], length)| solution[i] = 0.5 * length * table[(k, j)]);
    }

    /// The inverse of the Lyapunov operator, or of its adjoint if `sign` is −1.
    fn divided(&self, x: &Mat<f64>, sign: f64) -> Mat<f64> {
        Mat::from_fn(x.nrows(), x.ncols(), |i, j| {
            let ([first, row, column, both], k, l) =
                (self.quotients[i + j * x.nrows()], self.partners[i], self.partners[j]);
            first * x[(i, j)] + sign * (row * x[(k, j)] + column * x[(i, l)]) + both * x[(k, l)]
        })
    }
}

fn gram(columns: MatRef<f64>) -> Mat<f64> {
    product(columns.transpose(), columns)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

    use super::*;
    use crate::linalg::symmetric_part;
    use crate::sdp::{Difference, Family};

    /// With one coordinate fewer than points, K is square and nothing is neglected.
    #[test]
    fn inverts_a_square_system_that_is_built_from_the_definition() {
        for points in 2..12 {
            let mut rng = ChaCha8Rng::seed_from_u64(points as u64);
            // The diagonal keeps K well conditioned.
            let entry = |i: usize, j: usize| rng.random_range(-1.0..1.0) + if j % points == i + 1 { 4.0 } else { 0.0 };
            let vectors = Mat::from_fn(points - 1, 2 * points, entry);
            let mut term = |plus, minus| Difference { plus, minus, length: rng.random_range(0.5..2.0) };
            let pairs = (1..points).flat_map(|k| (0..k).map(move |j| (k, j)));
            let terms: Vec<_> = pairs.map(|(k, j)| [term(k, j), term(points + k, points + j)]).collect();
            let row = |terms: &[Difference; 2]| {
                let [u, v] = terms.map(|term| (vectors.col(term.plus) - vectors.col(term.minus)) / term.length);
                symmetric_part(&(u * v.transpose()))
            };
            let rows: Vec<Mat<f64>> = terms.iter().map(row).collect();
            let wanted: Vec<f64> = rows.iter().map(|_| rng.random_range(-1.0..1.0)).collect();
            let image = rows.iter().zip(&wanted).map(|(row, &y)| row * y).reduce(|a, b| a + b).unwrap();
            let right_side: Vec<f64> = rows.iter().map(|row| (row * &image).diagonal().column_vector().sum()).collect();

            let families = vec![Family { u: 0..points, v: points..2 * points }];
            let differences = Differences { vectors, terms, families };
            let mut found = vec![0.0; wanted.len()];
            Lyapunov::new(&differences, &differences.vectors).unwrap().solve(&right_side, &mut found);
            assert!(found.iter().zip(&wanted).all(|(found, wanted)| (found - wanted).abs() < 1e-10), "{points} points");
        }
    }
}
