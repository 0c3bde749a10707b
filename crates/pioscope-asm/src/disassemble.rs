//! Words back to instructions.

use pio_core::{InstructionOperands as Operands, IrqIndexMode, MovRxIndex, WaitSource};

use crate::encode::{HIGH_RX_INDEX_BIT, IN_STATUS_BIT};
use crate::instruction::{Form, Instruction, IrqMode, Keyword};
use crate::program::{PioVersion, SideSet};

// Each is indexed by its field's value. The gaps are reserved values, which never decode.
const CONDITIONS: [&str; 8] = ["", "!x", "x--", "!y", "y--", "x != y", "pin", "!osre"];
const SOURCES: [Keyword; 8] = ["pins", "x", "y", "null", "", "status", "isr", "osr"];
const OUT_DESTINATIONS: [Keyword; 8] = ["pins", "x", "y", "null", "pindirs", "pc", "isr", "exec"];
const MOV_DESTINATIONS: [Keyword; 8] = ["pins", "x", "y", "pindirs", "exec", "pc", "isr", "osr"];
const MOV_OPERATORS: [&str; 3] = ["", "~", "::"];
const SET_DESTINATIONS: [Keyword; 5] = ["pins", "x", "y", "", "pindirs"];

/// Spells a word in pioasm's language, such as `jmp !x, 3 side 1 [2]`.
///
/// A word that no instruction assembles to is spelled as `.word 0x1234`.
pub fn disassemble(word: u16, side_set: SideSet) -> String {
    let raw = Instruction { form: Form::Word, polarity: 0, operand: word, side: None, delay: 0 };
    decode(word, side_set).unwrap_or(raw).to_string()
}

/// The instruction that assembles to exactly `word`.
pub(crate) fn decode(word: u16, side_set: SideSet) -> Option<Instruction> {
    side_set.delay_bits()?;
    let layout = pio_core::SideSet::new(side_set.opt, side_set.count, side_set.pindirs);
    let extra_bits = match word {
        _ if word & 0xe0e0 == 0x40a0 => IN_STATUS_BIT,
        _ if word & 0xe078 == 0x8018 => word & HIGH_RX_INDEX_BIT,
        _ => 0,
    };
    let stand_in = word & !extra_bits;
    // The decoder ignores reserved bits, which a spelling would lose.
    let decoded =
        pio_core::Instruction::decode(stand_in, layout).filter(|it| it.encode(layout) == stand_in)?;
    let (form, operand) = split(decoded.operands)?;
    let (form, operand) = match extra_bits {
        IN_STATUS_BIT => (Form::In("status"), u16::from(operand)),
        _ => (form, u16::from(operand) | extra_bits),
    };
    let polarity = if let Operands::WAIT { polarity, .. } = decoded.operands { polarity } else { 0 };
    Some(Instruction { form, polarity, operand, side: decoded.side_set, delay: decoded.delay })
}

fn split(operands: Operands) -> Option<(Form, u8)> {
    Some(match operands {
        Operands::JMP { condition, address } => {
            let condition = Some(CONDITIONS[condition as usize]).filter(|text| !text.is_empty());
            (Form::Jmp { condition }, address)
        }
        Operands::WAIT { source, .. } => match source {
            WaitSource::Gpio(gpio) => (Form::WaitGpio, gpio),
            WaitSource::Pin(pin) => (Form::WaitPin, pin),
            WaitSource::Irq { index_mode, irq } => (Form::WaitIrq(irq_mode(index_mode)), irq),
            WaitSource::JmpPin { offset } => (Form::WaitJmpPin, offset.filter(|&offset| offset <= 3)?),
        },
        Operands::IN { source, bit_count } => (Form::In(SOURCES[source as usize]), bit_count),
        Operands::OUT { destination, bit_count } => {
            (Form::Out(OUT_DESTINATIONS[destination as usize]), bit_count)
        }
        Operands::PUSH { if_full, block } => (Form::Push { if_full, block }, 0),
        Operands::PULL { if_empty, block } => (Form::Pull { if_empty, block }, 0),
        Operands::MOV { destination, op, source } => {
            let (to, from) = (MOV_DESTINATIONS[destination as usize], SOURCES[source as usize]);
            (Form::Mov { to, operator: MOV_OPERATORS[op as usize], from }, 0)
        }
        Operands::MOVTORX { fifo_index } => {
            (Form::MovToRx { by_y: fifo_index == MovRxIndex::RXFIFOY }, fifo_index as u8 & 3)
        }
        Operands::MOVFROMRX { fifo_index } => {
            (Form::MovFromRx { by_y: fifo_index == MovRxIndex::RXFIFOY }, fifo_index as u8 & 3)
        }
        Operands::IRQ { clear, wait, index, index_mode } => {
            let action = match (clear, wait) {
                (false, false) => "set",
                (false, true) => "wait",
                (true, false) => "clear",
                (true, true) => return None,
            };
            (Form::Irq { action, mode: irq_mode(index_mode) }, index)
        }
        Operands::SET { destination, data } => (Form::Set(SET_DESTINATIONS[destination as usize]), data),
    })
}

fn irq_mode(mode: IrqIndexMode) -> IrqMode {
    match mode {
        IrqIndexMode::DIRECT => IrqMode::Direct,
        IrqIndexMode::REL => IrqMode::Rel,
        IrqIndexMode::PREV => IrqMode::Prev,
        IrqIndexMode::NEXT => IrqMode::Next,
    }
}

/// The oldest PIO that has every one of `words`.
pub fn oldest_version(words: &[u16]) -> PioVersion {
    let needs_v1 = |&word: &u16| decode(word, SideSet::default()).is_some_and(|it| it.form.needs_v1());
    if words.iter().any(needs_v1) { PioVersion::V1 } else { PioVersion::V0 }
}
