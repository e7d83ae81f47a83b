//! The checker of whole proofs, and the rules that they are made of. This crate is what a checked result rests on, so it
//! uses no other crate of Quimper, and does no search. The manual's page `proof-format.md` states the same in prose.
//!
//! Read it in this order:
//!
//! | module | has |
//! |---|---|
//! | `interval`, `function` | the arithmetic, and the elementary functions |
//! | `graph` | a problem as a list of operations |
//! | `statement` | the claims of a result: *existences* and *exclusions* |
//! | `facts` | what is known of a point that is assumed to break an exclusion; evaluation and its reverse; cuts |
//! | `linear`, `quadratic` | weighted sums of first-order and second-order enclosures |
//! | `witness` | existence and uniqueness |
//! | `format`, `steps`, `check` | reading a proof, and applying those rules as it says |
//!
//! The items are public so that the search which writes a proof can try the very rules that will check it. They are no
//! stable interface: programs use `quimper::verify_proof`.

mod check;
mod facts;
pub mod format;
mod function;
mod graph;
mod interval;
mod linear;
mod quadratic;
mod statement;
mod steps;
mod witness;

pub use check::{Refusal, RefusalKind, are_disjoint, check, is_flat};
pub use facts::{Conclusion, Facts};
pub use function::Function;
pub use graph::{Bounds, Domain, Graph, Node, Operation};
pub use interval::{Interval, is_within, meets};
pub use linear::{Plane, Planes, linear_slopes};
pub use quadratic::{Expansion, Form};
pub use statement::{Answer, Exclusion, Existence, Place, Problem, Shape, Sides, Statement};
pub use witness::{Witness, jacobian};
