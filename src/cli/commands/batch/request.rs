//! The keys of one line of a batch, as people and data frames write them.

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::input::{RECORDS, Strings};
use crate::cli::failure::Place;
use crate::cli::flags::{Join, Joins};
use crate::files::MAX_FILE_BYTES;
use crate::method::Joint;
use crate::{Error, Rational, Result, parse_rational};

/// What `pep-run vertices` writes beside the method.
const DESCRIPTIONS: [&str; 3] = ["parents", "dual_optimal", "self_dual"];

/// The keys that have a value and have not been taken. A data frame writes an absent one as null or NaN.
pub struct Keys(Vec<(String, Box<RawValue>)>);

struct EveryKey;

impl<'de> Visitor<'de> for EveryKey {
    type Value = Keys;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> std::result::Result<Keys, A::Error> {
        let mut keys = Vec::new();
        while let Some((key, value)) = map.next_entry::<String, Box<RawValue>>()? {
            keys.extend((value.get() != "null").then_some((key, value)));
        }
        Ok(Keys(keys))
    }
}

impl Keys {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        refuse_if!(bytes.len() > MAX_FILE_BYTES, "the line is longer than the limit of {} MB", MAX_FILE_BYTES >> 20);
        if let Err(error) = std::str::from_utf8(bytes) {
            refuse!(
                "byte {} of the line is not UTF-8, so the file is probably in a legacy code page, such as Windows-1252; \
                 save it with the encoding UTF-8",
                error.valid_up_to() + 1
            );
        } else if bytes.contains(&0) {
            refuse!(
                "the line has a zero byte, so the file is binary, or UTF-16 with no byte-order mark; save it as UTF-8",
            );
        } else if !bytes.trim_ascii_start().starts_with(b"{") {
            refuse!("the line is not a JSON object such as {{\"h\": [[\"1/2\"]]}}");
        }
        let strict = nan_as_null(bytes.trim_ascii_end());
        let mut json = serde_json::Deserializer::from_slice(&strict);
        let keys = json.deserialize_map(EveryKey).and_then(|keys| json.end().map(|()| keys));
        keys.map_err(|error| Error::Input(error.to_string().replace("line 1 column", "character")))
    }

    /// The value of the key with one of these spellings, as JSON.
    pub fn raw(&mut self, spellings: &[&str]) -> Result<Option<Box<RawValue>>> {
        let mut found = self.0.extract_if(.., |(key, _)| spellings.contains(&key.as_str()));
        match (found.next(), found.next()) {
            (_, Some((key, _))) => Err(bad_input!("the key {key:?} is given twice")),
            (Some((key, value)), _) if value.get().starts_with('{') && key != "set" => Err(bad_input!(
                "{key}: the value is an object; if this is a data frame by columns, write it with {RECORDS}"
            )),
            (first, _) => Ok(first.map(|(_, value)| value)),
        }
    }

    /// A string, or a number as it was written.
    pub fn text(&mut self, spellings: &[&str]) -> Result<Option<String>> {
        let unquoted = |json: &str| serde_json::from_str(json).unwrap_or_else(|_| json.to_owned());
        Ok(self.raw(spellings)?.map(|value| unquoted(value.get())))
    }

    pub fn parsed<T>(&mut self, key: &str, parse: impl Fn(&str) -> Result<T>) -> Result<Option<T>> {
        self.text(&[key])?.map(|text| parse(&text).at(key)).transpose()
    }

    /// A column with gaps holds its whole numbers as floats.
    pub fn whole(&mut self, spellings: &[&str]) -> Result<Option<usize>> {
        let whole = |text: String| {
            let value =
                parse_rational(&text).ok().filter(Rational::is_int).and_then(|value| value.numerator().try_into().ok());
            value.ok_or_else(|| bad_input!("{}: {text:.40} is not a whole number", spellings[0]))
        };
        self.text(spellings)?.map(whole).transpose()
    }

    pub fn flag(&mut self, key: &str) -> Result<bool> {
        match self.text(&[key])?.as_deref() {
            None | Some("false" | "0" | "0.0") => Ok(false),
            Some("true" | "1" | "1.0") => Ok(true),
            Some(other) => Err(bad_input!("{key}: {other:.40} is neither true nor false")),
        }
    }

    /// A string, or a list of them.
    pub fn texts(&mut self, key: &str) -> Result<Option<Vec<String>>> {
        let Some(json) = self.raw(&[key])?.filter(|json| json.get() != "[]") else { return Ok(None) };
        let texts =
            serde_json::from_str(json.get()).or_else(|_| serde_json::from_str(json.get()).map(|text| vec![text]));
        texts.map(Some).map_err(|_| {
            bad_input!(
                "{key}: give a string, or a list of strings, as in \"set\": \"g=1/2\" or \"glue\": \"dual-ohm:N=5\""
            )
        })
    }

    /// The keys `glue` and `then`. Each has a name with its length, or a list of them.
    pub fn joins(&mut self) -> Result<Joins> {
        let (key, joint, names) = match (self.texts("glue")?, self.texts("then")?) {
            (None, None) => return Ok(Joins::default()),
            (Some(names), None) => ("glue", Joint::Glue, names),
            (None, Some(names)) => ("then", Joint::Restart, names),
            _ => refuse!(
                "with both \"glue\" and \"then\", either could come first; give as \"h\" the matrix that `pep-run matrix` prints"
            ),
        };
        let joins = Joins(names.into_iter().map(|name| Join::Method(joint, name)).collect());
        let joins = Some(joins).filter(|joins| joins.inputs().next().is_none());
        joins.ok_or_else(|| {
            bad_input!("{key}: give a name that reads no file, such as \"dual-ohm:N=5\", or a list of them")
        })
    }

    pub fn unknown(self) -> impl Iterator<Item = String> {
        self.0.into_iter().map(|(key, _)| key).filter(|key| !DESCRIPTIONS.contains(&key.as_str()))
    }
}

/// Python's `json.dumps` writes a bare NaN, which JSON lacks. One inside a list stays an error.
fn nan_as_null(json: &[u8]) -> Vec<u8> {
    let (mut strict, mut strings) = (Vec::with_capacity(json.len()), Strings::default());
    for &byte in json {
        strict.push(byte);
        if !strings.holds(byte)
            && strict.strip_suffix(b"NaN").is_some_and(|before| before.trim_ascii_end().ends_with(b":"))
        {
            strict.splice(strict.len() - 3.., *b"null");
        }
    }
    strict
}
