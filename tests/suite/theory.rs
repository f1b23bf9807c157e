use pep_run::pep::Problem;
use pep_run::theory::{self, Verdict};
use pep_run::{HMatrix, Rational, method, to_f64};
use proptest::prelude::*;

use crate::support::*;

/// The definition: the sum over all chains j(1) ≤ i(1) < j(2) ≤ … ≤ i(m) ≤ k with j(1) in `first`.
fn chains(h: &HMatrix, k: usize, m: usize, first: std::ops::RangeInclusive<usize>) -> Rational {
    if m == 0 {
        return Rational::ONE;
    }
    let entries = first.flat_map(|j| (j..=k).map(move |i| (i, j)));
    entries.fold(Rational::ZERO, |sum, (i, j)| sum + &h.rows()[i - 1][j - 1] * chains(h, k, m - 1, i + 1..=k))
}

fn binomial(n: usize, k: usize) -> Rational {
    (0..k).fold(Rational::ONE, |product, i| product * ratio(n - i, i + 1))
}

/// The paper's two formulas for λ⋆.
fn certificate_by_sums(h: &HMatrix, k: usize, j: usize) -> Rational {
    let n = h.n();
    let q = |m: usize, j: usize| {
        theory::q_function(h, n - 1, m, j).unwrap() * Rational::from(if m % 2 == 1 { 1 } else { -1 })
    };
    let mut sum = Rational::ZERO;
    for l in 1..n {
        sum += q(l, j)
            * if k == n {
                Rational::ONE
            } else {
                (1..n).fold(Rational::ZERO, |sum, m| sum - binomial(l + m, m) * q(m, k))
            };
    }
    sum / theory::d_function(h)
}

fn listed(h: &HMatrix) -> Vec<(usize, usize, Rational)> {
    theory::check(h).certificates.into_iter().map(|entry| (entry.k, entry.j, entry.value)).collect()
}

#[test]
fn the_strange_method_and_its_dual_have_the_papers_numbers() {
    let h = named("strange", None);
    assert_eq!(h, matrix("[3/4; -1/4 4/7; -1/12 -1/14 7/12]"));
    let q = [(1, 1), (1, 2), (1, 3), (2, 1), (2, 2), (3, 1)].map(|(m, j)| theory::q_function(&h, 3, m, j).unwrap());
    assert_eq!(q, ["5/12", "1/2", "7/12", "2/3", "1/3", "1/4"].map(exact));
    assert_eq!(listed(&h), [(3, 1, exact("7/18")), (4, 2, exact("2/3")), (4, 3, exact("7/3"))]);
    let negative: Vec<_> = listed(&h.dual()).into_iter().filter(|entry| entry.2 < Rational::ZERO).collect();
    assert_eq!(negative, [(3, 1, exact("-3/7")), (4, 2, exact("-3/7"))]);
}

#[test]
fn every_reference_has_its_verdict_exactly_and_in_floats() {
    for case in references() {
        assert_eq!(theory::check(case.problem.h()).verdict.to_string(), case.verdict, "{}", case.name);
        assert_eq!(theory::check_float(case.problem.h()).unwrap().verdict.to_string(), case.verdict, "{}", case.name);
    }
}

#[test]
fn the_verdict_names_a_late_invariant() {
    // These entries meet the first two invariants at N = 4, and not the third.
    let missed = theory::check(&matrix("[1; 0 1; -1/2 0 0]")).missed_invariant.unwrap();
    assert_eq!((missed.m, missed.value, missed.target), (3, Rational::ZERO, exact("1/4")));
}

#[test]
fn floats_recover_dual_ohms_certificates_where_the_papers_sums_would_not() {
    let certificates = theory::check_float(&named("dual-ohm", 150)).unwrap().certificates;
    assert_eq!(certificates.len(), 149);
    for entry in certificates {
        assert_eq!(entry.k, 150);
        assert_close(entry.value, 150.0 / ((150 - entry.j) * (151 - entry.j)) as f64, 1e-10, "λ⋆");
    }
}

#[test]
fn vertices_are_counted_by_catalan_numbers() {
    for (n, expected) in (3..).zip([[2, 2, 0], [6, 5, 1], [24, 14, 0], [120, 42, 2], [720, 132, 0], [5040, 429, 5]]) {
        let mut counts = [0; 3];
        for h in method::vertices(n).unwrap().map(|parents| method::vertex(&parents).unwrap()) {
            counts[0] += i32::from(theory::check(&h).verdict == Verdict::Optimal);
            counts[1] += i32::from(theory::check(&h.dual()).verdict == Verdict::Optimal);
            counts[2] += i32::from(h.dual() == h);
        }
        assert_eq!(counts, expected, "N = {n}");
    }
}

