//! Reads DShot's pulses as a speed controller would.

use super::{BIT, BITS, Dshot, T0H, T1H};
use crate::bus::{self, Bus, Follower, Step};
use crate::cure::Cures;
use crate::doubts::Doubts;
use crate::findings::Findings;
use crate::gauge::Gauge;
use crate::tally::Tally;
use crate::units::{self, count};
use crate::{Context, End, Interval, Outcome};

/// In the order of [`FAULTS`].
#[derive(Clone, Copy)]
enum Fault {
    Short,
    Joined,
    Checksum,
    Value,
}

/// The rule, what is wrong, and the likely cause.
const FAULTS: [(&str, &str, &str); 4] = [
    ("data", "the pulses stop short of 16", "send each frame's 16 bits with no pause"),
    (
        "data",
        "a pulse follows the 16th with no pause",
        "send 16 bits, then rest: the pause is what marks a frame",
    ),
    (
        "crc",
        "the checksum is wrong",
        "it is the XOR of the three nibbles before it, which include the telemetry bit",
    ),
    ("data", "the value is wrong", "a frame is the value << 5 | telemetry << 4 | checksum, top bit first"),
];

pub(super) struct Esc {
    dshot: Dshot,
    findings: Findings,
    bus: Bus<1>,
    /// For a 0 and for a 1.
    pulses: [Gauge; 2],
    period: Gauge,
    doubts: Doubts,
    bit_ticks: u64,
    /// The start of a capture, until its first pulse.
    lead_in: Option<u64>,
    /// Whether the frame on the wire may have begun before the capture.
    may_have_joined: bool,
    /// When the last pulse began.
    rise: Option<u64>,
    last_period: Option<u64>,
    /// Its bits so far, and how many.
    frame: (u16, u8),
    began: u64,
    faults: [Tally; FAULTS.len()],
    /// Whether every wrong checksum is the right one's complement.
    complemented: bool,
}

impl Esc {
    pub fn new(dshot: &Dshot, context: &Context) -> Self {
        let gauge = |names, high, nominal| {
            Gauge::new(names, high, Some(dshot.window(nominal)), context.timebase, context.tolerance)
        };
        let pulse = Some(!dshot.inverted);
        Self {
            findings: Findings::new("dshot", format!("DShot{}", dshot.rate), &dshot.pin, context),
            bus: Bus::new([&dshot.pin], context),
            pulses: [gauge(("t0h", "T0H"), pulse, T0H), gauge(("t1h", "T1H"), pulse, T1H)],
            period: gauge(("period", "period"), None, BIT),
            dshot: dshot.clone(),
            doubts: Doubts::default(),
            bit_ticks: context.timebase.ticks(dshot.span(BIT)),
            lead_in: context.joins_late.then_some(context.start.time),
            may_have_joined: false,
            rise: None,
            last_period: None,
            frame: (0, 0),
            began: 0,
            faults: Default::default(),
            complemented: true,
        }
    }

    fn place(&self, bit: u8) -> impl Fn() -> String + use<> {
        let frame = self.findings.outcome.frames;
        move || format!("bit {bit} of frame {frame}")
    }

    /// Whether so long between two pulses is a pause, even for a sender whose rate is wrong.
    fn is_pause(&self, period: u64) -> bool {
        let usual = self.last_period.unwrap_or(if self.may_have_joined { 0 } else { 6 * self.bit_ticks });
        period > 2 * usual.max(self.bit_ticks)
    }

    fn cut_frame(&mut self, end: u64) {
        if !std::mem::take(&mut self.may_have_joined) {
            let place = format!("frame {}, after {}", self.findings.outcome.frames, self.frame.1);
            self.faults[Fault::Short as usize].add(Interval { start: self.began, end }, || place);
            self.findings.outcome.frames += 1;
        }
        self.frame = (0, 0);
    }

