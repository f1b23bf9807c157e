//! Four statements on gluing. They are ours, and not the paper's.

use super::algebra::certificates;
use super::cases::{all_vertices, matrix};
use super::claim::{Case, Checked, Claim, present, worse};
use super::rates::{SDP_TOLERANCE, distance_from_rate};
use crate::method::has_crossing_arcs;
use crate::theory::{self, Verdict};
use crate::{HMatrix, Result};

pub(super) const CLAIMS: &[Claim] = &[
    Claim {
        name: "glued-optimal",
        statement: "Gluing two optimal methods gives an optimal one, which is also optimal where the first part ends.",
        route: "the SDP at both lengths, for vertices and for interior points of the optimal set",
        tolerance: SDP_TOLERANCE,
        cases: |setup| Ok(pairs(setup.optimal(40, (setup.max_n / 2).max(3))?)),
        check: |case| {
            let glued = glued(&case.h, &case.partner);
            Checked::within(worse(distance_from_rate(&glued)?, distance_from_rate(&glued.leading(case.h.n() - 1))?))
        },
    },
    Claim {
        name: "glued-dual",
        statement: "The H-dual of A glued to B is the H-dual of B glued to the H-dual of A.",
        route: "exactly, entry by entry, for methods of every verdict",
        tolerance: 0.0,
        cases: |setup| {
            let whole = |case: Case| {
                let reversed = glued(&case.partner.dual(), &case.h.dual());
                Case { partner: reversed, ..Case::new(case.label, glued(&case.h, &case.partner)) }
            };
            Ok(pairs(setup.any(40, usize::MAX)?).into_iter().map(whole).collect())
        },
        check: |case| Checked::exactly(case.h.dual() == case.partner),
    },
    Claim {
        name: "glued-points",
        statement: "Gluing on one point at a time gives OHM from the right, and Dual-OHM from the left.",
        route: "exactly, against the matrices that the two recursions give",
        tolerance: 0.0,
        cases: |setup| {
            let with_dual = |case: Case| Ok(Case { partner: matrix("dual-ohm", case.h.n())?, ..case });
            setup.each_length("ohm", 1)?.into_iter().map(with_dual).collect()
        },
        check: |case| {
            let point = HMatrix::one_point();
            let from_right = (1..case.h.n()).fold(point.clone(), |so_far, _| glued(&so_far, &point));
            let from_left = (1..case.h.n()).fold(point.clone(), |so_far, _| glued(&point, &so_far));
            Checked::exactly(from_right == case.h && from_left == case.partner)
        },
    },
    Claim {
        name: "uncrossed-vertices",
        statement: "The H-dual of a vertex is optimal exactly when no two of the vertex's arcs cross.",
        route: "exactly, by the verdict of the H-dual, on every vertex up to N = 7 and on random ones beyond",
        tolerance: 0.0,
        cases: |setup| {
            let mut cases = (2..=setup.max_n.min(7)).map(all_vertices).collect::<Result<Vec<_>>>()?.concat();
            cases.extend(setup.each_length(&format!("random-vertex:seed={}", setup.seed), 8)?);
            Ok(cases.into_iter().map(|case| Case { partner: case.h.dual(), ..case }).collect())
        },
        check: |case| {
            let arcs = certificates(&case.h);
            let parent =
                |j: usize| arcs.iter().find(|(pair, weight)| pair.1 == j && !weight.is_zero()).map(|(pair, _)| pair.0);
            let parents: Vec<usize> = present((1..case.h.n()).map(parent).collect(), "parent")?;
            Checked::exactly((theory::check(&case.partner).verdict == Verdict::Optimal) != has_crossing_arcs(&parents))
        },
    },
];

fn glued(first: &HMatrix, second: &HMatrix) -> HMatrix {
    first.clone().glued([second])
}

/// Each case with another as its partner. The stride pairs methods of unlike lengths and kinds.
fn pairs(cases: Vec<Case>) -> Vec<Case> {
    let pair = |(place, case): (usize, &Case)| {
        let second = &cases[(7 * place + 1) % cases.len()];
        let label = format!("{} glued to {} with N = {}", case.label, second.label, second.h.n());
        Case { label, partner: second.h.clone(), ..case.clone() }
    };
    cases.iter().enumerate().map(pair).collect()
}
