//! DMX512: a break, a mark, and then slots that are a UART's characters at 250 kbaud, 8N2.

mod packets;

use serde::Deserialize;

use crate::bus::{self, Bus, Follower, Step};
use crate::cure::Cures;
use crate::doubts::Doubts;
use crate::findings::Findings;
use crate::gauge::Gauge;
use crate::tally::Tally;
use crate::uart::Uart;
use crate::units::{Frequency, Span};
use crate::words;
use crate::{Checker, Context, Edge, End, Interval, Outcome, Pin, Protocol, Window};
use packets::Packets;

const BREAK: Span = Span::us(92);
const BIT: Span = Span::us(4);
/// A start bit, eight data bits and two stop bits.
const SLOT_BITS: u64 = 11;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Dmx {
    pin: Pin,
    bytes: Option<Vec<u32>>,
}

impl Dmx {
    fn uart(&self) -> Uart {
        Uart::new(self.pin.clone(), Frequency(250_000), 2.0)
    }
}

impl Protocol for Dmx {
    fn pins(&self) -> Vec<(&'static str, Pin)> {
        vec![("pin", self.pin.clone())]
    }

    fn validate(&self) -> Result<(), (&'static str, String)> {
        if self.bytes.as_ref().is_some_and(Vec::is_empty) {
            return Err(("bytes", "list at least the start code".to_owned()));
        }
        words::validate(self.bytes.as_deref(), 8)
    }

    fn rest(&self) -> Span {
        BREAK
    }

    fn takes_any_words(&self) -> bool {
        self.bytes.is_none()
    }

    fn checkers(&self, context: &Context) -> Vec<Box<dyn Checker>> {
        let gauge = |rule, high, least| {
            Gauge::new(
                (rule, rule),
                Some(high),
                Some(Window::at_least(least)),
                context.timebase,
                context.tolerance,
            )
        };
        let mask = context.mask(&self.pin);
        let start = Edge { high: mask, driven: mask, ..context.start };
        let idle = Context { start, joins_late: false, ..context.clone() };
        let receiver = |uart| {
            bus::checker(Receiver {
                findings: Findings::new("dmx", "DMX512".to_owned(), &self.pin, context),
                bus: Bus::new([&self.pin], context),
                mask,
                uart,
                packets: Packets::new(self.bytes.clone(), context.joins_late),
                breaks: gauge("break", false, BREAK),
                marks: gauge("mark", true, Span::us(12)),
                doubts: Doubts::default(),
                bit_ticks: context.timebase.ticks(BIT),
                slack: context.timebase.ticks(context.tolerance).saturating_add(context.timebase.doubt()),
                joins_late: context.joins_late,
                lead_in: (bus::level(&context.start, mask) == Some(false)).then_some(context.start.time),
                fall: None,
                mark: None,
                slot: None,
                cut_stops: Tally::default(),
                early: Tally::default(),
            }) as _
        };
        self.uart().checkers(&idle).into_iter().map(receiver).collect()
    }
}

struct Receiver {
    findings: Findings,
    bus: Bus<1>,
    mask: u64,
    /// Judges the slots' rate and framing, on a line from which the breaks are taken out.
    uart: Box<dyn Checker>,
    packets: Packets,
    breaks: Gauge,
    marks: Gauge,
    doubts: Doubts,
    bit_ticks: u64,
    /// By how much a length may fall short.
    slack: u64,
    joins_late: bool,
    /// The start, while the line has been low ever since.
    lead_in: Option<u64>,
    /// While the line is low, when it fell. Only the rise shows whether that was a break.
    fall: Option<u64>,
    /// The end of a break, until the next fall.
    mark: Option<u64>,
    /// The last slot's start, and its bits with the start bit lowest.
    slot: Option<(u64, u32)>,
    cut_stops: Tally,
    /// Lows before the first break.
    early: Tally,
}

impl Receiver {
    fn end_slot(&mut self) {
        if let Some((start, bits)) = self.slot.take() {
            let at = Interval { start, end: start + SLOT_BITS * self.bit_ticks };
            self.packets.slot(bits >> 1 & 0xff, at, &mut self.findings);
        }
    }

    fn take_break(&mut self, low: Interval) {
        // The shortest that a slot lasts, at a rate that is 2% high.
        let least = (SLOT_BITS * self.bit_ticks * 50 / 51).saturating_sub(self.slack);
        if let Some((start, _)) = self.slot.filter(|slot| low.start - slot.0 < least) {
            self.cut_stops.add(Interval { start: low.start, end: low.start.max(start + least) }, || {
                self.packets.place()
            });
        }
        self.end_slot();
        self.packets.begin(low, &mut self.findings);
        self.mark = Some(low.end);
    }

