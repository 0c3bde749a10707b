//! The single-cycle IO block, but for its view of the pads.

use pioscope_core::{Frequency, Mcu, Span};

use super::access::Access;
use super::interpolator::Interpolator;
use super::mailbox::Mailbox;
use crate::counter::Counter;
use crate::map::by_chip;

pub(crate) const GPIO_REGISTERS: std::ops::Range<u32> = 0x10..0x50;
pub(crate) const SPINLOCK_STATE: u32 = 0x5c;
pub(crate) const SPINLOCKS: std::ops::Range<u32> = 0x100..0x180;

/// One core's hardware divider, which only the RP2040 has. The fabric keeps its time.
#[derive(Clone, Copy, Debug, Default)]
struct Divider {
    dividend: u32,
    divisor: u32,
    quotient: u32,
    remainder: u32,
    dirty: bool,
}

impl Divider {
    fn read(&mut self, offset: u32) -> u32 {
        self.dirty &= offset != 0x70;
        match offset {
            0x60 | 0x68 => self.dividend,
            0x64 | 0x6c => self.divisor,
            0x70 => self.quotient,
            0x74 => self.remainder,
            _ => 1 | u32::from(self.dirty) << 1,
        }
    }

    /// A write to either operand starts a division.
    fn write(&mut self, offset: u32, value: u32) {
        self.dirty = true;
        match offset {
            0x60 | 0x68 => self.dividend = value,
            0x64 | 0x6c => self.divisor = value,
            0x70 => return self.quotient = value,
            _ => return self.remainder = value,
        }
        let top = self.dividend as i32;
        let bottom = self.divisor as i32;
        (self.quotient, self.remainder) = match (offset >= 0x68, self.divisor) {
            (signed, 0) => (if signed && top < 0 { 1 } else { u32::MAX }, self.dividend),
            (false, divisor) => (self.dividend / divisor, self.dividend % divisor),
            (true, _) => (top.wrapping_div(bottom) as u32, top.wrapping_rem(bottom) as u32),
        };
    }
}

/// What a loop may change and still be only waiting. A trial keeps a copy, and puts it back.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Scratch {
    pub spinlocks: u32,
    dividers: [Divider; 2],
}

/// The levels and the output enables, with a bit for each GPIO. The QSPI and USB pins lie above them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Outputs(pub [u64; 2]);

impl Outputs {
    /// Which of the two an offset is for, the first bit of its half, and whether it writes, sets, clears or flips.
    fn decode(mcu: Mcu, offset: u32) -> (usize, u32, u32) {
        let index = (offset - GPIO_REGISTERS.start) / 4;
        let (enables, upper, operation) =
            by_chip(mcu, (index / 4 % 2, index / 8, index % 4), (index / 8, index % 2, index / 2 % 4));
        (enables as usize, 32 * upper, operation)
    }

    pub fn after_write(mut self, mcu: Mcu, offset: u32, value: u32) -> Self {
        let (which, first, operation) = Self::decode(mcu, offset);
        let old = self.0[which];
        let bits = u64::from(value) << first;
        self.0[which] = match operation {
            0 => old & !(0xffff_ffff << first) | bits,
            1 => old | bits,
            2 => old & !bits,
            _ => old ^ bits,
        };
        self
    }
}

pub(crate) struct Sio {
    mcu: Mcu,
    pub outputs: Outputs,
    pub scratch: Scratch,
    pub mailbox: Mailbox,
    interpolators: [[Interpolator; 2]; 2],
    doorbells: [u32; 2],
    /// The RP2350's RISC-V platform timer, which the Arm cores can use too.
    time: Counter,
    time_control: u32,
    time_compares: [u64; 2],
}

impl Sio {
    pub fn new(mcu: Mcu) -> Self {
        Self {
            mcu,
            outputs: Outputs::default(),
            scratch: Scratch::default(),
            mailbox: Mailbox::new(by_chip(mcu, 8, 4)),
            interpolators: Default::default(),
            doorbells: [0; 2],
            time: Counter::default(),
            time_control: 0xd,
            time_compares: [u64::MAX; 2],
        }
    }

    pub fn set_clocks(&mut self, now: Span, tick: Option<Frequency>, system: Option<Frequency>) {
        let rate = if self.time_control & 2 == 0 { tick } else { system };
        self.time.set_rate(now, rate.filter(|_| self.time_control & 1 == 1));
    }

