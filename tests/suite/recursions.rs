//! The recursion language and the tracer.

use pep_run::method::{self, Length, Tracer};
use pep_run::operator::{self, Instance};
use pep_run::theory::Verdict;
use pep_run::{Error, HMatrix, Method, analysis, simulate, to_f64};
use proptest::prelude::*;

use crate::simulation::distance;
use crate::support::*;

pub fn traced(text: &str, steps: usize) -> HMatrix {
    Method::recursion(text, steps).and_then(|method| method.h_matrix()).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
pub fn assert_near(actual: &HMatrix, expected: &HMatrix, tolerance: f64) {
    assert_eq!(actual.n(), expected.n());
    for (actual, expected) in actual.rows().concat().iter().zip(expected.rows().concat()) {
        assert!(to_f64(&(actual - &expected)).abs() <= tolerance, "{actual} against {expected}");
    }
}

#[test]
fn every_reference_recursion_gives_its_matrix() {
    for case in cases("recursions.json") {
        let h = traced(case["recursion"].as_str().unwrap(), case["steps"].as_u64().unwrap() as usize);
        assert_near(&h, &matrix(&case["h"].to_string()), if case["h"][0][0].is_string() { 0.0 } else { 1e-13 });
    }
}

#[test]
fn the_catalogues_text_is_each_methods_recursion() {
    let recursions: Vec<_> = method::CATALOGUE.iter().filter(|entry| entry.definition.contains(" = ")).collect();
    assert_eq!(recursions.len(), 19);
    let listing = analysis::methods().to_string();
    for entry in recursions {
        let block = listing.split("\n\n").find(|block| block.lines().next() == Some(entry.name)).unwrap();
        let printed = block.split_once("  recursion ").unwrap().1.split_once("\n  rate").unwrap().0;
        for steps in [1, 6, 13] {
            let by_name = Method::named_with(entry.name, Some(Length::Steps(steps))).unwrap().h_matrix().unwrap();
            assert_eq!(
                [traced(entry.definition, steps), traced(printed, steps)],
                [by_name.clone(), by_name],
                "{}",
                entry.name
            );
        }
    }
}

#[test]
fn the_proximal_and_extragradient_methods_are_those_of_their_papers() {
    let with_steps =
        |spec: &str, steps| Method::named_with(spec, Some(Length::Steps(steps))).unwrap().h_matrix().unwrap();
    let doubled =
        HMatrix::new(named("ohm", 8).rows().iter().map(|row| row.iter().map(|h| h + h).collect()).collect()).unwrap();
    assert_eq!([named("accelerated-proximal-point", 8), named("reflected-halpern", 8)], [doubled.clone(), doubled]);
    assert_eq!(with_steps("dual-feg", 6), with_steps("feg", 6).dual());
    assert_eq!(with_steps("optimistic-gradient:step=1/4", 3), matrix("[1/4; -1/4 1/2; 0 -1/4 1/2]"));
    assert_eq!(with_steps("eag:L=1/2", 2), matrix("[1/4; -1/4 1/4; 0 -1/12 1/4; 0 0 -1/4 1/4]"));
}

#[test]
fn other_ways_to_write_a_method_give_the_same_matrix() {
    let extragradient = traced("z[k] = x[k] - A(x[k])/2; x[k+1] = x[k] - A(z[k])/2", 3);
    let heavy_ball = traced("y[k+1] = y[k] - A(y[k])/2 + (y[k] - y[k-1])/4", 3);
    let cases = [
        ("x[k+1/2] = x[k] − g·A(x[k]) # a look ahead\r\nx[k+1] = x[k] -\n g*A(x[k+1/2])\ng = 2**-1", &extragradient),
        ("x[k+1] = x[k] - A((x[k] + T(x[k]))/2)/sqrt(4)", &extragradient),
        ("v[0] = 0; v[k+1] = v[k]/4 + A(y[k]); y[k+1] = y[k] - v[k+1]/2", &heavy_ball),
        ("y[k+1] = y[k] - A(y[k])/2 + (y[k] - y[k-m])/4; m = 1; last = y[n]; output = last", &heavy_ball),
        ("y[k+1] = y[0]/(k+2) + (k+1)/(k+2)*T(y[k]); residual[k] = A(y[k+1]); output = y[n]", &named("ohm", 4)),
        ("a[k+1] = a[k]; y[k+1] = a[k]/(k+2) + (k+1)/(k+2)*T(y[k])", &named("ohm", 4)),
        ("b[0] = 1/2; b[1] = 1/3; b[2] = 1/4; y[k+1] = b[k]*y[0] + (1-b[k])*T(y[k])", &named("ohm", 4)),
        ("t[0] = 2; t[k+1] = t[k] + 1; y[k+1] = y[0]/t[k] + (1-1/t[k])*T(y[floor(k*0.1*10)])", &named("ohm", 4)),
    ];
    for (text, expected) in cases {
        assert_eq!(&traced(text, 3), expected, "{text}");
    }
    let unrolled = Method::recursion_with("y[1] = (y[0] + T(y[0]))/2; y[2] = (y[0] + 2*T(y[1]))/3", None).unwrap();
    assert_eq!(unrolled.h_matrix().unwrap(), named("ohm", 3));
}

#[test]
fn irrational_numbers_have_twenty_digits_and_the_report_says_so() {
    let values = [
        ("sqrt(2)", "1.4142135623730950488"),
        ("2^0.5", "1.4142135623730950488"),
        ("pi", "3.1415926535897932385"),
        ("exp(1)", "2.7182818284590452354"),
        ("log(2)", "0.69314718055994530942"),
        ("cos(1)", "0.54030230586813971740"),
        ("sin(pi/6) + sin(pi) + cos(pi/2)", "0.5"),
        ("max(1/3, min(sqrt(2), 2/5), abs(-1/4))", "0.4"),
    ];
    for (text, value) in values {
        assert_eq!(named(&format!("km:alpha={text}"), 2).rows()[0][0], exact(value), "{text}");
    }
    let disguised = Method::named("halpern:beta=exp(-log(k+2))", 9).unwrap();
    let report = analysis::analyse(&disguised, &Default::default(), &Default::default()).unwrap();
    let json = serde_json::to_value(&report).unwrap();
    assert!(json["verdict"] == "optimal" && json["basis"] == "rounded" && json["h_is_rounded"] == true);
    assert!(report.to_string().contains("irrational"));
}

#[test]
fn an_error_points_at_the_spot_and_names_the_cause() {
    let cases = [
        ("y[k+1] = 0.4*y[k] + 0.5*T(y[k])", "0.4*y[k] + 0.5*T(y[k])", "weights of y[1] sum to 0.9"),
        ("y[k+1] = T(y[k]/2)", "y[k]/2", "sum to 0.5"),
        ("y[k+1] = y[k]*T(y[k])", "T(y[k])", "a point by a point"),
        ("y[k+1] = T(y[k])/y[k]", "y[k]", "divides by a point"),
        ("y[k+1] = T(y[k]) + 1", "1", "added to a point"),
        ("y[k+1] = T(y[k])^2", "T(y[k])", "a number is needed"),
        ("y[k+1] = T(z[k+1]); z[k+1] = y[k]", "z[k+1]", "z[1] is used before it is set at k = 0"),
        ("t[k+1] = t[k]/2; y[k+1] = y[k] - t[k]*A(y[k])", "t[k]", "t[0] is used before it is set"),
        ("y[k+1] = y[k] - A(y[k])/k", "k", "divides by zero at k = 0"),
        ("y[k+1] = y[k] - A(y[k])/(0.1*k - 0.3)", "(0.1*k - 0.3)", "divides by zero at k = 3"),
        ("y[k+1] = y[k] - 0.5 A(y[k])", "A", "is a * missing?"),
        ("y[k+1] = y[k] - (1/2)(y[k] - T(y[k]))", "(", "is a * missing?"),
        ("a = 1/2\ny[k+1] = y[k] - a(y[k] - T(y[k]))", "a", "line 2, column 17: a is not a function"),
        (
            "alpha = 1/2; y[k+1] = y[k] - alhpa*A(y[k])",
            "alhpa",
            "unknown, because nothing assigns it; did you mean alpha?",
        ),
        ("y[k+1] = (y0 + T(y[k]))/2", "y0", "did you mean y[0]?"),
        ("y[k+1] = y[k] - sqr(k)*A(y[k])", "sqr", "did you mean sqrt?"),
        ("y[k+1] = y[k] - sqrt(k-1)*A(y[k])", "sqrt(k-1)", "square root of -1 at k = 0"),
        ("a = 1/(k+2); y[k+1] = y[k] - a*A(y[k])", "k", "write a[k] ="),
        ("y[k+1] = (y[k] + T(y[k])/2", "(", "not closed"),
        ("y_{k+1} = T(y_k)", "{", "LaTeX"),
        ("y[k+1] = T(y)", "y", "no index here"),
        ("y[k+1] = T(y[k/3])", "k/3", "not a whole number at k = 1"),
        ("z[k] = T(y[k]); y[k+1] = y[k] - A(z[k])/N", "N", "write n for the number of steps"),
        ("y[k+1] = y[k] - A(y[k])/9^9^9^9", "9^9^9", "too large"),
        ("y[k+1] = y[k] - 9^9^9^9*A(y[k])", "9^9^9", "too large"),
        ("y[k+1] = y[k] - 9^999*A(y[k])", "y[k] - 9^999*A(y[k])", "too large"),
        ("y[k+1] = T(y[k]); output = y[(N-1)/2]", "(N-1)/2", "not a whole number: it is 2.5"),
        ("y[k+1] = T(y[k+1/2])", "y[k+1/2]", "nothing assigns y at halves"),
        ("x[k+1] = x[k] - F(x[k])/2", "F", "or A(…) for I − T"),
        ("x^{k+1} = T(x^k)", "^", "superscript"),
        ("x[k+1] = T(x^{k})", "{", "superscript"),
        ("x[k+1] = T(x^k)", "x", "write x[k]"),
        ("y[k+1] += T(y[k])", "+", "no update in place"),
        ("y[t+1] = T(y[t])", "t", "the step is k"),
        ("y[n+1] = T(y[n])", "y[n]", "the step is k"),
        ("π = 3; y[k+1] = y[k] - A(y[k])/π", "π", "cannot be assigned"),
        ("v[0] = 0; y[k+1] = y[k] - v[k]; v[k+1] = v[k]/2 + A(y[k+1])", "v[k+1]", "a direction, not a point"),
        ("s[0] = y[0]; y[k+1] = T(y[k]); s[k+1] = s[k] + y[k+1]", "s[k+1]", "output = y[n]"),
        ("g = 1/2; z[k] = x[k] - g*A(x[k]); g = 1/4; x[k+1] = x[k] - g*A(z[k])", "g", "g has two values"),
        ("t = 1; y[k+1] = y[k] - A(y[k])/t; t = t + 1", "t", "write t[k+1] ="),
        ("y[k+1] = T(y[k]); y[k+2] = (y[k] + y[k+1])/2", "y[k+1]", "y[2] has two values"),
        ("y[k+1] = (y[k] + T(y[k]))/2; y[2] = T(y[1])", "y[2]", "write it above the statements with k"),
        ("b[k] = 1/2; y[k+1] = y[k] - b[k]*A(y[k]); b[3] = b[2]/2", "b[3]", "runs after the steps"),
        ("y[k+1] = (t[0] + y[k])/2; t[k] = T(y[k]); output = y[n]", "t[k]", "t[0] has two meanings"),
        ("x[k] = T(x[k]); x[k+1] = (x[0] + x[k])/2", "x[k]", "x[0] has two meanings"),
    ];
    for (text, spot, cause) in cases {
        let message = Method::recursion(text, 5).and_then(|method| method.h_matrix()).unwrap_err().to_string();
        let [line, carets] = [1, 2].map(|place| message.lines().nth(place).unwrap_or_else(|| panic!("{message}")));
        let pointed: String =
            line.chars().zip(carets.chars()).filter(|&(_, mark)| mark == '^').map(|(c, _)| c).collect();
        assert!(pointed == spot && message.contains(cause), "{message}");
    }
    let two_calls = Method::recursion("y[k+1] = T(T(y[k]))", Length::N(5));
    assert!(two_calls.unwrap_err().to_string().contains("give --steps"));
}

#[test]
fn input_past_the_limits_is_refused() {
    let texts = [
        format!("y[k+1] = {}T(y[k]){}", "(".repeat(5000), ")".repeat(5000)),
        format!("y[k+1] = T(y[k]){}", " + y[k] - y[k]".repeat(2000)),
        "t[0] = 3; t[k+1] = t[k]^2; y[k+1] = y[k] - A(y[k])/t[k]".into(),
        "y[k+1] = y[k] - A(y[k])/exp(1e9)".into(),
    ];
    for text in texts {
        assert!(matches!(Method::recursion(&text, 60).and_then(|method| method.h_matrix()), Err(Error::TooLarge(_))));
    }
}

#[test]
fn a_loop_in_rust_is_traced_exactly_or_up_to_its_floats() {
    let halpern = |weight: fn(usize) -> f64, leak: f64| {
        let mut tracer = Tracer::new();
        let start = tracer.start();
        let mut y = start.clone();
        for k in 0..7 {
            // The second call is the same evaluation.
            y = &start * weight(k) + (tracer.image(&y)? + &y - tracer.residual(&y)?) * (1.0 - weight(k) - leak) / 2;
        }
        tracer.finish("loop", &y)
    };
    let ohm = halpern(|k| 1.0 / (k + 2) as f64, 0.0).unwrap();
    let report = analysis::check(&ohm, &Default::default()).unwrap();
    assert_eq!((ohm.h_matrix().unwrap(), report.judgement().verdict()), (named("ohm", 8), Verdict::Optimal));
    assert_eq!(serde_json::to_value(report).unwrap()["basis"], "rounded");
    let root = halpern(|k| ((k + 2) as f64).sqrt().recip(), 0.0).unwrap();
    assert_near(&root.h_matrix().unwrap(), &named("halpern:beta=1/sqrt(k+2)", 8), 1e-15);
    assert!(
        halpern(|_| 0.5, 0.1)
            .unwrap_err()
            .to_string()
            .contains("evaluation 2 of T: the weights of the point sum to 0.9")
    );
    assert!(halpern(|_| f64::NAN, 0.0).is_err() && Tracer::new().image(&Tracer::new().start()).is_err());
}

#[test]
fn a_long_recursion_keeps_only_the_vectors_that_it_can_read() {
    let text = "s[0] = y[0]; z[k] = T(y[k]); y[k+1] = (y[0] + y[k-3] + 2*T(z[k]))/4; s[k+1] = s[k] + y[k+1]; output = s[n]/(n+1)";
    let addresses = std::cell::RefCell::new(std::collections::BTreeSet::new());
    let halve = operator::from_fn(|y, mut image| {
        addresses.borrow_mut().extend([y.as_ptr(), image.as_ptr()]);
        image.assign(&(&y / 2.0));
    });
    let run = simulate::run(&Method::recursion(text, 20_000).unwrap(), &halve, ndarray::array![1.0].view()).unwrap();
    assert_eq!((run.residuals.len(), addresses.borrow().len() < 24), (40_001, true));
    // The iterates settle where 4 y = 1 + y + y/2.
    assert_close(run.last[0], 0.4, 1e-3, "the mean iterate");
}

/// Two sequences, each an affine combination of earlier points and their images.
fn any_recursion() -> impl Strategy<Value = String> {
    let weight = prop::sample::select(
        &["0", "1", "1/2", "-0.3", "1/(k+2)", "k/(k+1)", "mod(k,2)", "(n-k)/(2*n)", "1/sqrt(k+3)"][..],
    );
    let combination = |points: &'static [&str]| {
        let point = || prop::sample::select(points);
        (point(), prop::collection::vec((weight.clone(), point(), point()), 1..3)).prop_map(|(first, terms)| {
            terms.iter().fold(first.to_owned(), |sum, (weight, to, from)| format!("{sum} + {weight}*({to} - {from})"))
        })
    };
    let first = combination(&["y[k]", "y[0]", "y[k-2]", "z[k-1]", "T(y[k])", "T(y[k-1])"]);
    let second = combination(&["z[k]", "y[k]", "T(z[k])", "T(y[0])", "T(y[floor(k/2)])", "T((y[k] + y[k-1])/2)"]);
    (first, second).prop_map(|(first, second)| format!("t[k] = T(y[k]); z[k] = {first} + 0*y[k]; y[k+1] = {second}"))
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_recursion_simulated_directly_equals_its_matrix_simulated(text in any_recursion(), steps in 0..14_usize, seed: u8) {
        let method = Method::recursion(&text, steps).unwrap();
        let instance = Instance::named(&format!("feasibility:dim=6,seed={seed}"), 1).unwrap();
        let [direct, by_matrix] = [method.clone(), Method::from_matrix("", method.h_matrix().unwrap())]
            .map(|method| simulate::run(&method, &*instance.operator, instance.start.view()).unwrap());
        prop_assert_eq!([direct.residuals.len(), by_matrix.residuals.len()], [method.n(); 2]);
        let size = direct.residuals.iter().fold(direct.last.dot(&direct.last) + 1.0, |most, residual| most.max(*residual));
        prop_assert!(direct.residuals.iter().zip(&by_matrix.residuals).all(|(a, b)| (a - b).abs() <= 1e-10 * size));
        prop_assert!(distance(&direct.last, &by_matrix.last) <= 1e-10 * size.sqrt());
    }

    #[test]
    fn a_damaged_recursion_is_refused_or_has_the_length_that_it_states(
        entry in prop::sample::select(method::CATALOGUE),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..4_usize, prop::sample::select("0129+-*/^()[];=,.# \nknNTAy−é".chars().collect::<Vec<_>>())), 1..4),
    ) {
        let mut text: Vec<char> = entry.definition.chars().collect();
        for (place, removed, symbol) in edits {
            let start = place.index(text.len());
            text.splice(start..text.len().min(start + removed), [symbol]);
        }
        match Method::recursion(&String::from_iter(text), 4).and_then(|method| Ok((method.h_matrix()?.n(), method.n()))) {
            Ok((traced, stated)) => prop_assert_eq!(traced, stated),
            Err(error) => prop_assert!(matches!(error, Error::Input(_) | Error::TooLarge(_))),
        }
    }
}

#[test]
fn waves_of_a_tiny_angle_are_worked_out() {
    let text = "y[k+1] = y[k] - cos(2^-8228)*(1 + sin(2^-8228))*A(y[k])/2";
    assert_eq!(Method::recursion(text, 1).unwrap().h_matrix().unwrap(), named("km", 2));
}

#[test]
fn a_step_that_underflows_in_floats_is_still_a_step() {
    for step in ["sin(2^-8228)", "sqrt(3^-2001)", "(2^(2^-1100) - 1)", "sin(85^-98805.5)"] {
        let method = Method::recursion(&format!("y[k+1] = y[k] - {step}*A(y[k])"), 2).unwrap();
        assert_eq!((method.n(), method.h_matrix().unwrap().n()), (3, 3), "{step}");
        assert!(pep_run::formats::matrix_text(&method, Default::default()).is_ok());
    }
}
