//! The clocks for the time of day: the RP2040's RTC, and the RP2350's power manager with its timer.

use pioscope_core::Frequency;

use super::access::{Access, Bank, Write};
use crate::counter::Counter;
use crate::outcome::Cause;

/// The RTC. It counts the seconds of a day, and keeps the date that it was given.
#[derive(Default)]
pub(crate) struct Rtc {
    bank: Bank,
    seconds: Counter,
}

impl Rtc {
    const CTRL: u32 = 0xc;
    const LOAD: u32 = 1 << 4;

    pub fn read(&self, offset: u32, access: &mut Access) -> u32 {
        match offset {
            // RTC_ACTIVE follows RTC_ENABLE, and MATCH_ACTIVE follows MATCH_ENA.
            Self::CTRL => self.bank.get(offset) & 0x101 | self.bank.field(offset, 0, 1) << 1,
            0x10 => self.bank.get(offset) & !(1 << 29) | self.bank.field(offset, 28, 1) << 29,
            0x18 => self.bank.get(4),
            0x1c => {
                let seconds = (self.seconds.at(access.observe_time()) % 86_400) as u32;
                self.bank.get(8) & 0x0700_0000
                    | (seconds / 3600) << 16
                    | (seconds / 60 % 60) << 8
                    | (seconds % 60)
            }
            _ => self.bank.get(offset),
        }
    }

    pub fn write(&mut self, write: Write, access: &mut Access) {
        if self.bank.write(write) & Self::LOAD != 0 && write.offset == Self::CTRL {
            let [hours, minutes, seconds] = [16, 8, 0].map(|lowest| self.bank.field(8, lowest, 6));
            self.seconds.set(access.time(), (hours * 3600 + minutes * 60 + seconds).into());
            self.bank.set(Self::CTRL, self.bank.get(Self::CTRL) & !Self::LOAD);
        }
        self.seconds.set_rate(access.time(), self.bank.bit(Self::CTRL, 0).then_some(Frequency::hz(1)));
        if self.bank.bit(0x10, 28) && self.bank.bit(0x24, 0) {
            access.unmodelled("the RTC's alarm");
        }
    }
}

/// POWMAN.
pub(crate) struct Power {
    bank: Bank,
    milliseconds: Counter,
}

impl Power {
    const STATE: u32 = 0x38;
    const TIMER: u32 = 0x88;

    pub fn new() -> Self {
        let values = [(4, 0x8050), (8, 0x10), (0xc, 0xb0), (0x1c, 0xb1), (0x28, 0x203), (0x2c, 1 << 16)];
        Self {
            bank: Bank::new(&[&values[..], &[(Self::TIMER, 1 << 17)]].concat()),
            milliseconds: Counter::default(),
        }
    }

    pub fn read(&self, offset: u32, access: &mut Access) -> u32 {
        match offset {
            0x70 => (self.milliseconds.at(access.observe_time()) >> 32) as u32,
            0x74 => self.milliseconds.at(access.observe_time()) as u32,
            _ => self.bank.get(offset),
        }
    }

    pub fn write(&mut self, write: Write, access: &mut Access) {
        let offset = write.offset;
        let now = access.time();
        let old = self.bank.get(write.offset);
        // Most of its registers take a password in their upper half.
        if !(0xb0..0xe0).contains(&offset) && write.bits >> 16 != 0x5afe {
            return;
        }
        let value = if (0xb0..0xe0).contains(&offset) { write.onto(old) } else { write.onto(old) & 0xffff };
        self.bank.set(offset, value);
        match offset {
            Self::STATE if value & 0x80 != 0 => {
                access.effects.stop =
                    Some(Cause::Halt("the cores were powered down, and waking is not modelled"));
            }
            0x60..0x70 => {
                let parts = [0x60, 0x64, 0x68, 0x6c].map(|offset| u64::from(self.bank.get(offset)));
                self.milliseconds.set(now, parts.into_iter().fold(0, |time, part| time << 16 | part));
            }
            Self::TIMER => {
                // Each USE bit clears itself, and sets its USING bit.
                let using = if value & 0x200 != 0 {
                    1 << 16
                } else if value & 0x100 != 0 {
                    1 << 17
                } else {
                    old
                };
                self.bank.set(offset, value & 0x33 | using & 0x3_0000);
                if value & 4 != 0 {
                    self.milliseconds.set(now, 0);
                }
                self.milliseconds.set_rate(now, (value & 2 != 0).then_some(Frequency::hz(1000)));
                if value & 0x10 != 0 {
                    access.unmodelled("the always-on timer's alarm");
                }
            }
            _ => {}
        }
    }
}
