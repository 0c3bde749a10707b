//! Reads an SPI bus as a device would: on each sampling edge while it is selected.

use super::{BitOrder, Spi};
use crate::cure::Cures;
use crate::doubts::Doubts;
use crate::findings::Findings;
use crate::gauge::Gauge;
use crate::line::Line;
use crate::tally::Tally;
use crate::units::{PS_PER_SECOND, Span, count};
use crate::words::Words;
use crate::{Checker, Context, Edge, End, Interval, Outcome, Timebase, Window};

pub(super) struct Device {
    spi: Spi,
    findings: Findings,
    clock: Line,
    data: Line,
    select: Option<Line>,
    words: Words,
    setup: Gauge,
    hold: Gauge,
    period: Option<Gauge>,
    /// The clock's last fall and last rise in this transfer.
    clock_edges: [Option<u64>; 2],
    doubts: Doubts,
    /// False while a capture is in a transfer whose start it missed.
    aligned: bool,
    joins_late: bool,
    /// Whether such a transfer had any bits.
    missed_bits: bool,
    word: u32,
    bits: u8,
    /// The word's first sampling edge.
    began: Interval,
    /// The time of the data's last change, if no sampling edge has followed.
    changed: Option<u64>,
    /// The time of the last sampling edge, and its bit's number, if the data has not changed since.
    sampled: Option<(u64, u64)>,
    cut_words: Tally,
    busy_selects: Tally,
}

impl Device {
    pub fn new(spi: &Spi, context: &Context) -> Self {
        // Data that changes on the sampling edge is a race even for a device that needs no time at all.
        let gauge = |rule, least: Span| {
            let window = Window::at_least(least.max(Span(1)));
            Gauge::new(
                (rule, rule),
                None,
                Some(window),
                context.timebase,
                context.tolerance.min(Span(window.min.0 - 1)),
            )
        };
        Self {
            findings: Findings::new("spi", format!("SPI mode {}", spi.mode), &spi.data, context),
            clock: Line::new(&spi.clock, context),
            data: Line::new(&spi.data, context),
            select: spi.cs.as_ref().map(|pin| Line::new(pin, context)),
            words: Words::new(spi.bytes.as_deref(), spi.word_bits()),
            setup: gauge("setup", spi.setup),
            hold: gauge("hold", spi.hold),
            period: spi.max_clock.map(|rate| {
                let window = Window::at_least(Span(PS_PER_SECOND / rate.0));
                Gauge::new(("clock", "clock period"), None, Some(window), context.timebase, context.tolerance)
            }),
            clock_edges: [None; 2],
            doubts: Doubts::default(),
            spi: spi.clone(),
            aligned: !context.joins_late || spi.cs.is_none(),
            joins_late: context.joins_late,
            missed_bits: false,
            word: 0,
            bits: 0,
            began: Interval::default(),
            changed: None,
            sampled: None,
            cut_words: Tally::default(),
            busy_selects: Tally::default(),
        }
    }

    fn selected(&self) -> bool {
        self.select.as_ref().is_none_or(|line| line.level == Some(self.spi.cs_active_high))
    }

    fn place(&self, bit: u64) -> impl Fn() -> String + use<> {
        let size = u64::from(self.spi.word_bits());
        move || format!("bit {} of {} {}", bit % size, if size == 8 { "byte" } else { "word" }, bit / size)
    }

    /// Whether this is one of the writes on the first clock, by which a program raises its lines to their idle levels.
    fn is_power_up(&self, edge: &Edge) -> bool {
        matches!(self.findings.timebase, Timebase::Clocked(_)) && edge.time < 2 * 256
    }

    fn follow_select(&mut self, edge: &Edge) {
        let before = self.selected();
        self.aligned |= !before;
        if let Some(select) = &mut self.select {
            if select.level.is_some() && select.level_in(edge).is_none() {
                self.doubts.lose(&select.pin, edge.time, &self.findings);
            }
            select.follow(edge);
        }
        let at = Interval { start: edge.time, end: edge.time };
        if !before && self.selected() && self.clock.level == Some(!self.spi.idles_high()) {
            self.busy_selects.add(at, || self.words.place(&self.findings));
        }
        if before && !self.selected() {
            self.drop_partial_word(edge.time);
            self.clock_edges = [None; 2];
        }
    }

    fn time_clock(&mut self, high: bool, end: u64) {
        let place = self.place(self.findings.outcome.bits.saturating_sub(1));
        if let Some((start, period)) =
            self.clock_edges[usize::from(high)].replace(end).zip(self.period.as_mut())
        {
            period.measure(Interval { start, end }, place);
        }
    }

