//! Problems that need many pairs, of which the structured solver factorises only some.

use pep_run::pep::{self, Options, Problem, Solver};
use pep_run::{proof, to_f64};

use crate::population;
use crate::support::*;

fn on_monotone(spec: &str, steps: usize) -> Problem {
    Problem::new(stepped(spec, steps).h_matrix().unwrap()).with_class("monotone".parse().unwrap())
}

fn with_all_pairs(problem: &Problem) -> pep::Solution {
    pep::solve(problem, &Options::default().with_solver(Solver::Structured).with_all_pairs(true)).unwrap()
}

#[test]
fn the_extragradient_family_has_its_reference_values_near_n_100() {
    let cases = cases("cliffs.json");
    let with_steps = cases.iter().filter(|case| case["args"][2] == "--steps" && case["args"][3] == "50");
    assert_eq!(with_steps.clone().count(), 4);
    for case in with_steps {
        let spec = case["args"][1].as_str().unwrap();
        assert_close(
            solve(&on_monotone(spec, 50), Solver::Auto).value().unwrap(),
            case["value"].as_f64().unwrap(),
            3e-6,
            spec,
        );
    }
}

#[test]
fn all_pairs_give_the_closed_forms() {
    for spec in ["feg", "dual-feg"] {
        assert_close(with_all_pairs(&on_monotone(spec, 24)).value().unwrap(), 4.0 / 576.0, 1e-7, spec);
    }
    for spec in ["ohm", "dual-ohm"] {
        assert_close(with_all_pairs(&Problem::new(named(spec, 60))).value().unwrap(), 4.0 / 3600.0, 1e-7, spec);
    }
}

#[test]
fn designed_methods_with_every_pair_tight_have_the_optimal_rate() {
    let population::Draw { kind, problem, closed_form } = population::all_tight(0, 44);
    assert_close(with_all_pairs(&problem).value().unwrap(), closed_form.unwrap(), 1e-7, kind);
}

#[test]
fn a_slice_of_the_sweep_is_solved_to_its_proved_values() {
    for seed in 0..8 {
        let population::Draw { kind, problem, .. } = population::many_pairs(seed, 30);
        let (solution, proof) = (with_all_pairs(&problem), proof::prove(&problem, &Options::default()).unwrap());
        let [lower, upper] = [proof.lower, proof.upper].map(|bound| to_f64(&bound));
        assert!(
            solution.primal <= upper * (1.0 + 1e-12) && solution.dual >= lower * (1.0 - 1e-12),
            "{kind}, seed {seed}"
        );
        assert_close(solution.value().unwrap(), upper, 2e-7, kind);
    }
}

#[test]
fn a_worst_case_far_from_the_start_takes_few_iterations() {
    for (spec, steps) in [("optimistic-gradient", 50), ("extragradient", 25)] {
        let problem = on_monotone(spec, steps);
        let [whole, by_default] = [with_all_pairs(&problem), solve(&problem, Solver::Auto)];
        assert_close(whole.value().unwrap(), by_default.value().unwrap(), 1e-7, spec);
        let counts = [whole.iterations, by_default.iterations];
        assert!(counts[0] <= 32 && counts[1] <= 50, "{spec}: {counts:?}");
    }
}

#[test]
fn a_working_set_settles_ohm_on_contractions_and_with_noise() {
    for (n, lipschitz, noise) in [(60, "0.989", "0"), (50, "0.95", "0"), (60, "0.9", "0"), (55, "1", "0.01")] {
        let problem = Problem::new(named("ohm", n)).with_lipschitz(exact(lipschitz)).unwrap();
        let problem = problem.with_noise(exact(noise)).unwrap();
        let [whole, by_default] = [with_all_pairs(&problem), solve(&problem, Solver::Auto)];
        let case = format!("N = {n}, L = {lipschitz}, noise {noise}");
        assert_close(by_default.value().unwrap(), whole.value().unwrap(), 1e-7, &case);
        assert!(by_default.iterations <= 35, "{case}: {} iterations", by_default.iterations);
        assert!(by_default.multipliers.len() < n * n / 4, "{case}: {} pairs", by_default.multipliers.len());
    }
}

#[test]
fn short_steps_that_make_most_pairs_nearly_tight_are_solved() {
    for spec in ["eag:step=1/20", "extragradient:step=1/10"] {
        let problem = on_monotone(spec, 16);
        assert_close(
            with_all_pairs(&problem).value().unwrap(),
            solve(&problem, Solver::Auto).value().unwrap(),
            1e-7,
            spec,
        );
    }
}
