//! A scan's report in words.

mod data;
pub(super) mod lines;

use std::fmt;

use super::page::{LaidOut, Line, Page, block};
use crate::jobs::Scan;
use crate::jobs::scan::{Refutation, Verdict};
use crate::scan::{Row, SCAN, Status};
use crate::{Rational, text, to_f64};
use lines::{Lines, spread};

/// A report lists this many curves, and its table has this many columns and rows.
const MOST_LISTED: usize = 10;
const MOST_COLUMNS: usize = 6;
const MOST_ROWS: usize = 21;
/// Five digits of a factor above this would hide its distance from 1.
const NEAR_ONE: f64 = 0.999;
const POINTS: &str = "the claim's N is n + 1, the number of points. For the number of steps, write n";
const LOCAL: &str = "a local search found this, and it may have stopped short in a narrow valley";
const OWN_START: &str = "a cycle starts from a state of its own, which the text's start may never reach";
const NOT_PROVED: &str = "these factors were found in floats, and are not proved";
const NOT_TIGHT: &str = "a class is not known to be tight, so its values are upper bounds on the worst case";

/// What the report and the figure call a row that has no value.
pub(super) fn words(status: Status) -> &'static str {
    match status {
        Status::Solved => "solved",
        Status::Inaccurate => "not solved to the tolerance",
        Status::Failed => "not solved",
        Status::Unbounded => "unbounded",
        Status::Infeasible => "no run meets the givens",
        Status::NoFactor => "no factor was found",
        Status::Cycle => "a cycle was found, so it does not converge",
        Status::Error => "not a valid problem",
    }
}

impl Scan {
    /// "n = 5 and g = 1/2", with the method if there are several.
    fn place(&self, row: &Row) -> String {
        let steps = row.probe.steps.map(|steps| format!("n = {steps}"));
        let values = self.values(row).map(|(name, value)| format!("{name} = {}", shown(value)));
        let place = steps.into_iter().chain(values).collect::<Vec<_>>().join(", ");
        if self.methods.len() > 1 {
            format!("{place} ({})", self.methods[row.probe.method]).trim_start().into()
        } else {
            place
        }
    }

    /// The least and the greatest of each number among these rows.
    fn extent(&self, rows: &[&Row]) -> String {
        let ends = |name: &str, values: Vec<Rational>| match (values.iter().min()?, values.iter().max()?) {
            (least, most) if least == most => Some(format!("{name} = {}", shown(least))),
            (least, most) => Some(format!("{name} from {} to {}", shown(least), shown(most))),
        };
        let steps = ends("n", rows.iter().filter_map(|row| Some(row.probe.steps?.into())).collect());
        let of_parameter = |(place, name): (usize, &str)| {
            ends(name, rows.iter().map(|row| row.probe.point.values[place].clone()).collect())
        };
        steps.into_iter().chain(self.names().enumerate().filter_map(of_parameter)).collect::<Vec<_>>().join(", ")
    }

    fn value_text(&self, row: &Row) -> String {
        row.outcome.value.map_or_else(
            || row.outcome.status.to_string(),
            |value| text::digits(value, if self.is_rate && value < NEAR_ONE { 5 } else { 7 }),
        )
    }

    fn status_lines(&self) -> Vec<String> {
        let line = |(status, rows): (Status, Vec<&Row>)| match (status, &rows[0].outcome.reason, self.extent(&rows)) {
            (Status::Solved, ..) => format!("{} {}", rows.len(), if self.is_rate { "with a factor" } else { "solved" }),
            (_, reason, extent) => {
                let cause = reason
                    .iter()
                    .flat_map(|reason| reason.lines().next())
                    .map(|cause| format!(". At the first: {cause}"));
                let extent = if extent.is_empty() { extent } else { format!(", with {extent}") };
                format!("{}: {}{extent}{}", rows.len(), words(status), String::from_iter(cause))
            }
        };
        self.by_status().into_iter().map(line).collect()
    }

    fn best_lines(&self) -> Vec<String> {
        let best = spread(self.best(), MOST_LISTED);
        let is_at_end = |row: &Row| self.grid.is_last_before_open_end(row, &self.rows);
        let is_flat = |best: &Row| {
            let mut on_curve =
                self.rows.iter().filter(|row| self.grid.curve(&row.probe) == self.grid.curve(&best.probe));
            !self.grid.intervals.is_empty() && on_curve.all(|row| best.is_level_with(row))
        };
        let line = |row: &&Row| {
            let mark = if is_at_end(row) { " (*)" } else { "" };
            let flat = if is_flat(row) { ", but the value hardly changes over the range" } else { "" };
            format!("{} at {}{mark}{flat}", self.value_text(row), self.place(row))
        };
        let note = best
            .iter()
            .any(|row| is_at_end(row))
            .then(|| "(*) is next to an open end of a range, and the value may fall further there".into());
        let is_local = self.grid.intervals.len() > 1 && !best.is_empty();
        best.iter().map(line).chain(note).chain(is_local.then(|| LOCAL.into())).collect()
    }

