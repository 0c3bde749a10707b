//! Follows a UART's line, character by character.

use std::collections::BTreeMap;

use pioscope_core::{Edge, Ticks, units};

use super::character::Parity;
use super::findings::{Fault, Reason, Unclear, Warning};
use super::format::Uart;
use super::stop::StopBits;
use super::{BAUD, REGISTRATION};
use crate::line::Line;
use crate::notebook::Notebook;
use crate::tally::Tally;
use crate::words::Words;
use crate::{Checker, Coarse, Context, End, Interval, Length, Measurement, Outcome, Rule, Violation, doubts};

#[derive(Clone, Copy)]
struct Character {
    start: Ticks,
    /// The bits so far, the start bit lowest.
    bits: u32,
    sampled: u8,
}

pub(super) struct Receiver {
    uart: Uart,
    notebook: Notebook,
    line: Line,
    words: Words,
    /// The tolerance on lengths.
    slack: Ticks,
    joins_late: bool,
    /// The rest before the first start bit, if that may really be a data bit of a character from before the capture.
    short_lead_in: Option<Ticks>,
    /// The first start edge after a rest that no character has inside it.
    sure_start: Option<Ticks>,
    /// From a character's start to the end of the first low that is no whole number of bits, however it is framed.
    odd_low: Option<Interval>,
    character: Option<Character>,
    stops: StopBits,
    /// The shortest and longest bit time, in nanoseconds.
    bit_times: Option<(f64, f64)>,
    /// Whether some edge was far enough from its start bit to pin the rate down, despite the sampling.
    rate_confirmed: bool,
    /// The fewest bits over which the rate was off, and which way.
    surest_miss: Option<(u64, Fault)>,
    faults: BTreeMap<Fault, Tally>,
    /// Those that have been counted for the character on the wire.
    counted: Vec<Fault>,
}

impl Receiver {
    pub fn new(uart: &Uart, context: &Context) -> Self {
        let parity = match uart.parity {
            Parity::None => "N",
            Parity::Even => "E",
            Parity::Odd => "O",
        };
        let title = format!(
            "UART {} {}{parity}{}",
            uart.baud.whole_hz(),
            uart.character().data_bits,
            uart.character().stop_bits
        );
        Self {
            notebook: Notebook::new(REGISTRATION.name, title, &uart.pin, context),
            line: Line::new(&uart.pin, context),
            words: Words::new(uart.bytes.as_deref(), uart.character().data_bits),
            uart: uart.clone(),
            slack: context.timebase.ticks(context.tolerance),
            joins_late: context.joins_late,
            short_lead_in: None,
            sure_start: None,
            odd_low: None,
            character: None,
            stops: StopBits::new(uart, context),
            bit_times: None,
            rate_confirmed: false,
            surest_miss: None,
            faults: BTreeMap::new(),
            counted: Vec::new(),
        }
    }

    fn ticks(&self, half_bits: u64) -> Ticks {
        self.uart.ticks(half_bits, self.notebook.timebase)
    }

    /// Counts a fault of the character on the wire, once.
    fn fault(&mut self, fault: Fault, at: Interval) {
        if !self.counted.contains(&fault) {
            self.counted.push(fault);
            self.faults.entry(fault).or_default().add(at, || self.words.place(&self.notebook));
        }
    }

