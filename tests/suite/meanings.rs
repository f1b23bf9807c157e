//! A text means what it says: no samples merged that may differ, no conclusion drawn from rounding, and no ordinary text refused.

use pep_run::analysis::{self, Mode, Proved, RateSearch, WorstSamples};
use pep_run::optimize::{Family, Search};
use pep_run::pep::{Solver, Status};
use pep_run::{Error, Method, to_f64};
use serde_json::{Value, json};

use crate::rewritings::Draw;
use crate::support::*;

const DESCENT: &str = "x[k+1] = x[k] - g*grad(f, x[k])";
const GAP: &str = "measure f(x[n]) - f(star)";
const FISTA: &str = "f in smooth-convex; h in convex; t[0] = 1; t[k+1] = (1 + sqrt(1 + 4*t[k]^2))/2; \
    x[k+1] = prox(h, 1, y[k] - grad(f, y[k])); y[k+1] = x[k+1] + (t[k] - 1)/t[k+1]*(x[k+1] - x[k]); \
    measure f(x[n]) + h(x[n]) - f(star) - h(star)";
const RELAXED: &str = "C in set; x[k+1] = (x[k] + proj(C, x[k]))/2; measure norm(x[n] - x[n-1])^2";

/// The solve, a proof that is read back, and a replay must all give the `expected` worst case.
#[track_caller]
fn assert_worst_case(text: &str, steps: usize, expected: f64) {
    let (method, (setting, options)) = (Method::recursion(text, steps).unwrap(), Default::default());
    let solution = answer(&method, Solver::Auto);
    let mut file = Vec::new();
    Proved::new(&method, &setting, &options).unwrap().write(&mut file).unwrap();
    let [lower, upper] = Proved::read("proof", &file).unwrap().bounds().unwrap().each_ref().map(to_f64);
    let replay = WorstSamples::new(&method, &setting, &options, &Mode::Search(Default::default())).unwrap();
    let size = if expected == 0.0 { 1.0 } else { expected };
    for value in [solution.value().unwrap_or_else(|| panic!("{text}: {:?}", solution.reason)), lower, upper] {
        assert!((value - expected).abs() <= 2e-7 * size, "{text}: {value}, expected {expected}");
    }
    assert!(replay.is_sound() && (replay.attained() - expected).abs() <= 1e-5 * size, "{text}: {replay}");
}

fn refusal(text: &str) -> String {
    Method::recursion(text, 3).expect_err(text).to_string()
}

fn rate(text: &str) -> pep_run::Result<analysis::Rate> {
    RateSearch::recursion("text", text).run(&Default::default(), &Default::default())
}

#[test]
fn no_rewriting_changes_a_worst_case() {
    assert_eq!((0..60).find_map(|seed| Draw::new(seed).disagreement()), None);
}

#[test]
fn a_bound_for_every_n_holds_for_a_rewritten_text() {
    let mut proved = 0;
    for seed in [3, 4] {
        let text = Draw::new(seed).for_every_n().text(&crate::rewritings::REWRITES[2..3]);
        let bound = rate(&text).unwrap().at(12);
        let value = answer(&Method::recursion(&text, 12).unwrap(), Solver::Auto).value().unwrap();
        assert!(bound.is_none_or(|bound| value <= bound * (1.0 + 1e-7)), "{text}");
        proved += usize::from(bound.is_some());
    }
    assert!(proved > 0);
}

#[test]
fn samples_that_meet_keep_their_own_subgradients() {
    let projected =
        format!("f in smooth-convex; C in set; x[k+1] = proj(C, x[k] - grad(f, x[k])); p = proj(C, star); {GAP}");
    assert_worst_case(&projected, 3, 1.0 / 12.0);
    // h = |x| from x[0] = 1.
    let landing = "h in convex; x[k+1] = prox(h, 1, x[k]); given norm(x[1] - star)^2 <= 0; \
                   given norm(x[0] - star)^2 <= 1; measure norm(x[0] - star)^2";
    assert_worst_case(landing, 1, 1.0);
    let ends = "given u = v; given norm(a - u)^2 <= 1; given norm(b - u)^2 <= 1; \
                measure norm(a - b)^2 + norm(a - u)^2 + h((u + v)/2) - h(u)";
    for steps in
        ["u = prox(h, 1, a); v = prox(h, 1, b)", "free u, v; given u = a - grad(h, u); given v = b - grad(h, v)"]
    {
        assert_worst_case(&format!("h in convex; free a; free b; {steps}; {ends}"), 0, 5.0);
    }
    // A class with one value at each point does force it.
    let smooth = format!("h in smooth-convex; free a; free b; u = prox(h, 1, a); v = prox(h, 1, b); {ends}");
    assert_worst_case(&smooth, 0, 1.0);
}

