//! The limits of the two boards.

use std::ops::RangeInclusive;

use pioscope::Mcu;

/// A tenth above the USB clock (errata RP2040-E16 and RP2350-E12).
pub const SLOWEST_HZ: u32 = 52_800_000;

/// What the firmware has to work with.
#[derive(Debug)]
pub struct Board {
    /// As a bench spells it.
    pub chip: &'static str,
    /// Rust's name for its processor.
    pub target: &'static str,
    pub pio_blocks: u8,
    /// The fastest system clock that the chip is rated for.
    pub fastest_hz: u32,
    /// The RAM that the stack and USB leave for pixels and frames.
    pub buffer_bytes: u64,
}

const PICO: Board = Board {
    chip: "rp2040",
    target: "thumbv6m-none-eabi",
    pio_blocks: 2,
    fastest_hz: 200_000_000,
    buffer_bytes: 248 * 1024,
};

const PICO_2: Board = Board {
    chip: "rp2350",
    target: "thumbv8m.main-none-eabihf",
    pio_blocks: 3,
    fastest_hz: 150_000_000,
    buffer_bytes: 496 * 1024,
};

impl Board {
    /// The board that has `mcu` on it.
    pub fn with(mcu: Mcu) -> &'static Self {
        if mcu == Mcu::Rp2040 { &PICO } else { &PICO_2 }
    }

    pub fn usable_hz(&self) -> RangeInclusive<u32> {
        SLOWEST_HZ..=self.fastest_hz
    }
}
