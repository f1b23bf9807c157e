//! Operator classes, metrics and noise, from the SDP to proofs, operators and reports.

use ndarray::{Array1, ArrayView1, array};
use pep_run::analysis::{self, Mode, Setting};
use pep_run::class::{Class, Inequality};
use pep_run::operator::{self, Instance};
use pep_run::pep::{self, Metric, OperatorSearch, Options, Problem, Solver};
use pep_run::theory::Verdict;
use pep_run::{Error, Method, Rational, formats, proof, to_f64};
use proptest::prelude::*;
use serde_json::json;

use crate::population::over_classes;
use crate::support::*;

fn on(h: pep_run::HMatrix, class: &str) -> Problem {
    Problem::new(h).with_class(class.parse().unwrap())
}

fn value(problem: &Problem) -> f64 {
    let solution = solve(problem, Solver::Structured);
    solution.value().unwrap_or_else(|| panic!("{:?}", solution.reason))
}

fn reference_cases() -> Vec<(String, Problem, f64)> {
    let case = |case: serde_json::Value| {
        let text = |key: &str, default: &str| case[key].as_str().unwrap_or(default).to_owned();
        let h = match case["recursion"].as_str() {
            Some(text) => {
                Method::recursion(text, case["steps"].as_u64().unwrap() as usize).unwrap().h_matrix().unwrap()
            }
            None => matrix(&case["h"].to_string()),
        };
        let problem = on(h, &text("class", "")).with_metric(text("metric", "residual").parse().unwrap());
        (text("name", ""), problem.with_noise(exact(&text("noise", "0"))).unwrap(), case["value"].as_f64().unwrap())
    };
    cases("classes.json").into_iter().chain(cases("recursions.json")).map(case).collect()
}

fn stored(proof: &proof::Proof) -> Vec<u8> {
    let mut bytes = Vec::new();
    formats::write_proof(proof, &mut bytes).unwrap();
    bytes
}

#[test]
fn both_solvers_reach_every_reference_value() {
    let all = reference_cases();
    assert!(all.len() > 30);
    for ((name, problem, expected), solver) in
        all.iter().flat_map(|case| [(case, Solver::Structured), (case, Solver::Clarabel)])
    {
        let solution = solve(problem, solver);
        let found = solution.value().unwrap_or_else(|| panic!("{name} on {solver}: {:?}", solution.reason));
        assert_close(found, *expected, 3e-6, name);
        assert!(solution.rotation <= solution.dual * (1.0 + 1e-9), "{name}");
    }
}

#[test]
fn every_reference_value_has_a_proof_that_survives_its_file() {
    for (name, problem, expected) in reference_cases() {
        let bytes =
            stored(&proof::prove(&problem, &Options::default()).unwrap_or_else(|error| panic!("{name}: {error}")));
        let read = formats::read_proof(&bytes).unwrap();
        assert_eq!((proof::verify(&read), &read.problem), (Ok(()), &problem), "{name}");
        [read.lower, read.upper].iter().for_each(|bound| assert_close(to_f64(bound), expected, 1e-6, &name));
        let is_old = problem.class().to_string().starts_with("lipschitz")
            && problem.noise().is_zero()
            && matches!(problem.metric(), Metric::Residual | Metric::Distance);
        assert_eq!(
            serde_json::from_slice::<serde_json::Value>(&bytes).unwrap()["version"],
            if is_old { 1 } else { 2 },
            "{name}"
        );
    }
}

