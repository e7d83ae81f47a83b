//! Seeded property tests, from a model's text to the solver's answers.
//!
//! A random [`Case`](case::Case) is a tree that shares no code with the reader. It is [written](writing) as text in one
//! of many ways, and [evaluated](exact) in rational arithmetic. [`truth`] and [`tubes`] judge the answers by that
//! evaluation, and [`paraphrase`] compares the answers to two texts of one case.
//!
//! `QUIMPER_SEEDS=0..5000` runs those seeds in place of the usual ones.

mod case;
mod exact;
mod harness;
mod paraphrase;
mod truth;
mod tubes;
mod writing;
