//! `pep-run scan`, against closed forms and against the jobs that solve one point.

use pep_run::analysis::{Proved, RateSearch};
use pep_run::to_f64;
use serde_json::Value;

use crate::desk::Desk;
use crate::support::{assert_close, exact};

const DESCENT: &str = "f in smooth-convex; x[k+1] = x[k] - g*grad(f, x[k]); measure f(x[n]) - f(star)";
const HEAVY_BALL: &str = "x[k+1] = x[k] - a*grad(f, x[k]) + b*(x[k] - x[k-1]); measure norm(x[n] - star)^2";

/// The arguments are split at `|`.
#[track_caller]
fn scan_in(desk: &Desk, arguments: &str, status: i32) -> Value {
    desk.call("", &[&["scan", "--json"], &arguments.split('|').collect::<Vec<_>>()[..]].concat(), status).json()
}

#[track_caller]
fn scan(arguments: &str) -> Value {
    scan_in(&Desk::new(), arguments, 0)
}

fn rows(report: &Value) -> &[Value] {
    report["rows"].as_array().unwrap()
}

fn parameter(row: &Value, name: &str) -> f64 {
    to_f64(&exact(row["parameters"][name].as_str().unwrap()))
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// Drori and Teboulle's formula.
fn descent(n: f64, g: f64) -> f64 {
    (1.0 / (4.0 * n * g + 2.0)).max((1.0 - g).powf(2.0 * n) / 2.0)
}

#[track_caller]
fn assert_best_of_descent(report: &Value, tolerance: f64) {
    for best in report["best"].as_array().unwrap() {
        let least = (0..200_000).map(|i| descent(number(&best["steps"]), f64::from(i) / 1e5)).fold(1.0, f64::min);
        assert_close(number(&best["value"]), least, tolerance, "the best");
    }
}

#[test]
fn a_curve_has_its_values_its_kink_and_its_closed_form() {
    let report = scan(&format!("--recursion|g in (0, 2); {DESCENT}|--steps|1,2,4"));
    for row in rows(&report) {
        assert_close(
            number(&row["value"]),
            descent(number(&row["steps"]), parameter(row, "g")),
            1e-6,
            &row.to_string(),
        );
    }
    assert_eq!(report["best"][0]["parameters"]["g"], "3/2");
    assert_best_of_descent(&report, 2e-4);
    assert_eq!(report["formula"], "max(1/(4*n*g + 2), (g - 1)^(2*n)/2)");
}

#[test]
fn the_best_is_found_where_a_coarse_grid_misplaces_the_kink() {
    for (end, points) in [("2", 9), ("5/2", 7), ("3", 5)] {
        let report = scan(&format!("--recursion|g in (0, {end}); {DESCENT}|--steps|1,3|--points|{points}"));
        assert_best_of_descent(&report, 2e-3);
    }
}

#[test]
fn a_closed_form_is_offered_only_where_there_is_one() {
    let strong = "mu in (0, 1); g in (0, 2/(1+mu)]; f in smooth-convex:mu=mu; x[k+1] = x[k] - g*grad(f, x[k]); measure norm(x[n] - star)^2";
    let cases = [
        (format!("--recursion|g in (0, 1]; {DESCENT}|--steps|1..4|--points|9"), Some("1/(4*n*g + 2)")),
        (format!("--recursion|g in (0, 1]; {DESCENT}|--steps|5"), Some("1/(20*g + 2)")),
        (format!("--recursion|{strong}|--steps|1..3|--points|6"), Some("(1 - mu*g)^(2*n)")),
        (format!("--recursion|{strong}|--set|mu=1/10|--steps|1..3|--points|9"), Some("((10 - g)/10)^(2*n)")),
        ("--method|fista|--steps|1..6".into(), Some("2/(n^2 + 5*n + 2)")),
        ("--method|ohm|--method|dual-ohm".into(), Some("4/(n + 1)^2")),
        ("--method|picard|--vary|L in (0, 1]|--steps|1..3|--points|9".into(), Some("(L + 1)^2*L^(2*n)")),
        ("--method|optimised-gradient|--steps|1..12".into(), None),
        ("--method|optimised-gradient|--vary|L in [1, 2]|--steps|1..5|--points|5".into(), None),
        ("--method|fast-gradient".into(), None),
        // The second branch begins between the last point and the open end, so the first alone would be wrong.
        (format!("--recursion|g in (0, 1.52); {DESCENT}|--steps|1"), Some("max(1/(4*g + 2), (g - 1)^2/2)")),
        (format!("--recursion|g in (0, 1.50001); {DESCENT}|--steps|1"), None),
        ("--method|ohm|--method|picard".into(), None),
        // The second branch has only three points of the grid.
        (
            "--method|gradient-descent:mu=1/10|--vary|step in (0, 2)|--rate".into(),
            Some("max((10 - step)^2/100, (step - 1)^2)"),
        ),
        // These values change too little to tell one formula from another.
        ("--method|gradient-descent|--vary|step in (0, 1e-5)|--steps|2".into(), None),
        ("--method|gradient-descent:mu=1/5000|--vary|step in (0, 2)|--rate".into(), None),
        ("--method|gradient-descent:mu=1/1000|--vary|step in (0, 1/1000)|--rate".into(), None),
        // The rows have 1/(4n + 2), and the step that follows them is another.
        (format!("--recursion|g[k] = 1 - floor(k/8)/2; {}|--steps|1..8", DESCENT.replace("g*", "g[k]*")), None),
    ];
    for (arguments, formula) in cases {
        assert_eq!(scan(&arguments)["formula"].as_str(), formula, "{arguments}");
    }
    // A first power over 2 would read as a root.
    let report = scan(&format!("--recursion|g in (0, 2); {}|--steps|1", DESCENT.replace("convex", "convex:mu=1/10")));
    assert!(!report["formula"].as_str().unwrap().contains("^1/"), "{}", report["formula"]);
}

#[test]
fn with_no_parameter_there_is_a_slope() {
    let slope = number(&scan("--method|ohm|-N|10,20")["slopes"][0]["slope"]);
    assert_close(slope, 0.25_f64.ln() / (19.0_f64 / 9.0).ln(), 1e-6, "4/N²");
}

#[test]
fn a_point_with_no_value_is_a_row_and_the_edge_is_found() {
    // The start is measured from the fixed point of the iteration only where c is 1.
    let text = "c in {1/2, 1}; B in maximal-monotone; C in maximal-monotone; x[k] = prox(B, 1, z[k]); \
                z[k+1] = z[k] + prox(C, 1, 2*x[k] - z[k]) - x[k]; given norm(z[0] - star - c*B(star))^2 <= 1; measure norm(z[n] - z[n-1])^2";
    let report = scan(&format!("--recursion|{text}|--steps|2"));
    assert_eq!((&rows(&report)[0]["status"], &rows(&report)[0]["value"]), (&"unbounded".into(), &Value::Null));
    assert_close(number(&rows(&report)[1]["value"]), 0.25, 1e-7, "(1 − 1/n)^(n−1)/n");

    let desk = Desk::new();
    let report = scan_in(
        &desk,
        "--method|gradient-descent|--vary|mu in [0, 1.7]|--steps|1|--points|5|--plot|a.svg|--csv|a.csv",
        0,
    );
    let first_error = rows(&report).iter().find(|row| row["status"] == "error").unwrap();
    assert!((1.0..1.001).contains(&parameter(first_error, "mu")), "{first_error}");
    assert!(desk.read("a.svg").contains("not a valid problem"));
    assert!(
        desk.read("a.csv").starts_with("method,mu,steps,status,value,lower,upper\ngradient-descent,0,1,solved,1.66666")
    );
}

#[test]
fn a_claim_is_refuted_only_by_a_proof_and_up_to_an_open_end() {
    let (desk, arguments) = (Desk::new(), |range: &str| {
        format!("--recursion|g in {range}; {DESCENT}|--steps|1..3|--claim|1/(4*n*g + 2)|-o|proof.json")
    });
    let report = scan_in(&desk, &arguments("(0, 3/2]"), 0);
    assert_close(number(&report["claim"]["ratio"]), 1.0, 1e-6, "tight");
    assert!(report["claim"]["outcome"] == "unrefuted" && desk.is_empty());
    for range in ["(0, 1.501]", "(0, 1.501)", "(0, 1.50001)", "(0, 19/10]"] {
        let claim = &scan_in(&desk, &arguments(range), 1)["claim"];
        let (n, g) = (number(&claim["steps"]), parameter(claim, "g"));
        let [lower, _] = Proved::read("proof", desk.read("proof.json").as_bytes()).unwrap().bounds().unwrap();
        assert!(claim["outcome"] == "refuted" && to_f64(&lower) * (4.0 * n * g + 2.0) > 1.0, "{claim}");
        assert_close(to_f64(&lower), descent(n, g), 1e-6, range);
        assert_close(number(&claim["ratio"]), descent(n, g) * (4.0 * n * g + 2.0), 1e-6, range);
    }
}

#[test]
fn a_claim_that_fails_only_between_the_points_or_by_infinity_is_refuted() {
    let dip =
        format!("--recursion|g in (0, 1]; {DESCENT}|--steps|1|--points|5|--claim|(0.999 + (g - 0.51)^2)/(4*n*g + 2)");
    assert!((parameter(&scan_in(&Desk::new(), &dip, 1)["claim"], "g") - 0.51).abs() < 0.01);
    let endless = "f in convex; x[k+1] = x[k] - grad(f, x[k]); measure f(x[n]) - f(star)";
    let claim = &scan_in(&Desk::new(), &format!("--recursion|{endless}|--steps|1|--claim|100"), 1)["claim"];
    assert!(claim["ratio"].is_null() && exact(claim["lower"].as_str().unwrap()) > exact("100"), "{claim}");
}

#[test]
fn on_a_class_that_is_not_tight_only_a_member_refutes() {
    let (desk, method) = (Desk::new(), "--method|extragradient|--steps|6");
    let one_point = |job: &str| desk.run(&format!("{job}--method extragradient --steps 6 --json"), 0).json();
    let (upper, rotation) =
        (number(&one_point("")["pep"]["value"]), number(&one_point("worst-case --linear ")["attained"]));
    assert!(upper > 1.01 * rotation);
    let claim = &scan(&format!("{method}|--claim|{}", 1.005 * rotation))["claim"];
    assert!(claim["outcome"] == "unrefuted" && number(&claim["ratio"]) > 1.0 && claim["doubt"].is_string(), "{claim}");
    let claim = &scan_in(&desk, &format!("{method}|--claim|{}", 0.99 * rotation), 1)["claim"];
    assert_close(to_f64(&exact(claim["lower"].as_str().unwrap())), rotation, 1e-6, "the rotation");
}

#[test]
fn factors_meet_their_closed_forms() {
    let descent = |mu: f64, g: f64| (1.0 - g * mu).powi(2).max((1.0 - g).powi(2));
    let cases: [(String, &dyn Fn(f64) -> f64); 7] = [
        ("--method|gradient-descent:mu=1/10,step=g|--vary|g in (0, 5/2)".into(), &|g| descent(0.1, g)),
        ("--method|gradient-descent:L=1e6,mu=1e2,step=g/1e6|--vary|g in (0, 2)".into(), &|g| descent(1e-4, g)),
        ("--method|proximal-gradient:mu=1/10,step=g|--vary|g in (0, 2)".into(), &|g| descent(0.1, g)),
        ("--method|km:alpha=g|--lipschitz|1/2|--vary|g in (0, 3/2)".into(), &|g| ((1.0 - g).abs() + g / 2.0).powi(2)),
        ("--recursion|g in (0, inf); B in maximal-monotone:mu=1; x[k+1] = prox(B, g, x[k]); measure norm(x[n] - star)^2".into(), &|g| (1.0 + g).powi(-2)),
        // Its steps tend to g.
        ("--method|km:alpha=g*(k+2)/(k+1)/2+g/2|--lipschitz|1/2|--vary|g in (0, 1/2]".into(), &|g| (1.0 - g / 2.0).powi(2)),
        // Giselsson and Boyd's factor for Peaceman–Rachford.
        (
            "--recursion|g in [1/2, 8]; f in smooth-convex:mu=1/4; h in convex; x[k] = prox(f, g, z[k]); z[k+1] = z[k] + 2*(prox(h, g, 2*x[k] - z[k]) - x[k]); \
             given norm(z[0] - star - g*grad(f, star))^2 <= 1; measure norm(z[n] - star - g*grad(f, star))^2".into(),
            &|g| ((g - 1.0) / (g + 1.0)).max((4.0 - g) / (4.0 + g)).powi(2),
        ),
    ];
    for (arguments, factor) in cases {
        for row in rows(&scan(&format!("{arguments}|--rate|--points|7"))) {
            match (factor(parameter(row, "g")), row["factor"].as_f64()) {
                (known, Some(found)) => assert!((found - known).abs() < 2e-5, "{arguments}: {row}, not {known}"),
                (known, None) => assert!(known > 1.0 - 1e-6, "{arguments}: {row}"),
            }
        }
    }
}

/// The upper end is Karimi, Nutini and Schmidt's factor, and the lower one is that on x²/20.
#[test]
fn a_factor_can_come_from_a_given_in_the_place_of_strong_convexity() {
    let text = format!("g in (0, 1]; {DESCENT}; given norm(grad(f, x[k]))^2 >= (f(x[k]) - f(star))/5");
    for row in rows(&scan(&format!("--recursion|{text}|--rate|--points|7"))) {
        let classical = 1.0 - parameter(row, "g") / 10.0;
        assert!((classical.powi(2) - 1e-9..classical + 2e-5).contains(&number(&row["factor"])), "{row}");
    }
}

#[test]
fn the_best_is_found_in_a_range_that_is_far_too_long() {
    for (range, smoothness) in [
        ("(0, inf)", 100.0),
        ("(0, 1]", 1e6),
        ("[0, 1000]", 1.0),
        ("[1, 1e5]", 1.0),
        ("(0, inf)", 1e9),
        ("(0, inf)", 1e-6),
    ] {
        let method = format!("gradient-descent:L={smoothness},mu={}", smoothness / 10.0);
        let report = scan(&format!("--method|{method}|--vary|step in {range}|--rate"));
        assert_close(number(&report["best"][0]["factor"]), (9.0_f64 / 11.0).powi(2), 1e-3, "at 2/(L + μ)");
    }
    for (range, smoothness) in
        [("(0, inf)", 1e6), ("(0, inf)", 1e-9), ("(0, 1]", 1e9), ("[0, 1e6]", 1.0), ("(0, 1000)", 1.0)]
    {
        let text = DESCENT.replace("convex", &format!("convex:L={smoothness}"));
        let report = scan(&format!("--recursion|g in {range}; {text}|--steps|1"));
        assert_close(number(&report["best"][0]["value"]), smoothness / 8.0, 2e-3, range);
        assert!(report["formula"].as_str().is_none_or(|formula| formula.starts_with("max")), "{range}");
    }
    let report = scan(&format!("--recursion|g in (0, 100); {DESCENT}|--steps|1..3"));
    assert!(report["formula"].as_str().unwrap().contains("1/(4*n*g + 2)"));
}

#[test]
fn the_report_tells_a_dip_from_a_value_that_falls_to_an_open_end() {
    let words = |arguments: &str| Desk::new().call("", &Vec::from_iter(arguments.split('|')), 0).out;
    assert!(!words(&format!("scan|--recursion|g in (0, 1e6); {DESCENT}|--steps|1")).contains("(*)"));
    assert!(words(&format!("scan|--recursion|g in (0, 1); {DESCENT}|--steps|1")).contains("(*)"));
    let to_zero = words("scan|--method|picard|--vary|L in (0, 1]|--steps|1..3");
    assert!(to_zero.contains("(*)") && to_zero.contains("(L + 1)^2*L^(2*n)"), "{to_zero}");

    assert!(words(&format!("scan|--recursion|g in (0, 1e-4); {DESCENT}|--steps|1")).contains("hardly"));

    // With neither a parameter nor a length there is no table, so the values have lines of their own.
    let factors = words("scan|--rate|--method|gradient-descent:mu=1/10|--method|gradient-descent:mu=1/5");
    assert!(factors.contains("0.81000 for gradient-descent:mu=1/10") && factors.contains("0.64000"), "{factors}");
    let one_step = DESCENT.replace("k+1", "1").replace("[k]", "[0]").replace("[n]", "[1]");
    let written_out = words(&format!("scan|--recursion|g = 1; {one_step}"));
    assert!(written_out.contains("value") && written_out.contains("0.1666667"), "{written_out}");
    let mixed = words(&format!("scan|--method|gradient-descent|--recursion|g in {{1/2, 1}}; {one_step}|--steps|3..6"));
    assert!(mixed.contains("0.2500000 for recursion, g = 1/2"), "{mixed}");
}

#[test]
fn the_best_of_a_map_is_found_along_a_ridge() {
    // Das Gupta, Van Parys and Ryu's best two steps. The map has several valleys, each with a kink.
    let text = format!("a in (0, 3); b in (0, 3); g[0] = a; g[1] = b; {}", DESCENT.replace("g*", "g[k]*"));
    let report = scan(&format!("--recursion|{text}|--steps|2"));
    assert_close(number(&report["best"][0]["value"]), 0.065946, 2e-3, "two steps");
}

#[test]
fn a_name_that_says_whose_it_is_moves_nothing_else() {
    let value = |arguments: &str| number(&rows(&scan(&format!("{arguments}|--steps|2")))[0]["value"]);
    let by_hand = value("--method|extragradient:step=1/4");
    assert_close(value("--method|extragradient|--vary|method.L in {2}"), by_hand, 1e-6, "the class keeps L = 1");

    let text = "L = 1; f in smooth-convex; x[k+1] = x[k] - grad(f, x[k])/(2*L); measure f(x[n]) - f(star)";
    for choice in ["--vary|f.L in {2}", "--set|f.L=2*L"] {
        let report = scan(&format!("--recursion|{text}|{choice}|--steps|2|--claim|f_L/(2*n*f_L/method_L + 2)"));
        assert_close(number(&report["claim"]["ratio"]), 1.0, 1e-6, choice);
        let arguments = format!("scan|--recursion|{text}|{choice}|--steps|2|--claim|L");
        assert!(Desk::new().call("", &Vec::from_iter(arguments.split('|')), 2).err.contains("write method_L or f_L"));
    }
    let text = DESCENT.replace("convex", "convex:L=2");
    let report = scan(&format!("--recursion|g in (0, 1/L]; {text}|--steps|2|--points|3|--claim|L/(4*n*g*L + 2)"));
    assert_close(number(&report["claim"]["ratio"]), 1.0, 1e-6, "a key of the class");
}

/// Each factor is attained by a linear member, so a lower one would be false.
#[test]
fn factors_are_right_where_the_class_is_narrow_or_the_step_is_long() {
    let check = |arguments: &str, exact: &dyn Fn(f64) -> f64| {
        let report = scan(&format!("{arguments}|--rate|--points|7"));
        for row in rows(&report) {
            let name = row["parameters"].as_object().unwrap().keys().next().unwrap();
            match exact(parameter(row, name)) {
                1.0.. => assert!(row["factor"].is_null(), "{row}"),
                factor if factor < 1.0 - 1e-4 => {
                    assert_close(number(&row["factor"]), factor, 1e-4, &format!("{arguments}: {row}"))
                }
                _ => {}
            }
        }
        report
    };
    for mu in [0.99, 0.995, 0.999] {
        let text = DESCENT.replace("convex", &format!("convex:mu={mu}"));
        let exact = |g: f64| (1.0 - mu * g).abs().max(g - 1.0).powi(2);
        let report = check(&format!("--recursion|g in [1, 1/{mu}]; {text}"), &exact);
        assert!(report["formula"].as_str().is_none_or(|formula| formula.starts_with("max(")), "{}", report["formula"]);
    }
    for lipschitz in [0.03, 0.001] {
        let exact = |alpha: f64| ((1.0 - alpha).abs() + alpha * lipschitz).powi(2);
        check(&format!("--method|km|--class|lipschitz:L={lipschitz}|--vary|alpha in (0, 2)"), &exact);
    }
    let proximal = "g in {1000, 2000, 6000, 10000}; f in smooth-convex:mu=1/1000; x[k+1] = prox(f, g, x[k])";
    for measure in ["f(x[n]) - f(star)", "norm(x[n] - star)^2"] {
        check(&format!("--recursion|{proximal}; measure {measure}"), &|g| (1.0 + g / 1000.0).powi(-2));
    }
}

/// Floats would find factors for the first two, which diverge, and for the third, which cycles. The last would get a false cycle.
#[test]
fn numbers_of_very_different_sizes_make_up_no_factor_and_no_cycle() {
    for text in [
        "S in lipschitz:L=1e-5; U in lipschitz:L=2e5; given S(star) = star; given U(star) = star; x[k+1] = S(U(x[k]))",
        "f in smooth-convex:mu=1/2; x[k+1] = x[k] - grad(f, x[k]) + 1e-7*(y[k] - x[k]); y[k+1] = 1.1*y[k] - x[k]/10",
        "B in maximal-monotone:mu=1; x[k+1] = 2*prox(B, 1e6, x[k]) - x[k]",
        "f in smooth-convex; h in convex:mu=2; x[k+1] = prox(h, 1e6, x[k] - 1e6*grad(f, x[k]))",
    ] {
        let text = format!("{text}; measure norm(x[n] - star)^2");
        let report = Desk::new().call("", &["scan", "--rate", "--json", "--recursion", &text], 0).json();
        assert_eq!(rows(&report)[0]["status"], "failed", "{text}");
        assert!(rows(&report)[0]["reason"].as_str().unwrap().contains("pep-run rate"), "{text}");
    }
    // On x²/20, y shrinks by 0.95 in a step, however little it counts.
    let two_runs = "f in smooth-convex:mu=1/10; x[k+1] = x[k] - grad(f, x[k]); y[k+1] = y[k] - grad(f, y[k])/2";
    let measure = "measure norm(x[n] - star)^2 + e*(f(y[n]) - f(star))";
    let report = scan(&format!("--recursion|e in {{1e-8, 1e-4}}; {two_runs}; {measure}|--rate"));
    assert_eq!(rows(&report)[0]["status"], "failed");
    assert_close(number(&rows(&report)[1]["factor"]), 0.9025, 1e-5, "a small weight");
}

#[test]
fn a_method_that_converges_more_slowly_has_no_factor_and_no_cycle() {
    for method in [
        "ohm",
        "km",
        "gradient-descent",
        "proximal-gradient",
        "fista",
        "douglas-rachford",
        "davis-yin",
        "extragradient",
        "alternating-projections",
    ] {
        assert_eq!(rows(&scan(&format!("--method|{method}|--rate")))[0]["status"], "no-factor", "{method}");
    }
    // z − x changes its sign at each step, but it starts at zero.
    let text = "f in smooth-convex; z[0] = x[0]; x[k+1] = x[k] - grad(f, x[k]); z[k+1] = x[k+1] + x[k] - z[k]; measure norm(grad(f, z[n]))^2";
    assert_eq!(rows(&scan(&format!("--recursion|{text}|--rate")))[0]["status"], "no-factor");
}

/// Every cycle that is found must show in the whole SDP too, which knows nothing of rotations.
#[test]
fn a_map_tells_cycles_from_factors() {
    let desk = Desk::new();
    let text = format!("a in (0, 4); b in [0, 1); f in smooth-convex:mu=1/25; {HEAVY_BALL}");
    let report = scan_in(&desk, &format!("--recursion|{text}|--rate|--points|4|--plot|map.svg"), 0);
    assert!(desk.read("map.svg").contains("a cycle was found") && rows(&report).len() > 16);
    for row in rows(&report).iter().filter(|row| row["status"] == "cycle").step_by(3) {
        let cycle = "free x[-1]; given x[n] = x[0]; given x[n-1] = x[-1]; given norm(x[0] - star)^2 <= 1";
        let set = ["a", "b"].map(|name| format!("--set={name}={}", row["parameters"][name].as_str().unwrap()));
        let arguments = [
            "--recursion",
            &format!("{text}; {cycle}"),
            &set[0],
            &set[1],
            "--steps",
            &row["period"].to_string(),
            "--json",
        ];
        assert_close(number(&desk.call("", &arguments, 0).json()["pep"]["value"]), 1.0, 1e-6, &row.to_string());
    }
    // Only the longest memory has a factor here. It is AutoLyap's, with a history of one.
    let edge = scan(&format!("--recursion|a = 18/7; b = 49/164; f in smooth-convex:mu=1/25; {HEAVY_BALL}|--rate"));
    assert_close(number(&rows(&edge)[0]["factor"]), 0.95459, 2e-4, "at the edge");
    // Lessard, Recht and Packard's example, and two on the very edge of their classes.
    let lessard = format!("--recursion|a = 1/9; b = 4/9; f in smooth-convex:L=25,mu=1; {HEAVY_BALL}");
    for (arguments, period) in [(&*lessard, 3), ("--method|picard", 2), ("--method|douglas-rachford:relaxation=2", 2)] {
        assert_eq!(rows(&scan(&format!("{arguments}|--rate")))[0]["period"], period, "{arguments}");
    }
}

#[test]
fn the_command_of_the_report_proves_the_best_factor() {
    let text = format!("# the heavy ball\na in (0, 2)\nb = 1/4\nf in smooth-convex:mu=1/4\n{HEAVY_BALL}");
    let report = scan(&format!("--recursion|{text}|--rate|--points|5"));
    let (best, command) = (number(&report["best"][0]["factor"]), report["commands"][0].as_str().unwrap());
    let (text, value) = command.strip_prefix("pep-run rate --recursion '").unwrap().split_once("' --set a=").unwrap();
    let rate = RateSearch::recursion("", &text.replace("a in (0, 2)", &format!("a = {value}")));
    let proved = serde_json::to_value(rate.run(&Default::default(), &Default::default()).unwrap()).unwrap();
    assert_close(to_f64(&exact(proved["factor"].as_str().unwrap())), best, 1e-3, command);
}

#[test]
fn a_scan_that_runs_out_of_time_still_reports() {
    let report = scan("--method|km|--vary|alpha in (0, 1)|--steps|5|--claim|4|--max-seconds|0");
    assert!(report["ended_early"] == true && rows(&report).is_empty() && report["claim"]["outcome"] == "unrefuted");
}
