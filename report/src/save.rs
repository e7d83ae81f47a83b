//! Saving to a file. It is written to the side and renamed, so that a failure leaves the previous one whole.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::Report;

const BUFFER_BYTES: usize = 1 << 16;
/// As many links in a row as Linux follows.
const MOST_LINKS: usize = 40;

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
        let real = follow_links(&self.path)?;
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let old_permissions = match self.path.metadata() {
            Ok(old) if old.is_dir() => return Err(io::Error::other("it is a folder")),
            Ok(old) if !old.is_file() => return Ok(None),
            Ok(old) if old.permissions().readonly() => return Err(io::Error::other("it is read-only")),
            Ok(old) => Some(old.permissions()),
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            Err(_) => None,
        };
        if let Some(permissions) = &old_permissions {
            builder.permissions(permissions.clone());
        }
        // Only the kind is kept, since the message would name the draft.
        let file = builder
            .prefix(".quimper-")
            .tempfile_in(folder_of(&real))
            .map_err(|error| io::Error::from(error.kind()))?;
        if let Some(permissions) = old_permissions {
            // The umask has cut the mode that the draft was made with. Some file systems have no modes to set.
            _ = file.as_file().set_permissions(permissions);
        }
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
        draft.file.persist(&draft.real).map_err(|failure| failure.error)?;
        sync_folder(folder_of(&draft.real))
    }
}

fn folder_of(file: &Path) -> &Path {
    file.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// The file that `path` leads to, which need not exist yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..=MOST_LINKS {
        match path.read_link() {
            Ok(target) => path = folder_of(&path).join(target),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::other("its links go round in a circle"))
}

/// Makes a renaming outlast a power cut. Windows, a folder that cannot be listed and some network file systems
/// do not allow that, and there the file counts as saved all the same.
fn sync_folder(folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => Ok(()),
        outcome => outcome,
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

#[cfg(all(test, unix))]
mod tests {
    use std::fs::{self, Permissions};
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    fn save(path: &Path) -> Result<(), SaveError> {
        Destination::new(path)?.write(|out| out.write_all(b"new"))
    }

    #[test]
    fn a_file_keeps_its_mode() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("result.json");
        for mode in [0o664, 0o666, 0o600] {
            fs::write(&path, "old").unwrap();
            fs::set_permissions(&path, Permissions::from_mode(mode)).unwrap();
            save(&path).unwrap();
            assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, mode);
        }
    }

    #[test]
    fn a_dangling_link_is_followed() {
        let folder = tempfile::tempdir().unwrap();
        let [first, second, real] = ["first", "second", "real"].map(|name| folder.path().join(name));
        symlink("second", &first).unwrap();
        symlink("real", &second).unwrap();
        save(&first).unwrap();
        assert!(first.is_symlink() && second.is_symlink());
        assert_eq!(fs::read(real).unwrap(), b"new");
    }

    #[test]
    fn a_circle_of_links_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let link = folder.path().join("link");
        symlink("link", &link).unwrap();
        assert!(save(&link).unwrap_err().to_string().ends_with("in a circle"));
    }

    #[test]
    fn a_folder_that_is_gone_fails_to_sync() {
        let folder = tempfile::tempdir().unwrap();
        assert!(sync_folder(folder.path()).is_ok());
        assert!(sync_folder(&folder.path().join("gone")).is_err());
    }
}
