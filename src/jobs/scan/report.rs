//! What a scan has found.

use super::claim::Verdict;
use super::subject::Subject;
use crate::jobs::Proved;
use crate::scan::{Formula, Grid, Probe, Row, Status, grouped};
use crate::{Rational, text};

/// A scan passes on this many different warnings.
const MOST_WARNINGS: usize = 5;

/// The worst cases, or the linear factors, of some methods over their parameters and lengths.
#[derive(Debug, Clone)]
pub struct Scan {
    pub(crate) methods: Vec<String>,
    pub(crate) grid: Grid,
    pub(crate) is_rate: bool,
    /// By method, then by length, and then by their parameters.
    pub(crate) rows: Vec<Row>,
    /// One for each method.
    pub(crate) formulas: Vec<Option<Formula>>,
    pub(crate) verdict: Option<Verdict>,
    /// The class, the noise and the values that all rows share, as far as they were given.
    pub(crate) fixed: Vec<String>,
    /// For each method that has a linear factor, the command that proves its best.
    pub(crate) commands: Vec<String>,
    pub(crate) early_end: Option<&'static str>,
}

impl Scan {
    pub(super) fn new(
        subject: &Subject,
        rows: Vec<Row>,
        formulas: Vec<Option<Formula>>,
        verdict: Option<Verdict>,
        early_end: Option<&'static str>,
    ) -> Self {
        let (request, setting) = (subject.request, &subject.request.setting);
        let command = |rows: Vec<&Row>| {
            Row::least(&rows).and_then(|Row { probe, .. }| subject.rate_command(probe.method, &probe.point.values))
        };
        let commands =
            grouped(&rows, |probe| probe.method).into_iter().filter(|_| request.is_rate).filter_map(command).collect();
        let noise = (!setting.noise.is_zero()).then(|| format!("noise = {}", text::number(&setting.noise)));
        let set = request.set.0.iter().map(|(name, value)| format!("{name} = {}", value.span.on_one_line()));
        let fixed = subject.classes().into_iter().chain(noise).chain(set).collect();
        let (methods, grid) = (subject.names.clone(), subject.grid.clone());
        Self { methods, grid, is_rate: request.is_rate, rows, formulas, verdict, fixed, commands, early_end }
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.grid.region.parameters.iter().map(|parameter| parameter.name.as_str())
    }

    pub(crate) fn curves(&self) -> Vec<Vec<&Row>> {
        grouped(&self.rows, |probe| self.grid.curve(probe))
    }

    /// The row of each curve with the least value, if there is a parameter to choose.
    pub(crate) fn best(&self) -> Vec<&Row> {
        self.curves().iter().filter(|_| !self.grid.axes().is_empty()).filter_map(|rows| Row::least(rows)).collect()
    }

    /// The rows of each method at each point, by their length. There are none if a parameter has an interval.
    pub(crate) fn by_length(&self) -> Vec<Vec<&Row>> {
        let key =
            |probe: &Probe| (probe.method, Vec::from_iter(probe.point.shares.iter().map(|&entry| entry as usize)));
        grouped(self.rows.iter().filter(|row| self.grid.intervals.is_empty() && row.probe.steps.is_some()), key)
    }

    /// For each of those, its last two rows with a positive value, and the slope between them on two logarithmic axes.
    pub(crate) fn slopes<'a>(&'a self) -> Vec<([&'a Row; 2], f64)> {
        let logarithms = |row: &Row| {
            Some([(row.probe.steps? as f64).ln(), row.outcome.value?.ln()])
                .filter(|both| both.iter().all(|log| log.is_finite()))
        };
        let slope = |rows: Vec<&'a Row>| {
            let mut last = rows.into_iter().rev().filter_map(|row| Some((row, logarithms(row)?)));
            let ((second, [x1, y1]), (first, [x0, y0])) = (last.next()?, last.next()?);
            Some(([first, second], (y1 - y0) / (x1 - x0)))
        };
        self.by_length().into_iter().filter_map(slope).collect()
    }

    pub(crate) fn formula_of(&self, method: usize) -> Option<String> {
        self.formulas[method].as_ref().map(|formula| formula.text(self.names().map(String::from)))
    }

    /// A closed form that fits the rows of every method. It is a conjecture.
    pub fn formula(&self) -> Option<String> {
        self.formula_of(0)
            .filter(|first| (1..self.methods.len()).all(|method| self.formula_of(method).as_ref() == Some(first)))
    }

    /// The proof that refutes the claim, if there is one.
    pub fn refutation(&self) -> Option<&Proved> {
        Some(&self.verdict.as_ref()?.refutation.as_ref()?.proof)
    }

    /// Where that proof refutes it.
    pub(crate) fn refuted_row(&self) -> Option<&Row> {
        self.refutation().and(self.verdict.as_ref()?.worst.as_ref()).map(|(row, _)| row)
    }

    /// What the methods bound, if that is the same for all.
    pub(crate) fn measure(&self) -> Option<&str> {
        let mut measures = self.rows.iter().filter_map(|row| row.outcome.measure.as_deref());
        measures.next().filter(|first| measures.all(|other| other == *first))
    }

    pub(crate) fn is_tight(&self) -> bool {
        self.rows.iter().all(|row| row.outcome.is_tight != Some(false))
    }

    /// Each status that a row has, with those rows.
    pub(crate) fn by_status(&self) -> Vec<(Status, Vec<&Row>)> {
        let mut rows: Vec<&Row> = self.rows.iter().collect();
        rows.sort_by_key(|row| row.outcome.status);
        rows.chunk_by(|a, b| a.outcome.status == b.outcome.status)
            .map(|rows| (rows[0].outcome.status, rows.to_vec()))
            .collect()
    }

    pub(crate) fn values<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = (&'a str, &'a Rational)> + Clone {
        self.names().zip(&row.probe.point.values)
    }

    /// Where a text may have been meant otherwise, or the scan was cut short.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings: Vec<String> = Vec::new();
        let of_rows =
            self.rows.iter().flat_map(|row| row.outcome.warnings.iter().map(|warning| (row.probe.method, warning)));
        // A warning quotes its line, which has other numbers at each point.
        let cause = |warning: &str| warning.lines().next().map(|line| line.replace(char::is_numeric, ""));
        for warning in of_rows.map(|(method, warning)| format!("{}: {warning}", self.methods[method])) {
            if warnings.len() < MOST_WARNINGS && warnings.iter().all(|known| cause(known) != cause(&warning)) {
                warnings.push(warning);
            }
        }
        warnings.extend(self.refutation().iter().flat_map(|proof| proof.warnings()).cloned());
        warnings.extend(
            self.early_end.map(|cause| format!("the scan ended early, since {cause}; these are the rows so far")),
        );
        warnings
    }
}
