//! Residuals and worst cases against the iterate.

use super::axis::Scale;
use super::chart::{Chart, Series};
use super::figure::{Figure, Point};
use crate::jobs::long::is_sampled;
use crate::jobs::simulation::{Runs, TextRun, optimal_residual};
use crate::jobs::{Answer, Question, Rate, Simulation};
use crate::pep::Metric;
use crate::problem::Terms;
use crate::text;
use crate::views::rate::{raised, shown_measure};

/// Longer runs get a log axis for k, on which the bound is a straight line.
const LONGEST_LINEAR_RUN: usize = 30;

/// A chart over the iterates 0 to n−1, and where it puts iterate k.
fn over_iterates(n: usize, y_label: &str) -> (Chart, impl Fn(usize) -> f64 + use<>) {
    let (x_scale, x_label, shift) = if n <= LONGEST_LINEAR_RUN {
        (Scale::Count, "iterate k", 0)
    } else {
        (Scale::Log, "evaluations of T, k + 1", 1)
    };
    (Chart::new([x_label, y_label], [x_scale, Scale::Log], Vec::new()), move |k| (k + shift) as f64)
}

/// The residuals or the measures of some runs, beside their bounds.
pub fn simulation(Simulation { operator, runs, .. }: &Simulation) -> Figure {
    match runs {
        Runs::OnOperator(runs) => {
            let named: Vec<_> = runs.residuals().map(|run| (run.method, run.shown())).collect();
            let noise = runs.noise.as_ref().map_or_else(String::new, |noise| format!(" with {noise}"));
            residuals(
                &format!("Residuals{noise} on {operator}"),
                runs.displacement.is_none(),
                &named,
                runs.bounding_radius(),
            )
        }
        Runs::OfTexts(runs) => measures(operator, runs),
    }
}

/// Each run's squared residuals, with the bound if the distance to a fixed point is known.
pub(crate) fn residuals(title: &str, has_fixed_point: bool, runs: &[(&str, &[f64])], radius: Option<f64>) -> Figure {
    let n = runs.iter().map(|(_, residuals)| residuals.len()).max().unwrap_or(0);
    let (mut chart, x) = over_iterates(n, &format!("squared residual {}", Metric::Residual.quantity(has_fixed_point)));
    chart.is_simulated = true;
    for (index, (name, residuals)) in runs.iter().enumerate() {
        let points = residuals.iter().enumerate().map(|(k, &residual)| [x(k), residual]);
        chart.series.push(Series::data(index, name, points.collect()));
    }
    if let Some(radius) = radius {
        let steps = (0..n).step_by(if n <= LONGEST_LINEAR_RUN { 1 } else { n - 1 });
        let bounds = steps.map(|k| [x(k), optimal_residual(radius, k)]).collect();
        chart.series.push(Series::reference("4R²/(k+1)²", bounds));
    }
    chart.figure(title)
}

/// The worst case of each iterate that the report has, for a method of either kind.
pub fn answer(answer: &Answer) -> Figure {
    let (question, last) = (answer.question(), answer.question().steps());
    let values =
        answer.iterates().filter_map(|iterate| Some((iterate.question().steps(), iterate.solution().value()?)));
    let values: Vec<(usize, f64)> = values.collect();
    // The series, and the words for the steps that it shows. No line crosses an unsolved one: it could be far off.
    let solved = |x: &dyn Fn(usize) -> f64, first: usize, [each, unit]: [&str; 2]| {
        let series = Series::data(0, question.name(), values.iter().map(|&(k, value)| [x(k), value]).collect());
        match (values.len(), if is_sampled(last) { answer.iterates().count() } else { last + 1 - first }) {
            (count, all) if count < all => (series.markers_only(2.8), format!("only {count} of {all} {unit}")),

            _ => (series, each.into()),
        }
    };
    let title = if question.is_tight() { "The worst case" } else { "An upper bound" };
    match question {
        Question::OnOperator { terms, .. } => {
            let (kind, of) = if question.is_tight() { ("worst", "of") } else { ("bound on", "for") };
            let quantity = terms.metric.quantity(terms.class.has_fixed_point());
            let (mut chart, x) = over_iterates(last + 1, &format!("{kind} {quantity} / R²"));
            let (series, which) = solved(
                &x,
                terms.metric.first_iterate(),
                [if is_sampled(last) { "some iterates" } else { "every iterate" }, "iterates"],
            );
            chart.series.extend([series].into_iter().chain(best_rates(terms, &x)));

            chart.figure(&format!("{title} {of} {which}, {}", caption(terms)))
        }
        Question::Stated(problem) => {
            let mut chart = over_steps(last, &problem.measure(), values.iter().map(|&(_, value)| value));
            let first = answer.iterates().map(|iterate| iterate.question().steps()).min().unwrap_or(0);
            let (series, which) =
                solved(&|k| k as f64, first, [if is_sampled(last) { "n steps" } else { "each step" }, "steps"]);
            chart.series.push(series);
            chart.figure(&format!("{title} after {which}"))
        }
    }
}