#[test]
fn an_irrational_step_has_its_closed_form_beside_any_true_given() {
    let root = 2.0_f64.sqrt();
    for given in [
        "given (x[0] - x[1])/g = grad(f, x[0])",
        "given (x[k] - x[k+1])*sqrt(1/2) = grad(f, x[k])",
        "given 2*(x[0] - x[1]) = sqrt(8)*grad(f, x[0])",
        "given norm(x[0] - star)^2 <= 1; given norm(x[0] - x[1])^2 = 2*norm(grad(f, x[0]))^2",
        "given norm(x[0] - star)^2 <= 1; given norm(3*(x[0] - x[1]) - sqrt(18)*grad(f, x[0]))^2 <= 0",
    ] {
        assert_worst_case(
            &format!("f in smooth-convex; g = sqrt(2); {DESCENT}; {given}; {GAP}"),
            3,
            1.0 / (12.0 * root + 2.0),
        );
    }
    for pull in ["(x[k] - x[k+1])/g", "(x[k] - x[k+1])*sqrt(18)/6", "(k+1)*(x[k] - x[k+1])/((k+1)*sqrt(8)/2)"] {
        let text =
            format!("f in convex; g = sqrt(2); x[k+1] = prox(f, g, x[k]); given grad(f, x[k+1]) = {pull}; {GAP}");
        assert_worst_case(&text, 3, 1.0 / (12.0 * root));
        let bound = rate(&text).unwrap().at(1000).unwrap() * 4000.0 * root;
        assert!((1.0 - 1e-9..2.0).contains(&bound), "{pull}: {bound}");
    }
}

#[test]
fn an_irrational_text_gives_what_its_long_decimal_gives() {
    let momentum = "f in smooth-convex:L=1,mu=1/10; h in convex; s = ROOT; y[k] = (2*s*z[k] + (1-s)*x[k])/(1+s); \
        b[k] = z[k] + s*(y[k] - z[k]) - grad(f, y[k])/s; z[k+1] = prox(h, 1/s, b[k]); \
        x[k+1] = y[k] - grad(f, y[k]) - s*(b[k] - z[k+1]); measure norm(z[n] - star)^2";
    let reflected = "g = ROOT; A in monotone; B in maximal-monotone; \
        x[k+1] = prox(B, g, x[k] - 2*g*A(x[k]) + g*A(x[k-1])); measure norm(x[n] - x[n-1])^2";
    let splitting = "g = ROOT; B in maximal-monotone; C in maximal-monotone; x[k] = prox(B, g, z[k]); \
        z[k+1] = z[k] + prox(C, g, x[k] - g*B(x[k])) - x[k]; given norm((z[0] - star)/g - B(star))^2 <= 1; measure norm(z[n] - z[n-1])^2";
    for (text, square) in [(momentum, 0.1_f64), (reflected, 0.125), (splitting, 3.0)] {
        let decimal = Method::recursion(&text.replace("ROOT", &square.sqrt().to_string()), 3).unwrap();
        assert_worst_case(
            &text.replace("ROOT", &format!("sqrt({square})")),
            3,
            answer(&decimal, Solver::Auto).value().unwrap(),
        );
    }
    let spelled = reflected.replace("ROOT", "sqrt(1/8)").replace("2*g*", "1/sqrt(2)*");
    assert_worst_case(&spelled, 3, 0.536_351_688);
    // g/2 and 1/g are one weight, and 1 − 1/g must still make 1 with it.
    let relaxed = "g = ROOT; f in smooth; C in set:D=1; given norm(grad(f, star))^2 <= 1; given norm(x[0] - star)^2 <= 1; \
        u = x[0] - g/2*grad(f, x[0]); p = proj(C, u); x[k+1] = proj(C, p/g + (1 - 1/g)*u); measure norm(p - x[0])^2";
    let decimal = Method::recursion(&relaxed.replace("ROOT", "1.4142135623730950488"), 1).unwrap();
    assert_worst_case(&relaxed.replace("ROOT", "sqrt(2)"), 1, answer(&decimal, Solver::Auto).value().unwrap());
    let average = "h in convex:M=1; g[k] = 1/sqrt(k+2); x[k+1] = x[k] - g[k]*grad(h, x[k]); S[0] = 0; w[0] = 0; \
        S[k+1] = S[k] + g[k]*h(x[k]); w[k+1] = w[k] + g[k]; measure S[n]/w[n] - h(star)";
    assert_worst_case(average, 4, 0.511_574_892);
    // A decimal that is not the root is another method, whose worst case is infinite.
    let missed = Method::recursion(&reflected.replace("ROOT", "sqrt(1/8)").replace("2*g*", "0.7071068*"), 3).unwrap();
    assert_eq!(answer(&missed, Solver::Auto).status, Status::Unbounded);
}

