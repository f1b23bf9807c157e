//! Looks between an end of an interval and the nearest point of the grid. If a range is far too long, all that matters is there.

use std::iter::successors;

use super::grid::Grid;
use super::row::{Probe, Row, Status};
use super::settings::SCAN;
use super::{Scanner, grouped};
use crate::Result;

impl Grid {
    /// Whether this row is next to an open end, with none of the `others` between the two.
    pub fn is_last_before_open_end(&self, Row { probe, .. }: &Row, others: &[Row]) -> bool {
        self.open_ends_within(&probe.point, SCAN.least_gap).into_iter().any(|(end, distance)| {
            let is_between = |Row { probe: other, .. }: &Row| {
                let (its_end, its_distance) = self.nearer_end(&other.point, end.axis);
                let is_in_line = probe.point.values[..end.axis] == other.point.values[..end.axis];
                its_end == end && its_distance < distance / 2.0 && is_in_line && self.curve(other) == self.curve(probe)
            };
            !others.iter().any(is_between)
        })
    }
}

impl Scanner<'_> {
    /// Probes beside each of these rows that is the grid's last before an open end, and far nearer to that.
    pub fn near_open_ends(&self, rows: &[&Row]) -> Vec<Probe> {
        let (grid, mut probes) = (self.grid, Vec::new());
        for end in grid.ends().filter(|end| end.is_open) {
            let distances = if grid.region.is_endless(end.axis) { &SCAN.any_scale[..] } else { &SCAN.near_ends[..] };
            let distances = if grid.intervals.len() == 1 { distances } else { &distances[..1] };
            let is_last = |row: &&&Row| {
                let (its_end, distance) = grid.nearer_end(&row.probe.point, end.axis);
                its_end == end && (distance - 1.0 / grid.parts(end.axis) as f64).abs() < 1e-9
            };
            for Row { probe, .. } in rows.iter().filter(is_last) {
                probes.extend(distances.iter().filter_map(|&distance| grid.off_end(probe, end, distance, 1.0)));
            }
        }
        probes
    }

    /// Gives each curve that has no value those that there are next to its ends.
    pub(super) fn reach_for_values(&mut self) -> Result<()> {
        let (grid, mut probes) = (self.grid, Vec::new());
        let curves = grouped(&self.rows, |probe| grid.curve(probe));
        for rows in curves.iter().filter(|rows| rows.iter().all(|row| row.outcome.value.is_none())) {
            let places = grid.ends().flat_map(|end| SCAN.any_scale.map(|distance| (end, distance)));
            probes.extend(places.filter_map(|(end, distance)| grid.off_end(&rows[0].probe, end, distance, 1.0)));
        }
        let found = self.tried(probes)?.into_iter().filter(|row| row.outcome.value.is_some()).collect();
        self.keep(found);
        Ok(())
    }

    /// Keeps the row at which a search for the least value has ended, and those that show it to be a dip if it is next to an end.
    pub(super) fn keep_least(&mut self, least: Row) -> Result<()> {
        let (grid, Some(value)) = (self.grid, least.outcome.value) else { return Ok(()) };
        let ends = grid.open_ends_within(&least.probe.point, SCAN.least_gap).into_iter();
        let nearer = ends.filter_map(|(end, distance)| grid.off_end(&least.probe, end, distance / 4.0, 0.5));
        let is_higher = |Row { outcome, .. }: &Row| match outcome.value {
            Some(other) => other > value + SCAN.tight * value.abs(),
            None => matches!(outcome.status, Status::Unbounded | Status::NoFactor | Status::Cycle),
        };
        let (mut rows, others): (Vec<Row>, Vec<Row>) = self.tried(nearer.collect())?.into_iter().partition(is_higher);
        // Where the value falls on and on, no point is best, and a long fraction would serve nobody.
        let falls_on = !others.iter().all(|row| least.is_level_with(row));
        let moderate = self.moderate(&least, &|row| Some(-row.outcome.value?)).filter(|_| falls_on);
        if others.is_empty() {
            rows.extend(self.tried(self.ladder(&least))?);
        }
        rows.push(moderate.unwrap_or(least));
        self.keep(rows);
        Ok(())
    }

    /// On a curve, the probes that lead from the grid to this row and beyond, if it lies between the grid and an end.
    fn ladder(&self, Row { probe, .. }: &Row) -> Vec<Probe> {
        let (grid, &[axis]) = (self.grid, &self.grid.intervals[..]) else { return Vec::new() };
        let ((end, own), cell) = (grid.nearer_end(&probe.point, axis), 1.0 / grid.parts(axis) as f64);
        let rungs = successors(Some(cell * SCAN.rung), |distance| Some(distance * SCAN.rung));
        let rungs =
            rungs.take_while(|distance| 0.0 < own && own < cell - SCAN.least_gap && *distance > own * SCAN.last_rung);
        rungs.filter_map(|distance| grid.off_end(probe, end, distance, 1.0 / 8.0)).collect()
    }

    /// For a row that is very near an open end, the highest that was seen on its curve at the usual distance from those.
    pub fn moderate(&self, row: &Row, height: &dyn Fn(&Row) -> Option<f64>) -> Option<Row> {
        let grid = self.grid;
        let is_moderate = |row: &Row| grid.open_ends_within(&row.probe.point, SCAN.least_step / 2.0).is_empty();
        let seen = self.rows.iter().chain(&self.visited).filter(|_| !is_moderate(row));
        let rivals = seen.filter(|other| grid.curve(&other.probe) == grid.curve(&row.probe) && is_moderate(other));
        let highest = rivals.filter_map(|other| Some((height(other)?, other))).max_by(|a, b| a.0.total_cmp(&b.0));
        highest.map(|(_, other)| other.clone())
    }
}