    fn pulse_begins(&mut self, time: u64) {
        if let Some(start) = self.lead_in.take() {
            self.may_have_joined = time - start <= 2 * self.bit_ticks;
        }
        match (self.rise.replace(time).map(|start| Interval { start, end: time }), self.frame.1) {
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
        if self.frame.1 == 0 {
            self.began = time;
        }
    }

    /// Takes the time from a frame's last pulse to the next frame's first.
    fn judge_pause(&mut self, period: Interval) {
        let frame = self.findings.outcome.frames.saturating_sub(1);
        if !self.period.is_too_long(period.length() + 2 * self.findings.timebase.doubt()) {
            self.faults[Fault::Joined as usize].add(period, || format!("frame {frame}"));
        } else if !self.period.is_too_long(period.length()) {
            self.doubts.blur("whether there is a pause", period.start, &self.findings);
        } else if period.length() < 2 * self.bit_ticks && self.findings.outcome.warnings.is_empty() {
            let pause =
                units::time(self.findings.timebase.ns(period.length().saturating_sub(self.bit_ticks)));
            let message =
                format!("the pause after DShot frame {frame} is only {pause}, which an ESC may miss");
            self.findings.outcome.warnings.push(message);
        }
    }

    fn pulse_ends(&mut self, pulse: Interval) {
        let middle = self.bit_ticks * 9 / 16;
        if pulse.length().abs_diff(middle) < self.findings.timebase.doubt() {
            self.doubts.blur("a 1 from a 0", pulse.start, &self.findings);
        }
        let (bit, place) = (pulse.length() > middle, self.place(self.frame.1));
        self.findings.annotate(pulse.start..pulse.end, true, || (u8::from(bit).to_string(), place()));
        let place = self.place(self.frame.1);
        self.pulses[usize::from(bit)].measure(pulse, place);
        self.findings.outcome.bits += 1;
        self.frame = (self.frame.0 << 1 | u16::from(bit), self.frame.1 + 1);
        if self.frame.1 == BITS {
            self.receive(self.frame.0, Interval { start: self.began, end: pulse.end });
            (self.frame, self.may_have_joined) = ((0, 0), false);
        }
    }

    fn receive(&mut self, frame: u16, at: Interval) {
        let (index, value, sent) = (self.findings.outcome.frames, frame >> 5, frame & 15);
        let right = (frame >> 4 ^ frame >> 8 ^ frame >> 12 ^ if self.dshot.inverted { 15 } else { 0 }) & 15;
        if sent != right {
            self.complemented &= sent == right ^ 15;
            self.faults[Fault::Checksum as usize]
                .add(at, || format!("frame {index}: {sent:#x} instead of {right:#x}"));
        }
        let meant = self.dshot.values.as_ref().and_then(|values| values.get(index as usize));
        if let Some(meant) = meant.filter(|&&meant| meant != value) {
            self.faults[Fault::Value as usize]
                .add(at, || format!("frame {index}: {value} instead of {meant}"));
        }
        let telemetry = if frame & 16 == 0 { "" } else { " +telemetry" };
        self.findings
            .annotate(at.start..at.end, false, || (format!("{value}{telemetry}"), format!("frame {index}")));
        self.findings.outcome.frames += 1;
    }

    fn judge_end(&mut self, end: End) {
        let [level] = self.bus.levels();
        let Some(last) = self.rise.map(|start| Interval { start, end: end.time }) else { return };
        let is_pulsing = level == Some(!self.dshot.inverted);
        if is_pulsing
            && (end.forever || self.pulses[1].is_too_long(self.findings.timebase.floor(last.length())))
        {
            let message = format!("the pulse that begins at {} never ends", self.findings.time(last.start));
            let note = bus::silence("the line", &self.dshot.pin, level);
            self.findings.violate("t1h", last, message).notes.push(note);
        } else if self.frame.1 > 0 && (end.forever || self.is_pause(last.length())) {
            self.cut_frame(end.time);
        } else if (is_pulsing || self.frame.1 > 0) && self.dshot.values.is_some() {
            self.findings.undecided(|_| "it ends inside a frame".to_owned());
        } else if is_pulsing || self.frame.1 > 0 {
            self.findings
                .outcome
                .warnings
                .push("the last DShot frame is cut off, and is not judged".to_owned());
        }
    }
}

impl Follower<1> for Esc {
    fn bus(&mut self) -> &mut Bus<1> {
        &mut self.bus
    }

    fn follow(&mut self, [line]: [Step; 1]) {
        if line.is_lost() {
            self.doubts.lose(&self.dshot.pin, line.time, &self.findings);
        }
        match (line.toggled().map(|high| high != self.dshot.inverted), self.rise) {
            (Some(true), _) => self.pulse_begins(line.time),
            (Some(false), Some(start)) => self.pulse_ends(Interval { start, end: line.time }),
            _ => {}
        }
    }

    fn annotate(&mut self, on: bool) {
        self.findings.annotating = on;
    }

    fn finish(mut self, end: End) -> Outcome {
        self.judge_end(end);
        let Self { dshot, mut findings, bus, pulses: [zero, one], period, mut doubts, faults, .. } = self;
        let bit = dshot.span(BIT);
        for (gauge, cure) in [
            (zero, format!("a 0 is a pulse of 3/8 of a bit: {}", dshot.span(T0H))),
            (one, format!("a 1 is a pulse of 3/4 of a bit: {}", dshot.span(T1H))),
            (
                period,
                format!("a bit lasts {bit}: set the divider so that the cycles of one bit take that long"),
            ),
        ] {
            Cures { short: &cure, long: &cure }.read(gauge, "bit", &mut findings);
        }
        for (tally, (rule, what, cause)) in faults.into_iter().zip(FAULTS) {
            let Some(mut violation) = tally.violation(rule, what, "frame") else { continue };
            let complemented =
                "it is complemented only in bidirectional DShot (`inverted = true`), whose line rests high";
            violation
                .notes
                .push(if rule == "crc" && self.complemented { complemented } else { cause }.to_owned());
            findings.outcome.violations.push(violation);
        }
        let (frames, at) = (findings.outcome.frames, Interval { start: self.began, end: end.time });
        findings.outcome.amount = count(frames, "frame");
        if frames == 0 {
            let note = bus::silence("the line", &dshot.pin, bus.levels()[0]);
            findings.violate("data", at, "there is no whole frame on the wire".to_owned()).notes.push(note);
        } else if let Some(meant) =
            dshot.values.as_ref().map(Vec::len).filter(|&meant| meant as u64 != frames)
        {
            findings.violate(
                "data",
                at,
                format!("the wire has {} instead of {meant}", count(frames, "frame")),
            );
        }
        // Beyond this, a pulse that is in its window can be taken for the other bit, or the gap after it be missed.
        if findings.timebase.doubt() >= dshot.span((T1H - T0H) / 2 - dshot.tolerance()).0 {
            doubts = Doubts::default();
            doubts.miss("which pulses are 1s", 0, &findings);
        }
        doubts.apply(&mut findings);
        findings.outcome
    }
}
