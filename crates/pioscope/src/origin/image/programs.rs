//! The words that an image wrote to instruction memory, just as it wrote them.

use std::collections::BTreeMap;

use pioscope_asm::Program;

use super::{Booted, Configured};
use crate::error::Result;
use crate::files::pio_version;

pub(crate) fn programs(booted: &Booted) -> Result<Vec<Program>> {
    // By block and origin.
    let mut places: BTreeMap<(usize, u8), Vec<Program>> = BTreeMap::new();
    let mut add = |block: usize, origin: u8, mut program: Program, memory: &[u16; 32]| {
        program.name = format!("pio{block}_at_{origin}");
        program.words = memory[usize::from(origin)..][..program.words.len()].to_vec();
        program.origin = Some(origin);
        program.locations.clear();
        let there = places.entry((block, origin)).or_default();
        if there.iter().all(|other| other.words != program.words) {
            there.push(program);
        }
    };
    for one in &booted.configured {
        add(one.machine / 4, one.sm.offset, one.sm.program.clone(), &one.configuration.memory.words);
    }
    for (block, memory) in booted.log.memories.iter().enumerate() {
        for range in memory.programs() {
            let start = usize::from(range.start);
            let ran_it = |one: &Configured| {
                one.machine / 4 == block
                    && one.sm.footprint() >> start & 1 == 1
                    && one.configuration.memory.words[start] == memory.words[start]
            };
            if !booted.configured.iter().any(ran_it) {
                // No state machine ran it, so nothing says how wide its side-set is.
                let unnamed = Program::of_words("words", vec![0; range.len()], Vec::new());
                add(
                    block,
                    range.start,
                    Program { version: pio_version(booted.setup.mcu), ..unnamed },
                    &memory.words,
                );
            }
        }
    }
    if places.is_empty() {
        return Err(booted.error("writes nothing to PIO's instruction memory"));
    }
    Ok(places.into_values().flatten().collect())
}
