//! The warnings that only the end of a run shows.

use pioscope_core::Clocks;
use pioscope_sim::{Action, Destination, Input, Machine, Pio, Stall};

use super::List;
use crate::findings::{Awaited, Hazard, StallCause};
use crate::setup::Sm;
use crate::simulate::{Ending, How};

/// An input takes this long to get through the synchroniser and end a wait.
const INPUT_DELAY: Clocks = Clocks(3);

impl List<'_> {
    pub(super) fn lost_words(&mut self, machine: &Machine) {
        let words = machine.fifos().lost();
        if words > 0 {
            let push =
                self.sm.actions().find(|(_, action)| matches!(action, Action::Push { block: false, .. }));
            let address = push.map_or(machine.address(), |(address, _)| address);
            self.warn(address, Hazard::PushLost { machine: self.sm.name(), words });
        }
    }

    pub(super) fn endless_stall(&mut self, machine: &Machine, pio: &Pio, ending: Ending) {
        let Self { setup, sm, .. } = *self;
        let Some(stall) = machine.stall() else { return };
        if sm.force.last().is_some_and(|force| force.clock >= ending.clock) {
            return;
        }
        let inputs = &setup.board.inputs;
        let mut others = setup.machines.iter().filter(|other| !std::ptr::eq(*other, sm));
        let could_end = match stall {
            // Running dry after the last word is how a program normally ends.
            Stall::TxEmpty if sm.feed.frames() > 0 => return,
            Stall::TxEmpty => false,
            Stall::RxFull => sm.drain_rx && sm.config.fifo.rx_depth() > 0,
            Stall::Pin { gpio, level } => {
                let is_coming = |input: &Input| {
                    input.gpio == gpio && input.level == level && input.clock + INPUT_DELAY >= ending.clock
                };
                pio.pads().high.contains(gpio) == level
                    || inputs.iter().any(is_coming)
                    || others.any(|other| other.written_pins().contains(gpio))
            }
            Stall::Irq { flag, level } => {
                (pio.irq() >> flag & 1 == 1) == level
                    || others.any(|other| can_change_irq(other, flag, level))
            }
            Stall::Refill | Stall::Undefined(_) => return,
        };
        // A receiver that waits for more, after its sender has run dry or its input has been played, is not stuck.
        let was_played = |input: &Input| {
            input.clock > Clocks::ZERO && stall == Stall::Pin { gpio: input.gpio, level: input.level }
        };
        let is_idle = inputs.iter().any(was_played)
            || setup.is_served_by_the_board(sm, stall)
            || could_end && pio.machines().iter().any(|other| other.stall() == Some(Stall::TxEmpty));
        if (!could_end || ending.how == How::Quiet) && !is_idle {
            let cause = match stall {
                Stall::TxEmpty => Some(StallCause::NoWords),
                Stall::RxFull if sm.drain_rx => Some(StallCause::NoRxFifo),
                Stall::RxFull => Some(StallCause::NothingReads),
                _ => None,
            };
            let awaited = Awaited { stall, block: sm.config.block };
            self.warn(machine.address(), Hazard::Stall { machine: sm.name(), awaited, cause });
        }
    }
}

/// Whether a state machine may bring an IRQ flag to that level.
fn can_change_irq(sm: &Sm, flag: u8, level: bool) -> bool {
    let mut actions = sm.actions().map(|(_, action)| action).chain(sm.forced().map(|op| op.action));
    actions.any(|action| match action {
        Action::IrqSet { flag: other, .. } => level && other == flag,
        Action::IrqClear { flag: other } | Action::WaitIrq { flag: other, level: true } => {
            !level && other == flag
        }
        action => action.destination() == Some(Destination::Exec),
    })
}
