//! Cuts simplified text into rows of cells.
//!
//! With several bracketed lists, each is a row, and line breaks mean nothing. In one list or none,
//! a row ends with its line or a semicolon, or in LaTeX only with `\\`.

use std::sync::LazyLock;

use regex::Regex;

use super::notation::{LATEX_ROW_END, pattern};
use crate::error::quoted;
use crate::{Error, HMatrix, Result};

const MAX_DEPTH: usize = 16;
/// Room for a header, an index and a margin of empty cells.
const MAX_CELLS: usize = HMatrix::MAX_N + 8;

pub(super) struct Row<'a> {
    pub line: usize,
    /// An empty cell is one that the separators imply.
    pub cells: Vec<&'a str>,
}

/// What the punctuation of one file means.
#[derive(Clone, Copy, Default)]
pub(super) struct Dialect {
    pub is_bracketed: bool,
    pub is_latex: bool,
    is_nested: bool,
    /// The character between cells. Spaces serve in a row that does not use it.
    separator: char,
}

static SECOND_LIST: LazyLock<Regex> = LazyLock::new(|| pattern(r"[\])}][^\[({]*[\[({]"));
static INNER_SEMICOLON: LazyLock<Regex> = LazyLock::new(|| pattern(r"; *[^\s]"));
static LIST_COMMA: LazyLock<Regex> = LazyLock::new(|| pattern(r"[^0-9],|,[^0-9]|,[0-9]*[,./]|[./][0-9]*,|^,|,$"));
static SPACED_CELLS: LazyLock<Regex> = LazyLock::new(|| pattern(r"[0-9][ \t]+-?[0-9]"));

impl Dialect {
    pub fn of(text: &str) -> Self {
        let is_bracketed = text.trim_start().starts_with(['[', '(', '{']);
        let is_latex = text.contains(LATEX_ROW_END);
        let is_single_line = text.trim().lines().nth(1).is_none();
        // With every comma between two digits, commas are decimal if something else parts the cells.
        let has_decimal_commas = || {
            !LIST_COMMA.is_match(text)
                && (SPACED_CELLS.is_match(text) || (is_single_line && text.trim().starts_with("0,")))
        };
        let separator = match () {
            () if is_latex || text.contains('&') => '&',
            () if is_bracketed => ',',
            () if INNER_SEMICOLON.is_match(text) && !is_single_line => ';',
            () if text.contains(',') && !has_decimal_commas() => ',',
            () if text.contains('|') => '|',
            () => '\t',
        };
        Self { is_bracketed, is_latex, is_nested: is_bracketed && SECOND_LIST.is_match(text), separator }
    }
}

/// `text` starts on line `line` of the file.
pub(super) fn rows(text: &str, dialect: Dialect, line: usize) -> Result<Vec<Row<'_>>> {
    let mut cutter = Cutter { dialect, line, awaits_cell: true, ..Cutter::default() };
    let is_mark = |c: char| {
        c.is_whitespace()
            || c == dialect.separator
            || c == ';'
            || (dialect.is_bracketed && "[](){}".contains(c))
            || c == LATEX_ROW_END
    };
    let mut rest = text;
    while let Some(next) = rest.chars().next() {
        let closing = || rest[1..].find([next, '\n']).filter(|&end| rest[1 + end..].starts_with(next));
        let quote_end = matches!(next, '"' | '\'').then(closing).flatten();
        let length = if let Some(end) = quote_end {
            cutter.cell(rest[1..=end].trim())?;
            end + 2
        } else if is_mark(next) {
            cutter.mark(next)?;
            next.len_utf8()
        } else {
            let end = rest.find(is_mark).unwrap_or(rest.len());
            cutter.cell(&rest[..end])?;
            end
        };
        rest = &rest[length..];
    }
    if let Some((bracket, line)) = cutter.open.last() {
        let row = cutter.rows.len() + 1;
        refuse!("line {line}: the bracket {bracket} is never closed; the file may be truncated in row {row}");
    }
    cutter.end_row()?;
    Ok(cutter.rows)
}

