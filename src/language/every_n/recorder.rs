//! The space in which a stretch of a run writes down its samples, with weights that may depend on n.

use std::collections::HashMap;
use std::rc::Rc;

use super::stepwise::Stepwise;
use crate::class::Kind;
use crate::exact::Fraction;
use crate::language::Arithmetic;
use crate::language::numbers::symbolic::Symbolic;
use crate::language::run::machine::Machine;
use crate::language::run::repeats::Repeats;
use crate::language::run::scalars::FAR;
use crate::language::run::space::{Question, Space};
use crate::statement::induction::{Combination, Quantity, Sampled, Visit, Window};
use crate::{Error, Result};

/// The opening of a proof has a matrix of this size at most.
const MOST_VECTORS: usize = 64;

/// A vector or a quantity. The other part is zero.
#[derive(Default)]
pub struct Value {
    pub vector: Combination,
    pub quantity: Quantity,
}

/// Every step makes the same calls in the same order, so a call's place tells which it is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Call {
    Sample { oracle: usize, place: usize, is_resolvent: bool },
    Free { place: usize, is_point: bool },
}

impl Call {
    /// Its oracle, and its place among the samples.
    pub fn sample(self) -> Option<(usize, usize)> {
        if let Self::Sample { oracle, place, .. } = self { Some((oracle, place)) } else { None }
    }
}

pub struct Recorder {
    pub window: Window,
    pub start: Combination,
    /// Each with its name.
    pub frees: Vec<(String, Combination)>,
    pub calls: Vec<Call>,
    pub is_rounded: bool,
    /// Whether every vector is zero, for a run that is only about the numbers.
    is_idle: bool,
    at_points: HashMap<(usize, Combination), usize>,
    resolvents: HashMap<(usize, Fraction, Combination), usize>,
    /// The first name that each vector was given.
    names: HashMap<Combination, String>,
}

impl Recorder {
    pub fn idle(method: &Stepwise) -> Self {
        let oracle = |(name, class): &(String, _)| Sampled {
            name: name.clone(),
            class: Clone::clone(class),
            samples: Vec::new(),
            solution: None,
        };
        Self {
            window: Window { oracles: method.oracles.iter().map(oracle).collect(), ..Window::default() },
            start: Combination::default(),
            frees: Vec::new(),
            calls: Vec::new(),
            is_rounded: method.is_rounded,
            is_idle: true,
            at_points: HashMap::new(),
            resolvents: HashMap::new(),
            names: HashMap::new(),
        }
    }

    /// The origin is the solution, or else the start.
    pub fn new(method: &Stepwise) -> Result<Self> {
        let mut recorder = Self { is_idle: false, ..Self::idle(method) };
        let start = method.start_name();
        recorder.names.insert(Combination::default(), method.origin_name());
        if method.has_star {
            recorder.start = recorder.vector(format!("{start} - star"))?;
            recorder.names.insert(recorder.start.clone(), start);
        }
        Ok(recorder)
    }

    pub fn vector(&mut self, name: String) -> Result<Combination> {
        if self.is_idle {
            return Ok(Combination::default());
        } else if self.window.vectors.len() == MOST_VECTORS {
            return Err(Error::TooLarge(format!(
                "its state, or its first steps, have more than {MOST_VECTORS} vectors"
            )));
        }
        self.window.vectors.push(name);
        Ok(Combination::unit(self.window.vectors.len() - 1))
    }

    pub fn number(&mut self, name: String) -> usize {
        self.window.numbers.push(name);
        self.window.numbers.len() - 1
    }

    pub fn visit(&self, oracle: usize, place: usize) -> &Visit {
        &self.window.oracles[oracle].samples[place]
    }

    /// A new sample, whose point may depend on its value.
    fn add(&mut self, oracle: usize, label: &str, point: impl FnOnce(&Combination) -> Combination) -> Result<usize> {
        let value = self.vector(String::new())?;
        let level = (self.window.oracles[oracle].class.kind == Kind::Function).then(|| self.number(String::new()));
        let (point, samples) = (point(&value), &mut self.window.oracles[oracle].samples);
        self.at_points.insert((oracle, point.clone()), samples.len());
        samples.push(Visit { label: label.into(), point, value, level });
        Ok(samples.len() - 1)
    }

    pub fn sample_at(&self, oracle: usize, point: &Combination) -> Option<usize> {
        self.at_points.get(&(oracle, point.clone())).copied()
    }

    pub fn evaluate(&mut self, oracle: usize, point: &Combination, label: &str) -> Result<&Visit> {
        let place = self.sample_at(oracle, point).map_or_else(|| self.add(oracle, label, |_| point.clone()), Ok)?;
        self.calls.push(Call::Sample { oracle, place, is_resolvent: false });
        Ok(self.visit(oracle, place))
    }

    fn resolve(&mut self, oracle: usize, step: Fraction, argument: &Combination, label: &str) -> Result<&Visit> {
        let key = (oracle, step, argument.clone());
        let known = self.resolvents.get(&key).copied();
        let place =
            known.map_or_else(|| self.add(oracle, label, |value| argument.clone().plus(&-&key.1, value)), Ok)?;
        self.resolvents.insert(key, place);
        self.calls.push(Call::Sample { oracle, place, is_resolvent: true });
        Ok(self.visit(oracle, place))
    }

