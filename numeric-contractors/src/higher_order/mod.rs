//! Contractors that use derivatives beyond the first.
//!
//! | module | holds |
//! |---|---|
//! | `second_order` | Taylor's formula with an interval Hessian |
//! | `taylor` | Taylor models of several constraints, alone and combined |
//! | `multipliers` | a guess of the best combination |
//! | `contact` | the sign of a function near a point where it is exactly zero |
//! | `half` | a constraint as inequalities, which is how the last three see it |

mod contact;
mod half;
mod multipliers;
mod second_order;
mod taylor;

pub use contact::{contact, simplest_point};
pub use second_order::second_order;
pub use taylor::taylor;
