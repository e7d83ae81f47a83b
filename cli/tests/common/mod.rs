//! Running the built command in a scratch folder.
#![allow(dead_code)]

use std::path::{Path, PathBuf};
use std::process::Command;

use quimper_solver::Report;

pub(crate) fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

pub(crate) struct Run {
    pub(crate) code: i32,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Run {
    pub(crate) fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self {
            code: output.status.code().unwrap_or(-1),
            out,
            err,
        }
    }

    #[track_caller]
    pub(crate) fn report(&self) -> Report {
        Report::from_json(&self.out).unwrap_or_else(|error| panic!("{error}\n{}", self.err))
    }

    #[track_caller]
    pub(crate) fn fails(&self, code: i32, saying: &str) {
        assert!(
            self.code == code && self.err.contains(saying),
            "exit {}, and not {code} with `{saying}`:\n{}",
            self.code,
            self.err
        );
    }
}

/// A folder that holds a copy of the examples.
pub(crate) struct Scratch(tempfile::TempDir);

impl Scratch {
    pub(crate) fn new() -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        std::fs::create_dir(scratch.path("examples")).unwrap();
        for file in std::fs::read_dir(root().join("examples")).unwrap().map(Result::unwrap) {
            std::fs::copy(file.path(), scratch.path("examples").join(file.file_name())).unwrap();
        }
        scratch
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, text: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), text).unwrap();
        self
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Words part at spaces, except within single quotes.
    pub(crate) fn command(&self, line: &str) -> Command {
        let words = line.split('\'').enumerate().flat_map(|(k, part)| {
            if k % 2 == 1 {
                vec![part]
            } else {
                part.split_whitespace().collect()
            }
        });
        let mut command = Command::new(env!("CARGO_BIN_EXE_quimper"));
        command.args(words).current_dir(self.0.path());
        command
    }

    pub(crate) fn run(&self, line: &str) -> Run {
        Run::of(&mut self.command(line))
    }
}