    /// The values that no table has, since they lack the parameter or the length that it runs along.
    fn lone_lines(&self) -> Vec<String> {
        let is_by_length =
            self.grid.region.parameters.is_empty() || self.lines().is_some_and(|lines| lines.axis == "n");
        let lone = self.rows.iter().filter(|row| is_by_length && row.probe.steps.is_none());
        let line = |row: &Row| match self.label(row, &[], false) {
            label if label.is_empty() => self.value_text(row),
            label => format!("{} for {label}", self.value_text(row)),
        };
        lone.map(line).collect()
    }

    fn slope_lines(&self) -> Vec<String> {
        let line = |([first, last], slope): ([&Row; 2], f64)| {
            format!(
                "{slope:.3} on logarithmic axes, from n = {} to {}",
                first.probe.steps.unwrap_or(0),
                self.place(last).trim_start_matches("n = ")
            )
        };
        spread(self.slopes(), MOST_LISTED).into_iter().map(line).collect()
    }

    fn formula_lines(&self) -> Vec<String> {
        let line = |method: usize| {
            let whose = if self.formula().is_some() { String::new() } else { format!(" of {}", self.methods[method]) };
            let length =
                self.formulas[method].as_ref()?.steps.map_or(String::new(), |steps| format!(", for n = {steps}"));
            Some(format!(
                "{} fits every row{whose}{length}. This is a conjecture, and not a proof",
                self.formula_of(method)?
            ))
        };
        let lines: Vec<String> = (0..self.methods.len())
            .filter_map(line)
            .take(if self.formula().is_some() { 1 } else { MOST_LISTED })
            .collect();
        if lines.is_empty() && self.rows.len() > self.methods.len() {
            vec!["no closed form was found".into()]
        } else {
            lines
        }
    }

    fn claim_lines(&self, verdict: &Verdict) -> Vec<Line> {
        let formula = &verdict.formula;
        let beside = |row: &Row, ratio: f64| match row.outcome.value.zip(row.claimed) {
            Some((value, claimed)) if claimed <= 0.0 => {
                format!("{}, beside a claim of {}", text::digits(value, 7), text::short(claimed))
            }
            _ if ratio.is_finite() => {
                let is_barely_refuted = verdict.refutation.is_some() && ratio < 1.0 + SCAN.tight;
                format!("{} times the claim", text::digits(ratio, if is_barely_refuted { 10 } else { 7 }))
            }
            _ => "above the claim".into(),
        };
        let Some((worst, ratio)) = &verdict.worst else {
            return vec![(
                "claim",
                format!("{formula} was not tested, since no row has both its value and a worst case"),
            )];
        };
        if let Some(Refutation { lower, claimed, members, cap, .. }) = &verdict.refutation {
            let (lower, claimed) = (text::bound(lower, 10, false), text::bound(claimed, 10, true));
            let mut lines = vec![
                ("claim", format!("{formula} is REFUTED, by an exact proof")),
                (
                    "where",
                    format!(
                        "at {} the worst case is at least {lower}, and the claim is at most {claimed}",
                        self.place(worst)
                    ),
                ),
                ("ratio", format!("there the worst case is {}", beside(worst, *ratio))),
            ];
            let member = |(name, [real, imaginary]): &(String, [f64; 2])| {
                format!("{name} multiplies by {real:.8} {imaginary:+.8}i")
            };
            let members = members.iter().map(member).collect::<Vec<_>>().join(", and ");
            lines.extend((!members.is_empty()).then(|| ("example", format!("{members}, in the complex plane. This is a true member of the class, and the run on it was checked exactly"))));
            lines.extend(cap.iter().map(|cap| {
                (
                    "note",
                    format!(
                        "the worst case is infinite there, so the proof is about the least of the measure and {cap}"
                    ),
                )
            }));
            return lines;
        }
        let ratios = self.rows.iter().filter_map(|row| Some((row, Verdict::ratio(row)?)));
        let ratios: Vec<(&Row, f64)> = ratios.collect();
        let tight: Vec<&Row> =
            ratios.iter().filter(|(_, ratio)| (ratio - 1.0).abs() <= SCAN.tight).map(|(row, _)| *row).collect();
        let doubt = verdict.doubt.as_ref().map_or(String::new(), |doubt| format!(". {doubt}"));
        let mut lines = vec![("claim", format!("{formula} is not refuted. This is no proof that it holds{doubt}"))];
        let at = |row: &Row, ratio: f64| {
            format!("at {}, where the {} is {}", self.place(row), self.subject(), beside(row, ratio))
        };
        lines.extend((*ratio > 1.0 + SCAN.tight).then(|| ("highest", at(worst, *ratio))));
        lines.push(match tight.len() {
            0 if *ratio > 1.0 => ("tight", "at no row".into()),
            0 => ("tight", format!("at no row. It is nearest {}", at(worst, *ratio))),
            count => {
                ("tight", format!("at {count} of {}, with {}", text::counted(ratios.len(), "row"), self.extent(&tight)))
            }
        });
        let loosest = ratios
            .iter()
            .filter(|(row, ratio)| row.outcome.value.is_some() && *ratio < 1.0 - SCAN.tight)
            .min_by(|a, b| a.1.total_cmp(&b.1));
        lines.extend(loosest.map(|(row, ratio)| ("loosest", at(row, *ratio))));
        let untested: Vec<&Row> =
            self.rows.iter().filter(|row| row.claimed.is_none() || row.outcome.value.is_none()).collect();
        let cause = "the claim has no value or the worst case was not found";
        lines.extend((!untested.is_empty()).then(|| {
            (
                "untested",
                format!("{}, where {cause}, with {}", text::counted(untested.len(), "row"), self.extent(&untested)),
            )
        }));
        lines
    }

