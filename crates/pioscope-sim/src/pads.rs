//! The GPIOs: what PIO drives, what the outside drives, and what the synchronisers pass on.

use crate::{Config, PinRange};

/// PIO's output registers, with a bit per GPIO.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Drive {
    /// The level that each pin shows while it is an output.
    pub levels: u64,
    /// Which pins are outputs.
    pub directions: u64,
}

/// A write to some levels or some directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PinWrite {
    /// A bit for each GPIO written.
    pub mask: u64,
    /// The new values, all inside `mask`.
    pub bits: u64,
    /// Whether it writes directions instead of levels.
    pub directions: bool,
}

impl PinWrite {
    /// Writes nothing.
    pub const NONE: Self = Self { mask: 0, bits: 0, directions: false };

    /// Writes the low bits of `value` to `range`.
    #[inline(always)]
    pub fn new(config: &Config, range: PinRange, directions: bool, value: u32) -> Self {
        Self { mask: config.gpios(range), bits: config.place(range, value), directions }
    }
}

impl Drive {
    /// Carries out a write.
    #[inline(always)]
    pub fn apply(&mut self, write: &PinWrite) {
        if write.directions {
            self.directions = self.directions & !write.mask | write.bits;
        } else {
            self.levels = self.levels & !write.mask | write.bits;
        }
    }

    /// Whether the write would change nothing.
    #[inline]
    pub(crate) fn holds(&self, write: &PinWrite) -> bool {
        (if write.directions { self.directions } else { self.levels }) & write.mask == write.bits
    }
}

/// A change in what the outside drives onto a pad. Where PIO drives too, PIO wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Input {
    /// The first clock on which the pad has the level.
    pub clock: u64,
    /// The GPIO.
    pub gpio: u8,
    /// The level.
    pub level: bool,
}

/// An instruction sees a pad this many clocks late: one for the pad, and two for the synchroniser.
pub(crate) const INPUT_LATENCY: u64 = 3;
const HISTORY: usize = INPUT_LATENCY as usize + 1;

#[derive(Clone, Debug)]
pub(crate) struct Pads {
    pub drive: Drive,
    pub outside: u64,
    pub sync_bypass: u64,
    /// The GPIOs that have a pad.
    pub present: u64,
    /// A ring of the latest changes of level as (clock, levels). One a clock is enough for the latency.
    history: [(u64, u64); HISTORY],
    newest: usize,
}

impl Pads {
    pub fn new(present: u64) -> Self {
        Self {
            drive: Drive::default(),
            outside: 0,
            sync_bypass: 0,
            present,
            history: Default::default(),
            newest: 0,
        }
    }

    /// The pads' levels and which of them PIO drives, if PIO's registers were `drive`.
    #[inline(always)]
    pub fn show(&self, drive: Drive) -> (u64, u64) {
        let driven = drive.directions & self.present;
        (drive.levels & driven | self.outside & !driven, driven)
    }

    pub fn set_outside(&mut self, gpio: u8, level: bool) {
        self.outside = (self.outside & !(1 << gpio) | u64::from(level) << gpio) & self.present;
    }

    /// Makes the present levels those of `clock`, the newest in the history.
    pub fn amend(&mut self, clock: u64) {
        let levels = self.show(self.drive).0;
        match self.history[self.newest % HISTORY] {
            _ if clock == 0 => self.settle(),
            (newest, _) if newest == clock => self.history[self.newest % HISTORY].1 = levels,
            _ => self.record(clock, levels),
        }
    }

    /// Makes the present levels ones that have always been there.
    pub fn settle(&mut self) {
        self.history = [(0, self.show(self.drive).0); HISTORY];
    }

    /// Notes that the pads have `levels` from `clock` on.
    #[inline(always)]
    pub fn record(&mut self, clock: u64, levels: u64) {
        self.newest = (self.newest + 1) % HISTORY;
        self.history[self.newest] = (clock, levels);
    }

    /// Whether an instruction on clock `now` has seen the latest change.
    #[inline]
    pub fn settled(&self, now: u64) -> bool {
        now >= self.history[self.newest % HISTORY].0 + INPUT_LATENCY
    }

    /// What an instruction on clock `now` reads.
    #[inline]
    pub fn read(&self, now: u64) -> u64 {
        let change = |age: usize| self.history[(self.newest + HISTORY - age) % HISTORY];
        let after = |latency| {
            (0..HISTORY - 1)
                .map(change)
                .find(|(clock, _)| clock + latency <= now)
                .unwrap_or(change(HISTORY - 1))
                .1
        };
        after(1) & self.sync_bypass | after(INPUT_LATENCY) & !self.sync_bypass
    }
}
