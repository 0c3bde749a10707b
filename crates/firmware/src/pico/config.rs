//! The settings that the build script took from the verified bench.

use core::ops::Range;

use strip::{Order, Packing};

use super::chip::PIO_BLOCKS;
use super::chip::hal::fugit::HertzU32;
use super::chip::hal::pll::PLLConfig;

/// A PIO block as it was verified.
pub struct Block {
    /// Its instruction memory, from address 0.
    pub program: &'static [u16],
    /// The GPIO that is its pin 0.
    pub gpio_base: u32,
    pub sync_bypass: u32,
}

/// A state machine as it was verified, and the strips that it drives.
pub struct Machine {
    pub block: usize,
    pub index: usize,
    /// The address of the first instruction.
    pub start: u16,
    /// Instructions to force before the start.
    pub init: &'static [u16],
    pub clkdiv: u32,
    pub execctrl: u32,
    pub shiftctrl: u32,
    pub pinctrl: u32,
    /// A mask of the block's pins to make outputs, low, before the start.
    pub outputs: u32,
    /// A mask of the GPIOs to hand to this machine's PIO block.
    pub pins: u32,
    /// Its lanes' places in [`STRIP_SHAPES`].
    pub strips: Range<usize>,
    pub packing: Packing,
    /// The length of a packed frame.
    pub words: usize,
    /// How long the line must rest once the machine has run dry.
    pub latch_us: u64,
}

include!(concat!(env!("OUT_DIR"), "/config.rs"));
