//! Glued and restarted methods, what `check` says of them, and their arc diagrams.

use pep_run::analysis::{self, Extras, Setting};
use pep_run::theory::{self, Verdict};
use pep_run::{HMatrix, Method, Rational, method};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::desk::Desk;
use crate::support::{any_invariant, any_matrix, assert_close, named, ratio, seeded};

fn plain(h: &HMatrix) -> Method {
    Method::from_matrix("plain", h.clone())
}

fn glued(first: &HMatrix, second: &HMatrix) -> HMatrix {
    plain(first).glue(&plain(second)).unwrap().h_matrix().unwrap()
}

fn checked(method: &Method, extras: &Extras) -> Value {
    serde_json::to_value(analysis::check(method, extras).unwrap()).unwrap()
}

/// An exact run on the numbers with T(y) = (y² − 1)/3, with `shift` taken off each residual.
fn run(h: &HMatrix, start: &Rational, shift: &Rational) -> Rational {
    let (mut point, mut residuals) = (start.clone(), Vec::new());
    for row in h.rows() {
        residuals.push(residual(&point) - shift);
        point = row.iter().zip(&residuals).fold(point, |point, (step, residual)| point - step * residual);
    }
    point
}

fn residual(point: &Rational) -> Rational {
    point - (point * point - Rational::ONE) * ratio(1, 3)
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_joined_method_runs_its_parts_as_the_manual_says(first in any_matrix(3), second in any_matrix(3)) {
        let (start, none, n) = (ratio(2, 5), Rational::ZERO, first.n() + second.n());
        let output = run(&first, &start, &none);
        let restart = plain(&first).then(&plain(&second)).unwrap().h_matrix().unwrap();
        prop_assert_eq!(restart.n(), n - 1);
        prop_assert_eq!(run(&restart, &start, &none), run(&second, &output, &none));

        let last = residual(&output);
        let middle = &output + (&start - &output) * ratio(second.n(), n) - &last * ratio(first.n() * second.n(), n);
        prop_assert_eq!(run(&glued(&first, &second), &start, &none), run(&second, &middle, &(last * ratio(first.n(), n))));
    }

    #[test]
    fn gluing_scales_the_certificates_and_adds_one(first in any_invariant(6), second in any_invariant(6)) {
        let (left, right, n) = (first.n(), second.n(), first.n() + second.n());
        let scaled = |h: &HMatrix, shift: usize, scale: Rational| {
            let all = theory::check(h).certificates.into_iter();
            all.map(|entry| (entry.k + shift, entry.j + shift, entry.value * &scale)).collect::<Vec<_>>()
        };
        let seam = vec![(n, left, ratio(left, right))];
        let mut expected = [scaled(&first, 0, ratio(left, n)), scaled(&second, left, ratio(n, right)), seam].concat();
        expected.sort();
        prop_assert_eq!(scaled(&glued(&first, &second), 0, Rational::ONE), expected);
    }

    #[test]
    fn check_agrees_with_judging_each_length_and_the_dual(
        parts in prop::collection::vec(prop_oneof![3 => any_invariant(4), 2 => Just(named("ohm", 1)), 1 => any_matrix(2)], 1..5),
        floats in any::<bool>(),
    ) {
        let whole = parts[1..].iter().fold(parts[0].clone(), |so_far, part| glued(&so_far, part));
        let report = checked(&plain(&whole), &Extras::default().with_floats(floats));
        let is_optimal = |h: &HMatrix| theory::check(h).verdict == Verdict::Optimal;
        let earlier: Vec<usize> = (1..whole.n()).filter(|n| is_optimal(&whole.leading(n - 1))).collect();
        prop_assert_eq!(&report["optimal_earlier"], &json!(earlier));
        prop_assert_eq!(&report["dual_optimal"], &json!(is_optimal(&whole.dual())));
        prop_assert_eq!(&report["self_dual"], &json!(whole.dual() == whole));
        if let [_, .., last] = &parts[..] {
            prop_assert_eq!(&report["splits"][0], &json!({"start": 0, "first": whole.n() - last.n(), "second": last.n()}));
        }
    }
}

#[test]
fn the_papers_first_family_is_ohm_glued_to_dual_ohm() {
    for split in 1..9 {
        assert_eq!(
            glued(&named("ohm", split), &named("dual-ohm", 9 - split)),
            named(&format!("mixed-first:split={split}"), 9)
        );
    }
    let twice = Method::named("ohm", 5).unwrap().then(&Method::named("ohm:steps=4", None).unwrap()).unwrap();
    assert_eq!(twice.h_matrix().unwrap(), named("restarted-ohm:period=4", 9));
}

