//! One run of a bench past its checkers.

use std::sync::Arc;

use pioscope_check::Outcome;

use super::feeding::Feeding;
use super::checkers::Checkers;
use crate::error::Result;
use crate::protocols::Check;
use crate::setup::{Setup, Sm};
use crate::simulate::{Ending, How, Progress, SET_CYCLES, Simulation, Variation, never_ends};

pub(super) struct Pass {
    /// As it ended.
    pub simulation: Simulation,
    pub ending: Ending,
    /// Each with the position of its check in the bench.
    pub outcomes: Vec<(usize, Outcome)>,
    /// Whether PIO drove any line that a check watches.
    pub saw_pio: bool,
    /// What a script or a device had yet to do.
    pub unfinished: Option<String>,
}

impl Pass {
    pub fn run(setup: &Arc<Setup>, variation: &Variation, progress: Progress<'_>) -> Result<Self> {
        let mut simulation = Simulation::new(setup, variation)?;
        let mut checkers = Checkers::of(&setup.checks, &simulation.context(), |check| variation.judges(check));
        let ending = simulation.finish(&mut checkers, |_, _, done| {
            progress(done);
            Ok(())
        })?;
        let saw_pio = checkers.saw_the_chip();
        let mut outcomes = checkers.finish(ending.end());
        let unfinished = simulation.surroundings.unfinished(ending.end().forever);
        for (check, outcome) in &mut outcomes {
            let check = &setup.checks[*check];
            if ending.how == How::GaveUp {
                outcome.undecided.push(format!("{}; {SET_CYCLES}", never_ends()));
            }
            if outcome.undecided.is_empty() {
                outcome.undecided.extend(unsent(&simulation, check, ending.how));
            }
            if let Some(feeding) = Feeding::of(&simulation, ending, check, outcome) {
                feeding.judge_last_wait(outcome);
            }
        }
        Ok(Self { simulation, ending, outcomes, saw_pio, unfinished })
    }
}

/// Why a check has not seen all that its state machines were given to send. One that supplied it can tell itself.
fn unsent(simulation: &Simulation, check: &Check, how: How) -> Option<String> {
    let Simulation { setup, pio, rig, .. } = simulation;
    let machines =
        setup.machines.iter().zip(pio.machines()).zip(&rig.hosts).filter(|_| check.supplier.is_none());
    let (nets, receiver) =
        (setup.board.net(check.pins()), check.protocol.receiver().map(|index| &setup.machines[index]));
    let is_watched = |sm: &Sm| {
        sm.config.mapped_gpios() & nets != 0 || receiver.is_some_and(|other| std::ptr::eq(sm, other))
    };
    let mut senders = machines.filter(|((sm, _), host)| is_watched(sm) && host.written() > 0);
    senders.find_map(|((sm, machine), host)| {
        let (name, has_words) = (sm.name(), !host.has_written_all() || machine.fifos().tx_level() > 0);
        match how {
            How::Quiet if has_words => Some(format!("{name} stalls for ever before it has taken all of `tx`")),
            How::Loops if has_words => Some(format!("{name} loops for ever before it has taken all of `tx`")),
            How::Cycles if check.protocol.takes_any_words() && (has_words || !machine.fifos().starved()) => Some(
                format!("the run ends while {name} is still sending: raise `cycles`, leave it out, or list `bytes`"),
            ),
            _ => None,
        }
    })
}