    fn drop_partial_word(&mut self, end: u64) {
        if self.bits > 0 {
            let place = || format!("{}, after {} of its bits", self.words.place(&self.findings), self.bits);
            self.cut_words.add(Interval { end, ..self.began }, place);
        }
        (self.word, self.bits) = (0, 0);
    }

    fn sample(&mut self, edge: &Edge) {
        let number = self.findings.outcome.bits;
        if let Some(start) = self.changed.take() {
            self.setup.measure(Interval { start, end: edge.time }, self.place(number));
        }
        self.sampled = Some((edge.time, number));
        let Some(bit) = self.data.level else { return self.data.report_loss(edge.time, &mut self.findings) };
        if !self.aligned {
            self.missed_bits = true;
            return;
        }
        let from = self.clock.since.unwrap_or(edge.time);
        if self.bits == 0 {
            self.began = Interval { start: from, end: edge.time };
        }
        let place = self.place(number);
        self.findings.annotate(from..edge.time, true, || (u8::from(bit).to_string(), place()));
        self.word = match self.spi.bit_order {
            BitOrder::Msb => self.word << 1 | u32::from(bit),
            BitOrder::Lsb => self.word | u32::from(bit) << self.bits,
        };
        self.bits += 1;
        self.findings.outcome.bits += 1;
        if self.bits == self.spi.word_bits() {
            self.words.receive(self.word, Interval { end: edge.time, ..self.began }, &mut self.findings);
            (self.word, self.bits) = (0, 0);
        }
    }
}

impl Checker for Device {
    fn feed(&mut self, edges: &[Edge]) {
        for edge in edges {
            if self.data.level_in(edge) != self.data.level {
                self.data.follow(edge);
                self.changed = Some(edge.time);
                if let Some((start, bit)) = self.sampled.take() {
                    self.hold.measure(Interval { start, end: edge.time }, self.place(bit));
                }
            }
            let rises = self.spi.samples_on_rise();
            let samples = self.clock.level == Some(!rises) && self.clock.level_in(edge) == Some(rises);
            let powers_up = self.spi.idles_high() && self.is_power_up(edge);
            if samples && self.selected() && !powers_up {
                self.sample(edge);
            }
            if let Some(select) =
                self.select.as_ref().filter(|select| samples && !powers_up && select.level.is_none())
            {
                self.doubts.lose(&select.pin, edge.time, &self.findings);
            }
            if self.selected() {
                if let Some(high) = self.clock.follow_driven(edge, &mut self.findings).filter(|_| !powers_up)
                {
                    self.time_clock(high, edge.time);
                }
            } else {
                self.clock.follow(edge);
            }
            self.follow_select(edge);
        }
    }

    fn annotate(&mut self, on: bool) {
        self.findings.annotating = on;
    }

    fn finish(mut self: Box<Self>, end: End) -> Outcome {
        if end.forever {
            self.drop_partial_word(end.time);
        } else if self.bits > 0 && (self.spi.bytes.is_some() || self.joins_late && self.select.is_none()) {
            let bits = count(self.bits.into(), "bit");
            self.findings
                .undecided(|_| format!("it ends {bits} into a word, so the words may not be the ones meant"));
        } else if self.bits > 0 {
            self.findings.outcome.warnings.push("the last word is cut off, and is not judged".to_owned());
        }
        let Self { spi, mut findings, clock, words, .. } = *self;
        findings.read(self.setup, "bit");
        findings.read(self.hold, "bit");
        if let Some(period) = self.period {
            Cures::short("raise the divider, or add delay to both halves of the clock").read(
                period,
                "edge",
                &mut findings,
            );
        }
        let idle = format!("mode {} needs it {}", spi.mode, if spi.idles_high() { "high" } else { "low" });
        let busy = format!("the clock is not idle when the device is selected ({idle})");
        findings.outcome.violations.extend(self.busy_selects.violation("data", &busy, "transfer"));
        findings.outcome.violations.extend(self.cut_words.violation("data", "a transfer ends early", "word"));
        if end.forever && clock.level == Some(!spi.idles_high()) {
            let message = format!("the clock on {}, but {idle}", clock.silence());
            match spi.cs {
                Some(_) => findings.outcome.warnings.push(message),
                None => {
                    findings.undecided(|_| format!("{message}, and with no `cs` the device may be listening"))
                }
            }
        }
        let others = findings.outcome.violations.len();
        words.ending_at(end.time).finish(&mut findings, format!("the clock on {}", clock.silence()));
        if let Some(first) = findings.outcome.violations.get(others).filter(|_| self.missed_bits) {
            let message = first.message.clone();
            findings.outcome.violations.truncate(others);
            let cure = "start it before the device is selected";
            findings.undecided(|_| format!("{message}, but the capture begins inside a transfer: {cure}"));
        }
        self.doubts.apply(&mut findings);
        findings.outcome
    }
}
