//! The `data` rule: the bits on the wire against the frames that were meant.

use pioscope_core::Ticks;
use pioscope_core::units::count;

use super::diagnosis::{self, Sample};
use super::findings::{Caveat, Fault, Note, Reason};
use super::matcher::Matcher;
use super::strip::Framing;
use super::{Frames, Led, Order};
use crate::notebook::Notebook;
use crate::tally::Tally;
use crate::{End, Interval, Rule, Swatch};

/// How many of a frame's pixels it takes to find the pattern in a mistake.
const SAMPLE: usize = 64;

pub(super) struct Pixels {
    pub order: Order,
    lane: usize,
    framing: Framing,
    /// The frames that are meant to come first, in this order.
    in_order: Option<Frames>,
    /// The frames that any other is compared with, whole.
    matcher: Option<Matcher>,
    /// How many bits each frame must have, where that is all that is known of it.
    stated_bits: Option<u64>,
    /// The size of a pixel, which may have more channels than `order`.
    pixel_bits: u64,
    /// Whether the order was left open, and whether a frame may then be RGB or RGBW pixels.
    order_is_open: bool,
    takes_either_size: bool,
    /// The frame on the wire.
    pub frame: u64,
    /// Its whole pixels so far, and the bits after those.
    whole: u64,
    partial: u32,
    pub partial_bits: u8,
    /// The first edge of the pixel on the wire.
    began: Ticks,
    /// Whether the frame on the wire cannot be judged, because a part of it was missed or blurred.
    pub incomplete: bool,
    /// The first of the frames before it that ran into it with no gap to show where they ended.
    joined_from: Option<u64>,
    /// Whether every frame so far could be RGBW pixels, and whether every one could be RGB.
    fits_rgbw: bool,
    fits_rgb: bool,
    /// The first pixels of the frame on the wire.
    kept: Vec<u32>,
    keep: usize,
    /// How many frames were judged whole, and how many followed the listed ones and are none of them.
    complete_frames: u64,
    unlisted_frames: u64,
    frame_is_wrong: bool,
    sample: Option<Sample>,
    wrong_pixels: Tally,
    wrong_lengths: Tally,
}

impl Pixels {
    pub fn new(led: &Led, lane: usize, framing: Framing, joins_late: bool) -> Self {
        let listed = led.frames.as_ref().filter(|_| framing != Framing::Announced);
        let size = u64::from(led.order.bits());
        Self {
            order: led.order,
            lane,
            framing,
            in_order: led.frames.clone().filter(|_| framing != Framing::ByRests),
            matcher: listed.map(|frames| Matcher::new(frames, lane)),
            stated_bits: led.stated.pixels.filter(|_| led.frames.is_none()).map(|pixels| pixels * size),
            pixel_bits: led.chip.wide_pixel().unwrap_or(size),
            order_is_open: !led.stated.order,
            // A capture may have missed bits, so that its lengths are no evidence of another order.
            takes_either_size: !led.stated.order && !joins_late,
            frame: 0,
            whole: 0,
            partial: 0,
            partial_bits: 0,
            began: Ticks::ZERO,
            incomplete: joins_late,
            joined_from: None,
            fits_rgbw: true,
            fits_rgb: true,
            kept: Vec::new(),
            keep: SAMPLE.max(listed.map_or(0, Frames::longest) as usize),
            complete_frames: 0,
            unlisted_frames: 0,
            frame_is_wrong: false,
            sample: None,
            wrong_pixels: Tally::default(),
            wrong_lengths: Tally::default(),
        }
    }

    /// Has [`Pixels::kept`] hold at least that many.
    pub fn keep_at_least(&mut self, pixels: usize) {
        self.keep = self.keep.max(pixels);
    }

    /// The first pixels of the frame on the wire.
    pub fn kept(&self) -> &[u32] {
        &self.kept
    }

    /// The bits of the frame on the wire so far.
    pub fn bits(&self) -> u64 {
        self.whole * u64::from(self.order.bits()) + u64::from(self.partial_bits)
    }

    /// Whether the frame on the wire has exactly the bits meant, and another is to follow.
    #[inline]
    pub fn awaits_next_frame(&self) -> bool {
        self.partial_bits == 0
            && self
                .in_order
                .as_ref()
                .is_some_and(|meant| self.whole == meant.len(self.frame) && self.frame + 1 < meant.count())
    }

    /// Whether the wire has had all the pixels of the frames that are meant to come first.
    pub fn has_all_listed(&self) -> bool {
        self.in_order
            .as_ref()
            .is_none_or(|meant| self.frame + 1 >= meant.count() && self.whole >= meant.len(self.frame))
    }

