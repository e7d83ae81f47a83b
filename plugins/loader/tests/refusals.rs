//! The loader refuses a library that is damaged, or that changes the floating-point mode as it is loaded.

#![cfg(all(target_arch = "x86_64", target_os = "linux"))]

use std::path::{Path, PathBuf};
use std::process::Command;

use quimper_plugin_loader::{Cause, LoadError, Plugins};

/// This constructor turns on flush-to-zero and denormals-are-zero. It is written out because newer compilers no longer
/// add it to a shared library that is built with `-ffast-math`.
const FAST_MATH: &str = "
    __attribute__((constructor)) static void spoil(void) {
        __builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() | 0x8040);
    }";
const HARMLESS: &str = "int nothing(void) { return 0; }";

/// Builds a library with the C compiler that Rust links with. A constructor runs only once in a process, so each test
/// needs a `name` of its own.
fn build(name: &str, code: &str) -> PathBuf {
    let source = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}.c"));
    let library = source.with_extension("so");
    std::fs::write(&source, code).unwrap();
    let status = Command::new("cc")
        .args(["-shared", "-fPIC", "-o"])
        .arg(&library)
        .arg(&source)
        .status()
        .unwrap();
    assert!(status.success());
    library
}

/// Loads the libraries in turn, in a thread whose mode may be spoiled, and returns the error of the last.
fn last_error(libraries: Vec<PathBuf>) -> LoadError {
    let load_all = move || {
        let mut plugins = Plugins::new();
        let mut outcome = Ok(());
        for library in libraries {
            // SAFETY: the libraries are built from the code above, and export no symbol of the interface.
            outcome = unsafe { plugins.load(library) };
        }
        outcome
    };
    std::thread::spawn(load_all).join().unwrap().unwrap_err()
}

#[test]
fn a_library_that_turns_on_fast_math_is_refused() {
    let error = last_error(vec![build("refused", FAST_MATH)]);
    assert!(matches!(error.cause, Cause::FloatingPoint(_)), "{error}");
}

#[test]
fn the_refusal_names_the_library_and_the_cause() {
    let message = last_error(vec![build("named", FAST_MATH)]).to_string();
    assert!(
        message.contains("named.so`: since it was loaded, the processor flushes"),
        "{message}"
    );
}

#[test]
fn a_later_library_is_not_blamed() {
    let message = last_error(vec![build("guilty", FAST_MATH), build("innocent", HARMLESS)]).to_string();
    assert!(message.contains("innocent.so`: even before it was loaded"), "{message}");
}

#[test]
fn a_library_that_leaves_the_mode_alone_passes_the_probe() {
    assert_eq!(last_error(vec![build("harmless", HARMLESS)]).cause, Cause::NotAPlugin);
}

#[test]
fn a_missing_symbol_is_named_at_loading() {
    let code = "unsigned nowhere(void); unsigned quimper_plugin_abi_version(void) { return nowhere(); }";
    let message = last_error(vec![build("unbound", code)]).to_string();
    assert!(message.contains("undefined symbol: nowhere"), "{message}");
}

#[test]
fn a_truncated_library_is_refused() {
    let library = build("truncated", HARMLESS);
    let whole = std::fs::read(&library).unwrap();
    for length in (100..whole.len()).step_by(499) {
        std::fs::write(&library, &whole[..length]).unwrap();
        let message = last_error(vec![library.clone()]).to_string();
        assert!(message.contains("cut short"), "at {length} bytes: {message}");
    }
}
