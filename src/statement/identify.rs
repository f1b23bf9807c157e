//! The one place that says when two points of a statement are the same.
//!
//! Equations between vectors are solved by substitution. Some follow from a law: a projection leaves a point of the set
//! where it is. Left in, they would leave the SDP with no strictly feasible Gram matrix.

use super::{Form, Given, Instance, Oracle, Origin, Sample, Statement};
use crate::Rational;
use crate::class::Law;
use crate::exact::{Residue, Vector, is_negative};

/// What is needed to turn weights for an identified statement into those for the one that it came from.
#[derive(Debug, Default)]
pub struct Trail {
    /// For each oracle, the earlier places of the samples that are left.
    pub samples: Vec<Vec<usize>>,
    /// In order, the pairs whose sample i took the level of sample j.
    pub shared_levels: Vec<Instance>,
    pub causes: Vec<Cause>,
}

/// What says −‖v‖² ≥ 0 of a vector that was made zero.
#[derive(Debug, Clone, Copy)]
pub enum Cause {
    /// The sum of both orders, where the law has two.
    Law(Instance),
    /// If it `is_reversed`, it is an equality that says ‖v‖² = 0.
    Given { place: usize, is_reversed: bool },
}

impl Statement {
    /// The same problem where these vectors are zero, with all that follows from that, and each sample listed once.
    pub fn identified(self, zeros: Vec<Vector>) -> Self {
        self.identified_with_trail(zeros).0
    }

    pub fn identified_with_trail(mut self, mut zeros: Vec<Vector>) -> (Self, Trail) {
        let mut causes = Vec::new();
        loop {
            self.substitute(std::mem::take(&mut zeros));
            let of_laws = self.oracles.iter().enumerate().flat_map(|(place, own)| forced_by_laws(own, place));
            let of_givens = self.givens.iter().enumerate().flat_map(|(place, own)| forced_by(own, place));
            for (zero, cause) in of_laws.chain(of_givens) {
                zeros.push(zero);
                causes.push(cause);
            }
            if zeros.is_empty() {
                break;
            }
        }
        let shared_levels = self.share_levels();
        let samples = self.oracles.iter_mut().map(drop_repeats).collect();
        (self, Trail { samples, shared_levels, causes })
    }

    /// Makes these vectors zero, each by taking out its last unknown.
    pub fn substitute(&mut self, mut zeros: Vec<Vector>) {
        let mut kept: Vec<usize> = (0..self.vectors.len()).collect();
        while let Some(zero) = zeros.pop() {
            kept.retain(|&place| Some(place) != zero.last());
            self.vectors_mut().chain(&mut zeros).for_each(|vector| vector.eliminate(&zero));
        }
        if kept.len() < self.vectors.len() {
            self.vectors_mut().for_each(|vector| *vector = vector.selected(&kept));
            self.vectors = kept.iter().map(|&place| self.vectors[place].clone()).collect();
        }
    }

    pub fn forms_mut(&mut self) -> impl Iterator<Item = &mut Form> {
        let givens = self.givens.iter_mut().map(|given| &mut given.form);
        givens.chain(self.measures.iter_mut().map(|measure| &mut measure.form)).chain(&mut self.outputs)
    }

    fn vectors_mut(&mut self) -> impl Iterator<Item = &mut Vector> {
        let givens = self.givens.iter_mut().map(|given| &mut given.form);
        let forms = givens.chain(self.measures.iter_mut().map(|measure| &mut measure.form)).chain(&mut self.outputs);
        let samples = self.oracles.iter_mut().flat_map(|oracle| &mut oracle.samples);
        samples
            .flat_map(|sample| [&mut sample.point, &mut sample.value])
            .chain(forms.flat_map(|form| &mut form.products).flat_map(|(_, vectors)| vectors))
            .chain(self.inputs.iter_mut().map(|input| &mut input.vector))
    }

    /// A function has one value at a point, and a convex one has one at all its minimisers.
    fn share_levels(&mut self) -> Vec<Instance> {
        let (mut shared, mut pairs): (Vec<usize>, _) = ((0..self.numbers.len()).collect(), Vec::new());
        let whole = self.oracles.iter_mut().enumerate().filter(|(_, own)| own.omitted.is_empty());
        for (oracle, Oracle { class, samples, .. }) in whole {
            let is_convex = class.laws.iter().any(|law| matches!(law, Law::Curvature { mu, .. } if !is_negative(mu)));
            for i in 0..samples.len() {
                let is_level = |other: &Sample| {
                    other.point == samples[i].point
                        || (is_convex && other.value.is_zero() && samples[i].value.is_zero())
                };
                if let Some(j) = samples[..i].iter().position(is_level)
                    && let Some((first, own)) = samples[j].level.zip(samples[i].level)
                {
                    (shared[own], samples[i].level) = (first, Some(first));
                    pairs.push(Instance { oracle, law: 0, i, j });
                }
            }
        }
        for form in self.forms_mut() {
            form.numbers = form.numbers.terms().map(|(number, weight)| (shared[number], weight.clone())).collect();
        }
        pairs
    }
}

