//! How each of the two boards is built for and flashed.

use pioscope::Mcu;

use crate::target::Target;

/// A Raspberry Pi Pico or Pico 2.
#[derive(Debug, PartialEq, Eq)]
pub struct Board {
    pub name: &'static str,
    /// Its chip, as a bench's `mcu` spells it.
    pub mcu: &'static str,
    pub target: Target,
    pub flash_bytes: usize,
    /// The family that its boot ROM wants in each UF2 block.
    pub uf2_family: u32,
    /// What its boot ROM must find in the first 4 KiB, or it stays in BOOTSEL mode without a word.
    pub boot_block: &'static [u32],
    /// The name of its BOOTSEL drive, which is also the `Board-ID` there.
    pub drive: &'static str,
    /// Its plainest bench in fixtures/firmware.
    pub bench: &'static str,
}

pub const PICO: Board = Board {
    name: "Pico",
    mcu: "rp2040",
    target: Target { triple: "thumbv6m-none-eabi", libraries: "core" },
    flash_bytes: 2 << 20,
    uf2_family: 0xe48b_ff56,
    boot_block: &[],
    drive: "RPI-RP2",
    bench: "rgb",
};

pub const PICO_2: Board = Board {
    name: "Pico 2",
    mcu: "rp2350",
    target: Target { triple: "thumbv8m.main-none-eabihf", libraries: "core" },
    flash_bytes: 4 << 20,
    // A Secure Arm image (RP2350 datasheet 5.5.3).
    uf2_family: 0xe48b_ff59,
    // The smallest definition of such an image (5.9.5.1).
    boot_block: &[0xffff_ded3, 0x1021_0142, 0x0000_01ff, 0x0000_0000, 0xab12_3579],
    drive: "RP2350",
    bench: "pico2",
};

impl Board {
    pub const ALL: [&Self; 2] = [&PICO, &PICO_2];

    /// The board that has `mcu` on it.
    pub fn with(mcu: Mcu) -> &'static Self {
        if mcu == Mcu::Rp2040 { &PICO } else { &PICO_2 }
    }
}
