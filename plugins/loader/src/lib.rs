//! Loads plugins. **A plugin is trusted native code**: loading one runs it, with all the rights of the process.
//! A loaded library stays loaded.
//!
//! ```
//! use quimper_plugin_loader::Plugins;
//!
//! let mut plugins = Plugins::new();
//! // SAFETY: there is no such file. For a real one, you vouch for its code.
//! let outcome = unsafe { plugins.load("libmissing.so") };
//! assert!(outcome.unwrap_err().to_string().starts_with("cannot load the plugin `libmissing.so`"));
//! assert!(plugins.factories().is_empty());
//! ```

mod library;

use std::path::{Path, PathBuf};

use abi_stable::abi_stability::abi_checking::check_layout_compatibility;
use libloading::{Library, Symbol};
use quimper_contractor_algebra::factory::Factory;
use quimper_contractor_algebra::floating_point;
use quimper_plugin_abi::v1;

/// Why a plugin was not loaded.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    /// The file is missing, or is no library for this machine.
    #[error("{0}")]
    Unreadable(String),
    /// The file is a library, and exports no plugin.
    #[error("it is a library, but not a Quimper plugin")]
    NotAPlugin,
    /// The plugin was built for an interface that this host lacks.
    #[error("its ABI is incompatible: {0}")]
    Incompatible(String),
    /// The plugin offers a name that is taken. The fields are that name, and the file that has it.
    #[error("name clash: `{0}` is also offered by `{1}`")]
    Clash(String, String),
    /// The plugin broke while it listed what it offers.
    #[error("{0}")]
    Broken(String),
    /// The thread's floating-point mode makes interval arithmetic unsound, usually because the library was built with
    /// `-ffast-math`. The text says whether loading this library changed the mode. The mode is not restored.
    #[error("{0}")]
    FloatingPoint(String),
}

/// A plugin was not loaded.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("cannot load the plugin `{}`: {cause}", path.display())]
#[non_exhaustive]
pub struct LoadError {
    /// The plugin's path, as given.
    pub path: PathBuf,
    /// Why the plugin was not loaded.
    pub cause: Cause,
}

/// The plugins that a program has loaded.
#[derive(Clone, Debug, Default)]
pub struct Plugins {
    factories: Vec<Factory>,
    /// The file of each factory.
    files: Vec<PathBuf>,
}

impl Plugins {
    /// An empty list of plugins.
    pub fn new() -> Self {
        Self::default()
    }

    /// What all the plugins offer, in the order loaded.
    pub fn factories(&self) -> &[Factory] {
        &self.factories
    }

    /// Loads the library at `path`, which is never looked for elsewhere. Loading a file again does nothing.
    ///
    /// # Safety
    /// The library's code is sound, and what it exports under this interface's names keeps the interface's promises.
    pub unsafe fn load(&mut self, path: impl AsRef<Path>) -> Result<(), LoadError> {
        let path = path.as_ref();
        let failed = |cause| LoadError {
            path: path.to_owned(),
            cause,
        };
        let file = path
            .canonicalize()
            .map_err(|error| failed(Cause::Unreadable(error.to_string())))?;
        if self.files.contains(&file) {
            return Ok(());
        }
        // SAFETY: the caller's promise.
        let library = unsafe { open(&file) }.map_err(failed)?;
        // SAFETY: the caller's promise.
        let offered = unsafe { read_offer(library, &path.display().to_string()) }.map_err(failed)?;
        self.check_names(&offered, &file).map_err(failed)?;
        self.factories.extend(offered);
        self.files.resize(self.factories.len(), file);
        Ok(())
    }

    /// Refuses a name that an earlier plugin has taken, or that `file` offers twice.
    fn check_names(&self, offered: &[Factory], file: &Path) -> Result<(), Cause> {
        for (k, factory) in offered.iter().enumerate() {
            let has_this_name = |other: &Factory| other.name() == factory.name();
            let clash = |holder: &Path| Cause::Clash(factory.name().to_owned(), holder.display().to_string());
            if let Some(position) = self.factories.iter().position(has_this_name) {
                return Err(clash(&self.files[position]));
            }
            if offered[..k].iter().any(has_this_name) {
                return Err(clash(file));
            }
        }
        Ok(())
    }
}

/// Opens a library for good: it is never closed, since contractors and layouts point into it. abi_stable's own loader
/// keeps one library per module type, so it is not used.
///
/// # Safety
/// As for [`Plugins::load`].
unsafe fn open(file: &Path) -> Result<&'static Library, Cause> {
    // Without this first check, an innocent library would be blamed for what an earlier one did.
    check_mode("even before it was loaded")?;
    // SAFETY: the caller's promise.
    let library = unsafe { library::open(file) }.map_err(Cause::Unreadable)?;
    let library = Box::leak(Box::new(library));
    // Opening a library runs its constructors, which is where fast math changes the mode.
    check_mode("since it was loaded")?;
    Ok(library)
}

/// Checks this thread's floating-point mode. `when` begins the message, and says whether the library is to blame.
fn check_mode(when: &str) -> Result<(), Cause> {
    floating_point::probe().map_err(|fault| Cause::FloatingPoint(format!("{when}, {}", fault.explain())))
}

/// The factories of the plugin called `name`. Each of the three symbols is trusted only once the one before has agreed.
///
/// # Safety
/// As for [`Plugins::load`].
unsafe fn read_offer(library: &'static Library, name: &str) -> Result<Vec<Factory>, Cause> {
    // SAFETY: this symbol has this type in every version of the interface.
    let version = unsafe { function::<u32>(library, "quimper_plugin_abi_version") }?();
    if version != v1::VERSION {
        let reason = format!(
            "it needs version {version}, and this Quimper has version {}",
            v1::VERSION
        );
        return Err(Cause::Incompatible(reason));
    }

    // SAFETY: the version is 1, so the symbol has the type that `v1` lists.
    let layout = unsafe { function::<&'static v1::Layout>(library, "quimper_plugin_v1_layout") }?();
    if check_layout_compatibility(v1::layout(), layout).is_err() {
        return Err(Cause::Incompatible("its types differ from those of version 1".into()));
    }

    // SAFETY: the layouts agree, so the plugin's `Offer` is ours.
    let offer = unsafe { function::<v1::Offer>(library, "quimper_plugin_v1") }?();
    // SAFETY: the caller's promise, and the library is never closed.
    unsafe { quimper_plugin_abi::import(offer, name) }.map_err(Cause::Broken)
}

/// One of the functions that every plugin exports.
///
/// # Safety
/// If the library has this symbol, the symbol is a C function that takes nothing and returns a `T`.
unsafe fn function<T>(library: &'static Library, symbol: &str) -> Result<Symbol<'static, extern "C" fn() -> T>, Cause> {
    // SAFETY: the caller's promise.
    unsafe { library.get(symbol.as_bytes()) }.map_err(|_| Cause::NotAPlugin)
}
