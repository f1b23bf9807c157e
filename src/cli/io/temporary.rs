//! The hidden file that an output is written to first. A signal or a lack of memory does not leave it behind.

use std::fs::File;
use std::io;
use std::path::Path;

use super::destination::folder_of;
use crate::cli::process::unfinished::current;

pub struct Temporary(File);

impl Temporary {
    pub fn beside(target: &Path) -> io::Result<Self> {
        crate::cli::process::signals::watch();
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let mut current = current();
        let (file, path) = builder.prefix(".pep-run-").tempfile_in(folder_of(target))?.into_parts();
        *current = Some(path);
        Ok(Self(file))
    }

    pub fn file(&self) -> &File {
        &self.0
    }

    pub fn replace(self, target: &Path) -> io::Result<()> {
        let mut current = current();
        current.take().map_or(Ok(()), |path| Ok(path.persist(target)?))
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        current().take();
    }
}
