//! What the LED tools find beside the checker's own findings. `wording` has their English.

use pioscope_asm::Location;
use pioscope_core::Span;

/// Why a strip gets no verdict, though its wire shows nothing wrong.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Reason {
    /// No frame follows the last one, so only the host's wait shows this.
    NextFrameTooSoon {
        frames: u64,
        advice: LatchAdvice,
    },
    SlowerPixels {
        bit_ns: f64,
        needed_us: f64,
    },
    /// The prover's own words.
    NotExplored {
        why: String,
        location: Option<Location>,
    },
    Unconfirmed,
    OneKindDespiteData {
        sent: bool,
    },
}

/// What the prover does not model.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "images"), expect(dead_code, reason = "some are only about firmware"))]
pub(super) enum Unprovable {
    NoStrip,
    OtherWriter,
    Board,
    Sticky,
    Forced,
    Init,
    NotPixels { by_firmware: bool },
    Reconfigured,
    ClockChanges,
    UnlikeFirmware,
    OtherPacking,
}

/// How long a bench's host should wait after a frame.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct LatchAdvice {
    pub wait: Span,
    pub chip: String,
    pub reset: Span,
    pub needed_us: f64,
    /// The bits that were queued when the wait began and the bits of a pixel, unless it began at the stall.
    pub queued: Option<(u64, u64)>,
}

/// How a strip's host keeps up, for the line below the measurements.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct HostPace {
    pub longest_pause_ns: f64,
    /// The most that was still to be sent when a wait began.
    pub queued_bits: u64,
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "images"), expect(dead_code, reason = "some are only about firmware"))]
pub(super) enum Warning {
    PauseNeverHappens {
        after: u64,
        written: u64,
    },
    PixelsStraddleWords {
        pixel_bits: u8,
        word_bits: u8,
    },
    /// A wait that suits the chip's datasheet, but not what is sold under its name.
    HostsShortReset {
        rest_ns: f64,
        sold: SoldChip,
        needed_us: f64,
        from_stall: bool,
    },
    FirmwaresShortReset {
        gpio: u8,
        rest: Span,
        frame: usize,
        sold: SoldChip,
        by: Option<String>,
    },
    JoinedFrames {
        gpio: u8,
        pause: Span,
        words: u64,
        frame: usize,
        by: String,
    },
}

/// A strip's frames are not all as long, as when an interrupt tears some in two.
#[cfg(feature = "images")]
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct UnevenFrames {
    pub gpio: u8,
    pub fewest_bits: u64,
    pub most_bits: u64,
}

/// A chip whose newer parts need a longer rest than its datasheet says.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct SoldChip {
    pub title: String,
    pub reset: Span,
    pub safe_reset: Span,
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "images"), expect(dead_code, reason = "some are only about firmware"))]
pub(super) enum Note {
    MissingBitFromProgram { sent: bool },
    FromOtherPixels,
    RestIsEstimate { gpio: u8, rest: Span, frame: usize, reset: Span, work: Span },
    FifoWouldRunDry { by: String, slower: u64 },
}

impl Warning {
    /// Its name for scripts, unless it is about the data of one run, as a checker's own are.
    pub fn kind(&self) -> Option<&'static str> {
        match self {
            Self::PauseNeverHappens { .. } | Self::PixelsStraddleWords { .. } => None,
            Self::HostsShortReset { .. } | Self::FirmwaresShortReset { .. } => Some("short-reset"),
            Self::JoinedFrames { .. } => Some("joined-frames"),
        }
    }

    /// Adds it. One that has a name is only given for the first strip that has it.
    pub fn add_to(self, remarks: &mut crate::report::Remarks, location: Option<Location>) {
        match self.kind() {
            None => remarks.warn(crate::report::Warning::of_checker(self.into())),
            Some(kind) if remarks.has_warning(kind) => {}
            Some(kind) => remarks.warn(crate::report::Warning::new(kind, self, location)),
        }
    }
}

impl SoldChip {
    pub fn of(chip: &pioscope_check::protocols::led::Chip) -> Option<Self> {
        let safe_reset = chip.safe_reset();
        (safe_reset > chip.reset).then(|| Self { title: chip.title(), reset: chip.reset, safe_reset })
    }
}
