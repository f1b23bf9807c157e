//! `NAME in RANGE`, which makes a parameter.

use super::scanner::{KEYWORDS, Parser, is_builtin, starts_name};
use super::tree::{Expression, Span};
use crate::{Error, Result};

pub const BRACKETS: [char; 3] = ['(', '[', '{'];
pub const EXAMPLE: &str = "a range is an interval such as (0, 1] or (0, inf), or a list such as {1/2, 1, 3/2}";

#[derive(Debug, Clone)]
pub struct Parameter {
    pub name: String,
    /// The whole statement.
    pub span: Span,
    pub range: Range,
}

#[derive(Debug, Clone)]
pub enum Range {
    Interval(Box<[End; 2]>),
    List(Vec<Expression>),
}

#[derive(Debug, Clone)]
pub struct End {
    /// `None` is infinite.
    pub value: Option<Expression>,
    pub is_closed: bool,
}

impl Parameter {
    /// Reads one that stands alone. Its name may say what it belongs to, as `f.mu` does.
    pub fn parse(text: &str) -> Result<Self> {
        let mut parser = Parser::of_formula(text);
        let start = parser.here().start;
        parser.at += parser.rest().find(|c: char| !c.is_alphanumeric() && !"_.".contains(c)).unwrap_or(0);
        let name = parser.since(start);
        if !name.as_str().starts_with(starts_name) || !parser.takes_word("in") {
            return Err(parser.here().error("expected NAME in RANGE, as in 'g in (0, 1]'"));
        }
        let parameter = parser.range_of(&name)?;
        parser.peek().map_or(Ok(parameter), |_| Err(parser.here().error("expected nothing more after the range")))
    }

    /// Its ends, or the entries of its list.
    pub fn formulas(&self) -> Vec<&Expression> {
        match &self.range {
            Range::Interval(ends) => ends.iter().flat_map(|end| &end.value).collect(),
            Range::List(entries) => entries.iter().collect(),
        }
    }

    /// The error of a job that takes no range.
    pub fn needs_number(&self) -> Error {
        let name = &self.name;
        self.span.error(format!(
            "{name} has a range, and this job needs one number; give it one with --set {name}=VALUE, or go over the whole \
             range with `pep-run scan`"
        ))
    }
}

impl Parser {
    /// `None`, with nothing read, if the next statement is another.
    pub(super) fn parameter(&mut self) -> Result<Option<Parameter>> {
        let (start, name) = (self.at, self.word());
        if self.takes_word("in") && self.peek().is_some_and(|next| BRACKETS.contains(&next)) {
            return self.range_of(&name).map(Some);
        }
        self.at = start;
        Ok(None)
    }

    fn range_of(&mut self, name: &Span) -> Result<Parameter> {
        let word = name.as_str();
        if matches!(word, "n" | "N") {
            return Err(
                name.error(format!("{word} is the length, and no parameter; give its range as in --steps 1..10"))
            );
        } else if is_builtin(word) || KEYWORDS.contains(&word) || word == "inf" || self.oracle(word).is_some() {
            return Err(name.error(format!("{word} has a meaning already, and cannot be a parameter")));
        }
        let opening = self.take("([{").ok_or_else(|| self.here().error(EXAMPLE))?;
        self.brackets += 1;
        let range = match opening {
            '{' if self.peek() == Some('}') => return Err(self.here().error(format!("the list of {word} is empty"))),
            '{' => Range::List(self.arguments()?),
            _ => {
                let low = End { value: self.end(true)?, is_closed: opening == '[' };
                self.take(",").ok_or_else(|| self.here().error(format!("expected a comma here; {EXAMPLE}")))?;
                Range::Interval([low, End { value: self.end(false)?, is_closed: self.peek() == Some(']') }].into())
            }
        };
        let closing = if opening == '{' { "}" } else { ")]" };
        self.take(closing).ok_or_else(|| self.here().error(format!("expected the range to end here; {EXAMPLE}")))?;
        self.brackets -= 1;
        Ok(Parameter { name: word.into(), span: self.since(name.start), range })
    }

    fn end(&mut self, is_low: bool) -> Result<Option<Expression>> {
        let (first, sign) = (self.here(), self.take("+-"));
        if !self.takes_word("inf") {
            self.at = first.start;
            return self.sum().map(Some);
        } else if is_low != (sign == Some('-')) {
            return Err(self
                .since(first.start)
                .error("the range is empty; only its second end can be inf, and only its first -inf"));
        }
        Ok(None)
    }
}
