//! What a firmware image did when it was booted.

use pioscope_check::Message;
use pioscope_core::{ClockSpan, Config, Mcu, Span};

use crate::findings::RunEnd;

/// What a firmware image did when it was booted. [`Report::boot`](crate::Report::boot) gives it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Boot {
    /// The chip that it is for.
    pub mcu: Mcu,
    /// The system clock while PIO sent, or else at the end of the run.
    pub sys_clock_hz: f64,
    /// The state machines that it ran. One that had several programs or settings has an entry for each.
    pub machines: Vec<BootMachine>,
    /// The pins that were judged as LED strips'.
    pub strips: Vec<BootStrip>,
    /// How long it ran, and why no longer.
    pub(crate) time: Span,
    pub(crate) end: RunEnd,
    /// Each system clock that matters, and where it came from.
    pub(crate) clocks: Vec<(ClockSpan, String)>,
    /// The other pins that PIO drove or was meant to, and why each is not judged.
    pub(crate) not_judged: Vec<(u8, Message)>,
    /// What the model answered where a board may answer otherwise.
    pub(crate) assumptions: Vec<String>,
    /// What the cores were doing at the end, and the last that the UARTs printed, where that may explain a result.
    pub(crate) cores: Vec<String>,
    pub(crate) console: Vec<String>,
}

/// A state machine as firmware set it up.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BootMachine {
    /// Its PIO block.
    pub block: u8,
    /// Its number in the block.
    pub index: u8,
    /// The address at which its program was loaded.
    pub origin: u8,
    /// Its program as it was assembled, with jumps that count from the first word.
    pub words: Vec<u16>,
    /// Its clock divider.
    pub clkdiv: f64,
    /// Its settings with their addresses in memory, and its block's memory.
    pub(crate) config: Config,
    pub(crate) memory: [u16; 32],
    /// Its settings as a bench spells them.
    pub(crate) settings: serde_json::Map<String, serde_json::Value>,
    pub(crate) divider_set_by: Option<String>,
    /// How many words it was given, and by whom.
    pub(crate) fed: u64,
    pub(crate) fed_by: Vec<String>,
}

/// What firmware sent to one LED strip.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BootStrip {
    /// Its GPIO.
    pub pin: u8,
    /// The first frames on the wire. A pixel is red, green, blue and white, read in the check's order.
    pub frames: Vec<Vec<[u8; 4]>>,
    /// That order, which has a letter for each channel.
    pub(crate) order: String,
    /// When each of those frames began, and how many bits it had.
    pub(crate) spans: Vec<(Span, u64)>,
}
