//! One-wire LED strips (WS2812B and its relatives), which read a long pulse as 1 and a short one as 0.

mod chip;
mod color;
mod diagnosis;
mod frames;
mod matcher;
mod packing;
mod pixels;
mod routine;
mod sieve;
mod strip;
#[cfg(test)]
mod tests;
mod timing;

use std::sync::Arc;

pub use chip::Chip;
pub use color::{Color, Order};
pub use frames::Frames;
pub use packing::Packing;
pub use timing::Timing;

use crate::units::Span;
use crate::{Checker, Context, Pin, Protocol};

/// A check of one or more strips that are sent their bits together.
#[derive(Clone, Debug)]
pub struct Led {
    /// The chip on every strip.
    pub chip: Arc<Chip>,
    /// The pin of each lane.
    pub pins: Vec<Pin>,
    /// The order of a pixel's channels on the wire.
    pub order: Order,
    /// The frames that were meant. Only a capture can do without.
    pub frames: Option<Frames>,
}

impl Protocol for Led {
    fn pins(&self) -> Vec<(&'static str, Pin)> {
        self.pins.iter().map(|pin| ("pin", pin.clone())).collect()
    }

    fn validate(&self) -> Result<(), (&'static str, String)> {
        self.chip.validate()
    }

    fn rest(&self) -> Span {
        self.chip.reset
    }

    fn checkers(&self, context: &Context) -> Vec<Box<dyn Checker>> {
        (0..self.pins.len()).map(|lane| Box::new(strip::Strip::new(self, lane, context)) as _).collect()
    }
}
