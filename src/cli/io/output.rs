//! Writes that are checked before the work starts. A file lands whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use pep_run::plot::Figure;

use super::console::Console;
use super::destination::{Destination, folder_of, open_stream};
use super::temporary::Temporary;
use crate::cli::failure::{Failure, Outcome, Place};

/// A path that was writable before the work started.
pub struct OutputFile {
    path: PathBuf,
    destination: Destination,
}

impl OutputFile {
    pub fn check(path: &Path) -> Outcome<Self> {
        let refuse = |cause: &str| Err(Failure::bad_input(format!("{}: {cause}", path.display())));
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
            Temporary::beside(target)
                .map_err(|error| io::Error::from(error.kind()))
                .at(format!("{}: cannot write in its folder", path.display()))?;
        }
        Ok(Self { path: path.to_owned(), destination })
    }

    pub fn check_optional(path: &Option<PathBuf>) -> Outcome<Option<Self>> {
        path.as_deref().map(Self::check).transpose()
    }

    /// The name under which the file can be read again.
    pub fn stored_name(&self) -> Option<std::path::Display<'_>> {
        matches!(self.destination, Destination::File(_)).then(|| self.path.display())
    }

    pub fn write(&self, out: &mut Console, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome<()> {
        let fill = |target: &mut dyn Write| {
            let mut buffer = BufWriter::new(target);
            content(&mut buffer)?;
            buffer.flush()
        };
        match &self.destination {
            Destination::StandardOutput => return Ok(fill(out.for_a_file())?),
            Destination::Stream => open_stream(&self.path).and_then(|mut stream| fill(&mut stream)),
            Destination::File(target) => Temporary::beside(target).and_then(|temporary| {
                inherit_access(temporary.file(), target)?;
                fill(&mut temporary.file())?;
                temporary.file().sync_all()?;
                temporary.replace(target)
            }),
        }
        .at(self.path.display())
    }

    /// Writes a result. A failure is reported after the other results. True if there was none.
    pub fn save(&self, out: &mut Console, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> bool {
        let written = self.write(out, content);
        out.despite(written)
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

pub struct PlotFile {
    file: OutputFile,
    render: fn(&Figure) -> io::Result<Vec<u8>>,
}

impl PlotFile {
    pub fn check(path: &Path) -> Outcome<Self> {
        let render = match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
            Some("svg") => Figure::to_svg,
            Some("png") => Figure::to_png,
            _ => return Err(Failure::bad_input(format!("{}: a plot's name must end in .svg or .png", path.display()))),
        };
        Ok(Self { file: OutputFile::check(path)?, render })
    }

    pub fn check_optional(path: &Option<PathBuf>) -> Outcome<Option<Self>> {
        path.as_deref().map(Self::check).transpose()
    }

    pub fn save(&self, out: &mut Console, figure: &Figure) {
        self.file.save(out, |file| file.write_all(&(self.render)(figure)?));
    }
}
