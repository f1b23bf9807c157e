//! A batch's output file: which input line each record came from, and how to continue after the last.

use std::fs::{File, OpenOptions, TryLockError};
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::cli::failure::{Exit, Place, warn};
use crate::files::MAX_FILE_BYTES;

const FORMAT: &str = "pep-run/batch";

pub struct Line {
    pub origin: Origin,
    pub bytes: Vec<u8>,
}

/// The fields that open every record.
#[derive(Serialize, Deserialize, PartialEq)]
pub struct Origin {
    format: String,
    version: u32,
    pub line: usize,
    input_hash: String,
}

impl Origin {
    /// `defaults` spells out the flags that change what a line means.
    pub fn new(line: usize, defaults: &str, bytes: &[u8]) -> Self {
        // 64-bit FNV-1a. Stored files rely on it, so it cannot be std's hasher, which may change.
        let mix = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        let hash = defaults.as_bytes().iter().chain(bytes).fold(0xcbf2_9ce4_8422_2325, mix);
        Self { format: FORMAT.into(), version: 1, line, input_hash: format!("{hash:016x}") }
    }
}

#[derive(Deserialize)]
struct Stored {
    #[serde(flatten)]
    origin: Origin,
    pep: Option<StoredSolution>,
    agreement: Option<String>,
}

#[derive(Deserialize)]
struct StoredSolution {
    status: String,
}

/// Opens the output for appending, and consumes the `lines` that it already answers. Also returns
/// how many of those ended with each exit status. Nothing is changed unless all records match.
pub fn open(path: &Path, resumes: bool, lines: &mut impl Iterator<Item = Result<Line>>) -> Result<(File, [usize; 3])> {
    let name = path.display();
    let refuse = |cause: String| bad_input!("{name}: {cause}");
    let file = OpenOptions::new().read(true).append(true).create(true).open(path).at(&name)?;
    match file.try_lock() {
        Ok(()) => {}
        Err(TryLockError::WouldBlock) => return Err(refuse("another batch is writing to this file".into())),
        // Some cluster file systems have no locks.
        Err(TryLockError::Error(error)) => {
            warn(format!("{name}: the file cannot be locked ({error}); make sure that no other batch writes to it"));
        }
    }
    let mut counts = [0; 3];
    if file.metadata().at(&name)?.len() == 0 {
        return Ok((file, counts));
    } else if !resumes {
        return Err(refuse("the file exists; add --resume to finish it, or remove it to start again".into()));
    }
    let (mut reader, mut finished) = (BufReader::new(&file), 0);
    for number in 1.. {
        let mut record = Vec::new();
        reader.by_ref().take(MAX_FILE_BYTES as u64).read_until(b'\n', &mut record).at(&name)?;
        let opening = format!("{{\"format\":\"{FORMAT}\"");
        if !record.ends_with(b"\n") && record.iter().zip(opening.as_bytes()).all(|(a, b)| a == b) {
            // The end of the file, or a record that the interruption cut short.
            break;
        }
        let stored: Stored = serde_json::from_slice(&record)
            .map_err(|_| refuse(format!("line {number} is not a record of `pep-run batch`")))?;
        if lines.next().transpose()?.is_none_or(|line| line.origin != stored.origin) {
            return Err(refuse(format!(
                "line {number} was written for another input, shard, problem or tolerance, so the file cannot be resumed"
            )));
        }
        let is_sound =
            |solution: StoredSolution| solution.status == "solved" && stored.agreement.as_deref() != Some("disagree");
        counts[stored.pep.map(is_sound).map_or(Exit::BadInput, Exit::answer_if) as usize] += 1;
        finished += record.len() as u64;
    }
    // A handle that appends may not truncate on every platform.
    OpenOptions::new().write(true).open(path).and_then(|file| file.set_len(finished)).at(&name)?;
    Ok((file, counts))
}
