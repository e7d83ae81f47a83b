//! Rewritings of a system of equations that keep its roots, and make them easier to prove. The solver and the checker
//! both start from them.

mod cancellation;
mod formal;
mod invariants;
mod kinks;
mod lifting;
mod redundancy;

pub use cancellation::{Named, name_cancelling_sums};
pub use invariants::vanishing_combinations;
pub use kinks::with_bounded_slopes;
pub use lifting::{Lifted, lift_wide_constants};
pub use redundancy::{are_contradictory, redundant_equations};
