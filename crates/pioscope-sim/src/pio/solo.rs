//! The fast path for a lone state machine that reads no pins: no scheduling, and no synchroniser history.

use super::Pio;
use crate::pads::INPUT_LATENCY;
use crate::wires::{Shared, Wires};
use crate::{Cause, Edge, Machine, Moment, World, execute};

/// After this many cycles the general path gets a look, since only it notices a program that has halted.
const STRETCH: u64 = 1 << 16;

/// Whether the fast path can run these machines.
pub(super) fn applies(machines: &[Machine]) -> bool {
    matches!(machines, [machine] if !machine.config.out_sticky && !machine.ops.iter().any(|op| op.action.interacts()))
}

impl Pio {
    /// Runs instructions until one stalls or something else is nearly due.
    pub(super) fn run_solo(&mut self, until: u64, world: &mut impl World) {
        // The caller may force a pin read at `until`, so the general path must record the last few clocks.
        let horizon = until.saturating_sub(INPUT_LATENCY).min(self.input_due());
        let machine = &mut self.machines[0];
        let config = machine.config;
        let end = Moment::of_clock(horizon).min(machine.next.after(STRETCH, config.clkdiv));
        let busy = machine.stall.is_none() && machine.idle.is_none() && machine.delay == 0;
        if !busy
            || machine.registers.latched.is_some()
            || machine.next >= end.min(Moment::of_clock(machine.alarm))
        {
            return;
        }

        let mut shared = Shared::new(self.now, self.pads.drive, self.irq);
        let mut shown = self.pads.show(shared.drive);
        let mut last = machine.next;
        loop {
            let end = end.min(Moment::of_clock(machine.alarm));
            if machine.next >= end || machine.stall.is_some() || machine.delay > 0 {
                break;
            }
            // Locals, so that the compiler can keep them in CPU registers.
            let (mut registers, mut next, mut address) = (machine.registers, machine.next, 0);
            let mut wires = Wires::new(&mut shared, &self.pads, &config, &mut machine.fifos);
            while next < end && !wires.fifos_changed {
                (last, address) = (next, registers.pc % 32);
                let op = &machine.ops[usize::from(address)];
                let result = execute(&mut registers, op, &config, &mut wires);
                wires.shared.drive.apply(&op.side_set);
                let (levels, driven) = self.pads.show(wires.shared.drive);
                if (levels, driven) != shown {
                    shown = (levels, driven);
                    let cause = Some(Cause { machine: 0, address });
                    world.edge(Edge { time: last.next_clock(), levels, driven, cause });
                }
                if let Err(stall) = result {
                    machine.stall = Some(stall);
                    next = next.after(1, config.clkdiv);
                    break;
                }
                next = next.after(1 + u64::from(op.delay), config.clkdiv);
            }
            let fifos_changed = wires.fifos_changed;
            (machine.registers, machine.next, machine.address) = (registers, next, address);
            machine.word = machine.ops[usize::from(address)].word;
            if fifos_changed {
                machine.serve(0, last.clock() + 1, world);
            }
        }

        self.now = last.clock() + 1;
        self.pads.drive = shared.drive;
        self.pads.settle();
        self.pads.record(self.now, shown.0);
        let machine = &self.machines[0];
        self.next_event = machine.next_event(last.clock(), &shared.drive).min(self.input_due());
    }
}
