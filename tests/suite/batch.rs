use serde_json::{Value, json};

use crate::desk::{Desk, Output};
use crate::support::*;

fn column(lines: &str, key: &str) -> Vec<Value> {
    lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()[key].clone()).collect()
}

#[test]
fn vertices_pipe_into_shards_that_cover_them_in_order() {
    let desk = Desk::new();
    let vertices = desk.run("vertices -N 5", 0).out;
    let whole = desk.pipe(&vertices, "batch -", 0).out;
    assert_eq!(column(&whole, "name"), column(&vertices, "name"));
    assert_eq!(column(&whole, "verdict"), vec![json!("optimal"); 24]);
    for index in 1..=5 {
        let shard = desk.pipe(&vertices, &format!("batch - --shard {index}/5"), 0).out;
        assert_eq!(column(&shard, "line"), (index..=24).step_by(5).map(Value::from).collect::<Vec<_>>());
    }
    desk.run("batch - --shard 0/5", 2);
}

#[test]
fn a_bad_line_gives_a_record_and_the_rest_go_on() {
    let input = "{\"method\": \"km\", \"n\": 30}\nnot json\n\n{\"h\": [[1, 2]], \"name\": \"wide\"}\n{\"h\": [[1]], \"lipschitz\": 0.5, \"metric\": \"distance\"}";
    let out = Desk::new().pipe(input, "batch -", 2).out;
    assert_eq!(column(&out, "line"), [1, 2, 4, 5]);
    assert_eq!(column(&out, "error").iter().map(Value::is_string).collect::<Vec<_>>(), [false, true, true, false]);
    assert_eq!(column(&out, "name")[2], "wide");
    assert_close(column(&out, "pep")[3]["value"].as_f64().unwrap(), 0.25, 1e-7, "one Picard step at L = 1/2");
}

#[test]
fn a_key_is_obeyed_or_warned_about() {
    let output = Desk::new().pipe("{\"method\": \"strange\", \"dual\": true, \"L\": 0.5}", "batch -", 0);
    assert!(column(&output.out, "verdict") == ["negative-certificate"] && output.err.contains("\"L\""));
}

#[test]
fn resume_keeps_a_stored_output_and_finishes_it() {
    let desk = Desk::new();
    let [input, stored] =
        ["batch-input.jsonl", "batch-1.jsonl"].map(|name| std::fs::read_to_string(data("stored").join(name)).unwrap());
    let kept: String = stored.split_inclusive('\n').take(2).collect();
    desk.write("out.jsonl", &stored[..kept.len() + 70]);
    assert!(desk.pipe(&input, "batch - -o out.jsonl", 2).err.contains("--resume"));
    for (other_input, flags) in
        [(input.replace("1/2", "1/3"), ""), (input.clone(), " --shard 2/2"), (input.clone(), " --lipschitz 1/2")]
    {
        assert!(
            desk.pipe(&other_input, &format!("batch - -o out.jsonl --resume{flags}"), 2)
                .err
                .contains("cannot be resumed"),
            "{flags}"
        );
    }
    assert_eq!(desk.read("out.jsonl"), stored[..kept.len() + 70]);
    for _ in 0..2 {
        desk.pipe(&input, "batch - -o out.jsonl --resume", 0);
        assert!(desk.read("out.jsonl").starts_with(&kept));
        assert_eq!(column(&desk.read("out.jsonl"), "input_hash"), column(&stored, "input_hash"));
    }
    desk.write("notes.txt", "my notes");
    desk.pipe(&input, "batch - -o notes.txt --resume", 2);
    assert_eq!(desk.read("notes.txt"), "my notes");
}

#[test]
fn a_data_frames_records_are_read_as_lines_or_as_an_array() {
    let records = [
        r#"{"method":"ohm","n":6.0,"h":null,"dual":null,"lipschitz":null,"name":"a, \"b\" ]","note":null}"#,
        r#"{"method":NaN,"n":NaN,"N":3,"h":[[0.5,null],["1\/3","2\/3"]],"form":"cumulative","dual":1.0,"name":7}"#,
        r#"{"method":"picard","n":2,"lipschitz":"1\/2","metric":"distance"}"#,
    ];
    let desk = Desk::new();
    for input in
        [records.join("\n"), format!("[{}]", records.join(",")), format!("[\n  {}\n]\n", records.join(",\n  "))]
    {
        let Output { out, err } = desk.pipe(&input, "batch -", 0);
        assert_eq!((column(&out, "line"), err.as_str()), (vec![json!(1), json!(2), json!(3)], ""));
        assert_eq!(column(&out, "name"), ["a, \"b\" ]", "7", "picard"]);
        for (pep, value) in column(&out, "pep").iter().zip([1.0 / 9.0, 4.0 / 9.0, 0.25]) {
            assert_close(pep["value"].as_f64().unwrap(), value, 1e-7, &input);
        }
    }
    assert!(desk.pipe(&format!("[{},", records[0]), "batch -", 2).err.contains("truncated"));
    assert!(desk.pipe("PAR1\u{15}", "batch -", 2).err.contains("Parquet"));
    assert!(desk.pipe(r#"{"method":{"0":"ohm"},"n":{"0":4}}"#, "batch -", 2).out.contains("orient"));
    assert!(desk.pipe(r#"{"method":"ohm","n":4.5}"#, "batch -", 2).out.contains("4.5 is not a whole number"));
}

#[test]
fn a_lines_class_and_noise_override_the_flags_and_resume_knows_them() {
    let desk = Desk::new();
    desk.write(
        "in.jsonl",
        [r#"{"method": "km", "n": 3}"#, r#"{"method": "km", "n": 3, "lipschitz": 2, "noise": 0}"#].join("\n"),
    );
    desk.run("batch in.jsonl --class resolvent --noise 0.1 -o out.jsonl", 0);
    assert_eq!(column(&desk.read("out.jsonl"), "class"), ["resolvent", "lipschitz:L=2"]);
    assert_eq!(column(&desk.read("out.jsonl"), "noise"), ["1/10", "0"]);
    desk.run("batch in.jsonl --class resolvent --noise 0.1 -o out.jsonl --resume", 0);
    desk.run("batch in.jsonl --class resolvent -o out.jsonl --resume", 2);
}

#[test]
fn any_line_end_is_read_and_a_legacy_code_page_is_named() {
    let (desk, lines) = (Desk::new(), [r#"{"method":"ohm","n":2}"#, "", r#"{"method":"ohm","n":4}"#]);
    let outputs = ["\n", "\r\n", "\r", "\r\r\n"].map(|end| desk.pipe(&(lines.join(end) + end), "batch -", 0).out);
    for out in &outputs {
        assert_eq!((column(out, "line"), column(out, "n")), (vec![json!(1), json!(3)], vec![json!(2), json!(4)]));
        assert_eq!(column(out, "input_hash"), column(&outputs[0], "input_hash"));
    }
    desk.write("in.jsonl", b"{\"method\":\"ohm\",\"n\":2,\"name\":\"Maing\xe9\"}\n{\"method\":\"ohm\",\"n\":4}");
    let out = desk.run("batch in.jsonl", 2).out;
    assert!(column(&out, "error")[0].as_str().unwrap().contains("legacy code page") && column(&out, "n")[1] == 4);
}
