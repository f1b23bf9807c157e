//! The one place that says when two points of a statement are the same.
//!
//! Equations between vectors are solved by substitution. Some follow from a law: a projection leaves a point of the set
//! where it is. Left in, they would leave the SDP with no strictly feasible Gram matrix.
//!
//! Nothing here may change the worst case. So two samples at one point keep their own values, unless the class is single-valued.

use super::{Given, Instance, Oracle, Sample, Statement};
use crate::class::Kind;
use crate::exact::{Residue, Vector, is_negative, total};
use crate::{Rational, to_f64};

/// What is needed to turn weights for an identified statement into those for the one that it came from.
#[derive(Debug, Clone, Default)]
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
    /// The sum of both orders, where the law has two. v is the difference of the two points, or if those are one, of the values.
    Law(Instance),
    /// v is the factor of this product. If the given `is_reversed`, it is an equality that says ‖v‖² = 0.
    Given { place: usize, product: usize, is_reversed: bool },
}

impl Statement {
    /// The same problem where these vectors are zero, with all that follows from that, and each sample listed once.
    pub fn identified(self, zeros: Vec<Vector>) -> Self {
        self.identified_with_trail(zeros).0
    }

    pub fn identified_with_trail(mut self, zeros: Vec<Vector>) -> (Self, Trail) {
        let mut causes = Vec::new();
        self.substitute(zeros);
        while let forced = self.forced()
            && !forced.is_empty()
        {
            self.substitute(forced.iter().map(|&cause| self.vector(cause)).collect());
            causes.extend(forced);
        }
        let shared_levels = self.share_levels();
        let samples = self.oracles.iter_mut().map(drop_repeats).collect();
        (self, Trail { samples, shared_levels, causes })
    }

    /// Each law or given that by itself makes a vector zero, which is not zero yet.
    pub(super) fn forced(&self) -> Vec<Cause> {
        let of_laws = self.forced_by_laws().filter(|&cause| !self.is_by_rounding(cause));
        of_laws.chain(self.givens.iter().enumerate().flat_map(|(place, given)| forced_by(given, place))).collect()
    }

    fn forced_by_laws(&self) -> impl Iterator<Item = Cause> {
        self.oracles.iter().enumerate().flat_map(|(place, oracle)| forced_by_laws(oracle, place))
    }

    /// Whether a law forces two points together by so little that the true numbers may leave them free.
    pub fn has_zero_by_rounding(&self) -> bool {
        self.is_rounded() && self.forced_by_laws().any(|cause| self.is_by_rounding(cause))
    }

    /// That is so where the slope between two samples is a limit of the class, but for rounding.
    fn is_by_rounding(&self, cause: Cause) -> bool {
        let (Cause::Law(Instance { oracle, law, i, j }), Some(rounding)) = (cause, self.rounding) else {
            return false;
        };
        let Oracle { class, samples, .. } = &self.oracles[oracle];
        let distance = samples[i].point.minus(&samples[j].point);
        let slope = (!distance.is_zero()).then(|| samples[i].value.minus(&samples[j].value).over(&distance));
        let terms = slope.flatten().and_then(|slope| class.laws[law].terms_at_slope(&slope));
        let size: f64 = terms.iter().flatten().map(|term| to_f64(term).abs()).sum();
        terms.is_some_and(|terms| to_f64(&total(terms)).abs() <= rounding * size)
    }

