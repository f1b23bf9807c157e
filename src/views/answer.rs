//! The main job's report, in JSON and on a page.

use std::fmt;

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::json::{Object, object};
use super::page::{LaidOut, Line, Page};
use super::question::{assumptions, heading};
use super::solution::{SolutionFields, headline};
use super::verdict::{counterexample_fields, counterexample_line, rounding_line, theorem_lines};
use crate::exact::Accuracy;
use crate::files::proof::stated::{Face, Multiplier};
use crate::files::proof::statement::Names;
use crate::jobs::long::is_sampled;
use crate::jobs::solution::{MEETING, bounds, meets, sure_digits};
use crate::jobs::{Answer, Evidence, Judged, Kind, OptimalRate, Question, verdict};
use crate::pep::{Metric, Multiplier as PairMultiplier, Solution};
use crate::problem::Terms;
use crate::statement::Point;
use crate::text::{counted, digits, float_bound};
use crate::{Rational, to_f64};

/// The fields of the paper's verdict.
const VERDICT: &[&str] =
    &["agreement", "basis", "class_verdict", "counterexample", "h_is_rounded", "reason", "verdict"];
/// The other fields that only a method on one operator has.
const ON_OPERATOR: &[&str] = &["best_rate", "monotone_value", "note", "optimal_rate", "ratio", "rotation_value"];

#[derive(Serialize)]
struct BestRateFields {
    value: f64,
    method: String,
    proved: bool,
    ratio: Option<f64>,
}

/// A report's fields, without its evidence and its earlier iterates.
struct Iterate<'a>(&'a Answer);

impl Serialize for Iterate<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        fields(object(serializer), self.0).end()
    }
}

impl Serialize for Answer {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let iterates = self.earlier.as_ref().map(|_| self.iterates().map(Iterate).collect::<Vec<_>>());
        fields(object(serializer), self).with_some("iterates", iterates).with_some("solution", evidence(self)).end()
    }
}

fn fields<M: SerializeMap>(object: Object<M>, answer: &Answer) -> Object<M> {
    let object = object.with("name", answer.question().name()).about(answer.question());
    match &answer.kind {
        Kind::OnOperator(judged) => judged_fields(object, answer, judged),
        Kind::Unjudged(unjudged) => {
            let object = object.with("warnings", &unjudged.warnings).with("note", &unjudged.note);
            value_fields(object, answer, unjudged.terms()).with_nulls(VERDICT)
        }
        Kind::Stated(problem) => object
            .with("warnings", &problem.stated.warnings)
            .with("pep", SolutionFields(answer.solution()))
            .with_some("estimate", answer.estimate)
            .with("value_is_exact", answer.is_exact())
            .with_nulls(VERDICT)
            .with_nulls(ON_OPERATOR),
    }
}

fn judged_fields<M: SerializeMap>(object: Object<M>, answer: &Answer, judged: &Judged) -> Object<M> {
    let Judged { method, problem, judgement, note, .. } = judged;
    let object = object
        .with("h_is_rounded", method.accuracy() == Accuracy::Rounded)
        .with("warnings", method.warnings())
        .with("note", note)
        .with_verdict(judgement, method.n())
        .with("class_verdict", judged.class_judgement().map(|judgement| verdict::fields(judgement, method.n())));
    value_fields(object, answer, problem.terms())
        .with("agreement", judged.agreement(answer.solution()))
        .with("counterexample", judged.counterexample().map(counterexample_fields))
}

/// The value on one operator, beside the best methods'.
fn value_fields<M: SerializeMap>(object: Object<M>, answer: &Answer, terms: Terms) -> Object<M> {
    let solution = answer.solution();
    let (value, rate) = (solution.value(), to_f64(&OptimalRate::new(&Rational::ONE, terms.n).value));
    let best_rate = terms.best_rate().map(|best| BestRateFields {
        ratio: value.map(|value| value / best.value),
        value: best.value,
        method: best.method,
        proved: best.is_proved,
    });
    object
        .with("optimal_rate", rate)
        .with("pep", SolutionFields(solution))
        .with("rotation_value", Some(solution.rotation).filter(|value| value.is_normal()))
        .with("value_is_exact", answer.is_exact())
        .with("ratio", value.map(|value| value / rate))
        .with("best_rate", best_rate)
        .with("monotone_value", value.filter(|_| terms.metric == Metric::Residual).map(|value| value / 4.0))
}

