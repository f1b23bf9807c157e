//! A bound for every n, in JSON and on a page.

use std::fmt;

use serde::{Serialize, Serializer};

use super::json::object;
use super::page::{LaidOut, Page, block, validity};
use super::question::solution_line;
use crate::jobs::rate::{Case, Rate, Theorem};
use crate::text;
use crate::verify::rate::{Bound, CONDITIONS, PARTS};

pub(super) const ROUNDED: &str =
    "the method has irrational constants, and this result is for the method with those rounded to 21 digits or more";
/// The table shows the worst cases at these n, and at the last.
const SHOWN: [usize; 6] = [0, 1, 2, 5, 10, 20];

#[derive(Serialize)]
struct Row {
    steps: usize,
    value: f64,
    bound: Option<f64>,
}

impl Serialize for Rate {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (theorem, operator) = (self.theorem(), self.subject.operator.as_ref());
        let bound = theorem.map(|theorem| &theorem.bound);
        let order = |Bound { scale, .. }: &Bound| scale.below().degree().saturating_sub(scale.above().degree());
        let row = |&Case { steps, value, .. }: &Case| Row { steps, value, bound: self.at(steps) };
        object(serializer)
            .with("name", &self.name)
            .with("kind", bound.map_or("none", |bound| if bound.factor.is_one() { "polynomial" } else { "linear" }))
            .with("bound", self.bound())
            .with("from", bound.and_then(|bound| u64::try_from(&bound.from).ok()))
            .with("order", bound.filter(|bound| bound.factor.is_one()).map(order))
            .with("factor", bound.filter(|bound| !bound.factor.is_one()).map(|bound| bound.factor.to_string()))
            .with("potential", theorem.map(Theorem::potential))
            .with("reason", self.outcome.as_ref().err())
            .with("valid", theorem.is_some())
            .with("measure", &self.measure)
            .with("text", &self.subject.text)
            .with("class", operator.map(|(class, _)| class.to_string()))
            .with("metric", operator.map(|(_, metric)| metric.to_string()))
            .with("tight", self.is_tight)
            .with("is_rounded", self.is_rounded)
            .with("ended_early", self.early_end.is_some())
            .with("inequalities", theorem.map(Theorem::uses).unwrap_or_default())
            .with("worst_cases", self.cases.iter().map(row).collect::<Vec<_>>())
            .with("warnings", self.warnings())
            .end()
    }
}

/// The measure as a paper on fixed points has it, if the text has no words of its own for it.
pub(super) fn shown_measure(rate: &Rate) -> String {
    let changes = [
        (r"norm\((.*)\)\^2", "‖$1‖²"),
        (r"A\(([^()]*)\)", "A $1"),
        (r"\[(\w)\]", "_$1"),
        (r"\[(.*?)\]", "_{$1}"),
        (" - ", " − "),
    ];
    let change = |rewritten: String, (pattern, with): (&str, &str)| {
        regex::Regex::new(pattern).map_or(rewritten.clone(), |pattern| pattern.replace_all(&rewritten, with).into())
    };
    changes.into_iter().filter(|_| rate.subject.operator.is_some()).fold(rate.measure.clone(), change)
}

/// With the small powers raised.
pub(super) fn raised(formula: &str) -> String {
    let small = regex::Regex::new(r"\^([2-9n])\b");
    let raise = |found: &regex::Captures| {
        "23456789n".find(&found[1]).and_then(|place| "²³⁴⁵⁶⁷⁸⁹ⁿ".chars().nth(place)).into_iter().collect::<String>()
    };
    small.map_or(formula.into(), |exponent| exponent.replace_all(formula, raise).into())
}

impl LaidOut for Rate {
    fn lay_out(&self, f: &mut dyn Page) -> fmt::Result {
        self.lay_out_as(false, f)
    }
}

impl Rate {
    /// A file's proof `is_checked`, and not searched for. A false one's bound is left out, so that nobody copies it.
    pub(super) fn lay_out_as(&self, is_checked: bool, f: &mut dyn Page) -> fmt::Result {
        let mut lines = block("method", self.subject.text.lines().map(str::trim).filter(|line| !line.is_empty()));
        let declared = self.classes.iter().map(|[name, class]| format!("{name} in {class}"));
        lines.push(match &self.subject.operator {
            Some((class, _)) => ("class", format!("{}, with A = I − T", class.description())),
            None => ("classes", declared.collect::<Vec<_>>().join("; ")),
        });
        lines.push(("given", self.givens.join("; ")));
        lines.extend(self.at_star.map(solution_line));
        lines.extend(self.is_rounded.then(|| ("rounding", ROUNDED.into())));
        let measure = shown_measure(self);
        let heading = match &self.outcome {
            Ok(theorem) => {
                let Bound { factor, from, .. } = &theorem.bound;
                lines.extend(
                    (!factor.is_one()).then(|| ("factor", format!("{} at each step", text::bound(factor, 8, true)))),
                );
                lines.push(("potential", format!("V[n] = {}", theorem.potential())));
                let uses = theorem.uses();
                for ((condition, part), claim) in CONDITIONS.into_iter().zip(PARTS).zip(theorem.argument(&self.measure))
                {
                    let used = uses.iter().filter(|used| used.condition == condition);
                    let terms: Vec<_> = used.map(|used| format!("{} × ({})", used.weight, used.inequality)).collect();
                    let how = if terms.is_empty() { "needs no inequality" } else { "follows from" };
                    lines.extend(block(part, [format!("{claim}, which {how}")].into_iter().chain(terms)));
                }
                lines.extend(block("here", theorem.operator_inequalities()));
                lines.extend(is_checked.then(|| validity(None)));
                let exactly = if self.is_rounded { "proved exactly for rounded constants" } else { "proved exactly" };
                let measure = if self.is_least { format!("({measure})") } else { measure };
                format!("{measure} ≤ {} for every n ≥ {from}, {exactly}", raised(&theorem.bound.formula()))
            }
            Err(reason) if !is_checked => {
                lines.push(("reason", reason.clone()));
                format!("{}: the search found no bound on {measure} for every n", self.name)
            }
            Err(cause) => {
                lines.push(validity(Some(cause)));
                format!("{}: a bound on {measure} for every n", self.name)
            }
        };
        f.fields(&heading, &lines)?;
        let Some(last) = self.cases.last() else { return Ok(()) };
        let row = |&Case { steps, value, .. }: &Case| {
            let ratio = |bound: f64| if value > 0.0 { text::digits(bound / value, 4) } else { String::new() };
            let bound = self.at(steps).into_iter().flat_map(|bound| [text::digits(bound, 7), ratio(bound)]);
            [steps.to_string(), text::digits(value, 7)].into_iter().chain(bound).collect()
        };
        let titles =
            ["n", if self.is_tight { "worst case" } else { "SDP's value" }, "bound", "ratio"].map(String::from);
        let mut rows = vec![titles[..if self.theorem().is_some() { 4 } else { 2 }].to_vec()];
        rows.extend(self.cases.iter().filter(|case| SHOWN.contains(&case.steps) || case.steps == last.steps).map(row));
        writeln!(f)?;
        f.table(&rows)
    }
}
