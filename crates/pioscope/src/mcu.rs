//! The microcontrollers.

use std::fmt::Display;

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

impl Mcu {
    pub(crate) fn hardware(self) -> pioscope_sim::Mcu {
        match self {
            Self::Rp2040 => pioscope_sim::Mcu::Rp2040,
            Self::Rp2350 => pioscope_sim::Mcu::Rp2350,
        }
    }

    pub(crate) fn version(self) -> pioscope_asm::PioVersion {
        match self {
            Self::Rp2040 => pioscope_asm::PioVersion::V0,
            Self::Rp2350 => pioscope_asm::PioVersion::V1,
        }
    }
}

impl Display for Mcu {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(["rp2040", "rp2350"][*self as usize])
    }
}
