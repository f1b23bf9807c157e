//! Reports claim no more than their bounds show, and every job runs the same method.

use pep_run::analysis::{self, Mode, Setting};
use pep_run::formats;
use pep_run::pep::{OperatorSearch, Options};
use serde_json::json;

use crate::support::*;

fn on(class: &str) -> Setting {
    Setting::default().with_class(class.parse().unwrap())
}

fn analysed(spec: &str, steps: usize, setting: &Setting) -> analysis::Report {
    analysis::analyse(&stepped(spec, steps), setting, &Options::default()).unwrap()
}

#[test]
fn exact_and_attained_need_the_upper_bound_within_a_millionth_whatever_the_tolerance() {
    for (spec, tolerance) in ["eag", "feg", "km", "extragradient:step=1"]
        .into_iter()
        .flat_map(|spec| [0.5, 1e-2, 1e-5, 1e-7].map(|tol| (spec, tol)))
    {
        let (method, options) = (stepped(spec, 8), Options::default().with_tolerance(tolerance).unwrap());
        let report = analysis::analyse(&method, &Setting::default(), &options).unwrap();
        let is_near = report.solution().dual <= report.solution().rotation * (1.0 + 1e-6);
        assert_eq!(report.to_string().contains("is exact"), is_near && spec != "km", "{spec} {tolerance}");
        assert!(spec != "eag" || report.is_exact() == Some(false));
        assert!(spec != "extragradient:step=1" || tolerance > 1e-7 || is_near);

        let worst =
            analysis::worst_case(&method, &Setting::default(), &options, &Mode::Search(OperatorSearch::default()))
                .unwrap();
        let is_near = worst.found().solution.as_ref().unwrap().dual <= worst.found().attained * (1.0 + 1e-6);
        assert!(
            json!(worst)["attains_worst_case"].as_bool().is_none_or(|attains| attains == is_near),
            "{spec} {tolerance}"
        );
        assert!(worst.is_sound() && (is_near || !worst.to_string().contains("which is the worst case")));
    }
}

#[test]
fn a_simulation_on_a_worst_operator_fits_a_named_method_as_the_search_did() {
    for (spec, class) in [("oc-halpern", "lipschitz:L=9/10"), ("feg", "monotone:L=2,rho=-1/10")] {
        let method = stepped(spec, 5);
        let worst =
            analysis::worst_case(&method, &on(class), &Options::default(), &Mode::Search(OperatorSearch::default()))
                .unwrap();
        let mut file = Vec::new();
        formats::write_operator(&worst.found().operator, &mut file).unwrap();
        let report = analysis::simulate(&[method], "worst", &formats::read_operator(&file).unwrap()).unwrap();
        assert_close(*report.runs()[0].residuals.last().unwrap(), worst.found().attained, 1e-9, spec);
        assert_eq!(json!(report)["runs"][0]["method"], worst.method().name());
    }
}

#[test]
fn defaults_follow_the_class_in_a_formula_and_in_the_verdict() {
    let expected = stepped("eag:step=1/8", 3).h_matrix().unwrap();
    assert_eq!(analysed("eag:step=1/(4*L)", 3, &on("monotone:L=2")).problem().h(), &expected);
    assert_eq!(analysed("eag:step=1/8", 3, &on("monotone:L=2")).problem().h(), &expected);
    let judged = on("cocoercive:beta=1/2").as_nonexpansive(&stepped("eag", 3)).unwrap();
    assert_eq!(judged.h_matrix().unwrap(), stepped("eag:L=2", 3).h_matrix().unwrap());
}

#[test]
fn feg_has_its_sources_rate_on_comonotone_operators() {
    for (lipschitz, rho, class) in [(1.0_f64, -1.0 / 3.0, "monotone:rho=-1/3"), (2.0, 0.1, "monotone:L=2,rho=1/10")] {
        let rate = (2.0 / (10.0 * (1.0 / lipschitz + 2.0 * rho))).powi(2);
        let value = analysed("feg", 10, &on(class)).solution().value().unwrap();
        assert!(value <= rate * (1.0 + 1e-7), "{class}");
        (rho < 0.0).then(|| assert_close(value, 0.36, 1e-7, class));
    }
    assert_close(
        analysed("feg:rho=-1/3", 10, &Setting::default()).solution().value().unwrap(),
        0.36,
        1e-7,
        "its default class",
    );
    assert!(analysed("feg:rho=0", 10, &on("monotone:rho=-1/3")).solution().primal > 269.0);
}

#[test]
fn feg_is_only_a_yardstick_and_a_methods_own_class_is_named() {
    let report = analysed("feg", 2, &Setting::default());
    assert!(!report.to_string().contains("best") && json!(report)["best_rate"]["value"] == 1.0);
    let [default, explicit] =
        [Setting::default(), on("resolvent")].map(|setting| analysed("reflected-halpern", 4, &setting));
    assert!(default.problem().is_standard() && default.to_string().contains("--class resolvent"));
    assert!(json!(default)["note"].is_string() && json!(explicit)["note"].is_null());
}

#[test]
fn an_upper_bound_is_not_rounded_down_and_rounding_is_no_lower_bound() {
    let loose = Options::default().with_tolerance(1e-2).unwrap();
    let text = analysis::analyse(&stepped("km", 4), &on("monotone"), &loose).unwrap().to_string();
    let shown: f64 = text.split_once("upper bound").unwrap().1.split_whitespace().next().unwrap().parse().unwrap();
    assert!((1.0..1.02).contains(&(shown / 1.25_f64.powi(4))), "{text}");

    let step = Setting::default().with_metric(pep_run::pep::Metric::Step);
    for setting in [step.clone(), step.with_noise(exact("0.01")).unwrap()] {
        let found = analysis::worst_case(&stepped("km:alpha=1e-15", 1), &setting, &loose, &Mode::Linear);
        assert!(found.unwrap_err().to_string().contains("lost in the rounding"));
    }
}
