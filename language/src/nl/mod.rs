//! AMPL's `.nl` files, text or binary, as D. M. Gay describes them in *Writing .nl Files*, 2005.
//!
//! A file has a *header* of ten lines of text, and then *segments* in any order, each begun by a letter. The nonlinear
//! part of a constraint, its linear part and its bounds come in three different segments.
//!
//! A decimal stands for the exact real that it spells, as in a model. Its enclosure also holds the nearest double, which
//! is what the writer had in memory, so a bound that is proven holds under both readings. A binary number is exact.
//!
//! Whatever would change the problem and cannot be represented is refused by name.

mod assembly;
mod expression;
mod header;
mod linear;
mod scanner;
mod segments;

use std::path::Path;

use sha2::{Digest, Sha256};

use self::header::Header;
use self::scanner::Scanner;
use self::segments::Contents;
use crate::diagnostic::Blame;
use crate::{Diagnostic, Model, files, limits};

/// What is wrong, with the place if there is one, and without the file's name.
type Result<T> = std::result::Result<T, String>;

/// Whether the file's ending is `.nl`.
pub(crate) fn is_named(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("nl"))
}

/// The names in the `.col` and `.row` files. Either list is empty if there is no such file.
#[derive(Default)]
struct Names {
    variables: Vec<String>,
    rows: Vec<String>,
}

impl Names {
    fn beside(path: &Path) -> Result<Self> {
        let lines = |ending: &str| {
            let path = path.with_extension(ending);
            match files::read(&path) {
                Ok(bytes) => Ok(files::decode(&bytes)
                    .lines()
                    .map(|line| line.trim().to_owned())
                    .collect()),
                Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(Vec::new()),
                Err(error) => Err(format!("cannot read `{}`: {error}", path.display())),
            }
        };
        Ok(Self {
            variables: lines("col")?,
            rows: lines("row")?,
        })
    }
}

/// Reads `bytes`, with the names in the files beside `path` if that is given.
pub(crate) fn read(bytes: &[u8], path: Option<&Path>) -> std::result::Result<Model, Diagnostic> {
    let label = path.map_or("the .nl file".into(), |path| format!("`{}`", path.display()));
    let names = path.map_or(Ok(Names::default()), Names::beside);
    names
        .and_then(|names| model(bytes, &names))
        .map_err(|message| Diagnostic::unplaced(format!("{label}: {message}"), Blame::Text))
}

fn model(bytes: &[u8], names: &Names) -> Result<Model> {
    if bytes.len() as u64 > limits::FILE_BYTES {
        return Err(format!("it is over the limit of {} MiB", limits::FILE_BYTES >> 20));
    }
    let bytes = &*files::unmarked(bytes);
    let mut scanner = Scanner::new(bytes);
    let header = Header::read(&mut scanner)?;
    let contents = Contents::read(&mut scanner, &header, &names.rows)?;
    let (problem, warnings) = assembly::assemble(&header, contents, &names.variables)?;
    let mut model = Model::from(problem);
    model.warnings = warnings.into_iter().map(Diagnostic::unplaced_warning).collect();
    model.fingerprint = format!("sha256:{:x}", Sha256::digest(bytes));
    Ok(model)
}
