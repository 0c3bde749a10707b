//! Bringing the pads up to date, and telling the world of their changes.

use pioscope_core::{Clocks, Edge, PinSet, Ticks};

use super::Pio;
use crate::machine::NEVER;
use crate::{Machine, World};

impl Pio {
    /// Carries out the schedule up to `clock`. Returns the nets of each change, with the moment before it.
    #[inline(never)]
    pub(super) fn follow_schedule(&mut self, clock: Clocks) -> Vec<(PinSet, Ticks)> {
        while let Some(input) = self.schedule.take_input(clock) {
            self.pads.set_input(input.gpio, input.level);
        }
        let mut changes = Vec::new();
        while let Some(change) = self.schedule.take_change(clock) {
            self.pads.apply(change);
            changes.push((self.pads.spread(PinSet::of(change.gpio)), change.time - Ticks::CLOCK));
        }
        self.pads.refresh();
        self.schedule_due = self.schedule.next().map_or(NEVER, |clock| clock - Clocks::ONE);
        changes
    }

    /// Puts the writes of clock `now`, and what the schedule has for the next, on the pads.
    #[inline(always)]
    pub(super) fn update_pads(&mut self, now: Clocks, world: &mut impl World) {
        if self.schedule_due == now {
            let changes = self.follow_schedule(now + Clocks::ONE);
            return self.report_by_phase(now, &changes, world);
        }
        if self
            .pads
            .nets
            .as_ref()
            .is_some_and(|nets| nets.checked_drives.as_ref() == Some(&self.shared.drives))
        {
            return;
        }
        let Some(moment) = self.shared.moment() else { return self.report_by_phase(now, &[], world) };
        let edge = self.pads.show(moment.next_clock(), &self.shared.drives);
        self.pads.record(now + Clocks::ONE, edge.high, &self.shared.drives);
        if !edge.changes(&self.shown).is_empty() {
            self.shown = edge;
            world.edge(edge);
        }
    }

    /// Tells the world of each pad's change, with the phase of whoever made it.
    #[inline(never)]
    fn report_by_phase(&mut self, now: Clocks, changes: &[(PinSet, Ticks)], world: &mut impl World) {
        let after = self.pads.show(now.ticks(), &self.shared.drives);
        self.pads.record(now + Clocks::ONE, after.high, &self.shared.drives);
        let ours = self.shown.driven | after.driven;
        let mut changed = after.changes(&self.shown);
        if changed.is_empty() {
            return;
        }
        let write =
            |machine: &Machine| (self.pads.reach(machine.bank, machine.wrote) & ours, machine.wrote_at);
        let writes = self.machines.iter().rev().map(write);
        let mut has_pending = false;
        // What nobody else changed is an input's doing.
        for (gpios, moment) in writes.chain(changes.iter().rev().copied()).chain([(PinSet::ALL, after.time)])
        {
            if changed.intersects(gpios) {
                let time = moment.next_clock();
                if has_pending && time != self.shown.time {
                    world.edge(self.shown);
                }
                self.shown = Edge { time, ..self.shown.with(changed & gpios, &after) };
                changed -= gpios;
                has_pending = true;
            }
        }
        world.edge(self.shown);
    }

    /// Tells the world, in one edge, of all that the caller did to the pads since the last run.
    #[inline]
    pub(super) fn report_pending(&mut self, world: &mut impl World) {
        if let Some(time) = self.unreported.take() {
            let edge = self.pads.show(time.max(self.shown.time), &self.shared.drives);
            if !edge.changes(&self.shown).is_empty() {
                self.shown = edge;
                world.edge(edge);
            }
        }
    }

    /// To be called after a change to the pads between runs, with its time on clock [`Pio::now`].
    pub(crate) fn touch_pads(&mut self, time: Ticks) {
        self.pads.refresh();
        self.pads.record(self.now, self.pads().high, &self.shared.drives);
        if self.now == Clocks::ZERO {
            self.pads.settle();
        }
        self.unreported = self.unreported.max(Some(time));
        self.wake_all();
    }

    /// Makes the pads as they are now ones that have always been so.
    pub(super) fn settle(&mut self) {
        self.touch_pads(Ticks::ZERO);
        self.shown = self.pads();
    }
}
