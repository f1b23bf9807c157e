//! The binary, as a script sees it.

use std::fs;

use serde_json::{Value, json};

use crate::desk::{Desk, Output};
use crate::support::*;

#[test]
fn the_main_job_has_its_json_fields() {
    let report = Desk::new().pipe(include_str!("../../examples/matrix.json"), "--h - --json --pair 4,2", 0).json();
    let fields =
        ["n", "lipschitz", "metric", "optimal_rate", "verdict", "basis", "agreement"].map(|key| report[key].clone());
    assert_eq!(json!(fields), json!([4, "1", "residual", 0.25, "negative-certificate", "exact", "agree"]));
    assert_eq!(
        json!([report["pep"]["solver"], report["pep"]["status"], report["counterexample"]["epsilon"]]),
        json!(["clarabel", "solved", "1/256"])
    );
    ["value", "primal", "dual"]
        .iter()
        .for_each(|key| assert_close(report["pep"][key].as_f64().unwrap(), 0.435_282_85, 1e-7, key));
    assert!(report["pep"]["iterations"].is_u64() && report["pep"]["seconds"].is_f64());
}

#[test]
fn the_report_tells_a_tiny_excess_and_rounding_from_a_disagreement() {
    let desk = Desk::new();
    assert!(
        desk.pipe("[[\"500000000000001/1000000000000000\"]]", "--h -", 0).out.contains("too small for the SDP to see")
    );
    let rounded = fs::read_to_string(data("inputs/strange/matlab-display.txt")).unwrap();
    let judged = |flags: &str| {
        let report = desk.pipe(&rounded, &format!("--h - --json{flags}"), 0).json();
        json!([report["verdict"], report["basis"], report["agreement"], report["ratio"].as_f64().unwrap() > 1.000_001])
    };
    assert_eq!(judged(""), json!(["optimal", "rounded", "rounding", true]));
    assert_eq!(judged(" --exact"), json!(["not-invariant", "exact", "agree", true]));
    assert_eq!(judged(" --snap"), json!(["optimal", "exact", "agree", false]));
    assert_eq!(judged(" --dual"), json!(["negative-certificate", "rounded", "agree", true]));
}

#[test]
fn a_failed_solve_exits_1_with_no_number_and_no_proof() {
    let desk = Desk::new();
    for (arguments, status) in
        [("--method km -N 5 --tol 1e-17", "inaccurate"), ("--method km:alpha=1e99 -N 5", "failed")]
    {
        let report = desk.run(&format!("{arguments} --json"), 1).json();
        assert_eq!(json!([report["pep"]["status"], report["pep"]["value"]]), json!([status, null]));
    }
    assert!(
        desk.run("prove --method km:alpha=1e99 -N 5 -o proof.json", 1).err.contains("no proof was found")
            && desk.is_empty()
    );
}

#[test]
fn bad_usage_exits_2_and_writes_nothing() {
    let desk = Desk::new();
    let cases = [
        ("--json", "give a method"),
        ("--h missing.json", "missing.json"),
        ("--method ohm -N 100000", "pep-run worst-case --linear"),
        ("--method ohm -N 4 --lipschitz -1", "must be positive"),
        ("--method ohm -N 4 --tol 0", "--tol"),
        ("--method ohm -N 4 --pair 3,1", "the method is optimal"),
        ("check --method ohm -N 1001", "--float"),
        ("check --method km -N 4 --plot arcs.svg", "no certificates"),
        ("prove --method km -N 150 -o nowhere/proof.json", "folder does not exist"),
        ("worst-case --method km -N 4 -o same.svg --plot same.svg", "another output"),
        ("simulate --method km -N 4 --operator rotation --plot decay.pdf", ".svg, .png or .tex"),
        ("simulate --method km -N 4 --operator spin", "choose from rotation"),
        ("--method ohm -n 4", "the length is -N"),
        ("--method ohm -N 4 -L 0.9", "--lipschitz L"),
        ("--method km -N 4 --alpha 0.5", "--method km:alpha=VALUE"),
        ("file.json", "write --h file.json"),
        ("check file.json", "write --h file.json"),
        ("ohm -N 4", "write --method ohm"),
        ("--method ohm -N 1001 --counterexample", "`pep-run check --float`"),
        ("worst-case --method ohm -N 1900 --all-pairs", "`pep-run check --float` gives"),
        ("vertices -N 0", "at least 1"),
    ];
    for (arguments, cause) in cases {
        let Output { out, err } = desk.run(arguments, 2);
        assert!(out.is_empty() && err.contains(cause) && desk.is_empty(), "{arguments}: {err}");
    }
    desk.write("h.json", "[[0.5]]");
    desk.run("prove --h h.json -o ./h.json", 2);
    assert_eq!(desk.read("h.json"), "[[0.5]]");
}

