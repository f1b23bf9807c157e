//! Rewrites each tool's notation to plain cells, separators and brackets. Lines keep their numbers.

use std::sync::LazyLock;

use regex::{Captures, Regex};

use crate::Result;
use crate::error::quoted;
use crate::files::binary::GENERAL_ADVICE;
use crate::files::text::line_of;

/// Stands for the end of a LaTeX row.
pub(super) const LATEX_ROW_END: char = '\u{1}';

pub(super) fn pattern(source: &str) -> Regex {
    Regex::new(source).expect("the patterns are constants, and the tests compile them all")
}

/// Applied in order. No pattern matches across lines.
static REWRITES: LazyLock<Vec<(Regex, &str)>> = LazyLock::new(|| {
    let rules = [
        // Typography.
        (r"[\u{2212}\u{2010}-\u{2013}]", "-"),
        (r"[\u{a0}\u{2007}-\u{200b}\u{202f}\u{feff}]", " "),
        (r"[⎡⎢⎣⎤⎥⎦]", " "),
        (r"[\u{201c}\u{201d}]", "\""),
        // Fractions and exponents of Julia, JSON, Python, Mathematica and Fortran.
        (r"([0-9])(?: *// *|\\/| +/ *|/ +|\u{2044})([0-9])", "$1/$2"),
        (r#"(?:[a-z]+\.)?(?:Fraction|Rational)[(\[](-?[0-9]+), *([0-9]+)[)\]]"#, "$1/$2"),
        (r"(?:np|numpy)\.(?:float|int)[0-9]*\(([^()\n]*)\)", "$1"),
        (r"-\(([0-9]+/[0-9]+)\)", "-$1"),
        (r"([0-9.])`+[0-9.]*", "$1"),
        (r"([0-9.])(?:\*\^|[dDf])([-+]?[0-9])", "${1}e$2"),
        // Octave's text files name their variables in comments.
        (r"(?m)^# name: ([[:word:]]+)$", "$1 ="),
        // Comments. A spreadsheet's #REF! and a percentage are cells, which must be refused.
        (r"#([A-Z][A-Z/0]+[!?]|N/A)", "\u{2}$1"),
        (r"(?m)([0-9]) ?%([;,\t\x22]|$)", "$1\u{3}$2"),
        (r"(?m)(?:#|%|^[ \t]*//| // *[^0-9 \n]).*$|(,) *//.*$|/\*.*?\*/|\(\*.*?\*\)|^```.*$", "$1"),
        (r"\x02", "#"),
        (r"\x03", "%"),
        // LaTeX.
        (r"\\\\(?:\[[0-9.]+[a-z]{2}\])?|\\cr(?-u:\b)", "\u{1}"),
        // A matrix keeps brackets, so that a factor beside it cannot pass for an entry.
        (r"\\begin\{(?:[a-zA-Z]*matrix\*?|array|tabular)\}(?:\[[lcr]\]|\{[lcr| ]+\})?", "("),
        (r"\\end\{(?:[a-zA-Z]*matrix\*?|array|tabular)\}", ")"),
        (r"\\(?:begin|end)\{[a-zA-Z]+\*?\}|\\(?:left|right|hline|displaystyle|[\[\]()!,; ])|\\phantom\{-\}|\$", " "),
        (
            r"(?:([-+]) *)?\\(?:[dts]|nice)?frac *(?:\{ *(-?[0-9.]+) *\}|([0-9])) *(?:\{ *([0-9.]+) *\}|([0-9]))",
            " $1$2$3/$4$5 ",
        ),
        (r"([&\x01] *-) +([0-9])", "$1$2"),
        // Constructors, types, and the labels of JuMP and R.
        (r", *dtype *= *[[:word:].]+|dtype *= *[[:word:].]+", ""),
        (r"(?:[a-z]+\.)?(?-u:\b)(?:(?:as)?array|(?:Device)?Array|[mM]atrix|tensor|LowerTriangular) *\(", "("),
        (r", *(?:weak_type|requires_grad|device) *= *[[:word:]':]+", ""),
        (r"(?m)^.*DenseAxisArray.*index sets:[ \t]*$|^[ \t]*Dimension [0-9]+, .*$|^[ \t]*And data, a .*$", ""),
        (r"(?-u:\b)(?:Rational\{[[:word:]]+\}|Float[0-9]+|Int[0-9]+)\[", "["),
        (r"\[,[0-9]+\]|(?m)^ *\[[0-9]+,\] +([-0-9])", "$1"),
    ];
    rules.into_iter().map(|(source, replacement)| (pattern(source), replacement)).collect()
});

static CONTINUATION: LazyLock<Regex> = LazyLock::new(|| pattern(r"([0-9][ ,;]+)\.\.\. *\n"));
static ELISION: LazyLock<Regex> = LazyLock::new(|| pattern(r"\.\.\.|[…⋮⋯⋱]|\\[cdlv]?dots"));

pub(super) fn simplify(text: &str) -> Result<String> {
    if let Some(place) = text.find(|c: char| c.is_control() && !c.is_whitespace()) {
        let line = line_of(text, place);
        refuse!("line {line}: a control character; this may be a binary file, so {GENERAL_ADVICE}");
    }
    let mut text = text.to_owned();
    if is_plain(&text) {
        return Ok(text);
    }
    for (pattern, replacement) in REWRITES.iter() {
        if let std::borrow::Cow::Owned(changed) = pattern.replace_all(&text, *replacement) {
            text = changed;
        }
    }
    // A form feed counts as a line, and does not end a row.
    Ok(CONTINUATION.replace_all(&text, |found: &Captures| format!("{}\u{c}", &found[1])).into_owned())
}

/// Refuses a display that leaves entries out.
pub(super) fn require_whole(text: &str) -> Result<()> {
    let Some(found) = (!is_plain(text)).then(|| ELISION.find(text)).flatten() else { return Ok(()) };
    let (line, dots) = (line_of(text, found.start()), quoted(found.as_str()));
    let advice = "print the whole matrix (in NumPy, np.set_printoptions(threshold=sys.maxsize)), or save it to a file";
    refuse!("line {line}: {dots} stands for entries that were left out; {advice}")
}

/// Whether no rewrite could apply. Compiling them takes longer than a small solve.
fn is_plain(text: &str) -> bool {
    text.bytes().all(|byte| b"0123456789+-./eE,;[]\" \t\n".contains(&byte))
        && !["//", " /", "/ ", "...", "[,", ",]"].iter().any(|mark| text.contains(mark))
}
