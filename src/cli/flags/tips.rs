//! What a newcomer probably meant, where the argument parser can only guess from spelling.

use std::path::Path;

use clap::error::{ContextKind, ContextValue, ErrorKind};

use crate::{method, operator};

/// Replaces the parser's own suggestion with a better one, if there is one.
pub fn improve(mut error: clap::Error) -> clap::Error {
    let typed = match error.kind() {
        ErrorKind::UnknownArgument => error.get(ContextKind::InvalidArg),
        ErrorKind::InvalidSubcommand | ErrorKind::ArgumentConflict => error.get(ContextKind::InvalidSubcommand),
        _ => None,
    };
    if let Some(tip) = typed.and_then(|typed| tip(&typed.to_string())) {
        error.remove(ContextKind::SuggestedArg);
        error.remove(ContextKind::SuggestedSubcommand);
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

fn tip(typed: &str) -> Option<String> {
    let tip = match typed {
        "-n" | "--n" | "--N" | "--iterations" => "the length is -N, the number of steps plus one, or --steps n".into(),
        "-L" | "--L" | "-l" => "the Lipschitz constant is --lipschitz L".into(),
        "-H" | "--H" | "--matrix" | "--file" => "the H-matrix is --h FILE".into(),
        _ if typed.starts_with('-') => return parameter_tip(typed.strip_prefix("--")?),
        _ if typed.contains(['.', '/']) && !typed.contains(':') || Path::new(typed).is_file() => {
            format!("to read a matrix from this file, write --h {typed}")
        }
        _ => {
            let name = typed.split(':').next()?.to_lowercase().replace('_', "-");
            method::CATALOGUE.iter().find(|entry| entry.name == name)?;
            format!("to name a method, write --method {typed} -N 10")
        }
    };
    Some(tip)
}

fn parameter_tip(key: &str) -> Option<String> {
    [("method", method::CATALOGUE), ("operator", operator::CATALOGUE)].into_iter().find_map(|(flag, catalogue)| {
        let has_key = |parameters: &str| {
            parameters.split(' ').any(|word| word.split_once('=').is_some_and(|(name, _)| name == key))
        };
        let name = catalogue.iter().find(|entry| has_key(entry.parameters))?.name;
        Some(format!("a parameter follows the name, as in --{flag} {name}:{key}=VALUE; `pep-run {flag}s` lists them"))
    })
}
