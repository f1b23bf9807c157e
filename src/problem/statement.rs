//! The statement of a problem on one operator, which the solvers, the verifier and the files all read.
//!
//! Its unknowns are the paper's basis, g_1, …, g_N and y_0 − y⋆, then with noise e_1, …, e_{N−1}, and with no fixed point the
//! displacement v. Sample 0 is y⋆, taken as the origin. Sample k is y_{k−1}, with the residual 2 g_k + v, of which v cancels in
//! every inequality and is left out. The givens are the bounds on the errors, then ⟨2 g_k, v⟩ ≥ 0, and last ‖y_0 − y⋆‖² ≤ 1.

use std::collections::HashMap;

use nalgebra::DMatrix;

use super::definition::Problem;
use crate::Rational;
use crate::class::OracleClass;
use crate::exact::Vector;
use crate::statement::{Form, Given, Instance, Measure, Oracle, Origin, Output, Sample, Statement, Weights};

pub(crate) struct OneOperator {
    pub statement: Statement,
    /// The number of unknowns before v.
    pub size: usize,
}

impl Problem {
    /// The paper's A_{i,j}, for 1 ≤ j < i ≤ N: Tr(G A_{i,j}) is the slack of points i and j in the class's first inequality.
    pub fn a_matrix(&self, i: usize, j: usize) -> Option<DMatrix<Rational>> {
        (1 <= j && j < i && i <= self.h().n()).then(|| self.slack_matrix(i, j))
    }

    /// The paper's B_i, for 1 ≤ i ≤ N: Tr(G B_i) is the slack of point i and the fixed point.
    pub fn b_matrix(&self, i: usize) -> Option<DMatrix<Rational>> {
        (1..=self.h().n()).contains(&i).then(|| self.slack_matrix(i, 0))
    }

    fn slack_matrix(&self, i: usize, j: usize) -> DMatrix<Rational> {
        let weights =
            Weights { laws: vec![(Instance { oracle: 0, law: 0, i, j }, Rational::ONE)], ..Weights::default() };
        weights.sum(&self.statement().statement).quadratic.resize(self.dimension(), self.dimension(), Rational::ZERO)
    }

    /// The statement that files are about.
    pub(crate) fn statement(&self) -> OneOperator {
        self.stated(!self.has_paper_form())
    }

    /// If it `shares_repeats`, a point that repeats an earlier one has its g.
    pub(crate) fn stated(&self, shares_repeats: bool) -> OneOperator {
        let (n, size, has_drift) = (self.h().n(), self.dimension(), !self.class().has_fixed_point());
        let residual = |place: usize| Vector::unit(place).scaled(&2.into());
        let origin = Origin::Evaluation;
        let sample = |k: usize, point, value| Sample { label: k.to_string(), point, value, level: None, origin };
        let mut samples =
            vec![sample(0, Vector::default(), Vector::default()), sample(1, Vector::unit(n), residual(0))];
        let (mut places, mut firsts) = (vec![0], HashMap::from([(Vector::unit(n), 0)]));
        for (steps, k) in self.h().rows().iter().zip(1..) {
            // y_k = y_{k−1} − Σ_j h_{k,j} (2 g_j + v + e_j)
            let seen = |j: usize| [(places[j], 2), (n + 1 + j, usize::from(size > n + 1)), (size, has_drift.into())];
            let point = samples[k].point.minus(&Vector::of(steps).mapped(seen));
            places.push(if shares_repeats { *firsts.entry(point.clone()).or_insert(k) } else { k });
            samples.push(sample(k + 1, point, residual(places[k])));
        }

        let vector = |output: Output| match output {
            Output::Residual(k) => samples[k].value.clone(),
            Output::Gap(k, j) => samples[k].point.minus(&samples[j].point),
        };
        let measure = |output| Measure { label: self.metric().to_string(), form: Form::square(vector(output)) };
        let measures = self.metric().outputs(n).into_iter().map(measure).collect();
        let (radius, square) = (Form::square(Vector::unit(n)), |place| Form::square(Vector::unit(place)));
        let allowed = Form::default().plus(&self.noise().sqr(), &radius);
        let errors = (n + 1..size).map(|place| {
            (format!("the rule that the error e_{} is not too long", place - n), allowed.clone().minus(&square(place)))
        });
        let drifts = (1..=n).filter(|_| has_drift).map(|k| {
            (format!("⟨A y − v, v⟩ ≥ 0 at y_{}", k - 1), Form::dot(samples[k].value.clone(), Vector::unit(size)))
        });
        let start = ("‖y0 − y⋆‖² ≤ 1".into(), Form::constant(Rational::ONE).minus(&radius));
        let given = |(label, form)| Given { label, form, is_equality: false };
        let givens = errors.chain(drifts).chain([start]).map(given).collect();

        let errors = (n + 1..size).map(|place| format!("e_{}", place - n));
        let names = (1..=n).map(|k| format!("g_{k}")).chain(["y0 − y⋆".into()]).chain(errors);
        let class = OracleClass::of_operators(self.class());
        let oracles = vec![Oracle::new(String::new(), class, samples, Some(0))];
        let vectors = names.chain(has_drift.then(|| "v".into())).collect();
        OneOperator { statement: Statement { vectors, oracles, givens, measures, ..Statement::default() }, size }
    }
}

impl OneOperator {
    pub fn samples(&self) -> &[Sample] {
        &self.statement.oracles[0].samples
    }

    pub fn has_drift(&self) -> bool {
        self.statement.vectors.len() > self.size
    }

    /// The σ of each sample: the sum of all the entries of H that lead to it. All are zero if there is a fixed point.
    pub fn step_sums(&self) -> Vec<Rational> {
        self.samples().iter().map(|sample| -sample.point.get(self.size)).collect()
    }

    /// The first sample with the same residual as sample k.
    pub fn first(&self, k: usize) -> usize {
        self.samples()[k].value.last().map_or(0, |place| place + 1)
    }

    /// Without v.
    pub fn floats(&self, vector: &Vector) -> Vec<f64> {
        (0..self.size).map(|i| crate::to_f64(&vector.get(i))).collect()
    }
}
