//! A bound for every n, and its verifier. It knows nothing of how the potential was found.
//!
//! With the potential V_n, a `weight` w, a `limit` U and a `factor` ρ, three quantities are shown not to be negative:
//!
//! 1. U(n) ρⁿ − V_n, at the first n;
//! 2. ρ V_n − V_{n+1} + U(n+1) − U(n), where ρ is 1 or U is constant;
//! 3. V_n − w(n)·measure.
//!
//! So V_n ≤ U(n) ρⁿ by induction, and the measure is at most U(n) ρⁿ/w(n) wherever w is positive. Each quantity is a sum of facts
//! with weights of the right sign, a constant that is not negative, and a semidefinite quadratic form.

use dashu_int::IBig;
use nalgebra::DMatrix;

use crate::class::Class;
use crate::exact::{Fraction, Polynomial, where_not_psd};
use crate::language::{Rounding, Stepwise};
use crate::statement::Metric;
use crate::statement::induction::{Induction, Quantity, Term, Window};
use crate::{Error, Rational, Result};

/// The three conditions, as files and JSON name them.
pub(crate) const CONDITIONS: [&str; 3] = ["opening", "step", "closing"];
/// The same, as a reader is told of them.
pub(crate) const PARTS: [&str; 3] = ["base case", "induction", "conclusion"];

/// What a bound is about.
#[derive(Debug, Clone)]
pub(crate) struct Subject {
    pub text: String,
    /// For a text that declares nothing.
    pub operator: Option<(Class, Metric)>,
}

impl Subject {
    pub fn stepwise(&self, rounding: Rounding) -> Result<Stepwise> {
        Stepwise::new(&self.text, self.operator.as_ref().map(|(class, metric)| (class, *metric)), rounding)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct RateProof {
    pub memory: usize,
    /// The n at which the induction begins.
    pub first: usize,
    pub potential: Vec<(Term, Polynomial)>,
    pub weight: Polynomial,
    pub limit: Polynomial,
    pub factor: Rational,
    /// For the opening, the step and the closing: facts by their places, with their weights.
    pub multipliers: [Vec<(usize, Fraction)>; 3],
}

/// The measure is at most `scale`·`factor`ⁿ for every n from `from` on.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Bound {
    pub scale: Fraction,
    pub factor: Rational,
    pub from: IBig,
}

impl Bound {
    /// As the language reads it.
    pub fn formula(&self) -> String {
        match () {
            () if self.factor.is_one() => self.scale.to_string(),
            () if self.scale == Fraction::one() => format!("({})^n", self.factor),
            () => format!("{}*({})^n", self.scale, self.factor),
        }
    }
}

fn false_proof<T>(cause: impl Into<String>) -> Result<T> {
    Err(Error::FalseProof(cause.into()))
}

impl RateProof {
    /// What it claims, if that tends to zero.
    pub fn bound(&self) -> Result<Bound> {
        let Self { weight, limit, factor, .. } = self;
        let Some((from, 1)) = weight.signs(&self.first.into()).pop() else {
            return false_proof("the weight of the measure is not positive for large n");
        };
        let falls = match factor.is_one() {
            true => weight.degree() > limit.degree(),
            false => Rational::ZERO < *factor && *factor < Rational::ONE && weight.degree() + limit.degree() == 0,
        };
        if !falls {
            return false_proof("the bound falls neither as a power of n nor geometrically");
        }
        Ok(Bound { scale: Fraction::new(limit, weight), factor: factor.clone(), from })
    }

    /// U(n) ρⁿ at the first n.
    pub fn first_limit(&self) -> Rational {
        self.limit.at(&self.first.into()) * self.factor.pow(self.first as isize)
    }

    /// U(n+1) − U(n)
    pub fn growth(&self) -> Fraction {
        (&self.limit.shifted(1) - &self.limit).into()
    }

    /// V at one frame of a window, whose n is `shift` more than the window's.
    fn potential(&self, window: &Window, shift: usize) -> Result<Quantity> {
        self.potential.iter().try_fold(Quantity::default(), |sum, (term, weight)| {
            match window.frames[shift].term(*term) {
                Some(term) => Ok(sum.plus(&weight.shifted(shift).into(), &term)),
                None => false_proof("the potential reads a vector or a number that the method does not have"),
            }
        })
    }