#[test]
fn every_printed_matrix_reads_back() {
    let desk = Desk::new();
    assert_eq!(desk.run("matrix --method ohm -N 3", 0).out, "{\"h\": [[\"1/2\"], [\"-1/6\", \"2/3\"]]}\n");
    for (format, n) in
        [("json", 1), ("latex", 1), ("csv", 2), ("latex", 2), ("json", 14), ("csv", 14), ("latex", 5), ("latex", 14)]
    {
        assert_eq!(
            matrix(&desk.run(&format!("matrix --method dual-ohm -N {n} --format {format}"), 0).out),
            named("dual-ohm", n)
        );
    }
}

#[test]
fn check_gives_invariants_certificates_and_each_iterates_verdict() {
    let desk = Desk::new();
    let check = desk.run("check --method strange --json", 0);
    assert_eq!(check.json()["invariants"][0], json!({"m": 1, "value": "3/2", "target": "3/2"}));
    assert_eq!(check.json()["certificates"][0], json!({"k": 3, "j": 1, "value": "7/18"}));
    assert_eq!(matrix(&desk.pipe(&check.out, "matrix --method weights:file=-", 0).out), named("strange", None));
    assert_eq!(desk.run("check --method km -N 4 --json", 0).json()["certificates"], json!([]));
    assert_eq!(desk.run("check --method ohm -N 60 --float --json", 0).json()["basis"], "rounded");
    let iterates = desk.run("check --method dual-ohm -N 4 --then-ohm 1 --all-iterates --json", 0).json();
    let is_optimal: Vec<bool> =
        iterates["iterates"].as_array().unwrap().iter().map(|iterate| iterate["verdict"] == "optimal").collect();
    assert_eq!(is_optimal, [true, false, false, true, true]);
    assert!(desk.run("check --method strange --latex", 0).out.contains("\\lambda_{3,1} = \\frac{7}{18}"));
    desk.run("check --method strange --dual --latex", 1);
}

#[test]
fn a_proof_verifies_until_it_is_changed() {
    let desk = Desk::new();
    desk.run("prove --method oc-halpern -N 5 --lipschitz 4/5 -o proof.json", 0);
    assert_eq!(desk.run("verify proof.json --json", 0).json()["valid"], true);
    for place in ["/lower/value", "/upper/multipliers/0/value", "/lower/gram/0/0"] {
        let mut proof: Value = serde_json::from_str(&desk.read("proof.json")).unwrap();
        *proof.pointer_mut(place).unwrap() = json!("7");
        assert!(desk.pipe(&proof.to_string(), "verify -", 1).out.contains("NOT VALID"), "{place}");
    }
    desk.pipe("{\"format\": \"pep-run/proof\", \"version\": 1}", "verify -", 2);
}

