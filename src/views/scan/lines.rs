//! The rows of a scan as lines over one axis, for its table and its figure.

use crate::jobs::Scan;
use crate::language::Parameter;
use crate::scan::{Probe, Row, grouped};
use crate::{Rational, text};

pub struct Lines<'a> {
    /// The name of the number that changes along them.
    pub axis: String,
    pub lines: Vec<Line<'a>>,
}

pub struct Line<'a> {
    /// What tells it from the others.
    pub label: String,
    pub points: Vec<(Rational, &'a Row)>,
}

/// At most this many of the items, evenly spaced, with the first and the last.
pub fn spread<T>(items: Vec<T>, most: usize) -> Vec<T> {
    let last = items.len().max(most) - 1;
    let is_kept = |place: usize| (0..most).any(|part| (part * last + most / 2 - 1) / (most - 1) == place);
    items.into_iter().enumerate().filter(|(place, _)| is_kept(*place)).map(|(_, item)| item).collect()
}

impl Scan {
    pub(in crate::views) fn has_lengths(&self) -> bool {
        self.rows.iter().any(|row| row.probe.steps != self.rows[0].probe.steps)
    }

    /// What tells this row's line or map from the others. It leaves out the parameters `along` that, and n unless it `has_steps`.
    pub(in crate::views) fn label(&self, row: &Row, along: &[usize], has_steps: bool) -> String {
        let method = (self.methods.len() > 1).then(|| self.methods[row.probe.method].clone());
        let steps = row.probe.steps.filter(|_| has_steps && self.has_lengths()).map(|steps| format!("n = {steps}"));
        let entry = |(place, parameter): (usize, &Parameter)| {
            let formula = parameter.formulas()[row.probe.point.shares[place] as usize];
            let is_plain = formula.all().iter().all(|part| part.reference().is_none());
            let value =
                if is_plain { text::number(&row.probe.point.values[place]) } else { formula.span.on_one_line() };
            format!("{} = {value}", parameter.name)
        };
        let lists =
            self.grid.region.parameters.iter().enumerate().filter(|(place, _)| !along.contains(place)).map(entry);
        method.into_iter().chain(steps).chain(lists).collect::<Vec<_>>().join(", ")
    }

    /// They run along the one interval. With none, they run along n or along a list, whichever has more values. `None` for a map.
    pub(in crate::views) fn lines(&self) -> Option<Lines<'_>> {
        let (parameters, by_length) = (&self.grid.region.parameters, self.by_length());
        let lengths = by_length.iter().map(Vec::len).max().unwrap_or(0);
        let longest = (0..parameters.len()).rev().max_by_key(|&place| parameters[place].formulas().len());
        let axis = match self.grid.intervals[..] {
            [only] => Some(only),
            [] => longest.filter(|&list| parameters[list].formulas().len() > lengths),
            _ => return None,
        };
        let Some(axis) = axis else {
            let points =
                |rows: Vec<_>| rows.into_iter().map(|row: &Row| (row.probe.steps.unwrap_or(0).into(), row)).collect();
            let lines =
                by_length.into_iter().map(|rows| Line { label: self.label(rows[0], &[], false), points: points(rows) });
            return Some(Lines { axis: "n".into(), lines: lines.collect() }).filter(|_| lengths > 0);
        };
        let key = |probe: &Probe| {
            let others = probe.point.shares.iter().enumerate().filter(|(place, _)| *place != axis);
            (probe.method, probe.steps, Vec::from_iter(others.map(|(_, &entry)| entry as usize)))
        };
        let line = |rows: Vec<_>| {
            let mut points: Vec<(Rational, &Row)> =
                rows.iter().map(|&row: &&Row| (row.probe.point.values[axis].clone(), row)).collect();
            points.sort_by(|a, b| a.0.cmp(&b.0));
            Line { label: self.label(rows[0], &[axis], true), points }
        };
        let lines = grouped(&self.rows, key).into_iter().map(line).collect();
        Some(Lines { axis: parameters[axis].name.clone(), lines })
    }
}
