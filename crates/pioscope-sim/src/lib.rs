//! The PIO hardware of the RP2040 and RP2350: words and configuration in, edges out.
//!
//! This crate is a part of [`pioscope`](https://docs.rs/pioscope) and has no stable API of its own.
//!
//! [`execute`] defines each instruction once, over any [`Word`]. [`Pio`] runs it on real numbers and
//! schedules the state machines; a prover can run it on symbolic bits.

mod config;
mod execute;
mod fifo;
mod machine;
mod op;
mod pads;
mod pio;
mod registers;
mod time;
mod wires;
mod world;

pub use config::{Config, FifoJoin, IrqBlock, Mcu, PinRange, Shift, SideSet, Status};
pub use execute::{Bus, Registers, Stall, Word, execute};
pub use fifo::{FifoFlags, Fifos};
pub use machine::Machine;
pub use op::{Action, Condition, Destination, Op, Source, Transform, Undefined};
pub use pads::{Drive, Input, PinWrite};
pub use pio::{Fault, Pio};
pub use time::{ClockDivider, Moment};
pub use world::{Edge, World};
