//! Whoever watches a run.

use pioscope_core::{Clocks, PinSet};
use pioscope_sim::{Chip, Pio, World};

use crate::event::Event;

/// Receives what happens in a run: edges and traced cycles as a [`World`], and what the firmware does.
///
/// Its [`World::serve`] is never called, because the firmware is the host.
pub trait Observer: World {
    /// Hears of something that the firmware did, and sees the PIO blocks just afterwards. Events come in the
    /// order of their clocks, and after every edge of an earlier clock.
    fn event(&mut self, _event: &Event, _pio: &Chip) {}

    /// The pads on whose every change [`Observer::react`] is to be called. It is asked once in each run.
    fn watched_pins(&self) -> PinSet {
        PinSet::EMPTY
    }

    /// A clock just before which [`Observer::react`] is to be called. It is asked at the start of each run, after
    /// each reaction and after each change of the system clock.
    fn alarm(&self) -> Option<Clocks> {
        None
    }

    /// Lets a device on the board answer, with [`Pio::change`] and a driver other than
    /// [`CHIP_DRIVER`](crate::CHIP_DRIVER). It may also be called when no watched pad has changed.
    fn react(&mut self, _pio: &mut Pio) {}
}