    /// Takes the samples that fall before `time`.
    fn sample_until(&mut self, time: Ticks) {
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
                _ if mark => "1",
                _ => "0",
            };
            let index = self.notebook.outcome.frames;
            self.notebook.annotate(from..to, true, || (text.to_owned(), format!("character {index}")));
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
        self.words.receive(data, whole, &mut self.notebook);
        self.notebook.outcome.bits += u64::from(self.uart.character().data_bits);
        self.character = None;
    }

    /// How far the last edge of a character may be from its place.
    fn drift(&self) -> Ticks {
        let whole = self.uart.character().half_bits();
        let slowest = self.uart.allowed(whole, self.notebook.timebase).1;
        slowest.saturating_sub(self.ticks(whole)).saturating_add(self.slack)
    }

    /// Whether a low is further from a whole number of bits than the drift of its two edges can explain.
    fn is_odd(&self, low: Ticks) -> bool {
        let timebase = self.notebook.timebase;
        let nominal = self.ticks(2 * self.uart.bits_in(low, timebase));
        low.abs_diff(nominal) > self.drift().saturating_mul(2).saturating_add(timebase.doubt())
    }

    /// Judges an edge inside a character by its distance from the start edge.
    fn time_edge(&mut self, at: Interval) {
        let timebase = self.notebook.timebase;
        let length = at.length();
        let doubt = timebase.doubt();
        let bits = self.uart.bits_in(length, timebase);
        let bit_ns = timebase.ns(length) / bits as f64;
        self.bit_times =
            Some(self.bit_times.map_or((bit_ns, bit_ns), |(min, max)| (min.min(bit_ns), max.max(bit_ns))));

        let (min, max) = self.uart.allowed(2 * bits, timebase);
        let (min, max) = (min.saturating_sub(self.slack), max.saturating_add(self.slack));
        self.rate_confirmed |= length >= min.saturating_add(doubt) && length.saturating_add(doubt) <= max;
        self.stops.edge(at, bits);
        if length.saturating_add(doubt) < min || length > max.saturating_add(doubt) {
            let fault = if length < min { Fault::Fast } else { Fault::Slow };
            if self.surest_miss.is_none_or(|(fewest, _)| bits < fewest) {
                self.surest_miss = Some((bits, fault));
            }
            return self.fault(fault, at);
        }
        // Rounding to clocks or samples does not add up as a wrong rate does, so it gets a character's allowance.
        let drift = self.drift();
        let nominal = self.ticks(2 * bits);
        let error = timebase.floor(length).abs_diff(nominal).max(timebase.ceil(length).abs_diff(nominal));
        if error > drift.saturating_add(doubt) {
            self.fault(Fault::Jitter, at);
        } else if error.saturating_add(doubt) > drift {
            let edge = Unclear::Edge { at: self.notebook.time(at.end) };
            self.notebook.undecided(Coarse::prevents(edge, timebase));
        }
    }

    fn start(&mut self, edge: &Edge, idle_since: Ticks) {
        let timebase = self.notebook.timebase;
        // Inside a character, a fall follows at most all but one of the bits between its start and its stop.
        let inner_bits = u64::from(self.uart.character().stop()) - 1;
        let long_rest = self.uart.allowed(2 * inner_bits, timebase).1;
        self.character = Some(Character { start: edge.time, bits: 0, sampled: 0 });
        self.counted.clear();
        let rest = edge.time - idle_since;
        if rest >= long_rest {
            self.sure_start.get_or_insert(edge.time);
        }
        if self.joins_late && self.notebook.outcome.frames == 0 {
            self.short_lead_in = self.sure_start.is_none().then_some(rest);
        }
        self.stops.start(edge.time, || self.words.place(&self.notebook));
    }
}

/// Takes back the violations that may come from starting inside a character, after only that `rest`.
///
/// Even where a breach `is_sure`, the bytes may be numbered wrongly.
fn doubt_the_start(rest: Ticks, is_sure: impl Fn(&Interval) -> bool, notebook: &mut Notebook) {
    let stands = |violation: &Violation| violation.rule != Rule::Data && violation.marks.iter().any(&is_sure);
    if notebook.outcome.violations.iter().any(stands) {
        notebook.outcome.violations.retain(stands);
    } else {
        doubts::take_back(0, Reason::BeginsInCharacter { rest: notebook.timebase.span(rest) }, notebook);
    }
}

