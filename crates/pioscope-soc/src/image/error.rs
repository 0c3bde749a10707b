//! Why a file is no image that can be booted.

/// Why a file cannot be booted. The text follows the file's name and a colon.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ImageError {
    /// It has neither format's signature.
    #[error("this is neither a UF2 nor an ELF file")]
    Unknown,
    /// A UF2 ends inside a block.
    #[error("the UF2 is cut short: it ends {bytes} bytes into block {block}")]
    Cut {
        /// The block, from 0.
        block: usize,
        /// How much of it is there.
        bytes: usize,
    },
    /// A UF2 has fewer blocks than it says.
    #[error("the UF2 is cut short: it has {found} of its {expected} blocks, so the chip would not start it")]
    Incomplete {
        /// How many different blocks there are.
        found: usize,
        /// How many the blocks announce.
        expected: u32,
    },
    /// A block of a UF2 makes no sense.
    #[error("block {block} of the UF2 is corrupt: {why}")]
    Block {
        /// The block, from 0.
        block: usize,
        /// What is wrong with it.
        why: &'static str,
    },
    /// A UF2 is for another microcontroller, or names none.
    #[error("the UF2 is for {}, not for an RP2040 or RP2350", family_name(*.0))]
    Family(Option<u32>),
    /// An ELF file makes no sense.
    #[error("the ELF file is cut short or corrupt: {0}")]
    Elf(String),
    /// An ELF file is no executable for a Cortex-M.
    #[error("the ELF file is {0}, not firmware for an RP2040 or RP2350")]
    Foreign(&'static str),
    /// It is for the RP2350's other processors.
    #[error(
        "this image is for the RP2350's RISC-V cores, and only the Arm cores are modelled: build it for Arm"
    )]
    RiscV,
    /// It has data for a place where neither chip has memory.
    #[error("it has data for {0:#010x}, which is neither flash nor RAM on an RP2040 or RP2350")]
    Address(u32),
    /// It has no data.
    #[error("it has nothing to load")]
    Empty,
    /// The boot ROM would refuse it.
    #[error("the chip would not start it: {0}")]
    Unbootable(&'static str),
    /// It is started in a way that is not modelled.
    #[error("{0} is not modelled")]
    Unmodelled(&'static str),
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
