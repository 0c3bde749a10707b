//! Follows a UART's line, character by character.

use super::character::Parity;
use super::format::Uart;
use super::stop::StopBits;
use crate::findings::Findings;
use crate::line::Line;
use crate::tally::Tally;
use crate::units::{self, Span};
use crate::words::Words;
use crate::{Checker, Context, Edge, End, Interval, Length, Measurement, Outcome};

/// What can be wrong with a character: its rule and its description.
const FAULTS: [(&str, &str); 6] = [
    ("baud", "the rate is too high"),
    ("baud", "the rate is too low"),
    ("baud", "clock rounding moves an edge by more than a whole character may drift"),
    ("framing", "the start bit is a glitch"),
    ("framing", "the parity is wrong"),
    ("framing", "the stop bit is missing"),
];

#[derive(Clone, Copy)]
enum Fault {
    Fast,
    Slow,
    Jitter,
    Glitch,
    Parity,
    NoStop,
}

#[derive(Clone, Copy)]
struct Character {
    start: u64,

    /// The bits so far, the start bit lowest.
    bits: u32,
    sampled: u8,
    /// A bit for each [`Fault`] already counted.
    faults: u8,
}

pub(super) struct Receiver {
    uart: Uart,
    findings: Findings,
    line: Line,
    words: Words,
    /// The tolerance on lengths, in ticks.
    slack: u64,
    /// Whether the first start bit may really be a data bit of a character that began before the capture.
    joins_late: bool,
    character: Option<Character>,
    stops: StopBits,
    /// The shortest and longest bit time, in nanoseconds.
    bit_times: Option<(f64, f64)>,
    /// Whether some edge was far enough from its start bit to pin the rate down, despite the sampling.
    rate_confirmed: bool,
    faults: [Tally; FAULTS.len()],
}

impl Receiver {
    pub fn new(uart: &Uart, context: &Context) -> Self {
        let parity = ["N", "E", "O"][uart.parity as usize];
        let title = format!(
            "UART {} {}{parity}{}",
            uart.baud.0,
            uart.character().data_bits,
            uart.character().stop_bits
        );
        Self {
            findings: Findings::new("uart", title, &uart.pin, context),
            line: Line::new(&uart.pin, context),
            words: Words::new(uart.bytes.as_deref(), uart.character().data_bits),
            uart: uart.clone(),
            slack: context.timebase.ticks(context.tolerance),
            joins_late: context.joins_late,
            character: None,
            stops: StopBits::new(uart, context),
            bit_times: None,
            rate_confirmed: false,
            faults: Default::default(),
        }
    }

    fn ticks(&self, half_bits: u64) -> u64 {
        (u128::from(half_bits) * self.findings.timebase.rate() / u128::from(2 * self.uart.baud.0)) as u64
    }

    /// The nearest whole number of bits, but at least 1.
    fn bits_in(&self, ticks: u64) -> u64 {
        let rate = self.findings.timebase.rate();
        ((u128::from(ticks) * u128::from(self.uart.baud.0) + rate / 2) / rate).max(1) as u64
    }

    fn fault(&mut self, fault: Fault, at: Interval) {
        if let Some(character) = self.character.as_mut().filter(|c| c.faults >> fault as u8 & 1 == 0) {
            character.faults |= 1 << fault as u8;
            self.faults[fault as usize].add(at, || self.words.place(&self.findings));
        }
    }

    /// Takes the samples that fall before `time`.
    fn sample_until(&mut self, time: u64) {
        let mark = self.line.level == Some(!self.uart.inverted);
        while let Some(mut character) = self.character {
            let n = character.sampled;
            let [from, middle, to] =
                [0, 1, 2].map(|half| character.start.saturating_add(self.ticks(2 * u64::from(n) + half)));
            if middle >= time {
                return;
            }
            character.bits |= u32::from(mark) << n;
            character.sampled += 1;
            self.character = Some(character);
            let at = Interval { start: from, end: to };
            let text = match n {
                0 => "start",
                _ if n == self.uart.character().stop() => "stop",
                _ => ["0", "1"][usize::from(mark)],
            };
            let index = self.findings.outcome.frames;
            self.findings.annotate(from..to, true, || (text.to_owned(), format!("character {index}")));
            if n == 0 && mark {
                self.fault(Fault::Glitch, at);
                self.character = None;
            } else if n == self.uart.character().stop() {
                self.complete(character, at, mark);
            }
        }
    }

    fn complete(&mut self, character: Character, stop: Interval, stopped: bool) {
        let whole = Interval { start: character.start, end: stop.end };
        let odd = (character.bits & ((1 << self.uart.character().stop()) - 1)).count_ones() % 2 == 1;
        if self.uart.parity == if odd { Parity::Even } else { Parity::Odd } {
            self.fault(Fault::Parity, whole);
        }
        if !stopped {
            self.fault(Fault::NoStop, stop);
        }
        self.stops.complete(stopped);
        let data = character.bits >> 1 & ((1 << self.uart.character().data_bits) - 1);
        self.words.receive(data, whole, &mut self.findings);
        self.findings.outcome.bits += u64::from(self.uart.character().data_bits);
        self.character = None;
    }