#[test]
fn the_verifier_refuses_each_new_kind_of_cheating() {
    type Change = fn(&mut proof::Proof);
    let noisy = on(stepped("extragradient", 2).h_matrix().unwrap(), "weak-minty")
        .with_metric(Metric::BestResidual)
        .with_noise(exact("0.05"))
        .unwrap();
    let drifting = on(named("ohm", 6), "inconsistent");
    let cheats: [(&Problem, Change, &str); 9] = [
        (&noisy, |proof| proof.iterate_weights.iter_mut().for_each(|weight| *weight *= exact("0.99")), "less than 1"),
        (&noisy, |proof| proof.noise_multipliers[0] = exact("-1"), "none negative"),
        (&noisy, |proof| proof.noise_multipliers.clear(), "must be 4 numbers"),
        (
            &noisy,
            |proof| proof.multipliers.iter_mut().filter(|entry| entry.j > 0).for_each(|entry| entry.inequality = 1),
            "no inequality 1",
        ),
        (&noisy, |proof| proof.problem = proof.problem.clone().with_noise(exact("0.04")).unwrap(), "too long"),
        (&noisy, |proof| proof.problem = proof.problem.clone().with_noise(exact("0.06")).unwrap(), "upper bound"),
        (&drifting, |proof| proof.drift.iter_mut().for_each(|drift| *drift = Rational::ZERO), "slack"),
        (&drifting, |proof| proof.drift[3] = exact("-1e-9"), "none negative"),
        (&drifting, |proof| proof.problem = proof.problem.clone().with_metric(Metric::Distance), "no bound"),
    ];
    for (problem, cheat, words) in cheats {
        let mut proof = proof::prove(problem, &Options::default()).unwrap();
        cheat(&mut proof);
        assert!(
            matches!(proof::verify(&proof), Err(Error::FalseProof(reason)) if reason.contains(words)),
            "{words}: {:?}",
            proof::verify(&proof)
        );
    }
    // The proof of 4/N² with a fixed point must not pass for one without.
    let (mut borrowed, owned) = (
        proof::prove(&Problem::new(named("ohm", 6)), &Options::default()).unwrap(),
        proof::prove(&drifting, &Options::default()).unwrap(),
    );
    (borrowed.problem, borrowed.lower, borrowed.gram, borrowed.drift) =
        (owned.problem, owned.lower, owned.gram, owned.drift);
    assert!(proof::verify(&borrowed).unwrap_err().to_string().contains("⟨A y − v, v⟩"));

    let text = String::from_utf8(stored(&proof::prove(&noisy, &Options::default()).unwrap())).unwrap();
    let renamed = formats::read_proof(text.replace("weak-minty", "monotone").as_bytes());
    assert!(renamed.unwrap_err().to_string().contains("not those of"));
}

#[test]
fn named_methods_have_their_published_rates() {
    for steps in 2..=7 {
        let (n, k) = ((steps + 1) as f64, steps as f64);
        let of = |spec: &str, class: &str| {
            value(&Setting::default().with_class(class.parse().unwrap()).problem(&stepped(spec, steps)).unwrap())
        };
        for spec in ["feg", "dual-feg"] {
            assert_close(of(spec, "monotone:L=3"), 36.0 / (k * k), 1e-7, spec);
        }
        assert_close(of("proximal-point", "resolvent"), (1.0 - 1.0 / n).powf(k) / n, 1e-7, "proximal point");
        assert_close(of("accelerated-proximal-point", "resolvent"), 1.0 / (n * n), 1e-7, "Kim's method");
        assert!(of("extragradient", "monotone") <= 16.0 / (3.0 * n));
        assert!(of("eag", "monotone") <= 260.0 / (n * n));
        assert!(of("optimistic-gradient", "monotone") <= 123.0 / (k + 32.0));
    }
}

