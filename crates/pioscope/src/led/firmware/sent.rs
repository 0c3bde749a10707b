//! What firmware sent to one strip: the frames that the checker read, in the chip's clocks, and the words behind them.

use pioscope_check::Outcome;
use pioscope_check::protocols::led::{Color, Led, Wire};
use pioscope_core::{Clocks, Timebase};

use crate::origin::image::{Booted, Configured};
use crate::report::{BootStrip, CheckResult, Report};
use crate::setup::Check;
use crate::simulate::chip::Put;

/// How many frames of each strip a report lists.
const LISTED_FRAMES: usize = 64;

pub(super) struct Frame {
    pub start: Clocks,
    pub end: Clocks,
    pub bits: u64,
    /// Its first pixels.
    pub pixels: Vec<Color>,
    /// False if the run ended before its rest.
    pub is_whole: bool,
}

pub(super) struct Sent<'a> {
    pub booted: &'a Booted,
    pub check: &'a Check,
    pub led: &'a Led,
    pub gpio: u8,
    pub frames: Vec<Frame>,
    pub is_endless: bool,
    pub sender: Option<&'a Configured>,
}

impl<'a> Sent<'a> {
    /// None unless it is an LED check.
    pub fn new(booted: &'a Booted, check: &'a Check, outcome: &Outcome) -> Option<Self> {
        let wire = Wire::of(outcome)?;
        let gpio = outcome.pin.number()?;
        let Timebase::Clocked(clock) = wire.timebase else { return None };
        let frames = wire.frames.iter().map(|frame| Frame {
            start: booted.chip_clock(clock, frame.at.start),
            end: booted.chip_clock(clock, frame.at.end),
            bits: frame.bits,
            pixels: frame.pixels.iter().map(|&pixel| wire.order.decode(pixel)).collect(),
            is_whole: frame.is_whole,
        });
        let sender = booted.sender(gpio);
        Some(Self {
            booted,
            check,
            led: check.led()?,
            gpio,
            frames: frames.collect(),
            is_endless: wire.is_endless,
            sender,
        })
    }

    pub fn of(booted: &'a Booted, result: &CheckResult) -> Option<Self> {
        Self::new(booted, &booted.checks[result.check?], &result.outcome)
    }

    pub fn all(booted: &'a Booted, report: &Report) -> impl Iterator<Item = Self> {
        report.checks.iter().filter_map(|result| Self::of(booted, result))
    }

    pub fn whole_frames(&self) -> &[Frame] {
        &self.frames[..self.frames.partition_point(|frame| frame.is_whole)]
    }

    pub fn is_sent_by(&self, machine: &Configured) -> bool {
        self.sender.is_some_and(|sender| std::ptr::eq(sender, machine))
    }

    /// The words that were written for the nth frame: since the frame before, and until its own end.
    pub fn puts(&self, n: usize) -> &'a [Put] {
        let Some(sender) = self.sender else { return &[] };
        let activity = &self.booted.log.machines[sender.machine];
        // The state machine may have served another strip in between.
        let handover = activity.last_handover_before(self.frames[n].start);
        let before = n.checked_sub(1).map(|before| self.frames[before].end);
        activity.puts_in(handover.max(before).unwrap_or(Clocks::ZERO), self.frames[n].end)
    }

    pub fn summary(&self) -> BootStrip {
        let listed = self.whole_frames().len().clamp(1, LISTED_FRAMES);
        let is_kept = |frame: &&Frame| !frame.pixels.is_empty() || frame.bits < self.led.order.bits().into();
        let frames = self.frames.iter().take(listed).take_while(is_kept);
        BootStrip {
            pin: self.gpio,
            frames: frames
                .clone()
                .map(|frame| frame.pixels.iter().map(|pixel| pixel.channels).collect())
                .collect(),
            order: self.led.order.to_string(),
            spans: frames.map(|frame| (self.booted.time(frame.start), frame.bits)).collect(),
        }
    }
}
