//! Whether a pin's pulses are LED bits, and when enough of them have been seen.

use std::sync::Arc;

use pioscope_core::{Edge, Span, Ticks, Timebase};

use super::findings::Unlike;
use super::strip::Strip;
use super::{Led, Order, WireFrame};
use crate::{Context, Defaults, End, Interval, Message, Need, Protocol, Recogniser};

/// The first pulses, by which a pin's kind is told.
const SAMPLE: u64 = 256;
/// The fewest pulses that can show a rate.
const BURST: u64 = 8;
/// How many times faster or slower than the chip's rate LED bits may be.
const SLACK: u64 = 4;
/// A line that has rested for this long has sent what it had to send.
const QUIET: Span = Span::ms(50);

/// A pin that may be a strip's. The check's own reader follows it.
pub(super) struct Candidate {
    led: Led,
    strip: Strip,
    timebase: Timebase,
    last_pulse: Option<Interval>,
    /// The times from one pulse to the next within a frame, for the sample.
    periods: Vec<Ticks>,
    /// How many of those were half pulse and half gap.
    squares: usize,
    /// Why the sample so far is no LED bits. Once it is whole, that stands.
    unlike: Option<Unlike>,
    /// How many frames it took to show both kinds of bit.
    frames_for_both: Option<u64>,
}

impl Candidate {
    pub fn new(led: Led, context: &Context) -> Self {
        Self {
            strip: Strip::new(&led, 0, context),
            led,
            timebase: context.timebase,
            last_pulse: None,
            periods: Vec::new(),
            squares: 0,
            unlike: Some(Unlike::NoPulse),
            frames_for_both: None,
        }
    }

    /// A pin that a check names is a strip's whatever it looks like.
    fn may_be_a_strip(&self) -> bool {
        self.led.stated.pin || self.unlike.is_none()
    }

    fn sample(&mut self, before: Option<Interval>, pulse: Interval) {
        if let Some(before) = before.filter(|before| !self.strip.latches_after(pulse.start - before.end)) {
            let period = pulse.start - before.start;
            self.periods.push(period);
            self.squares += usize::from((period * 46..period * 54).contains(&(before.length() * 100)));
        }
        self.unlike = self.unlike_bits();
    }

    /// Why the pulses so far are not bits at roughly the chip's rate, if they are not.
    fn unlike_bits(&self) -> Option<Unlike> {
        let mut periods = self.periods.clone();
        periods.sort_unstable();
        if (periods.len() as u64) < BURST - 1 {
            let pulses = self.strip.bits();
            return Some(if pulses < SAMPLE { Unlike::NoBurst { pulses } } else { Unlike::FarApart });
        }
        // A 0 and a 1 may differ in length, but serial data has two, three, four and more bit times between rises.
        let alike_from = |(n, &shortest): (usize, &Ticks)| {
            periods.partition_point(|&other| other * 10 <= shortest * 17) - n
        };
        let most_alike = periods.iter().enumerate().map(alike_from).max().unwrap_or(0);
        if most_alike * 4 < periods.len() * 3 {
            return Some(Unlike::NoOneRate);
        }
        let period = self.timebase.span(periods[periods.len() / 2]);
        let nominal = self.led.chip.rate.span_of(1);
        if !(nominal / SLACK..=nominal * SLACK).contains(&period) {
            return Some(Unlike::OtherRate { period, chip: self.led.chip.title(), nominal });
        }
        let is_square = self.squares * 20 >= periods.len() * 19;
        (is_square && !self.strip.timing().fits_a_bit(self.periods[0])).then_some(Unlike::Clock { period })
    }

    /// Why pulses at the right rate are no frames, if they are not.
    fn unlike_frames(&self, whole: &[WireFrame], is_endless: bool) -> Option<Unlike> {
        let timing = self.strip.timing();
        let is_spread = timing.widths().all(|(shortest, longest)| longest > shortest * 2);
        let is_pixels = |frame: &WireFrame| frame.bits.is_multiple_of(24) || frame.bits.is_multiple_of(32);
        match whole {
            [] if is_spread && is_endless => Some(Unlike::Pwm { many_widths: true }),
            _ if timing.has_two_widths() => None,
            [] => is_endless.then_some(Unlike::Pwm { many_widths: false }),
            _ if whole.iter().any(is_pixels) => None,
            _ => Some(Unlike::NoWholePixels),
        }
    }
}

/// `order`, with or without a white channel as the frames' lengths say.
fn order_of(whole: &[WireFrame], order: Order, word_bits: Option<u8>) -> Order {
    let fit = |size| !whole.is_empty() && whole.iter().all(|frame| frame.bits.is_multiple_of(size));
    // Both fit any multiple of 96 bits. DMA often packs RGB into whole words, and a loop of puts rarely does.
    match order.bits() {
        24 if fit(32) && (word_bits == Some(32) || !fit(24)) => order.with_white(true),
        32 if fit(24) && !fit(32) => order.with_white(false),
        _ => order,
    }
}

impl Recogniser for Candidate {
    fn feed(&mut self, edge: &Edge) {
        if self.strip.bits() >= SAMPLE && !self.may_be_a_strip() {
            return;
        }
        self.strip.follow(edge);
        let Some(pulse) = self.strip.last_pulse().filter(|&pulse| Some(pulse) != self.last_pulse) else {
            return;
        };
        let before = self.last_pulse.replace(pulse);
        if self.strip.bits() <= SAMPLE {
            self.sample(before, pulse);
        }
        if self.frames_for_both.is_none() && self.strip.timing().missing_bit().is_none() {
            self.frames_for_both = Some(self.strip.ended_frames() + 1);
        }
    }

    fn need(&self, now: Ticks) -> Option<Need> {
        if !self.may_be_a_strip() {
            return None;
        }
        if self.strip.is_endless(now) {
            // PWM may yet be joined by a strip.
            return Some(if self.strip.timing().has_two_widths() { Need::Nothing } else { Need::Grace });
        }
        let whole = self.strip.whole_frames(now);
        if self.led.frames.as_ref().is_some_and(|listed| whole < listed.count()) {
            return Some(Need::More);
        }
        let has_all = whole >= self.led.stated.frames.unwrap_or(2);
        let is_quiet = self.strip.bits() > 0 && self.timebase.span(self.strip.unchanged_for(now)) > QUIET;
        // Most drivers begin by clearing the strip, which shows nothing of a 1.
        let has_both_bits = self.frames_for_both.is_some_and(|frames| frames <= whole);
        Some(match (has_all, has_both_bits) {
            (true, true) => Need::Nothing,
            _ if has_all || is_quiet => Need::Grace,
            _ => Need::More,
        })
    }

    fn is_silent(&self) -> bool {
        self.strip.bits() < BURST
    }

    fn finish(
        mut self: Box<Self>,
        end: End,
        word_bits: Option<u8>,
        defaults: &mut Defaults,
        inferred: &mut Defaults,
    ) -> Result<Arc<dyn Protocol>, Message> {
        let wire = self.strip.conclude(end);
        let whole = wire.whole_frames();
        let unlike = self.unlike.clone().or_else(|| self.unlike_frames(whole, wire.is_endless));
        if let Some(unlike) = unlike.filter(|_| !self.led.stated.pin) {
            return Err(unlike.into());
        }
        let mut led = self.led;
        if !led.stated.order {
            let usual = led.order;
            if led.frames.is_none() {
                led.order = order_of(whole, usual, word_bits);
            }
            let noted = if led.order == usual { defaults } else { inferred };
            noted.or("order", None, led.order);
        }
        Ok(Arc::new(led))
    }
}
