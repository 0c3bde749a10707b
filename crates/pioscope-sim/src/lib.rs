//! The PIO hardware of the RP2040 and RP2350: words and configuration in, edges out.
//!
//! This crate is a part of [`pioscope`](https://docs.rs/pioscope) and has no stable API of its own.
//!
//! [`execute`] defines each instruction once, over any [`Word`]. [`Pio`] runs it on real numbers and
//! schedules the state machines; a prover can run it on symbolic bits.
//! [`Chip`] puts the registers that a CPU sees in front of it.

mod address;
mod burst;
mod chip;
mod contention;
mod drive;
mod execute;
mod fast_path;
mod fifo;
mod machine;
mod nets;
mod op;
mod pads;
mod pio;
mod schedule;
mod wires;
mod word;
mod world;

pub use burst::Burst;
pub use chip::{Chip, Refusal};
pub use contention::{Contention, Driver};
pub use drive::{Drive, PinWrite};
pub use execute::{Bus, Registers, Stall, execute};
pub use fifo::{FifoFlags, Fifos};
pub use machine::Machine;
pub use nets::{Override, Pad};
pub use op::{Action, Condition, Destination, Op, Source, Transform, Undefined};
pub use pio::{Fault, Pio, Watch};
pub use schedule::{Change, Input};
pub use word::Word;
pub use world::World;
