use pep_run::theory::{self, Verdict};
use pep_run::{HMatrix, Method, Rational, method};

use crate::support::*;

fn from_entries(n: usize, entry: impl Fn(usize, usize) -> Rational) -> HMatrix {
    HMatrix::new((1..n).map(|k| (1..=k).map(|j| entry(k, j)).collect()).collect()).unwrap()
}

#[test]
fn ohm_and_its_dual_have_the_papers_entries() {
    for n in 1..12 {
        let ohm = from_entries(n, |k, j| if j == k { ratio(k, k + 1) } else { -ratio(j, k * (k + 1)) });
        let dual =
            from_entries(n, |k, j| if j == k { ratio(n - k, n - k + 1) } else { -ratio(n - k, (n - j) * (n - j + 1)) });
        for spec in [
            "ohm",
            "OHM",
            "halpern",
            "halpern:beta=(k+2)^-1",
            "oc-halpern:gamma=1",
            "fast-km:theta=1,alpha=2,sigma=2",
            "restarted-ohm:period=20",
        ] {
            assert_eq!(named(spec, n), ohm, "{spec}");
        }
        assert_eq!([named("Dual_OHM", n), ohm.dual()], [dual.clone(), dual]);
    }
}

#[test]
fn named_methods_equal_the_reference_matrices() {
    let specs = [
        ("oc-halpern-11", "oc-halpern:gamma=1.1"),
        ("dual-oc-halpern-11", "dual-oc-halpern:gamma=11/10"),
        ("km-increasing-11", "km:alpha=(k+1)/(k+2)"),
        ("picard-8", "picard"),
    ];
    let references = references();
    for (name, spec) in specs {
        let h = references.iter().find(|case| case.name == name).unwrap().problem.h();
        assert_eq!(&named(spec, h.n()), h, "{spec}");
    }
}

#[test]
fn schedules_restarts_and_momentum_give_the_matrices_of_their_definitions() {
    assert_eq!(named("km:alpha=1/2,1/3", None), matrix("[1/2; 0 1/3]"));
    assert_eq!(named("km:alpha=-k+2*N/4e0-1", 3), matrix("[1/2; 0 -1/2]"));
    assert_eq!(named("halpern:beta=1/2,1/4", None), matrix("[1/2; -1/8 3/4]"));
    assert_eq!(named("restarted-ohm:period=2", 5), matrix("[1/2; -1/6 2/3; 0 0 1/2; 0 0 -1/6 2/3]"));
    assert_eq!(named("fast-km", 3), matrix("[1/2; -1/8 5/8]"));
    // The first step is θ/σ, and with momentum 1 − α/σ more.
    assert_eq!(named("fast-km:sigma=5", 2), matrix("[3/10]"));
    assert_eq!(named("fast-km:sigma=5,first=1", 2), matrix("[7/10]"));
}

#[test]
fn the_mixed_families_are_the_vertices_of_their_patterns() {
    for (n, split) in (2..10).flat_map(|n| (1..n).map(move |split| (n, split))) {
        let vertex = |ohm_first: bool| {
            method::vertex(&(1..n).map(|j| if (j < split) == ohm_first { j + 1 } else { n }).collect::<Vec<_>>())
                .unwrap()
        };
        assert_eq!(named(&format!("mixed-first:split={split}"), n), vertex(true));
        assert_eq!(named(&format!("mixed-second:split={split}"), n), vertex(false));
        assert_eq!(named(&format!("dual-ohm-then-ohm:split={split}"), n), vertex(false).dual());
    }
}

#[test]
fn the_six_vertices_are_the_papers() {
    let vertices = [
        ("2-3-4", "ohm"),
        ("4-4-4", "dual-ohm"),
        ("2-4-4", "mixed-first"),
        ("4-3-4", "mixed-second"),
        ("3-3-4", "dual-ohm-then-ohm"),
        ("3-4-4", "strange"),
    ];
    for (parents, spec) in vertices {
        assert_eq!(named(&format!("vertex:parents={parents}"), None), named(spec, 4));
    }
}

#[test]
fn the_dual_of_a_recursion_is_the_dual_of_its_matrix() {
    for spec in ["halpern:beta=2/(k+3)", "km:alpha=1/(k+1)", "dual-ohm", "fast-km", "dual-ohm-then-ohm"] {
        let method = Method::named(spec, 7).unwrap();
        assert_eq!(method.dual().unwrap().h_matrix().unwrap(), method.h_matrix().unwrap().dual(), "{spec}");
    }
}

#[test]
fn random_methods_are_seeded_and_have_their_verdicts() {
    for (kind, verdict) in [
        ("random-optimal", Verdict::Optimal),
        ("random-vertex", Verdict::Optimal),
        ("random-invariant", Verdict::NegativeCertificate),
    ] {
        let draw = |seed: usize, n: usize| named(&format!("{kind}:seed={seed}"), n);
        assert!((0..60).all(|seed| theory::check(&draw(seed, 3 + seed % 20)).verdict == verdict), "{kind}");
        assert!(draw(1, 9) == draw(1, 9) && draw(1, 9) != draw(2, 9));
    }
}

#[test]
fn a_bad_name_or_parameter_is_explained() {
    let cases = [
        ("omh", Some(4), "did you mean ohm? choose from ohm"),
        ("dualohm", Some(4), "did you mean dual-ohm?"),
        ("km:alhpa=1", Some(4), "did you mean alpha?"),
        ("ohm", None, "-N"),
        ("ohm", Some(0), "at least 1"),
        ("km:beta=1", Some(4), "it takes alpha"),
        ("km:alpha=1/k", Some(4), "divides by zero at k = 0"),
        ("km:alpha=2k", Some(4), "expected one of"),
        ("km:alpha=9^9^9", Some(4), "too large"),
        ("km:alpha=1/2-1/3", Some(3), "a list or a difference"),
        ("strange", Some(5), "N = 4"),
        ("vertex:parents=1-3", None, "parent 1 is 1"),
        ("mixed-first:split=9", Some(4), "split is 9"),
        ("ohm", Some(5000), "limit of 2000"),
    ];
    for (spec, n, cause) in cases {
        let message = Method::named(spec, n).and_then(|method| method.h_matrix()).unwrap_err().to_string();
        assert!(message.contains(cause), "{spec}: {message}");
    }
    assert!(method::from_weights(matrix("[0; 0 1]").rows()).unwrap_err().to_string().contains("column 1"));
}
