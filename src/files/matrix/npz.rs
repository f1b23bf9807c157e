//! NumPy's zip archives of named arrays.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::file::Table;
use super::npy;
use super::variables::{Kind, Variable, choose};
use crate::Result;
use crate::error::quoted;
use crate::files::MAX_FILE_BYTES;

/// `None` for an archive of something else.
pub(super) fn read(bytes: &[u8], wanted: Option<&str>) -> Result<Option<Table>> {
    let damaged =
        |error: &dyn std::fmt::Display| bad_input!("the zip archive or .npz file is damaged or truncated: {error}");
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(&error))?;
    let count = archive.len();
    let mut unpack = |index: usize, most: usize| {
        let member = archive.by_index(index).map_err(|error| damaged(&error))?;
        let name = String::from_utf8_lossy(member.name_raw()).into_owned();
        let mut content = Vec::new();
        member.take(most as u64).read_to_end(&mut content).map_err(|error| damaged(&error))?;
        Ok((name, content))
    };
    let mut all = Vec::new();
    for index in 0..count {
        let (name, start) = unpack(index, 2 * npy::MAX_HEADER_BYTES)?;
        if let Some(name) = name.strip_suffix(".npy") {
            let kind = npy::shape(&start).map_or(Kind::Unreadable("not a plain array"), Kind::of_shape);
            all.push(Variable { name: name.to_owned(), kind, content: index });
        }
    }
    if all.is_empty() {
        return Ok(None);
    }
    let mut warnings = Vec::new();
    let Variable { name, content, .. } = choose(all, wanted, &mut warnings)?;
    let table = npy::read(&unpack(content, MAX_FILE_BYTES)?.1).map_err(|error| error.at(quoted(&name)))?;
    Ok(Some(Table { warnings, ..table }))
}
