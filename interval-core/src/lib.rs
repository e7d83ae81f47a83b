//! Intervals with the set-based meaning of IEEE 1788, and what is built from them: boxes, matrices, and the
//! forward, reverse and derivative rules of every function that a model may use.
//!
//! Every result encloses the exact one. Nothing here changes the rounding mode or needs a compiler flag.
//!
//! ```
//! use quimper_interval_core::{Interval, Unary};
//!
//! let tenth: Interval = "0.1".parse()?;
//! assert!((tenth + tenth + tenth).contains(0.3));
//!
//! let mut area: Interval = [tenth, tenth].iter().product();
//! area /= 0.25;
//! assert!(area.contains(0.04));
//!
//! // Which x in [0, 10] have a square in [4, 9]?
//! let x = Unary::Sqr.reverse(Interval::new(4.0, 9.0), Interval::new(0.0, 10.0));
//! assert_eq!(format!("{x:.3}"), "[1.99, 3.01]");
//! # Ok::<(), quimper_interval_core::ParseIntervalError>(())
//! ```
//!
//! # Terms
//!
//! - An interval *encloses* a set of reals if it holds them all. The *tightest* enclosure is the smallest one whose
//!   bounds are doubles, and a *step* is the move from a double to its neighbour.
//! - The *hull* of a set is the smallest interval that holds it.
//! - The *forward* rule of a function f encloses f(x) for the points x of an interval at which f is defined. Points
//!   outside the domain are ignored, so the square root of `[-1, 4]` is `[0, 2]`. [`Regularity`] tells whether there
//!   may be such points.
//! - The *reverse* rule takes intervals for x and y, and encloses the points x with f(x) in y.
//! - A *guess* is a plain double, with no bound on its error.
//!
//! # Where to look
//!
//! | for | see |
//! |---|---|
//! | arithmetic, functions, parsing and printing | [`Interval`] |
//! | a function as a value, with all its rules | [`Unary`], [`Binary`] |
//! | a range whose ends are not doubles | [`Bounds`] |
//! | vectors and matrices | [`IntervalBox`], [`IntervalMatrix`] |
//! | quicker and slightly wider operations | [`fast`] |
//! | one formula over intervals, doubles or expressions | [`Number`] |

mod arithmetic;
mod atan2;
#[doc(hidden)]
pub mod batch;
mod binary;
mod bounds;
mod boxes;
mod decimal;
mod elementary;
pub mod fast;
mod hypot;
mod interval;
mod lanes;
mod linear_form;
mod matrix;
mod number;
mod operands;
mod piecewise;
mod power;
#[cfg(all(
    feature = "inari",
    any(target_arch = "aarch64", all(target_feature = "avx", target_feature = "fma"))
))]
mod reference;
mod round;
#[cfg(feature = "serde")]
mod serialize;
mod special;
mod trigonometric;
mod unary;

pub use binary::Binary;
pub use bounds::Bounds;
pub use boxes::IntervalBox;
pub use decimal::ParseIntervalError;
pub use interval::{Empty, Interval};
pub use matrix::IntervalMatrix;
pub use number::{Enclosure, Number, Regularity};
pub use unary::Unary;

/// The arithmetic that checks results a second time: inari where the feature `inari` is on and inari compiles,
/// and [`Interval`] elsewhere. [`Enclosure::NAME`] tells which.
#[cfg(all(
    feature = "inari",
    any(target_arch = "aarch64", all(target_feature = "avx", target_feature = "fma"))
))]
pub type Reference = inari::Interval;
/// The arithmetic that checks results a second time: inari where the feature `inari` is on and inari compiles,
/// and [`Interval`] elsewhere. [`Enclosure::NAME`] tells which.
#[cfg(not(all(
    feature = "inari",
    any(target_arch = "aarch64", all(target_feature = "avx", target_feature = "fma"))
)))]
pub type Reference = Interval;
