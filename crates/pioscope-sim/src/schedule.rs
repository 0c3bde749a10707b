//! What the outside will do to the pads, and when.

use std::collections::VecDeque;
use std::sync::Arc;

use pioscope_core::{Clocks, Ticks};

/// A change in a recorded signal on a pad. Where PIO drives too, PIO wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Input {
    /// The first clock on which the pad has the level.
    pub clock: Clocks,
    /// The GPIO.
    pub gpio: u8,
    /// The level.
    pub level: bool,
}

/// A change in what a device, or the CPU, drives onto a pad.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change {
    /// When the pad has it. An answer to an edge should keep that edge's fraction, since it moves with its phase.
    pub time: Ticks,
    /// Who makes it, in the caller's own numbering.
    pub driver: usize,
    /// The GPIO.
    pub gpio: u8,
    /// The level, or none to let go.
    pub level: Option<bool>,
}

/// Inputs and changes that are still to come, each sorted by clock.
#[derive(Clone, Debug, Default)]
pub(crate) struct Schedule {
    inputs: Arc<[Input]>,
    next_input: usize,
    changes: VecDeque<Change>,
}

impl Schedule {
    pub fn set_inputs(&mut self, inputs: Arc<[Input]>) {
        self.inputs = inputs;
        self.next_input = 0;
    }

    pub fn add(&mut self, change: Change) {
        let after = self.changes.partition_point(|other| other.time.clock() <= change.time.clock());
        self.changes.insert(after, change);
    }

    pub fn cancel(&mut self, driver: usize) {
        self.changes.retain(|change| change.driver != driver);
    }

    /// The first clock on which a pad has something new.
    pub fn next(&self) -> Option<Clocks> {
        let input = self.inputs.get(self.next_input).map(|input| input.clock);
        input.into_iter().chain(self.changes.front().map(|change| change.time.clock())).min()
    }

    pub fn take_input(&mut self, clock: Clocks) -> Option<Input> {
        let input = self.inputs.get(self.next_input).filter(|input| input.clock <= clock)?;
        self.next_input += 1;
        Some(*input)
    }

    pub fn take_change(&mut self, clock: Clocks) -> Option<Change> {
        self.changes.front().filter(|change| change.time.clock() <= clock)?;
        self.changes.pop_front()
    }
}
