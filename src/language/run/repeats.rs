//! Which calls of the operator repeat an earlier evaluation. They are found once, and every run follows them.

use crate::{Result, memory};

/// The calls in the order in which they run. Most steps are like the one before, so only the others are stored.
#[derive(Debug, Clone, Default)]
pub struct Repeats {
    /// The calls of one step.
    period: usize,
    /// The calls that break the pattern, each with the pattern from there on.
    changes: Vec<(usize, Pattern)>,
    /// Whether the output is the last point that was evaluated.
    pub ends_on_output: bool,
}

/// What one call of a step repeated at the latest step, and how far that index moves from step to step.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
struct Pattern(Option<(usize, isize)>);

impl Pattern {
    fn next(self) -> Self {
        Self(self.0.map(|(index, stride)| (index.wrapping_add_signed(stride), stride)))
    }

    fn repeats(self) -> Option<usize> {
        self.0.map(|(index, _)| index)
    }
}

/// A place in the calls, for writing them or for reading them.
pub struct Cursor {
    pub calls: usize,
    changes: usize,
    patterns: Vec<Pattern>,
}

impl Repeats {
    /// No call repeats another, until it is [recorded](Self::record).
    pub fn new(period: usize) -> Self {
        Self { period, ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.changes.is_empty() && !self.ends_on_output
    }

    pub fn cursor(&self) -> Cursor {
        Cursor { calls: 0, changes: 0, patterns: vec![Pattern::default(); self.period.max(1)] }
    }

    /// Adds a call, with the index of the evaluation that it repeats.
    pub fn record(&mut self, cursor: &mut Cursor, repeats: Option<usize>) -> Result<()> {
        let place = cursor.calls % cursor.patterns.len();
        let (last, pattern) = (cursor.patterns[place].repeats(), &mut cursor.patterns[place]);
        *pattern = pattern.next();
        if pattern.repeats() != repeats {
            *pattern = Pattern(repeats.map(|index| (index, index as isize - last.unwrap_or(index) as isize)));
            self.changes.push((cursor.calls, *pattern));
            if self.changes.len() >= 1 << 20 && self.changes.len().is_power_of_two() {
                memory::require(2.0 * size_of_val(&self.changes[..]) as f64, "the list of repeated points")?;
            }
        }
        cursor.calls += 1;
        Ok(())
    }

    /// The index of the evaluation that the next call repeats.
    #[inline]
    pub fn follow(&self, cursor: &mut Cursor) -> Option<usize> {
        if self.changes.is_empty() {
            return None;
        }
        let place = cursor.calls % cursor.patterns.len();
        let change = self.changes.get(cursor.changes).filter(|(call, _)| *call == cursor.calls);
        cursor.patterns[place] = change.map_or(cursor.patterns[place].next(), |(_, pattern)| *pattern);
        cursor.changes += usize::from(change.is_some());
        cursor.calls += 1;
        cursor.patterns[place].repeats()
    }

    /// How many of the next calls are sure to repeat none.
    pub fn fresh_calls(&self, cursor: &Cursor) -> usize {
        let next = self.changes.get(cursor.changes).map_or(usize::MAX, |(call, _)| call - cursor.calls);
        if cursor.patterns.iter().all(|pattern| pattern.0.is_none()) { next } else { 0 }
    }

    pub fn agrees_with(&self, other: &Self, calls: usize) -> bool {
        let [ours, theirs] =
            [self, other].map(|all| &all.changes[..all.changes.partition_point(|(call, _)| *call < calls)]);
        ours == theirs
    }
}
