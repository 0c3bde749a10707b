//! A copy of a core, which runs on while the chip stands still.

use pioscope_core::Clocks;

use crate::cpu::{Cpu, LR, PC, SP, mix};
use crate::execute::{self, Left};
use crate::fabric::Fabric;

/// A set of instructions' addresses, which may seem to have some that it has not.
pub(super) struct AddressSet([u64; 256]);

impl AddressSet {
    pub fn new() -> Self {
        Self([0; 256])
    }

    /// Adds an address, and returns whether it was there.
    pub fn mark(&mut self, address: u32) -> bool {
        let word = &mut self.0[address as usize / 128 % 256];
        let bit = 1 << (address / 2 % 64);
        std::mem::replace(word, *word | bit) & bit != 0
    }
}

/// The loop that a copy has come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Loop {
    /// It is back where it began, and has not read the time.
    Timeless,
    /// It has this state again and again, just after reading the time.
    Timed(u64),
}

pub(super) struct TrialCore<'a, 'b, C> {
    pub cpu: &'a mut C,
    pub fabric: &'a mut Fabric<'b>,
    /// The clock on which the chip stands.
    pub now: Clocks,
    /// What the present attempt has run.
    pub instructions: u32,
    pub clocks: Clocks,
    /// Whether the loop that it last settled into passes through where it began.
    pub began_in_loop: bool,
    budget: u32,
}

impl<'a, 'b, C: Cpu> TrialCore<'a, 'b, C> {
    pub fn new(cpu: &'a mut C, fabric: &'a mut Fabric<'b>) -> Self {
        fabric.parts.trial.watched.clear();
        Self {
            cpu,
            now: fabric.parts.now(),
            fabric,
            instructions: 0,
            clocks: Clocks::ZERO,
            began_in_loop: false,
            budget: 0,
        }
    }

    /// Runs a trial of at most `budget` instructions from the original's state, and puts everything back.
    pub fn attempt<T>(
        &mut self,
        original: &C,
        budget: u32,
        trial: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<T> {
        if !self.cpu.mirror(original) {
            return None;
        }
        let parts = &mut *self.fabric.parts;
        let turn = parts.turn;
        let watched = parts.trial.watched.len();
        parts.trial.begin(parts.sio.scratch);
        parts.trial.clock = self.now;
        self.instructions = 0;
        self.clocks = Clocks::ZERO;
        self.budget = budget;
        let found = trial(self);
        let parts = &mut *self.fabric.parts;
        parts.sio.scratch = parts.trial.end(&mut parts.memory);
        parts.turn = turn;
        if found.is_none() {
            parts.trial.watched.truncate(watched);
        }
        found
    }

    /// Makes the counters show a time that is so many clocks ahead.
    pub fn show(&mut self, ahead: Clocks) {
        self.fabric.parts.trial.clock = self.now + ahead;
    }

    /// Runs one instruction, and returns whether it read the time.
    pub fn step(&mut self) -> Option<bool> {
        let parts = &mut *self.fabric.parts;
        let before = parts.trial.observations;
        parts.turn.now = self.now;
        parts.turn.deadline = Clocks::ZERO;
        let left = execute::run(self.cpu, self.fabric);
        let parts = &*self.fabric.parts;
        self.instructions += 1;
        self.clocks += parts.turn.now - self.now;
        let may_go_on = left == Left::Awake && !parts.trial.failed && self.instructions < self.budget;
        may_go_on.then_some(parts.trial.observations != before)
    }

    fn digest(&self) -> u64 {
        let parts = &*self.fabric.parts;
        let memory = parts.trial.digest(&parts.memory, self.cpu.register(SP));
        mix(mix(self.cpu.digest(), memory), parts.sio.scratch.spinlocks.into())
    }

    /// Runs until its state repeats (by Brent's method), as long as `allows` each instruction's address.
    pub fn settle(&mut self, mut allows: impl FnMut(u32) -> bool) -> Option<Loop> {
        let place = |cpu: &C| [PC, SP, LR].map(|number| cpu.register(number));
        let start = self.digest();
        let start_place = place(self.cpu);
        let mut mark = None;
        let mut reads = 0u32;
        while allows(self.cpu.register(PC)) {
            let has_read = self.step()?;
            let is_at_start = place(self.cpu) == start_place;
            self.began_in_loop |= is_at_start;
            if has_read {
                let state = self.digest();
                if mark == Some(state) {
                    return Some(Loop::Timed(state));
                }
                reads += 1;
                if reads.is_power_of_two() {
                    mark = Some(state);
                    self.began_in_loop = false;
                }
            } else if reads == 0 && is_at_start && self.digest() == start {
                return Some(Loop::Timeless);
            }
        }
        None
    }

    /// Runs until it has read the time so many times more.
    pub fn read_time(&mut self, reads: u32) -> Option<()> {
        for _ in 0..reads {
            while !self.step()? {}
        }
        Some(())
    }

    /// Runs until it is in this loop.
    pub fn reach(&mut self, found_loop: Loop) -> Option<()> {
        while !(self.step()? && Loop::Timed(self.digest()) == found_loop) {}
        Some(())
    }
}
