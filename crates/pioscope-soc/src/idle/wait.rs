//! Loops that wait for a register, a word of memory or a time.
//!
//! If a copy of the core comes back to the state that it began in, and has changed nothing outside, the core will do
//! the same until something that it reads changes.
//!
//! A loop that reads the time is shown a later one. If that makes no difference to it, the core may sleep until then.
//! A bisection finds the latest such time, so the real core is awake again for the very read that ends its wait.

use pioscope_core::{Clocks, Span};

use super::trial_core::{AddressSet, Loop, TrialCore};
use crate::cpu::{Cpu, SP};
use crate::fabric::{Fabric, Watched};

/// The longest skip of a loop that reads the time. It is short enough that the loop sees every millisecond.
const LONGEST_SKIP: Span = Span::us(900);
/// A shorter skip is not worth its trials.
const SHORTEST_SKIP_CLOCKS: Clocks = Clocks(512);

/// A wait that can be skipped.
#[derive(Clone, Debug)]
pub(crate) struct Wait {
    /// When the core must run again, if time alone can end the wait.
    pub until: Clocks,
    pub reads_time: bool,
    pub watched: Vec<Watched>,
    /// Whether the loop writes to RAM that is not its stack, such as a mutex that it may be holding.
    pub shares: bool,
    /// The instructions and the clocks that it took to tell, which cover a whole iteration.
    pub instructions: u32,
    pub clocks: Clocks,
}

/// A loop that reads the time, as a first trial found it.
struct TimedLoop<'a, C> {
    core: &'a C,
    found_loop: Loop,
    /// What that trial took.
    reads: u32,
    instructions: u32,
}

impl<C: Cpu> TimedLoop<'_, C> {
    /// Whether, after it is shown the later time and then the present again, it is just as it would have been.
    fn ignores_skip(&self, copy: &mut TrialCore<C>, skip: Clocks) -> bool {
        let trial = |copy: &mut TrialCore<C>| {
            copy.show(skip);
            copy.read_time(self.reads)?;
            copy.show(Clocks::ZERO);
            copy.reach(self.found_loop)
        };
        copy.attempt(self.core, 4 * self.instructions + 64, trial).is_some()
    }

    /// For a loop that adds up the time that passes, and so cannot be taken back: whether the later time leads it
    /// into no new code, and into the same state in one step as in two.
    fn adds_up_skip(&self, copy: &mut TrialCore<C>, skip: Clocks) -> bool {
        let mut known = AddressSet::new();
        let budget = 8 * self.instructions + 64;
        let in_two_steps = copy.attempt(self.core, budget, |copy| {
            for ahead in [Clocks::ZERO, SHORTEST_SKIP_CLOCKS / 2] {
                copy.show(ahead);
                copy.settle(|pc| known.mark(pc) | true)?;
            }
            copy.show(skip);
            copy.settle(|pc| known.mark(pc))
        });
        let in_one_step = |found_loop| {
            copy.attempt(self.core, budget, |copy| {
                copy.show(skip);
                copy.reach(found_loop)
            })
        };
        in_two_steps.and_then(in_one_step).is_some()
    }

    /// The longest skip between these that makes no difference to it.
    fn longest_skip(&self, copy: &mut TrialCore<C>, shortest: Clocks, longest: Clocks) -> Option<Clocks> {
        [Self::ignores_skip, Self::adds_up_skip].into_iter().find_map(|is_harmless| {
            if is_harmless(self, copy, longest) {
                return Some(longest);
            }
            let mut good = is_harmless(self, copy, shortest).then_some(shortest)?;
            let mut bad = longest;
            while bad - good > SHORTEST_SKIP_CLOCKS / 4 {
                let middle = good + (bad - good) / 2;
                if is_harmless(self, copy, middle) { good = middle } else { bad = middle }
            }
            Some(good)
        })
    }
}

/// Tries whether the core whose turn it is only waits, in about `budget` instructions of `spare`.
pub(crate) fn find_wait<C: Cpu>(core: &C, spare: &mut C, fabric: &mut Fabric, budget: u32) -> Option<Wait> {
    let mut until = core.next_tick(fabric.parts.turn.now).unwrap_or(Clocks::MAX);
    let mut copy = TrialCore::new(spare, fabric);
    let (found_loop, shares) = copy.attempt(core, budget, |copy| {
        let found_loop = copy.settle(|_| true)?;
        let trial = &copy.fabric.parts.trial;
        // Whatever the core has to do before it comes to the loop must not be put off.
        // And to be left holding a spinlock would hold up the other core.
        (copy.began_in_loop && !trial.held_a_lock).then(|| (found_loop, trial.shares(core.register(SP))))
    })?;
    let TrialCore { now, instructions, clocks, .. } = copy;
    if found_loop != Loop::Timeless {
        let parts = &copy.fabric.parts;
        let longest = Clocks(parts.timeline.span_at(now).frequency.cycles_in(LONGEST_SKIP))
            .min(until.saturating_sub(now + Clocks::ONE));
        let shortest = Some(SHORTEST_SKIP_CLOCKS + clocks * 4).filter(|&shortest| shortest <= longest)?;
        let found = TimedLoop { core, found_loop, reads: parts.trial.observations, instructions };
        // It wakes somewhere in its loop, and must be at the read in time.
        until = now + found.longest_skip(&mut copy, shortest, longest)? - clocks;
    }
    let watched = std::mem::take(&mut copy.fabric.parts.trial.watched);
    Some(Wait { until, reads_time: found_loop != Loop::Timeless, watched, shares, instructions, clocks })
}