    /// Judges an edge inside a character by its distance from the start edge.
    fn time_edge(&mut self, at: Interval) {
        let timebase = self.findings.timebase;
        let (length, doubt) = (at.length(), timebase.doubt());
        let bits = self.bits_in(length);
        let bit_ns = timebase.ns(length) / bits as f64;
        self.bit_times =
            Some(self.bit_times.map_or((bit_ns, bit_ns), |(min, max)| (min.min(bit_ns), max.max(bit_ns))));

        let (min, max) = self.uart.allowed(2 * bits, timebase.rate());
        let (min, max) = (min.saturating_sub(self.slack), max.saturating_add(self.slack));
        self.rate_confirmed |= length >= min.saturating_add(doubt) && length.saturating_add(doubt) <= max;
        self.stops.edge(at, bits);
        if length.saturating_add(doubt) < min || length > max.saturating_add(doubt) {
            return self.fault(if length < min { Fault::Fast } else { Fault::Slow }, at);
        }
        // Rounding to clocks or samples does not add up as a wrong rate does, so it gets a character's allowance.
        let whole = self.uart.character().half_bits();
        let drift = (self.uart.allowed(whole, timebase.rate()).1.saturating_sub(self.ticks(whole)))
            .saturating_add(self.slack);
        let error =
            [timebase.floor(length), timebase.ceil(length)].map(|shown| shown.abs_diff(self.ticks(2 * bits)));
        let error = error[0].max(error[1]);
        if error > drift.saturating_add(doubt) {
            self.fault(Fault::Jitter, at);
        } else if error.saturating_add(doubt) > drift {
            self.findings.undecided(|findings| {
                format!(
                    "the sample period of {} is too coarse to place the edge at {}",
                    Span(doubt),
                    findings.time(at.end)
                )
            });
        }
    }

    fn start(&mut self, edge: &Edge, idle_since: u64) {
        let timebase = self.findings.timebase;
        let shortest = self.uart.allowed(self.uart.character().half_bits(), timebase.rate()).0;
        self.character = Some(Character { start: edge.time, bits: 0, sampled: 0, faults: 0 });
        if self.findings.outcome.frames == 0 {
            self.joins_late &= edge.time - idle_since < shortest;
        }
        self.stops.start(edge.time, || self.words.place(&self.findings));
    }
}

impl Checker for Receiver {
    fn feed(&mut self, edges: &[Edge]) {
        for edge in edges {
            if self.line.level_in(edge) == self.line.level {
                continue;
            }
            self.sample_until(edge.time);
            let since = self.line.since.unwrap_or(0);
            match (self.line.follow_driven(edge, &mut self.findings), self.character) {
                (None, _) => self.character = None,
                (Some(_), Some(Character { start, .. })) => {
                    self.time_edge(Interval { start, end: edge.time })
                }
                (Some(level), None) if level == self.uart.inverted => self.start(edge, since),
                (Some(_), None) => {}
            }
        }
    }

    fn annotate(&mut self, on: bool) {
        self.findings.annotating = on;
    }

    fn finish(mut self: Box<Self>, end: End) -> Outcome {
        self.sample_until(if end.forever { u64::MAX } else { end.time });
        let slips = [Fault::Fast, Fault::Slow].map(|fault| {
            self.faults[fault as usize].marks.first().map(|at| (at.length(), self.bits_in(at.length())))
        });
        // A wrong rate moves every edge. Reading from the wrong start only moves those that follow a rest.
        let rate_is_off = slips != [None; 2] && !self.rate_confirmed;
        let Self { uart, mut findings, line, words, faults, .. } = *self;
        let timebase = findings.timebase;
        if self.character.is_some() {
            findings.outcome.warnings.push("the last character is cut off, and is not judged".to_owned());
        }
        if let Some((min_ns, max_ns)) = self.bit_times {
            let window = uart.window(1);
            let margin_ns = window.max.map(|max| (min_ns - window.min.as_ns()).min(max.as_ns() - max_ns));
            findings.outcome.measured.push(Measurement {
                rule: "baud",
                label: "bit",
                min_ns,
                max_ns,
                window: Some(window),
                margin_ns,
            });
        }
        for (index, (tally, (rule, what))) in faults.into_iter().zip(FAULTS).enumerate() {
            let Some(mut violation) = tally.violation(rule, what, "character") else { continue };
            if let Some((length, bits)) = slips.get(index).copied().flatten() {
                let ns = timebase.ns(length);
                let baud = bits as f64 * 1e9 / ns;
                let percent = units::number((baud / uart.baud.0 as f64 - 1.0) * 100.0, 2);
                violation.length = Some(Length { ns, window: uart.window(bits), high: None });
                violation.notes.push(format!(
                    "{} took {}: {baud:.0} baud, off by {percent}%",
                    units::count(bits, "bit"),
                    units::time(ns)
                ));
            }
            findings.outcome.violations.push(violation);
        }
        self.stops.finish(&mut findings);
        words.finish(&mut findings, line.silence());

        let coarse =
            format!("the sample period of {} is too coarse to confirm the rate", Span(timebase.doubt()));
        if u128::from(timebase.doubt()) * u128::from(uart.baud.0) * 3 > timebase.rate() {
            findings.outcome.violations.clear();
            findings.outcome.undecided = vec![coarse];
        } else if !self.rate_confirmed && findings.outcome.violations.is_empty() {
            findings.undecided(|_| coarse);
        } else if self.joins_late && !rate_is_off && !findings.outcome.violations.is_empty() {
            let first = findings.outcome.violations.remove(0).message;
            findings.outcome.violations.clear();
            findings.undecided(|_| {
                format!("{first}, but the capture may begin inside a character: start it on an idle line")
            });
        }
        findings.outcome
    }
}
