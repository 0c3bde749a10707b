//! Instruction words, decoded once for one state machine.

use std::fmt;

use pio_core::{
    InSource, InstructionOperands, IrqIndexMode, JmpCondition, MovDestination, MovOperation, MovRxIndex,
    MovSource, OutDestination, SetDestination, WaitSource,
};

use crate::{Config, IrqBlock, Mcu, PinWrite};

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
        let delay_bits = 5 - side.pins.count - u8::from(side.opt);
        let side_set = if side.opt && field & 0x10 == 0 {
            PinWrite::NONE
        } else {
            PinWrite::new(config, side.pins, side.pindirs, (field >> delay_bits).into())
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

fn action(word: u16, config: &Config) -> Result<Action, Undefined> {
    let rp2350 = || if config.mcu == Mcu::Rp2350 { Ok(()) } else { Err(Undefined::NeedsRp2350) };
    let irq_flag = |mode, index: u8| match mode {
        IrqIndexMode::DIRECT => Ok(config.irq_flag(IrqBlock::This, index)),
        IrqIndexMode::REL => Ok(config.irq_flag(IrqBlock::This, index & 4 | (index + config.index) & 3)),
        IrqIndexMode::PREV => rp2350().map(|()| config.irq_flag(IrqBlock::Prev, index)),
        IrqIndexMode::NEXT => rp2350().map(|()| config.irq_flag(IrqBlock::Next, index)),
    };
    let register = |index, allowed: bool| match index {
        _ if !allowed => rp2350().and(Err(Undefined::FifoMode)),
        MovRxIndex::RXFIFOY => Ok(None),
        _ => Ok(Some(index as u8 & 3)),
    };
    // PUSH and PULL end in five zeros, and so does an RX FIFO access by Y after its fixed 1 (11.4.1).
    if word >> 13 == 0b100 && word & 0x18 != 0x18 && word & 0xf != 0 {
        return Err(Undefined::Reserved);
    }
    // An immediate RX FIFO index has three bits, of which the hardware uses two (RP2350 datasheet 11.4.8).
    let word = if word & 0xe018 == 0x8018 { word & !4 } else { word };

    Ok(match InstructionOperands::decode(word).ok_or(Undefined::Reserved)? {
        InstructionOperands::JMP { condition, address } => {
            Action::Jmp { condition: condition.into(), target: address }
        }
        InstructionOperands::WAIT { polarity, source } => {
            let level = polarity != 0;
            let pin =
                |base, offset, masked| Action::WaitPin { gpio: config.gpio(base, offset), level, masked };
            match source {
                WaitSource::Gpio(index) => pin(0, index, false),
                WaitSource::Pin(index) => pin(config.in_pins.base, index, index >= config.in_pins.count),
                WaitSource::Irq { index_mode, irq } => {
                    Action::WaitIrq { flag: irq_flag(index_mode, irq)?, level }
                }
                WaitSource::JmpPin { offset: Some(4..) } => return Err(Undefined::Reserved),
                WaitSource::JmpPin { offset } => {
                    rp2350().map(|()| pin(config.jmp_pin, offset.unwrap_or(0), false))?
                }
            }
        }
        InstructionOperands::IN { source, bit_count } => {
            Action::In { source: source.into(), bits: bit_count }
        }
        InstructionOperands::OUT { destination, bit_count } => {
            Action::Out { destination: destination.into(), bits: bit_count }
        }
        InstructionOperands::PUSH { .. } if config.fifo.puts() || config.fifo.gets() => {
            return Err(Undefined::FifoMode);
        }
        InstructionOperands::PUSH { if_full, block } => Action::Push { if_full, block },
        InstructionOperands::PULL { if_empty, block } => Action::Pull { if_empty, block },
        InstructionOperands::MOV {
            destination: MovDestination::Y,
            op: MovOperation::None,
            source: MovSource::Y,
        } => Action::Nop,
        InstructionOperands::MOV { destination, op, source } => {
            if destination == MovDestination::PINDIRS {
                rp2350()?;
            }
            Action::Mov { destination: destination.into(), transform: op.into(), source: source.into() }
        }
        InstructionOperands::MOVTORX { fifo_index } => {
            Action::Put { index: register(fifo_index, config.fifo.puts())? }
        }
        InstructionOperands::MOVFROMRX { fifo_index } => {
            Action::Get { index: register(fifo_index, config.fifo.gets())? }
        }
        InstructionOperands::IRQ { clear, wait, index, index_mode } => {
            let flag = irq_flag(index_mode, index)?;
            if clear { Action::IrqClear { flag } } else { Action::IrqSet { flag, wait } }
        }
        InstructionOperands::SET { destination, data } => {
            Action::Set { destination: destination.into(), value: data }
        }
    })
}

/// pio-core has an operand type per instruction; execution needs one per role.
macro_rules! convert {
    ($from:ident => $to:ident { $($a:ident => $b:ident),* }) => {
        impl From<$from> for $to {
            fn from(value: $from) -> Self {
                match value { $($from::$a => Self::$b),* }
            }
        }
    };
}

convert!(JmpCondition => Condition {
    Always => Always, XIsZero => XZero, XDecNonZero => XDecrement, YIsZero => YZero, YDecNonZero => YDecrement,
    XNotEqualY => XNotY, PinHigh => Pin, OutputShiftRegisterNotEmpty => OsrNotEmpty
});
convert!(InSource => Source { PINS => Pins, X => X, Y => Y, NULL => Null, ISR => Isr, OSR => Osr });
convert!(MovSource => Source { PINS => Pins, X => X, Y => Y, NULL => Null, STATUS => Status, ISR => Isr, OSR => Osr });
convert!(MovOperation => Transform { None => None, Invert => Invert, BitReverse => Reverse });
convert!(SetDestination => Destination { PINS => Pins, X => X, Y => Y, PINDIRS => Pindirs });
convert!(OutDestination => Destination {
    PINS => Pins, X => X, Y => Y, NULL => Null, PINDIRS => Pindirs, PC => Pc, ISR => Isr, EXEC => Exec
});
convert!(MovDestination => Destination {
    PINS => Pins, X => X, Y => Y, PINDIRS => Pindirs, EXEC => Exec, PC => Pc, ISR => Isr, OSR => Osr
});
