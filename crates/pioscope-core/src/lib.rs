//! The types that all parts of pioscope share: chips, pins, times, edges and a driver's calls.
//!
//! This crate is a part of [`pioscope`](https://docs.rs/pioscope) and has no stable API of its own.
//!
//! Time has three units, each with a type of its own:
//!
//! | type | counts |
//! |---|---|
//! | [`Clocks`] | system clocks |
//! | [`Ticks`] | the unit of a [`Timebase`]: 256ths of a system clock, or picoseconds in a capture |
//! | [`Span`] | picoseconds |

mod call;
mod config;
mod divider;
mod edge;
mod frequency;
mod mcu;
mod pin;
pub mod registers;
mod sets;
mod settings;
pub mod text;
mod time;
mod timebase;
mod timeline;
pub mod units;
mod verdict;

pub use call::{Call, Until};
pub use config::{Config, PinRange, Shift, SideSet};
pub use divider::ClockDivider;
pub use edge::Edge;
pub use frequency::Frequency;
pub use mcu::Mcu;
pub use pin::Pin;
pub use sets::{CheckSet, MachineSet, PinSet};
pub use settings::{FifoJoin, IrqBlock, Status};
pub use time::{Clocks, PS_PER_SECOND, Span, Ticks};
pub use timebase::{Samples, Timebase, Window};
pub use timeline::{ClockSpan, Timeline};
pub use verdict::Verdict;
