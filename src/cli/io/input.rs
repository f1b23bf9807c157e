//! Bounded reads of input files.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use crate::Result;
use crate::cli::failure::Place;
use crate::files::{MAX_FILE_BYTES, require_size};
use crate::spec::{CatalogueEntry, canonical};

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

/// The file that a flag's value means, if it is no name. A name wins over a file of that name, which `./NAME` still reaches.
pub fn path_unless_named(value: &str, names: impl IntoIterator<Item = &'static CatalogueEntry>) -> Option<&Path> {
    let (name, path) = (value.split(':').next().unwrap_or_default(), Path::new(value));
    let is_named = names.into_iter().any(|entry| entry.name == canonical(name));
    let looks_like_file = name.contains(['.', '/', '\\']) && !name.contains('=');
    (!is_named && (looks_like_file || is_standard_stream(path) || path.exists())).then_some(path)
}
