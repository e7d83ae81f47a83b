//! The operators' claims, mostly on random discs.

mod discs;
mod harness;
mod idempotence;
mod images;
mod propagation;
mod sets;
