//! What a report is about, in words and in JSON.

use serde::ser::SerializeMap;

use super::json::Object;
use super::page::Line;
use crate::jobs::{Question, StatedProblem};
use crate::problem::{Terms, describe};
use crate::script::Function;
use crate::{Rational, text};

impl<M: SerializeMap> Object<M> {
    /// The fields that say which problem it is about.
    pub fn about(self, question: Question) -> Self {
        match question {
            Question::OnOperator { terms: Terms { n, class, metric, noise }, .. } => self
                .with("n", n)
                .with("lipschitz", class.as_lipschitz().map(Rational::to_string))
                .with("class", class.to_string())
                .with("metric", metric.to_string())
                .with("noise", noise.to_string())
                .with("tight", class.is_tight()),
            Question::Stated(problem) => self
                .with("n", problem.text().map(|_| problem.steps + 1))
                .with("steps", problem.text().map(|_| problem.steps))
                .with("tight", problem.is_tight())
                .with("is_rounded", problem.stated.statement.is_rounded())
                .with("oracles", problem.oracles())
                .with("givens", problem.givens())
                .with("at_star", problem.stated.at_star)
                .with("measures", problem.measures())
                .with_nulls(&["class", "lipschitz", "metric", "noise"]),
        }
    }
}

/// The line that opens a report.
pub(super) fn heading(question: Question) -> String {
    match question {
        Question::OnOperator { name, terms: Terms { n, class, metric, noise } } => {
            format!("{name}, N = {n}: {}, for ‖y0 − y⋆‖ = 1", describe(class, metric, noise))
        }
        Question::Stated(problem) => {
            let steps = problem.text().map_or(String::new(), |_| format!(", {}", text::counted(problem.steps, "step")));
            format!("{}{steps}: {}", problem.name, problem.measure())
        }
    }
}

/// What makes star a solution.
pub(super) fn solution_line(rule: &str) -> Line {
    ("solution", format!("star, where {rule}"))
}

/// The classes and the givens, for which the heading has no room.
pub(super) fn assumptions(problem: &StatedProblem) -> Vec<Line> {
    let (oracles, givens) = (problem.oracles(), problem.givens());
    let doubt = if problem.text().is_some() { " (not tight)" } else { " (not known to be tight)" };
    let class =
        |oracle: &Function| format!("{} in {}{}", oracle.name, oracle.class, if oracle.tight { "" } else { doubt });
    let classes = problem.listed(&oracles.iter().map(class).collect::<Vec<_>>(), "; ");
    let tightness = if problem.is_tight() { "; the interpolation conditions are tight" } else { "" };
    let mut lines = Vec::from_iter((!oracles.is_empty()).then(|| ("classes", classes + tightness)));
    lines.extend((!givens.is_empty()).then(|| ("given", problem.listed(&givens, "; "))));
    lines.extend(problem.stated.at_star.map(solution_line));
    lines.extend(problem.rounding().map(|words| ("rounding", words.into())));
    lines
}
