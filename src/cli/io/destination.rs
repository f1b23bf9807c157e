//! What an output path really names.

use std::fs::{self, File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};

use super::input::is_standard_stream;
use crate::Result;

/// Linux gives up after as many.
const MAX_LINKS: usize = 40;

#[derive(PartialEq)]
pub enum Destination {
    StandardOutput,
    /// A pipe, a device, or a file that the shell has opened. It is appended to, and never replaced.
    Stream,
    /// A file, which need not exist yet, at the end of any symbolic links.
    File(PathBuf),
}

impl Destination {
    pub fn of(path: &Path) -> io::Result<Self> {
        let is_named = |stream: &str| file_id(path).is_some_and(|id| Some(id) == file_id(Path::new(stream)));
        if is_standard_stream(path) || (is_named("/dev/stdout") && path != Path::new("/dev/null")) {
            return Ok(Self::StandardOutput);
        } else if is_named("/dev/stderr") || (path.exists() && !path.is_file()) {
            return Ok(Self::Stream);
        }
        let mut target = path.to_owned();
        for _ in 0..MAX_LINKS {
            let folder = fs::canonicalize(folder_of(&target)).unwrap_or_else(|_| folder_of(&target).to_owned());
            if folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev")) {
                return Ok(Self::Stream);
            }
            match fs::read_link(&target) {
                Ok(next) => target = folder.join(next),
                Err(_) => return Ok(Self::File(folder.join(target.file_name().unwrap_or_default()))),
            }
        }
        Err(io::Error::other("its symbolic links form a loop"))
    }
}

/// Opening a pipe for reading too would keep it alive with nobody listening.
pub fn open_stream(path: &Path) -> io::Result<Box<dyn io::Write>> {
    if file_id(path).is_some_and(|id| Some(id) == file_id(Path::new("/dev/stderr"))) {
        // A second handle would have a position of its own, and warnings would overwrite it.
        return Ok(Box::new(io::stderr()));
    }
    Ok(Box::<File>::new(OpenOptions::new().append(true).open(path)?))
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

#[cfg(unix)]
fn file_id(path: &Path) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    fs::metadata(path).ok().map(|metadata| (metadata.dev(), metadata.ino()))
}

#[cfg(not(unix))]
fn file_id(path: &Path) -> Option<PathBuf> {
    fs::canonicalize(path).ok()
}

/// Refuses outputs that would overwrite an input or each other.
pub fn require_distinct<'a>(inputs: impl IntoIterator<Item = &'a Path>, outputs: &[&Option<PathBuf>]) -> Result<()> {
    let device =
        |path: &'_ Path, name: &str| PathBuf::from(if is_standard_stream(path) { Path::new(name) } else { path });
    let inputs: Vec<_> =
        inputs.into_iter().map(|path| device(path, "/dev/stdin")).filter(|path| path.is_file()).collect();
    let mut taken = Vec::new();
    for output in outputs.iter().copied().flatten() {
        let destination = Destination::of(output).ok().filter(|destination| *destination != Destination::Stream);
        let written = file_id(&device(output, "/dev/stdout"));
        if inputs.iter().any(|input| file_id(input) == written)
            || (destination.is_some() && taken.contains(&destination))
        {
            let name = if is_standard_stream(output) { "standard output".into() } else { output.display().to_string() };
            refuse!("{name}: this file is also an input or another output; choose another name");
        }
        taken.push(destination);
    }
    Ok(())
}
