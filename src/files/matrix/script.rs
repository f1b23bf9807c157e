//! Text that gives names to its values: a script, or the log of a prompt.

use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;

use super::notation::pattern;
use super::table;
use super::variables::{Kind, Variable, choose};
use crate::Result;
use crate::error::quoted;
use crate::files::text::line_of;

static ASSIGNMENT: LazyLock<Regex> = LazyLock::new(|| {
    let prompt = r"(?:>>>? *|julia> *)?(?:(?:const|let|var|local|global) +)?";
    let name = r"Out\[[0-9]+\]|[\\A-Za-z_[^\x00-\x7f]][[:word:]\\{}.[^\x00-\x7f]]*";
    pattern(&format!(r"(?m)(?:^|;)[ \t]*{prompt}({name})(?:::? *[A-Za-z][[:word:].{{}}]*)? *(?:=|:=|<-)"))
});
/// What follows the sign in a row's label, as in "k=1,0.5,0".
static ROW_LABEL: LazyLock<Regex> = LazyLock::new(|| pattern(r"^[0-9]+[,;\t]-?[0-9]"));

/// The text of the variable that is meant, after as many line breaks as came before it.
pub(super) fn value(text: String, wanted: Option<&str>, warnings: &mut Vec<String>) -> Result<String> {
    let has_signs = text.contains('=') || text.contains("<-");
    let mut all = if has_signs { variables(&text) } else { Vec::new() };
    if all.is_empty() && wanted.is_none() {
        return Ok(text);
    } else if all.len() > 1 {
        all.iter_mut().for_each(|variable| variable.kind = kind_of(&text[variable.content.clone()]));
        all.retain(|variable| !variable.name.is_empty() || variable.kind != Kind::Other);
    }
    let Variable { name, content, .. } = choose(all, wanted, warnings)?;
    if !name.is_empty() {
        require_unchanged(&text, &name, content.end)?;
    }
    Ok("\n".repeat(line_of(&text, content.start) - 1) + &text[content])
}

/// Each assignment's value, and under an empty name each stretch of text that belongs to none.
fn variables(text: &str) -> Vec<Variable<Range<usize>>> {
    let signs: Vec<_> =
        ASSIGNMENT.captures_iter(text).filter(|found| !ROW_LABEL.is_match(&text[found.get_match().end()..])).collect();
    let variable = |name: &str, content| Variable { name: name.to_owned(), kind: Kind::Other, content };
    let mut all: Vec<_> = signs.first().map(|first| variable("", 0..first.get_match().start())).into_iter().collect();
    for (place, found) in signs.iter().enumerate() {
        let start = found.get_match().end();
        let end = signs.get(place + 1).map_or(text.len(), |next| next.get_match().start());
        let statement = text[start..end].split([';', '\n']).next().unwrap_or_default();
        let is_table = statement.trim().is_empty()
            || statement.contains(['[', '(', '{'])
            || (statement.trim().contains([' ', ',', '\t']) && !statement.contains(char::is_alphabetic));
        let split = if is_table || &found[1] == "H" { end } else { start + statement.len() };
        all.extend([variable(&found[1], start..split), variable("", split..end)]);
    }
    all.retain(|variable| {
        !variable.name.is_empty() || text[variable.content.clone()].contains(|c: char| c.is_ascii_digit())
    });
    all
}

fn kind_of(value: &str) -> Kind {
    let has_brackets = value.contains(['[', '(', '{']);
    let is_numbers = |line: &str| line.contains(|c: char| c.is_ascii_digit()) && !line.contains(char::is_alphabetic);
    match table::numerals(value).map(|rows| [rows.len(), rows.iter().map(Vec::len).max().unwrap_or(0)]) {
        Ok([1, 1]) if !has_brackets => Kind::Number,
        Ok(shape) => Kind::Array(shape.into()),
        Err(_) if value.contains('[') || value.lines().skip(1).any(is_numbers) => Kind::Unreadable("not plain numbers"),
        Err(_) => Kind::Other,
    }
}

/// Refuses a later `H = H'`, `H(2,1) = 0` or `H *= 2`: the script is read, and not run.
fn require_unchanged(text: &str, name: &str, from: usize) -> Result<()> {
    static CHANGE: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"^(?:[(\[][^=\n]*[)\]]|\.[[:word:]]+)? *(?:[-+*/.^:@]*=(?:[^=]|$)|<-)"));
    let is_change = |&at: &usize| {
        !text[..at].ends_with(|c: char| c.is_alphanumeric() || c == '_') && CHANGE.is_match(&text[at + name.len()..])
    };
    let Some(at) = text[from..].match_indices(name).map(|(at, _)| from + at).find(is_change) else { return Ok(()) };
    let (line, name) = (line_of(text, at), quoted(name));
    refuse!("line {line}: {name} is changed here, and a script is not run; run it, and save the result")
}
