//! A statement as an exact SDP whose constraints have rank two: ⟨u, v⟩ + b·y ≥ 0, for free scalars y.
//!
//! Two coordinates follow the statement's vectors: one whose square is at most each measure, and one of length 1, whose
//! square stands for constants. A form of higher rank gets a scalar and a row for each of its terms, which
//! givens share.

use std::collections::{BTreeSet, HashMap};

use crate::Rational;
use crate::class::Taken;
use crate::exact::{Linear, Vector};
use crate::pep::model::{Sides, Source};
use crate::sdp::Family;
use crate::statement::{Form, Instance, Oracle, Sample, Statement};

/// The first columns of every table.
pub const ZERO: usize = 0;
pub const UNIT: usize = 1;
pub const OBJECTIVE: usize = 2;
const NO_PRODUCT: Sides = [[ZERO, ZERO]; 2];

/// The scalar of each term of the givens so far, by its product and whether it equals that.
type Shared = HashMap<([Vector; 2], bool), usize>;

#[derive(Clone)]
pub struct Row {
    pub sides: Sides,
    pub scalars: Linear,
    pub is_equality: bool,
    pub source: Source,
}

#[derive(Clone)]
pub struct Rows {
    /// The number of coordinates.
    pub size: usize,
    pub scalars: usize,
    pub columns: Vec<Vector>,
    pub families: Vec<Family>,
    pub rows: Vec<Row>,
}

impl Rows {
    /// The inequalities that are known to be `tight` become equalities.
    pub fn of(statement: &Statement, tight: &BTreeSet<Source>) -> Self {
        let size = statement.vectors.len() + 2;
        let columns = vec![Vector::default(), Vector::unit(size - 1), Vector::unit(size - 2)];
        let mut rows = Self { size, scalars: statement.numbers.len(), columns, families: Vec::new(), rows: Vec::new() };
        for (place, oracle) in statement.oracles.iter().enumerate().filter(|(_, oracle)| !oracle.samples.is_empty()) {
            (0..oracle.class.laws.len()).for_each(|law| rows.add_law(oracle, place, law, tight));
        }
        let (levels, mut shared) = (statement.levels(), Shared::new());
        let in_scalars = |form: &Form| {
            let rest = Form { numbers: Linear::default(), ..form.clone() };
            form.numbers.terms().fold(rest, |sum, (number, weight)| sum.plus(weight, &levels[number])).essential()
        };
        for (place, given) in statement.givens.iter().enumerate() {
            let source = Source::Given(place);
            let is_equality = given.is_equality || tight.contains(&source);
            rows.add_form(in_scalars(&given.form), None, is_equality, source, &mut shared);
        }
        for (place, measure) in statement.measures.iter().enumerate() {
            let square = [[ZERO, OBJECTIVE], [OBJECTIVE, ZERO]];
            rows.add_form(in_scalars(&measure.form), Some(square), false, Source::Measure(place), &mut shared);
        }
        rows.drop_idle();
        rows
    }

    /// Drops the rows that say 0 ≥ 0, which no point could meet strictly.
    pub fn drop_idle(&mut self) {
        let Self { columns, rows, .. } = self;
        rows.iter_mut().for_each(|row| {
            if row.sides.iter().any(|&[plus, minus]| columns[plus] == columns[minus]) {
                row.sides = row.sides.map(|[plus, _]| [plus, plus]);
            }
        });
        rows.retain(|row| !row.scalars.is_zero() || row.sides[0][0] != row.sides[0][1]);
    }

    /// The same problem with `shift` added to each measure.
    pub fn shifted(mut self, shift: &Rational) -> Self {
        if !shift.is_zero() {
            let scalar = self.constant(shift, false, None);
            let measures = self.rows.iter_mut().filter(|row| matches!(row.source, Source::Measure(_)));
            measures.for_each(|row| row.scalars.add(scalar, Rational::ONE));
        }
        self
    }

    pub fn without_measures(&self) -> Self {
        let mut rest = self.clone();
        rest.rows.retain(|row| row.source.measure().is_none());
        rest
    }

    /// With only these of the classes' inequalities.
    pub fn keeping(mut self, kept: impl Fn(Instance) -> bool) -> Self {
        self.rows.retain(|row| !matches!(row.source, Source::Law(instance) if !kept(instance)));
        self
    }

    fn side(&mut self, vector: Vector) -> [usize; 2] {
        self.columns.push(vector);
        [self.columns.len() - 1, ZERO]
    }

    /// A new scalar that is at most the product, or equal to it.
    fn term(&mut self, sides: Sides, is_equality: bool, measure: Option<usize>) -> usize {
        let scalars = [(self.scalars, Rational::NEG_ONE)].into_iter().collect();
        self.rows.push(Row { sides, scalars, is_equality, source: Source::Term(measure) });
        self.scalars += 1;
        self.scalars - 1
    }

