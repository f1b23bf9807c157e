//! The place that the parser has reached in a text, and the symbols and words that it finds there.

use super::tree::{FUNCTIONS, Span};
use crate::Error;
use crate::class::Kind;

const RESERVED: [&str; 7] = ["k", "n", "N", "pi", "π", "T", "A"];
pub(super) const KEYWORDS: [&str; 10] =
    ["in", "free", "given", "measure", "star", "grad", "prox", "proj", "norm", "dot"];

pub(super) struct Parser {
    pub(super) text: std::sync::Arc<str>,
    pub(super) at: usize,
    pub(super) depth: usize,
    /// Inside brackets a line break does not end the statement.
    pub(super) brackets: usize,
    /// The names that the text declares.
    pub(super) oracles: Vec<(String, Kind)>,
}

/// What a paper's typography stands for.
fn plain(symbol: char) -> char {
    match symbol {
        '−' | '–' => '-',
        '·' | '×' | '⋅' => '*',
        '\r' => '\n',
        other => other,
    }
}

pub(super) fn starts_name(symbol: char) -> bool {
    symbol.is_alphabetic() || symbol == '_'
}

pub(super) fn is_builtin(name: &str) -> bool {
    RESERVED.contains(&name) || FUNCTIONS.iter().any(|(known, ..)| *known == name)
}

impl Parser {
    pub(super) fn rest(&self) -> &str {
        &self.text[self.at..]
    }

    pub(super) fn since(&self, start: usize) -> Span {
        Span { text: self.text.clone(), start, end: start + self.text[start..self.at].trim_end().len() }
    }

    /// The next symbol, or the end.
    pub(super) fn here(&mut self) -> Span {
        self.peek();
        Span { end: self.at + self.rest().chars().next().map_or(0, char::len_utf8), ..self.since(self.at) }
    }

    /// Skips spaces and comments.
    pub(super) fn peek(&mut self) -> Option<char> {
        loop {
            let next = self.rest().chars().next()?;
            match plain(next) {
                '#' => self.at += self.rest().find(['\n', '\r']).unwrap_or(self.rest().len()),
                '\n' if self.brackets == 0 => return Some('\n'),
                symbol if symbol.is_whitespace() => self.at += next.len_utf8(),
                symbol => return Some(symbol),
            }
        }
    }

    pub(super) fn take(&mut self, any_of: &str) -> Option<char> {
        let next = self.peek().filter(|&next| any_of.contains(next))?;
        self.at = self.here().end;
        Some(next)
    }

    /// The error for whatever stands where an expression should have ended.
    pub(super) fn stray(&mut self) -> Error {
        self.here().error(match self.peek() {
            Some(')' | ']') if self.brackets == 0 => "this bracket closes nothing",
            Some('=') => "a second = in one statement; statements are split by ; or a new line",
            Some('{' | '}' | '\\') => "this looks like LaTeX; write y[k+1] for a subscript, and a/b for a fraction",
            Some(next) if next.is_alphanumeric() || "(._".contains(next) => {
                "expected one of + - * / ^ here; is a * missing?"
            }
            _ => "expected one of + - * / ^ here, or the end of the statement",
        })
    }

    pub(super) fn word(&mut self) -> Span {
        let start = self.at;
        self.at += self.rest().find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(self.rest().len());
        self.since(start)
    }
}
