//! A chip's pads as checkers see them.
//!
//! Every pad is pulled down at reset, which to a UART is a break and to an SPI device a selection. So a line has no
//! level until PIO drives it, or for a check without lanes until the firmware or the board gives it one.

use pioscope_core::{Edge, PinSet};
use pioscope_soc::Function;

use crate::setup::Setup;

#[derive(Default)]
pub(super) struct Lines {
    /// Those that show their pads.
    live: PinSet,
    /// Those that need not wait for PIO.
    by_any_driver: PinSet,
    /// Those that PIO has driven, and those whose function is PIO.
    were_pios: PinSet,
    with_pio: PinSet,
    /// Those that float but are shown at their last level, and those that ever were.
    held: PinSet,
    pub ever_held: PinSet,
    pub last: Edge,
}

impl Lines {
    pub fn new(setup: &Setup, pads: Edge) -> Self {
        let live = (setup.board.pins() | setup.board.input_pins) - setup.named_pins(true);
        let mut lines = Self { live, by_any_driver: setup.named_pins(false), ..Self::default() };
        lines.follow(pads);
        lines
    }

    /// Takes a change of the pads. Returns the lines, if it changes them too.
    pub fn follow(&mut self, pads: Edge) -> Option<Edge> {
        self.live |= pads.driven | (pads.high & self.by_any_driver);
        // Drivers that borrow a state machine for each frame let go of the pin on the way back, as CircuitPython does.
        self.were_pios |= pads.driven;
        let taken_back = self.last.known - self.with_pio - self.by_any_driver;
        self.held = (self.held | taken_back) - pads.known;
        self.ever_held |= self.held & self.were_pios;
        let edge = Edge {
            high: (pads.high & self.live) | (self.last.high & self.held),
            known: (pads.known & self.live) | self.held,
            ..pads
        };
        let before = std::mem::replace(&mut self.last, edge);
        (!edge.changes(&before).is_empty()).then_some(edge)
    }

    /// Takes a change of a GPIO's function. Returns the lines, if that gives one a level.
    pub fn route(&mut self, gpio: u8, function: Function, pads: Edge) -> Option<Edge> {
        self.with_pio.set(gpio, matches!(function, Function::Pio(_)));
        if function != Function::Sio || !(self.by_any_driver - self.live).contains(gpio) {
            return None;
        }
        self.live.insert(gpio);
        self.follow(pads)
    }
}
