//! Which of a file's variables is the method.

use crate::Result;
use crate::error::quoted;

/// More names than this would bury the message.
const LISTED: usize = 12;

pub(super) struct Variable<T> {
    pub name: String,
    pub kind: Kind,
    pub content: T,
}

#[derive(Clone, PartialEq)]
pub(super) enum Kind {
    Number,
    Array(Vec<usize>),
    /// It cannot be read, but may be the method all the same.
    Unreadable(&'static str),
    /// Text, a flag, or anything else that cannot be a method.
    Other,
}

impl Kind {
    pub fn of_shape(shape: Vec<usize>) -> Self {
        if shape.iter().all(|&length| length == 1) { Self::Number } else { Self::Array(shape) }
    }

    fn may_be_steps(&self) -> bool {
        matches!(self, Self::Array(_) | Self::Unreadable(_))
    }

    fn may_be_a_matrix(&self) -> bool {
        match self {
            Self::Array(shape) => shape.iter().filter(|&&length| length > 1).count() > 1,
            other => other.may_be_steps(),
        }
    }
}

/// The variable that is `wanted`, or else H, or else the only matrix.
pub(super) fn choose<T>(
    mut all: Vec<Variable<T>>,
    wanted: Option<&str>,
    warnings: &mut Vec<String>,
) -> Result<Variable<T>> {
    let only = |test: &dyn Fn(&Variable<T>) -> bool| {
        let places: Vec<usize> = (0..all.len()).filter(|&place| test(&all[place])).collect();
        (!places.is_empty()).then_some(places)
    };
    let is_h = |variable: &Variable<T>| variable.name.eq_ignore_ascii_case("h");
    let candidates = match wanted {
        Some(wanted) => only(&|variable| variable.name == wanted)
            .ok_or_else(|| bad_input!("there is no variable {}; the file has {}", quoted(wanted), listing(&all)))?,
        // A lone number named h is more likely a step length.
        None => only(&|variable| is_h(variable) && variable.kind.may_be_steps())
            .or_else(|| only(&|variable| variable.name == "H"))
            .or_else(|| only(&|variable| variable.kind.may_be_a_matrix()))
            .or_else(|| only(&|variable| variable.kind.may_be_steps()))
            .or_else(|| only(&is_h))
            .or_else(|| only(&|_| true))
            .ok_or_else(|| bad_input!("the file holds no variables"))?,
    };
    let name = &all[candidates[0]].name;
    if candidates.iter().any(|&place| all[place].name != *name) {
        let all = listing(&all);
        refuse!("it is ambiguous which variable is the method: the file has {all}; choose one with --variable NAME");
    } else if candidates.len() > 1 {
        refuse!("{} is set {} times, so it is ambiguous which value is meant", quoted(name), candidates.len());
    } else if wanted.is_none() && all.len() > 1 && !name.is_empty() && !is_h(&all[candidates[0]]) {
        warnings.push(format!("of {}, {name} is taken as the method; --variable NAME takes another", listing(&all)));
    }
    Ok(all.swap_remove(candidates[0]))
}

fn listing<T>(all: &[Variable<T>]) -> String {
    let entry = |Variable { name, kind, .. }: &Variable<T>| {
        let name: String =
            if name.is_empty() { "a table with no name".into() } else { name.chars().take(40).collect() };
        match kind {
            Kind::Number => format!("{name} (a number)"),
            Kind::Array(shape) => {
                format!("{name} ({})", shape.iter().map(usize::to_string).collect::<Vec<_>>().join("×"))
            }
            Kind::Unreadable(what) => format!("{name} ({what})"),
            Kind::Other => name,
        }
    };
    let rest = if all.len() > LISTED { format!(" and {} more", all.len() - LISTED) } else { String::new() };
    let listed: Vec<String> = all.iter().take(LISTED).map(entry).collect();
    if all.is_empty() { "none".into() } else { listed.join(", ") + &rest }
}
