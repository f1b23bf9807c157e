//! A JSON object or a Python dictionary with the matrix under a key.

use std::sync::LazyLock;

use regex::Regex;

use super::notation::pattern;
use crate::Result;
use crate::error::quoted;
use crate::files::text::line_of;

/// A batch obeys these keys, so their being ignored here could surprise.
const PROBLEM_KEYS: [&str; 6] = ["lipschitz", "metric", "class", "noise", "dual", "form"];

static OBJECT: LazyLock<Regex> =
    LazyLock::new(|| pattern(r#"^(?:\s|(?://|#|```).*\n)*\{(?:\s|(?://|#).*\n)*["'A-Za-z][^\n:\[{]*:"#));
static KEY: LazyLock<Regex> = LazyLock::new(|| pattern(r#"[{,\s](?:"([^"\n]*)"|'([^'\n]*)'|([[:word:]]+))\s*:"#));

/// Whether the text opens a JSON object, as opposed to a Mathematica list.
pub fn is_object(text: &str) -> bool {
    text.contains('{') && OBJECT.is_match(text)
}

/// The list under the key `wanted`, or "h", after as many line breaks as came before it.
pub(super) fn value(text: &str, wanted: Option<&str>, warnings: &mut Vec<String>) -> Result<String> {
    let keys = KEY.captures_iter(text).map(|found| (found.extract::<1>().1[0], found.get_match().end()));
    let keys: Vec<(&str, &str)> = keys.map(|(name, end)| (name, text[end..].trim_start())).collect();
    let ignored: Vec<String> =
        PROBLEM_KEYS.into_iter().filter(|key| keys.iter().any(|(name, _)| name == key)).map(quoted).collect();
    if !ignored.is_empty() {
        warnings.push(format!("only the matrix is read, not the file's {}; give that as a flag", ignored.join(" or ")));
    }
    let lists = || keys.iter().filter(|(_, value)| value.starts_with('['));
    let mut matches =
        lists().filter(|(name, _)| wanted.map_or(name.eq_ignore_ascii_case("h"), |wanted| *name == wanted));
    let line = |value: &str| line_of(text, text.len() - value.len());
    let Some((name, value)) = matches.next() else {
        let others: Vec<String> = lists().take(12).map(|(name, _)| quoted(name)).collect();
        let advice =
            if others.is_empty() { String::new() } else { format!("; choose {} with --variable", others.join(" or ")) };
        refuse!("the object has no key {} with a list of rows{advice}", quoted(wanted.unwrap_or("h")));
    };
    if let Some((_, second)) = matches.next() {
        let (line, name) = (line(second), quoted(name));
        refuse!(
            "line {line}: a second {name}, so it is ambiguous which matrix is meant; `pep-run batch` takes several"
        );
    }
    let mut depth = 0;
    let end = value.find(|c| {
        depth += i32::from(c == '[') - i32::from(c == ']');
        depth == 0
    });
    if end.is_some_and(|end| !value[end..].contains('}')) {
        let line = line_of(text, text.trim_end().len());
        refuse!("line {line}: the file ends before its object is closed; it may be truncated");
    }
    Ok("\n".repeat(line(value) - 1) + end.map_or(value, |end| &value[..=end]))
}
