//! A bench that does what an image's firmware did: its words, its settings and its first frames.

use std::sync::Arc;

use pioscope_check::protocols::led::{Color, LedTable};
use pioscope_core::{Pin, PinSet};

use super::sent::Sent;
use crate::error::Result;
use crate::origin::image::{Booted, Configured};
use crate::setup::{Setup, Sources};
use crate::spec::board::{PinSpec, Signal};
use crate::spec::values::{At, McuName, Tx};
use crate::spec::{Assumed, BenchFile, CheckSpec, SmSpec, Spec};

/// How many frames a bench gets, and how many words where there are no frames.
const FRAMES: usize = 2;
const WORDS: usize = 64;
/// How long a program that runs for ever is run, where no check says when it has been seen enough of.
const ENDLESS_CYCLES: At = At::Clock(100_000);

/// A copy of each state machine as it was while it sent a strip's bits, or else last. `verb` says what it is for.
pub(crate) fn copy_of_main(booted: &Arc<Booted>, verb: &str) -> Result<Arc<Setup>> {
    let machines = booted.main();
    if machines.is_empty() {
        return Err(booted.error(&format!("runs no state machine, so there is nothing to {verb}")));
    }
    let report = if booted.checks.is_empty() { None } else { Some(super::as_sent(booted)?) };
    let strips: Vec<Sent<'_>> = report.iter().flat_map(|report| Sent::all(booted, report)).collect();
    copy(booted, &strips, &machines)
}

/// A bench with only these state machines, and an LED check for those of the strips that they send.
pub(super) fn copy(booted: &Booted, strips: &[Sent<'_>], machines: &[&Configured]) -> Result<Arc<Setup>> {
    let own = &booted.setup;
    let pins: PinSet = machines.iter().map(|machine| machine.pins).collect();
    let mut spec = Spec {
        mcu: Some(McuName(own.mcu)),
        sys_clock: Some(booted.frequencies_on(pins).last().copied().unwrap_or(booted.scale.clock)),
        tolerance: own.spec.tolerance,
        chip: own.spec.chip.clone(),
        ..Spec::default()
    };
    for machine in machines {
        let is_its = |strip: &&Sent<'_>| strip.is_sent_by(machine) && !strip.whole_frames().is_empty();
        let lanes: Vec<&Sent<'_>> = strips.iter().filter(is_its).collect();
        spec.sm.push(SmSpec {
            tx: Some(words(booted, machine, lanes.first().copied())),
            ..machine.spec.clone()
        });
        let together = |a: &&Sent<'_>, b: &&Sent<'_>| {
            a.gpio + 1 == b.gpio && a.check.table == b.check.table && a.led.order == b.led.order
        };
        spec.check.extend(lanes.chunk_by(together).filter_map(check));
    }
    for gpio in
        pins.iter().filter(|&gpio| booted.log.pad(gpio).route.is_some_and(|(route, _)| route.inverted))
    {
        spec.pin.push(PinSpec { gpio, pull: None, invert: vec![Signal::Out], wired_to: None });
    }
    if spec.check.is_empty() && machines.iter().any(|machine| !machine.sm.takes_words()) {
        spec.cycles = Some(ENDLESS_CYCLES);
    }

    let file = BenchFile::inferred(&own.file.name, &own.file.files);
    let mut setup = Setup::new(spec, file, Sources::default(), Assumed::default())?;
    for (sm, machine) in setup.machines.iter_mut().zip(machines) {
        sm.program.locations = machine.sm.program.locations.clone();
        sm.is_disassembled = true;
    }
    Ok(Arc::new(setup))
}

fn words(booted: &Booted, machine: &Configured, strip: Option<&Sent<'_>>) -> Vec<Tx> {
    let Some(strip) = strip else {
        return booted.log.machines[machine.machine]
            .puts
            .iter()
            .take(WORDS)
            .map(|put| Tx::Word(put.word))
            .collect();
    };
    let frames =
        (0..strip.whole_frames().len().min(FRAMES)).map(|n| strip.puts(n)).filter(|puts| !puts.is_empty());
    frames.map(|puts| Tx::Frame(puts.iter().map(|put| put.word).collect())).collect()
}

/// One that expects the colours that were read from the wire.
fn check(lanes: &[&Sent<'_>]) -> Option<CheckSpec> {
    let colors = |lane: &&Sent<'_>| {
        lane.whole_frames().iter().take(FRAMES).map(|frame| frame.pixels.clone()).collect()
    };
    let colors: Vec<Vec<Vec<Color>>> = lanes.iter().map(colors).collect();
    if colors.iter().flatten().any(Vec::is_empty) {
        return None;
    }
    let table = LedTable {
        pin: Some(Pin::Number(lanes[0].gpio)),
        lanes: (lanes.len() > 1).then_some(lanes.len() as u8),
        ..LedTable::of(lanes[0].led)
    };
    Some(CheckSpec::of_led(table.with_colors(colors)))
}