#[test]
fn the_perturbation_for_the_strange_dual_is_the_known_one() {
    let h = named("strange", None).dual();
    let found = theory::counterexample(&h, Some((4, 2))).unwrap().unwrap();
    // (4/N²)·N·|λ⋆|·ε
    assert_eq!((found.perturbation.unwrap().epsilon, found.excess), (exact("1/256"), exact("3/1792")));
    assert!(theory::counterexample(&h, Some((4, 3))).unwrap_err().to_string().contains("try 3,1 or 4,2"));
    assert_eq!(theory::counterexample(&h.dual(), None), Ok(None));
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn p_and_q_equal_their_definitions(h in any_matrix(5)) {
        for (k, m) in (1..h.n()).flat_map(|k| (1..=k + 1).map(move |m| (k, m))) {
            prop_assert_eq!(theory::p_function(&h, k, m).unwrap(), chains(&h, k, m, 1..=k));
            for j in 1..=k {
                prop_assert_eq!(theory::q_function(&h, k, m, j).unwrap(), chains(&h, k, m, j..=j));
            }
        }
    }

    #[test]
    fn the_dual_keeps_the_invariants(h in any_matrix(8)) {
        prop_assert_eq!(theory::invariants(&h.dual()), theory::invariants(&h));
    }

    #[test]
    fn q_functions_determine_the_method(h in any_matrix(6)) {
        let recovered = theory::h_from_q_functions(h.n(), |m, j| theory::q_function(&h, h.n() - 1, m, j).unwrap());
        let is_determined = h.rows().iter().skip(1).all(|row| !row.last().unwrap().is_zero());
        prop_assert_eq!(recovered.ok(), is_determined.then_some(h));
    }

    #[test]
    fn the_lyapunov_route_equals_the_papers_sums_and_solves_its_system(h in any_invariant(7)) {
        let pairs = (2..=h.n()).flat_map(|k| (1..k).map(move |j| (k, j)));
        let by_sums: Vec<_> = pairs.map(|(k, j)| (k, j, certificate_by_sums(&h, k, j))).filter(|entry| !entry.2.is_zero()).collect();
        prop_assert_eq!(&listed(&h), &by_sums);
        prop_assert!(theory::identity_coefficients(&h, by_sums.clone()).unwrap().iter().all(Rational::is_zero));
        prop_assert!(!theory::identity_coefficients(&h, by_sums[1..].to_vec()).unwrap().iter().all(Rational::is_zero));
    }

    #[test]
    fn design_gives_back_the_method_of_its_certificates(h in any_invariant(9)) {
        let mut weights: Vec<Vec<Rational>> = (1..h.n()).map(|k| vec![Rational::ZERO; k]).collect();
        listed(&h).into_iter().for_each(|(k, j, value)| weights[k - 2][j - 1] = value);
        prop_assert_eq!(method::from_weights(&weights).unwrap(), h);
    }

    #[test]
    fn a_counterexample_is_feasible_and_above_the_rate(h in prop_oneof![any_matrix(5), any_invariant(6)]) {
        let found = theory::counterexample(&h, None).unwrap();
        prop_assert_eq!(found.is_none(), theory::check(&h).verdict == Verdict::Optimal);
        let (n, problem) = (h.n(), Problem::new(h));
        if let Some(found) = found {
            prop_assert!(&found.gram[(n - 1, n - 1)] * ratio(4, 1) > ratio(4, n * n) && found.gram[(n, n)].is_one());
            prop_assert!(found.gram.map(|entry| to_f64(&entry)).symmetric_eigenvalues().min() > -1e-12);
            for (k, j) in (1..=n).flat_map(|k| (0..k).map(move |j| (k, j))) {
                let slack = problem.a_matrix(k, j).or(problem.b_matrix(k)).unwrap();
                prop_assert!(slack.iter().zip(&found.gram).fold(Rational::ZERO, |sum, (a, b)| sum + a * b) >= Rational::ZERO);
            }
        }
    }
}

#[test]
fn long_fractions_give_the_invariants_and_certificates_of_the_definitions() {
    // On T = z, the method ends at Σ_m (z − 1)^m P(N−1, m). This one has long enough fractions to be rescaled.
    let halpern = named("oc-halpern:gamma=1000003/999983", 24);
    for h in [halpern.dual(), halpern] {
        let (z, mut point, mut residuals) = (exact("3/7"), Rational::ONE, Vec::new());
        for row in h.rows() {
            residuals.push(&point * (Rational::ONE - &z));
            point = row.iter().zip(&residuals).fold(point, |point, (step, residual)| point - step * residual);
        }
        let term = |invariant: theory::Invariant| invariant.value * (&z - Rational::ONE).pow(invariant.m as isize);
        assert_eq!(theory::invariants(&h).into_iter().map(term).fold(Rational::ONE, |sum, term| sum + term), point);
    }
    let h = named("random-invariant:seed=3", 22);
    let certificates = theory::check(&h).certificates;
    assert_eq!(certificates.len(), 22 * 21 / 2);
    let system =
        theory::identity_coefficients(&h, certificates.into_iter().map(|entry| (entry.k, entry.j, entry.value)));
    assert!(system.unwrap().iter().all(Rational::is_zero));
}