    /// The name of the frame's nth bit.
    pub fn place(&self, n: u64) -> String {
        let size = u64::from(self.order.bits());
        format!("frame {}, pixel {}, {}", self.frame, n / size, self.order.bit_name((n % size) as u8))
    }

    /// Takes the low `count` bits of `bits`, which were on the wire during `at` and do not overfill the pixel.
    #[inline]
    pub fn add(&mut self, bits: u32, count: u8, at: Interval, notebook: &mut Notebook) {
        if self.partial_bits == 0 {
            self.began = at.start;
        }
        self.partial = (u64::from(self.partial) << count) as u32 | bits & u32::MAX >> (32 - count);
        self.partial_bits += count;
        if self.partial_bits == self.order.bits() {
            self.complete_pixel(at.end, notebook);
        }
    }

    #[inline(always)]
    fn complete_pixel(&mut self, end: Ticks, notebook: &mut Notebook) {
        let pixel = std::mem::take(&mut self.partial);
        let index = self.whole;
        self.partial_bits = 0;
        self.whole += 1;
        if self.kept.len() < self.keep {
            self.kept.push(pixel);
        }
        let at = Interval { start: self.began, end };
        if let Some(frames) = self.in_order.as_ref().filter(|frames| index < frames.len(self.frame)) {
            let meant = frames.pixel(self.lane, self.frame, index);
            if meant != pixel && !self.incomplete {
                self.wrong_pixel(index, pixel, meant, at);
            }
        }
        if notebook.annotating {
            self.annotate(index, pixel, at, notebook);
        }
    }

    #[cold]
    fn annotate(&self, index: u64, pixel: u32, at: Interval, notebook: &mut Notebook) {
        let color = self.order.decode(pixel);
        let describe = || (color.to_string(), format!("frame {}, pixel {index}", self.frame));
        if let Some(symbol) = notebook.annotate(at.start..at.end, false, describe) {
            symbol.swatch = Some(Swatch { frame: self.frame, index, color: color.as_seen() });
        }
    }

    #[cold]
    fn wrong_pixel(&mut self, index: u64, pixel: u32, meant: u32, at: Interval) {
        let size = self.order.bits();
        let first_bit = index * u64::from(size) + u64::from(((pixel ^ meant) << (32 - size)).leading_zeros());
        let mut tally = std::mem::take(&mut self.wrong_pixels);
        tally.add(at, || {
            let [sent, meant] = [pixel, meant].map(|pixel| self.order.decode(pixel));
            format!("{}: {sent} instead of {meant}", self.place(first_bit))
        });
        self.wrong_pixels = tally;
        self.frame_is_wrong = true;
    }

    /// Notes whether the wire shows where the frame that has just ended did so.
    pub fn note_end(&mut self, is_seen: bool) {
        self.joined_from = if is_seen { None } else { self.joined_from.or(self.frame.checked_sub(1)) };
    }

    /// Ends the frame on the wire, which took `at`.
    pub fn end_frame(&mut self, at: Interval) {
        self.fits_rgbw &= self.bits().is_multiple_of(32) || self.incomplete && self.takes_either_size;
        self.fits_rgb &= self.bits().is_multiple_of(24) || self.incomplete;
        self.complete_frames += u64::from(!self.incomplete);
        let listed = self.in_order.as_ref().map_or(0, Frames::count);
        match self.framing {
            Framing::Listed if self.frame >= listed => self.count_if_unlisted(),
            Framing::Announced | Framing::Listed => self.judge_frame(Some(self.frame), at),
            Framing::ByRests => {
                let closest = self.match_frame(at);
                self.judge_frame(closest, at);
            }
        }
        self.kept.clear();
        self.frame += 1;
        self.whole = 0;
        self.partial = 0;
        self.partial_bits = 0;
        self.incomplete = false;
        self.frame_is_wrong = false;
    }

    fn count_if_unlisted(&mut self) {
        let is_all_kept = self.partial_bits == 0 && self.kept.len() as u64 == self.whole;
        let is_listed = is_all_kept && self.matcher.as_ref().is_some_and(|matcher| matcher.holds(&self.kept));
        self.unlisted_frames += u64::from(!is_listed && !self.incomplete);
    }

    /// Finds the frame meant that the one on the wire is closest to, and notes where they differ.
    fn match_frame(&mut self, at: Interval) -> Option<u64> {
        let matcher = self.matcher.as_mut()?;
        let frame = matcher.find(&self.kept, (self.partial_bits == 0).then_some(self.whole))?;
        if !self.incomplete {
            for (index, sent, meant) in matcher.differences(&self.kept, frame).collect::<Vec<_>>() {
                self.wrong_pixel(index, sent, meant, at);
            }
        }
        Some(frame)
    }

