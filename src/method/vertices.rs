//! The vertices of the optimal set, by their parents. The *arc* of point j joins it to its parent.
//!
//! The H-dual of a vertex is optimal exactly when no two arcs cross. The manual's mathematics has the proof.

use super::design::require_size;
use super::require_length;
use crate::Result;

/// The parents of all (N−1)! vertices, in lexicographic order. Give each to [`vertex`](super::vertex).
pub fn vertices(n: usize) -> Result<Vertices> {
    require_length(n).and(require_size(n))?;
    Ok(Vertices::new(n, Kind::Any))
}

/// The iterator that [`vertices`] returns.
#[derive(Debug, Clone)]
pub struct Vertices {
    n: usize,
    kind: Kind,
    /// For a self-dual vertex, the parents of its first half.
    next: Option<Vec<usize>>,
}

/// Each is a part of the one before it.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
enum Kind {
    Any,
    Uncrossed,
    /// An uncrossed vertex that is glued to its own H-dual.
    SelfDual,
}

impl Vertices {
    fn new(n: usize, kind: Kind) -> Self {
        let listed = if kind == Kind::SelfDual { n.is_multiple_of(2).then_some(n / 2) } else { Some(n) };
        Self { n, kind, next: listed.map(|n| (2..=n).collect()) }
    }

    /// If `only` is true, begins again with only the vertices whose H-dual is optimal. It goes straight to those.
    pub fn with_optimal_dual(self, only: bool) -> Self {
        self.narrowed(only, Kind::Uncrossed)
    }

    /// The same for the vertices that are their own H-dual. There are none for an odd N above 1.
    pub fn with_self_dual(self, only: bool) -> Self {
        self.narrowed(only, Kind::SelfDual)
    }

    fn narrowed(self, only: bool, kind: Kind) -> Self {
        if only && self.n > 1 && kind > self.kind { Self::new(self.n, kind) } else { self }
    }
}

impl Iterator for Vertices {
    type Item = Vec<usize>;

    fn next(&mut self) -> Option<Vec<usize>> {
        let parents = self.next.take()?;
        let n = parents.len() + 1;
        let farthest = |at: usize| if self.kind == Kind::Any { n } else { farthest_uncrossed(&parents, at) };
        let raised = |at: usize| parents[..at].iter().copied().chain([parents[at] + 1]).chain(at + 3..=n).collect();
        self.next = (0..n - 1).rfind(|&at| parents[at] < farthest(at)).map(raised);
        Some(if self.kind == Kind::SelfDual { glued(&parents, &dual(&parents)) } else { parents })
    }
}

/// The last parent that point `at` + 1 can have without crossing the arc of an earlier point.
fn farthest_uncrossed(parents: &[usize], at: usize) -> usize {
    parents[..at].iter().copied().filter(|&parent| parent > at + 1).min().unwrap_or(parents.len() + 1)
}

pub(crate) fn has_crossing_arcs(parents: &[usize]) -> bool {
    (0..parents.len()).any(|at| parents[at] > farthest_uncrossed(parents, at))
}

/// Gluing keeps the arcs of both parts, and adds one between their last points.
fn glued(first: &[usize], second: &[usize]) -> Vec<usize> {
    let shift = first.len() + 1;
    let later = second.iter().map(|parent| parent + shift);
    first.iter().copied().chain([shift + second.len() + 1]).chain(later).collect()
}

/// An uncrossed vertex is glued from two, and the first ends at the first point whose parent is N.
fn dual(parents: &[usize]) -> Vec<usize> {
    let Some(at) = parents.iter().position(|&parent| parent == parents.len() + 1) else { return Vec::new() };
    let second: Vec<usize> = parents[at + 1..].iter().map(|parent| parent - at - 1).collect();
    glued(&dual(&second), &dual(&parents[..at]))
}

/// The name that [`Method::named`](crate::Method::named) takes.
pub(crate) fn vertex_name(parents: &[usize]) -> String {
    format!("vertex:parents={}", parents.iter().map(usize::to_string).collect::<Vec<_>>().join("-"))
}
