//! The space of exact unknowns, in which a run writes down its oracles' samples. The start is the origin.

use std::collections::HashMap;
use std::rc::Rc;

use dashu_base::EstimatedLog2;

use super::declaration::Declaration;
use super::machine::{Question, Space};
use crate::class::{Kind, OracleClass};
use crate::exact::{Accuracy, Number, Vector, power_of_two};
use crate::statement::{Form, Input, Oracle, Origin, Sample, Statement};
use crate::{Error, Rational, Result};

/// The SDP of more would not fit in the memory of any machine.
pub const MOST_VECTORS: usize = 1000;
const MOST_BITS: usize = 1 << 33;
/// An irrational weight is rounded to this many binary places, or more if it is tiny. Weights of like size share
/// their grid, so t and 1 − t still sum to 1.
const PLACES: isize = 72;

pub fn too_many_vectors() -> Error {
    Error::TooLarge(format!("the run has more than {MOST_VECTORS} steps, calls or free vectors, which is the limit"))
}

/// The exact number that stands for a weight.
pub fn on_grid(weight: Number) -> Rational {
    if weight.accuracy == Accuracy::Exact || weight.value.is_zero() {
        return weight.value;
    }
    let unit = power_of_two(8 * (weight.value.log2_est().min(0.0) / 8.0) as isize - PLACES);
    Rational::from((weight.value / &unit).round()) * unit
}

/// A vector or a quantity. The other part is zero.
#[derive(Default)]
pub struct Value {
    pub vector: Vector,
    pub form: Form,
}

pub struct Sampler {
    /// Its classes have their kinds, and no laws yet.
    pub statement: Statement,
    pub star: Option<Vector>,
    /// For each oracle, the latest sample at each point.
    at_points: Vec<HashMap<Vector, usize>>,
    resolvents: HashMap<(usize, Rational, Vector), Vector>,
    /// The first name that each vector was given.
    names: HashMap<Vector, String>,
    /// The oracle and the sample whose value each unknown is.
    values: Vec<(usize, usize, usize)>,
    bits: usize,
    is_rounded: bool,
}

impl Sampler {
    pub fn new(declarations: &[Declaration]) -> Self {
        let oracle = |Declaration { name, kind, .. }: &Declaration| {
            let class = OracleClass { spec: String::new(), kind: *kind, laws: Vec::new(), is_tight: true };
            Oracle::new(name.clone(), class, Vec::new(), None)
        };
        Self {
            statement: Statement { oracles: declarations.iter().map(oracle).collect(), ..Statement::default() },
            star: None,
            at_points: vec![HashMap::new(); declarations.len()],
            resolvents: HashMap::new(),
            names: HashMap::new(),
            values: Vec::new(),
            bits: 0,
            is_rounded: false,
        }
    }

    fn unknown(&mut self, name: String) -> Result<Vector> {
        if self.statement.vectors.len() == MOST_VECTORS {
            return Err(too_many_vectors());
        }
        Ok(self.statement.new_vector(name))
    }

    fn input(&mut self, label: &str, name: &str, is_point: bool) -> Result<Vector> {
        let vector = self.unknown(name.into())?;
        self.statement.inputs.push(Input { name: label.into(), vector: vector.clone(), is_point });
        Ok(vector)
    }

    pub fn star(&mut self) -> Result<Vector> {
        let star = self.star.take().map_or_else(|| self.input("star", "star − start", true), Ok)?;
        self.names.insert(star.clone(), "star".into());
        Ok(self.star.insert(star).clone())
    }

    /// A new sample, whose point may depend on its value.
    fn add(
        &mut self,
        oracle: usize,
        label: &str,
        origin: Origin,
        point: impl FnOnce(&Vector) -> Vector,
    ) -> Result<usize> {
        let (value, place) = (self.unknown(String::new())?, self.statement.oracles[oracle].samples.len());
        let (Statement { oracles, numbers, vectors, .. }, point) = (&mut self.statement, point(&value));
        let level = (oracles[oracle].class.kind == Kind::Function).then_some(numbers.len());
        numbers.extend(level.map(|_| String::new()));
        self.values.push((vectors.len() - 1, oracle, place));
        self.at_points[oracle].insert(point.clone(), place);
        oracles[oracle].samples.push(Sample { label: label.into(), point, value, level, origin });
        Ok(place)
    }

