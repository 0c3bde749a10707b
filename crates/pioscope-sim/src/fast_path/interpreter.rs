//! The first fast path: one state machine, instruction after instruction, with nothing else to think of.

use pioscope_core::{Clocks, PinSet, Ticks};

use super::Context;
use super::inner_loop::{BATCH, Progress, Steps};
use crate::machine::NEVER;
use crate::pads::Pads;
use crate::wires::{Shared, Wires};
use crate::{Drive, Machine, World, execute};

/// Runs a plain machine until it stalls, halts, or has a host that needs thought. Returns the last clock run.
#[inline(never)]
pub(super) fn interpret(
    machine: &mut Machine,
    steps: &Steps,
    context: Context<'_>,
    world: &mut impl World,
) -> Option<Clocks> {
    let pads = context.pads;
    let clkdiv = machine.config.clkdiv;
    let changes = [(Ticks::ZERO, PinSet::EMPTY); BATCH];
    let mut at = Progress { drive: *context.drive, next: machine.next, address: 0, changes, waiting: 0 };
    // What the pads show, apart from the levels that PIO drives.
    let mut rest = pads.show_drive(Ticks::ZERO, Drive { levels: PinSet::EMPTY, ..at.drive });
    while at.next < context.end {
        if at.waiting > BATCH / 2 {
            world.levels(rest, &at.changes[..std::mem::take(&mut at.waiting)]);
        }
        let end = context.end.min(at.next.after((BATCH - at.waiting - 1) as u64, clkdiv));
        steps.run(&mut machine.registers, &machine.config, &mut at, rest.driven, end);
        if at.next >= end {
            continue;
        }

        let moment = at.next;
        let before = at.drive;
        let Some(fifos_changed) = run_one(machine, pads, &mut at) else { break };
        if at.drive.directions & pads.selected != rest.driven {
            world.levels(rest, &at.changes[..std::mem::take(&mut at.waiting)]);
            world.edge(pads.show_drive(moment.next_clock(), at.drive));
            rest = pads.show_drive(Ticks::ZERO, Drive { levels: PinSet::EMPTY, ..at.drive });
        } else if (at.drive.levels ^ before.levels).intersects(rest.driven) {
            at.changes[at.waiting] = (moment.next_clock(), at.drive.levels & rest.driven);
            at.waiting += 1;
        }
        if fifos_changed {
            machine.alarm =
                world.serve(context.index, moment.clock() + Clocks::ONE, &mut machine.fifos).unwrap_or(NEVER);
            if machine.alarm != NEVER {
                break;
            }
        }
        let has_halted = machine.registers.pc == at.address && machine.ops[usize::from(at.address)].spins();
        if has_halted || machine.registers.wants_refill(&machine.config) {
            break;
        }
    }
    if at.next == machine.next {
        return None;
    }
    world.levels(rest, &at.changes[..at.waiting]);
    let cycles = 1 + u64::from(machine.ops[usize::from(at.address)].delay);
    let clock = (at.next - clkdiv.cycle() * cycles).clock();
    *context.drive = at.drive;
    *context.shown = pads.show_drive(clock.ticks(), at.drive);
    machine.resume(machine.registers, at.next, at.address, clock);
    Some(clock)
}

/// Runs any one instruction, unless it stalls. Returns whether the FIFOs changed.
#[inline(never)]
fn run_one(machine: &mut Machine, pads: &Pads, at: &mut Progress) -> Option<bool> {
    let Machine { config, ops, registers, fifos, .. } = machine;
    let address = registers.pc;
    let mut shared = Shared::default();
    let op = &ops[usize::from(address % 32)];
    shared.drives[0] = at.drive;
    let mut wires = Wires::new(&mut shared, pads, config, fifos, 0);
    let stalls = execute(registers, op, config, &mut wires).is_err();
    let fifos_changed = wires.fifos_changed;
    if stalls {
        // Nothing else has changed, so the general path can run the cycle again.
        if fifos_changed {
            fifos.unstarve();
        }
        return None;
    }
    shared.drives[0].apply(&op.side_set);
    at.drive = shared.drives[0];
    at.address = address;
    at.next = at.next.after(1 + u64::from(op.delay), config.clkdiv);
    Some(fifos_changed)
}
