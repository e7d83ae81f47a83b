//! Taylor models, expansions and Hessians against oracles that share no code with them: astro-float, at 320 bits, and
//! exact rationals.

mod corners;
mod formulas;
mod hessians;
mod models;
mod oracle;
