//! An LED check's stimulus: its frames, packed into words.

use std::any::Any;
use std::sync::Arc;

use super::{Frames, Led, Packing};
use crate::{Defaults, Protocol, Stimulus, Supplier, WordLayout};

impl Led {
    /// The packing of its pixels that suits a state machine.
    pub fn packing(&self, layout: WordLayout) -> Packing {
        let WordLayout { shift_left, slot_bits, first_lane, word_bits } = layout;
        let pixel_bits = self.order.bits();
        let slots_per_word = (word_bits.unwrap_or(pixel_bits) / slot_bits).max(1);
        Packing { shift_left, slot_bits, slots_per_word, first_lane, pixel_bits }
    }
}

impl Supplier for Led {
    fn stimulus(&self, layout: WordLayout, defaults: &mut Defaults) -> Arc<dyn Stimulus> {
        let frames = self.frames.clone().unwrap_or(Frames::Listed(Arc::new([])));
        if matches!(frames, Frames::Generated { .. }) {
            defaults.or("pixels", self.stated.pixels, frames.len(0));
            defaults.or("frames", self.stated.frames, frames.count());
        }
        Arc::new(PackedFrames { frames, packing: self.packing(layout), lanes: self.pins.len() })
    }

    fn expecting(
        &self,
        layout: WordLayout,
        words: &[Vec<u32>],
        defaults: &mut Defaults,
    ) -> Result<Arc<dyn Protocol>, &'static str> {
        if !matches!(self.frames, Some(Frames::Generated { .. })) {
            return Ok(Arc::new(self.clone()));
        }
        // With no colours listed, the words themselves are all that says what was meant.
        let packing = self.packing(layout);
        let lane = |lane| words.iter().map(|frame| packing.unpack(frame, lane)).collect();
        let frames = Frames::Listed((0..self.pins.len()).map(lane).collect());
        let differs = |stated: Option<u64>, actual| stated.is_some_and(|stated| stated != actual);
        if differs(self.stated.frames, frames.count()) || differs(self.stated.pixels, frames.len(0)) {
            return Err("these words are not as many pixels and frames as the check says");
        }
        defaults.or("colors", None, "whatever the words in tx spell");
        Ok(Arc::new(Self { frames: Some(frames), ..self.clone() }))
    }
}

/// The words that carry the lanes of one LED check.
#[derive(Debug)]
pub struct PackedFrames {
    /// The pixels.
    pub frames: Frames,
    /// How they become words.
    pub packing: Packing,
    /// How many lanes there are.
    pub lanes: usize,
}

impl PackedFrames {
    /// The bits of each slot that it fills.
    fn slot_mask(&self) -> u64 {
        ((1 << self.lanes) - 1) << self.packing.first_lane
    }

    fn has_the_shape_of(&self, other: &Self) -> bool {
        // Generated frames are all alike, so the first speaks for the rest.
        let is_listed = [self, other].iter().any(|packed| matches!(packed.frames, Frames::Listed(_)));
        let compared = if is_listed { self.frames.count() } else { 1 };
        Packing { first_lane: other.packing.first_lane, ..self.packing } == other.packing
            && self.frames.count() == other.frames.count()
            && (0..compared).all(|frame| self.frames.len(frame) == other.frames.len(frame))
    }
}

impl Stimulus for PackedFrames {
    fn frames(&self) -> u64 {
        self.frames.count()
    }

    fn words_in(&self, frame: u64) -> u64 {
        self.packing.words(self.frames.len(frame))
    }

    fn fill(&self, frame: u64, n: u64, words: &mut [u32]) {
        for lane in 0..self.lanes {
            self.packing.pack(&self.frames, lane, frame, n, words);
        }
    }

    fn fits_with(&self, other: &dyn Stimulus) -> bool {
        match (other as &dyn Any).downcast_ref::<Self>() {
            None => false,
            Some(other) if self.slot_mask() & other.slot_mask() == 0 => self.has_the_shape_of(other),
            Some(other) => self.packing == other.packing && self.frames == other.frames,
        }
    }
}
