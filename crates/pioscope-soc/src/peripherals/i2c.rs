//! An I2C controller on a bus where no device answers.

use pioscope_core::Clocks;

use super::access::{Access, Bank, Write};
use crate::outcome::Assumed;

const TX_EMPTY: u32 = 1 << 4;
const TX_ABORT: u32 = 1 << 6;
const STOP: u32 = 1 << 9;
const START: u32 = 1 << 10;
const ENABLE: u32 = 0x6c;

pub(crate) struct I2c {
    bank: Bank,
    /// The interrupts that stay until they are cleared.
    raised: u32,
}

impl I2c {
    pub fn new() -> Self {
        let values = [(0, 0x65), (4, 0x55), (8, 0x55), (0x14, 0x28), (0x18, 0x2f), (0x1c, 6), (0x20, 0xd)];
        let more = [(0x30, 0x8ff), (0x7c, 1), (0xa0, 7), (0xf8, 0x3230_312a), (0xfc, 0x4457_0140)];
        Self { bank: Bank::new(&[&values[..], &more].concat()), raised: 0 }
    }

    fn raw(&self) -> u32 {
        self.raised | (self.bank.field(ENABLE, 0, 1) * TX_EMPTY)
    }

    pub fn line(&self) -> bool {
        self.raw() & self.bank.get(0x30) != 0
    }

    pub fn read(&mut self, offset: u32, access: &mut Access) -> u32 {
        let cleared = match offset {
            0x2c => return self.raw() & self.bank.get(0x30),
            0x34 => return self.raw(),
            // The TX FIFO is empty and not full.
            0x70 => return 6,
            // The address was not acknowledged.
            0x80 => return u32::from(self.raised & TX_ABORT != 0),
            0x9c => return self.bank.field(ENABLE, 0, 1),
            0x40 => u32::MAX,
            0x54 => TX_ABORT,
            0x60 => STOP,
            0x64 => START,
            _ => return self.bank.get(offset),
        };
        let was_raised = self.raised & cleared != 0;
        if was_raised && access.may_change() {
            self.raised &= !cleared;
        }
        was_raised.into()
    }

    pub fn write(&mut self, write: Write, access: &mut Access) {
        if write.offset == 0x10 {
            if self.raised & TX_ABORT == 0 && self.bank.bit(0, 0) {
                // A start, an address, its missing acknowledgement and a stop.
                let counts = if self.bank.field(0, 1, 2) == 1 { 0x14 } else { 0x1c };
                access.effects.stall = Clocks(
                    11 * u64::from(self.bank.field(counts, 0, 16) + self.bank.field(counts + 4, 0, 16)),
                );
                self.raised |= START | TX_ABORT | STOP;
            }
            access.assume(Assumed::I2c);
        } else if self.bank.write(write) & 2 != 0 && write.offset == ENABLE {
            // An abort is over at once.
            self.bank.set(ENABLE, self.bank.get(ENABLE) & !2);
            self.raised |= TX_ABORT;
        }
    }
}
