//! What an LED check saw on its line, for the tools that explain it.

use pioscope_core::{Ticks, Timebase};

use super::Order;
use crate::{Interval, Outcome};

/// The frames whose times are kept, and the pixels that are kept of all of them together.
const KEPT_FRAMES: usize = 1 << 15;
const KEPT_PIXELS: usize = 1 << 13;

/// One frame on the wire.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WireFrame {
    /// From its first edge to its last.
    pub at: Interval,
    /// How many bits it has.
    pub bits: u64,
    /// Its first pixels, as far as there was room for them.
    pub pixels: Vec<u32>,
    /// False if the run ended before the rest that follows it.
    pub is_whole: bool,
}

/// An LED check's [`Outcome::details`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wire {
    /// The unit of its times.
    pub timebase: Timebase,
    /// The order in which its pixels were read.
    pub order: Order,
    /// The shortest bit and the longest.
    pub bit_times: Option<(Ticks, Ticks)>,
    /// The line's last change.
    pub last_edge: Ticks,
    /// The one kind of bit that it carried, if all its pulses were alike.
    pub only_bit: Option<bool>,
    /// Whether its last frame is longer than any strip.
    pub is_endless: bool,
    /// The first frames, unless their sender announced them and so knows them itself.
    pub frames: Vec<WireFrame>,
}

impl Wire {
    /// That of an outcome, if it is an LED check's.
    pub fn of(outcome: &Outcome) -> Option<&Self> {
        outcome.details.as_ref()?.get()
    }

    /// The frames that were followed by their rest.
    pub fn whole_frames(&self) -> &[WireFrame] {
        &self.frames[..self.frames.partition_point(|frame| frame.is_whole)]
    }
}

/// Keeps a line's first frames.
#[derive(Default)]
pub(super) struct FrameLog {
    pub frames: Vec<WireFrame>,
    pixels: usize,
}

impl FrameLog {
    /// How many more pixels it can keep.
    pub fn room(&self) -> usize {
        KEPT_PIXELS - self.pixels
    }

    pub fn add(&mut self, at: Interval, bits: u64, pixels: &[u32], is_whole: bool) {
        if self.frames.len() < KEPT_FRAMES {
            let pixels = pixels[..pixels.len().min(self.room())].to_vec();
            self.pixels += pixels.len();
            self.frames.push(WireFrame { at, bits, pixels, is_whole });
        }
    }
}