#[test]
fn the_theorem_carries_over_to_scaled_classes() {
    let setting = Setting::default().with_class("cocoercive:beta=3/2".parse().unwrap());
    let tripled = |spec: &str, is_dual: bool| {
        let h = named(spec, 4);
        let rows = (if is_dual { h.dual() } else { h })
            .rows()
            .iter()
            .map(|row| row.iter().map(|entry| entry * Rational::from(3)).collect())
            .collect();
        Method::from_matrix(spec, pep_run::HMatrix::new(rows).unwrap())
    };
    for (method, verdict) in
        [(tripled("strange", false), Verdict::Optimal), (tripled("strange", true), Verdict::NegativeCertificate)]
    {
        let report = analysis::analyse(&method, &setting, &Options::default()).unwrap();
        assert_eq!(
            (report.judgement().verdict(), report.class_judgement().unwrap().verdict()),
            (Verdict::NotInvariant, verdict)
        );
        assert_eq!(json!(report)["agreement"], "agree");
        let proof = proof::prove(report.problem(), &Options::default()).unwrap();
        assert!(if verdict == Verdict::Optimal { proof.upper == ratio(1, 36) } else { proof.lower > ratio(1, 36) });
    }
    let exported =
        analysis::worst_case(&tripled("strange", true), &setting, &Options::default(), &Mode::Pair(4, 2)).unwrap();
    assert!(exported.is_sound() && exported.found().attained > 1.0 / 36.0);
}

#[test]
fn reports_claim_no_more_than_the_class_allows() {
    let report = |method: &Method, class: &str| {
        analysis::analyse(method, &Setting::default().with_class(class.parse().unwrap()), &Options::default()).unwrap()
    };
    let loose = report(&stepped("extragradient", 4), "weak-minty");
    assert_eq!((loose.is_exact(), &json!(loose)["tight"]), (Some(false), &json!(false)));
    assert!(
        ["upper bound", "worst scaled rotation", "between the two"]
            .iter()
            .all(|words| loose.to_string().contains(words)),
        "{loose}"
    );
    // One step of length 1 on a quarter turn gives |1 − i|² = 2.
    let met = report(&stepped("picard", 1), "monotone");
    assert_close(met.solution().rotation, 2.0, 1e-12, "the rotation");
    assert!(met.to_string().contains("the value is exact"), "{met}");

    let contractive = report(&stepped("dual-oc-halpern", 9), "lipschitz:L=50/51");
    let text = contractive.to_string();
    assert!(
        text.contains("this method attains it")
            && !["not optimal", "4/N²", "monotone form"].iter().any(|words| text.contains(words)),
        "{text}"
    );
    assert_eq!(json!(contractive)["verdict"], "not-invariant");
}

#[test]
fn empty_classes_and_unbounded_problems_are_refused_by_name() {
    for (spec, words) in [
        ("averaged:alpha=0", "alpha"),
        ("resolvent:rho=-1/2", "above -1/2"),
        ("cocoercive:beta=1,mu=2", "1/beta"),
        ("monotone:L=1,mu=1/2,rho=3", "at most one"),
        ("monotonic", "monotone"),
        ("quasi:mu=1", "mu"),
    ] {
        let error = spec.parse::<Class>().unwrap_err().to_string();
        assert!(error.contains(words) && error.contains(spec), "{error}");
    }
    assert!(Class::new("mine", vec![Inequality::new(0, 1, 0)]).unwrap_err().to_string().contains("infinite"));
    assert!(Class::new("monotone", vec![Inequality::new(1, 0, -1)]).unwrap_err().to_string().contains("built-in"));
    let drifting = |h: &str, metric| {
        pep::solve(&on(matrix(h), "inconsistent").with_metric(metric), &Options::default()).unwrap_err().to_string()
    };
    assert!(drifting("1/2", Metric::Distance).contains("distance is unbounded"));
    assert!(drifting("1/2", Metric::Step).contains("step is unbounded"));
    assert!(drifting("-1/2", Metric::Residual).contains("y_1 is unbounded"));
}

#[test]
fn a_class_of_ones_own_is_solved_proved_and_stored() {
    // ‖a − d‖² ≤ 2‖d‖²: the Lipschitz class for an irrational constant.
    let class = Class::new("root two", vec![Inequality::new(1, 2, -1)]).unwrap();
    let problem = Problem::new(named("picard", 4)).with_class(class).with_metric(Metric::Distance);
    let read = formats::read_proof(&stored(&proof::prove(&problem, &Options::default()).unwrap())).unwrap();
    assert_eq!((proof::verify(&read), &read.problem), (Ok(()), &problem));
    assert!(read.lower <= exact("8") && exact("8") <= read.upper && read.upper - read.lower < exact("1e-5"));
}

