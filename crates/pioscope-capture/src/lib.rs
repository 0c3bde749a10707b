//! Logic analysers' files in, edges out.
//!
//! This crate is a part of [`pioscope`](https://docs.rs/pioscope) and has no stable API of its own.
//!
//! A [`File`] is read twice, and never held in memory: a [`Survey`] learns its channels and its sample period,
//! and [`Survey::replay`] then gives the edges of the channels that are wanted.

mod channels;
mod csv;
mod error;
mod file;
mod grid;
mod replay;
mod stream;
mod survey;
mod vcd;

pub use error::Error;
pub use file::{File, Format};
pub use survey::{Evidence, Sampling, Survey};
pub use vcd::SIMULATED;