    /// The one that this makes zero.
    pub(super) fn vector(&self, cause: Cause) -> Vector {
        match cause {
            Cause::Given { place, product, .. } => self.givens[place].form.products[product].1[0].clone(),
            Cause::Law(Instance { oracle, i, j, .. }) => {
                let [a, b] = [i, j].map(|place| &self.oracles[oracle].samples[place]);
                if a.point == b.point { a.value.minus(&b.value) } else { a.point.minus(&b.point) }
            }
        }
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

    /// Makes these vectors zero as [`substitute`](Self::substitute) does, but keeps the unknowns' places.
    pub fn restrict(&mut self, zeros: &[Vector]) {
        self.vectors_mut().for_each(|vector| zeros.iter().for_each(|zero| vector.eliminate(zero)));
    }

    /// A function has one value at a point, and a convex one has one at all its minimisers.
    fn share_levels(&mut self) -> Vec<Instance> {
        let (mut shared, mut pairs): (Vec<usize>, _) = ((0..self.numbers.len()).collect(), Vec::new());
        let whole = self.oracles.iter_mut().enumerate().filter(|(_, oracle)| oracle.omitted.is_empty());
        for (oracle, Oracle { class, samples, .. }) in whole {
            let is_convex = class.laws.iter().any(|law| law.has_levels() && law.is_monotone());
            for i in 0..samples.len() {
                let is_level = |other: &Sample| {
                    other.point == samples[i].point
                        || (is_convex && other.value.is_zero() && samples[i].value.is_zero())
                };
                if let Some(j) = samples[..i].iter().position(is_level)
                    && let Some((first, level)) = samples[j].level.zip(samples[i].level)
                {
                    (shared[level], samples[i].level) = (first, Some(first));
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
fn forced_by(Given { form, is_equality, .. }: &Given, place: usize) -> Vec<Cause> {
    let terms = || form.products.iter().enumerate().filter(|(_, (_, vectors))| !vectors.iter().any(Vector::is_zero));
    let all_are = |negative: bool| terms().all(|(_, (weight, [u, v]))| u == v && is_negative(weight) == negative);
    let is_reversed = *is_equality && all_are(false);
    let is_forced = form.constant.is_zero() && form.numbers.is_zero() && (all_are(true) || is_reversed);
    terms().filter(|_| is_forced).map(|(product, _)| Cause::Given { place, product, is_reversed }).collect()
}

/// The vectors v for which a law, or the sum of both its orders, says −‖v‖² ≥ 0. Fingerprints propose the pairs.
fn forced_by_laws(oracle: &Oracle, place: usize) -> Vec<Cause> {
    if !oracle.omitted.is_empty() {
        return Vec::new();
    }
    let cause = |law: usize, i: usize, j: usize| Cause::Law(Instance { oracle: place, law, i, j });
    type Mark = [Residue; 2];
    let mark = |vector: &Vector| [1, 2].map(|seed| vector.fingerprint(seed));
    let apart = |a: Mark, b: Mark| [0, 1].map(|seed| a[seed].add(b[seed].negate()));
    let are_parallel = |a: Mark, b: Mark| a[0].multiply(b[1]) == a[1].multiply(b[0]);
    let marks: Vec<[Mark; 2]> = oracle.samples.iter().map(|sample| [&sample.point, &sample.value].map(mark)).collect();
    let mut causes = Vec::new();
    for (i, j) in (0..marks.len()).flat_map(|i| (0..marks.len()).map(move |j| (i, j))).filter(|(i, j)| i != j) {
        let (sample, other, d) = (&oracle.samples[i], &oracle.samples[j], apart(marks[i][0], marks[j][0]));
        let is_set = oracle.class.kind == Kind::Set;
        if !are_parallel(d, if is_set { marks[j][1] } else { apart(marks[i][1], marks[j][1]) }) {
            continue;
        }
        if sample.point == other.point && sample.value != other.value && oracle.class.is_single_valued() {
            causes.push(cause(0, i, j));
        }
        for law in (0..oracle.class.laws.len()).filter(|&law| oracle.applies(law, i, j)) {
            let reverse = oracle.class.laws[law].has_levels().then(|| oracle.slack(law, j, i));
            let sum = oracle.slack(law, i, j).plus(&Rational::ONE, &reverse.unwrap_or_default()).collected();
            if let [(_, [u, v])] = &sum.products[..]
                && sum.constant.is_zero()
                && v.over(u).is_some_and(|factor| is_negative(&factor))
            {
                causes.push(cause(law, i, j));
            }
        }
    }
    causes
}
