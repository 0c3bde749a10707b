//! Running up to a given clock: step by step, from event to event, or one state machine at a time.

use super::{Fault, Pio};
use crate::pads::INPUT_LATENCY;
use crate::sprint::Track;
use crate::{Machine, Moment, World};

impl Pio {
    /// Runs one system clock, skipping nothing. [`Pio::run`] is tested against this.
    pub fn step(&mut self, world: &mut impl World) -> Result<(), Fault> {
        self.announce(world);
        self.disturb();
        self.clock(0..self.machines.len(), world)
    }

    /// Runs the clocks before `until`, jumping from event to event. If all goes quiet sooner, it stops there;
    /// [`Pio::rest`] then lets the remaining time pass.
    #[inline(never)]
    pub fn run(&mut self, until: u64, world: &mut impl World) -> Result<(), Fault> {
        self.announce(world);
        // The caller may force a pin read at `until`, so the last few clocks must be on record for all to see.
        let last_alone = until.saturating_sub(INPUT_LATENCY);
        let may_take_turns = self.next_event < last_alone && self.may_take_turns(world);
        while self.next_event < until {
            let horizon = last_alone.min(self.agenda_due);
            if may_take_turns && self.next_event < horizon && self.machines.iter().all(runs_from_memory) {
                self.take_turns(horizon, world)?;
            } else {
                self.clock(0..self.machines.len(), world)?;
            }
        }
        if !self.is_quiet() {
            self.now = self.now.max(until);
        }
        Ok(())
    }

    fn may_take_turns(&self, world: &impl World) -> bool {
        let gpios = || self.machines.iter().map(|machine| machine.config.mapped_gpios()).collect::<Vec<_>>();
        !self.solos.is_empty()
            && self.pads.nets.is_none()
            && !world.traces()
            && (self.solos.len() == 1 || world.can_take_turns(&gpios()))
    }

    /// Runs each state machine by itself through the clocks before `horizon`.
    #[inline(never)]
    fn take_turns(&mut self, horizon: u64, world: &mut impl World) -> Result<(), Fault> {
        if self.machines.len() == 1 {
            return self.turn(0, u64::MAX, horizon, world);
        }
        let (start, mut now, mut next_event) = (self.next_event, self.now, self.agenda_due);
        for index in 0..self.machines.len() {
            let gpios = self.machines[index].config.mapped_gpios();
            world.focus(gpios);
            self.pads.rewind(start);
            self.next_event = start;
            self.turn(index, gpios, horizon, world)?;
            (now, next_event) = (now.max(self.now), next_event.min(self.next_event));
        }
        world.focus(u64::MAX);
        (self.now, self.next_event) = (now, next_event);
        Ok(())
    }

    /// Takes the fast path wherever it can, and the general one for the cycles in between.
    #[inline(never)]
    fn turn(&mut self, index: usize, gpios: u64, horizon: u64, world: &mut impl World) -> Result<(), Fault> {
        while self.next_event < horizon {
            self.clock(index..index + 1, world)?;
            let machine = &mut self.machines[index];
            let (drive, shown) = (&mut self.shared.drives[0], &mut self.shown);
            let track =
                Track { index, gpios, pads: &self.pads, drive, shown, end: Moment::of_clock(horizon) };
            if let Some(clock) = self.solos[index].run(machine, track, world) {
                self.now = clock + 1;
                self.next_event = machine.next.clock().min(machine.alarm).min(self.agenda_due);
                self.pads.record(self.now, self.shown.levels, &self.shared.drives);
            }
        }
        Ok(())
    }
}

/// Whether its next instruction is one of those that its fast path was planned for.
fn runs_from_memory(machine: &Machine) -> bool {
    !machine.is_forced() && machine.registers.latched.is_none()
}
