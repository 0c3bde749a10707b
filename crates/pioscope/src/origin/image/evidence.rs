//! What only the chip knows about a check's pins: whether PIO reached them, and how far the model can be trusted.

use pioscope_core::{Clocks, PinSet, Span};
use pioscope_soc::{Cause, Doing};

use super::{Booted, Configured};
use crate::findings::{Blocked, Caveat, Hazard, Limit, Note, Obstacle};
use crate::judge::Evidence;
use crate::report::{Remarks, Warning};
use crate::setup::Check;
use crate::simulate::How;

/// Handing a pin between PIO and the CPU makes a few edges, and sending by the CPU makes more.
const STRAY_EDGES: u64 = 8;
/// Words may wait in a FIFO for the next frame, but not for this long.
const GIVEN_UP: Span = Span::ms(500);

/// Adds what bears on the check at that position.
pub(super) fn of_check(booted: &Booted, position: usize, evidence: &mut Evidence) {
    if booted.was_interrupted() {
        return;
    }
    let check = &booted.checks[position];
    let pins = check.pins();
    let mut limits = unreached(booted, pins);
    if check.protocol.lanes().is_some() {
        let gpio = booted.log.find_pad(pins, |pad| pad.other_toggles > STRAY_EDGES);
        limits.extend(gpio.map(|gpio| Limit::EdgesByOthers { gpio }));
    }
    limits.extend(
        pins.iter().flat_map(|gpio| booted.writers(gpio)).find_map(|writer| never_sent(booted, writer)),
    );
    let clocks = booted.clocks_on(pins);
    let throughout = clocks.iter().all(|span| !span.from_crystal);
    for span in clocks {
        let clock = span.frequency.rounded();
        if !span.from_crystal {
            limits.push(Limit::Oscillator { clock, throughout });
        } else if span.jitters {
            limits.push(Limit::ClockJitter { clock });
        }
    }
    if let Some(wanted) = check.protocol.receiver().filter(|&wanted| wanted >= booted.numbers.len()) {
        limits.push(Limit::NoSuchMachine { wanted, ran: booted.numbers.len() });
    }
    limits.into_iter().for_each(|limit| evidence.limit(position, limit));
    phases(booted, check, &mut evidence.remarks);
    cpu_speed(booted, check, &mut evidence.remarks);
}

/// Why these pins do not show what PIO does, if they do not.
fn unreached(booted: &Booted, pins: PinSet) -> Vec<Limit> {
    let log = &booted.log;
    let mut blocked = blocked(booted);
    blocked.retain(|blocked| pins.contains(blocked.gpio));
    if !blocked.is_empty() {
        return blocked.into_iter().map(Limit::Blocked).collect();
    }
    if let Some((gpio, peripheral)) = pins.iter().find_map(|gpio| Some((gpio, log.pad(gpio).foreign?))) {
        return vec![Limit::Unmodelled { gpio, peripheral }];
    }
    if pins.is_empty() || pins.intersects(log.driven) {
        return Vec::new();
    }
    let was_cut = matches!(booted.ending.how, How::GaveUp | How::Cycles);
    let may_come = was_cut && log.find_pad(pins, |pad| pad.had_sio).is_none();
    vec![Limit::NeverDriven { pins, instead: log.driven, end: booted.end.clone(), may_come }]
}

/// The words that a state machine was given, and has left lying.
fn never_sent(booted: &Booted, writer: &Configured) -> Option<Limit> {
    let words = booted.hardware[writer.machine].fifos().tx_level().into();
    let end = booted.ending.clock;
    let last_worked = booted.log.machines[writer.machine].last_handover_before(Clocks::MAX)?;
    let has_stopped =
        booted.ending.how == How::Quiet || booted.time(end) > booted.time(last_worked) + GIVEN_UP;
    (words > 0 && has_stopped).then(|| Limit::WordsNeverSent { machine: writer.sm.name(), words })
}

/// A boot cannot be repeated from other divider phases.
fn phases(booted: &Booted, check: &Check, remarks: &mut Remarks) {
    let mut writers = check.pins().iter().flat_map(|gpio| booted.writers(gpio));
    if writers.clone().all(|writer| writer.sm.config.clkdiv.phases() == 1) {
        return;
    }
    if check.protocol.lanes().is_none() && booted.frequencies_on(check.pins()).len() > 1 {
        remarks.caveat(Caveat::OnePhaseAsClockChanges);
    } else if writers.any(|writer| writer.sm.actions().any(|(_, action)| action.interacts())) {
        remarks.caveat(Caveat::OnePhaseForWaits);
    }
}

/// Sleeps and waits for a timer or a FIFO are exact, but the time that instructions take is an estimate.
fn cpu_speed(booted: &Booted, check: &Check, remarks: &mut Remarks) {
    let board = &booted.setup.board;
    let own_pins = check.pins() - board.pins() - board.input_pins;
    if let Some(gpio) = booted.log.find_pad(own_pins, |pad| pad.had_sio && pad.other_toggles > 1) {
        remarks.caveat(Caveat::CpuSpeed);
        remarks.note(Note::CpuMakesEdges { gpio });
    }
    // A protocol with data of its own knows how long its words last, and has finer advice.
    let is_exempt = check.protocol.allows_any_pause() || check.protocol.supplier().is_some();
    let mut writers = check.pins().iter().flat_map(|gpio| booted.writers(gpio));
    if !is_exempt && writers.any(|writer| follows_the_cpu(booted, writer)) {
        remarks.caveat(Caveat::CpuSpeed);
        remarks.note(Note::WaitsForCpu);
    }
}