    /// What a row's value is.
    pub(super) fn subject(&self) -> &'static str {
        match (self.is_rate, self.is_tight()) {
            (true, _) => "linear factor",
            (_, true) => "worst case",
            _ => "SDP's value",
        }
    }

    fn table(&self) -> Option<Vec<Vec<String>>> {
        let Lines { axis, lines } = self.lines()?;
        let lines = spread(lines, MOST_COLUMNS);
        let title = |label: &String| if label.is_empty() { self.subject().into() } else { label.clone() };
        let mut places: Vec<&Rational> = lines.iter().flat_map(|line| &line.points).map(|(at, _)| at).collect();
        places.sort();
        // The points of the even grid are on every curve.
        let is_even = |at: &&Rational| {
            lines.iter().flat_map(|line| &line.points).any(|(of, row)| of == *at && self.grid.is_even(&row.probe.point))
        };
        places.dedup();
        places.retain(is_even);
        let row = |at: &Rational| {
            let cells = lines.iter().map(|line| {
                line.points.iter().find(|(of, _)| of == at).map_or(String::new(), |(_, row)| self.value_text(row))
            });
            [shown(at).split(" ≈ ").last().unwrap_or_default().to_owned()].into_iter().chain(cells).collect()
        };
        let titles = [axis].into_iter().chain(lines.iter().map(|line| title(&line.label))).collect();
        Some(
            [titles]
                .into_iter()
                .chain(
                    spread(places, if self.grid.intervals.is_empty() { MOST_ROWS } else { MOST_ROWS / 2 + 1 })
                        .into_iter()
                        .map(row),
                )
                .collect(),
        )
    }
}

/// A fraction, with its size if that is hard to see.
fn shown(value: &Rational) -> String {
    match text::number(value) {
        fraction if fraction.contains('/') && fraction.len() > 5 => {
            format!("{fraction} ≈ {}", text::digits(to_f64(value), 5))
        }
        plain => plain,
    }
}

impl LaidOut for Scan {
    fn lay_out(&self, f: &mut dyn Page) -> fmt::Result {
        let ranges: Vec<String> =
            self.grid.region.parameters.iter().map(|parameter| parameter.span.on_one_line()).collect();
        let mut lines: Vec<Line> = [("ranges", &ranges), ("fixed", &self.fixed)]
            .into_iter()
            .filter(|(_, items)| !items.is_empty())
            .map(|(label, items)| (label, items.join("; ")))
            .collect();
        lines.extend(block("rows", self.status_lines()));
        lines.extend(block(if self.is_rate { "factor" } else { "value" }, self.lone_lines()));
        match &self.verdict {
            Some(verdict) => lines.extend(self.claim_lines(verdict)),
            None => lines.extend(block("best", self.best_lines())),
        }
        lines.extend(block("slope", self.slope_lines()));
        lines.extend(block("formula", self.formula_lines()));
        lines.extend(self.is_rate.then(|| ("note", NOT_PROVED.into())));
        lines.extend(
            self.rows.iter().any(|row| row.outcome.status == Status::Cycle).then(|| ("note", OWN_START.into())),
        );
        lines.extend(self.verdict.iter().filter(|verdict| verdict.has_points).map(|_| ("note", POINTS.into())));
        lines.extend((!self.is_tight()).then(|| ("note", NOT_TIGHT.into())));
        let measure = self.measure().unwrap_or("each method's measure");
        f.fields(&format!("{}: the {} of {measure}", self.methods.join(", "), self.subject()), &lines)?;
        if let Some(table) = self.table().filter(|table| table.len() > 1) {
            writeln!(f)?;
            f.table(&table)?;
        }
        let what = if ranges.is_empty() { "a factor" } else { "the best point" };
        self.commands.first().map(|_| writeln!(f, "\nTo prove {what}, run")).transpose()?;
        self.commands.iter().try_for_each(|command| writeln!(f, "  {}", text::printable(command)))
    }
}
