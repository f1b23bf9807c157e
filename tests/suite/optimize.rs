//! The gradient of the worst case, and the search for the best steps.

use pep_run::analysis::{self, OptimizeReport, Setting};
use pep_run::optimize::{Family, Search};
use pep_run::pep::{self, Metric, Options, Problem, Solver};
use pep_run::theory::{self, Verdict};
use pep_run::{Error, HMatrix, Method, Rational, method};
use serde_json::json;

use crate::population::{over_classes, perturbed_ohm};
use crate::support::*;

fn search(family: &Family, setting: &Setting, search: &Search) -> OptimizeReport {
    analysis::optimize(family, setting, &Options::default(), search).unwrap()
}

fn best(spec: &str, n: usize, setting: &Setting) -> OptimizeReport {
    search(&Family::named(spec, n - 1).unwrap(), setting, &Search::default())
}

fn value(found: &OptimizeReport) -> f64 {
    found.report().solution().value().unwrap()
}

fn lipschitz(constant: &str) -> Setting {
    Setting::default().with_lipschitz(exact(constant)).unwrap()
}

#[test]
fn the_gradient_is_that_of_finite_differences_on_every_class() {
    let options = Options::default().with_solver(Solver::Structured).with_tolerance(1e-9).unwrap();
    for seed in 0..50 {
        let (drawn, h) = (over_classes(seed, 5).problem, perturbed_ohm(4, seed));
        let problem = |h| {
            Problem::new(h)
                .with_class(drawn.class().clone())
                .with_metric(drawn.metric())
                .with_noise(drawn.noise().clone())
                .unwrap()
        };
        let gradient = pep::gradient(&problem(h.clone()), &options.clone().with_tolerance(1e-8).unwrap()).unwrap();
        let size = gradient.iter().flatten().fold(1e-2, |most: f64, slope| most.max(slope.abs()));
        for (k, j) in (0..3).flat_map(|k| (0..=k).map(move |j| (k, j))) {
            let [above, below] = ["1e-4", "-1e-4"].map(|change| {
                let mut rows = h.rows().to_vec();
                rows[k][j] += exact(change);
                pep::solve(&problem(HMatrix::new(rows).unwrap()), &options).unwrap().dual
            });
            let quotient = (above - below) / 2e-4;
            assert!(
                (quotient - gradient[k][j]).abs() <= 3e-3 * size,
                "seed {seed}, ({k},{j}): {quotient} and {}",
                gradient[k][j]
            );
        }
    }
}

#[test]
fn merged_iterates_have_a_one_sided_gradient() {
    // The squared distance after the steps 1/2 and ε is (3/4)²·(1 − ε/2)² on a contraction by 1/2.
    let problem =
        Problem::new(matrix("[[0.5], [0, 0]]")).with_lipschitz(exact("1/2")).unwrap().with_metric(Metric::Distance);
    assert_close(pep::gradient(&problem, &Options::default()).unwrap()[1][1], -0.5625, 1e-2, "the slope");
}

#[test]
fn searches_find_ohm_and_its_rate() {
    let full = best("full", 10, &Setting::default());
    assert!(full.is_optimal());
    assert_close(value(&full), 0.04, 1e-6, "full");
    let halpern = best("halpern", 20, &Setting::default());
    assert_eq!(halpern.report().problem().h(), &named("ohm", 20));
    assert!(halpern.to_string().contains("beta[k] = 1/(k+2): 1/2, 1/3, 1/4"), "{halpern}");
}

#[test]
fn searches_find_oc_halpern_and_call_it_optimal_only_where_that_is_proved() {
    for (spec, constant) in ["full", "halpern"].into_iter().flat_map(|spec| [(spec, 0.8_f64), (spec, 1.2)]) {
        let found = best(spec, 6, &lipschitz(&constant.to_string()));
        let rate = ((1.0 + constant) / (0..6).map(|k| constant.powi(-k)).sum::<f64>()).powi(2);
        assert_close(value(&found), rate, 1e-6, spec);
        assert_eq!((found.is_optimal(), found.to_string().contains("best found")), (constant < 1.0, constant > 1.0));
    }
    assert_close(
        value(&best("full", 6, &lipschitz("0.8").with_metric(Metric::Distance))),
        0.8_f64.powi(10),
        1e-6,
        "Picard",
    );
}

#[test]
fn searches_match_the_known_minima_of_small_families() {
    for start in [0.15, 0.9] {
        let family =
            Family::named("km", 7).unwrap().with_start("alpha", start).unwrap().with_start("alpha[2]", 0.3).unwrap();
        assert_eq!(
            search(&family, &Setting::default(), &Search::default().with_restarts(1)).parameters()[0].1,
            vec![ratio(1, 2); 7]
        );
    }
    assert!(value(&best("banded:width=2", 6, &Setting::default())) <= 0.141_164_32 * (1.0 + 1e-6));
    let family = Family::recursion("y[k+1] = y[k] + a*(T(y[k]) - y[k]) + b*(T(y[k]) - T(y[k-1]))", 7).unwrap();
    assert_close(value(&search(&family, &Setting::default(), &Search::default())), 0.110_425_18, 1e-6, "two constants");
}

