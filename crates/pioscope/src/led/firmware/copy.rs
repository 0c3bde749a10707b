//! A bench that does what an image's firmware did: its words, its settings and its first frames.

use std::path::Path;
use std::sync::Arc;

use pioscope_asm::Program;
use pioscope_check::Pin;
use pioscope_check::led::Color;

use crate::error::{Error, Result};
use crate::files::Files;
use crate::image::{Booted, Brief, Frame, Sender, Strip, Why};
use crate::setup::{Setup, Sources};
use crate::spec::board::{PinSpec, Signal};
use crate::spec::values::{At, McuName, Tx};
use crate::spec::{Assumed, CheckSpec, LedTable, Options, BenchFile, SmSpec, Spec, write};

/// How many frames a bench gets, and how many words where there are no frames.
const FRAMES: usize = 2;
const WORDS: usize = 64;

const HEAD: &str = "\
# What the firmware did, as a bench. It has the firmware's program, settings and first words, and a host that
# always waits long enough. To judge the firmware's own waits too, replace `sys_clock` and [[sm]] with `firmware`.
";

/// These state machines, with an LED check for the strips that they send.
fn spec(booted: &Booted, senders: &[&Sender]) -> Spec {
    let pins = senders.iter().fold(0, |pins, sender| pins | sender.pins);
    let mut spec = Spec {
        mcu: Some(McuName(booted.brief.mcu)),
        sys_clock: Some(booted.frequencies_on(pins).last().copied().unwrap_or(booted.scale.clock)),
        tolerance: booted.brief.spec.tolerance,
        chip: booted.brief.spec.chip.clone(),
        ..Spec::default()
    };
    for &sender in senders {
        let is_its =
            |strip: &Strip<'_>| booted.sender(strip.gpio).is_some_and(|other| std::ptr::eq(other, sender));
        let mut strips: Vec<Strip<'_>> = booted.strips().filter(is_its).collect();
        strips.retain(|strip| !frames(booted, strip).is_empty());
        let tx = match strips.first() {
            Some(strip) => {
                let frames = frames(booted, strip);
                let words =
                    |n| booted.feeds(sender, frames, n).iter().map(|feed| feed.word).collect::<Vec<_>>();
                (0..frames.len()).map(words).filter(|words| !words.is_empty()).map(Tx::Frame).collect()
            }
            None => booted.log.machines[sender.machine]
                .feeds
                .iter()
                .take(WORDS)
                .map(|feed| Tx::Word(feed.word))
                .collect(),
        };
        spec.sm.push(SmSpec { tx: Some(tx), ..sender.spec.clone() });
        let together = |a: &Strip<'_>, b: &Strip<'_>| {
            a.gpio + 1 == b.gpio && std::ptr::eq(a.wish, b.wish) && a.led.order == b.led.order
        };
        spec.check.extend(strips.chunk_by(together).filter_map(|lanes| check(booted, lanes)));
    }
    for gpio in crate::pins::bits_of(pins) {
        if booted.log.pads[usize::from(gpio)].route.is_some_and(|(route, _)| route.inverted) {
            spec.pin.push(PinSpec { gpio, pull: None, invert: vec![Signal::Out], wired_to: None });
        }
    }
    // Without a check nothing says when a program that runs for ever has been seen enough of.
    let is_endless = |sender: &&Sender| !sender.sm.takes_words();
    spec.cycles = (spec.check.is_empty() && senders.iter().any(is_endless)).then_some(At::Clock(100_000));
    spec
}

/// A strip's first whole frames.
fn frames<'a>(booted: &Booted, strip: &Strip<'a>) -> &'a [Frame] {
    &strip.train.frames[..FRAMES.min(strip.train.whole_frames(booted.ns(booted.end)) as usize)]
}

fn check(booted: &Booted, lanes: &[Strip<'_>]) -> Option<CheckSpec> {
    let (first, order) = (lanes[0], lanes[0].led.order);
    let colors = |strip: &Strip<'_>| -> Vec<Vec<Color>> {
        let pixels = |frame| {
            strip.train.pixels(frame, order.bits()).into_iter().map(|pixel| order.decode(pixel)).collect()
        };
        frames(booted, strip).iter().map(pixels).collect()
    };
    let mut colors: Vec<_> = lanes.iter().map(colors).collect();
    if colors.iter().flatten().any(Vec::is_empty) {
        return None;
    }
    Some(CheckSpec::Led(LedTable {
        chip: Some(first.led.chip.name.clone()),
        pin: Some(Pin::Number(first.gpio)),
        lanes: (lanes.len() > 1).then_some(lanes.len() as u8),
        order: Some(order),
        colors: (lanes.len() == 1).then(|| colors.remove(0)),
        lane_colors: (lanes.len() > 1).then_some(colors),
        ..LedTable::default()
    }))
}

