//! The operands of a word, as pio-core reads them, to an [`Action`].

use pio_core::{
    InSource, InstructionOperands, IrqIndexMode, JmpCondition, MovDestination, MovOperation, MovRxIndex,
    MovSource, OutDestination, SetDestination, WaitSource,
};
use pioscope_core::{Config, IrqBlock, Mcu};

use super::{Action, Condition, Destination, Source, Transform, Undefined};

pub(super) fn action(word: u16, config: &Config) -> Result<Action, Undefined> {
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
