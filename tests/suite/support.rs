//! What the tests share.

use std::path::PathBuf;

use pep_run::pep::{self, Options, Problem, Solution, Solver};
use pep_run::{HMatrix, Method, Rational, parse_rational};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub use crate::population::named;

pub fn data(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests", "data", name].iter().collect()
}

pub fn exact(text: &str) -> Rational {
    parse_rational(text).unwrap()
}

pub fn ratio(above: usize, below: usize) -> Rational {
    Rational::from(above) / Rational::from(below)
}

pub fn matrix(text: &str) -> HMatrix {
    pep_run::formats::read_matrix(text.as_bytes()).unwrap_or_else(|error| panic!("{error}, reading {text}")).h().clone()
}

pub fn stepped(spec: &str, steps: usize) -> Method {
    Method::named_with(spec, Some(steps.into())).unwrap()
}

pub fn solve(problem: &Problem, solver: Solver) -> Solution {
    pep::solve(problem, &Options::default().with_solver(solver)).unwrap()
}

/// The solve of a method that may declare its oracles.
pub fn answer(method: &Method, solver: Solver) -> Solution {
    let options = Options::default().with_solver(solver);
    pep_run::analysis::solve(method, &Default::default(), &options, &Default::default()).unwrap().solution().clone()
}

/// The name, the method and the value of texts whose worst case has a closed form, or was found by PEPit.
pub fn problems() -> Vec<(String, Method, f64)> {
    let problem = |row: &serde_json::Value| {
        let method = Method::recursion(row["recursion"].as_str().unwrap(), row["steps"].as_u64().unwrap() as usize);
        (row["name"].as_str().unwrap().into(), method.unwrap(), row["value"].as_f64().unwrap())
    };
    let problems: Vec<_> = cases("problems.json").iter().map(problem).collect();
    assert_eq!(problems.len(), 20);
    problems
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64, what: &str) {
    assert!((actual - expected).abs() <= tolerance * expected.abs(), "{what}: {actual:e}, expected {expected:e}");
}

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

/// Methods with up to `most_rows` steps, in twentieths, with diagonal entries up to 1.2.
pub fn any_matrix(most_rows: usize) -> impl Strategy<Value = HMatrix> {
    (0..=most_rows).prop_flat_map(|count| {
        let rows: Vec<_> = (0..count).map(|k| (prop::collection::vec(-6..=6, k), 0..=24)).collect();
        rows.prop_map(|rows| {
            let row = |(below, diagonal): (Vec<i32>, i32)| {
                below.into_iter().chain([diagonal]).map(|entry| Rational::from(entry) * ratio(1, 20)).collect()
            };
            HMatrix::new(rows.into_iter().map(row).collect()).unwrap()
        })
    })
}

/// Invariant methods of both verdicts.
pub fn any_invariant(most_n: usize) -> impl Strategy<Value = HMatrix> {
    let kind = prop::sample::select(&["random-optimal", "random-vertex", "random-invariant"][..]);
    (kind, any::<u32>(), 3..=most_n).prop_map(|(kind, seed, n)| named(&format!("{kind}:seed={seed}"), n))
}

pub struct Reference {
    pub name: String,
    pub problem: Problem,
    pub verdict: String,
    pub value: f64,
}

pub fn cases(name: &str) -> Vec<serde_json::Value> {
    serde_json::from_slice(&std::fs::read(data(name)).unwrap()).unwrap()
}

/// Closed forms, and values on which PEPit and a second solver agree.
pub fn references() -> Vec<Reference> {
    let cases = cases("reference.json");
    assert_eq!(cases.len(), 29);
    let reference = |case: &serde_json::Value| {
        let text = |key: &str| case[key].as_str().unwrap().to_owned();
        let problem = Problem::new(matrix(&case["h"].to_string())).with_lipschitz(exact(&text("lipschitz"))).unwrap();
        Reference {
            name: text("name"),
            problem: problem.with_metric(text("metric").parse().unwrap()),
            verdict: text("verdict"),
            value: case["value"].as_f64().unwrap(),
        }
    };
    cases.iter().map(reference).collect()
}
