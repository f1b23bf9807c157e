//! How a method is glued, where else it is optimal, and what its H-dual is, in words and in JSON.

use std::collections::HashMap;

use serde::ser::SerializeMap;

use super::json::Object;
use super::page::Line;
use crate::jobs::structure::{Dual, Structure};
use crate::jobs::verdict::basis;
use crate::method::vertex_name;
use crate::theory::Split;

/// A longer line is given only on a full page.
const MOST_CHARACTERS: usize = 200;

impl<M: SerializeMap> Object<M> {
    pub fn with_structure(self, structure: &Structure) -> Self {
        self.with("splits", &structure.splits)
            .with("optimal_earlier", &structure.optimal_earlier)
            .with("structure_basis", basis(!structure.is_rounded))
            .with("dual_optimal", structure.dual.map(|dual| dual.is_optimal))
            .with("dual_basis", structure.dual.map(|dual| basis(dual.is_exact)))
            .with("self_dual", structure.is_self_dual)
            .with("parents", &structure.parents)
    }
}

pub fn lines(structure: &Structure, is_full: bool) -> Vec<Line> {
    let Structure { splits, optimal_earlier, is_rounded, .. } = structure;
    let fits = |words: &String| is_full || words.len() <= MOST_CHARACTERS;
    let mut lines = Vec::new();
    if let Some(Split { first, second, .. }) = splits.first() {
        let parts = format!("from a method with N = {first} and one with N = {second}{}", caveat(!is_rounded));
        lines.push(("glued", parts));
        let in_full = Some(expression(splits)).filter(fits).map(|words| match words.contains('+') {
            true => ("its parts", format!("{words}, where + is gluing")),
            false => ("known as", words),
        });
        lines.push(in_full.unwrap_or_else(|| ("its parts", "too many to list; --full or --json has them".into())));
    } else {
        lines.push(("glued", "no: it does not split into two methods".into()));
    }
    match optimal_earlier[..] {
        [] => {}
        [_] => lines.push(("earlier N", "it is not optimal after any earlier step".into())),
        _ => {
            let listed = Some(runs(optimal_earlier)).filter(fits);
            let counted = || format!("{} lengths, which --full or --json lists", optimal_earlier.len());
            let lengths = listed.map_or_else(counted, |listed| format!("N = {listed}"));
            lines.push(("earlier N", format!("it is optimal at {lengths}{}", caveat(!is_rounded))));
        }
    }
    let dual = match structure.dual {
        None => {
            "floats cannot tell whether it is optimal; `check --dual` works it out exactly, which may be slow".into()
        }
        Some(Dual { is_optimal, is_exact }) => {
            let same = if structure.is_self_dual { ": the method is its own H-dual" } else { "" };
            format!("{}optimal{}{same}", if is_optimal { "" } else { "not " }, caveat(is_exact))
        }
    };
    lines.push(("H-dual", dual));
    if let Some(parents) = structure.parents.as_ref().filter(|parents| !parents.is_empty()) {
        let name = Some(vertex_name(parents)).filter(fits).map(|name| format!("yes, it is {name}"));
        lines.push(("vertex", name.unwrap_or_else(|| "yes; --full or --json lists its parents".into())));
    }
    lines
}

fn caveat(is_exact: bool) -> &'static str {
    if is_exact { "" } else { ", up to rounding" }
}

/// As in "1 to 4, 8, 12".
fn runs(lengths: &[usize]) -> String {
    let run = |run: &[usize]| match run {
        [first, _, .., last] => format!("{first} to {last}"),
        _ => run.iter().map(usize::to_string).collect::<Vec<_>>().join(", "),
    };
    lengths.chunk_by(|a, b| a + 1 == *b).map(run).collect::<Vec<_>>().join(", ")
}

/// A part of a glued method. One point, and two that are glued, are both OHM and Dual-OHM.
struct Part {
    is_ohm: bool,
    is_dual_ohm: bool,
    words: String,
}

/// As in "(ohm:N=3 + dual-ohm:N=5) + ohm:N=2". The splits come before those of their parts, so the last is read first.
fn expression(splits: &[Split]) -> String {
    let mut parts: HashMap<usize, Part> = HashMap::new();
    for &Split { start, first, second } in splits.iter().rev() {
        let [left, right] = [(start, first), (start + first, second)].map(|(start, n)| {
            let words = || if n == 1 { "ohm:N=1".into() } else { format!("a method with N = {n} that does not split") };
            parts.remove(&start).unwrap_or_else(|| Part { is_ohm: n == 1, is_dual_ohm: n == 1, words: words() })
        });
        let (is_ohm, is_dual_ohm) = (left.is_ohm && second == 1, first == 1 && right.is_dual_ohm);
        let enclosed = |part: Part| if part.words.contains(' ') { format!("({})", part.words) } else { part.words };
        let words = match (is_ohm, is_dual_ohm) {
            (true, _) => format!("ohm:N={}", first + second),
            (_, true) => format!("dual-ohm:N={}", first + second),
            _ => format!("{} + {}", enclosed(left), enclosed(right)),
        };
        parts.insert(start, Part { is_ohm, is_dual_ohm, words });
    }
    parts.remove(&0).map(|whole| whole.words).unwrap_or_default()
}
