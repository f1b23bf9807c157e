//! Parameters in texts, and `--set` in every job.

use serde_json::Value;

use crate::desk::Desk;
use crate::support::assert_close;

const STEP: &str = "x[k+1] = x[k] - g*grad(f, x[k]); measure f(x[n]) - f(star)";

fn value(arguments: &[&str]) -> f64 {
    Desk::new().call("", &[arguments, &["--json"]].concat(), 0).json()["pep"]["value"].as_f64().unwrap()
}

#[test]
fn a_value_means_the_same_wherever_its_name_stands() {
    let texts = [
        format!("g in (0, 1]; f in smooth-convex; {STEP}"),
        format!("f in smooth-convex; {STEP}\ng in {{1/4, 1/2}} # below its use"),
        format!("f in smooth-convex; {STEP}"),
        format!("g = (1); f in smooth-convex; {STEP}"),
        format!("L = 2; g in (0,\n 2/L); f in smooth-convex:L=L/2; {STEP}"),
        format!("f in smooth-convex; {}", STEP.replace("g*", "g[k]*")),
        format!("g[k] = 1/(k+1); f in smooth-convex; {}", STEP.replace("g*", "g[k]*")),
    ];
    for text in &texts {
        assert_close(value(&["--recursion", text, "--steps", "3", "--set", "g=0.5"]), 1.0 / 8.0, 1e-7, text);
    }
    let cases: [(&[&str], f64); 8] = [
        (&["--method", "gradient-descent", "--set", "step=1/(2*L)", "--set", "L=3"], 3.0 / 8.0),
        (&["--method", "gradient-descent:steps=3", "--set", "step=1/sqrt(n+1)"], 1.0 / 8.0),
        (&["--recursion", &texts[2], "--set", "f.L=2", "--set", "g=1/4"], 2.0 / 8.0),
        (&["--recursion", &texts[0], "--set", "g=1/sqrt(2)"], 1.0 / (12.0 / 2.0_f64.sqrt() + 2.0)),
        (&["--method", "halpern:beta=1/(k+c)", "--set", "c=2"], 0.25),
        (&["--method", "km:alpha=1/3", "--set", "alpha=1", "--set", "L=1/2"], 2.25 / 64.0),
        (&["--method", "picard", "--class", "lipschitz:L=2", "--set", "L=1/2"], 2.25 / 64.0),
        (&["--recursion", "a in (0, 1]; y[k+1] = y[k] - a*A(y[k])", "--set", "a=1"], 4.0),
    ];
    for (arguments, expected) in cases {
        assert_close(value(&[arguments, &["--steps", "3"]].concat()), expected, 1e-7, &arguments.join(" "));
    }
    assert_eq!(
        value(&["--method", "ohm:N=4", "--set", "noise=1/50"]),
        value(&["--method", "ohm:N=4", "--noise", "0.02"])
    );
}

#[test]
fn every_job_takes_a_value_and_says_when_it_needs_one() {
    let desk = Desk::new();
    desk.write("km.txt", "a in (0, 1)\ny[k+1] = y[k] - a*A(y[k])");
    let jobs = [
        ("--steps 1", "1.0000000"),
        ("check --steps 1", "optimal: the invariants hold"),
        ("matrix --steps 1", "1/2"),
        ("prove --steps 1 -o proof.json", "exactly 1 "),
        ("worst-case --steps 1", "1.0000000"),
        ("simulate --steps 1 --operator rotation", "km.txt with a = 1/2"),
        ("rate", "4/(n+1)"),
    ];
    for (job, expected) in jobs {
        let refusal = desk.run(&format!("{job} --recursion km.txt"), 2).err;
        assert!(refusal.contains("line 1, column 1: a has a range") && refusal.contains("--set a="), "{refusal}");
        let report = desk.run(&format!("{job} --recursion km.txt --set a=1/2"), 0).out;
        assert!(report.contains(expected), "{job}: {report}");
    }
    let lines = r#"{"method": "km", "steps": 1}
        {"method": "km", "steps": 1, "set": ["alpha=1/2"]}"#;
    let records = desk.pipe(lines, "batch - --set alpha=1", 0).out;
    for (record, expected) in records.lines().zip([4.0, 1.0]) {
        assert_close(
            serde_json::from_str::<Value>(record).unwrap()["pep"]["value"].as_f64().unwrap(),
            expected,
            1e-7,
            record,
        );
    }
}

/// One step of gradient descent is best at 3/2, and its worst case falls up to there.
#[test]
fn a_constant_that_only_a_range_reads_is_not_idle() {
    let text = "d = 1; c = (2*d); unused = 3; g in (0, c/2); y[k+1] = (1 - g)*y[k] + g*T(y[k])";
    let unknown = text.replace("d = 1; ", "");
    let arguments = ["--recursion", &unknown, "--steps", "2", "--set", "d=1", "--set", "g=1/2"];
    assert!(!Desk::new().call("", &arguments, 0).err.contains("nothing reads d"));
    for job in [&["--set", "g=1/2"][..], &["scan", "--points", "3"], &["optimize"]] {
        let warnings = Desk::new().call("", &[job, &["--recursion", text, "--steps", "2"]].concat(), 0).err;
        assert!(!warnings.contains("nothing reads c") && !warnings.contains("nothing reads d"), "{warnings}");
        assert!(job == ["optimize"] || warnings.contains("nothing reads unused"), "{warnings}");
    }
}

