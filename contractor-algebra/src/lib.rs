//! Contractors and their algebra. A [`Contractor`] shrinks a box without losing a point of its set; the functions
//! here make new contractors from others. Nothing in this crate knows what an expression is.
//!
//! | term | meaning |
//! |---|---|
//! | box | a slice of intervals, seen as their Cartesian product |
//! | side | one interval of a box: `x[j]` is the side of the *variable* `j` |
//! | hull | the smallest box that holds some given boxes |
//! | contractor | a procedure that shrinks a box; its *set* is the points that it never removes |
//! | sound | losing no point of the set. A sound contractor may keep points that are outside the set |
//! | operator | a function, such as [`union`] or [`propag`], that makes a contractor from others, its *operands* |
//! | indicator | a hint that is passed beside the box, in [`Indicators`] |
//! | separator | a contractor for a set with one for its complement: a [`Separator`] |
//!
//! The algebra is that of Chabert and Jaulin, *Contractor programming*, Artificial Intelligence 173, 2009.
//!
//! ```
//! use quimper_contractor_algebra::{Contractor, Indicators, from_fn, propag};
//! use quimper_interval_core::Interval;
//!
//! let half = from_fn(|x, _| { let y = x[1]; x[0].narrow(y / 2.0) });
//! let small = from_fn(|x, _| x[1].narrow(Interval::new(0.0, 2.0)));
//! let far = from_fn(|x, _| x[0].narrow(Interval::new(50.0, 60.0)));
//!
//! let mut x = [Interval::new(0.0, 8.0); 2];
//! (propag([half, small]) | far).contract(&mut x, &Indicators::new())?;
//! assert_eq!(x, [Interval::new(0.0, 1.0), Interval::new(0.0, 2.0)]);
//! # Ok::<(), quimper_interval_core::Empty>(())
//! ```

mod acid;
#[doc(hidden)]
pub mod batches;
mod check;
mod combine;
mod contractor;
mod embed;
pub mod factory;
#[doc(hidden)]
pub mod floating_point;
mod image;
mod indicators;
mod primitive;
mod progress;
mod projection;
mod propagation;
mod relaxed;
mod schedule;
mod separator;
mod shaving;
mod slicer;
mod support;

#[doc(hidden)]
pub use acid::Rest;
pub use acid::acid;
pub use check::{Violation, ViolationKind, check_contractor, check_contractor_on};
pub use combine::{compose, fixpoint, fixpoint_to, inter, iterated_inter, iterated_union, union};
pub use contractor::{AnyContractor, CloneContractor, Contractor};
pub use embed::{embed, fuse};
pub use image::Bitmap;
pub use indicators::{Indicators, Monitor, Value};
pub use primitive::{from_fn, integer, precision, precision_on};
pub use progress::shrinkage;
pub use projection::{Parameter, proj_inter, proj_union};
pub use propagation::{propag, propag_to};
pub use relaxed::q_inter;
pub use schedule::schedule;
pub use separator::Separator;
pub use shaving::{cid, shave};
