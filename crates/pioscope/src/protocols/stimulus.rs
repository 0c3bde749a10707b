//! How a protocol supplies the words that its sender is given.

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

use pioscope_check::Protocol;

use crate::spec::Assumed;

/// How a state machine takes words: as a slot for each bit time, with a bit in it for each pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Intake {
    /// Whether the first slot is at the top of the word.
    pub shift_left: bool,
    pub slot_bits: u8,
    /// The bit of each slot that reaches the check's first pin.
    pub first_lane: u8,
    /// The bits of each word that are used, unless the program counts them itself.
    pub word_bits: Option<u8>,
}

/// Frames of words, made as they are needed so that they take no memory.
pub(crate) trait Stimulus: Any + Debug + Send + Sync {
    fn frames(&self) -> u64;

    /// How many words a frame has; 0 past the last.
    fn len(&self, frame: u64) -> u64;

    /// Adds its bits to `words`, which are a frame's from its nth on.
    fn fill(&self, frame: u64, n: u64, words: &mut [u32]);

    /// Whether the same words can carry another check's bits too.
    fn fits_with(&self, other: &dyn Stimulus) -> bool;
}

/// A check that has data of its own. After each frame the host waits for the protocol's `rest`.
pub(crate) trait Supplier: Debug + Send + Sync {
    /// The words for a state machine that the bench gives none.
    fn stimulus(&self, intake: Intake, assumed: &mut Assumed) -> Arc<dyn Stimulus>;

    /// The check to apply where the bench gives these frames of words itself, or why there is none.
    fn expecting(
        &self,
        intake: Intake,
        words: &[Vec<u32>],
        assumed: &mut Assumed,
    ) -> Result<Arc<dyn Protocol>, &'static str>;
}
