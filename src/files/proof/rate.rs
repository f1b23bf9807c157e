//! The file of a bound for every n. It has the method's text, and the verifier derives all else from that.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use crate::exact::{Fraction, Polynomial};
use crate::files::class::StoredClass;
use crate::files::json::{self, Exact, Format, list, values};
use crate::language::{MOST_BITS, MOST_DEGREE};
use crate::statement::induction::Term;
use crate::verify::rate::{Bound, RateProof, Subject};
use crate::{Result, language};

pub(super) const FORMAT: Format = Format { name: "pep-run/rate", version: 1 };

/// Coefficients, from the constant one on.
type Stored = Vec<Exact>;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format: String,
    version: u32,
    text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    class: Option<StoredClass>,
    #[serde(skip_serializing_if = "Option::is_none")]
    metric: Option<String>,
    bound: String,
    from: u64,
    memory: usize,
    first: usize,
    factor: Exact,
    limit: Stored,
    weight: Stored,
    potential: Vec<StoredTerm>,
    opening: Vec<Multiplier>,
    step: Vec<Multiplier>,
    closing: Vec<Multiplier>,
}

/// With neither vectors nor a number, it is the constant.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredTerm {
    #[serde(skip_serializing_if = "Option::is_none")]
    vectors: Option<[usize; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    number: Option<usize>,
    weight: Stored,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Multiplier {
    inequality: usize,
    weight: Stored,
    /// What the weight is divided by, unless that is 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    over: Option<Stored>,
}

fn stored(polynomial: &Polynomial) -> Stored {
    list(polynomial.coefficients())
}

/// The verifier would take hours on a larger one than a text may have.
fn polynomial(stored: Stored, field: &str) -> Result<Polynomial> {
    let read = Polynomial::new(values(stored));
    let is_small = read.degree() <= MOST_DEGREE && read.bits() <= MOST_BITS;
    is_small.then_some(read).ok_or_else(|| {
        too_large!("{field}: a polynomial has a degree above {MOST_DEGREE}, or more than {MOST_BITS} bits")
    })
}

pub(crate) fn write(subject: &Subject, proof: &RateProof, bound: &Bound, out: impl Write) -> io::Result<()> {
    let term = |(term, weight): &(Term, Polynomial)| StoredTerm {
        vectors: if let Term::Product(i, j) = *term { Some([i, j]) } else { None },
        number: if let Term::Number(i) = *term { Some(i) } else { None },
        weight: stored(weight),
    };
    let multiplier = |(inequality, weight): &(usize, Fraction)| Multiplier {
        inequality: *inequality,
        weight: stored(weight.above()),
        over: (weight.below().degree() > 0).then(|| stored(weight.below())),
    };
    let [opening, step, closing] =
        proof.multipliers.each_ref().map(|of_window| of_window.iter().map(multiplier).collect());
    let file = File {
        format: FORMAT.name.into(),
        version: FORMAT.version,
        text: subject.text.clone(),
        class: subject.operator.as_ref().map(|(class, _)| class.into()),
        metric: subject.operator.as_ref().map(|(_, metric)| metric.to_string()),
        bound: bound.formula(),
        from: u64::try_from(&bound.from).map_err(io::Error::other)?,
        memory: proof.memory,
        first: proof.first,
        factor: Exact::of(&proof.factor),
        limit: stored(&proof.limit),
        weight: stored(&proof.weight),
        potential: proof.potential.iter().map(term).collect(),
        opening,
        step,
        closing,
    };
    json::write(&file, out)
}

#[derive(Clone)]
pub(crate) struct StoredRate {
    pub subject: Subject,
    pub proof: RateProof,
    pub claim: Bound,
}

pub(super) fn read(json: &str) -> Result<StoredRate> {
    let file: File = json::parse(json)?;
    let operator = match language::declares(&file.text) {
        true if file.class.is_some() || file.metric.is_some() => {
            refuse!("the text states its whole problem, so the file may have no class and no metric")
        }
        true => None,
        false => Some((json::required(file.class, "class")?.read()?, json::required(file.metric, "metric")?.parse()?)),
    };
    let term = |StoredTerm { vectors, number, weight }| {
        let term = match (vectors, number) {
            (Some(_), Some(_)) => refuse!("potential: a term has both vectors and a number"),
            (Some([i, j]), _) => Term::Product(i, j),
            (_, number) => number.map_or(Term::One, Term::Number),
        };
        Ok((term, polynomial(weight, "potential")?))
    };
    let multipliers = |all: Vec<Multiplier>, field: &str| -> Result<Vec<_>> {
        let read = |Multiplier { inequality, weight, over }| match over
            .map_or(Ok(Polynomial::one()), |stored| polynomial(stored, field))?
        {
            below if below.is_zero() => {
                Err(bad_input!("{field}: the weight of inequality {inequality} has a zero denominator"))
            }
            below => Ok((inequality, Fraction::new(&polynomial(weight, field)?, &below))),
        };
        all.into_iter().map(read).collect()
    };
    let proof = RateProof {
        memory: file.memory,
        first: file.first,
        potential: file.potential.into_iter().map(term).collect::<Result<_>>()?,
        weight: polynomial(file.weight, "weight")?,
        limit: polynomial(file.limit, "limit")?,
        factor: polynomial(vec![file.factor], "factor")?.leading(),
        multipliers: [
            multipliers(file.opening, "opening")?,
            multipliers(file.step, "step")?,
            multipliers(file.closing, "closing")?,
        ],
    };
    let (scale, factor) = language::formula(&file.bound).map_err(|error| error.at("bound"))?;
    let claim = Bound { scale, factor, from: file.from.into() };
    Ok(StoredRate { subject: Subject { text: file.text, operator }, proof, claim })
}