#[derive(Default)]
struct Cutter<'a> {
    dialect: Dialect,
    line: usize,
    rows: Vec<Row<'a>>,
    cells: Vec<&'a str>,
    /// The separators so far in this row, and whether no cell has come since the last.
    separators: usize,
    awaits_cell: bool,
    /// The brackets now open, with their lines.
    open: Vec<(char, usize)>,
    /// The depth of brackets at which cells stand, once one has been seen.
    row_depth: Option<usize>,
}

impl<'a> Cutter<'a> {
    fn here(&self, cause: impl std::fmt::Display) -> Error {
        bad_input!("line {}, row {}, column {}: {cause}", self.line, self.rows.len() + 1, self.cells.len() + 1)
    }

    fn cell(&mut self, text: &'a str) -> Result<()> {
        let depth = self.open.len();
        if *self.row_depth.get_or_insert(depth) != depth || (self.dialect.is_bracketed && depth == 0) {
            let cause = format!("{} is not an entry of a row; expressions and other text cannot be read", quoted(text));
            return Err(self.here(cause));
        } else if self.cells.len() >= MAX_CELLS || self.rows.len() >= MAX_CELLS {
            return Err(too_large!("line {}: the matrix is above the limit of N = {}", self.line, HMatrix::MAX_N));
        }
        self.cells.push(text);
        self.awaits_cell = false;
        Ok(())
    }

    fn mark(&mut self, mark: char) -> Result<()> {
        let Dialect { is_bracketed, is_latex, is_nested, separator } = self.dialect;
        match mark {
            '[' | '(' | '{' if self.open.len() >= MAX_DEPTH => {
                return Err(self.here(format!("brackets nest more than {MAX_DEPTH} deep")));
            }
            '[' | '(' | '{' => match self.cells.last() {
                Some(cell) => {
                    let rule = "an entry must be a plain number or fraction";
                    return Err(self.here(format!("a bracket opens after {}; {rule}", quoted(cell))));
                }
                None if self.row_depth.is_some_and(|depth| depth != self.open.len() + 1) => {
                    return Err(self.here("the brackets do not form a list of rows"));
                }
                None => {
                    self.open.push((mark, self.line));
                    self.separators = 0;
                }
            },
            ']' | ')' | '}' => {
                let is_inner = || self.open.len() > 1 && self.open.iter().all(|(bracket, _)| *bracket == '[');
                let is_row = self.row_depth.map_or_else(is_inner, |depth| depth == self.open.len());
                if is_row && self.cells.is_empty() && (is_nested || self.rows.is_empty()) {
                    return Err(self.here("the row is empty"));
                }
                self.end_row()?;
                let opened = self.open.pop().map(|(bracket, _)| bracket);
                if !matches!((opened, mark), (Some('['), ']') | (Some('('), ')') | (Some('{'), '}')) {
                    return Err(self.here(format!("the bracket {mark} closes nothing")));
                }
            }
            // Between lists, a comma parts rows and not cells.
            _ if mark == separator
                && is_bracketed
                && !is_latex
                && self.cells.is_empty()
                && self.row_depth != Some(self.open.len()) => {}
            _ if mark == separator => {
                if self.awaits_cell {
                    self.cell("")?;
                }
                self.separators += 1;
                self.awaits_cell = true;
            }
            ';' if is_nested && !self.cells.is_empty() => {
                return Err(self.here("a semicolon inside one of several lists"));
            }
            ';' | LATEX_ROW_END => self.end_row()?,
            '\n' if !is_nested && !is_latex => self.end_row()?,
            _ => {}
        }
        self.line += usize::from(matches!(mark, '\n' | '\u{c}'));
        Ok(())
    }

    fn end_row(&mut self) -> Result<()> {
        if self.separators > 0 && self.cells.len() != self.separators + usize::from(!self.awaits_cell) {
            let place = format!("line {}, row {}", self.line, self.rows.len() + 1);
            let separator = self.dialect.separator;
            refuse!(
                "{place}: a cell holds several values, or the row mixes spaces with {separator:?} between its cells"
            );
        }
        let mut cells = std::mem::take(&mut self.cells);
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        if !cells.is_empty() {
            self.rows.push(Row { line: self.line, cells });
        }
        (self.separators, self.awaits_cell) = (0, true);
        Ok(())
    }
}
