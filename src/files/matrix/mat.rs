//! MATLAB's MAT-files of level 5, which `save` writes as -v6 and, compressed, as -v7.
//!
//! A file is a header, then elements of a type, a length and data. An array is an element that holds
//! further ones: flags, shape, name and values. The crates for this format unpack without a bound, or
//! pass over the variables that they cannot read, and then another one would be taken for the method.

use std::borrow::Cow;
use std::io::Read;

use super::array::{self, Entry};
use super::file::Table;
use super::variables::{Kind, Variable, choose};
use crate::error::quoted;
use crate::files::MAX_FILE_BYTES;
use crate::{Error, Result};

const HEADER_BYTES: usize = 128;
/// Holds an array's flags, shape and name.
const PREVIEW_BYTES: usize = 1024;
const COMPRESSED: usize = 15;
const COMPLEX_FLAG: usize = 0x800;
const LOGICAL_FLAG: usize = 0x200;

mod class {
    pub const CELL: usize = 1;
    pub const STRUCT: usize = 2;
    pub const TEXT: usize = 4;
    pub const SPARSE: usize = 5;
    pub const SINGLE: usize = 7;
    pub const LAST_NUMERIC: usize = 15;
    pub const OPAQUE: usize = 17;
}

pub(super) fn is_mat(bytes: &[u8]) -> bool {
    matches!(bytes.get(HEADER_BYTES - 4..HEADER_BYTES), Some(b"\0\x01IM" | b"\x01\0MI"))
}

pub(super) fn read(bytes: &[u8], wanted: Option<&str>) -> Result<Table> {
    let mut file = Elements { rest: &bytes[HEADER_BYTES..], is_big_endian: bytes[HEADER_BYTES - 1] == b'I' };
    let mut all = Vec::new();
    while !file.rest.is_empty() {
        let element = file.next()?;
        let Header { name, kind, .. } = file.inside(&unpacked(element, PREVIEW_BYTES)?).header()?;
        // MATLAB keeps the data of its objects in an array with no name.
        all.extend((!name.is_empty()).then_some(Variable { name, kind, content: element }));
    }
    let mut warnings = Vec::new();
    let Variable { name, content, .. } = choose(all, wanted, &mut warnings)?;
    let table = file.inside(&unpacked(content, MAX_FILE_BYTES)?).array().map_err(|error| error.at(quoted(&name)))?;
    Ok(Table { warnings, ..table })
}

fn damaged() -> Error {
    bad_input!("the .mat file is damaged or truncated")
}

/// The first `most` bytes, at least, of an array's elements.
fn unpacked<'a>((kind, data): (usize, &'a [u8]), most: usize) -> Result<Cow<'a, [u8]>> {
    if kind != COMPRESSED {
        return Ok(data.into());
    }
    let mut content = Vec::new();
    flate2::read::ZlibDecoder::new(data).take(most as u64).read_to_end(&mut content).map_err(|_| damaged())?;
    content.drain(..content.len().min(8));
    Ok(content.into())
}

struct Header {
    class: usize,
    is_logical: bool,
    shape: Vec<usize>,
    name: String,
    kind: Kind,
}

struct Elements<'a> {
    rest: &'a [u8],
    is_big_endian: bool,
}

