//! Shows a boot again, in the ticks of one clock.

use std::sync::Arc;

use pioscope_check::{Context, End, Event};
use pioscope_core::{Clocks, Edge, Frequency, PinSet, Ticks};
use pioscope_sim::{Fifos, Machine};

use super::Booted;
use super::scale::Scale;
use crate::error::Result;
use crate::replay::{Line, Method, Next, Replay, Viewer};
use crate::setup::{Check, Sm};
use crate::simulate::Simulation;

#[derive(Clone, Debug)]
pub(super) struct Recording {
    pub booted: Arc<Booted>,
    pub scale: Scale,
    context: Context,
    /// The pins that it is about.
    pins: PinSet,
    /// Whether the lines have no level while the chip runs at another clock.
    pub is_partial: bool,
}

impl Recording {
    pub fn new(booted: &Arc<Booted>, clock: Frequency, pins: PinSet, is_partial: bool) -> Self {
        let scale = Scale::new(clock, &booted.timeline);
        let context = Context {
            tolerance: booted.setup.tolerance,
            joins_late: is_partial,
            ..Context::new(scale.timebase(), booted.start)
        };
        Self { booted: booted.clone(), scale, context, pins, is_partial }
    }

    /// The one that reports draw.
    pub fn shown(booted: &Arc<Booted>) -> Self {
        Self::new(booted, booted.scale.clock, booted.log.driven, false)
    }

    /// For a viewer that neither pauses nor traces. That needs no second boot, unless there was too much to keep.
    pub fn show(&self, viewer: &mut dyn Viewer) -> Result<()> {
        let mut rescaled = Rescaled { recording: self, viewer };
        if !self.booted.log.show_again(&mut rescaled) {
            self.boot_again(&mut rescaled)?;
        }
        // The words that the firmware had yet to read were received too.
        let time = self.booted.ending.clock.ticks();
        for (machine, hardware) in self.booted.hardware.iter().enumerate() {
            hardware
                .fifos()
                .rx_words()
                .for_each(|word| rescaled.event(&Event::Received { machine, word, time }));
        }
        Ok(())
    }

    fn boot_again(&self, viewer: &mut Rescaled<'_>) -> Result<()> {
        let Booted { setup, image, usb_from, ending, .. } = &*self.booted;
        Simulation::boot(setup, image, *usb_from).replay(ending.clock, viewer)
    }
}

impl Replay for Recording {
    fn method(&self) -> Method {
        Method::Booted
    }

    fn context(&self) -> &Context {
        &self.context
    }

    fn counts_system_clocks(&self) -> bool {
        self.is_partial
            || self.booted.frequencies_on(self.pins).iter().all(|&clock| clock == self.scale.clock)
    }

    fn end(&self) -> End {
        let end = self.booted.ending.end();
        End { time: self.scale.tick(end.time), ..end }
    }

    fn lines(&self) -> Vec<Line> {
        let Booted { log, setup, .. } = &*self.booted;
        let pins = log.driven | self.booted.checked_pins() | setup.board.pins() | setup.board.input_pins;
        pins.iter().map(Line::gpio).collect()
    }

    fn net(&self, lines: PinSet) -> PinSet {
        self.booted.setup.board.net(lines)
    }

    fn checks(&self) -> &[Check] {
        &self.booted.checks
    }

    fn machines(&self) -> &[Sm] {
        &self.booted.listed
    }

    fn play(&self, viewer: &mut dyn Viewer) -> Result<()> {
        self.boot_again(&mut Rescaled { recording: self, viewer })
    }
}

/// Passes a boot on to a viewer that has its own timebase, and knows only the state machines that were used.
struct Rescaled<'a> {
    recording: &'a Recording,
    viewer: &'a mut dyn Viewer,
}

impl Rescaled<'_> {
    fn position(&self, number: usize) -> Option<usize> {
        self.recording.booted.numbers.iter().position(|&used| used == number)
    }

    /// A state machine's position and the viewer's clock, if that cycle is to be shown.
    fn cycle_shown(&self, number: usize, now: Clocks) -> Option<(usize, Clocks)> {
        let Recording { booted, scale, .. } = self.recording;
        // Setting up runs under other settings than the listing's, and may be seconds before there is anything to see.
        let began =
            booted.log.machines[number].configurations.iter().find_map(|configuration| configuration.worked);
        if now >= booted.ending.clock || began.is_some_and(|(first, _)| now < first) {
            return None;
        }
        Some((self.position(number)?, scale.tick(now.ticks()).clock()))
    }
}

impl Viewer for Rescaled<'_> {
    fn edges(&mut self, edges: &[Edge]) {
        let Recording { booted, scale, is_partial, .. } = self.recording;
        let rescaled = |edge: &Edge| {
            let lines = if *is_partial && !scale.is_native(edge.time) { Edge::default() } else { *edge };
            Edge { time: scale.tick(edge.time), ..lines }
        };
        let within = &edges[..edges.partition_point(|edge| edge.time <= booted.ending.end().time)];
        for batch in within.chunks(BATCH) {
            self.viewer.edges(&batch.iter().map(rescaled).collect::<Vec<_>>());
        }
    }

    fn event(&mut self, event: &Event) {
        let Event::Received { machine, word, time } = *event else { return self.viewer.event(event) };
        if let Some(machine) =
            self.position(machine).filter(|_| time.clock() <= self.recording.booted.ending.clock)
        {
            self.viewer.event(&Event::Received { machine, word, time: self.recording.scale.tick(time) });
        }
    }

    fn pause(&mut self, now: Edge, machines: &[&Machine]) -> Next {
        let Recording { booted, scale, .. } = self.recording;
        let used: Vec<&Machine> = booted.numbers.iter().map(|&number| machines[number]).collect();
        let on_chip = |time: Ticks| scale.chip_clock(time).min(booted.ending.clock).ticks();
        match self.viewer.pause(Edge { time: scale.tick(now.time), ..now }, &used) {
            Next::At(time) => Next::At(on_chip(time)),
            Next::Event(time) => Next::Event(on_chip(time)),
            Next::Stop => Next::Stop,
        }
    }

    fn traces(&self) -> bool {
        self.viewer.traces()
    }

    fn cycle(&mut self, number: usize, now: Clocks, machine: &Machine) {
        if let Some((position, now)) = self.cycle_shown(number, now) {
            self.viewer.cycle(position, now, machine);
        }
    }

    fn served(&mut self, number: usize, now: Clocks, fifos: &Fifos) {
        if let Some((position, now)) = self.cycle_shown(number, now.saturating_sub(Clocks::ONE)) {
            self.viewer.served(position, now + Clocks::ONE, fifos);
        }
    }
}

/// Edges handed to a viewer at a time.
const BATCH: usize = 512;