    pub fn counts_ticks(&self) -> bool {
        self.time_control & 2 == 0
    }

    /// From when a core's MTIMECMP interrupt is high.
    pub fn compare_at(&self, core: usize) -> Option<Span> {
        match self.time_compares[core] {
            u64::MAX => None,
            count => self.time.reaches(count),
        }
    }

    /// The interrupt lines of the FIFOs and doorbells, as one core sees them.
    pub fn lines(&self, core: usize) -> u64 {
        let fifo = |core: usize| u64::from(self.mailbox.line(core));
        by_chip(
            self.mcu,
            fifo(0) << 15 | fifo(1) << 16,
            fifo(core) << 25 | u64::from(self.doorbells[core] != 0) << 26,
        )
    }

    pub fn read(&mut self, core: usize, offset: u32, access: &mut Access) -> u32 {
        let half = |word: u64| (word >> (8 * (offset & 4))) as u32;
        match (offset, self.mcu) {
            (0, _) => core as u32,
            (0x10..0x50, mcu) => match Outputs::decode(mcu, offset) {
                (which, first, 0) => (self.outputs.0[which] >> first) as u32,
                _ => 0,
            },
            (0x50, _) => self.mailbox.status(core),
            (0x58, _) if access.may_change() => self.mailbox.pop(core),
            (SPINLOCK_STATE, _) => self.scratch.spinlocks,
            (0x60..0x7c, Mcu::Rp2040) => self.scratch.dividers[core].read(offset),
            (0x80..0x100, mcu) => match offset as usize / 4 % 16 {
                index if Interpolator::pops(index) && !access.may_change() => 0,
                index => self.interpolators[core][offset as usize / 0x40 % 2].read(mcu, index),
            },
            (0x100..0x180, _) => {
                let won = 1 << (offset / 4 % 32) & !self.scratch.spinlocks;
                self.scratch.spinlocks |= won;
                won
            }
            (0x180 | 0x184, Mcu::Rp2350) => self.doorbells[1 - core],
            (0x188 | 0x18c, Mcu::Rp2350) => self.doorbells[core],
            (0x1a4, Mcu::Rp2350) => self.time_control,
            (0x1b0 | 0x1b4, Mcu::Rp2350) => half(self.time.at(access.observe_time())),
            (0x1b8 | 0x1bc, Mcu::Rp2350) => half(self.time_compares[core]),
            (0x1c0..0x1e8, Mcu::Rp2350) => {
                access.unmodelled("the TMDS encoder");
                0
            }
            _ => 0,
        }
    }

    /// Carries out a write if it changes only the [`Scratch`], and says whether it did.
    pub fn write_scratch(&mut self, core: usize, offset: u32, value: u32) -> bool {
        match (offset, self.mcu) {
            (0x60..0x78, Mcu::Rp2040) => self.scratch.dividers[core].write(offset, value),
            (0x100..0x180, _) => self.scratch.spinlocks &= !(1 << (offset / 4 % 32)),
            _ => return false,
        }
        true
    }

    /// Carries out any other write, but to the outputs. Returns whether the writer gets an event.
    pub fn write(&mut self, core: usize, offset: u32, value: u32, access: &Access) -> bool {
        let with_half =
            |word: u64| word & !(0xffff_ffff << (8 * (offset & 4))) | u64::from(value) << (8 * (offset & 4));
        match (offset, self.mcu) {
            (0x50, _) => self.mailbox.clear_errors(core),
            (0x54, _) => return self.mailbox.push(core, value),
            (0x80..0x100, _) => {
                let which = offset as usize / 0x40 % 2;
                self.interpolators[core][which].write(which == 1, offset as usize / 4 % 16, value);
            }
            (0x180, Mcu::Rp2350) => self.doorbells[1 - core] |= value & 0xff,
            (0x184, Mcu::Rp2350) => self.doorbells[1 - core] &= !value,
            (0x188, Mcu::Rp2350) => self.doorbells[core] |= value & 0xff,
            (0x18c, Mcu::Rp2350) => self.doorbells[core] &= !value,
            (0x1a4, Mcu::Rp2350) => self.time_control = value,
            (0x1b0 | 0x1b4, Mcu::Rp2350) => {
                self.time.set(access.time(), with_half(self.time.at(access.time())))
            }
            (0x1b8 | 0x1bc, Mcu::Rp2350) => self.time_compares[core] = with_half(self.time_compares[core]),
            _ => {}
        }
        false
    }
}