#[test]
fn another_method_runs_on_a_worst_operator() {
    let desk = Desk::new();
    desk.run("worst-case --method strange --dual --pair 4,2 -o pair.json", 0);
    desk.write("dual.json", include_str!("../../examples/matrix.json"));
    let runs = desk.run("simulate --method ohm --h dual.json --operator pair.json --json", 0).json()["runs"].clone();
    assert_eq!(json!([runs[0]["method"], runs[1]["method"]]), json!(["ohm", "dual.json"]));
    assert!(runs[0]["residuals"][3].as_f64().unwrap() <= 0.25 + 1e-12);
    assert_close(runs[1]["residuals"][3].as_f64().unwrap(), 0.25 + 3.0 / 1792.0, 1e-9, "the counterexample");
}

#[test]
fn divergence_and_expansion_are_reported_in_words() {
    let Output { out, err } = Desk::new().run("simulate --method picard -N 2000 --operator rotation:scale=2", 0);
    assert!(
        err.contains("expansive")
            && err.contains("overflows at k = 512")
            && out.contains("diverged")
            && !out.contains("NaN")
            && !out.contains("inf")
    );
}

#[test]
#[cfg(unix)]
fn a_name_stays_text_in_csv_svg_and_latex() {
    let (desk, name) = (Desk::new(), "=1+1,<b>&\\input{x}");
    desk.write(name, "[[0.5]]");
    desk.run(&format!("simulate --h {name} --operator cyclic --csv out.csv --plot out.svg"), 0);
    assert!(desk.read("out.csv").starts_with(&format!("k,\"'{name}\",bound\n")));
    assert!(desk.read("out.svg").contains("&lt;b&gt;&amp;"));
    assert!(!desk.run(&format!("check --h {name} --latex"), 0).out.contains("\\input"));
}

#[test]
fn every_plot_renders_in_both_formats_even_with_one_point() {
    let desk = Desk::new();
    let commands = ["--exact", "check", "worst-case", "simulate --operator rotation:angle=0"];
    for (command, n) in commands.into_iter().flat_map(|command| [(command, 1), (command, 22)]) {
        desk.run(&format!("{command} --method dual-ohm -N {n} --plot figure.svg"), 0);
        assert!(desk.read("figure.svg").contains("dual-ohm"), "{command}");
    }
    desk.run("check --method strange --dual --plot figure.PNG", 0);
    assert!(desk.read("figure.PNG").contains("PNG\r\n"));
}

#[test]
fn the_exported_sdp_is_that_of_the_definition() {
    let desk = Desk::new();
    desk.run("--method ohm -N 1 --sdpa one.dat-s", 0);
    // Maximise 4‖g‖² with ⟨g, y₀⟩ − ‖g‖² − s = 0 and ‖y₀‖² + s′ = 1.
    let expected = [
        "2",
        "2",
        "2 -2",
        "0 1",
        "0 1 1 1 4e0",
        "1 1 1 1 -1e0",
        "1 1 1 2 5e-1",
        "1 2 1 1 -1",
        "2 1 2 2 1",
        "2 2 2 2 1",
    ];
    assert!(desk.read("one.dat-s").lines().skip(1).eq(expected));
}

#[test]
fn the_claims_hold_and_their_figures_repeat() {
    let desk = Desk::new();
    let report = desk.run("claims --max-n 6 --seed 3 --json --plots first", 0).json();
    for (list, count) in [("claims", 25), ("gluing_claims", 4)] {
        let claims = report[list].as_array().unwrap();
        assert!(claims.iter().all(|claim| claim["holds"] == true && claim["cases"].as_u64() > Some(0)));
        assert_eq!(claims.len(), count);
    }
    desk.run("claims --max-n 4 --plots second", 0);
    assert_eq!(fs::read_dir(desk.path("first")).unwrap().count(), 5);
    for figure in fs::read_dir(desk.path("first")).unwrap() {
        let name = figure.unwrap().file_name().into_string().unwrap();
        assert_eq!(desk.read(&format!("first/{name}")), desk.read(&format!("second/{name}")));
    }
}