fn follows_the_cpu(booted: &Booted, writer: &Configured) -> bool {
    let activity = &booted.log.machines[writer.machine];
    let (first, last) = writer.worked().unwrap_or((Clocks::ZERO, Clocks::ZERO));
    let pairs = activity.puts.windows(2);
    let late = pairs.filter(|pair| pair[1].was_empty && booted.work_between(&pair[0], &pair[1]) > Span::ZERO);
    late.count() > 1 || activity.forced.iter().any(|(clock, _)| (first..last).contains(clock))
}

/// Adds what bears on every check.
pub(super) fn of_boot(booted: &Booted, evidence: &mut Evidence) {
    if let Some((limit, stop)) = booted.stopped().zip(booted.stop.as_ref()) {
        match stop.cause {
            _ if booted.was_interrupted() => evidence.limit_all(limit),
            // That is the model's shortcoming, and no fault of the firmware.
            Cause::Unmodelled { .. } => {
                evidence.remarks.caveat(Caveat::UntilStopped(booted.time(stop.clock)))
            }
            _ => evidence.limit_all(Limit::StoppedLater(Box::new(limit))),
        }
    }
    for core in booted.cores.iter().filter(|core| matches!(core.doing, Doing::Polling(_))) {
        if booted.ending.how == How::Quiet {
            evidence.remarks.caveat(Caveat::CoreWaitsForEver(core.site.core));
        }
    }
    if let Some(limit) = &booted.unfinished {
        evidence.limit_all(limit.clone());
    }
    let remarks = &mut evidence.remarks;
    for assumption in &booted.assumptions {
        if assumption.about.is_caveat() {
            remarks.caveat(Caveat::Assuming(assumption.about.to_string()));
        }
    }
    let checked = booted.checked_pins();
    if booted.held_lines.intersects(checked) {
        remarks.caveat(Caveat::KeepsLevel(booted.held_lines & checked));
    }
    let mut left_out: PinSet = booted.not_judged.iter().map(|&(gpio, _)| gpio).collect();
    for blocked in blocked(booted).into_iter().filter(|blocked| !checked.contains(blocked.gpio)) {
        left_out.insert(blocked.gpio);
        remarks.warn(Warning::of(Hazard::BlockedPin(blocked), None));
    }
    if !left_out.is_empty() && booted.setup.checks.iter().any(Check::is_unplaced) {
        remarks.caveat(Caveat::NotJudged(left_out));
    }
    lost_words(booted, remarks);
}

pub(super) fn lost_words(booted: &Booted, remarks: &mut Remarks) {
    for (number, machine) in (0..).zip(&booted.log.machines) {
        let Some((words, first)) = machine.lost else { continue };
        let by = booted.feeder(&first);
        let lost = Hazard::PutLost {
            block: number / 4,
            index: number % 4,
            words,
            first: booted.time(first.clock),
            by,
        };
        remarks.warn(Warning::of(lost, None));
        remarks.caveat(Caveat::LostWords(words));
    }
}

/// The pins that a program sent to in vain.
///
/// A program that reached some of its pins may be mapped to more than it is meant to use, so only a check on one of
/// the others makes that count.
pub(super) fn blocked(booted: &Booted) -> Vec<Blocked> {
    let Booted { setup, log, .. } = booted;
    let named = setup.named_pins(true) | setup.named_pins(false);
    let taken_back = |gpio| {
        let (machine, route, site) = log.pad(gpio).missed?;
        // A range of pins may hold more than the program writes.
        booted.writers(gpio).find(|writer| writer.machine == machine)?;
        let (block, index) = (machine as u8 / 4, machine as u8 % 4);
        let why = Obstacle::Route { why: route.blocks(block)?, set_by: booted.describe(&site) };
        Some(Blocked { gpio, block, index, why })
    };
    let mut blocked: Vec<Blocked> = log.driven.iter().filter_map(taken_back).collect();
    for one in booted.configured.iter().filter(|one| one.worked().is_some()) {
        if one.sm.takes_words() && log.machines[one.machine].fed == 0 {
            continue;
        }
        let reached: PinSet = one.pins.iter().filter(|&gpio| log.pad(gpio).toggles > 0).collect();
        let missed = if reached.is_empty() { one.pins } else { (one.pins & named) - reached };
        for gpio in missed.iter() {
            if blocked.iter().all(|other| other.gpio != gpio)
                && let Some(why) = obstacle(booted, one, gpio)
            {
                blocked.push(Blocked { gpio, block: one.sm.config.block, index: one.sm.config.index, why });
            }
        }
    }
    blocked
}

fn obstacle(booted: &Booted, writer: &Configured, gpio: u8) -> Option<Obstacle> {
    let Some((route, site)) = booted.log.pad(gpio).route else { return Some(Obstacle::NoFunction) };
    if let Some(why) = route.blocks(writer.sm.config.block) {
        return Some(Obstacle::Route { why: why.to_string(), set_by: booted.describe(&site) });
    }
    let is_input = !booted.log.driven.contains(gpio) && !writer.sm.writes(true).contains(gpio);
    is_input.then_some(Obstacle::NeverAnOutput)
}
