//! The ADC, with a steady voltage on every input.

use pioscope_core::{Frequency, Span};

use super::access::{Access, Bank, Write};
use crate::counter::Counter;
use crate::outcome::Assumed;

const CS: u32 = 0;
const FCS: u32 = 8;
const START_ONCE: u32 = 4;
/// The only clock at which it meets its specification.
const CLOCK: Frequency = Frequency::hz(48_000_000);
const CONVERSION_CLOCKS: u64 = 96;
const DEPTH: u64 = 4;

#[derive(Default)]
pub(crate) struct Adc {
    bank: Bank,
    /// How many results have gone into the FIFO, and how many have come out or been lost.
    results: Counter,
    taken: u64,
}

impl Adc {
    fn level(&self, time: Span) -> u64 {
        self.results.at(time).saturating_sub(self.taken).min(DEPTH)
    }

    /// From when the FIFO holds enough for an interrupt or a DMA request.
    pub fn ready_at(&self) -> Option<Span> {
        self.results.reaches(self.taken + u64::from(self.bank.field(FCS, 24, 4).max(1)))
    }

    pub fn interrupt_at(&self) -> Option<Span> {
        self.bank.bit(0x18, 0).then(|| self.ready_at()).flatten()
    }

    fn sample(&self, access: &mut Access) -> u32 {
        access.assume(Assumed::Adc);
        // The temperature sensor gives 0.706 V of 3.3 V at 27 °C.
        if self.bank.bit(CS, 1) && matches!(self.bank.field(CS, 12, 4), 4 | 8) { 876 } else { 2048 }
    }

    pub fn read(&mut self, offset: u32, access: &mut Access) -> u32 {
        match offset {
            CS => self.bank.get(CS) & !0x704 | self.bank.field(CS, 0, 1) << 8,
            0x04 => self.sample(access),
            FCS => {
                let level = self.level(access.observe_time());
                let flags = u32::from(level == DEPTH) << 9 | u32::from(level == 0) << 8;
                self.bank.get(FCS) & 0x0f00_000f | (level as u32) << 16 | flags
            }
            0x0c => {
                if access.may_change() {
                    self.taken = self.results.at(access.time()) - self.level(access.time()).saturating_sub(1);
                }
                self.sample(access) >> (4 * self.bank.field(FCS, 1, 1))
            }
            0x14 | 0x20 => {
                let from = if offset == 0x14 { self.ready_at() } else { self.interrupt_at() };
                from.is_some_and(|time| time <= access.observe_time()).into()
            }
            _ => self.bank.get(offset),
        }
    }

    pub fn write(&mut self, write: Write, access: &mut Access) {
        let value = self.bank.write(write);
        let now = access.time();
        let to_fifo = self.bank.bit(FCS, 0) && self.bank.bit(CS, 0);
        if write.offset == CS && value & START_ONCE != 0 {
            self.bank.set(CS, value & !START_ONCE);
            self.results.set(now, self.results.at(now) + u64::from(to_fifo));
            access.stall_for(CLOCK.span_of(CONVERSION_CLOCKS));
        }
        let in_256ths = (u64::from(self.bank.field(0x10, 0, 24)) + 256).max(CONVERSION_CLOCKS * 256);
        self.results.set_rate(now, CLOCK.scaled(256, in_256ths).filter(|_| to_fifo && self.bank.bit(CS, 3)));
    }
}
