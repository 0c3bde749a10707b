//! Judges an LED program for all data: a program and its rules in, bounds or a counterexample out.
//!
//! This crate is a part of [`pioscope`](https://docs.rs/pioscope) and has no stable API of its own.
//!
//! It runs the engine's own [`execute`](pioscope_sim::execute) on symbolic bits, one lane at a time.

mod bits;
mod claim;
mod explore;
mod liveness;
mod state;
mod step;

pub use claim::{Claim, Explored};
pub use explore::Finding;
