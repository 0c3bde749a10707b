//! How a protocol supplies the words that its sender is given.

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

use crate::{Defaults, Protocol};

/// How a state machine takes words: as a slot for each bit time, with a bit in it for each pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WordLayout {
    /// Whether the first slot is at the top of the word.
    pub shift_left: bool,
    /// Bits in a slot.
    pub slot_bits: u8,
    /// The bit of each slot that reaches the check's first pin.
    pub first_lane: u8,
    /// The bits of each word that are used, unless the program counts them itself.
    pub word_bits: Option<u8>,
}

/// Frames of words, made as they are needed so that they take no memory.
pub trait Stimulus: Any + Debug + Send + Sync {
    /// How many frames there are.
    fn frames(&self) -> u64;

    /// How many words a frame has; 0 past the last.
    fn words_in(&self, frame: u64) -> u64;

    /// Adds its bits to `words`, which are a frame's from its nth on.
    fn fill(&self, frame: u64, n: u64, words: &mut [u32]);

    /// Whether the same words can carry another check's bits too.
    fn fits_with(&self, other: &dyn Stimulus) -> bool;
}

/// A check that has data of its own. After each frame the host waits for the protocol's `rest`.
pub trait Supplier {
    /// The words for a state machine that the bench gives none.
    fn stimulus(&self, layout: WordLayout, defaults: &mut Defaults) -> Arc<dyn Stimulus>;

    /// The check to apply where the bench gives these frames of words itself, or why there is none.
    fn expecting(
        &self,
        layout: WordLayout,
        words: &[Vec<u32>],
        defaults: &mut Defaults,
    ) -> Result<Arc<dyn Protocol>, &'static str>;
}
