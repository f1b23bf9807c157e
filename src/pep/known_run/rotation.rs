//! The worst linear operator of a class, a scaled rotation of the plane, as a run in a [`Basis`].
//!
//! On a rotation, each point's pair with its nearest neighbour fixes one more coordinate of the run,
//! without cancellation. In the class's own ω, that pair says (1 + ω)·u = (1 − ω)·v.

use faer::{Mat, c64};

use super::basis::{Basis, Vector};
use super::layout::{Layout, Pair};
use super::peaks::{SAMPLES_PER_DEGREE, best_angle, even_angles};
use crate::linalg::{dot, norm, serial_product};
use crate::pep::settings::ROUTE;
use crate::to_f64;

const LANES: usize = 8;

pub(crate) struct Rotation {
    /// The number that T multiplies by.
    pub multiplier: c64,
    /// The two columns of its Gram factor.
    pub factor: Mat<f64>,
}

/// The lower-triangular system (P + ω·Q) x = b. Each row lists its [P, Q] up to the diagonal.
struct System(Vec<Vec<[f64; 2]>>);

impl System {
    /// Row 0 sets y_0 − y⋆, and an error's row sets that error over δ.
    fn of(basis: &Basis) -> Self {
        let (layout, inequality) = (&basis.layout, basis.layout.region.reference);
        let mut rows = vec![vec![[1.0, 0.0]]; layout.coordinates()];
        for (k, &coordinate) in layout.residuals.iter().enumerate().skip(1) {
            let sides = Vector::sides(Pair { inequality, k, j: basis.nearest[k] });
            let [u, v] = sides.map(|[plus, minus]| basis.difference(plus, minus));
            let size = norm(&u) + norm(&v);
            rows[coordinate] = (0..=coordinate).map(|i| [(u[i] - v[i]) / size, (u[i] + v[i]) / size]).collect();
        }
        let noise = to_f64(&layout.givens.noise);
        for (error, &coordinate) in basis.errors().zip(&layout.errors) {
            rows[coordinate] = basis.vector(error)[..=coordinate].iter().map(|entry| [entry / noise, 0.0]).collect();
        }
        Self(rows)
    }

    /// The transposed system, with the order of rows and columns reversed.
    fn adjoint(&self) -> Self {
        let last = self.0.len() - 1;
        Self((0..=last).map(|i| (0..=i).map(|j| self.0[last - j][last - i]).collect()).collect())
    }

    /// The solution for each ω, as a column of real parts and a column of imaginary ones.
    fn solve(&self, omegas: &[c64], right_side: impl Fn(usize) -> c64) -> Mat<f64> {
        let mut solutions = Mat::zeros(self.0.len(), 2 * omegas.len());
        for (group, omegas) in omegas.chunks(LANES).enumerate() {
            let mut known: Vec<[f64; 2 * LANES]> = Vec::with_capacity(self.0.len());
            for (i, row) in self.0.iter().enumerate() {
                let [with_p, with_q] = products(row, &known);
                let mut next = [0.0; 2 * LANES];
                for (lane, omega) in omegas.iter().enumerate() {
                    let part = |sums: &[f64]| c64::new(sums[2 * lane], sums[2 * lane + 1]);
                    let pivot = row[i][0] + omega * row[i][1];
                    let size = pivot.re.abs().max(pivot.im.abs());
                    let value = (right_side(i) - part(&with_p) - omega * part(&with_q)) / size / (pivot / size);
                    next[2 * lane..][..2].copy_from_slice(&[value.re, value.im]);
                }
                (0..2 * omegas.len()).for_each(|column| solutions[(i, 2 * LANES * group + column)] = next[column]);
                known.push(next);
            }
        }
        solutions
    }
}

/// A row's P and Q times the coordinates that are known, in all lanes.
fn products(row: &[[f64; 2]], known: &[[f64; 2 * LANES]]) -> [[f64; 2 * LANES]; 2] {
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            let (mut with_p, mut with_q) = ([0.0; 2 * LANES], [0.0; 2 * LANES]);
            for ([p, q], known) in row.iter().zip(known) {
                for lane in 0..2 * LANES {
                    with_p[lane] += p * known[lane];
                    with_q[lane] += q * known[lane];
                }
            }
            [with_p, with_q]
        },
    )
}

fn from_start(i: usize) -> c64 {
    f64::from(i == 0).into()
}

