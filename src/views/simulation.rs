//! Some runs, in JSON, in CSV and on a page.

use std::{fmt, io};

use serde::{Serialize, Serializer};

use super::json::object;
use super::page::{LaidOut, Page};
use crate::jobs::simulation::{OperatorRuns, Residuals, optimal_residual};
use crate::jobs::simulation::{Runs, Simulation};
use crate::jobs::simulation::{TextRun, shown_steps};
use crate::text;

impl Serialize for Simulation {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let object = object(serializer).with("operator", &self.operator).with("dimension", self.dimension);
        match &self.runs {
            Runs::OnOperator(runs) => object
                .with("lipschitz", runs.lipschitz)
                .with("radius", runs.radius)
                .with("fixed_point", runs.fixed_point)
                .with("noisy", runs.noise.is_some())
                .with("displacement", runs.displacement)
                .with("runs", runs.residuals().collect::<Vec<_>>()),
            Runs::OfTexts(runs) => object.with("runs", runs),
        }
        .end()
    }
}

/// A column of the table, and of the CSV.
#[derive(Clone, Copy)]
enum Column<'a> {
    Residuals(Residuals<'a>),
    OptimalResiduals { radius: f64 },
    Measures(&'a TextRun),
    Bounds(&'a TextRun),
}

impl Column<'_> {
    fn title(self, is_csv: bool) -> String {
        match self {
            Self::Residuals(run) => run.method.into(),
            Self::OptimalResiduals { .. } => if is_csv { "bound" } else { "4R²/(k+1)²" }.into(),
            Self::Measures(run) => run.method.clone(),
            Self::Bounds(run) => format!("bound for {}", run.method),
        }
    }

    fn last_step(self) -> usize {
        match self {
            Self::Residuals(run) => run.n - 1,
            Self::OptimalResiduals { .. } => 0,
            Self::Measures(run) | Self::Bounds(run) => run.steps,
        }
    }

    fn at(self, step: usize) -> Option<f64> {
        match self {
            Self::Residuals(run) => run.shown().get(step).copied(),
            Self::OptimalResiduals { radius } => Some(optimal_residual(radius, step)),
            Self::Measures(run) => run.measures.get(step - 1).copied().filter(|measure| !measure.is_nan()),
            Self::Bounds(run) => run.bounds.iter().find(|bound| bound.steps == step).map(|bound| bound.upper),
        }
    }

    /// A bound that was solved for is rounded upwards.
    fn cell(self, step: usize) -> String {
        match (self, self.at(step)) {
            (Self::Bounds(_), Some(bound)) => {
                format!("{:.6e}", text::float_bound(bound, 7, true).parse().unwrap_or(bound))
            }
            (_, Some(value)) => format!("{value:.6e}"),
            (Self::Residuals(run), None) if step < run.n => "diverged".into(),
            _ => String::new(),
        }
    }
}

struct Table<'a> {
    /// The name of the step, and its first and last value.
    index: &'static str,
    first: usize,
    last: usize,
    columns: Vec<Column<'a>>,
}

impl<'a> Table<'a> {
    fn of(simulation: &'a Simulation) -> Self {
        let (index, first, columns): (_, _, Vec<_>) = match &simulation.runs {
            Runs::OnOperator(runs) => {
                let bound = runs.bounding_radius().map(|radius| Column::OptimalResiduals { radius });
                ("k", 0, runs.residuals().map(Column::Residuals).chain(bound).collect())
            }
            Runs::OfTexts(runs) => {
                ("n", 1, runs.iter().flat_map(|run| [Column::Measures(run), Column::Bounds(run)]).collect())
            }
        };
        Self { index, first, last: columns.iter().map(|column| column.last_step()).max().unwrap_or(0), columns }
    }

