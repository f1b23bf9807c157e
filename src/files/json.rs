//! What the JSON formats share: exact numbers, and the `format` and `version` fields.

use nalgebra::DMatrix;
use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::value::RawValue;

use crate::error::quoted;
use crate::{Rational, Result, parse_rational};

/// A format's name, and its latest version. Every earlier version is read too.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Format {
    pub name: &'static str,
    pub version: u32,
}

/// Written as a string. Read from a string or a number, digit for digit.
#[derive(PartialEq)]
pub(crate) struct Exact(pub Rational);

impl Exact {
    pub fn of(value: &Rational) -> Self {
        Self(value.clone())
    }
}

pub(super) fn list<'a>(values: impl IntoIterator<Item = &'a Rational>) -> Vec<Exact> {
    values.into_iter().map(Exact::of).collect()
}

pub(super) fn values(list: Vec<Exact>) -> Vec<Rational> {
    list.into_iter().map(|entry| entry.0).collect()
}

pub(super) fn rows(matrix: &DMatrix<Rational>) -> Vec<Vec<Exact>> {
    matrix.row_iter().map(|row| list(&row)).collect()
}

/// `None` unless the rows make a square.
pub(super) fn square(rows: Vec<Vec<Exact>>) -> Option<DMatrix<Rational>> {
    let size = rows.len();
    let is_square = rows.iter().all(|row| row.len() == size);
    is_square.then(|| DMatrix::from_row_iterator(size, size, rows.into_iter().flat_map(values)))
}

/// A field that this version of a file must have.
pub(super) fn required<T>(field: Option<T>, name: &str) -> Result<T> {
    field.ok_or_else(|| bad_input!("missing field `{name}`"))
}

impl Serialize for Exact {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl<'de> Deserialize<'de> for Exact {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        let raw = Box::<RawValue>::deserialize(deserializer)?;
        let text = serde_json::from_str::<String>(raw.get()).unwrap_or_else(|_| raw.get().to_owned());
        parse_rational(&text).map(Self).map_err(D::Error::custom)
    }
}

pub(super) fn parse<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|error| bad_input!("{error}"))
}

/// The file's format and its own version. The format must be one of `expected`.
pub(super) fn format_of(text: &str, expected: &[Format]) -> Result<Format> {
    #[derive(Deserialize)]
    struct Header {
        format: Option<String>,
        version: Option<u32>,
    }
    let wanted = expected.iter().map(|format| quoted(format.name)).collect::<Vec<_>>().join(" or ");
    refuse_if!(!text.trim_start().starts_with('{'), "line 1: expected a JSON object whose \"format\" is {wanted}");
    let Header { format, version } = parse(text)?;
    let name = format.ok_or_else(|| bad_input!("the field \"format\" is missing; it must be {wanted}"))?;
    let latest = expected.iter().find(|format| format.name == name);
    let latest = latest.ok_or_else(|| bad_input!("the format is {}, but must be {wanted}", quoted(&name)))?;
    match version {
        Some(version) if (1..=latest.version).contains(&version) => Ok(Format { version, ..*latest }),
        Some(version) => {
            Err(bad_input!("the file has version {version}, and this release reads up to version {}", latest.version))
        }
        None => Err(bad_input!("the field \"version\" is missing; the latest is {}", latest.version)),
    }
}

pub(crate) fn write(value: &impl Serialize, mut out: impl std::io::Write) -> std::io::Result<()> {
    serde_json::to_writer(&mut out, value)?;
    writeln!(out)
}
