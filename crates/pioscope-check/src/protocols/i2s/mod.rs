//! I2S audio in Philips framing, read as a receiver would: WS and the data on each rise of the clock.

mod channels;

use serde::Deserialize;

use crate::bus::{self, Bus, Flicker, Follower, Step};
use crate::cure::Cures;
use crate::doubts::Doubts;
use crate::findings::Findings;
use crate::gauge::Gauge;
use crate::units::Span;
use crate::{Checker, Context, End, Interval, Outcome, Pin, Protocol, Window};
use channels::Channels;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct I2s {
    clock: Pin,
    ws: Pin,
    data: Pin,
    word_bits: Option<u8>,
    samples: Option<Vec<Vec<u32>>>,
    #[serde(default)]
    setup: Span,
    #[serde(default)]
    hold: Span,
}

impl I2s {
    fn word_bits(&self) -> u8 {
        self.word_bits.unwrap_or(16)
    }
}

impl Protocol for I2s {
    fn pins(&self) -> Vec<(&'static str, Pin)> {
        vec![("data", self.data.clone()), ("ws", self.ws.clone()), ("clock", self.clock.clone())]
    }

    fn validate(&self) -> Result<(), (&'static str, String)> {
        let bits = self.word_bits();
        if !(1..=32).contains(&bits) {
            return Err(("word_bits", "a word has 1 to 32 bits".to_owned()));
        }
        if self.clock == self.ws || self.clock == self.data || self.ws == self.data {
            return Err(("clock", "clock, WS and data need a pin each".to_owned()));
        }
        let Some(samples) = &self.samples else { return Ok(()) };
        if samples.is_empty() || samples.iter().any(|frame| frame.len() != 2) {
            return Err(("samples", "list at least one frame, each as [left, right]".to_owned()));
        }
        match samples.iter().flatten().find(|&&sample| u64::from(sample) >> bits != 0) {
            Some(sample) => {
                Err(("samples", format!("{sample:#x} does not fit in {bits} bits: set `word_bits`")))
            }
            None => Ok(()),
        }
    }

    fn rest(&self) -> Span {
        self.hold
    }

    fn takes_any_words(&self) -> bool {
        self.samples.is_none()
    }

    fn checkers(&self, context: &Context) -> Vec<Box<dyn Checker>> {
        // A change on the sampling edge is a race even for a receiver that needs no time at all.
        let gauge = |rule, least: Span| {
            let window = Window::at_least(least.max(Span(1)));
            let tolerance = context.tolerance.min(Span(window.min.0 - 1));
            Gauge::new((rule, rule), None, Some(window), context.timebase, tolerance)
        };
        vec![bus::checker(Receiver {
            findings: Findings::new("i2s", format!("I2S {}-bit", self.word_bits()), &self.data, context),
            bus: Bus::new([&self.clock, &self.ws, &self.data], context),
            channels: Channels::new(self.samples.as_ref().map(|frames| frames.concat()), self.word_bits()),
            setup: gauge("setup", self.setup),
            hold: gauge("hold", self.hold),
            i2s: self.clone(),
            doubts: Doubts::default(),
            framed: false,
            clocked: Flicker::default(),
            selected: Flicker::default(),
            changed: [None; 2],
            sampled: [None; 2],
        })]
    }
}

const LINES: [&str; 2] = ["WS", "the data"];

struct Receiver {
    i2s: I2s,
    findings: Findings,
    bus: Bus<3>,
    channels: Channels,
    setup: Gauge,
    hold: Gauge,
    doubts: Doubts,
    /// Whether WS has fallen yet.
    framed: bool,
    /// For the clock and for WS.
    clocked: Flicker,
    selected: Flicker,
    /// For each of [`LINES`], its last change if no rise has followed, and the last rise if no change has.
    changed: [Option<u64>; 2],
    sampled: [Option<u64>; 2],
}

impl Receiver {
    fn change(&mut self, line: usize, time: u64, on_the_rise: bool) {
        if let Some(start) = self.sampled[line].take() {
            let place = || format!("{} of {}", LINES[line], self.channels.place());
            self.hold.measure(Interval { start, end: time }, place);
        }
        self.changed[line] = Some(time);
        // Within one sample it may have come just after the rise, so that only the hold time is short.
        if on_the_rise && self.findings.timebase.doubt() > 0 {
            self.doubts.blur(
                &format!("whether {} changed before the clock rose", LINES[line]),
                time,
                &self.findings,
            );
            if self.hold.allows(0) {
                self.changed[line] = None;
            }
        }
    }

    fn sample(&mut self, time: u64, ws: Option<bool>, data: Option<bool>) {
        // The data's first bit is the one after the clock on which WS is first seen low.
        let lines = if self.channels.has_begun() { 2 } else { 1 };
        for (line, name) in LINES.iter().enumerate() {
            if let Some(start) = self.changed[line].take().filter(|_| line < lines) {
                let place = || format!("{name} of {}", self.channels.place());
                self.setup.measure(Interval { start, end: time.max(start) }, place);
            }
        }
        self.sampled[..lines].fill(Some(time));
        if data.is_none() && self.channels.wants_a_bit() {
            self.doubts.lose(&self.i2s.data, time, &self.findings);
        }
        let at = Interval { start: self.clocked.last.unwrap_or(time), end: time };
        self.channels.clock(ws == Some(true), data == Some(true), at, &mut self.findings);
    }
}

impl Follower<3> for Receiver {
    fn bus(&mut self) -> &mut Bus<3> {
        &mut self.bus
    }

    fn follow(&mut self, [clock, ws, data]: [Step; 3]) {
        self.framed |= ws.toggled() == Some(false);
        if self.framed {
            for (step, pin) in [(clock, &self.i2s.clock), (ws, &self.i2s.ws)] {
                if step.is_lost() || step.after.is_none() && ws.toggled().is_some() {
                    self.doubts.lose(pin, step.time.max(ws.time), &self.findings);
                }
            }
            let rises = clock.toggled() == Some(true);
            for (line, step) in
                [ws, data].into_iter().enumerate().filter(|(_, step)| step.before != step.after)
            {
                self.change(line, step.time, rises);
            }
            if rises {
                self.sample(clock.time, ws.after, data.after);
            }
        }
        // Seen for one sample, a level may as well be seen for none. A clock far too fast can look slow, but not WS.
        let (timebase, word) = (self.findings.timebase, 3 * u64::from(self.i2s.word_bits()));
        if self.clocked.is_within(2, clock, timebase) | self.selected.is_within(word, ws, timebase) {
            self.doubts.miss("every pulse of the clock", 0, &self.findings);
        }
    }

    fn annotate(&mut self, on: bool) {
        self.findings.annotating = on;
    }

    fn finish(self, end: End) -> Outcome {
        let Self { i2s, mut findings, bus, channels, setup, hold, doubts, framed, .. } = self;
        let cure = "change WS and the data as the clock falls, and keep the clock";
        Cures::short(&format!("{cure} low for longer")).read(setup, "bit", &mut findings);
        Cures::short(&format!("{cure} high for longer")).read(hold, "bit", &mut findings);
        let [clock, ws, _] = bus.levels();
        let silence = if framed {
            bus::silence("the clock", &i2s.clock, clock)
        } else {
            format!("WS never falls, which is how a frame begins: {}", bus::silence("it", &i2s.ws, ws))
        };
        channels.finish(end, silence, &mut findings);
        doubts.apply(&mut findings);
        findings.outcome
    }
}
