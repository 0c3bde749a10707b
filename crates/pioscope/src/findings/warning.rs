//! What is legal, but surprises PIO authors.

use pioscope_asm::Unread;
use pioscope_core::{ClockDivider, PinSet, Span};
use pioscope_sim::Stall;

use super::limit::Blocked;

/// State machines are given by name, and instructions as they are disassembled.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "images"), expect(dead_code, reason = "some are only about firmware"))]
pub(crate) enum Hazard {
    NeverOutput { machine: String, pins: PinSet },
    ZeroPinCount { machine: String, key: &'static str },
    SharedPin { winner: String, loser: String, pins: PinSet },
    OsrUnderAutopull,
    StraySideSet,
    OperandOverflow { value: i64, most: i64, assembled: String },
    WaitGpio { assembled: String },
    GetPopsTx,
    ReadsPastInCount { bits: u8, count: u8 },
    WaitsPastInCount { count: u8 },
    StatusAlwaysSet { is_tx: bool, level: u8, depth: u8 },
    ForcedDelay { instruction: String },
    Unreachable { instructions: u32 },
    Jitter { divider: ClockDivider, clock: Span },
    PushLost { machine: String, words: u64 },
    Stall { machine: String, awaited: Awaited, cause: Option<StallCause> },
    KeepsRunning,
    SomePhases { tried: u64, all: u64 },
    UnreadSettings(Vec<Unread>),
    PioParserDiffers { pioasm: String, rust: String },
    BlockedPin(Blocked),
    PutLost { block: u8, index: u8, words: u64, first: Span, by: String },
}

impl Hazard {
    /// Its name for scripts.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::NeverOutput { .. } => "never-output",
            Self::ZeroPinCount { .. } => "zero-pin-count",
            Self::SharedPin { .. } => "shared-pin",
            Self::OsrUnderAutopull => "osr-under-autopull",
            Self::StraySideSet => "stray-side-set",
            Self::OperandOverflow { .. } => "operand-overflow",
            Self::WaitGpio { .. } => "wait-gpio",
            Self::GetPopsTx => "get-pops-tx",
            Self::ReadsPastInCount { .. } | Self::WaitsPastInCount { .. } => "in-count",
            Self::StatusAlwaysSet { .. } => "status-level",
            Self::ForcedDelay { .. } => "forced-delay",
            Self::Unreachable { .. } => "unreachable",
            Self::Jitter { .. } => "jitter",
            Self::PushLost { .. } | Self::PutLost { .. } => "lost-word",
            Self::Stall { .. } => "stall",
            Self::KeepsRunning => "keeps-running",
            Self::SomePhases { .. } => "check",
            Self::UnreadSettings(_) => "unread-setting",
            Self::PioParserDiffers { .. } => "pio-parser-differs",
            Self::BlockedPin(_) => "blocked-pin",
        }
    }
}

/// What a stalled state machine of that block waits for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Awaited {
    pub stall: Stall,
    pub block: u8,
}

/// Why it never comes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum StallCause {
    NoWords,
    NoRxFifo,
    NothingReads,
}