/// Returns the earlier places of those that are left.
fn drop_repeats(oracle: &mut Oracle) -> Vec<usize> {
    if !oracle.omitted.is_empty() {
        return (0..oracle.samples.len()).collect();
    }
    let (all, solution, mut places) = (std::mem::take(&mut oracle.samples), oracle.solution, Vec::new());
    for (place, sample) in all.into_iter().enumerate() {
        let first = oracle.samples.iter().position(|other| other.point == sample.point && other.value == sample.value);
        if Some(place) == solution {
            oracle.solution = first.or(Some(oracle.samples.len()));
        }
        oracle.samples.extend(first.is_none().then_some(sample));
        places.extend(first.is_none().then_some(place));
    }
    places
}

/// The vectors whose squares a given holds to zero.
fn forced_by(Given { form, is_equality, .. }: &Given, place: usize) -> Vec<(Vector, Cause)> {
    let terms = || form.products.iter().filter(|(_, vectors)| !vectors.iter().any(Vector::is_zero));
    let all_are = |negative: bool| terms().all(|(weight, [u, v])| u == v && is_negative(weight) == negative);
    let is_reversed = *is_equality && all_are(false);
    let is_forced = form.constant.is_zero() && form.numbers.is_zero() && (all_are(true) || is_reversed);
    terms().filter(|_| is_forced).map(|(_, [u, _])| (u.clone(), Cause::Given { place, is_reversed })).collect()
}

/// The vectors v for which a law, or the sum of both its orders, says −‖v‖² ≥ 0. Fingerprints propose the pairs.
fn forced_by_laws(oracle: &Oracle, place: usize) -> Vec<(Vector, Cause)> {
    if !oracle.omitted.is_empty() {
        return Vec::new();
    }
    let cause = |law: usize, i: usize, j: usize| Cause::Law(Instance { oracle: place, law, i, j });
    type Mark = [Residue; 2];
    let mark = |vector: &Vector| [1, 2].map(|seed| vector.fingerprint(seed));
    let apart = |a: Mark, b: Mark| [0, 1].map(|seed| a[seed].add(b[seed].negate()));
    let are_parallel = |a: Mark, b: Mark| a[0].multiply(b[1]) == a[1].multiply(b[0]);
    let marks: Vec<[Mark; 2]> = oracle.samples.iter().map(|sample| [&sample.point, &sample.value].map(mark)).collect();
    let mut zeros = Vec::new();
    for (i, j) in (0..marks.len()).flat_map(|i| (0..marks.len()).map(move |j| (i, j))).filter(|(i, j)| i != j) {
        let (own, other, d) = (&oracle.samples[i], &oracle.samples[j], apart(marks[i][0], marks[j][0]));
        let is_set = oracle.class.laws.contains(&Law::Normal);
        if !are_parallel(d, if is_set { marks[j][1] } else { apart(marks[i][1], marks[j][1]) }) {
            continue;
        }
        let is_repeat = own.origin == Origin::Evaluation && other.origin != Origin::Member && j < i;
        if own.point == other.point && (is_repeat || oracle.class.is_single_valued()) {
            zeros.push((own.value.minus(&other.value), cause(0, i, j)));
        }
        for law in (0..oracle.class.laws.len()).filter(|&law| oracle.applies(law, i, j)) {
            let reverse = matches!(oracle.class.laws[law], Law::Curvature { .. }).then(|| oracle.slack(law, j, i));
            let sum = oracle.slack(law, i, j).plus(&Rational::ONE, &reverse.unwrap_or_default()).collected();
            if let [(_, [u, v])] = &sum.products[..]
                && sum.constant.is_zero()
                && v.over(u).is_some_and(|factor| is_negative(&factor))
            {
                zeros.push((u.clone(), cause(law, i, j)));
            }
        }
    }
    zeros.retain(|(zero, _)| !zero.is_zero());
    zeros
}
