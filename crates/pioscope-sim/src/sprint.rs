//! The first fast path: one state machine, instruction after instruction, with nothing else to think of.

use crate::machine::NEVER;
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

/// A sprint under way.
struct Runner {
    shared: Shared,
    next: Moment,
    /// The address of the last instruction run.
    address: u8,
    /// The edges that the world has yet to see, and the levels and directions of the latest.
    edges: [Edge; BATCH],
    waiting: usize,
    shown: (u64, u64),
}

/// Why [`Runner::dash`] returned.
enum Pause {
    BatchIsFull,
    FifosChanged,
    /// The next instruction needs the general path, or comes too late.
    End,
}

/// Runs a plain machine until it stalls, halts, or has a host that needs thought. Returns the last clock run.
#[inline(never)]
pub(crate) fn sprint(machine: &mut Machine, track: Track<'_>, world: &mut impl World) -> Option<u64> {
    let (edges, shown) = ([Edge::default(); BATCH], (track.shown.levels, track.shown.driven));
    let mut runner =
        Runner { shared: Shared::default(), next: machine.next, address: 0, edges, waiting: 0, shown };
    runner.shared.drives[0] = *track.drive;
    loop {
        let pause = runner.dash(machine, track.pads, track.end);
        if runner.waiting == BATCH {
            world.edges(&runner.edges[..std::mem::take(&mut runner.waiting)]);
        }
        match pause {
            Pause::BatchIsFull => {}
            Pause::FifosChanged => {
                let now = runner.last_clock(machine);
                machine.alarm = world.serve(track.index, now + 1, &mut machine.fifos).unwrap_or(NEVER);
                if machine.alarm != NEVER || machine.registers.wants_refill(&machine.config) {
                    break;
                }
            }
            Pause::End if runner.next == machine.next => return None,
            Pause::End => break,
        }
    }
    world.edges(&runner.edges[..runner.waiting]);
    let clock = runner.last_clock(machine);
    *track.drive = runner.shared.drives[0];
    *track.shown = track.pads.show_drive(Moment::of_clock(clock), *track.drive);
    machine.resume(machine.registers, runner.next, runner.address, clock);
    Some(clock)
}

impl Runner {
    /// The inner loop. It calls nothing, which lets the compiler make it about half as long.
    #[inline(never)]
    fn dash(&mut self, machine: &mut Machine, pads: &Pads, end: Moment) -> Pause {
        let Machine { config, ops, registers, fifos, .. } = machine;
        let (ops, mut next) = (&**ops, self.next);
        let pause = loop {
            if next >= end {
                break Pause::End;
            }
            let address = registers.pc;
            let op = &ops[usize::from(address % 32)];
            let mut wires = Wires::new(&mut self.shared, pads, config, fifos, 0);
            let stalls = execute(registers, op, config, &mut wires).is_err();
            let fifos_changed = wires.fifos_changed;
            if stalls {
                // Nothing else has changed, so the general path can run the cycle again.
                if fifos_changed {
                    fifos.unstarve();
                }
                break Pause::End;
            }
            let time = next.next_clock();
            (self.address, next) = (address, next.after(1 + u64::from(op.delay), config.clkdiv));
            self.shared.drives[0].apply(&op.side_set);
            let edge = pads.show_drive(time, self.shared.drives[0]);
            if (edge.levels, edge.driven) != self.shown {
                (self.edges[self.waiting % BATCH], self.shown) = (edge, (edge.levels, edge.driven));
                self.waiting += 1;
            }
            if fifos_changed {
                break Pause::FifosChanged;
            } else if self.waiting == BATCH {
                break Pause::BatchIsFull;
            } else if registers.pc == address && op.spins() {
                break Pause::End;
            }
        };
        self.next = next;
        pause
    }

    #[inline]
    fn last_clock(&self, machine: &Machine) -> u64 {
        let cycles = 1 + u64::from(machine.ops[usize::from(self.address % 32)].delay);
        Moment(self.next.0 - cycles * machine.config.clkdiv.in_256ths()).clock()
    }
}
