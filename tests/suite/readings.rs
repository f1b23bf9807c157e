//! A recursion is read as it was written: no points merged by chance, and no statement lost.

use pep_run::method::Length;
use pep_run::pep::{Problem, Solver};
use pep_run::{HMatrix, Method, analysis, operator, simulate, to_f64};

use crate::recursions::{assert_near, traced};
use crate::support::*;

/// The modulus of the fingerprints.
const PRIME: &str = "(2^62 - 10565)";

fn worst(text: &str, steps: usize, lipschitz: &str) -> f64 {
    let problem = Problem::new(traced(text, steps)).with_lipschitz(exact(lipschitz)).unwrap();
    solve(&problem, Solver::Auto).value().unwrap()
}

/// The run on T y = −y from y = 1.
fn on_negation(method: &Method) -> simulate::Run {
    simulate::run(method, &operator::from_fn(|y, mut image| image.assign(&-&y)), ndarray::array![1.0].view()).unwrap()
}

#[test]
fn powers_of_two_merge_no_points() {
    let text = "y[k+1] = y[k] - (1-2^-(k+1))*A(y[k])";
    assert_eq!(traced(text, 64), named("km:alpha=1-2^-(k+1)", 65));
    assert_close(worst(text, 64, "1.1"), 92856.999, 1e-7, "KM");
    let halpern = "b[k] = 1/geomsum(4, k+2); y[k+1] = b[k]*y[0] + (1-b[k])*T(y[k])";
    assert_close(worst(halpern, 70, "1/2"), (1.5 / (2.0_f64.powi(71) - 1.0)).powi(2), 1e-7, "OC-Halpern");
    let [written, by_name] = [Method::recursion(text, 5000), Method::named("km:alpha=1-2^-(k+1)", 5001)];
    assert_eq!(on_negation(&written.unwrap()), on_negation(&by_name.unwrap()));
}

#[test]
fn points_with_one_fingerprint_are_still_compared_exactly() {
    for step in
        [format!("{PRIME}/2^64"), format!("2^60/{PRIME}"), format!("(1 + {PRIME}/2^70)*mod(k, 2) + {PRIME}/2^64")]
    {
        let (method, by_name) =
            (Method::recursion(&format!("y[k+1] = y[k] - ({step})*A(y[k])"), 6).unwrap(), format!("km:alpha={step}"));
        assert_eq!(method.h_matrix().unwrap(), named(&by_name.replace("mod(k, 2)", "(1-(-1)^k)/2"), 7), "{step}");
        let by_matrix = on_negation(&Method::from_matrix("", method.h_matrix().unwrap()));
        assert_close(on_negation(&method).last[0], by_matrix.last[0], 1e-12, &step);
    }
}

#[test]
fn equal_points_are_one_evaluation_at_any_length() {
    let twice = "z[k] = x[k] - A(x[k])/2; x[k+1] = x[k] - (A(z[k]) + A((x[k] + T(x[k]))/2))/4";
    let far_back = "x[k+1] = x[k] - A(x[k])/2 + (A(x[k-50]) - A(x[0]))/100";
    for (text, steps, n) in [(twice, 3, 7), (twice, 6000, 12_001), (far_back, 6000, 6001)] {
        let method = Method::recursion(text, steps).unwrap();
        assert_eq!((method.n(), on_negation(&method).residuals.len()), (n, n), "{text}");
    }
    let disguised = "z[k] = x[k] - sqrt(1/4)*A(x[k]); x[k+1] = x[k] - (A(z[k]) + A(x[k] - A(x[k])/2))/4";
    assert_eq!(traced(disguised, 3), traced(twice, 3));
}

#[test]
fn a_simulation_has_the_exact_weights_where_floats_cannot_find_them() {
    for step in ["mod(2^k, 3)/8", "floor(1 - 2^-(k+1)) + 1/8", "(2^-(20*k))/(2^-(20*k-3))"] {
        let method = Method::recursion(&format!("y[k+1] = y[k] - ({step})*A(y[k])"), 70).unwrap();
        let product =
            method.h_matrix().unwrap().rows().iter().map(|row| 1.0 - 2.0 * to_f64(row.last().unwrap())).product();
        assert_close(on_negation(&method).last[0], product, 1e-12, step);
    }
    let unstable = [
        "b[0] = 1/10; b[k+1] = 11*b[k] - 1; x[k+1] = x[k] - b[k]*A(x[k])",
        "x[k+1] = x[k] - (sqrt(4^k + 1) - 2^k)*2^k*A(x[k])/4",
        "y[k+1] = x[k] - 1e-15*A(x[k]); x[k+1] = x[k] + 1e15*(y[k+1] - x[k])/8",
    ];
    for method in unstable
        .map(|text| Method::recursion(text, 30))
        .into_iter()
        .chain([Method::named("km:alpha=((1+2^-(k+40))-1)*2^(k+37)", 31)])
    {
        let method = method.unwrap();
        let by_matrix = on_negation(&Method::from_matrix("", method.h_matrix().unwrap()));
        assert_close(on_negation(&method).last[0], by_matrix.last[0], 1e-9, "an unstable formula");
    }
    let by_name = Method::named("km:alpha=mod(2^k,3)/8", 71).unwrap();
    assert_close(on_negation(&by_name).last[0], 0.375_f64.powi(35), 1e-12, "a named method");
}

