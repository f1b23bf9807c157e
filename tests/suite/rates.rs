//! Bounds for every n, held against closed forms and the main job.

use pep_run::analysis::{self, Proved, Rate, RateSearch, Setting};
use pep_run::method::Length;
use pep_run::pep::Options;
use pep_run::{Method, Rational, to_f64};
use serde_json::{Value, json};

use crate::support::*;

const SMOOTH: &str = "f in smooth-convex";
const GAP: &str = "measure f(x[n]) - f(star)";

/// A name or a text, then perhaps a class and a metric.
#[derive(Clone, Copy)]
struct Asked<'a>(&'a str, Option<&'a str>, Option<&'a str>);

impl<'a> Asked<'a> {
    fn plain(method: &'a str) -> Self {
        Self(method, None, None)
    }

    fn is_text(self) -> bool {
        self.0.contains('[')
    }

    fn setting(self) -> Setting {
        let setting =
            self.1.iter().fold(Setting::default(), |setting, class| setting.with_class(class.parse().unwrap()));
        self.2.iter().fold(setting, |setting, metric| setting.with_metric(metric.parse().unwrap()))
    }

    fn search(self) -> pep_run::Result<Rate> {
        let search = if self.is_text() { RateSearch::recursion("text", self.0) } else { RateSearch::named(self.0) };
        search.run(&self.setting(), &Options::default())
    }

    fn worst_case(self, steps: usize) -> f64 {
        let length = Some(Length::Steps(steps));
        let method =
            if self.is_text() { Method::recursion_with(self.0, length) } else { Method::named_with(self.0, length) };
        let answer = analysis::solve(&method.unwrap(), &self.setting(), &Options::default(), &Default::default());
        answer.unwrap().solution().primal
    }

    /// Its file must verify, and its bound must hold at some n that the search has not seen.
    fn proved(self) -> Rate {
        let rate = self.search().unwrap();
        let (report, mut file) = (serde_json::to_value(&rate).unwrap(), Vec::new());
        let from = report["from"].as_u64().unwrap_or_else(|| panic!("{rate}")) as usize;
        rate.write(&mut file).unwrap();
        assert_eq!(serde_json::to_value(Proved::read("file", &file).unwrap()).unwrap()["bound"], report["bound"]);
        for steps in [from, from + 1, 8, 13, 24] {
            let (bound, worst) = (rate.at(steps).unwrap(), self.worst_case(steps));
            assert!(worst <= bound * (1.0 + 1e-6), "{worst} at n = {steps}, against\n{rate}");
            assert_close(evaluated(&rate.bound().unwrap(), steps), bound, 1e-9, "the formula");
        }
        rate
    }
}

/// A formula's value at n, through a one-step method whose step it is.
fn evaluated(formula: &str, steps: usize) -> f64 {
    let text = format!("y[1] = y[0] - ({})*A(y[0])", formula.replace('n', &steps.to_string()));
    to_f64(&Method::recursion_with(&text, None).unwrap().h_matrix().unwrap().rows()[0][0])
}

#[test]
fn every_listed_method_reaches_its_bound() {
    let is_tight = ["OHM", "FEG", "gradient descent", "heavy ball", "proximal point", "anchored Peaceman-Rachford"];
    for row in cases("rates.json") {
        let (name, asked) = (row["name"].as_str().unwrap(), Asked::plain(row["args"][1].as_str().unwrap()));
        if row["kind"] == "none" {
            let report = serde_json::to_value(asked.search().unwrap()).unwrap();
            assert!(report["kind"] == "none" && report["bound"].is_null() && report["reason"].is_string(), "{name}");
            continue;
        }
        let rate = asked.proved();
        let report = serde_json::to_value(&rate).unwrap();
        match row["bound"].as_str() {
            Some(bound) if is_tight.contains(&name) => assert_eq!(report["bound"], bound),
            Some(bound) => assert!(rate.at(1000).unwrap() <= 1.02 * evaluated(bound, 1000), "{rate}"),
            None => {
                let factor = to_f64(&exact(report["factor"].as_str().unwrap()));
                assert_close(factor, row["factor"].as_f64().unwrap(), 1e-3, name);
                assert_eq!(report["is_rounded"], asked.0.contains("sqrt"));
            }
        }
    }
}

