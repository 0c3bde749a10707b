//! Whether a state machine can run by itself, and on which fast path.

mod inner_loop;
mod interpreter;
mod lookup_table;

use pioscope_core::{Clocks, Edge, Ticks};

use self::inner_loop::Steps;
use self::interpreter::interpret;
use self::lookup_table::LookupTable;
use crate::pads::Pads;
use crate::{Drive, Machine, World};

/// The fast path of a state machine, for when no other is enabled.
#[derive(Clone, Debug)]
pub(crate) struct FastPath {
    /// A bit for each address from which it can come to read a pin or use a flag.
    interacting: u32,
    /// Its lookup table, for as long as that saves time.
    table: Option<LookupTable>,
    steps: Steps,
}

/// What a state machine that runs by itself is connected to.
pub(crate) struct Context<'a> {
    /// Its position, as the world knows it.
    pub index: usize,
    pub pads: &'a Pads,
    pub drive: &'a mut Drive,
    /// The latest edge.
    pub shown: &'a mut Edge,
    /// No instruction may run from this moment on.
    pub end: Ticks,
}

impl FastPath {
    pub fn plan(machine: &Machine) -> Self {
        let leading_to = |interacting: u32| {
            let ops = machine.ops.iter();
            ops.rfold(0, |all, op| {
                all << 1 | u32::from(op.action.interacts() || op.successors() & interacting != 0)
            })
        };
        // No way through the memory needs more steps than it has words.
        Self {
            interacting: (0..32).fold(0, |interacting, _| leading_to(interacting)),
            table: LookupTable::plan(machine),
            steps: Steps::of(machine),
        }
    }

    /// Runs until an instruction needs the general path, or up to the context's end. Returns the last clock run.
    #[inline]
    pub fn run(
        &mut self,
        machine: &mut Machine,
        context: Context<'_>,
        world: &mut impl World,
    ) -> Option<Clocks> {
        if !machine.plain
            || self.interacting >> machine.registers.pc & 1 == 1
            || machine.registers.wants_refill(&machine.config)
        {
            return None;
        }
        self.table.take_if(|table| table.is_too_large());
        match &mut self.table {
            Some(table) => table.run(machine, context, world),
            None => interpret(machine, &self.steps, context, world),
        }
    }
}
