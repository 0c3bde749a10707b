//! One boot of an image, and what there turned out to be to judge.

use std::sync::Arc;

use pioscope_check::{Defaults, End, Message};
use pioscope_core::{ClockSpan, Clocks, Edge, Frequency, PinSet, Span, Ticks, Timeline};
use pioscope_sim::{Contention, Machine};
use pioscope_soc::{Activity, Assumption, Stop};

use super::machine::Configured;
use super::scale::Scale;
use super::sites::describe_stop;
use super::survey::{Candidate, Survey};
use crate::error::{Error, Result};
use crate::findings::{Limit, NoCheck, RunEnd};
use crate::replay::Progress;
use crate::setup::{Check, ImageFile, Setup, Sm};
use crate::simulate::chip::{Log, Put};
use crate::simulate::{Ending, How, Simulation, Target};
use crate::spec::{Assumed, Basis};

#[derive(Debug)]
pub(crate) struct Booted {
    pub setup: Arc<Setup>,
    pub image: Arc<ImageFile>,
    pub log: Log,
    pub timeline: Timeline,
    /// The time that the run is shown in.
    pub scale: Scale,
    pub ending: Ending,
    pub end: RunEnd,
    /// What the chip could not go on from. If the ending says otherwise, all had been seen that a verdict needs.
    pub(super) stop: Option<Stop>,
    /// Each program and set of settings that a state machine had.
    pub configured: Vec<Configured>,
    /// One of those for each state machine that was used, and the numbers of the state machines.
    pub(super) listed: Vec<Sm>,
    pub(super) numbers: Vec<usize>,
    /// The bench's checks, with one for each lane.
    pub checks: Vec<Check>,
    pub(super) assumed: Assumed,
    /// The other pins that PIO drove, and why each is not judged.
    pub(super) not_judged: Vec<(u8, Message)>,
    /// What it takes to repeat the boot.
    pub(super) start: Edge,
    pub(super) usb_from: Option<Clocks>,
    /// How the chip and the board were left.
    pub(super) cores: [Activity; 2],
    pub(super) hardware: Vec<Machine>,
    pub(super) irq: u32,
    pub(super) held_lines: PinSet,
    pub(super) assumptions: Vec<Assumption>,
    pub(super) console: String,
    pub(super) contentions: Vec<Contention>,
    pub(super) unfinished: Option<Limit>,
}

impl Booted {
    pub fn new(setup: &Arc<Setup>, progress: Progress<'_>) -> Result<Self> {
        let image = setup.image.clone().ok_or_else(|| setup.file.error("", "the bench has no `firmware`"))?;
        let mut simulation = Simulation::boot(setup, &image, None);
        let start = Edge { time: Ticks::ZERO, ..simulation.target.lines() };
        simulation.target.log = Some(Log::new(setup.mcu, start));
        let mut survey = Survey::new(setup, start, simulation.clock());
        let mut ending =
            simulation.finish(&mut survey, |simulation, survey| survey.look(simulation, progress))?;
        let stop = simulation.target.stop.take().filter(|_| ending.how == How::Stopped);
        if stop.is_some() && survey.had_enough(&simulation) {
            ending.how = How::Seen;
        }
        let end = match (&stop, survey.gave_up.take(), ending.how) {
            (Some(stop), ..) => RunEnd::Stopped(describe_stop(&image, stop)),
            (_, Some(limit), _) => limit,
            (.., How::Cycles) => RunEnd::Cycles,
            (.., How::Seen) => RunEnd::Watched,
            _ => RunEnd::Finished,
        };

        let survey_end = Survey::end(&simulation, ending);
        let Simulation { target: mut chip, circuit, .. } = simulation;
        let log = chip.log.take().unwrap_or_else(|| Log::new(setup.mcu, start));
        let timeline = chip.timeline().clone();
        let mut booted = Self {
            configured: Configured::all(setup, &image, &log),
            scale: Scale::new(main_clock(&log, setup, &timeline, ending).frequency.rounded(), &timeline),
            setup: setup.clone(),
            image,
            log,
            timeline,
            ending,
            end,
            stop,
            listed: Vec::new(),
            numbers: Vec::new(),
            checks: Vec::new(),
            assumed: setup.assumed.clone(),
            not_judged: Vec::new(),
            start,
            usb_from: chip.usb_from,
            cores: chip.soc.activity(),
            hardware: chip.pio().machines().to_vec(),
            irq: chip.pio().irq(),
            held_lines: chip.held_lines(),
            assumptions: chip.soc.assumptions().to_vec(),
            console: String::from_utf8_lossy(chip.soc.console()).into_owned(),
            contentions: chip.pio().contentions(),
            unfinished: circuit.unfinished(),
        };
        booted.place_checks(survey.candidates, survey_end);
        (booted.numbers, booted.listed) =
            booted.main().into_iter().map(|main| (main.machine, main.sm.clone())).unzip();
        Ok(booted)
    }