#[test]
fn each_way_to_write_a_method_gets_its_known_bound() {
    let descent = "x[k+1] = x[k] - grad(f, x[k])";
    let texts = [
        ("x[k] = x[0]/(k+1) + k/(k+1)*T(x[k-1])".into(), "4/(n+1)^2"),
        ("b[0] = 1/2; y[k+1] = b[k]*y[0] + (1-b[k])*T(y[k]); b[k+1] = b[k]/(1+b[k])".into(), "4/(n+1)^2"),
        ("y[k+1] = T(y[k]); y[k+1] = y[0]/(k+2) + (k+1)/(k+2)*y[k+1]; output = y[n]".into(), "4/(n+1)^2"),
        ("y[k+1/2] = T(y[k]); y[k+1] = y[0]/(k+2) + min(k+1, 2*k+3)/(k+2)*y[k+1/2]".into(), "4/(n+1)^2"),
        (format!("{SMOOTH}:L=1000; x[k+1] = x[k] - grad(f, x[k])/1000; {GAP}"), "500/(2*n+1)"),
        (format!("{SMOOTH}; {descent}; given norm(x[0] - star)^2 <= 9; {GAP}"), "9/(4*n+2)"),
        (format!("{SMOOTH}; {descent}; measure norm(grad(f, x[n]))^2"), "1/(n+1)^2"),
        (format!("{SMOOTH}; {descent}; measure f(x[k+1]) - f(star)"), "1/(4*n+2)"),
        (format!("f in convex; x[k+1] = prox(f, k+1, x[k]); {GAP}"), "1/(2*n*(n+1))"),
        (format!("f in convex; free x[k+1]; given x[k+1] = x[k] - grad(f, x[k+1]); {GAP}"), "1/(4*n)"),
        (
            format!(
                "{SMOOTH}:mu=1/4; {descent}; free w[0]; w[k+1] = w[k] - grad(f, w[k]); given norm(x[0] - w[0])^2 <= 4; measure norm(x[n] - w[n])^2"
            ),
            "4*(9/16)^n",
        ),
    ];
    let named = [
        (Asked::plain("accelerated-proximal-point"), "1/(n+1)^2"),
        (Asked::plain("oc-halpern"), "4/(n+1)^2"),
        (Asked("picard", Some("lipschitz:L=0.9"), None), "361/100*(81/100)^n"),
        (Asked("picard", Some("lipschitz:L=0.9"), Some("distance")), "(81/100)^n"),
        (Asked("picard", Some("lipschitz:L=1/2"), Some("step")), "9*(1/4)^n"),
        (Asked("km", Some("quasi"), Some("best-residual")), "4/(n+1)"),
        (Asked("feg", Some("monotone:L=100,rho=-1/400"), None), "160000/n^2"),
    ];
    for (asked, bound) in texts.iter().map(|(text, bound): &(String, &str)| (Asked::plain(text), *bound)).chain(named) {
        assert_eq!(asked.proved().bound().unwrap(), bound, "{}", asked.0);
    }
}

/// Its first proof is of order 1, since short steps hide the order at small n. Yoon and Ryu prove 260/(n+1)².
#[test]
fn the_extra_anchored_gradient_reaches_order_two() {
    assert_eq!(Asked::plain("eag").proved().bound().unwrap(), "257/(n+1)^2");
}

#[test]
fn a_method_that_leaves_a_potential_nothing_to_read_has_no_bound() {
    for text in ["f in convex; x[k+1] = star; measure 1", "B in monotone; x[k+1] = star; measure 1"] {
        assert_eq!(Asked::plain(text).search().unwrap().bound(), None, "{text}");
    }
}

#[test]
fn steps_that_settle_late_are_written_out() {
    let rate = Asked::plain("km:alpha=min(1/4+k/20,1/2)").proved();
    assert!(rate.at(4).is_none() && rate.at(1000).unwrap() <= 4.0 / 1000.0, "{rate}");
}

