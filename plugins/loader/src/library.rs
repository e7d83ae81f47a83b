//! Opening a dynamic library so that a damaged one gives an error now, and does not kill the process later.

use std::fs::File;
use std::path::Path;

use elf::endian::AnyEndian;
use elf::{ElfStream, ParseError};
use libloading::Library;

/// Opens a library and binds all its symbols. With lazy binding, the first call of a missing one would end the process.
///
/// # Safety
/// The library's constructors are sound.
pub(crate) unsafe fn open(file: &Path) -> Result<Library, String> {
    if is_truncated(file) {
        return Err("the file is cut short; build or copy it again".into());
    }
    #[cfg(unix)]
    let library = {
        use libloading::os::unix::{Library, RTLD_LOCAL, RTLD_NOW};
        // SAFETY: the caller's promise.
        unsafe { Library::open(Some(file), RTLD_NOW | RTLD_LOCAL) }.map(Into::into)
    };
    #[cfg(not(unix))]
    // SAFETY: the caller's promise.
    let library = unsafe { Library::new(file) };
    // Where there is a source, it is the system's own account, which says more than the wrapper's.
    library.map_err(|error| match std::error::Error::source(&error) {
        Some(source) => source.to_string(),
        None => error.to_string(),
    })
}

/// Whether an ELF file ends before its tables or its segments do. The system maps segments without that check, and
/// reading past the end raises SIGBUS. Any other fault, and any other format, is left for the system to report.
fn is_truncated(path: &Path) -> bool {
    let Ok(file) = File::open(path) else { return false };
    let Ok(length) = file.metadata().map(|metadata| metadata.len()) else {
        return false;
    };
    match ElfStream::<AnyEndian, _>::open_stream(file) {
        Ok(elf) => elf
            .segments()
            .iter()
            .any(|segment| segment.p_offset.saturating_add(segment.p_filesz) > length),
        Err(error) => matches!(error, ParseError::BadOffset(_)),
    }
}