    fn place_checks(&mut self, mut candidates: Vec<Candidate>, end: End) {
        let setup = self.setup.clone();
        let watched: PinSet = candidates.iter().map(|candidate| candidate.gpio).collect();
        let others = self.log.driven - watched - setup.named_pins(false);
        self.not_judged = others.iter().map(|gpio| (gpio, NoCheck.into())).collect();
        self.checks = setup.checks.iter().filter(|check| check.protocol.lanes().is_none()).cloned().collect();
        candidates.sort_by_key(|candidate| (candidate.check, candidate.gpio));
        for Candidate { check, gpio, recogniser } in candidates {
            let mut defaults = Defaults::default();
            let mut inferred = Defaults::default();
            match recogniser.finish(end, self.word_bits(gpio), &mut defaults, &mut inferred) {
                Ok(protocol) => self.checks.push(Check { protocol, ..setup.checks[check].clone() }),
                Err(why) => self.not_judged.push((gpio, why)),
            }
            self.assumed.note_all(Basis::Default, defaults);
            self.assumed.note_all(Basis::Inferred, inferred);
        }
        self.checks.sort_by_key(|check| check.table);
    }

    /// How many bits of each word reach a pin that has a state machine to itself, if a CPU wrote the words one by one.
    fn word_bits(&self, gpio: u8) -> Option<u8> {
        let sender = self.sender(gpio)?;
        let is_by_cpu = self.log.machines[sender.machine].puts.iter().all(|put| put.channel.is_none());
        let is_plain = is_by_cpu && sender.sm.uses_threshold() && sender.pins == PinSet::of(gpio);
        is_plain.then_some(sender.sm.config.out_shift.threshold)
    }

    /// For each state machine, what it was set up as while it sent a lane, or else last.
    pub fn main(&self) -> Vec<&Configured> {
        let lanes = self.checks.iter().filter(|check| check.protocol.lanes().is_some());
        let judged: Vec<&Configured> = lanes.filter_map(|check| self.sender(check.pins().first()?)).collect();
        let rank = |one: &&Configured| {
            (judged.iter().any(|&other| std::ptr::eq(other, *one)), one.worked().is_some())
        };
        let machines = self.configured.chunk_by(|a, b| a.machine == b.machine);
        machines.filter_map(|all| all.iter().max_by_key(rank)).collect()
    }

    /// When one of the chip's clocks begins, since reset.
    pub fn time(&self, clock: Clocks) -> Span {
        self.timeline.time_of(clock)
    }

    /// The pins that its checks watch.
    pub fn checked_pins(&self) -> PinSet {
        self.checks.iter().map(Check::pins).collect()
    }

    /// Those that can write a GPIO and were at work while PIO changed it.
    pub fn writers(&self, gpio: u8) -> impl Iterator<Item = &Configured> + Clone {
        let pad = self.log.pad(gpio);
        self.configured.iter().filter(move |one| {
            let overlaps =
                one.worked().zip(pad.active).is_some_and(|(a, b)| a.0 <= b.1 && b.0 <= a.1 + Clocks::ONE);
            one.pins.contains(gpio) && pad.had_block[usize::from(one.sm.config.block)] && overlaps
        })
    }

    /// The one of them that last sent it words.
    pub fn sender(&self, gpio: u8) -> Option<&Configured> {
        self.writers(gpio).max_by_key(|one| (one.sm.takes_words(), one.worked().map(|(_, last)| last)))
    }

    /// The stretches of different system clocks in which PIO changed any of these pins.
    pub(super) fn clocks_on(&self, pins: PinSet) -> Vec<ClockSpan> {
        let mut spans: Vec<ClockSpan> =
            pins.iter().flat_map(|gpio| self.log.pad(gpio).clocks.clone()).collect();
        spans.sort_by_key(|span| span.first_clock);
        spans
    }

    /// The frequencies of those, once each.
    pub fn frequencies_on(&self, pins: PinSet) -> Vec<Frequency> {
        let mut all = Vec::new();
        for clock in self.clocks_on(pins).iter().map(|span| span.frequency.rounded()) {
            if !all.contains(&clock) {
                all.push(clock);
            }
        }
        all
    }

    /// The chip's clock at a time of a checker that counted in cycles of `clock`.
    pub fn chip_clock(&self, clock: Frequency, time: Ticks) -> Clocks {
        Scale::new(clock, &self.timeline).chip_clock(time)
    }

    /// The part of the time between two words that a core spent on work. It is an estimate.
    pub fn work_between(&self, before: &Put, after: &Put) -> Span {
        if before.site.core != after.site.core {
            return self.time(after.clock) - self.time(before.clock);
        }
        let clocks = after.site.worked.saturating_sub(before.site.worked);
        self.timeline.span_at(after.clock).frequency.span_of(clocks.0)
    }

    /// Whether the chip or the model gave up before a verdict was possible.
    pub fn was_interrupted(&self) -> bool {
        self.ending.how == How::Stopped
    }

    /// An error that says what the image does, in place of what was wanted of it.
    pub fn error(&self, what: &str) -> Error {
        Error::new(format!("{} {what}", self.image.name)).hint(format!("it was run {}", self.end))
    }
}

/// The last system clock of the pin that PIO changed most often, or else that at the end of the run.
fn main_clock(log: &Log, setup: &Setup, timeline: &Timeline, ending: Ending) -> ClockSpan {
    let pads = (0..setup.mcu.pads()).map(|gpio| log.pad(gpio));
    let busiest = pads.filter(|pad| !pad.clocks.is_empty()).max_by_key(|pad| pad.toggles);
    *busiest.and_then(|pad| pad.clocks.last()).unwrap_or(timeline.span_at(ending.clock))
}
