//! The one place that says when two points of a statement are the same.
//!
//! Equations between vectors are solved by substitution. Some follow from a law: a projection leaves a point of the set
//! where it is. Left in, they would leave the SDP with no strictly feasible Gram matrix.

use super::{Form, Oracle, Origin, Sample, Statement};
use crate::Rational;
use crate::class::Law;
use crate::exact::{Residue, Vector, is_negative};

impl Statement {
    /// The same problem where these vectors are zero, with all that follows from that, and each sample listed once.
    pub fn identified(mut self, mut zeros: Vec<Vector>) -> Self {
        let mut kept: Vec<usize> = (0..self.vectors.len()).collect();
        loop {
            while let Some(zero) = zeros.pop() {
                kept.retain(|&place| Some(place) != zero.last());
                self.vectors_mut().chain(&mut zeros).for_each(|vector| vector.eliminate(&zero));
            }
            zeros.extend(self.oracles.iter().flat_map(forced_by_laws));
            zeros.extend(self.givens.iter().flat_map(|given| forced_by(&given.form, given.is_equality)));
            if zeros.is_empty() {
                break;
            }
        }
        self.vectors_mut().for_each(|vector| *vector = vector.selected(&kept));
        self.vectors = kept.iter().map(|&place| self.vectors[place].clone()).collect();
        self.share_levels();
        self.oracles.iter_mut().for_each(drop_repeats);
        self
    }

    fn forms_mut(&mut self) -> impl Iterator<Item = &mut Form> {
        let givens = self.givens.iter_mut().map(|given| &mut given.form);
        givens.chain(self.measures.iter_mut().map(|measure| &mut measure.form))
    }

    fn vectors_mut(&mut self) -> impl Iterator<Item = &mut Vector> {
        let givens = self.givens.iter_mut().map(|given| &mut given.form);
        let forms = givens.chain(self.measures.iter_mut().map(|measure| &mut measure.form));
        let samples = self.oracles.iter_mut().flat_map(|oracle| &mut oracle.samples);
        samples
            .flat_map(|sample| [&mut sample.point, &mut sample.value])
            .chain(forms.flat_map(|form| &mut form.products).flat_map(|(_, vectors)| vectors))
            .chain(self.inputs.iter_mut().map(|input| &mut input.vector))
    }

    /// A function has one value at a point, and a convex one has one at all its minimisers.
    fn share_levels(&mut self) {
        let mut shared: Vec<usize> = (0..self.numbers.len()).collect();
        for Oracle { class, samples, .. } in &mut self.oracles {
            let is_convex = class.laws.iter().any(|law| matches!(law, Law::Curvature { mu, .. } if !is_negative(mu)));
            for i in 0..samples.len() {
                let is_level = |other: &&Sample| {
                    other.point == samples[i].point
                        || (is_convex && other.value.is_zero() && samples[i].value.is_zero())
                };
                let first = samples[..i].iter().find(is_level).and_then(|other| other.level);
                if let Some((first, own)) = first.zip(samples[i].level) {
                    (shared[own], samples[i].level) = (first, Some(first));
                }
            }
        }
        for form in self.forms_mut() {
            form.numbers = form.numbers.terms().map(|(number, weight)| (shared[number], weight.clone())).collect();
        }
    }
}

fn drop_repeats(oracle: &mut Oracle) {
    let all = std::mem::take(&mut oracle.samples);
    let solution = oracle.solution;
    for (place, sample) in all.into_iter().enumerate() {
        let first = oracle.samples.iter().position(|other| other.point == sample.point && other.value == sample.value);
        if Some(place) == solution {
            oracle.solution = first.or(Some(oracle.samples.len()));
        }
        oracle.samples.extend(first.is_none().then_some(sample));
    }
}

/// The vectors whose squares a given holds to zero.
fn forced_by(form: &Form, is_equality: bool) -> Vec<Vector> {
    let terms = || form.products.iter().filter(|(_, vectors)| !vectors.iter().any(Vector::is_zero));
    let all_are = |negative: bool| terms().all(|(weight, [u, v])| u == v && is_negative(weight) == negative);
    let is_forced =
        form.constant.is_zero() && form.numbers.is_zero() && (all_are(true) || (is_equality && all_are(false)));
    terms().filter(|_| is_forced).map(|(_, [u, _])| u.clone()).collect()
}

/// The vectors v for which a law, or the sum of both its orders, says −‖v‖² ≥ 0. Fingerprints propose the pairs.
fn forced_by_laws(oracle: &Oracle) -> Vec<Vector> {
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
            zeros.push(own.value.minus(&other.value));
        }
        for law in (0..oracle.class.laws.len()).filter(|&law| oracle.applies(law, i, j)) {
            let reverse = matches!(oracle.class.laws[law], Law::Curvature { .. }).then(|| oracle.slack(law, j, i));
            let sum = oracle.slack(law, i, j).plus(&Rational::ONE, &reverse.unwrap_or_default()).collected();
            if let [(_, [u, v])] = &sum.products[..]
                && sum.constant.is_zero()
                && v.over(u).is_some_and(|factor| is_negative(&factor))
            {
                zeros.push(u.clone());
            }
        }
    }
    zeros.retain(|zero| !zero.is_zero());
    zeros
}
