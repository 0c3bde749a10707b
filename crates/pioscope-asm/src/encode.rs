//! Instructions to words, by way of pio-parser.
//!
//! pio-parser panics on some operands that are out of range and truncates others, so it is given only
//! canonical lines of checked constants.

use std::collections::HashMap;
use std::fmt::{self, Write};
use std::sync::{LazyLock, PoisonError, RwLock};

use crate::instruction::{Form, Instruction};
use crate::limits::MAX_INSTRUCTIONS;
use crate::program::SideSet;

/// The bit that turns `in x` into `in status`, which pioasm accepts and pio-parser does not.
pub(crate) const IN_STATUS_BIT: u16 = 0x80;
/// The bit that turns `rxfifo[0..=3]` into `rxfifo[4..=7]`, likewise.
pub(crate) const HIGH_RX_INDEX_BIT: u16 = 4;

/// Every line encoded so far, because pio-parser compiles its lexer on each call. Entries never go
/// stale, and there are only so many instructions.
static KNOWN: LazyLock<RwLock<HashMap<(SideSet, Instruction), u16>>> = LazyLock::new(RwLock::default);

/// Encodes at most 32 instructions, whose `side` and delay fit `side_set`.
pub(crate) fn encode(instructions: &[Instruction], side_set: SideSet) -> Vec<u16> {
    let mut words = Vec::with_capacity(instructions.len());
    let mut unseen = Vec::new();
    let known = KNOWN.read().unwrap_or_else(PoisonError::into_inner);
    for &instruction in instructions {
        match known.get(&(side_set, instruction)) {
            Some(&word) => words.push(word),
            None => unseen.push(instruction),
        }
    }
    drop(known);
    if unseen.is_empty() {
        return words;
    }
    let fresh = encode_afresh(&unseen, side_set);
    let mut known = KNOWN.write().unwrap_or_else(PoisonError::into_inner);
    known.extend(unseen.into_iter().map(|instruction| (side_set, instruction)).zip(fresh));
    instructions.iter().map(|&instruction| known[&(side_set, instruction)]).collect()
}

fn encode_afresh(instructions: &[Instruction], side_set: SideSet) -> Vec<u16> {
    let mut text = format!(".side_set {}{}\n", side_set.count, if side_set.opt { " opt" } else { "" });
    let mut extra_bits = Vec::with_capacity(instructions.len());
    for &instruction in instructions {
        let (stand_in, bits) = stand_in(instruction, side_set);
        write_line(&mut text, &stand_in).expect("a string takes any text");
        extra_bits.push(bits);
    }
    let parsed = pio_parser::Parser::<MAX_INSTRUCTIONS>::parse_program(&text)
        .expect("pio-parser reads every canonical line");
    parsed.program.code.iter().zip(extra_bits).map(|(word, bits)| word | bits).collect()
}

/// An instruction that pio-parser can encode, and the bits to set in its word to make `instruction`.
fn stand_in(instruction: Instruction, side_set: SideSet) -> (Instruction, u16) {
    let operand = instruction.operand;
    match instruction.form {
        // `jmp 0` is all zeros.
        Form::Word => {
            let side = (!side_set.opt).then_some(0);
            (Instruction { form: Form::Jmp { condition: None }, operand: 0, side, ..instruction }, operand)
        }
        Form::In("status") => (Instruction { form: Form::In("x"), ..instruction }, IN_STATUS_BIT),
        Form::MovToRx { .. } | Form::MovFromRx { .. } => (
            Instruction { operand: operand & !HIGH_RX_INDEX_BIT, ..instruction },
            operand & HIGH_RX_INDEX_BIT,
        ),
        Form::WaitGpio => (Instruction { operand: operand % 32, ..instruction }, 0),
        _ => (instruction, 0),
    }
}

fn write_line(text: &mut String, instruction: &Instruction) -> fmt::Result {
    if let Form::Irq { action, mode } = instruction.form {
        // pio-parser wants `prev` and `next` after the number, where pioasm has only `rel`.
        let (prev_or_next, rel) = mode.affixes();
        write!(text, "irq {action} {}{prev_or_next}{rel}", instruction.operand)?;
        instruction.write_side_and_delay(text)?;
        writeln!(text)
    } else {
        writeln!(text, "{instruction}")
    }
}
