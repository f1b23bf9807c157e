//! The space of exact unknowns, in which a run writes down its oracles' samples. The start is the origin.

use std::collections::HashMap;
use std::rc::Rc;

use super::size::Size;
use crate::class::{Kind, OracleClass};
use crate::exact::Vector;
use crate::language::numbers::arithmetic::Arithmetic;
use crate::language::numbers::coefficient::{Coefficient, KnownWeights};
use crate::language::run::space::{Question, Space};
use crate::language::syntax::declaration::Declaration;
use crate::statement::{
    Form, Given, Input, Measure, Oracle, Origin, Sample, Statement, Twins, differ_by_noise, drop_noise,
};
use crate::{Error, Rational, Result};

/// Stand-ins miss an identity of the true numbers by about 1e-21, and a decimal that was typed from a float by 1e-16.
const ROUNDING: f64 = 1e-17;

/// A vector or a quantity. The other part is zero.
#[derive(Default)]
pub struct Value {
    pub vector: Vector,
    pub form: Form,
    /// The same with the finer stand-ins, unless it has none. Its form has the finer weights, but the same vectors.
    finer: Option<Box<Value>>,
}

impl Value {
    fn of(vector: Vector) -> Self {
        Self { vector, ..Self::default() }
    }

    fn quantity(form: Form) -> Self {
        Self { form, ..Self::default() }
    }

    /// A vector with this one entry.
    fn of_number(number: &Coefficient) -> Self {
        let [coarse, finer] =
            [number.value(), number.finer_value()].map(|value| Self::of(Vector::unit(0).scaled(value)));
        Self { finer: Some(finer.into()), ..coarse }
    }

    /// Whether the two vectors are the same, or differ only by rounding.
    fn is_near(&self, other: &Self) -> bool {
        let sides = [self, other];
        self.vector == other.vector
            || differ_by_noise(sides.map(|side| &side.vector), || sides.map(|side| &side.finer().vector))
    }

    fn finer(&self) -> &Self {
        self.finer.as_deref().unwrap_or(self)
    }

    fn sum<'a>(terms: impl Iterator<Item = (&'a Rational, &'a Self)> + Clone) -> Self {
        let vector = Vector::sum(terms.clone().map(|(weight, value)| (weight, &value.vector)));
        Self {
            vector,
            form: terms.fold(Form::default(), |sum, (weight, value)| sum.plus(weight, &value.form)),
            finer: None,
        }
    }
}

struct Resolvent {
    oracle: usize,
    /// Its argument and its step.
    call: [Rc<Value>; 2],
    point: Rc<Value>,
}

