//! One-wire LED strips (WS2812B and its relatives), which read a long pulse as 1 and a short one as 0.

mod chip;
mod color;
mod diagnosis;
mod findings;
mod frames;
mod lane_edges;
mod matcher;
mod packing;
mod pixels;
mod recognise;
mod routine;
mod strip;
mod supply;
mod table;
#[cfg(test)]
mod tests;
mod timing;
mod wire;

use std::sync::Arc;

use pioscope_core::{Pin, Span};

pub use chip::Chip;
pub use color::{Color, Order};
pub use findings::{Caveat, Warning};
pub use frames::Frames;
pub use packing::Packing;
pub use supply::PackedFrames;
pub use table::{DEFAULT_PIN, LedTable};
pub use timing::Timing;
pub use wire::{Wire, WireFrame};

use crate::{BadKey, Checker, Context, Lanes, Protocol, Recogniser, Registration, Rule, Supplier};

/// An LED driver's bench is inferred from a trial run, so it needs no recipes.
pub const REGISTRATION: Registration = Registration::new::<LedTable>("led", |_| Vec::new());

/// The pulse of a 0.
pub const T0H: Rule = Rule::Timing("t0h");
/// The gap after a 0.
pub const T0L: Rule = Rule::Timing("t0l");
/// The pulse of a 1.
pub const T1H: Rule = Rule::Timing("t1h");
/// The gap after a 1.
pub const T1L: Rule = Rule::Timing("t1l");
/// A whole bit.
pub const PERIOD: Rule = Rule::Timing("period");
/// The gap after a frame.
pub const RESET: Rule = Rule::Timing("reset");
/// A gap inside a frame that may latch the strip.
pub const UNDERRUN: Rule = Rule::Timing("underrun");

/// Whether a rule is about the times of one bit.
pub fn is_bit_timing(rule: Rule) -> bool {
    matches!(rule, T0H | T0L | T1H | T1L | PERIOD)
}

/// A check of one or more strips that are sent their bits together.
#[derive(Clone, Debug)]
pub struct Led {
    /// The chip on every strip.
    pub chip: Arc<Chip>,
    /// The pin of each lane.
    pub pins: Vec<Pin>,
    /// The order of a pixel's channels on the wire.
    pub order: Order,
    /// The frames that were meant, if they are known.
    pub frames: Option<Frames>,
    stated: Stated,
}

/// What a check's table says, where leaving it out means more than a default.
#[derive(Clone, Copy, Debug, Default)]
struct Stated {
    pin: bool,
    order: bool,
    pixels: Option<u64>,
    frames: Option<u64>,
}

impl Protocol for Led {
    fn pins(&self) -> Vec<(&'static str, Pin)> {
        self.pins.iter().map(|pin| ("pin", pin.clone())).collect()
    }

    fn validate(&self) -> Result<(), BadKey> {
        self.chip.validate()
    }

    fn rest(&self) -> Span {
        self.chip.reset
    }

    fn lanes(&self) -> Option<&dyn Lanes> {
        Some(self)
    }

    fn supplier(&self) -> Option<&dyn Supplier> {
        Some(self)
    }

    fn checkers(&self, context: &Context) -> Vec<Box<dyn Checker>> {
        (0..self.pins.len()).map(|lane| Box::new(strip::Strip::new(self, lane, context)) as _).collect()
    }
}

impl Lanes for Led {
    fn names_pin(&self) -> bool {
        self.stated.pin
    }

    fn on(&self, pins: Vec<Pin>) -> Arc<dyn Protocol> {
        Arc::new(Self { pins, ..self.clone() })
    }

    fn recogniser(&self, lane: usize, pin: Pin, context: &Context) -> Box<dyn Recogniser> {
        let frames = self.frames.as_ref().map(|frames| frames.lane(lane));
        Box::new(recognise::Candidate::new(Self { pins: vec![pin], frames, ..self.clone() }, context))
    }
}
