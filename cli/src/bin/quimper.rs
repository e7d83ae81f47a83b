//! The `quimper` command. Its code is in the library, where the Python package finds it too.

use std::process::ExitCode;

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    ExitCode::from(quimper::run_command(&arguments))
}
