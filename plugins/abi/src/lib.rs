//! The boundary between a Quimper host and a plugin. Authors use `quimper-plugin` and hosts `quimper-plugin-loader`;
//! this crate is what the two share.
//!
//! [`v1`] holds the types, which never change. The interface grows through new indicators, new argument tags and new
//! optional symbols. The rest turns Rust values into those types and back, in the same way on both sides.
//!
//! ```
//! use quimper_contractor_algebra::factory::Factory;
//! use quimper_contractor_algebra::precision;
//!
//! let offered = quimper_plugin_abi::export(|| vec![Factory::new("small", "Tiny boxes.", &[], |_| Ok(precision(0.1)))]);
//! // SAFETY: `offered` has just been made by this very crate.
//! let factories = unsafe { quimper_plugin_abi::import(offered, "demo") }?;
//! assert_eq!(factories[0].name(), "small");
//! # Ok::<(), String>(())
//! ```

mod argument;
mod contractor;
mod factory;
mod indicators;
pub mod v1;

pub use factory::{export, import};

/// Runs `work`, and turns a panic into its message, so that none unwinds across the boundary.
#[inline(always)]
fn contained<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).map_err(describe)
}

/// The text of a panic's payload.
#[cold]
fn describe(panic: Box<dyn std::any::Any + Send>) -> String {
    let text = panic
        .downcast_ref::<&str>()
        .copied()
        .or(panic.downcast_ref::<String>().map(String::as_str));
    format!("panicked: {}", text.unwrap_or("with no message"))
}

#[test]
fn abi_stable_is_the_one_whose_layouts_version_1_plugins_hold() {
    let header = abi_stable::library::AbiHeader::VALUE;
    assert_eq!((header.abi_major, header.abi_minor), (0, 11));
}
