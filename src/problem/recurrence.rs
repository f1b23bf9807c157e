//! The problem of a long method on one operator, as a recurrence. Its samples have the numbers that its statement gives them.

use super::definition::Problem;
use crate::class::{Class, OracleClass};
use crate::exact::Vector;
use crate::statement::{
    Form, Given, Measure, Metric, Oracle, Origin, Output, Placed, Recurrence, Rule, Sample, Statement,
};
use crate::{HMatrix, Rational};

/// A matrix that has no short recurrence shows that within this many rows, which cost little.
const TRIAL_ROWS: usize = 32;

/// The rules by which a method makes its points. The first is the fixed point, which is the origin, and the second the start. Each
/// call gives the residual at the next point.
#[derive(Debug, Clone)]
pub struct Steps {
    pub rules: Vec<Rule>,
    /// Whether some weights only stand in for irrational ones.
    pub is_rounded: bool,
}

impl From<Recurrence> for Steps {
    fn from(Recurrence { statement, rules, .. }: Recurrence) -> Self {
        Self { rules, is_rounded: statement.is_rounded() }
    }
}

impl Problem {
    /// `None` with noise, with no fixed point, or if no few earlier points and residuals give each point.
    pub(crate) fn steps(&self) -> Option<Steps> {
        let realised = |problem: &Self| problem.stated(true).statement.realised();
        (self.noise().is_zero() && self.class().has_fixed_point()).then_some(())?;
        realised(&self.leading(TRIAL_ROWS))?;
        realised(self).map(Steps::from)
    }
}

impl Steps {
    /// Each point reads all earlier residuals, so this takes quadratic space.
    pub fn of_matrix(h: &HMatrix) -> Self {
        let call = |point: usize| Rule::Call { oracle: 0, sample: 0, argument: Placed(point), step: Rational::ZERO };
        let mut rules = vec![Rule::Sum(Vec::new()), Rule::Input, call(1)];
        for row in h.rows() {
            let residuals = row.iter().zip(1..).map(|(step, j)| (-step, Placed(2 * j)));
            rules.push(Rule::Sum([(Rational::ONE, Placed(rules.len() - 2))].into_iter().chain(residuals).collect()));
            rules.push(call(rules.len() - 1));
        }
        Self { rules, is_rounded: false }
    }

    /// Each call's place, and that of its point.
    fn calls(&self) -> impl Iterator<Item = [Placed; 2]> {
        let call = |(place, rule): (usize, &Rule)| {
            if let Rule::Call { argument, .. } = rule { Some([Placed(place), *argument]) } else { None }
        };
        self.rules.iter().enumerate().filter_map(call)
    }

    /// The number of points.
    pub fn n(&self) -> usize {
        self.calls().count()
    }

    /// Those of the first `n` points.
    pub fn leading(&self, n: usize) -> Self {
        let end = self.calls().take(n).last().map_or(self.rules.len(), |[call, _]| call.0 + 1);
        Self { rules: self.rules[..end].to_vec(), ..*self }
    }

    /// The class must have a fixed point, and the metric a value.
    pub fn recurrence(&self, class: &Class, metric: Metric) -> Recurrence {
        let sample = |(k, [value, point]): (usize, [Placed; 2])| Sample {
            label: k.to_string(),
            point,
            value,
            level: None,
            origin: Origin::Evaluation,
        };
        let samples: Vec<_> = [[Placed(0); 2]].into_iter().chain(self.calls()).enumerate().map(sample).collect();
        let mut rules = self.rules.clone();
        for (k, Sample { point, value, .. }) in samples.iter().enumerate().skip(1) {
            rules[value.0] = Rule::Call { oracle: 0, sample: k, argument: *point, step: Rational::ZERO };
        }
        let measure = |output: Output| {
            let (label, vector) = match output {
                Output::Residual(k) => (format!("norm(A(point {k}))^2"), samples[k].value),
                Output::Gap(k, j) => {
                    rules.push(Rule::Sum(vec![
                        (Rational::ONE, samples[k].point),
                        (Rational::NEG_ONE, samples[j].point),
                    ]));
                    (format!("norm(point {k} - point {j})^2"), Placed(rules.len() - 1))
                }
            };
            Measure { label, form: Form::square(vector) }
        };
        let measures = metric.outputs(samples.len() - 1).into_iter().map(measure).collect();
        let start = Given {
            label: "norm(point 1 - point 0)^2 <= 1".into(),
            form: Form::one().minus(&Form::square(Placed(1))),
            is_equality: false,
        };
        let vectors = vec![String::new(); samples.len()];
        let oracles = vec![Oracle::new("A".into(), OracleClass::of_operators(class), samples, Some(0))];
        let statement = Statement { vectors, oracles, givens: vec![start], measures, ..Statement::default() };
        Recurrence { statement, rules, zeros: Vec::new() }
    }

    /// It takes quadratic time.
    pub fn h_matrix(&self) -> HMatrix {
        let (mut vectors, mut points) = (Vec::<Vector>::new(), Vec::new());
        for rule in &self.rules {
            vectors.push(match rule {
                Rule::Input => Vector::default(),
                Rule::Sum(terms) => Vector::sum(terms.iter().map(|(weight, term)| (weight, &vectors[term.0]))),
                Rule::Call { argument, .. } => {
                    points.push(argument.0);
                    Vector::unit(points.len() - 1)
                }
            });
        }
        HMatrix::from_fn(points.len(), |k, j| vectors[points[k - 1]].get(j - 1) - vectors[points[k]].get(j - 1))
    }
}