#[test]
fn the_two_named_methods_have_their_known_worst_cases_with_noise() {
    assert_eq!(named("repeated-dual-ohm:period=1", 7), named("ohm", 7));
    assert_eq!(named("repeated-dual-ohm:period=7", 7), named("dual-ohm", 7));
    assert_eq!(named("self-dual", 8), method::vertex(&[2, 4, 4, 8, 6, 8, 8]).unwrap());
    let setting = Setting::default().with_noise(ratio(1, 100)).unwrap();
    for (spec, expected) in [("self-dual", 0.0254233), ("repeated-dual-ohm:period=8", 0.0190748)] {
        let answer =
            analysis::solve(&Method::named(spec, 32).unwrap(), &setting, &Default::default(), &Extras::default());
        assert_close(answer.unwrap().solution().value().unwrap(), expected, 3e-6, spec);
    }
}

#[test]
fn the_listed_vertices_are_those_that_the_exact_verdict_keeps() {
    for (n, catalan) in (1..=7).zip([1, 1, 2, 5, 14, 42, 132]) {
        let kept = |keeps: fn(&HMatrix) -> bool| {
            Vec::from_iter(method::vertices(n).unwrap().filter(|parents| keeps(&method::vertex(parents).unwrap())))
        };
        let dual_optimal = kept(|h| theory::check(&h.dual()).verdict == Verdict::Optimal);
        assert_eq!(dual_optimal.len(), catalan);
        assert_eq!(Vec::from_iter(method::vertices(n).unwrap().with_optimal_dual(true)), dual_optimal);
        assert_eq!(Vec::from_iter(method::vertices(n).unwrap().with_self_dual(true)), kept(|h| h.dual() == *h));
    }
    let lines = Desk::new().run("vertices -N 12 --self-dual", 0).out;
    assert_eq!(lines.matches(r#""dual_optimal":true,"self_dual":true"#).count(), 42);
    for parents in method::vertices(5).unwrap() {
        assert_eq!(checked(&plain(&method::vertex(&parents).unwrap()), &Extras::default())["parents"], json!(parents));
    }
    assert!(checked(&plain(&named("random-optimal", 5)), &Extras::default())["parents"].is_null());
}

#[test]
fn the_flags_apply_from_left_to_right_after_the_dual() {
    let desk = Desk::new();
    desk.write("part.json", desk.run("matrix --method km -N 3", 0).out);
    let part = |spec: &str| Method::named(spec, None).unwrap();
    let expected = part("strange").dual().unwrap().then(&part("km:N=3")).unwrap().glue(&part("dual-ohm:N=3")).unwrap();
    let expected = expected.then_ohm(2).unwrap().then(&part("ohm:N=2")).unwrap().h_matrix().unwrap();
    let flags = "--then part.json --glue dual-ohm:N=3 --method strange --then-ohm 2 --dual --then ohm:steps=1";
    assert_eq!(crate::support::matrix(&desk.run(&format!("matrix {flags}"), 0).out), expected);

    let flags = "--method ohm -N 3 --glue strange --glue ohm:N=1";
    assert!(desk.run(&format!("prove {flags} -o proof.json"), 0).out.contains("exactly 1/16"));
    assert_close(
        desk.run(&format!("worst-case {flags} -o worst.json --json"), 0).json()["attained"].as_f64().unwrap(),
        0.0625,
        1e-6,
        "attained",
    );
    let runs = desk.run(&format!("simulate {flags} --method dual-ohm --operator cyclic --json"), 0).json();
    for run in runs["runs"].as_array().unwrap() {
        assert_close(
            run["residuals"][7].as_f64().unwrap() / runs["radius"].as_f64().unwrap().powi(2),
            0.0625,
            1e-12,
            "simulated",
        );
    }
    let record = desk.pipe(r#"{"method": "ohm", "n": 3, "glue": ["strange", "ohm:N=1"]}"#, "batch -", 0).json();
    assert_eq!((&record["n"], &record["verdict"]), (&json!(8), &json!("optimal")));
}

#[test]
fn every_part_follows_the_class_and_keeps_its_rounding() {
    let desk = Desk::new();
    desk.write("km.json", desk.run("matrix --method km -N 3", 0).out);
    let value = |second: &str| desk.run(&format!("--h km.json --then {second} --lipschitz 9/10 --json"), 0).json();
    let (fitted, stated) = (value("oc-halpern:N=4"), value("oc-halpern:N=4,gamma=10/9"));
    assert_eq!((&fitted["name"], &fitted["pep"]["value"]), (&stated["name"], &stated["pep"]["value"]));

    desk.write("rounded.csv", "0.7500\n-0.2500,0.5714\n-0.0833,-0.0714,0.5833\n");
    desk.write(
        "floats.json",
        format!(
            "{:?}",
            Vec::from_iter(
                named("random-optimal", 4).rows().iter().map(|row| Vec::from_iter(row.iter().map(pep_run::to_f64)))
            )
        ),
    );
    for file in ["rounded.csv", "floats.json"] {
        for flags in [format!("--method ohm -N 4 --glue {file}"), format!("--h {file} --glue ohm:N=4")] {
            let report = desk.run(&format!("check {flags} --json"), 0).json();
            assert_eq!((&report["verdict"], &report["basis"]), (&json!("optimal"), &json!("rounded")), "{flags}");
            assert_eq!(
                (&report["splits"][0]["first"], &report["structure_basis"]),
                (&json!(4), &json!("rounded")),
                "{flags}"
            );
            assert_eq!(desk.run(&format!("check {flags} --exact --json"), 0).json()["verdict"], "not-invariant");
        }
        let restarted = desk.run(&format!("check --h {file} --then km:N=3 --json"), 0).json();
        assert_eq!((&restarted["optimal_earlier"], &restarted["structure_basis"]), (&json!([1, 4]), &json!("rounded")));
    }
    assert_eq!(desk.run("check --method ohm -N 4 --glue rounded.csv --snap --json", 0).json()["basis"], "exact");
}

#[test]
fn each_part_is_allowed_its_own_rounding_and_no_other() {
    let desk = Desk::new();
    let rows = named("random-optimal:seed=3", 5).rows().to_vec();
    let floats = |round: fn(f64) -> f64| {
        format!(
            "{:?}",
            Vec::from_iter(rows.iter().map(|row| Vec::from_iter(row.iter().map(pep_run::to_f64).map(round))))
        )
    };
    desk.write("double.json", floats(|entry| entry));
    desk.write("single.json", floats(|entry| f64::from(entry as f32)));
    desk.write("rounded.csv", "0.7500\n-0.2500,0.5714\n-0.0833,-0.0714,0.5833\n");
    let (exact, irrational) = ("random-optimal:seed=3,N=5", "halpern:beta=sqrt(2)*sqrt(2)/(2*k+4),N=4");
    for flags in [
        "--method strange --dual --glue single.json --then-ohm 150".to_owned(),
        "--method strange --dual --glue single.json --glue ohm:N=150 --float".into(),
        "--h single.json --glue random-invariant:N=25 --glue ohm:N=1".into(),
        "--h rounded.csv --glue double.json --glue single.json --glue ohm:N=2".into(),
        "--h rounded.csv --dual --glue double.json --then km:N=3".into(),
        format!("--h rounded.csv --glue {irrational} --then km:N=2"),
    ] {
        let meant =
            flags.replace("--h single.json", "--method single.json").replace("--h rounded.csv", "--method strange");
        let meant = meant.replace("single.json", exact).replace("double.json", exact).replace(irrational, "ohm:N=4");
        let [found, expected] = [&flags, &meant].map(|flags| desk.run(&format!("check {flags} --json"), 0).json());
        for field in ["verdict", "optimal_earlier", "dual_optimal", "parents"] {
            assert_eq!(found[field], expected[field], "{flags}: {field}");
        }
        let value = |entry: &Value| {
            entry["value"]
                .as_f64()
                .unwrap_or_else(|| pep_run::to_f64(&crate::support::exact(entry["value"].as_str().unwrap())))
        };
        for (found, expected) in
            found["certificates"].as_array().unwrap().iter().zip(expected["certificates"].as_array().unwrap())
        {
            assert_eq!((&found["k"], &found["j"]), (&expected["k"], &expected["j"]), "{flags}");
            assert_close(value(found), value(expected), 1e-3, &flags);
        }
    }
}

#[test]
fn an_exact_part_stays_exact_beside_a_rounded_one() {
    let desk = Desk::new();
    desk.write("near.json", r#"[["499999/1000000"], ["-250000000003/1499997000000", "1000000/1499997"]]"#);
    desk.write("single.json", "[[0.5], [-0.16666667, 0.6666667]]");
    desk.write("double.json", "[[0.5], [-0.16666666666666666, 0.6666666666666666]]");
    for join in
        ["--glue single.json", "--then single.json", "--glue single.json --float", "--glue km:alpha=sqrt(1/4),N=2"]
    {
        let report = desk.run(&format!("check --h near.json {join} --json"), 0).json();
        assert_eq!(report["optimal_earlier"], json!([1]), "{join}");
        assert!(
            report["splits"].as_array().unwrap().iter().all(|split| split["first"] == 3 || split["start"] != 0),
            "{join}"
        );
    }
    desk.write("twice.json", r#"[["499999/500000"], ["-250000000003/749998500000", "2000000/1499997"]]"#);
    let on_resolvents = desk.run("check --h twice.json --then single.json --class resolvent --json", 0).json();
    assert_eq!(on_resolvents["optimal_earlier"], json!([1]));
    let splits = |flags: &str| desk.run(&format!("check {flags} --json"), 0).json()["splits"].clone();
    assert_eq!(splits("--h single.json --glue double.json"), splits("--method ohm:N=3 --glue ohm:N=3"));
    assert!(desk.run("check --h double.json --then double.json", 0).out.contains("P(4,2)"));
}

#[test]
fn a_bad_part_is_refused_with_its_flag_and_its_cause() {
    let desk = Desk::new();
    desk.write("part.svg", "1/2");
    for (flags, cause) in [
        ("--glue dual-ohm", "as in dual-ohm:N=5"),
        ("--then feg:N=3", "as in feg:steps=4"),
        ("--glue dual-ohm:n=5", "write N=… for the first, or steps=… for the second"),
        ("--then fista:steps=3", "--then: fista:steps=3 declares"),
        ("--glue missing.json", "--glue: missing.json"),
        ("--then y[k+1]=T(y[k])", "prints the matrix of a recursion"),
        ("--glue ohm:N=2000", "N = 2003 is above the limit"),
        ("--glue self-dual:N=6", "a power of two, such as 4 or 8"),
        ("--glue repeated-dual-ohm:N=6,period=4", "a multiple of the period"),
        ("--glue repeated-dual-ohm:N=6,period=0", "at least 1"),
        ("--glue part.svg --plot part.svg", "also an input"),
    ] {
        let error = desk.run(&format!("check --method ohm -N 3 {flags}"), 2).err;
        assert!(error.contains(cause), "{flags}: {error}");
    }
    assert!(desk.run("check --method ohm:N=4 -N 3", 2).err.contains("give only one"));
    assert!(desk.run("rate --method self-dual", 2).err.contains("for one number of steps"));
    assert!(desk.run("rate --method ohm:N=5", 2).err.contains("leave the length out"));
    let both = desk.pipe(r#"{"method": "ohm", "n": 3, "glue": "strange", "then": "strange"}"#, "batch -", 2).json();
    assert!(both["error"].as_str().unwrap().contains("either could come first"));
}

/// The numbers in a line of TikZ that follow `after`.
fn numbers(line: &str, after: &str) -> Vec<f64> {
    let rest = line.split_once(after).unwrap().1;
    rest.split(|sign: char| !sign.is_ascii_digit() && !".-".contains(sign))
        .filter_map(|word| word.parse().ok())
        .collect()
}

#[test]
fn each_arc_has_its_fraction_and_strikes_no_label() {
    let desk = Desk::new();
    for method in [
        "vertex:parents=3-3-6-6-6-8-8",
        "strange --dual",
        "self-dual -N 16",
        "dual-ohm -N 32",
        "self-dual -N 64",
        "strange --dual --glue ohm:N=30",
    ] {
        let report = desk.run(&format!("check --method {method} --json --plot arcs.tex"), 0).json();
        let picture = desk.read("arcs.tex").replace(r"\(-\)", "-");
        let arcs =
            Vec::from_iter(picture.lines().filter(|line| line.contains(" arc[")).map(|line| numbers(line, "] (")));
        let certificates = report["certificates"].as_array().unwrap();
        assert_eq!(arcs.len(), certificates.len(), "{method}");
        for certificate in certificates {
            let fraction = certificate["value"].as_str().unwrap();
            assert!(
                picture.contains(&format!("{{{fraction}}};")) || picture.contains(&format!("= {fraction}}};")),
                "{method}: {fraction}"
            );
        }
        // The points' numbers stand on white circles, where the arcs end.
        let labels = picture.lines().filter(|line| line.starts_with(r"\node") && !line.contains("rotate"));
        for (line, arc) in labels.flat_map(|line| arcs.iter().map(move |arc| (line, arc))) {
            let (at, [right, level, _, turn, across, down]) = (numbers(line, "at ("), arc[..].try_into().unwrap());
            let half_width = 3.0 * line.rsplit_once(" {").unwrap().1.len().saturating_sub(2).min(9) as f64;
            let angles = (0..=500).map(|step| (turn * f64::from(step) / 500.0).to_radians());
            let mut points = angles.map(|angle| (right - across + across * angle.cos(), level + down * angle.sin()));
            let strikes = points.any(|(x, y)| (x - at[0]).abs() < half_width && (y - at[1]).abs() < 6.0);
            assert!(!strikes || (at[1] - level).abs() < 2.0, "{method}: {line}");
        }
    }
}

#[test]
fn a_simulations_figure_names_its_noise() {
    let desk = Desk::new();
    desk.run("simulate --method ohm -N 5 --operator rotation --noise 0.01 --seed 3 --plot noisy.svg", 0);
    assert!(desk.read("noisy.svg").contains("with noise 0.01 (seed 3)"));
}
