//! The loop in which a processor runs.

use crate::cpu::{Cpu, LR, PC, SP, Step};
use crate::fabric::Fabric;
use crate::map::ROM_END;
use crate::outcome::Cause;
use crate::rom;

/// Runs at least one instruction, and then up to the turn's deadline. Returns false if it fell asleep.
#[inline(never)]
pub(crate) fn run(cpu: &mut impl Cpu, fabric: &mut Fabric) -> bool {
    let mut count = 0;
    let is_awake = loop {
        count += 1;
        let pc = cpu.register(PC);
        if pc < ROM_END {
            // The turn keeps the place of the call, which is of more use in a report.
            rom::call(cpu, fabric);
        } else {
            let turn = &mut fabric.parts.turn;
            (turn.pc, turn.lr, turn.sp) = (pc, cpu.register(LR), cpu.register(SP));
            match cpu.step(fabric) {
                Step::Ran(clocks) => fabric.parts.turn.now += u64::from(clocks),
                Step::Asleep => break false,
                Step::Fault(what) => fabric.parts.halt(Cause::Fault(what)),
                Step::Unmodelled(what) => {
                    fabric.parts.halt(Cause::Unmodelled { what: what.into(), address: None })
                }
                Step::Reset => fabric.parts.halt(Cause::Halt("the firmware reset the processor")),
            }
        }
        if fabric.parts.turn.now >= fabric.parts.turn.deadline {
            break true;
        }
    };
    fabric.parts.effort += count;
    is_awake
}
