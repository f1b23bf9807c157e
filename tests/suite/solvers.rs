use nalgebra::DMatrix;
use pep_run::pep::{self, Metric, Options, Problem, Solver, Status};
use pep_run::{Error, to_f64};
use proptest::prelude::*;

use crate::population;
use crate::support::*;

const BOTH: [Solver; 2] = [Solver::Clarabel, Solver::Structured];

#[test]
fn both_solvers_match_every_reference() {
    for case in references() {
        for solver in BOTH {
            let solution = solve(&case.problem, solver);
            assert_eq!((solution.solver, solution.status), (solver, Status::Solved), "{}", case.name);
            assert_close(solution.value().unwrap(), case.value, 1e-6, &case.name);
        }
    }
}

#[test]
fn both_bounds_of_ohm_and_its_dual_are_the_optimal_rate() {
    for (spec, n) in ["ohm", "dual-ohm"].into_iter().flat_map(|spec| [10, 30, 50].map(|n| (spec, n))) {
        let solution = solve(&Problem::new(named(spec, n)), Solver::Structured);
        for value in [solution.primal, solution.value().unwrap(), solution.dual] {
            assert_close(value, 4.0 / (n * n) as f64, 1e-7, spec);
        }
    }
}

#[test]
fn a_slice_of_the_sweep_is_solved_and_matches_its_closed_forms() {
    let mut closed_forms = 0;
    for seed in 0..80 {
        let population::Draw { kind, problem, closed_form } = population::draw(seed, 18);
        let value = solve(&problem, Solver::Structured).value().unwrap_or_else(|| panic!("{kind}, seed {seed}"));
        closed_form.inspect(|&truth| assert_close(value, truth, 1e-7, kind));
        closed_forms += usize::from(closed_form.is_some());
    }
    assert!(closed_forms >= 15);
}

#[test]
fn long_and_short_steps_are_solved_to_their_proved_values() {
    let reported = [("km:alpha=7/4-5/4*(-1)^k", 19), ("km:alpha=1.1-0.4*(-1)^k", 33)]
        .map(|(spec, n)| Problem::new(named(spec, n)));
    for problem in reported.into_iter().chain((0..8).map(|seed| population::long_and_short_steps(seed, 20).problem)) {
        let value = solve(&problem, Solver::Structured).value().unwrap();
        let proof = pep_run::proof::prove(&problem, &Options::default()).unwrap();
        [proof.lower, proof.upper].iter().for_each(|bound| assert_close(value, to_f64(bound), 1e-7, "a proved bound"));
    }
}

#[test]
fn bounds_hold_where_tiny_steps_hide_a_direction_from_the_solver() {
    let cases = [
        ("[1e-4; -1e-6 1e-9]", "1", Metric::Residual),
        ("[1e-3; 1e-7 1/2; 1e-7 1 1]", "0.1", Metric::Residual),
        ("[1e-7; 1 1/2; 1/2 0 1/2]", "1", Metric::Distance),
        ("[2; 2 1; 0 1e-6 0]", "1e-3", Metric::Residual),
    ];
    for (h, lipschitz, metric) in cases {
        let problem = Problem::new(matrix(h)).with_lipschitz(exact(lipschitz)).unwrap().with_metric(metric);
        let proof = pep_run::proof::prove(&problem, &Options::default().with_tolerance(1e-10).unwrap()).unwrap();
        for solution in BOTH.map(|solver| solve(&problem, solver)) {
            assert!(solution.dual >= to_f64(&proof.lower) && solution.primal <= to_f64(&proof.upper), "{h}");
        }
        assert_close(solve(&problem, Solver::Auto).value().unwrap(), to_f64(&proof.lower), 1e-7, h);
    }
}

#[test]
fn accuracy_is_relative_for_a_strong_contraction() {
    let problem = Problem::new(named("oc-halpern:gamma=2", 36)).with_lipschitz(exact("1/2")).unwrap();
    assert_close(
        solve(&problem, Solver::Auto).value().unwrap(),
        (1.5 / (2.0_f64.powi(36) - 1.0)).powi(2),
        1e-7,
        "OC-Halpern",
    );
}