pub struct Sampler {
    /// Its classes have their kinds, and no laws yet.
    pub statement: Statement,
    pub star: Option<Vector>,
    /// For each oracle, the latest sample at each point.
    at_points: Vec<HashMap<Vector, usize>>,
    resolvents: Vec<Resolvent>,
    /// The first name that each vector was given.
    names: HashMap<Vector, String>,
    /// The oracle and the sample whose value each unknown is.
    values: Vec<(usize, usize, usize)>,
    /// The vectors that the givens make zero, each beside its finer twin.
    zeros: Vec<[Vector; 2]>,
    /// The twins of the statement's vectors, where they are others, and of its givens and its measures.
    finer_vectors: HashMap<Vector, Vector>,
    finer_forms: [Vec<Form>; 2],
    pub weights: KnownWeights,
    bits: usize,
    has_noise: bool,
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
            resolvents: Vec::new(),
            names: HashMap::new(),
            values: Vec::new(),
            zeros: Vec::new(),
            finer_vectors: HashMap::new(),
            finer_forms: Default::default(),
            weights: KnownWeights::default(),
            bits: 0,
            has_noise: false,
        }
    }

    pub fn size(&self) -> Size {
        Size { vectors: self.statement.vectors.len(), bits: self.bits }
    }

    /// A vector that goes into the statement.
    fn kept(&mut self, value: &Value) -> Vector {
        if let Some(finer) = &value.finer {
            self.finer_vectors.entry(value.vector.clone()).or_insert_with(|| finer.vector.clone());
        }
        value.vector.clone()
    }

    fn unknown(&mut self, name: String) -> Result<Vector> {
        Size { vectors: self.statement.vectors.len() + 1, bits: 0 }.require()?;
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

    /// A new sample, with an unknown for its value.
    fn add(&mut self, oracle: usize, label: &str, origin: Origin, point: &Value, value: Vector) -> usize {
        let (point, place) = (self.kept(point), self.statement.oracles[oracle].samples.len());
        let Statement { oracles, numbers, vectors, .. } = &mut self.statement;
        let level = (oracles[oracle].class.kind == Kind::Function).then_some(numbers.len());
        numbers.extend(level.map(|_| String::new()));
        self.values.push((vectors.len() - 1, oracle, place));
        self.at_points[oracle].insert(point.clone(), place);
        oracles[oracle].samples.push(Sample { label: label.into(), point, value, level, origin });
        place
    }

    pub fn sample_at(&self, oracle: usize, point: &Vector) -> Option<usize> {
        self.at_points[oracle].get(point).copied()
    }

    /// The latest sample at a point that is this one but for rounding, since its weights were written in another way.
    fn sample_near(&mut self, oracle: usize, point: &Value) -> Option<usize> {
        self.statement.rounding?;
        let place =
            self.statement.oracles[oracle].samples.iter().rposition(|Sample { point: known, origin, .. }| {
                let twins = || [self.finer_vectors.get(known).unwrap_or(known), &point.finer().vector];
                *origin != Origin::Member && differ_by_noise([known, &point.vector], twins)
            })?;
        self.at_points[oracle].insert(point.vector.clone(), place);
        self.has_noise = true;
        Some(place)
    }

    fn evaluate(&mut self, oracle: usize, point: &Value, label: &str) -> Result<&Sample> {
        let place = match self.sample_at(oracle, &point.vector).or_else(|| self.sample_near(oracle, point)) {
            Some(place) => place,
            None => {
                self.unknown(String::new()).map(|value| self.add(oracle, label, Origin::Evaluation, point, value))?
            }
        };
        Ok(&self.statement.oracles[oracle].samples[place])
    }

    /// An oracle's element at the solution.
    pub fn at_star(&mut self, oracle: usize) -> Result<Vector> {
        let star = Value::of(self.star()?);
        Ok(self.evaluate(oracle, &star, "star")?.value.clone())
    }

    fn resolve(&mut self, oracle: usize, step: Coefficient, argument: &Rc<Value>, label: &str) -> Result<Rc<Value>> {
        let call = [argument.clone(), Value::of_number(&step).into()];
        let is_same = |known: &&Resolvent| {
            known.oracle == oracle && known.call.iter().zip(&call).all(|(known, asked)| known.is_near(asked))
        };
        if let Some(known) = self.resolvents.iter().find(is_same) {
            self.has_noise |= known.call.iter().zip(&call).any(|(known, asked)| known.vector != asked.vector);
            return Ok(known.point.clone());
        }
        let value = Rc::new(Value::of(self.unknown(String::new())?));
        let point = self.combine([(&Coefficient::whole(1), argument), (&step.negate(), &value)].into_iter())?;
        self.add(oracle, label, Origin::Resolvent, &point, value.vector.clone());
        self.resolvents.push(Resolvent { oracle, call, point: point.clone() });
        Ok(point)
    }

    pub fn add_member(&mut self, set: usize, point: &Value, label: String) {
        if self.sample_at(set, &point.vector).is_none() {
            let sample = Sample {
                label,
                point: self.kept(point),
                value: Vector::default(),
                level: None,
                origin: Origin::Member,
            };
            self.statement.oracles[set].samples.push(sample);
        }
    }

    pub fn add_equation(&mut self, [left, right]: [&Value; 2]) {
        self.zeros.push([left.vector.minus(&right.vector), left.finer().vector.minus(&right.finer().vector)]);
    }

    /// For a vector with no rounded weight.
    pub fn add_zero(&mut self, zero: Vector) {
        self.add_equation([&Value::of(zero), &Value::default()]);
    }

    pub fn add_given(&mut self, label: String, [less, more]: [&Value; 2], is_equality: bool) {
        self.statement.givens.push(Given { label, form: more.form.clone().minus(&less.form), is_equality });
        self.finer_forms[0].push(more.finer().form.clone().minus(&less.finer().form));
    }

    /// Keeps the start within distance 1 of star.
    pub fn bound_the_start(&mut self, label: String) -> Result<()> {
        let sides = [Form::square(self.star()?), Form::constant(Rational::ONE)].map(Value::quantity);
        self.add_given(label, sides.each_ref(), false);
        Ok(())
    }

    pub fn add_measure(&mut self, label: String, measure: &Value) {
        self.statement.measures.push(Measure { label, form: measure.form.clone() });
        self.finer_forms[1].push(measure.finer().form.clone());
    }

    /// The statement with its equations solved, and whether rounding had left something of a weight that is zero.
    pub fn finish(mut self) -> (Statement, bool) {
        self.name_unknowns();
        let Self { statement, mut zeros, finer_vectors, finer_forms, has_noise, weights, .. } = self;
        zeros.reverse();
        if !statement.is_rounded() {
            return (statement.identified(zeros.into_iter().map(|[zero, _]| zero).collect()), false);
        }
        let (statement, had_noise) = Twins::new(statement, &finer_vectors, finer_forms.concat()).identified(zeros);
        (statement, has_noise || had_noise || weights.has_noise)
    }

    /// Gives the points and the unknowns the text's names.
    fn name_unknowns(&mut self) {
        let statement = &mut self.statement;
        for &(unknown, oracle, place) in &self.values {
            let Oracle { name, class, samples, .. } = &mut statement.oracles[oracle];
            let Sample { label, point, level, .. } = &mut samples[place];
            if let Some(name) = self.names.get(point).filter(|_| !point.is_zero()) {
                label.clone_from(name);
            }
            level.inspect(|&level| statement.numbers[level] = format!("{name}({label})"));
            statement.vectors[unknown] = class.kind.value_name(name, label);
        }
    }
}

