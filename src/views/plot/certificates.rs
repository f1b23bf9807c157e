//! A proof's weights: arcs between the points that it compares, or a heat map where those would be too many.

use super::axis::{Axis, Scale};
use super::figure::{Colour, Figure, PALETTE, TEXT_SIZE, WIDTH, fitted};
use super::{arcs, heat_map};
use crate::Result;
use crate::jobs::CheckReport;
use crate::jobs::verdict::{self, CertificateRow};
use crate::theory::Verdict;

const MOST_DENSE_POINTS: usize = 20;
const MOST_SPARSE_POINTS: usize = 64;
pub(super) const POSITIVE: Colour = PALETTE[0];
pub(super) const NEGATIVE: Colour = PALETTE[1];

/// An invariant method's certificates. They are arcs up to N = 20, or up to N = 64 if there are at most 2N of them,
/// and otherwise a heat map.
pub fn certificates(report: &CheckReport) -> Result<Figure> {
    if report.judgement().verdict() == Verdict::NotInvariant {
        refuse!("the method is not invariant, so it has no certificates to plot");
    }
    let all = verdict::certificates(report.judgement());
    let (name, n) = (report.method().name(), report.method().n());
    let mut figure = Figure::new(&format!("Certificates λ⋆ of {}, N = {n}", fitted(name, TEXT_SIZE, 0.62 * WIDTH)));
    let is_sparse = n <= MOST_SPARSE_POINTS && all.len() <= 2 * n;
    let draw = if n <= MOST_DENSE_POINTS || is_sparse { arcs::draw } else { heat_map::draw };
    draw(&mut figure, n, &all, &Axis::around(Scale::Log, all.iter().map(size)));
    Ok(figure)
}

pub(super) fn size(certificate: &CertificateRow) -> f64 {
    certificate.value.float().abs()
}

pub(super) fn short(value: f64) -> String {
    if (0.01..1000.0).contains(&value.abs()) { format!("{value:.3}") } else { format!("{value:.1e}") }.replace('-', "−")
}
