//! Samples WS and the data on each rise of the clock, and times their changes against it.

use pioscope_core::Ticks;

use super::channels::Channels;
use super::duty::Duty;
use super::findings::{Signal, Unclear};
use super::{HOLD, I2s, REGISTRATION, SETUP};
use crate::bus::{self, Bus, Decoder, LastToggle, Step};
use crate::doubts::Doubts;
use crate::gauge::Gauge;
use crate::notebook::{Cures, Notebook};
use crate::{Context, End, Interval, Outcome};

/// The edges from which a signal's setup and hold times are measured.
#[derive(Default)]
struct Times {
    /// Its last change, if no rise has followed.
    changed: Option<Ticks>,
    /// The last rise, if no change has followed.
    sampled: Option<Ticks>,
}

pub(super) struct Receiver {
    i2s: I2s,
    notebook: Notebook,
    bus: Bus<3>,
    channels: Channels,
    setup: Gauge,
    hold: Gauge,
    duty: Duty,
    doubts: Doubts,
    /// Whether WS has fallen yet.
    framed: bool,
    clock_toggle: LastToggle,
    ws_toggle: LastToggle,
    ws_times: Times,
    data_times: Times,
}

impl Receiver {
    pub fn new(i2s: &I2s, context: &Context) -> Self {
        let title = format!("I2S {}-bit", i2s.word_bits());
        Self {
            notebook: Notebook::new(REGISTRATION.name, title, &i2s.data, context),
            bus: Bus::new([&i2s.clock, &i2s.ws, &i2s.data], context),
            channels: Channels::new(i2s.samples.as_ref().map(|frames| frames.concat()), i2s.word_bits()),
            setup: Gauge::setup_or_hold(SETUP, i2s.setup, context),
            hold: Gauge::setup_or_hold(HOLD, i2s.hold, context),
            duty: Duty::new(context),
            i2s: i2s.clone(),
            doubts: Doubts::default(),
            framed: false,
            clock_toggle: LastToggle::default(),
            ws_toggle: LastToggle::default(),
            ws_times: Times::default(),
            data_times: Times::default(),
        }
    }

    fn times(&mut self, signal: Signal) -> &mut Times {
        match signal {
            Signal::WordSelect => &mut self.ws_times,
            Signal::Data => &mut self.data_times,
        }
    }

    fn change(&mut self, signal: Signal, time: Ticks, on_the_rise: bool) {
        if let Some(start) = self.times(signal).sampled.take() {
            self.hold
                .measure(Interval { start, end: time }, || format!("{signal} of {}", self.channels.place()));
        }
        self.times(signal).changed = Some(time);
        // Within one sample it may have come just after the rise, so that only the hold time is short.
        if on_the_rise && self.notebook.timebase.doubt() > Ticks::ZERO {
            self.doubts.bit_unclear(Unclear::Order { signal }, time, &self.notebook);
            if self.hold.allows(Ticks::ZERO) {
                self.times(signal).changed = None;
            }
        }
    }

    fn time_setup(&mut self, signal: Signal, time: Ticks) {
        if let Some(start) = self.times(signal).changed.take() {
            let place = || format!("{signal} of {}", self.channels.place());
            self.setup.measure(Interval { start, end: time.max(start) }, place);
        }
        self.times(signal).sampled = Some(time);
    }

    fn sample(&mut self, time: Ticks, ws: Option<bool>, data: Option<bool>) {
        self.time_setup(Signal::WordSelect, time);
        // The data's first bit is the one after the clock on which WS is first seen low.
        if self.channels.has_begun() {
            self.time_setup(Signal::Data, time);
        } else {
            self.data_times.changed = None;
        }
        if data.is_none() && self.channels.wants_a_bit() {
            self.doubts.level_lost(&self.i2s.data, time, &self.notebook);
        }
        let at = Interval { start: self.clock_toggle.time.unwrap_or(time), end: time };
        self.channels.clock(ws == Some(true), data == Some(true), at, &mut self.notebook);
    }
}

impl Decoder<3> for Receiver {
    fn bus(&mut self) -> &mut Bus<3> {
        &mut self.bus
    }

    fn follow(&mut self, [clock, ws, data]: [Step; 3]) {
        self.framed |= ws.toggled() == Some(false);
        if self.framed {
            for (step, pin) in [(clock, &self.i2s.clock), (ws, &self.i2s.ws)] {
                if step.is_lost() || step.after.is_none() && ws.toggled().is_some() {
                    self.doubts.level_lost(pin, step.time.max(ws.time), &self.notebook);
                }
            }
            if let Some(rises) = clock.toggled() {
                self.duty.toggle(rises, clock.time, || self.channels.place());
            }
            let rises = clock.toggled() == Some(true);
            for (signal, step) in [(Signal::WordSelect, ws), (Signal::Data, data)] {
                if step.before != step.after {
                    self.change(signal, step.time, rises);
                }
            }
            if rises {
                self.sample(clock.time, ws.after, data.after);
            }
        }
        // Seen for one sample, a level may as well be seen for none. A clock far too fast can look slow, but not WS.
        let timebase = self.notebook.timebase;
        let clock_is_short = self.clock_toggle.ends_short_level(clock, 2, timebase);
        let ws_is_short = self.ws_toggle.ends_short_level(ws, 3 * u64::from(self.i2s.word_bits()), timebase);
        if clock_is_short || ws_is_short {
            self.doubts.pulses_missed(Unclear::Pulses, &self.notebook);
        }
    }

    fn annotate(&mut self, on: bool) {
        self.notebook.annotating = on;
    }

    fn finish(self, end: End) -> Outcome {
        let Self { i2s, mut notebook, bus, channels, setup, hold, doubts, framed, .. } = self;
        let cure = "change WS and the data as the clock falls, and keep the clock";
        notebook.read(setup, "bit", Cures::short(&format!("{cure} low for longer")));
        notebook.read(hold, "bit", Cures::short(&format!("{cure} high for longer")));
        self.duty.finish(&mut notebook);
        let [clock, ws, _] = bus.levels();
        let ending = if framed {
            bus::ending("the clock", &i2s.clock, clock)
        } else {
            format!("WS never falls, which is how a frame begins: {}", bus::ending("it", &i2s.ws, ws))
        };
        channels.finish(end, ending, &mut notebook);
        doubts.apply(&mut notebook);
        notebook.outcome
    }
}
