//! Reads DShot's pulses as a speed controller would.

use std::collections::BTreeMap;

use pioscope_core::units::count;
use pioscope_core::{Span, Ticks};

use super::findings::{Fault, FrameFault, Reason, Unclear, Warning};
use super::{BIT, BITS, Dshot, ONE_PULSE, PERIOD, REGISTRATION, T0H, T1H, ZERO_PULSE};
use crate::bus::{self, Bus, Decoder, Step};
use crate::coarse::sample_period;
use crate::doubts::Doubts;
use crate::gauge::Gauge;
use crate::notebook::{Cures, Notebook};
use crate::tally::Tally;
use crate::words::DataFault;
use crate::{Context, End, Interval, Outcome, Rule};

pub(super) struct Esc {
    dshot: Dshot,
    notebook: Notebook,
    bus: Bus<1>,
    zero: Gauge,
    one: Gauge,
    period: Gauge,
    doubts: Doubts,
    bit_ticks: Ticks,
    /// A longer pulse reads as a 1.
    threshold: Ticks,
    /// How many of the values meant have been sent, counting each round of the list.
    values_sent: usize,
    /// The start of a capture, until its first pulse.
    lead_in: Option<Ticks>,
    /// Whether the frame on the wire may have begun before the capture.
    may_have_joined: bool,
    /// When the last pulse began.
    rise: Option<Ticks>,
    last_period: Option<Ticks>,
    /// The frame's bits so far, and how many.
    frame: u16,
    bits: u8,
    began: Ticks,
    faults: BTreeMap<FrameFault, Tally>,
    /// Whether every wrong checksum is the right one's complement.
    complemented: bool,
}

impl Esc {
    pub fn new(dshot: &Dshot, context: &Context) -> Self {
        let gauge =
            |names, high, window| Gauge::new(names, high, Some(window), context.timebase, context.tolerance);
        let (longest_zero, shortest_one) = dshot.between_bits();
        let pulse = Some(!dshot.inverted);
        Self {
            notebook: Notebook::new(REGISTRATION.name, format!("DShot{}", dshot.rate), &dshot.pin, context),
            bus: Bus::new([&dshot.pin], context),
            zero: gauge((T0H, "T0H"), pulse, dshot.t0h()),
            one: gauge((T1H, "T1H"), pulse, dshot.t1h()),
            period: gauge((PERIOD, "period"), None, dshot.period()),
            dshot: dshot.clone(),
            doubts: Doubts::default(),
            bit_ticks: context.timebase.ticks(dshot.span(BIT)),
            threshold: context.timebase.ticks(Span(longest_zero.0.midpoint(shortest_one.0))),
            values_sent: 0,
            lead_in: context.joins_late.then_some(context.start.time),
            may_have_joined: false,
            rise: None,
            last_period: None,
            frame: 0,
            bits: 0,
            began: Ticks::ZERO,
            faults: BTreeMap::new(),
            complemented: true,
        }
    }

    fn place(&self, bit: u8) -> impl Fn() -> String + use<> {
        let frame = self.notebook.outcome.frames;
        move || format!("bit {bit} of frame {frame}")
    }

    fn tally(&mut self, fault: FrameFault) -> &mut Tally {
        self.faults.entry(fault).or_default()
    }

    /// Whether so long between two pulses is a pause, even for a sender whose rate is wrong.
    fn is_pause(&self, period: Ticks) -> bool {
        let usual =
            self.last_period.unwrap_or(if self.may_have_joined { Ticks::ZERO } else { self.bit_ticks * 6 });
        period > usual.max(self.bit_ticks) * 2
    }

    fn cut_frame(&mut self, end: Ticks) {
        if !std::mem::take(&mut self.may_have_joined) {
            let place = format!("frame {}, after {}", self.notebook.outcome.frames, self.bits);
            let at = Interval { start: self.began, end };
            self.tally(FrameFault::Short).add(at, || place);
            self.notebook.outcome.frames += 1;
            self.values_sent += 1;
        }
        self.frame = 0;
        self.bits = 0;
    }

