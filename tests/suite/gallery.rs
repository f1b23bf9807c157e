//! Runs the commands of the gallery, and holds them to what it shows.

use crate::desk::Desk;

/// The last digits of a number depend on the processor.
fn are_alike(shown: &str, printed: &str) -> bool {
    let words =
        |line: &str| line.split([' ', ',', ';']).filter(|word| !word.is_empty()).map(String::from).collect::<Vec<_>>();
    let (shown, printed) = (words(shown), words(printed));
    let agree = |(a, b): (&String, &String)| {
        a == b || a.parse::<f64>().ok().zip(b.parse::<f64>().ok()).is_some_and(|(a, b)| (a - b).abs() <= 1e-5 * a.abs())
    };
    shown.len() <= printed.len() && shown.iter().zip(&printed).all(agree)
}

#[test]
fn each_question_has_its_answer_and_its_figure() {
    let docs = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("docs");
    let gallery = std::fs::read_to_string(docs.join("gallery.md")).unwrap();
    let questions: Vec<&str> = gallery.split("\n## ").skip(1).collect();
    assert!(questions.len() >= 8);
    for question in questions {
        let between = |open: &str, close: &str| question.split_once(open).unwrap().1.split_once(close).unwrap().0;
        let (desk, figure) = (Desk::new(), between("](figures/", ")"));
        let run = desk.script(&format!("set -e; mkdir -p docs/figures\n{}", between("```sh\n", "```")), 0);
        assert!(!run.err.contains("warning"), "{}", run.err);
        for shown in between("```text\n", "```").lines() {
            assert!(run.out.lines().any(|printed| are_alike(shown, printed)), "{shown}\n{}", run.out);
        }
        assert!(
            desk.read(&format!("docs/figures/{figure}")).contains("<svg") && docs.join("figures").join(figure).exists()
        );
    }
}
