//! What the command says, and the code that it exits with.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};

use quimper::ErrorKind;
use quimper::report::{SaveError, SaveErrorKind};

const BUFFER_BYTES: usize = 1 << 16;

/// The exit codes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Exit {
    Finished = 0,
    /// Input and output, a plugin, a certificate, or a claim that is false.
    Failed = 1,
    /// The command line or the model.
    Usage = 2,
    StoppedEarly = 3,
    /// A second Ctrl-C gave up the result.
    Abandoned = 130,
}

/// What ends a run.
pub(crate) struct Failure {
    pub(crate) message: String,
    pub(crate) exit: Exit,
}

impl Failure {
    pub(crate) fn failed(message: impl Display) -> Self {
        Self {
            message: message.to_string(),
            exit: Exit::Failed,
        }
    }

    pub(crate) fn usage(message: impl Display) -> Self {
        Self {
            message: message.to_string(),
            exit: Exit::Usage,
        }
    }
}

/// The libraries know nothing of flags, so the flag that is to blame is named here.
impl<E: Into<quimper::Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        let error: quimper::Error = error.into();
        match error.downcast_ref().map(SaveError::kind) {
            Some(SaveErrorKind::Axis) => Self::usage(format!("`--axes`: {error}")),
            Some(SaveErrorKind::NoBoxes) => {
                Self::usage("the result was made with `--no-boxes`, so there is nothing to draw")
            }
            _ if error.kind() == ErrorKind::Invalid => Self::usage(error),
            _ => Self::failed(error),
        }
    }
}

/// Writes to standard output.
pub(crate) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, io::stdout().lock());
    write(&mut out)
        .and_then(|()| out.flush())
        .map_err(|error| Failure::failed(format!("cannot write to standard output: {error}")))
}

pub(crate) fn tell_error(message: impl Display) {
    const RED: u8 = 31;
    tell("error", RED, message);
}

pub(crate) fn tell_warning(message: impl Display) {
    const YELLOW: u8 = 33;
    tell("warning", YELLOW, message);
}

/// Writes to standard error, with the label in colour on a terminal. If that is closed, there is nobody to tell.
fn tell(label: &str, colour: u8, message: impl Display) {
    if io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none() {
        _ = writeln!(io::stderr(), "\x1b[1;{colour}m{label}\x1b[0m: {message}");
    } else {
        _ = writeln!(io::stderr(), "{label}: {message}");
    }
}
