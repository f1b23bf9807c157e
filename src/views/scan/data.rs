//! A scan's report as JSON and as CSV.

use std::io;
use std::iter::successors;

use serde::{Serialize, Serializer};

use crate::jobs::Scan;
use crate::jobs::scan::Verdict;
use crate::scan::{Outcome, Row};
use crate::views::json::object;
use crate::{text, to_f64};

/// A part of a scan, with the scan that gives it its names.
struct In<'a, T>(&'a Scan, T);
struct Parameters<'a>(&'a Row);
struct Slope<'a>([&'a Row; 2], f64);

impl Serialize for In<'_, Parameters<'_>> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.values(self.1.0).map(|(name, value)| (name, value.to_string())))
    }
}

impl Serialize for In<'_, &Row> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(scan, row @ Row { probe, outcome, claimed }) = *self;
        let of_worst_case = |number: Option<f64>| number.filter(|_| !scan.is_rate);
        object(serializer)
            .with("method", &scan.methods[probe.method])
            .with("parameters", In(scan, Parameters(row)))
            .with("steps", probe.steps)
            .with("status", outcome.status)
            .with("value", of_worst_case(outcome.value))
            .with("lower", of_worst_case(outcome.lower))
            .with("upper", of_worst_case(outcome.upper))
            .with_some("factor", scan.is_rate.then_some(outcome.value))
            .with_some("period", scan.is_rate.then_some(outcome.period))
            .with_some("tight", (!scan.is_rate).then_some(outcome.is_tight))
            .with_some("claimed", scan.verdict.as_ref().map(|_| claimed))
            .with("reason", &outcome.reason)
            .end()
    }
}

impl Serialize for In<'_, Slope<'_>> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(scan, Slope(rows, slope)) = *self;
        object(serializer)
            .with("method", &scan.methods[rows[0].probe.method])
            .with("parameters", In(scan, Parameters(rows[0])))
            .with("steps", rows.map(|row| row.probe.steps))
            .with("slope", slope)
            .end()
    }
}

impl Serialize for In<'_, &Verdict> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(scan, Verdict { formula, worst, refutation, doubt, .. }) = *self;
        let row = worst.as_ref().map(|(row, _)| row);
        object(serializer)
            .with("formula", formula)
            .with("outcome", if refutation.is_some() { "refuted" } else { "unrefuted" })
            .with("method", row.map(|row| &scan.methods[row.probe.method]))
            .with("steps", row.and_then(|row| row.probe.steps))
            .with("parameters", row.map(|row| In(scan, Parameters(row))))
            .with("ratio", worst.as_ref().map(|(_, ratio)| ratio))
            .with("lower", refutation.as_ref().map(|refutation| refutation.lower.to_string()))
            .with("members", refutation.as_ref().map(|refutation| &refutation.members))
            .with("doubt", doubt)
            .end()
    }
}

impl Serialize for Scan {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let ranges = self.grid.region.parameters.iter().map(|parameter| parameter.span.on_one_line());
        object(serializer)
            .with("methods", &self.methods)
            .with("ranges", Vec::from_iter(ranges))
            .with("measure", self.measure())
            .with("rows", Vec::from_iter(self.rows.iter().map(|row| In(self, row))))
            .with("best", Vec::from_iter(self.best().into_iter().map(|row| In(self, row))))
            .with("slopes", Vec::from_iter(self.slopes().into_iter().map(|(rows, slope)| In(self, Slope(rows, slope)))))
            .with("formula", self.formula())
            .with("formulas", Vec::from_iter((0..self.methods.len()).map(|method| self.formula_of(method))))
            .with("claim", self.verdict.as_ref().map(|verdict| In(self, verdict)))
            .with("commands", &self.commands)
            .with("ended_early", self.early_end.is_some())
            .with("warnings", self.warnings())
            .end()
    }
}

impl Scan {
    /// What a table calls each parameter: its name, with an underscore at the end if a field of the rows has that too.
    pub fn columns(&self) -> Vec<String> {
        let fields = self.rows.first().and_then(|row| serde_json::to_value(In(self, row)).ok()).unwrap_or_default();
        let column = |name: &str| {
            let is_taken = |column: &String| {
                fields.get(column).is_some() || (column != name && self.names().any(|other| other == column))
            };
            successors(Some(name.to_owned()), |column| Some(format!("{column}_"))).find(|column| !is_taken(column))
        };
        self.names().filter_map(column).collect()
    }

    /// One line for each row. The parameters are floats here, so that any program can plot them.
    pub fn write_csv(&self, mut out: impl io::Write) -> io::Result<()> {
        let results = if self.is_rate { "factor,period" } else { "value,lower,upper" };
        let names: String = self.columns().iter().map(|column| format!(",{column}")).collect();
        writeln!(out, "method{names},steps,status,{results}{}", if self.verdict.is_some() { ",claimed" } else { "" })?;
        let float = |number: Option<f64>| number.map_or(String::new(), |number| format!("{number:e}"));
        let whole = |number: Option<usize>| number.map_or(String::new(), |number| number.to_string());
        for Row { probe, outcome: Outcome { status, value, lower, upper, period, .. }, claimed } in &self.rows {
            let mut cells = vec![text::csv_text(&self.methods[probe.method])];
            cells.extend(probe.point.values.iter().map(|value| to_f64(value).to_string()));
            cells.extend([whole(probe.steps), status.to_string(), float(*value)]);
            cells.extend(if self.is_rate { vec![whole(*period)] } else { vec![float(*lower), float(*upper)] });
            cells.extend(self.verdict.as_ref().map(|_| float(*claimed)));
            writeln!(out, "{}", cells.join(","))?;
        }
        Ok(())
    }
}
