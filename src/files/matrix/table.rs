//! From text with titles, headers, labels and blocks of columns to rows of numbers.
//!
//! A row of the matrix that was taken for a title leaves a shape that the check refuses.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use regex::Regex;

use super::notation::pattern;
use super::tokens::{Dialect, Row, rows};
use crate::error::quoted;
use crate::exact::Numeral;
use crate::files::text::line_of;
use crate::{Error, Rational, Result, to_f64};

const NOT_FINITE: &str = r"-?(?i:nan|inf|infinity|na)";
const DATE: &str = r"[0-9]{1,2}[-. ]+[A-Za-zÀ-ž]{3,4}\.?(?:-[0-9]+)?|[A-Za-zÀ-ž]{3}-[0-9]{1,2}|[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}";

/// The start of a line whose first cell is a number, or what a tool made of one.
static DATA_LINE: LazyLock<Regex> = LazyLock::new(|| {
    let number = r"[-+]?[0-9.][0-9.,]*(?:[eE][-+]?[0-9]+)?(?:/[0-9]+)?%?";
    pattern(&format!(
        r#"^[\s,;|"']*(?:[\[({{]|(?:{number}|{NOT_FINITE}|{DATE}|#.*)["']?(?:[,;\t&|\x01]|\s*$| +[^\p{{L}} ]))"#
    ))
});
/// A label, then only numbers.
static LABELLED_LINE: LazyLock<Regex> =
    LazyLock::new(|| pattern(r#"^[^,;\t]*\p{L}[^,;\t]*[,;\t][-+0-9.eE/,;"\s]*[0-9][.,;"\s]*$"#));
/// A line that may be a factor of the matrix below it, and so is no title.
static FACTOR_LINE: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^[\s+-]*\\|\\(?:frac|cdot|times|sqrt)|[-+*/·×(\[]\s*$"));
static LATEX_TITLE: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^\s*\\(?:documentclass|usepackage|(?:sub)*section|label|caption|centering)"));
/// How pandas prints a table of one entry, which is also a ragged matrix of two rows.
static ONE_ENTRY_TABLE: LazyLock<Regex> = LazyLock::new(|| pattern(r"^  +[01] *\n[01]  +[^\s,;]+\s*$"));
static SCALE: LazyLock<Regex> = LazyLock::new(|| pattern(r"^\s*1\.0*[eE]([-+]?[0-9]+) +\* *\n"));
static BLOCK: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?m)^ *Columns? ([0-9]+)(?: (?:through|and) [0-9]+)?:? *$"));
static IS_NOT_FINITE: LazyLock<Regex> = LazyLock::new(|| pattern(&format!("^{NOT_FINITE}$")));
static IS_DATE: LazyLock<Regex> = LazyLock::new(|| pattern(&format!("^(?:{DATE})$")));
static THOUSANDS: LazyLock<Regex> = LazyLock::new(|| pattern(r"^-?[1-9][0-9]{0,2},[0-9]{3}$"));

pub(super) fn numerals(text: &str) -> Result<Vec<Vec<Numeral>>> {
    refuse_if!(
        text.starts_with("  ") && ONE_ENTRY_TABLE.is_match(text),
        "line 1: it is ambiguous whether this is one entry with its labels, or two rows; write the rows in brackets"
    );
    if text.contains("SparseAxisArray") {
        return indexed_entries(text);
    }
    let (mut start, has_labels) = first_data_line(text)?;
    let title = text[..start].trim_end();
    let has_title = !title.is_empty();
    let mut exponent = None;
    if let Some(scale) = SCALE.captures(&text[start..]) {
        exponent = Some(scale[1].to_owned());
        start += scale[0].len();
    }
    let dialect = Dialect::of(&text[start..]);
    let mut table = join_blocks(text, start, dialect)?;
    if !dialect.is_bracketed {
        require_true_title(title, &table, dialect)?;
        remove_margins(&mut table, has_title, has_labels);
    }
    refuse_if!(table.is_empty() && !dialect.is_bracketed, "the file holds no numbers");
    require_one_decimal_mark(&table)?;
    let read = |(row, k): (&Row, usize)| {
        let entry = |(cell, j): (&&str, usize)| {
            numeral(cell, exponent.as_deref(), j > k || dialect.is_latex)
                .map_err(|error| error.at(format!("line {}, row {k}, column {j}", row.line)))
        };
        row.cells.iter().zip(1..).map(entry).collect()
    };
    table.iter().zip(1..).map(read).collect()
}

/// The offset at which the titles end, and whether each row starts with a label.
fn first_data_line(text: &str) -> Result<(usize, bool)> {
    if text.trim_start().starts_with('[') {
        return Ok((0, false));
    }
    let (mut offset, mut labelled_from) = (0, None);
    for line in text.split_inclusive('\n') {
        let has_words = line.contains(char::is_alphabetic);
        let is_rule = line.trim().chars().all(|c| "-=,;|:\" \t".contains(c)) && line.trim() != "-";
        if DATA_LINE.is_match(line) || BLOCK.is_match(line) || !(has_words || is_rule) {
            return Ok((offset, false));
        } else if has_words
            && FACTOR_LINE.is_match(line)
            && !LATEX_TITLE.is_match(line)
            && !line.trim_end().ends_with("--")
        {
            let place = line_of(text, offset);
            let text = quoted(line.trim());
            refuse!("line {place}: {text} looks like part of an expression; only plain numbers can be read");
        } else if LABELLED_LINE.is_match(line) {
            labelled_from.get_or_insert(offset);
        } else if has_words {
            labelled_from = None;
        }
        offset += line.len();
    }
    let first = text.lines().zip(1..).find(|(line, _)| !line.trim().is_empty());
    labelled_from.map(|offset| (offset, true)).ok_or_else(|| match first {
        Some((line, number)) => {
            bad_input!("line {number}: expected a matrix of numbers, found {}", quoted(line.trim()))
        }
        None => bad_input!("the file holds only comments"),
    })
}

/// Refuses a first row that was taken for a title because of one bad cell.
fn require_true_title(title: &str, table: &[Row], dialect: Dialect) -> Result<()> {
    let start = title.rfind('\n').map_or(0, |at| at + 1);
    let Some(Row { line, cells }) =
        rows(&title[start..], dialect, line_of(title, start)).ok().and_then(|mut all| all.pop())
    else {
        return Ok(());
    };
    let read = |j: usize| numeral(cells[j], None, j > 0);
    let [bad] = (0..cells.len()).filter(|&j| read(j).is_err()).collect::<Vec<_>>()[..] else { return Ok(()) };
    // A header numbers its columns, but the first row of H has zeros above the diagonal.
    let has_zeros = (1..cells.len()).all(|j| read(j).map_or(true, |entry| to_f64(&entry.value).abs() < 1e-6));
    let lacks_a_row = table.last().is_some_and(|last| last.cells.len() == table.len() + 1);
    let is_like_a_row = match cells.len() {
        1 => cells[0].contains(|c: char| c.is_ascii_digit()),
        2 => cells[bad].contains(|c: char| c.is_ascii_digit()) || table.first().is_some_and(|row| row.cells[0] != "0"),
        _ => true,
    };
    if has_zeros
        && lacks_a_row
        && is_like_a_row
        && !cells[bad].is_empty()
        && (cells.len() == 1 || cells.len() == table.len() + 1)
    {
        return read(bad).map(drop).map_err(|error| error.at(format!("line {line}, row 1, column {}", bad + 1)));
    }
    Ok(())
}

/// JuMP prints a triangular container as a line "[k, j] = value" for each entry.
fn indexed_entries(text: &str) -> Result<Vec<Vec<Numeral>>> {
    static ENTRY: LazyLock<Regex> = LazyLock::new(|| pattern(r"^ *\[([0-9]{1,4}) *, *([0-9]{1,4}) *\] *= *(\S+) *$"));
    let mut entries = BTreeMap::<[usize; 2], Numeral>::new();
    let lines = text.lines().zip(1..).skip_while(|(line, _)| !line.contains("SparseAxisArray")).skip(1);
    for (line, number) in lines.filter(|(line, _)| !line.trim().is_empty()) {
        let found = ENTRY.captures(line).ok_or_else(|| bad_input!("line {number}: expected [row, column] = value"))?;
        let value = numeral(&found[3], None, false).map_err(|error| error.at(format!("line {number}")))?;
        if entries.insert([1, 2].map(|group| found[group].parse().unwrap_or_default()), value).is_some() {
            refuse!("line {number}: this entry is given twice");
        }
    }
    let [top, left] = *entries.keys().next().ok_or_else(|| bad_input!("the file holds no numbers"))?;
    let mut table: Vec<Vec<Numeral>> = Vec::new();
    for ([k, j], value) in entries {
        table.resize(k - top + 1, Vec::new());
        refuse_if!(j != left + table[k - top].len(), "the entry [{k}, {j}] does not follow [{k}, {}]", j as isize - 1);
        table[k - top].push(value);
    }
    Ok(table)
}

/// MATLAB and Octave print a wide matrix as blocks under "Columns 1 through 7".
fn join_blocks(text: &str, start: usize, dialect: Dialect) -> Result<Vec<Row<'_>>> {
    let heading = |found: regex::Captures| (found.get_match().range(), found[1].parse::<usize>().ok());
    let mut headings = BLOCK.captures_iter(&text[start..]).map(heading).peekable();
    let first_end = headings.peek().map_or(text.len(), |(range, _)| start + range.start);
    let mut table = rows(&text[start..first_end], dialect, line_of(text, start))?;
    let mut line = line_of(text, first_end);
    while let Some((range, first_column)) = headings.next() {
        let block_text = &text[start + range.end..headings.peek().map_or(text.len(), |(next, _)| start + next.start)];
        let block = rows(block_text, dialect, line)?;
        let width = first_column.and_then(|column| column.checked_sub(1));
        if table.is_empty() && width == Some(0) {
            table = block;
        } else if block.len() != table.len()
            || table.is_empty()
            || table.iter().any(|row| Some(row.cells.len()) != width)
        {
            refuse!("line {line}: this block of columns does not continue the {} rows before it", table.len());
        } else {
            table.iter_mut().zip(block).for_each(|(row, more)| row.cells.extend(more.cells));
        }
        line += block_text.matches('\n').count();
    }
    Ok(table)
}

/// Removes a row of column numbers, a column of row numbers or labels, and empty columns on the left.
/// Numbers go only where the table could not be an H-matrix with them.
fn remove_margins(table: &mut Vec<Row>, has_title: bool, has_labels: bool) {
    let counts = |cells: Vec<&str>| {
        let from = |first: i32| cells.iter().zip(first..).all(|(cell, number)| cell.parse() == Ok(f64::from(number)));
        from(0) || from(1)
    };
    let drop_first_column = |table: &mut Vec<Row>| table.iter_mut().for_each(|row| _ = row.cells.remove(0));
    table.retain(|row| {
        !row.cells.iter().all(|cell| cell.is_empty() || (cell.len() > 2 && cell.chars().all(|c| "-:".contains(c))))
    });
    while !table.is_empty() && table.iter().all(|row| row.cells[0].is_empty()) {
        drop_first_column(table);
    }
    let numbers_rows = |rows: &[Row]| {
        rows.last().is_some_and(|last| last.cells.len() == rows.len() + 1)
            && counts(rows.iter().map(|row| row.cells[0]).collect())
    };
    let has_header = table.split_first().is_some_and(|(header, rest)| {
        let names: Vec<&str> = header.cells.iter().copied().skip_while(|cell| cell.is_empty()).collect();
        let fits = header.cells[0].is_empty()
            || rest.iter().all(|row| row.cells.len() <= rest.len())
            || (numbers_rows(rest) && (names.len() > 1 || header.cells.len() > 1));
        names.len() == rest.len() && counts(names) && fits && (rest.len() > 1 || header.cells.contains(&"0"))
    });
    if has_header {
        table.remove(0);
    }
    if has_labels || ((has_header || (has_title && table.len() > 1)) && numbers_rows(table)) {
        drop_first_column(table);
    }
}

/// A comma inside a cell is a decimal comma, unless something suggests that it groups thousands.
fn require_one_decimal_mark(table: &[Row]) -> Result<()> {
    let cells = || table.iter().flat_map(|row| row.cells.iter().map(move |cell| (row.line, *cell)));
    let mut with_comma = cells().filter(|(_, cell)| cell.contains(',') && !cell.contains(char::is_alphabetic));
    let Some((line, cell)) = with_comma.next() else { return Ok(()) };
    let has_point = cells().any(|(_, cell)| cell.contains('.') && !IS_DATE.is_match(cell));
    refuse_if!(
        has_point || (THOUSANDS.is_match(cell) && with_comma.all(|(_, cell)| THOUSANDS.is_match(cell))),
        "line {line}: it is ambiguous whether the comma in {} is a decimal mark or groups thousands; write decimal points",
        quoted(cell)
    );
    Ok(())
}

fn numeral(cell: &str, exponent: Option<&str>, may_be_blank: bool) -> Result<Numeral> {
    let is_blank = matches!(cell, "" | "null" | "None");
    if matches!(cell, "⋅" | "·") || (is_blank && may_be_blank) {
        return Ok(Numeral::exact(Rational::ZERO));
    }
    refuse_if!(is_blank, "the entry is empty; write 0 for a zero");
    let parsed = match exponent {
        Some(exponent) if cell.contains('.') => Numeral::parse(&format!("{cell}e{exponent}")),
        Some(_) if cell != "0" => Err(bad_input!("{} is not a decimal, but the scale line needs one", quoted(cell))),
        _ if cell.contains(',') => Numeral::parse(&cell.replace(',', ".")),
        _ => Numeral::parse(cell),
    };
    parsed.map_err(|error| match error {
        Error::Input(_) if IS_NOT_FINITE.is_match(cell) => bad_input!("{} is not a finite number", quoted(cell)),
        Error::Input(_) if IS_DATE.is_match(cell) => bad_input!(
            "{} is a date: a spreadsheet may have turned a fraction such as 3/4 into one; format the cells as text, and type it again",
            quoted(cell)
        ),
        error => error,
    })
}
