//! Finds the instruction behind a violation by running up to it again, so that edges need not carry it.

mod tracer;

use std::collections::BTreeMap;

use pioscope_check::{Length, Outcome, Violation};
use pioscope_core::{Clocks, PinSet, Ticks};
use pioscope_sim::{Action, Op};

use crate::error::Result;
use crate::findings::{Awaited, Note};
use crate::replay::Replay;
use crate::report::{Blame, Label};
use crate::setup::Check;
use tracer::{Cycle, Moment, trace};

/// One for each violation of each outcome, which comes with the position of its check.
pub(super) fn of_outcomes(
    replay: &dyn Replay,
    checks: &[Check],
    outcomes: &mut [(usize, Outcome)],
) -> Result<Vec<Vec<Option<Blame>>>> {
    let violations = outcomes.iter().flat_map(|(_, outcome)| &outcome.violations);
    let times = violations.flat_map(|violation| {
        let first = violation.first();
        std::iter::once(first.start).chain(violation.length.map(|_| first.end))
    });
    let moments = trace(replay, times.map(Ticks::clock))?;
    let of_outcome = |(check, outcome): &mut (usize, Outcome)| {
        let check = &checks[*check];
        let own = replay.net(replay.context().mask(&outcome.pin));
        // Lanes are judged apart, but the lines of a bus together.
        let others = if check.protocol.lanes().is_some() { PinSet::EMPTY } else { replay.net(check.pins()) };
        let of_violation = |violation: &mut Violation| match check.protocol.receiver() {
            Some(machine) => of_word(replay, machine, &moments[&violation.first().start.clock()]),
            None => of_time(replay, [own, others], violation, &moments),
        };
        outcome.violations.iter_mut().map(of_violation).collect()
    };
    Ok(outcomes.iter_mut().map(of_outcome).collect())
}

/// The instruction that changed one of these lines at that time.
pub(super) fn of_edge(replay: &dyn Replay, lines: PinSet, time: Ticks) -> Result<Option<Blame>> {
    let moments = trace(replay, [time.clock()])?;
    Ok(moments[&time.clock()].writer(lines).and_then(|cycle| locate(replay, cycle, Label::Begins)))
}

/// The instruction that began the first breach, on the likelier of `lines`, or else the one that ended it.
fn of_time(
    replay: &dyn Replay,
    lines: [PinSet; 2],
    violation: &mut Violation,
    moments: &BTreeMap<Clocks, Moment>,
) -> Option<Blame> {
    let writer = |time: Ticks| lines.into_iter().find_map(|lines| moments.get(&time.clock())?.writer(lines));
    let first = violation.first();
    let Some(length) = violation.length else { return locate(replay, writer(first.start)?, Label::Begins) };
    let began =
        writer(first.start).and_then(|cycle| locate(replay, cycle, lasts(replay, cycle, length, violation)));
    began.or_else(|| locate(replay, writer(first.end)?, Label::Ends))
}

/// How long the first breach lasts, with a note if only the divider's fraction takes it out of its window.
fn lasts(replay: &dyn Replay, cycle: Cycle, length: Length, violation: &mut Violation) -> Label {
    if !replay.counts_system_clocks() {
        return Label::LastsNs { high: length.high, ns: length.ns };
    }
    let timebase = replay.context().timebase;
    let ticks = violation.first().length();
    let clocks = [timebase.floor(ticks).clock(), timebase.ceil(ticks).clock()];
    let mean = timebase.span(ticks);
    if clocks[0] != clocks[1] && mean >= length.window.min && length.window.max.is_none_or(|max| mean <= max)
    {
        violation.notes.insert(0, Note::FractionalDivider { mean_ns: timebase.ns(ticks) }.to_string());
    }
    let cycles = ticks / cycle.divider.cycle();
    Label::Lasts {
        high: length.high,
        cycles: (cycle.divider.cycle() * cycles == ticks).then_some(cycles),
        clocks,
    }
}

/// The instruction that pushed a wrong word, or at which a state machine waits instead of pushing one.
fn of_word(replay: &dyn Replay, machine: usize, moment: &Moment) -> Option<Blame> {
    let cycle = *moment.machines.get(machine).filter(|cycle| cycle.word == cycle.in_memory)?;
    let config = &replay.machines()[machine].config;
    let can_push =
        matches!(Op::decode(cycle.word, 0, config).action, Action::Push { .. } | Action::In { .. });
    let label = match cycle.stall {
        Some(stall) if !moment.received.contains(machine) => {
            Label::WaitsAtTheEnd(Awaited { stall, block: config.block })
        }
        None if moment.received.contains(machine) && can_push => Label::Pushes,
        _ => return None,
    };
    locate(replay, cycle, label)
}

/// Where a cycle's instruction is written: in the program, or in the bench's `force`.
fn locate(replay: &dyn Replay, cycle: Cycle, label: Label) -> Option<Blame> {
    let Cycle { machine, clock, address, word, in_memory, .. } = cycle;
    let sm = replay.machines().get(machine)?;
    let latest = sm.force.iter().rfind(|force| force.clock <= clock);
    if let Some(force) =
        latest.filter(|force| force.word == word && (force.clock == clock || word != in_memory))
    {
        return Some(Blame {
            machine,
            location: force.location.clone()?,
            disassembly: None,
            is_forced: true,
            label,
        });
    }
    let runs_data =
        || sm.actions().any(|(_, action)| action.destination() == Some(pioscope_sim::Destination::Exec));
    let is_the_cpus =
        word != in_memory && (!runs_data() || sm.scripted_words().any(|scripted| scripted == word));
    // Firmware may have had another program here than the one that is listed.
    if is_the_cpus || in_memory != sm.memory[usize::from(address)] {
        return None;
    }
    // A bare word says little, so say what it is.
    let is_bare = !sm.has_source_text() && !sm.is_disassembled;
    let disassembly = is_bare.then(|| sm.disassemble(in_memory));
    Some(Blame { machine, location: sm.location(address)?.clone(), disassembly, is_forced: false, label })
}
