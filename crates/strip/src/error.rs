//! Why a serial line was turned down.

use core::fmt;

/// Why a serial line changed nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    /// The line is longer than [`LineReader::MAX_LINE`](crate::LineReader::MAX_LINE).
    LineTooLong,
    /// The line is none of the commands.
    UnknownCommand,
    /// A pixel's colour is missing, or is not six or eight hex digits.
    BadColor,
    /// The brightness is missing, or is not a number from 0 to 255.
    BadBrightness,
    /// The strip number is past the last strip.
    NoSuchStrip,
    /// The pixel number is past the end of every strip addressed.
    NoSuchPixel,
    /// The colour lights the white channel of a strip that has none.
    NoWhiteChannel,
}

impl Error {
    /// The explanation that the firmware sends back.
    pub const fn message(self) -> &'static str {
        match self {
            Self::LineTooLong => "the line is too long",
            Self::UnknownCommand => {
                "expected RRGGBB, P<n> RRGGBB, brightness <0-255>, cycle, \
                 rainbow, breathe, wipe, snakes, random, sparkle or greys"
            }
            Self::BadColor => "a colour is RRGGBB or RRGGBBWW, in hex",
            Self::BadBrightness => "brightness is a number from 0 to 255",
            Self::NoSuchStrip => "no such strip; the first is S0",
            Self::NoSuchPixel => "no such pixel; the first is P0",
            Self::NoWhiteChannel => "the strip has no white channel",
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.message())
    }
}

impl core::error::Error for Error {}
