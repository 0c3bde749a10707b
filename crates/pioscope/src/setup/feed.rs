//! What the host writes to each state machine, and when.

use std::sync::Arc;

use crate::protocols::Stimulus;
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
            Self::Supplied(stimuli) => stimuli[0].len(frame),
        }
    }

    #[inline]
    pub fn word(&self, frame: u64, n: u64) -> u32 {
        match self {
            Self::Words(frames) => frames[frame as usize][n as usize],
            Self::Supplied(stimuli) => {
                stimuli.iter().fold(0, |word, stimulus| word | stimulus.word(frame, n))
            }
        }
    }
}

/// The host's timing, in system clocks.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct HostPlan {
    pub latch_wait: u64,
    pub latch_from: LatchFrom,
    /// After how many words it pauses, and for how long.
    pub pause: Option<(u64, u64)>,
    /// Whether the bench says any of this.
    pub explicit: bool,
}
