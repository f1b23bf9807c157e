//! From the solver's point to exact values for the statement's unknowns, back through each reduction.

use nalgebra::DMatrix;

use crate::exact::{Equations, Linear, Vector, from_f64, is_met, is_psd, power_of_two, product, shortened};
use crate::pep::centre::{Cross, Frame, Reduction, Rows, UNIT};
use crate::pep::known_run::Basis;
use crate::pep::route::{Attempt, Coordinates, Outcome};
use crate::sdp::Lower;
use crate::statement::{Point, Statement};
use crate::verify::statement::reached;
use crate::{Rational, to_f64};

/// Entries on a common grid keep the denominators small. The padding is far above it.
const GRID: f64 = (1_u128 << 70) as f64;
/// A ray is followed for 16 to a power below this, from 2⁻⁶⁴ of its length.
const MOST_POWERS: usize = 1024;

/// Exact elimination on more dense equations than this takes minutes.
const MOST_DENSE_EQUALITIES: usize = 60;

type Matrix = DMatrix<Rational>;

fn stacked(vectors: &[Vector], size: usize) -> Matrix {
    Matrix::from_fn(vectors.len(), size, |i, j| vectors[i].get(j))
}

pub fn congruent(change: &Matrix, gram: &Matrix) -> Matrix {
    product(&product(change, gram), &change.transpose())
}

/// Ever longer forms of a Gram matrix, and then itself. Short decimals make a far smaller file, if the padding outweighs their error.
pub fn shortenings(gram: Matrix) -> impl Iterator<Item = Matrix> {
    let mut whole = Some(gram);
    [Some(24), Some(48), None].into_iter().filter_map(move |digits| match digits {
        Some(digits) => whole.as_ref().map(|gram| shortened(gram, digits)),
        None => whole.take(),
    })
}

/// The multiples of the identity to try, in turn. F Fᵀ plus one of them is PSD whatever the rounding, and the identity is strictly
/// feasible. So only they have to grow, from what floats ask for.
pub fn paddings(lower: &Lower) -> impl Iterator<Item = f64> + use<> {
    let least = 1.01 * lower.padding + f64::EPSILON * lower.factor.squared_norm_l2();
    (0..).map(move |power| least * 16.0_f64.powi(power))
}

impl Rows {
    /// Each row's value. The point's numbers are the scalars.
    fn at(&self, point: &Point) -> Vec<Rational> {
        let row = |i: usize| Vector::of(&point.gram.row(i).iter().cloned().collect::<Vec<_>>());
        self.values(&self.columns, &(0..self.size).map(row).collect::<Vec<_>>(), &point.numbers)
    }

    fn are_met(&self, point: &Point) -> bool {
        self.rows.iter().zip(self.at(point)).all(|(row, value)| is_met(&value, row.is_equality)) && is_psd(&point.gram)
    }
}

impl Outcome {
    /// A point that meets the laws and the givens exactly, and nearly reaches the lower bound.
    pub fn point(&self, statement: &Statement) -> Option<Point> {
        self.inner_point(statement, 0.0)
    }

    /// One with this `share` of the starting point mixed in. The further inside it is, the less far it must go along the rays.
    pub(crate) fn inner_point(&self, statement: &Statement, share: f64) -> Option<Point> {
        let attempt = self.attempt.as_ref()?;
        let mut points =
            paddings(attempt.bounds.lower.as_ref()?).take(8).filter_map(|padding| attempt.point(padding + share));
        let reduced = match &attempt.coordinates {
            Coordinates::KnownRun { basis, .. } => {
                return points.find_map(|point| in_unknowns(statement, basis, &point));
            }
            Coordinates::Centre { rows, frame } => points.find_map(|point| in_rows(rows, frame, point))?,
        };
        let Point { gram, numbers } =
            self.chain.iter().rev().try_fold(reduced, |point, reduction| reduction.lifted(point))?;
        let (size, unit) = (statement.vectors.len(), &gram[(gram.nrows() - 1, gram.nrows() - 1)]);
        let scalars = Point {
            gram: Matrix::from_fn(size, size, |i, j| &gram[(i, j)] / unit),
            numbers: numbers.iter().map(|number| number / unit).collect(),
        };
        let numbers = self.posed(statement).levels().iter().map(|level| scalars.value(level)).collect();
        let gram = match &self.restriction {
            Some(restriction) => congruent(&stacked(&restriction.unknowns(), size), &scalars.gram),
            None => scalars.gram,
        };
        Some(Point { gram, numbers })
    }
}

impl Attempt {
    /// The solver's point with this much of the identity, exactly, in the model's coordinates. The first has length 1.
    fn point(&self, padding: f64) -> Option<Point> {
        let (lower, size) = (self.bounds.lower.as_ref()?, self.model.sdp.size());
        let mut inner = crate::linalg::product(lower.factor.as_ref(), lower.factor.transpose());
        (0..size).for_each(|i| inner[(i, i)] += padding);
        let on_grid = |entry: f64| from_f64((entry / inner[(0, 0)] * GRID).round() / GRID).unwrap_or_default();
        let scalar = |(value, centre): (&f64, f64)| from_f64((value + padding * centre) / inner[(0, 0)]);
        let gram = Matrix::from_fn(size, size, |i, j| on_grid(inner[(i.max(j), i.min(j))]));
        let numbers = lower.scalars.iter().zip(self.model.sdp.scalars.at_identity()).map(scalar);
        Some(Point { gram, numbers: numbers.collect::<Option<_>>()? })
    }
}

