//! The instructions of a run, as a debugger shows them.

use pioscope_sim::Machine;

use crate::MachineState;
use crate::setup::Setup;

/// An instruction, and its state machine after it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Step {
    /// The state machine's position in the bench.
    pub machine: usize,
    pub address: u8,
    pub word: u16,
    pub state: MachineState,
}

/// Turns cycles into steps, leaving out delay cycles and repeats that change nothing, such as a stall's.
pub(super) struct Stepper<'a> {
    setup: &'a Setup,
    last: Vec<Option<Step>>,
}

impl<'a> Stepper<'a> {
    pub fn new(setup: &'a Setup) -> Self {
        Self { setup, last: vec![None; setup.machines.len()] }
    }

    pub fn step(&mut self, index: usize, machine: &Machine) -> Option<&Step> {
        if machine.is_delaying() {
            return None;
        }
        let state = MachineState::of(machine, &self.setup.machines[index]);
        let step = Step { machine: index, address: machine.address(), word: machine.word(), state };
        let repeats = self.last[index].as_ref() == Some(&step);
        (!repeats).then(|| &*self.last[index].insert(step))
    }
}
