//! The instructions of a run, as a debugger shows them.

use pioscope_sim::Machine;

use crate::report::MachineState;
use crate::setup::Sm;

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
    machines: &'a [Sm],
    last: Vec<Option<Step>>,
}

impl<'a> Stepper<'a> {
    pub fn new(machines: &'a [Sm]) -> Self {
        Self { machines, last: vec![None; machines.len()] }
    }

    pub fn step(&mut self, index: usize, machine: &Machine) -> Option<&Step> {
        if machine.is_delaying() {
            return None;
        }
        let state = MachineState::of(machine, &self.machines[index]);
        let step = Step { machine: index, address: machine.address(), word: machine.word(), state };
        let repeats = self.last[index].as_ref() == Some(&step);
        (!repeats).then(|| &*self.last[index].insert(step))
    }
}