/// With noise, each error is turned to push the metric the same way, unless that is the best residual.
pub(crate) fn worst_rotation(basis: &Basis) -> Rotation {
    let (layout, region, system) = (&basis.layout, &basis.layout.region, System::of(basis));
    let size = layout.coordinates();
    let outputs = basis.outputs();
    let measured = Mat::from_fn(size, outputs.len(), |i, j| outputs[j][i]);
    let least_squares = |runs: &Mat<f64>| {
        let seen = serial_product(measured.transpose(), runs.as_ref());
        let least = |run: usize| {
            let square = |i: usize| seen[(i, 2 * run)].powi(2) + seen[(i, 2 * run + 1)].powi(2);
            (0..seen.nrows()).map(square).fold(f64::INFINITY, f64::min)
        };
        (0..runs.ncols() / 2).map(least).collect::<Vec<f64>>()
    };
    // Entry i of the adjoint's solution, from the end, is what the right side's entry i adds to the metric's vector.
    let adjoint = (!layout.errors.is_empty() && basis.best_length.is_none()).then(|| system.adjoint());
    let effects = |adjoint: &System, omegas: &[c64]| adjoint.solve(omegas, |i| measured[(size - 1 - i, 0)].into());
    let effect = |effects: &Mat<f64>, run: usize, i: usize| {
        c64::new(effects[(size - 1 - i, 2 * run)], effects[(size - 1 - i, 2 * run + 1)])
    };
    let values = |angles: &[f64]| {
        let omegas: Vec<c64> = angles.iter().map(|&angle| region.boundary(angle)).collect();
        let Some(adjoint) = &adjoint else { return least_squares(&system.solve(&omegas, from_start)) };
        let effects = effects(adjoint, &omegas);
        let length = |run| layout.errors.iter().chain(&[0]).map(|&i| effect(&effects, run, i).norm()).sum::<f64>();
        (0..omegas.len()).map(|run| length(run).powi(2)).collect()
    };
    let angles = even_angles(SAMPLES_PER_DEGREE * layout.points() * region.pieces());
    let omega = region.boundary(best_angle(&angles, layout.points(), values));

    let effects = adjoint.as_ref().map(|adjoint| effects(adjoint, &[omega]));
    let run = system.solve(&[omega], |i| match &effects {
        Some(effects) if layout.errors.binary_search(&i).is_ok() => {
            c64::from_polar(1.0, effect(effects, 0, 0).arg() - effect(effects, 0, i).arg())
        }
        _ => from_start(i),
    });
    let best = basis.best_length.map_or(0.0, |length| least_squares(&run)[0].sqrt() / length);
    let factor = Mat::from_fn(basis.size(), 2, |i, part| if i < size { run[(i, part)] } else { [best, 0.0][part] });
    Rotation { multiplier: region.multiplier_of_t(omega), factor }
}

/// The basis that a solve starts in. The scaling operator comes from a disc, and a class with corners has rotations that are
/// far worse. `None` if the iterates overflow or underflow, or if one change of basis does not reach those and it `must_be_near`.
pub(crate) fn fitted_basis(layout: Layout, must_be_near: bool) -> Option<Basis> {
    let (is_disc, mut basis) = (layout.is_tight(), Basis::new(layout)?);
    for _ in (0..ROUTE.most_enlargements).filter(|_| !is_disc) {
        let (factor, was_cut) = rotations_all_round(&basis);
        if was_cut && must_be_near {
            return None;
        }
        basis = basis.enlarged(&factor, &[])?;
        if !was_cut {
            break;
        }
    }
    Some(basis)
}

/// The runs on rotations from all round the class's boundary, as one feasible Gram factor. Also says
/// whether any was so long that it had to be cut down.
fn rotations_all_round(basis: &Basis) -> (Mat<f64>, bool) {
    let (region, points) = (&basis.layout.region, basis.layout.points());
    let inside = |angle: f64| region.inwards(region.boundary(angle), 0.5 / points as f64);
    let omegas: Vec<c64> = even_angles(points * region.pieces()).into_iter().map(inside).collect();
    let runs = System::of(basis).solve(&omegas, from_start);
    let length = |run: usize| {
        [0, 1].map(|part| runs.col_as_slice(2 * run + part)).map(|part| dot(part, part)).iter().sum::<f64>().sqrt()
    };
    let longest = (0..omegas.len()).map(length).fold(0.0, f64::max);
    let share = (omegas.len() as f64).sqrt().recip();
    let weight = |column: usize| share * (ROUTE.most_stretch / length(column / 2)).min(1.0);
    (crate::linalg::scale_columns(runs.as_ref(), weight), longest > ROUTE.most_stretch)
}
