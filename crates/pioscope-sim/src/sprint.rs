//! The first fast path: one state machine, instruction after instruction, with nothing else to think of.

use crate::machine::{NEVER, spins};
use crate::pads::Pads;
use crate::wires::{Shared, Wires};
use crate::{Drive, Edge, Machine, Moment, World, execute};

/// What a state machine that runs by itself has to do with.
pub(crate) struct Track<'a> {
    /// Its position, as the world knows it.
    pub index: usize,
    pub pads: &'a Pads,
    pub drive: &'a mut Drive,
    /// The latest edge.
    pub shown: &'a mut Edge,
    /// No instruction may run from this moment on.
    pub end: Moment,
}

/// Runs a plain machine until it stalls, halts, or has a host that needs thought. Returns the last clock run.
#[inline(never)]
pub(crate) fn sprint(machine: &mut Machine, track: Track<'_>, world: &mut impl World) -> Option<u64> {
    // Copies, which the compiler can keep in the processor's registers.
    let (mut registers, mut next, mut shown) = (machine.registers, machine.next, *track.shown);
    let (config, mut shared, mut last) = (&machine.config, Shared::default(), None);
    let mut end = track.end;
    shared.drives[0] = *track.drive;
    while next < end {
        let address = registers.pc;
        let op = &machine.ops[usize::from(address % 32)];
        let mut wires = Wires::new(&mut shared, track.pads, config, &mut machine.fifos, 0);
        let stalls = execute(&mut registers, op, config, &mut wires).is_err();
        let fifos_changed = wires.fifos_changed;
        if stalls {
            // Nothing else has changed, so the general path can run the cycle again.
            if fifos_changed {
                machine.fifos.unstarve();
            }
            break;
        }
        shared.drives[0].apply(&op.side_set);
        let edge = track.pads.show_drive(next.next_clock(), shared.drives[0]);
        if (edge.levels, edge.driven) != (shown.levels, shown.driven) {
            shown = edge;
            world.edge(edge);
        }
        let now = next.clock();
        (last, next) = (Some((now, address)), next.after(1 + u64::from(op.delay), config.clkdiv));
        if fifos_changed {
            machine.alarm = world.serve(track.index, now + 1, &mut machine.fifos).unwrap_or(NEVER);
            if machine.alarm != NEVER || registers.wants_refill(config) {
                end = next;
            }
        }
        if registers.pc == address && spins(op) {
            break;
        }
    }
    let (clock, address) = last?;
    (*track.drive, *track.shown) = (shared.drives[0], shown);
    machine.resume(registers, next, address, clock);
    Some(clock)
}
