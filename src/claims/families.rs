//! The methods that the paper derives from sparse certificates.

use crate::exact::ratio;
use crate::theory::{self, Verdict};
use crate::{HMatrix, Rational, Result, parse_rational};

use super::algebra::{binomial, certificates, p, q};
use super::cases::{self, matrix};
use super::claim::{Case, Checked, Claim, Setup, worse};
use super::corners;
use super::rates::{SDP_TOLERANCE, distance_from_rate};

const PROFILE_ROUTE: &str = "exact Q-functions and the paper's sums, and H recovered from the stated Q-functions";

pub(super) const CLAIMS: &[Claim] = &[
    Claim {
        name: "ohm-profile",
        statement: "OHM is the method whose proof uses only the pairs (j+1,j), and it has the stated Q-functions.",
        route: PROFILE_ROUTE,
        tolerance: 0.0,
        cases: |setup| setup.each_length("ohm", 2),
        check: |case| profile(&case.h, |j| j + 1, |j, _| ratio(j, case.h.n())),
    },
    Claim {
        name: "dual-ohm-profile",
        statement: "Dual-OHM is the method whose proof uses only the pairs (N,j), and it has the stated Q-functions.",
        route: PROFILE_ROUTE,
        tolerance: 0.0,
        cases: |setup| setup.each_length("dual-ohm", 2),
        check: |case| profile(&case.h, |_| case.h.n(), |_, m| ratio(1, m + 1)),
    },
    Claim {
        name: "first-family-profile",
        statement: "OHM's pattern before N′ and Dual-OHM's from there give the stated Q-functions and H-matrix.",
        route: PROFILE_ROUTE,
        tolerance: 0.0,
        cases: |setup| splits(setup, "mixed-first"),
        check: first_family,
    },
    Claim {
        name: "second-family-profile",
        statement: "Dual-OHM's pattern before N′ and OHM's from there give the stated Q-functions and H-matrix.",
        route: PROFILE_ROUTE,
        tolerance: 0.0,
        cases: |setup| splits(setup, "mixed-second"),
        check: second_family,
    },
    Claim {
        name: "self-duality",
        statement: "The first family is its own H-dual at N′ = N/2.",
        route: "exact comparison of the matrices",
        tolerance: 0.0,
        cases: |setup| {
            Ok(splits(setup, "mixed-first")?.into_iter().filter(|case| 2 * case.index == case.h.n()).collect())
        },
        check: |case| Checked::exactly(case.h.dual() == case.h),
    },
    Claim {
        name: "second-family-dual",
        statement: "The second family's H-dual runs Dual-OHM for N−N′ steps and then OHM. The paper states this without proof.",
        route: "the closed form's dual against the matrix that the two recursions produce, exactly",
        tolerance: 0.0,
        cases: |setup| splits(setup, "mixed-second"),
        check: |case| {
            Checked::exactly(case.h.dual() == matrix(&format!("dual-ohm-then-ohm:split={}", case.index), case.h.n())?)
        },
    },
    Claim {
        name: "six-vertices",
        statement: "At N = 4 the optimal set has six vertices: the named methods A to F, with the stated zero certificates.",
        route: "the paper's sums, and a search for the common zeros of every three certificates",
        tolerance: 0.0,
        cases: |_| {
            VERTICES.iter().enumerate().map(|(index, (spec, _))| Ok(Case { index, ..Case::named(spec, 4)? })).collect()
        },
        check: six_vertices,
    },
    Claim {
        name: "strange-method",
        statement: "The strange method has the stated entries, Q-functions and certificates, and is optimal.",
        route: "the paper's sums, and the SDP",
        tolerance: SDP_TOLERANCE,
        cases: |_| Ok(vec![Case::named("strange", None)?]),
        check: strange,
    },
    Claim {
        name: "strange-dual",
        statement: "Its H-dual is invariant, has the stated Q-functions and λ⋆(4,2) = −3/7, and is not optimal.",
        route: "the paper's sums, and the SDP",
        tolerance: 0.0,
        cases: |_| Ok(vec![cases::strange_dual()?]),
        check: strange_dual,
    },
];

/// The paper's vertices A to F, with their zero certificates.
pub(super) const VERTICES: [(&str, [(usize, usize); 3]); 6] = [
    ("ohm", [(3, 1), (4, 1), (4, 2)]),
    ("dual-ohm", [(2, 1), (3, 1), (3, 2)]),
    ("mixed-first:split=2", [(3, 1), (3, 2), (4, 1)]),
    ("mixed-second:split=2", [(2, 1), (3, 1), (4, 2)]),
    ("dual-ohm-then-ohm:split=2", [(2, 1), (4, 1), (4, 2)]),
    ("strange", [(2, 1), (3, 2), (4, 1)]),
];

