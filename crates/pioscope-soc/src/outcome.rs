//! Why a run ended, what it took for granted, and what the cores are doing.

use std::fmt;

use pioscope_core::Clocks;

use crate::event::Site;

/// The run cannot go on, and no verdict may rest on it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stop {
    /// The system clock on which it ended.
    pub clock: Clocks,
    /// The code that caused it, or that started the DMA transfer that did.
    pub site: Site,
    /// The DMA channel that caused it, if no core did.
    pub channel: Option<u8>,
    /// What happened.
    pub cause: Cause,
}

/// What ended a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cause {
    /// A processor took a fault, such as "met an undefined instruction".
    Fault(&'static str),
    /// An access found no memory or register that allows it.
    BadAccess {
        /// "read", "wrote to" or "jumped to".
        verb: &'static str,
        /// Where.
        address: u32,
    },
    /// The firmware used something that is not modelled.
    Unmodelled {
        /// What it is.
        what: String,
        /// The register, if it was one.
        address: Option<u32>,
    },
    /// Flash was used while it could not be read in place (XIP).
    FlashUnmapped {
        /// "read" or "ran code at".
        verb: &'static str,
        /// Where.
        address: u32,
    },
    /// The chip restarts or stands still, such as by "the watchdog reset the chip".
    Halt(&'static str),
    /// PIO was asked for something that the datasheet does not define.
    Pio(String),
}

impl Stop {
    /// The sentence that [`Display`](fmt::Display) gives, with this text for the site.
    pub fn describe(&self, site: &str) -> String {
        let who = match self.channel {
            Some(channel) => format!("DMA channel {channel}, started by core {} at {site},", self.site.core),
            None => format!("core {} at {site}", self.site.core),
        };
        match &self.cause {
            Cause::Fault(what) => format!("{who} {what}"),
            Cause::BadAccess { verb, address } => {
                format!("{who} {verb} {address:#010x}, which the chip does not allow")
            }
            Cause::FlashUnmapped { verb, address } => {
                format!("{who} {verb} {address:#010x}, in flash, while XIP was off")
            }
            Cause::Unmodelled { what, address: None } => format!("{who} used {what}, which is not modelled"),
            Cause::Unmodelled { what, address: Some(address) } => {
                format!("{who} used {what} ({address:#010x}), which is not modelled")
            }
            Cause::Halt(what) => format!("{what}, with {}", who.trim_end_matches(',')),
            Cause::Pio(what) => format!("{what}, with {}", who.trim_end_matches(',')),
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.describe(&format!("{:#010x}", self.site.pc)))
    }
}

impl std::error::Error for Stop {}

/// An answer that the firmware got, which on a board comes from outside the chip or differs between chips.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Assumption {
    /// What was taken for granted.
    pub about: Assumed,
    /// The system clock on which it first mattered.
    pub clock: Clocks,
    /// The code that first depended on it.
    pub site: Site,
}

/// What an [`Assumption`] is about. Each displays as a clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each one's text is its description")]
pub enum Assumed {
    AbortChains,
    Adc,
    Bootloader,
    Credits,
    EmptyChain,
    Exit,
    FlashTime,
    Hstx,
    I2c,
    Inputs,
    OpposedPulls,
    Otp,
    Overclock,
    Pll,
    Random,
    RingTimer,
    RomData,
    RomMath,
    SharedRequest,
    Spi,
    Uart,
    Unaligned,
    Usb,
    UsbHost,
}

impl Assumed {
    /// Whether a board may well do otherwise, so that a verdict must say so.
    pub fn is_caveat(self) -> bool {
        matches!(
            self,
            Self::AbortChains
                | Self::Bootloader
                | Self::Credits
                | Self::EmptyChain
                | Self::OpposedPulls
                | Self::Overclock
                | Self::Pll
                | Self::RingTimer
                | Self::SharedRequest
                | Self::Unaligned
        )
    }
}

impl fmt::Display for Assumed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::AbortChains => {
                "aborting a DMA channel starts the one that it chains to (erratum RP2350-E5)"
            }
            Self::Credits => {
                "DMA keeps count of a FIFO that paces it, though its transfers do not match that FIFO's use"
            }
            Self::EmptyChain => {
                "a DMA transfer of no words does not start the channel that it chains to (erratum RP2350-E8)"
            }
            Self::OpposedPulls => "a net that is pulled both up and down reads low",
            Self::Overclock => "the chip works with a system clock above its rating",
            Self::RingTimer => {
                "a timer that does not run from the crystal keeps its oscillator's typical rate"
            }
            Self::SharedRequest => {
                "two DMA channels can use one data request at once, which the datasheet forbids"
            }
            Self::Unaligned => {
                "DMA ignores the low bits of an address that is not aligned to the size of its transfers"
            }
            Self::Adc => "the ADC reads mid-scale, and 27 °C",
            Self::Bootloader => {
                "a bootloader that is not in the file starts it, with the chip as after reset"
            }
            Self::Exit => "the breakpoint at which a core stops is exit(0), after which PIO and DMA carry on",
            Self::FlashTime => "writing to flash takes a typical time",
            Self::Hstx => "HSTX takes a word from DMA every 32 clocks",
            Self::I2c => "no device answers on I2C",
            Self::Inputs => "a pin that nothing drives reads as its pull, or low",
            Self::Otp => "the OTP memory is blank",
            Self::Pll => "the PLL locks, though its settings are outside the datasheet's range",
            Self::Random => "random numbers come from a fixed seed",
            Self::RomData => "the boot ROM, which it read as if through a null pointer, holds zeros",
            Self::RomMath => "the boot ROM's sines, logarithms and the like are right to the last bit",
            Self::Spi => "SPI receives only zeros",
            Self::Uart => "the UART receives nothing",
            Self::UsbHost => "a computer was plugged in by USB, opened the serial port and sent nothing",
            Self::Usb => "no USB host is attached",
        })
    }
}

/// What a core is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Activity {
    /// Where it is.
    pub site: Site,
    /// What it does there.
    pub doing: Doing,
}

/// The kinds of [`Activity`]. Each displays so as to follow "core 0 ".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doing {
    /// Core 1 is in the boot ROM, waiting to be launched.
    Unlaunched,
    /// It has returned from `main`.
    Exited,
    /// It works, or waits in a way that was not recognised.
    Running,
    /// It is in WFI or WFE.
    Sleeping,
    /// It is in a loop that watches the time.
    Waiting,
    /// It is in a loop that reads this register.
    Polling(u32),
    /// It is in a loop that only an interrupt, DMA or the other core can end.
    Looping,
}

impl fmt::Display for Doing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unlaunched => f.write_str("is not launched"),
            Self::Exited => f.write_str("has returned from main"),
            Self::Running => f.write_str("is running"),
            Self::Sleeping => f.write_str("is asleep"),
            Self::Waiting => f.write_str("is in a loop that watches the time"),
            Self::Polling(address) => write!(f, "is polling the register at {address:#010x}"),
            Self::Looping => f.write_str("is in a loop that changes nothing"),
        }
    }
}
