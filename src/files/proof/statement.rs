//! A statement, as proof files hold it.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::class::{Kind, OracleClass};
use crate::error::quoted;
use crate::exact::Vector;
use crate::files::json::Exact;
use crate::statement::{Form, Given, Measure, Oracle, Origin, Sample, Statement};
use crate::verify::statement::require_size;
use crate::{Rational, Result};

/// The entries that are not zero, by their places.
pub(super) type Sparse = BTreeMap<usize, Exact>;

#[derive(Serialize, Deserialize, PartialEq)]
pub(super) struct StoredStatement {
    oracles: Vec<StoredOracle>,
    givens: Vec<StoredGiven>,
    measures: Vec<StoredForm>,
}

#[derive(Serialize, Deserialize, PartialEq)]
struct StoredOracle {
    name: String,
    class: String,
    samples: Vec<StoredSample>,
    solution: Option<usize>,
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    omitted: BTreeSet<[usize; 3]>,
}

#[derive(Serialize, Deserialize, PartialEq)]
struct StoredSample {
    point: Sparse,
    value: Sparse,
    level: Option<usize>,
}

#[derive(Serialize, Deserialize, PartialEq)]
struct StoredGiven {
    form: StoredForm,
    is_equality: bool,
}

#[derive(Serialize, Deserialize, PartialEq)]
struct StoredForm {
    products: Vec<(Exact, Sparse, Sparse)>,
    numbers: Sparse,
    constant: Exact,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Names {
    vectors: Vec<String>,
    numbers: Vec<String>,
    samples: BTreeMap<String, Vec<String>>,
    givens: Vec<String>,
    measures: Vec<String>,
}

impl Names {
    pub fn of(statement: &Statement) -> Self {
        let oracles = statement.oracles.iter();
        Self {
            vectors: statement.vectors.clone(),
            numbers: statement.numbers.clone(),
            samples: oracles
                .map(|oracle| (oracle.name.clone(), oracle.samples.iter().map(|sample| sample.label.clone()).collect()))
                .collect(),
            givens: statement.givens.iter().map(|given| given.label.clone()).collect(),
            measures: statement.measures.iter().map(|measure| measure.label.clone()).collect(),
        }
    }
}

pub(super) fn sparse(vector: &Vector) -> Sparse {
    vector.support().map(|i| (i, Exact(vector.get(i)))).collect()
}

impl StoredStatement {
    pub fn of(statement: &Statement) -> Self {
        let form = |Form { products, numbers, constant }: &Form| StoredForm {
            products: products.iter().map(|(weight, [u, v])| (Exact::of(weight), sparse(u), sparse(v))).collect(),
            numbers: numbers.terms().map(|(number, weight)| (number, Exact::of(weight))).collect(),
            constant: Exact::of(constant),
        };
        let sample = |Sample { point, value, level, .. }: &Sample| StoredSample {
            point: sparse(point),
            value: sparse(value),
            level: *level,
        };
        let oracles = statement.oracles.iter().map(|oracle| StoredOracle {
            name: oracle.name.clone(),
            class: oracle.class.spec.clone(),
            samples: oracle.samples.iter().map(sample).collect(),
            solution: oracle.solution,
            omitted: oracle.omitted.clone(),
        });
        let given = |given: &Given| StoredGiven { form: form(&given.form), is_equality: given.is_equality };
        Self {
            oracles: oracles.collect(),
            givens: statement.givens.iter().map(given).collect(),
            measures: statement.measures.iter().map(|measure| form(&measure.form)).collect(),
        }
    }

    pub fn read(self, Names { vectors, numbers, mut samples, givens, measures }: Names) -> Result<Statement> {
        let counts = Counts { vectors: vectors.len(), numbers: numbers.len() };
        let mut statement = Statement { vectors, numbers, ..Statement::default() };
        require_size(&statement)?;
        for oracle in self.oracles {
            let name = quoted(&oracle.name);
            let missing = || bad_input!("two oracles are named {name}, or names.samples lacks it");
            let labels = samples.remove(&oracle.name).ok_or_else(missing)?;
            statement.oracles.push(counts.oracle(oracle, labels).map_err(|error| error.at(format!("oracle {name}")))?);
        }
        for (StoredGiven { form, is_equality }, label) in labelled(self.givens, givens, "givens")? {
            let form = counts.form(form).map_err(|error| error.at(quoted(&label)))?;
            statement.givens.push(Given { label, form, is_equality });
        }
        for (form, label) in labelled(self.measures, measures, "measures")? {
            let form = counts.form(form).map_err(|error| error.at(quoted(&label)))?;
            statement.measures.push(Measure { label, form });
        }
        Ok(statement)
    }
}

/// `None` if it has a place beyond that `size`.
pub(super) fn dense(mut entries: Sparse, size: usize) -> Option<Vector> {
    let listed: Vec<Rational> =
        (0..size).map(|i| entries.remove(&i).map(|entry| entry.0).unwrap_or_default()).collect();
    entries.is_empty().then(|| Vector::of(&listed))
}

/// The unknowns of a statement that is being read.
#[derive(Clone, Copy)]
struct Counts {
    vectors: usize,
    numbers: usize,
}

impl Counts {
    fn vector(self, entries: Sparse) -> Result<Vector> {
        dense(entries, self.vectors)
            .ok_or_else(|| bad_input!("a vector has a place beyond the {} of names.vectors", self.vectors))
    }

    fn number(self, place: usize) -> Result<usize> {
        (place < self.numbers).then_some(place).ok_or_else(|| bad_input!("names.numbers has no place {place}"))
    }

    fn form(self, StoredForm { products, numbers, constant }: StoredForm) -> Result<Form> {
        let product = |(weight, u, v): (Exact, _, _)| Ok((weight.0, [self.vector(u)?, self.vector(v)?]));
        let term = |(place, weight): (usize, Exact)| Ok((self.number(place)?, weight.0));
        Ok(Form {
            products: products.into_iter().map(product).collect::<Result<_>>()?,
            numbers: numbers.into_iter().map(term).collect::<Result<_>>()?,
            constant: constant.0,
        })
    }

    fn oracle(self, stored: StoredOracle, labels: Vec<String>) -> Result<Oracle> {
        let StoredOracle { name, class, samples, solution, omitted } = stored;
        let class = OracleClass::parse(&class)?;
        let sample = |(StoredSample { point, value, level }, label)| {
            if level.is_some() != (class.kind == Kind::Function) {
                refuse!("each sample of a function has a level, and no other has");
            }
            let level = level.map(|level| self.number(level)).transpose()?;
            let (point, value) = (self.vector(point)?, self.vector(value)?);
            Ok(Sample { label, point, value, level, origin: Origin::Resolvent })
        };
        let samples: Vec<Sample> = labelled(samples, labels, "samples")?.map(sample).collect::<Result<_>>()?;
        if solution.is_some_and(|place| place >= samples.len()) || (solution.is_none() && class.needs_solution()) {
            refuse!("its solution must be the place of a sample");
        }
        Ok(Oracle { name, class, samples, solution, omitted })
    }
}

fn labelled<T>(items: Vec<T>, labels: Vec<String>, key: &str) -> Result<impl Iterator<Item = (T, String)> + use<T>> {
    match items.len() == labels.len() {
        true => Ok(items.into_iter().zip(labels)),
        false => Err(bad_input!("names.{key} has {} entries, and must have {}", labels.len(), items.len())),
    }
}
