//! Reads a quadratic form that was multiplied out in floats, with the rank and the vectors that it had before.

use std::collections::BTreeMap;

use super::blurred::Blurred;
use super::fractions::Fractions;
use super::sketch::Expression;
use super::vectors::{Combination, Known, MOST_DRIFT};
use crate::exact::{Linear, Vector};
use crate::statement::Form;
use crate::to_f64;

/// Rounds of scaling, each of which halves the digits by which the rows differ in size.
const SCALING_ROUNDS: usize = 12;
/// A pivot beside a zero on the diagonal, or one on the diagonal, may be this much smaller than the largest entry.
const CROSSING_SHARE: f64 = 0.2;
const DIAGONAL_SHARE: f64 = 0.6;
/// With more entries than this that are not simple, exact elimination is slow, and will find a rank that is too high.
const MOST_MESSY: usize = 30;

/// A symmetric matrix, by its entries (i, j) with i ≥ j.
type Triangle = BTreeMap<(usize, usize), Blurred>;

/// Σ weight·⟨row i, row j⟩
#[derive(Default)]
struct Factors {
    rows: Vec<Vec<Blurred>>,
    products: Vec<(usize, usize, Blurred)>,
    /// The unknowns in the form, each with its scale.
    scales: BTreeMap<usize, f64>,
}

fn add(triangle: &mut Triangle, i: usize, j: usize, weight: Blurred) {
    let entry = triangle.entry((i.max(j), i.min(j))).or_default();
    *entry = *entry + weight * Blurred::new(if i == j { 1.0 } else { 0.5 });
}

pub fn read(Expression { products, numbers, constant }: &Expression, known: &Known, fractions: &mut Fractions) -> Form {
    let mut sums: BTreeMap<usize, Blurred> = BTreeMap::new();
    for &(number, weight) in numbers {
        sums.insert(number, sums.get(&number).copied().unwrap_or_default() + Blurred::new(weight));
    }
    Form {
        numbers: sums.into_iter().map(|(number, weight)| (number, fractions.read(weight))).collect(),
        constant: fractions.of(*constant),
        ..quadratic(products, known, fractions)
    }
}

