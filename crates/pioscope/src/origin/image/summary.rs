//! What the firmware did, for the report.

use pioscope_core::{Clocks, PinSet};
use pioscope_soc::Doing;
use serde_json::{Map, Value};

use super::evidence::blocked;
use super::{Booted, Configured};
use crate::findings::Instead;
use crate::report::{Boot, BootMachine};
use crate::simulate::chip::{PadLog, Put};

/// How many state machines' settings, forced instructions and feeders of each, and lines of a console are listed.
const MACHINES: usize = 16;
const FORCED: usize = 8;
const FEEDERS: usize = 2;
const LINES: usize = 4;
const LINE_LENGTH: usize = 120;
/// More pins than this with the CPU say nothing about what the firmware is for.
const CPU_PINS: usize = 8;

/// `is_puzzling` is whether the state of the cores may explain a result.
pub(super) fn boot(booted: &Booted, is_puzzling: bool) -> Boot {
    let mut clocks = booted.clocks_on(booted.log.driven);
    if clocks.is_empty() {
        clocks.push(*booted.timeline.span_at(booted.ending.clock));
    }
    clocks.dedup();
    let main = clocks.iter().map(|span| span.frequency).rfind(|clock| clock.rounded() == booted.scale.clock);

    let mut not_judged = booted.not_judged.clone();
    for blocked in blocked(booted).into_iter().filter(|blocked| !booted.checked_pins().contains(blocked.gpio))
    {
        not_judged.retain(|&(gpio, _)| gpio != blocked.gpio);
        not_judged.push((blocked.gpio, blocked.into()));
    }
    not_judged.sort_by_key(|&(gpio, _)| gpio);

    Boot {
        mcu: booted.setup.mcu,
        sys_clock_hz: main.unwrap_or(booted.scale.clock).as_hz(),
        machines: booted.configured.iter().take(MACHINES).map(|one| machine(booted, one)).collect(),
        strips: Vec::new(),
        time: booted.time(booted.ending.clock),
        end: booted.end.clone(),
        clocks: clocks.iter().map(|span| (*span, booted.clock_source(span))).collect(),
        not_judged,
        assumptions: booted.assumptions.iter().map(|assumption| assumption.about.to_string()).collect(),
        cores: if is_puzzling && booted.stop.is_none() { cores(booted) } else { Vec::new() },
        console: if is_puzzling { last_lines(&booted.console) } else { Vec::new() },
    }
}

fn cores(booted: &Booted) -> Vec<String> {
    let launched = booted.cores.iter().filter(|core| core.doing != Doing::Unlaunched);
    launched
        .map(|core| {
            format!(
                "core {} {} at {}",
                core.site.core,
                core.doing,
                booted.image.contents.describe(&core.site)
            )
        })
        .collect()
}

fn last_lines(console: &str) -> Vec<String> {
    let lines: Vec<&str> = console.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    lines[lines.len().saturating_sub(LINES)..]
        .iter()
        .map(|line| line.chars().take(LINE_LENGTH).collect())
        .collect()
}

/// What the firmware did, where no pin carries a lane.
pub(super) fn instead(booted: &Booted) -> Instead {
    let log = &booted.log;
    let pads_that = |holds: fn(&PadLog) -> bool| -> PinSet {
        (0..booted.setup.mcu.pads()).filter(|&gpio| holds(log.pad(gpio))).collect()
    };
    let silent = pads_that(|pad| pad.toggles < 2) & log.driven;
    let with_cpu = pads_that(|pad| pad.had_sio);
    match blocked(booted).into_iter().next() {
        Some(blocked) => Instead::Blocked(blocked),
        None if !silent.is_empty() => Instead::HoldsSilently(silent),
        None if !log.driven.is_empty() => Instead::Drives(log.driven),
        None if !booted.configured.is_empty() => Instead::DrivesNoPin,
        None if log.memories.iter().any(|memory| !memory.programs().is_empty()) => Instead::StartsNoMachine,
        None => Instead::NoPio(if with_cpu.len() <= CPU_PINS { with_cpu } else { PinSet::EMPTY }),
    }
}

fn machine(booted: &Booted, one: &Configured) -> BootMachine {
    let config = one.configuration.config;
    let activity = &booted.log.machines[one.machine];
    let is_alone = activity.configurations.len() == 1;
    let puts = match one.worked() {
        _ if is_alone => &activity.puts[..],
        Some((first, last)) => {
            activity.puts_in(activity.last_handover_before(first).unwrap_or(Clocks::ZERO), last)
        }
        None => &[],
    };
    BootMachine {
        block: config.block,
        index: config.index,
        origin: one.sm.offset,
        words: one.sm.program.words.clone(),
        clkdiv: config.clkdiv.as_f64(),
        config,
        memory: one.configuration.memory.words,
        settings: settings(one),
        divider_set_by: one.configuration.divider_site.as_ref().map(|(_, site)| booted.describe(site)),
        fed: if is_alone { activity.fed } else { puts.len() as u64 },
        fed_by: feeders(booted, puts),
    }
}

/// Its table in a bench, without the keys that a listing shows anyway.
fn settings(one: &Configured) -> Map<String, Value> {
    let Ok(Value::Object(mut settings)) = serde_json::to_value(&one.spec) else { return Map::new() };
    settings.retain(|key, value| {
        let is_empty = value.is_null()
            || value.as_array().is_some_and(Vec::is_empty)
            || value.as_object().is_some_and(Map::is_empty);
        !is_empty && !matches!(key.as_str(), "words" | "origin" | "block" | "outputs")
    });
    if let Some(Value::Array(init)) = settings.get_mut("init") {
        init.truncate(FORCED);
        for word in init {
            *word = one.sm.disassemble(word.as_u64().unwrap_or(0) as u16).into();
        }
    }
    settings
}

fn feeders(booted: &Booted, puts: &[Put]) -> Vec<String> {
    // Without symbols, a loop that was unrolled would look like many feeders.
    let key = |put: &Put| (put.channel, put.site.core, put.site.callers[0]);
    let mut firsts: Vec<&Put> = Vec::new();
    for put in puts {
        if firsts.len() < FEEDERS && firsts.iter().all(|first| key(first) != key(put)) {
            firsts.push(put);
        }
    }
    let mut feeders: Vec<String> = firsts.into_iter().map(|put| booted.feeder(put)).collect();
    feeders.dedup();
    feeders
}
