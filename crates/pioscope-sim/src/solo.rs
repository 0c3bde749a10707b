//! Which state machines can run by themselves, and on which fast path.

use crate::sprint::{Track, sprint};
use crate::strides::Strides;
use crate::{Action, Machine, World};

/// The fast path of a state machine that reads no pin or flag, and shares no pin.
#[derive(Clone, Debug)]
pub(crate) struct Solo {
    /// Its tables, for as long as they pay.
    strides: Option<Strides>,
}

impl Solo {
    /// One for each, or none.
    pub fn plan(machines: &[Machine]) -> Vec<Self> {
        // Among several, the earliest fault must be the one that is found.
        let may_fault = |action| matches!(action, Action::Undefined(_)) && machines.len() > 1;
        let mut taken = 0;
        let plan = |machine: &Machine| {
            let shares_pins = machine.config.mapped_gpios() & taken != 0;
            taken |= machine.config.mapped_gpios();
            let is_tied = machine.ops.iter().any(|op| op.action.interacts() || may_fault(op.action));
            (!shares_pins && !is_tied && !machine.config.out_sticky)
                .then(|| Self { strides: Strides::plan(machine) })
        };
        machines.iter().map(plan).collect::<Option<_>>().unwrap_or_default()
    }

    /// Runs until an instruction needs the general path, or the track ends. Returns the clock of the last one run.
    #[inline]
    pub fn run(&mut self, machine: &mut Machine, track: Track<'_>, world: &mut impl World) -> Option<u64> {
        if !machine.plain || !machine.enabled || machine.registers.wants_refill(&machine.config) {
            return None;
        }
        self.strides.take_if(|strides| strides.is_overgrown());
        match &mut self.strides {
            Some(strides) => strides.take(machine, track, world),
            None => sprint(machine, track, world),
        }
    }
}
