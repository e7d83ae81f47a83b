//! The operators' claims, mostly on random discs.

mod discs;
mod harness;
mod idempotence;
mod images;
mod projections;
mod propagation;
mod sets;
