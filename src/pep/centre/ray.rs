//! Turns the direction in which the centring ran away into an exact one.
//!
//! Floats only propose it: which sides of rows stayed bounded, and which rows rose. Exact arithmetic then makes it meet
//! the rest, and checks it. So a wrong guess costs time, and never a wrong value.

use faer::Mat;
use nalgebra::DMatrix;

use super::frame::Frame;
use super::reduce::{Ray, far_parts};
use super::rows::Rows;
use crate::exact::{Equations, Linear, Vector, from_f64, is_met, is_psd, null_space, power_of_two};
use crate::linalg::{dot, eigenvalues, norm, product};
use crate::sdp::Sdp;
use crate::sdp::structured::Centring;
use crate::{Rational, to_f64};

/// What is far grows like t, what depends on that like √t, and the rest not at all. These powers of t are tried as the border.
pub const BORDERS: [f64; 3] = [0.75, 0.65, 0.85];
/// A weight is taken for a simple fraction that is within this many times its estimated error.
const SNAP: f64 = 30.0;
/// Equations with more terms than this, all told, would take minutes.
pub const MOST_TERMS: usize = 2_000_000;

/// The factor by which the square of each side of each row has grown, on the way to the point that was `found`.
pub fn side_growths(sdp: &Sdp, found: &Centring) -> impl Fn(usize, usize) -> f64 {
    let seen = sdp.constraints.transformed(found.point.factor.as_ref());
    move |i: usize, side: usize| {
        let [now, before] =
            [&seen, &sdp.constraints].map(|constraints| norm([&constraints.u, &constraints.v][side].col_as_slice(i)));
        if before > 0.0 { (now / before).powi(2) } else { 0.0 }
    }
}

/// The eigenvalues of its Gram matrix.
pub fn spectrum(found: &Centring) -> Option<Vec<f64>> {
    let factor = &found.point.factor;
    eigenvalues(product(factor.as_ref(), factor.transpose()).as_ref())
}

/// `found` is a point of `sdp`, and `frame` is that point's. A guess is dropped once its equations take `most_work`.
pub fn find(rows: &Rows, sdp: &Sdp, found: &Centring, frame: &Frame, most_work: usize) -> Option<Ray> {
    let (growth, spectrum) = (side_growths(sdp, found), spectrum(found)?);
    let most = spectrum.iter().chain(&found.growths).copied().fold(0.0, f64::max);
    BORDERS.into_iter().map(|power| most.powf(power)).find_map(|border| {
        let mut bounded = rows.spanning(|i, side| growth(i, side) < border);
        let (mut far, rank) =
            (null_space(&bounded, rows.size), spectrum.iter().filter(|&&eigenvalue| eigenvalue >= border).count());
        let rises = |i: usize| found.growths[i] >= border;
        if far.len() > rank {
            bounded.extend(guess_bounded(&far, rank, frame)?);
            far = null_space(&bounded, rows.size);
        }
        exact_ray(rows, far, frame, rises, most_work)
    })
}

/// Combinations of the `far` vectors that leave only `rank` of them. The longest stay, and the others are fitted to those.
pub fn guess_bounded(far: &[(usize, Vector)], rank: usize, frame: &Frame) -> Option<Vec<Vector>> {
    let mut rests: Vec<Vec<f64>> = far.iter().map(|(place, _)| frame.floats_of(&Vector::unit(*place))).collect();
    let mut weights = Mat::<f64>::identity(far.len(), far.len());
    let (mut open, mut shortest): (Vec<usize>, _) = ((0..far.len()).collect(), f64::INFINITY);
    for _ in 0..rank {
        let longest = (0..open.len()).max_by(|&a, &b| norm(&rests[open[a]]).total_cmp(&norm(&rests[open[b]])))?;
        let pivot = open.remove(longest);
        let along = rests[pivot].clone();
        shortest = norm(&along);
        for &other in &open {
            let share = dot(&rests[other], &along) / (shortest * shortest);
            rests[other].iter_mut().zip(&along).for_each(|(rest, along)| *rest -= share * along);
            (0..far.len()).for_each(|k| weights[(other, k)] -= share * weights[(pivot, k)]);
        }
    }
    let snapped = |column: usize| {
        let error = (SNAP * norm(&rests[column]) / shortest).clamp(1e-12, 0.1);
        (0..far.len()).try_fold(Vector::default(), |sum, k| {
            let [low, high] = [-error, error].map(|change| from_f64(weights[(column, k)] + change));
            Some(sum.plus(&Rational::simplest_in(low?, high?), &Vector::unit(far[k].0)))
        })
    };
    open.into_iter().map(snapped).collect()
}