#[test]
fn few_pairs_settle_a_long_method_and_give_way_when_they_cannot() {
    let long = solve(&Problem::new(named("km", 80)), Solver::Auto);
    assert_close(long.value().unwrap(), (79.0_f64 / 80.0).powi(79) / 20.0, 1e-7, "KM");
    assert!(long.multipliers.len() <= 4 * 80);
    let nonlinear = solve(&Problem::new(population::perturbed_ohm(51, 1)), Solver::Auto);
    assert_eq!((nonlinear.status, nonlinear.multipliers.len()), (Status::Solved, 51 * 52 / 2));
}

#[test]
fn a_working_set_agrees_with_all_pairs_and_with_the_large_references() {
    for (spec, class) in [
        ("halpern:beta=2/(k+3)", "lipschitz"),
        ("restarted-ohm:period=7", "lipschitz"),
        ("halpern:beta=1/(2*k+4)", "averaged"),
        ("km:alpha=1/5", "monotone"),
    ] {
        let problem = Problem::new(named(spec, 44)).with_class(class.parse().unwrap());
        let [few, all] =
            [false, true].map(|all_pairs| pep::solve(&problem, &Options::default().with_all_pairs(all_pairs)).unwrap());
        assert_close(few.value().unwrap(), all.value().unwrap(), 1e-7, spec);
    }
    for case in cases("large.json").iter().filter(|case| case["args"][3] == "200") {
        let solution = solve(&Problem::new(named(case["args"][1].as_str().unwrap(), 200)), Solver::Auto);
        assert_close(solution.value().unwrap(), case["value"].as_f64().unwrap(), 3e-6, "N = 200");
        assert!(solution.multipliers.len() < 12 * 200);
    }
}

#[test]
fn auto_chooses_by_size() {
    assert_eq!([15, 16].map(|n| solve(&Problem::new(named("km", n)), Solver::Auto).solver), BOTH);
}