    /// Judges the length of the frame on the wire. `like` is the frame that it is meant to be, if that is known.
    fn judge_frame(&mut self, like: Option<u64>, at: Interval) {
        let meant = self.in_order.as_ref().or(self.matcher.as_ref().map(Matcher::frames)).zip(like);
        let bits = self.bits();
        let size = u64::from(self.order.bits());
        let meant_bits = meant.map(|(frames, frame)| frames.len(frame) * size).or(self.stated_bits);
        let is_right = match meant_bits {
            Some(meant) => bits == meant,
            None if bits.is_multiple_of(self.pixel_bits) => true,
            None => self.takes_either_size && (bits.is_multiple_of(24) || bits.is_multiple_of(32)),
        };
        if !is_right && !self.incomplete {
            self.frame_is_wrong = true;
            let frame = self.frame;
            self.wrong_lengths.add(at, || match (meant, meant_bits, self.joined_from) {
                // Those were cut where they were meant to end, so the fault may be in any of them.
                (Some((frames, _)), Some(meant), Some(first)) => {
                    let before: u64 = (first..frame).map(|frame| frames.len(frame) * size).sum();
                    let sent = count(before + bits, "bit");
                    format!(
                        "frames {first} to {frame}, which run together: {sent} instead of {}",
                        before + meant
                    )
                }
                (_, Some(meant), _) => format!("frame {frame}: {} instead of {meant}", count(bits, "bit")),
                _ => {
                    format!(
                        "frame {frame}: {} which is not whole {}-bit pixels",
                        count(bits, "bit"),
                        self.pixel_bits
                    )
                }
            });
        }
        if self.frame_is_wrong && self.sample.is_none() {
            let first_pixels = |(frames, frame): (&Frames, u64)| {
                (0..frames.len(frame))
                    .take(SAMPLE)
                    .map(|index| frames.pixel(self.lane, frame, index))
                    .collect()
            };
            let meant = meant.map(first_pixels).unwrap_or_default();
            self.sample =
                Some(Sample { order: self.order, sent: self.kept.clone(), bits, meant, meant_bits });
        }
    }

    /// Adds the findings, after the last frame has ended. `last` is the line's last level.
    pub fn finish(self, last: Interval, end: End, has_two_widths: bool, notebook: &mut Notebook) {
        let is_in_doubt = !self.takes_either_size || !self.fits_rgb;
        if self.framing == Framing::ByRests
            && self.order_is_open
            && self.order.bits() == 24
            && self.fits_rgbw
            && is_in_doubt
        {
            notebook.outcome.notes.push(Note::FitsRgbw.into());
        }
        if self.unlisted_frames > 0 {
            let caveat =
                Caveat::UnlistedFrames { frames: self.unlisted_frames, gpio: notebook.outcome.pin.number() };
            notebook.outcome.caveats.push(caveat.into());
        }

        let lengths = self.wrong_lengths.violation(Rule::Data, Fault::WrongLength, "frame");
        let colors = self.wrong_pixels.violation(Rule::Data, Fault::WrongColor, "pixel");
        // A wrong length garbles the colours, so they only count if they went wrong in an earlier frame.
        let (first, later) = match (colors, lengths) {
            (Some(colors), Some(lengths)) if colors.first().end <= lengths.first().start => {
                (Some(colors), Some(lengths))
            }
            (colors, lengths) => (lengths.or(colors), None),
        };
        if let Some(mut first) = first {
            first
                .notes
                .extend(self.sample.as_ref().and_then(|sample| diagnosis::explain(sample, has_two_widths)));
            notebook.outcome.violations.push(first);
            notebook.outcome.violations.extend(later);
            return;
        }

        let listed = self.in_order.as_ref().map_or(0, Frames::count);
        let miscounted = Fault::FrameCount { sent: self.frame, meant: listed };
        match self.framing {
            Framing::Announced if self.frame != listed => {
                notebook.violate(Rule::Data, last, miscounted);
            }
            Framing::Listed if self.frame < listed && end.forever => {
                notebook.violate(Rule::Data, last, miscounted);
            }
            Framing::Listed if self.complete_frames < listed => {
                notebook.undecided(Reason::ListNotSent { sent: self.complete_frames, listed });
            }
            Framing::ByRests => {
                if let Some(missing) = self.matcher.as_ref().and_then(Matcher::missing) {
                    notebook.undecided(Reason::FrameNotCaptured(missing));
                }
            }
            Framing::Announced | Framing::Listed => {}
        }
    }
}