    /// What is left of the three quantities, once the facts are taken off.
    pub fn remainders(&self, induction: &Induction) -> Result<[Quantity; 3]> {
        let Induction { opening, step, closing, measure, .. } = induction;
        let [at_first, growth] =
            [self.first_limit().into(), self.growth()].map(|constant| Quantity { constant, ..Quantity::default() });
        let mut rests = [
            at_first.minus(&self.potential(opening, 0)?),
            growth.plus(&self.factor.clone().into(), &self.potential(step, 0)?).minus(&self.potential(step, 1)?),
            self.potential(closing, 0)?.plus(&(-&self.weight).into(), measure),
        ];
        for (((rest, window), multipliers), name) in
            rests.iter_mut().zip(induction.windows()).zip(&self.multipliers).zip(PARTS)
        {
            for (place, weight) in multipliers {
                let Some(fact) = window.facts.get(*place) else {
                    return false_proof(format!("the {name} has no inequality {place}"));
                };
                if let Some(n) = weight.below().roots(&self.first.into()).pop() {
                    return false_proof(format!(
                        "in the {name}, the weight of inequality {place} ({}) divides by zero at n = {n}",
                        window.described(*place)
                    ));
                }
                *rest = std::mem::take(rest).plus(&-weight, &fact.slack);
            }
        }
        // The opening is about one n.
        rests[0] = rests[0].map(Clone::clone, |weight| weight.at(&self.first.into()).unwrap_or_default().into());
        Ok(rests)
    }

    /// The first condition that fails, with an n at which it does.
    pub fn failure(&self, induction: &Induction) -> Result<Option<(String, IBig)>> {
        let first = IBig::from(self.first);
        let conditions = induction.windows().into_iter().zip(&self.multipliers).zip(PARTS);
        for (rest, ((window, multipliers), name)) in self.remainders(induction)?.iter().zip(conditions) {
            for (place, weight) in multipliers.iter().filter(|(place, _)| !window.facts[*place].is_equality) {
                if let Some(n) = weight.first_negative(&first) {
                    let fact = window.described(*place);
                    return Ok(Some((format!("in the {name}, inequality {place} ({fact}) has a negative weight"), n)));
                }
            }
            if let Some((number, weight)) = rest.numbers.terms().next() {
                let n = weight.above().signs(&first).into_iter().find(|(_, sign)| *sign != 0).unwrap_or_default().0;
                return Ok(Some((format!("in the {name}, {} does not cancel", window.statement.numbers[number]), n)));
            }
            if let Some(n) = rest.constant.first_negative(&first) {
                return Ok(Some((format!("in the {name}, the constant that is left is negative"), n)));
            }
            let (matrix, below) = cleared_matrix(rest, window.statement.vectors.len());
            if let Some(n) = below.roots(&first).pop() {
                return Ok(Some((format!("in the {name}, a denominator vanishes"), n)));
            } else if let Some(n) = where_not_psd(&matrix, &below, &first) {
                return Ok(Some((format!("in the {name}, the quadratic form that is left is not semidefinite"), n)));
            }
        }
        Ok(None)
    }

    /// Checks it for every n. `induction` must be derived from the method's text, with this memory and this first n.
    pub fn verify(&self, induction: &Induction) -> Result<Bound> {
        if induction.first != self.first {
            return false_proof(format!("the steps follow one formula only from n = {} on", induction.first));
        }
        let bound = self.bound()?;
        self.failure(induction)?.map_or(Ok(bound), |(cause, n)| false_proof(format!("{cause} at n = {n}")))
    }
}

/// The matrix of a quantity's products times their common denominator, and that denominator.
pub(crate) fn cleared_matrix(quantity: &Quantity, size: usize) -> (DMatrix<Polynomial>, Polynomial) {
    let entries = quantity.entries();
    let below = Fraction::common_denominator(entries.values());
    let entry =
        |i: usize, j: usize| entries.get(&(i.max(j), i.min(j))).map(|entry| entry.cleared(&below)).unwrap_or_default();
    (DMatrix::from_fn(size, size, entry), below)
}
