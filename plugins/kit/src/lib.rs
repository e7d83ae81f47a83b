//! Write a plugin: implement [`Contractor`], describe it with a [`Factory`], and [`export!`] that from a `cdylib`.
//!
//! ```
//! use quimper_plugin::{Contractor, Empty, Factory, Indicators, Interval, Kind, check_contractor};
//!
//! /// The points whose coordinate of this index is not negative.
//! #[derive(Clone)]
//! struct Positive(usize);
//!
//! impl Contractor for Positive {
//!     fn contract(&mut self, x: &mut [Interval], _: &Indicators) -> Result<(), Empty> {
//!         x[self.0].narrow(Interval::NONNEGATIVE)
//!     }
//! }
//!
//! quimper_plugin::export!(Factory::new("positive", "x >= 0.", &[("x", Kind::Variable)], |arguments| {
//!     Ok(Positive(arguments.variable("x")?))
//! }));
//!
//! fn main() {
//!     check_contractor(&Positive(0), &[Interval::new(-1.0, 1.0)], |point| point[0] >= 0.0).unwrap();
//! }
//! ```

pub use quimper_contractor_algebra as algebra;
pub use quimper_contractor_algebra::factory::{Arguments, Factory, Kind, Rejection};
pub use quimper_contractor_algebra::{Contractor, Indicators, Separator, Value, check_contractor, check_contractor_on};
pub use quimper_interval_core as interval;
pub use quimper_interval_core::{Bounds, Empty, Interval, IntervalMatrix};
#[doc(hidden)]
pub use quimper_plugin_abi as __abi;

/// Makes this library a plugin that offers these [`Factory`]s. Use the macro once in a library.
///
/// The macro defines the three C functions that a host looks for: the version of the interface, the layout of its
/// types, and the list of factories.
#[macro_export]
macro_rules! export {
    ($($factory:expr),* $(,)?) => {
        #[cfg(not(panic = "unwind"))]
        compile_error!("a plugin must be built with `panic = \"unwind\"`, so that a panic in it does not end its host");

        const _: () = {
            // SAFETY: these three names are reserved for this interface, and a library defines them once.
            #[unsafe(no_mangle)]
            extern "C" fn quimper_plugin_abi_version() -> u32 {
                $crate::__abi::v1::VERSION
            }

            #[unsafe(no_mangle)]
            extern "C" fn quimper_plugin_v1_layout() -> &'static $crate::__abi::v1::Layout {
                $crate::__abi::v1::layout()
            }

            #[unsafe(no_mangle)]
            extern "C" fn quimper_plugin_v1() -> $crate::__abi::v1::Offer {
                $crate::__abi::export(|| vec![$($factory),*])
            }
        };
    };
}