    fn take_bits(&mut self, low: Interval) {
        if let Some(start) = self.mark.take() {
            self.marks.measure(Interval { start, end: low.start }, || self.packets.packet());
        }
        let edge = |time, high| Edge { time, high, driven: self.mask, ..Edge::default() };
        self.uart.feed(&[edge(low.start, 0), edge(low.end, self.mask)]);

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
            let since = self.findings.time(low.start);
            if end.forever {
                let violation =
                    self.findings.violate("break", low, format!("the line stays low for ever, from {since}"));
                violation.notes.push("a DMX line rests high".to_owned());
            } else if low.length() > SLOT_BITS * self.bit_ticks || !self.joins_late {
                self.findings.undecided(|_| format!("it ends inside the low that begins at {since}"));
            }
        }
        match self.early.marks.first() {
            Some(&first) if !self.joins_late => {
                let violation = self.findings.violate(
                    "break",
                    first,
                    "slots are sent with no break before them".to_owned(),
                );
                violation
                    .notes
                    .push(format!("begin each packet by keeping the line low for {BREAK} or more"));
            }
            Some(_) if !self.packets.has_begun() => {
                self.findings
                    .undecided(|_| "the capture has no break to count slots from: make it longer".to_owned());
            }
            _ => {}
        }
        seen
    }
}

impl Follower<1> for Receiver {
    fn bus(&mut self) -> &mut Bus<1> {
        &mut self.bus
    }

    fn follow(&mut self, [line]: [Step; 1]) {
        if line.is_lost() {
            self.doubts.lose(&self.findings.outcome.pin, line.time, &self.findings);
            (self.fall, self.lead_in) = (None, None);
        }
        let Some(high) = line.toggled() else { return };
        if !high {
            self.fall = Some(line.time);
            return;
        }
        let since = |start| Interval { start, end: line.time };
        match (self.fall.take().map(since), self.lead_in.take().map(since)) {
            (Some(low), _) if low.length() > SLOT_BITS * self.bit_ticks => {
                self.take_break(low);
                self.breaks.measure(low, || self.packets.packet());
            }
            (Some(low), _) if self.packets.has_begun() => self.take_bits(low),
            (Some(low), _) => self.early.add(low, String::new),
            // How long it lasted is not known, only that it was enough.
            (None, Some(low))
                if low.length() >= self.findings.timebase.ticks(BREAK) + self.findings.timebase.doubt() =>
            {
                self.take_break(low);
            }
            (None, _) => {}
        }
    }

    fn annotate(&mut self, on: bool) {
        self.findings.annotating = on;
        self.uart.annotate(on);
    }

    fn finish(mut self, end: End) -> Outcome {
        let seen = self.judge_end(end);
        let Self { mut findings, bus, uart, packets, breaks, marks, mut doubts, cut_stops, early, .. } = self;
        Cures::short("keep the line low for longer before each packet").read(breaks, "packet", &mut findings);
        let cure = "after the break, keep the line high for longer before the start code";
        Cures::short(cure).read(marks, "packet", &mut findings);

        let (slots, outcome) = (uart.finish(seen), &mut findings.outcome);
        outcome.measured.extend(slots.measured);
        outcome.violations.extend(slots.violations.into_iter().filter(|violation| violation.rule != "data"));
        outcome.undecided.extend(slots.undecided);
        outcome.symbols.extend(slots.symbols.into_iter().filter(|symbol| symbol.is_bit));
        outcome.symbols.sort_by_key(|symbol| symbol.start);
        if let Some(mut violation) =
            cut_stops.violation("framing", "a break cuts the stop bits short", "packet")
        {
            violation
                .notes
                .push("an empty FIFO is not a finished slot: wait for the stall before the break".to_owned());
            outcome.violations.push(violation);
        }
        if packets.has_begun() || early.count == 0 {
            let silence = bus::silence("the line", &findings.outcome.pin, bus.levels()[0]);
            packets.finish(end, silence, &mut findings);
        }
        if findings.timebase.doubt() * 3 > self.bit_ticks {
            doubts = Doubts::default();
            doubts.miss("each bit of a slot", 0, &findings);
        }
        doubts.apply(&mut findings);
        findings.outcome
    }
}