#[test]
fn a_missed_tolerance_or_an_overflow_gives_no_value() {
    let strict = Options::default().with_tolerance(1e-17).unwrap();
    let problem = Problem::new(named("strange", None).dual());
    for solver in [Solver::Auto, Solver::Clarabel, Solver::Structured] {
        let solution = pep::solve(&problem, &strict.clone().with_solver(solver)).unwrap();
        assert_eq!((solution.status, solution.value()), (Status::Inaccurate, None));
        let reason = solution.reason.as_ref().unwrap();
        let advised = reason.split("--tol ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
        let again = pep::solve(&problem, &strict.clone().with_solver(solver).with_tolerance(advised).unwrap());
        assert_eq!(again.unwrap().status, Status::Solved, "{reason}");
        assert!(solution.primal <= 0.435_282_851_3 && 0.435_282_851_2 <= solution.dual);
        let overflow = solve(&Problem::new(named("km:alpha=1e40", 12)), solver);
        assert_eq!((overflow.status, overflow.value()), (Status::Failed, None));
        assert!(overflow.reason.unwrap().contains("overflows"));
    }
}

#[test]
fn a_panic_inside_clarabel_is_a_status_and_auto_recovers() {
    // Clarabel calls this from its main loop, so the panic unwinds through it as its own would.
    let breaking = Options::default().with_progress(|state| assert_ne!(state.solver, Solver::Clarabel));
    let problem = Problem::new(named("km", 5));
    assert_eq!(pep::solve(&problem, &breaking.clone().with_solver(Solver::Clarabel)).unwrap().status, Status::Failed);
    let recovered = pep::solve(&problem, &breaking).unwrap();
    assert_eq!((recovered.solver, recovered.status), (Solver::Structured, Status::Solved));
}

#[test]
fn an_sdp_that_cannot_fit_is_refused() {
    assert!(
        matches!(pep::require_memory(50_000, &Options::default()), Err(Error::TooLarge(message)) if message.contains("pep-run check"))
    );
}

#[test]
fn the_slack_matrices_are_the_papers() {
    // With h₁₁ = 1/4: x₁ = y₀ − g₁ and x₂ = y₀ − g₁/2 − g₂.
    let problem = Problem::new(matrix("[[1/4]]"));
    let expected = |entries: [f64; 9]| DMatrix::from_row_slice(3, 3, &entries);
    assert_eq!(
        problem.a_matrix(2, 1).unwrap().map(|entry| to_f64(&entry)),
        expected([-0.5, 0.75, 0.0, 0.75, -1.0, 0.0, 0.0, 0.0, 0.0])
    );
    assert_eq!(
        problem.b_matrix(2).unwrap().map(|entry| to_f64(&entry)),
        expected([0.0, -0.25, 0.0, -0.25, -1.0, 0.5, 0.0, 0.5, 0.0])
    );
    assert!(problem.a_matrix(1, 2).is_none() && problem.b_matrix(3).is_none());
}

#[test]
fn a_solution_is_feasible_in_the_papers_basis() {
    let problem = Problem::new(population::perturbed_ohm(6, 3)).with_lipschitz(exact("0.9")).unwrap();
    for solver in BOTH {
        let solution = solve(&problem, solver);
        let mut form = DMatrix::zeros(7, 7);
        (form[(5, 5)], form[(6, 6)]) = (-4.0, solution.dual);
        assert_eq!(solution.multipliers.len(), 21);
        for entry in &solution.multipliers {
            let slack =
                problem.a_matrix(entry.k, entry.j).or(problem.b_matrix(entry.k)).unwrap().map(|entry| to_f64(&entry));
            assert!(slack.dot(&solution.gram) >= -1e-14 && entry.value >= 0.0);
            form -= slack * entry.value;
        }
        assert!(form.symmetric_eigenvalues().min() >= -1e-10 && solution.gram.symmetric_eigenvalues().min() >= -1e-14);
        assert_close(
            4.0 * solution.gram[(5, 5)] / solution.gram[(6, 6)],
            solution.primal,
            1e-12,
            "the Gram matrix's metric",
        );
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn the_two_solvers_agree(h in any_matrix(8), tenths in 6..=11_usize, is_distance: bool) {
        let metric = if is_distance { Metric::Distance } else { Metric::Residual };
        let problem = Problem::new(h).with_lipschitz(ratio(tenths, 10)).unwrap().with_metric(metric);
        let [general, structured] = BOTH.map(|solver| solve(&problem, solver).value().unwrap());
        assert_close(structured, general, 1e-7, "the structured solver against Clarabel");
    }
}

#[test]
fn tiny_steps_with_no_fixed_point_are_solved_to_their_proved_values() {
    for (h, expected) in [("[[1e-15],[1,-1/2],[1e-15,1e-15,1]]", 16.0), ("[[1e-10],[2,-1/2],[0,1e-10,0]]", 36.0)] {
        let problem = Problem::new(matrix(h)).with_class("inconsistent".parse().unwrap());
        assert_close(solve(&problem, Solver::Auto).value().unwrap(), expected, 1e-7, h);
        assert!(solve(&problem, Solver::Clarabel).dual >= expected * (1.0 - 1e-9), "{h}");
    }
}

#[test]
fn no_bound_of_a_badly_scaled_method_is_false_whatever_the_status() {
    for seed in 0..96 {
        let problem = population::badly_scaled(seed, 6).problem;
        let proof = pep_run::proof::prove(&problem, &Options::default()).unwrap();
        for (solver, tolerance) in BOTH.into_iter().flat_map(|solver| [(solver, 1e-2), (solver, 1e-7), (solver, 1e-14)])
        {
            let options = Options::default().with_solver(solver).with_tolerance(tolerance).unwrap();
            let solution = pep::solve(&problem, &options).unwrap();
            assert!(solution.dual >= to_f64(&proof.lower) * (1.0 - 1e-12), "seed {seed}, {solver}");
            assert!(
                solution.primal.max(solution.rotation) <= to_f64(&proof.upper) * (1.0 + 1e-12),
                "seed {seed}, {solver}"
            );
        }
        assert_eq!(solve(&problem, Solver::Auto).status, Status::Solved, "seed {seed}");
    }
}
