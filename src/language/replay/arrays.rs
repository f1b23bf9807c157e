//! The space of arrays, in which a text that declares its oracles runs on given ones.

use std::collections::BTreeMap;
use std::rc::Rc;

use ndarray::Array1;

use crate::language::run::space::{Question, Space};
use crate::{Error, Result};

/// Two points are the same to the text if their marks differ by about 2 to minus this, and their arrays by [`SAME`].
const MARK_PLACES: i32 = 36;
const SAME: f64 = 1e-9;

/// What an oracle gives at a point. For a map S, the value is that of I − S.
#[derive(Debug, Clone)]
pub struct Seen {
    pub point: Array1<f64>,
    pub value: Array1<f64>,
    /// A function's value.
    pub level: f64,
}

/// Which call of an oracle this is. Where a subgradient is not unique, the point alone does not tell.
#[derive(Clone, Copy)]
pub enum Call {
    AtStar,
    /// It follows this many others, not counting resolvents.
    After(usize),
}

/// Oracles that can be evaluated. Each goes by its place among the declarations.
pub trait Oracles {
    fn start(&self) -> Array1<f64>;
    /// The free vector with this name, or else star.
    fn input(&self, free: Option<&str>, is_point: bool) -> Result<Array1<f64>>;
    fn evaluate(&self, oracle: usize, point: &Array1<f64>, call: Call) -> Result<Seen>;
    fn resolve(&self, oracle: usize, step: f64, argument: &Array1<f64>) -> Result<Seen>;
    fn distance_to(&self, set: usize, point: &Array1<f64>) -> f64;
}

pub fn length(vector: &Array1<f64>) -> f64 {
    vector.dot(vector).sqrt()
}

/// A vector, or the quantity `constant` + `varying`.
#[derive(Default)]
pub struct Value {
    /// It is empty for a quantity.
    pub vector: Array1<f64>,
    /// What the vector would be if the start were 0, and each answer of an oracle an unrelated number.
    mark: f64,
    pub constant: f64,
    pub varying: f64,
    /// That of the quantity's terms.
    pub size: f64,
}

pub struct Arrays<'a> {
    oracles: &'a dyn Oracles,
    dimension: usize,
    star: Option<Rc<Value>>,
    /// The latest sample of each oracle at each mark, with its value's mark.
    samples: BTreeMap<(usize, i64), (Seen, f64)>,
    evaluations: BTreeMap<usize, usize>,
    marks: u32,
    /// The length of the longest point or value so far.
    pub reach: f64,
}

fn key(mark: f64) -> i64 {
    (mark * 2.0_f64.powi(MARK_PLACES)).clamp(-1e18, 1e18) as i64
}

impl<'a> Arrays<'a> {
    pub fn new(oracles: &'a dyn Oracles) -> Self {
        let (samples, evaluations) = Default::default();
        Self { oracles, dimension: oracles.start().len(), star: None, samples, evaluations, marks: 0, reach: 0.0 }
    }

    fn new_mark(&mut self) -> f64 {
        self.marks += 1;
        (f64::from(self.marks) * std::f64::consts::E).powi(2).sin()
    }

    fn input(&mut self, free: Option<&str>, is_point: bool) -> Result<Rc<Value>> {
        Ok(Value { vector: self.oracles.input(free, is_point)?, mark: self.new_mark(), ..Value::default() }.into())
    }

    pub fn star(&mut self) -> Result<Rc<Value>> {
        let star = self.star.take().map_or_else(|| self.input(None, true), Ok)?;
        Ok(self.star.insert(star).clone())
    }

    fn keep(&mut self, oracle: usize, mark: f64, sample: (Seen, f64)) -> (Seen, f64) {
        self.reach = self.reach.max(length(&sample.0.point)).max(length(&sample.0.value));
        self.samples.insert((oracle, key(mark)), sample.clone());
        sample
    }

    fn evaluate(&mut self, oracle: usize, point: &Value, label: &str) -> Result<(Seen, f64)> {
        let near = (oracle, key(point.mark) - 1)..=(oracle, key(point.mark) + 1);
        let is_same = |(seen, _): &&(Seen, f64)| length(&(&seen.point - &point.vector)) <= SAME * self.reach;
        if let Some(known) = self.samples.range(near).map(|(_, sample)| sample).find(is_same) {
            return Ok(known.clone());
        }
        let is_star = self.star.as_ref().is_some_and(|star| key(star.mark).abs_diff(key(point.mark)) <= 1);
        let count = self.evaluations.entry(oracle).or_default();
        let call = if is_star { Call::AtStar } else { Call::After(std::mem::replace(count, *count + 1)) };
        let seen = self.oracles.evaluate(oracle, &point.vector, call).map_err(|error| error.at(label))?;
        let mark = self.new_mark();
        Ok(self.keep(oracle, point.mark, (seen, mark)))
    }
}

impl Space<f64> for Arrays<'_> {
    type Vector = Rc<Value>;

    fn start(&mut self) -> Rc<Value> {
        Value { vector: self.oracles.start(), ..Value::default() }.into()
    }

    fn combine<'a>(&mut self, terms: impl Iterator<Item = (&'a f64, &'a Rc<Value>)>) -> Result<Rc<Value>> {
        let (mut sum, mut is_quantity) = (Value { vector: Array1::zeros(self.dimension), ..Value::default() }, false);
        for (&weight, term) in terms {
            is_quantity |= term.vector.is_empty();
            sum.vector.iter_mut().zip(&term.vector).for_each(|(sum, entry)| *sum += weight * entry);
            sum.mark += weight * term.mark;
            sum.constant += weight * term.constant;
            sum.varying += weight * term.varying;
            sum.size += weight.abs() * term.size;
        }
        Ok(if is_quantity { Value { vector: Array1::default(0), ..sum } } else { sum }.into())
    }

    fn image(&mut self, _: &Rc<Value>, _: Option<usize>) -> Result<Rc<Value>> {
        Err(Error::Input("T and A are not declared".into()))
    }

    fn answer(&mut self, question: Question<f64, Rc<Value>>, label: &str) -> Result<Rc<Value>> {
        let vector = |vector: Array1<f64>, mark: f64| Value { vector, mark, ..Value::default() };
        let quantity = |varying: f64, size: f64| Value { varying, size, ..Value::default() };
        let value = match question {
            Question::Star => return self.star(),
            Question::Free { is_point } => return self.input(Some(label), is_point),
            Question::One => Value { constant: 1.0, size: 1.0, ..Value::default() },
            Question::Value(oracle, point) => {
                self.evaluate(oracle, point, label).map(|(seen, mark)| vector(seen.value, mark))?
            }
            Question::Level(oracle, point) => {
                self.evaluate(oracle, point, label).map(|(seen, _)| quantity(seen.level, seen.level.abs()))?
            }
            Question::Resolvent(oracle, step, argument) => {
                let seen = self.oracles.resolve(oracle, step, &argument.vector).map_err(|error| error.at(label))?;
                let of_value = self.new_mark();
                let mark = argument.mark - step * of_value;
                vector(self.keep(oracle, mark, (seen, of_value)).0.point, mark)
            }
            Question::Dot(u, v) => quantity(u.vector.dot(&v.vector), length(&u.vector) * length(&v.vector)),
        };
        Ok(value.into())
    }

    fn has_rounded(&self) -> bool {
        true
    }
}
