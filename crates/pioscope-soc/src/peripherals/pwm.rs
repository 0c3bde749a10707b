//! The PWM slices as timers. They count, wrap, interrupt and pace DMA, and drive no pin.

use pioscope_core::{Clocks, Mcu};

use super::access::{Access, Bank, Write};
use crate::map::by_chip;

const SLICE_BYTES: u32 = 0x14;
const DIV: u32 = 4;
const CTR: u32 = 8;
const TOP: u32 = 0x10;

#[derive(Clone, Copy, Default)]
struct Slice {
    /// It was `step` counts into its period on clock `since`.
    step: u64,
    since: Clocks,
    /// The wraps up to this clock are in [`Pwm::raised`], or have been cleared.
    seen: Clocks,
}

pub(crate) struct Pwm {
    bank: Bank,
    slices: Vec<Slice>,
    raised: u32,
}

impl Pwm {
    pub fn new(mcu: Mcu) -> Self {
        let count = by_chip(mcu, 8, 12);
        let values = (0..count)
            .flat_map(|slice| [(SLICE_BYTES * slice + DIV, 16), (SLICE_BYTES * slice + TOP, 0xffff)]);
        let bank = Bank::new(&values.collect::<Vec<_>>());
        Self { bank, slices: vec![Slice::default(); count as usize], raised: 0 }
    }

    /// The offset of EN. INTR and the three registers of each line follow it.
    fn shared(&self) -> u32 {
        SLICE_BYTES * self.slices.len() as u32
    }

    /// A slice's counts to a period, and its divider in 16ths if it runs freely.
    fn timing(&self, slice: usize) -> (u64, Option<u64>) {
        let base = SLICE_BYTES * slice as u32;
        let period = u64::from(self.bank.field(base + TOP, 0, 16) + 1) << self.bank.field(base, 1, 1);
        let divider = u64::from(self.bank.field(base + DIV, 0, 12));
        (
            period,
            (self.bank.get(base) & 0x31 == 1).then_some(if divider < 16 { divider + 4096 } else { divider }),
        )
    }

    fn steps(&self, slice: usize, clock: Clocks) -> u64 {
        let Slice { step, since, .. } = self.slices[slice];
        step + self.timing(slice).1.map_or(0, |divider| clock.saturating_sub(since).0 * 16 / divider)
    }

    /// The first clock after `clock` on which a slice wraps.
    pub fn next_wrap(&self, slice: usize, clock: Clocks) -> Option<Clocks> {
        let (period, divider) = self.timing(slice);
        let Slice { step, since, .. } = self.slices[slice];
        let steps = (self.steps(slice, clock) / period + 1) * period - step;
        Some(since + Clocks((steps * divider?).div_ceil(16)))
    }

    fn raw(&self, clock: Clocks) -> u32 {
        let wrapped =
            |slice: usize| self.next_wrap(slice, self.slices[slice].seen).is_some_and(|at| at <= clock);
        (0..self.slices.len()).fold(self.raised, |bits, slice| bits | u32::from(wrapped(slice)) << slice)
    }

    /// The first clock on which interrupt line 0 or 1 is high.
    pub fn interrupt_at(&self, line: u32) -> Option<Clocks> {
        let [enabled, forced] = [8, 12].map(|offset| self.bank.get(self.shared() + offset + 12 * line));
        if self.raised & enabled | forced != 0 {
            return Some(Clocks::ZERO);
        }
        let slices = (0..self.slices.len()).filter(|slice| enabled >> slice & 1 == 1);
        slices.filter_map(|slice| self.next_wrap(slice, self.slices[slice].seen)).min()
    }

    pub fn read(&self, offset: u32, access: &mut Access) -> u32 {
        let slice = (offset / SLICE_BYTES) as usize;
        match offset.checked_sub(self.shared()) {
            None if offset % SLICE_BYTES == CTR => {
                let period = self.timing(slice).0;
                let top = self.bank.field(offset - CTR + TOP, 0, 16);
                let step = self.steps(slice, access.observe_clock()) % period;
                (if step > top.into() { period - 1 - step } else { step }) as u32
            }
            Some(0) => (0..self.shared() / SLICE_BYTES)
                .rfold(0, |bits, slice| bits << 1 | self.bank.field(SLICE_BYTES * slice, 0, 1)),
            Some(4) => self.raw(access.observe_clock()),
            Some(0x10 | 0x1c) => {
                self.raw(access.observe_clock()) & self.bank.get(offset - 8) | self.bank.get(offset - 4)
            }
            _ => self.bank.get(offset),
        }
    }

    pub fn write(&mut self, write: Write, access: &mut Access) {
        let now = access.now;
        let slice = (write.offset / SLICE_BYTES) as usize;
        match write.offset.checked_sub(self.shared()) {
            // CC changes only the pins.
            None if write.offset % SLICE_BYTES == 0xc => _ = self.bank.write(write),
            None => {
                self.settle(slice, now);
                let value = self.bank.write(write);
                match write.offset % SLICE_BYTES {
                    // The two bits that nudge the phase clear themselves.
                    0 => self.bank.set(write.offset, value & 0x3f),
                    CTR => self.slices[slice].step = u64::from(value & 0xffff),
                    _ => {}
                }
            }
            Some(0) => {
                let enabled = write.onto(self.read(write.offset, access));
                for slice in 0..self.slices.len() {
                    self.settle(slice, now);
                    let control = SLICE_BYTES * slice as u32;
                    self.bank.set(control, self.bank.get(control) & !1 | enabled >> slice & 1);
                }
            }
            Some(4) => {
                self.raised = self.raw(now) & !write.bits;
                self.slices.iter_mut().for_each(|slice| slice.seen = now);
            }
            Some(_) => _ = self.bank.write(write),
        }
    }

    /// Brings a slice up to date before its timing changes.
    fn settle(&mut self, slice: usize, now: Clocks) {
        self.raised |= self.raw(now) & 1 << slice;
        self.slices[slice] =
            Slice { step: self.steps(slice, now) % self.timing(slice).0, since: now, seen: now };
    }
}
