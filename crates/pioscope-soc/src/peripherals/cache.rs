//! Which lines of flash the XIP cache holds. It has 16 KiB in two ways (RP2350 datasheet 4.4.1).

use crate::map::FLASH;

pub(crate) const LINE_BYTES: u32 = 8;
const SETS: usize = 1024;

pub(crate) struct Cache {
    /// The lines of each set, the one used last first. No line of flash has the number 0.
    sets: Box<[[u32; 2]; SETS]>,
    pub is_enabled: bool,
}

impl Cache {
    pub fn new() -> Self {
        Self { sets: Box::new([[0; 2]; SETS]), is_enabled: true }
    }

    pub fn flush(&mut self) {
        self.sets.fill([0; 2]);
    }

    /// Makes an access, and returns whether its line was there. Any alias but the usual one is taken to miss.
    #[inline]
    pub fn hits(&mut self, address: u32) -> bool {
        if !self.is_enabled || address >> 24 != FLASH >> 24 {
            return false;
        }
        let line = address / LINE_BYTES;
        let set = &mut self.sets[line as usize % SETS];
        if set[0] == line {
            return true;
        }
        let was_there = set[1] == line;
        *set = [line, set[0]];
        was_there
    }
}
