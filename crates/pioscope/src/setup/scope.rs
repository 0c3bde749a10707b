//! The microcontroller and the clock, which give pins and times their meaning.

use pioscope_check::units::Frequency;

use crate::error::Result;
use crate::spec::Origin;
use crate::spec::values::At;
use crate::{Mcu, limits};

/// What every part of a bench is validated against.
#[derive(Clone, Copy)]
pub(crate) struct Site<'a> {
    pub origin: &'a Origin,
    pub mcu: Mcu,
    pub sys_clock: Frequency,
}

impl Site<'_> {
    pub fn pins(&self, pins: &[u8], path: &str) -> Result<u64> {
        pins.iter().try_fold(0, |mask, &pin| Ok(mask | 1 << self.origin.pin(pin, self.mcu, path)?))
    }

    pub fn clock(&self, at: At, path: &str) -> Result<u64> {
        match at.in_clocks(self.sys_clock) {
            clock @ ..=limits::CLOCKS => Ok(clock),
            clock => {
                Err(self.origin.error(path, format!("clock {clock} is past the limit of {}", limits::CLOCKS)))
            }
        }
    }
}
