//! What the firmware did, for the report.

use pioscope_soc::Doing;
use serde_json::Value;

use crate::image::{Booted, Sender, Strip, Why};
use crate::pins::{bits_of, pin_list};
use crate::report::{Boot, BootMachine, BootStrip};

/// How many state machines' settings, frames of each strip, feeders of each and lines of a console are listed.
const MACHINES: usize = 16;
const FRAMES: usize = 64;
const FEEDERS: usize = 2;
const LINES: usize = 4;

/// `is_puzzling` is whether the state of the cores may explain a result.
pub(super) fn boot(booted: &Booted, has_no_check: bool, is_puzzling: bool) -> Boot {
    let mut clocks = booted.clocks_on(booted.log.owned);
    clocks.extend(clocks.is_empty().then(|| *booted.timeline.span_at(booted.end)));
    clocks.dedup();
    let clock = |span: &pioscope_soc::ClockSpan| {
        (booted.ns(span.first_clock), span.frequency.as_hz(), booted.clock_setter(span))
    };
    let mut not_judged = booted.not_judged.clone();
    let checked = booted.checks.iter().fold(0, |pins, check| pins | check.pins());
    let blocked = booted.blocked().into_iter().filter(|(gpio, _)| checked >> gpio & 1 == 0);
    for (gpio, why) in blocked {
        not_judged.retain(|other| other.0 != gpio);
        not_judged.push((gpio, why));
    }
    not_judged.sort();
    let is_stopped = matches!(booted.why, Why::Stopped(_) | Why::StoppedLater(_));
    let cores =
        booted.cores.iter().filter(|core| is_puzzling && !is_stopped && core.doing != Doing::Unlaunched);
    let console: Vec<&str> =
        booted.console.lines().map(str::trim).filter(|line| is_puzzling && !line.is_empty()).collect();
    let main = clocks.iter().rfind(|span| crate::image::hertz(span) == booted.scale.clock);
    let mut strips: Vec<BootStrip> = booted.strips().map(|pin| strip(booted, pin)).collect();
    strips.dedup();
    Boot {
        mcu: booted.brief.mcu,
        sys_clock_hz: main.map_or(booted.scale.clock.0 as f64, |span| span.frequency.as_hz()),
        machines: booted.senders.iter().take(MACHINES).map(|sender| machine(booted, sender)).collect(),
        strips,
        time_ns: booted.ns(booted.end),
        ending: booted.ending(),
        clocks: clocks.iter().map(clock).collect(),
        assumptions: booted.assumptions.iter().map(|assumption| assumption.about.to_string()).collect(),
        cores: cores
            .map(|core| {
                format!(
                    "core {} {} at {}",
                    core.scope.core,
                    core.doing,
                    booted.brief.image.describe(&core.scope)
                )
            })
            .collect(),
        console: console[console.len().saturating_sub(LINES)..]
            .iter()
            .map(|line| line.chars().take(120).collect())
            .collect(),
        no_verdict: has_no_check.then(|| instead(booted)),
        not_judged,
    }
}