/// At n = 3 the measure reads the value that the last statement sets, and is above 4.
#[test]
fn a_statement_after_the_steps_that_meets_a_fixed_index_delays_the_bound() {
    let text = "S in lipschitz:L=1/2; w[3] = star; x[k+1] = S(x[k]); w[n] = x[n] + 2*(x[0] - star); measure norm(w[3] - star)^2 + norm(x[n] - star)^2";
    let rate = Asked::plain(text).proved();
    assert!(rate.at(3).is_none() && rate.at(4).is_some() && Asked::plain(text).worst_case(3) > 4.0, "{rate}");
}

#[test]
fn steps_that_tend_to_a_constant_get_multipliers_with_their_denominator() {
    let rate = Asked::plain(&format!("f in convex; x[k+1] = prox(f, (k+1)/(k+2), x[k]); {GAP}")).proved();
    // The worst case is 1/(4·Σ steps), and no step is below 1/2.
    assert!(rate.at(1000).unwrap() <= 1.0 / 2000.0, "{rate}");
}

/// Where the output is the last evaluated point, the main job measures the step before.
#[test]
fn the_last_step_is_the_main_jobs_at_every_n() {
    let of_step = |text| Asked(text, Some("lipschitz:L=1/2"), Some("step"));
    assert_eq!(of_step("y[k+1] = T(y[k]); u[k] = T(y[k+1]); output = y[n]").proved().bound().unwrap(), "9*(1/4)^n");
    let halting = "y[k+1] = T(y[k]); u[k] = T(y[k+1]); output = y[n] - (n-3)/(n+1)/100*A(y[n])";
    assert!(of_step(halting).proved().at(3).is_none());
    for (text, cause) in [
        ("y[k+1] = T(y[k]); u[k] = T(y[k+1]); output = y[n] - (n-30)/(n+1)/100*A(y[n])", "only after 31 steps"),
        // On every true run, z is y.
        (
            "y[k+1] = (y[k] + T(y[k]))/2; u[k] = T(y[k+1]); z[k+1] = y[k+1] + (z[k] - y[k])/2; output = z[n]",
            "cannot tell",
        ),
    ] {
        assert!(of_step(text).search().unwrap_err().to_string().contains(cause), "{text}");
    }
}

#[test]
fn a_method_that_it_cannot_take_is_refused_by_its_cause() {
    let projection = "P in set; Q in set; x[k+1] = proj(P, x[k]); measure norm(grad(Q, x[n]))^2";
    for (method, cause) in [
        ("dual-ohm", "uses the number of steps"),
        (
            "f in convex; x[k+1] = prox(f, 1, x[k]); given norm(x[n] - star)^2 <= 1; measure f(x[n]) - f(star)",
            "uses the number of steps",
        ),
        ("fast-gradient", "the schedule t is no ratio"),
        ("g[0] = 1/2; y[k+1] = y[k] - g[k]*A(y[k]); g[k+1] = g[k]*9/10", "the schedule g is no ratio"),
        // It is constant for as long as its formula is guessed.
        ("g[0] = 1/2; y[k+1] = y[k] - g[k]*A(y[k]); g[k+1] = g[k] + max(k-500, 0)", "the schedule g is no ratio"),
        ("halpern:beta=1/sqrt(k+2)", "no ratio of polynomials"),
        ("restarted-ohm", "no ratio of polynomials"),
        ("km:alpha=1/2+1/(k-100)^2", "divides by zero at k = 100"),
        ("km:alpha=1/2+1/(k-1000000)^2", "only after 1000001 steps"),
        ("km:alpha=max(1/2,k/500)", "only after 250 steps"),
        ("y[k+1] = (y[floor(k/2)] + T(y[k]))/2", "each index"),
        ("y[k+1] = (y[k] + T(y[k]))/2; y[30] = 2*y[n] - y[0]", "at some n"),
        ("km:alpha=1/2,1/3", "a matrix or a list"),
        ("strange", "a matrix or a list"),
        (projection, "may have no value"),
    ] {
        let error = Asked::plain(method).search().unwrap_err().to_string();
        assert!(error.contains(cause), "{method}: {error}");
    }
    let noisy = Setting::default().with_noise(ratio(1, 100)).unwrap();
    assert!(RateSearch::named("ohm").run(&noisy, &Options::default()).unwrap_err().to_string().contains("noise"));
}

