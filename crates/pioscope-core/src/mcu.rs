//! The microcontrollers.

use std::fmt;

use crate::{Frequency, PinSet};

/// A microcontroller with PIO.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mcu {
    /// The Pico's: PIO version 0, at 125 MHz by default.
    #[default]
    Rp2040,
    /// The Pico 2's: PIO version 1, at 150 MHz by default.
    Rp2350,
}

// `pioscope` exports this type, and these methods are no part of its promise.
#[doc(hidden)]
impl Mcu {
    /// How many PIO blocks it has.
    pub const fn blocks(self) -> u8 {
        match self {
            Self::Rp2040 => 2,
            Self::Rp2350 => 3,
        }
    }

    /// How many GPIOs have a pad, in the largest package.
    pub const fn pads(self) -> u8 {
        match self {
            Self::Rp2040 => 30,
            Self::Rp2350 => 48,
        }
    }

    /// The GPIOs that have a pad.
    pub const fn gpios(self) -> PinSet {
        PinSet((1 << self.pads()) - 1)
    }

    /// The system clock that the Pico SDK sets.
    pub const fn usual_clock(self) -> Frequency {
        match self {
            Self::Rp2040 => Frequency::mhz(125),
            Self::Rp2350 => Frequency::mhz(150),
        }
    }
}

impl fmt::Display for Mcu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Rp2040 => "rp2040",
            Self::Rp2350 => "rp2350",
        })
    }
}
