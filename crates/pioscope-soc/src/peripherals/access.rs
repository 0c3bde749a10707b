//! What every block of registers needs: atomic writes, plain storage, and the circumstances of an access.

use pioscope_core::{Clocks, Span, Timeline};

use crate::outcome::{Assumed, Cause};

/// A write to a register, through one of its four aliases.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Write {
    /// The register, from the start of its block.
    pub offset: u32,
    /// What was written. A register that clears the bits written does so through any alias.
    pub bits: u32,
    alias: u32,
}

impl Write {
    pub fn new(address: u32, bits: u32) -> Self {
        Self { offset: address & 0xffc, bits, alias: address >> 12 & 3 }
    }

    /// The value that it leaves in a register.
    pub fn onto(self, old: u32) -> u32 {
        match self.alias {
            0 => self.bits,
            1 => old ^ self.bits,
            2 => old | self.bits,
            _ => old & !self.bits,
        }
    }

    pub fn apply(self, register: &mut u32) {
        *register = self.onto(*register);
    }
}

/// Registers that keep what is written to them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bank(Vec<u32>);

impl Bank {
    /// A bank with these offsets and values after reset. The rest are 0.
    pub fn new(values: &[(u32, u32)]) -> Self {
        let mut bank = Self::default();
        values.iter().for_each(|&(offset, value)| bank.set(offset, value));
        bank
    }

    pub fn get(&self, offset: u32) -> u32 {
        self.0.get(offset as usize / 4).copied().unwrap_or(0)
    }

    /// The field of `bits` bits that begins at bit `lowest`.
    pub fn field(&self, offset: u32, lowest: u32, bits: u32) -> u32 {
        self.get(offset) >> lowest & ((1 << bits) - 1)
    }

    pub fn bit(&self, offset: u32, bit: u32) -> bool {
        self.get(offset) >> bit & 1 == 1
    }

    pub fn set(&mut self, offset: u32, value: u32) {
        let index = offset as usize / 4;
        if self.0.len() <= index {
            self.0.resize(index + 1, 0);
        }
        self.0[index] = value;
    }

    /// Carries out a write, and returns the new value.
    pub fn write(&mut self, write: Write) -> u32 {
        let value = write.onto(self.get(write.offset));
        self.set(write.offset, value);
        value
    }
}

/// The circumstances of one access, and what came of it beside a value.
pub(crate) struct Access<'a> {
    timeline: &'a Timeline,
    /// The clock on which it happens.
    pub now: Clocks,
    /// The clock that counters are to show, if this is only a trial.
    trial_clock: Option<Clocks>,
    pub effects: Effects,
}

/// What the bus must do after an access.
#[derive(Debug, Default)]
pub(crate) struct Effects {
    /// The answer changes with time alone.
    pub observed_time: bool,
    /// It changed something, or would have but for being a trial.
    pub changed: bool,
    pub assumed: Option<Assumed>,
    pub stop: Option<Cause>,
    /// Clocks that the processor is to lose, in place of a short wait that is not modelled.
    pub stall: Clocks,
}

impl<'a> Access<'a> {
    pub fn new(timeline: &'a Timeline, now: Clocks, trial_clock: Option<Clocks>) -> Self {
        Self { timeline, now, trial_clock, effects: Effects::default() }
    }

    pub fn time(&self) -> Span {
        self.timeline.time_of(self.now)
    }

    /// The clock, for a value that the firmware will see.
    pub fn observe_clock(&mut self) -> Clocks {
        self.effects.observed_time = true;
        self.trial_clock.unwrap_or(self.now)
    }

    /// The time, for a value that the firmware will see.
    pub fn observe_time(&mut self) -> Span {
        self.timeline.time_of(self.observe_clock())
    }

    /// Whether a read may have its effect, such as taking a word from a FIFO.
    pub fn may_change(&mut self) -> bool {
        self.effects.changed = true;
        self.trial_clock.is_none()
    }

    pub fn assume(&mut self, about: Assumed) {
        self.effects.assumed = Some(about);
    }

    pub fn stall_for(&mut self, time: Span) {
        self.effects.stall = self.timeline.clock_at(self.time().saturating_add(time)) - self.now;
    }

    pub fn unmodelled(&mut self, what: &str) {
        self.effects.stop = Some(Cause::Unmodelled { what: what.into(), address: None });
    }
}
