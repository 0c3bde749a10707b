//! Instruction words, decoded once for one state machine.

mod decode;

use std::fmt;

use pioscope_core::Config;

use self::decode::action;
use crate::PinWrite;

/// A decoded instruction, with everything that the configuration decides already worked out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Op {
    /// What it does.
    pub action: Action,
    /// Idle cycles after it.
    pub delay: u8,
    /// The PC after it, unless it jumps.
    pub next: u8,
    /// Its side-set, which may be empty.
    pub side_set: PinWrite,
    /// The word that it came from.
    pub word: u16,
}

/// An instruction without its delay and side-set. GPIOs and IRQ flags are numbered across all blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the variants and fields carry the datasheet's names")]
#[repr(u8)]
pub enum Action {
    Nop,
    Jmp {
        condition: Condition,
        target: u8,
    },
    /// `masked` marks a pin past the IN count, which reads 0.
    WaitPin {
        gpio: u8,
        level: bool,
        masked: bool,
    },
    WaitIrq {
        flag: u8,
        level: bool,
    },
    In {
        source: Source,
        bits: u8,
    },
    Out {
        destination: Destination,
        bits: u8,
    },
    Push {
        if_full: bool,
        block: bool,
    },
    Pull {
        if_empty: bool,
        block: bool,
    },
    Mov {
        destination: Destination,
        transform: Transform,
        source: Source,
    },
    /// `mov rxfifo[index], isr`; no index means Y.
    Put {
        index: Option<u8>,
    },
    /// `mov osr, rxfifo[index]`; no index means Y.
    Get {
        index: Option<u8>,
    },
    IrqSet {
        flag: u8,
        wait: bool,
    },
    IrqClear {
        flag: u8,
    },
    Set {
        destination: Destination,
        value: u8,
    },
    Undefined(Undefined),
}

/// What a JMP tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the variants carry the datasheet's names")]
pub enum Condition {
    Always,
    XZero,
    XDecrement,
    YZero,
    YDecrement,
    XNotY,
    Pin,
    OsrNotEmpty,
}

/// What an IN or MOV reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the variants carry the datasheet's names")]
pub enum Source {
    Pins,
    X,
    Y,
    Null,
    Status,
    Isr,
    Osr,
}

/// What an OUT, MOV or SET writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the variants carry the datasheet's names")]
pub enum Destination {
    Pins,
    X,
    Y,
    Null,
    Pindirs,
    Pc,
    Isr,
    Osr,
    Exec,
}

/// What a MOV does to its data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the variants carry the datasheet's names")]
pub enum Transform {
    None,
    Invert,
    Reverse,
}

/// Why the datasheet does not say what a word does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Undefined {
    /// No instruction has this encoding.
    Reserved,
    /// It is an RP2350 instruction, and this is an RP2040.
    NeedsRp2350,
    /// It uses the RX FIFO in a way that the FIFO mode rules out.
    FifoMode,
}

impl fmt::Display for Undefined {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Reserved => "is a reserved encoding",
            Self::NeedsRp2350 => "needs an RP2350, but the mcu is an RP2040",
            Self::FifoMode => "is undefined in this FIFO mode",
        })
    }
}

impl Op {
    /// Decodes a whole instruction memory.
    pub fn decode_all(memory: &[u16; 32], config: &Config) -> [Self; 32] {
        std::array::from_fn(|address| {
            let next = if address == config.wrap_top.into() { config.wrap_target } else { address as u8 + 1 };
            Self::decode(memory[address], next % 32, config)
        })
    }

    /// Decodes one word. `next` is the PC after it: for an EXEC'd or forced word, the PC as it stands.
    pub fn decode(word: u16, next: u8, config: &Config) -> Self {
        let side = config.side_set;
        let field = (word >> 8) as u8 & 0x1f;
        let delay_bits = 5 - side.count - u8::from(side.opt);
        let side_set = if side.opt && field & 0x10 == 0 {
            PinWrite::NONE
        } else {
            PinWrite::new(config, config.side_set_pins(), side.pindirs, (field >> delay_bits).into())
        };
        let action = action(word, config).unwrap_or_else(Action::Undefined);
        let ignores_delay = action.destination() == Some(Destination::Exec);
        let delay = if ignores_delay { 0 } else { field & ((1 << delay_bits) - 1) };
        Self { action, delay, next, side_set, word }
    }

    /// Whether running it again changes nothing, given that it left the PC where it was.
    #[inline(always)]
    pub(crate) fn spins(&self) -> bool {
        match self.action {
            _ if self.delay > 0 => false,
            Action::Jmp { condition, .. } => {
                !matches!(condition, Condition::XDecrement | Condition::YDecrement)
            }
            action => action == Action::Nop,
        }
    }

    /// The addresses that can follow this instruction, as a bit each.
    pub fn successors(&self) -> u32 {
        match self.action {
            Action::Jmp { condition: Condition::Always, target } => 1 << target,
            Action::Jmp { target, .. } => 1 << target | 1 << self.next,
            Action::Undefined(_) => 0,
            action if matches!(action.destination(), Some(Destination::Pc | Destination::Exec)) => u32::MAX,
            _ => 1 << self.next,
        }
    }
}

impl Action {
    /// What it writes, if it is an OUT, MOV or SET.
    pub fn destination(self) -> Option<Destination> {
        match self {
            Self::Out { destination, .. } | Self::Mov { destination, .. } | Self::Set { destination, .. } => {
                Some(destination)
            }
            _ => None,
        }
    }

    /// What it reads, if it is an IN or MOV.
    pub fn source(self) -> Option<Source> {
        match self {
            Self::In { source, .. } | Self::Mov { source, .. } => Some(source),
            _ => None,
        }
    }

    /// Whether it may look at a pin or an IRQ flag, or change a flag.
    pub fn interacts(self) -> bool {
        matches!(
            self,
            Self::Jmp { condition: Condition::Pin, .. }
                | Self::WaitPin { .. }
                | Self::WaitIrq { .. }
                | Self::IrqSet { .. }
                | Self::IrqClear { .. }
        ) || matches!(self.source(), Some(Source::Pins | Source::Status))
            || self.destination() == Some(Destination::Exec)
    }
}
