//! An LED check's stimulus: its frames, packed into words.

use std::any::Any;
use std::sync::Arc;

use pioscope_check::Protocol;
use pioscope_check::led::{Frames, Led, Packing};

use super::stimulus::{Intake, Stimulus, Supplier};
use crate::spec::{Assumed, Basis};

/// The packing of a strip's pixels that suits a state machine.
pub(crate) fn packing(intake: Intake, led: &Led) -> Packing {
    let Intake { shift_left, slot_bits, first_lane, word_bits } = intake;
    let pixel_bits = led.order.bits();
    let slots_per_word = (word_bits.unwrap_or(pixel_bits) / slot_bits).max(1);
    Packing { shift_left, slot_bits, slots_per_word, first_lane, pixel_bits }
}

/// An LED check, with the `pixels` and `frames` that its table states.
#[derive(Debug)]
pub(super) struct Pixels {
    pub led: Led,
    pub pixels: Option<u64>,
    pub frames: Option<u64>,
}

impl Supplier for Pixels {
    fn stimulus(&self, intake: Intake, assumed: &mut Assumed) -> Arc<dyn Stimulus> {
        let frames = self.led.frames.clone().unwrap_or(Frames::Listed(Arc::new([])));
        if matches!(frames, Frames::Generated { .. }) {
            assumed.or_default(self.pixels, frames.len(0), "pixels");
            assumed.or_default(self.frames, frames.count(), "frames");
        }
        Arc::new(Lanes { frames, packing: packing(intake, &self.led), count: self.led.pins.len() })
    }

    fn expecting(
        &self,
        intake: Intake,
        words: &[Vec<u32>],
        assumed: &mut Assumed,
    ) -> Result<Arc<dyn Protocol>, &'static str> {
        let mut led = self.led.clone();
        if matches!(led.frames, Some(Frames::Generated { .. })) {
            // With no colours listed, the words themselves are all that says what was meant.
            let packing = packing(intake, &led);
            let lane = |lane| words.iter().map(|frame| packing.unpack(frame, lane)).collect();
            let frames = Frames::Listed((0..led.pins.len()).map(lane).collect());
            let differs = |given: Option<u64>, actual| given.is_some_and(|given| given != actual);
            if differs(self.frames, frames.count()) || differs(self.pixels, frames.len(0)) {
                return Err("these words are not as many pixels and frames as the check says");
            }
            assumed.note(Basis::Default, "colors", "whatever the words in tx spell");
            led.frames = Some(frames);
        }
        Ok(Arc::new(led))
    }
}

/// The lanes of one LED check.
#[derive(Debug)]
pub(crate) struct Lanes {
    pub frames: Frames,
    pub packing: Packing,
    pub count: usize,
}

impl Stimulus for Lanes {
    fn frames(&self) -> u64 {
        self.frames.count()
    }

    fn len(&self, frame: u64) -> u64 {
        self.packing.words(self.frames.len(frame))
    }

    fn fill(&self, frame: u64, n: u64, words: &mut [u32]) {
        (0..self.count).for_each(|lane| self.packing.pack(&self.frames, lane, frame, n, words));
    }

    fn fits_with(&self, other: &dyn Stimulus) -> bool {
        (other as &dyn Any).downcast_ref().is_some_and(|other| fit_together(self, other))
    }
}

fn fit_together(a: &Lanes, b: &Lanes) -> bool {
    let slots = |lanes: &Lanes| ((1u64 << lanes.count) - 1) << lanes.packing.first_lane;
    if slots(a) & slots(b) != 0 {
        return a.packing == b.packing && a.frames == b.frames;
    }
    // Generated frames are all alike, so the first speaks for the rest.
    let listed = [a, b].iter().any(|lanes| matches!(lanes.frames, Frames::Listed(_)));
    Packing { first_lane: b.packing.first_lane, ..a.packing } == b.packing
        && a.frames.count() == b.frames.count()
        && (0..if listed { a.frames.count() } else { 1 })
            .all(|frame| a.frames.len(frame) == b.frames.len(frame))
}
