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

/// Edges are handed to the world this many at a time.
const BATCH: usize = 64;

/// Runs a plain machine until it stalls, halts, or has a host that needs thought. Returns the last clock run.
#[inline(never)]
pub(crate) fn sprint(machine: &mut Machine, track: Track<'_>, world: &mut impl World) -> Option<u64> {
    // Copies, which the compiler can keep in the processor's registers.
    let (mut registers, mut next, mut end) = (machine.registers, machine.next, track.end);
    let (config, ops, outside, present) =
        (machine.config, &*machine.ops, track.pads.outside, track.pads.present);
    let (mut shared, mut last) = (Shared::default(), 0);
    shared.drives[0] = *track.drive;
    let (mut edges, mut waiting, mut shown) = ([Edge::default(); BATCH], 0, *track.shown);
    while next < end {
        let address = registers.pc;
        let op = &ops[usize::from(address % 32)];
        let mut wires = Wires::new(&mut shared, track.pads, &config, &mut machine.fifos, 0);
        let stalls = execute(&mut registers, op, &config, &mut wires).is_err();
        let fifos_changed = wires.fifos_changed;
        if stalls {
            // Nothing else has changed, so the general path can run the cycle again.
            if fifos_changed {
                machine.fifos.unstarve();
            }
            break;
        }
        shared.drives[0].apply(&op.side_set);
        let edge = Edge::of(next.next_clock(), shared.drives[0], outside, present);
        if (edge.levels, edge.driven) != (shown.levels, shown.driven) {
            (edges[waiting % BATCH], shown, waiting) = (edge, edge, waiting + 1);
            if waiting % BATCH == 0 {
                world.edges(&edges);
            }
        }
        (last, next) = (address, next.after(1 + u64::from(op.delay), config.clkdiv));
        if fifos_changed {
            machine.alarm = world.serve(track.index, edge.time.clock(), &mut machine.fifos).unwrap_or(NEVER);
            if machine.alarm != NEVER || registers.wants_refill(&config) {
                end = next;
            }
        }
        if registers.pc == address && spins(op) {
            break;
        }
    }
    if next == machine.next {
        return None;
    }
    let cycles = 1 + u64::from(ops[usize::from(last)].delay);
    let clock = Moment(next.0 - cycles * config.clkdiv.in_256ths()).clock();
    world.edges(&edges[..waiting % BATCH]);
    *track.drive = shared.drives[0];
    *track.shown = track.pads.show_drive(Moment::of_clock(clock), *track.drive);
    machine.resume(registers, next, last, clock);
    Some(clock)
}
