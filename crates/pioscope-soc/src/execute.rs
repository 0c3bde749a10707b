//! The loop in which a processor runs.

use pioscope_core::Clocks;

use crate::cpu::{Cpu, LR, PC, SP, Step, Width, mix};
use crate::fabric::Fabric;
use crate::map::{FLASH, ROM_END};
use crate::outcome::Cause;
use crate::peripherals::cache::LINE_BYTES;
use crate::rom;

/// Below this, neither chip has anything but flash from [`FLASH`] on.
const CACHE_AS_RAM: u32 = 0x13ff_c000;
/// The Pico SDK's `_exit`: a BKPT, and a branch back to it.
const EXIT_LOOP: u32 = 0xe7fd_be00;

/// How a processor is at the end of its turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Left {
    Awake,
    Asleep,
    /// It has returned 0 from `main`. That locks it up, but is how many good programs end.
    Exited,
}

/// Runs at least one instruction, and then up to the turn's deadline.
#[inline(never)]
pub(crate) fn run(cpu: &mut impl Cpu, fabric: &mut Fabric) -> Left {
    let mut count = 0;
    let mut line = 0;
    let core = fabric.parts.turn.core;
    let left = loop {
        count += 1;
        let pc = cpu.register(PC);
        if pc < ROM_END && pc != rom::RETURN {
            // The turn keeps the place of the call, which is of more use in a report.
            rom::call(cpu, fabric);
        } else {
            let turn = &mut fabric.parts.turn;
            turn.pc = pc;
            turn.lr = cpu.register(LR);
            turn.sp = cpu.register(SP);
            if pc / LINE_BYTES != line {
                line = pc / LINE_BYTES;
                if (FLASH..CACHE_AS_RAM).contains(&pc) {
                    fabric.parts.use_cache(pc);
                }
            }
            match cpu.step(fabric) {
                Step::Ran(clocks) => fabric.parts.turn.now += Clocks(clocks.into()),
                Step::Asleep => break Left::Asleep,
                Step::Fault(_) if is_exit(cpu, fabric, pc) => {
                    cpu.set_register(PC, pc);
                    break Left::Exited;
                }
                Step::Fault(what) => fabric.parts.halt(Cause::Fault(what)),
                Step::Unmodelled(what) => {
                    fabric.parts.halt(Cause::Unmodelled { what: what.into(), address: None })
                }
                Step::Reset => fabric.parts.halt(Cause::Halt("the firmware reset the processor")),
            }
        }
        let polls = &mut fabric.parts.polls[core];
        if polls.has_lapped {
            polls.end_lap((0..SP).map(|number| cpu.register(number).into()).fold(0, mix));
        }
        if fabric.parts.turn.now >= fabric.parts.turn.deadline {
            break Left::Awake;
        }
    };
    fabric.parts.effort += count;
    left
}

/// Whether the fault at `pc` is `_exit(0)`. A panic ends in such a loop too, but with another status, or inline.
#[cold]
fn is_exit(cpu: &impl Cpu, fabric: &Fabric, pc: u32) -> bool {
    // Inside `panic`, the last call was just before.
    let is_inline = (pc | 1).wrapping_sub(cpu.register(LR)) < 64;
    !is_inline && cpu.register(0) == 0 && fabric.parts.memory.peek(pc, Width::Word) == Some(EXIT_LOOP)
}
