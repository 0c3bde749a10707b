//! The English for what the LED tools find.

use std::fmt::{self, Display};

use pioscope_check::Finding;
use pioscope_core::units::{self, count};

use super::findings::{HostPace, LatchAdvice, Note, Reason, SoldChip, Unprovable, Warning};

impl Finding for Reason {}
impl Finding for Unprovable {}
impl Finding for HostPace {}
impl Finding for Warning {}
impl Finding for Note {}

impl Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NextFrameTooSoon { frames, advice } => {
                write!(
                    f,
                    "{} frame would follow too soon: {advice}",
                    if *frames > 1 { "another" } else { "a second" }
                )
            }
            Self::SlowerPixels { bit_ns, needed_us } => write!(
                f,
                "a bit can take {}, so other pixels may outlast the host's wait: wait at least {needed_us} µs",
                units::time(*bit_ns)
            ),
            Self::NotExplored { why, location: Some(location) } => write!(f, "{location}: {why}"),
            Self::NotExplored { why, location: None } => f.write_str(why),
            Self::Unconfirmed => write!(f, "the prover suspects a fault that a simulation does not show"),
            Self::OneKindDespiteData { sent } => {
                write!(
                    f,
                    "every pulse reads as a {}, though the firmware's words have both kinds of bit",
                    u8::from(*sent)
                )
            }
        }
    }
}

impl Display for Unprovable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoStrip => "only an LED check on a state machine's pin can be proved",
            Self::OtherWriter => "another state machine can write this pin, and the prover follows only one",
            Self::Board => "the prover does not model a [[pin]], a [[device]] or a script",
            Self::Sticky => "the prover does not model sticky output",
            Self::Forced => "the prover does not model instructions that are forced during a run",
            Self::Init => "the prover does not model `init` instructions that use the OSR, pins, flags or EXEC",
            Self::NotPixels { by_firmware } => {
                let words = if *by_firmware { "the firmware's words" } else { "the words in `tx`" };
                return write!(
                    f,
                    "{words} are not just packed pixels, so the prover cannot tell what other frames would look like"
                );
            }
            Self::Reconfigured => "the firmware changes the state machine's program or settings while it uses this pin",
            Self::ClockChanges => "the firmware changes the system clock while it uses this pin",
            Self::UnlikeFirmware => {
                "the state machine on its own, given the firmware's words, does not send what it did in the firmware, \
                 so the prover cannot tell what other frames would look like"
            }
            Self::OtherPacking => "other pixels come out wrong if they are packed as the shift settings suggest",
        })
    }
}

impl Display for LatchAdvice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { wait, chip, reset, needed_us, .. } = self;
        let cure = format!("wait at least {needed_us} µs");
        let Some((bits, pixel_bits)) = self.queued else {
            return write!(f, "the host waits {wait} after the stall, and a {chip} needs {reset}: {cure}");
        };
        let (n, noun) =
            if bits.is_multiple_of(pixel_bits) { (bits / pixel_bits, "pixel") } else { (bits, "bit") };
        let verb = if n == 1 { "was" } else { "were" };
        write!(
            f,
            "{} {verb} still queued when the {wait} wait began; {cure}, or {reset} from the stall",
            count(n, noun)
        )
    }
}

impl Display for HostPace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "with the FIFO full, the host can pause for {}", units::time(self.longest_pause_ns))
    }
}

#[cfg(feature = "images")]
impl Finding for super::findings::UnevenFrames {}

#[cfg(feature = "images")]
impl Display for super::findings::UnevenFrames {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "if GP{}'s frames are meant to have from {} to {} bits",
            self.gpio, self.fewest_bits, self.most_bits
        )
    }
}

impl Display for SoldChip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { title, reset, safe_reset } = self;
        write!(f, "That meets the datasheet's {reset}, but the {title}s sold now need {safe_reset}")
    }
}

impl Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::PauseNeverHappens { after, written } => {
                write!(
                    f,
                    "the pause after word {after} never happens: the host writes {}",
                    count(*written, "word")
                )
            }
            Self::PixelsStraddleWords { pixel_bits, word_bits } => write!(
                f,
                "{pixel_bits}-bit pixels were packed end to end into {word_bits}-bit words; a host that writes one \
                 pixel to a word needs a pull threshold of {pixel_bits}"
            ),
            Self::HostsShortReset { rest_ns, sold, needed_us, from_stall } => {
                write!(
                    f,
                    "the line rests for {} after a frame. {sold}: wait at least {needed_us} µs",
                    units::time(*rest_ns)
                )?;
                if *from_stall { Ok(()) } else { write!(f, ", or {} from the stall", sold.safe_reset) }
            }
            Self::FirmwaresShortReset { gpio, rest, frame, sold, by } => {
                write!(f, "GP{gpio} rests for {rest} before frame {frame}. {sold}")?;
                by.iter().try_for_each(|by| write!(f, ". That frame came from {by}"))
            }
            Self::JoinedFrames { gpio, pause, words, frame, by } => write!(
                f,
                "the firmware paused for {pause} after {} of frame {frame} on GP{gpio}, but the line never rested, \
                 since words were still queued. If a new frame was meant there, the two are joined: list them as \
                 `colors` in a bench to check. The next word came from {by}",
                count(*words, "word")
            ),
        }
    }
}

impl Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            &Self::MissingBitFromProgram { sent } => write!(
                f,
                "a strip was sent only {}s, so its times for a {} are from its program and settings",
                u8::from(sent),
                u8::from(!sent)
            ),
            Self::FromOtherPixels => {
                write!(f, "no such bit was sent, so this is from the program with other pixels")
            }
            Self::RestIsEstimate { gpio, rest, frame, reset, work } => write!(
                f,
                "the rest of {rest} before frame {frame} on GP{gpio} reaches {reset} only if the CPU's work takes its \
                 time: about {work}, which is an estimate"
            ),
            Self::FifoWouldRunDry { by, slower } => {
                write!(
                    f,
                    "the FIFO is fed by {by}, and would run dry inside a frame if the CPU were {slower} times slower"
                )
            }
        }
    }
}
