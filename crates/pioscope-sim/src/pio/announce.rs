//! Bringing the pads up to date, and telling the world of their changes.

use super::Pio;
use crate::machine::NEVER;
use crate::{Edge, Machine, Moment, World};

impl Pio {
    /// Carries out the agenda up to `clock`. Returns the nets of each change, with the moment before it.
    #[inline(never)]
    pub(super) fn follow_agenda(&mut self, clock: u64) -> Vec<(u64, Moment)> {
        while let Some(input) = self.agenda.take_input(clock) {
            self.pads.set_input(input.gpio, input.level);
        }
        let mut changes = Vec::new();
        while let Some(change) = self.agenda.take_change(clock) {
            self.pads.apply(change);
            changes.push((self.pads.spread(1 << change.gpio), Moment(change.time.0 - 256)));
        }
        self.pads.refresh();
        self.agenda_due = self.agenda.next().map_or(NEVER, |clock| clock - 1);
        changes
    }

    /// Puts the writes of clock `now`, and what the agenda has for the next, on the pads.
    #[inline(always)]
    pub(super) fn update_pads(&mut self, now: u64, world: &mut impl World) {
        if self.agenda_due == now {
            let changes = self.follow_agenda(now + 1);
            return self.report_by_phase(now, &changes, world);
        }
        if self.pads.nets.as_ref().is_some_and(|nets| nets.refereed.as_ref() == Some(&self.shared.drives)) {
            return;
        }
        let Some(moment) = self.shared.moment() else { return self.report_by_phase(now, &[], world) };
        let edge = self.pads.show(moment.next_clock(), &self.shared.drives);
        self.pads.record(now + 1, edge.levels, &self.shared.drives);
        if edge.changes(&self.shown) != 0 {
            self.shown = edge;
            world.edge(edge);
        }
    }

    /// Tells the world of each pad's change, with the phase of whoever made it.
    #[inline(never)]
    fn report_by_phase(&mut self, now: u64, changes: &[(u64, Moment)], world: &mut impl World) {
        let after = self.pads.show(Moment::of_clock(now), &self.shared.drives);
        self.pads.record(now + 1, after.levels, &self.shared.drives);
        let (ours, mut changed) = (self.shown.driven | after.driven, after.changes(&self.shown));
        if changed == 0 {
            return;
        }
        let write =
            |machine: &Machine| (self.pads.reach(machine.bank, machine.wrote) & ours, machine.wrote_at);
        let writes = self.machines.iter().rev().map(write);
        let mut has_pending = false;
        // What nobody else changed is an input's doing.
        for (gpios, moment) in writes.chain(changes.iter().rev().copied()).chain([(u64::MAX, after.time)]) {
            if changed & gpios != 0 {
                let time = moment.next_clock();
                if has_pending && time != self.shown.time {
                    world.edge(self.shown);
                }
                self.shown = Edge { time, ..self.shown.with(changed & gpios, &after) };
                (changed, has_pending) = (changed & !gpios, true);
            }
        }
        world.edge(self.shown);
    }

    /// Tells the world, in one edge, of all that the caller did to the pads since the last run.
    #[inline]
    pub(super) fn announce(&mut self, world: &mut impl World) {
        if let Some(time) = self.unannounced.take() {
            let edge = self.pads.show(time.max(self.shown.time), &self.shared.drives);
            if edge.changes(&self.shown) != 0 {
                self.shown = edge;
                world.edge(edge);
            }
        }
    }

    /// To be called after a change to the pads between runs, with its time on clock [`Pio::now`].
    pub(crate) fn touch_pads(&mut self, time: Moment) {
        self.pads.refresh();
        self.pads.record(self.now, self.pads().levels, &self.shared.drives);
        if self.now == 0 {
            self.pads.settle();
        }
        self.unannounced = self.unannounced.max(Some(time));
        self.disturb();
    }

    /// Makes the pads as they are now ones that have always been so.
    pub(super) fn settle(&mut self) {
        self.touch_pads(Moment(0));
        self.shown = self.pads();
    }
}
