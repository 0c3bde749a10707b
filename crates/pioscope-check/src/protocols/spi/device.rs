//! Reads an SPI bus as a device would: on each sampling edge while it is selected.

use pioscope_core::{Edge, PS_PER_SECOND, Span, Ticks, Timebase, Window};

use super::findings::{Fault, IdleLevel, Reason, Warning};
use super::{BitOrder, CLOCK, HOLD, REGISTRATION, SETUP, Spi};
use crate::doubts::{self, Doubts};
use crate::gauge::Gauge;
use crate::line::Line;
use crate::notebook::{Cures, Notebook};
use crate::tally::Tally;
use crate::words::Words;
use crate::{Checker, Context, End, Interval, Outcome, Rule};

pub(super) struct Device {
    spi: Spi,
    notebook: Notebook,
    clock: Line,
    data: Line,
    select: Option<Line>,
    words: Words,
    setup: Gauge,
    hold: Gauge,
    period: Option<Gauge>,
    /// The clock's last fall and last rise in this transfer.
    fall: Option<Ticks>,
    rise: Option<Ticks>,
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
    changed: Option<Ticks>,
    /// The time of the last sampling edge, and its bit's number, if the data has not changed since.
    sampled: Option<(Ticks, u64)>,
    cut_words: Tally,
    busy_selects: Tally,
}

impl Device {
    pub fn new(spi: &Spi, context: &Context) -> Self {
        Self {
            notebook: Notebook::new(REGISTRATION.name, format!("SPI mode {}", spi.mode), &spi.data, context),
            clock: Line::new(&spi.clock, context),
            data: Line::new(&spi.data, context),
            select: spi.cs.as_ref().map(|pin| Line::new(pin, context)),
            words: Words::new(spi.bytes.as_deref(), spi.word_bits()),
            setup: Gauge::setup_or_hold(SETUP, spi.setup, context),
            hold: Gauge::setup_or_hold(HOLD, spi.hold, context),
            period: spi.max_clock.map(|rate| {
                let window = Window::at_least(Span(PS_PER_SECOND / rate.whole_hz()));
                Gauge::new((CLOCK, "clock period"), None, Some(window), context.timebase, context.tolerance)
            }),
            fall: None,
            rise: None,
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
        matches!(self.notebook.timebase, Timebase::Clocked(_)) && edge.time < Ticks::CLOCK * 2
    }

    fn follow_select(&mut self, edge: &Edge) {
        let before = self.selected();
        self.aligned |= !before;
        if let Some(select) = &mut self.select {
            if select.level.is_some() && select.level_in(edge).is_none() {
                self.doubts.level_lost(&select.pin, edge.time, &self.notebook);
            }
            select.follow(edge);
        }
        let at = Interval { start: edge.time, end: edge.time };
        if !before && self.selected() && self.clock.level == Some(!self.spi.idles_high()) {
            self.busy_selects.add(at, || self.words.place(&self.notebook));
        }
        if before && !self.selected() {
            self.drop_partial_word(edge.time);
            self.fall = None;
            self.rise = None;
        }
    }

    fn time_clock(&mut self, high: bool, end: Ticks) {
        let place = self.place(self.notebook.outcome.bits.saturating_sub(1));
        let last = if high { &mut self.rise } else { &mut self.fall };
        if let Some((start, period)) = last.replace(end).zip(self.period.as_mut()) {
            period.measure(Interval { start, end }, place);
        }
    }

    fn drop_partial_word(&mut self, end: Ticks) {
        if self.bits > 0 {
            let place = || format!("{}, after {} of its bits", self.words.place(&self.notebook), self.bits);
            self.cut_words.add(Interval { end, ..self.began }, place);
        }
        self.word = 0;
        self.bits = 0;
    }

    fn sample(&mut self, edge: &Edge) {
        let number = self.notebook.outcome.bits;
        if let Some(start) = self.changed.take() {
            self.setup.measure(Interval { start, end: edge.time }, self.place(number));
        }
        self.sampled = Some((edge.time, number));
        let Some(bit) = self.data.level else { return self.data.report_loss(edge.time, &mut self.notebook) };
        if !self.aligned {
            self.missed_bits = true;
            return;
        }
        let from = self.clock.since.unwrap_or(edge.time);
        if self.bits == 0 {
            self.began = Interval { start: from, end: edge.time };
        }
        let place = self.place(number);
        self.notebook.annotate(from..edge.time, true, || (u8::from(bit).to_string(), place()));
        self.word = match self.spi.bit_order {
            BitOrder::Msb => self.word << 1 | u32::from(bit),
            BitOrder::Lsb => self.word | u32::from(bit) << self.bits,
        };
        self.bits += 1;
        self.notebook.outcome.bits += 1;
        if self.bits == self.spi.word_bits() {
            self.words.receive(self.word, Interval { end: edge.time, ..self.began }, &mut self.notebook);
            self.word = 0;
            self.bits = 0;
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
            if samples
                && !powers_up
                && let Some(select) = &self.select
                && select.level.is_none()
            {
                self.doubts.level_lost(&select.pin, edge.time, &self.notebook);
            }
            if self.selected() {
                if let Some(high) = self.clock.follow_known(edge, &mut self.notebook).filter(|_| !powers_up) {
                    self.time_clock(high, edge.time);
                }
            } else {
                self.clock.follow(edge);
            }
            self.follow_select(edge);
        }
    }

    fn annotate(&mut self, on: bool) {
        self.notebook.annotating = on;
    }

    fn finish(mut self: Box<Self>, end: End) -> Outcome {
        if end.forever {
            self.drop_partial_word(end.time);
        } else if self.bits > 0 && (self.spi.bytes.is_some() || self.joins_late && self.select.is_none()) {
            self.notebook.undecided(Reason::EndsInWord { bits: self.bits });
        } else if self.bits > 0 {
            self.notebook.warn(Warning::CutOff);
        }
        let Self { spi, mut notebook, clock, words, .. } = *self;
        notebook.read(self.setup, "bit", Cures::default());
        notebook.read(self.hold, "bit", Cures::default());
        if let Some(period) = self.period {
            let cure = "raise the divider, or add delay to both halves of the clock";
            notebook.read(period, "edge", Cures::short(cure));
        }
        let idle = IdleLevel { mode: spi.mode, high: spi.idles_high() };
        let violations = &mut notebook.outcome.violations;
        violations.extend(self.busy_selects.violation(Rule::Data, Fault::ClockNotIdle { idle }, "transfer"));
        violations.extend(self.cut_words.violation(Rule::Data, Fault::EndsEarly, "word"));
        if end.forever && clock.level == Some(!idle.high) {
            let clock = clock.ending();
            match spi.cs {
                Some(_) => notebook.warn(Warning::ClockLeftActive { clock, idle }),
                None => notebook.undecided(Reason::ClockLeftActive { clock, idle }),
            }
        }
        let others = notebook.outcome.violations.len();
        words.ending_at(end.time).finish(&mut notebook, format!("the clock on {}", clock.ending()));
        if self.missed_bits {
            doubts::take_back(others, Reason::BeginsInTransfer, &mut notebook);
        }
        self.doubts.apply(&mut notebook);
        notebook.outcome
    }
}