    fn pulse_begins(&mut self, time: Ticks) {
        if let Some(start) = self.lead_in.take() {
            self.may_have_joined = time - start <= self.bit_ticks * 2;
        }
        match (self.rise.replace(time).map(|start| Interval { start, end: time }), self.bits) {
            (None, _) => {}
            (Some(period), 0) => self.judge_pause(period),
            (Some(period), bits) => {
                let is_pause = self.is_pause(period.length());
                if !(is_pause && self.may_have_joined) {
                    self.period.measure(period, self.place(bits - 1));
                }
                if is_pause {
                    self.cut_frame(time);
                } else {
                    self.last_period = Some(period.length());
                }
            }
        }
        if self.bits == 0 {
            self.began = time;
        }
    }

    /// Takes the time from a frame's last pulse to the next frame's first.
    fn judge_pause(&mut self, period: Interval) {
        let frame = self.notebook.outcome.frames.saturating_sub(1);
        if !self.period.is_too_long(period.length() + self.notebook.timebase.doubt() * 2) {
            self.tally(FrameFault::Joined).add(period, || format!("frame {frame}"));
        } else if !self.period.is_too_long(period.length()) {
            self.doubts.bit_unclear(Unclear::Pause, period.start, &self.notebook);
        } else if period.length() < self.bit_ticks * 2 && self.notebook.outcome.warnings.is_empty() {
            let pause_ns = self.notebook.timebase.ns(period.length().saturating_sub(self.bit_ticks));
            self.notebook.warn(Warning::ShortPause { frame, pause_ns });
        }
    }

    fn pulse_ends(&mut self, pulse: Interval) {
        if pulse.length().abs_diff(self.threshold) < self.notebook.timebase.doubt() {
            self.doubts.bit_unclear(Unclear::Bit, pulse.start, &self.notebook);
        }
        let bit = pulse.length() > self.threshold;
        let place = self.place(self.bits);
        self.notebook.annotate(pulse.start..pulse.end, true, || (u8::from(bit).to_string(), place()));
        let gauge = if bit { &mut self.one } else { &mut self.zero };
        gauge.measure(pulse, place);
        self.notebook.outcome.bits += 1;
        self.frame = self.frame << 1 | u16::from(bit);
        self.bits += 1;
        if self.bits == BITS {
            self.receive(self.frame, Interval { start: self.began, end: pulse.end });
            self.frame = 0;
            self.bits = 0;
            self.may_have_joined = false;
        }
    }

    /// Takes a frame's value, and returns the one meant if it is wrong. Each value may repeat, and so may the list.
    fn follow_values(&mut self, value: u16) -> Option<u16> {
        let values = self.dshot.values.as_deref().filter(|values| !values.is_empty())?;
        let nth = |n: usize| values[n % values.len()];
        let next = nth(self.values_sent);
        if value != next && self.values_sent.checked_sub(1).map(nth) == Some(value) {
            return None;
        }
        self.values_sent += 1;
        (value != next).then_some(next)
    }

    /// The first value meant that has not had its turn.
    fn unsent_value(&self) -> Option<u16> {
        self.dshot.values.as_ref()?.get(self.values_sent).copied()
    }

    fn receive(&mut self, frame: u16, at: Interval) {
        let index = self.notebook.outcome.frames;
        let value = frame >> 5;
        let sent = frame & 15;
        let right = (frame >> 4 ^ frame >> 8 ^ frame >> 12 ^ if self.dshot.inverted { 15 } else { 0 }) & 15;
        if sent != right {
            self.complemented &= sent == right ^ 15;
            self.tally(FrameFault::Checksum)
                .add(at, || format!("frame {index}: {sent:#x} instead of {right:#x}"));
        }
        if let Some(meant) = self.follow_values(value) {
            self.tally(FrameFault::Value).add(at, || format!("frame {index}: {value} instead of {meant}"));
        }
        let telemetry = if frame & 16 == 0 { "" } else { " +telemetry" };
        self.notebook
            .annotate(at.start..at.end, false, || (format!("{value}{telemetry}"), format!("frame {index}")));
        self.notebook.outcome.frames += 1;
    }

