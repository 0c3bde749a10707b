//! Finding out whether a core is only waiting, so that the wait can be skipped.
//!
//! A copy of the core runs on while the chip stands still. If it comes back to the state that it began in, and has
//! changed nothing outside, it will do so until something that it reads changes.
//!
//! A loop that reads the time is shown a later time for a while, and then the present again. If it ends up just as
//! it did without that glimpse, the later time has made no difference to it, and the core may sleep until then. A
//! bisection finds the latest such time, so the real core is awake again for the very read that ends its wait.

use crate::cpu::{Cpu, PC, SP, Width, mix};
use crate::execute;
use crate::fabric::{Fabric, Watched};
use crate::map::ROM_END;

/// The longest skip of a loop that reads the time. It is short enough that the loop sees every millisecond.
const LONGEST_SKIP_PICOS: u64 = 900_000_000;
/// A shorter skip is not worth its trials.
const SHORTEST_SKIP_CLOCKS: u64 = 512;

/// A wait that can be skipped.
#[derive(Clone, Debug)]
pub(crate) struct Wait {
    /// When the core must run again, if time alone can end the wait.
    pub until: u64,
    pub reads_time: bool,
    pub watched: Vec<Watched>,
    /// Whether the loop writes to RAM that is not its stack, such as a mutex that it may be holding.
    pub shares: bool,
    /// The instructions and the clocks that it took to tell, which cover a whole lap.
    pub instructions: u32,
    pub clocks: u64,
}

/// A copy of a core, running for a trial.
struct Double<'a, 'b, C> {
    cpu: &'a mut C,
    fabric: &'a mut Fabric<'b>,
    now: u64,
    instructions: u32,
    clocks: u64,
}

impl<C: Cpu> Double<'_, '_, C> {
    /// Runs a trial from the original's state, and puts everything back.
    fn attempt<T>(&mut self, original: &C, trial: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if !self.cpu.mirror(original) {
            return None;
        }
        let parts = &mut *self.fabric.parts;
        let turn = parts.turn;
        parts.trial.begin(parts.sio.scratch);
        (parts.trial.clock, self.instructions, self.clocks) = (self.now, 0, 0);
        let found = trial(self);
        let parts = &mut *self.fabric.parts;
        (parts.sio.scratch, parts.turn) = (parts.trial.end(&mut parts.memory), turn);
        found
    }

    /// Runs one instruction of at most `budget`, and returns whether it read the time.
    fn step(&mut self, budget: u32) -> Option<bool> {
        let parts = &mut *self.fabric.parts;
        let before = parts.trial.observations;
        (parts.turn.now, parts.turn.deadline) = (self.now, 0);
        let is_awake = execute::run(self.cpu, self.fabric);
        let parts = &*self.fabric.parts;
        self.instructions += 1;
        self.clocks += parts.turn.now - self.now;
        (is_awake && !parts.trial.spoiled && self.instructions < budget)
            .then_some(parts.trial.observations != before)
    }

    fn digest(&self) -> u64 {
        let parts = &*self.fabric.parts;
        let memory = parts.trial.digest(&parts.memory, self.cpu.register(SP));
        mix(mix(self.cpu.digest(), memory), parts.sio.scratch.spinlocks.into())
    }

    /// Runs until it is back at the start without having read the time, which gives `None`, or until its state
    /// just after such a read repeats, which gives that state (by Brent's method).
    fn settle(&mut self, budget: u32) -> Option<Option<u64>> {
        let (start, pc, mut mark, mut reads) = (self.digest(), self.cpu.register(PC), None, 0u32);
        loop {
            if self.step(budget)? {
                let state = Some(self.digest());
                if state == mark {
                    return Some(mark);
                }
                reads += 1;
                mark = if reads.is_power_of_two() { state } else { mark };
            } else if reads == 0 && self.cpu.register(PC) == pc && self.digest() == start {
                return Some(None);
            }
        }
    }

