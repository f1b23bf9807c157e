//! A report lays its data out once, on a page. Text and HTML are two kinds of page.

use std::fmt::{self, Write};

use crate::{jobs, text};

/// A label, and the words beside it.
pub(super) type Line = (&'static str, String);

/// Lines under one label.
pub(super) fn block(label: &str, lines: impl IntoIterator<Item = impl Into<String>>) -> Vec<(&str, String)> {
    lines.into_iter().enumerate().map(|(place, line)| (if place == 0 { label } else { "" }, line.into())).collect()
}

/// What the verifier made of a proof.
pub(super) fn validity(failure: Option<&str>) -> Line {
    ("proof", failure.map_or("valid, in exact arithmetic".into(), |reason| format!("NOT VALID: {reason}")))
}

/// What is written to it is plain prose.
pub(crate) trait Page: Write {
    /// A heading, then labelled paragraphs.
    fn fields(&mut self, heading: &str, fields: &[(&str, String)]) -> fmt::Result;
    fn table(&mut self, rows: &[Vec<String>]) -> fmt::Result;
    /// Whether long tables are wanted whole.
    fn is_full(&self) -> bool;
}

pub(crate) trait LaidOut {
    fn lay_out(&self, page: &mut dyn Page) -> fmt::Result;
}

/// A report that a notebook can show.
pub trait Html {
    /// What `Display` prints, as a fragment of HTML.
    fn html(&self) -> String;
}

impl Page for fmt::Formatter<'_> {
    fn fields(&mut self, heading: &str, fields: &[(&str, String)]) -> fmt::Result {
        text::report(self, heading, fields)
    }

    fn table(&mut self, rows: &[Vec<String>]) -> fmt::Result {
        text::table(self, rows)
    }

    fn is_full(&self) -> bool {
        self.alternate()
    }
}

struct Markup(String);

fn escaped(words: &str) -> String {
    words.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

impl Write for Markup {
    fn write_str(&mut self, words: &str) -> fmt::Result {
        self.0.write_str(&escaped(words).replace('\n', "<br>"))
    }
}

impl Page for Markup {
    fn fields(&mut self, heading: &str, fields: &[(&str, String)]) -> fmt::Result {
        write!(self.0, "<b>{}</b>", escaped(heading))?;
        self.table(&fields.iter().map(|(label, words)| vec![(*label).into(), words.clone()]).collect::<Vec<_>>())
    }

    fn table(&mut self, rows: &[Vec<String>]) -> fmt::Result {
        let cell = |words: &String| format!("<td style=\"text-align:left\">{}</td>", escaped(words));
        let row = |cells: &Vec<String>| format!("<tr>{}</tr>", cells.iter().map(cell).collect::<String>());
        write!(self.0, "<table>{}</table>", rows.iter().map(row).collect::<String>())
    }

    fn is_full(&self) -> bool {
        false
    }
}

macro_rules! views {
    ($($report:ident),*) => {$(
        impl fmt::Display for jobs::$report {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.lay_out(f)
            }
        }

        impl Html for jobs::$report {
            fn html(&self) -> String {
                let mut page = Markup(String::new());
                _ = self.lay_out(&mut page);
                page.0
            }
        }
    )*};
}

views!(Answer, CheckReport, Listing, Optimum, Proved, Rate, Scan, Simulation, Worst);
