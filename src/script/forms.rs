//! Reads a quadratic form that was multiplied out in floats, with the rank and the vectors that it had before.

use std::collections::BTreeMap;

use super::factors::{Factors, Scales, Triangle, add, scales};
use super::float_problem::Expression;
use super::fractions::Fractions;
use super::residue::Terms;
use super::vectors::{Combination, Known, MOST_DRIFT};
use crate::exact::{Linear, Vector, from_f64};
use crate::statement::Form;
use crate::statement::inexact::{Inexact, NOISE};
use crate::{Rational, to_f64};

/// Multiplying out leaves errors of up to this share of a form's size. A term that is less is lost.
const FINE: f64 = 1e-15;
/// A term below this share has errors of its own that may matter. The form is then thin.
const THIN: f64 = 1e-7;
/// With more entries than this that are not simple, exact elimination is slow, and will find a rank that is too high.
const MOST_MESSY: usize = 30;

pub fn read(Expression { products, numbers, constant }: &Expression, known: &Known, fractions: &mut Fractions) -> Form {
    let mut sums: BTreeMap<usize, Inexact> = BTreeMap::new();
    for &(number, weight) in numbers {
        sums.insert(number, sums.get(&number).copied().unwrap_or_default() + Inexact::new(weight));
    }
    let mut triangle = Triangle::new();
    products.iter().for_each(|&(i, j, weight)| add(&mut triangle, i, j, Inexact::new(weight)));
    fractions.is_rounded |= triangle.values().any(|entry| entry.value != 0.0 && entry.is_noise());
    triangle.retain(|_, entry| !entry.is_noise());
    let terms = Terms { products: triangle, numbers: sums, constant: *constant };
    let clean = terms.without_residue(known);
    fractions.has_thin |= clean.is_some();
    fractions.is_rounded |= clean.is_some();
    let Terms { products, numbers, constant } = clean.filter(|_| fractions.is_wary).unwrap_or(terms);
    let numbers = numbers.into_iter().map(|(number, weight)| (number, fractions.read(weight))).collect();
    Form { numbers, constant: fractions.of(constant), ..quadratic(products, known, fractions) }
}

/// The entries themselves may be simple, or those in the known vectors that the form is made of. Else its factors are read.
///
/// A wary reading of a thin form keeps what looked like noise, and changes each thin term by as much as rounding may have.
fn quadratic(triangle: Triangle, known: &Known, fractions: &mut Fractions) -> Form {
    let scales = scales(&triangle);
    let factors = Factors::of(&triangle, &scales, NOISE, known.size());
    let simple = entry_by_entry(&triangle, factors.rows.len(), 0, known, fractions);
    let is_thin = factors.left > FINE || (simple.is_none() && factors.pivots.iter().any(|&pivot| pivot < THIN));
    fractions.has_thin |= is_thin;
    fractions.is_rounded |= is_thin || simple.is_none();
    let form = simple.unwrap_or_else(|| in_known(&factors, &triangle, &scales, known, fractions));
    if !(is_thin && fractions.is_wary) {
        return form;
    }
    let missed = Factors::of(&rest(&form, &triangle), &scales, FINE, known.size());
    form.plus(&Rational::ONE, &missed.as_floats(|_| 1.0))
        .plus(&Rational::ONE, &factors.as_floats(|pivot| if pivot < THIN { FINE / pivot } else { 0.0 }))
}

/// `weight`·⟨u, v⟩ multiplied out in floats, as the weights of ⟨unknown i, unknown j⟩.
pub fn product_terms(weight: f64, u: &Vector, v: &Vector) -> Vec<(usize, usize, f64)> {
    let v: Vec<(usize, f64)> = v.floats().collect();
    u.floats().flat_map(|(i, a)| v.iter().map(move |&(j, b)| (i, j, weight * a * b))).collect()
}

/// What the matrix has beyond the form.
fn rest(form: &Form, triangle: &Triangle) -> Triangle {
    let mut rest = triangle.clone();
    for (weight, [u, v]) in &form.products {
        let terms = product_terms(-to_f64(weight), u, v);
        terms.into_iter().for_each(|(i, j, entry)| add(&mut rest, i, j, Inexact::new(entry)));
    }
    rest
}

