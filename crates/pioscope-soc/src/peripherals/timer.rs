//! The 64-bit timer and its four alarms.

use pioscope_core::{Frequency, Mcu, Span};

use super::access::{Access, Write};
use crate::counter::Counter;

#[derive(Clone, Debug, Default)]
pub(crate) struct Timer {
    counter: Counter,
    alarms: [u32; 4],
    /// The count at which each armed alarm fires.
    armed: [Option<u64>; 4],
    /// TIMELW until TIMEHW is written, and TIMEHR from when TIMELR was read.
    written_low: u32,
    latched_high: u32,
    paused: u32,
    locked: u32,
    /// Whether it counts system clocks instead of ticks.
    source: u32,
    raised: u32,
    enabled: u32,
    forced: u32,
}

/// An offset as the RP2350 has it, where LOCKED and SOURCE come before the interrupt registers.
fn widened(mcu: Mcu, offset: u32) -> u32 {
    if mcu == Mcu::Rp2040 && offset >= 0x34 { offset + 8 } else { offset }
}

impl Timer {
    pub fn set_clocks(&mut self, now: Span, tick: Option<Frequency>, system: Option<Frequency>) {
        let rate = if self.source & 1 == 1 { system } else { tick };
        self.counter.set_rate(now, rate.filter(|_| self.paused & 1 == 0));
    }

    pub fn counts_ticks(&self) -> bool {
        self.source & 1 == 0
    }

    /// Fires the alarms whose time has come, and returns the time of the next.
    pub fn update(&mut self, now: Span) -> Option<Span> {
        let mut next = None;
        for (alarm, armed) in self.armed.iter_mut().enumerate() {
            match armed.and_then(|count| self.counter.when(count)) {
                Some(time) if time <= now => (*armed, self.raised) = (None, self.raised | 1 << alarm),
                Some(time) => next = Some(next.map_or(time, |next: Span| next.min(time))),
                None => {}
            }
        }
        next
    }

    /// A bit for each alarm's interrupt line.
    pub fn lines(&self) -> u32 {
        (self.raised & self.enabled | self.forced) & 0xf
    }

    pub fn read(&mut self, mcu: Mcu, offset: u32, access: &mut Access) -> u32 {
        match widened(mcu, offset) {
            0x08 => self.latched_high,
            0x0c => {
                let count = self.counter.at(access.observe_time());
                if self.latched_high != (count >> 32) as u32 && access.may_change() {
                    self.latched_high = (count >> 32) as u32;
                }
                count as u32
            }
            0x10..0x20 => self.alarms[offset as usize / 4 % 4],
            0x20 => self.armed.iter().rfold(0, |bits, armed| bits << 1 | u32::from(armed.is_some())),
            0x24 => (self.counter.at(access.observe_time()) >> 32) as u32,
            0x28 => self.counter.at(access.observe_time()) as u32,
            0x30 => self.paused,
            0x34 => self.locked,
            0x38 => self.source,
            0x3c => self.raised,
            0x40 => self.enabled,
            0x44 => self.forced,
            0x48 => self.lines(),
            _ => 0,
        }
    }

    /// Returns whether its rate may have changed.
    pub fn write(&mut self, mcu: Mcu, write: Write, now: Span) -> bool {
        let offset = widened(mcu, write.offset);
        match offset {
            _ if self.locked & 1 == 1 => {}
            0x00 => {
                self.counter.set(now, u64::from(write.bits) << 32 | u64::from(self.written_low));
                for alarm in 0..4 {
                    self.armed[alarm] = self.armed[alarm].map(|_| self.next_match(alarm, now));
                }
            }
            0x04 => self.written_low = write.bits,
            0x10..0x20 => {
                let alarm = offset as usize / 4 % 4;
                write.apply(&mut self.alarms[alarm]);
                self.armed[alarm] = Some(self.next_match(alarm, now));
            }
            0x20 => {
                (0..4).filter(|alarm| write.bits >> alarm & 1 == 1).for_each(|alarm| self.armed[alarm] = None)
            }
            0x30 => write.apply(&mut self.paused),
            0x34 => write.apply(&mut self.locked),
            0x38 => write.apply(&mut self.source),
            0x3c => self.raised &= !write.bits,
            0x40 => write.apply(&mut self.enabled),
            0x44 => write.apply(&mut self.forced),
            _ => {}
        }
        matches!(offset, 0x30 | 0x38)
    }

    /// An alarm compares the low word for equality, so that one set in the past waits for the count to wrap.
    fn next_match(&self, alarm: usize, now: Span) -> u64 {
        let count = self.counter.at(now);
        count.wrapping_add(self.alarms[alarm].wrapping_sub(count as u32).into())
    }
}
