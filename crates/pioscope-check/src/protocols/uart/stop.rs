//! The stop time: from where a character's last bit ends to the next start edge.
//!
//! A character that ends in ones has no edge there, so the end of its last bit is worked out from the sender's own
//! bit time. That of the bench would let a slow sender's long bits hide a short stop.

use pioscope_core::{PS_PER_SECOND, Span, Ticks, Timebase, Window, units};

use super::STOP;
use super::findings::{Fault, Unclear};
use super::format::Uart;
use crate::notebook::Notebook;
use crate::tally::Tally;
use crate::{Coarse, Context, Interval, Length, Measurement};

/// A receiver that samples each bit 16 times cannot tell a stop that is short by less than one sample.
const OVERSAMPLING: u64 = 16;

pub(super) struct StopBits {
    timebase: Timebase,
    /// The position of the stop bit in a character.
    position: u64,
    window: Window,
    /// The shortest stop that passes.
    least: Ticks,
    /// The longest stretch from a start edge that has been seen, and its bits.
    longest_stretch: (Ticks, u64),
    /// The latest edge of the character on the wire, and its position there.
    latest: Option<(Ticks, u64)>,
    /// The same for the last whole character, if it had a stop bit.
    ended: Option<(Ticks, u64)>,
    extremes: Option<(Ticks, Ticks)>,
    short: Tally,
    doubtful: Tally,
}

impl StopBits {
    pub fn new(uart: &Uart, context: &Context) -> Self {
        let half_bits = (2.0 * uart.character().stop_bits) as u64;
        let fastest = uart.allowed_spans(half_bits).0;
        let noticed =
            (half_bits * OVERSAMPLING / 2 - 1) * PS_PER_SECOND / (OVERSAMPLING * uart.baud.whole_hz());
        let window = Window::at_least(fastest.min(Span(noticed)));
        Self {
            timebase: context.timebase,
            position: uart.character().stop().into(),
            window,
            least: context.timebase.ticks(window.widened(context.tolerance).min),
            longest_stretch: (Ticks::ZERO, 0),
            latest: None,
            ended: None,
            extremes: None,
            short: Tally::default(),
            doubtful: Tally::default(),
        }
    }

    /// Notes an edge that came `bits` bits after the start edge.
    pub fn edge(&mut self, at: Interval, bits: u64) {
        self.latest = Some((at.end, bits));
        if bits >= self.longest_stretch.1 {
            self.longest_stretch = (at.length(), bits);
        }
    }

    /// Notes that the character is over, and whether it had a stop bit.
    pub fn complete(&mut self, stopped: bool) {
        self.ended = self.latest.take().filter(|_| stopped);
    }

    /// Judges the stop that a start edge at `time` ends.
    pub fn start(&mut self, time: Ticks, place: impl Fn() -> String) {
        self.latest = None;
        let Some((rise, bits)) = self.ended.take() else { return };
        let ones = self.position.saturating_sub(bits);
        let (stretch, stretch_bits) = self.longest_stretch;
        let start = rise.saturating_add(stretch.saturating_mul(ones) / stretch_bits);
        let at = Interval { start: start.min(time), end: time };
        let length = at.length();
        self.extremes =
            Some(self.extremes.map_or((length, length), |(min, max)| (min.min(length), max.max(length))));
        let doubt = Ticks(self.timebase.doubt().saturating_mul(stretch_bits + ones).0.div_ceil(stretch_bits));
        if length.saturating_add(doubt) < self.least {
            self.short.add(at, place);
        } else if length < self.least.saturating_add(doubt) {
            self.doubtful.add(at, place);
        }
    }

    pub fn finish(self, notebook: &mut Notebook) {
        let Some((min, max)) = self.extremes else { return };
        let (min_ns, max_ns) = (self.timebase.ns(min), self.timebase.ns(max));
        let window = self.window;
        let margin_ns = min_ns - window.min.as_ns();
        let measurement = Measurement {
            rule: STOP,
            label: "stop",
            min_ns,
            max_ns,
            window: Some(window),
            margin_ns: Some(margin_ns),
        };
        notebook.outcome.measured.push(measurement);
        if let Some(mut violation) =
            self.short.violation(Fault::ShortStop.rule(), Fault::ShortStop, "character")
        {
            violation.length =
                Some(Length { ns: self.timebase.ns(violation.first().length()), window, high: None });
            violation.notes.push(format!(
                "rest the line for at least {} longer between characters",
                units::time(-margin_ns)
            ));
            notebook.outcome.violations.push(violation);
        }
        if self.doubtful.count > 0 {
            notebook
                .undecided(Coarse::prevents(Unclear::StopBit { before: self.doubtful.place }, self.timebase));
        }
    }
}
