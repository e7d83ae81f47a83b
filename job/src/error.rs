//! One error for everything that can go wrong between a model's text and a saved picture.

use std::{fmt, io};

use quimper_interval_core::ParseIntervalError;
use quimper_language::Diagnostic;
use quimper_numeric_contractors::DynamicsError;
use quimper_plugin_loader::LoadError;
use quimper_prover::{NoProof, NoProofKind};
use quimper_report::{FormatError, SaveError, SaveErrorKind};
use quimper_solver::Unverified;

/// What an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The model, or what was asked of it, makes no sense.
    Invalid,
    /// A file could not be read or written.
    Io,
    /// A saved result could not be understood.
    Format,
    /// A result's claim was not proven again.
    Unverified,
    /// A plugin, a contractor or the machine failed.
    Failed,
}

/// Any error of Quimper's crates, each of which converts into it with `?`.
///
/// ```
/// use quimper_job::{Error, ErrorKind};
/// use quimper_language::{Diagnostic, Model};
///
/// let error = Error::from(Model::parse("variables x in [1, 0];").unwrap_err());
/// assert_eq!(error.kind(), ErrorKind::Invalid);
/// assert_eq!(error.downcast_ref::<Diagnostic>().and_then(Diagnostic::place), Some((1, 16)));
/// ```
pub struct Error {
    kind: ErrorKind,
    /// What was being done, if the cause does not say.
    context: Option<String>,
    cause: Box<dyn std::error::Error + Send + Sync>,
}

impl Error {
    fn new(kind: ErrorKind, cause: impl std::error::Error + Send + Sync + 'static) -> Self {
        Self {
            kind,
            context: None,
            cause: Box::new(cause),
        }
    }

    pub(crate) fn invalid(reason: impl Into<String>) -> Self {
        quimper_solver::Error::Invalid(reason.into()).into()
    }

    pub(crate) fn in_context(self, context: String) -> Self {
        Self {
            context: Some(context),
            ..self
        }
    }

    /// What it is about.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The error that it was made from, if that is an `E`.
    pub fn downcast_ref<E: std::error::Error + 'static>(&self) -> Option<&E> {
        self.cause.downcast_ref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(context) = &self.context {
            write!(f, "{context}: ")?;
        }
        // A diagnostic names itself an error, and whoever prints this one does so too.
        let cause = self.cause.to_string();
        f.write_str(cause.strip_prefix("error: ").unwrap_or(&cause))
    }
}

/// The message, since that is what a `main` which returns this error prints.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::new(
            if diagnostic.is_failure() {
                ErrorKind::Failed
            } else {
                ErrorKind::Invalid
            },
            diagnostic,
        )
    }
}

impl From<quimper_solver::Error> for Error {
    fn from(error: quimper_solver::Error) -> Self {
        Self::new(
            if matches!(error, quimper_solver::Error::Invalid(_)) {
                ErrorKind::Invalid
            } else {
                ErrorKind::Failed
            },
            error,
        )
    }
}

impl From<SaveError> for Error {
    fn from(error: SaveError) -> Self {
        Self::new(
            if error.kind() == SaveErrorKind::Io {
                ErrorKind::Io
            } else {
                ErrorKind::Invalid
            },
            error,
        )
    }
}

impl From<NoProof> for Error {
    fn from(error: NoProof) -> Self {
        let kind = match error.kind() {
            NoProofKind::Contradicted => ErrorKind::Failed,
            NoProofKind::Io => ErrorKind::Io,
            _ => ErrorKind::Unverified,
        };
        Self::new(kind, error)
    }
}

macro_rules! always_of_kind {
    ($($error:ty => $kind:ident),*) => {$(
        impl From<$error> for Error {
            fn from(error: $error) -> Self {
                Self::new(ErrorKind::$kind, error)
            }
        }
    )*};
}
always_of_kind! {
    io::Error => Io,
    FormatError => Format,
    Unverified => Unverified,
    LoadError => Failed,
    DynamicsError => Invalid,
    ParseIntervalError => Invalid
}