#[test]
fn a_search_that_is_stopped_keeps_the_best_bound_so_far() {
    let has_proof = std::sync::Arc::new(std::sync::atomic::AtomicBool::new(false));
    let (heard, order) = (has_proof.clone(), std::sync::atomic::Ordering::Relaxed);
    let search =
        RateSearch::named("km").with_progress(move |line, _| _ = heard.fetch_or(line.starts_with("proved"), order));
    let rate =
        search.run(&Setting::default(), &Options::default().with_interruption(move || has_proof.load(order))).unwrap();
    assert!(
        rate.at(10).unwrap() >= Asked::plain("km").worst_case(10) && rate.warnings()[0].contains("ended early"),
        "{rate}"
    );
    let rate =
        RateSearch::named("km").run(&Setting::default(), &Options::default().with_max_seconds(0.0).unwrap()).unwrap();
    assert!(rate.bound().is_none() && rate.to_string().contains("its time ran out"), "{rate}");
}

fn verdict(file: &Value) -> Result<(), String> {
    let proved = Proved::read("file", file.to_string().as_bytes()).map_err(|error| error.to_string())?;
    let report = serde_json::to_value(&proved).unwrap();
    assert_eq!([report["valid"] == true, report["bound"].is_string()], [proved.is_valid(); 2]);
    report["reason"].as_str().map_or(Ok(()), |reason| Err(reason.into()))
}

/// The places of all its numbers.
fn leaves(value: &Value, place: &str) -> Vec<String> {
    match value {
        Value::Array(all) => {
            all.iter().zip(0..).flat_map(|(value, i)| leaves(value, &format!("{place}/{i}"))).collect()
        }
        Value::Object(all) => all.iter().flat_map(|(key, value)| leaves(value, &format!("{place}/{key}"))).collect(),
        Value::String(text) if pep_run::parse_rational(text).is_err() => Vec::new(),
        Value::Bool(_) => Vec::new(),
        _ => vec![place.into()],
    }
}

/// These bounds are tight, and their proofs have no slack that a change could use.
#[test]
fn a_change_to_any_part_of_a_proof_is_refused() {
    for (name, changes) in [
        (
            "rate-1.json",
            [("4/(n+1)^2", "4/(n+2)^2"), ("(k+1)/(k+2)*T(y[k])", "(k+1)/(k+2)*T(T(y[k]))"), ("residual", "distance")],
        ),
        ("rate-1-linear.json", [("(81/121)^n", "(80/121)^n"), ("mu=1/10", "mu=1/11"), ("20/11", "21/11")]),
    ] {
        let text = std::fs::read_to_string(data("stored").join(name)).unwrap();
        let file: Value = serde_json::from_str(&text).unwrap();
        assert_eq!(verdict(&file), Ok(()));
        for (from, to) in changes {
            assert!(verdict(&serde_json::from_str(&text.replace(from, to)).unwrap()).is_err(), "{name}: {to}");
        }
        for place in leaves(&file, "") {
            let mut changed = file.clone();
            let leaf = changed.pointer_mut(&place).unwrap();
            *leaf = leaf.as_u64().map_or_else(
                || json!((exact(leaf.as_str().unwrap()) + Rational::ONE / Rational::from(1000)).to_string()),
                |number| json!(number + 1),
            );
            assert!(verdict(&changed).is_err(), "{name}: {place}");
        }
        for (part, place) in ["potential", "opening", "step", "closing"]
            .into_iter()
            .flat_map(|part| (0..file[part].as_array().unwrap().len()).map(move |i| (part, i)))
        {
            let mut changed = file.clone();
            changed[part].as_array_mut().unwrap().remove(place);
            assert!(verdict(&changed).is_err(), "{name}: without {part} {place}");
        }
    }
}