#[test]
fn steps_count_from_one_where_step_zero_would_overwrite_the_start() {
    assert_close(worst("x[k] = x[0]/2 + T(x[k-1])/2", 2, "1"), 1.0, 1e-7, "a constant anchor");
    let ohm = [
        "x[k] = x[0]/(k+1) + k/(k+1)*T(x[k-1])",
        "b[k] = 1/(k+1); x[k] = b[k]*x[0] + (1-b[k])*T(x[k-1])",
        "x[0] = s[0]; s[k] = s[k-1]; x[k] = s[k]/(k+1) + k/(k+1)*T(x[k-1])",
        "x[k] = x[-1]/(k+1) + k/(k+1)*T(x[k-1]); output = x[n]",
        "b[0] = 1; b[k+1] = b[k]/(1 + b[k]); x[k] = b[k]*x[0] + (1-b[k])*T(x[k-1])",
        "x[k] = x[-1]/(k+1) + k/(k+1)*T(x[k-1]); output = x[N-1]",
        "y[1] = x[0]; x[k] = T(y[k]); y[k+1] = (y[1] + k*x[k])/(k+1)",
        // The start is at −1, so these count from 0.
        "x[k] = x[-1]/(k+2) + (k+1)/(k+2)*T(x[k-1])",
    ];
    for text in ohm {
        let method = Method::recursion(text, Length::N(6)).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!((method.h_matrix().unwrap(), method.warnings()), (named("ohm", 6), &[][..]), "{text}");
    }
}

#[test]
fn a_value_that_is_given_outlasts_the_general_statement() {
    let halpern = "y[k+1] = b[k]*y[0] + (1-b[k])*T(y[k])";
    let cases = [
        ("x[1] = T(x[0]); x[k+1] = (x[k] + T(x[k]))/2".into(), "km:alpha=1,1/2,1/2"),
        ("x[k+1] = (x[k] + T(x[k]))/2; x[1] = T(x[0])".into(), "km:alpha=1,1/2,1/2"),
        ("x[1] = T(x[0]); x[2] = T(x[1]); x[k+1] = (x[k] + T(x[k]))/2".into(), "km:alpha=1,1,1/2"),
        ("x[1] = T(x[0]); x[k] = (x[k-1] + T(x[k-1]))/2".into(), "km:alpha=1,1/2,1/2"),
        ("x[k+1] = (x[k] + T(x[k]))/2; x[n] = T(x[n-1])".into(), "km:alpha=1/2,1/2,1"),
        ("x[k+1] = T(x[k]); x[k+1] = (x[k] + x[k+1])/2".into(), "km:alpha=1/2,1/2,1/2"),
        ("g = 1; g = g/4; x[k+1] = x[k] - g*A(x[k])".into(), "km:alpha=1/4,1/4,1/4"),
        (format!("b[0] = 1/10; b[k] = 1/(k+2); {halpern}"), "halpern:beta=1/10,1/3,1/4"),
        (format!("b[k] = 1/(k+2); {halpern}; b[n-1] = 1/10"), "halpern:beta=1/2,1/3,1/10"),
        (format!("b[0] = 1/2; b[k] = b[k-1]/(1 + b[k-1]); {halpern}"), "halpern:beta=1/2,1/3,1/4"),
    ];
    for (text, spec) in cases {
        let method = Method::recursion(&text, 3).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!((method.h_matrix().unwrap(), method.warnings()), (named(spec, None), &[][..]), "{text}");
    }
}

#[test]
fn a_statement_that_runs_before_the_steps_never_chooses_the_output() {
    let text = "t[k] = T(y[k]); y[k+1] = y[k] + (N-k-1)/(N-k)*(t[k] - t[k-1]); t[-1] = y[0]";
    assert_eq!(traced(text, 9), named("dual-ohm", 10));
    assert_close(worst(text, 9, "1"), 0.04, 1e-7, "Dual-OHM");
    assert_eq!(traced("y[k+1] = T(y[k]); output = y[N/2]", 1), named("picard", 2));
    assert_eq!(traced("y[-k-1] = T(y[-k])", 3), named("picard", 4));
}

