//! Saving to a file. It is written to the side and renamed, so that a failure leaves the previous one whole.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::Report;

const BUFFER_BYTES: usize = 1 << 16;

/// Why a result or a picture was not saved.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct SaveError {
    kind: SaveErrorKind,
    message: String,
}

/// What a [`SaveError`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SaveErrorKind {
    /// The file's ending names no format that can be written.
    Ending,
    /// The file could not be written.
    Io,
    /// The search kept no boxes, so there is nothing to draw.
    NoBoxes,
    /// An axis names no variable.
    Axis,
    /// A picture's view, hidden set or table does not fit the result.
    Setting,
}

impl SaveError {
    #[doc(hidden)]
    pub fn new(kind: SaveErrorKind, message: impl Into<String>) -> Self {
        Self {
            kind,
            message: message.into(),
        }
    }

    /// What it is about.
    pub fn kind(&self) -> SaveErrorKind {
        self.kind
    }
}

/// A file that was found to be writable, so that a search need not run in vain.
#[derive(Clone, Debug)]
pub struct Destination {
    path: PathBuf,
}

/// A new file, and the one that it is to replace.
struct Draft {
    file: NamedTempFile,
    real: PathBuf,
}

impl Destination {
    /// Fails if the file could not be written now.
    pub fn new(path: &Path) -> Result<Self, SaveError> {
        let destination = Self { path: path.to_owned() };
        destination.draft().map_err(|error| destination.failure(&error))?;
        Ok(destination)
    }

    /// The path's ending, in lower case.
    pub fn ending(path: &Path) -> String {
        path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    fn failure(&self, error: &io::Error) -> SaveError {
        SaveError::new(
            SaveErrorKind::Io,
            format!("cannot write `{}`: {error}", self.path.display()),
        )
    }

    /// A new file in the folder of the real one; none for a device or a pipe, which cannot be replaced.
    fn draft(&self) -> io::Result<Option<Draft>> {
        let real = self.path.canonicalize().unwrap_or_else(|_| self.path.clone());
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        match real.metadata() {
            Ok(old) if old.is_dir() => return Err(io::Error::other("it is a folder")),
            Ok(old) if !old.is_file() => return Ok(None),
            Ok(old) if old.permissions().readonly() => return Err(io::Error::other("it is read-only")),
            Ok(old) => _ = builder.permissions(old.permissions()),
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            Err(_) => {}
        }
        let folder = real
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        // Only the kind is kept, since the message would name the draft.
        let file = builder
            .prefix(".quimper-")
            .tempfile_in(folder)
            .map_err(|error| io::Error::from(error.kind()))?;
        Ok(Some(Draft { file, real }))
    }

    /// Replaces the file with what `fill` writes.
    pub fn write(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), SaveError> {
        self.replace(fill).map_err(|error| self.failure(&error))
    }

    fn replace(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let fill = |file: &File| {
            let mut out = BufWriter::with_capacity(BUFFER_BYTES, file);
            fill(&mut out)?;
            out.flush()
        };
        let Some(draft) = self.draft()? else {
            return fill(&File::options().write(true).open(&self.path)?);
        };
        fill(draft.file.as_file())?;
        draft.file.as_file().sync_all()?;
        draft
            .file
            .persist(draft.real)
            .map(drop)
            .map_err(|failure| failure.error)
    }
}

impl Report {
    /// Saves it as JSON or CSV, by the path's ending. If that fails, the previous file stays whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), SaveError> {
        let path = path.as_ref();
        match Destination::ending(path).as_str() {
            "json" => Destination::new(path)?.write(|out| self.write_json(out)),
            "csv" => Destination::new(path)?.write(|out| self.write_csv(out)),
            _ => Err(SaveError::new(
                SaveErrorKind::Ending,
                format!("`{}` must end in .json or .csv", path.display()),
            )),
        }
    }
}
