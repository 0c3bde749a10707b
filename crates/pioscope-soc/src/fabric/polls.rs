//! Telling a loop that waits for a register from one that works and also reads a register.
//!
//! If two laps read the same values, a loop that only waits ends both with the same in the core's registers.

use pioscope_core::Clocks;

use crate::cpu::mix;

/// Reads of registers that are further apart than this, or have a write between, are no wait.
const POLL_CLOCKS: Clocks = Clocks(64);
/// A wait reads no more registers than this in a lap.
const MOST_READS: u32 = 8;

/// One core's latest reads of registers.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Polls {
    /// The clock and the instruction of the last read.
    last: Option<(Clocks, u32)>,
    /// The instruction whose read ends a lap.
    lap_end: u32,
    /// How many reads the present lap has had, and a hash of their values.
    reads: u32,
    values: u64,
    /// Hashes of the last lap's values, and of the core's registers after it.
    last_lap: Option<(u64, u64)>,
    is_work: bool,
    /// Whether [`Polls::end_lap`] is due after this instruction.
    pub has_lapped: bool,
}

impl Polls {
    /// Notes a read, and returns how many of the clocks since the last were spent waiting.
    pub fn read(&mut self, now: Clocks, pc: u32, value: u32) -> Clocks {
        let recent = self.last.filter(|&(clock, _)| now.saturating_sub(clock) <= POLL_CLOCKS);
        let Some((last_clock, last_pc)) = recent else {
            *self = Self { last: Some((now, pc)), lap_end: pc, ..Self::default() };
            return Clocks::ZERO;
        };
        if pc != self.lap_end && (pc == last_pc || self.reads >= MOST_READS) {
            *self = Self { lap_end: pc, ..Self::default() };
        }
        self.last = Some((now, pc));
        self.reads += 1;
        self.values = mix(self.values, value.into());
        self.has_lapped = pc == self.lap_end;
        if self.is_work { Clocks::ZERO } else { now.saturating_sub(last_clock) }
    }

    /// Takes a hash of the core's registers.
    pub fn end_lap(&mut self, registers: u64) {
        if let Some((values, before)) = self.last_lap
            && values == self.values
        {
            self.is_work = registers != before;
        }
        self.last_lap = Some((self.values, registers));
        self.reads = 0;
        self.values = 0;
        self.has_lapped = false;
    }

    /// Notes a write to a register.
    pub fn write(&mut self) {
        self.last = None;
    }
}