impl<'a> Elements<'a> {
    fn inside<'b>(&self, data: &'b [u8]) -> Elements<'b> {
        Elements { rest: data, is_big_endian: self.is_big_endian }
    }

    fn unsigned(&self, bytes: &[u8]) -> u64 {
        let append = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        if self.is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
    }

    /// The next element's type and data.
    fn next(&mut self) -> Result<(usize, &'a [u8])> {
        let (tag, after) = self.rest.split_at_checked(8).ok_or_else(damaged)?;
        let [kind, length] = [&tag[..4], &tag[4..]].map(|word| self.unsigned(word) as usize);
        // Up to four bytes of data may share the tag.
        if kind >> 16 != 0 {
            self.rest = after;
            return Ok((kind & 0xffff, tag[4..].get(..kind >> 16).ok_or_else(damaged)?));
        }
        let data = after.get(..length).ok_or_else(damaged)?;
        self.rest =
            after.get(if kind == COMPRESSED { length } else { length.next_multiple_of(8) }..).unwrap_or_default();
        Ok((kind, data))
    }

    /// MATLAB stores the values of any class in the smallest type that holds them.
    fn numbers(&mut self) -> Result<Vec<Entry>> {
        let element = self.next()?;
        self.decoded(element)
    }

    fn decoded(&self, (kind, data): (usize, &[u8])) -> Result<Vec<Entry>> {
        let width = match kind {
            1 | 2 => 1,
            3 | 4 => 2,
            5..=7 => 4,
            9 | 12 | 13 => 8,
            _ => return Err(damaged()),
        };
        crate::memory::require(32.0 * (data.len() / width) as f64, "the matrix")?;
        let unused = 64 - 8 * width;
        let entry = |bits: u64| match kind {
            7 => Entry::Float(f32::from_bits(bits as u32).into()),
            9 => Entry::Float(f64::from_bits(bits)),
            1 | 3 | 5 | 12 => Entry::Whole((((bits << unused) as i64) >> unused).into()),
            _ => Entry::Whole(bits.into()),
        };
        Ok(data.chunks_exact(width).map(|bytes| entry(self.unsigned(bytes))).collect())
    }

    fn indices(&mut self) -> Result<Vec<usize>> {
        let index = |entry| match entry {
            Entry::Whole(value) => u32::try_from(value).map(|index| index as usize).map_err(|_| damaged()),
            Entry::Float(_) => Err(damaged()),
        };
        self.numbers()?.into_iter().map(index).collect()
    }

    fn header(&mut self) -> Result<Header> {
        let flags = *self.indices()?.first().ok_or_else(damaged)?;
        let class = flags & 0xff;
        let shape = if class == class::OPAQUE { Vec::new() } else { self.indices()? };
        let name = String::from_utf8_lossy(self.next()?.1).into_owned();
        let kind = match class {
            _ if flags & COMPLEX_FLAG != 0 => Kind::Unreadable("complex"),
            class::SPARSE..=class::LAST_NUMERIC => Kind::of_shape(shape.clone()),
            class::CELL => Kind::Unreadable("a cell array"),
            class::STRUCT => Kind::Unreadable("a struct"),
            class::TEXT => Kind::Other,
            _ => Kind::Unreadable("an object"),
        };
        Ok(Header { class, is_logical: flags & LOGICAL_FLAG != 0, shape, name, kind })
    }

    fn array(&mut self) -> Result<Table> {
        let Header { class, is_logical, shape, kind, .. } = self.header()?;
        let advice = "put the matrix of real numbers in a variable H, and use save('h.mat', 'H')";
        match kind {
            Kind::Unreadable(what) => refuse!("it is {what}; {advice}"),
            Kind::Other => refuse!("it is text; {advice}"),
            _ => {}
        }
        let [rows, columns] = array::require_shape(&shape)?;
        let values =
            if class == class::SPARSE { self.sparse_values([rows, columns], is_logical)? } else { self.numbers()? };
        if values.len() != rows * columns {
            return Err(damaged());
        }
        array::table([rows, columns], class == class::SINGLE, |i, j| values[j * rows + i])
    }

    fn sparse_values(&mut self, [rows, columns]: [usize; 2], is_logical: bool) -> Result<Vec<Entry>> {
        let (row_of, column_starts, (kind, data)) = (self.indices()?, self.indices()?, self.next()?);
        // MATLAB writes one byte for each logical value, and may tag them as doubles all the same.
        let stored =
            self.decoded((if is_logical && kind == 9 && data.len() < 8 * row_of.len() { 2 } else { kind }, data))?;
        if column_starts.len() != columns + 1 || !column_starts.is_sorted() {
            return Err(damaged());
        }
        let mut values = vec![Entry::Whole(0); rows * columns];
        for (j, place) in
            (0..columns).flat_map(|j| (column_starts[j]..column_starts[j + 1]).map(move |place| (j, place)))
        {
            let i = row_of.get(place).filter(|&&i| i < rows).ok_or_else(damaged)?;
            values[j * rows + i] = *stored.get(place).ok_or_else(damaged)?;
        }
        Ok(values)
    }
}