    pub fn sample_at(&self, oracle: usize, point: &Vector) -> Option<usize> {
        self.at_points[oracle].get(point).copied()
    }

    pub fn evaluate(&mut self, oracle: usize, point: &Vector, label: &str) -> Result<&Sample> {
        let known = self.sample_at(oracle, point);
        let place = known.map_or_else(|| self.add(oracle, label, Origin::Evaluation, |_| point.clone()), Ok)?;
        Ok(&self.statement.oracles[oracle].samples[place])
    }

    pub fn add_member(&mut self, set: usize, point: Vector, label: String) {
        if self.sample_at(set, &point).is_none() {
            let sample = Sample { label, point, value: Vector::default(), level: None, origin: Origin::Member };
            self.statement.oracles[set].samples.push(sample);
        }
    }

    fn resolve(&mut self, oracle: usize, step: Rational, argument: &Vector, label: &str) -> Result<Vector> {
        let key = (oracle, step, argument.clone());
        if let Some(point) = self.resolvents.get(&key) {
            return Ok(point.clone());
        }
        let place = self.add(oracle, label, Origin::Resolvent, |value| argument.plus(&-&key.1, value))?;
        let point = self.statement.oracles[oracle].samples[place].point.clone();
        self.resolvents.insert(key, point.clone());
        Ok(point)
    }

    /// The statement, with the text's names for its points and unknowns.
    pub fn named(self) -> Statement {
        let mut statement = self.statement;
        for (unknown, oracle, place) in self.values {
            let Oracle { name, class, samples, .. } = &mut statement.oracles[oracle];
            let Sample { label, point, level, .. } = &mut samples[place];
            if let Some(own) = self.names.get(point).filter(|_| !point.is_zero()) {
                label.clone_from(own);
            }
            level.inspect(|&level| statement.numbers[level] = format!("{name}({label})"));
            statement.vectors[unknown] = class.kind.value_name(name, label);
        }
        statement
    }
}

impl Space<Number> for Sampler {
    type Vector = Rc<Value>;
    const NEEDS_FINITE_WEIGHTS: bool = true;

    fn start(&mut self) -> Rc<Value> {
        Rc::default()
    }

    fn combine<'a>(&mut self, terms: impl Iterator<Item = (&'a Number, &'a Rc<Value>)>) -> Result<Rc<Value>> {
        let terms: Vec<_> = terms.collect();
        let vector = Vector::sum(terms.iter().map(|(weight, value)| (&weight.value, &value.vector)));
        self.bits += vector.bits();
        if self.bits > MOST_BITS {
            return Err(Error::TooLarge("the exact points of the run pass the limit of 1 GB; take fewer steps".into()));
        }
        let form = terms.iter().fold(Form::default(), |sum, (weight, value)| sum.plus(&weight.value, &value.form));
        Ok(Value { vector, form }.into())
    }

    fn image(&mut self, _: &Rc<Value>, _: Option<usize>) -> Result<Rc<Value>> {
        Err(Error::Input("T and A are not declared".into()))
    }

    fn answer(&mut self, question: Question<Number, Rc<Value>>, label: &str) -> Result<Rc<Value>> {
        let mut value = Value::default();
        match question {
            Question::Star => value.vector = self.star()?,
            Question::Free { is_point } => value.vector = self.input(label, label, is_point)?,
            Question::One => value.form = Form::constant(Rational::ONE),
            Question::Value(oracle, point) => value.vector = self.evaluate(oracle, &point.vector, label)?.value.clone(),
            Question::Level(oracle, point) => {
                value.form = self.evaluate(oracle, &point.vector, label)?.level.map(Form::number).unwrap_or_default()
            }
            Question::Resolvent(oracle, step, point) => {
                value.vector = self.resolve(oracle, step.value, &point.vector, label)?
            }
            Question::Dot(u, v) => value.form = Form::dot(u.vector.clone(), v.vector.clone()),
        }
        Ok(value.into())
    }

    /// All that follows is exact, so that the symmetries of the problem survive.
    fn settled(&mut self, weight: Number) -> Number {
        self.is_rounded |= weight.accuracy != Accuracy::Exact && !weight.value.is_zero();
        on_grid(weight).into()
    }

    fn has_rounded(&self) -> bool {
        self.is_rounded
    }

    fn hear_name(&mut self, value: &Rc<Value>, name: impl FnOnce() -> String) {
        self.names.entry(value.vector.clone()).or_insert_with(name);
    }
}