#[test]
fn a_point_has_one_subgradient_however_its_irrational_weights_are_written() {
    // A proximal step of 1 from distance 1 has a subgradient of length at most 1, and any other there may be as long as 3.
    let head = "h in convex:M=3; g = sqrt(2); p = prox(h, 1, x[0]); x[k+1] = x[k] - g/2*grad(h, p)";
    for point in ["p/g + (1 - 1/g)*p", "p/g + (1/3 - 1/g)*p + 2/3*p", "p + (sqrt(8) - g)*(p - x[0]) - g*(p - x[0])"] {
        assert_worst_case(&format!("{head}; measure norm(grad(h, {point}))^2"), 1, 1.0);
    }
    assert_worst_case(&format!("{head}; measure norm(grad(h, p + g/1e9*(x[0] - p)))^2"), 1, 9.0);
    for call in ["prox(h, g*g, x[0])", "prox(h, 2, star + g*g/2*(x[0] - star))"] {
        let text = format!("h in convex:M=1; g = sqrt(2); x[k+1] = prox(h, 2, x[k]); measure h({call}) - h(star)");
        assert_worst_case(&text, 1, 1.0 / 8.0);
    }
}

#[test]
fn rounding_never_decides_that_there_is_no_cycle() {
    // The step 2/L sends x to −x where the gradient is Lx.
    for (class, call) in [("smooth-convex:L=L", "grad(f, x[k])"), ("cocoercive:beta=1/L", "f(x[k])")] {
        let text = |root: usize, step: &str| {
            let cycle = "given x[n] = x[0]; measure norm(x[1] - x[0])^2";
            format!("L = sqrt({root}); f in {class}; x[k+1] = x[k] - {step}*{call}; {cycle}")
        };
        for root in [2, 3, 5, 7] {
            assert_worst_case(&text(root, "2/L"), 2, 4.0);
            for step in [format!("2*L/{root}"), format!("sqrt(4/{root})")] {
                let solution = answer(&Method::recursion(&text(root, &step), 2).unwrap(), Solver::Auto);
                match solution.value() {
                    Some(value) => assert!((value - 4.0).abs() < 1e-6, "{class}, {root}, {step}: {value}"),
                    None => assert!(solution.reason.unwrap().to_lowercase().contains("round")),
                }
            }
        }
    }
}

#[test]
fn a_class_that_depends_on_n_has_no_bound_for_every_n() {
    let counting = "t[0] = 1; t[k+1] = t[k] + 1; g = 1/26";
    for (class, late) in [("c", "c = t[n]"), ("2*d", "c = t[n-1]; d = c/2"), ("t[3]", "t[n] = 2*t[n-1]")] {
        let text = format!("f in smooth-convex:L={class}; {counting}; {DESCENT}; {late}; {GAP}");
        assert!(rate(&text).unwrap_err().to_string().contains("each n has a class of its own"), "{text}");
    }
    let text = format!("f in smooth-convex; t[0] = 1; t[k+1] = t[k] + 1; g = 1/t[3]; {DESCENT}; {GAP}");
    assert!(rate(&text).unwrap_err().to_string().contains("set only from later steps"));
}

