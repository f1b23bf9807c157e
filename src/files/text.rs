//! From bytes to text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{MAX_FILE_BYTES, binary};
use crate::Result;

pub(crate) fn require_size(bytes: u64) -> Result<()> {
    too_large_if!(bytes > MAX_FILE_BYTES as u64, "the file is larger than the limit of {} MB", MAX_FILE_BYTES >> 20);
    Ok(())
}

/// The text of a file, such as a recursion's, with every line ending as `\n`.
pub fn decode(bytes: &[u8]) -> Result<String> {
    require_size(bytes.len() as u64)?;
    if let Some((format, advice)) = binary::identify(bytes) {
        refuse!("this is {format}; {advice}");
    }
    // Numbers are ASCII, so guessing a wrong code page can garble only a title.
    let unmarked = match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    let encoding = Encoding::for_bom(bytes).map_or(unmarked, |(encoding, _)| encoding);
    let (text, damaged) = encoding.decode_with_bom_removal(bytes);
    // DOS programs end a file with Ctrl-Z.
    let text = text.trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n");
    if let Some(place) = text.find(|c: char| c == '\0' || (damaged && c == char::REPLACEMENT_CHARACTER)) {
        let (line, name) = (line_of(&text, place), encoding.name());
        refuse!("line {line}: this is not {name} text; it may be a binary file, so {}", binary::GENERAL_ADVICE);
    }
    refuse_if!(text.trim().is_empty(), "the file is empty");
    Ok(text)
}

/// The line of a byte offset, counting from 1.
pub(super) fn line_of(text: &str, offset: usize) -> usize {
    text[..offset].matches('\n').count() + 1
}