fn in_known(factors: &Factors, triangle: &Triangle, scales: &Scales, known: &Known, fractions: &mut Fractions) -> Form {
    let combinations: Vec<Combination> = factors.rows.iter().map(|row| known.combination(row.clone())).collect();
    let scale = |place: usize| scales.get(&place).copied().unwrap_or_default();
    let is_near = |form: &Form| {
        rest(form, triangle).iter().all(|(&(i, j), entry)| entry.value.abs() <= MOST_DRIFT * scale(i) * scale(j))
    };
    let of_entries = entry_by_entry(&factors.triangle(&combinations), combinations.len(), MOST_MESSY, known, fractions);
    let found =
        of_entries.filter(is_near).or_else(|| Some(factors.form(&combinations, known, fractions)).filter(is_near));
    found.unwrap_or_else(|| {
        let entries =
            |row: &Vec<Inexact>| row.iter().copied().enumerate().filter(|(_, entry)| !entry.is_noise()).collect();
        factors.form(&factors.rows.iter().map(entries).collect::<Vec<_>>(), known, fractions)
    })
}

/// The form with this matrix in the known vectors, if rounding its entries does not raise its rank.
fn entry_by_entry(
    triangle: &Triangle,
    rank: usize,
    most_messy: usize,
    known: &Known,
    fractions: &mut Fractions,
) -> Option<Form> {
    triangle.values().filter(|&&entry| fractions.simple(entry).is_none()).nth(most_messy).is_none().then_some(())?;
    let mut rows = vec![Linear::default(); triangle.keys().last().map_or(0, |&(last, _)| last + 1)];
    for (&(i, j), &entry) in triangle {
        let entry = fractions.read(entry);
        if i != j {
            rows[j].add(i, entry.clone());
        }
        rows[i].add(j, entry);
    }
    Some(Form::of_matrix(rows, &known.exact)).filter(|&(_, found)| found <= rank).map(|(form, _)| form)
}

impl Factors {
    /// With no number moved, and each product times what its pivot gives.
    fn as_floats(&self, factor: impl Fn(f64) -> f64) -> Form {
        let exact = |value: f64| from_f64(value).unwrap_or_default();
        let vector =
            |row: usize| Vector::of(&self.rows[row].iter().map(|entry| exact(entry.value)).collect::<Vec<_>>());
        let term = |sum: Form, &(k, l, weight): &(usize, usize, Inexact)| {
            sum.plus(&exact(weight.value * factor(self.pivots[k])), &Form::dot(vector(k), vector(l)))
        };
        self.products.iter().fold(Form::default(), term)
    }

    /// The matrix in the known vectors, where the rows are these combinations of them.
    fn triangle(&self, rows: &[Combination]) -> Triangle {
        let mut triangle = Triangle::new();
        for &(k, l, weight) in &self.products {
            for (&(i, a), &(j, b)) in rows[k].iter().flat_map(|term| rows[l].iter().map(move |other| (term, other))) {
                add(&mut triangle, i, j, weight * a * b);
            }
        }
        triangle
    }

    /// Each row is scaled so that its clearest weight is 1, which leaves the others as simple as they can be.
    fn form(&self, rows: &[Combination], known: &Known, fractions: &mut Fractions) -> Form {
        let scaled = |row: &Combination| {
            let clearest = row.iter().map(|&(_, entry)| entry).max_by(|a, b| a.clarity().total_cmp(&b.clarity()));
            let unit = clearest.unwrap_or(Inexact::new(1.0));
            (unit, known.sum(&row.iter().map(|&(place, weight)| (place, weight / unit)).collect(), fractions))
        };
        let rows: Vec<(Inexact, Vector)> = rows.iter().map(scaled).collect();
        self.products.iter().fold(Form::default(), |sum, &(k, l, weight)| {
            sum.plus(&fractions.read(weight * rows[k].0 * rows[l].0), &Form::dot(rows[k].1.clone(), rows[l].1.clone()))
        })
    }
}

#[test]
fn the_square_of_an_irrational_point_keeps_rank_one_and_that_point() {
    let point: Vec<(usize, f64)> = (0..40).map(|k| (k, (k as f64 + 2.0).sqrt().sin())).collect();
    let mut fractions = Fractions::default();
    let known = Known::new(41, [&point].into_iter(), &mut fractions);
    let difference: Vec<(usize, f64)> = point.iter().copied().chain([(40, -1.0)]).collect();
    let products = difference.iter().flat_map(|&(i, a)| difference.iter().map(move |&(j, b)| (i, j, a * b / 3.0)));
    let form = read(&Expression { products: products.collect(), ..Expression::default() }, &known, &mut fractions);
    let meant = Form::square(known.get(&point).minus(&Vector::unit(40)));
    assert!(form.products.len() == 1 && form.plus(&-crate::exact::ratio(1, 3), &meant).is_constant());
}