    /// Shows it the clock `later` for so many reads, and then waits for it to return to `state`.
    fn forgets(&mut self, later: u64, reads: u32, state: u64, budget: u32) -> Option<()> {
        self.fabric.parts.trial.clock = later;
        while self.fabric.parts.trial.observations < reads {
            self.step(budget)?;
        }
        self.fabric.parts.trial.clock = self.now;
        while !(self.step(budget)? && self.digest() == state) {}
        Some(())
    }
}

/// Tries whether the core whose turn it is only waits, in about `budget` instructions of `spare`.
pub(crate) fn find_wait<C: Cpu>(core: &C, spare: &mut C, fabric: &mut Fabric, budget: u32) -> Option<Wait> {
    let now = fabric.parts.now();
    let tick = core.next_tick(fabric.parts.turn.now).unwrap_or(u64::MAX);
    fabric.parts.trial.watched.clear();
    let mut double = Double { cpu: spare, fabric, now, instructions: 0, clocks: 0 };
    let (state, shares) = double.attempt(core, |double| {
        let (state, trial) = (double.settle(budget)?, &double.fabric.parts.trial);
        // To be left holding a spinlock would hold up the other core.
        (!trial.held_a_lock).then(|| (state, trial.shares(core.register(SP))))
    })?;
    let (instructions, clocks, reads) =
        (double.instructions, double.clocks, double.fabric.parts.trial.observations);

    let mut until = tick;
    if let Some(state) = state {
        let timeline = &double.fabric.parts.timeline;
        let longest =
            timeline.span_at(now).frequency.cycles_in(LONGEST_SKIP_PICOS).min(tick.saturating_sub(now + 1));
        let mut is_harmless = |skip: u64| {
            let watched = double.fabric.parts.trial.watched.len();
            let forgets = double
                .attempt(core, |double| double.forgets(now + skip, reads, state, 4 * instructions + 64));
            if forgets.is_none() {
                double.fabric.parts.trial.watched.truncate(watched);
            }
            forgets.is_some()
        };
        let (mut good, mut bad) = (SHORTEST_SKIP_CLOCKS + 4 * clocks, longest);
        if good > longest {
            return None;
        } else if is_harmless(longest) {
            good = longest;
        } else if !is_harmless(good) {
            return None;
        }
        while bad - good > SHORTEST_SKIP_CLOCKS / 4 {
            let middle = good.midpoint(bad);
            if is_harmless(middle) { good = middle } else { bad = middle }
        }
        // What it has yet to do before the loop comes out of the wait, not after it.
        until = now + good - clocks;
    }
    let watched = std::mem::take(&mut double.fabric.parts.trial.watched);
    Some(Wait { until, reads_time: state.is_some(), watched, shares, instructions, clocks })
}

/// Skips laps of a delay loop that only counts a register down, for at most `most_clocks`, and returns the
/// clocks that they would have taken.
pub(crate) fn skip_countdown<C: Cpu>(
    core: &mut C,
    spare: &mut C,
    fabric: &mut Fabric,
    most_clocks: u64,
) -> Option<u64> {
    const LONGEST_BODY: u32 = 8;
    let (pc, memory) = (core.register(PC), &fabric.parts.memory);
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

    // A lap on the copy gives its length, and shows that it is not about to be left or interrupted.
    let (count, now) = (core.register(register as usize), fabric.parts.now());
    let lap = Double { cpu: spare, fabric, now, instructions: 0, clocks: 0 }.attempt(core, |double| {
        while double.instructions == 0 || double.cpu.register(PC) != pc {
            double.step(LONGEST_BODY + 2).filter(|_| (start..=end).contains(&double.cpu.register(PC)))?;
        }
        Some(double.clocks)
    })?;
    let laps = u64::from(count.checked_div(step).filter(|_| count as i32 > 0)?.checked_sub(2)?)
        .min(most_clocks / lap);
    core.set_register(register as usize, count - laps as u32 * step);
    (laps > 0).then_some(laps * lap)
}