    /// The header, the round steps, and the last one of each run.
    fn shown_rows(&self) -> Vec<Vec<String>> {
        let mut steps = shown_steps(self.last + 1);
        steps.extend(self.columns.iter().map(|column| column.last_step()));
        steps.retain(|&step| step >= self.first);
        steps.sort_unstable();
        steps.dedup();
        let header = [self.index.into()].into_iter().chain(self.columns.iter().map(|column| column.title(false)));
        let row = |step: usize| {
            [step.to_string()].into_iter().chain(self.columns.iter().map(|column| column.cell(step))).collect()
        };
        [header.collect()].into_iter().chain(steps.into_iter().map(row)).collect()
    }
}

impl Simulation {
    /// Writes every step's value, and the bounds.
    pub fn write_csv(&self, mut out: impl io::Write) -> io::Result<()> {
        let Table { index, first, last, columns } = Table::of(self);
        let titles: String = columns.iter().map(|column| format!(",{}", text::csv_text(&column.title(true)))).collect();
        writeln!(out, "{index}{titles}")?;
        for step in first..=last {
            write!(out, "{step}")?;
            for column in &columns {
                write!(out, ",")?;
                column.at(step).map_or(Ok(()), |value| write!(out, "{value:e}"))?;
            }
            writeln!(out)?;
        }
        Ok(())
    }
}

impl LaidOut for Simulation {
    fn lay_out(&self, f: &mut dyn Page) -> fmt::Result {
        let rows = Table::of(self).shown_rows();
        let place = format!("on {} in dimension {}", text::printable(&self.operator), self.dimension);
        match &self.runs {
            Runs::OnOperator(runs) => on_operator(f, runs, &place, &rows),
            Runs::OfTexts(runs) => of_texts(f, runs, &place, &rows),
        }
    }
}

fn on_operator(f: &mut dyn Page, runs: &OperatorRuns, place: &str, rows: &[Vec<String>]) -> fmt::Result {
    let start = match (runs.displacement, runs.radius) {
        (Some(square), _) => {
            format!("there is no fixed point, and the least residual v has ‖v‖² = {}", text::digits(square, 6))
        }
        (_, Some(radius)) => format!("R = ‖y0 − y⋆‖ = {}, with y⋆ {}", text::digits(radius, 6), runs.fixed_point),
        _ => "no fixed point was found, so there is no bound".into(),
    };
    let (minus, noise) = (
        runs.displacement.map_or("", |_| " − v"),
        runs.noise.as_ref().map_or_else(String::new, |noise| format!(", with {noise}")),
    );
    writeln!(f, "‖y_k − T y_k{minus}‖² {place}{noise}; {start}")?;
    f.table(rows)?;
    if runs.residuals().flat_map(Residuals::shown).any(|&value| 0.0 < value && value < runs.doubtful_below) {
        writeln!(f, "below {:.0e}, rounding may spoil some or all of the digits", runs.doubtful_below)?;
    }
    Ok(())
}

fn of_texts(f: &mut dyn Page, runs: &[TextRun], place: &str, rows: &[Vec<String>]) -> fmt::Result {
    let line = |run: &TextRun| match run.parts.join(", ") {
        parts if parts.is_empty() => run.measure.clone(),
        parts => format!("{}, with {parts}, and lengths scaled by {}", run.measure, text::digits(run.magnification, 6)),
    };
    let lines: Vec<(&str, String)> = runs.iter().map(|run| (run.method.as_str(), line(run))).collect();
    f.fields(&format!("The measure after n steps {place}"), &lines)?;
    writeln!(f)?;
    f.table(rows)?;
    for run in runs.iter().filter(|run| run.overflowed) {
        writeln!(f, "{} diverges: it overflows", run.method)?;
    }
    if runs.iter().any(|run| run.bounds.iter().any(|bound| run.measures[bound.steps - 1] > bound.upper)) {
        let cause = "the run is in double precision, which cannot resolve a measure below about 1e-16 of its terms";
        writeln!(f, "a measure is above its bound; {cause}")?;
    }
    if runs.iter().any(|run| run.bounds.last().is_none_or(|bound| bound.steps < run.steps)) {
        writeln!(
            f,
            "a bound is left out where it is infinite, or would take more than about a second; pep-run with no \
             command computes those"
        )?;
    }
    Ok(())
}
