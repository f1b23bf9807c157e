//! Takes out of the SDP the vectors that nothing keeps from growing, so that some multipliers are strictly feasible.
//!
//! Along a [`Ray`], far vectors Φ grow without end, and no row falls. So the rows that rise can always be met, and are
//! dropped. Any inner products of the Φ, with each other and with the near vectors, can be had far enough along it, so they
//! become free scalars. The supremum stays the same.

use std::collections::BTreeMap;

use super::rows::{OBJECTIVE, Row, Rows};
use crate::Rational;
use crate::exact::{Linear, Span, Vector, null_space};

/// A direction in which the feasible set has no end. It is exact.
pub struct Ray {
    /// The weights of each Φ in the coordinates. Each has a place where it is 1 and the others are 0.
    pub far: Vec<(usize, Vector)>,
    /// The rows of the Gram matrix of the Φ, which is definite.
    pub gram: Vec<Vector>,
    pub scalars: Vec<Rational>,
    /// How fast each row rises.
    pub rises: Vec<Rational>,
}

/// An inner product of the Φ at the first place.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cross {
    /// With one at a place that is no later.
    Far(usize, usize),
    /// With this basis vector of its span.
    Near(usize, usize),
}

/// One step from a problem to a smaller one.
pub struct Reduction {
    pub before: Rows,
    pub ray: Ray,
    /// The coordinates that stay.
    pub near: Vec<usize>,
    /// For each Φ, the near vectors that it meets in some row.
    pub spans: Vec<Span>,
    /// The new scalars.
    pub crosses: BTreeMap<Cross, usize>,
}

impl Ray {
    /// The vectors that no row sees, if there are any: moving the origin, or a linear term from one function to another.
    pub fn of_symmetries(rows: &Rows) -> Option<Self> {
        let far = null_space(&rows.spanning(|_, _| true), rows.size);
        (!far.is_empty()).then(|| Self {
            gram: (0..far.len()).map(Vector::unit).collect(),
            far,
            scalars: vec![Rational::ZERO; rows.scalars],
            rises: vec![Rational::ZERO; rows.rows.len()],
        })
    }

    pub fn raises_objective(&self, rows: &Rows) -> bool {
        self.far.iter().any(|(_, direction)| !direction.dot(&rows.columns[OBJECTIVE]).is_zero())
    }

    /// Whether it does, but by no more than the rounding of the weights could.
    pub fn barely_raises_objective(&self, rows: &Rows, rounding: f64) -> bool {
        let weights =
            Vector::of(&self.far.iter().map(|(_, far)| far.dot(&rows.columns[OBJECTIVE])).collect::<Vec<_>>());
        let rise = weights.support().fold(Rational::ZERO, |sum, k| sum + weights.get(k) * weights.dot(&self.gram[k]));
        let mut sizes = self.gram.iter().enumerate().map(|(k, row)| row.get(k)).chain(self.scalars.iter().cloned());
        !rise.is_zero() && sizes.any(|size| crate::to_f64(&(size / &rise)).abs() > rounding.recip())
    }
}

/// The weights of the Φ in each column.
pub fn far_parts(rows: &Rows, far: &[(usize, Vector)]) -> Vec<Vector> {
    let part =
        |column: &Vector| Vector::of(&far.iter().map(|(_, direction)| direction.dot(column)).collect::<Vec<_>>());
    rows.columns.iter().map(part).collect()
}

impl Row {
    /// Those of u and v, from those of the columns.
    pub fn parts(&self, of_columns: &[Vector]) -> [Vector; 2] {
        self.sides.map(|[plus, minus]| match of_columns[plus] == of_columns[minus] {
            true => Vector::default(),
            false => of_columns[plus].minus(&of_columns[minus]),
        })
    }
}

/// The statement's place of a coordinate that is left after this `chain`.
pub fn original(chain: &[Reduction], place: usize) -> usize {
    chain.iter().rev().fold(place, |place, reduction| reduction.near[place])
}

impl Reduction {
    /// With the smaller problem. The ray must leave the objective alone.
    pub fn new(before: Rows, ray: Ray) -> (Self, Rows) {
        let near: Vec<usize> = (0..before.size).filter(|i| ray.far.iter().all(|(place, _)| place != i)).collect();
        let columns: Vec<Vector> = before.columns.iter().map(|column| column.selected(&near)).collect();
        let parts = far_parts(&before, &ray.far);
        let mut spans: Vec<Span> = ray.far.iter().map(|_| Span::default()).collect();
        let (mut crosses, mut known, mut rows) = (BTreeMap::new(), BTreeMap::new(), Vec::new());
        for (row, _) in before.rows.iter().zip(&ray.rises).filter(|(_, rise)| rise.is_zero()) {
            let (mut row, [u, v]) = (row.clone(), row.parts(&parts));
            let mut scalar = |cross: Cross| {
                let next = before.scalars + crosses.len();
                *crosses.entry(cross).or_insert(next)
            };
            for (k, l) in u.support().flat_map(|k| v.support().map(move |l| (k, l))) {
                row.scalars.add(scalar(Cross::Far(k.max(l), k.min(l))), u.get(k) * v.get(l));
            }
            for (far, [plus, minus]) in [(&u, row.sides[1]), (&v, row.sides[0])] {
                for (k, (column, sign)) in far.support().flat_map(|k| [(k, (plus, 1)), (k, (minus, -1))]) {
                    let product: &Linear = known.entry((k, column)).or_insert_with(|| {
                        let weights = spans[k].express(columns[column].clone());
                        weights.into_iter().map(|(member, weight)| (scalar(Cross::Near(k, member)), weight)).collect()
                    });
                    row.scalars.add_multiple(&(far.get(k) * Rational::from(sign)), product);
                }
            }
            rows.push(row);
        }
        let (scalars, families) = (before.scalars + crosses.len(), before.families.clone());
        let mut after = Rows { size: near.len(), scalars, columns, families, rows };
        after.drop_idle();
        (Self { before, ray, near, spans, crosses }, after)
    }
}
