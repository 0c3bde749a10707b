//! What the firmware wrote to a block's instruction memory, and which words belong together.

use std::ops::Range;
use std::sync::Arc;

use pioscope_asm::{Location, SourceText};
use pioscope_core::SideSet;

use crate::setup::addresses;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Memory {
    pub words: [u16; 32],
    /// For each address, which run of writes to consecutive addresses last reached it, counted from 1.
    loads: [u32; 32],
    /// The last address written, and the number of its run.
    latest: Option<(u8, u32)>,
}

impl Memory {
    pub(super) fn write(&mut self, address: u8, word: u16) {
        let load = match self.latest {
            Some((before, load)) if before.abs_diff(address) == 1 => load,
            latest => latest.map_or(1, |(_, load)| load.saturating_add(1)),
        };
        self.words[usize::from(address)] = word;
        self.loads[usize::from(address)] = load;
        self.latest = Some((address, load));
    }

    /// The stretches that were each written in one go. No firmware says where a program ends, but this mostly does.
    pub fn programs(&self) -> Vec<Range<u8>> {
        let mut start = 0;
        let range = |run: &[u32]| {
            start += run.len() as u8;
            (run[0] != 0).then_some(start - run.len() as u8..start)
        };
        self.loads.chunk_by(|a, b| a == b).filter_map(range).collect()
    }

    /// The smallest stretch of whole programs that has these addresses, a bit for each.
    pub fn around(&self, bits: u32) -> Range<u8> {
        let programs = self.programs();
        let whole = |address| programs.iter().find(|range| range.contains(&address)).cloned();
        let ranges = addresses(bits).map(|address| whole(address).unwrap_or(address..address + 1));
        ranges.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..1)
    }

    /// Places in a disassembly that stands in for the source. A word's line is its address.
    pub fn locations(&self, name: String, range: Range<u8>, side_set: SideSet) -> Vec<Location> {
        let (mut text, mut spans) = (String::new(), Vec::new());
        for word in range.clone().map(|address| self.words[usize::from(address)]) {
            let start = text.len();
            text += &format!("{word:#06x}  {}\n", pioscope_asm::disassemble(word, side_set));
            spans.push(start..text.len() - 1);
        }
        let file = Arc::new(SourceText { name, text });
        range
            .zip(spans)
            .map(|(line, span)| Location { file: file.clone(), line: line.into(), span })
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn programs_that_the_sdk_loads_from_the_top_down_stay_apart() {
        let mut memory = Memory::default();
        (28..32).chain(22..28).for_each(|address| memory.write(address, 0xa042));
        assert_eq!(memory.programs(), [22..28, 28..32]);
        assert_eq!(memory.around(1 << 29), 28..32);
        assert_eq!(memory.around(1 << 29 | 1 << 23), 22..32);
    }
}