#[test]
fn worst_cases_replay_from_their_files() {
    for (name, problem, expected) in reference_cases().into_iter().filter(|(_, problem, _)| problem.h().n() <= 12) {
        let found = pep::worst_operator(&problem, &Options::default(), &OperatorSearch::default())
            .unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_close(found.attained, expected, 1e-5, &name);
        let is_disc = problem.class().is_tight() && problem.class().to_string() != "inconsistent";
        assert_eq!(found.operator.is_extended(), is_disc || found.angle.is_some(), "{name}");
        let mut bytes = Vec::new();
        formats::write_operator(&found.operator, &mut bytes).unwrap();
        assert_eq!(formats::read_samples(&bytes).unwrap(), found.operator, "{name}");
        let instance = formats::read_operator(&bytes).unwrap();
        let residuals = |method: Method| {
            analysis::simulate(&[method], "", &instance).map(|report| report.runs()[0].residuals.clone())
        };
        let of_matrix = residuals(Method::from_matrix("", problem.h().clone())).unwrap();
        if problem.metric() == Metric::Residual {
            assert_close(of_matrix[of_matrix.len() - 1], expected, 1e-5, &name);
        }
        let other = Method::named("km:alpha=0.37", 6).unwrap();
        match residuals(other.clone()) {
            Ok(run) if problem.noise().is_zero() => assert!(
                run[5]
                    <= value(&Problem::new(other.h_matrix().unwrap()).with_class(problem.class().clone()))
                        * (1.0 + 1e-6),
                "{name}"
            ),
            outcome => assert_eq!(outcome.is_ok(), found.operator.is_extended(), "{name}"),
        }
    }
}

#[test]
fn the_simulated_rotation_is_the_solvers() {
    for seed in 0..60 {
        let problem = over_classes(seed, 9).problem;
        let setting = Setting::default()
            .with_class(problem.class().clone())
            .with_metric(problem.metric())
            .with_noise(problem.noise().clone())
            .unwrap();
        let linear = analysis::worst_case(
            &Method::from_matrix("", problem.h().clone()),
            &setting,
            &Options::default(),
            &Mode::Linear,
        )
        .unwrap();
        let solution = solve(&problem, Solver::Structured);
        assert_close(linear.found().attained, solution.rotation, 1e-6, &format!("seed {seed}"));
        assert!(solution.rotation <= solution.value().unwrap() * (1.0 + 1e-7), "seed {seed}");
    }
}

#[test]
fn the_new_operators_are_what_they_say() {
    let report = |method: &str, operator: &str, noise: f64, seed| {
        let instance = Instance::named(operator, 1).unwrap().with_noise(noise, seed).unwrap();
        json!(analysis::simulate(&[stepped(method, 300)], operator, &instance).unwrap())
    };
    let last = |report: &serde_json::Value, key: &str| {
        report["runs"][0][key].as_array().unwrap().last().unwrap().as_f64().unwrap()
    };
    assert!(last(&report("feg", "bilinear", 0.0, 0), "residuals") <= 4.0 / 9e4);
    assert_eq!(report("km", "bilinear", 0.0, 0)["runs"][0]["diverged"], true);
    assert!(last(&report("accelerated-proximal-point", "bilinear-resolvent:L=5", 0.0, 0), "residuals") <= 1.0 / 9e4);
    let apart = report("picard", "infeasible:gap=2,dim=10,rows=3", 0.0, 0);
    assert_close(last(&apart, "residuals"), 4.0, 1e-3, "the least residual");
    assert!(last(&apart, "residuals_minus_v") < 1e-3);
    let noisy = [1, 1, 2].map(|seed| report("ohm", "orthogonal", 0.01, seed));
    assert!(noisy[0] == noisy[1] && noisy[0] != noisy[2]);
}

