//! Cuts a batch's input into requests: the lines of JSON Lines, or the items of one JSON array.

use std::io::{self, BufRead, BufReader, Read};

use crate::files::{self, MAX_FILE_BYTES};

/// Enough of the start to tell the kind of file.
const PREVIEW_BYTES: u64 = 4096;

pub struct Items {
    reader: Box<dyn BufRead + Send>,
    layout: Layout,
    /// Blank lines that were passed over with the end of the latest one.
    blanks: usize,
}

#[derive(PartialEq)]
enum Layout {
    Lines,
    Array,
    AfterArray,
}

impl Items {
    pub fn new(input: impl Read + Send + 'static) -> io::Result<Self> {
        let decoded = encoding_rs_io::DecodeReaderBytesBuilder::new().strip_bom(true).utf8_passthru(true).build(input);
        let mut reader = BufReader::new(decoded);
        let mut start = Vec::new();
        // A program may wait for the answer to its first line, so nothing past that is waited for.
        while matches!(start.trim_ascii(), b"" | b"[")
            && reader.by_ref().take(PREVIEW_BYTES).read_until(b'\n', &mut start)? > 0
        {}
        if start.trim_ascii_start().first().is_some_and(|first| !b"{[".contains(first))
            && let Some(format) = files::binary_format(&start)
        {
            return Err(io::Error::other(format!(
                "this is {format}, and a batch reads JSON Lines; from pandas, use {RECORDS}"
            )));
        }
        let after_bracket = start.trim_ascii_start().strip_prefix(b"[").map(<[u8]>::trim_ascii_start);
        let items = after_bracket.filter(|rest| matches!(rest.first(), Some(b'{' | b']'))).map(<[u8]>::to_vec);
        let layout = if items.is_some() { Layout::Array } else { Layout::Lines };
        Ok(Self { reader: Box::new(io::Cursor::new(items.unwrap_or(start)).chain(reader)), layout, blanks: 0 })
    }

    /// A line ends with LF, CR, or both. What is past the limit is dropped, and the item is then refused for its length.
    fn line(&mut self) -> io::Result<Option<Vec<u8>>> {
        if self.blanks > 0 {
            self.blanks -= 1;
            return Ok(Some(Vec::new()));
        }
        let (mut bytes, mut returns) = (Vec::new(), 0_usize);
        while let Some(&byte) = self.reader.fill_buf()?.first() {
            if returns > 0 && !b"\r\n".contains(&byte) {
                self.blanks = returns - 1;
                break;
            }
            self.reader.consume(1);
            match byte {
                b'\n' => return Ok(Some(bytes)),
                b'\r' => returns += 1,
                _ => bytes.extend((bytes.len() <= MAX_FILE_BYTES).then_some(byte)),
            }
        }
        Ok((!bytes.is_empty() || returns > 0).then_some(bytes))
    }

    fn array_item(&mut self) -> io::Result<Vec<u8>> {
        let (mut item, mut depth, mut strings) = (Vec::new(), 0_usize, Strings::default());
        for byte in self.reader.by_ref().bytes() {
            let byte = byte?;
            match byte {
                _ if strings.holds(byte) => {}
                b',' if depth == 0 => return Ok(item),
                b']' if depth == 0 => {
                    self.layout = Layout::AfterArray;
                    return Ok(item);
                }
                b'[' | b'{' => depth += 1,
                b']' | b'}' => depth = depth.saturating_sub(1),
                _ => {}
            }
            item.extend((item.len() <= MAX_FILE_BYTES).then_some(byte));
        }
        Err(io::Error::other("the file ends before its array is closed; it may be truncated"))
    }
}

pub const RECORDS: &str = "to_json(path, orient=\"records\", lines=True)";

impl Iterator for Items {
    type Item = io::Result<Vec<u8>>;

    fn next(&mut self) -> Option<Self::Item> {
        match self.layout {
            Layout::Lines => self.line().transpose(),
            Layout::Array => Some(self.array_item()),
            Layout::AfterArray => {
                let more =
                    self.reader.by_ref().bytes().find(|byte| !byte.as_ref().is_ok_and(u8::is_ascii_whitespace))?;
                Some(more.and(Err(io::Error::other("there is more text after the array"))))
            }
        }
    }
}

/// Follows JSON's quotes, byte by byte.
#[derive(Default)]
pub struct Strings {
    is_inside: bool,
    is_escaped: bool,
}

impl Strings {
    /// Whether this next byte is part of a string.
    pub fn holds(&mut self, byte: u8) -> bool {
        let was_inside = self.is_inside;
        self.is_inside ^= byte == b'"' && !self.is_escaped;
        self.is_escaped = was_inside && byte == b'\\' && !self.is_escaped;
        was_inside || self.is_inside
    }
}
