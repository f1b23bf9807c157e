//! NumPy's binary format.

use npyz::{DType, Deserialize, NpyFile, Order, TypeChar};

use super::array::{self, Entry};
use super::file::Table;
use crate::{Error, HMatrix, Result};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

/// The header of a plain matrix is one short line, with one dictionary and one tuple.
pub(super) const MAX_HEADER_BYTES: usize = 4096;
const MAX_HEADER_BRACKETS: usize = 2;
const MAX_HEADER_DIGITS: usize = 12;

fn damaged(error: std::io::Error) -> Error {
    bad_input!("the .npy file is damaged or truncated: {}", error.to_string().lines().next().unwrap_or_default())
}

/// Needs only the file's header.
pub(super) fn shape(bytes: &[u8]) -> Result<Vec<usize>> {
    require_plain_header(bytes)?;
    Ok(NpyFile::new(bytes).map_err(damaged)?.shape().iter().map(|&length| length as usize).collect())
}

pub(super) fn read(bytes: &[u8]) -> Result<Table> {
    fn wholes<T: Deserialize + Into<i128>>(file: NpyFile<&mut &[u8]>) -> std::io::Result<Vec<Entry>> {
        Ok(file.into_vec::<T>()?.into_iter().map(|value| Entry::Whole(value.into())).collect())
    }
    fn floats<T: Deserialize + Into<f64>>(file: NpyFile<&mut &[u8]>) -> std::io::Result<Vec<Entry>> {
        Ok(file.into_vec::<T>()?.into_iter().map(|value| Entry::Float(value.into())).collect())
    }
    let [rows, columns] = array::require_shape(&shape(bytes)?)?;
    let mut rest = bytes;
    let file = NpyFile::new(&mut rest).map_err(damaged)?;
    let order = file.order();
    let kind = match file.dtype() {
        DType::Plain(kind) => Some((kind.type_char(), kind.size_field())),
        _ => None,
    };
    let entries = match kind {
        Some((TypeChar::Float, 8)) => floats::<f64>(file),
        Some((TypeChar::Float, 4)) => floats::<f32>(file),
        Some((TypeChar::Int, 8)) => wholes::<i64>(file),
        Some((TypeChar::Int, 4)) => wholes::<i32>(file),
        Some((TypeChar::Int, 2)) => wholes::<i16>(file),
        Some((TypeChar::Int, 1)) => wholes::<i8>(file),
        Some((TypeChar::Uint, 8)) => wholes::<u64>(file),
        Some((TypeChar::Uint, 4)) => wholes::<u32>(file),
        Some((TypeChar::Uint, 2)) => wholes::<u16>(file),
        Some((TypeChar::Uint, 1)) => wholes::<u8>(file),
        Some((TypeChar::Bool, 1)) => wholes::<bool>(file),
        _ => refuse!("the .npy array has the type {}; save it with astype(float)", file.dtype().descr()),
    };
    let entries = entries.map_err(damaged)?;
    if rest.starts_with(MAGIC) {
        refuse!("the file holds several arrays in a row; save each to its own file, or use numpy.savez");
    }
    array::table([rows, columns], kind == Some((TypeChar::Float, 4)), |i, j| {
        entries[if order == Order::C { i * columns + j } else { j * rows + i }]
    })
}

/// The crate allocates the header's stated length, parses it recursively and multiplies out its
/// shape, so all three are bounded first.
fn require_plain_header(bytes: &[u8]) -> Result<()> {
    let header = match *bytes.strip_prefix(MAGIC).unwrap_or_default() {
        [1, _, a, b, ref rest @ ..] => rest.get(..u16::from_le_bytes([a, b]).into()),
        [2 | 3, _, a, b, c, d, ref rest @ ..] => rest.get(..u32::from_le_bytes([a, b, c, d]) as usize),
        _ => None,
    };
    let header = header.ok_or_else(|| bad_input!("the .npy header is damaged or truncated"))?;
    let brackets = header.iter().filter(|byte| b"[({".contains(byte)).count();
    let digits = header.iter().filter(|byte| byte.is_ascii_digit()).count();
    if header.windows(4).any(|window| window == b"'|O'") {
        refuse!("the .npy array holds pickled Python objects; pad its rows with zeros, and save it with astype(float)");
    } else if header.len() > MAX_HEADER_BYTES
        || brackets > MAX_HEADER_BRACKETS
        || digits > MAX_HEADER_DIGITS
        || header.contains(&b'x')
    {
        refuse!("the .npy header does not describe a plain matrix of numbers with N ≤ {}", HMatrix::MAX_N);
    }
    Ok(())
}