impl Checker for Receiver {
    fn feed(&mut self, edges: &[Edge]) {
        for edge in edges {
            if self.line.level_in(edge) == self.line.level {
                continue;
            }
            self.sample_until(edge.time);
            let since = self.line.since.unwrap_or_default();
            match (self.line.follow_known(edge, &mut self.notebook), self.character) {
                (None, _) => self.character = None,
                (Some(level), Some(Character { start, .. })) => {
                    let at = Interval { start, end: edge.time };
                    let ends_low = level != self.uart.inverted;
                    if self.short_lead_in.is_some() && ends_low && self.is_odd(edge.time - since) {
                        self.odd_low.get_or_insert(at);
                    }
                    self.time_edge(at);
                }
                (Some(level), None) if level == self.uart.inverted => self.start(edge, since),
                (Some(_), None) => {}
            }
        }
    }

    fn annotate(&mut self, on: bool) {
        self.notebook.annotating = on;
    }

    fn finish(mut self: Box<Self>, end: End) -> Outcome {
        self.sample_until(if end.forever { Ticks::MAX } else { end.time });
        // A wrong rate moves every edge. Reading from the wrong start only moves those that follow a rest.
        let has_moved_edges =
            self.faults.contains_key(&Fault::Fast) || self.faults.contains_key(&Fault::Slow);
        let rate_is_off = has_moved_edges && !self.rate_confirmed;
        // Once an edge has drifted by half a bit it is nearer to the next boundary, and seems to be off the other way.
        if let Some((_, fault)) = self.surest_miss {
            self.faults.remove(if fault == Fault::Fast { &Fault::Slow } else { &Fault::Fast });
        }
        let Self { uart, mut notebook, line, words, faults, .. } = *self;
        let timebase = notebook.timebase;
        if self.character.is_some() {
            notebook.warn(Warning::CutOff);
        }
        if let Some((min_ns, max_ns)) = self.bit_times {
            let window = uart.window(1);
            let margin_ns = window.max.map(|max| (min_ns - window.min.as_ns()).min(max.as_ns() - max_ns));
            notebook.outcome.measured.push(Measurement {
                rule: BAUD,
                label: "bit",
                min_ns,
                max_ns,
                window: Some(window),
                margin_ns,
            });
        }
        for (fault, tally) in faults {
            let Some(mut violation) = tally.violation(fault.rule(), fault, "character") else { continue };
            if matches!(fault, Fault::Fast | Fault::Slow) {
                let length = violation.first().length();
                let bits = uart.bits_in(length, timebase);
                let ns = timebase.ns(length);
                let baud = bits as f64 * 1e9 / ns;
                let percent = units::number((baud / uart.baud.as_hz() - 1.0) * 100.0, 2);
                violation.length = Some(Length { ns, window: uart.window(bits), high: None });
                violation.notes.push(format!(
                    "{} took {}: {baud:.0} baud, off by {percent}%",
                    units::count(bits, "bit"),
                    units::time(ns)
                ));
            }
            notebook.outcome.violations.push(violation);
        }
        self.stops.finish(&mut notebook);
        words.finish(&mut notebook, line.ending().to_string());

        let coarse = Coarse::prevents(Unclear::Rate, timebase);
        if u128::from(timebase.doubt().0) * u128::from(uart.baud.whole_hz()) * 3 > timebase.rate() {
            notebook.outcome.violations.clear();
            notebook.outcome.undecided = vec![coarse.into()];
        } else if !self.rate_confirmed && notebook.outcome.violations.is_empty() {
            notebook.undecided(coarse);
        } else if let Some(rest) = self.short_lead_in.filter(|_| !rate_is_off) {
            let is_sure = |at: &Interval| {
                self.sure_start.is_some_and(|start| at.start >= start)
                    || self.odd_low.is_some_and(|odd| (odd.start..odd.end).contains(&at.start))
            };
            doubt_the_start(rest, is_sure, &mut notebook);
        }
        notebook.outcome
    }
}
