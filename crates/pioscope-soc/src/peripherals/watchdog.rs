//! The watchdog.

use pioscope_core::{Frequency, Mcu, Span};

use super::access::{Access, Bank, Write};
use crate::counter::Counter;
use crate::map::by_chip;
use crate::outcome::Cause;

pub(crate) const LOAD: u32 = 4;
const COUNT_MASK: u32 = 0xff_ffff;

pub(crate) struct Watchdog {
    bank: Bank,
    /// It counts up from 0 at each load.
    counter: Counter,
}

impl Watchdog {
    pub fn new() -> Self {
        Self { bank: Bank::new(&[(0, 0x0700_0000)]), counter: Counter::default() }
    }

    pub fn set_clock(&mut self, mcu: Mcu, now: Span, tick: Option<Frequency>) {
        // It counts twice on each tick (erratum RP2040-E1).
        let rate = tick.and_then(|tick| tick.scaled(by_chip(mcu, 2, 1), 1));
        self.counter.set_rate(now, rate.filter(|_| self.bank.bit(0, 30)));
    }

    /// When it resets the chip, unless it is loaded again.
    pub fn expires_at(&self) -> Option<Span> {
        self.counter.when((self.bank.get(LOAD) & COUNT_MASK).into()).filter(|_| self.bank.bit(0, 30))
    }

    pub fn read(&self, offset: u32, access: &mut Access) -> u32 {
        match offset {
            0 => {
                let left = u64::from(self.bank.get(LOAD) & COUNT_MASK);
                self.bank.get(0) & !COUNT_MASK
                    | left.saturating_sub(self.counter.at(access.observe_time())) as u32
            }
            // REASON is that of a power-on.
            LOAD | 8 => 0,
            _ => self.bank.get(offset),
        }
    }

    pub fn write(&mut self, write: Write, access: &mut Access) {
        let value = self.bank.write(write);
        if write.offset == LOAD {
            self.counter.set(access.time(), 0);
        } else if write.offset == 0 && value >> 31 == 1 {
            access.effects.stop = Some(Cause::Halt("the firmware reset the chip through the watchdog"));
        }
    }
}
