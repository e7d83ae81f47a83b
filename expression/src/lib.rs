//! Formulas over real variables. An [`Expr`] is a graph with shared subexpressions; a [`Tape`] is that graph,
//! simplified and laid flat; an [`Evaluator`] runs a tape forward and backward over intervals without allocating.
//!
//! No rewriting changes where an expression is defined, and nothing recurses on an expression's depth.
//!
//! ```
//! use quimper_expression::{Expr, System};
//! use quimper_interval_core::Interval;
//!
//! let mut system = System::new();
//! let x = system.variable("x", -2.0..=2.0);
//! let y = system.variable("y", -2.0..=2.0);
//! let height = x.sqr() + 3.0 * &y;
//! system.require(height.equals(1.0));
//!
//! let at = [Interval::point(2.0), Interval::ONE];
//! assert_eq!(height.evaluate(&at), Interval::point(7.0));
//! assert_eq!(height.derivative(0).evaluate(&at), Interval::point(4.0));
//! ```

#[doc(hidden)]
pub mod batched;
mod condition;
mod constraint;
mod deferred;
#[doc(hidden)]
pub mod equations;
mod evaluator;
mod expr;
mod fusion;
mod graph;
mod hessian;
mod jacobian;
mod jet;
mod notation;
mod operators;
mod polynomial;
mod symbolic;
mod system;
mod tape;
mod taylor;

pub use condition::Condition;
pub use constraint::Constraint;
#[doc(hidden)]
pub use deferred::Deferred;
pub use evaluator::Evaluator;
#[doc(hidden)]
pub use expr::NodeId;
pub use expr::{Expr, Kind};
pub use hessian::{Hessian, NotSmooth};
pub use jacobian::Jacobian;
#[doc(hidden)]
pub use notation::Names;
#[doc(hidden)]
pub use notation::Notation;
pub use polynomial::Polynomial;
pub use system::{Objective, System};
pub use tape::{Form, Operation, Tape};
#[doc(hidden)]
pub use taylor::CornerSign;
pub use taylor::{TaylorModel, TaylorSpace};
