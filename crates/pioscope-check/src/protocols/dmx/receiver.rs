//! Tells a DMX line's breaks from its slots.

use pioscope_core::{Edge, PinSet, Span, Ticks};

use super::findings::{Fault, Reason, Unclear};
use super::packets::Packets;
use super::{BREAK, BREAK_TIME, Dmx, MARK, PERIOD, PERIOD_TIME, REGISTRATION};
use crate::bus::{self, Bus, Decoder, Step};
use crate::doubts::Doubts;
use crate::gauge::Gauge;
use crate::notebook::{Cures, Notebook};
use crate::tally::Tally;
use crate::{Checker, Context, End, Interval, Outcome, Rule, line};

const BIT: Span = Span::us(4);
/// A start bit, eight data bits and two stop bits.
const SLOT_BITS: u64 = 11;

pub(super) struct Receiver {
    notebook: Notebook,
    bus: Bus<1>,
    mask: PinSet,
    /// Judges the slots' rate and framing, on a line from which the breaks are taken out.
    uart: Box<dyn Checker>,
    packets: Packets,
    breaks: Gauge,
    marks: Gauge,
    periods: Gauge,
    doubts: Doubts,
    bit_ticks: Ticks,
    /// By how much a length may fall short.
    slack: Ticks,
    joins_late: bool,
    /// The start, while the line has been low ever since.
    lead_in: Option<Ticks>,
    /// While the line is low, when it fell. Only the rise shows whether that was a break.
    fall: Option<Ticks>,
    /// The start of the last break, and whether its fall was seen.
    last_break: Option<(Ticks, bool)>,
    /// The end of a break, until the next fall.
    mark: Option<Ticks>,
    /// The last slot's start, and its bits with the start bit lowest.
    slot: Option<(Ticks, u32)>,
    cut_stops: Tally,
    /// Lows before the first break.
    early: Tally,
}

impl Receiver {
    pub fn new(dmx: &Dmx, uart: Box<dyn Checker>, context: &Context) -> Self {
        let mask = context.mask(&dmx.pin);
        Self {
            notebook: Notebook::new(REGISTRATION.name, "DMX512".to_owned(), &dmx.pin, context),
            bus: Bus::new([&dmx.pin], context),
            mask,
            uart,
            packets: Packets::new(dmx, context.joins_late),
            breaks: Gauge::at_least(BREAK, Some(false), BREAK_TIME, context),
            marks: Gauge::at_least(MARK, Some(true), Span::us(12), context),
            periods: Gauge::at_least(PERIOD, None, PERIOD_TIME, context),
            doubts: Doubts::default(),
            bit_ticks: context.timebase.ticks(BIT),
            slack: context.timebase.ticks(context.tolerance).saturating_add(context.timebase.doubt()),
            joins_late: context.joins_late,
            lead_in: (context.start.level(mask) == Some(false)).then_some(context.start.time),
            fall: None,
            last_break: None,
            mark: None,
            slot: None,
            cut_stops: Tally::default(),
            early: Tally::default(),
        }
    }

    fn end_slot(&mut self) {
        if let Some((start, bits)) = self.slot.take() {
            let at = Interval { start, end: start + self.bit_ticks * SLOT_BITS };
            self.packets.slot(bits >> 1 & 0xff, at, &mut self.notebook);
        }
    }

    fn take_break(&mut self, low: Interval, saw_fall: bool) {
        // The shortest that a slot lasts, at a rate that is 2% high.
        let least = (self.bit_ticks * SLOT_BITS * 50 / 51).saturating_sub(self.slack);
        if let Some((start, _)) = self.slot.filter(|slot| low.start - slot.0 < least) {
            self.cut_stops.add(Interval { start: low.start, end: low.start.max(start + least) }, || {
                self.packets.place()
            });
        }
        self.end_slot();
        if let Some((start, was_whole)) = self.last_break.replace((low.start, saw_fall)) {
            let period = Interval { start, end: low.start };
            // An output starts low, which is only a break if slots follow it.
            if was_whole || self.packets.has_slots() && !self.joins_late {
                self.periods.measure(period, || self.packets.packet());
            }
            if was_whole && !self.packets.has_slots() {
                self.packets.add_empty(period);
            }
        }
        self.packets.begin(low, &mut self.notebook);
        self.mark = Some(low.end);
    }

    fn take_bits(&mut self, low: Interval) {
        if let Some(start) = self.mark.take() {
            self.marks.measure(Interval { start, end: low.start }, || self.packets.packet());
        }
        let edge = |time, high| Edge { time, high, known: self.mask, ..Edge::default() };
        self.uart.feed(&[edge(low.start, PinSet::EMPTY), edge(low.end, self.mask)]);

        // A receiver looks for the next start bit from the middle of the first stop bit.
        if self.slot.is_some_and(|(start, _)| low.start - start > self.bit_ticks * 19 / 2) {
            self.end_slot();
        }
        let (start, bits) = self.slot.get_or_insert((low.start, u32::MAX));
        let [from, to] =
            [low.start, low.end].map(|time| (time - *start + self.bit_ticks / 2) / self.bit_ticks);
        *bits &= !((1 << to) - (1 << from));
    }