/// In floats, with null for a side that the solve did not reach.
fn evidence(answer: &Answer) -> Option<Value> {
    let Evidence::Exact(statement, point, weights) = answer.evidence.as_ref()? else {
        return Some(solution_json(answer.solution()));
    };
    let (statement, point, weights) = (&**statement, point.as_ref(), weights.as_ref());
    let floats = |list: &[Rational]| list.iter().map(to_f64).collect::<Vec<f64>>();
    let rows =
        |point: &Point| point.gram.row_iter().map(|row| row.iter().map(to_f64).collect()).collect::<Vec<Vec<f64>>>();
    Some(json!({
        "names": Names::of(statement),
        "gram": point.map(rows),
        "numbers": point.map(|point| floats(&point.numbers)),
        "multipliers": weights.map(|weights| Multiplier::all(statement, weights, to_f64)),
        "given_weights": weights.map(|weights| floats(&weights.givens)),
        "measure_weights": weights.map(|weights| floats(&weights.measures)),
        "faces": weights.map(|weights| Face::all(statement, weights, to_f64)),
    }))
}

fn solution_json(solution: &Solution) -> Value {
    let gram: Vec<Vec<f64>> = solution.gram.row_iter().map(|row| row.iter().copied().collect()).collect();
    let named = |entry: &PairMultiplier| json!({"k": entry.k, "j": entry.j, "inequality": entry.inequality, "value": entry.value});
    let multipliers: Vec<Value> = solution.multipliers.iter().map(named).collect();
    json!({
        "gram": gram,
        "multipliers": multipliers,
        "noise_multipliers": solution.noise_multipliers,
        "iterate_weights": solution.iterate_weights,
        "drift": solution.drift,
    })
}

fn value_label(answer: &Answer) -> &'static str {
    if answer.question().is_tight() { "worst case" } else { "upper bound" }
}

/// The value, and what it means on these classes.
pub(super) fn value_lines(answer: &Answer) -> Vec<Line> {
    let value = headline(answer.question().is_tight(), answer.solution());
    let problem = match answer.question() {
        Question::OnOperator { terms, .. } => return compared(answer, terms, value),
        Question::Stated(problem) => problem,
    };
    let mut lines = vec![(value_label(answer), value)];
    lines.extend(
        answer.estimate.map(|value| ("estimate", format!("{}, by Clarabel; it is not a bound", digits(value, 6)))),
    );
    let meaning = "may be less, since the inequalities of a class that is not tight are necessary conditions, but \
                   not sufficient ones";
    lines.extend((!problem.is_tight()).then(|| ("worst case", meaning.into())));
    [lines, assumptions(problem)].concat()
}

/// The value on one operator, beside the worst rotation's and the best method's.
fn compared(answer: &Answer, terms: Terms, headline: String) -> Vec<Line> {
    let (solution, class, optimal) = (answer.solution(), terms.class, OptimalRate::of(terms));
    let remark = match (solution.value(), &optimal) {
        (Some(value), Some(rate)) => {
            format!(" = {} × {}", sure_digits(value / to_f64(&rate.value), solution), rate.name)
        }
        (Some(_), _) if !class.has_fixed_point() => {
            ", the supremum of ‖A y − v‖², where v is the shortest value of A = I − T".into()
        }
        _ => String::new(),
    };
    let mut lines = vec![(value_label(answer), headline + &remark)];
    if !class.is_tight() {
        let rotation = float_bound(solution.rotation, 8, false);
        lines.push(("lower bound", format!("{rotation}, on the worst scaled rotation")));
        let meaning = answer.is_exact().map(|is_exact| match is_exact {
            true => "the two meet to 1e-6, so the value is exact",
            false => "between the two: this class's inequalities are necessary, but not sufficient",
        });
        lines.extend(meaning.map(|meaning| ("worst case", meaning.into())));
    }
    if let Some(best) = terms.best_rate().filter(|_| optimal.is_none()) {
        let comparison = match solution.value() {
            Some(_) if meets(solution, best.value) && solution.primal >= best.value * (1.0 - MEETING) => {
                if class.is_tight() { "; this method attains it" } else { "; this method's bound is the same" }.into()
            }
            Some(value) => format!("; this method's is {} times that", sure_digits(value / best.value, solution)),
            None => String::new(),
        };
        lines.push((best.label(), format!("{}, by {}{comparison}", digits(best.value, 8), best.method)));
    }
    lines
}

