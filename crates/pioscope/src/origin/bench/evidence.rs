//! What limits a finished simulation as evidence.

use pioscope_core::Clocks;
use pioscope_sim::Destination;

use crate::findings::{Limit, Unsent};
use crate::judge::{Contended, Evidence};
use crate::setup::{Check, Sm};
use crate::simulate::{BarePio, Ending, How, Simulation, Target};

pub(super) fn gather(simulation: &Simulation<BarePio>, ending: Ending, evidence: &mut Evidence) {
    let Simulation { setup, target, .. } = simulation;
    if let Some(limit) = simulation.unfinished(ending.end().forever) {
        evidence.limit_all(limit);
    }
    let computed_jump = target.running().find_map(|(_, sm)| computed_jump(sm));
    for (position, check) in
        setup.checks.iter().enumerate().filter(|&(n, _)| target.variation.judged.contains(n))
    {
        let never_ends = (ending.how == How::GaveUp).then_some(Limit::NeverEnds);
        for limit in
            [never_ends, unsent(simulation, check, ending.how), computed_jump.clone()].into_iter().flatten()
        {
            evidence.limit(position, limit);
        }
    }
    for found in target.pio.contentions() {
        // A state machine that stays disabled never lets go of its outputs.
        if (setup.influences_on(found.gpios) - target.variation.running).is_empty() {
            let is_endless = target.pio.is_quiet() && found.start + found.clocks >= target.now();
            let contended =
                Contended::new(&found, is_endless, &setup.board, target.timeline(), Clocks::ticks);
            evidence.contentions.push(contended);
        }
    }
}

/// Why a check has not seen all that its state machines were given to send. One that supplied it can tell itself.
fn unsent(simulation: &Simulation<BarePio>, check: &Check, how: How) -> Option<Limit> {
    let Simulation { setup, target, .. } = simulation;
    if check.protocol.supplier().is_some() {
        return None;
    }
    let nets = setup.board.net(check.pins());
    setup.machines.iter().enumerate().find_map(|(index, sm)| {
        let host = &target.hosts()[index];
        let fifos = target.pio.machines()[index].fifos();
        let is_watched =
            sm.config.mapped_gpios().intersects(nets) || check.protocol.receiver() == Some(index);
        let has_words = !host.has_written_all() || fifos.tx_level() > 0;
        let why = match how {
            _ if !is_watched || host.written() == 0 => return None,
            How::Quiet if has_words => Unsent::Stalls,
            How::Loops if has_words => Unsent::Loops,
            How::Cycles if check.protocol.takes_any_words() && (has_words || !fifos.starved()) => {
                Unsent::CutShort
            }
            _ => return None,
        };
        Some(Limit::Unsent { machine: sm.name(), why })
    })
}

/// Why a run says nothing about the program as a loader would place it, if it does not.
fn computed_jump(sm: &Sm) -> Option<Limit> {
    let length = sm.program.words.len() as u8;
    if sm.program.origin.is_some() || length == 32 {
        return None;
    }
    let (address, _) = sm.actions().find(|(_, action)| action.destination() == Some(Destination::Pc))?;
    Some(Limit::ComputedJump {
        location: sm.location(address).cloned(),
        instruction: sm.disassemble(sm.memory[usize::from(address)]),
        ran_at: sm.offset,
        loads_at: 32 - length,
    })
}
