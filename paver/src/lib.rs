//! Branch and contract. A [`Paver`] runs a list of contractors, bisecting when they are stuck, and gives each the
//! part of the box that it removed. Beneath it lies the one [`Search`] loop that every solver shares.
//!
//! | term | meaning |
//! |---|---|
//! | box | a slice of intervals, its *sides*, seen as their Cartesian product |
//! | cell | a box that waits to be explored: a [`Cell`] |
//! | to bisect | to cut a cell in two, across the variable that a [`Bisector`] chooses |
//! | set | the boxes that one contractor removed: a [`Subpaving`] |
//! | pending | neither classified nor discarded when the search ended. Pending cells can be resumed |
//! | paving | all the sets and the pending cells, which together tile the domain: a [`Paving`] |
//!
//! ```
//! use quimper_contractor_algebra::{from_fn, precision};
//! use quimper_interval_core::{Empty, Interval};
//! use quimper_paver::Paver;
//!
//! let radius = |x: &[Interval]| x[0].sqr() + x[1].sqr();
//! let paving = Paver::new()
//!     .contractor("outside", from_fn(move |x, _| if radius(x).lo() > 1.0 { Err(Empty) } else { Ok(()) }))
//!     .contractor("disc", from_fn(move |x, _| if radius(x).hi() < 1.0 { Err(Empty) } else { Ok(()) }))
//!     .contractor("edge", precision(0.01))
//!     .pave([Interval::new(-2.0, 2.0); 2])?;
//!
//! assert!((3.1..3.15).contains(&paving["disc"].volume()));
//! assert_eq!(paving.set_at(&[0.5, 0.5]).map(|set| set.name()), Some("disc"));
//! # Ok::<(), quimper_paver::Error>(())
//! ```

mod bisector;
mod boxes;
mod cell;
mod classifier;
mod components;
mod explorer;
mod paver;
mod paving;
mod pool;
mod recorder;
mod search;
mod supervisor;
mod tally;
mod threads;
mod tree;

pub use bisector::{Bisector, CloneBisector, InOrder, Largest, RoundRobin, is_wider};
pub use boxes::{Boxes, BoxesIter};
pub use cell::Cell;
#[doc(hidden)]
pub use components::component_numbers;
pub use paver::Paver;
pub use paving::{Paving, Subpaving};
pub use search::{Order, Outcome, Progress, Search, Status, Step, Worker};
#[doc(hidden)]
pub use threads::Threads;

/// Why a search gave no result.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// What was asked makes no sense; the text says why.
    #[error("{0}")]
    Invalid(String),
    /// A contractor [failed](quimper_contractor_algebra::Indicators::fail), or no thread could be started.
    #[error("{0}")]
    Failed(String),
    /// A thread's floating-point mode makes interval arithmetic unsound; the text gives the cause and the remedy.
    /// See [`check_floating_point`].
    #[error("{0}")]
    FloatingPoint(String),
}

/// Checks that the calling thread's floating-point mode is the one that interval arithmetic needs: subnormal results
/// and operands are honoured, and rounding is to nearest. Loading a library that was built with `-ffast-math` can break
/// this.
///
/// [`Search::run`] makes this check on each of its threads. Call it before you rely on intervals outside a search.
///
/// ```
/// assert_eq!(quimper_paver::check_floating_point(), Ok(()));
/// ```
///
/// # Errors
/// [`Error::FloatingPoint`] if the thread is in any other mode.
pub fn check_floating_point() -> Result<(), Error> {
    quimper_contractor_algebra::floating_point::probe().map_err(|fault| Error::FloatingPoint(fault.explain()))
}
