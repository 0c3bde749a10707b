//! A state machine's configuration, from its table in a bench and its source's directives.

mod table;

use pioscope_asm::{Program, Settings};
use pioscope_core::ClockDivider;

use self::table::Table;
use super::memory;
use super::program::{Sources, load_program};
use super::scope::Scope;
use super::sm::Sm;
use crate::error::{Error, Result};
use crate::files::pio_version;
use crate::spec::values::{Direction, Divider, FifoName, Instruction, StatusName};
use crate::spec::{Assumed, Basis, SmSpec, Spec};

/// Fills what `sm` leaves out from a source's directives or C calls.
pub(crate) fn adopt(sm: &mut SmSpec, settings: &Settings, from: Basis, assumed: &mut Assumed) {
    let clkdiv = settings.clkdiv_256ths.map(|divider| Divider(ClockDivider::nearest(divider.into())));
    assumed.fill(&mut sm.clkdiv, clkdiv, from, "clkdiv");
    assumed.fill(&mut sm.out_count, settings.out_count, from, "out_count");
    assumed.fill(&mut sm.set_count, settings.set_count, from, "set_count");
    assumed.fill(&mut sm.in_count, settings.in_count, from, "in_count");
    assumed.fill(&mut sm.out_shift, settings.out_right.map(Direction::from_right), from, "out_shift");
    assumed.fill(&mut sm.autopull, settings.autopull, from, "autopull");
    assumed.fill(&mut sm.pull_threshold, settings.pull_threshold, from, "pull_threshold");
    assumed.fill(&mut sm.in_shift, settings.in_right.map(Direction::from_right), from, "in_shift");
    assumed.fill(&mut sm.autopush, settings.autopush, from, "autopush");
    assumed.fill(&mut sm.push_threshold, settings.push_threshold, from, "push_threshold");
    assumed.fill(&mut sm.fifo, settings.fifo.map(FifoName), from, "fifo");
    assumed.fill(&mut sm.mov_status, settings.mov_status.map(StatusName), from, "mov_status");
    assumed.fill(&mut sm.out_sticky, settings.out_sticky, from, "out_sticky");
    assumed.fill(&mut sm.out_enable_bit, settings.out_enable_bit, from, "out_enable_bit");
}

/// Assembles an instruction for the host to force. A JMP's target counts from the start of the program.
pub(crate) fn forced_word(sm: &Sm, instruction: &Instruction) -> Result<u16> {
    let word = match instruction {
        Instruction::Word(word) => *word,
        Instruction::Text(text) => pioscope_asm::assemble_instruction(
            &with_values(text, &sm.program),
            sm.program.side_set,
            pio_version(sm.config.mcu),
        )
        .map_err(|why| Error::new(format!("cannot force `{text}`: {}", why.message)))?,
    };
    Ok(memory::relocate(word, sm.offset, sm.config.gpio_base))
}

/// `text` with the program's public labels and defines replaced by their values.
fn with_values(text: &str, program: &Program) -> String {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let piece = |piece: &str| {
        let word = piece.trim_end_matches(|c| !is_word(c));
        let symbol = program.public.iter().find(|(name, _)| name == word);
        symbol.map_or(piece.to_owned(), |(_, value)| format!("{value}{}", &piece[word.len()..]))
    };
    text.split_inclusive(|c| !is_word(c)).map(piece).collect()
}

pub(super) fn resolve_all(
    spec: &Spec,
    scope: Scope<'_>,
    sources: &Sources,
    assumed: &mut Assumed,
) -> Result<Vec<Sm>> {
    let mut machines: Vec<Sm> = Vec::new();
    let mut tables = Vec::new();
    for (position, written) in spec.sm.iter().enumerate() {
        let path = format!("sm.{position}");
        let loaded = load_program(written, &path, scope.mcu, scope.sys_clock, scope.file, sources, assumed)?;
        let mut sm = written.clone();
        adopt(&mut sm, &loaded.program.directives, Basis::Directive, assumed);
        let table = Table { sm, path, scope };
        machines.push(table.machine(loaded, &machines)?);
        tables.push(table);
    }
    for block in 0..scope.mcu.blocks() {
        let members: Vec<usize> =
            (0..machines.len()).filter(|&n| machines[n].config.block == block).collect();
        let programs: Vec<&Program> = members.iter().map(|&n| &machines[n].program).collect();
        let offsets = memory::place(&programs).map_err(|(n, why)| {
            tables[members[n]]
                .error("", why)
                .hint("another block has 32 more: give this state machine `block = 1`")
        })?;
        let mut memory = [0; 32];
        for (&n, &offset) in members.iter().zip(&offsets) {
            let words = machines[n]
                .program
                .words
                .iter()
                .map(|&word| memory::relocate(word, offset, machines[n].config.gpio_base));
            for (slot, word) in memory[usize::from(offset)..].iter_mut().zip(words) {
                *slot = word;
            }
        }
        for (&n, &offset) in members.iter().zip(&offsets) {
            tables[n].load(&mut machines[n], offset, memory)?;
            tables[n].note_defaults(&machines[n], assumed);
        }
    }
    for (position, (sm, table)) in machines.iter().zip(&tables).enumerate() {
        let shared = |other: &Sm| other.written_pins() & sm.written_pins();
        let is_in_conflict = |other: &&Sm| other.config.block != sm.config.block && !shared(other).is_empty();
        if let Some(other) = machines[..position].iter().find(is_in_conflict) {
            let message = format!("{} and {} both write {}", other.name(), sm.name(), shared(other));
            return Err(table.error("block", message).hint("a GPIO can be connected to only one PIO block"));
        }
    }
    Ok(machines)
}