#[test]
fn a_rates_argument_has_brackets_round_its_measure() {
    let report =
        rate("f in smooth-convex; x[k+1] = x[k] - grad(f, x[k]); measure f(x[n])-f(star)").unwrap().to_string();
    assert!(report.split_whitespace().collect::<String>().contains("(4*n+2)*(f(x[n])-f(star))≤V[n]"), "{report}");
}

#[test]
fn points_that_the_inequalities_force_together_are_solved_for() {
    for steps in [3, 40] {
        assert_worst_case(RELAXED, steps, 0.25_f64.powi(steps as i32));
    }
    let average = "C in set; free a; free b; p = proj(C, a); z = proj(C, (p + proj(C, b))/2); \
                   given norm(a - b)^2 <= 1; measure norm(z - p)^2";
    assert_worst_case(average, 0, 0.25);
    for method in [
        "f in smooth-convex; x[k+1] = x[k] - grad(f, x[k])",
        "T in nonexpansive; x[k+1] = (x[k] + T(x[k]))/2",
        "f in smooth-convex; C in set; x[k+1] = proj(C, x[k] - grad(f, x[k])/2)",
    ] {
        assert_worst_case(&format!("{method}; given x[n] = x[0]; measure norm(x[1] - x[0])^2"), 4, 0.0);
    }
    // With a step of 2 there is a cycle, on f = x²/2.
    assert_worst_case(
        &format!("f in smooth-convex; g = 2; {DESCENT}; given x[n] = x[0]; measure norm(x[1] - x[0])^2"),
        2,
        4.0,
    );
}

#[test]
fn a_cycle_that_is_ruled_out_is_not_taken_for_a_missing_free() {
    let text = format!("f in smooth-convex; g = 1; {DESCENT}; given x[n] = x[0]; measure norm(x[1] - x[0])^2");
    let warnings = Method::recursion(&text, 2).unwrap().warnings().concat();
    assert!(
        warnings.contains("that the `given` conditions and the classes allow") && !warnings.contains("free"),
        "{warnings}"
    );
}

#[test]
fn two_names_for_the_common_start_get_a_warning() {
    let cycle = "f in smooth-convex:L=25,mu=1; x[k+1] = x[k] - grad(f, x[k])/9 + 4/9*(x[k] - x[k-1]); \
                 given x[n] = x[0]; given x[n-1] = x[-1]; measure norm(x[1] - x[0])^2";
    let warnings = |head: &str| Method::recursion(&format!("{head}{cycle}"), 6).unwrap().warnings().concat();
    assert!(warnings("").contains("x[-1] and x[0] are both the common start; to let them differ, write free x[-1]"));
    for head in ["free x[-1]; ", "x[-1] = x[0]; "] {
        assert_eq!(warnings(head), "");
    }
}

#[test]
fn the_metric_step_says_when_it_passes_over_a_step_of_zero() {
    let note = |last: &str| {
        let method = Method::recursion(&format!("a = [1/2, 1/2, {last}]; y[k+1] = y[k] - a[k]*A(y[k])"), 3).unwrap();
        let setting = analysis::Setting::default().with_metric(pep_run::pep::Metric::Step);
        json!(analysis::analyse(&method, &setting, &Default::default()).unwrap())["note"].clone()
    };
    assert!(note("0").to_string().contains("does not give exactly one new point") && note("1/2").is_null());
}

#[test]
fn a_search_says_where_the_worst_case_jumps() {
    // With a = 1 each point is that of a proximal step, whose subgradient is known. With any other it is not.
    let search = |class: &str, measure: &str, start: f64| {
        let text = format!("f in {class}; y[k] = prox(f, 1, x[k]); x[k+1] = x[k] + a*(y[k] - x[k]); measure {measure}");
        let family = Family::recursion(&text, 2).unwrap().with_start("a", start).unwrap();
        analysis::Optimum::new(&family, &Default::default(), &Default::default(), &Search::default())
    };
    let found = search("convex:M=1", "norm(grad(f, x[n]))^2", 0.7).unwrap();
    assert_close(found.answer().solution().value().unwrap(), 0.25, 2e-7, "the proximal point method");
    assert_eq!(json!(found)["restarts_agreeing"], 0);
    // By the descent lemma, each of these steps has the worst case 0.
    let text = "f in smooth-convex; x[k+1] = x[k] - a*grad(f, x[k]); measure f(x[n]) - f(x[0])";
    let level = Family::recursion(text, 1).unwrap().with_bounds("a", 0.1, 1.9).unwrap();
    let found = analysis::Optimum::new(&level, &Default::default(), &Default::default(), &Search::default());
    assert_eq!(json!(found.unwrap())["restarts_agreeing"], 8);
    let error = search("convex", "f(x[n]) - f(star)", 1.0).unwrap_err().to_string();
    assert!(error.contains("at nearby values too: unbounded"), "{error}");
}

