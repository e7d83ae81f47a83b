//! Contractors made from constraints.
//!
//! | of | contractors |
//! |---|---|
//! | one constraint | [`hc4`], [`centered`], [`evaluate`], [`univariate_newton`], [`box_narrow`], [`bc4`], [`mohc`], [`polybox`] |
//! | one smooth constraint | [`second_order`], [`contact`] |
//! | a system of equations | [`newton`], [`krawczyk`], [`Newton`]; and [`Prover`] for existence and uniqueness |
//! | any system | [`slicing`], [`polytope`], [`taylor`], [`asymptotic`] |
//! | a logical formula | [`Formula::separator`] |
//! | trajectories | those of a [`TubeSpace`] |
//!
//! ```
//! use quimper_contractor_algebra::{Contractor, Indicators, compose, fixpoint, propag};
//! use quimper_expression::Expr;
//! use quimper_interval_core::Interval;
//! use quimper_numeric_contractors::{hc4, newton};
//!
//! let (x, y) = (Expr::variable(0), Expr::variable(1));
//! let system = [(x.sqr() + y.sqr()).equals(4.0), x.equals(&y)];
//! let mut contractor = fixpoint(compose([propag(system.iter().map(hc4)), newton(&system)]));
//!
//! let mut sides = [Interval::new(1.0, 9.0); 2];
//! contractor.contract(&mut sides, &Indicators::new())?;
//! assert!(sides[0].contains(2_f64.sqrt()) && sides[0].width() < 1e-14);
//! # Ok::<(), quimper_interval_core::Empty>(())
//! ```

mod asymptotic;
mod conjunction;
mod formula;
mod hc4;
mod higher_order;
mod inverse;
pub mod linear;
mod newton;
mod polybox;
mod problem;
mod quantifier;
mod relaxation;
mod revise;
mod slicing;
mod tiled;
mod tube;

pub use asymptotic::asymptotic;
#[doc(hidden)]
pub use conjunction::Conjunction;
pub use formula::Formula;
pub use hc4::{hc4, hc4_in};
#[doc(hidden)]
pub use higher_order::simplest_point;
pub use higher_order::{contact, second_order, taylor};
pub use inverse::inverse_image;
pub use newton::{LinearSolver, Newton, Prover, krawczyk, newton};
pub use polybox::{polybox, polybox_without_closed_forms};
pub use problem::Problem;
pub use relaxation::{Polytope, Relaxation, polytope};
pub use revise::{Extension, bc4, box_narrow, centered, evaluate, evaluate_forms, mohc, univariate_newton};
#[doc(hidden)]
pub mod simplex {
    //! The simplex in floating point, for the search that writes proofs.
    pub use crate::relaxation::rows::Term;
    pub use crate::relaxation::simplex::{Ending, Simplex};
}
pub use slicing::slicing;
pub use tube::{Dynamics, DynamicsError, DynamicsErrorKind, Integrator, Interpolation, TubeSpace};

/// What the solver's searches over trajectories are built from.
#[doc(hidden)]
pub mod shooting {
    pub use crate::tube::{Advice, Assessment, Flow, Gradients, Moment, Roles, Shape, Shot, Wanted, is_wide};
}
