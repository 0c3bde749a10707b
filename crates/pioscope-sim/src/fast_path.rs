//! Whether a state machine can run by itself, and on which fast path.

mod inner_loop;
pub(crate) mod interpreter;
mod lookup_table;

use pioscope_core::Clocks;

use self::inner_loop::Steps;
use self::interpreter::{Track, sprint};
use self::lookup_table::Strides;
use crate::{Machine, World};

/// The fast path of a state machine, for when no other is enabled.
#[derive(Clone, Debug)]
pub(crate) struct Solo {
    /// A bit for each address from which it can come to read a pin or use a flag.
    tied: u32,
    /// Its tables, for as long as they pay.
    strides: Option<Strides>,
    steps: Steps,
}

impl Solo {
    pub fn plan(machine: &Machine) -> Self {
        let leading_to = |tied: u32| {
            let ops = machine.ops.iter();
            ops.rfold(0, |all, op| all << 1 | u32::from(op.action.interacts() || op.successors() & tied != 0))
        };
        // No way through the memory needs more steps than it has words.
        Self {
            tied: (0..32).fold(0, |tied, _| leading_to(tied)),
            strides: Strides::plan(machine),
            steps: Steps::of(machine),
        }
    }

    /// Runs until an instruction needs the general path, or the track ends. Returns the clock of the last one run.
    #[inline]
    pub fn run(&mut self, machine: &mut Machine, track: Track<'_>, world: &mut impl World) -> Option<Clocks> {
        if !machine.plain
            || self.tied >> machine.registers.pc & 1 == 1
            || machine.registers.wants_refill(&machine.config)
        {
            return None;
        }
        self.strides.take_if(|strides| strides.is_overgrown());
        match &mut self.strides {
            Some(strides) => strides.take(machine, track, world),
            None => sprint(machine, &self.steps, track, world),
        }
    }
}