#[test]
fn the_optimal_family_stays_optimal_and_beats_every_vertex() {
    let noisy = Setting::default().with_noise(exact("0.02")).unwrap();
    let found = search(&Family::named("optimal", 4).unwrap(), &noisy, &Search::default().with_restarts(2));
    assert_eq!(theory::check(found.report().problem().h()).verdict, Verdict::Optimal);
    for parents in method::vertices(5).unwrap() {
        let vertex = noisy.problem(&Method::from_matrix("", method::vertex(&parents).unwrap())).unwrap();
        assert!(value(&found) <= solve(&vertex, Solver::Structured).dual * (1.0 + 1e-7), "{parents:?}");
    }
    // Cut short inside the set, at weights of many digits.
    let inside = (0..66).fold(Family::named("optimal", 11).unwrap(), |family, place| {
        family.with_start(&format!("weights[{place}]"), f64::from(place + 2).sin().abs()).unwrap()
    });
    let cut = search(&inside, &noisy, &Search::default().with_max_seconds(0.0).unwrap());
    assert_eq!(
        (theory::check(cut.report().problem().h()).verdict, &json!(cut)["stopped"]),
        (Verdict::Optimal, &json!("max-seconds"))
    );
}

#[test]
fn a_time_limit_that_is_not_reached_changes_nothing() {
    let noisy = Setting::default().with_noise(exact("0.02")).unwrap();
    // The optimal family chooses its start among vertices, and the other keeps the one that it is given.
    for spec in ["km", "optimal"] {
        let within = |seconds: f64| {
            let limited = Search::default().with_restarts(1).with_max_seconds(seconds).unwrap();
            let found = json!(search(&Family::named(spec, 3).unwrap(), &noisy, &limited));
            (found["start_value"].as_f64().unwrap(), found["parameters"].clone())
        };
        assert_eq!(within(1e4), within(f64::INFINITY), "{spec}");
    }
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let on = |threads| {
        let found = pep_run::Canceller::new(Some(threads))
            .unwrap()
            .run(|| best("banded:width=2", 7, &Setting::default()))
            .unwrap();
        ["h", "solves", "restarts_agreeing"].map(|key| json!(found)[key].clone())
    };
    assert_eq!(on(1), on(3));
}

#[test]
fn bounds_hold_and_a_stopped_search_is_no_worse_than_its_start() {
    let family = || Family::recursion("y[k+1] = y[k] - a*A(y[k])", 5).unwrap();
    let bounded = search(
        &family().with_bounds("a", 0.7, 0.95).unwrap().with_start("a", 0.9).unwrap(),
        &Setting::default(),
        &Search::default(),
    );
    assert_eq!(bounded.parameters()[0].1, [ratio(7, 10)]);
    let stopped = json!(search(
        &family().with_start("a", 1.5).unwrap(),
        &Setting::default(),
        &Search::default().with_watcher(|state| state.best > 100.0)
    ));
    assert!(stopped["stopped"] == "interrupted" && stopped["pep"]["value"].as_f64() < stopped["start_value"].as_f64());
}

#[test]
fn a_function_is_stepped_back_from_where_it_refuses() {
    let km = |least: f64, refusal: fn(String) -> Error| {
        Family::from_fn(&[0.9], move |x| match x[0] {
            step if step < least => Err(refusal("too short".into())),
            step => Ok(Method::from_matrix("", HMatrix::new(vec![vec![Rational::try_from(step).unwrap()]]).unwrap())),
        })
        .unwrap()
    };
    assert_close(
        value(&search(&km(0.45, Error::Input), &Setting::default(), &Search::default())),
        1.0,
        1e-6,
        "one step",
    );
    let ended =
        analysis::optimize(&km(0.7, Error::Operator), &Setting::default(), &Options::default(), &Search::default());
    assert_eq!(ended.unwrap_err(), Error::Operator("too short".into()));
}

#[test]
fn families_that_cannot_be_searched_are_refused() {
    let refusal = |family: pep_run::Result<Family>| {
        family
            .and_then(|family| {
                analysis::optimize(&family, &Setting::default(), &Options::default(), &Search::default())
            })
            .unwrap_err()
            .to_string()
    };
    for (family, words) in [
        (Family::named("band", 5), "banded"),
        (Family::named("banded", 5), "width"),
        (Family::named("full", 0), "at least one step"),
        (Family::named("full", 200), "parameters"),
        (Family::recursion("y[k+1] = T(y[k])", 5), "no unknown"),
        (Family::recursion("y[k+1] = a*y[k] + b*T(y[k])", 5), "sum to"),
        (Family::named("km", 5).and_then(|family| family.with_start("beta", 0.1)), "they are alpha"),
        (Family::named("km", 5).and_then(|family| family.with_bounds("alpha[5]", 0.0, 1.0)), "from 0 to 4"),
        (Family::named("km", 5).and_then(|family| family.with_start("alpha", 1e100)), "at the start"),
    ] {
        let message = refusal(family);
        assert!(message.contains(words), "{message}");
    }
}

#[cfg(feature = "cli")]
#[test]
fn the_written_matrix_has_the_reported_value_and_a_proof_as_a_document() {
    let desk = crate::desk::Desk::new();
    let found = desk
        .run("optimize --family banded:width=2 -N 5 --restarts 2 --noise 0.01 -o h.json --plot h.svg --json", 0)
        .json();
    assert_eq!(desk.run("--h h.json --noise 0.01 --json", 0).json()["pep"]["value"], found["pep"]["value"]);
    assert!(desk.read("h.svg").contains("best restart"));
    let document = desk.run("prove --h h.json --noise 0.01 --latex", 0).out;
    assert!(
        document.starts_with("\\documentclass")
            && document.ends_with("\\end{document}\n")
            && document.contains("\\nu_{4}")
    );
}
