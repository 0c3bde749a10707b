//! What an LED check can find, and its wording.

use std::fmt;

use pioscope_core::Span;
use pioscope_core::units::{self, count};

use crate::Finding;

#[derive(Debug, PartialEq)]
pub(super) enum Fault {
    NoBits,
    WrongColor,
    WrongLength,
    FrameCount {
        sent: u64,
        meant: u64,
    },
    Unreadable,
    Underrun {
        gap_ns: f64,
    },
    /// The line stays at the level of a pulse, which is high unless it is inverted.
    Stuck {
        high: bool,
        since: Span,
    },
    NoLastRest {
        end: Span,
        reset: Span,
    },
    Floats,
    NeverAnOutput,
}

/// Why there is no verdict.
#[derive(Debug, PartialEq)]
pub(super) enum Reason {
    UnknownLevel { time: Span },
    StartsInsideOnlyFrame,
    CaptureEndsInsideFirstFrame,
    RunEndsInsideFirstFrame,
    NeverLatches { reset: Span },
    FrameNotCaptured(u64),
    ListNotSent { sent: u64, listed: u64 },
    TooFewFrames { sent: u64, wanted: u64 },
    ReadAlike { bit: bool },
}

/// A doubt that does not change an LED check's verdict.
#[derive(Debug, PartialEq)]
#[expect(missing_docs, reason = "each one's wording is its description")]
pub enum Warning {
    BitNeverSent(bool),
    UnevenBits { zero_ns: f64, one_ns: f64 },
    FirstFrameCut,
    LastFrameCut,
}

/// What an LED check's verdict holds only for.
#[derive(Debug, PartialEq)]
#[expect(missing_docs, reason = "each one's wording is its description")]
pub enum Caveat {
    OneKindOfBit { sent: bool, gpio: Option<u8> },
    UnlistedFrames { frames: u64, gpio: Option<u8> },
}

/// What else is worth knowing.
#[derive(Debug, PartialEq)]
pub(super) enum Note {
    FitsRgbw,
    FrameRate { frame_ns: f64, most_hz: f64 },
}

/// Why a pin's pulses are not taken for LED bits.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Unlike {
    NoPulse,
    NoBurst { pulses: u64 },
    FarApart,
    NoOneRate,
    OtherRate { period: Span, chip: String, nominal: Span },
    Clock { period: Span },
    Pwm { many_widths: bool },
    NoWholePixels,
}

impl Finding for Fault {}
impl Finding for Reason {}
impl Finding for Warning {}
impl Finding for Caveat {}
impl Finding for Note {}
impl Finding for Unlike {}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NoBits => write!(f, "there are no bits on the wire"),
            Self::WrongColor => write!(f, "the colour is wrong"),
            Self::WrongLength => write!(f, "the length is wrong"),
            Self::FrameCount { sent, meant } => {
                write!(f, "the wire has {} instead of {meant}", count(sent, "frame"))
            }
            Self::Unreadable => write!(f, "a pulse can be read as a 0 or a 1"),
            Self::Underrun { gap_ns } => {
                write!(f, "the strip may latch early: the line rests for {}", units::time(gap_ns))
            }
            Self::Stuck { high, since } => {
                let level = if high { "high" } else { "low" };
                write!(f, "the line stays {level} from {since} on, so the strip never latches")
            }
            Self::NoLastRest { end, reset } => {
                write!(f, "the run ends at {end}, before the line has rested for {reset}")
            }
            Self::Floats => write!(f, "the pin floats"),
            Self::NeverAnOutput => write!(f, "the pin is never an output"),
        }
    }
}

const CAPTURE_ENDS_EARLY: &str = "the capture ends before the line has rested for the reset time";

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::UnknownLevel { time } => write!(f, "the level is unknown (x) at {time}"),
            Self::StartsInsideOnlyFrame => {
                write!(f, "the capture starts inside its only frame, so it holds no whole frame")
            }
            Self::CaptureEndsInsideFirstFrame => {
                write!(f, "{CAPTURE_ENDS_EARLY}, so it holds no whole frame")
            }
            Self::RunEndsInsideFirstFrame => {
                write!(f, "the run ends inside the first frame: raise `cycles`, or leave it out")
            }
            Self::NeverLatches { reset } => {
                write!(
                    f,
                    "the bits never stop for the {reset} that would latch them, so there is no whole frame"
                )
            }
            Self::FrameNotCaptured(frame) => {
                write!(f, "the capture does not hold all of frame {frame} of `colors`")
            }
            Self::ListNotSent { sent, listed } => write!(
                f,
                "not all of `colors` was sent: the run ends after {sent} of its {}",
                count(listed, "frame")
            ),
            Self::TooFewFrames { sent, wanted } => {
                write!(f, "the run ends after {}, and `frames` is {wanted}", count(sent, "whole frame"))
            }
            Self::ReadAlike { bit } => {
                write!(f, "the pulses have two lengths, but both read as a {}", u8::from(bit))
            }
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::BitNeverSent(bit) => {
                write!(f, "no pulse reads as a {0}, so T{0}H and T{0}L were not measured", u8::from(bit))
            }
            Self::UnevenBits { zero_ns, one_ns } => write!(
                f,
                "a 0 lasts {} and a 1 lasts {}, so the bit rate and the frame time depend on the colours",
                units::time(zero_ns),
                units::time(one_ns)
            ),
            Self::FirstFrameCut => {
                write!(f, "the first frame seems to be cut off, so only its timing is judged")
            }
            Self::LastFrameCut => {
                write!(f, "{CAPTURE_ENDS_EARLY}, so only the timing of its last frame is judged")
            }
        }
    }
}

impl fmt::Display for Caveat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let on = |gpio: Option<u8>| gpio.map(|gpio| format!(" on GP{gpio}")).unwrap_or_default();
        match *self {
            Self::OneKindOfBit { sent, gpio } => write!(f, "only {}s were sent{}", u8::from(sent), on(gpio)),
            Self::UnlistedFrames { frames, gpio } => {
                write!(f, "{}{} with other colours only timed", count(frames, "later frame"), on(gpio))
            }
        }
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::FitsRgbw => write!(
                f,
                "every frame is a whole number of 32-bit pixels: if the strip is RGBW, give --order grbw"
            ),
            Self::FrameRate { frame_ns, most_hz } => {
                let rate = if most_hz < 100.0 { (most_hz * 100.0).floor() / 100.0 } else { most_hz.floor() };
                write!(f, "{} a frame, at most {rate} frames a second", units::time(frame_ns))
            }
        }
    }
}

impl fmt::Display for Unlike {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoPulse => write!(f, "it has no whole pulse"),
            Self::NoBurst { pulses } => {
                write!(f, "it has only {}, in no burst of bits", count(*pulses, "pulse"))
            }
            Self::FarApart => write!(f, "its pulses are far apart"),
            Self::NoOneRate => write!(f, "its pulses keep to no one rate"),
            Self::OtherRate { period, chip, nominal } => {
                write!(f, "it has a pulse every {period}, and a {chip}'s bits take {nominal}")
            }
            Self::Clock { period } => write!(f, "it looks like a clock, with a period of {period}"),
            Self::Pwm { many_widths: true } => {
                write!(f, "its pulses have many widths and never rest, as in PWM")
            }
            Self::Pwm { many_widths: false } => {
                write!(f, "its pulses are all alike and never rest, as in PWM")
            }
            Self::NoWholePixels => write!(f, "its pulses are all alike, and make no whole pixels"),
        }
    }
}
