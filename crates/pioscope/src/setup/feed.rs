//! What the host writes to each state machine, and when.

use std::sync::Arc;

use pioscope_check::Stimulus;
use pioscope_core::Clocks;

use crate::spec::LatchFrom;

/// Frames of words.
#[derive(Clone, Debug)]
pub(crate) enum Feed {
    /// As a bench wrote them.
    Words(Arc<[Vec<u32>]>),
    /// From one or more checks, each of which has its own bits of every word.
    Supplied(Vec<Arc<dyn Stimulus>>),
}

impl Default for Feed {
    fn default() -> Self {
        Self::Words(Arc::new([]))
    }
}

impl Feed {
    pub fn frames(&self) -> u64 {
        match self {
            Self::Words(frames) => frames.len() as u64,
            Self::Supplied(stimuli) => stimuli[0].frames(),
        }
    }

    /// How many words a frame has; 0 past the last.
    pub fn len(&self, frame: u64) -> u64 {
        match self {
            Self::Words(frames) => frames.get(frame as usize).map_or(0, |words| words.len() as u64),
            Self::Supplied(stimuli) => stimuli[0].words_in(frame),
        }
    }

    /// Writes a frame's words from its nth on to the start of `words`, as many as there are and fit.
    pub fn fill(&self, frame: u64, n: u64, words: &mut [u32]) {
        let count = (self.len(frame) - n).min(words.len() as u64) as usize;
        let words = &mut words[..count];
        match self {
            Self::Words(frames) => words.copy_from_slice(&frames[frame as usize][n as usize..][..count]),
            Self::Supplied(stimuli) => {
                words.fill(0);
                stimuli.iter().for_each(|stimulus| stimulus.fill(frame, n, words));
            }
        }
    }
}

/// The host's timing.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct HostPlan {
    pub latch_wait: Clocks,
    pub latch_from: LatchFrom,
    /// After how many words it pauses, and for how long.
    pub pause: Option<(u64, Clocks)>,
    /// Whether the bench says any of this.
    pub explicit: bool,
}
