//! The `low` rule of 1-Wire, which has a window for each kind of bit.

use pioscope_core::{Ticks, Timebase, Window};

use super::LOW;
use crate::gauge::Gauge;
use crate::notebook::{Cures, Notebook};
use crate::{Context, Interval};

const ONE: Window = Window::ns(1000, 15_000);
const ZERO: Window = Window::ns(60_000, 120_000);

pub(super) struct Lows {
    timebase: Timebase,
    one: Gauge,
    zero: Gauge,
}

impl Lows {
    pub fn new(context: &Context) -> Self {
        let gauge = |label, window| {
            Gauge::new((LOW, label), Some(false), Some(window), context.timebase, context.tolerance)
        };
        Self {
            timebase: context.timebase,
            one: gauge("the low of a 1", ONE),
            zero: gauge("the low of a 0", ZERO),
        }
    }

    /// Whether a low is surely too long for a slot.
    pub fn is_reset(&self, length: Ticks) -> bool {
        self.zero.is_too_long(self.timebase.floor(length))
    }

    /// Whether the line is surely still low when it is read.
    pub fn is_zero(&self, length: Ticks) -> bool {
        self.one.is_too_long(self.timebase.floor(length))
    }

    /// Whether a device that holds the line for this long has sent a 0. A bench's tolerance has no say in that.
    pub fn is_devices_zero(&self, length: Ticks) -> bool {
        ONE.max.is_some_and(|valid| length >= self.timebase.ticks(valid))
    }

    /// Whether the sampling leaves open if the line is still low when it is read.
    pub fn is_unclear(&self, length: Ticks) -> bool {
        let doubt = self.timebase.doubt();
        doubt > Ticks::ZERO && self.is_zero(length + doubt * 2) && !self.is_zero(length)
    }

    /// Measures a slot's low. Unless it is known to be the controller's, one between the windows is a device's.
    pub fn measure(&mut self, low: Interval, is_the_controllers: bool, place: impl Fn() -> String) {
        let length = low.length();
        let zero = self.timebase.ticks(ZERO.min);
        let is_one = if is_the_controllers { length < zero * 5 / 8 } else { !self.is_zero(length) };
        if is_one {
            self.one.measure(low, place);
        } else if is_the_controllers || length >= zero + self.timebase.doubt() {
            self.zero.measure(low, place);
        }
    }

    pub fn finish(self, notebook: &mut Notebook) {
        let others = notebook.outcome.measured.len();
        let between = "a device reads the line anywhere from 15 to 60 µs after it falls";
        let long = format!("{between}: let it go sooner for a 1, or later for a 0");
        notebook.read(self.one, "slot", Cures { short: "a device may miss so short a low", long: &long });
        let short = format!("{between}: let it go later for a 0, or sooner for a 1");
        notebook.read(self.zero, "slot", Cures { short: &short, long: "a longer low may reset a device" });

        // A rule has one measurement.
        if let [_, _] = notebook.outcome.measured[others..] {
            let zero = notebook.outcome.measured.split_off(others + 1);
            notebook.outcome.widen(&zero);
            let both = &mut notebook.outcome.measured[others];
            both.label = "low (1–15 or 60–120 µs)";
            both.window = None;
        }
    }
}