#[test]
fn a_faces_lemma_has_no_empty_list_of_weights() {
    let latex = Proved::read("proof", &std::fs::read(data("stored/proof-5.json")).unwrap()).unwrap().latex().unwrap();
    let mut lists = latex.split("\\begin{flushleft}").skip(1).filter_map(|rest| rest.split("\\end{flushleft}").next());
    assert!(latex.contains("Lemma 1") && lists.all(|list| list.trim_end().contains('\n')), "{latex}");
}

#[test]
fn each_false_part_of_a_face_is_refused() {
    let valid: Value = serde_json::from_slice(&std::fs::read(data("stored/proof-5.json")).unwrap()).unwrap();
    let read = |place: &str, new: Value| {
        let mut proof = valid.clone();
        *proof.pointer_mut(place).unwrap() = new;
        Proved::read("proof", proof.to_string().as_bytes())
    };
    for (place, new, cause) in [
        ("/upper/faces/0/multipliers/0/value", json!("7"), "not minus a sum of squares"),
        ("/upper/faces/0/multipliers/0/value", json!("-1"), "is negative"),
        ("/upper/faces/0/multipliers/0/i", json!(99), "no inequality"),
        ("/upper/faces/0/given_weights/0", json!("1"), "not minus a sum of squares"),
        ("/upper/faces/0/given_weights", json!([]), "one weight for each given"),
        ("/upper/faces", json!([]), "upper bound"),
    ] {
        let reason = serde_json::to_value(read(place, new).unwrap()).unwrap()["reason"].to_string();
        assert!(reason.contains(cause), "{place}: {reason}");
    }
    assert!(read("/version", json!(3)).unwrap_err().to_string().contains("needs version 5"));
}

#[test]
fn a_step_reads_later_values_of_a_schedule_and_lists() {
    assert!(refusal("h = [1, 1, 1]; h = [1, 2]; y[k+1] = y[k] - h[k]*A(y[k])").contains("has a list already"));
    let counting = "t[0] = 1; t[k+1] = t[k] + 1";
    // For steps up to 1, the worst case is 1/(4·their sum + 2).
    for (schedule, step, sum) in [
        (counting.to_owned(), "t[k]/t[n]", 1.0),
        (counting.to_owned(), "1/t[n-k]", 5.0 / 6.0),
        (format!("{counting}; last = t[n]"), "t[k]/last", 1.0),
        (format!("{counting}; t[n] = 2*t[n-1]"), "t[k]/t[n]", 0.75),
        (format!("{counting}; s[0] = 0; s[k+1] = s[k] + t[k]/t[n]"), "s[n]/2", 1.0),
        ("t[n] = 1; t[n-k-1] = t[n-k]/2".into(), "t[k]", 0.75),
        ("h = [1/4, sqrt(1/4)]".into(), "h[k]", 0.75),
        ("h[k] = [\n1, 1/3, 7]".into(), "h[k]", 4.0 / 3.0),
    ] {
        let text = format!("f in smooth-convex; {schedule}; x[k+1] = x[k] - {step}*grad(f, x[k]); {GAP}");
        assert_worst_case(&text, 2, 1.0 / (4.0 * sum + 2.0));
    }
    for (text, spec) in [
        (format!("{counting}; y[k+1] = y[k] - t[k]/t[n]*A(y[k])"), "km:alpha=1/4,2/4,3/4"),
        ("h = [1, 1/2, 1/3]; y[k] = y[k-1] - h[k-1]*A(y[k-1]); output = y[n]".into(), "km:alpha=1,1/2,1/3"),
    ] {
        assert_eq!(Method::recursion(&text, 3).unwrap().h_matrix().unwrap(), named(spec, None), "{text}");
    }
    assert!(refusal("h = [1, 1]; y[k+1] = y[k] - h[k]*A(y[k])").contains("only the indices 0 to 1"));
    assert!(refusal("h = [1, 1, 1, 1]; y[k] = y[k-1] - h[k]*A(y[k-1]); output = y[n]").contains("write the index k-1"));
    assert!(refusal("h = [1, 1, 1]; y[k+1] = y[k] - h*A(y[k])").contains("h is a list"));
}

