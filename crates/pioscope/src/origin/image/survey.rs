//! Watches the first boot of an image, to tell when it has shown enough and which pins carry the checks' lanes.

use pioscope_check::{Context, End, Event, Need, Recogniser};
use pioscope_core::{ClockSpan, Clocks, Edge, Pin, PinSet, Span, Ticks, Timebase};
use pioscope_soc::{Assumed, Function};

use crate::error::Result;
use crate::findings::RunEnd;
use crate::replay::{Progress, Viewer};
use crate::setup::{Check, Setup};
use crate::simulate::chip::{Chip, Log};
use crate::simulate::{Ending, How, Simulation, Target};

/// Without `cycles`, no run goes past this time after reset, or this many instructions.
const TIME: Span = Span::ms(30_000);
const EFFORT: u64 = 120_000_000;
/// Firmware that has sent nothing by then may be waiting for a USB host, and gets one.
const USB_TIME: Span = Span::ms(20_000);
const USB_EFFORT: u64 = 50_000_000;
/// A line that has rested for this long has sent what it had to send, and one that is busy for this long may never rest.
const QUIET: Span = Span::ms(50);
const BUSY: Span = Span::ms(500);
/// Firmware is watched for this long after it first sends, since a fault may come with a later frame or an interrupt.
const WATCH: Span = Span::ms(1000);
/// The budget for that, and for waiting for whatever may make a verdict cover more: the instructions and state-machine
/// cycles since a verdict became possible, and the edges in all.
const WATCH_WORK: u64 = 30_000_000;
const WATCH_EDGES: u64 = 500_000;
/// A line with fewer edges than this has hardly begun, if PIO is still at work.
const FEW_EDGES: u64 = 16;
/// Each edge's time is rounded to a picosecond.
const ROUNDING: Span = Span(10);

/// A pin that may carry a lane.
pub(super) struct Candidate {
    /// The position of its check in the bench.
    pub check: usize,
    pub gpio: u8,
    pub recogniser: Box<dyn Recogniser>,
}

pub(super) struct Survey {
    pub candidates: Vec<Candidate>,
    /// The check that stands for every pin that looks like it, and the pins that may yet be tried for that.
    unplaced: Option<(usize, Check)>,
    untried: PinSet,
    /// Its `start` is the last edge.
    context: Context,
    clock: ClockSpan,
    /// The work that had been done when a verdict first became possible.
    settled: Option<u64>,
    edges: u64,
    last_look: Option<Clocks>,
    /// The limit that ended the run, if one did.
    pub gave_up: Option<RunEnd>,
}

impl Survey {
    pub fn new(setup: &Setup, start: Edge, clock: ClockSpan) -> Self {
        let context =
            Context { tolerance: setup.tolerance + ROUNDING, ..Context::new(Timebase::EXACT, start) };
        let mut candidates = Vec::new();
        for (position, check) in setup.checks.iter().enumerate().filter(|(_, check)| !check.is_unplaced()) {
            let Some(lanes) = check.protocol.lanes() else { continue };
            for (lane, gpio) in check.pins().iter().enumerate() {
                let recogniser = lanes.recogniser(lane, Pin::Number(gpio), &context);
                candidates.push(Candidate { check: position, gpio, recogniser });
            }
        }
        Self {
            candidates,
            unplaced: setup.checks.iter().cloned().enumerate().find(|(_, check)| check.is_unplaced()),
            untried: !(setup.named_pins(true) | setup.named_pins(false)),
            context,
            clock,
            settled: None,
            edges: 0,
            last_look: None,
            gave_up: None,
        }
    }

    /// How a run ends, for the recognisers.
    pub fn end(simulation: &Simulation<Chip>, ending: Ending) -> End {
        End { time: exact(simulation.target.timeline().time_of(ending.clock)), ..ending.end() }
    }

    /// Ends the run if it has shown enough, or has met a limit.
    pub fn look(
        &mut self,
        simulation: &mut Simulation<Chip>,
        progress: Progress<'_>,
    ) -> Result<Option<Ending>> {
        let now = simulation.now();
        let end = |how| Ok(Some(Ending { clock: now, how }));
        let Chip { soc, log, .. } = &simulation.target;
        let time = soc.time();
        let effort = soc.effort();
        let work = effort + log.as_ref().map_or(0, |log| log.cycles);
        let need = self.need(simulation);
        if need < Need::More {
            self.settled.get_or_insert(work);
        }
        if let Some(limit) = simulation.limit() {
            progress(now.0 as f64 / limit.0.max(1) as f64);
            return Ok(None);
        }
        let is_giving_up = soc.is_finished() || time >= USB_TIME || effort >= USB_EFFORT;
        if is_giving_up && need == Need::More && self.may_wait_for_usb(simulation) {
            simulation.target.usb_from = Some(now);
            return Ok(None);
        }
        if simulation.is_quiet() {
            return Ok(None);
        }
        if self.last_look.replace(now) == Some(now) {
            return end(How::Quiet);
        }
        progress((time.0 as f64 / TIME.0 as f64).max(effort as f64 / EFFORT as f64).min(1.0));
        let is_spent =
            self.settled.is_some_and(|settled| work - settled > WATCH_WORK) || self.edges > WATCH_EDGES;
        self.gave_up = match need {
            Need::Nothing if has_been_watched(&simulation.target) => return end(How::Seen),
            Need::Nothing | Need::Grace if is_spent || time >= TIME + WATCH => return end(How::Seen),
            Need::More if time >= TIME => Some(RunEnd::OutOfTime(TIME)),
            Need::More if effort >= EFFORT => Some(RunEnd::OutOfInstructions(EFFORT)),
            _ => return Ok(None),
        };
        end(How::GaveUp)
    }

