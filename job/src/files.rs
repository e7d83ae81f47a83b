//! Reading a saved result.

use std::path::Path;

use quimper_report::Report;

use crate::Error;

/// Reads a result that was saved as JSON, in any encoding that a shell's redirection may have given it.
///
/// ```
/// let error = quimper_job::read_report("no such file.json").unwrap_err();
/// assert_eq!(error.kind(), quimper_job::ErrorKind::Io);
/// ```
pub fn read_report(path: impl AsRef<Path>) -> Result<Report, Error> {
    let path = path.as_ref();
    let with_path = |error: Error| error.in_context(format!("cannot read `{}`", path.display()));
    let bytes = std::fs::read(path).map_err(|error| with_path(error.into()))?;
    // What Quimper wrote itself may be very large, and needs no decoding.
    let text = if bytes.starts_with(b"{\"") {
        String::from_utf8(bytes).unwrap_or_else(|error| quimper_language::decode(error.as_bytes()))
    } else {
        quimper_language::decode(&bytes)
    };
    Report::from_json(&text).map_err(|error| with_path(error.into()))
}
