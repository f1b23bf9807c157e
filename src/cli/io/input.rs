//! Bounded reads of input files.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use crate::Result;
use crate::cli::failure::Place;
use crate::files::{MAX_FILE_BYTES, require_size};

pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn input_name(path: &Path) -> String {
    if is_standard_stream(path) { "standard input".into() } else { path.display().to_string() }
}

pub fn open_input(path: &Path) -> Result<Box<dyn Read + Send>> {
    Ok(if is_standard_stream(path) { Box::new(io::stdin()) } else { Box::new(File::open(path).at(path.display())?) })
}

/// Reads a file, or standard input for `-`, and parses it.
pub fn read_input<T>(path: &Path, parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    require_size(fs::metadata(path).map_or(0, |metadata| metadata.len())).at(path.display())?;
    let mut bytes = Vec::new();
    open_input(path)?.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes).at(input_name(path))?;
    parse(&bytes).at(input_name(path))
}
