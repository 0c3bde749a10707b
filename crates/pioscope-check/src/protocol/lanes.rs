//! Protocols on one wire, which can be judged on several pins side by side and found on a pin that nobody named.

use std::sync::Arc;

use pioscope_core::{Edge, Pin, Ticks};

use crate::{Context, Defaults, End, Message, Protocol};

/// A check that judges each of its pins alone, and only while PIO drives it. Each pin is a lane.
pub trait Lanes {
    /// Whether its table says where its first lane is. If not, the lanes are looked for.
    fn names_pin(&self) -> bool;

    /// The same check, with a lane on each of these pins.
    fn on(&self, pins: Vec<Pin>) -> Arc<dyn Protocol>;

    /// Follows a pin that may carry this lane.
    fn recogniser(&self, lane: usize, pin: Pin, context: &Context) -> Box<dyn Recogniser>;
}

/// What a verdict still needs of a run that has no set end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    /// It has seen enough.
    Nothing,
    /// A verdict could be given, but some waiting may make it cover more.
    Grace,
    /// There can be no verdict yet.
    More,
}

/// Tells whether a pin carries a protocol, and when enough of it has been seen.
pub trait Recogniser {
    /// Takes a change of its pin.
    fn feed(&mut self, edge: &Edge);

    /// What it needs at `now`, unless the pin does not look like the protocol so far.
    fn need(&self, now: Ticks) -> Option<Need>;

    /// Whether the pin has had too few pulses to tell.
    fn is_silent(&self) -> bool;

    /// The check for this one pin, or why the pin does not carry the protocol.
    ///
    /// `word_bits` is how many bits of each word reach the pin, if a CPU wrote the words one by one. The settings that
    /// were left open go to `defaults`, or to `inferred` where the wire suggests another value.
    fn finish(
        self: Box<Self>,
        end: End,
        word_bits: Option<u8>,
        defaults: &mut Defaults,
        inferred: &mut Defaults,
    ) -> Result<Arc<dyn Protocol>, Message>;
}