#[test]
fn reports_latex_and_the_verifier_say_what_each_inequality_is() {
    for (method, law, points, since) in [
        ("ohm", "T is nonexpansive", ", between y[n+1] and y[n]", "Since $T$ is nonexpansive,"),
        ("feg", "A is monotone", ", between x[n+1] and x[n]", "Since $A$ is 1-Lipschitz,"),
        (
            "gradient-descent",
            "f is 1-smooth and convex",
            ": f(star) ≥ f(x[n]) + …",
            "Since $f$ is 1-smooth and convex,",
        ),
    ] {
        let (rate, mut file) = (Asked(method, None, None).search().unwrap(), Vec::new());
        assert!(rate.to_string().contains(&format!("× ({law}{points})")), "{rate}");
        assert!(rate.latex().unwrap().contains(since), "{method}");
        rate.write(&mut file).unwrap();
        let mut file: Value = serde_json::from_slice(&file).unwrap();
        file["closing"][0]["weight"] = json!(["-1"]);
        let reason = verdict(&file).unwrap_err();
        assert!(reason.contains(law) && reason.contains("has a negative weight"), "{reason}");
    }
}

/// T is a contraction by 1/2, and the step is nearly 1 at every k but one.
#[test]
fn a_proof_that_fails_at_one_large_k_alone_is_refused() {
    let mut file = Vec::new();
    Asked("picard", Some("lipschitz:L=1/2"), Some("distance")).search().unwrap().write(&mut file).unwrap();
    let class = serde_json::from_slice::<Value>(&file).unwrap()["class"].clone();
    let with_bump = |height: &str| {
        json!({
            "format": "pep-run/rate", "version": 1, "class": class, "metric": "distance",
            "text": format!("y[k+1] = y[k] - (1 + {height}/(1 + 10000*(k - 123456789)^2))*A(y[k])"),
            "bound": "(1/2)^n", "from": 0, "memory": 0, "first": 0, "factor": "1/2", "limit": ["1"], "weight": ["1"],
            "potential": [{"vectors": [0, 0], "weight": ["1"]}],
            "opening": [{"inequality": 1, "weight": ["1"]}], "step": [{"inequality": 0, "weight": ["6"]}], "closing": [],
        })
    };
    assert_eq!(verdict(&with_bump("0.01")), Ok(()));
    assert!(verdict(&with_bump("3")).unwrap_err().ends_with("not semidefinite at n = 123456789"));
}

#[cfg(feature = "cli")]
#[test]
fn the_command_writes_its_files_and_has_its_exit_statuses() {
    let desk = crate::desk::Desk::new();
    let report = desk.run("rate --method ohm -o proof.json --latex proof.tex --plot rate.png --json", 0).json();
    let expected =
        json!({"kind": "polynomial", "bound": "4/(n+1)^2", "from": 0, "order": 2, "factor": null, "reason": null});
    expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(report[key], *value));
    assert!(report["potential"].as_str().unwrap().contains("dot(A(y[n]), y[n] - y[0])"));
    assert!(desk.run("verify proof.json", 0).out.starts_with("‖A y_n‖² ≤ 4/(n+1)² for every n ≥ 0, proved exactly"));
    assert!(desk.read("proof.tex").contains(r"M_n \le \frac{4}{(n+1)^{2}}") && desk.read("rate.png").contains("PNG"));
    desk.write("false.json", desk.read("proof.json").replace("4/(n+1)^2", "3/(n+1)^2"));
    assert!(!desk.run("verify false.json", 1).out.contains("3/(n+1)"));

    let desk = crate::desk::Desk::new();
    assert_eq!(desk.run("rate --method km:alpha=2 -o proof.json --json", 1).json()["kind"], "none");
    assert!(desk.run("rate --method ohm --steps 5", 2).err.contains("for every n") && desk.is_empty());
}
