//! The other jobs, on texts that declare their oracles.

use pep_run::analysis::{Mode, Optimum, TextSimulation, WorstSamples};
use pep_run::operator::Instance;
use pep_run::optimize::{Family, Search};
use pep_run::pep::{OperatorSearch, Solver};
use pep_run::{Method, simulate};
use serde_json::{Value, json};

use crate::desk::Desk;
use crate::splittings;
use crate::support::*;

fn worst(method: &Method, search: OperatorSearch) -> (WorstSamples, Vec<u8>) {
    let worst = WorstSamples::new(method, &Default::default(), &Default::default(), &Mode::Search(search)).unwrap();
    let mut file = Vec::new();
    worst.write(&mut file).unwrap();
    (worst, file)
}

fn last_measure(simulation: &TextSimulation) -> f64 {
    *simulation.measures().next().unwrap().last().unwrap()
}

#[test]
fn each_reference_is_attained_in_a_replay_of_its_file() {
    for (name, method, expected) in problems() {
        let (worst, file) = worst(&method, Default::default());
        assert!(worst.is_sound(), "{worst}");
        assert_close(
            last_measure(&TextSimulation::on_samples(&[method], "file", &file).unwrap()),
            expected,
            3e-6,
            &name,
        );
    }
}

#[test]
fn the_worst_function_of_gradient_descent_is_hubers() {
    let (_, file) = worst(&stepped("gradient-descent", 5), Default::default());
    let (file, slope): (Value, f64) = (serde_json::from_slice(&file).unwrap(), 1.0 / 11.0);
    let samples = file["oracles"][0]["samples"].as_array().unwrap();
    assert!(samples.len() == 7 && file["start"].as_array().unwrap().len() == 1);
    let least = samples.iter().map(|sample| sample["function_value"].as_f64().unwrap()).fold(f64::INFINITY, f64::min);
    for sample in samples {
        let [x, g, f] =
            [&sample["point"][0], &sample["value"][0], &sample["function_value"]].map(|entry| entry.as_f64().unwrap());
        assert!((g - x.clamp(-slope, slope)).abs() < 1e-5 && (f - least - g * (x - g / 2.0)).abs() < 1e-5, "{sample}");
    }
}

#[test]
fn a_dimension_that_is_too_small_gives_a_lower_bound() {
    let method = stepped("alternating-projections", 3);
    let (on_line, _) = worst(&method, OperatorSearch::default().with_dimension(1, 4));
    assert!(on_line.is_sound() && on_line.attained() < 0.5 * answer(&method, Solver::Auto).primal, "{on_line}");
}

