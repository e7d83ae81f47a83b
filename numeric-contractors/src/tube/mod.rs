//! Trajectories. A tube is an ordinary box with a side for each gate and slice, so every operator works on it.

mod dynamics;
mod integrator;
mod lohner;
mod observation;
mod series;
mod space;
mod step;
mod sweep;

pub use dynamics::{Dynamics, DynamicsError, DynamicsErrorKind, Interpolation};
pub use integrator::Integrator;
pub use space::TubeSpace;