/// The entries themselves may be simple, or those in the known vectors that the form is made of. Else its factors are read.
fn quadratic(products: &[(usize, usize, f64)], known: &Known, fractions: &mut Fractions) -> Form {
    let mut triangle = Triangle::new();
    products.iter().for_each(|&(i, j, weight)| add(&mut triangle, i, j, Blurred::new(weight)));
    fractions.is_rounded |= triangle.values().any(|entry| entry.value != 0.0 && entry.is_noise());
    triangle.retain(|_, entry| !entry.is_noise());
    let factors = Factors::of(&triangle, known.size());
    if let Some(form) = entry_by_entry(&triangle, factors.rows.len(), 0, known, fractions) {
        return form;
    }
    fractions.is_rounded = true;
    let combinations: Vec<Combination> = factors.rows.iter().map(|row| known.combination(row.clone())).collect();
    let is_near = |form: &Form| factors.is_near(form, &triangle);
    let in_known = entry_by_entry(&factors.triangle(&combinations), combinations.len(), MOST_MESSY, known, fractions);
    let found =
        in_known.filter(is_near).or_else(|| Some(factors.form(&combinations, known, fractions)).filter(is_near));
    found.unwrap_or_else(|| {
        let entries = |row: &Vec<Blurred>| row.iter().copied().enumerate().filter(|(_, own)| !own.is_noise()).collect();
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
    Some(Form::of_matrix(rows, &known.exact)).filter(|&(_, own)| own <= rank).map(|(form, _)| form)
}

/// A scale for each row, such that their products are about the largest entries of their rows.
fn scales(entries: &[(usize, usize, f64)], count: usize) -> Vec<f64> {
    let mut scales = vec![1.0; count];
    for _ in 0..SCALING_ROUNDS {
        let mut largest = vec![0.0_f64; count];
        for &(i, j, entry) in entries {
            let scaled = entry.abs() / scales[i] / scales[j];
            [i, j].into_iter().for_each(|own| largest[own] = largest[own].max(scaled));
        }
        scales.iter_mut().zip(largest).for_each(|(scale, own)| *scale *= own.sqrt());
    }
    scales
}

impl Factors {
    /// Symmetric elimination with complete pivoting, until only noise is left.
    fn of(triangle: &Triangle, size: usize) -> Self {
        let mut places: Vec<usize> = triangle.keys().flat_map(|&(i, j)| [i, j]).collect();
        places.sort_unstable();
        places.dedup();
        let (count, local) = (places.len(), |place: usize| places.partition_point(|&own| own < place));
        let entries: Vec<_> = triangle.iter().map(|(&(i, j), entry)| (local(i), local(j), entry.value)).collect();
        let (scales, mut rest) = (scales(&entries, count), vec![vec![0.0; count]; count]);
        for (i, j, entry) in entries {
            rest[i][j] = entry / scales[i] / scales[j];
            rest[j][i] = rest[i][j];
        }
        let mut factors =
            Self { scales: places.iter().copied().zip(scales.iter().copied()).collect(), ..Self::default() };
        while let Some((i, j)) = pivot(&rest) {
            let mut row = |own: usize| {
                let mut entries = vec![Blurred::default(); size];
                for ((&place, scale), entry) in places.iter().zip(&scales).zip(&rest[own]) {
                    entries[place] = Blurred { value: entry * scale, size: entry.abs().max(1.0) * scale };
                }
                factors.rows.push(entries);
                factors.rows.len() - 1
            };
            let ([a, b, c], first) = (
                [rest[i][i], rest[i][j], rest[j][j]].map(|value| Blurred { value, size: value.abs().max(1.0) }),
                row(i),
            );
            // The inverse of the pivot's block.
            let products = if i == j {
                vec![(first, first, Blurred::new(1.0) / a)]
            } else {
                let (second, determinant) = (row(j), a * c - b * b);
                vec![
                    (first, first, c / determinant),
                    (first, second, b * Blurred::new(-2.0) / determinant),
                    (second, second, a / determinant),
                ]
            };
            let rows = [rest[i].clone(), rest[j].clone()];
            for &(k, l, weight) in &products {
                let (u, v) = (&rows[k - first], &rows[l - first]);
                for (p, row) in rest.iter_mut().enumerate() {
                    (0..count).for_each(|q| row[q] -= 0.5 * weight.value * (u[p] * v[q] + v[p] * u[q]));
                }
            }
            factors.products.extend(products.into_iter().filter(|(_, _, weight)| !weight.is_noise()));
        }
        factors
    }

    /// Whether a form has this matrix, up to rounding.
    fn is_near(&self, form: &Form, triangle: &Triangle) -> bool {
        let mut rest = triangle.clone();
        for (weight, vectors) in &form.products {
            let (weight, [u, v]) = (to_f64(weight), vectors.each_ref().map(|own| own.floats().collect::<Vec<_>>()));
            for (&(i, a), &(j, b)) in u.iter().flat_map(|own| v.iter().map(move |other| (own, other))) {
                add(&mut rest, i, j, Blurred::new(-weight * a * b));
            }
        }
        let scale = |place: usize| self.scales.get(&place).copied().unwrap_or_default();
        rest.iter().all(|(&(i, j), entry)| entry.value.abs() <= MOST_DRIFT * scale(i) * scale(j))
    }

    /// The matrix in the known vectors, where the rows are these combinations of them.
    fn triangle(&self, rows: &[Combination]) -> Triangle {
        let mut triangle = Triangle::new();
        for &(k, l, weight) in &self.products {
            for (&(i, a), &(j, b)) in rows[k].iter().flat_map(|own| rows[l].iter().map(move |other| (own, other))) {
                add(&mut triangle, i, j, weight * a * b);
            }
        }
        triangle
    }

    /// Each row is scaled so that its clearest weight is 1, which leaves the others as simple as they can be.
    fn form(&self, rows: &[Combination], known: &Known, fractions: &mut Fractions) -> Form {
        let scaled = |row: &Combination| {
            let clearest = row.iter().map(|&(_, own)| own).max_by(|a, b| a.clarity().total_cmp(&b.clarity()));
            let unit = clearest.unwrap_or(Blurred::new(1.0));
            (unit, known.sum(&row.iter().map(|&(own, weight)| (own, weight / unit)).collect(), fractions))
        };
        let rows: Vec<(Blurred, Vector)> = rows.iter().map(scaled).collect();
        self.products.iter().fold(Form::default(), |sum, &(k, l, weight)| {
            sum.plus(&fractions.read(weight * rows[k].0 * rows[l].0), &Form::dot(rows[k].1.clone(), rows[l].1.clone()))
        })
    }
}

/// A zero on the diagonal comes first, so that an unknown with no square gets none from rounding.
fn pivot(rest: &[Vec<f64>]) -> Option<(usize, usize)> {
    let size = |&(i, j): &(usize, usize)| rest[i][j].abs();
    let is_noise = |entry: (usize, usize)| Blurred { value: size(&entry), size: 1.0 }.is_noise();
    let largest_in = |rows: &dyn Fn(usize) -> bool, is_diagonal: bool| {
        let row = |i: usize| (if is_diagonal { i..i + 1 } else { 0..rest.len() }).map(move |j| (i, j));
        (0..rest.len()).filter(|&i| rows(i)).flat_map(row).max_by(|a, b| size(a).total_cmp(&size(b)))
    };
    let largest = largest_in(&|_| true, false).filter(|&own| !is_noise(own))?;
    let crossing = largest_in(&|i| is_noise((i, i)), false).filter(|own| size(own) >= CROSSING_SHARE * size(&largest));
    let diagonal = largest_in(&|_| true, true).filter(|own| size(own) >= DIAGONAL_SHARE * size(&largest));
    crossing.or(diagonal).or(Some(largest))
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
