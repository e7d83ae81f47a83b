//! Rewritings of a system of equations that keep its roots, and make them easier to prove. The solver and the checker
//! both start from them.

mod formal;
mod kinks;
mod lifting;
mod redundancy;

pub use kinks::with_bounded_slopes;
pub use lifting::{Lifted, lift_wide_constants};
pub use redundancy::redundant_equations;
