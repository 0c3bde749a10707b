//! The microcontroller and the clock, which give pins and times their meaning.

use pioscope_core::{Clocks, Frequency, Mcu, PinSet};

use crate::error::Result;
use crate::limits;
use crate::spec::BenchFile;
use crate::spec::values::At;

/// What every part of a bench is validated against.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub file: &'a BenchFile,
    pub mcu: Mcu,
    pub sys_clock: Frequency,
}

impl Scope<'_> {
    pub fn pins(&self, pins: &[u8], path: &str) -> Result<PinSet> {
        pins.iter().map(|&pin| self.file.pin(pin, self.mcu, path)).collect()
    }

    pub fn clock(&self, at: At, path: &str) -> Result<Clocks> {
        match at.in_clocks(self.sys_clock) {
            clock if clock <= limits::CLOCKS => Ok(clock),
            clock => {
                Err(self.file.error(path, format!("clock {clock} is past the limit of {}", limits::CLOCKS)))
            }
        }
    }
}
