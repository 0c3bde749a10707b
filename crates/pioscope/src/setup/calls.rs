//! A bench's settings, as the calls that a driver would make.

use pioscope_core::{Call, Clocks, MachineSet};

use super::{Setup, Sm};

impl Sm {
    /// Loads its block's memory and configures it, as the state machine at position `machine`.
    pub fn init_calls(&self, machine: usize) -> Vec<Call> {
        let mut calls = vec![
            Call::Load { block: self.config.block, offset: 0, words: self.memory.into() },
            Call::Init(self.config),
            Call::SetOutputs(self.outputs),
        ];
        for (index, &word) in self.rx_registers.iter().enumerate() {
            calls.push(Call::PutRxRegister { machine, index, word });
        }
        calls
    }

    /// Forces its `init` instructions, and then enables it or leaves it disabled.
    pub fn start_calls(&self, machine: usize, on: bool) -> impl Iterator<Item = Call> {
        self.init.iter().map(move |&word| Call::Exec { machine, word }).chain([Call::Enable { machine, on }])
    }
}

impl Setup {
    /// The calls that set up the pins and all state machines.
    pub fn init_calls(&self) -> Vec<Call> {
        // A bench has no key for the function select, so every pad is PIO's.
        let mut calls = vec![Call::GpioInit(self.mcu.gpios())];
        calls.extend(self.machines.iter().enumerate().flat_map(|(machine, sm)| sm.init_calls(machine)));
        calls.push(Call::BypassSync(self.sync_bypass));
        calls
    }

    /// The calls that the `force` of these state machines makes, in the order of their clocks.
    pub fn timed_calls(&self, running: MachineSet) -> Vec<(Clocks, Call)> {
        let mut calls = Vec::new();
        for (machine, sm) in
            self.machines.iter().enumerate().filter(|&(machine, _)| running.contains(machine))
        {
            calls
                .extend(sm.force.iter().map(|force| (force.clock, Call::Exec { machine, word: force.word })));
        }
        calls.sort_by_key(|call| call.0);
        calls
    }
}