pub(super) fn bounds_line(answer: &Answer) -> Option<Line> {
    Some((if answer.question().is_tight() { "bounds" } else { "SDP's bounds" }, bounds(answer.solution())?))
}

impl LaidOut for Answer {
    fn lay_out(&self, f: &mut dyn Page) -> fmt::Result {
        let (mut lines, solution) = (value_lines(self), self.solution());
        let monotone = solution.value().filter(|_| self.question().terms().is_some_and(Terms::is_standard));
        lines.extend(monotone.map(|value| {
            (
                "monotone form",
                format!("‖(y − T y)/2‖² = {}, a quarter of the worst case", sure_digits(value / 4.0, solution)),
            )
        }));
        lines.extend(bounds_line(self));
        let Solution { solver, status, iterations, seconds, .. } = solution;
        lines.push(("solver", format!("{solver}: {status}, {}, {seconds:.3} s", counted(*iterations, "iteration"))));
        if let Some(Judged { method, theorem, other_counterexample, note, .. }) = self.judged().map(AsRef::as_ref) {
            match theorem {
                Some(theorem) => lines.extend(theorem_lines(theorem, method, solution)),
                None => lines.extend(rounding_line(method)),
            }
            let rate = "4/N², on nonexpansive operators,";
            lines.extend(other_counterexample.as_ref().map(|found| counterexample_line(found, rate)));
            lines.extend(note.clone().map(|words| ("note", words)));
        }
        if let Kind::Unjudged(unjudged) = &self.kind {
            lines.extend(unjudged.note.clone().map(|words| ("note", words)));
        }
        f.fields(&heading(self.question()), &lines)?;
        let Some(earlier) = &self.earlier else { return Ok(()) };
        writeln!(f)?;
        f.table(&iterate_rows(self))?;
        match self.judged() {
            _ if self.is_whole => Ok(()),
            Some(judged) if !is_sampled(self.question().steps()) => {
                let (first, last) = (judged.problem.metric().first_iterate() + earlier.len(), judged.method.n() - 2);
                writeln!(f, "k = {first} to {last} are left out, since the computation ended early")
            }
            _ => writeln!(f, "any other steps are left out, since the computation ended early"),
        }
    }
}

fn iterate_rows(answer: &Answer) -> Vec<Vec<String>> {
    let best_rate = |answer: &Answer| answer.question().terms()?.best_rate();
    let verdict = |answer: &Answer| Some(answer.judged()?.class_judgement()?.verdict().to_string());
    let is_standard = answer.question().terms().is_some_and(Terms::is_standard);
    let rate = best_rate(answer).map(|rate| if is_standard { "4/(k+1)²".into() } else { rate.name() });
    let row = |iterate: &Answer| {
        let (question, solution) = (iterate.question(), iterate.solution());
        let status = solution.status.to_string();
        let value = match solution.value() {
            Some(_) => headline(question.is_tight(), solution),
            None => bounds(solution).map_or_else(|| status.clone(), |bounds| format!("{status}: {bounds}")),
        };
        let ratio = best_rate(iterate)
            .map(|best| solution.value().map_or(status, |value| sure_digits(value / best.value, solution)));
        let ratio = rate.as_ref().map(|_| ratio.unwrap_or_default());
        [question.steps().to_string(), value].into_iter().chain(ratio).chain(verdict(iterate)).collect()
    };
    let which = match answer.question() {
        Question::Stated(_) => "after k steps",
        question if question.is_tight() => "of y_k",
        _ => "for y_k",
    };
    let mut header = vec!["k".into(), format!("{} {which}", value_label(answer))];
    header.extend(rate.as_ref().map(|rate| format!("× {rate}")));
    header.extend(verdict(answer).map(|_| "verdict".into()));
    [header].into_iter().chain(answer.iterates().map(row)).collect()
}
