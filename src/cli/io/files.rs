//! Bounded reads of input files.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use pep_run::formats::MAX_FILE_BYTES;

use crate::cli::failure::{Failure, Outcome, Place};

pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn input_name(path: &Path) -> String {
    if is_standard_stream(path) { "standard input".into() } else { path.display().to_string() }
}

pub fn open(path: &Path) -> Outcome<Box<dyn Read + Send>> {
    Ok(if is_standard_stream(path) { Box::new(io::stdin()) } else { Box::new(File::open(path).at(path.display())?) })
}

/// Reads a file, or standard input for `-`, and parses it.
pub fn read<T>(path: &Path, parse: impl FnOnce(&[u8]) -> pep_run::Result<T>) -> Outcome<T> {
    let limit = MAX_FILE_BYTES as u64;
    if fs::metadata(path).is_ok_and(|metadata| metadata.len() > limit) {
        return Err(Failure::bad_input(format!(
            "{}: the file is larger than the limit of {} MB",
            path.display(),
            limit >> 20
        )));
    }
    let mut bytes = Vec::new();
    open(path)?.take(limit + 1).read_to_end(&mut bytes).at(input_name(path))?;
    parse(&bytes).at(input_name(path))
}