#[test]
fn samples_are_refused_for_another_class_or_another_run() {
    let (_, file) = worst(&stepped("gradient-descent:step=1.9", 2), Default::default());
    for (spec, cause) in [
        ("gradient-descent:L=1/2,step=1.9", "any member"),
        ("gradient-descent:step=1/2", "no sample there"),
        ("fista", "no samples for h"),
    ] {
        let message = TextSimulation::on_samples(&[stepped(spec, 2)], "file", &file).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_text_takes_the_same_steps_as_its_operator() {
    let gradient =
        "f in smooth-convex; h in convex; x[k+1] = prox(h, 1, x[k] - grad(f, x[k])); measure norm(x[n] - x[n-1])^2";
    for (spec, method) in [
        ("lasso:dim=30", Method::recursion(gradient, 12).unwrap()),
        ("feasibility:dim=30", stepped("douglas-rachford", 12)),
    ] {
        let instance = Instance::named(spec, 12).unwrap();
        let run =
            simulate::run(&Method::named("picard", 12).unwrap(), &*instance.operator, instance.start.view()).unwrap();
        let simulation = TextSimulation::on_problem(&[method], spec, None).unwrap();
        for (measure, residual) in simulation.measures().next().unwrap().iter().zip(&run.residuals) {
            assert_close(*measure, residual / instance.radius().unwrap().powi(2), 1e-8, spec);
        }
    }
}

#[test]
fn no_built_in_problem_is_worse_than_the_bound() {
    let specs = [
        "lasso",
        "lasso:parts=squares,orthant",
        "lasso:parts=squares,l1,orthant",
        "bilinear:parts=saddle,box",
        "bilinear:parts=saddle,l1",
        "bilinear:parts=saddle,box,l1",
        "feasibility",
    ];
    let mut compared = 0;
    for (seed, spec) in (0..24).flat_map(|seed| specs.map(|spec| (seed, spec))) {
        let spec = format!("{spec}{}dim=6,seed={seed}", if spec.contains(':') { ',' } else { ':' });
        match TextSimulation::on_problem(&[splittings::draw(seed, 3).1], &spec, None) {
            Err(error) => assert!(error.to_string().contains("do not fit"), "{error}"),
            Ok(simulation) => {
                let run = &serde_json::to_value(simulation).unwrap()["runs"][0];
                for (bound, measure) in
                    run["bounds"].as_array().unwrap().iter().zip(run["measures"].as_array().unwrap())
                {
                    assert!(
                        measure.as_f64().unwrap() <= bound["upper"].as_f64().unwrap() * (1.0 + 1e-9),
                        "{spec}: {run}"
                    );
                    compared += 1;
                }
            }
        }
    }
    assert!(compared > 50);
}

#[test]
fn a_run_outside_a_domain_gets_no_bound() {
    let text = "f in smooth-convex; h in convex; x[k+1] = prox(h, 1, x[k] - grad(f, x[k])); \
                given f(x[0]) + h(x[0]) - f(star) - h(star) <= 1; measure f(x[n]) + h(x[n]) - f(star) - h(star)";
    let from = |first: f64| {
        let methods = [Method::recursion(text, 3).unwrap()];
        TextSimulation::on_problem(&methods, "lasso:dim=2,parts=squares,orthant", Some(&[first, 100.0]))
    };
    assert!(from(-100.0).unwrap_err().to_string().contains("outside the orthant"));
    assert!(last_measure(&from(100.0).unwrap()) <= 1.0);
}

#[test]
fn a_long_run_reaches_the_solution_of_three_parts() {
    let text = "f in smooth-convex:mu=1/20; h in convex; C in set; x[k] = proj(C, z[k]); \
                z[k+1] = z[k] - x[k] + prox(h, 1, 2*x[k] - z[k] - grad(f, x[k])); \
                given norm(z[0] - star - grad(C, star))^2 <= 1; measure norm(x[n-1] - star)^2";
    let simulation = TextSimulation::on_problem(
        &[Method::recursion(text, 1500).unwrap()],
        "lasso:dim=20,parts=squares,l1,orthant",
        None,
    );
    assert!(last_measure(&simulation.unwrap()) < 1e-20);
}

#[test]
fn a_search_finds_the_best_steps_of_gradient_descent() {
    let text = "f in smooth-convex; x[k+1] = x[k] - h[k]*grad(f, x[k]); measure f(x[n]) - f(star)";
    for (steps, expected) in [(1, 0.125), (2, 0.065_946)] {
        let (family, search) = (Family::recursion(text, steps).unwrap(), Search::default().with_restarts(2));
        let found = Optimum::new(&family, &Default::default(), &Default::default(), &search).unwrap();
        let again = Method::recursion(&found.file().unwrap(), steps).unwrap();
        assert_close(answer(&again, Solver::Auto).value().unwrap(), expected, 1e-5, "the text that is written");
        assert!(steps > 1 || found.parameters()[0].1 == [exact("3/2")]);
    }
}

#[test]
fn a_search_goes_through_problems_with_no_interior() {
    let text = "f in smooth-convex:mu=1/4; h in convex; x[k+1] = prox(h, g, x[k] - g*grad(f, x[k])); measure norm(x[n] - star)^2";
    let (family, search) = (Family::recursion(text, 2).unwrap(), Search::default().with_restarts(1));
    let found = Optimum::new(&family, &Default::default(), &Default::default(), &search).unwrap();
    assert_eq!(found.parameters()[0].1, [exact("8/5")]);
}

#[test]
fn a_worst_case_that_is_not_positive_is_attained_and_searched() {
    let text =
        "f in smooth; x[k+1] = x[k] - a*grad(f, x[k]); given norm(grad(f, x[0]))^2 = 1; measure f(x[1]) - f(x[0])";
    let (family, search) = (Family::recursion(text, 1).unwrap(), Search::default().with_restarts(1));
    let found = Optimum::new(&family, &Default::default(), &Default::default(), &search).unwrap();
    assert_close(worst(found.method(), Default::default()).0.attained(), -0.5, 1e-6, "the descent lemma");
    let level = Method::recursion("f in smooth-convex; x[k+1] = x[k] - grad(f, x[k]); measure f(x[1]) - f(x[0])", 1);
    let (zero, _) = worst(&level.unwrap(), OperatorSearch::default().with_dimension(1, 2));
    assert!(zero.is_sound() && zero.attained().abs() < 1e-7, "{zero}");
}

#[test]
fn the_command_line_takes_texts_in_every_job() {
    let desk = Desk::new();
    let report = desk.run("--method fista --steps 3 --all-iterates --sdpa fista.dat-s --json", 0).json();
    assert!(report["tight"] == true && report["verdict"].is_null() && desk.read("fista.dat-s").contains("grad(f, "));
    for (iterate, n) in report["iterates"].as_array().unwrap().iter().zip([1.0, 2.0, 3.0]) {
        assert_close(iterate["pep"]["value"].as_f64().unwrap(), 2.0 / (n * n + 5.0 * n + 2.0), 1e-7, "an iterate");
    }
    assert_eq!(desk.run("--method tseng --steps 2 --json", 0).json()["tight"], false);
    let lines = [
        json!({"method": "fista", "steps": 3}),
        json!({"recursion": "f in convex; x[k+1] = x[k] - grad(f, x[k]); measure f(x[n]) - f(star)", "steps": 1}),
    ];
    let batch = desk.pipe(&lines.map(|line| line.to_string()).join("\n"), "batch -", 1).out;
    let statuses: Vec<Value> =
        batch.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()["pep"]["status"].clone()).collect();
    assert_eq!(statuses, ["solved", "unbounded"]);
    assert!(desk.run("prove --method douglas-rachford --steps 2 --latex", 0).out.contains("\\end{document}"));
    for (arguments, cause) in [
        ("--method fista --steps 2 --class monotone", "whole problem"),
        ("check --method fista --steps 2", "no H-matrix"),
        ("matrix --method fista --steps 2", "no H-matrix"),
        ("--method fista --steps 2 --dual", "no H-matrix"),
        ("worst-case --method fista --steps 2 --linear", "one operator"),
        ("simulate --method fista --method ohm --steps 2 --operator lasso", "beside"),
        ("simulate --method gradient-descent --steps 2 --operator lasso", "try lasso:parts=squares"),
    ] {
        assert!(desk.run(arguments, 2).err.contains(cause), "{arguments}");
    }
}
