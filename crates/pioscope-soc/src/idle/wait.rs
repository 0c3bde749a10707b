//! Loops that wait for a register, a word of memory or a time.
//!
//! If a copy of the core comes back to the state that it began in, and has changed nothing outside, the core will do
//! the same until something that it reads changes.
//!
//! A loop that reads the time is shown a later one. If that makes no difference to it, the core may sleep until then.
//! A bisection finds the latest such time, so the real core is awake again for the very read that ends its wait.

use pioscope_core::{Clocks, Span};

use super::trial_core::{Double, Footprints, Lap};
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
    /// The instructions and the clocks that it took to tell, which cover a whole lap.
    pub instructions: u32,
    pub clocks: Clocks,
}

/// A loop that reads the time, as a first trial found it.
struct TimedLoop<'a, C> {
    core: &'a C,
    lap: Lap,
    /// What that trial took.
    reads: u32,
    instructions: u32,
}

impl<C: Cpu> TimedLoop<'_, C> {
    /// Whether, after a glimpse of the later time and then the present again, it is just as without that glimpse.
    fn forgets(&self, double: &mut Double<C>, skip: Clocks) -> bool {
        let trial = |double: &mut Double<C>| {
            double.show(skip);
            double.read_time(self.reads)?;
            double.show(Clocks::ZERO);
            double.reach(self.lap)
        };
        double.attempt(self.core, 4 * self.instructions + 64, trial).is_some()
    }

    /// For a loop that adds up the time that passes, and so cannot be taken back: whether the later time leads it
    /// into no new code, and into the same state in one step as in two.
    fn follows(&self, double: &mut Double<C>, skip: Clocks) -> bool {
        let (mut known, budget) = (Footprints::new(), 8 * self.instructions + 64);
        let in_two_steps = double.attempt(self.core, budget, |double| {
            for ahead in [Clocks::ZERO, SHORTEST_SKIP_CLOCKS / 2] {
                double.show(ahead);
                double.settle(|pc| known.mark(pc) | true)?;
            }
            double.show(skip);
            double.settle(|pc| known.mark(pc))
        });
        let in_one_step = |lap| {
            double.attempt(self.core, budget, |double| {
                double.show(skip);
                double.reach(lap)
            })
        };
        in_two_steps.and_then(in_one_step).is_some()
    }

    /// The longest skip between these that makes no difference to it.
    fn longest_skip(&self, double: &mut Double<C>, shortest: Clocks, longest: Clocks) -> Option<Clocks> {
        [Self::forgets, Self::follows].into_iter().find_map(|is_harmless| {
            if is_harmless(self, double, longest) {
                return Some(longest);
            }
            let (mut good, mut bad) = (is_harmless(self, double, shortest).then_some(shortest)?, longest);
            while bad - good > SHORTEST_SKIP_CLOCKS / 4 {
                let middle = good + (bad - good) / 2;
                if is_harmless(self, double, middle) { good = middle } else { bad = middle }
            }
            Some(good)
        })
    }
}

/// Tries whether the core whose turn it is only waits, in about `budget` instructions of `spare`.
pub(crate) fn find_wait<C: Cpu>(core: &C, spare: &mut C, fabric: &mut Fabric, budget: u32) -> Option<Wait> {
    let mut until = core.next_tick(fabric.parts.turn.now).unwrap_or(Clocks::MAX);
    let mut double = Double::new(spare, fabric);
    let (lap, shares) = double.attempt(core, budget, |double| {
        let (lap, trial) = (double.settle(|_| true)?, &double.fabric.parts.trial);
        // Whatever the core has to do before it comes to the loop must not be put off.
        // And to be left holding a spinlock would hold up the other core.
        (double.began_in_lap && !trial.held_a_lock).then(|| (lap, trial.shares(core.register(SP))))
    })?;
    let Double { now, instructions, clocks, .. } = double;
    if lap != Lap::Timeless {
        let parts = &double.fabric.parts;
        let longest = Clocks(parts.timeline.span_at(now).frequency.cycles_in(LONGEST_SKIP))
            .min(until.saturating_sub(now + Clocks::ONE));
        let shortest = Some(SHORTEST_SKIP_CLOCKS + clocks * 4).filter(|&shortest| shortest <= longest)?;
        let found = TimedLoop { core, lap, reads: parts.trial.observations, instructions };
        // It wakes somewhere in its lap, and must be at the read in time.
        until = now + found.longest_skip(&mut double, shortest, longest)? - clocks;
    }
    let watched = std::mem::take(&mut double.fabric.parts.trial.watched);
    Some(Wait { until, reads_time: lap != Lap::Timeless, watched, shares, instructions, clocks })
}