/// Each N with each 2 ≤ N′ ≤ N−2. `index` is N′.
fn splits(setup: &Setup, family: &str) -> Result<Vec<Case>> {
    let all = (4..=setup.max_n).flat_map(|n| (2..=n - 2).map(move |split| (n, split)));
    all.map(|(n, split)| Ok(Case { index: split, ..Case::named(&format!("{family}:split={split}"), n)? })).collect()
}

fn is_invariant(h: &HMatrix) -> bool {
    let n = h.n();
    (1..n).all(|m| p(h, n - 1, m) == binomial(n, m + 1) * ratio(1, n))
}

/// Column j's one positive certificate is in row `parent(j)`, and Q(N−1, m, j) = `factor(j, m)`·C(N−j−1, m−1).
fn profile(h: &HMatrix, parent: impl Fn(usize) -> usize, factor: impl Fn(usize, usize) -> Rational) -> Result<Checked> {
    let n = h.n();
    let stated = |m: usize, j: usize| factor(j, m) * binomial(n - j - 1, m - 1);
    let has_pattern =
        certificates(h).into_iter().all(|((k, j), value)| value.signum() == usize::from(k == parent(j)).into());
    let has_profile = (1..n).all(|j| (1..=n - j).all(|m| q(h, m, j) == stated(m, j)));
    let is_only_one = crate::method::vertex(&(1..n).map(&parent).collect::<Vec<_>>())? == *h
        && theory::h_from_q_functions(n, stated)? == *h;
    Checked::exactly(is_invariant(h) && has_pattern && has_profile && is_only_one)
}

fn first_family(case: &Case) -> Result<Checked> {
    let (n, split) = (case.h.n(), case.index);
    let factor = |j: usize, m: usize| match j.cmp(&split) {
        std::cmp::Ordering::Less => ratio(j, n),
        std::cmp::Ordering::Equal => ratio(split * (n - split + 1), n * (m + 1)),
        std::cmp::Ordering::Greater => ratio(1, m + 1),
    };
    profile(&case.h, |j| if j < split { j + 1 } else { n }, factor)
}

fn second_family(case: &Case) -> Result<Checked> {
    let (n, split) = (case.h.n(), case.index);
    let factor = |j: usize, m: usize| if j < split { ratio(1, m + 1) } else { ratio(j - split + 1, n - split + 1) };
    profile(&case.h, |j| if j < split { n } else { j + 1 }, factor)
}

/// `index` is the place among [`VERTICES`].
fn six_vertices(case: &Case) -> Result<Checked> {
    let zeros = VERTICES[case.index].1;
    let sign = |pair| Rational::from(usize::from(!zeros.contains(&pair)));
    let has_pattern = certificates(&case.h).into_iter().all(|(pair, value)| value.signum() == sign(pair));
    Checked::exactly(is_invariant(&case.h) && has_pattern && are_all_vertices(&VERTICES.map(|(spec, _)| spec))?)
}

/// Whether the search finds each of these methods, and no other.
pub(super) fn are_all_vertices(specs: &[&str]) -> Result<bool> {
    static FOUND: std::sync::LazyLock<Result<Vec<HMatrix>>> = std::sync::LazyLock::new(corners::search);
    let (found, stated) = (FOUND.clone()?, specs.iter().map(|spec| matrix(spec, 4)).collect::<Result<Vec<_>>>()?);
    Ok(found.iter().all(|h| stated.contains(h)) && stated.iter().all(|h| found.contains(h)))
}

fn numbers(text: &str) -> Result<Vec<Rational>> {
    text.split(' ').map(parse_rational).collect()
}

fn q_values(h: &HMatrix) -> Vec<Rational> {
    (1..4).flat_map(|m| (1..=4 - m).map(move |j| q(h, m, j))).collect()
}

fn strange(case: &Case) -> Result<Checked> {
    let h = &case.h;
    let is_as_stated = h.rows().concat() == numbers("3/4 -1/4 4/7 -1/12 -1/14 7/12")?
        && q_values(h) == numbers("5/12 1/2 7/12 2/3 1/3 1/4")?
        && certificates(h).into_iter().map(|(_, value)| value).eq(numbers("0 7/18 0 0 2/3 7/3")?);
    Checked::within(worse(distance_from_rate(h)?, f64::from(!is_as_stated)))
}

fn strange_dual(case: &Case) -> Result<Checked> {
    let h = &case.h;
    let is_as_stated = is_invariant(h)
        && q_values(h) == numbers("3/7 9/28 3/4 4/7 3/7 1/4")?
        && certificates(h).contains(&((4, 2), -ratio(3, 7)));
    Checked::exactly(
        is_as_stated && case.verdict == Verdict::NegativeCertificate && distance_from_rate(h)? > SDP_TOLERANCE,
    )
}
