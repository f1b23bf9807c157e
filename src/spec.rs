//! The `NAME[:key=value,…]` syntax that names methods and operators.

use crate::error::quoted;
use crate::exact::parse_rational;
use crate::{Rational, Result};

/// A line of a catalogue of methods or operators.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct CatalogueEntry {
    /// The name before the colon.
    pub name: &'static str,
    /// The parameters after the colon, with their defaults or an example.
    pub parameters: &'static str,
    /// The method's recursion, or the operator's formula.
    pub definition: &'static str,
    /// The method's known worst case, or how the operator's fixed point is known.
    pub known: &'static str,
    /// Where it comes from.
    pub source: &'static str,
}

pub(crate) struct Spec<'a> {
    /// As the catalogues spell it.
    pub name: String,
    unread: Vec<(&'a str, String)>,
    asked: Vec<&'static str>,
}

impl<'a> Spec<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        let (name, rest) = text.split_once(':').unwrap_or((text, ""));
        let mut unread: Vec<(&str, String)> = Vec::new();
        for item in rest.split(',').map(str::trim).filter(|item| !item.is_empty()) {
            match (item.split_once('='), unread.last_mut()) {
                (Some((key, value)), _) => {
                    let key = key.trim();
                    refuse_if!(unread.iter().any(|(seen, _)| *seen == key), "{} is given twice", quoted(key));
                    unread.push((key, value.trim().to_owned()));
                }
                // An item without a key continues a list.
                (None, Some((_, list))) => list.extend([",", item]),
                (None, None) => refuse!("expected key=value, found {}", quoted(item)),
            }
        }
        Ok(Self { name: canonical(name), unread, asked: Vec::new() })
    }

    pub fn text(&mut self, key: &'static str) -> Option<String> {
        self.asked.push(key);
        let place = self.unread.iter().position(|(name, _)| name.eq_ignore_ascii_case(key))?;
        Some(self.unread.remove(place).1)
    }

    pub fn rational(&mut self, key: &'static str) -> Result<Option<Rational>> {
        self.text(key).map(|text| parse_rational(&text).map_err(|error| error.at(key))).transpose()
    }

    pub fn whole<T: std::str::FromStr>(&mut self, key: &'static str) -> Result<Option<T>> {
        self.text(key).map(|text| parse_whole(key, &text)).transpose()
    }

    /// The value of a key that is no parameter, so that no message lists it. Here the case counts.
    pub fn take(&mut self, key: &str) -> Option<String> {
        let place = self.unread.iter().position(|(name, _)| *name == key)?;
        Some(self.unread.remove(place).1)
    }

    /// Refuses any parameter that nobody asked for.
    pub fn finish(&self) -> Result<()> {
        match self.unread.first() {
            None => Ok(()),
            Some((key, _)) if self.asked.is_empty() => {
                Err(bad_input!("it takes no parameters, but got {}", quoted(key)))
            }
            Some((key, _)) => {
                let guess = suggestion(key, self.asked.iter().copied());
                Err(bad_input!("unknown parameter {};{guess} it takes {}", quoted(key), self.asked.join(", ")))
            }
        }
    }
}

/// The same spec with this value of the key, or with none.
pub(crate) fn with_key(spec: &str, key: &str, value: Option<&str>) -> String {
    let Ok(Spec { name, unread, .. }) = Spec::parse(spec) else { return spec.into() };
    let kept = unread.iter().filter(|(other, _)| !other.eq_ignore_ascii_case(key));
    let items = kept.map(|(key, value)| (*key, value.as_str())).chain(value.map(|value| (key, value)));
    let items: Vec<String> = items.map(|(key, value)| format!("{key}={value}")).collect();
    if items.is_empty() { name } else { format!("{name}:{}", items.join(",")) }
}

/// The same spec with this `value` for a `name` in its formulas.
pub(crate) fn with_name_replaced(spec: &str, name: &str, value: &str) -> String {
    let Some((head, keys)) = spec.split_once(':') else { return spec.into() };
    let is_separator = |symbol: char| !symbol.is_alphanumeric() && symbol != '_';
    let word = |word: &str| match word.strip_prefix(name) {
        Some(end) if end.chars().all(is_separator) && end != "=" => format!("({value}){end}"),
        _ => word.to_owned(),
    };
    format!("{head}:{}", keys.split_inclusive(is_separator).map(word).collect::<String>())
}

/// Whether a formula in the spec has this name.
pub(crate) fn reads(spec: &str, name: &str) -> bool {
    name.starts_with(char::is_alphabetic) && with_name_replaced(spec, name, "") != spec
}

pub(crate) fn parse_whole<T: std::str::FromStr>(key: &str, text: &str) -> Result<T> {
    text.parse().map_err(|_| bad_input!("{key} must be a whole number, not {}", quoted(text)))
}

/// `Dual_OHM` is `dual-ohm`.
pub(crate) fn canonical(name: &str) -> String {
    name.trim().to_lowercase().replace(['_', ' '], "-")
}

/// " did you mean ohm?" if one of the `known` names is a slip of the hand away, and otherwise nothing.
pub(crate) fn suggestion<'a>(typed: &str, known: impl Iterator<Item = &'a str>) -> String {
    let typed: String = canonical(typed).chars().take(40).collect();
    let distance = |name: &str| strsim::damerau_levenshtein(&typed, &canonical(name));
    let is_near =
        |name: &&str| distance(name) <= (name.len() / 3).max(1) || (typed.len() > 3 && name.starts_with(&typed));
    let nearest = known.filter(is_near).min_by_key(|name| distance(name));
    nearest.map_or_else(String::new, |name| format!(" did you mean {name}?"))
}

pub(crate) fn unknown_name(typed: &str, catalogue: &[CatalogueEntry]) -> crate::Error {
    let names: Vec<&str> = catalogue.iter().map(|entry| entry.name).collect();
    bad_input!("unknown name;{} choose from {}", suggestion(typed, names.iter().copied()), names.join(", "))
}
