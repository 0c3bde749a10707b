//! Delay loops that count a register down.

use pioscope_core::Clocks;

use super::trial_core::TrialCore;
use crate::cpu::{Cpu, PC, Width};
use crate::fabric::Fabric;
use crate::map::ROM_END;

/// Skips iterations of a delay loop that only counts a register down, for at most `most_clocks`, and returns the
/// clocks that they would have taken.
pub(crate) fn skip_countdown<C: Cpu>(
    core: &mut C,
    spare: &mut C,
    fabric: &mut Fabric,
    most_clocks: Clocks,
) -> Option<Clocks> {
    const LONGEST_BODY: u32 = 8;
    let pc = core.register(PC);
    let memory = &fabric.parts.memory;
    let opcode = |address: u32| memory.peek(address, Width::Half).filter(|_| address >= ROM_END);
    // BNE, BCS, BPL, BHI, BGE or BGT, backwards.
    let is_branch = |opcode: u32| matches!(opcode >> 7, 0x1a3 | 0x1a5 | 0x1ab | 0x1b1 | 0x1b5 | 0x1b9);
    let end =
        (0..LONGEST_BODY).map(|n| pc.wrapping_add(2 * n)).find(|&at| opcode(at).is_some_and(is_branch))?;
    let start = end.wrapping_add(4).wrapping_add_signed(2 * i32::from(opcode(end)? as i8));
    if start > pc || end.checked_sub(start)? > 2 * LONGEST_BODY {
        return None;
    }
    let body = (start..end).step_by(2).map(opcode).filter(|opcode| !matches!(opcode, Some(0xbf00 | 0x46c0)));
    let (subtraction, test) = match body.collect::<Option<Vec<_>>>()?[..] {
        [subtraction] => (subtraction, None),
        [subtraction, test] => (subtraction, Some(test)),
        _ => return None,
    };
    let (register, step) = match subtraction {
        0x3800..0x4000 => (subtraction >> 8 & 7, subtraction & 0xff),
        0x1e00..0x2000 if subtraction & 7 == subtraction >> 3 & 7 => (subtraction & 7, subtraction >> 6 & 7),
        _ => return None,
    };
    // Only a comparison of that register with 0 may follow.
    if test.is_some_and(|test| test != 0x2800 | register << 8) {
        return None;
    }

    // An iteration on the copy gives its length, and shows that it is not about to be left or interrupted.
    let count = core.register(register as usize);
    let period = TrialCore::new(spare, fabric).attempt(core, LONGEST_BODY + 2, |copy| {
        while copy.instructions == 0 || copy.cpu.register(PC) != pc {
            copy.step().filter(|_| (start..=end).contains(&copy.cpu.register(PC)))?;
        }
        Some(copy.clocks)
    })?;
    let iterations = u64::from(count.checked_div(step).filter(|_| count as i32 > 0)?.checked_sub(2)?)
        .min(most_clocks / period);
    core.set_register(register as usize, count - iterations as u32 * step);
    (iterations > 0).then_some(period * iterations)
}