#[test]
fn a_name_that_only_a_range_reads_can_be_set() {
    for constant in ["c = 1/4;", ""] {
        let text = format!("{constant} g in (0, c]; y[k+1] = (1 - g)*y[k] + g*T(y[k])");
        let of_text = ["--recursion", &text, "--steps", "1"];
        let [inside, outside] = ["c=1", "c=1/3"].map(|end| [&["--set", end, "--set", "g=1/2"], &of_text[..]].concat());
        // One step has 4/(1 + 2g)² for g up to 1/2.
        assert_close(value(&inside), 1.0, 1e-6, &text);
        assert!(Desk::new().call("", &outside, 2).err.contains("outside this range"));
        assert_close(value(&[&["optimize", "--set", "c=1/3"], &of_text[..]].concat()), 36.0 / 25.0, 1e-5, &text);
    }
}

#[test]
fn a_search_stays_in_the_ranges() {
    let best = |ranges: &str, set: &[&str]| {
        let text = format!("{ranges}; f in smooth-convex; {STEP}");
        let arguments =
            [&["optimize", "--steps", "1", "--restarts", "2", "--json", "--recursion", &text], set].concat();
        let found = Desk::new().call("", &arguments, 0).json();
        pep_run::to_f64(&crate::support::exact(found["parameters"]["g"].as_str().unwrap()))
    };
    assert_eq!([best("g in (1, 2)", &[]), best("g in (0, 1]", &[]), best("g in [7/4, inf)", &[])], [1.5, 1.0, 1.75]);
    assert!((0.9999..1.0).contains(&best("g in (0, 1)", &[])));
    assert_eq!(best("c in (0, 1); g in (0, 1 + c]", &["--set", "c=1/4"]), 1.25);
    assert_close(best("c in [0, 1/4]; g in (0, 1 + c]; h = c", &[]), 1.25, 1e-5, "an end that moves");
}

#[test]
fn a_bad_range_or_value_is_refused_with_its_cause() {
    let cases: [(&str, &[&str], &str); 19] = [
        ("g in (1, 1]", &[], "the range of g is empty"),
        ("g in {}", &[], "the list of g is empty"),
        ("g in (inf, 1)", &[], "the range is empty"),
        ("g in (0; 1)", &[], "expected a comma"),
        ("g in 0..1", &[], "expected a class or a range"),
        ("g in (0, 1); g = 1", &[], "both this range and a statement"),
        ("g in (0, 1); g in (0, 2)", &[], "has a range already"),
        ("g in (0, c)", &[], "the name c has no value here"),
        ("g in (0, 1/n)", &[], "depends on the number of steps"),
        ("g in {sqrt(2)}", &[], "a list holds fractions"),
        ("g in (0, 1); c in (0, 1)", &[], "reads \"c\""),
        ("g = 1", &["--vary", "h in (0, 1)"], "reads \"h\"; choose from L, g, mu"),
        ("g = 1", &["--vary", "x in (0, 1)"], "x depends on the run"),
        ("g = 1/L; L = 2", &["--vary", "L in (1, 2)"], "method.L for the method's own name, or f.L"),
        ("g in (0, 1)", &["--set", "g=1"], "g = 1 is outside this range"),
        ("g in (0, 1)", &["--set", "g=n"], "g = n is no single number in this range"),
        ("g = 1; L = 1", &["--claim", "1/M"], "the names that have one are L, g, mu"),
        ("g = 1", &["--set", "g=1", "--vary", "g in (0, 1)"], "both a value from --set and a range"),
        ("g in (0, 1); m in (0, 1); L = 1; h = m", &["--points", "400"], "a scan has at most 100000"),
    ];
    for (start, flags, cause) in cases {
        let text = format!("{start}; f in smooth-convex; {STEP}");
        let refusal = Desk::new().call("", &[&["scan", "--steps", "1", "--recursion", &text], flags].concat(), 2).err;
        assert!(refusal.contains(cause), "{start}: {refusal}");
    }
    // Nothing says that the length would be that of the steps that are written out.
    let written_out = "f in smooth-convex; x[1] = x[0] - grad(f, x[0]); measure f(x[1]) - f(star)";
    for flags in [["--steps", "5"], ["--claim", "1/(4*n + 2)"]] {
        let refusal = Desk::new().call("", &[&["scan", "--recursion", written_out], &flags[..]].concat(), 2).err;
        assert!(refusal.contains("with no k"), "{refusal}");
    }
    let refusal =
        Desk::new().call("", &["scan", "--method", "oc-halpern", "--steps", "1", "--vary", "L in (0, 1)"], 2).err;
    assert!(refusal.contains("method.L") && refusal.contains("class.L"), "{refusal}");
    let refusal = Desk::new().run("scan --method extragradient --steps 1..3 --claim 4/N", 2).err;
    assert!(refusal.contains("N would be ambiguous"), "{refusal}");
}
