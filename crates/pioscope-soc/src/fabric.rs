//! The bus, and the wires between the blocks: clocks, resets, interrupts, DMA requests and pins.

mod advance;
mod backtrace;
mod bus;
mod clocks_and_resets;
mod parts;
mod pins;
mod pio;
mod polls;
mod registers;
mod transfers;
mod trial;

pub(crate) use parts::{Fabric, Parts, Turn};
pub use pins::CHIP_DRIVER;
pub(crate) use trial::Watched;