    pub fn add_member(&mut self, set: usize, point: Combination, label: String) {
        if self.sample_at(set, &point).is_none() {
            self.window.oracles[set].samples.push(Visit { label, point, value: Combination::default(), level: None });
        }
    }

    pub fn name_of(&self, vector: &Combination) -> Option<&String> {
        self.names.get(vector)
    }

    /// Gives the samples, and their unknowns, the names that the text has for their points.
    pub fn name_samples(&mut self) {
        let Window { oracles, vectors, numbers, .. } = &mut self.window;
        for Sampled { name, class, samples, .. } in oracles {
            for place in 0..samples.len() {
                let mut label = self.names.get(&samples[place].point).unwrap_or(&samples[place].label).clone();
                // A statement may update a value, and so give one name to two points.
                while samples[..place].iter().any(|other| other.label == label && other.point != samples[place].point) {
                    label.push('\'');
                }
                let sample = &mut samples[place];
                sample.level.inspect(|&level| numbers[level] = format!("{name}({label})"));
                sample.value.terms().for_each(|(unknown, _)| vectors[unknown] = class.kind.value_name(name, &label));
                sample.label = label;
            }
        }
    }
}

impl Space<Symbolic> for Recorder {
    type Vector = Rc<Value>;

    fn start(&mut self) -> Rc<Value> {
        Value { vector: self.start.clone(), ..Value::default() }.into()
    }

    fn combine<'a>(&mut self, terms: impl Iterator<Item = (&'a Symbolic, &'a Rc<Value>)>) -> Result<Rc<Value>> {
        let mut sum = Value::default();
        for (weight, value) in terms {
            self.is_rounded |= !weight.is_exact();
            let weight = weight.fraction();
            sum = Value {
                vector: sum.vector.plus(&weight, &value.vector),
                quantity: sum.quantity.plus(&weight, &value.quantity),
            };
        }
        Ok(sum.into())
    }

    fn image(&mut self, point: &Rc<Value>, _: Option<usize>) -> Result<Rc<Value>> {
        let vector = point.vector.minus(&self.evaluate(0, &point.vector, "output")?.value);
        Ok(Value { vector, ..Value::default() }.into())
    }

    fn answer(&mut self, question: Question<Symbolic, Rc<Value>>, label: &str) -> Result<Rc<Value>> {
        let mut value = Value::default();
        match question {
            Question::Star => {}
            Question::Free { is_point } => {
                self.calls.push(Call::Free { place: self.frees.len(), is_point });
                let origin = self.names.get(&Combination::default()).filter(|_| is_point);
                value.vector = self.vector(origin.map_or(label.into(), |origin| format!("{label} - {origin}")))?;
                self.frees.push((label.into(), value.vector.clone()));
            }
            Question::One => value.quantity = Quantity::one(),
            Question::Value(oracle, point) => value.vector = self.evaluate(oracle, &point.vector, label)?.value.clone(),
            Question::Level(oracle, point) => {
                value.quantity =
                    self.evaluate(oracle, &point.vector, label)?.level.map(Quantity::number).unwrap_or_default()
            }
            Question::Resolvent(oracle, step, point) => {
                value.vector = self.resolve(oracle, step.fraction(), &point.vector, label)?.point.clone()
            }
            Question::Dot(u, v) => value.quantity = Quantity::dot(u.vector.clone(), v.vector.clone()),
        }
        Ok(value.into())
    }

    fn settled(&mut self, weight: Symbolic) -> Symbolic {
        self.is_rounded |= !weight.is_exact() && !weight.vanishes();
        weight.with_stand_in()
    }

    fn has_rounded(&self) -> bool {
        self.is_rounded
    }

    fn note_name(&mut self, value: &Rc<Value>, name: impl FnOnce() -> String) {
        if !self.is_idle {
            self.names.entry(value.vector.clone()).or_insert_with(name);
        }
    }
}

pub type Run<'a> = Machine<'a, Symbolic, Recorder>;

impl Stepwise {
    pub(super) fn machine<'a>(&'a self, none: &'a Repeats, recorder: &'a mut Recorder) -> Run<'a> {
        Machine::new(&self.program, 2 * FAR, none, recorder)
            .with_free_points(self.free_points.clone())
            .with_rounding(self.rounding)
    }

    /// Runs the first steps with no vectors. `look` sees the machine before each step and after the last, with the next k.
    pub(super) fn run_idle(&self, steps: usize, mut look: impl FnMut(&mut Run, usize)) -> Result<()> {
        let (none, mut idle) = (Repeats::default(), Recorder::idle(self));
        let (mut run, first) = (self.machine(&none, &mut idle), self.program.first_step);
        run.begin()?;
        for k in first..first + steps {
            look(&mut run, k);
            run.run_step(k)?;
        }
        look(&mut run, first + steps);
        Ok(())
    }
}
