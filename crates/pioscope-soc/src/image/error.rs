//! Why a file is no image that can be booted.

use std::fmt;

/// Why a file cannot be booted. The text follows the file's name and a colon.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ImageError {
    /// It has neither format's signature.
    Unknown,
    /// A UF2 ends inside a block.
    Cut {
        /// The block, from 0.
        block: usize,
        /// How much of it is there.
        bytes: usize,
    },
    /// A UF2 has fewer blocks than it says.
    Incomplete {
        /// How many different blocks there are.
        found: usize,
        /// How many the blocks announce.
        expected: u32,
    },
    /// A block of a UF2 makes no sense.
    Block {
        /// The block, from 0.
        block: usize,
        /// What is wrong with it.
        why: &'static str,
    },
    /// A UF2 is for another microcontroller, or names none.
    Family(Option<u32>),
    /// An ELF file makes no sense.
    Elf(String),
    /// An ELF file is no executable for a Cortex-M.
    Foreign(&'static str),
    /// It is for the RP2350's other processors.
    RiscV,
    /// It has data for a place where neither chip has memory.
    Address(u32),
    /// It has no data.
    Empty,
    /// The boot ROM would refuse it.
    Unbootable(&'static str),
    /// It is started in a way that is not modelled.
    Unmodelled(&'static str),
}

impl std::error::Error for ImageError {}

impl fmt::Display for ImageError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unknown => f.write_str("this is neither a UF2 nor an ELF file"),
            Self::Cut { block, bytes } => write!(f, "the UF2 is cut short: it ends {bytes} bytes into block {block}"),
            Self::Incomplete { found, expected } => write!(f, "the UF2 is cut short: it has {found} of its {expected} blocks, so the chip would not start it"),
            Self::Block { block, why } => write!(f, "block {block} of the UF2 is corrupt: {why}"),
            Self::Family(family) => write!(f, "the UF2 is for {}, not for an RP2040 or RP2350", family_name(*family)),
            Self::Elf(why) => write!(f, "the ELF file is cut short or corrupt: {why}"),
            Self::Foreign(what) => write!(f, "the ELF file is {what}, not firmware for an RP2040 or RP2350"),
            Self::RiscV => f.write_str("this image is for the RP2350's RISC-V cores, and only the Arm cores are modelled: build it for Arm"),
            Self::Address(address) => write!(f, "it has data for {address:#010x}, which is neither flash nor RAM on an RP2040 or RP2350"),
            Self::Empty => f.write_str("it has nothing to load"),
            Self::Unbootable(why) => write!(f, "the chip would not start it: {why}"),
            Self::Unmodelled(what) => write!(f, "{what} is not modelled"),
        }
    }
}

fn family_name(family: Option<u32>) -> String {
    let name = match family {
        None => return "no stated family".into(),
        Some(0x68ed_2b88) => "a SAMD21",
        Some(0x5511_4460) => "a SAMD51",
        Some(0xada5_2840) => "an nRF52840",
        Some(0xbfdd_4eee) => "an ESP32-S2",
        Some(0xc47e_5767) => "an ESP32-S3",
        Some(0x5775_5a57) => "an STM32F4",
        Some(0xe48b_ff58) => "a data partition",
        Some(_) => "another chip",
    };
    format!("{name} (family {:#010x})", family.unwrap_or_default())
}