    fn constant(&mut self, value: &Rational, is_equality: bool, measure: Option<usize>) -> usize {
        let sides = [self.side(self.columns[UNIT].scaled(value)), [UNIT, ZERO]];
        self.term(sides, is_equality, measure)
    }

    /// The row has the `known` product, or else one of the form's.
    fn add_form(&mut self, form: Form, known: Option<Sides>, is_equality: bool, source: Source, shared: &mut Shared) {
        let Form { mut products, numbers: mut scalars, constant } = form;
        if !constant.is_zero() {
            products.push((constant, [UNIT, UNIT].map(|unit| self.columns[unit].clone())));
        }
        // Squares are the likeliest to be shared.
        products.sort_by_key(|(_, [u, v])| (u != v, *u != self.columns[UNIT]));
        let last = known.is_none().then(|| products.pop()).flatten();
        let sides = last.map(|(weight, [u, v])| [self.side(u.scaled(&weight)), self.side(v)]).or(known);
        for (weight, vectors) in products {
            if let Source::Measure(measure) = source {
                let sides = [self.side(vectors[0].scaled(&weight)), self.side(vectors[1].clone())];
                scalars.add(self.term(sides, false, Some(measure)), Rational::ONE);
                continue;
            }
            let [(a, u), (b, v)] = vectors.map(|vector| vector.normalised());
            let weight = weight * a * b;
            let sign = if is_equality { Rational::ONE } else { weight.signum() };
            let term = shared.entry(([u.scaled(&sign), v], is_equality)).or_insert_with_key(|(vectors, _)| {
                let sides = vectors.clone().map(|vector| self.side(vector));
                self.term(sides, is_equality, None)
            });
            scalars.add(*term, weight * sign);
        }
        self.rows.push(Row { sides: sides.unwrap_or(NO_PRODUCT), scalars, is_equality, source });
    }

    /// The first column of each side.
    fn add_family(&mut self, sides: [Vec<Vector>; 2]) -> [usize; 2] {
        let [u, v] = sides.map(|side| {
            let first = self.columns.len();
            self.columns.extend(side);
            first..self.columns.len()
        });
        self.families.push(Family { u: u.clone(), v: v.clone() });
        [u.start, v.start]
    }

    fn add_law(&mut self, oracle: &Oracle, place: usize, law: usize, tight: &BTreeSet<Source>) {
        let (samples, base) = (&oracle.samples, oracle.reference());
        let (stated_law, factors) = (&oracle.class.laws[law], oracle.class.laws[law].factors());
        let [u, v] = self.add_family(factors.each_ref().map(|([of_point, of_value], taken)| {
            let combined = |sample: &Sample| Vector::sum([(of_point, &sample.point), (of_value, &sample.value)]);
            if let Taken::AtI | Taken::AtJ = taken {
                return samples.iter().map(combined).chain([Vector::default()]).collect();
            }
            let origin = combined(&samples[base]);
            samples.iter().map(|sample| combined(sample).minus(&origin)).collect()
        }));
        let source = |(i, j)| Source::Law(Instance { oracle: place, law, i, j });
        let is_reached = || oracle.pairs(law).any(|pair| tight.contains(&source(pair)));
        let bound = stated_law.constant().map(|constant| self.constant(&constant, is_reached(), None));
        let slack = |i: usize, sign: Rational| {
            Some((samples[i].level.filter(|_| samples[i].level != samples[base].level)?, sign))
        };
        for (i, j) in oracle.pairs(law) {
            let levels = [(i, 1), (j, -1)].into_iter().filter(|_| stated_law.has_levels());
            let levels = levels.filter_map(|(sample, sign)| slack(sample, Rational::from(sign)));
            let scalars = levels.chain(bound.map(|bound| (bound, Rational::ONE))).collect();
            let sides = [(u, factors[0].1), (v, factors[1].1)].map(|(first, taken)| match taken {
                Taken::Difference => [first + i, first + j],
                Taken::RelativeAtJ => [first + j, first + base],
                Taken::AtI => [first + i, first + samples.len()],
                Taken::AtJ => [first + j, first + samples.len()],
            });
            let source = source((i, j));
            self.rows.push(Row { sides, scalars, is_equality: tight.contains(&source), source });
        }
    }

    /// Differences of columns that span the same space as the `wanted` sides.
    pub fn spanning(&self, wanted: impl Fn(usize, usize) -> bool) -> Vec<Vector> {
        let mut parents: Vec<usize> = (0..self.columns.len()).collect();
        let mut differences = vec![self.columns[UNIT].clone()];
        for (place, row) in self.rows.iter().enumerate() {
            for (_, &[plus, minus]) in row.sides.iter().enumerate().filter(|&(side, _)| wanted(place, side)) {
                let [a, b] = [plus, minus].map(|mut node| {
                    while parents[node] != node {
                        (parents[node], node) = (parents[parents[node]], parents[node]);
                    }
                    node
                });
                if a != b {
                    parents[a] = b;
                    differences.push(self.columns[plus].minus(&self.columns[minus]));
                }
            }
        }
        differences
    }
}