/// A nonexpansive map of the plane that fixes 0 and is not linear.
fn folded(y: ArrayView1<f64>, angle: f64, fold: f64) -> Array1<f64> {
    let (x, z) = (y[0].min(2.0 * fold - y[0]), y[1].max(-fold));
    array![angle.cos() * x - angle.sin() * z, angle.sin() * x + angle.cos() * z]
}

/// The residual A y of an operator of the class, written from the class's definition.
fn residual_in(class: &str, y: ArrayView1<f64>, angle: f64, fold: f64) -> Array1<f64> {
    let (turned, clipped, share) =
        (folded(y, angle, fold), y.mapv(|entry| entry.clamp(-fold, fold)), angle.sin().powi(2));
    match class {
        "lipschitz:L=1.1" => &y - turned * 1.1,
        "averaged:alpha=2/3" => (&y - turned) * (2.0 / 3.0),
        "resolvent" => (&y - turned) * 0.5,
        // The resolvent of M + I is that of M/2 at half the point.
        "resolvent:mu=1" => &y - (&y + turned) * 0.25,
        "cocoercive:beta=2" => (&y - turned) * 0.25,
        "cocoercive:mu=1/5" => &y * 0.2 + clipped * 0.8,
        "monotone" => array![y[1], -y[0]] * share + clipped * (1.0 - share),
        "weak-minty" => y.mapv(|entry| entry.sin().abs().copysign(entry)) * (1.0 - share) + array![y[1], -y[0]] * share,
        _ => &y - turned * (40.0 * y[0]).cos().signum(),
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn no_simulation_exceeds_its_class(
        h in any_matrix(5),
        class in prop::sample::select(&["lipschitz:L=1.1", "averaged:alpha=2/3", "resolvent", "resolvent:mu=1", "cocoercive:beta=2", "cocoercive:mu=1/5", "monotone", "weak-minty", "quasi"][..]),
        noise in prop::sample::select(&["0", "0", "0.05"][..]),
        shapes in prop::collection::vec((-3.2..3.2, 0.0..1.5, 0.0..6.3), 20),
    ) {
        let problem = on(h.clone(), class).with_noise(exact(noise)).unwrap();
        let [last, least] = [Metric::Residual, Metric::BestResidual].map(|metric| solve(&problem.clone().with_metric(metric), Solver::Auto).dual);
        prop_assert!(least <= last * (1.0 + 1e-6) && last.is_finite());
        for (seed, (angle, fold, direction)) in (0..).zip(shapes) {
            let map = operator::from_fn(move |y, mut image| image.assign(&(&y - residual_in(class, y, angle, fold))));
            let mut instance = Instance::new(map, array![f64::cos(direction), f64::sin(direction)]);
            instance.fixed_point = Some(Array1::zeros(2));
            let report = analysis::simulate(&[Method::from_matrix("", h.clone())], "", &instance.with_noise(to_f64(&exact(noise)), seed).unwrap()).unwrap();
            let residuals = &report.runs()[0].residuals;
            prop_assert!(residuals[h.n() - 1] <= last * (1.0 + 1e-9) && residuals.iter().any(|&residual| residual <= least * (1.0 + 1e-9)));
        }
    }

    #[test]
    fn no_infeasible_problem_exceeds_the_class_with_no_fixed_point(spec in prop::sample::select(&["ohm", "km", "dual-ohm"][..]), n in 2..8_usize, seed in 0..1000) {
        let instance = Instance::named(&format!("infeasible:dim=3,rows=1,seed={seed}"), n).unwrap();
        let report = json!(analysis::simulate(&[Method::named(spec, n).unwrap()], "", &instance).unwrap());
        let bound = value(&on(named(spec, n), "inconsistent")) * instance.radius().unwrap().powi(2);
        prop_assert!(report["runs"][0]["residuals_minus_v"][n - 1].as_f64().unwrap() <= bound * (1.0 + 1e-7));
    }
}