/// What the firmware did instead of sending LED bits.
fn instead(booted: &Booted) -> String {
    let pads = || (0u8..).zip(&booted.log.pads);
    let by_cpu = pads().filter(|(_, pad)| pad.had_sio).fold(0u64, |pins, (gpio, _)| pins | 1 << gpio);
    let silent = bits_of(booted.log.owned).filter(|&gpio| booted.log.pads[usize::from(gpio)].toggles < 2);
    let silent = silent.fold(0u64, |pins, gpio| pins | 1 << gpio);
    let what = match (&booted.why, booted.blocked().first()) {
        (Why::Stopped(stop) | Why::StoppedLater(stop), _) => return booted.describe_stop(stop),
        (_, Some((gpio, why))) => format!("PIO does not reach GP{gpio}: {why}"),
        _ if silent != 0 => format!(
            "PIO holds {} but sends nothing there, and `pioscope init` shows how it is set up",
            pin_list(silent)
        ),
        _ if booted.log.owned != 0 => {
            format!(
                "PIO drives {}; for another protocol, write a bench with `firmware` and a [[check]]",
                pin_list(booted.log.owned)
            )
        }
        _ if !booted.senders.is_empty() => "its state machines drive no pin".to_owned(),
        _ if booted.log.memories.iter().any(|memory| !memory.programs().is_empty()) => {
            "it loads a PIO program, but starts no state machine".to_owned()
        }
        _ if by_cpu != 0 && bits_of(by_cpu).count() <= 8 => {
            format!("it does not use PIO, and gives {} to the CPU", pin_list(by_cpu))
        }
        _ => "it does not use PIO".to_owned(),
    };
    let hint = match booted.why {
        Why::Limit(_) => {
            ". If it sends later, pass --cycles; if it waits for a pin, give it an [[input]] in a bench"
        }
        Why::Cycles => ", before `cycles` are up",
        _ => "",
    };
    format!("no pin has LED bits from PIO: {what}{hint}")
}

fn machine(booted: &Booted, sender: &Sender) -> BootMachine {
    let (config, activity) = (sender.stint.config, &booted.log.machines[sender.machine]);
    let mut settings = serde_json::to_value(&sender.spec)
        .ok()
        .and_then(|table| table.as_object().cloned())
        .unwrap_or_default();
    settings.retain(|key, value| {
        let is_empty = value.is_null()
            || value.as_array().is_some_and(Vec::is_empty)
            || value.as_object().is_some_and(|table| table.is_empty());
        !is_empty && !matches!(key.as_str(), "words" | "origin" | "block" | "outputs")
    });
    if let Some(Value::Array(init)) = settings.get_mut("init") {
        init.truncate(8);
        init.iter_mut()
            .for_each(|word| *word = sender.sm.disassemble(word.as_u64().unwrap_or(0) as u16).into());
    }
    let is_alone = activity.stints.len() == 1;
    let earlier = activity
        .stints
        .iter()
        .filter_map(|stint| Some(stint.worked?.1))
        .filter(|&last| Some(last) < sender.stint.worked.map(|worked| worked.0));
    let feeds = match sender.stint.worked {
        _ if is_alone => &activity.feeds[..],
        worked => activity.feeds_in(earlier.max().unwrap_or(0), worked.map_or(0, |worked| worked.1)),
    };
    let (mut fed_by, mut seen) = (Vec::new(), Vec::new());
    for feed in feeds {
        // Without symbols, a loop that was unrolled would look like many feeders.
        let key = (feed.channel, feed.scope.core, feed.scope.callers[0]);
        if !seen.contains(&key) && seen.len() < FEEDERS {
            seen.push(key);
            fed_by.push(booted.feeder(feed));
        }
    }
    fed_by.dedup();
    BootMachine {
        block: config.block,
        index: config.index,
        origin: sender.sm.offset,
        words: sender.sm.program.words.clone(),
        clkdiv: config.clkdiv.as_f64(),
        config,
        memory: sender.stint.memory.words,
        settings,
        divider_set_by: sender.stint.divider_site.as_ref().map(|(_, scope)| booted.describe(scope)),
        fed: if is_alone { activity.fed } else { feeds.len() as u64 },
        fed_by,
    }
}

fn strip(booted: &Booted, Strip { gpio, led, train, .. }: Strip<'_>) -> BootStrip {
    let whole = train.whole_frames(booted.ns(booted.end)).max(1) as usize;
    let frames =
        train.frames.iter().take(whole.min(FRAMES)).filter(|frame| frame.first < train.bits.len() as u64);
    let pixels = |frame| {
        train
            .pixels(frame, led.order.bits())
            .into_iter()
            .map(|pixel| led.order.decode(pixel).channels)
            .collect()
    };
    BootStrip {
        pin: gpio,
        frames: frames.clone().map(pixels).collect(),
        order: led.order,
        spans: frames.map(|frame| (booted.ns(frame.start.clock()), frame.bits)).collect(),
    }
}