#[test]
fn a_search_starts_from_a_list() {
    let family =
        || Family::recursion(&format!("f in smooth-convex; x[k+1] = x[k] - h[k]*grad(f, x[k]); {GAP}"), 2).unwrap();
    let search = Search::default().with_restarts(1).with_watcher(|_| false);
    let found = analysis::Optimum::new(
        &family().with_starts("h", &[0.25, 1.0]).unwrap(),
        &Default::default(),
        &Default::default(),
        &search,
    );
    assert_close(found.unwrap().answer().solution().value().unwrap(), 1.0 / 7.0, 2e-7, "the start");
    assert!(family().with_starts("h", &[1.0; 3]).is_err_and(|error| error.to_string().contains("takes 2 values")));
}

#[test]
fn a_constant_that_does_nothing_gets_a_warning() {
    let warnings = |head: &str| Method::recursion(&format!("{head}; {DESCENT}; {GAP}"), 2).unwrap().warnings().concat();
    for (head, cause) in [
        ("L = 2; g = 1/L; f in smooth-convex", "does not set the parameter L of f, which stays at 1"),
        ("g = 1; f in smooth-convex:L=1; mu=0.1", "does not set the parameter mu of f, which stays at 0"),
        ("g = 1; f in smooth-convex; μ = 0.1", "as in f in smooth-convex:mu=μ"),
        ("g = 1; step = 2; f in smooth-convex", "nothing reads step"),
    ] {
        assert!(warnings(head).contains(cause), "{}", warnings(head));
    }
    for head in [
        "L = 2; g = 1/L; f in smooth-convex:L=L",
        "L = 1; g = 1/L; f in smooth-convex",
        "g = 1; f in smooth-convex:μ=0.1",
    ] {
        assert_eq!(warnings(head), "");
    }
    assert!(Method::recursion("L = 2; y[k+1] = T(y[k])", 2).unwrap().warnings().concat().contains("nothing reads L"));
    assert!(stepped("oc-halpern:gamma=2", 3).warnings().is_empty());
}

#[test]
fn a_papers_symbol_gets_what_to_write() {
    let sound = format!("f in smooth-convex; g = 1; {DESCENT}; given norm(x[0] - star)^2 ≤ 1; {GAP} # ‖∇f‖²");
    assert!(Method::recursion(&sound, 3).is_ok());
    for (plain, typed, advice) in [
        ("grad(f, x[k])", "∇f(x[k])", "grad(f, x[k])"),
        ("grad(f, x[k])", "grad(f(x[k]))", "as in grad(f, point)"),
        ("norm(x[0] - star)^2", "‖x[0] - star‖²", "norm(v)^2"),
        ("star)^2", "star)²", "a power is written with ^"),
        ("f in", "f ∈", "write in for ∈"),
        ("g = 1", "g = ½", "written 1/2"),
        ("given ", "", "starts with given"),
        ("- f(star)", "- f(star) ≤ 1", "leave out the comparison"),
        ("f(star)", "f(x_star)", "is called star"),
        ("f(star)", "f(x*)", "is called star"),
        ("x[0] - star", "start - star", "as in x[0]"),
    ] {
        let message = refusal(&sound.replace(plain, typed));
        assert!(message.lines().next().unwrap().contains(advice) && message.contains("column"), "{typed}: {message}");
    }
}

#[test]
fn a_run_that_would_not_fit_is_refused_from_its_first_steps() {
    let options = pep_run::pep::Options::default().with_all_pairs(true);
    let refused =
        analysis::solve(&Method::recursion(FISTA, 450).unwrap(), &Default::default(), &options, &Default::default());
    assert!(matches!(refused, Err(Error::TooLarge(cause)) if cause.contains("take fewer steps")));
}