/// A bench with only these state machines.
pub(crate) fn twin(booted: &Booted, senders: &[&Sender]) -> Result<Arc<Setup>> {
    let origin = BenchFile::inferred(&booted.brief.file.name, &booted.brief.file.files);
    let mut setup = Setup::new(spec(booted, senders), origin, Sources::default(), Assumed::default())?;
    for (sm, sender) in setup.machines.iter_mut().zip(senders) {
        sm.program.locations = sender.sm.program.locations.clone();
    }
    Ok(Arc::new(setup))
}

/// For each state machine, what it was set up as while it sent a strip's bits, or else last.
pub(crate) fn main_senders<'a>(booted: &'a Booted, purpose: &str) -> Result<Vec<&'a Sender>> {
    let senders = booted.main_senders();
    if senders.is_empty() {
        return Err(nothing(booted, &format!("runs no state machine, so there is nothing to {purpose}")));
    }
    Ok(senders)
}

fn nothing(booted: &Booted, what: &str) -> Error {
    Error::new(format!("{} {what}", booted.brief.name)).hint(format!("it was run {}", booted.ending()))
}

/// What `pioscope init` prints for an image.
pub(crate) fn template(path: &Path, options: &Options, files: &Files) -> Result<String> {
    let booted = Booted::new(&Arc::new(Brief::bare(path, options, files)?), &|_| ());
    if matches!(booted.why, Why::Stopped(_)) {
        return Err(nothing(&booted, "did not run for long enough to show its settings"));
    }
    let senders = main_senders(&booted, "describe")?;
    let setup = twin(&booted, &senders)?;
    let comment = |key: &str| match key {
        "words" => Some("jumps count from the first word".to_owned()),
        "origin" => Some("where the firmware loaded it".to_owned()),
        "order" => Some("assumed: the wire does not say which byte is which colour".to_owned()),
        _ => None,
    };
    Ok(format!("{HEAD}{}", write(&setup.spec, comment)))
}

/// The words that an image wrote to instruction memory, just as it wrote them.
pub(crate) fn programs(path: &Path, options: &Options, files: &Files) -> Result<Vec<Program>> {
    let booted = Booted::new(&Arc::new(Brief::bare(path, options, files)?), &|_| ());
    let mut programs: Vec<Program> = Vec::new();
    let mut add = |block: usize, mut program: Program, words: &[u16; 32], origin: u8| {
        program.name = format!("pio{block}_at_{origin}");
        program.words = words[usize::from(origin)..][..program.words.len()].to_vec();
        (program.origin, program.locations) = (Some(origin), Vec::new());
        if programs.iter().all(|other| (&other.name, &other.words) != (&program.name, &program.words)) {
            programs.push(program);
        }
    };
    for sender in &booted.senders {
        add(sender.machine / 4, sender.sm.program.clone(), &sender.stint.memory.words, sender.sm.offset);
    }
    for (block, memory) in booted.log.memories.iter().enumerate() {
        let is_listed = |start: u8| {
            let has_it =
                |sender: &Sender| sender.machine / 4 == block && sender.sm.footprint() >> start & 1 == 1;
            booted.senders.iter().any(|sender| {
                has_it(sender)
                    && sender.stint.memory.words[usize::from(start)] == memory.words[usize::from(start)]
            })
        };
        for range in memory.programs().into_iter().filter(|range| !is_listed(range.start)) {
            // No state machine ran it, so nothing says how wide its side-set is.
            let unnamed = Program::of_words("words", vec![0; range.len()], Vec::new());
            let program = Program { version: booted.brief.mcu.version(), ..unnamed };
            add(block, program, &memory.words, range.start);
        }
    }
    if programs.is_empty() {
        return Err(nothing(&booted, "writes nothing to PIO's instruction memory"));
    }
    programs.sort_by_key(|program| (program.name.as_bytes()[3], program.origin));
    Ok(programs)
}
