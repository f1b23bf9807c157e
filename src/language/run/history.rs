//! The values of one variable that can still be read.

use std::collections::BTreeMap;

/// A sequence that looks back further than this keeps all its values.
const MAX_REACH: i64 = 1 << 16;

/// How an index moves with k.
#[derive(Clone, Copy)]
pub enum Access {
    Fixed(i64),
    /// k plus this.
    Moving(i64),
    Other,
}

#[derive(Clone)]
pub struct History<T> {
    /// The values that the steps set, each in the place of its index modulo the length. Empty if all are kept.
    recent: Vec<Option<(i64, T)>>,
    kept: BTreeMap<i64, T>,
    /// The indices that are read at every step, or at the end.
    pinned: Vec<i64>,
    /// Whether some index moves in another way than k does.
    keeps_all: bool,
}

impl<T: Clone> History<T> {
    /// It keeps every value until it is told the [`accesses`](Self::limit_to).
    pub fn new() -> Self {
        Self { recent: Vec::new(), kept: BTreeMap::new(), pinned: Vec::new(), keeps_all: true }
    }

    pub fn limit_to(&mut self, accesses: &[Access]) {
        let (mut least, mut most) = (i64::MAX, i64::MIN);
        for access in accesses {
            match *access {
                Access::Fixed(index) => self.pinned.push(index),
                Access::Moving(offset) => (least, most) = (least.min(offset), most.max(offset)),
                Access::Other => return,
            }
        }
        self.keeps_all = false;
        if least <= most && most - least < MAX_REACH {
            self.recent = vec![None; ((most - least + 1) as usize).next_power_of_two()];
        }
    }

    /// The least index from `first` on that may be read other than in passing.
    pub fn special_from(&self, first: i64) -> Option<i64> {
        if self.keeps_all { Some(first) } else { self.pinned.iter().copied().filter(|&index| index >= first).min() }
    }

    fn place(&self, index: i64) -> usize {
        index as usize & self.recent.len().wrapping_sub(1)
    }

    pub fn get(&self, index: i64) -> Option<&T> {
        match self.recent.get(self.place(index)) {
            Some(Some((held, value))) if *held == index => Some(value),
            _ => self.kept.get(&index),
        }
    }

    pub fn set(&mut self, index: i64, value: T) {
        let place = self.place(index);
        match self.recent.get_mut(place) {
            Some(slot) if !self.pinned.contains(&index) => *slot = Some((index, value)),
            _ => _ = self.kept.insert(index, value),
        }
    }
}