    /// Whether the run has at any time shown all that a verdict needs.
    pub fn had_enough(&self, simulation: &Simulation<Chip>) -> bool {
        self.settled.is_some() || self.need(simulation) < Need::More
    }

    /// What a verdict still needs of the run.
    fn need(&self, simulation: &Simulation<Chip>) -> Need {
        let Simulation { setup, target, circuit, .. } = simulation;
        let Some(log) = &target.log else { return Need::More };
        let now = exact(target.soc.time());
        let lanes = self.candidates.iter().filter_map(|candidate| candidate.recogniser.need(now));
        let others = setup.checks.iter().filter(|check| check.protocol.lanes().is_none()).map(Check::pins);
        // With no check at all, every pin of PIO's is of interest.
        let others = others.chain(setup.checks.is_empty().then_some(log.driven));
        match lanes.chain(others.map(|pins| need_of_pins(target, log, pins))).max() {
            None => Need::More,
            Some(_) if circuit.unfinished().is_some() || circuit.has_inputs_left() => Need::More,
            Some(need) if self.has_a_silent_pin(log) => need.max(Need::Grace),
            Some(need) => need,
        }
    }

    /// Whether the firmware has started its USB device, which no host has answered, and has sent nothing on a lane.
    fn may_wait_for_usb(&self, simulation: &Simulation<Chip>) -> bool {
        let Chip { soc, log, usb_from, .. } = &simulation.target;
        let has_sent = |candidate: &Candidate| {
            candidate.recogniser.need(exact(soc.time())).is_some()
                && log.as_ref().is_some_and(|log| log.pad(candidate.gpio).toggles >= 2)
        };
        usb_from.is_none()
            && soc.assumptions().iter().any(|assumption| assumption.about == Assumed::Usb)
            && !self.candidates.iter().any(has_sent)
    }

    /// Whether PIO holds a pin that may be a lane, and has sent nothing on it yet.
    fn has_a_silent_pin(&self, log: &Log) -> bool {
        self.candidates.iter().any(|Candidate { gpio, recogniser, .. }| {
            let is_pios =
                log.pad(*gpio).route.is_some_and(|(route, _)| matches!(route.function, Function::Pio(_)));
            is_pios && self.context.start.driven.contains(*gpio) && recogniser.is_silent()
        })
    }

    /// Begins to follow the pins that PIO drives for the first time.
    fn try_pins(&mut self, driven: PinSet) {
        let Some((position, check)) = &self.unplaced else { return };
        let Some(lanes) = check.protocol.lanes() else { return };
        for gpio in (driven & self.untried).iter() {
            let recogniser = lanes.recogniser(0, Pin::Number(gpio), &self.context);
            self.candidates.push(Candidate { check: *position, gpio, recogniser });
        }
        self.untried -= driven;
    }
}

fn exact(time: Span) -> Ticks {
    Timebase::EXACT.ticks(time)
}

/// Whether each pin that PIO has sent on has been watched for long enough.
fn has_been_watched(chip: &Chip) -> bool {
    let Some(log) = &chip.log else { return true };
    let began = log.driven.iter().filter_map(|gpio| log.pad(gpio).active).map(|(first, _)| first).max();
    chip.soc.time() >= chip.timeline().time_of(began.unwrap_or_default()) + WATCH
}

/// What a check without lanes needs, whose protocol cannot say.
fn need_of_pins(chip: &Chip, log: &Log, pins: PinSet) -> Need {
    let time = |clock: Clocks| chip.timeline().time_of(clock);
    let is_long_ago = |clock| chip.soc.time().saturating_sub(time(clock)) > QUIET;
    let changes = pins.iter().filter_map(|gpio| log.pad(gpio).changing);
    let has_shown_all = match changes.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) {
        Some((first, last)) => {
            pins.intersects(log.driven) && (is_long_ago(last) || time(last) - time(first) > BUSY)
        }
        // Words that are received leave no mark on a pin of the check's.
        None => {
            pins.is_empty()
                && log.machines.iter().filter_map(|machine| machine.last_read).max().is_some_and(is_long_ago)
        }
    };
    let is_slow = !chip.pio().is_quiet() && pins.iter().all(|gpio| log.pad(gpio).toggles < FEW_EDGES);
    match has_shown_all {
        false => Need::More,
        true if is_slow && !pins.is_empty() => Need::Grace,
        true => Need::Nothing,
    }
}

impl Viewer for Survey {
    fn edges(&mut self, edges: &[Edge]) {
        self.edges += edges.len() as u64;
        for edge in edges {
            let edge = Edge { time: exact(self.clock.time_of(edge.time.clock())), ..*edge };
            if edge.driven.intersects(self.untried) {
                self.try_pins(edge.driven);
            }
            let changed = edge.changes(&self.context.start);
            for candidate in self.candidates.iter_mut().filter(|candidate| changed.contains(candidate.gpio)) {
                candidate.recogniser.feed(&edge);
            }
            self.context.start = edge;
        }
    }

    fn event(&mut self, event: &Event) {
        if let Event::ClockChanges(clock) = *event {
            self.clock = clock;
        }
    }
}
