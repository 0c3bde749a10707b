//! Running up to a given clock: step by step, or from event to event and on the fast paths.

use pioscope_core::Clocks;

use super::{Fault, Pio};
use crate::World;
use crate::fast_path::Context;
use crate::pads::INPUT_LATENCY;

impl Pio {
    /// Runs one system clock, skipping nothing. [`Pio::run`] is tested against this.
    pub fn step(&mut self, world: &mut impl World) -> Result<(), Fault> {
        self.report_pending(world);
        self.wake_all();
        self.clock(world)
    }

    /// Runs the clocks before `until`, jumping from event to event. If all goes quiet sooner, it stops there;
    /// [`Pio::rest`] then lets the remaining time pass.
    #[inline(never)]
    pub fn run(&mut self, until: Clocks, world: &mut impl World) -> Result<(), Fault> {
        self.report_pending(world);
        // The caller may force a pin read at `until`, so the general path must record the last few clocks.
        let last_alone = until.saturating_sub(INPUT_LATENCY);
        let lone_machine =
            if self.next_event < last_alone && !world.traces() { self.lone_machine() } else { None };
        while self.next_event < until {
            self.clock(world)?;
            if let Some(index) = lone_machine {
                self.run_fast_path(index, last_alone.min(self.schedule_due), world);
            }
        }
        if !self.is_quiet() {
            self.now = self.now.max(until);
        }
        Ok(())
    }

    /// The position of the only state machine that is enabled, if its writes go straight to the pads.
    fn lone_machine(&self) -> Option<usize> {
        let mut enabled = (0..self.fast_paths.len()).filter(|&index| self.machines[index].enabled);
        enabled.next().filter(|_| enabled.next().is_none() && self.pads.nets.is_none())
    }

    /// Takes the fast path until an instruction needs the general one, or is on clock `horizon` or later.
    #[inline(never)]
    fn run_fast_path(&mut self, index: usize, horizon: Clocks, world: &mut impl World) {
        if !self.machines.iter().all(|machine| machine.enabled || machine.is_parked()) {
            return;
        }
        let machine = &mut self.machines[index];
        let drive = &mut self.shared.drives[0];
        let shown = &mut self.shown;
        let context = Context { index, pads: &self.pads, drive, shown, end: horizon.ticks() };
        if let Some(clock) = self.fast_paths[index].run(machine, context, world) {
            self.now = clock + Clocks::ONE;
            self.next_event = machine.next.clock().min(machine.alarm).min(self.schedule_due);
            self.pads.record(self.now, self.shown.high, &self.shared.drives);
        }
    }
}
