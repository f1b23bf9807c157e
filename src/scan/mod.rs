//! Chooses the points of a scan over parameters, and looks for a pattern in their values. It solves nothing itself.
//!
//! | Stage | Module |
//! |---|---|
//! | The even grid | [`grid`] |
//! | More points at kinks and at the edges of a region | [`refine`] |
//! | The local search for the best point, or for the one that is worst for a claim | [`climb`] |
//! | What lies between an end of a range and the nearest point of the grid | [`ends`] |
//! | A closed form | [`formula`] |

mod climb;
mod ends;
mod formula;
mod grid;
mod refine;
mod row;
mod settings;

use std::collections::BTreeMap;

use crate::Result;
pub use formula::{Formula, Judge};
pub use grid::{End, Grid, Point};
pub use refine::Lattice;
pub use row::{Outcome, Probe, Row, Status};
pub use settings::SCAN;

/// Gives the outcome of each probe, or `None` for one that it did not reach because the scan must end.
pub type Solve<'a> = &'a dyn Fn(&[Probe]) -> Result<Vec<Option<Outcome>>>;

pub struct Scanner<'a> {
    pub grid: &'a Grid,
    pub solve: Solve<'a>,
    pub claimed: &'a dyn Fn(&Probe) -> Option<f64>,
    pub rows: Vec<Row>,
    /// Those that a search has passed through. A closed form must fit them too.
    pub visited: Vec<Row>,
}

impl Scanner<'_> {
    /// The rows of these probes, which are not kept.
    pub fn tried(&self, probes: Vec<Probe>) -> Result<Vec<Row>> {
        let outcomes = (self.solve)(&probes)?;
        Ok(probes.into_iter().zip(outcomes).filter_map(|(probe, outcome)| self.row(probe, outcome)).collect())
    }

    fn row(&self, probe: Probe, outcome: Option<Outcome>) -> Option<Row> {
        Some(Row { outcome: outcome?, claimed: (self.claimed)(&probe), probe })
    }

    /// Keeps the rows in order, each once. Returns whether any was new.
    pub fn keep(&mut self, rows: Vec<Row>) -> bool {
        let (count, grid) = (self.rows.len(), self.grid);
        self.rows.extend(rows);
        self.rows.sort_by_cached_key(|row| (grid.curve(&row.probe), row.probe.point.values.clone()));
        self.rows.dedup_by(|next, kept| grid.is_same(&next.probe, &kept.probe));
        self.rows.len() > count
    }

    pub fn add(&mut self, probes: Vec<Probe>) -> Result<bool> {
        let rows = self.tried(probes)?;
        Ok(self.keep(rows))
    }
}

/// The rows in groups that have one key each, in the order of the keys.
pub fn grouped<'a, K: Ord>(rows: impl IntoIterator<Item = &'a Row>, key: impl Fn(&Probe) -> K) -> Vec<Vec<&'a Row>> {
    let mut groups = BTreeMap::<K, Vec<&Row>>::new();
    rows.into_iter().for_each(|row| groups.entry(key(&row.probe)).or_default().push(row));
    groups.into_values().collect()
}