#[test]
fn a_likely_slip_gets_a_warning_and_keeps_its_meaning() {
    let warned = |method: pep_run::Result<Method>, words: &str, h: HMatrix| {
        let method = method.unwrap();
        assert!(matches!(method.warnings(), [only] if only.contains(words)), "{:?}", method.warnings());
        assert_eq!(method.h_matrix().unwrap(), h);
        let report = analysis::analyse(&method, &Default::default(), &Default::default()).unwrap();
        assert_eq!(serde_json::to_value(report).unwrap()["warnings"][0], method.warnings()[0]);
    };
    let constant = || named("halpern:beta=1/5", 4);
    warned(Method::named("halpern:beta=1/(n+2)", 4), "write k", constant());
    warned(Method::recursion("y[k+1] = y[0]/(n+2) + (n+1)/(n+2)*T(y[k])", 3), "write k", constant());
    warned(Method::recursion("x[k] = x[k-1] - A(x[k-1])/(k+1)", 3), "k runs from 0", named("km:alpha=1/(k+1)", 4));
    warned(Method::recursion("g = 1; g = 1/2; x[k+1] = x[k] - g*A(x[k])", 3), "no effect", named("km", 4));
    warned(
        Method::recursion("y[k+1] = (y[k] + T(y[k]))/2; t[k] = T(y[k])", 2),
        "output = y[n]",
        named("km:alpha=1/2,1", 3),
    );
    warned(
        Method::recursion("x[k+1] = x[k] - min(k, 1)*A(x[k])", Length::N(4)),
        "N is 3, not the 4",
        named("picard", 3),
    );
    warned(Method::recursion("x[1] = T(x[0])", Length::N(9)), "N is 2, not the 9", named("picard", 2));
    let km = |schedule: &str| named(&format!("km:alpha={schedule}"), None);
    let stepped = |text: &str| Method::recursion(text, 3);
    warned(
        stepped("t[0] = y[0]; t[k] = T(y[k]); y[k+1] = (y[k] + t[k])/2"),
        "leaves out its evaluation",
        km("1/2,1/2"),
    );
    warned(stepped("a[1] = 1; a[k] = 1/2; x[k] = x[k-1] - a[k]*A(x[k-1])"), "k runs from 0", km("1/2,1,1/2"));
    warned(stepped("a[n] = 1; a[k] = 1/2; x[k+1] = x[k] - a[k]*A(x[k])"), "nothing reads a[3]", named("km", 4));
    warned(stepped("x[k+1] = x[k] + (T(x[k]) - T(x[k-1]))/2"), "no step leaves the start", named("km", 1));
    for entry in pep_run::method::CATALOGUE.iter().filter(|entry| entry.definition.contains(" = ")) {
        assert_eq!(Method::recursion(entry.definition, 6).unwrap().warnings(), &[] as &[String], "{}", entry.name);
    }
    assert!(Method::recursion_with("y[n+1] = T(y[n])", None).is_err());
}

#[test]
fn a_schedule_whose_digits_double_goes_on_rounded_and_says_so() {
    let text = "a[0] = 0.618; a[k+1] = a[k]*(1 - a[k]^2/((k+1)*(k+3)*(1 - a[k]^2))); y[k+1] = y[k] - a[k]*A(y[k])";
    let schedule = (1..40).scan(0.618_f64, |a, k| {
        Some(std::mem::replace(a, *a * (1.0 - *a * *a / (f64::from(k * (k + 2)) * (1.0 - *a * *a)))))
    });
    let list: Vec<String> = schedule.map(|a| a.to_string()).collect();
    let is_rounded = |steps| {
        let report = analysis::check(&Method::recursion(text, steps).unwrap(), &Default::default()).unwrap();
        let words = report.to_string().split_whitespace().collect::<Vec<_>>().join(" ");
        words.contains("38 digits")
    };
    assert_near(&traced(text, 39), &named(&format!("km:alpha={}", list.join(",")), None), 1e-14);
    assert_eq!([4, 11, 39].map(is_rounded), [false, true, true]);
    // Digits that only add up are kept.
    let geometric = traced("a[0] = 1; a[k+1] = a[k]*0.123456789^20; y[k+1] = y[k] - a[k]*A(y[k])", 30);
    assert_eq!(geometric.rows()[29][29], exact("0.123456789").pow(580));
}