#[test]
fn the_lists_and_completions_name_what_exists() {
    let desk = Desk::new();
    assert!(
        desk.run("methods", 0).out.contains("restarted-ohm")
            && desk.run("completions bash", 0).out.contains("worst-case")
    );
    assert_eq!(desk.run("operators --json", 0).json()["operators"][0]["name"], "rotation");
}

#[test]
fn files_with_one_name_get_their_folders_as_labels() {
    let desk = Desk::new();
    for folder in ["a", "b"] {
        fs::create_dir(desk.path(folder)).unwrap();
        desk.write(&format!("{folder}/h.json"), "[[0.5]]");
    }
    let csv = desk.run("simulate --h a/h.json --h b/h.json --operator cyclic --csv -", 0).out;
    assert!(csv.starts_with("k,a/h.json,b/h.json,bound"));
}

#[test]
fn a_recursion_is_taken_wherever_a_method_is() {
    let (desk, ohm) = (Desk::new(), "y[k+1] = y[0]/(k+2) + (k+1)/(k+2)*T(y[k])");
    desk.write("ohm.txt", format!("\u{feff}# OHM\r\n{ohm}\r\n"));
    let json = |command: &str, method: [&str; 4]| {
        let words: Vec<&str> = command.split(' ').chain(method).collect();
        desk.call("", &words, 0).json()
    };
    for method in [
        ["--recursion", ohm, "--steps", "3"],
        ["--recursion", "ohm.txt", "-N", "4"],
        ["--method", "ohm", "--steps", "3"],
    ] {
        assert_eq!(json("--json", method)["verdict"], "optimal");
        assert_eq!(json("check --json", method)["n"], 4);
        assert_eq!(matrix(&json("matrix --dual", method).to_string()), named("dual-ohm", 4));
        assert_eq!(json("prove --json -o proof.json", method)["upper"], "1/4");
        assert_eq!(json("worst-case --json", method)["attains_worst_case"], true);
        let runs = json("simulate --json --operator cyclic", method)["runs"].clone();
        assert_close(runs[0]["residuals"][3].as_f64().unwrap(), 0.25, 1e-14, "OHM on the cyclic operator");
    }
    let record = desk.pipe(&json!({"recursion": ohm, "steps": 3.0}).to_string(), "batch -", 0).json();
    assert_eq!(json!([record["n"], record["verdict"]]), json!([4, "optimal"]));
    assert!(
        desk.call("", &["--recursion", "y[k+1] = 2 T(y[k])", "--steps", "3"], 2).err.ends_with("\n               ^\n")
    );
    let rounded = desk.run("matrix --method km:alpha=-sqrt(2)/100 -N 2", 0).out;
    assert_eq!(rounded, "{\"h\": [[\"-0.014142135623730950488\"]]}\n");
}

#[test]
fn random_errors_in_the_place_of_an_operators_own_get_a_warning() {
    let desk = Desk::new();
    desk.pipe("", "worst-case --method dual-ohm -N 5 --noise 0.03 --full-rank -o w.json", 0);
    let warnings = |more: &str| desk.pipe("", &format!("simulate --method dual-ohm -N 5 --operator {more}"), 0).err;
    assert!(warnings("w.json --noise 0.03").contains("random errors replace"));
    assert_eq!([warnings("w.json"), warnings("cyclic --noise 0.03")], ["", ""]);
}

#[test]
fn a_table_says_where_rounding_may_spoil_its_residuals() {
    let desk = Desk::new();
    // The worst cases are 4e-4 and 6e-32.
    for (n, is_doubtful) in [(10, false), (100, true)] {
        desk.pipe("", &format!("worst-case --method dual-oc-halpern -N {n} --lipschitz 0.7 -o w{n}.json"), 0);
        let table = desk.pipe("", &format!("simulate --method dual-oc-halpern -N {n} --operator w{n}.json"), 0).out;
        assert_eq!(table.ends_with("rounding may spoil some or all of the digits\n"), is_doubtful, "{table}");
    }
}
