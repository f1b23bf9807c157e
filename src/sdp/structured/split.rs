//! Chooses the heavy constraints, whose block of the Schur complement is factorised.
//!
//! A constraint's weight is its entry on the diagonal of K Kᵀ over that of D. It grows without bound if the constraint
//! ends up tight, and stays small if not. Leaving out constraints of small weight changes the matrix little.

use std::collections::BTreeSet;

use super::lyapunov::complete_family;
use super::settings::STRUCTURED;
use super::table::Row;
use crate::sdp::Sdp;

/// Constraints of like weight are often nearly dependent, and then a few of them stand for the rest. Those between near
/// columns are the least so, and a factor that is spread evenly keeps the choice from gathering in one place.
fn priority(sdp: &Sdp, inequality: usize) -> f64 {
    const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;
    let distance =
        sdp.differences.terms[inequality].iter().map(|term| term.plus.abs_diff(term.minus)).fold(1, usize::max);
    (distance as f64 * ((inequality + 1) as f64 * GOLDEN_RATIO).fract()).recip()
}

/// The heavy constraints, in the order of the factorisation.
pub(super) struct Split {
    pub heavy: Vec<usize>,
    /// This many of them, the first, are far enough from cancelling to be read from tables.
    pub tabled: usize,
    /// Whether one family has every pair, and nearly all of those weigh much.
    pub is_all_tight: bool,
}

impl Split {
    /// All constraints, with no use for tables.
    pub fn whole(sdp: &Sdp) -> Self {
        Self { heavy: (0..sdp.constraints.count()).collect(), tabled: 0, is_all_tight: false }
    }

    /// About the `count` heaviest, and all that tables cannot give. `diagonal` is D, and then w/z. The `weights`
    /// of the scalars count even if they are in a border. The `missed` are favoured.
    pub fn new(
        sdp: &Sdp,
        rows: &[Row],
        diagonal: &[f64],
        weights: &[f64],
        count: usize,
        missed: &BTreeSet<usize>,
    ) -> Self {
        let with_scalars = |weights: &[f64]| {
            let mut squares: Vec<f64> = rows.iter().map(|row| row.square).collect();
            for (column, weight) in sdp.scalars.columns.iter().zip(weights) {
                column.iter().for_each(|&(i, entry)| squares[i] += weight * entry * entry);
            }
            squares
        };
        let (squares, whole) = (with_scalars(&diagonal[sdp.constraints.count()..]), with_scalars(weights));
        let is_tabled = |&i: &usize| {
            let most = STRUCTURED.most_cancellation * (squares[i] + diagonal[i]).sqrt();
            let [u, v] = rows[i].spans;
            sdp.differences.family_of(i).is_some()
                && rows[i].loss() <= most
                && u * v <= STRUCTURED.most_cancellation * most
        };
        let (mut heavy, explicit): (Vec<usize>, Vec<usize>) = (0..rows.len()).partition(is_tabled);
        let tabled = count.saturating_sub(explicit.len() + 1).min(heavy.len());
        if tabled < heavy.len() {
            let mut score: Vec<f64> = (0..rows.len()).map(|i| whole[i] / diagonal[i] * priority(sdp, i)).collect();
            missed.iter().for_each(|&i| score[i] = score[i].max(STRUCTURED.missed_priority * whole[i] / diagonal[i]));
            heavy.select_nth_unstable_by(tabled, |&a, &b| score[b].total_cmp(&score[a]).then(a.cmp(&b)));
            heavy.truncate(tabled);
            heavy.sort_unstable();
        }
        let is_safe = |&i: &usize| rows[i].loss() * squares[i].sqrt() <= STRUCTURED.most_weighted_loss * diagonal[i];
        let (mut heavy, touchy): (Vec<usize>, Vec<usize>) = heavy.into_iter().partition(is_safe);
        let tabled = heavy.len();
        heavy.extend(touchy.into_iter().chain(explicit).chain([sdp.inequalities()]));
        let is_all_tight = complete_family(&sdp.differences).is_some_and(|family| {
            let is_loose = |&i: &usize| squares[i] < STRUCTURED.tight_weight * diagonal[i];
            let loose = (0..rows.len()).filter(is_loose).filter(|&i| sdp.differences.family_of(i) == Some(family));
            loose.count() <= sdp.differences.families[family].u.len()
        });
        Self { heavy, tabled, is_all_tight }
    }
}
