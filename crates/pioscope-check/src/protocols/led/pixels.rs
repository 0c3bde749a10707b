//! The `data` rule: the bits on the wire against the frames that were meant.

use super::diagnosis::{self, Sample};
use super::matcher::Matcher;
use super::{Frames, Led, Order};
use crate::Interval;
use crate::findings::Findings;
use crate::tally::Tally;
use crate::units::count;

/// How many of a frame's pixels are kept, to find the pattern in a mistake.
const SAMPLE: usize = 64;

pub(super) struct Pixels {
    pub order: Order,
    lane: usize,
    meant: Option<Frames>,
    /// For a capture, whose frames are compared whole.
    matcher: Option<Matcher>,
    /// The frame on the wire, the whole pixels of it so far, and the bits after those.
    pub frame: u64,
    whole: u64,
    partial: u32,
    pub partial_bits: u8,
    /// The first edge of the pixel on the wire.
    began: u64,
    /// Whether the frame on the wire cannot be judged, because a capture missed or blurred part of it.
    pub incomplete: bool,
    /// The first of the frames before it that ran into it with no gap to show where they ended.
    joined_from: Option<u64>,
    /// The size of a pixel that has more channels than `order`.
    wide: Option<u64>,
    /// Whether every whole frame so far could be RGBW pixels.
    pub fits_rgbw: bool,
    kept: Vec<u32>,
    keep: usize,
    frame_is_wrong: bool,
    sample: Option<Sample>,
    wrong_pixels: Tally,
    wrong_lengths: Tally,
}

impl Pixels {
    pub fn new(led: &Led, lane: usize, is_capture: bool) -> Self {
        let listed = led.frames.as_ref().filter(|_| is_capture);
        Self {
            order: led.order,
            lane,
            meant: led.frames.clone(),
            matcher: listed.map(|frames| Matcher::new(frames, lane)),
            frame: 0,
            whole: 0,
            partial: 0,
            partial_bits: 0,
            began: 0,
            incomplete: false,
            joined_from: None,
            wide: led.chip.wide_pixel(),
            fits_rgbw: true,
            kept: Vec::new(),
            keep: SAMPLE.max(listed.map_or(0, Frames::longest) as usize),
            frame_is_wrong: false,
            sample: None,
            wrong_pixels: Tally::default(),
            wrong_lengths: Tally::default(),
        }
    }

    /// The bits of the frame on the wire so far.
    pub fn bits(&self) -> u64 {
        self.whole * u64::from(self.order.bits()) + u64::from(self.partial_bits)
    }

    /// Whether the frame on the wire has exactly the bits meant, and another is to follow.
    #[inline]
    pub fn awaits_next_frame(&self) -> bool {
        self.meant.as_ref().is_some_and(|meant| {
            self.partial_bits == 0 && self.whole == meant.len(self.frame) && self.frame + 1 < meant.count()
        })
    }

    /// The name of the frame's nth bit.
    pub fn place(&self, n: u64) -> String {
        let size = u64::from(self.order.bits());
        format!("frame {}, pixel {}, {}", self.frame, n / size, self.order.bit_name((n % size) as u8))
    }

    /// Takes the low `count` bits of `bits`, which were on the wire during `at` and do not overfill the pixel.
    #[inline]
    pub fn add(&mut self, bits: u32, count: u8, at: Interval, findings: &mut Findings) {
        if self.partial_bits == 0 {
            self.began = at.start;
        }
        self.partial = (u64::from(self.partial) << count) as u32 | bits & u32::MAX >> (32 - count);
        self.partial_bits += count;
        if self.partial_bits == self.order.bits() {
            self.complete_pixel(at.end, findings);
        }
    }

    #[inline(always)]
    fn complete_pixel(&mut self, end: u64, findings: &mut Findings) {
        let (pixel, index) = (self.partial, self.whole);
        (self.partial, self.partial_bits, self.whole) = (0, 0, index + 1);
        if self.kept.len() < self.keep {
            self.kept.push(pixel);
        }
        let at = Interval { start: self.began, end };
        if let Some(frames) =
            self.meant.as_ref().filter(|frames| self.matcher.is_none() && index < frames.len(self.frame))
        {
            let meant = frames.pixel(self.lane, self.frame, index);
            if meant != pixel {
                self.wrong_pixel(index, pixel, meant, at);
            }
        }
        if findings.annotating {
            let color = self.order.decode(pixel);
            let describe = || (color.to_string(), format!("frame {}, pixel {index}", self.frame));
            if let Some(symbol) = findings.annotate(at.start..end, false, describe) {
                symbol.pixel = Some((self.frame, index, color.channels));
            }
        }
    }