/// The frame's point, cut down to the `far` vectors, and mended so that each row that does not rise is zero.
fn exact_ray(
    rows: &Rows,
    far: Vec<(usize, Vector)>,
    frame: &Frame,
    rises: impl Fn(usize) -> bool,
    most_work: usize,
) -> Option<Ray> {
    let (rank, parts) = (far.len(), far_parts(rows, &far));
    let entry = |k: usize, l: usize| rows.scalars + k.max(l) * (k.max(l) + 1) / 2 + k.min(l);
    let vectors: Vec<Vector> = far.iter().map(|(place, _)| frame.exact(&Vector::unit(*place))).collect();
    let mut values: Vec<Rational> = frame.scalars.iter().map(|&scalar| from_f64(scalar)).collect::<Option<_>>()?;
    values.extend((0..rank).flat_map(|k| (0..=k).map(move |l| (k, l))).map(|(k, l)| vectors[k].dot(&vectors[l])));
    let mut sizes: Vec<f64> = values.iter().map(|value| to_f64(value).abs()).collect();
    for (k, l) in (0..rank).flat_map(|k| (0..k).map(move |l| (k, l))) {
        sizes[entry(k, l)] = (sizes[entry(k, k)] * sizes[entry(l, l)]).sqrt();
    }
    let (mut equations, mut terms) = (Equations::default(), 0);
    for (_, row) in rows.rows.iter().enumerate().filter(|&(i, _)| !rises(i)) {
        let (mut equation, [u, v]): (Linear, _) = (row.scalars.clone(), row.parts(&parts));
        terms += u.support().count() * v.support().count();
        (terms <= MOST_TERMS && equations.work <= most_work).then_some(())?;
        u.support().for_each(|k| v.support().for_each(|l| equation.add(entry(k, l), u.get(k) * v.get(l))));
        equations.add(&equation, |unknown| sizes[unknown]);
    }
    equations.mend(&mut values);
    let lowered = Rational::ONE - power_of_two(-200);
    let strict = DMatrix::from_fn(rank, rank, |k, l| &values[entry(k, l)] * lowered.pow(isize::from(k == l)));
    ((0..rank).all(|k| strict[(k, k)] > Rational::ZERO) && is_psd(&strict)).then_some(())?;
    let gram: Vec<Vector> =
        (0..rank).map(|k| Vector::of(&(0..rank).map(|l| values[entry(k, l)].clone()).collect::<Vec<_>>())).collect();
    values.truncate(rows.scalars);
    let rises = rows.values(&parts, &gram, &values);
    let are_met = rows.rows.iter().zip(&rises).all(|(row, rise)| is_met(rise, row.is_equality));
    let moves = rank > 0 || rises.iter().any(|rise| !rise.is_zero());
    (are_met && moves).then_some(Ray { far, gram, scalars: values, rises })
}

impl Rows {
    /// Each row's value, where the columns are these combinations of vectors with this Gram matrix.
    pub fn values(&self, columns: &[Vector], gram: &[Vector], scalars: &[Rational]) -> Vec<Rational> {
        let image = |column: &Vector| {
            let weights: Vec<(Rational, &Vector)> = column.support().map(|i| (column.get(i), &gram[i])).collect();
            Vector::sum(weights.iter().map(|(weight, row)| (weight, *row)))
        };
        let (images, mut known) = (columns.iter().map(image).collect::<Vec<_>>(), std::collections::HashMap::new());
        let value = |row: &super::rows::Row| {
            crate::cancel::checkpoint();
            let [[a, b], [c, d]] = row.sides;
            let mut product =
                |u: usize, v: usize| known.entry((u, v)).or_insert_with(|| columns[u].dot(&images[v])).clone();
            product(a, c) - product(a, d) - product(b, c) + product(b, d) + row.scalars.at(scalars)
        };
        self.rows.iter().map(value).collect()
    }
}
