//! Trajectories, and the contractors that narrow them.
//!
//! A *trajectory* is an unknown function of time. The time span is cut at instants t₀ < t₁ < … < tₙ, and a *tube*
//! encloses a trajectory x with three kinds of interval:
//!
//! | term | encloses |
//! |---|---|
//! | *gate* i | x(tᵢ) |
//! | *slice* i | x(t) for all t from tᵢ to tᵢ₊₁ |
//! | *rate* i | the derivative x'(t) for all those t |
//!
//! A tube is an ordinary box with a side for each of these, so every operator of the algebra works on tubes.
//! Constraints are written over the *coordinates* of the [`Dynamics`], such as "x now" and "x' now". A coordinate is
//! not a side: the contractors here map each coordinate to the side that stands for it at a given gate or slice.
//!
//! | module | job |
//! |---|---|
//! | `dynamics` | the coordinates that constraints can hold |
//! | `space` | where each gate, slice and rate lies in a box |
//! | `sweep` | the first-order contractor, for any constraint that holds at all times |
//! | `observation` | the contractor for a trajectory's value at one instant |
//! | `integrator` | the high-order contractor, for differential equations |
//! | `field` | the integrator's equations, solved for their derivatives |
//! | `invariants` | the contractor for their linear conservation laws |
//! | `flow` | the trajectories as a function of the ordinary variables, with its derivatives |
//! | `march`, `step` | carrying a set through time, and one validated Taylor step |
//! | `lohner`, `curved`, `rows` | the set as a linear map or as a polynomial, and its narrowing |
//! | `frame`, `zonotope` | the error of each |
//! | `program`, `series`, `model_series` | Taylor coefficients by automatic differentiation |

mod curved;
mod dynamics;
mod field;
mod flow;
mod frame;
mod integrator;
mod invariants;
mod lohner;
mod march;
mod model_series;
mod observation;
mod program;
mod rows;
mod series;
mod space;
mod step;
mod sweep;
mod zonotope;

pub use curved::is_wide;
pub use dynamics::{Dynamics, DynamicsError, DynamicsErrorKind, Interpolation};
pub use flow::{Advice, Flow, Gradients, Moment, Roles, Shot, Wanted};
pub use integrator::{Assessment, Integrator};
pub use march::Shape;
use quimper_interval_core::Interval;
pub use space::TubeSpace;

/// The integrator gives up on a slice once a magnitude reaches this. A product of three smaller numbers cannot
/// overflow. Tuning only: interval operations stay sound when they overflow, but their results are then of no use.
const HUGE: f64 = 1e100;

/// Whether all the values of `x` are below [`HUGE`] in magnitude.
#[inline]
fn is_moderate(x: Interval) -> bool {
    x.mag() < HUGE
}

/// A way through one slice, from the gate at one of its ends to the gate at the other.
#[derive(Clone, Copy)]
struct Crossing {
    slice: usize,
    start_gate: usize,
    end_gate: usize,
}

impl Crossing {
    /// Through all the slices, from the first instant to the last.
    fn forward(slices: usize) -> impl Iterator<Item = Self> {
        (0..slices).map(|slice| Self {
            slice,
            start_gate: slice,
            end_gate: slice + 1,
        })
    }

    /// Through all the slices, from the last instant to the first.
    fn backward(slices: usize) -> impl Iterator<Item = Self> {
        (0..slices).rev().map(|slice| Self {
            slice,
            start_gate: slice + 1,
            end_gate: slice,
        })
    }
}