    fn judge_end(&mut self, end: End) {
        let [level] = self.bus.levels();
        let Some(last) = self.rise.map(|start| Interval { start, end: end.time }) else { return };
        let is_pulsing = level == Some(!self.dshot.inverted);
        if is_pulsing && (end.forever || self.one.is_too_long(self.notebook.timebase.floor(last.length()))) {
            let fault = Fault::EndlessPulse { since: self.notebook.time(last.start) };
            let note = bus::ending("the line", &self.dshot.pin, level);
            self.notebook.violate(T1H, last, fault).notes.push(note);
        } else if self.bits > 0 && (end.forever || self.is_pause(last.length())) {
            self.cut_frame(end.time);
        } else if (is_pulsing || self.bits > 0) && self.unsent_value().is_some() {
            self.notebook.undecided(Reason::EndsInFrame);
        } else if is_pulsing || self.bits > 0 {
            self.notebook.warn(Warning::CutOff);
        }
    }
}

impl Decoder<1> for Esc {
    fn bus(&mut self) -> &mut Bus<1> {
        &mut self.bus
    }

    fn follow(&mut self, [line]: [Step; 1]) {
        if line.is_lost() {
            self.doubts.level_lost(&self.dshot.pin, line.time, &self.notebook);
        }
        match (line.toggled().map(|high| high != self.dshot.inverted), self.rise) {
            (Some(true), _) => self.pulse_begins(line.time),
            (Some(false), Some(start)) => self.pulse_ends(Interval { start, end: line.time }),
            _ => {}
        }
    }

    fn annotate(&mut self, on: bool) {
        self.notebook.annotating = on;
    }

    fn finish(mut self, end: End) -> Outcome {
        self.judge_end(end);
        let unsent = self.unsent_value();
        let Self { dshot, mut notebook, bus, zero, one, period, mut doubts, faults, .. } = self;
        let bit = dshot.span(BIT);
        for (gauge, cure) in [
            (
                zero,
                format!(
                    "a 0 is a pulse of 1/3 to 3/8 of a bit: {} to {}",
                    dshot.span(BIT / 3),
                    dshot.span(ZERO_PULSE)
                ),
            ),
            (
                one,
                format!(
                    "a 1 is a pulse of 2/3 to 3/4 of a bit: {} to {}",
                    dshot.span(2 * BIT / 3),
                    dshot.span(ONE_PULSE)
                ),
            ),
            (
                period,
                format!("a bit lasts {bit}: set the divider so that the cycles of one bit take that long"),
            ),
        ] {
            notebook.read(gauge, "bit", Cures { short: &cure, long: &cure });
        }
        for (fault, tally) in faults {
            let Some(mut violation) = tally.violation(fault.rule(), fault, "frame") else { continue };
            violation.notes.push(fault.cause(self.complemented).to_owned());
            notebook.outcome.violations.push(violation);
        }
        let seen = notebook.outcome.frames;
        notebook.outcome.amount = count(seen, "frame");
        let meant = dshot.values.as_ref().map(|values| values.len() as u64);
        let at = Interval { start: self.began, end: end.time };
        if seen == 0 {
            let note = bus::ending("the line", &dshot.pin, bus.levels()[0]);
            notebook.violate(Rule::Data, at, DataFault::Absent { noun: "frame" }).notes.push(note);
        } else if let Some(meant) = meant.filter(|&meant| seen < meant || meant == 0) {
            notebook.violate(Rule::Data, at, DataFault::Count { seen, meant, noun: "frame" });
        } else if let Some(value) = unsent.filter(|_| !notebook.outcome.breaks(Rule::Data)) {
            notebook.violate(Rule::Data, at, Fault::ValueNotSent { value });
        }
        // Beyond this, a pulse that is in its window can be taken for the other bit, or the gap after it be missed.
        let (longest_zero, shortest_one) = dshot.between_bits();
        if sample_period(notebook.timebase).saturating_mul(2) > shortest_one - longest_zero {
            doubts = Doubts::default();
            doubts.pulses_missed(Unclear::Pulses, &notebook);
        }
        doubts.apply(&mut notebook);
        notebook.outcome
    }
}