    #[cold]
    fn wrong_pixel(&mut self, index: u64, pixel: u32, meant: u32, at: Interval) {
        let size = self.order.bits();
        let first_bit = index * u64::from(size) + u64::from(((pixel ^ meant) << (32 - size)).leading_zeros());
        let mut tally = std::mem::take(&mut self.wrong_pixels);
        tally.add(at, || {
            format!(
                "{}: {} instead of {}",
                self.place(first_bit),
                self.order.decode(pixel),
                self.order.decode(meant)
            )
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
        let like = if self.matcher.is_some() { self.match_captured_frame(at) } else { Some(self.frame) };
        let (bits, size) = (self.bits(), u64::from(self.order.bits()));
        let meant = self.meant.as_ref().zip(like);
        let meant_bits = meant.map(|(frames, frame)| frames.len(frame) * size);
        let whole = self.wide.unwrap_or(size);
        self.fits_rgbw &= bits.is_multiple_of(32);
        if !self.incomplete && meant_bits.map_or(!bits.is_multiple_of(whole), |meant| meant != bits) {
            self.wrong_lengths.add(at, || match (meant, meant_bits, self.joined_from) {
                // Those were cut where they were meant to end, so the fault may be in any of them.
                (Some((frames, _)), Some(meant), Some(first)) => {
                    let before: u64 = (first..self.frame).map(|frame| frames.len(frame) * size).sum();
                    let (bits, meant) = (count(before + bits, "bit"), before + meant);
                    format!("frames {first} to {}, which run together: {bits} instead of {meant}", self.frame)
                }
                (_, Some(meant), _) => {
                    format!("frame {}: {} instead of {meant}", self.frame, count(bits, "bit"))
                }
                _ => format!(
                    "frame {}: {} which is not whole {whole}-bit pixels",
                    self.frame,
                    count(bits, "bit")
                ),
            });
            self.frame_is_wrong = true;
        }
        if self.frame_is_wrong && self.sample.is_none() {
            let pixels = |(frames, frame): (&Frames, u64)| {
                (0..frames.len(frame))
                    .take(SAMPLE)
                    .map(|index| frames.pixel(self.lane, frame, index))
                    .collect()
            };
            let meant = meant.map(pixels).unwrap_or_default();
            self.sample =
                Some(Sample { order: self.order, sent: self.kept.clone(), bits, meant, meant_bits });
        }
        self.kept.clear();
        (self.frame, self.whole, self.partial, self.partial_bits) = (self.frame + 1, 0, 0, 0);
        (self.incomplete, self.frame_is_wrong) = (false, false);
    }

    /// Finds the frame meant that a captured one is closest to, and notes where they differ.
    fn match_captured_frame(&mut self, at: Interval) -> Option<u64> {
        let matcher = self.matcher.as_mut()?;
        let frame = matcher.find(&self.kept, (self.partial_bits == 0).then_some(self.whole))?;
        let wrong: Vec<_> = matcher.differences(&self.kept, frame).filter(|_| !self.incomplete).collect();
        wrong.into_iter().for_each(|(index, sent, meant)| self.wrong_pixel(index, sent, meant, at));
        Some(frame)
    }

    /// Adds the violations, after the last frame has ended. `last` is the last pulse.
    pub fn finish(self, last: Interval, findings: &mut Findings) {
        let lengths = self.wrong_lengths.violation("data", "the length is wrong", "frame");
        let colors = self.wrong_pixels.violation("data", "the colour is wrong", "pixel");
        // A wrong length garbles the colours, so they only count if they went wrong in an earlier frame.
        let (violation, later) = match (colors, lengths) {
            (Some(colors), Some(lengths)) if colors.first().end <= lengths.first().start => {
                (Some(colors), Some(lengths))
            }
            (colors, lengths) => (lengths.or(colors), None),
        };
        if let Some(mut violation) = violation {
            violation.notes.extend(self.sample.as_ref().and_then(diagnosis::explain));
            findings.outcome.violations.extend([violation].into_iter().chain(later));
        } else if let Some(missing) = self.matcher.as_ref().and_then(Matcher::missing) {
            findings.undecided(|_| format!("the capture does not hold all of frame {missing} of `colors`"));
        } else if let Some(meant) =
            self.meant.filter(|meant| self.matcher.is_none() && meant.count() != self.frame)
        {
            findings.violate(
                "data",
                last,
                format!("the wire has {} instead of {}", count(self.frame, "frame"), meant.count()),
            );
        }
    }
}
