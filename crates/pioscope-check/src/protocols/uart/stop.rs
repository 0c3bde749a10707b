//! The stop time: from where a character's last bit ends to the next start edge.
//!
//! A character that ends in ones has no edge there, so the end of its last bit is worked out from the sender's own
//! bit time. That of the bench would let a slow sender's long bits hide a short stop.

use super::format::Uart;
use crate::findings::Findings;
use crate::tally::Tally;
use crate::units::{self, PS_PER_SECOND, Span};
use crate::{Context, Interval, Length, Measurement, Timebase, Window};

/// A receiver that looks 16 times in each bit cannot tell a stop that is short by less than one look.
const LOOKS: u64 = 16;

pub(super) struct StopBits {
    timebase: Timebase,
    /// The position of the stop bit in a character.
    position: u64,
    window: Window,
    /// The shortest stop that passes, in ticks.
    least: u64,
    /// The longest stretch from a start edge that has been seen, and its bits.
    pace: (u64, u64),
    /// The latest edge of the character on the wire, and its position there.
    latest: Option<(u64, u64)>,
    /// The same for the last whole character, if it had a stop bit.
    ended: Option<(u64, u64)>,
    extremes: Option<(u64, u64)>,
    short: Tally,
    doubtful: Tally,
}

impl StopBits {
    pub fn new(uart: &Uart, context: &Context) -> Self {
        let half_bits = (2.0 * uart.character().stop_bits) as u64;
        let fastest = uart.allowed(half_bits, PS_PER_SECOND.into()).0;
        let noticed = (half_bits * LOOKS / 2 - 1) * PS_PER_SECOND / (LOOKS * uart.baud.0);
        let window = Window::at_least(Span(fastest.min(noticed)));
        Self {
            timebase: context.timebase,
            position: uart.character().stop().into(),
            window,
            least: context.timebase.ticks(window.widened(context.tolerance).min),
            pace: (0, 0),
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
        if bits >= self.pace.1 {
            self.pace = (at.length(), bits);
        }
    }

    /// Notes that the character is over, and whether it had a stop bit.
    pub fn complete(&mut self, stopped: bool) {
        self.ended = self.latest.take().filter(|_| stopped);
    }

    /// Judges the stop that a start edge at `time` ends.
    pub fn start(&mut self, time: u64, place: impl Fn() -> String) {
        self.latest = None;
        let Some((rise, bits)) = self.ended.take() else { return };
        let (ones, (stretch, of)) = (self.position.saturating_sub(bits), self.pace);
        let at =
            Interval { start: rise.saturating_add(stretch.saturating_mul(ones) / of).min(time), end: time };
        let length = at.length();
        self.extremes =
            Some(self.extremes.map_or((length, length), |(min, max)| (min.min(length), max.max(length))));
        let doubt = self.timebase.doubt().saturating_mul(of + ones).div_ceil(of);
        if length.saturating_add(doubt) < self.least {
            self.short.add(at, place);
        } else if length < self.least.saturating_add(doubt) {
            self.doubtful.add(at, place);
        }
    }

    pub fn finish(self, findings: &mut Findings) {
        let Some((min, max)) = self.extremes else { return };
        let (min_ns, max_ns) = (self.timebase.ns(min), self.timebase.ns(max));
        let (window, margin_ns) = (self.window, min_ns - self.window.min.as_ns());
        let measurement = Measurement {
            rule: "stop",
            label: "stop",
            min_ns,
            max_ns,
            window: Some(window),
            margin_ns: Some(margin_ns),
        };
        findings.outcome.measured.push(measurement);
        if let Some(mut violation) =
            self.short.violation("framing", "the stop bit before it is too short", "character")
        {
            violation.length =
                Some(Length { ns: self.timebase.ns(violation.first().length()), window, high: None });
            violation.notes.push(format!(
                "rest the line for at least {} longer between characters",
                units::time(-margin_ns)
            ));
            findings.outcome.violations.push(violation);
        }
        if self.doubtful.count > 0 {
            let (period, place) = (Span(self.timebase.doubt()), &self.doubtful.place);
            findings.undecided(|_| {
                format!("the sample period of {period} is too coarse to time the stop bit before {place}")
            });
        }
    }
}
