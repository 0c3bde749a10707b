//! The warnings that only the end of a run shows.

use pioscope_core::units::count;
use pioscope_sim::{Action, Destination, Input, Machine, Pio, Stall};

use super::List;
use crate::simulate::{Ending, How, awaited};

impl List<'_> {
    pub(super) fn lost_words(&mut self, machine: &Machine) {
        let lost = machine.fifos().lost();
        if lost > 0 {
            let push =
                self.sm.actions().find(|(_, action)| matches!(action, Action::Push { block: false, .. }));
            let message = format!(
                "`push noblock` lost {} because the RX FIFO of {} was full",
                count(lost, "word"),
                self.sm.name()
            );
            self.warn("lost-word", push.map_or(machine.address(), |push| push.0), message);
        }
    }

    pub(super) fn endless_stall(&mut self, machine: &Machine, pio: &Pio, ending: Ending) {
        let Self { setup, sm, .. } = *self;
        let Some(stall) =
            machine.stall().filter(|_| sm.force.last().is_none_or(|force| force.0 < ending.clock))
        else {
            return;
        };
        let others = || setup.machines.iter().filter(|other| !std::ptr::eq(*other, sm));
        let could_end = match stall {
            // Running dry after the last word is how a program normally ends.
            Stall::TxEmpty if sm.feed.frames() > 0 => return,
            Stall::TxEmpty => false,
            Stall::RxFull => sm.drain_rx && sm.config.fifo.rx_depth() > 0,
            Stall::Pin { gpio, level } => {
                (pio.pads().levels >> gpio & 1 == 1) == level
                    || setup.inputs.iter().any(|input| {
                        input.gpio == gpio && input.level == level && input.clock + 3 >= ending.clock
                    })
                    || others().any(|other| (other.writes(false) | other.writes(true)) >> gpio & 1 == 1)
            }
            Stall::Irq { flag, level } => {
                let changes = |action| match action {
                    Action::IrqSet { flag: other, .. } => level && other == flag,
                    Action::IrqClear { flag: other } | Action::WaitIrq { flag: other, level: true } => {
                        !level && other == flag
                    }
                    action => action.destination() == Some(Destination::Exec),
                };
                (pio.irq() >> flag & 1 == 1) == level
                    || others().any(|other| {
                        other
                            .actions()
                            .map(|found| found.1)
                            .chain(other.forced().map(|op| op.action))
                            .any(changes)
                    })
            }
            Stall::Refill | Stall::Undefined(_) => return,
        };
        // A receiver that waits for more, after its sender has run dry or its input has been played, is not stuck.
        let was_played =
            |input: &Input| input.clock > 0 && stall == Stall::Pin { gpio: input.gpio, level: input.level };
        let is_idle = setup.inputs.iter().any(was_played)
            || setup.is_served_by_the_board(sm, stall)
            || could_end && pio.machines().iter().any(|other| other.stall() == Some(Stall::TxEmpty));
        if (!could_end || ending.how == How::Quiet) && !is_idle {
            let reason = match stall {
                Stall::TxEmpty => ", and the bench gives it no `tx`",
                Stall::RxFull if sm.drain_rx => ", which this FIFO mode leaves no room for",
                Stall::RxFull => ", which nothing reads",
                _ => "",
            };
            self.warn(
                "stall",
                machine.address(),
                format!("{} stalls here for ever: it waits for {}{reason}", sm.name(), awaited(stall, sm)),
            );
        }
    }
}
