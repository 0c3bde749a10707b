//! A 1-Wire bus at standard speed: the controller's resets and slots, and the bits that the line shows in them.

mod listener;
mod lows;

use serde::Deserialize;

use crate::units::Span;
use crate::words;
use crate::{Checker, Context, Pin, Protocol, bus};
use listener::Listener;

/// The least that a reset lasts, and that the line is then left to the devices.
const RESET: Span = Span::us(480);
/// A presence pulse begins within this long of a reset's end, and lasts up to four times as long.
const PRESENCE: Span = Span::us(60);
const RECOVERY: Span = Span::us(1);

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct OneWire {
    pin: Pin,
    bytes: Option<Vec<u32>>,
}

impl Protocol for OneWire {
    fn pins(&self) -> Vec<(&'static str, Pin)> {
        vec![("pin", self.pin.clone())]
    }

    fn validate(&self) -> Result<(), (&'static str, String)> {
        words::validate(self.bytes.as_deref(), 8)
    }

    fn rest(&self) -> Span {
        RESET
    }

    fn takes_any_words(&self) -> bool {
        self.bytes.is_none()
    }

    fn checkers(&self, context: &Context) -> Vec<Box<dyn Checker>> {
        vec![bus::checker(Listener::new(self, context))]
    }
}
