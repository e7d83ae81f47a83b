//! Each numeric contractor gains what it is for. That none loses a root is tested on planted systems, with the solver.

mod batches;
mod evaluation;
mod higher_order;
mod idempotence;
mod large_systems;
mod linear;
mod newton;
mod one_constraint;
mod prover;
mod relaxation;
mod sets;
mod support;
mod tubes;
