//! How much memory is left under one limit.

/// How much may still be allocated, and what sets that limit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Room {
    pub(super) bytes: f64,
    pub(super) limit: &'static str,
}

pub(super) fn least(rooms: impl IntoIterator<Item = Room>) -> Option<Room> {
    rooms.into_iter().min_by(|a, b| a.bytes.total_cmp(&b.bytes))
}
