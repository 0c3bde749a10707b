//! Running code for a trial: the chip stands still, and what the code writes to RAM is put back afterwards.

use pioscope_core::Clocks;

use crate::cpu::{Width, mix};
use crate::map::RAM;
use crate::memory::{Memory, Place};
use crate::peripherals::sio::Scratch;

/// A loop that touches more words than this is taken to be working.
const MOST_WORDS: usize = 192;
/// How far below the stack pointer words count as dead.
const DEAD_STACK_BYTES: u32 = 1024;

/// Something that a waiting loop reads, and the value that keeps it waiting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Watched {
    /// A word at the offset of a [`Place::Ram`].
    Ram(usize, u32),
    Register(u32, u32),
}

#[derive(Debug, Default)]
pub(crate) struct Trial {
    pub is_on: bool,
    /// Whether the code did something that a trial cannot take back.
    pub failed: bool,
    /// The clock that counters show.
    pub clock: Clocks,
    /// How often the code has looked at the time.
    pub observations: u32,
    pub watched: Vec<Watched>,
    /// Whether it gave up a spinlock that it held at the start.
    pub held_a_lock: bool,
    /// The words written, each with its first value.
    written: Vec<(usize, u32)>,
    pub(super) scratch: Scratch,
}

impl Trial {
    pub fn begin(&mut self, scratch: Scratch) {
        self.is_on = true;
        self.failed = false;
        self.held_a_lock = false;
        self.observations = 0;
        self.scratch = scratch;
    }

    /// Puts RAM back, and returns SIO's state as it was.
    pub fn end(&mut self, memory: &mut Memory) -> Scratch {
        self.written.drain(..).for_each(|(at, word)| _ = memory.write(at, Width::Word, word));
        self.is_on = false;
        self.failed = false;
        self.scratch
    }

    /// Notes an access to RAM, before it is made.
    pub(super) fn touch(&mut self, memory: &Memory, at: usize, width: Width, is_write: bool) {
        for at in (at & !3..at + width as usize).step_by(4) {
            if self.written.iter().all(|&(written, _)| written != at) {
                let word = memory.read(Place::Ram(at), Width::Word);
                if is_write {
                    self.written.push((at, word));
                }
                self.watch(Watched::Ram(at, word));
            }
        }
    }

    pub(super) fn watch(&mut self, watched: Watched) {
        if !self.watched.contains(&watched) {
            self.watched.push(watched);
            self.failed |= self.watched.len() > MOST_WORDS;
        }
    }

    /// The offsets and values of the words that have changed, but for those that have left the stack.
    fn changes(&self, memory: &Memory, sp: u32) -> impl Iterator<Item = (usize, u32)> {
        self.written.iter().filter_map(move |&(at, first)| {
            let is_dead = (1..=DEAD_STACK_BYTES).contains(&sp.wrapping_sub(RAM).wrapping_sub(at as u32));
            Some((at, memory.read(Place::Ram(at), Width::Word)))
                .filter(|&(_, word)| word != first && !is_dead)
        })
    }

    /// A hash of how RAM differs from when the trial began.
    pub fn digest(&self, memory: &Memory, sp: u32) -> u64 {
        self.changes(memory, sp).fold(0, |digest, (at, word)| digest ^ mix(mix(1, at as u64), word.into()))
    }

    /// Whether it has written to RAM away from its stack, which the other core may be waiting to use.
    pub fn shares(&self, sp: u32) -> bool {
        self.written.iter().any(|&(at, _)| sp.wrapping_sub(RAM).abs_diff(at as u32) > DEAD_STACK_BYTES)
    }
}
