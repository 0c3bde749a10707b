//! What the board does to the pads. A GPIO that has no pad is ignored.

use std::sync::Arc;

use pioscope_core::{Clocks, PinSet};

use super::Pio;
use crate::machine::NEVER;
use crate::{Change, Contention, Input, Pad};

impl Pio {
    /// Schedules inputs before the start, sorted by clock. Levels at clock 0 have always been there, and an input
    /// that begins later is low until then.
    pub fn set_inputs(&mut self, inputs: Arc<[Input]>) {
        for input in inputs.iter() {
            self.pads.set_input(input.gpio, false);
        }
        self.schedule.set_inputs(inputs);
        self.follow_schedule(Clocks::ZERO);
        self.settle();
    }

    /// Changes an input, from [`Pio::now`] on.
    pub fn set_input(&mut self, gpio: u8, level: bool) {
        self.pads.set_input(gpio, level);
        self.touch_pads(self.now.ticks());
    }

    /// Sets a GPIO's overrides and pull, from [`Pio::now`] on.
    pub fn set_pad(&mut self, gpio: u8, pad: Pad) {
        if self.pads.has(gpio) {
            self.pads.nets_mut().set_pad(gpio, pad);
            self.touch_pads(self.now.ticks());
        }
    }

    /// Puts a resistor on the board, from [`Pio::now`] on. It beats the pull of every pad on its net.
    pub fn set_resistor(&mut self, gpio: u8, level: bool) {
        if self.pads.has(gpio) {
            self.pads.nets_mut().resistors.set(gpio, Some(level));
            self.touch_pads(self.now.ticks());
        }
    }

    /// Whether some net that nothing drives is pulled both up and down.
    pub fn has_opposed_pulls(&self) -> bool {
        let opposed = self.pads.nets.as_ref().map_or(PinSet::EMPTY, |nets| nets.opposed);
        !opposed.is_empty() && !(opposed - self.pads().known).is_empty()
    }

    /// Joins two GPIOs, and all that is wired to either, into one net.
    pub fn wire(&mut self, a: u8, b: u8) {
        if self.pads.has(a) && self.pads.has(b) {
            self.pads.nets_mut().wire(PinSet::of(a) | PinSet::of(b));
            self.touch_pads(self.now.ticks());
        }
    }

    /// These GPIOs, and all that are wired to them.
    pub fn net(&self, gpios: PinSet) -> PinSet {
        self.pads.spread(gpios)
    }

    /// Drives a pad or lets go of it, at the change's time or else from [`Pio::now`] on.
    ///
    /// A later change meets PIO's writes of its clock, so that handing a net over makes no glitch. The world
    /// hears of an immediate one when the next run begins.
    pub fn change(&mut self, change: Change) {
        if !self.pads.has(change.gpio) {
            return;
        }
        if change.time.clock() <= self.now {
            self.pads.apply(change);
            self.touch_pads(change.time.max(self.now.ticks()));
        } else {
            // A run decides as it begins whether there are nets to think of.
            self.pads.nets_mut();
            self.schedule.add(change);
            self.schedule_due = self.schedule_due.min(change.time.clock() - Clocks::ONE);
            self.next_event = self.next_event.min(self.schedule_due);
        }
    }

    /// Drops a driver's changes that are still to come.
    pub fn cancel(&mut self, driver: usize) {
        self.schedule.cancel(driver);
        self.schedule_due = self.schedule.next().map_or(NEVER, |clock| clock - Clocks::ONE);
    }

    /// For each net, the first time that it was fought over for a clock or more, or until now.
    ///
    /// During a fight the net shows PIO's level if PIO takes one side, and otherwise low.
    pub fn contentions(&self) -> Vec<Contention> {
        self.pads.nets.as_ref().map(|nets| nets.contentions.list(self.now)).unwrap_or_default()
    }
}