/// A point of a known run's basis in the statement's unknowns, if it is feasible.
fn in_unknowns(statement: &Statement, basis: &Basis, point: &Point) -> Option<Point> {
    let unknowns = basis.stacked((0..statement.vectors.len()).map(|unknown| basis.unknown(unknown)));
    let gram = congruent(&unknowns, &point.gram.map(|entry| entry * &basis.layout.givens.squared_radius));
    shortenings(gram).map(|gram| Point { gram, numbers: Vec::new() }).find(|point| reached(statement, point).is_ok())
}

/// A point of a frame in the coordinates of its rows, if it can be made to meet them.
fn in_rows(rows: &Rows, frame: &Frame, point: Point) -> Option<Point> {
    let basis: Vec<Vector> = (0..rows.size).map(|i| frame.exact(&Vector::unit(i))).collect();
    let basis = stacked(&basis, rows.size);
    let mended = shortenings(congruent(&basis, &point.gram))
        .map(|gram| rows.on_equalities(Point { gram, numbers: point.numbers.clone() }, Vector::clone));
    // The equalities are sparse in the rows' coordinates, and dense but well scaled in the frame's.
    let is_few = (1..=MOST_DENSE_EQUALITIES).contains(&rows.rows.iter().filter(|row| row.is_equality).count());
    let in_frame = is_few.then_some(&point).into_iter().map(|point| {
        let Point { gram, numbers } = rows.on_equalities(point.clone(), |vector| frame.exact(vector));
        Point { gram: congruent(&basis, &gram), numbers }
    });
    mended.chain(in_frame).find(|point| rows.are_met(point))
}

impl Rows {
    /// Changes one entry of a point for each equality, but never the unit's. `seen` gives a vector in the point's coordinates.
    fn on_equalities(&self, point: Point, seen: impl Fn(&Vector) -> Vector) -> Point {
        if !self.rows.iter().any(|row| row.is_equality) {
            return point;
        }
        let (Point { gram, numbers }, size) = (&point, self.size);
        let entry = |i: usize, j: usize| self.scalars + size * i.max(j) + i.min(j);
        let mut values = numbers.clone();
        values.extend(gram.iter().cloned());
        let lengths: Vec<f64> = gram.diagonal().iter().map(|square| to_f64(square).sqrt()).collect();
        let unit = seen(&self.columns[UNIT]).last().map(|unit| entry(unit, unit));
        let weight = |unknown: usize| match unknown.checked_sub(self.scalars) {
            None => to_f64(&numbers[unknown]).abs(),
            _ if Some(unknown) == unit => -1.0,
            Some(place) => lengths[place / size] * lengths[place % size],
        };
        let mut equations = Equations::default();
        for row in self.rows.iter().filter(|row| row.is_equality) {
            let [u, v] = row.sides.map(|[plus, minus]| seen(&self.columns[plus].minus(&self.columns[minus])));
            let mut equation: Linear = row.scalars.clone();
            u.support().for_each(|i| v.support().for_each(|j| equation.add(entry(i, j), u.get(i) * v.get(j))));
            equations.add(&equation, weight);
        }
        equations.mend(&mut values);
        let gram = Matrix::from_fn(size, size, |i, j| values[entry(i, j)].clone());
        values.truncate(self.scalars);
        Point { gram, numbers: values }
    }
}

impl Reduction {
    /// The point's scalars fix the inner products of the Φ that rows see. It then goes along the ray until its Gram
    /// matrix is definite and the rows that rise are met.
    fn lifted(&self, point: Point) -> Option<Point> {
        let Self { before, ray, near, spans, crosses } = self;
        let cross = |cross: Cross| crosses.get(&cross).map(|&scalar| point.numbers[scalar].clone()).unwrap_or_default();
        let with_near: Vec<Vector> = (spans.iter().enumerate())
            .map(|(k, span)| span.solve(|member| cross(Cross::Near(k, member)), Vector::default()))
            .collect();
        let (size, count) = (before.size, near.len());
        let along = |distance: &Rational| {
            Matrix::from_fn(size, size, |i, j| match [i.max(j), i.min(j)].map(|place| place.checked_sub(count)) {
                [Some(k), Some(l)] => cross(Cross::Far(k, l)) + distance * ray.gram[k].get(l),
                [Some(k), None] => with_near[k].get(i.min(j)),
                _ => point.gram[(i, j)].clone(),
            })
        };
        let change = Matrix::from_fn(size, size, |i, j| match j.checked_sub(count) {
            Some(k) => ray.far[k].1.get(i),
            None => u8::from(near[j] == i).into(),
        });
        let at = |distance: &Rational| Point {
            gram: congruent(&change, &along(distance)),
            numbers: point.numbers.iter().zip(&ray.scalars).map(|(number, rise)| number + distance * rise).collect(),
        };
        let mut needed = Rational::ZERO;
        if ray.rises.iter().any(|rise| !rise.is_zero()) {
            let rising =
                before.at(&at(&Rational::ZERO)).into_iter().zip(&ray.rises).filter(|(_, rise)| !rise.is_zero());
            needed = rising.map(|(value, rise)| -value / rise).fold(needed, Rational::max);
        }
        let distance = |power: usize| power_of_two(4 * power as isize - 64);
        let suffices = |&power: &usize| distance(power) >= needed && is_psd(&along(&distance(power)));
        let powers = std::iter::successors(Some(16), |power| Some(2 * power));
        let enough = powers.take_while(|&power| power <= MOST_POWERS).find(suffices)?;
        // A move of the origin needs no distance at all, and gets one that does not strain the test of definiteness.
        let least = if crosses.is_empty() && needed.is_zero() { 15 } else { 0 };
        let power = least + (least..enough).collect::<Vec<_>>().partition_point(|power| !suffices(power));
        Some(at(&distance(power + 1)))
    }
}