/// The worst case of the best method of each length, if that is known for two or more.
fn best_rates(terms: Terms, x: impl Fn(usize) -> f64) -> Option<Series> {
    let rates: Vec<_> = (0..terms.n).filter_map(|k| Some((k, Terms { n: k + 1, ..terms }.best_rate()?))).collect();
    let [_, .., (_, last)] = &rates[..] else { return None };
    let label = if terms.is_standard() { "4/(k+1)², the optimum".into() } else { last.name() };
    Some(Series::reference(&label, rates.iter().map(|(k, rate)| [x(*k), rate.value]).collect()))
}

/// A chart of a text's measure over its steps. A log axis cannot show `values` that are not positive.
fn over_steps(steps: usize, y_label: &str, mut values: impl Iterator<Item = f64>) -> Chart {
    let x_scale = if steps < LONGEST_LINEAR_RUN { Scale::Count } else { Scale::Log };
    let y_scale = if values.all(|value| value > 0.0) { Scale::Log } else { Scale::Linear };
    Chart::new(["steps n", y_label], [x_scale, y_scale], Vec::new())
}

/// A bound for every n, beside the worst case at a few.
pub fn rate(rate: &Rate) -> Figure {
    // A power of n is a straight line on two log axes, and a linear rate on one.
    let is_power = rate.theorem().is_some_and(|theorem| theorem.bound.factor.is_one());
    let last = rate.cases.last().map_or(LONGEST_LINEAR_RUN, |case| case.steps);
    let steps = usize::from(is_power)..=if is_power { 5 * last } else { last };
    let cases = rate.cases.iter().filter(|case| steps.contains(&case.steps));
    let cases: Vec<Point> = cases.map(|case| [case.steps as f64, case.value]).collect();
    let bounds: Vec<Point> = steps.filter_map(|n| Some([n as f64, rate.at(n)?])).collect();
    let mut chart = over_steps(
        0,
        &shown_measure(rate).replace("y_n", "yₙ").replace("x_n", "xₙ"),
        cases.iter().chain(&bounds).map(|point| point[1]),
    );
    chart.x_scale = if is_power { Scale::Log } else { Scale::Count };
    let label = rate.bound().map(|formula| format!("{}, proved", raised(&formula)));
    chart.series.extend(label.map(|label| Series::reference(&label, bounds)));
    let label = if rate.is_tight { "the worst case" } else { "the SDP's bound for one n" };
    chart.series.push(Series::data(0, label, cases).markers_only(3.2));
    let found = if rate.theorem().is_some() { "A bound" } else { "No bound" };
    chart.figure(&format!("{found} for every n: {}", rate.name))
}

/// Each text's measure, with its bounds in the same colour.
fn measures(operator: &str, runs: &[TextRun]) -> Figure {
    let longest = runs.iter().map(|run| run.measures.len()).max().unwrap_or(0);
    let label =
        if runs.iter().all(|run| run.measure == runs[0].measure) { &runs[0].measure } else { "each text's measure" };
    // A gap that has reached zero may be a little below it.
    let values = || runs.iter().flat_map(|run| &run.measures).copied().filter(|measure| measure.is_finite());
    let size =
        runs.iter().flat_map(|run| &run.bounds).map(|bound| bound.upper).chain(values().take(1)).fold(0.0, f64::max);
    let clear = values().filter(|value| value.abs() > 1e-9 * size);
    let mut chart = over_steps(longest, label, clear);
    chart.is_simulated = matches!(chart.y_scale, Scale::Log);
    for (index, run) in runs.iter().enumerate() {
        let points = run.measures.iter().zip(1..).map(|(&measure, steps)| [f64::from(steps), measure]);
        let points = points.filter(|[_, measure]| measure.is_finite());
        chart.series.push(Series::data(index, &run.method, points.collect()).solid());
        if !run.bounds.is_empty() {
            let bounds: Vec<Point> = run.bounds.iter().map(|bound| [bound.steps as f64, bound.upper]).collect();
            let bounds = Series::data(index, &format!("bound for {}", run.method), bounds);
            chart.series.push(Series { width: 1.0, dashes: &[4.0, 3.5], marker: 1.8, ..bounds });
        }
    }
    chart.figure(&format!("On {operator}, beside the worst case"))
}

/// The problem, short enough for a title.
pub(super) fn caption(Terms { n, class, noise, .. }: Terms) -> String {
    let noise = if noise.is_zero() { String::new() } else { format!(", noise {}", text::fraction(noise)) };
    format!("N = {n}, {class}{noise}")
}
