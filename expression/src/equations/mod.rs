//! Rewritings of a system of equations that keep its roots, and make them easier to prove. The solver and the checker
//! both start from them.

mod blocks;
mod cancellation;
mod common_sum;
mod formal;
mod invariants;
mod kinks;
mod lifting;
mod redundancy;

pub use blocks::{Block, triangular_blocks};
pub use cancellation::{Named, name_cancelling_sums};
pub use common_sum::{CommonSum, name_common_sum};
pub use invariants::vanishing_combinations;
pub use kinks::with_bounded_slopes;
pub use lifting::{Lifted, lift_wide_constants};
pub use redundancy::{are_contradictory, redundant_equations};
