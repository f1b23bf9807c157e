//! A check that cannot fail is worthless, so each gets a case that is wrong for it.

use super::cases::matrix;
use super::claim::{Case, Claim, worse};
use super::report::of_paper;
use super::{families, gluing};
use crate::Result;
use crate::theory::Verdict;

fn all() -> impl Iterator<Item = &'static Claim> {
    of_paper().chain(gluing::CLAIMS)
}

fn wrong_case(name: &str) -> Result<Case> {
    let named = |spec: &str| Case::named(spec, 4);
    let strange_dual = matrix("strange", None)?.dual();
    Ok(match name {
        // In too small a dimension the operator is easy.
        "lower-bound" => Case { index: 2, ..named("ohm")? },
        "main-theorem-sufficiency" => Case { verdict: Verdict::Optimal, ..Case::new("mislabelled", strange_dual) },
        "main-theorem-necessity" => Case { verdict: Verdict::NegativeCertificate, ..named("strange")? },
        "multipliers" | "strange-method" => Case::new("not optimal", strange_dual),
        "gram-entries" | "anytime-unique" => Case { partner: matrix("dual-ohm", 4)?, ..named("ohm")? },
        "perturbation-conditions" | "perturbation-replay" => Case { partner: strange_dual, ..named("ohm")? },
        "ohm-lyapunov" | "ohm-profile" | "self-duality" => named("dual-ohm")?,
        "dual-ohm-profile" | "strange-dual" => named("strange")?,
        "first-family-profile" | "six-vertices" => Case { index: 2, ..named("mixed-second")? },
        "second-family-profile" | "second-family-dual" => Case { index: 2, ..named("mixed-first")? },
        "glued-dual" | "uncrossed-vertices" => named("strange")?,
        _ => named("km")?,
    })
}

#[test]
fn every_claim_fails_on_a_wrong_case_by_measuring_it() -> Result<()> {
    for claim in all() {
        let evidence = claim.test_on(&[wrong_case(claim.name)?]);
        let is_refuted = !evidence.holds && evidence.deviation > claim.tolerance;
        assert!(is_refuted, "{}: {:?}", claim.name, evidence.smallest_failure);
    }
    Ok(())
}

#[test]
fn a_failure_names_the_smallest_case() -> Result<()> {
    let cases = [Case::named("km", 6)?, Case::named("ohm", 2)?, Case::named("km", 3)?];
    assert!(claim("ohm-rate").test_on(&cases).smallest_failure.unwrap().starts_with("km, N = 3"));
    Ok(())
}

fn claim(name: &str) -> &'static Claim {
    all().find(|claim| claim.name == name).unwrap()
}

#[test]
fn a_case_outside_a_claims_premise_does_not_count_for_it() -> Result<()> {
    assert!(!claim("main-theorem-sufficiency").test_on(&[Case::named("km", 4)?]).holds);
    assert!(!claim("main-theorem-necessity").test_on(&[Case::named("ohm", 4)?]).holds);
    Ok(())
}

#[test]
fn an_overflow_or_an_unsolved_sdp_fails_a_claim() -> Result<()> {
    let overflowing = [Case::named("km:alpha=1e200", 6)?];
    for name in ["lower-bound", "ohm-lyapunov", "multipliers"] {
        assert!(!claim(name).test_on(&overflowing).holds, "{name}");
    }
    assert!(worse(f64::NAN, 1.0).is_nan() && worse(1.0, f64::NAN).is_nan());
    Ok(())
}

#[test]
fn the_search_for_vertices_finds_one_that_a_list_lacks() -> Result<()> {
    let specs = families::VERTICES.map(|(spec, _)| spec);
    assert!(families::are_all_vertices(&specs)? && !families::are_all_vertices(&specs[..5])?);
    Ok(())
}
