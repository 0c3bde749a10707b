//! The types that all parts of pioscope share.
//!
//! This crate is a part of [`pioscope`](https://docs.rs/pioscope) and has no stable API of its own.

mod config;
mod divider;
mod pin;
pub mod registers;
mod settings;
pub mod text;
mod timebase;
pub mod units;

pub use config::{Config, Mcu, PinRange, Shift, SideSet};
pub use divider::{ClockDivider, Moment};
pub use pin::Pin;
pub use settings::{FifoJoin, IrqBlock, Status};
pub use timebase::{Samples, Timebase, Window};
