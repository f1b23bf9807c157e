//! Takes out of the SDP the vectors that are zero on every run, so that some point is strictly feasible.
//!
//! A *face* is a sum of inequalities that is minus a sum of squares. Each vector that is squared must be zero, and each of those
//! inequalities must be tight. As for a [`ray`](super::ray), floats only propose it, and exact arithmetic mends and checks it.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::DMatrix;

use super::frame::Frame;
use super::ray::{BORDERS, MOST_TERMS, guess_bounded, side_growths, spectrum};
use super::rows::Rows;
use crate::class::Law;
use crate::exact::{Equations, Linear, Residue, Span, Vector, from_f64, is_negative, is_psd, null_space, power_of_two};
use crate::pep::model::{Model, Source};
use crate::sdp::structured::{Centring, End};
use crate::statement::{Instance, Sample, Statement, Weights};
use crate::{Rational, to_f64};

/// The squares must be 2 to this power of the terms that cancel to them: in an exact statement, and in a rounded one, where
/// smaller squares may be only what rounding has left.
const MARGINS: [isize; 2] = [-200, -40];

/// The faces of a statement that have been found, and what they leave of it.
#[derive(Clone)]
pub struct Restriction {
    /// Its unknowns are those of the whole statement, but it no longer has the last of each zero.
    pub statement: Statement,
    pub faces: Vec<Weights>,
    zeros: Vec<Vector>,
}

impl Restriction {
    pub fn new(statement: &Statement) -> Self {
        Self { statement: statement.clone(), faces: Vec::new(), zeros: Vec::new() }
    }

    /// `None` unless these weights of rows are a face that says something new.
    pub fn with(mut self, rows: Vec<(Source, Rational)>) -> Option<Self> {
        let mut face = Weights { givens: vec![Rational::ZERO; self.statement.givens.len()], ..Weights::default() };
        let (tight, mut is_new) = (self.tight(), false);
        for (source, weight) in rows {
            is_new |= match source {
                Source::Given(given) => !self.statement.givens[given].is_equality && !tight.contains(&source),
                _ => matches!(source, Source::Law(_)) && !tight.contains(&source),
            };
            face.set(source, weight);
        }
        self.lift_signs(&mut face);
        let zeros = face.sum(&self.statement).squared_vectors().filter(|zeros| is_new || !zeros.is_empty())?;
        self.statement.restrict(&zeros);
        self.zeros.extend(zeros);
        self.faces.push(face);
        Some(self)
    }

    /// The inequalities that hold with equality on every run.
    pub fn tight(&self) -> BTreeSet<Source> {
        let laws = self.faces.iter().flat_map(|face| &face.laws).map(|(instance, _)| Source::Law(*instance));
        let givens = self.faces.iter().flat_map(|face| face.givens.iter().enumerate());
        laws.chain(givens.filter(|(_, weight)| !weight.is_zero()).map(|(given, _)| Source::Given(given))).collect()
    }

    /// A solve takes the tight inequalities as equalities, whose weights may be negative. Each face's sum is zero by now, so
    /// enough of it can be added.
    pub fn lift_signs(&self, weights: &mut Weights) {
        for face in &self.faces {
            let mut laws: BTreeMap<Instance, Rational> = std::mem::take(&mut weights.laws).into_iter().collect();
            let of_laws = face.laws.iter().filter_map(|(instance, unit)| Some((laws.get(instance)?, unit)));
            let of_givens = weights.givens.iter().zip(&face.givens).zip(&self.statement.givens);
            let signed = of_laws.chain(of_givens.filter(|(_, given)| !given.is_equality).map(|(pair, _)| pair));
            let lacks = signed.filter(|(weight, unit)| is_negative(weight) && !unit.is_zero());
            if let Some(most) = lacks.map(|(weight, unit)| -weight / unit).max() {
                let factor = power_of_two(to_f64(&most).log2().ceil() as isize + 1);
                face.laws.iter().for_each(|(instance, unit)| *laws.entry(*instance).or_default() += &factor * unit);
                weights.givens.iter_mut().zip(&face.givens).for_each(|(weight, unit)| *weight += &factor * unit);
            }
            weights.laws = laws.into_iter().collect();
        }
    }

    /// Each unknown vector, in those that are left.
    pub fn unknowns(&self) -> Vec<Vector> {
        let mut unknowns: Vec<Vector> = (0..self.statement.vectors.len()).map(Vector::unit).collect();
        unknowns.iter_mut().for_each(|unknown| self.zeros.iter().for_each(|zero| unknown.eliminate(zero)));
        unknowns
    }
}

impl Weights {
    /// A row that only bounds a term of another has no weight of its own.
    pub(crate) fn set(&mut self, source: Source, weight: Rational) {
        match source {
            Source::Law(instance) => self.laws.push((instance, weight)),
            Source::Given(place) => self.givens[place] = weight,
            Source::Measure(place) => self.measures[place] = weight,
            Source::Term(_) => {}
        }
    }
}