impl Space<Coefficient> for Sampler {
    type Vector = Rc<Value>;
    const NEEDS_FINITE_WEIGHTS: bool = true;

    fn start(&mut self) -> Rc<Value> {
        Rc::default()
    }

    fn combine<'a>(&mut self, terms: impl Iterator<Item = (&'a Coefficient, &'a Rc<Value>)>) -> Result<Rc<Value>> {
        let terms: Vec<_> = terms.collect();
        let mut sum = Value::sum(terms.iter().map(|(weight, value)| (weight.value(), &***value)));
        if terms.iter().any(|(weight, value)| !weight.is_exact() || value.finer.is_some()) {
            let mut finer = Value::sum(terms.iter().map(|(weight, value)| (weight.finer_value(), value.finer())));
            self.has_noise |= drop_noise([&mut sum.vector, &mut finer.vector]);
            self.bits += finer.vector.bits();
            sum.finer = Some(finer.into());
        }
        self.bits += sum.vector.bits();
        self.size().require().map(|()| sum.into())
    }

    fn image(&mut self, _: &Rc<Value>, _: Option<usize>) -> Result<Rc<Value>> {
        Err(Error::Input("T and A are not declared".into()))
    }

    fn answer(&mut self, question: Question<Coefficient, Rc<Value>>, label: &str) -> Result<Rc<Value>> {
        Ok(Rc::new(match question {
            Question::Star => Value::of(self.star()?),
            Question::Free { is_point } => Value::of(self.input(label, label, is_point)?),
            Question::One => Value::quantity(Form::constant(Rational::ONE)),
            Question::Value(oracle, point) => Value::of(self.evaluate(oracle, point, label)?.value.clone()),
            Question::Level(oracle, point) => {
                Value::quantity(self.evaluate(oracle, point, label)?.level.map(Form::number).unwrap_or_default())
            }
            Question::Resolvent(oracle, step, point) => return self.resolve(oracle, step, point, label),
            Question::Dot(u, v) => Value::quantity(Form::dot(self.kept(u), self.kept(v))),
        }))
    }

    fn settled(&mut self, weight: Coefficient) -> Coefficient {
        if !weight.is_exact() && !weight.is_zero() {
            self.statement.rounding = Some(ROUNDING);
        }
        self.weights.shared(weight.with_stand_in())
    }

    fn has_rounded(&self) -> bool {
        self.statement.is_rounded()
    }

    fn note_name(&mut self, value: &Rc<Value>, name: impl FnOnce() -> String) {
        self.names.entry(value.vector.clone()).or_insert_with(name);
    }
}
