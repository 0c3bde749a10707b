//! The pulses on one pin: whether they are LED bits, and where their frames begin.

use std::sync::Arc;

use pioscope_check::led::{Chip, Frames};
use pioscope_check::units::{self, Span, count};
use pioscope_sim::Moment;

use super::limits;

/// The first pulses, by which a pin's kind is told.
const SAMPLE: u64 = 256;
/// How many times faster or slower than the chip's rate LED bits may be.
const SLACK: f64 = 4.0;

/// The pulses between two rests of the chip's reset time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    /// Its first edge and its last.
    pub start: Moment,
    pub end: Moment,
    /// How many pulses the pin had before it, and how many it has.
    pub first: u64,
    pub bits: u64,
}

impl Frame {
    /// Whether it is a whole number of RGB or of RGBW pixels.
    pub fn is_pixels(&self) -> bool {
        self.bits.is_multiple_of(24) || self.bits.is_multiple_of(32)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Train {
    pub chip: Arc<Chip>,
    reset_ns: f64,
    threshold_ns: f64,
    /// Whether a check names its pin, so that it is a strip's whatever it looks like.
    is_named: bool,
    listed: Option<Frames>,
    pub pulses: u64,
    pub frames: Vec<Frame>,
    /// Where the frames begin that the bench lists, going by their lengths, and how many pulses those have.
    pub listed_starts: Vec<Moment>,
    listed_bits: u64,
    /// The first bits.
    pub bits: Vec<bool>,
    /// The shortest and longest pulse that read as a 0, and as a 1, in nanoseconds.
    pub widths: [Option<(f64, f64)>; 2],
    /// How many frames it took to show both kinds of bit.
    pub(super) frames_for_both: Option<u64>,
    /// The times from one pulse to the next within a frame, for the sample.
    periods: Vec<f64>,
    /// How many of those were half pulse and half gap.
    squares: usize,
    /// When the last pulse began, and when it ended if it has.
    rose: Option<f64>,
    fell: Option<f64>,
    frame_began: f64,
    /// Why the sample so far is no LED bits. Once it is whole, that stands.
    doubt: Option<String>,
}

impl Train {
    pub(super) fn new(chip: Arc<Chip>, tolerance: Span, listed: Option<Frames>, is_named: bool) -> Self {
        Self {
            // A hair less, since times are rounded on their way here.
            reset_ns: chip.reset.as_ns() - tolerance.as_ns() - 0.01,
            threshold_ns: chip.threshold().as_ns(),
            chip,
            is_named,
            listed,
            pulses: 0,
            frames: Vec::new(),
            listed_starts: Vec::new(),
            listed_bits: 0,
            bits: Vec::new(),
            widths: [None; 2],
            frames_for_both: None,
            periods: Vec::new(),
            squares: 0,
            rose: None,
            fell: None,
            frame_began: 0.0,
            doubt: Some("it has no whole pulse".to_owned()),
        }
    }

    /// Follows the line from one level to the other.
    pub(super) fn toggle(&mut self, high: bool, at: Moment, ns: f64) {
        match self.rose {
            _ if self.pulses >= SAMPLE && !self.is_candidate() => {}
            _ if high != self.chip.inverted => self.pulse_begins(at, ns),
            Some(rose) if self.fell.is_none() => self.pulse_ends(at, ns, ns - rose),
            _ => {}
        }
    }

    fn pulse_begins(&mut self, at: Moment, ns: f64) {
        match self.rose.zip(self.fell).filter(|(_, fell)| ns - fell < self.reset_ns) {
            Some((rose, fell)) if self.pulses < SAMPLE => {
                self.periods.push(ns - rose);
                self.squares += usize::from((0.46..0.54).contains(&((fell - rose) / (ns - rose))));
            }
            Some(_) => {}
            None => {
                self.frames.push(Frame { start: at, end: at, first: self.pulses, bits: 0 });
                self.frame_began = ns;
            }
        }
        let next = self.listed_starts.len() as u64;
        if let Some(listed) = self.listed.as_ref().filter(|listed| next < listed.count())
            && self.pulses == self.listed_bits
        {
            self.listed_bits += listed.len(next) * u64::from(self.chip.order.bits());
            self.listed_starts.push(at);
        }
        (self.rose, self.fell) = (Some(ns), None);
    }

    fn pulse_ends(&mut self, at: Moment, ns: f64, width: f64) {
        let bit = width > self.threshold_ns;
        let range = self.widths[usize::from(bit)].get_or_insert((width, width));
        *range = (range.0.min(width), range.1.max(width));
        if !self.widths.contains(&None) {
            self.frames_for_both.get_or_insert(self.frames.len() as u64);
        }
        self.bits.extend((self.bits.len() < limits::BITS).then_some(bit));
        if let Some(frame) = self.frames.last_mut() {
            (frame.end, frame.bits) = (at, frame.bits + 1);
        }
        (self.pulses, self.fell) = (self.pulses + 1, Some(ns));
        if self.pulses <= SAMPLE {
            self.doubt = self.unlike_bits();
        }
    }

    /// Whether the pulses have two clearly different widths, however a chip would read them.
    pub fn has_two_widths(&self) -> bool {
        let ranges = || self.widths.iter().flatten();
        let (min, max) =
            ranges().fold((f64::MAX, 0.0_f64), |all, range| (all.0.min(range.0), all.1.max(range.1)));
        max > min * 1.3
    }

    /// Why the pulses so far are not bits at roughly the chip's rate, if they are not.
    fn unlike_bits(&self) -> Option<String> {
        let mut periods = self.periods.clone();
        periods.sort_by(f64::total_cmp);
        let Some(&usual) = periods.get(periods.len() / 2).filter(|_| periods.len() >= 7) else {
            return Some(match self.pulses {
                ..SAMPLE => format!("it has only {}, in no burst of bits", count(self.pulses, "pulse")),
                _ => "its pulses are far apart".to_owned(),
            });
        };
        // A 0 and a 1 may differ in length, but serial data has two, three, four and more bit times between rises.
        let alike =
            |(n, shortest): (usize, &f64)| periods.partition_point(|&other| other <= shortest * 1.7) - n;
        if periods.iter().enumerate().map(alike).max().unwrap_or(0) * 4 < periods.len() * 3 {
            return Some("its pulses keep to no one rate".to_owned());
        }
        let nominal = 1e9 / self.chip.rate.0 as f64;

        if !(nominal / SLACK..=nominal * SLACK).contains(&usual) {
            let [usual, nominal] = [usual, nominal].map(units::time);
            Some(format!("it has a pulse every {usual}, and a {}'s bits take {nominal}", self.chip.title()))
        } else if self.squares * 20 >= periods.len() * 19 && !self.fits_a_window() {
            Some(format!("it looks like a clock, with a period of {}", units::time(usual)))
        } else {
            None
        }
    }

    /// Whether its pulses are just what the chip wants of one kind of bit.
    fn fits_a_window(&self) -> bool {
        let chip = &self.chip;
        let fits = |window: pioscope_check::Window, ns: f64| {
            ns >= window.min.as_ns() && window.max.is_none_or(|max| ns <= max.as_ns())
        };
        let kinds = self.widths.iter().zip([(chip.t0h, chip.t0l), (chip.t1h, chip.t1l)]);
        kinds.into_iter().any(|(range, (high, low))| {
            range.is_some_and(|(width, _)| fits(high, width) && fits(low, self.periods[0] - width))
        })
    }

    /// Whether it may be a strip's, so that the run should wait for its frames.
    pub(super) fn is_candidate(&self) -> bool {
        self.is_named || self.doubt.is_none()
    }

    /// Why it is not judged as a strip's, if it is not. The run ended at `end_ns`.
    pub(super) fn not_a_strip(&self, end_ns: f64) -> Option<String> {
        let whole = &self.frames[..self.whole_frames(end_ns) as usize];
        let is_spread = self.widths.iter().flatten().all(|range| range.1 > range.0 * 2.0);
        let why = match whole {
            [] if is_spread && self.is_endless(end_ns) => {
                Some("its pulses have many widths and never rest, as in PWM")
            }
            _ if self.has_two_widths() => None,
            [] => self.is_endless(end_ns).then_some("its pulses are all alike and never rest, as in PWM"),
            _ => (!whole.iter().any(Frame::is_pixels))
                .then_some("its pulses are all alike, and make no whole pixels"),
        };
        self.doubt.clone().or(why.map(str::to_owned))
    }

    /// For how long the line has rested, or stayed in a pulse.
    pub(super) fn unchanged_ns(&self, now_ns: f64) -> f64 {
        self.fell.or(self.rose).map_or(0.0, |since| now_ns - since)
    }

    /// Whether the last frame has been followed by its rest.
    pub fn rests(&self, now_ns: f64) -> bool {
        self.fell.is_some_and(|fell| now_ns - fell > self.chip.reset.as_ns() + 100.0)
    }

    /// Whether a frame is on its way, as against over or stuck in a pulse.
    pub fn is_sending(&self, now_ns: f64) -> bool {
        self.rose.is_some() && self.unchanged_ns(now_ns) <= self.chip.reset.as_ns() + 100.0
    }

    pub fn whole_frames(&self, now_ns: f64) -> u64 {
        self.frames.len().saturating_sub(usize::from(!self.rests(now_ns))) as u64
    }

    /// Whether the frame on the wire is longer than any strip.
    pub fn is_endless(&self, now_ns: f64) -> bool {
        self.is_sending(now_ns) && now_ns - self.frame_began > limits::BUSY_NS
    }

    /// How many frames on the wire hold all the bits that the bench lists, once they have all been sent.
    pub fn frames_for_list(&self) -> Option<u64> {
        self.listed.as_ref().filter(|listed| listed.count() == self.listed_starts.len() as u64)?;
        let before = self.frames.partition_point(|frame| frame.first + frame.bits < self.listed_bits);
        (before < self.frames.len()).then_some(before as u64 + 1)
    }

    pub fn is_listed(&self) -> bool {
        self.listed.is_some()
    }

    /// A frame's whole pixels of that many bits, as far as they were kept.
    pub fn pixels(&self, frame: &Frame, size: u8) -> Vec<u32> {
        let bits = self.bits.get(frame.first as usize..).unwrap_or_default();
        let pixels = bits[..bits.len().min(frame.bits as usize)].chunks_exact(size.into());
        pixels.map(|pixel| pixel.iter().fold(0, |all, &bit| all << 1 | u32::from(bit))).collect()
    }
}