/// The face of all pairs of a set's samples whose two inequalities show that their points are one, as for a point that moves
/// towards its projection. Such steps may shrink faster than floats can follow, so this one is found exactly.
pub fn of_normals(statement: &Statement) -> Vec<(Source, Rational)> {
    let mark = |vector: &Vector| [1, 2, 3].map(|seed| vector.fingerprint(seed));
    let minor = |a: &[Residue; 3], b: &[Residue; 3], k: usize| {
        a[(k + 1) % 3].multiply(b[(k + 2) % 3]).add(a[(k + 2) % 3].multiply(b[(k + 1) % 3]).negate())
    };
    let mut face = Vec::new();
    for (place, oracle) in statement.oracles.iter().enumerate() {
        let Some(law) = oracle.class.laws.iter().position(|law| *law == Law::Normal) else { continue };
        let marks: Vec<_> = oracle.samples.iter().map(|sample| [&sample.point, &sample.value].map(mark)).collect();
        for (i, j) in oracle.pairs(law).filter(|&(i, j)| j < i && oracle.applies(law, j, i)) {
            let term =
                |k: usize| marks[i][0][k].add(marks[j][0][k].negate()).multiply(minor(&marks[i][1], &marks[j][1], k));
            let is_coplanar = term(0).add(term(1)).add(term(2)).is_zero();
            let weights = is_coplanar.then(|| pair_weights(&oracle.samples[i], &oracle.samples[j]));
            let sources = [(i, j), (j, i)].map(|(i, j)| Source::Law(Instance { oracle: place, law, i, j }));
            face.extend(weights.flatten().into_iter().flat_map(|weights| sources.into_iter().zip(weights)));
        }
    }
    face
}

/// Positive a and b for which a·g_j − b·g_i is x_i − x_j, if there are any.
fn pair_weights(later: &Sample, earlier: &Sample) -> Option<[Rational; 2]> {
    let vectors = [earlier.value.clone(), later.value.scaled(&Rational::NEG_ONE), later.point.minus(&earlier.point)];
    vectors.iter().all(|vector| !vector.is_zero()).then_some(())?;
    let places: BTreeSet<usize> = vectors.iter().flat_map(Vector::support).collect();
    let entries: Vec<Vector> =
        places.into_iter().map(|i| Vector::of(&vectors.each_ref().map(|vector| vector.get(i)))).collect();
    let (_, relation) = null_space(&entries, 3).into_iter().find(|(_, relation)| !relation.get(2).is_zero())?;
    Some([0, 1].map(|k| -relation.get(k) / relation.get(2)))
        .filter(|weights| weights.iter().all(|weight| *weight > Rational::ZERO))
}

/// What one centring has shown of a face. It is kept until the solve seems to have no interior, since to try it costs more.
pub struct FaceEstimate {
    /// For each row, the growth of the squares of its two sides and of its slack, and its weight.
    rows: Vec<([f64; 2], f64, f64)>,
    spectrum: Vec<f64>,
    /// The least growth.
    least: f64,
    frame: Option<Frame>,
}

impl FaceEstimate {
    /// `found` is a point of the `model`, and `frame` is that point's.
    pub fn new(model: &Model, found: &Centring, frame: Option<Frame>) -> Option<Self> {
        let (growth, spectrum) = (side_growths(&model.sdp, found), spectrum(found)?);
        // Each frame rescales the slacks, so they shrink faster than the squares. They set the scale only where no square shrinks.
        let slacks = found.growths.iter().filter(|&&growth| growth > 0.0 && found.end != End::Shrank);
        let least = spectrum.iter().chain(slacks).copied().fold(1.0, f64::min).max(f64::EPSILON);
        let row = |(i, size): (usize, &f64)| {
            ([0, 1].map(|side| growth(i, side)), found.growths[i], found.multipliers[i] / size)
        };
        Some(Self { rows: model.sizes.iter().enumerate().map(row).collect(), spectrum, least, frame })
    }

    pub fn face(&self, rows: &Rows, is_rounded: bool, most_work: usize) -> Option<Vec<(Source, Rational)>> {
        BORDERS.into_iter().map(|power| self.least.powf(power)).find_map(|border| {
            let shrinks = |i: usize, side: usize| self.rows[i].0[side] < border;
            let rank = self.spectrum.iter().filter(|&&square| square >= border).count();
            // A vector that is merely short can look like a zero, but seldom in a product with a long one.
            let mut zeros = rows.spanning(|i, side| shrinks(i, side) && !shrinks(i, 1 - side)).split_off(1);
            let mut left = null_space(&zeros, rows.size);
            if left.len() > rank {
                zeros = rows.spanning(shrinks).split_off(1);
                left = null_space(&zeros, rows.size);
            }
            if left.len() > rank {
                zeros.extend(guess_bounded(&left, rank, self.frame.as_ref()?)?);
            }
            let tight =
                self.rows.iter().enumerate().filter(|&(i, &(_, slack, _))| rows.rows[i].is_equality || slack < border);
            let weights = tight.map(|(i, &(.., weight))| (i, weight)).collect();
            exact_face(rows, zeros, weights, MARGINS[usize::from(is_rounded)], most_work)
        })
    }
}

