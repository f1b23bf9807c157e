//! A solve, in words and in JSON.

use serde::Serialize;
use serde_json::{Value, json};

use super::Line;
use super::theorem::Rate;
use crate::pep::{Options, Problem, Solution};
use crate::text::{counted, digits, float_bound};

/// A value is called exact or attained only if the upper bound is this near, whatever the tolerance.
pub const MEETING: f64 = 1e-6;

/// Infinite numbers become null.
#[derive(Serialize)]
pub struct SolutionFields {
    solver: String,
    status: String,
    value: Option<f64>,
    primal: Option<f64>,
    dual: f64,
    gap: f64,
    primal_residual: f64,
    dual_residual: f64,
    iterations: usize,
    seconds: f64,
    reason: Option<String>,
}

impl From<&Solution> for SolutionFields {
    fn from(solution: &Solution) -> Self {
        Self {
            solver: solution.solver.to_string(),
            status: solution.status.to_string(),
            value: solution.value(),
            primal: solution.lower(),
            dual: solution.dual,
            gap: solution.gap,
            primal_residual: solution.primal_residual,
            dual_residual: solution.dual_residual,
            iterations: solution.iterations,
            seconds: solution.seconds,
            reason: solution.reason.clone(),
        }
    }
}

/// No more digits than the gap supports.
pub fn sure_digits(value: f64, solution: &Solution) -> String {
    digits(value, (-solution.gap.log10()).clamp(1.0, 8.0) as usize)
}

/// The value, if it was solved. Where it is called an upper bound, a loose tolerance must not take it below that.
pub fn headline(is_tight: bool, solution: &Solution) -> Option<String> {
    solution.value().map(|value| match is_tight || solution.gap <= Options::default().tolerance() {
        _ if solution.may_be_zero() => format!("0, to within {}", float_bound(solution.gap, 2, true)),
        true => sure_digits(value, solution),
        false => float_bound(solution.dual, 1 + (-solution.gap.log10()).max(1.0) as usize, true),
    })
}

/// The value, or in its place the status and what is known.
pub fn value_text(solution: &Solution) -> String {
    solution.value().map_or_else(
        || format!("{}: {}", solution.status, solution.reason.as_deref().unwrap_or_default()),
        |value| sure_digits(value, solution),
    )
}

pub fn bounds(solution: &Solution) -> Option<String> {
    let (lower, upper) = (float_bound(solution.primal, 10, false), float_bound(solution.dual, 10, true));
    let kind = if solution.may_be_zero() { "absolute" } else { "relative" };
    let gap = if solution.gap.is_finite() { format!(", {kind} gap {:.1e}", solution.gap) } else { String::new() };
    solution.lower().map(|_| format!("{lower} to {upper}{gap}"))
}

pub fn solution_json(solution: &Solution) -> Value {
    let gram: Vec<Vec<f64>> = solution.gram.row_iter().map(|row| row.iter().copied().collect()).collect();
    let multipliers: Vec<Value> = solution
        .multipliers
        .iter()
        .map(|entry| json!({"k": entry.k, "j": entry.j, "inequality": entry.inequality, "value": entry.value}))
        .collect();
    json!({
        "gram": gram,
        "multipliers": multipliers,
        "noise_multipliers": solution.noise_multipliers,
        "iterate_weights": solution.iterate_weights,
        "drift": solution.drift,
    })
}

/// Whether the SDP was solved, and its upper bound meets this value, which is known to be reached.
pub fn meets(solution: &Solution, reached: f64) -> bool {
    solution.value().is_some() && (solution.dual - reached).abs() <= MEETING * reached
}

pub fn is_exact(problem: &Problem, solution: &Solution) -> Option<bool> {
    solution.value().map(|_| problem.class().is_tight() || meets(solution, solution.rotation))
}

/// The value, what it means on this class, how it compares with the best method's, and how it was found.
pub fn lines(problem: &Problem, solution: &Solution) -> Vec<Line> {
    let (value, class, rate) = (solution.value(), problem.class(), Rate::of(problem));
    let remark = match (value, &rate) {
        (Some(value), Some(rate)) => {
            format!(" = {} × {}", sure_digits(value / crate::to_f64(&rate.value), solution), rate.name)
        }
        (Some(_), _) if !class.has_fixed_point() => {
            ", a supremum over all displacements v, of the residual minus v".into()
        }
        _ => String::new(),
    };
    let mut lines = vec![(
        if class.is_tight() { "worst case" } else { "upper bound" },
        headline(class.is_tight(), solution).unwrap_or_else(|| value_text(solution)) + &remark,
    )];
    if !class.is_tight() {
        lines.push((
            "lower bound",
            format!("{}, on the worst scaled rotation", float_bound(solution.rotation, 8, false)),
        ));
        lines.extend(is_exact(problem, solution).map(|is_exact| match is_exact {
            true => ("worst case", "the two meet to 1e-6, so the value is exact".into()),
            false => {
                ("worst case", "between the two: this class's inequalities are necessary, but not sufficient".into())
            }
        }));
    }
    let monotone = value.filter(|_| problem.is_standard());
    lines.extend(monotone.map(|value| ("monotone form", format!("‖g_N‖² = {}", sure_digits(value / 4.0, solution)))));
    if let Some(best) = problem.best_rate().filter(|_| rate.is_none()) {
        let comparison = match value {
            Some(_) if meets(solution, best.value) && solution.primal >= best.value * (1.0 - MEETING) => {
                if class.is_tight() { "; this method attains it" } else { "; this method's bound is the same" }.into()
            }
            Some(value) => format!("; this method's is {} times that", sure_digits(value / best.value, solution)),
            None => String::new(),
        };
        lines.push((best.label(), format!("{}, by {}{comparison}", digits(best.value, 8), best.method)));
    }
    lines.extend(bounds(solution).map(|bounds| (if class.is_tight() { "bounds" } else { "SDP's bounds" }, bounds)));
    lines.push(effort(solution));
    lines
}

pub fn effort(Solution { solver, status, iterations, seconds, .. }: &Solution) -> Line {
    ("solver", format!("{solver}: {status}, {}, {seconds:.3} s", counted(*iterations, "iteration")))
}