    /// Returns the time up to which the UART has been shown the line.
    fn judge_end(&mut self, end: End) -> End {
        let seen = self.fall.map_or(end, |time| End { time, forever: false });
        if self.slot.is_some_and(|(start, _)| !seen.forever && seen.time - start < self.bit_ticks * 19 / 2) {
            self.slot = None;
        }
        self.end_slot();
        if let Some(low) = self.fall.map(|start| Interval { start, end: end.time }) {
            let since = self.notebook.time(low.start);
            if end.forever {
                let violation = self.notebook.violate(BREAK, low, line::Fault::StaysLow { since });
                violation.notes.push("a DMX line rests high".to_owned());
            } else if low.length() > self.bit_ticks * SLOT_BITS || !self.joins_late {
                self.notebook.undecided(line::Reason::EndsLow { since });
            }
        }
        match self.early.marks.first() {
            Some(&first) if !self.joins_late => {
                let violation = self.notebook.violate(BREAK, first, Fault::SlotsBeforeBreak);
                violation
                    .notes
                    .push(format!("begin each packet by keeping the line low for {BREAK_TIME} or more"));
            }
            Some(_) if !self.packets.has_begun() => {
                self.notebook.undecided(Reason::NoBreak);
            }
            _ => {}
        }
        seen
    }
}

impl Decoder<1> for Receiver {
    fn bus(&mut self) -> &mut Bus<1> {
        &mut self.bus
    }

    fn follow(&mut self, [line]: [Step; 1]) {
        if line.is_lost() {
            self.doubts.level_lost(&self.notebook.outcome.pin, line.time, &self.notebook);
            self.fall = None;
            self.lead_in = None;
        }
        let Some(high) = line.toggled() else { return };
        if !high {
            self.fall = Some(line.time);
            return;
        }
        let since = |start| Interval { start, end: line.time };
        match (self.fall.take().map(since), self.lead_in.take().map(since)) {
            (Some(low), _) if low.length() > self.bit_ticks * SLOT_BITS => {
                self.take_break(low, true);
                self.breaks.measure(low, || self.packets.packet());
            }
            (Some(low), _) if self.packets.has_begun() => self.take_bits(low),
            (Some(low), _) => self.early.add(low, String::new),
            // How long it lasted is not known, only that it was enough.
            (None, Some(low))
                if low.length()
                    >= self.notebook.timebase.ticks(BREAK_TIME) + self.notebook.timebase.doubt() =>
            {
                self.take_break(low, false);
            }
            (None, _) => {}
        }
    }

    fn annotate(&mut self, on: bool) {
        self.notebook.annotating = on;
        self.uart.annotate(on);
    }

    fn finish(mut self, end: End) -> Outcome {
        let seen = self.judge_end(end);
        let Self { mut notebook, bus, uart, packets, breaks, marks, mut doubts, cut_stops, early, .. } = self;
        notebook.read(breaks, "packet", Cures::short("keep the line low for longer before each packet"));
        let cure = "after the break, keep the line high for longer before the start code";
        notebook.read(marks, "packet", Cures::short(cure));
        let cure = "from one break to the next, rest the line for longer or send more slots";
        notebook.read(self.periods, "packet", Cures::short(cure));

        let slots = uart.finish(seen);
        let outcome = &mut notebook.outcome;
        outcome.measured.extend(slots.measured);
        outcome
            .violations
            .extend(slots.violations.into_iter().filter(|violation| violation.rule != Rule::Data));
        outcome.undecided.extend(slots.undecided);
        outcome.symbols.extend(slots.symbols.into_iter().filter(|symbol| symbol.is_bit));
        outcome.symbols.sort_by_key(|symbol| symbol.start);
        if let Some(mut violation) = cut_stops.violation(Rule::Framing, Fault::CutStopBits, "packet") {
            violation
                .notes
                .push("an empty FIFO is not a finished slot: wait for the stall before the break".to_owned());
            outcome.violations.push(violation);
        }
        if packets.has_begun() || early.count == 0 {
            let ending = bus::ending("the line", &notebook.outcome.pin, bus.levels()[0]);
            packets.finish(end, ending, &mut notebook);
        }
        if notebook.timebase.doubt() * 3 > self.bit_ticks {
            doubts = Doubts::default();
            doubts.pulses_missed(Unclear::Bits, &notebook);
        }
        doubts.apply(&mut notebook);
        notebook.outcome
    }
}