/// Mends these `weights` of rows, so that their sum has only products of the `zeros`.
fn exact_face(
    rows: &Rows,
    mut zeros: Vec<Vector>,
    weights: Vec<(usize, f64)>,
    margin: isize,
    most_work: usize,
) -> Option<Vec<(Source, Rational)>> {
    let mut span = Span::default();
    zeros.sort_by_cached_key(|zero| zero.support().count());
    zeros.into_iter().for_each(|zero| _ = span.express(zero));
    span.basis.sort_by_key(|zero| std::cmp::Reverse(zero.last()));
    let places: BTreeMap<usize, usize> = span.basis.iter().filter_map(Vector::last).zip(0..).collect();
    // In these coordinates each zero takes the place of its last unknown.
    let changed = |column: &Vector| {
        span.basis.iter().zip(places.keys().rev()).fold(column.clone(), |rest, (zero, &last)| {
            let weight = rest.get(last) / zero.get(last);
            if weight.is_zero() { rest } else { rest.plus(&weight, &Vector::unit(last).minus(zero)) }
        })
    };
    let columns: Vec<Vector> = rows.columns.iter().map(changed).collect();
    let sides: Vec<[Vector; 2]> = weights.iter().map(|&(i, _)| rows.rows[i].parts(&columns)).collect();
    (sides.iter().map(|[u, v]| u.support().count() * v.support().count()).sum::<usize>() <= MOST_TERMS).then_some(())?;

    // Each product of two coordinates, and each scalar, with its weight in each row.
    let (mut products, mut scalars) = (BTreeMap::<_, Linear>::new(), vec![Linear::default(); rows.scalars]);
    for (place, ([u, v], &(i, _))) in sides.iter().zip(&weights).enumerate() {
        crate::cancel::checkpoint();
        for (k, l) in u.support().flat_map(|k| v.support().map(move |l| (k, l))) {
            products.entry([k.max(l), k.min(l)]).or_default().add(place, u.get(k) * v.get(l));
        }
        rows.rows[i].scalars.terms().for_each(|(scalar, weight)| scalars[scalar].add(place, weight.clone()));
    }
    let is_square = |pair: &[usize; 2]| pair.iter().all(|k| places.contains_key(k));
    let mut cancelled: Vec<&Linear> =
        products.iter().filter(|(pair, _)| !is_square(pair)).map(|(_, sum)| sum).chain(&scalars).collect();
    cancelled.sort_by_key(|sum| sum.terms().count());
    let mut equations = Equations::default();
    // An equality's weight may have any sign, and the centring tells little of it, so those are changed first.
    let size =
        |place: usize| weights[place].1.abs() + if rows.rows[weights[place].0].is_equality { 1e200 } else { 0.0 };
    for sum in cancelled {
        equations.add(sum, size);
        (equations.work <= most_work).then_some(())?;
    }
    let mut values: Vec<Rational> = weights.iter().map(|&(_, weight)| short(weight)).collect::<Option<_>>()?;
    equations.mend(&mut values);

    let sources = weights.iter().map(|&(i, _)| &rows.rows[i]).zip(&values).filter(|(_, value)| !value.is_zero());
    sources.clone().all(|(row, value)| row.is_equality || !is_negative(value)).then_some(())?;
    let mut squares = DMatrix::from_element(places.len(), places.len(), Rational::ZERO);
    for (pair, sum) in products.iter().filter(|(pair, _)| is_square(pair)) {
        let ([k, l], entry) = (pair.map(|k| places[&k]), sum.at(&values));
        squares[(k, l)] -= &entry;
        squares[(l, k)] -= entry;
        if k == l {
            let size: f64 = sum.terms().map(|(place, weight)| (to_f64(weight) * to_f64(&values[place])).abs()).sum();
            squares[(k, k)] -= from_f64(size)? * power_of_two(margin);
        }
    }
    let is_definite = (0..places.len()).all(|k| squares[(k, k)] > Rational::ZERO) && is_psd(&squares);
    Some(sources.map(|(row, value)| (row.source, value.clone())).collect::<Vec<_>>())
        .filter(|face| is_definite && !face.is_empty())
}

/// A weight needs few digits, since it lies well inside its range.
fn short(weight: f64) -> Option<Rational> {
    from_f64(weight).map(|weight| crate::exact::round_to_digits(&weight, 10))
}
