//! Writes that are checked before the work starts. A file lands whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::console::Console;
use super::destination::{Destination, folder_of, open_stream};
use super::temporary::Temporary;
use crate::Result;
use crate::cli::failure::Place;
use crate::views::plot::{Figure, Render, renderer};

/// A path that was writable before the work started. If none was asked for, nothing is written.
pub struct OutputFile(Option<(PathBuf, Destination)>);

impl OutputFile {
    pub fn check(path: &Option<PathBuf>) -> Result<Self> {
        let Some(path) = path else { return Ok(Self(None)) };
        let refuse = |cause: &str| Err(bad_input!("{}: {cause}", path.display()));
        if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
            return refuse("this is a folder, and the output needs a file name");
        }
        let destination = Destination::of(path).at(path.display())?;
        if let Destination::File(target) = &destination {
            if !folder_of(target).is_dir() {
                return refuse("its folder does not exist");
            } else if fs::metadata(target).is_ok_and(|metadata| metadata.permissions().readonly()) {
                return refuse("the file is read-only");
            }
            let trial = Temporary::beside(target).map_err(|error| io::Error::from(error.kind()));
            trial.at(format!("{}: cannot write in its folder", path.display()))?;
        }
        Ok(Self(Some((path.clone(), destination))))
    }

    pub fn write(&self, out: &mut Console, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let Some((path, destination)) = &self.0 else { return Ok(()) };
        let fill = |target: &mut dyn Write| {
            let mut buffer = BufWriter::new(target);
            content(&mut buffer)?;
            buffer.flush()
        };
        match destination {
            Destination::StandardOutput => return out.print_file(fill),
            Destination::Stream => open_stream(path).and_then(|mut stream| fill(&mut stream)),
            Destination::File(target) => Temporary::beside(target).and_then(|temporary| {
                inherit_access(temporary.file(), target)?;
                fill(&mut temporary.file())?;
                temporary.file().sync_all()?;
                temporary.replace(target)
            }),
        }
        .at(path.display())
    }

    /// A failure is reported after the other results. Returns the name under which the file can be read again.
    pub fn save(&self, out: &mut Console, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Option<String> {
        let written = self.write(out, content);
        let (true, Some((path, Destination::File(_)))) = (out.despite(written), &self.0) else { return None };
        Some(path.display().to_string())
    }

    /// As [`save`](Self::save), for a text that is made only if it is asked for.
    pub fn save_text(&self, out: &mut Console, make: impl FnOnce() -> Result<String>) -> Result<Option<String>> {
        let text = if self.0.is_some() { make()? } else { String::new() };
        Ok(self.save(out, |file| file.write_all(text.as_bytes())))
    }
}

/// Gives `file` the mode of the file that it will replace, and its owner and group where that is allowed.
fn inherit_access(file: &File, replaced: &Path) -> io::Result<()> {
    let Ok(old) = fs::metadata(replaced) else { return Ok(()) };
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        _ = fchown(file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(file, None, Some(old.gid())));
    }
    // File systems without modes refuse even a change that changes nothing.
    if file.metadata()?.permissions() == old.permissions() { Ok(()) } else { file.set_permissions(old.permissions()) }
}

pub struct PlotFile(Option<(OutputFile, Render)>);

impl PlotFile {
    pub fn check(wanted: &Option<PathBuf>) -> Result<Self> {
        let Some(path) = wanted else { return Ok(Self(None)) };
        let render = renderer(path)?;
        Ok(Self(Some((OutputFile::check(wanted)?, render))))
    }

    pub fn save(&self, out: &mut Console, draw: impl FnOnce() -> Result<Figure>) -> Result<()> {
        if let Some((file, render)) = &self.0 {
            let figure = draw()?;
            file.save(out, |file| file.write_all(&render(&figure)?));
        }
        Ok(())
    }
}
